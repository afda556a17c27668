"""Simulating a case, and the table of what came out."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ltcxl.analysis import valuation
from ltcxl.analysis.case import Case, Life
from ltcxl.errors import InputError, NoExactMethod
from ltcxl.progress import stage
from ltcxl.simulation.lives.columns import Summary, summarise
from ltcxl.simulation.lives.detail import describe
from ltcxl.simulation.lives.population import Population
from ltcxl.simulation.lives.results import (
    DEFAULT_SEED,
    PREMIUM,
    PremiumSource,
    Simulation,
    SimulationSettings,
)
from ltcxl.simulation.paths.trajectories import yearly_states
from ltcxl.simulation.statistics.estimates import Distribution, Estimate
from ltcxl.types import Cell, Floats, Integers, Progress, Rows

MOST_LIVES = 4_000_000_000
MOST_SCENARIOS = 1_000_000
QUANTILES = (0.25, 0.5, 0.75, 0.95, 0.995)


def simulate(
    case: Case,
    settings: SimulationSettings | None = None,
    progress: Progress | None = None,
    detail: bool = False,
) -> Simulation:
    """The columns are the same, to the last bit, with or without `detail`."""
    settings = settings or SimulationSettings()
    if not 2 <= settings.all_lives <= MOST_LIVES:
        raise InputError(
            f"options: 'lives' times 'scenarios' is {settings.all_lives:,}, and a simulation takes "
            f"from 2 to {MOST_LIVES:,} lives. Change one of them."
        )
    if settings.scenarios > MOST_SCENARIOS:
        raise InputError(
            f"options: 'scenarios' is {settings.scenarios:,}, and the limit is {MOST_SCENARIOS:,}. "
            "Lower it, and raise 'lives' instead."
        )
    premium, source = _known_premium(case)
    summing = stage(progress, 0.0, 0.2) if detail else progress
    population = _population(case, settings)
    if case.for_pricing() == case:
        summary = summarise(population, settings, premium, summing, detail)
    else:
        mix = _population(case.for_pricing(), settings)
        pricing = summarise(mix, settings, premium, stage(summing, 0.0, 0.5), detail)
        own = summarise(
            population, settings, pricing.premium_charged, stage(summing, 0.5, 1.0), detail
        )
        summary = _with_premium_of(own, pricing)
    return Simulation(
        settings,
        summary.premium_charged,
        source,
        summary.columns,
        summary.scenarios,
        describe(population, settings, summary, stage(progress, 0.2, 1.0)) if detail else None,
    )


def is_past_paying(case: Case) -> bool:
    """Whether the lives start outside the issue state, and can never reach one with premiums."""
    reached = np.array(case.life.start.weights) > 0
    if reached[case.schedule.issue_state] or not case.schedule.has_premiums:
        return False
    for _ in case.life.model.states:
        for origin, destination in case.life.model.transitions:
            reached[destination] |= reached[origin]
    claims = case.schedule.claim_states
    premiums = (row for row in case.schedule.rows if row.type == "premium")
    paying = (row.states + (claims if row.waiver_after else ()) for row in premiums)
    return not any(reached[state] for states in paying for state in states)


def trajectories(
    life: Life, lives: int, seed: int = DEFAULT_SEED, term: float | None = None
) -> Integers:
    """[life, anniversary]: the states of the first lives that `simulate` draws with this seed."""
    return yearly_states(life.bases(), life.start, lives, seed, term)


def summary_table(simulation: Simulation) -> Rows:
    """A row for each statistic and a column for each quantity. A cell with no meaning is ""."""
    columns = simulation.columns

    def estimates(label: str, read: Callable[[Estimate], float]) -> list[Cell]:
        return [label, *("" if each is None else read(each) for each in columns.values())]

    def spreads(label: str, read: Callable[[Distribution], float]) -> list[Cell]:
        cells = (read(each) if isinstance(each, Distribution) else "" for each in columns.values())
        return [label, *cells]

    def quantiles(level: float) -> list[Cell]:
        return spreads(f"{100 * level:g}%", lambda each: each.quantile(level))

    def scenarios(label: str, read: Callable[[Floats], np.floating]) -> list[Cell]:
        found = simulation.scenarios.values()
        return [label, *(float(read(each)) if len(each) > 1 else "" for each in found)]

    table: Rows = [
        ["Statistic", *columns],
        estimates("Mean", lambda each: each.mean),
        estimates("Standard error", lambda each: each.standard_error),
        estimates("Lower", lambda each: each.lower),
        estimates("Upper", lambda each: each.upper),
        spreads("Standard deviation", lambda each: each.standard_deviation),
        spreads("Minimum", lambda each: each.minimum),
        *(quantiles(level) for level in QUANTILES),
        spreads("Maximum", lambda each: each.maximum),
        spreads("Tail mean", lambda each: each.tail_mean()),
    ]
    if simulation.scenarios:
        table += [
            scenarios("Scenario standard deviation", lambda each: each.std(ddof=1)),
            scenarios("Scenario minimum", np.min),
            scenarios("Scenario median", np.median),
            scenarios("Scenario maximum", np.max),
        ]
    return table


def _known_premium(case: Case) -> tuple[float | None, PremiumSource]:
    if case.premium is not None:
        return case.premium, "given"
    try:
        return valuation.premium(case), "exact"
    except NoExactMethod:
        return None, "simulated"


def _population(case: Case, settings: SimulationSettings) -> Population:
    return Population(case.cohorts(), case.life.start, settings.seed)


def _with_premium_of(own: Summary, pricing: Summary) -> Summary:
    """One sex's summary, with the unisex premium as estimated on the mix of sexes."""
    return replace(
        own,
        columns=own.columns | {PREMIUM: pricing.columns[PREMIUM]},
        scenarios=own.scenarios and own.scenarios | {PREMIUM: pricing.scenarios[PREMIUM]},
        convergence=own.convergence | {PREMIUM: pricing.convergence[PREMIUM]},
    )
