"""The sheets of disability_income that follow the lecture's examples and identities."""

from ltcxl.examples.builder.book import Entry, ExampleBook, Formula, Label
from ltcxl.examples.common import figures
from ltcxl.reports.formats import GENERAL, WHOLE

FIVE_PLACES = "0.00000"
LIVING = ("Healthy", "Sick")
# Benefits of 1, as (type, state, frequency, timing), by the name of their range.
UNIT_BENEFITS = {
    "while_healthy": ("Annuity while healthy", "annuity", "Healthy", "continuous", None),
    "while_sick": ("Annuity while sick", "annuity", "Sick", "continuous", None),
    "due_healthy": ("Annuity-due while healthy", "annuity", "Healthy", "yearly", "advance"),
    "due_sick": ("Annuity-due while sick", "annuity", "Sick", "yearly", "advance"),
    "on_sickness": ("Sum on each sickness", "lump sum", "Sick", "continuous", None),
    "on_death": ("Sum on death", "lump sum", "Dead", "continuous", None),
}
# Ten-year probabilities of being healthy and sick, from healthy and from sick, at 40 and at 50.
TEN_YEARS = [((0.93705, 0.01953), (0.23942, 0.70349)), ((0.83930, 0.06557), (0.06057, 0.81211))]
COMPARED = ["Probability", "LTC_ formula", "Sheet formula", "Lecture"]


def annuities_sheet(book: ExampleBook) -> None:
    about = "State-dependent annuities and insurances of 1, for life and for the term."
    sheet = book.sheet("Annuities", "Annuities and insurances", about, is_input=False)
    sheet.heading("One schedule for each benefit")
    for name, row in UNIT_BENEFITS.items():
        header = ["Name", "Type", "State", "Frequency", "Timing", "Amount"]
        sheet.table(header, [[*row, 1]], name=name)
    sheet.note(
        "The last column is the value for life, less the discounted values for life at the end of "
        "the term, weighted by the probability of each state then. It is the value for the term."
    )
    for state in LIVING:
        rows: list[list[Entry]] = []
        for name, (label, *_) in UNIT_BENEFITS.items():
            value = f'LTC_EPV(model,{name},age,interest,"{state}"'
            later = "+".join(
                f'LTC_PROB(model,age,term,"{state}","{then}")'
                f'*LTC_EPV(model,{name},age+term,interest,"{then}")'
                for then in LIVING
            )
            identity = Formula(f"=C{{row}}-({later})/(1+interest)^term")
            rows.append(
                [Label(label), Formula(f"={value})"), Formula(f"={value},options)"), identity]
            )
        sheet.heading(f"For a life that is {state.lower()} now")
        sheet.table(
            ["Benefit", "For life", "For the term", "By difference"], rows, [GENERAL, FIVE_PLACES]
        )


def permanent_disability_sheet(book: ExampleBook) -> None:
    about = "Constant intensities and no recovery, against the closed forms."
    sheet = book.sheet("Permanent disability", "Permanent disability", about, is_input=False)
    moves = [
        ("Healthy", "Disabled", 0.0279),
        ("Healthy", "Dead", 0.0229),
        ("Disabled", "Dead", 0.0229),
    ]
    model = sheet.table(
        ["From", "To", "Law", "a"],
        [[Label(origin), Label(to), Label("constant"), rate] for origin, to, rate in moves],
        name="permanent",
    )
    onset, death, disabled_death = (model.cell(row, 3) for row in (1, 2, 3))
    leaving = f"({onset}+{death})"
    disabled = (
        f"={onset}*(EXP(-10*{disabled_death})-EXP(-10*{leaving}))/({leaving}-{disabled_death})"
    )
    sheet.heading("A healthy life aged 60, ten years later")
    lines = [
        (
            "Healthy throughout",
            '=LTC_STAY(permanent,60,10,"Healthy")',
            f"=EXP(-10*{leaving})",
            0.60170,
        ),
        ("Disabled", '=LTC_PROB(permanent,60,10,"Healthy","Disabled")', disabled, 0.19363),
    ]
    sheet.table(COMPARED, _compared(lines), [GENERAL, FIVE_PLACES])


def two_steps_sheet(book: ExampleBook) -> None:
    about = "Twenty-year probabilities from two ten-year matrices, by Chapman and Kolmogorov."
    sheet = book.sheet("Two steps", "Two steps of ten years", about, is_input=False)
    sheet.note("One step here is ten years, so Age counts decades: 4 is age 40, and 5 is age 50.")
    rows: list[list[Entry]] = [
        [Label(decade), Label(state), *known, Formula("=1-D{row}-E{row}")]
        for decade, matrix in enumerate(TEN_YEARS, 4)
        for state, known in zip(LIVING, matrix, strict=True)
    ]
    header = ["Age", "From", *LIVING, "Dead"]
    steps = sheet.table(header, rows, [GENERAL, GENERAL, FIVE_PLACES], name="decades")

    def p(step: int, origin: int, to: int) -> str:
        return steps.cell(1 + 2 * step + origin, 2 + to)

    def through_50(origin: int, to: int) -> str:
        return "+".join(f"{p(0, origin, then)}*{p(1, then, to)}" for then in (0, 1))

    def found(age: int, count: int, origin: str, to: str) -> str:
        return f'LTC_PROB(decades,{age},{count},"{origin}","{to}")'

    dead = f"{p(0, 0, 2)}+{through_50(0, 2)}"
    dead_by_60 = found(4, 2, "Healthy", "Dead")
    healthy_then_dead = f"{found(4, 1, 'Healthy', 'Healthy')}*{found(5, 1, 'Healthy', 'Dead')}"
    lines = [
        (
            "Healthy at 60, if healthy at 40",
            found(4, 2, "Healthy", "Healthy"),
            through_50(0, 0),
            0.78765,
        ),
        ("Healthy at 60, if sick at 40", found(4, 2, "Sick", "Healthy"), through_50(1, 0), 0.24356),
        ("Dead by 60, if healthy at 40", dead_by_60, dead, 0.13505),
        (
            "Healthy at 50, if healthy at 40 and dead by 60",
            f"{healthy_then_dead}/{dead_by_60}",
            f"{p(0, 0, 0)}*{p(1, 0, 2)}/({dead})",
            0.66007,
        ),
    ]
    lines = [(label, f"={ours}", f"={plain}", printed) for label, ours, plain, printed in lines]
    sheet.table(COMPARED, _compared(lines), [GENERAL, FIVE_PLACES])


def _compared(lines: list[tuple[str, str, str, float]]) -> list[list[Entry]]:
    return [
        [Label(label), Formula(ours), Formula(plain), Label(printed)]
        for label, ours, plain, printed in lines
    ]


def other_covers_sheet(book: ExampleBook) -> None:
    about = "The other products and models that the lecture names, with made-up terms."
    sheet = book.sheet("Other covers", "Other covers", about, is_input=False)
    header = ["Type", "State", "Amount", "Frequency", "Deferred"]
    formats = [GENERAL, GENERAL, WHOLE, GENERAL]
    premiums: list[Entry] = ["premium", "Healthy", None, "monthly"]
    sheet.heading("Income protection, with a deferred period and waiver of premiums")
    income: list[Entry] = ["annuity", "Sick", 1_500, "monthly", "3 months"]
    sheet.table(header, [income, premiums], formats, name="protection")
    sheet.heading("Critical illness, paid on diagnosis or earlier death, which ends the policy")
    lump: list[Entry] = ["lump sum", "Ill+Dead", 100_000, "continuous"]
    sheet.table(header[:4], [lump, premiums], formats, name="critical")
    sheet.heading("Its model: competing risks of illness, death and withdrawal")
    sheet.table(
        ["From", "To", "Law", "a", "b", "c"],
        [
            ["Healthy", "Ill", "makeham", 0.0004, 2e-05, 0.095],
            ["Healthy", "Dead", "makeham", 0.00022, 2.7e-06, 0.1169],
            ["Healthy", "Withdrawn", "constant", 0.05],
        ],
        [GENERAL] * 4 + ["0.00E+00", GENERAL],
        name="decrements",
    )
    sheet.heading("Monthly premiums, at the Run sheet's age, interest and term")
    figures(
        sheet,
        [
            (
                "Income protection",
                "=LTC_PREMIUM(model,protection,age,interest,state,options)",
                "On the Model sheet.",
            ),
            (
                "Critical illness",
                '=LTC_PREMIUM(decrements,critical,age,interest,"Healthy",options)',
                "On the model above.",
            ),
        ],
    )
