"""A book of 2,000 made-up policies, some of them in claim."""

import random
from functools import cache

from ltcxl.examples.builder.book import Entry, ExampleBook, Formula, Label, Setting
from ltcxl.examples.example import Addition
from ltcxl.formulas.simulation import LTC_SIMULATE
from ltcxl.reports.formats import GENERAL, MONEY, PERCENT, WHOLE, WHOLE_PERCENT

POLICIES = 2_000
HEADER = [
    "Id",
    "Age",
    "Sex",
    "State",
    "Years in force",
    "Duration",
    "Units",
    "Premium",
    "Pool used",
]
MONTHLY_BENEFITS = {"Home care": 3_000, "Facility": 4_500}
GROWTH, DEFERRED = 0.03, 0.25


def build(book: ExampleBook) -> None:
    book.add_run("Portfolio")
    book.settings(
        "The portfolio report",
        [
            Setting("Capital", 60_000_000, "All assets, with those that back reserves.", WHOLE),
            Setting("Loading", 0, "Premiums are multiplied by 1 + this.", WHOLE_PERCENT),
            Setting("Ruin years", 45, "Over which ruin is counted. Empty is to the very end."),
            Setting("Ruin probability", 0.05, "The most allowed.", PERCENT),
            Setting(
                "Systematic", "Active>Home care + Active>Facility", "They share a random factor."
            ),
            Setting("Volatility", 0.1, "Its standard deviation.", WHOLE_PERCENT),
            Setting("Portfolio scenarios", 1_000, "Futures of the whole book.", WHOLE),
        ],
    )
    sheet = book.sheet("Policies", "Policies", "2,000 made-up policies in force.")
    sheet.note(
        "Age is at issue. Duration is the years in claim. Units scale the whole schedule and the "
        "pool. Premium is monthly, and Pool used is the care paid for so far."
    )
    sheet.table(HEADER, _policies(book), [*[GENERAL] * 7, MONEY, WHOLE], name="policies")

    about = "Each policy's exact reserve if there were no pool, at the premium that it pays."
    values = book.sheet("Reserves", "Reserves, with no pool", about, is_input=False)
    values.note("The pool has no exact method. The report simulates the book's reserve with it.")
    total_row = values.row
    values.row += 3
    area = values.spill(
        "=LTC_PORTFOLIO(model,schedule,policies,interest)", [GENERAL, MONEY, MONEY, WHOLE, MONEY]
    )
    last_row, values.row = values.row, total_row
    total = Formula(f"=SUM(F{area.top + 2}:F{area.bottom + 1})")
    values.table(["Figure", "Result"], [[Label("Total reserve"), total]], [GENERAL, WHOLE])
    values.row = last_row
    book.remark("The book", "Its policies are drawn at random, and describe no real insurer.")


def _policies(book: ExampleBook) -> list[list[Entry]]:
    model, schedule, interest, pool = (
        book.look_up(name, "Run") for name in ("model", "schedule", "interest", "pool")
    )

    @cache
    def rate(age: int, sex: str) -> float:
        table = LTC_SIMULATE(model, schedule, age, interest, None, [["sex", sex], ["pool", pool]])
        assert isinstance(table, list)
        return round(float(str(table[1][table[0].index("Premium")])))

    # Only random() itself is promised to give the same numbers in every Python.
    draw = random.Random(2000).random
    rows: list[list[Entry]] = []
    for number in range(1, POLICIES + 1):
        age, sex = 50 + int(11 * draw()) + int(11 * draw()), "F" if draw() < 0.58 else "M"
        years, units = int(21 * draw() * draw() ** 0.3), (0.5, 1, 1, 1, 1.5)[int(5 * draw())]
        state, duration, used = "Active", None, None
        if years and draw() < 0.03 * 1.14 ** (age + years - 72):
            state = "Home care" if draw() < 0.6 else "Facility"
            duration = min((1 + int(12 * draw() * draw())) / 4, years)
            level = MONTHLY_BENEFITS[state] * (1 + GROWTH) ** (years - 1)
            used = round(units * level * 12 * (duration - DEFERRED))
        premium = units * rate(age, sex)
        rows.append([f"P{number:04}", age, sex, state, years, duration, units, premium, used])
    return rows


ADDITION = Addition("ltc_policy", build)
