"""Each state has one colour, on every chart of every report."""

from ltcxl.models.model import Model
from ltcxl.models.projection import DEATH_NAMES

# Places in the palette. Death comes first, and is grey.
_ABSORBING_COLOURS = (11, 6, 9, 8)


def state_colour(model: Model, state: int) -> int:
    alike = [each for each, ends in enumerate(model.absorbing) if ends == model.absorbing[state]]
    if not model.absorbing[state]:
        return alike.index(state)
    alike.sort(key=lambda each: model.states[each].casefold() not in DEATH_NAMES)
    return _ABSORBING_COLOURS[alike.index(state) % len(_ABSORBING_COLOURS)]
