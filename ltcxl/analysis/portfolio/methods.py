"""The rule that chooses between the exact solver and the projection for a book.

The exact solver does one sweep for each set of policies that are alike, and the projection one
short pass for each policy. The rule counts both, at fixed nominal times, and reads no clock.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self, TypeAlias

import numpy as np

from ltcxl.analysis.portfolio.book import Portfolio, Terms
from ltcxl.analysis.portfolio.cluster import Outcome
from ltcxl.analysis.portfolio.contracts import Contracts, contracts_of
from ltcxl.analysis.portfolio.issue_ages import SMALL_BOOK
from ltcxl.analysis.portfolio.projector import Projector
from ltcxl.analysis.portfolio.tranches import Tranche, each_tranche
from ltcxl.contracts.schedule import CONTINUOUS
from ltcxl.errors import InputError, SlowValuation
from ltcxl.grouping import combined, rounded
from ltcxl.progress import stage
from ltcxl.types import SAME_DATE, Flags, Floats, Integers, Progress

Task: TypeAlias = Literal["reserves", "cash flows"]
VALUES: Task = "reserves"
FLOWS: Task = "cash flows"

# Nominal seconds. The exact solver has a book that it can do in this time, or sooner than the
# projection would.
EXACT_SECONDS = 8.0
PROJECTED_POLICY = 1e-4
MARKOV_SWEEP, CHAIN_SWEEP, POOL_SWEEP, CONTINUOUS_POOL_SWEEP = 0.003, 0.02, 0.06, 1.0
# With Stays, each life in force takes a valuation of its own.
LIFE_WITH_STAYS = 0.03
# Cash flows always take the chain, and so many times as long as its sweep.
FLOWS_AS_SWEEPS = 2.5
# The sweeps from which a year's unrounded ages are read, for each payment date in the year.
SWEEPS_PER_DATE = 4
# Work that takes longer than this is announced.
LONG_SECONDS = 60.0


@dataclass(frozen=True, eq=False)
class Choice:
    portfolio: Portfolio
    task: Task
    contracts: Contracts
    # By policy: whether each method has it, and whether the projection could.
    exact: Flags
    projected: Flags
    spare: Flags
    # By policy: its share of the exact solver's nominal seconds.
    seconds: Floats
    # What keeps policies from the projection, in words.
    obstacles: tuple[str, ...]

    def only(self, policies: Flags) -> Self:
        return replace(self, exact=self.exact & policies, projected=self.projected & policies)

    def projector(self, policies: Integers, premiums: Floats | None = None) -> Projector:
        priced = self.portfolio if premiums is None else self.portfolio.with_premiums(premiums)
        return Projector(priced, self.contracts, policies)

    @cached_property
    def exact_seconds(self) -> float:
        return float(self.seconds[self.exact].sum())

    @property
    def notice(self) -> str | None:
        """What a user should know before long work starts."""
        if self.exact_seconds <= max(LONG_SECONDS, PROJECTED_POLICY * self.exact.sum()):
            return None
        cause = f"the projection cannot take {' or '.join(self.obstacles)}"
        cause = "the method is set to exact" if self.portfolio.method == "exact" else cause
        return (
            f"The {self.task} of {self.exact.sum():,} rows will take about "
            f"{in_words(self.exact_seconds)} on one processor, because {cause}."
        )

    def exactly(
        self,
        work: Callable[[Tranche], Outcome],
        gather: Callable[[Integers, Outcome], None],
        progress: Progress | None,
        activity: str,
    ) -> tuple[Integers, Progress]:
        """Do the exact solver's part. Returns the policies left, and the progress of their work."""
        if (notice := self.notice) is not None:
            activity = f"{activity} exactly, which takes about {in_words(self.exact_seconds)}"
            warnings.warn(notice, SlowValuation, stacklevel=2)
        rest = PROJECTED_POLICY * self.projected.sum()
        share = self.exact_seconds / max(self.exact_seconds + rest, 1e-9)
        own, step = np.flatnonzero(self.exact), stage(progress, 0.0, share)
        missed = each_tranche(self.portfolio, own, work, gather, step, activity, self.spare)
        return np.union1d(np.flatnonzero(self.projected), missed), stage(progress, share, 1.0)


def in_words(seconds: float) -> str:
    """To one or two figures, since it is an estimate."""
    unit, size = ("minutes", 60) if seconds < 5400 else ("hours", 3600)
    return f"{float(f'{max(seconds / size, 2):.2g}'):,.0f} {unit}"


def choose(portfolio: Portfolio, task: Task, repeats: int = 1) -> Choice:
    """Work that `repeats` the task, as under several shocks, takes longer by the same method."""
    contracts = contracts_of(portfolio)
    able = np.array([reason is None for reason in contracts.obstacles])[contracts.places]
    causes = tuple(dict.fromkeys(filter(None, contracts.obstacles)))
    if portfolio.method == "projection" and causes and None not in contracts.contracts:
        raise InputError(
            f"options: 'method' is projection, which cannot take {causes[0]}. Leave the option out."
        )
    able &= portfolio.method != "exact"
    seconds = _exact_seconds(portfolio, task)
    is_quick = seconds[able].sum() <= max(EXACT_SECONDS, PROJECTED_POLICY * able.sum())
    projected = able & (portfolio.method == "projection" or not is_quick)
    return Choice(
        portfolio, task, contracts, ~projected, projected, able, seconds * repeats, causes
    )


def _exact_seconds(portfolio: Portfolio, task: Task) -> Floats:
    book, model, everyone = portfolio.book, portfolio.model, np.arange(len(portfolio.book))
    has_pool = np.isfinite(book.pools)
    keys = [book.terms, has_pool, np.floor(book.ages + SAME_DATE), book.sexes]
    keys += [portfolio.issue_years(everyone), *_ratios(portfolio, has_pool)]
    has_stays = any(map(model.has_stays, model.living))
    is_curve = portfolio.curve_from_valuation and len(portfolio.interest.years) > 1
    if task == FLOWS or is_curve or has_stays:
        keys.append(book.years_in_force)
    if has_stays:
        keys += [book.states, np.nan_to_num(book.durations)]
    groups = combined(keys)
    sweeps = np.bincount(groups, 1 / np.bincount(each := combined([groups, book.ages]))[each])
    if len(book) > SMALL_BOOK:
        dates = np.array([_dates_in_a_year(terms) for terms in portfolio.terms])[book.terms]
        sweeps = np.minimum(sweeps[groups], SWEEPS_PER_DATE * (12 if task == FLOWS else dates))
    else:
        sweeps = sweeps[groups]
    costs = np.array(
        [[_sweep_seconds(terms, pool, task) for pool in (False, True)] for terms in portfolio.terms]
    )
    seconds = costs[book.terms, has_pool.astype(np.int64)] if not has_stays else LIFE_WITH_STAYS
    return np.asarray(seconds * sweeps / np.bincount(groups)[groups])


def _ratios(portfolio: Portfolio, has_pool: Flags) -> list[Floats]:
    """Annuities that draw on one pool share a sweep only if they stand in the same ratio."""
    book = portfolio.book
    drawing = np.zeros((len(book.factors), len(portfolio.terms)), dtype=np.bool_)
    for number, terms in enumerate(portfolio.terms):
        for row, factor in zip(terms.schedule.rows, terms.factors, strict=True):
            drawing[factor, number] |= row.type == "annuity"
    used = drawing.any(axis=1)
    factors = book.factors[used] * drawing[used][:, book.terms] * has_pool
    return list(rounded(factors / np.maximum(factors.max(axis=0, initial=0.0), 1e-300)))


def _dates_in_a_year(terms: Terms) -> int:
    frequencies = (row.frequency for row in terms.schedule.rows)
    return 12 if terms.schedule.timed_states else max(1, *frequencies)


def _sweep_seconds(terms: Terms, has_pool: bool, task: Task) -> float:
    rows = terms.schedule.rows
    if has_pool:
        is_continuous = any(row.type == "annuity" and row.frequency == CONTINUOUS for row in rows)
        seconds = CONTINUOUS_POOL_SWEEP if is_continuous else POOL_SWEEP
    elif terms.schedule.timed_states or any(row.type in ("reduction", "refund") for row in rows):
        seconds = CHAIN_SWEEP
    else:
        seconds = MARKOV_SWEEP
    return seconds * FLOWS_AS_SWEEPS if task == FLOWS else seconds
