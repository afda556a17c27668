"""From a book of policies to the plan of its simulation."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ltcxl.analysis import monte_carlo, valuation
from ltcxl.analysis.case import Case
from ltcxl.analysis.portfolio.book import Book, Portfolio
from ltcxl.analysis.portfolio.tranches import Tranche, distinct, tranches
from ltcxl.analysis.portfolio.values import premiums_charged
from ltcxl.analysis.reserves import premiums_paid_by
from ltcxl.errors import InputError, NoExactMethod
from ltcxl.models.projection import sex_mix
from ltcxl.simulation.books.plan import Group, Plan, SystematicRisk
from ltcxl.simulation.lives.results import DEFAULT_SEED, PREMIUM, SimulationSettings
from ltcxl.types import SAME_DATE, Floats, Progress

DEFAULT_SCENARIOS = 10_000
MOST_SCENARIOS = 10_000_000
MOST_LIVES = 1_000_000_000
MOST_GROUPS = 200_000


@dataclass(frozen=True)
class ScenarioSettings:
    scenarios: int = DEFAULT_SCENARIOS
    seed: int = DEFAULT_SEED
    # None is one for each processor. It never changes a result.
    threads: int | None = None
    confidence: float = 0.95
    earns_interest: bool = True
    risk: SystematicRisk | None = None
    # For each age and sex whose premium is not given and has no exact method.
    pricing_lives: int = 1_000_000


@dataclass(frozen=True, eq=False)
class Planned:
    plan: Plan
    # For one policy of each row.
    premiums: Floats
    # The largest relative standard error among the premiums that were simulated, if any were.
    premium_error: float | None


def planned(
    portfolio: Portfolio,
    settings: ScenarioSettings,
    years: int = 1,
    run_off: bool = False,
    progress: Progress | None = None,
) -> Planned:
    """A plan of `years`; with `run_off`, also until the last policy has ended."""
    book = portfolio.book
    _check_counts(book)
    premiums, errors = np.empty(len(book)), []
    groups: list[Group] = []

    def price(case: Case) -> float:
        try:
            return valuation.premium(case)
        except NoExactMethod:
            lives = SimulationSettings(settings.pricing_lives, 1, settings.seed, settings.threads)
            simulation = monte_carlo.simulate(case.for_pricing(), lives)
            estimate = simulation.columns[PREMIUM]
            if estimate is None:
                raise InputError(
                    "no simulated life pays a premium, so none can be set. Give its Premium."
                ) from None
            errors.append(estimate.standard_error / abs(estimate.mean or 1.0))
            return estimate.mean

    done = 0
    for tranche in tranches(portfolio):
        if progress is not None:
            progress(done / len(book), "Setting the premiums")
        premiums[tranche.policies] = charged = premiums_charged(portfolio, tranche, price)
        groups += _groups(book, tranche, charged)
        done += len(tranche.policies)
        if len(groups) > MOST_GROUPS:
            raise InputError(
                f"policies: more than {MOST_GROUPS:,} differ in age, sex, state, years in force "
                "or duration, which is too many to simulate. Round those to months or years."
            )
        if run_off:
            end = max(policy.horizon for _, _, policy in tranche.case.cohorts())
            years = max(years, math.ceil(end - tranche.years.min() - SAME_DATE))
    # Neighbours at one attained age share the tables that their paths are drawn from.
    groups.sort(key=lambda group: round(group.age + group.years_in_force, 9))
    plan = Plan(
        portfolio.model,
        portfolio.schedule,
        portfolio.interest,
        portfolio.term,
        tuple(groups),
        years,
        settings.seed,
        settings.risk,
    )
    return Planned(plan, premiums, max(errors, default=None))


def _check_counts(book: Book) -> None:
    if (broken := np.flatnonzero(np.abs(book.counts - np.round(book.counts)) > 1e-9)).size:
        raise book.refusal(
            broken[0],
            f"has a Count of {book.counts[broken[0]]:g}, but only whole lives can be simulated. "
            "Round it.",
        )
    if not 1 <= round(book.counts.sum()) <= MOST_LIVES:
        raise InputError(
            f"policies: the Counts add up to {book.counts.sum():,.0f}. A simulation takes from 1 "
            f"to {MOST_LIVES:,} lives."
        )


def _groups(book: Book, tranche: Tranche, premiums: Floats) -> list[Group]:
    units = book.units[tranche.policies]
    order, begins, _ = distinct([tranche.positions, units, premiums])
    counts = np.add.reduceat(
        np.round(book.counts[tranche.policies][order]).astype(np.int64), begins
    )
    kinds, counts = order[begins][counts > 0], counts[counts > 0]
    cuts = np.searchsorted(tranche.positions[kinds], np.arange(len(tranche.years) + 1)).tolist()
    sexes = tuple(assumptions for _, assumptions in sex_mix(tranche.case.life.assumptions))
    case, cohorts, groups = tranche.case, tranche.case.cohorts(), []
    for position, (low, high) in enumerate(pairwise(cuts)):
        if low == high:
            continue
        years, duration = float(tranche.years[position]), float(tranche.durations[position])
        with book.naming(tranche.leaders[position]):
            paid = [premiums_paid_by(case, *cohort[1:], years, duration) for cohort in cohorts]
        group = Group(
            age=case.life.age,
            years_in_force=years,
            duration=duration,
            pool=tranche.with_pool_at(position).pool,
            sexes=sexes,
            weights=tranche.weights[position],
            premiums_paid=tuple(paid),
            units=units[kinds[low:high]],
            premiums=premiums[kinds[low:high]],
            counts=counts[low:high],
        )
        groups.append(group)
    return groups
