"""The values saved in an .xls, .xlsb or .ods workbook.

calamine reads them. It sets aside a sheet's whole rectangle before anything can be checked, and
ends its process if that fails, so it runs in a process of its own whose memory is watched.
"""

import contextlib
import io
import json
import subprocess
import sys
import time
import zipfile
from concurrent.futures import Future, ThreadPoolExecutor, wait
from pathlib import Path

from ltcxl.errors import InputError
from ltcxl.inputs import limits
from ltcxl.inputs.files.workbook import check_packing
from ltcxl.types import Cell, Rows

COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_WORKER = Path(__file__).with_name("calamine_worker.py")
_MAIN_PARTS = {"xl/workbook.bin": "xlsb", "content.xml": "ods"}


def other_kind(content: bytes, name: str) -> str | None:
    """xls, xlsb or ods. None is for the .xlsx reader to read or refuse."""
    if content.startswith(COMPOUND_FILE):
        return "xls"
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
        return None
    check_packing(archive, name)
    return next((kind for part, kind in _MAIN_PARTS.items() if part in archive.namelist()), None)


def read_other_workbook(content: bytes, kind: str, name: str) -> tuple[dict[str, Rows], int | None]:
    """Sheets by name, each as rows from A1; and 1904, if serial numbers count from that year.

    Dates are text such as "<date 2026-01-31>".
    """
    sheets, is_from_1904 = json.loads(_run_worker(content, kind, name))
    rows = {sheet: _rows(lines, f"{name}: sheet {sheet}") for sheet, lines in sheets}
    return rows, 1904 if is_from_1904 else None


def _watch(worker: subprocess.Popen[bytes], talk: Future[tuple[bytes, bytes]]) -> None:
    """Return once the worker has finished, or has been ended for passing a limit."""
    import psutil  # type: ignore[import-untyped, unused-ignore]

    deadline = time.monotonic() + limits.LONGEST_WORKBOOK_READING
    children: list[psutil.Process] = []
    used = 0
    try:
        while used <= limits.MOST_WORKBOOK_MEMORY and time.monotonic() < deadline:
            if wait([talk], 0.01).done:
                return
            with contextlib.suppress(psutil.Error):
                process = psutil.Process(worker.pid)
                # On Windows, an environment's python.exe only starts the real one.
                children = process.children() if sys.platform == "win32" else []
                used = sum(each.memory_info().rss for each in (process, *children))
    finally:
        for each in [] if talk.done() else [*children, worker]:
            with contextlib.suppress(psutil.Error):
                each.kill()


def _run_worker(content: bytes, kind: str, name: str) -> bytes:
    worker = subprocess.Popen(
        [sys.executable, "-P", str(_WORKER), kind],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    # The pipes are served from a thread, so that nothing keeps this one from watching.
    with worker, ThreadPoolExecutor(1) as pool:
        talk = pool.submit(worker.communicate, content)
        _watch(worker, talk)
    if worker.returncode:
        raise InputError(
            f"{name}: the .{kind} workbook is damaged, has a password, or takes more than "
            f"{limits.MOST_WORKBOOK_MEMORY >> 20} MB or {limits.LONGEST_WORKBOOK_READING} seconds "
            "to read. Open it in a spreadsheet, and save the sheets that are needed as .xlsx."
        )
    return talk.result()[0]


def _rows(lines: list[tuple[int, int, list[Cell]]], where: str) -> Rows:
    for _, _, cells in lines:
        while cells[-1] is None:
            cells.pop()
    height = max((row + 1 for row, _, _ in lines), default=0)
    width = max((column + len(cells) for _, column, cells in lines), default=0)
    filled = sum(len(cells) - cells.count(None) for _, _, cells in lines)
    numbers = {row for row, _, _ in lines}
    too_tall = height > limits.MOST_FILE_ROWS or height * width > limits.MOST_CELLS
    if too_tall or not limits.fits(len(numbers), width, filled):
        raise InputError(
            f"{where} spans more than {limits.MOST_CELLS:,} cells, or is almost all empty. Clear "
            "any stray cells far below or to the right."
        )
    # One list stands for every empty row.
    rows: Rows = [[None] * width] * height
    for row in numbers:
        rows[row] = [None] * width
    for row, column, cells in lines:
        rows[row][column : column + len(cells)] = cells
    return rows
