"""Models, schedules and books that the tests of portfolios share."""

import csv

from ltcxl.bundled_files import bundled_folder
from ltcxl.formulas.portfolio import read_book
from ltcxl.inputs.options.arguments import read_interest
from ltcxl.inputs.policies.options import scenario_settings
from tests.random_cases import FIRST_AGE, LIVING
from tests.sheets import block

STAGED_SCHEDULE = block(
    {"Type": "annuity", "State": "Early", "Amount": 15_000, "Timing": "delayed"},
    {"Type": "annuity", "State": "Advanced", "Amount": 25_000, "Timing": "delayed"},
    {"Type": "annuity", "State": "Terminal", "Amount": 50_000, "Timing": "delayed"},
    {"Type": "lump sum", "State": "Terminal+Dead", "Amount": 100_000},
    {"Type": "premium", "State": "Active"},
)
# Task 4 of Jurczyk, Grenda and Smolinski (2019), at their published premiums.
STAGED_BOOK = [
    ["Age", "Sex", "State", "Count", "Premium"],
    [25, "M", "random", 2500, 1541.74],
    [25, "F", "random", 2500, 1605.29],
]


def staged_model():
    """Their Figure 2, on the Polish life tables."""
    with open(bundled_folder("data") / "poland_2016.csv", encoding="utf-8", newline="") as file:
        table = [[float(cell) for cell in row] for row in list(csv.reader(file))[1:]]
    deaths = [f"{state}>Dead" for state in ("Active", "Early", "Advanced", "Terminal")]
    others = ["Active>Early", "Early>Active", "Early>Advanced"]
    rows = [["Age", "Sex", *deaths, *others, "Advanced>Active", "Advanced>Terminal"]]
    for column, sex in enumerate("MF", 1):
        for now, later in zip(table, [*table[1:], [0, 0, 0]], strict=True):
            q = [min(1.0, times * (1 - later[column] / now[column])) for times in (1, 10, 50, 250)]
            active, early, advanced = (
                min(1, (1 - q[k]) / w) for k, w in enumerate((0.1, 0.7, 0.5))
            )
            moves = [0.01 * active, 0.3 * early, 0.2 * early, 0.2 * advanced, 0.1 * advanced]
            rows.append([now[0], sex, *q, *moves])
    return rows


def random_book(random, size, ages, years, count=1):
    """Policies for the models of `random_model`."""
    rows = [["Id", "Age", "State", "Years in force", "Duration", "Units", "Premium", "Count"]]
    for number in range(size):
        state = LIVING[random.integers(len(LIVING))]
        rows.append(
            [
                f"P{number}",
                FIRST_AGE + float(random.choice(ages)),
                state,
                float(random.choice(years)),
                None if state == "Healthy" else float(random.choice([0.0, 0.05, 0.7])),
                float(random.choice([1.0, 2.5])),
                float(random.uniform(20, 60)) if random.random() < 0.5 else None,
                count,
            ]
        )
    return rows


def portfolio_of(model, schedule, policies, interest, options=None):
    """The portfolio, and the settings of its scenarios."""
    portfolio, given = read_book(model, schedule, policies, read_interest(interest), options)
    return portfolio, scenario_settings(given)
