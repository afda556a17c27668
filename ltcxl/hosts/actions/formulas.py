"""Insert formula, Explain error and Re-enter formulas."""

import contextlib
import re

from ltcxl.formulas import FORMULAS
from ltcxl.formulas.registry import Formula
from ltcxl.hosts.actions import stale_button
from ltcxl.hosts.actions.showing import in_full
from ltcxl.hosts.cells import take_failures
from ltcxl.hosts.spreadsheet import HostError, Spreadsheet

NO_FORMULAS = (
    "Excel for Mac cannot calculate LTC_ formulas: when recalculated, they show #N/A. "
    "The runs do work. For formulas on a Mac, use LibreOffice Calc."
)

# A quoted text, which is left alone; or a call, perhaps after the file that Excel found it in.
# Excel 365 puts @ before a formula from a file, which then gives one value and does not spill.
_CALL = re.compile(
    r"""
    "(?:[^"]|"")*"
    | @? (?: (?: '(?:[^']|'')*' | \[\d+\] | ltcxl\.xlam ) \s*!\s* | _xludf\. | (?<![\w.]) )
      (?P<name>LTC_\w+) (?=\s*\()
    | '(?:[^']|'')*'
    """,
    re.IGNORECASE | re.VERBOSE,
)


def signature(formula: Formula) -> str:
    names = (f"[{each.name}]" if each.optional else each.name for each in formula.arguments)
    return f"{formula.name}({', '.join(names)})"


def insert_formula(spreadsheet: Spreadsheet, name: str) -> str:
    if name not in FORMULAS:
        raise stale_button(name)
    if not spreadsheet.has_formulas:
        return NO_FORMULAS
    spreadsheet.sheet_names()
    if not spreadsheet.insert(f"={name}()"):
        return "The selected cell is not empty. Select an empty one."
    # Excel has shown its function dialog. Calc's knows nothing of Basic functions.
    return _guide(FORMULAS[name]) if spreadsheet.host == "calc" else ""


def _guide(formula: Formula) -> str:
    lines = [signature(formula), formula.summary, ""]
    lines += [f"{each.name}: {each.help}" for each in formula.arguments]
    keys = "Ctrl+Shift+Enter, since it returns a table" if formula.returns_table else "Enter"
    return "\n".join([f"Press F2, fill in the arguments, and end with {keys}.", "", *lines])


def explain_error(spreadsheet: Spreadsheet) -> str:
    if not spreadsheet.has_formulas:
        return NO_FORMULAS
    spreadsheet.sheet_names()
    # The cell is calculated afresh, since a message kept from earlier could be out of date.
    take_failures()
    spreadsheet.calculate_selected_cell()
    return in_full(spreadsheet, "\n\n".join(take_failures())) or (
        "No LTC_ formula failed in the selected cell.\n\n"
        "If it shows an error value, that comes from a cell that it refers to: select that cell. "
        "If it shows #NAME?, check the spelling, or press Re-enter formulas."
    )


def reenter_formulas(spreadsheet: Spreadsheet) -> str:
    if not spreadsheet.has_formulas:
        return NO_FORMULAS
    entered, refused = bind_formulas(spreadsheet)
    message = f"Formulas entered again: {entered}."
    if refused:
        message += (
            f"\n\nNot changed: {len(refused)}, the first at {refused[0]}. "
            "Unprotect that sheet, or enter the formula by hand."
        )
    return message


def bind_opened_example(spreadsheet: Spreadsheet) -> str:
    """Nobody pressed a button for this, so it ends without a word."""
    with contextlib.suppress(HostError):
        bind_formulas(spreadsheet)
    return ""


def bind_formulas(spreadsheet: Spreadsheet) -> tuple[int, list[str]]:
    """Enter each LTC_ formula again. Returns how many were, and the places of those refused."""
    from openpyxl.utils import get_column_letter

    found = [
        (sheet, row, column, formula)
        for sheet in spreadsheet.sheet_names()
        for row, cells in enumerate(spreadsheet.formulas(sheet), 1)
        for column, cell in enumerate(cells, 1)
        if isinstance(cell, str) and (formula := unlinked(cell))
    ]
    entered, refused = 0, []
    for index, (sheet, row, column, formula) in enumerate(found):
        if index % 10 == 0 or sheet != found[index - 1][0]:
            spreadsheet.announce(index / len(found), f"Calculating the formulas of {sheet}")
        try:
            entered += spreadsheet.enter(sheet, row, column, formula)
        except HostError:
            refused.append(f"{sheet}!{get_column_letter(column)}{row}")
    return entered, refused


def unlinked(formula: str) -> str | None:
    """The formula with bare LTC_ names. None if it calls none."""
    if not formula.startswith("=") or not any(map(_known_name, _CALL.finditer(formula))):
        return None
    return _CALL.sub(lambda match: _known_name(match) or match[0], formula)


def _known_name(match: re.Match[str]) -> str | None:
    name = (match["name"] or "").upper()
    return name if name in FORMULAS else None
