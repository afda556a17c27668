"""Blocks that several examples share."""

import csv
from collections.abc import Sequence

from ltcxl.bundled_files import bundled_folder
from ltcxl.examples.builder.book import (
    Area,
    Entry,
    ExampleBook,
    ExampleSheet,
    Formula,
    Label,
    Setting,
)
from ltcxl.reports.formats import GENERAL, MONEY, PERCENT, PROBABILITY, WHOLE, YEARS

CASE = "model,schedule,age,interest,state"
POLISH_SOURCE = (
    "The life tables are those of Poland for 2016, published by Statistics Poland (Główny Urząd "
    "Statystyczny)."
)


def policy_settings(
    book: ExampleBook, age: int, interest: float | Formula, state: str, rate_format: str = PERCENT
) -> None:
    book.settings(
        "The policy",
        [
            Setting("Age", age, "At issue.", name="age"),
            Setting("Interest", interest, "Effective, a year.", rate_format, "interest"),
            Setting("State", state, "At issue.", name="state"),
        ],
    )


def simulation_settings(
    book: ExampleBook, lives: int, scenarios: int = 1, issue_ages: str | None = None
) -> None:
    repeats = "Repeats, to show how much an estimate varies. The report pools them all."
    book.settings(
        "The simulation report",
        [
            Setting("Simulation lives", lives, "In each scenario.", WHOLE),
            Setting("Simulation scenarios", scenarios, repeats, WHOLE),
            Setting("Seed", 1, "The same seed gives the same numbers."),
            Setting("Issue ages", issue_ages, "Other ages to price at, as in 40 to 60 by 5."),
        ],
    )


def schedule_table(
    sheet: ExampleSheet,
    header: Sequence[str],
    rows: Sequence[Sequence[Entry]],
    formats: Sequence[str],
) -> Area:
    """The report reads the whole sheet, so the name leaves room for more rows and terms."""
    area = sheet.table(header, rows, formats)
    sheet.book.define("schedule", area.with_room(40, 18))
    return area


def results_sheet(book: ExampleBook) -> ExampleSheet:
    about = "Live formulas on the Run, Model and Schedule sheets."
    return book.sheet("Results", "Results", about, is_input=False)


def figures(sheet: ExampleSheet, lines: Sequence[tuple[str, str, str]], code: str = MONEY) -> Area:
    """(label, formula, remark) for each figure."""
    rows: list[list[Entry]] = [[Label(label), Formula(text), note] for label, text, note in lines]
    return sheet.table(["Figure", "Result", "Note"], rows, [GENERAL, code, GENERAL])


def simulated(sheet: ExampleSheet, options: str) -> Area:
    """LTC_SIMULATE's table. `options` is a formula's text for them."""
    return sheet.spill(f"=LTC_SIMULATE({CASE},{options})", [GENERAL, MONEY, MONEY, MONEY, YEARS])


def polish_life_tables(book: ExampleBook, first_age: int) -> dict[tuple[str, int], str]:
    """Adds a sheet. Returns the address of q for each sex and age."""
    with open(bundled_folder("data") / "poland_2016.csv", encoding="utf-8", newline="") as file:
        table = [[int(cell) for cell in row] for row in list(csv.reader(file))[1 + first_age :]]
    sheet = book.sheet(
        "Life tables",
        "Life tables",
        "Poland, 2016: survivors out of 100,000 births, and the yearly probability of death.",
    )
    sheet.note("Source: Statistics Poland. Nobody outlives the year of age 100.")
    header = ["Age", "Men lx", "Women lx", "Men qx", "Women qx"]
    rows: list[list[Entry]] = [[Label(age), men, women] for age, men, women in table]
    area = sheet.table(header, rows, [GENERAL, WHOLE])
    # Each q needs the next row's survivors, so they are added once the table stands.
    for row in range(area.top + 1, area.bottom + 1):
        for column, letter in ((4, "C"), (5, "D")):
            q = Formula(f"=1-{letter}{{row+1}}/{letter}{{row}}")
            sheet.put(row, column, q if row < area.bottom else Label(1), PROBABILITY)
    return {
        (sex, age): area.cell(index, column).replace("$", "")
        for index, (age, _, _) in enumerate(table, 1)
        for sex, column in (("M", 3), ("F", 4))
    }
