"""A policy in the style of the United States, on made-up intensities."""

from ltcxl.examples.builder.book import Entry, ExampleBook, Formula, Label, Setting
from ltcxl.examples.common import (
    CASE,
    figures,
    policy_settings,
    results_sheet,
    schedule_table,
    simulated,
    simulation_settings,
)
from ltcxl.examples.example import Example
from ltcxl.reports.formats import GENERAL, MONEY, PERCENT, WHOLE, WHOLE_PERCENT

# a + b·exp(c·age) a year, then the factors for men and for women.
INTENSITIES = {
    ("Active", "Home care"): (0.0003, 7e-7, 0.125, 1.0, 1.25),
    ("Active", "Facility"): (0.0001, 8e-8, 0.145, 1.0, 1.3),
    ("Active", "Lapsed"): (0.01, None, None, 1.0, 1.0),
    ("Active", "Dead"): (0.0005, 9e-6, 0.105, 1.0, 0.68),
    ("Home care", "Active"): (0.12, None, None, 1.0, 1.0),
    ("Home care", "Facility"): (0.16, None, None, 1.0, 1.0),
    ("Home care", "Dead"): (0.1, 4e-4, 0.07, 1.0, 0.7),
    ("Facility", "Active"): (0.03, None, None, 1.0, 1.0),
    ("Facility", "Home care"): (0.04, None, None, 1.0, 1.0),
    ("Facility", "Dead"): (0.18, 5e-4, 0.07, 1.0, 0.7),
}
IN_CARE = "Home care + Facility"


def build(book: ExampleBook) -> None:
    policy_settings(book, 60, 0.04, "Active")
    pool = "The most that the annuities pay in a lifetime. It does not grow."
    book.settings(
        "Options",
        [Setting("Sex", "F", "M or F.", name="sex"), Setting("Pool", 400_000, pool, WHOLE, "pool")],
        name="options",
    )
    simulation_settings(book, 500_000, issue_ages="50 to 75 by 5")

    model = book.sheet("Model", "Model", "Made-up intensities a year, in continuous time.")
    model.note("A makeham law is a + b·exp(c·age), and a constant one is a. Factor multiplies it.")
    rows: list[list[Entry]] = [
        [sex, origin, to, "constant" if b is None else "makeham", a, b, c, factors[sex == "F"]]
        for sex in "MF"
        for (origin, to), (a, b, c, *factors) in INTENSITIES.items()
    ]
    formats = [*[GENERAL] * 4, "0.0000", "0.0E+00", "0.000", "0.00"]
    area = model.table(["Sex", "From", "To", "Law", "a", "b", "c", "Factor"], rows, formats)
    book.define("model", area.with_room(150, 10))
    _schedule(book)
    _results(book)
    book.remark(
        "Illustrative basis",
        "Every rate and expense is made up, to show the contract's terms. Do not price on them.",
    )
    book.remark(
        "Simulated values",
        "A pool that can run out has no exact method, so premiums with it come from LTC_SIMULATE, "
        "and the report marks them as simulated. Without the pool they are exact.",
    )


def _schedule(book: ExampleBook) -> None:
    sheet = book.sheet("Schedule", "Schedule", "Benefits, premiums and expenses, in dollars.")
    sheet.note(
        "Premiums are waived in care, since their row names only Active. A move between home and "
        "facility does not restart the 90 days. An expense with Of is a share of those payments."
    )
    rows: list[list[Entry]] = [
        ["Home care", "annuity", "Home care", 3_000, "monthly", "90 days", 0.03],
        ["Facility care", "annuity", "Facility", 4_500, "monthly", "90 days", 0.03],
        ["Premiums", "premium", "Active", None, "monthly"],
        ["Underwriting", "expense", "Active", 400, "once"],
        ["Administration", "expense", f"Active + {IN_CARE}", 60, "yearly", None, 0.02],
        ["Commission and tax", "expense", "Active", 0.12, None, None, None, "premium"],
        ["Claim handling", "expense", IN_CARE, 0.04, None, None, None, "benefit"],
    ]
    area = schedule_table(
        sheet,
        ["Name", "Type", "State", "Amount", "Frequency", "Deferred", "Growth", "Of"],
        rows,
        [GENERAL, GENERAL, GENERAL, WHOLE, GENERAL, GENERAL, WHOLE_PERCENT, GENERAL],
    )
    for row, cells in enumerate(rows, area.top + 1):
        if cells[-1] in ("premium", "benefit"):
            sheet.put(row, 4, cells[3], PERCENT)


def _results(book: ExampleBook) -> None:
    sheet = results_sheet(book)
    table = f"LTC_SIMULATE({CASE},options)"
    figures(
        sheet,
        [
            ("Gross premium", f"=INDEX({table},2,3)", "Monthly, with the pool. Simulated."),
            ("Its standard error", f"=INDEX({table},3,3)", "From 100,000 lives."),
            ("With no pool", f'=LTC_PREMIUM({CASE},"sex="&sex)', "Unlimited benefits. Exact."),
        ],
    )
    sheet.heading("Rate table: gross monthly premium by age at issue")
    sheet.note("With the pool, each is simulated from 100,000 lives, with an error of about 0.5%.")
    case = "model,schedule,$B{row},interest,state"
    pooled = f'=INDEX(LTC_SIMULATE({case},"sex=SEX; pool="&pool),2,3)'
    unlimited = f'=LTC_PREMIUM({case},"sex=SEX")'
    cells = [Formula(text.replace("SEX", sex)) for text in (pooled, unlimited) for sex in "MF"]
    rows: list[list[Entry]] = [[age, *cells] for age in range(50, 80, 5)]
    header = ["Age", "Men", "Women", "Men, no pool", "Women, no pool"]
    rates = sheet.table(header, rows, [GENERAL, MONEY])
    sheet.heading("Reserve by years since issue and state, with no pool")
    sheet.note("A life in care has just begun its claim.")
    reserves = sheet.grid(
        "Years",
        range(0, 40, 5),
        [Label("Active"), Label("Home care"), Label("Facility")],
        '=LTC_RESERVE(model,schedule,age,interest,{down},{across},"sex="&sex)',
        (GENERAL, GENERAL, WHOLE),
        spilled=False,
    )
    sheet.chart(rates, "Gross monthly premium", "Age at issue", "Dollars", y_min=0)
    sheet.chart(reserves, "Reserve, with no pool", "Years since issue", "Dollars")
    sheet.heading("Simulation, with the pool")
    simulated(sheet, "options")


EXAMPLE = Example(
    "ltc_policy",
    "A long-term-care policy, on an illustrative basis",
    "Home and facility care with recovery and lapse, a 90-day elimination period, a benefit pool, "
    "3% inflation, waiver of premium and expenses.",
    build,
)
