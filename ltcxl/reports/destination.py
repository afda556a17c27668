"""Where a report goes. This is checked before a run, so that a long one is not wasted."""

import tempfile
import zipfile
from pathlib import Path

from ltcxl.errors import InputError
from ltcxl.reports.writer import REPORT_MARK
from ltcxl.reports.xlsx.safe_write import explain


def report_path(workbook: Path, chosen: Path | None) -> Path:
    """The chosen path, or else one beside the workbook. It is never the workbook itself."""
    path = chosen or workbook.with_name(f"{workbook.stem}_report.xlsx")
    try:
        if path.is_dir():
            raise InputError(f"report: {path} is a folder. Give a file name, as in report.xlsx.")
        if path.exists() and path.samefile(workbook):
            raise InputError(f"report: {path} is the workbook itself. Choose another name.")
        if path.suffix.casefold() != ".xlsx":
            raise InputError(f"report: {path} does not end in .xlsx. Give it that ending.")
        if path.exists():
            if chosen is None and not _is_report(path):
                raise InputError(
                    f"report: {path} exists and is not a report. Name the report with -o."
                )
            path.open("r+b").close()
        tempfile.TemporaryFile(dir=path.parent).close()
    except OSError as error:
        raise InputError(f"report: cannot write {path}: {explain(error)}") from error
    return path


def _is_report(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive, archive.open("docProps/core.xml") as properties:
            return REPORT_MARK.encode() in properties.read(65_536)
    except (zipfile.BadZipFile, KeyError):
        return False
