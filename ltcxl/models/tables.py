"""A table: values of some moves out of one state, by any keys."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from ltcxl.types import SAME_DATE, Flags, Floats, Integers

AGE, ISSUE_AGE, CLAIM_AGE = "Age", "Issue age", "Claim age"
POLICY_YEAR, CALENDAR_YEAR, BIRTH_YEAR = "Policy year", "Calendar year", "Birth year"
# Its value is the day, counted from 1970, of the anniversary that opened the policy year.
DATE = "Date"
# The keys that count periods from 1, each with its periods in a year.
CLAIM_PERIODS = {"Claim week": 365.25 / 7, "Claim month": 12.0, "Claim year": 1.0}
PERIODS = {POLICY_YEAR: 1.0} | CLAIM_PERIODS
CLAIM_KEYS = frozenset({CLAIM_AGE, *CLAIM_PERIODS})
KEYS = (AGE, ISSUE_AGE, CLAIM_AGE, CALENDAR_YEAR, BIRTH_YEAR, *PERIODS, DATE)

Kind: TypeAlias = Literal["probability", "intensity", "factor"]


@dataclass(frozen=True)
class Point:
    """Where tables are read. All its arrays broadcast."""

    # The value of each key but those of time in claim.
    keys: Mapping[str, Integers]
    claim_time: Floats | None = None

    def elapsed(self, key: str) -> Floats:
        """The years that have run on the clock of a key that counts periods."""
        if key == POLICY_YEAR:
            return self.keys[key] - 1.0 + SAME_DATE
        assert self.claim_time is not None
        return self.claim_time + SAME_DATE

    def value(self, key: str) -> Integers:
        if key in CLAIM_PERIODS:
            return (self.elapsed(key) * PERIODS[key]).astype(np.int64) + 1
        return self.keys[key]


@dataclass(frozen=True)
class Axis:
    """The whole values of a key from `first` to `last`: bands and interpolation are spelt out."""

    key: str
    first: int
    last: int
    # The last label is written like 80+.
    is_open: bool = False
    # For Date, which is not spelt out: the day from which each position holds.
    days: tuple[int, ...] = ()

    def positions(self, values: Integers) -> Integers:
        if self.days:
            return np.asarray(np.maximum(np.searchsorted(self.days, values, "right") - 1, 0))
        return np.asarray(np.minimum(np.maximum(values, self.first), self.last) - self.first)


@dataclass(frozen=True, eq=False)
class Table:
    axes: tuple[Axis, ...]
    # [*axes, move]. NaN is a cell that was left out, and is refused if a life needs it.
    values: Floats
    destinations: tuple[int, ...]
    kind: Kind
    # How many of the periods that a probability covers make a year.
    periods: float = 1.0
    # It goes year by year of age, so that it ends its state if it holds death.
    closes: bool = False
    # With a key that counts periods, [*axes] with 1 for that key: the last period of each line
    # of the table, which is infinite if it is open. `values` repeats it from there on.
    last_periods: Floats | None = None
    # The class that it is for, and all that its block lists.
    risk_class: str | None = None
    classes: tuple[str, ...] = ()
    # How messages name it.
    place: str = "the table"

    @cached_property
    def keys(self) -> dict[str, Axis]:
        return {axis.key: axis for axis in self.axes}

    @cached_property
    def clock(self) -> Axis | None:
        """The key that counts periods. There is at most one."""
        return next((axis for axis in self.axes if axis.key in PERIODS), None)

    @property
    def start(self) -> float:
        """The years on its clock at which its first period starts."""
        return (self.clock.first - 1) / PERIODS[self.clock.key] if self.clock else 0.0

    @property
    def end(self) -> float:
        is_open = self.clock is None or self.clock.is_open
        return np.inf if is_open or not self.clock else self.clock.last / PERIODS[self.clock.key]

    @property
    def is_by_claim(self) -> bool:
        return not CLAIM_KEYS.isdisjoint(self.keys)

    @cached_property
    def possible(self) -> tuple[int, ...]:
        """The destinations whose rates are not all 0."""
        made = (self.values > 0).reshape(-1, len(self.destinations)).any(axis=0)
        return tuple(self.destinations[at] for at in np.flatnonzero(made))

    def at(self, point: Point) -> Floats:
        """[..., move]. Beyond either end of a key, the nearest value is read."""
        return np.asarray(self.values[tuple(a.positions(point.value(a.key)) for a in self.axes)])

    def lasts_to(self, point: Point) -> Flags:
        """Whether its clock has not yet passed its last period."""
        assert self.clock is not None
        assert self.last_periods is not None
        line = tuple(0 if a is self.clock else a.positions(point.value(a.key)) for a in self.axes)
        return np.asarray(point.value(self.clock.key) <= self.last_periods[line])

    @cached_property
    def alike(self) -> dict[str, Integers]:
        """For each position along each key, the first at which the table is the same."""
        found = {}
        for at, axis in enumerate(self.axes):
            parts = [self.values]
            if self.last_periods is not None and axis is not self.clock:
                parts.append(self.last_periods)
            count = self.values.shape[at]
            found[axis.key] = first_alike(np.moveaxis(p, at, 0).reshape(count, -1) for p in parts)
        return found


def first_alike(columns: Iterable[Floats | Integers | Flags]) -> Integers:
    """For each row of the columns taken together, the first row that equals it."""
    seen: dict[bytes, int] = {}
    rows = np.column_stack(list(columns))
    if (rows == rows[:1]).all():
        return np.zeros(len(rows), dtype=np.int64)
    return np.array([seen.setdefault(row.tobytes(), at) for at, row in enumerate(rows)])


def by_age(
    first_age: int, rates: Floats, destinations: Iterable[int], kind: Kind, closes: bool, place: str
) -> Table:
    axis = Axis(AGE, first_age, first_age + len(rates) - 1)
    return Table((axis,), rates, tuple(destinations), kind, closes=closes, place=place)


def follows(earlier: Table, later: Table) -> bool:
    """Whether one part of a move takes up where another ends. Weeks never quite meet months."""
    if earlier.clock is None or later.clock is None:
        return False
    on_one_clock = (earlier.clock.key == POLICY_YEAR) == (later.clock.key == POLICY_YEAR)
    return on_one_clock and abs(later.start - earlier.end) < 7 / 365.25 - SAME_DATE
