"""Where a model ends: the state of death, the close of a table, and the last age."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np

from ltcxl.errors import InputError
from ltcxl.lexicon.states import (
    is_plain_death,
)
from ltcxl.models.assumptions import DEFAULT_LAST_AGE, HIGHEST_AGE, Assumptions
from ltcxl.models.model import Exits, Model, RateTable, destinations
from ltcxl.models.projection.rates import Succession
from ltcxl.models.tables import AGE, Table
from ltcxl.types import SAME_DATE, Floats


def death_state(model: Model, assumptions: Assumptions) -> int:
    if assumptions.death_state is not None:
        return assumptions.death_state
    absorbing = [state for state, is_absorbing in enumerate(model.absorbing) if is_absorbing]
    named = [state for state in absorbing if is_plain_death(model.states[state])]
    candidates = named or absorbing
    if len(candidates) != 1:
        raise InputError(
            "model: it is not clear which state is death, which the end of a table and mortality "
            "improvement need. Name a state without exits Dead, set 'death state', or set a "
            "'last age' inside the table."
        )
    return candidates[0]


def end_without_death(model: Model, assumptions: Assumptions) -> float | None:
    """The age at which the rates end, if no state is plainly death to close them with."""
    if assumptions.last_age is not None:
        return None
    with suppress(InputError):
        death_state(model, assumptions)
        return None
    ends: dict[int, float] = {}
    for state, table in model.tables:
        if table.closes and table.kind != "factor" and model.closes(state):
            ends[state] = max(ends.get(state, 0.0), table.keys[AGE].last + 1.0)
    return min(ends.values(), default=None)


def closing_table(
    model: Model, exits: Exits | None, tables: Sequence[Table], assumptions: Assumptions
) -> Table | None:
    """The table after whose last age whoever is in the state dies within a year.

    `tables` are the state's for one life's classes.
    """
    if not tables:
        return None
    if isinstance(exits, RateTable):
        return exits.tables[0] if exits.closes else None
    try:
        deaths = [death_state(model, assumptions)]
    except InputError:
        # Any of these may be death, which is asked for if a life gets to the end of its table.
        deaths = [state for state, is_absorbing in enumerate(model.absorbing) if is_absorbing]
    moves = [
        Succession.of([table for table in tables if to in table.destinations]) for to in deaths
    ]
    closing = [table for move in moves for table in move.tables[-1:] if table.closes]
    return max(closing, key=lambda table: table.keys[AGE].last, default=None)


def closing_row(
    model: Model, exits: Exits | None, table: Table, assumptions: Assumptions
) -> Floats:
    """Certain death in the year after a table."""
    row = np.zeros(len(model.states))
    try:
        row[death_state(model, assumptions)] = 1.0
    except InputError:
        # Causes of death as separate states: a last row that leaves nobody settles the matter.
        if len(table.axes) > 1 or table.kind != "probability":
            raise
        ends = [to for to in destinations(exits) if model.absorbing[to]]
        for to in set(ends) & set(table.destinations):
            row[to] = table.values[-1, table.destinations.index(to)]
        if row.sum() < 1 - 1e-12:
            raise
    return row


def horizon_of(
    model: Model, closing: Mapping[int, Table], age: float, assumptions: Assumptions
) -> tuple[float, bool]:
    """The years to value, and whether all are gone by then. `closing` is by state."""
    ends = [table.keys[AGE].last + 2.0 for table in closing.values()]
    if ends and age >= max(ends):
        raise InputError(
            f"age: {age:g} is past the end of the model's table: nobody is alive at "
            f"{max(ends):g}. Use an earlier age, or extend the table."
        )
    all_close = len(ends) == model.absorbing.count(False)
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
