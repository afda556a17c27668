"""The warning that a table ends while many lives are still alive."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ltcxl.contracts.policy import cover_ends
from ltcxl.contracts.schedule import Schedule
from ltcxl.errors import InputError
from ltcxl.exact.probabilities import occupancy
from ltcxl.inputs.checking.outlines import outline
from ltcxl.inputs.schedule.template import Template
from ltcxl.models.assumptions import Assumptions
from ltcxl.models.basis import Basis
from ltcxl.models.model import Model, Sex
from ltcxl.models.projection import project
from ltcxl.models.start import Start, certain
from ltcxl.models.tables import AGE, BIRTH_YEAR, CALENDAR_YEAR

MANY_ALIVE = 0.05
# Without an age at issue, lives are followed from this one, or else from the model's first.
_USUAL_AGE = 65
_USUAL_YEAR = 2025


def ending_warnings(template: Template, age: float | None = None) -> list[str]:
    model, given = template.model, template.options.assumptions
    if not any(map(model.closes, range(len(model.states)))):
        return []
    # A check may not be told the life's class or year of issue, so any will do.
    classes = dict.fromkeys(table.classes[0] for _, table in model.tables if table.classes)
    axes = (axis for _, table in model.tables for axis in table.axes)
    years = [axis.last for axis in axes if axis.key in (BIRTH_YEAR, CALENDAR_YEAR)]
    year = given.year or given.base_year or max([_USUAL_YEAR, *years])
    given = replace(given, classes=given.classes or tuple(classes), year=year, female_share=None)
    issue_day = max(model.dates, default=None) if given.issue_day is None else given.issue_day
    given = replace(given, base_year=given.base_year or year, issue_day=issue_day)
    sexes: Sequence[Sex | None] = [given.sex] if given.sex else model.sexes or [None]
    endings = [each for sex in sexes if (each := _ending(model, replace(given, sex=sex), age))]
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
    first = model.first_age(given.sex)
    for first_age in (max(first, _USUAL_AGE), first) if age is None else (age,):
        try:
            basis = project(model, float(first_age), given)
            if basis.horizon <= 1 and age is None:
                continue
            if (year := _closing_year(model, basis)) is None:
                return None
            end = math.floor(basis.age) + year
            start = Start(certain(given.issue_state, len(model.states)), 0.0, 0.0)
            present = occupancy(basis, start, np.array([end - basis.age]))[0]
        except InputError:
            continue
        return float(present[~np.array(model.absorbing)].sum()), first_age, float(end)
    return None


def _closing_year(model: Model, basis: Basis) -> int | None:
    """The first year of age in which all lives die, or all those of a state whose table ends."""
    ends = np.array(model.absorbing)
    is_certain = basis.probabilities[:, :, ends].sum(axis=2) > 1 - 1e-12
    last_ages = np.zeros(len(ends))
    for state, table in model.tables:
        if table.closes:
            last_ages[state] = max(last_ages[state], table.keys[AGE].last)
    # Death may be certain in a terminal state long before that, and by design.
    ages = math.floor(basis.age) + np.arange(len(is_certain))
    has_ended = is_certain & ~is_certain[0] & (last_ages > 0) & (ages[:, None] >= last_ages)
    years = np.flatnonzero(has_ended.any(axis=1) | is_certain[:, ~ends].all(axis=1))
    return int(years[0]) if years.size and years[0] else None


def _cover_ends(template: Template, age: float | None) -> float:
    """The age after which no row pays."""
    ages, term = np.array([math.inf if age is None else age]), template.options.term
    schedules = [each.schedule for each in outline(template).contracts] or [Schedule(())]
    return max(float(cover_ends(schedule, term, ages)[0]) for schedule in schedules)
