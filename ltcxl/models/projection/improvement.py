"""Which moves improve, and by how much along one life's diagonal of ages and calendar years."""

from collections.abc import Mapping

import numpy as np

from ltcxl.errors import InputError
from ltcxl.models.assumptions import Assumptions
from ltcxl.models.model import Improvement, Model, Sex, Transition
from ltcxl.models.projection.endings import death_state
from ltcxl.models.projection.selection import sex_error
from ltcxl.types import Floats


def improved_moves(model: Model, assumptions: Assumptions) -> dict[Transition, Improvement]:
    """The scale of each move that improves. A move's own scale replaces the general one."""
    if assumptions.improve == ():
        return {}
    scales = dict(model.move_improvement)
    if model.improvement:
        named = assumptions.improve or ((assumptions.issue_state, death_state(model, assumptions)),)
        scales = dict.fromkeys(named, model.improvement) | scales
    elif not set(assumptions.improve or ()) <= set(scales):
        raise InputError(
            "options: 'improve' is given, but the model has no Improvement block. Add one."
        )
    for move in scales:
        if model.has_stays(move[0]) or move not in model.transitions:
            raise InputError(
                f"options: {model.transition_name(move)} has no yearly probability or intensity "
                "to improve. Name other transitions in 'improve'."
            )
    return {move: _of_sex(by_sex, model, assumptions) for move, by_sex in scales.items()}


def _of_sex(
    by_sex: Mapping[Sex | None, Improvement], model: Model, assumptions: Assumptions
) -> Improvement:
    sex = assumptions.sex or (next(iter(model.exits)) if len(model.exits) == 1 else None)
    improvement = by_sex.get(None) or by_sex.get(sex)
    if improvement is None:
        raise sex_error("improvement", assumptions, [str(sex) for sex in by_sex])
    return improvement


def improvement_factors(
    improvement: Improvement, first_age: int, years: int, assumptions: Assumptions
) -> Floats:
    """The multiplier in each year of age from `first_age`, which is lived in the year of issue."""
    if first_age < improvement.first_age:
        raise InputError(
            f"model: the Improvement block starts at age {improvement.first_age}, after age "
            f"{first_age}. Extend it down to that age."
        )
    elapsed = np.arange(years)
    last_row = len(improvement.rates) - 1
    kept = (
        1.0 - improvement.rates[np.minimum(first_age + elapsed - improvement.first_age, last_row)]
    )
    year, base_year = assumptions.year, assumptions.base_year
    if base_year is None:
        if year is not None or improvement.first_year is not None:
            raise InputError(
                "options: the Improvement block needs 'base year', the calendar year that the "
                "model's rates describe. Add it, as in 'base year=2016; year=2026'."
            )
        base_year = 0
    if year is None:
        year = base_year
    if improvement.first_year is None:
        return np.asarray(kept[:, 0] ** (year - base_year + elapsed))

    earliest = min(year, base_year)
    if earliest + 1 < improvement.first_year:
        raise InputError(
            f"options: the Improvement block starts in {improvement.first_year}, but rates are "
            f"needed from {earliest + 1}. Extend the block, or give a later 'base year' and 'year'."
        )
    calendar = np.arange(earliest + 1, max(year + years, base_year + 1))
    columns = np.minimum(calendar - improvement.first_year, kept.shape[1] - 1)
    since_earliest = np.cumprod(np.hstack([np.ones((years, 1)), kept[:, columns]]), axis=1)
    reached = since_earliest[elapsed, year - earliest + elapsed]
    return np.asarray(reached / since_earliest[:, base_year - earliest])
