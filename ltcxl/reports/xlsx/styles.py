"""The look that reports and examples share, and the writing of one cell."""

import math
import numbers
import re
import unicodedata
from typing import Any, TypeAlias

import numpy as np

# XlsxWriter has no types that the checker can use.
Workbook: TypeAlias = Any
Worksheet: TypeAlias = Any
Look: TypeAlias = dict[str, object]

NAVY, INK, GREY, RULE, WASH = "#1F3A5F", "#1F2933", "#66707A", "#D9DEE4", "#EEF2F7"
PALETTE = (
    *("#2B6CB0", "#E08A1E", "#2F9E6E", "#C8453B", "#7B5EA7", "#2AA7B8"),
    *("#8C6D46", "#D26BA5", "#8A9A2B", "#1F3A5F", "#E6C229", "#9AA6B2"),
)

TITLE: Look = {"font_size": 18, "bold": True, "font_color": NAVY}
SUBTITLE: Look = {"font_color": GREY, "valign": "top", "text_wrap": True}
LINK: Look = {"font_color": PALETTE[0], "font_size": 9, "underline": 1, "valign": "top"}
HEADING: Look = {"font_size": 12, "bold": True, "font_color": NAVY, "valign": "bottom"}
NOTE: Look = {"text_wrap": True, "valign": "top"}
SMALL_NOTE: Look = NOTE | {"font_color": GREY}
WARNING: Look = NOTE | {"bg_color": "#FDF1DC", "font_color": "#7A4B00", "valign": "vcenter"}
HEADER: Look = {"bold": True, "font_color": "#FFFFFF", "bg_color": NAVY, "text_wrap": True}
BODY: Look = {"bottom": 1, "bottom_color": RULE}
LEFT: Look = {"align": "left", "indent": 1}
RIGHT: Look = {"align": "right"}

ROW_HEIGHT, LINE_HEIGHT = 20, 17
# Excel's limit on a row's height, in pixels.
TALLEST_ROW = 545


class Styles:
    """One format for each distinct look."""

    def __init__(self, workbook: Workbook) -> None:
        self._workbook = workbook
        self._known: dict[frozenset[tuple[str, object]], object] = {}

    def __call__(self, *looks: Look, **more: object) -> object:
        look: Look = {"font_name": "Calibri", "font_size": 10, "font_color": INK}
        look["valign"] = "vcenter"
        for each in (*looks, more):
            look |= each
        key = frozenset(look.items())
        if key not in self._known:
            self._known[key] = self._workbook.add_format(look)
        return self._known[key]


def write_value(sheet: Worksheet, row: int, column: int, value: object, style: object) -> None:
    """Write a constant. Text stays text, whatever it looks like."""
    if value is None or value == "":
        sheet.write_blank(row, column, None, style)
    elif isinstance(value, bool | np.bool_):
        sheet.write_boolean(row, column, bool(value), style)
    elif isinstance(value, numbers.Real):
        if math.isfinite(value):
            sheet.write_number(row, column, float(value), style)
        else:
            sheet.write_string(row, column, "n/a", style)
    elif (text := str(value)).startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own markup. In two runs it is escaped.
        sheet.write_rich_string(row, column, text[:1], style, text[1:], style)
    else:
        sheet.write_string(row, column, text, style)


def one_line(text: str) -> str:
    """For titles and properties, where XML allows no control characters and Excel little room."""
    return re.sub(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]", " ", text)[:250]


def text_width(text: str) -> int:
    """Pixels that 10-point text needs, a little generously."""
    wide = 0 if text.isascii() else sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return math.ceil(6.3 * len(text) + 8 * wide)


def value_width(value: object, code: str) -> int:
    """Pixels that a column needs to show a value under a format code, and not ####."""
    if value is None:
        return 0
    if not isinstance(value, numbers.Real) or not math.isfinite(value):
        return text_width(str(value)) + 20
    number = float(value)
    if code == "General" or "E" in code:
        shown = f"{number:.6g}"
    else:
        decimals = re.search(r"\.(0+)", code)
        places = len(decimals[1]) if decimals else 0
        shown = f"{number * 100:.{places}f}%" if "%" in code else f"{number:,.{places}f}"
    return 7 * len(shown) + 22


def line_width(text: str) -> int:
    """Pixels in which wrapped text stays on one line."""
    return math.ceil(sum(map(_word_width, text.split()))) + 1


def _word_width(word: str) -> float:
    return 0.94 * text_width(word + " ")


def line_count(text: str, width: int) -> int:
    """Lines that wrapped text takes in a cell so many pixels wide."""
    lines = 0
    for paragraph in text.split("\n"):
        used, lines = 0.0, lines + 1
        for word in paragraph.split():
            needed = _word_width(word)
            if used and used + needed > width:
                used, lines = 0.0, lines + 1
            lines += int(needed // width)
            used += needed % width
    return lines


def text_height(lines: int) -> int:
    return min(TALLEST_ROW, max(ROW_HEIGHT, lines * LINE_HEIGHT + 4))
