"""From made-up histories, simulated from a stated model, to a premium."""

import math
import random

from ltcxl.examples.builder.book import CHART_ROWS, Entry, ExampleBook, Setting
from ltcxl.examples.common import (
    CASE,
    figures,
    policy_settings,
    results_sheet,
    schedule_table,
    simulation_settings,
)
from ltcxl.examples.example import Example
from ltcxl.reports.formats import GENERAL, PROBABILITY, WHOLE, WHOLE_PERCENT

# The b and c of each Gompertz intensity.
TRUE_LAWS = {
    ("Healthy", "Care"): (2e-6, 0.115),
    ("Healthy", "Dead"): (1e-5, 0.1),
    ("Care", "Dead"): (0.025, 0.03),
}
LIVES, ENTRY_AGES, YEARS_WATCHED = 2000, (58, 88), (4, 16)
# The name reaches this far, for a user's own histories.
HISTORY_ROWS, HISTORY_COLUMNS = 20_000, 8


def simulated_histories() -> list[list[Entry]]:
    """Python's own generator gives the same numbers in every version."""
    draws = random.Random(1)
    rows: list[list[Entry]] = []
    for life in range(1, LIVES + 1):
        age, state = round(draws.uniform(*ENTRY_AGES), 3), "Healthy"
        end = round(age + draws.uniform(*YEARS_WATCHED), 3)
        rows.append([life, age, state])
        while state != "Dead" and age < end:
            moment, to = min(
                (math.log(math.exp(c * age) - c / b * math.log(1 - draws.random())) / c, to)
                for (origin, to), (b, c) in TRUE_LAWS.items()
                if origin == state
            )
            age, state = (round(max(moment, age + 0.001), 3), to) if moment < end else (end, state)
            rows.append([life, age, state])
    return rows


def build(book: ExampleBook) -> None:
    book.set_runs("Estimation")
    policy_settings(book, 65, 0.02, "Healthy")
    book.settings(
        "The estimate",
        [
            Setting(
                "Observed", "exact", "exact if the rows are the moves, or visits.", name="observed"
            ),
            Setting("Law", "gompertz", "constant, gompertz, makeham or stays.", name="law"),
            Setting("Expected sheet", "True model", "A model to set the actual counts against."),
        ],
    )
    simulation_settings(book, 100_000)

    histories = book.sheet(
        "Histories", "Histories", "Made-up lives: a row is an entry, a move or an exit."
    )
    histories.note("A life is watched from its first row to its last.")
    area = histories.table(
        ["Id", "Age", "State"], simulated_histories(), [GENERAL, "0.000", GENERAL]
    )
    book.define("histories", area.with_room(HISTORY_ROWS, HISTORY_COLUMNS))

    truth = book.sheet(
        "True model", "True model", "The laws that the histories were simulated from."
    )
    truth.table(
        ["From", "To", "Law", "b", "c"],
        [[*move, "gompertz", *law] for move, law in TRUE_LAWS.items()],
        [GENERAL, GENERAL, GENERAL, "0.000000", "0.000"],
        name="true_model",
    )

    fit = '=LTC_ESTIMATE(histories,,"observed="&observed&"; law="&law'
    model = book.sheet("Model", "Model", "The laws estimated from the histories.", is_input=False)
    area = model.spill(f"{fit})", [GENERAL, GENERAL, GENERAL, "0.00000000", PROBABILITY])
    book.define("model", area.with_room(40, 10))

    schedule = book.sheet("Schedule", "Schedule", "What is paid, and when: one row a cash flow.")
    schedule_table(
        schedule,
        ["Name", "Type", "State", "Amount", "Frequency"],
        [
            ["Care benefit", "annuity", "Care", 1_500, "monthly"],
            ["Premiums", "premium", "Healthy", None, "monthly"],
        ],
        [GENERAL, GENERAL, GENERAL, WHOLE, GENERAL],
    )
    _rates(book)

    results = results_sheet(book)
    rest = CASE.removeprefix("model")
    figures(
        results,
        [
            ("On the estimate", f"=LTC_PREMIUM({CASE})", "A month. The report gives its interval."),
            ("On the graduated rates", f"=LTC_PREMIUM(graduated{rest})", "They assume no law."),
            ("On the true model", f"=LTC_PREMIUM(true_model{rest})", "What the others aim at."),
        ],
    )
    results.heading("Actual against expected, on the true model")
    formats = [GENERAL, "#,##0.0", WHOLE, *["0.0000"] * 3, "#,##0.0", WHOLE_PERCENT]
    results.spill('=LTC_EXPERIENCE(histories,true_model,"by=none")', formats)
    results.heading("Parameters and their 95% intervals")
    results.spill(
        f'{fit}&"; show=statistics")', [GENERAL, "0.0000000"], row_formats=["#,##0.00"] * 2
    )
    book.remark(
        "Basis",
        f"The {LIVES:,} lives are made up. They enter healthy at {ENTRY_AGES[0]} to "
        f"{ENTRY_AGES[1]}, are watched for {YEARS_WATCHED[0]} to {YEARS_WATCHED[1]} years, and "
        "move by the True model.",
    )
    book.remark(
        "In Calc",
        "A table formula keeps its size there. Enter it again after changing the law or the lives.",
    )
    book.remark(
        "Your own data",
        f"Paste over the histories: the name has room for {HISTORY_ROWS:,} rows. Put your current "
        "basis on True model, and press Estimate for the charts and the premium's interval.",
    )


def _rates(book: ExampleBook) -> None:
    sheet = book.sheet(
        "Graduated",
        "Graduated rates",
        "Crude rates by age, smoothed without a law.",
        is_input=False,
    )
    top = sheet.reserve(CHART_ROWS)
    area = sheet.spill("=LTC_GRADUATE(LTC_EXPERIENCE(histories))", [GENERAL, PROBABILITY])
    book.define("graduated", area.with_room(130, 12))
    # The chart stands above the block, which grows with the ages in the histories.
    with sheet.at(top):
        sheet.chart(area, "Graduated intensities", "Age", "Intensity", log_y=True, wide=True)


EXAMPLE = Example(
    "own_experience",
    "From your own experience to a premium",
    "Histories of lives, the model estimated from them, and its premium with an interval.",
    build,
)
