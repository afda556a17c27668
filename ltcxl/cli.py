"""The `ltcxl` command. Heavy imports wait until a command needs them."""

import argparse
import contextlib
import os
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from ltcxl.errors import Cancelled, InputError
from ltcxl.hosts.commands import add_commands
from ltcxl.version import __version__

BAD_INPUT, INTERRUPTED = 2, 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"{self.prog}: {message}. See '{self.prog} --help'.\n")


class _ProgressLine:
    """One line that is rewritten in a terminal; in a log, a line every few seconds."""

    def __init__(self) -> None:
        self._in_terminal = sys.stderr.isatty()
        self._last_shown = time.monotonic()
        self._width = 0

    def __call__(self, done: float, doing: str) -> None:
        if time.monotonic() - self._last_shown < (0.1 if self._in_terminal else 3.0):
            return
        self._last_shown = time.monotonic()
        text = f"{done:4.0%} {doing}"
        if self._in_terminal:
            print(f"\r{text:<{self._width}.78}", end="", file=sys.stderr, flush=True)
            self._width = min(len(text), 78)
        else:
            print(text, file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._width:
            print(f"\r{'':<{self._width}}\r", end="", file=sys.stderr, flush=True)


def _run(arguments: argparse.Namespace) -> int:
    from ltcxl.inputs.workbook import read_workbook
    from ltcxl.reports.destination import report_path
    from ltcxl.reports.runs import RUNS, run_workbook
    from ltcxl.reports.writer import write_report

    names = [name.strip().casefold() for each in arguments.run for name in each.split(",")]
    for name in names:
        if name not in RUNS:
            raise InputError(f"--run: there is no run called '{name}'. Use {', '.join(RUNS)}.")
    sheets = read_workbook(arguments.workbook)
    path = report_path(arguments.workbook, arguments.output)
    with contextlib.closing(_ProgressLine()) as progress:
        report = run_workbook(sheets, progress, names, arguments.scheduler)
        progress(1.0, "Writing the report")
        write_report(report, path)
    print(*report.headlines, f"Report: {path}", sep="\n")
    return 0


def _new(arguments: argparse.Namespace) -> int:
    from ltcxl.reports.examples import STARTER, copy_example

    print(copy_example(arguments.example or STARTER, arguments.folder))
    return 0


def _import(arguments: argparse.Namespace) -> int:
    from ltcxl.inputs.files import csv_text
    from ltcxl.inputs.published import import_table

    table = import_table(
        arguments.file,
        sex=arguments.sex,
        year=arguments.year,
        sheet=arguments.sheet,
        table=arguments.table,
        select_age=arguments.select_age,
    )
    print(table.description, file=sys.stderr)
    print(csv_text(table.rows), end="")
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="ltcxl",
        description="Price, reserve and simulate long-term-care insurance from a workbook.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"ltcxl {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")

    new = commands.add_parser("new", help="make a workbook to start from", allow_abbrev=False)
    new.add_argument("folder", metavar="DIR", type=Path, help="where to put it")
    new.add_argument(
        "--example",
        metavar="NAME",
        help="a worked example, such as staged_illness; an unknown name lists them all",
    )
    new.set_defaults(handler=_new)

    run = commands.add_parser("run", help="write a workbook's report", allow_abbrev=False)
    run.add_argument("workbook", metavar="WORKBOOK", type=Path, help="it is only read")
    run.add_argument(
        "-o", "--output", metavar="REPORT", type=Path, help="default: WORKBOOK_report.xlsx"
    )
    run.add_argument(
        "--run",
        metavar="NAME",
        action="append",
        default=[],
        help="simulation, sensitivity, calibration or portfolio; may be repeated "
        "(default: the Run sheet's choice, or else simulation, and portfolio if there are "
        "policies)",
    )
    run.add_argument(
        "--scheduler", metavar="ADDRESS", help="a Dask scheduler for a portfolio's scenarios"
    )
    run.set_defaults(handler=_run)

    table = commands.add_parser(
        "import", help="print a published table as a clean CSV block", allow_abbrev=False
    )
    table.add_argument("file", metavar="FILE", type=Path, help="CSV, text, .xlsx or XTbML")
    table.add_argument("--sex", help="M, F, total or both, where the file has several")
    table.add_argument("--year", help="where the file has several")
    table.add_argument("--sheet", metavar="NAME", help="where the workbook has several")
    table.add_argument("--table", metavar="LABEL", help="a region or other label, or ultimate")
    table.add_argument("--select-age", metavar="AGE", help="the age at selection in a select table")
    table.set_defaults(handler=_import)

    add_commands(commands)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    # A name in another script must not crash a console that cannot show it.
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="backslashreplace")
    parser = _parser()
    arguments = parser.parse_args(argv)
    if not hasattr(arguments, "handler"):
        parser.print_help()
        return 0
    try:
        status = int(arguments.handler(arguments))
        sys.stdout.flush()
    except InputError as error:
        print(f"ltcxl: {error}", file=sys.stderr)
        return BAD_INPUT
    except (KeyboardInterrupt, Cancelled):
        print("ltcxl: stopped.", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would complain again on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return status
