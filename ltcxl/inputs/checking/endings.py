"""The warning that a table ends while many lives are still alive."""

import math
from dataclasses import replace

import numpy as np

from ltcxl.errors import InputError
from ltcxl.exact.trajectory import follow
from ltcxl.inputs.checking.outlines import outline
from ltcxl.inputs.schedule.template import Template
from ltcxl.models.assumptions import Assumptions
from ltcxl.models.basis import Basis
from ltcxl.models.model import Model, Sex
from ltcxl.models.projection import project
from ltcxl.models.start import Start, certain

MANY_ALIVE = 0.05
# Without an age at issue, lives are followed from the first of these that the model covers.
_USUAL_AGES = (65.0, 60.0, 70.0, 50.0, 80.0, 40.0, 30.0, 20.0, 90.0, 0.0)


def ending_warnings(template: Template, age: float | None = None) -> list[str]:
    model, assumptions = template.model, template.options.assumptions
    sexes: list[Sex | None] = [assumptions.sex] if assumptions.sex else list(model.exits)
    endings = [
        ending
        for sex in sexes
        # Improvement needs a year of issue, which a check may not be given.
        if (ending := _ending(model, replace(assumptions, sex=sex, improve=()), age))
    ]
    if not endings:
        return []
    alive, first_age, end = max(endings)
    if alive < MANY_ALIVE or _cover_ends(template, age) <= end:
        return []
    return [
        f"The rates end at age {end:g}, when {alive:.0%} of lives aged {first_age:g} are still "
        "alive. Those in the table's states all die within the next year, and nothing is paid "
        "for them after it. Extend the table"
    ]


def _ending(
    model: Model, given: Assumptions, age: float | None
) -> tuple[float, float, float] | None:
    """(the share still alive, the age that they were followed from, the age of certain death)."""
    for first_age in _USUAL_AGES if age is None else (age,):
        try:
            basis = project(model, first_age, replace(given, female_share=None))
            if basis.horizon <= 2 and age is None:
                continue
            if (year := _closing_year(basis)) is None:
                return None
            end = math.floor(basis.age) + year
            start = Start(certain(given.issue_state, len(model.states)), 0.0, 0.0)
            present = follow(basis, start, end - basis.age).occupancy(np.array([end - basis.age]))[
                0
            ]
        except InputError:
            continue
        return float(present[~np.array(model.absorbing)].sum()), first_age, float(end)
    return None


def _closing_year(basis: Basis) -> int | None:
    """The first year of age in which all the lives of a state die, where some used to survive."""
    is_certain = basis.probabilities[:, :, np.asarray(basis.absorbing)].sum(axis=2) > 1 - 1e-12
    years = np.flatnonzero((is_certain & ~is_certain[0]).any(axis=1))
    return int(years[0]) if years.size else None


def _cover_ends(template: Template, age: float | None) -> float:
    """The age after which no row pays."""
    at_issue, term = math.inf if age is None else age, template.options.term or math.inf
    contracts = outline(template).contracts
    rows = [row for each in contracts for row in each.schedule.rows if not row.share_of]
    ends = [min(row.end_age, at_issue + row.term) for row in rows if row.frequency >= 0]
    return min(max(ends, default=math.inf), at_issue + term)
