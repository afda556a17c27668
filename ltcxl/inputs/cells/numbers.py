"""Numbers as people type them: decimal commas, grouped digits, percent and currency signs."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from ltcxl.errors import InputError
from ltcxl.inputs.cells.values import as_text, refuse_error, shown
from ltcxl.lexicon.matching import word_key
from ltcxl.lexicon.times import PERIODS_IN_A_YEAR
from ltcxl.types import Cell

_CURRENCY = (
    r"(?:(?:US|CA|AU|NZ|HK|[CAR])?[$€£¥₹₩₽₪₺]|USD|EUR|GBP|CHF|PLN|CAD|AUD|JPY|SEK|NOK|DKK|CZK|HUF"
    r"|zł|Kč|kr\.?|Ft|Fr\.|euros?)"
)
_NUMBER = re.compile(
    rf"(?P<sign>[-+]?) ?(?P<before>{_CURRENCY})? ?(?P<late_sign>[-+]?)"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?[.,]?)(?P<exponent>e[-+]?[0-9]{1,3})?"
    rf" ?(?:(?P<share>%|‰)|(?P<after>{_CURRENCY}))?",
    re.IGNORECASE,
)
_SIGNS = str.maketrans({"−": "-", "–": "-", "‑": "-", "’": "'", "٫": ".", "٬": "'", "٪": "%"})
_GROUPED = re.compile(
    r"[1-9][0-9]{0,2}([.,' ])[0-9]{3}(?:\1[0-9]{3})*|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"
)
_FRACTION = re.compile(r"[0-9]*|(?:[0-9]{3} )+[0-9]{1,3}")
_PER = r"(?:per|pro|pour|por|par|na|je|[x×*/])"
_TIMES = rf"(?:(?<![^\W\d]){_PER}|[×*/]) ?"
_IN = r"(?:\b(?:in|en|w) )?"
_UNITS = (
    (1e5, rf"{_TIMES}100[ ,.']?000(?![ ,.']?\d)"),
    (1e4, rf"{_TIMES}10[ ,.']?000(?![ ,.']?\d)"),
    (
        1e3,
        rf"{_IN}(?:‰|\b0/00\b|\bo/oo\b|%o\b|\bpromil\w*"
        rf"|\b{_PER}[ -]?(?:mill?e?|thousand|tausend)\b)"
        rf"|{_TIMES}1[ ,.']?000(?![ ,.']?\d)|^1[ ,.']?000 ?[×*·]? ?(?=[qpmμ])",
    ),
    (
        1e2,
        # The % of a name such as "Care 50%" is no unit; that of "2026%" or "1>2 %" is.
        rf"{_IN}(?:(?:(?<=\d{{4}})|(?<=\d{{4}} )|(?<!\d)(?<!\d\d ))%"
        r"|\bper ?cent(?:age)?\b|\bpct\b|\bpro[zc]ent\b)"
        rf"|\b{_PER} ?100(?![ ,.']?\d)",
    ),
)
_UNIT_PATTERNS = [(unit, re.compile(pattern, re.IGNORECASE)) for unit, pattern in _UNITS]


@dataclass(frozen=True)
class Reading:
    """A text's value if the decimal mark is a point, and if it is a comma. One may be None."""

    point: float | None
    comma: float | None
    # The text carries its own % or ‰.
    is_share: bool = False

    @property
    def values(self) -> list[float]:
        return sorted({value for value in (self.point, self.comma) if value is not None}, key=abs)


@lru_cache(maxsize=8192)
def _reading(text: str) -> Reading | None:
    if not text.isascii():
        # Not NFKC, which would run a footnote mark into the digits.
        text = "".join(str(unicodedata.decimal(each, each)) for each in text.translate(_SIGNS))
        text = text.replace("％", "%").replace("．", ".").replace("，", ",")
    match = _NUMBER.fullmatch(" ".join(text.split()))
    if match is None or (match["sign"] and match["late_sign"]):
        return None
    sign = match["sign"] or match["late_sign"]
    power = int((match["exponent"] or "e0")[1:]) - {"%": 2, "‰": 3, None: 0}[match["share"]]
    plain = [_ungrouped(match["digits"], mark) for mark in ".,"]
    if None not in plain and plain[0] != plain[1]:
        # Money has no third decimal; a percentage or a mantissa has no thousands.
        if match["before"] or match["after"]:
            plain = [each if each and each.endswith(".") else None for each in plain]
        elif match["share"] or match["exponent"]:
            plain = [None if each and each.endswith(".") else each for each in plain]
    point, comma = (None if each is None else float(f"{sign}{each}e{power}") for each in plain)
    reading = Reading(point, comma, bool(match["share"]))
    return reading if reading.values and math.isfinite(reading.values[-1]) else None


def _ungrouped(digits: str, mark: str) -> str | None:
    whole, _, fraction = digits.partition(mark)
    if not _FRACTION.fullmatch(fraction):
        return None
    if whole and not whole.isdigit() and not _GROUPED.fullmatch(whole):
        return None
    return f"{re.sub(r'[^0-9]', '', whole)}.{fraction.replace(' ', '')}"


def reading_of(cell: Cell) -> Reading | None:
    if isinstance(cell, str):
        return _reading(cell) if len(cell) <= 100 else None
    if cell is None or isinstance(cell, bool) or not math.isfinite(cell):
        return None
    return Reading(float(cell), float(cell))


def is_number(cell: Cell) -> bool:
    return math.isfinite(cell) if type(cell) is float else reading_of(cell) is not None


def decimal_mark(cells: Iterable[Cell]) -> str | None:
    """The decimal mark that these cells' texts show, if they show exactly one."""
    marks = set()
    for cell in cells:
        if isinstance(cell, str) and (reading := reading_of(cell)) is not None:
            if reading.comma is None:
                marks.add(".")
            elif reading.point is None:
                marks.add(",")
    return marks.pop() if len(marks) == 1 else None


def number_or_none(cell: Cell, mark: str | None = None) -> float | None:
    """The cell's number, taking a doubtful separator as decimal unless `mark` says otherwise."""
    if type(cell) is float:
        return cell if math.isfinite(cell) else None
    reading = reading_of(cell)
    if reading is None:
        return None
    by_mark = {".": reading.point, ",": reading.comma, None: None}[mark]
    return reading.values[0] if by_mark is None else by_mark


def to_number(
    cell: Cell, where: str, mark: str | None = None, unit: float = 1.0, small: bool = False
) -> float:
    """The cell's number. `where` is "<argument>: <place>", and opens any message.

    `unit` is 100 under a header in percent. A `small` quantity never reaches the thousands, so
    its "1,250" needs no `mark` to settle it.
    """
    if type(cell) is float and math.isfinite(cell):
        return cell / unit
    reading = reading_of(cell)
    if reading is None:
        refuse_error(cell, where)
        if cell is None:
            raise InputError(f"{where} is empty. Enter a number: an empty cell is not read as 0.")
        raise InputError(f"{where} is {shown(cell)}, which is not a number. Enter a number.")
    values = reading.values
    value = values[0]
    if len(values) == 2 and not small:
        if mark is None:
            raise InputError(
                f"{where} is the text {shown(cell)}, which is ambiguous: it may mean "
                f"{values[0]:g} or {values[1]:g}. Enter it as a number, or without a thousands "
                "separator."
            )
        value = values[0] if mark in as_text(cell) else values[1]
    return value if reading.is_share else value / unit


def within(
    value: float, where: str, minimum: float | None = None, maximum: float | None = None
) -> float:
    if minimum is not None and value < minimum:
        cause = "negative" if minimum == 0 else "too low"
        raise InputError(
            f"{where} is {value:.15g}, which is {cause}. Use at least {minimum:,.15g}."
        )
    if maximum is not None and value > maximum:
        raise InputError(
            f"{where} is {value:.15g}, which is too high. Use at most {maximum:,.15g}."
        )
    return value


def to_whole_number(
    cell: Cell, where: str, minimum: float | None = None, maximum: float | None = None
) -> int:
    reading = reading_of(cell)
    if isinstance(cell, str) and cell.isascii() and cell.isdigit() and len(cell) <= 30:
        # A seed may have more digits than a float holds.
        within(int(cell), where, minimum, maximum)
        return int(cell)
    # Nobody writes a count with three decimals, so "1,000" is a thousand.
    value = to_number(cell, where) if reading is None else reading.values[-1]
    if abs(value - round(value)) > 1e-9:
        raise InputError(f"{where} is {value:.15g}. Use a whole number.")
    return round(within(round(value), where, minimum, maximum))


def to_yearly_rate(cell: Cell, where: str, unit: float = 1.0, highest: float = 1.0) -> float:
    """Interest, growth or improvement, where a bare 2 is a slip for 2%."""
    rate = to_number(cell, where, unit=unit, small=True)
    reading = reading_of(cell)
    marked = unit != 1 or (reading is not None and reading.is_share)
    if abs(rate) >= highest and not marked:
        raise InputError(
            f"{where} is {rate:g}, which would be {100 * rate:g}% a year. For a percentage, enter "
            f"{rate:g}% or {rate / 100:g}."
        )
    if not -1 < rate <= 100:
        raise InputError(
            f"{where} is {100 * rate:g}% a year. Use a rate above -100%, up to 10,000%."
        )
    return rate


def to_years(cell: Cell, where: str, periods: float = 1.0) -> float:
    """A length of time: years, or text such as "90 days". A bare number is in 1/`periods` years."""
    match = re.fullmatch(r"([^a-z]{1,30}?)[ -]?([a-z]+)\.?", as_text(cell).lower())
    if isinstance(cell, str) and match and word_key(match[2]) in PERIODS_IN_A_YEAR:
        cell, periods = match[1], PERIODS_IN_A_YEAR[word_key(match[2])]
    elif isinstance(cell, str) and not is_number(cell):
        refuse_error(cell, where)
        raise InputError(
            f"{where} is {shown(cell)}, which is not a length of time. Enter years, or text such "
            "as '90 days' or '3 months'."
        )
    return within(to_number(cell, where, small=periods <= 12), where, 0) / periods


def split_unit(text: str) -> tuple[str, float]:
    """A header without its "(%)" or "per mille", and what that divides the numbers by."""
    text = " ".join(text[:1000].split())
    for unit, pattern in _UNIT_PATTERNS:
        rest, count = pattern.subn(" ", text)
        if count:
            return re.sub(r"\(\s*\)|\[\s*\]", " ", rest).strip(" ,;:"), unit
    return text, 1.0
