"""Healthy, ill and dead, after Mucha, Faybíková and Krčová (2022)."""

from typing import Any

from ltcxl.examples.builder.book import Area, Entry, ExampleBook, Formula, Label, Setting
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
from ltcxl.reports.formats import GENERAL, MONEY, PERCENT, PROBABILITY, WHOLE, WHOLE_PERCENT

# The log-odds of each move as a polynomial in (age - 80) / 10, fitted by least squares at ages 50
# to 120 to the table of De Angelis and Di Falco (2016); and that table's name for the move.
LAWS = {
    "Healthy > Ill": ("pAI", (-3.64216, 1.10053, -0.21478, -0.03334, 0.01099)),
    "Healthy > Dead": ("pAD", (-3.41896, 1.02326, 0.01695, -0.00508, -0.00002)),
    "Ill > Dead": ("pID", (-1.18063, 0.34646, 0.11384, 0.00984, -0.00519)),
}
PASTED_HEADER = ["Age", "pAD", "pID", "pAI", "pAA"]
AGES, PASTED_ROWS = range(50, 121), 102
ISSUE_AGES = [50, 60, 70, 80]


def build(book: ExampleBook) -> None:
    policy_settings(book, 50, 0.01, "Healthy")
    book.settings(
        "Options",
        [
            Setting("Count", "ends", "Years in a state are the policy years that end in it."),
            Setting("Given", "entered", "Ill years are averaged over the lives that fall ill."),
            Setting("Term", None, "Years of cover. Empty is for life."),
        ],
        name="options",
    )
    simulation_settings(book, 1_000, 1_000, "50 to 80 by 10")
    _model(book)
    sheet = book.sheet("Schedule", "Schedule", "The benefit, in euros.")
    sheet.note("With no premium row, the premium is a single one, paid at issue.")
    schedule_table(
        sheet,
        ["Name", "Type", "State", "Amount", "Frequency", "Timing"],
        [["Care annuity", "annuity", "Ill", 12_000, "yearly", "arrears"]],
        [GENERAL, GENERAL, GENERAL, WHOLE, GENERAL],
    )
    _results(book)
    _projection(book)
    book.remark(
        "Source",
        "The study is that of Mucha, Faybíková and Krčová, Use of Markov Chain Simulation in Long "
        "Term Care Insurance, Statistika 102(4), 2022.",
    )
    book.remark(
        "Fitted basis",
        "Their table, for Italian men, is by De Angelis and Di Falco (2016), and may not be "
        "shipped. The Model sheet holds smooth laws fitted to it, which miss it by up to 16% at "
        "single ages. They give a premium of 12,498.84, where the table gives 12,586.70.",
    )
    book.remark(
        "The real table",
        "Paste it into the sheet Your table, and every result follows it. The R package "
        "markovchain has a copy. With a Term of 58 it gives the published premium, 12,584.37.",
    )


def _model(book: ExampleBook) -> None:
    sheet = book.sheet("Laws", "Fitted laws", "Smooth laws fitted to Italian data; not the data.")
    sheet.note(
        "A move's one-year probability is 1 / (1 + exp(-y)), where y = a + b·z + c·z² + d·z³ + "
        "e·z⁴ and z = (age - 80) / 10. The fit is for ages 50 to 120."
    )
    laws = sheet.table(
        ["Move", *"abcde"],
        [[Label(move), *terms] for move, (_, terms) in LAWS.items()],
        [GENERAL, "0.00000"],
    )
    sheet = book.sheet("Your table", "Your table", "A place for the real table. Empty at first.")
    sheet.note(
        "Paste values under the header, with every age from 50 to 120. A is healthy, I ill and D "
        "dead. pAA is not needed. Once a number stands here, the fitted laws are not used."
    )
    empty = sheet.table(PASTED_HEADER, [[None]] * PASTED_ROWS, [GENERAL, PROBABILITY])
    book.define("pasted", Area(empty.sheet, empty.top + 1, empty.left, empty.bottom, empty.right))
    book.set_title(Formula('="Three states, on "&IF(COUNT(pasted)=0,"fitted laws","your table")'))

    def rate(index: int, column: str) -> Formula:
        z = "(($B{row}-80)/10)"
        a, b, c, d, e = (laws.cell(index, term) for term in range(1, 6))
        fitted = f"1/(1+EXP(-({a}+{b}*{z}+{c}*{z}^2+{d}*{z}^3+{e}*{z}^4)))"
        pasted = f"VLOOKUP($B{{row}},pasted,{PASTED_HEADER.index(column) + 1},FALSE)"
        # A look-up of an empty cell would pass for a rate of 0.
        return Formula(f'=IF(COUNT(pasted)=0,{fitted},IF({pasted}="",NA(),{pasted}))')

    about = "One-year probabilities: from the fitted laws, or from your table once it is pasted."
    model = book.sheet("Model", "Model", about)
    rates = [rate(index, column) for index, (column, _) in enumerate(LAWS.values(), 1)]
    rows: list[list[Entry]] = [[Label(age), *rates] for age in AGES]
    model.table(["Age", *LAWS], rows, [GENERAL, PROBABILITY], name="model")


def _results(book: ExampleBook) -> None:
    sheet = results_sheet(book)
    figures(
        sheet,
        [
            ("Single premium", f"=LTC_PREMIUM({CASE},options)", "Paid once, at issue."),
            ("Standard deviation", f"=LTC_STDEV({CASE},options)", "Of one policy's benefits."),
        ],
    )
    sheet.heading("Expected years, by age at issue")
    years = "=LTC_YEARS(model,{down},{across},state,options)"
    by_age = sheet.grid(
        "Age", ISSUE_AGES, ["Healthy", "Ill"], years, (GENERAL, GENERAL, "0.00"), spilled=False
    )
    sheet.heading("Single premium by age at issue and interest")
    premiums = "=LTC_PREMIUM(model,schedule,{down},{across},state,options)"
    sheet.grid(
        "Age",
        ISSUE_AGES,
        [0.0, 0.01, 0.02, 0.03],
        premiums,
        (GENERAL, WHOLE_PERCENT, MONEY),
        spilled=False,
    )
    for column, title in ((1, "Healthy years"), (2, "Ill years, for those who fall ill")):
        sheet.chart(by_age, title, "Age at issue", "Years", [0, column], "column", y_min=0)
    sheet.heading("Simulation")
    simulated(sheet, "options")
    sheet.heading("Worst error of a simulated probability, by lives and confidence")
    sheet.note("One formula fills this table, from a column of lives and a row of confidences.")
    accuracy = "=LTC_ACCURACY({down},{across})"
    lives = [1_000, 10_000, 100_000, 1_000_000]
    sheet.grid("Lives", lives, [0.9, 0.95, 0.99], accuracy, (WHOLE, WHOLE_PERCENT, "0.0000"))


def _projection(book: ExampleBook) -> None:
    about = "A group of insured lives, year by year, and some simulated paths."
    sheet = book.sheet("Projection", "Projection", about, is_input=False)
    sheet.heading("Lives at the start")
    start: list[list[Entry]] = [[Label("Healthy"), 300_000], [Label("Ill"), 20_000]]
    sheet.table(["State", "Lives"], start, [GENERAL, WHOLE], name="lives")
    sheet.heading("Expected lives")
    sheet.spill("=LTC_PROJECT(model,age,lives,10)", [GENERAL, WHOLE])
    sheet.heading("As shares")
    shares = sheet.grid(
        "Year",
        range(11),
        ["Healthy", "Ill", "Dead"],
        "=LTC_PROB(model,age,{down},lives,{across})",
        (GENERAL, GENERAL, PERCENT),
        spilled=False,
    )
    axes: dict[str, Any] = {"x_title": "Year", "y_title": "Share", "y_format": WHOLE_PERCENT}
    sheet.chart(shares, "Lives by state", kind="column", stacked=True, y_max=1, **axes)
    sheet.chart(shares, "The ill and the dead", columns=[0, 2, 3], **axes)
    sheet.heading("Twelve simulated lives from age 85, year by year")
    sheet.spill('=LTC_PATHS(model,85,12,state,"term=8")')


EXAMPLE = Example(
    "three_state",
    "Three states",
    "A single premium for an annuity while ill, with no recovery, in yearly steps.",
    build,
)
