"""Disability income with recovery, after Dickson, Hardy and Waters, and Nica's lecture notes."""

from ltcxl.examples.builder.book import Entry, ExampleBook, Formula, Label, Setting
from ltcxl.examples.common import (
    CASE,
    figures,
    policy_settings,
    results_sheet,
    simulated,
    simulation_settings,
)
from ltcxl.examples.disability_income_lecture import (
    annuities_sheet,
    other_covers_sheet,
    permanent_disability_sheet,
    two_steps_sheet,
)
from ltcxl.examples.example import Example
from ltcxl.reports.formats import GENERAL, MONEY, WHOLE

SICKNESS = (0.0004, 3.4674e-06, 0.138155)
DEATH = (0.0005, 7.5858e-05, 0.087498)


def build(book: ExampleBook) -> None:
    book.add_run("Sensitivity")
    policy_settings(book, 60, 0.05, "Healthy")
    book.settings("Options", [Setting("Term", 10, "Years of cover.", name="term")], name="options")
    simulation_settings(book, 200_000)
    book.settings(
        "The sensitivity report",
        [
            Setting("Shock", 0.1, "Each intensity is lowered and raised by this share.", "0%"),
            Setting("Interest shock", 0.01, "Taken from, and added to, interest.", "0.00%"),
        ],
    )
    _inputs(book)
    _results(book)
    _reserves(book)
    annuities_sheet(book)
    permanent_disability_sheet(book)
    two_steps_sheet(book)
    other_covers_sheet(book)
    book.remark(
        "Source",
        "The last four sheets follow Melania Nica's lecture notes Multiple State Models (MTH5125), "
        "on chapter 8 of Dickson, Hardy and Waters. The model and the policy are the ones commonly "
        "quoted from that chapter; they were not checked against the book.",
    )
    book.remark(
        "Exact values",
        "The premium here is 3,260.22. Solving the same model in monthly Euler steps gives "
        "3,254.65, the figure quoted from the book.",
    )


def _inputs(book: ExampleBook) -> None:
    sheet = book.sheet("Model", "Model", "Intensities of sickness, recovery and death.")
    sheet.note("makeham is Factor · (a + b·exp(c·x)) a year, at age x.")
    sheet.table(
        ["From", "To", "Law", "a", "b", "c", "Factor"],
        [
            ["Healthy", "Sick", "makeham", *SICKNESS, 1],
            ["Healthy", "Dead", "makeham", *DEATH, 1],
            ["Sick", "Healthy", "makeham", *SICKNESS, 0.1],
            ["Sick", "Dead", "makeham", *DEATH, 1],
        ],
        [GENERAL] * 4 + ["0.0000E+00", GENERAL],
        name="model",
    )
    sheet = book.sheet("Schedule", "Schedule", "Income while sick, a death benefit, and premiums.")
    sheet.note("A continuous annuity or premium is an amount a year. Term is on the Run sheet.")
    sheet.table(
        ["Name", "Type", "State", "Amount", "Frequency"],
        [
            ["Sickness income", "annuity", "Sick", 20_000, "continuous"],
            ["Death benefit", "lump sum", "Dead", 50_000, "continuous"],
            ["Premiums", "premium", "Healthy", None, "continuous"],
        ],
        [GENERAL, GENERAL, GENERAL, WHOLE, GENERAL],
        name="schedule",
    )


def _results(book: ExampleBook) -> None:
    sheet = results_sheet(book)
    figures(
        sheet,
        [
            ("Premium", f"=LTC_PREMIUM({CASE},options)", "A year, while healthy."),
            ("Value of benefits", f"=LTC_EPV({CASE},options)", "Expected, at issue."),
            ("Standard deviation", f"=LTC_STDEV({CASE},options)", "Of one policy's benefits."),
        ],
    )
    sheet.heading("Where the life is, from Kolmogorov's forward equations")
    formula = "=LTC_PROB(model,age,{down},state,{across})"
    states = ["Healthy", "Sick", "Dead"]
    shares = sheet.grid(
        "Years", range(11), states, formula, (GENERAL, GENERAL, "0.00000"), spilled=False
    )
    sheet.chart(shares, "State probabilities", "Years", "Probability", y_min=0, y_max=1)
    sheet.heading("Simulation")
    simulated(sheet, "options")


def _reserves(book: ExampleBook) -> None:
    about = "Policy values by state, which solve Thiele's equations."
    sheet = book.sheet("Policy reserves", "Reserves", about, is_input=False)
    sheet.note(
        "A sick life holds a large reserve, for the income still to come. A healthy life's turns "
        "negative later on, when a new claim would have little of the term left to run."
    )
    rows: list[list[Entry]] = [
        [
            Formula(f"=term*{step}/20") if step else Label(0),
            *(
                Formula(f'=LTC_RESERVE(model,schedule,age,interest,B{{row}},"{state}",options)')
                for state in ("Healthy", "Sick")
            ),
        ]
        for step in range(21)
    ]
    reserves = sheet.table(["Years", "Healthy", "Sick"], rows, ["0.0", MONEY])
    for column, state in enumerate(("healthy", "sick"), 1):
        sheet.chart(reserves, f"Reserve for a {state} life", "Years", "Reserve", [0, column])


EXAMPLE = Example(
    "disability_income",
    "Disability income",
    "Income while sick, with recovery, in continuous time: premiums, reserves and worked examples.",
    build,
)
