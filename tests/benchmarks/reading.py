"""Reading ranges and files: the cache against parsing, and a large book against openpyxl."""

import csv
import itertools
import tempfile
import time
from pathlib import Path

import openpyxl
import xlsxwriter

from ltcxl.inputs.files.reading import read_rows
from ltcxl.inputs.model.reading import read_model
from tests.benchmarks.timing import best_time, show_ratio

CALLS = 200


def model(level):
    header = ["Age", "Healthy>Ill", "Healthy>Dead", "Ill>Dead"]
    return [header, *([float(age), level, age / 1000, age / 500] for age in range(20, 120))]


def book(count):
    header = ["Id", "Age", "Sex", "State", "Count", "Premium"]
    rows = ([f"P{n}", 40 + n % 40, "MF"[n % 2], "Healthy", 1, n % 997 + 0.5] for n in range(count))
    return [header, *rows]


def timed(function, repeats=3):
    return best_time(function, repeats, time.process_time)


def ranges():
    levels = (n / 1e6 for n in itertools.count(1))
    parsing, _ = timed(lambda: [read_model(model(next(levels))) for _ in range(CALLS)])
    copies = [model(0.01) for _ in range(CALLS)]
    cached, models = timed(lambda: [read_model(cells) for cells in copies])
    assert len(set(map(id, models))) == 1
    print(
        f"100 ages: {parsing / CALLS * 1e3:.1f} ms to parse, {cached / CALLS * 1e6:.0f} µs cached"
    )
    show_ratio("A cached model against parsing it", parsing / cached)


def files(folder):
    seconds = {}
    for count in (100_000, 1_000_000):
        with (folder / "book.csv").open("w", newline="") as file:
            csv.writer(file).writerows(book(count))
        seconds[count], rows = timed(lambda: read_rows(folder / "book.csv"), 1)
        assert (len(rows), rows[-1][0]) == (count + 1, f"P{count - 1}")
    print(f"A million rows of CSV: {seconds[1_000_000]:.1f} s")
    show_ratio("Time for ten times the rows", seconds[1_000_000] / seconds[100_000])
    del rows

    path = folder / "book.xlsx"
    with xlsxwriter.Workbook(path) as workbook:
        sheet = workbook.add_worksheet()
        for number, row in enumerate(book(30_000)):
            sheet.write_row(number, 0, row)
    own, rows = timed(lambda: read_rows(path), 1)
    baseline, expected = timed(
        lambda: list(openpyxl.load_workbook(path, read_only=True, data_only=True).active.values), 1
    )
    assert rows == list(map(list, expected))
    print(f"30,000 rows of .xlsx: {own:.2f} s")
    show_ratio("A workbook against openpyxl's read-only mode", baseline / own)


if __name__ == "__main__":
    ranges()
    with tempfile.TemporaryDirectory() as name:
        files(Path(name))
