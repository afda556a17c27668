"""Three levels of dependency with recovery, after Esquível, Guerreiro, Oliveira and Corte Real."""

import csv

from ltcxl.bundled_files import bundled_folder
from ltcxl.examples.builder.book import Entry, ExampleBook, Formula, Label, Setting
from ltcxl.examples.common import CASE, figures, results_sheet, simulation_settings
from ltcxl.examples.example import Example
from ltcxl.examples.five_state_care_studies import (
    LIFETIME,
    LIVING,
    STATES,
    calibration_sheet,
    probabilities_sheet,
    sample_size_sheet,
    savings_sheet,
    three_parameter_sheet,
)
from ltcxl.reports.formats import GENERAL, PERCENT, WHOLE, YEARS

# The study's formula 13, its weights of the age bands, and its Table 2.
POOLED = [
    (0.7250, 0.1308, 0.0353, 0.0092, 0.0997),
    (0.1345, 0.6380, 0.0744, 0.0368, 0.1163),
    (0.0352, 0.1472, 0.4076, 0.1441, 0.2659),
    (0.0060, 0.0376, 0.0748, 0.5015, 0.3800),
]
BAND_WEIGHTS = {60: 0.1969, 72: 0.19558, 78: 0.17481, 82: 0.22991, 87: 0.2028}
LEVELS_AT_65 = (0.1343, 0.5522, 0.0871, 0.2264)
LEVELS_AT_ALL_AGES = (0.1596, 0.3636, 0.1603, 0.3165)
MONTHLY_COSTS = {"Light": 500, "Moderate": 1_500, "Severe": 3_000}


def build(book: ExampleBook) -> None:
    _settings(book)
    _inputs(book)
    _results(book)
    _matrices(book)
    calibration_sheet(book)
    three_parameter_sheet(book)
    probabilities_sheet(book)
    _mortality(book)
    savings_sheet(book)
    sample_size_sheet(book)
    book.remark(
        "Source",
        "Esquível, Guerreiro, Oliveira and Corte Real, Calibration of Transition Intensities for a "
        "Multistate Model: Application to Long-Term Care, 2021. Its data are the users of "
        "Portugal's continuing care network (RNCCI) in 2015, not insured lives.",
    )
    book.remark(
        "Published results",
        "The study gives 15.21 years and 155,657 euros at 65. Its intensities give 9.19 years and "
        "79,061 euros, as here. The manual's validation page explains the gap.",
    )
    book.remark(
        "A closer fit",
        "The Model sheet holds the study's intensities, which miss its data by about 10 points. "
        "To use the full fit instead, paste the values from the Calibration sheet over them.",
    )


def _settings(book: ExampleBook) -> None:
    book.set_runs("Simulation", "Calibration")
    book.settings(
        "The lives",
        [
            Setting("Age", 65, "At the start.", name="age"),
            Setting("Interest", 0.0, "Net of the growth in costs.", PERCENT, "interest"),
            Setting("State sheet", "Levels", "The sheet with the share of lives in each state."),
        ],
    )
    book.settings(
        "Options",
        [Setting("Last age", 105, "Valuation stops here.", name="last_age")],
        name="options",
    )
    simulation_settings(book, 100_000, issue_ages="65 to 80 by 5")
    book.settings(
        "The calibration report",
        [
            Setting("Target sheet", "Target", "The probabilities to fit."),
            Setting("Fit years", 40, "Years from Age, at most to the Last age.", name="fit_years"),
            Setting("Method", "full", "Or three-parameter."),
            Setting("Life expectancy", 19.19, "All Portugal at 65 in 2015, as the study quotes."),
            Setting("Healthy life expectancy", 7, "The same, for healthy years."),
        ],
    )


def _data(name: str) -> tuple[list[str], list[list[Entry]]]:
    with open(bundled_folder("data") / name, encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    return header, [[cell if cell[0].isalpha() else float(cell) for cell in row] for row in rows]


def _inputs(book: ExampleBook) -> None:
    sheet = book.sheet("Model", "Model", "The study's intensities (its Table 4).")
    sheet.note("makeham10 is a + 10^(b·x + c) a year, at age x.")
    sheet.table(*_data("portugal_2015_intensities.csv"), name="model")

    sheet = book.sheet("Schedule", "Schedule", "The cost of care at each level, in euros a year.")
    sheet.note("These are 500, 1,500 and 3,000 a month, counted to the day.")
    sheet.table(
        ["Name", "State", "Amount", "Frequency"],
        [[f"{name} care", name, 12 * cost, "continuous"] for name, cost in MONTHLY_COSTS.items()],
        [GENERAL, GENERAL, WHOLE, GENERAL],
        name="schedule",
    )
    sheet = book.sheet("Levels", "Levels at the start", "The network's users at 65 (Table 2).")
    sheet.table(["State", "Weight"], _by_level(LEVELS_AT_65), [GENERAL, PERCENT], name="state")

    sheet = book.sheet("Target", "Target", "One-year matrices by age band (the study's Table 1).")
    sheet.note("Each matrix holds from its age until the next, and the last from 87 on.")
    sheet.table(*_data("portugal_2015_matrices.csv"), [GENERAL, GENERAL, PERCENT], name="bands")


def _by_level(shares: tuple[float, ...]) -> list[list[Entry]]:
    return [[Label(name), share] for name, share in zip(LIVING, shares, strict=True)]


def _results(book: ExampleBook) -> None:
    sheet = results_sheet(book)
    figures(
        sheet,
        [
            ("Lifetime cost of care", f"=LTC_EPV({CASE},options)", "Expected: the risk premium."),
            ("Standard deviation", f"=LTC_STDEV({CASE},options)", "Of one life's cost."),
            ("Life expectancy", LIFETIME.format(model="model", age="age"), "Years."),
        ],
    )
    sheet.heading("Expected years at each level")
    years = sheet.table(
        ["State", "All lives", "Those ever in it"],
        [
            [
                Label(name),
                Formula("=LTC_YEARS(model,age,B{row},state,options)"),
                Formula('=LTC_YEARS(model,age,B{row},state,"given=entered; last age="&last_age)'),
            ]
            for name in LIVING
        ],
        [GENERAL, YEARS],
    )
    sheet.heading("Lifetime cost, by age and by level at that age")
    costs = "=LTC_EPV(model,schedule,{down},interest,{across},options)"
    by_age = sheet.grid(
        "Age", range(65, 95, 5), LIVING, costs, (GENERAL, GENERAL, WHOLE), spilled=False
    )
    sheet.chart(years, "Years at each level", "Level", "Years", [0, 1], "column", y_min=0)
    sheet.chart(by_age, "Lifetime cost, by starting level", "Age", "Euros", y_min=0)
    sheet.note("The simulation report draws the distributions of cost, lifetime and stays.")


def _matrices(book: ExampleBook) -> None:
    about = "The matrix for all ages, as a mix of the age bands, and whether each has a generator."
    sheet = book.sheet("Matrices", "Pooled matrix and generators", about, is_input=False)
    sheet.heading("As published")
    rows: list[list[Entry]] = [[Label(n), *row] for n, row in zip(LIVING, POOLED, strict=True)]
    sheet.table(["From", *STATES], rows, [GENERAL, PERCENT], name="pooled")
    sheet.heading("Share of users in each age band")
    weights: list[list[Entry]] = [[Label(age), share] for age, share in BAND_WEIGHTS.items()]
    sheet.table(["Age", "Weight"], weights, [GENERAL, "0.000%"], name="band_weights")
    sheet.heading("The bands mixed with those weights")
    sheet.spill("=LTC_MIX_MATRICES(bands,band_weights)", [GENERAL, PERCENT])
    sheet.heading("Do constant intensities give the matrix exactly?")
    calls = {"All ages": "pooled"} | {f"From {age}": f"bands,{age}" for age in BAND_WEIGHTS}
    sheet.note("LTC_GENERATOR on its own also gives the reason, and the intensities.")
    sheet.table(
        ["Matrix", "Valid generator"],
        [[Label(n), Formula(f"=INDEX(LTC_GENERATOR({call}),1,2)")] for n, call in calls.items()],
    )


def _mortality(book: ExampleBook) -> None:
    about = "Mortality of the network's users, against a general population (the study's Figure 2)."
    sheet = book.sheet("Mortality", "Mortality", about, is_input=False)
    sheet.heading("Users of all ages, by level (Table 2)")
    shares = _by_level(LEVELS_AT_ALL_AGES)
    sheet.table(["State", "Weight"], shares, [GENERAL, PERCENT], name="all_levels")
    sheet.heading("Probability of death within a year")
    sheet.note(
        "The study does not print the national rates. The last column stands in for them with its "
        "baseline law of death, 0.0005 + 10^(0.038·x - 4.12): type your own table over it."
    )
    rows: list[list[Entry]] = [
        [
            Label(age),
            *(
                Formula(f'=LTC_PROB({each},B{{row}},1,all_levels,"Dead")')
                for each in ("bands", "model")
            ),
            Formula("=1-EXP(-(0.0005+10^(0.038*(B{row}+0.5)-4.12)))"),
        ]
        for age in range(60, 101, 2)
    ]
    header = ["Age", "Users, age bands", "Users, Model sheet", "Population (stand-in)"]
    rates = sheet.table(header, rows, [GENERAL, PERCENT])
    sheet.chart(rates, "One-year mortality", "Age", "Probability", y_min=0, y_format="0%")


EXAMPLE = Example(
    "five_state_care",
    "Five states of care",
    "The lifetime cost of care in continuous time, with recovery, calibrated to Portuguese data.",
    build,
)
