"""A multi-state model as the user gave it: states, and the exits of each."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np

from ltcxl.models.laws import Law
from ltcxl.types import Floats

Sex: TypeAlias = Literal["M", "F"]
Transition: TypeAlias = tuple[int, int]


@dataclass(frozen=True, eq=False)
class RateTable:
    """One state's exits by year of age. `rates[k, j]` leads to state j at `first_age + k`.

    The column of the state itself is zero. Age bands are spelt out year by year.
    """

    first_age: int
    rates: Floats
    # One-year probabilities, or else intensities that are constant over each year of age.
    are_probabilities: bool
    # A year-by-year table ends in a year of certain death. Otherwise its last row holds on.
    closes: bool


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


Exits: TypeAlias = RateTable | LawExits | StayExits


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

    Both mappings have either the one key None, or a key for each sex given.
    """

    states: tuple[str, ...]
    exits: Mapping[Sex | None, tuple[Exits | None, ...]]
    improvement: Mapping[Sex | None, Improvement] = field(default_factory=dict)

    @property
    def absorbing(self) -> tuple[bool, ...]:
        return tuple(exits is None for exits in next(iter(self.exits.values())))

    @property
    def transitions(self) -> tuple[Transition, ...]:
        """Every move that the model gives a rate for, for either sex."""
        found = {
            (origin, destination)
            for by_state in self.exits.values()
            for origin, exits in enumerate(by_state)
            for destination in destinations(exits)
        }
        return tuple(sorted(found))

    @property
    def timed_states(self) -> tuple[int, ...]:
        """Those with rates by claim age or time in claim. They are claim states in any policy."""
        return ()

    def transition_name(self, transition: Transition) -> str:
        return f"{self.states[transition[0]]}>{self.states[transition[1]]}"


def destinations(exits: Exits | None) -> list[int]:
    if isinstance(exits, RateTable):
        return [int(state) for state in np.flatnonzero(exits.rates.any(axis=0))]
    if isinstance(exits, LawExits):
        return [destination for destination, _ in exits.laws]
    if isinstance(exits, StayExits):
        return [stay.destination for stay in exits.stays]
    return []
