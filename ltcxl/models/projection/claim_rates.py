"""From the tables by claim age and time in claim to one life's continuance."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ltcxl.models.assumptions import HIGHEST_AGE
from ltcxl.models.basis import HIGHEST_INTENSITY
from ltcxl.models.continuance import Continuance
from ltcxl.models.projection.rates import StateRates, Succession, forces_of
from ltcxl.models.shocks import Shock
from ltcxl.models.tables import AGE, CLAIM_AGE, PERIODS, POLICY_YEAR, Point, Table, first_alike
from ltcxl.types import SAME_DATE, Flags, Floats, Integers

# Up to this many distinct forces are worked out at the first lookup and kept.
_MOST_KEPT = 250_000


@dataclass(frozen=True, eq=False)
class Years:
    """What changes from one of a life's years of age to the next."""

    point: Point
    # [year, origin, destination]: scale options and improvement.
    scales: Floats
    shocks: tuple[Shock, ...]
    # [year, shock]
    shares: Floats
    # [year, state]: after the end of the table that holds death.
    closing: Flags


def continuance_of(states: tuple[StateRates, ...], years: Years, in_claim: Flags) -> Continuance:
    edges, like_ages, youngest = _layout(states)
    for rates in states:
        for to, succession in rates.successions:
            youngest = max([youngest, *_check_covered(rates, to, succession, years)])
    like_years = first_alike(_by_year(states, years))
    moves = np.array([(rates.origin, to) for rates in states for to in rates.columns])
    if youngest > _layout(states)[2]:
        like_ages = first_alike([like_ages[np.maximum(np.arange(len(like_ages)), youngest)]])
    forces = _Forces(states, years, edges, like_ages, like_years, youngest)
    origin, destination = moves[:, 0].copy(), moves[:, 1].copy()
    return Continuance(
        origin, destination, in_claim, edges, forces, youngest, like_ages, like_years
    )


def _is_on_claim_clock(table: Table) -> bool:
    return table.clock is not None and table.clock.key != POLICY_YEAR


def _check_covered(
    rates: StateRates, to: int, succession: Succession, years: Years
) -> Iterator[int]:
    """Yields the claim age from which a claim reaches a later part's first Age in time."""
    point, living = years.point, ~years.closing[:, rates.origin]
    if not any(table.is_by_claim for table in succession.tables):
        rates.check_all_covered(to, succession, point, living)
        return
    for table in succession.tables:
        start = table.start if table.clock or not succession.parts else succession.parts[-1].end
        if math.isinf(start):
            continue
        applies = living
        if not _is_on_claim_clock(succession.tables[0]):
            applies = living & (point.elapsed(POLICY_YEAR) >= start)
        elif start >= 1 and AGE in table.keys:
            first = table.keys[AGE].first
            applies = living & (point.keys[AGE] >= first)
            if point.keys[AGE].min() < first:
                yield first - math.floor(start + SAME_DATE)
        rates.check_covered(to, table, point, applies)


@lru_cache(maxsize=256)
def _layout(states: tuple[StateRates, ...]) -> tuple[Floats, Integers, int]:
    """The edges, the like ages and the first claim age, which are the same for every life."""
    successions = [each for rates in states for _, each in rates.successions]
    times = np.unique([0.0, *(time for each in successions for time in _changes(each))])
    edges = times[np.diff(times, prepend=-1.0) > SAME_DATE]
    tables = [table for each in successions for table in each.tables if CLAIM_AGE in table.keys]
    youngest = max((table.keys[CLAIM_AGE].first for table in tables), default=0)
    ages = np.maximum(np.arange(int(HIGHEST_AGE) + 1), youngest)
    alike = [table.alike[CLAIM_AGE][table.keys[CLAIM_AGE].positions(ages)] for table in tables]
    return edges, first_alike(alike or [0 * ages]), youngest


def _changes(succession: Succession) -> Iterator[float]:
    """The times in claim at which a move's rate or factor changes."""
    for table in filter(_is_on_claim_clock, succession.parts):
        assert table.clock is not None
        assert table.last_periods is not None
        changed = np.flatnonzero(np.diff(table.alike[table.clock.key], prepend=-1))
        completed = changed + (table.clock.first - 1.0)
        if succession.ultimate and table is succession.parts[-1]:
            completed = np.append(completed, table.last_periods[np.isfinite(table.last_periods)])
        yield from completed / PERIODS[table.clock.key]


def _by_year(states: Sequence[StateRates], years: Years) -> Iterator[Floats | Integers]:
    """Columns with a row for each year, which are equal where the years' forces are."""
    for rates in states:
        columns: list[Floats | Integers | Flags] = [years.scales[:, rates.origin, rates.columns]]
        for at, shock in enumerate(years.shocks):
            if any((rates.origin, to) in shock.moves for to in rates.columns):
                columns.append(years.shares[:, at])
        for _, succession in rates.successions:
            for table in succession.tables:
                for key in table.keys.keys() & years.point.keys.keys():
                    values, axis = years.point.keys[key], table.keys[key]
                    columns.append(table.alike[key][axis.positions(values)])
                    if key == POLICY_YEAR:
                        assert table.last_periods is not None
                        ends = np.unique(table.last_periods if succession.ultimate else np.inf)
                        columns += [values >= axis.first, np.searchsorted(ends, values)]
        yield np.where(years.closing[:, rates.origin], -1, first_alike(columns))


@dataclass(frozen=True, eq=False)
class _Forces:
    states: tuple[StateRates, ...]
    years: Years
    edges: Floats
    like_ages: Integers
    like_years: Integers
    youngest: int

    def __call__(self, claim_ages: Integers, periods: Integers, years: Integers) -> Floats:
        claim_ages = np.minimum(np.maximum(claim_ages, self.youngest), len(self.like_ages) - 1)
        if self._kept is None:
            return self._work_out(claim_ages, np.asarray(periods), np.asarray(years))
        age_rows, year_rows, kept = self._kept
        return np.asarray(kept.take(age_rows[claim_ages] + year_rows[years] + periods, axis=0))

    @cached_property
    def _kept(self) -> tuple[Integers, Integers, Floats] | None:
        ages, age_rows = np.unique(self.like_ages, return_inverse=True)
        years, year_rows = np.unique(self.like_years, return_inverse=True)
        periods, moves = len(self.edges), sum(len(rates.columns) for rates in self.states)
        if len(ages) * len(years) * periods * moves > _MOST_KEPT:
            return None
        ages = np.maximum(ages, self.youngest)
        kept = self._work_out(ages[:, None, None], np.arange(periods), years[:, None])
        return age_rows * len(years) * periods, year_rows * periods, kept.reshape(-1, moves)

    def _work_out(self, claim_ages: Integers, periods: Integers, years: Integers) -> Floats:
        given = self.years
        keys = {key: values[years] for key, values in given.point.keys.items()}
        point = Point(keys | {CLAIM_AGE: claim_ages}, self.edges[periods])
        shape = np.broadcast_shapes(claim_ages.shape, periods.shape, years.shape)
        parts = []
        for rates in self.states:
            scales = given.scales[:, rates.origin, rates.columns].take(years, axis=0)
            factors = rates.multiplied(point, scales)
            forces = forces_of(rates.blocks(point, factors, given.shocks, given.shares[years]))
            forces = np.where(given.closing[years, rates.origin, None], 0.0, forces)
            parts.append(np.broadcast_to(forces, (*shape, len(rates.columns))))
        return np.asarray(np.minimum(np.concatenate(parts, axis=-1), HIGHEST_INTENSITY))
