"""The smallest workbook that runs, to be typed over."""

from ltcxl.examples.builder.book import Entry, ExampleBook, Setting
from ltcxl.examples.common import (
    CASE,
    figures,
    policy_settings,
    results_sheet,
    schedule_table,
    simulation_settings,
)
from ltcxl.examples.example import Example
from ltcxl.reports.formats import GENERAL, PERCENT, WHOLE

# The name reaches this far, so that a longer or wider table needs no change to any formula.
MODEL_ROWS, MODEL_COLUMNS = 400, 20


def build(book: ExampleBook) -> None:
    policy_settings(book, 60, 0.02, "Healthy")
    book.settings(
        "Options",
        [
            Setting("Sex", None, "M or F, if the model has a Sex column."),
            Setting("Last age", 110, "Valuation stops here."),
            Setting("Term", None, "Years of cover. Empty is for life."),
        ],
        name="options",
    )
    simulation_settings(book, 100_000)

    model = book.sheet("Model", "Model", "The states, and the rates of the moves between them.")
    model.note(
        "These rates are made up: replace them. Each matrix holds from its age until the next. A "
        "table by year of age works too, with a column of one-year probabilities for each move."
    )
    rates = [(40, 0.002, 0.006, 0.15), (70, 0.012, 0.02, 0.2), (80, 0.045, 0.055, 0.28)]
    rates += [(90, 0.09, 0.16, 0.42), (100, 0.12, 0.35, 0.6)]
    rows: list[list[Entry]] = []
    for age, care, death, death_in_care in rates:
        rows.append([age, "Healthy", round(1 - care - death, 6), care, death])
        rows.append([age, "Care", 0, round(1 - death_in_care, 6), death_in_care])
    header = ["Age", "From", "Healthy", "Care", "Dead"]
    matrices = model.table(header, rows, [GENERAL, GENERAL, PERCENT])
    book.define("model", matrices.with_room(MODEL_ROWS, MODEL_COLUMNS))

    schedule = book.sheet("Schedule", "Schedule", "What is paid, and when: one row a cash flow.")
    schedule.note(
        "Type is annuity, lump sum, premium, expense or refund. Amount is for each payment; leave "
        "it empty on a premium row. Empty cells mean no limit."
    )
    schedule_table(
        schedule,
        ["Name", "Type", "State", "Amount", "Frequency", "End age", "Deferred", "Growth"],
        [
            ["Care benefit", "annuity", "Care", 1_000, "monthly"],
            ["Premiums", "premium", "Healthy", None, "monthly"],
        ],
        [GENERAL, GENERAL, GENERAL, WHOLE, GENERAL, GENERAL, GENERAL, PERCENT],
    )

    results = results_sheet(book)
    figures(
        results,
        [
            ("Premium", f"=LTC_PREMIUM({CASE},options)", "For each payment."),
            ("Value of benefits", f"=LTC_EPV({CASE},options)", "Expected, at issue."),
        ],
    )
    results.heading("Premium by age and interest")
    premiums = "=LTC_PREMIUM(model,schedule,{down},{across},state,options)"
    results.grid(
        "Age",
        range(50, 80, 5),
        [0.01, 0.02, 0.03],
        premiums,
        (GENERAL, "0%", "#,##0.00"),
        spilled=False,
    )
    book.remark("Basis", "The rates are made up, and are there only to be replaced.")
    book.remark(
        "Names",
        "The formulas use the names model, schedule, age, interest, state and options. The first "
        f"has room for {MODEL_ROWS} rows and {MODEL_COLUMNS} columns, from the header on.",
    )


EXAMPLE = Example(
    "starter", "My long-term-care policy", "A small model and schedule to type over.", build
)
