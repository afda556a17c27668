"""Live formulas on one policy, and the rate table."""

from ltcxl.examples.builder.book import Entry, ExampleBook, Formula, Label
from ltcxl.examples.common import OWN_OPTIONS, figures
from ltcxl.examples.ltc_policy.contract import PLANS, TERMS
from ltcxl.reports.formats import GENERAL, MONEY, WHOLE

SEXES = {"M": "Men", "F": "Women"}


def results(book: ExampleBook, model: str) -> None:
    about = "The policy of the Run sheet. Every value is exact."
    sheet = book.sheet("Results", "Results", about, is_input=False)
    case = f"{model},schedule,age,interest"
    figures(
        sheet,
        [
            ("Gross premium", f"=LTC_PREMIUM({case},state,options)", "Monthly, with no profit."),
            ("Value of benefits", f"=LTC_EPV({case},state,options)", "At issue."),
        ],
    )
    sheet.heading("Reserve by years since issue")
    sheet.note("The whole pool is left, and a life in care has just begun its claim.")
    reserves = sheet.grid(
        "Years",
        (0, 5, 10, 20, 30),
        [Label("Active"), Label("Facility")],
        f"=LTC_RESERVE({case},{{down}},{{across}},options)",
        (GENERAL, GENERAL, WHOLE),
        spilled=False,
    )
    sheet.chart(reserves, "Reserve", "Years since issue", "Dollars", wide=True)


def rate_table(book: ExampleBook, model: str) -> None:
    about = "Exact monthly premiums by age, sex and plan, for the Run sheet's class and cover."
    sheet = book.sheet("Rates", "Rate table", about, is_input=False)
    sheet.note(OWN_OPTIONS)
    columns = [(plan, sex) for plan in PLANS for sex in SEXES]
    cells = [
        Formula(
            f"=LTC_PREMIUM({model},schedule,$B{{row}},interest,state,"
            f'"sex={sex}; plan={plan}; class="&class&"; "&{TERMS})'
        )
        for plan, sex in columns
    ]
    rows: list[list[Entry]] = [[age, *cells] for age in range(50, 75, 5)]
    header = ["Age", *(f"{plan}, {SEXES[sex].lower()}" for plan, sex in columns)]
    rates = sheet.table(header, rows, [GENERAL, MONEY])
    for title, shown in (
        ("Paid for life", (0, 1, 2, 3, 4)),
        ("Hybrid, paid for ten years", (0, 5, 6)),
    ):
        sheet.chart(rates, title, "Age at issue", "Dollars a month", shown, y_min=0)
