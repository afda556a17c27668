"""A policy in the style of the United States, on a made-up basis: its tables, its contract, its
rates and a book in force."""

from ltcxl.examples.builder.book import ExampleBook
from ltcxl.examples.common import joined_model, simulation_settings
from ltcxl.examples.example import Example
from ltcxl.examples.ltc_policy import basis, contract, extract, results
from ltcxl.examples.profit_and_solvency import profit, solvency


def build(book: ExampleBook) -> None:
    contract.settings(book)
    model = joined_model(book, basis.sheets(book))
    simulation_settings(book, 500_000, issue_ages="50 to 75 by 5")
    contract.schedule(book)
    results.results(book, model)
    results.rate_table(book, model)
    extract.build(book, model)
    options = f'"sex="&sex&"; class="&class&"; plan="&plan&"; "&{contract.TERMS}'
    profit(book, model, options, 185, 0.03)
    solvency(book, model, options, "Active>Home care + Active>Facility + Home care>Facility")
    book.set_runs("Simulation", "Profit", "Portfolio")
    book.remark(
        "More reports",
        "Add Sensitivity or Solvency to Runs on the Run sheet. Each takes some seconds more.",
    )
    book.remark(
        "Illustrative basis",
        "Every rate, expense and policy is made up, at believable levels. Do not price on them.",
    )
    book.remark(
        "Your own basis",
        "Type or paste over a table, or add a sheet and name it in Model sheet on the Run sheet "
        "and in LTC_MODEL. Import table brings in the Society of Actuaries' files.",
    )


EXAMPLE = Example(
    "ltc_policy",
    "An American policy, on an illustrative basis",
    "Home and facility care, with selection, classes, lapses and "
    "continuance: a daily benefit, a growing pool, waiver of premium, a hybrid plan and a book.",
    build,
)
