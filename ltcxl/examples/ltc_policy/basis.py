"""The made-up tables, a sheet for each kind of decrement."""

from collections.abc import Sequence
from math import exp

from ltcxl.examples.builder.book import ExampleBook, ExampleSheet
from ltcxl.examples.common import labelled, logistic
from ltcxl.reports.formats import GENERAL, PERCENT, WHOLE_PERCENT

AGES = range(40, 120)
CLAIM_AGES = (40, 70, 80, 90, 100)
# Each label, with the month at which its rate is taken.
CLAIM_MONTHS: dict[int | str, int] = {month: month for month in range(1, 7)}
CLAIM_MONTHS |= {"7-9": 8, "10-12": 11, "13-18": 15, "19-24": 21, "25-36": 30, "37+": 48}
RATE = "0.00000"


def sheets(book: ExampleBook) -> list[ExampleSheet]:
    return [make(book) for make in (_mortality, _incidence, _lapses, _classes, _continuance)]


def _mortality(book: ExampleBook) -> ExampleSheet:
    sheet = book.sheet("Mortality", "Mortality", "Deaths of lives that are not on claim.")
    sheet.heading("Selection")
    factors = [("1", 0.4), ("2-3", 0.55), ("4-6", 0.7), ("7-10", 0.85), ("11+", 1.0)]
    sheet.table(["Policy year", "Factor Active>Dead"], labelled(factors), [GENERAL, WHOLE_PERCENT])
    sheet.heading("Ultimate yearly probabilities")
    rows = [
        (age, logistic(age, 0.036, 0.115, 0.6), logistic(age, 0.025, 0.12, 0.6)) for age in AGES
    ]
    rows[-1] = (AGES[-1], 1, 1)
    sheet.table(["Age", "Active>Dead (M)", "Active>Dead (F)"], labelled(rows), [GENERAL, RATE])
    return sheet


def _incidence(book: ExampleBook) -> ExampleSheet:
    sheet = book.sheet("Incidence", "Incidence", "New claims, by the setting in which care begins.")
    sheet.heading("Selection")
    factors = [("1", 0.3), ("2-3", 0.5), ("4-6", 0.7), ("7-10", 0.85), ("11+", 1.0)]
    sheet.table(
        ["Policy year", "Factor Active>Home care", "Factor Active>Facility"],
        labelled([(year, factor, factor) for year, factor in factors]),
        [GENERAL, WHOLE_PERCENT],
    )
    sheet.heading("Ultimate yearly probabilities")
    laws = {
        "Active>Home care (M)": (0.012, 0.145, 0.11),
        "Active>Home care (F)": (0.016, 0.145, 0.12),
        "Active>Facility (M)": (0.008, 0.17, 0.14),
        "Active>Facility (F)": (0.011, 0.17, 0.16),
    }
    rows = [[age, *(logistic(age, *law) for law in laws.values())] for age in AGES]
    sheet.table(["Age", *laws], labelled(rows), [GENERAL, "0.000000"])
    return sheet


def _lapses(book: ExampleBook) -> ExampleSheet:
    sheet = book.sheet("Lapses", "Lapses", "Yearly probabilities of a voluntary lapse.")
    rates = [
        ("1", 0.05),
        ("2", 0.035),
        ("3", 0.025),
        ("4-5", 0.018),
        ("6-10", 0.012),
        ("11+", 0.008),
    ]
    sheet.table(["Policy year", "Active>Lapsed"], labelled(rates), [GENERAL, PERCENT])
    return sheet


def _classes(book: ExampleBook) -> ExampleSheet:
    sheet = book.sheet("Classes", "Risk classes", "Factors by underwriting and marital status.")
    sheet.note("A life has one class from each block, as in Standard+Married. Factors multiply.")
    header = ["Class", "Factor Active>Home care", "Factor Active>Facility", "Factor Active>Dead"]
    blocks = {
        "Underwriting": [("Preferred", 0.8, 0.8, 0.85), ("Standard", 1.0, 1.0, 1.0)],
        "Marital status at issue": [("Married", 0.9, 0.75, 0.9), ("Single", 1.1, 1.25, 1.1)],
    }
    for heading, rows in blocks.items():
        sheet.heading(heading)
        sheet.table(header, labelled(rows), [GENERAL, WHOLE_PERCENT])
    return sheet


def _continuance(book: ExampleBook) -> ExampleSheet:
    about = "How claims end: monthly probabilities by month of claim and age at claim."
    sheet = book.sheet("Continuance", "Continuance", about)
    sheet.note(
        "Months count from the start of the claim, and run on through a transfer. Rates between "
        "the listed claim ages are interpolated."
    )
    for state, lasting, early in (("Home care", 0.018, 0.035), ("Facility", 0.027, 0.04)):
        sheet.heading(f"Deaths: {state.lower()}")
        rows: list[Sequence[float | str]] = []
        for label, month in CLAIM_MONTHS.items():
            # High at first, and then rising with the age attained.
            ages = [max(age + month / 12, 62) for age in CLAIM_AGES]
            rates = [lasting * exp(0.04 * (age - 80)) + early * exp(-month / 4) for age in ages]
            rows.append([label, *(round(rate, 4) for rate in rates)])
        sheet.table(
            [f"{state}>Dead", "Claim age"],
            labelled(rows),
            [GENERAL, PERCENT],
            subheader=["Claim month", *CLAIM_AGES],
        )
    sheet.heading("Deaths, by sex")
    sheet.table(
        ["Sex", "Factor Home care>Dead", "Factor Facility>Dead"],
        labelled([("M", 1.25, 1.25), ("F", 0.85, 0.85)]),
        [GENERAL, WHOLE_PERCENT],
    )
    sheet.heading("Recoveries and transfers")
    moves = {
        "Home care>Active": (0.001, 0.035),
        "Facility>Active": (0.0003, 0.02),
        "Home care>Facility": (0.011, 0.008),
    }
    rows = [
        [label, *(round(last + early * exp(-month / 5), 4) for last, early in moves.values())]
        for label, month in CLAIM_MONTHS.items()
    ]
    sheet.table(["Claim month", *moves], labelled(rows), [GENERAL, PERCENT])
    return sheet
