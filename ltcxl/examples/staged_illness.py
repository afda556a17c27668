"""The staged illness of Jurczyk, Grenda and Smolinski (2019), on the Polish life tables."""

from ltcxl.examples.builder.book import Entry, ExampleBook, Formula, Label, Setting
from ltcxl.examples.common import (
    CASE,
    POLISH_SOURCE,
    figures,
    policy_settings,
    polish_life_tables,
    results_sheet,
    schedule_table,
    simulated,
    simulation_settings,
)
from ltcxl.examples.example import Example
from ltcxl.reports.formats import GENERAL, MONEY, PROBABILITY, WHOLE, WHOLE_PERCENT, YEARS

# Mortality in each state, as a multiple of the life table's.
MULTIPLES = {"Active": 1, "Early": 10, "Advanced": 50, "Terminal": 250}
# Each other move's probability, and the probability of death from which it falls towards 0.
MOVES = {
    ("Active", "Early"): (0.01, 0.9),
    ("Early", "Active"): (0.3, 0.3),
    ("Early", "Advanced"): (0.2, 0.3),
    ("Advanced", "Active"): (0.2, 0.5),
    ("Advanced", "Terminal"): (0.1, 0.5),
}


def build(book: ExampleBook) -> None:
    policy_settings(book, 0, 0.02, "Active")
    counting = "Years in a state are the policy years that start in it. Or: exact, ends."
    book.settings(
        "Options",
        [Setting("Sex", "M", "M or F.", name="sex"), Setting("Count", "starts", counting)],
        name="options",
    )
    simulation_settings(book, 2_000, 500)
    _model(book)
    _schedule(book)
    _results(book)
    book.remark(
        "Source",
        "The model and benefits are those of Jurczyk, Grenda and Smolinski, Monte Carlo simulation "
        "of an insurance (2019). Their states 1, 2, 2', 2'' and 3 are called Active, Early, "
        f"Advanced, Terminal and Dead here. {POLISH_SOURCE}",
    )
    book.remark(
        "Published figures",
        "They simulate net yearly premiums of 1,541.74 for men and 1,605.29 for women. The exact "
        "values, 1,541.52 and 1,605.13, lie inside their intervals.",
    )
    book.remark("Try", "Set Sex to F, or Age to 25, on the Run sheet, and make the report again.")


def _model(book: ExampleBook) -> None:
    sheet = book.sheet(
        "Illness", "The course of the illness", "What the Model sheet is built from."
    )
    sheet.heading("Mortality")
    multiples = sheet.table(
        ["State", "Times the life table"], [[Label(name), each] for name, each in MULTIPLES.items()]
    )
    sheet.heading("Other moves")
    sheet.note(
        "Once death is more likely than the threshold, a move falls in a straight line to 0."
    )
    moves = sheet.table(
        ["Move", "Probability", "Threshold"],
        [[Label(f"{origin} to {to}"), *values] for (origin, to), values in MOVES.items()],
        [GENERAL, WHOLE_PERCENT],
    )
    deaths = polish_life_tables(book, 0)

    def row(sex: str, age: int) -> list[Entry]:
        cells: list[Entry] = [Label(age), Label(sex)]
        for index in range(1, len(MULTIPLES) + 1):
            cells.append(Formula(f"=MIN(1,{multiples.cell(index, 1)}*{deaths[sex, age]})"))
        for index, (origin, _) in enumerate(MOVES, 1):
            death = "DEFG"[list(MULTIPLES).index(origin)] + "{row}"
            probability, threshold = moves.cell(index, 1), moves.cell(index, 2)
            cells.append(Formula(f"={probability}*MIN(1,(1-{death})/(1-{threshold}))"))
        return cells

    model = book.sheet(
        "Model", "Model", "One-year probabilities, worked out from the life tables and the illness."
    )
    transitions = [*((origin, "Dead") for origin in MULTIPLES), *MOVES]
    model.table(
        ["Age", "Sex", *(f"{origin} > {to}" for origin, to in transitions)],
        [row(sex, age) for sex, age in sorted(deaths, key=lambda key: key[0] == "F")],
        [GENERAL, GENERAL, PROBABILITY],
        name="model",
    )


def _schedule(book: ExampleBook) -> None:
    sheet = book.sheet("Schedule", "Schedule", "Benefits and premiums, in złoty.")
    sheet.note(
        "A delayed annuity is paid at the end of each year that starts in the state. A lump sum is "
        "paid at the end of the year of entry."
    )
    schedule_table(
        sheet,
        ["Name", "Type", "State", "Amount", "Timing"],
        [
            ["Early stage", "annuity", "Early", 15_000, "delayed"],
            ["Advanced stage", "annuity", "Advanced", 25_000, "delayed"],
            ["Terminal stage", "annuity", "Terminal", 50_000, "delayed"],
            ["Terminal diagnosis", "lump sum", "Terminal", 100_000],
            ["Death", "lump sum", "Dead", 100_000],
            ["Premiums", "premium", "Active", None, "advance"],
        ],
        [GENERAL, GENERAL, GENERAL, WHOLE, GENERAL],
    )


def _results(book: ExampleBook) -> None:
    sheet = results_sheet(book)
    figures(
        sheet,
        [
            ("Net premium", f"=LTC_PREMIUM({CASE},options)", "Paid yearly while active."),
            ("Value of benefits", f"=LTC_EPV({CASE},options)", "Expected, at issue."),
            ("Standard deviation", f"=LTC_STDEV({CASE},options)", "Of that value, for one policy."),
        ],
    )

    sheet.heading("Men and women")
    sheet.note("The published figures are simulated, from age 0 at 2%.")

    def line(label: str, call: str, men: float, women: float) -> list[Entry]:
        exact = [Formula(f'={call},"sex={sex}; count=starts")') for sex in "MF"]
        return [Label(label), *exact, Label(men), Label(women)]

    years = zip(MULTIPLES, (66.97, 1.18, 0.53, 0.227), (74.46, 1.35, 0.66, 0.5), strict=True)
    sheet.table(
        ["Figure", "Men", "Women", "Men, published", "Women, published"],
        [
            line("Net premium", f"LTC_PREMIUM({CASE}", 1541.74, 1605.29),
            line("Value of benefits", f"LTC_EPV({CASE}", 55189.71, 60512.67),
            *(
                line(f"Years in {name}", f'LTC_YEARS(model,age,"{name}",state', men, women)
                for name, men, women in years
            ),
        ],
        row_formats=[MONEY, MONEY, *[YEARS] * len(MULTIPLES)],
    )

    sheet.heading("Net premium by age at issue and interest")
    premiums = "=LTC_PREMIUM(model,schedule,{down},{across},state,options)"
    rates = [0.01, 0.02, 0.03, 0.04]
    sheet.grid(
        "Age", range(0, 70, 10), rates, premiums, (GENERAL, WHOLE_PERCENT, MONEY), spilled=False
    )

    sheet.heading("Simulation of 100,000 lives")
    simulated(sheet, '"lives=100000; count=starts; sex="&sex')

    sheet.heading("Reserve by years since issue and state")
    reserves = sheet.grid(
        "Years",
        range(0, 80, 10),
        list(MULTIPLES),
        "=LTC_RESERVE(model,schedule,age,interest,{down},{across},options)",
        (GENERAL, GENERAL, WHOLE),
        spilled=False,
    )
    sheet.chart(reserves, "Reserve by state", "Years since issue", "Reserve", wide=True)


EXAMPLE = Example(
    "staged_illness",
    "Staged illness",
    "Lifelong cover for an illness with three stages and recovery, and for death, in yearly steps.",
    build,
)
