"""Each state has one colour, on every chart of every report."""

import itertools
from collections.abc import Sequence

from ltcxl.contracts.schedule import Row
from ltcxl.lexicon.states import (
    is_plain_death,
)
from ltcxl.models.model import Model

# Places in the palette. Death comes first, and is grey.
DEATH_COLOUR = 11
_ABSORBING_COLOURS = (DEATH_COLOUR, 6, 9, 8)


def state_colour(model: Model, state: int) -> int:
    alike = [each for each, ends in enumerate(model.absorbing) if ends == model.absorbing[state]]
    if not model.absorbing[state]:
        return alike.index(state)
    alike.sort(key=lambda each: not is_plain_death(model.states[each]))
    return _ABSORBING_COLOURS[alike.index(state) % len(_ABSORBING_COLOURS)]


def row_colours(model: Model, rows: Sequence[Row]) -> dict[str, int]:
    """By name. The first row that pays in one state has its colour; the rest have no state's."""
    taken = {state_colour(model, state) for state in range(len(model.states))}
    spare = (colour for colour in itertools.count() if colour not in taken)
    colours: dict[str, int] = {}
    for row in rows:
        own = state_colour(model, row.states[0]) if len(row.states) == 1 else None
        colours[row.name] = next(spare) if own is None or own in colours.values() else own
    return colours
