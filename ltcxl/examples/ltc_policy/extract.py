"""A made-up extract from an administration system, and its reserves."""

import datetime
import random
from functools import cache

from ltcxl.examples.builder.book import Entry, ExampleBook, Formula, Label, Setting
from ltcxl.examples.builder.evaluation import evaluate
from ltcxl.examples.common import OWN_OPTIONS
from ltcxl.examples.ltc_policy.contract import POOL
from ltcxl.reports.formats import DATE, GENERAL, MONEY, PERCENT, WHOLE, WHOLE_PERCENT

POLICIES = 300
VALUATION_DATE = datetime.date(2026, 1, 1)
# Each mix of age, sex and cover takes a sweep of the solver, and each of its months in force a
# pass for the cash flows, so there are few.
AGES = (55, 65)
# Plan, Class, EP, Benefit days and Inflation, with the months in force of each enrolment.
COVERS = {
    ("Basic", "Standard+Single", 30, 730, 0.0): (258, 213),
    ("Full", "Standard+Married", 90, 1095, 0.03): (171, 78),
}
COLUMNS = {
    "Id": GENERAL,
    "Sex": GENERAL,
    "Birth date": DATE,
    "Issue date": DATE,
    "Plan": GENERAL,
    "Class": GENERAL,
    "EP": GENERAL,
    "Benefit days": WHOLE,
    "Inflation": WHOLE_PERCENT,
    "Daily benefit": WHOLE,
    "Premium": MONEY,
    "State": GENERAL,
    "Claim date": DATE,
    "Pool left": WHOLE,
}


def build(book: ExampleBook, model: str) -> None:
    incidence = "Active>Home care + Active>Facility"
    book.settings(
        "The portfolio report",
        [
            Setting(
                "Valuation date", _serial(VALUATION_DATE), "Of the book.", DATE, "valuation_date"
            ),
            Setting("Simulate", "yes", "No leaves out the surplus, ruin and capital."),
            Setting("Capital", None, "All assets. Empty finds what is needed.", WHOLE),
            Setting("Ruin probability", 0.05, "The most allowed.", PERCENT),
            Setting("Systematic", None, f"Moves with one random factor, as in {incidence}."),
            Setting("Volatility", None, "That factor's standard deviation.", WHOLE_PERCENT),
            Setting("Portfolio scenarios", 5_000, "Futures of the whole book.", WHOLE),
        ],
    )
    about = f"{POLICIES} made-up policies in force, each with its own dates and terms."
    sheet = book.sheet("Policies", "Policies", about)
    sheet.note("Daily benefit is as at issue. Premium is monthly. An empty Pool left is the whole.")
    sheet.table(list(COLUMNS), _policies(book, model), list(COLUMNS.values()), name="policies")

    about = "Each policy's exact reserve, on its own terms and at the premium that it pays."
    values = book.sheet("Policy reserves", "Reserves of the book", about, is_input=False)
    values.note(OWN_OPTIONS)
    top = values.reserve(3)
    options = f'"valuation date="&valuation_date&"; "&{POOL}'
    area = values.spill(
        f"=LTC_PORTFOLIO({model},schedule,policies,interest,{options})",
        [GENERAL, MONEY, MONEY, WHOLE, MONEY],
    )
    total = Formula(f"=SUM(F{area.top + 2}:F{area.bottom + 1})")
    with values.at(top):
        values.table(["Figure", "Result"], [[Label("Total reserve"), total]], [GENERAL, WHOLE])


def _serial(date: datetime.date) -> int:
    return (date - datetime.date(1899, 12, 30)).days


def _months_before(months: int) -> datetime.date:
    year, month = divmod(12 * VALUATION_DATE.year + VALUATION_DATE.month - 1 - months, 12)
    return datetime.date(year, month + 1, 1)


def _policies(book: ExampleBook, model: str) -> list[list[Entry]]:
    @cache
    def rate(age: int, sex: str, cover: tuple[str, str, int, int, float]) -> float:
        """For a daily benefit of 150."""
        names = ("plan", "class", "EP", "Benefit days", "Inflation")
        terms = "".join(f"{name}={value}; " for name, value in zip(names, cover, strict=True))
        options = f'"{terms}sex={sex}; Daily benefit=150; "&{POOL}'
        formula = f"=LTC_PREMIUM({model},schedule,{age},interest,state,{options})"
        return float(evaluate(formula, lambda name: book.look_up(name, "Run")))

    # Only random() itself is promised to give the same numbers in every Python.
    draw = random.Random(2026).random
    rows: list[list[Entry]] = []
    for number in range(1, POLICIES + 1):
        age, sex = AGES[int(len(AGES) * draw())], "F" if draw() < 0.58 else "M"
        cover, benefit = list(COVERS)[draw() < 0.6], (100, 150, 150, 200, 250)[int(5 * draw())]
        months = COVERS[cover][draw() < 0.5]
        issued = _months_before(months)
        born = issued.replace(year=issued.year - age) - datetime.timedelta(int(360 * draw()))
        claim: list[Entry] = ["Active", None, None]
        if draw() < 0.05 * 1.16 ** (age + months / 12 - 78):
            *_, elimination, days, inflation = cover
            lasted = min(1 + int(20 * draw() * draw()), months - 1)
            days_used = 0.75 * max(lasted * 365.25 / 12 - elimination, 0)
            left = int((days - days_used) * benefit * (1 + inflation) ** (months // 12))
            state = "Home care" if draw() < 0.55 else "Facility"
            claim = [state, _serial(_months_before(lasted)), left]
        premium = round(1.1 * rate(age, sex, cover) * benefit / 150, 2)
        dates = _serial(born), _serial(issued)
        rows.append([f"P{number:04}", sex, *dates, *cover, benefit, premium, *claim])
    return rows
