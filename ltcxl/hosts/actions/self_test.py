"""Published cases, calculated by the user's own spreadsheet in a new workbook."""

from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.utility import xl_range_abs

from ltcxl.hosts.actions.formulas import NO_FORMULAS, bind_formulas
from ltcxl.hosts.published_cases import CASES, Block, KnownCase, blocks
from ltcxl.hosts.spreadsheet import Spreadsheet
from ltcxl.inputs.cells.values import plain_cell
from ltcxl.types import Cell, Rows

SHEET = "Self-test"
_COLUMNS = {
    "Case": 42,
    "Result": 8,
    "Calculated": 14,
    "Expected": 14,
    "Tolerance": 11,
    "Source": 58,
}
_REFUSAL = "A bad input gives an error value"


def self_test(spreadsheet: Spreadsheet) -> str:
    path = spreadsheet.folder / f"{SHEET}.xlsx"
    write_self_test(path, with_formulas=spreadsheet.has_formulas)
    spreadsheet.open_copy(path)
    if spreadsheet.has_formulas:
        bind_formulas(spreadsheet)
    spreadsheet.calculate()
    values = [plain_cell(row[2]) for row in spreadsheet.values(SHEET)[1:]]
    passed = {
        case.subject: case.holds_for(value) for case, value in zip(CASES, values, strict=False)
    }
    if spreadsheet.has_formulas:
        passed[_REFUSAL] = values[-1] == "#VALUE!"
    failed = [subject for subject, holds in passed.items() if not holds]
    lines = [f"{len(passed) - len(failed)} of {len(passed)} cases pass."]
    if failed:
        lines.append("Failed: " + "; ".join(failed) + ".")
        lines.append('Select a failed value and press Explain error, or run "ltcxl doctor".')
    if not spreadsheet.has_formulas:
        lines.append(f"They were calculated in Python. {NO_FORMULAS}")
    return "\n\n".join(lines)


def write_self_test(path: Path, with_formulas: bool) -> None:
    """No formula is saved with a value, which could pass for one calculated here."""
    ranges = blocks()
    with xlsxwriter.Workbook(
        path, {"strings_to_formulas": False, "strings_to_urls": False}
    ) as book:
        sheet = book.add_worksheet(SHEET)
        sheet.write_row(0, 0, list(_COLUMNS), book.add_format({"bold": True, "bottom": 1}))
        for column, width in enumerate(_COLUMNS.values()):
            sheet.set_column(column, column, width)
        for row, case in enumerate(CASES, 1):
            sheet.write_row(row, 3, [case.expected, case.tolerance, case.source])
            _write_verdict(sheet, row, case.subject, "IFERROR(ABS(C{0}-D{0})<=E{0},FALSE)")
            if with_formulas:
                sheet.write_formula(row, 2, _formula(case), None, "")
            else:
                sheet.write(row, 2, case.calculate(ranges))
        if with_formulas:
            # Error 3 is #VALUE!. A formula that the spreadsheet does not know gives #NAME?.
            row = len(CASES) + 1
            _write_verdict(sheet, row, _REFUSAL, "IFERROR(ERROR.TYPE(C{0})=3,FALSE)")
            sheet.write_formula(row, 2, '=LTC_STAY(constant_model,60,10,"Nowhere")', None, "")
        for text, colour in (("pass", "#C6EFCE"), ("FAIL", "#FFC7CE")):
            rule = {"type": "cell", "criteria": "==", "value": f'"{text}"'}
            shade = book.add_format({"bg_color": colour})
            sheet.conditional_format(1, 1, len(CASES) + 1, 1, rule | {"format": shade})
        for name, rows in ranges.items():
            _write_block(book, name, rows)


def _write_verdict(sheet: Any, row: int, subject: str, condition: str) -> None:
    sheet.write(row, 0, subject)
    sheet.write_formula(row, 1, f'=IF({condition.format(row + 1)},"pass","FAIL")', None, "")


def _write_block(book: Any, name: str, rows: Rows) -> None:
    sheet = book.add_worksheet(name)
    for index, cells in enumerate(rows):
        sheet.write_row(index, 0, cells)
    book.define_name(name, f"={name}!{xl_range_abs(0, 0, len(rows) - 1, max(map(len, rows)) - 1)}")


def _formula(case: KnownCase) -> str:
    call = f"{case.formula}({','.join(map(_argument, case.arguments))})"
    return f"=INDEX({call},{case.cell[0]},{case.cell[1]})" if case.cell else f"={call}"


def _argument(value: Block | Cell) -> str:
    if isinstance(value, Block):
        return value.name
    return f'"{value}"' if isinstance(value, str) else str(value)
