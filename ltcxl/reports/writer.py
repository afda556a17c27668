"""The one writer: a report becomes a workbook with native charts."""

import io
import itertools
import re
from collections.abc import Iterable
from pathlib import Path

from ltcxl.reports.report import Report
from ltcxl.reports.xlsx.safe_write import save_atomically
from ltcxl.reports.xlsx.sheet_writer import SheetWriter
from ltcxl.reports.xlsx.styles import GREY, NAVY, Styles, one_line
from ltcxl.version import __version__

LONGEST_SHEET_NAME = 31
# Marks a file as a report, which a later report may replace.
REPORT_MARK = "ltcxl report"


def write_report(
    report: Report, path: str | Path, taken_names: Iterable[str] = (), run: str | None = None
) -> list[str]:
    """Write the report atomically. Returns its sheets' names, none of which is in `taken_names`.

    With `run`, each sheet is sealed as a result of that run.
    """
    import xlsxwriter

    from ltcxl.reports.xlsx.seal import SealedWorksheet

    names = sheet_names([sheet.name for sheet in report.sheets], taken_names)
    content = io.BytesIO()
    workbook = xlsxwriter.Workbook(content, {"in_memory": True})
    workbook.set_properties(
        {"title": one_line(report.title), "category": REPORT_MARK, "author": f"ltcxl {__version__}"}
    )
    # It has no formulas, and a full recalculation might take in the user's open workbooks.
    workbook.calc_on_load = False
    workbook.set_calc_mode("auto", calc_id=191029)
    style = Styles(workbook)
    for name, sheet in zip(names, report.sheets, strict=True):
        worksheet = workbook.add_worksheet(name, SealedWorksheet if run else None)
        worksheet.set_tab_color(GREY if sheet.appendix else NAVY)
        links = (names[1:] if name == names[0] else names[:1]) if report.has_contents else []
        SheetWriter(workbook, worksheet, style, sheet).write(report.title, links)
        if run:
            worksheet.seal(run, style(num_format=";;;"))
    workbook.close()
    save_atomically(content.getvalue(), Path(path), "report")
    return names


def sheet_names(wanted: Iterable[str], taken_names: Iterable[str] = ()) -> list[str]:
    """Names that Excel accepts. If any is taken, the whole set gets the same number after it."""
    own: list[str] = []
    for name in wanted:
        name = re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", name).strip("' ") or "Sheet"
        # Excel keeps the name History for itself.
        used = {"history", *(each.casefold() for each in own)}
        candidates = (_numbered(name, number, " {}") for number in itertools.count(1))
        own.append(next(each for each in candidates if each.casefold() not in used))
    taken = {name.casefold() for name in taken_names}
    for number in itertools.count(1):
        names = [_numbered(name, number, " ({})") for name in own]
        if taken.isdisjoint(name.casefold() for name in names):
            break
    # Shortening to make room for the number can make two long names one.
    distinct = len({name.casefold() for name in names}) == len(names)
    return names if distinct else sheet_names(names, taken)


def _numbered(name: str, number: int, pattern: str) -> str:
    ending = pattern.format(number) if number > 1 else ""
    # Excel counts UTF-16 units.
    units = name.encode("utf-16-le", "ignore")[: 2 * (LONGEST_SHEET_NAME - len(ending))]
    return units.decode("utf-16-le", "ignore").rstrip("' ") + ending
