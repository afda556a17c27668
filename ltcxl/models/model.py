"""A multi-state model as the user gave it: states, and the exits of each."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from ltcxl.models.laws import Law
from ltcxl.models.tables import (
    AGE,
    BIRTH_YEAR,
    CALENDAR_YEAR,
    CLAIM_AGE,
    DATE,
    ISSUE_AGE,
    POLICY_YEAR,
    Kind,
    Table,
    by_age,
)
from ltcxl.types import Floats

Sex: TypeAlias = Literal["M", "F"]
Transition: TypeAlias = tuple[int, int]


@dataclass(frozen=True, eq=False)
class RateTable:
    """All of a state's exits in one table by age. `rates[k, j]` leads to j at `first_age + k`.

    The column of the state itself is zero. Being alone, it closes even if it does not hold death.
    """

    first_age: int
    rates: Floats
    # One-year probabilities, or else intensities that are constant over each year of age.
    are_probabilities: bool
    # A year-by-year table ends in a year of certain death. Otherwise its last row holds on.
    closes: bool
    place: str = "the table"

    @cached_property
    def tables(self) -> tuple[Table, ...]:
        kind: Kind = "probability" if self.are_probabilities else "intensity"
        moves = np.flatnonzero(self.rates.any(axis=0)).tolist() or [0]
        return (by_age(self.first_age, self.rates[:, moves], moves, kind, self.closes, self.place),)


@dataclass(frozen=True, eq=False)
class TableExits:
    """One state's exits in independent tables, for every class, and laws for any other moves."""

    tables: tuple[Table, ...]
    laws: tuple[tuple[int, Law], ...] = ()


@dataclass(frozen=True)
class LawExits:
    """One state's exits as (destination, law)."""

    laws: tuple[tuple[int, Law], ...]


@dataclass(frozen=True)
class Stay:
    """A Weibull stay before a move to `destination`, which is chosen with `probability`."""

    destination: int
    probability: float
    scale: float
    shape: float
    sex_effect: float = 0.0
    age_effect: float = 0.0
    frailty_effect: float = 0.0


@dataclass(frozen=True)
class StayExits:
    """One state's semi-Markov exits. Their probabilities add to 1."""

    stays: tuple[Stay, ...]


Exits: TypeAlias = RateTable | TableExits | LawExits | StayExits


@dataclass(frozen=True, eq=False)
class Improvement:
    """`rates[k, n]` is the improvement at age `first_age + k` in year `first_year + n`.

    With no `first_year` there is one column, for every year. The last age and the last year
    hold on.
    """

    first_age: int
    rates: Floats
    first_year: int | None = None


@dataclass(frozen=True, eq=False)
class Model:
    """States and their exits. Exits of None mark an absorbing state.

    A mapping by sex has either the one key None, or a key for each sex given.
    """

    states: tuple[str, ...]
    exits: Mapping[Sex | None, tuple[Exits | None, ...]]
    # The scale of the moves that the option `improve` names.
    improvement: Mapping[Sex | None, Improvement] = field(default_factory=dict)
    move_improvement: Mapping[Transition, Mapping[Sex | None, Improvement]] = field(
        default_factory=dict
    )
    # Under the same sexes as `exits`.
    factors: Mapping[Sex | None, Mapping[Transition, tuple[Table, ...]]] = field(
        default_factory=dict
    )

    @cached_property
    def absorbing(self) -> tuple[bool, ...]:
        return tuple(exits is None for exits in next(iter(self.exits.values())))

    @cached_property
    def living(self) -> tuple[int, ...]:
        """The states that have exits."""
        return tuple(state for state, ends in enumerate(self.absorbing) if not ends)

    @cached_property
    def transitions(self) -> tuple[Transition, ...]:
        """Every move that the model gives a rate for, for either sex."""
        found = {
            (origin, destination)
            for by_state in self.exits.values()
            for origin, exits in enumerate(by_state)
            for destination in destinations(exits)
        }
        return tuple(sorted(found))

    @cached_property
    def tables(self) -> tuple[tuple[int, Table], ...]:
        """Every table of rates or factors, for any sex and class, with its origin."""
        rates = [
            (origin, table)
            for by_state in self.exits.values()
            for origin, exits in enumerate(by_state)
            for table in tables_of(exits)
        ]
        by_move = [each for by_move in self.factors.values() for each in by_move.items()]
        return (*rates, *((move[0], table) for move, own in by_move for table in own))

    @cached_property
    def keys(self) -> frozenset[str]:
        """Those of all its tables, sex and class aside."""
        return frozenset(key for _, table in self.tables for key in table.keys)

    @cached_property
    def classes(self) -> tuple[str, ...]:
        names = {class_key(name): name for _, table in self.tables for name in table.classes}
        return tuple(names.values())

    @cached_property
    def timed_states(self) -> tuple[int, ...]:
        """Those with rates by claim age or time in claim. They are claim states in any policy."""
        return tuple(sorted({origin for origin, table in self.tables if table.is_by_claim}))

    @property
    def sexes(self) -> tuple[Sex, ...]:
        """Those that have rates, factors or improvement of their own."""
        for mappings in ([self.exits], [self.improvement, *self.move_improvement.values()]):
            if found := tuple(dict.fromkeys(sex for each in mappings for sex in each if sex)):
                return found
        return ()

    @property
    def depends_on_issue(self) -> bool:
        """Whether a life in force has other rates than one issued today at its attained age."""
        return not self.keys.isdisjoint((ISSUE_AGE, POLICY_YEAR, DATE))

    @cached_property
    def dates(self) -> tuple[int, ...]:
        """The days that its tables by Date list, counted from 1970."""
        axes = (axis for _, table in self.tables for axis in table.axes)
        return tuple(sorted({day for axis in axes for day in axis.days}))

    @property
    def improves(self) -> bool:
        return bool(self.improvement or self.move_improvement)

    @property
    def depends_on_calendar(self) -> bool:
        """Whether the option `year` can change its rates."""
        return self.improves or not self.keys.isdisjoint((CALENDAR_YEAR, BIRTH_YEAR))

    def first_age(self, sex: Sex | None = None) -> int:
        """An age at issue from which every table covers a life of that sex, or of either."""
        tables = [table for own in self.factors.values() for t in own.values() for table in t]
        for key in [sex] if sex in self.exits else self.exits:
            tables += [table for exits in self.exits[key] for table in tables_of(exits)]
        ages = (AGE, ISSUE_AGE, CLAIM_AGE)
        return max((a.first for table in tables for a in table.axes if a.key in ages), default=0)

    def closes(self, state: int) -> bool:
        """Whether the state may end with its table, in a year of certain death."""
        return any(
            table.closes
            and (isinstance(exits, RateTable) or any(self.absorbing[to] for to in table.possible))
            for exits in (by_state[state] for by_state in self.exits.values())
            for table in tables_of(exits)
        )

    def has_stays(self, state: int) -> bool:
        return any(isinstance(by_state[state], StayExits) for by_state in self.exits.values())

    def transition_name(self, transition: Transition) -> str:
        return f"{self.states[transition[0]]}>{self.states[transition[1]]}"


def class_key(name: str) -> str:
    """A class's name for matching: case, spaces and hyphens do not count."""
    return re.sub(r"\s|[-_](?=\w)", "", name.casefold())


def tables_of(exits: Exits | None) -> tuple[Table, ...]:
    return exits.tables if isinstance(exits, RateTable | TableExits) else ()


def laws_of(exits: Exits | None) -> tuple[tuple[int, Law], ...]:
    return exits.laws if isinstance(exits, LawExits | TableExits) else ()


def destinations(exits: Exits | None) -> list[int]:
    if isinstance(exits, StayExits):
        return [stay.destination for stay in exits.stays]
    tabulated = {to for table in tables_of(exits) for to in table.possible}
    return sorted(tabulated | {to for to, _ in laws_of(exits)})
