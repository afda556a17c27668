"""Putting a report in front of the user."""

import contextlib
import secrets
import tempfile
import time
from pathlib import Path

from ltcxl.errors import InputError
from ltcxl.hosts.actions.results import make_room
from ltcxl.hosts.spreadsheet import LONGEST_MESSAGE, HostError, Spreadsheet
from ltcxl.reports.report import Report, Sheet, Table
from ltcxl.reports.writer import sheet_names, write_report


def add_sheets(spreadsheet: Spreadsheet, report: Report, run: str | None = None) -> str:
    """Into the open workbook; if that will take no sheets, the work is not lost.

    The sheets of a `run` are sealed as its results, and may replace its earlier ones.
    """
    path = _path(spreadsheet.folder, "Report")
    # Written first, so that nothing is removed for a report that cannot be.
    names = write_report(report, path, (), run)
    try:
        if run:
            make_room(spreadsheet, run)
        taken = spreadsheet.sheet_names(allow_none=True)
        if sheet_names(names, taken) != names:
            write_report(report, path, taken, run)
        spreadsheet.bring_sheets(path)
    except HostError as error:
        try:
            spreadsheet.open_copy(path)
        except HostError:
            return (
                f"The results are in {_keep(report)}\n\nThe spreadsheet would neither add nor "
                f"open them, as when a cell is being edited.\n\n{error}"
            )
        return (
            "The results are in a new workbook, because no sheets could be added to yours. "
            f"Its structure may be protected, or it may be an .xls file.\n\n{error}"
        )
    return ""


def open_report(spreadsheet: Spreadsheet, report: Report) -> None:
    path = _path(spreadsheet.folder, report.title)
    write_report(report, path)
    spreadsheet.open_copy(path)


def in_full(spreadsheet: Spreadsheet, message: str) -> str:
    """A list of doubts that no dialog can hold is opened as a workbook, a line to each row."""
    opening, *lines = message.splitlines() or [""]
    if len(message) <= LONGEST_MESSAGE or not lines:
        return message
    table = Table("", (), [[line.removeprefix("- ")] for line in lines if line])
    try:
        open_report(
            spreadsheet, Report("Problems", [Sheet("Problems", "Problems", opening, [table])])
        )
    except HostError:
        return message
    return f"{opening}\n\nThey are listed in the workbook that has just opened."


def _keep(report: Report) -> Path:
    """Where the user will find it, or failing that among the temporary files."""
    title = time.strftime("ltcxl results %Y-%m-%d %H%M")
    *preferred, last = Path.home() / "Documents", Path.home(), Path(tempfile.gettempdir())
    for folder in preferred:
        with contextlib.suppress(InputError):
            write_report(report, path := _path(folder, title))
            return path
    write_report(report, path := _path(last, title))
    return path


def _path(folder: Path, title: str) -> Path:
    # Excel will not open two files of one name.
    return folder / f"{title} {secrets.token_hex(2)}.xlsx"
