"""From a model and assumptions to the basis of one life."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ltcxl.errors import InputError
from ltcxl.models.assumptions import DEFAULT_LAST_AGE, HIGHEST_AGE, Assumptions
from ltcxl.models.basis import ABSORBING, ANNUAL, INTENSITY, STAY, Basis, LawMove
from ltcxl.models.improvement import improvement_factors
from ltcxl.models.model import Exits, LawExits, Model, RateTable, StayExits, destinations
from ltcxl.models.stays import gather_stays
from ltcxl.types import SAME_DATE, Floats

DEATH_NAMES = frozenset({"dead", "death", "died", "deceased", "d"})


def sex_mix(assumptions: Assumptions) -> tuple[tuple[float, Assumptions], ...]:
    """The lives being valued, as (share, assumptions of one sex)."""
    share = assumptions.female_share
    single = replace(assumptions, female_share=None)
    if share is None or assumptions.sex is not None:
        return ((1.0, single),)
    both = ((1.0 - share, replace(single, sex="M")), (share, replace(single, sex="F")))
    return tuple(part for part in both if part[0] > 0)


def death_state(model: Model, assumptions: Assumptions) -> int:
    if assumptions.death_state is not None:
        return assumptions.death_state
    absorbing = [state for state, is_absorbing in enumerate(model.absorbing) if is_absorbing]
    named = [state for state in absorbing if model.states[state].casefold() in DEATH_NAMES]
    candidates = named or absorbing
    if len(candidates) != 1:
        raise InputError(
            "model: it is not clear which state is death, which the end of a table and mortality "
            "improvement need. Name a state without exits Dead, set 'death state', or set a "
            "'last age' inside the table."
        )
    return candidates[0]


@lru_cache(maxsize=256)
def project(model: Model, age: float, assumptions: Assumptions) -> Basis:
    """The basis of a life of one sex, aged `age` at issue."""
    if abs(age - round(age)) < SAME_DATE:
        age = float(round(age))
    exits = _exits_of_sex(model, assumptions)
    horizon, closed = _horizon(model, exits, age, assumptions)
    first_age = math.floor(age)
    years = math.ceil(age + horizon - SAME_DATE) - first_age
    count = len(model.states)
    factors = _factors(model, exits, first_age, years, assumptions)

    kinds = np.full((years, count), ABSORBING, dtype=np.int64)
    probabilities = np.zeros((years, count, count))
    intensities = np.zeros((years, count, count))
    laws: list[LawMove] = []
    for state, given in enumerate(exits):
        if isinstance(given, StayExits):
            kinds[:, state] = STAY
        elif isinstance(given, LawExits):
            kinds[:, state] = INTENSITY
            laws += [LawMove(state, to, law, factors[:, state, to]) for to, law in given.laws]
        elif isinstance(given, RateTable):
            rows = first_age - given.first_age + np.arange(years)
            rates = given.rates[np.minimum(rows, len(given.rates) - 1)]
            if given.are_probabilities:
                kinds[:, state] = ANNUAL
                probabilities[:, state] = _scaled_probabilities(rates, factors[:, state])
            else:
                kinds[:, state] = INTENSITY
                intensities[:, state] = rates * factors[:, state]
            past_end = rows >= len(given.rates)
            if given.closes and past_end.any():
                kinds[past_end, state] = ANNUAL
                intensities[past_end, state] = probabilities[past_end, state] = 0.0
                probabilities[past_end, state] = _closing_row(model, exits, state, assumptions)
    stays = gather_stays(exits, assumptions)
    rates_by_year = kinds, probabilities, intensities, tuple(laws)
    return Basis(
        model.states, age, horizon, closed, *rates_by_year, stays, None, assumptions.issue_state
    )


def _exits_of_sex(model: Model, assumptions: Assumptions) -> tuple[Exits | None, ...]:
    if None in model.exits:
        return model.exits[None]
    if assumptions.sex is None and len(model.exits) == 1:
        return next(iter(model.exits.values()))
    if assumptions.sex not in model.exits:
        raise _sex_error("rates", assumptions, [str(sex) for sex in model.exits])
    return model.exits[assumptions.sex]


def _sex_error(subject: str, assumptions: Assumptions, given: list[str]) -> InputError:
    wanted = "no sex is given" if assumptions.sex is None else f"sex is {assumptions.sex}"
    choices = " or ".join(f"'sex={sex}'" for sex in given)
    return InputError(
        f"options: the model has {subject} for {' and '.join(given)}, and {wanted}. Add {choices}."
    )


def _horizon(
    model: Model, exits: tuple[Exits | None, ...], age: float, assumptions: Assumptions
) -> tuple[float, bool]:
    ends = []
    for name, given in zip(model.states, exits, strict=True):
        if isinstance(given, RateTable) and age < given.first_age:
            raise InputError(
                f"age: {age:g} is before the rates of state {name}, which start at age "
                f"{given.first_age}. Use a later age, or extend the model."
            )
        if isinstance(given, RateTable) and given.closes:
            ends.append(given.first_age + len(given.rates) + 1.0)
    if ends and age >= max(ends):
        raise InputError(
            f"age: {age:g} is past the end of the model's table: nobody is alive at "
            f"{max(ends):g}. Use an earlier age, or extend the table."
        )
    all_close = len(ends) == sum(given is not None for given in exits)
    last_age = assumptions.last_age
    if all_close and ends and (last_age is None or last_age >= max(ends)):
        # Payments due at the end of the policy year of the last death still count.
        return float(math.ceil(max(ends) - age - SAME_DATE)), True
    last_age = DEFAULT_LAST_AGE if last_age is None else last_age
    if not 0 <= age < last_age - SAME_DATE or last_age > HIGHEST_AGE:
        raise InputError(
            f"age: {age:g} must be at least 0 and below 'last age', which is {last_age:g} and may "
            f"be at most {HIGHEST_AGE:g}. Change one of them."
        )
    return last_age - age, False


def _closing_row(
    model: Model, exits: tuple[Exits | None, ...], state: int, assumptions: Assumptions
) -> Floats:
    """Certain death in the year after a table."""
    row = np.zeros(len(exits))
    ends = [to for to in destinations(exits[state]) if exits[to] is None]
    try:
        row[death_state(model, assumptions)] = 1.0
    except InputError:
        # Causes of death as separate states: a last row that leaves nobody settles the matter.
        table = exits[state]
        assert isinstance(table, RateTable)
        if not table.are_probabilities or table.rates[-1, ends].sum() < 1 - 1e-12:
            raise
        row[ends] = table.rates[-1, ends]
    return row


def _factors(
    model: Model,
    exits: tuple[Exits | None, ...],
    first_age: int,
    years: int,
    assumptions: Assumptions,
) -> Floats:
    """[year, origin, destination]: what scale options and improvement multiply each rate by."""
    factors = np.ones((years, len(exits), len(exits)))
    for (origin, destination), scale in assumptions.scales:
        factors[:, origin, destination] *= scale
    if assumptions.improve == () or not model.improvement:
        if assumptions.improve:
            raise InputError(
                "options: 'improve' is given, but the model has no Improvement block. Add one."
            )
        return factors
    sex = assumptions.sex or (next(iter(model.exits)) if len(model.exits) == 1 else None)
    improvement = model.improvement.get(None) or model.improvement.get(sex)
    if improvement is None:
        raise _sex_error("improvement", assumptions, [str(sex) for sex in model.improvement])
    by_year = improvement_factors(improvement, first_age, years, assumptions)
    for origin, destination in assumptions.improve or (
        (assumptions.issue_state, death_state(model, assumptions)),
    ):
        if isinstance(exits[origin], StayExits) or (origin, destination) not in model.transitions:
            raise InputError(
                f"options: {model.transition_name((origin, destination))} has no yearly "
                "probability or intensity to improve. Name other transitions in 'improve'."
            )
        factors[:, origin, destination] *= by_year
    return factors


def _scaled_probabilities(rates: Floats, factors: Floats) -> Floats:
    """Multiply, but let the increases take no more than the probability of staying."""
    lowered = rates * np.minimum(factors, 1.0)
    increases = rates * np.maximum(factors - 1.0, 0.0)
    room = np.maximum(1.0 - lowered.sum(axis=1), 0.0)
    wanted = increases.sum(axis=1)
    granted = np.divide(room, wanted, out=np.ones_like(room), where=wanted > room)
    return np.asarray(lowered + increases * granted[:, None])
