"""Four levels of dependency with Weibull stays, after Lazoğlu and Büyükyazıcı (2023)."""

from ltcxl.examples.builder.book import Entry, ExampleBook, Formula, Label, Setting
from ltcxl.examples.common import (
    CASE,
    POLISH_SOURCE,
    figures,
    policy_settings,
    polish_life_tables,
    results_sheet,
    schedule_table,
    simulation_settings,
)
from ltcxl.examples.example import Example
from ltcxl.reports.formats import CHANGE, GENERAL, MONEY, PERCENT, PROBABILITY, WHOLE, WHOLE_PERCENT

FIRST_AGE = 40
# The monthly benefit, and the illustrative share of new claims. Level 1 is the most severe.
LEVELS = {
    "Level 4": (400, 0.45),
    "Level 3": (600, 0.20),
    "Level 2": (1_000, 0.25),
    "Level 1": (1_500, 0.10),
}
# Biessy's (2015) estimates.
STAYS_HEADER = ["From", "To", "Probability", "Scale", "Shape"]
STAYS_HEADER += ["Sex effect", "Age effect", "Frailty effect"]
STAYS: list[list[Entry]] = [
    ["Level 4", "Level 3", 0.27, 0.0107, 1.43, -0.23, 0.044, 0.13],
    ["Level 4", "Level 2", 0.34, 0.0043, 1.43, -0.15, 0.046, 0.62],
    ["Level 4", "Level 1", 0.03, 0.0005, 1.65, -0.11, 0.070, 1.17],
    ["Level 4", "Dead", 0.36, 0.0413, 1.39, -0.90, 0.039, 3.09],
    ["Level 3", "Level 2", 0.43, 0.0375, 1.43, -0.12, 0.029, 0.57],
    ["Level 3", "Level 1", 0.05, 0.0136, 1.59, -0.22, 0.044, 0.22],
    ["Level 3", "Dead", 0.52, 0.0439, 1.23, -0.73, 0.037, 2.95],
    ["Level 2", "Level 1", 0.13, 0.1279, 1.49, 0.06, 0.008, 0.21],
    ["Level 2", "Dead", 0.87, 0.0515, 1.23, -0.82, 0.037, 3.38],
    ["Level 1", "Dead", 1.0, 0.0711, 1.14, -0.61, 0.036, 3.64],
]
FRAILTY: list[list[Entry]] = [
    [Label("Frailty intercept"), 0.93],
    [Label("Frailty sex"), -0.06],
    [Label("Frailty age"), -0.04],
]
BASES = {"Static": '"improve=none; female share="&women', "Dynamic": '"female share="&women'}


def build(book: ExampleBook) -> None:
    policy_settings(book, 60, Formula("=(1+0.2%)^12-1"), "Healthy", "0.0000%")
    book.settings(
        "Options",
        [
            Setting("Female share", 0.5, "One premium for this mix.", WHOLE_PERCENT, "women"),
            Setting("Improve", None, "Empty improves healthy mortality; none keeps it static."),
        ],
        name="options",
    )
    simulation_settings(book, 1_000_000, issue_ages="40 to 60 by 5")
    book.add_run("Sensitivity")
    _model(book)
    _schedule(book)
    _results(book)
    book.remark(
        "Source",
        "The product is that of Lazoğlu and Büyükyazıcı, Sigma 41(6), 2023, at their 0.2% a "
        "month. The stays are the estimates of Biessy (2015), as they reprint them.",
    )
    book.remark(
        "Illustrative basis",
        "They do not print their mortality, improvement, incidence or levels at entry, so these "
        f"premiums are not theirs. {POLISH_SOURCE} The Assumptions sheet is made up. "
        "Do not price on it.",
    )
    book.remark(
        "The report",
        "Its Longevity sheet sets static beside dynamic mortality: premiums with intervals by "
        "age, ages at claim and at death, stays by level and sex, and reserves.",
    )


def _model(book: ExampleBook) -> None:
    sheet = book.sheet(
        "Assumptions", "Illustrative assumptions", "Made-up incidence and mortality improvement."
    )
    sheet.heading("Incidence")
    sheet.note("The yearly probability of dependency rises with age along a logistic curve.")
    incidence = sheet.table(
        ["Sex", "Highest", "Age at half of it", "Steepness"],
        [[Label("M"), 0.2, 96, 0.13], [Label("F"), 0.24, 95, 0.135]],
        [GENERAL, WHOLE_PERCENT, GENERAL, "0.000"],
    )
    sheet.heading("Level at entry")
    split = sheet.table(
        ["Level", "Share"],
        [[Label(name), share] for name, (_, share) in LEVELS.items()],
        [GENERAL, WHOLE_PERCENT],
    )
    rest = Formula(f"=1-SUM(C{split.top + 2}:C{{row-1}})")
    sheet.put(split.bottom, split.right, rest, WHOLE_PERCENT)
    sheet.heading("Improvement")
    sheet.note("Healthy mortality falls by this much a year, tapering to nothing between the ages.")
    taper = sheet.table(["A year", "From age", "To age"], [[0.015, 80, 105]], [PERCENT, GENERAL])
    deaths = polish_life_tables(book, FIRST_AGE)

    def row(sex: str, age: int) -> list[Entry]:
        top, middle, steepness = (incidence.cell(1 + (sex == "F"), at) for at in (1, 2, 3))
        entering = f"{top}/(1+EXP({steepness}*({middle}-$B{{row}})))"
        levels = [Formula(f"={split.cell(at, 1)}*{entering}") for at in range(1, len(LEVELS) + 1)]
        death = Formula(f"=(1-SUM(D{{row}}:G{{row}}))*{deaths[sex, age]}")
        return [Label(age), Label(sex), *levels, death]

    model = book.sheet("Model", "Model", "Healthy lives move yearly; each level has Weibull stays.")
    model.heading("From healthy")
    model.note("Incidence comes first; the life table applies to those who stay healthy.")
    first = model.table(
        ["Age", "Sex", *(f"Healthy > {to}" for to in (*LEVELS, "Dead"))],
        [row(sex, age) for sex, age in sorted(deaths, key=lambda key: key[0] == "F")],
        [GENERAL, GENERAL, PROBABILITY],
    )
    model.heading("Stays in dependency, by Biessy (2015)")
    formats = [GENERAL, GENERAL, "0.00", "0.0000", "0.00", "0.00", "0.000", "0.00"]
    stays = model.table(STAYS_HEADER, STAYS, formats)
    model.heading("Who is frail")
    model.table(["Setting", "Value"], FRAILTY)
    model.heading("Mortality improvement")
    rate, start, end = (taper.cell(1, at) for at in range(3))
    tapered = Formula(f"={rate}*MAX(0,MIN(1,({end}-B{{row}})/({end}-{start})))")
    rows: list[list[Entry]] = [[Label(age), tapered] for age in range(FIRST_AGE, 101)]
    last = model.table(["Age", "Improvement"], rows, [GENERAL, PERCENT])
    book.define("model", first.to(stays).to(last))


def _schedule(book: ExampleBook) -> None:
    sheet = book.sheet("Schedule", "Schedule", "Benefits and premiums, in lira a month.")
    sheet.note(
        "Death or dependency before 65 ends the cover: the premiums are refunded, and a claim "
        "that began before the age under Claims from age is never paid."
    )
    rows: list[list[Entry]] = [
        [name, "annuity", name, None, amount, "monthly", None, 65]
        for name, (amount, _) in LEVELS.items()
    ]
    rows += [
        ["Refund", "refund", " + ".join([*LEVELS, "Dead"]), "Healthy", 1, "monthly", 65],
        ["Premiums", "premium", "Healthy", None, None, "monthly", 70],
    ]
    schedule_table(
        sheet,
        ["Name", "Type", "State", "From", "Amount", "Frequency", "End age", "Claims from age"],
        rows,
        [*[GENERAL] * 4, WHOLE, GENERAL],
    )


def _results(book: ExampleBook) -> None:
    sheet = results_sheet(book)
    figures(
        sheet,
        [
            ("Net premium", f"=LTC_PREMIUM({CASE},options)", "Monthly, to age 70 while healthy."),
            ("Value of benefits", f"=LTC_EPV({CASE},options)", "At issue, refunds included."),
        ],
    )

    def premiums(options: str) -> list[Entry]:
        case = "model,schedule,$B{row},interest,state"
        table = f'LTC_SIMULATE({case},{options}&"; lives=100000")'
        return [
            Formula(f"=LTC_PREMIUM({case},{options})"),
            Formula(f"=INDEX({table},4,3)"),
            Formula(f"=INDEX({table},5,3)"),
        ]

    sheet.heading("Monthly premium by age at issue")
    sheet.note("The exact premium, and at every fifth age the 95% interval from 100,000 lives.")
    header = ["Age", *(f"{name}{end}" for name in BASES for end in ("", ", lower", ", upper"))]
    cells = [cell for options in BASES.values() for cell in premiums(options)]
    exact = [None if column % 3 else cell for column, cell in enumerate(cells)]
    increase = Formula("=F{row}/C{row}-1")
    by_age = sheet.table(
        [*header, "Increase"],
        [[age, *(exact if age % 5 else cells), increase] for age in range(40, 61)],
        [GENERAL, *[MONEY] * 6, CHANGE],
    )

    sheet.heading("Life expectancy")
    alive = "+".join(["Healthy", *LEVELS])
    columns = {
        f"{who}, {basis}": Formula(f'=LTC_YEARS(model,$B{{row}},"{alive}",state,"sex={sex}{more}")')
        for sex, who in (("M", "Men"), ("F", "Women"))
        for basis, more in (("static", "; improve=none"), ("dynamic", ""))
    }
    rows: list[list[Entry]] = [[age, *columns.values()] for age in range(40, 65, 5)]
    lifetimes = sheet.table(["Age", *columns], rows, [GENERAL, "0.0"])
    sheet.chart(by_age, "Monthly premium", "Age at issue", "Lira", [0, 1, 4], y_min=0)
    sheet.chart(lifetimes, "Life expectancy", "Age", "Years")


EXAMPLE = Example(
    "dependency_levels",
    "Dependency levels, on an illustrative basis",
    "Monthly benefits by level of dependency from 65, with semi-Markov stays, a refund of "
    "premiums, a unisex premium, and static against dynamic mortality.",
    build,
)
