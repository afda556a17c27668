"""The Weibull stays of one sex, as arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ltcxl.errors import InputError
from ltcxl.models.assumptions import Assumptions, Frailty
from ltcxl.models.model import Exits, StayExits, Transition
from ltcxl.types import Flags, Floats, Integers

# A stay must end some time.
_LEAST_FACTOR = 1e-12


@dataclass(frozen=True, eq=False)
class Stays:
    """One entry per semi-Markov move, sorted by origin. The sex effect is inside `scale`."""

    origin: Integers
    destination: Integers
    probability: Floats
    scale: Floats
    shape: Floats
    age_effect: Floats
    frailty_effect: Floats
    # P(frail) = logistic(frailty_intercept + frailty_age·s), the sex term included.
    frailty_intercept: float
    frailty_age: float
    # What shocks have multiplied `scale` by. The time already spent in a stay was free of them.
    shocked: Floats

    def out_of(self, origins: Flags) -> Self | None:
        """The moves that leave the given states, if there are any."""
        kept = origins[self.origin]
        arrays = {name: value[kept] for name, value in vars(self).items() if np.ndim(value)}
        return replace(self, **arrays) if kept.any() else None

    def rates(self, entry_age: float, frail: bool) -> Floats:
        """For each move, the r of the stay's survival exp(-r·t^shape)."""
        return self.scale * np.exp(self.age_effect * entry_age + self.frailty_effect * frail)

    def frail_share(self, entry_ages: Floats) -> Floats:
        return 0.5 + 0.5 * np.tanh((self.frailty_intercept + self.frailty_age * entry_ages) / 2)

    def remaining_moves(self, state: int, entry_age: float, duration: float) -> Floats:
        """Joint probability [frail, move] for a life that has been in `state` for `duration`."""
        logit = self.frailty_intercept + self.frailty_age * entry_age
        possible = (self.origin == state) & (self.probability > 0)
        log_weights = np.full((2, len(self.origin)), -np.inf)
        for frail in (False, True):
            hazard = self.rates(entry_age, frail) / self.shocked * duration**self.shape
            log_weights[int(frail), possible] = (
                logit * frail + np.log(self.probability[possible]) - hazard[possible]
            )
        weights = np.exp(log_weights - log_weights.max())
        return np.asarray(weights / weights.sum())


def gather_stays(
    exits: tuple[Exits | None, ...], assumptions: Assumptions, scales: Mapping[Transition, float]
) -> Stays | None:
    moves = [
        (origin, stay)
        for origin, state_exits in enumerate(exits)
        if isinstance(state_exits, StayExits)
        for stay in state_exits.stays
    ]
    if not moves:
        return None
    has_frailty = any(stay.frailty_effect for _, stay in moves)
    if has_frailty and assumptions.frailty is None:
        raise InputError(
            "model: the Stays block has a Frailty effect, but nothing says who is frail. Add "
            "'frailty intercept' (and 'frailty sex', 'frailty age') to a Settings block."
        )
    frailty = assumptions.frailty if has_frailty and assumptions.frailty else Frailty(0.0)
    if assumptions.sex is None and (frailty.sex or any(stay.sex_effect for _, stay in moves)):
        raise InputError(
            "options: the Stays block depends on sex, and none is given. Add 'sex=M' or 'sex=F'."
        )
    shocked = np.array(
        [_shocked((origin, stay.destination), assumptions) for origin, stay in moves]
    )
    sex_code = 2.0 if assumptions.sex == "F" else 1.0
    return Stays(
        origin=np.array([origin for origin, _ in moves], dtype=np.int64),
        destination=np.array([stay.destination for _, stay in moves], dtype=np.int64),
        probability=np.array([stay.probability for _, stay in moves], dtype=float),
        shocked=shocked,
        scale=shocked
        * np.array(
            [
                stay.scale
                * np.exp(stay.sex_effect * sex_code)
                * scales.get((origin, stay.destination), 1.0)
                for origin, stay in moves
            ]
        ),
        shape=np.array([stay.shape for _, stay in moves], dtype=float),
        age_effect=np.array([stay.age_effect for _, stay in moves], dtype=float),
        frailty_effect=np.array([stay.frailty_effect for _, stay in moves], dtype=float),
        frailty_intercept=frailty.intercept + frailty.sex * sex_code,
        frailty_age=frailty.age,
    )


def _shocked(move: Transition, assumptions: Assumptions) -> float:
    """A stay has no rate by period to hold against a shock's conditions, so it counts as low."""
    shocks = (each for each in assumptions.shocks if move in each.moves)
    changes = (each.factor - 1.0 for each in shocks if each.staying_up_to is None)
    return max(1.0 + sum(changes), _LEAST_FACTOR)
