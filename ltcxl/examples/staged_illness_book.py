"""The study of surplus and ruin by Jurczyk, Grenda and Smolinski (2019), their tasks 4 to 6."""

from ltcxl.examples.builder.book import ExampleBook, Formula, Label, Setting
from ltcxl.examples.example import Addition
from ltcxl.reports.formats import GENERAL, MONEY, PERCENT, WHOLE, WHOLE_PERCENT

BOOK = "model,schedule,policies,interest"


def build(book: ExampleBook) -> None:
    book.add_run("Portfolio")
    book.settings(
        "The portfolio report",
        [
            Setting("Capital", 10_000_000, "The assets at the start.", WHOLE, "capital"),
            Setting("Loading", 0, "Premiums are multiplied by 1 + this.", WHOLE_PERCENT, "loading"),
            Setting("Ruin years", 50, "Over which ruin is counted.", name="ruin_years"),
            Setting("Ruin probability", 0.05, "The most allowed.", PERCENT, "ruin_probability"),
            Setting("Capitals", "0 to 30000000 by 1000000", "The rows of the grid of ruin."),
            Setting("Loadings", "0% to 15% by 1%", "Its columns."),
            Setting("Portfolio scenarios", 10_000, "Futures of the whole book.", WHOLE),
        ],
    )
    sheet = book.sheet("Policies", "Policies", "5,000 lives aged 25, at the published premiums.")
    sheet.note(
        "A random state is drawn from those of the survivors to that age. With Premium empty, a "
        "policy pays the net premium for its own age."
    )
    sheet.table(
        ["Id", "Age", "Sex", "State", "Count", "Premium"],
        [["Men", 25, "M", "random", 2500, 1541.74], ["Women", 25, "F", "random", 2500, 1605.29]],
        [GENERAL, GENERAL, GENERAL, GENERAL, WHOLE, MONEY],
        name="policies",
    )
    _results(book)
    book.remark(
        "Ruin",
        "They sell at 25 for the premiums of age 0, so the book is short from the start. Their "
        "figures for ruin need a surplus that earns the 2%, which their formula leaves out.",
    )


def _results(book: ExampleBook) -> None:
    about = "Live formulas on the Policies sheet, each from 10,000 scenarios."
    sheet = book.sheet("Solvency", "Reserves, ruin and capital", about, is_input=False)
    sheet.heading("Reserves, which are exact")
    sheet.spill(f"=LTC_PORTFOLIO({BOOK})", [GENERAL, MONEY, MONEY, WHOLE])

    sheet.heading("With the Run sheet's capital, loading and probability")
    calls = {
        "Probability of ruin": f"LTC_RUIN({BOOK},capital,loading,ruin_years",
        "Capital needed": f"LTC_CAPITAL({BOOK},ruin_probability,loading,ruin_years",
        "Loading needed": f"LTC_LOADING({BOOK},ruin_probability,capital,ruin_years",
    }
    endings = (")", ',"bound=lower")', ',"bound=upper")')
    sheet.table(
        ["Figure", "Estimate", "Lower 95%", "Upper 95%"],
        [
            [Label(name), *(Formula(f"={call}{end}") for end in endings)]
            for name, call in calls.items()
        ],
        row_formats=[PERCENT, WHOLE, PERCENT],
    )

    sheet.heading("Beside the published study, which has 100 paths")
    ruin = f"=LTC_RUIN({BOOK},$C{{row}},$D{{row}},50"
    without = ',"surplus interest=no")'
    shared = ',"systematic=Active>Early; volatility=10%")'
    sheet.table(
        ["Published", "Capital", "Loading", "Ruin", "With no interest", "With uncertain incidence"],
        [
            [
                Label(found),
                capital,
                loading,
                *(Formula(ruin + end) for end in (")", without, shared)),
            ]
            for found, capital, loading in (
                ("92%", 10_000_000, 0),
                ("Nearly half", 20_000_000, 0),
                ("None", 5_000_000, 0.12),
            )
        ],
        [GENERAL, WHOLE, WHOLE_PERCENT, "0.0%"],
    )

    sheet.heading("Probability of ruin, by capital and loading")
    sheet.note("One formula fills the grid. The report's Ruin sheet has a finer one, with charts.")
    sheet.grid(
        "Capital",
        range(0, 32_500_000, 2_500_000),
        [0.0, 0.03, 0.06, 0.09, 0.12],
        f"=LTC_RUIN({BOOK},{{down}},{{across}},ruin_years)",
        (WHOLE, WHOLE_PERCENT, "0.0%"),
    )


ADDITION = Addition("staged_illness", build)
