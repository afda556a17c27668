"""A dependency annuity in the style of France, on a made-up basis."""

from math import exp

from ltcxl.examples.builder.book import Entry, ExampleBook, ExampleSheet, Formula, Label, Setting
from ltcxl.examples.common import (
    Terms,
    figures,
    joined_model,
    labelled,
    logistic,
    policy_settings,
    schedule_of_terms,
    simulation_settings,
)
from ltcxl.examples.example import Example
from ltcxl.examples.profit_and_solvency import profit, solvency
from ltcxl.reports.formats import GENERAL, MONEY, PERCENT, WHOLE, WHOLE_PERCENT

INSURED = "Autonomous", "Paid-up"
LEVELS = PARTIAL, TOTAL = "Partial dependency", "Total dependency"
# The rate at 80 of men and of women, its yearly growth, and the level that it tends to.
LAWS = {
    "Dead": (0.04, 0.024, 0.115, 0.6),
    PARTIAL: (0.008, 0.01, 0.155, 0.09),
    TOTAL: (0.007, 0.008, 0.165, 0.13),
}
CLAIM_AGES = (40, 70, 75, 80, 85, 90, 95, 100)
# The force of death at 80, and what is added to it as a claim begins.
DEATHS_IN_CLAIM = {PARTIAL: (0.12, 0.06), TOTAL: (0.22, 0.2)}
OPTIONS = '"female share="&female_share&"; Annuity="&annuity'


def build(book: ExampleBook) -> None:
    policy_settings(book, 62, 0.02, "Autonomous")
    book.settings(
        "The life and the cover",
        [
            Setting("Female share", 0.6, "The premium is unisex.", WHOLE_PERCENT, "female_share"),
            Setting("Annuity", 1000, "A month, in total dependency.", WHOLE, "annuity"),
            Setting("Duration", 0, "Years already in the state, for a reserve."),
        ],
        name="options",
    )
    model = joined_model(book, [_autonomy(book), _lapses(book), _maintien(book)])
    simulation_settings(book, 500_000, issue_ages="50 to 75 by 5")
    _schedule(book)
    _policies(book)
    _results(book, model)
    profit(book, model, OPTIONS, 50, 0.01)
    incidence = [f"{origin}>{level}" for origin in INSURED for level in LEVELS]
    solvency(book, model, OPTIONS, " + ".join([*incidence, f"{PARTIAL}>{TOTAL}"]))
    book.set_runs("Simulation", "Profit", "Solvency")
    book.remark(
        "Illustrative basis",
        "Every rate, expense and policy is made up, at believable levels. Do not price on them.",
    )
    book.remark(
        "French terms",
        "Waiting is the délai de carence, Deferred the franchise, and a reduction the mise en "
        "réduction. Partial and total dependency stand for about GIR 3 and GIR 1-2.",
    )


def _autonomy(book: ExampleBook) -> ExampleSheet:
    about = "Yearly probabilities of death and of dependency, for lives that are not dependent."
    sheet = book.sheet("Autonomy", "Deaths and incidence", about)
    sheet.note("Paid-up lives have the same rates, by formula.")
    rows: list[list[Entry]] = [
        [
            Label(age),
            Label(sex),
            *(logistic(age, law[sex == "F"], *law[2:]) for law in LAWS.values()),
            *(Formula(f"={column}{{row}}") for column in "DEF"),
        ]
        for sex in "MF"
        for age in range(40, 116)
    ]
    header = ["Age", "Sex", *(f"{origin}>{to}" for origin in INSURED for to in LAWS)]
    sheet.table(header, rows, [GENERAL, GENERAL, "0.000000"])
    return sheet


def _lapses(book: ExampleBook) -> ExampleSheet:
    sheet = book.sheet("Lapses", "Lapses", "Yearly probabilities that premiums stop.")
    sheet.note("After eight years' premiums the cover is kept, at a reduced amount.")
    rates = [
        ("1", 0.07, 0),
        ("2-3", 0.045, 0),
        ("4-8", 0.025, 0),
        ("9-15", 0, 0.015),
        ("16+", 0, 0.008),
    ]
    header = ["Policy year", "Autonomous>Lapsed", "Autonomous>Paid-up"]
    sheet.table(header, labelled(rates), [GENERAL, PERCENT])
    return sheet


def _maintien(book: ExampleBook) -> ExampleSheet:
    about = "Survivors out of 10,000, by age at entry to dependency and years completed."
    sheet = book.sheet("Maintien", "Loi de maintien", about)
    sheet.note("The years run on when partial dependency becomes total. Nobody recovers.")
    for level, (at_80, early) in DEATHS_IN_CLAIM.items():
        sheet.heading(level)
        lives, rows = [10_000.0] * len(CLAIM_AGES), []
        for year in range(11):
            rows.append([year, *map(round, lives)])
            ages = [max(age + year, 62) for age in CLAIM_AGES]
            forces = [at_80 * exp(0.04 * (age - 80)) + early * 0.3**year for age in ages]
            lives = [each * exp(-force) for each, force in zip(lives, forces, strict=True)]
        sheet.table(
            [f"{level}>Dead (survivors)", "Claim age"],
            labelled(rows),
            [GENERAL, WHOLE],
            subheader=["Claim year", *CLAIM_AGES],
        )
    sheet.heading("Deaths, by sex")
    header = ["Sex", *(f"Factor {level}>Dead" for level in LEVELS)]
    sheet.table(header, labelled([("M", 1.3, 1.3), ("F", 0.85, 0.85)]), [GENERAL, WHOLE_PERCENT])
    sheet.heading("Worsening: yearly probabilities")
    rates = [("1", 0.25), ("2-3", 0.2), ("4+", 0.15)]
    sheet.table(["Claim year", f"{PARTIAL}>{TOTAL}"], labelled(rates), [GENERAL, WHOLE_PERCENT])
    return sheet


def _schedule(book: ExampleBook) -> None:
    sheet = book.sheet("Schedule", "Schedule", "Benefits, premiums and expenses, in euros.")
    sheet.note(
        "Dependency in the first year is not covered, and the premiums are returned. Paid-up cover "
        "keeps a share of the annuities, and no lump sum."
    )
    care = Terms(Type="annuity", Frequency="monthly", Deferred="3 months", Waiting="1 year")
    onset = Terms(State=" + ".join(LEVELS), From="Autonomous", Frequency="monthly")
    expense = Terms(Type="expense")
    lines = [
        Terms(care, Name="Full annuity", State=TOTAL, Amount="[Annuity]"),
        Terms(care, Name="Half annuity", State=PARTIAL, Amount="50% * [Annuity]"),
        Terms(onset, Name="Equipment", Type="lump sum", Amount=3000, Waiting="1 year"),
        Terms(onset, Name="Premiums returned", Type="refund", Term=1),
        Terms(Name="Paid-up cover", Type="reduction", State="Paid-up", Amount="[Share kept]"),
        Terms(Name="Premiums", Type="premium", State="Autonomous", Frequency="monthly"),
        Terms(expense, Name="Acquisition", State="Autonomous", Amount=150, Frequency="once"),
        Terms(expense, Name="Loadings", Amount=0.15, Of="premium"),
        Terms(expense, Name="Claim handling", Amount=0.03, Of="benefit"),
    ]
    header = ["Name", "Type", "State", "From", "Amount", "Of", "Frequency", "Deferred", "Waiting"]
    schedule_of_terms(sheet, [*header, "Term"], lines)
    sheet.heading("Paid-up cover, by the year in which premiums stop")
    scale = [("1-8", 0), ("9-12", 0.25), ("13-16", 0.35), ("17-20", 0.45), ("21+", 0.55)]
    sheet.table(["Policy year", "Share kept"], labelled(scale), [GENERAL, WHOLE_PERCENT])


def _policies(book: ExampleBook) -> None:
    sheet = book.sheet("Policies", "Policies", "A made-up book in force, as model points.")
    sheet.note("Age is at issue. Duration is the years in the state. Premium is monthly.")
    header = ["Id", "Sex", "Age", "Years in force", "State", "Duration", "Premium", "Count"]
    rows: list[list[Entry]] = [
        ["A", "F", 62, 3, "Autonomous", None, 50, 1800],
        ["B", "M", 62, 3, "Autonomous", None, 50, 1200],
        ["C", "F", 62, 20, "Autonomous", None, 50, 1000],
        ["D", "M", 62, 20, "Autonomous", None, 50, 550],
        ["E", "F", 62, 20, "Paid-up", 6, 50, 160],
        ["F", "F", 62, 20, PARTIAL, 1, 50, 30],
        ["G", "F", 62, 20, TOTAL, 2, 50, 45],
        ["H", "M", 62, 20, TOTAL, 1, 50, 15],
    ]
    sheet.table(header, rows, [*[GENERAL] * 6, MONEY, WHOLE], name="policies")


def _results(book: ExampleBook, model: str) -> None:
    about = "The policy of the Run sheet. Every value is exact."
    sheet = book.sheet("Results", "Results", about, is_input=False)
    case = f"{model},schedule,age,interest,state,options"
    figures(
        sheet,
        [
            ("Gross premium", f"=LTC_PREMIUM({case})", "Monthly and unisex, with no profit."),
            ("Value of benefits", f"=LTC_EPV({case})", "At issue."),
        ],
    )
    sheet.heading("Monthly premium by age at issue")
    premium = Formula(f"=LTC_PREMIUM({model},schedule,$B{{row}},interest,state,options)")
    rows: list[list[Entry]] = [[age, premium] for age in range(50, 80, 5)]
    rates = sheet.table(["Age", "Premium"], rows, [GENERAL, MONEY])
    sheet.chart(rates, "Gross premium", "Age at issue", "Euros a month", y_min=0, wide=True)


EXAMPLE = Example(
    "french_dependency",
    "A French policy, on an illustrative basis",
    "Annuities in partial and total dependency, with a waiting period, a loi de maintien, paid-up "
    "cover and a unisex premium; its profit and its solvency capital.",
    build,
)
