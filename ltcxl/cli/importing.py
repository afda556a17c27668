"""`ltcxl import`."""

import argparse
import sys
from pathlib import Path
from typing import Any


def _import(arguments: argparse.Namespace) -> int:
    from ltcxl.inputs.files.reading import csv_text
    from ltcxl.inputs.published import import_table

    table = import_table(
        arguments.file,
        sex=arguments.sex,
        year=arguments.year,
        sheet=arguments.sheet,
        table=arguments.table,
        select_age=arguments.select_age,
        move=arguments.move,
        by=arguments.by,
    )
    print(table.description, file=sys.stderr)
    print(csv_text(table.rows), end="")
    return 0


def add_commands(commands: Any) -> None:
    table = commands.add_parser(
        "import", help="print a published table as clean CSV blocks", allow_abbrev=False
    )
    table.add_argument("file", metavar="FILE", type=Path, help="CSV, text, a workbook or XTbML")
    table.add_argument("--move", help='the move that the rates are for, in quotes: "Claim>Dead"')
    table.add_argument("--by", metavar="KEYS", help='where the file does not say: "claim month"')
    table.add_argument("--sex", help="M, F, total or both, where the file has several")
    table.add_argument("--year", help="where the file has several")
    table.add_argument("--sheet", metavar="NAME", help="where the workbook has several")
    table.add_argument("--table", metavar="LABEL", help="a region or other label, or ultimate")
    table.add_argument("--select-age", metavar="AGE", help="the age at selection in a select table")
    table.set_defaults(handler=_import)
