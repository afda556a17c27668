"""The sheets of five_state_care that follow the study's tables and figures."""

from ltcxl.examples.builder.book import Entry, ExampleBook, Formula, Label
from ltcxl.examples.common import CASE
from ltcxl.reports.formats import GENERAL, MONEY, PERCENT, WHOLE, WHOLE_PERCENT, YEARS

LIVING = ["Autonomous", "Light", "Moderate", "Severe"]
STATES = [*LIVING, "Dead"]
LIFETIME = '=LTC_YEARS({model},{age},"' + "+".join(LIVING) + '",state,options)'
ERROR = "0.0000%"

# The study's Table 3: gamma, alpha, beta, and the error that it prints.
TUNINGS = [
    (0.0004, -0.00004, -0.0002, 0.1787),
    (0.00001, -0.01, -0.001, 0.1488),
    (0.0000001, -0.004, -0.0001, 0.1064),
    (0.00001, -0.002, -0.000001, 0.0968),
]
# Its Table 7: the lifetime cost from each age.
PUBLISHED_COSTS = {65: 155_657.00, 70: 113_249.00, 75: 74_731.00, 80: 50_369.10}
SAMPLE_SIZES = (100, 1_000, 10_000, 100_000)
STATISTICS = ("Minimum", "25%", "50%", "Mean", "75%", "Maximum", "Standard deviation")


def calibration_sheet(book: ExampleBook) -> None:
    about = "Every Gompertz-Makeham parameter, fitted to the age bands and to the pooled matrix."
    sheet = book.sheet("Calibration", "Full calibration", about, is_input=False)
    formats = [GENERAL] * 3 + ["0.000000", "0.0000E+00", "0.000000"]
    sheet.heading("Fitted to the age bands")
    sheet.note(
        "makeham is a + b·exp(c·x) a year, at age x. It is fitted for lives of the Run's Age."
    )
    sheet.spill("=LTC_CALIBRATE(bands,age,fit_years)", formats, name="fit_to_bands")
    sheet.heading("Fitted to the pooled matrix")
    sheet.note("This matrix has a generator, so constant intensities match it exactly.")
    sheet.spill("=LTC_CALIBRATE(pooled,age,fit_years)", formats, name="fit_to_pooled")
    sheet.heading("The models compared")
    models = {
        "Age bands": "bands",
        "Fit to bands": "fit_to_bands",
        "Fit to pooled": "fit_to_pooled",
        "Model sheet": "model",
    }
    sheet.table(
        ["Model", "Error, bands", "Error, pooled", "Life expectancy", "Healthy years", "Cost"],
        [
            [
                Label(label),
                Formula(f"=LTC_FIT_ERROR({name},bands,age,fit_years)"),
                Formula(f"=LTC_FIT_ERROR({name},pooled,age,fit_years)"),
                Formula(LIFETIME.format(model=name, age="age")),
                Formula(f'=LTC_YEARS({name},age,"Autonomous",state,options)'),
                Formula(f"=LTC_EPV({name},schedule,age,interest,state,options)"),
            ]
            for label, name in models.items()
        ],
        [GENERAL, ERROR, ERROR, YEARS, YEARS, WHOLE],
    )


def three_parameter_sheet(book: ExampleBook) -> None:
    about = "The study's own method on the pooled matrix (its Tables 3 and 4), and a search."
    sheet = book.sheet("Three parameters", "Three-parameter calibration", about, is_input=False)
    fit = 'LTC_CALIBRATE(pooled,age,fit_years,"method=three-parameter{given})'
    given = fit.format(given='; gamma="&B{row}&"; alpha="&C{row}&"; beta="&D{row}')
    searched = fit.format(given='"')
    sheet.heading("Error for given values, and for the best that a search finds")
    sheet.note("Only the first published error is reproduced: see the manual's validation page.")
    rows: list[list[Entry]] = [
        [*tuning, Formula(f"=LTC_FIT_ERROR({given},pooled,age,fit_years)"), Label(published)]
        for *tuning, published in TUNINGS
    ]
    search_error = Formula(f"=LTC_FIT_ERROR({searched},pooled,age,fit_years)")
    rows.append([*[Label("searched")] * 3, search_error])
    header = ["Gamma", "Alpha", "Beta", "Error", "Published"]
    errors = sheet.table(header, rows, ["0.0000000"] * 3 + [PERCENT])
    formats = [GENERAL] * 3 + ["0.00000", "0.000", "0.00"]
    sheet.heading("Intensities for the last given values")
    sheet.note("The study's Table 4 rounds these, and leaves Autonomous to Dead at its baseline.")
    sheet.spill("=" + given.replace("{row}", str(errors.top + 1 + len(TUNINGS))), formats)
    sheet.heading("Intensities from the search")
    sheet.spill(f"={searched}", formats)


def probabilities_sheet(book: ExampleBook) -> None:
    about = "The Model sheet's transition probabilities and stays (the study's Figures 3 and 4)."
    sheet = book.sheet("Probabilities", "Probabilities over time", about, is_input=False)
    years = range(26)
    formats = (GENERAL, GENERAL, "0.0000")
    by_origin = {}
    for origin in LIVING:
        sheet.heading(f"Where a life that starts in {origin} is, some years later")
        formula = f'=LTC_PROB(model,age,{{down}},"{origin}",{{across}})'
        by_origin[origin] = sheet.grid("Years", years, STATES, formula, formats, spilled=False)
    sheet.heading("Probability that the first stay has ended")
    ended = [Formula(f'=1-LTC_STAY(model,age,B{{row}},"{name}")') for name in LIVING]
    stays = sheet.table(["Years", *LIVING], [[year, *ended] for year in years], formats[1:])
    limits = {"y_min": 0, "y_max": 1, "y_format": WHOLE_PERCENT}

    sheet = book.sheet("Charts", "Charts", "The Probabilities sheet, drawn.", is_input=False)
    for origin, area in by_origin.items():
        sheet.chart(area, f"From {origin}", "Years", "Probability", None, "line", **limits)
    sheet.chart(stays, "Length of the first stay", "Years", "Share ended", None, "line", **limits)


def savings_sheet(book: ExampleBook) -> None:
    about = "The monthly saving that pays for care from a later age (the study's Tables 6 and 7)."
    sheet = book.sheet("Savings", "Monthly savings", about, is_input=False)
    rate = sheet.table(["Assumption", "Rate"], [[Label("Return a year"), 0.03]], [GENERAL, PERCENT])
    monthly = f"{rate.cell(1, 1)}/12"
    sheet.note(
        "As in the study, the return is a twelfth of this each month, savings are made on both "
        "the first and the last date, and nobody dies before care starts."
    )
    sheet.heading("Cost and life expectancy, from the age at which care starts")
    costs = sheet.table(
        ["Care from", "Cost", "Life expectancy", "Published cost"],
        [
            [
                age,
                Formula("=LTC_EPV(model,schedule,B{row},interest,state,options)"),
                Formula(LIFETIME.format(model="model", age="B{row}")),
                Label(published),
            ]
            for age, published in PUBLISHED_COSTS.items()
        ],
        [GENERAL, WHOLE, "0.00", WHOLE],
    )
    starts = range(1, len(PUBLISHED_COSTS) + 1)
    header: list[Entry] = [Formula(f'="Care from "&{costs.cell(start, 0)}') for start in starts]
    tables = []
    for heading, column in (("For the model's cost", 1), ("For the published cost", 3)):
        savings = [
            Formula(
                f"={costs.cell(start, column)}*{monthly}"
                f"/((1+{monthly})^(12*({costs.cell(start, 0)}-$B{{row}})+1)-1)"
            )
            for start in starts
        ]
        sheet.heading(heading)
        rows: list[list[Entry]] = [[age, *savings] for age in range(30, 65, 5)]
        tables.append(sheet.table(["Saving from", *header], rows, [GENERAL, MONEY]))
    sheet.chart(tables[0], "Saving for the model's cost", "Age at first saving", "Euros a month")


def sample_size_sheet(book: ExampleBook) -> None:
    about = "How the statistics settle as more lives are simulated (the study's Tables 8 and 9)."
    summary = book.sheet("Sample size", "The effect of sample size", about, is_input=False)
    about = "The simulations behind the Sample size sheet."
    sheet = book.sheet("Samples", "Simulations", about, is_input=False)
    sizes = summary.table(
        ["Sample", "Lives"],
        [[Label(f"Sample {at}"), size] for at, size in enumerate(SAMPLE_SIZES, 1)],
        [GENERAL, WHOLE],
    )
    samples = []
    for index in range(1, len(SAMPLE_SIZES) + 1):
        sheet.heading(f"Sample {index}")
        options = f'"last age="&last_age&"; seed={index}; lives="&{sizes.cell(index, 1)}'
        formats = [GENERAL, WHOLE, WHOLE, WHOLE, "0.00"]
        samples.append(sheet.spill(f"=LTC_SIMULATE({CASE},{options})", formats))
    table = book.rows(samples[0])
    labels = [row[0] for row in table]
    exact = {
        "Lifetime": {"Mean": LIFETIME.format(model="model", age="age")},
        "Benefits": {
            "Mean": f"=LTC_EPV({CASE},options)",
            "Standard deviation": f"=LTC_STDEV({CASE},options)",
        },
    }
    header = ["Statistic", *(f"Sample {at}" for at in range(1, len(samples) + 1)), "Exact"]
    for heading, name, code in (("Years lived", "Lifetime", "0.00"), ("Cost", "Benefits", WHOLE)):
        column = table[0].index(name)
        rows: list[list[Entry]] = [
            [
                Label(label),
                *(Formula(f"={each.cell(labels.index(label), column)}") for each in samples),
                Formula(exact[name][label]) if label in exact[name] else None,
            ]
            for label in (*STATISTICS, "Standard error")
        ]
        summary.heading(heading)
        summary.table(header, rows, [GENERAL, code])
