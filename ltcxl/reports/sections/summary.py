"""The first sheet: the premium, and exact against simulated values."""

from ltcxl.contracts.schedule import CONTINUOUS, ONCE
from ltcxl.reports.formats import PERCENT, WHOLE, YEARS, money_format
from ltcxl.reports.report import Block, Figure, KeyFigures, Note, Sheet, Table
from ltcxl.reports.sections.pieces import counting_note, histogram, lifetime_name, side_by_side
from ltcxl.reports.sections.states import occupancy_chart
from ltcxl.reports.sections.valued import Valued, gap
from ltcxl.simulation.results import BENEFITS, LIFETIME, LOSS, PREMIUM
from ltcxl.types import Rows
from ltcxl.version import __version__

PERIODS = {1: "a year", 2: "a half-year", 4: "a quarter", 12: "a month", ONCE: "at issue"}
PERIODS[CONTINUOUS] = "a year, paid continuously"
# Chance alone takes one gap in about 16,000 past this.
LARGE_GAP = 4.0


def summary_sheet(valued: Valued, title: str) -> Sheet:
    columns = valued.simulation.columns
    labels = {
        PREMIUM: valued.premium_name,
        BENEFITS: "Present value of benefits",
        LOSS: "Present value of loss",
        **{name: name for name in columns if name not in (PREMIUM, BENEFITS, LOSS, LIFETIME)},
        LIFETIME: lifetime_name(valued),
    }
    formats = {PREMIUM: premium_format(valued), BENEFITS: valued.money, LOSS: valued.money}
    lines = [
        (label, valued.exact_mean(name), columns[name], formats.get(name, YEARS))
        for name, label in labels.items()
    ]
    blocks: list[Block] = [
        KeyFigures(_figures(valued)),
        *valued.warning(*labels),
        side_by_side(valued, "Exact and simulated values", lines, counting_note(valued)),
        *_verdict(valued),
        occupancy_chart(valued),
    ]
    if benefits := valued.distribution(BENEFITS):
        blocks.append(histogram(benefits, "Present value of benefits", "Amount"))
    blocks.append(Table("About this run", (), _facts(valued)))
    return Sheet("Summary", title, description(valued), blocks)


def headlines(valued: Valued) -> list[str]:
    lines = []
    for name, label in ((PREMIUM, valued.premium_name), (BENEFITS, "Present value of benefits")):
        exact, estimate = valued.exact_mean(name), valued.simulation.columns[name]
        if estimate is not None:
            places = len(money_format([estimate.mean]).partition(".")[2])
            simulated = (
                f"simulated {estimate.mean:,.{places}f}, "
                f"standard error {estimate.standard_error:,.{places}f}"
            )
            lines.append(
                f"{label}: {simulated} (no exact method)"
                if exact is None
                else f"{label}: {exact:,.{places}f} ({simulated})"
            )
    return lines


def premium_format(valued: Valued) -> str:
    return money_format([valued.best(PREMIUM)])


def description(valued: Valued) -> str:
    case = valued.case
    life, assumptions = case.life, case.life.assumptions
    who = {"M": "A man", "F": "A woman", None: "A life"}[assumptions.sex]
    held = [(name, w) for name, w in zip(valued.states, life.start.weights, strict=True) if w]
    state = held[0][0] if len(held) == 1 else ", ".join(f"{n} ({w:.1%})" for n, w in held[:12])
    text = f"{who} aged {life.age:g}, in state {state}"
    if life.duration:
        text += f" for {life.duration:g} years so far"
    rates = case.interest.rates
    text += f", at {100 * rates[0]:.4g}% a year." if len(rates) == 1 else ", on spot rates."
    if assumptions.female_share is not None:
        text += f" The premium is unisex, for {100 * assumptions.female_share:g}% women."
    if case.term is not None:
        text += f" Cover lasts {case.term:g} years."
    if case.pool is not None:
        text += f" Annuities stop at a lifetime pool of {case.pool:,.15g}."
    return text


def _figures(valued: Valued) -> list[Figure]:
    def source(column: str) -> str:
        estimate = valued.simulation.columns[column]
        if estimate is None or valued.exact_mean(column) is not None:
            return "Exact" if estimate else "No life pays one"
        return f"Simulated, ±{(estimate.upper - estimate.mean) / (abs(estimate.mean) or 1):.1%}"

    rows = [row for row in valued.case.schedule.rows if row.type == "premium"]
    periods = {PERIODS.get(row.frequency, "a payment") for row in rows} or {"at issue"}
    period = periods.pop() if len(periods) == 1 else "a payment"
    figures = [
        Figure(
            valued.premium_name,
            valued.best(PREMIUM),
            premium_format(valued),
            f"{period.capitalize()}. {source(PREMIUM)}.",
        ),
        Figure(
            "Value of benefits",
            valued.best(BENEFITS),
            valued.money,
            f"Expected, at issue. {source(BENEFITS)}.",
        ),
    ]
    if loss := valued.distribution(LOSS):
        code = WHOLE if abs(loss.quantile(0.995)) >= 1000 else valued.money
        caption = "One policy, as a present value. Simulated."
        figures.append(Figure("Loss at 99.5%", loss.quantile(0.995), code, caption))
    weights = valued.case.life.start.weights
    starts_in_claim = any(weights[state] for state in valued.case.schedule.claim_states)
    if not starts_in_claim and (claims := valued.detail.claim_age):
        share = claims.count / valued.settings.all_lives
        caption = f"First at age {claims.mean:.1f} on average. Simulated."
        figures.append(Figure("Lives that begin a claim", share, PERCENT, caption))
    else:
        caption = f"In years. {source(LIFETIME)}."
        figures.append(Figure(lifetime_name(valued), valued.best(LIFETIME), "0.00", caption))
    return figures


def _verdict(valued: Valued) -> list[Note]:
    columns = valued.simulation.columns
    gaps = [gap(valued.exact_mean(name), estimate) for name, estimate in columns.items()]
    largest = max((abs(each) for each in gaps if each is not None), default=None)
    if largest is None:
        return []
    text = (
        "The exact solver and the simulator work independently. The largest gap between them is "
        f"{largest:.1f} standard errors"
    )
    if largest < LARGE_GAP:
        return [Note(f"{text}; gaps up to about 3 are ordinary sampling noise.")]
    advice = "Rare events or few lives can cause this: run more lives before relying on the report."
    return [Note(f"{text}, which chance seldom gives. {advice}", warning=True)]


def _facts(valued: Valued) -> Rows:
    settings, simulation = valued.settings, valued.simulation
    lives = f"{settings.all_lives:,}"
    if settings.scenarios > 1:
        lives += f", as {settings.scenarios:,} scenarios of {settings.lives:,}"
    source = {
        "given": "as given in the settings",
        "exact": "the exact equivalence premium",
        "simulated": "the simulated equivalence premium, so the mean loss is 0 by construction",
    }[simulation.premium_source]
    basis = max((basis for _, basis in valued.case.life.bases()), key=lambda each: each.horizon)
    end = "Until no life is left" if basis.closed else f"To age {basis.age + basis.horizon:g}"
    return [
        ["Lives simulated", lives],
        # As text: a seed may have more digits than a cell keeps.
        ["Seed", settings.seed if settings.seed < 10**11 else str(settings.seed)],
        ["Premium charged", f"{simulation.premium_charged:,.8g}, {source}"],
        ["Loss", "Benefits and expenses less premiums, at the premium charged"],
        ["The model runs", end],
        ["Made by", f"ltcxl {__version__}. The last sheets hold the inputs."],
    ]
