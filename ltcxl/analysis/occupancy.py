"""Exact probabilities and expected times."""

import math
from typing import Literal, TypeAlias

import numpy as np

from ltcxl.analysis.case import Life
from ltcxl.errors import InputError
from ltcxl.exact import probabilities
from ltcxl.exact.trajectory import confined
from ltcxl.models.basis import Basis, flags
from ltcxl.models.start import Start
from ltcxl.types import SAME_DATE, Flags, Floats

Counting: TypeAlias = Literal["exact", "starts", "ends"]


def horizon(life: Life) -> float:
    """Years from issue until the model ends."""
    return max(basis.horizon for _, basis in life.bases())


def occupancy(life: Life, times: Floats) -> Floats:
    """[time, state]: the probability of being in each state."""
    return _confined_occupancy(life, times, None)


def transition_matrices(life: Life, times: Floats) -> Floats:
    """[time, from, to]"""
    return np.clip(
        sum(
            share * probabilities.matrices(basis, _within(basis, times), life.duration)
            for share, basis in life.bases()
        ),
        0.0,
        1.0,
    )


def staying(life: Life, times: Floats, states: tuple[int, ...]) -> Floats:
    """The probability of never leaving the set of states."""
    inside = flags(states, len(life.model.states))
    return np.asarray(_confined_occupancy(life, times, inside)[:, inside].sum(axis=1))


def expected_years(
    life: Life,
    states: tuple[int, ...],
    count: Counting = "exact",
    given_entered: bool = False,
    term: float | None = None,
) -> float:
    inside = flags(states, len(life.model.states))
    years = entered = 0.0
    for share, basis in life.bases():
        end = min(basis.horizon, math.inf if term is None else term)
        if basis.closed and (inside & basis.absorbing).any():
            end = _end_for_absorbing(life, basis, inside, term)
        years += share * _years(basis, life.start, inside, count, end)
        if given_entered:
            stopped = confined(basis, tuple(~inside))
            entered += (
                share * probabilities.occupancy(stopped, life.start, np.array([end]))[0] @ inside
            )
    if given_entered and not entered > 1e-14:
        names = "+".join(life.model.states[state] for state in states)
        raise InputError(
            f"options: 'given=entered' has no meaning here, because this life never enters "
            f"{names}. Remove the option, or change the age or the states."
        )
    return max(float(years / entered if given_entered else years), 0.0)


def _end_for_absorbing(life: Life, basis: Basis, inside: Flags, term: float | None) -> float:
    if term is not None:
        return term
    if life.assumptions.last_age is not None:
        return life.assumptions.last_age - basis.age
    name = basis.states[int(np.argmax(inside & basis.absorbing))]
    raise InputError(
        f"in_state: {name} has no exits, so the years in it have no end. Give 'term' or 'last "
        "age' in the options, or give the state exits."
    )


def _years(basis: Basis, start: Start, inside: Flags, count: Counting, end: float) -> float:
    if count == "exact":
        return probabilities.years_in(basis, start, inside, end)
    dates = np.arange(end - SAME_DATE) if count == "starts" else np.arange(1.0, end + SAME_DATE)
    return float(probabilities.occupancy(basis, start, dates)[:, inside].sum())


def _confined_occupancy(life: Life, times: Floats, moving: Flags | None) -> Floats:
    times = np.asarray(times, dtype=float)
    total = np.zeros((len(times), len(life.model.states)))
    for share, basis in life.bases():
        basis = basis if moving is None else confined(basis, tuple(moving))
        total += share * probabilities.occupancy(basis, life.start, _within(basis, times))
    return np.clip(total, 0.0, 1.0)


def _within(basis: Basis, times: Floats) -> Floats:
    last = float(times.max(initial=0.0))
    if not basis.closed and last > basis.horizon + SAME_DATE:
        raise InputError(
            f"years: {last:g} years from age {basis.age:g} is past the last age, "
            f"{basis.age + basis.horizon:g}. Use fewer years, or raise the option 'last age'."
        )
    return times
