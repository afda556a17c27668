"""Other people's tables, which may not be shipped. Tests that need one skip without it."""

import csv
import os
from pathlib import Path

import pytest

BESIDE_THE_CLONE = Path(__file__).resolve().parents[2] / "shared" / "tables"
FOLDER = Path(os.environ.get("LTCXL_PUBLIC_TABLES", BESIDE_THE_CLONE))
ITALIAN_TABLE = "italy_ltc_males.txt"


def public_table(name):
    path = FOLDER / name
    if not path.is_file():
        pytest.skip(f"{name} may not be shipped; set LTCXL_PUBLIC_TABLES to a folder that has it")
    return path


def italian_rows():
    """De Angelis and Di Falco's table for Italian men, as a sheet would pass it."""
    with public_table(ITALIAN_TABLE).open(newline="") as file:
        header, *rows = csv.reader(file, delimiter=";")
    return [header, *([float(cell) for cell in row] for row in rows)]
