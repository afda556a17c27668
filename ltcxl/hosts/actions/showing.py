"""Putting a report in front of the user."""

import secrets
from pathlib import Path

from ltcxl.hosts.spreadsheet import HostError, Spreadsheet
from ltcxl.reports.report import Report
from ltcxl.reports.writer import write_report


def add_sheets(spreadsheet: Spreadsheet, report: Report) -> str:
    """Into the open workbook; if that will take no sheets, the work is not lost."""
    path = _path(spreadsheet, "Report")
    write_report(report, path, spreadsheet.sheet_names())
    try:
        spreadsheet.bring_sheets(path)
    except HostError as error:
        spreadsheet.open_copy(path)
        return (
            "The results are in a new workbook, because no sheets could be added to yours. "
            f"Its structure may be protected, or it may be an .xls file.\n\n{error}"
        )
    return ""


def open_report(spreadsheet: Spreadsheet, report: Report) -> None:
    path = _path(spreadsheet, report.title)
    write_report(report, path)
    spreadsheet.open_copy(path)


def _path(spreadsheet: Spreadsheet, title: str) -> Path:
    # Excel will not open two files of one name.
    return spreadsheet.folder / f"{title} {secrets.token_hex(2)}.xlsx"
