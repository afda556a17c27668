"""Where the states and arrows of a state diagram stand, in the pixels of a wide chart."""

import cmath
import math

from ltcxl.reports.charts import StateDiagram

# Positions are complex numbers, from the centre of a plot that reaches so far each way.
HALF_WIDTH, HALF_HEIGHT = 450, 145
_ACROSS, _UP = 270, 100
# An arrow stops short of the states, and keeps to one side where another comes back.
_CLEARANCE, _LANE = 22, 5
_BARB = cmath.rect(11, math.radians(22))


def places(count: int) -> list[complex]:
    """Clockwise round an ellipse, from the upper left."""
    first = math.pi * (1 if count == 2 else 1 / 2 + 1 / count + (count > 4) / 4)
    angles = (first - 2 * math.pi * index / count for index in range(count))
    return [complex(_ACROSS * math.cos(angle), _UP * math.sin(angle)) for angle in angles]


def label_side(place: complex) -> str:
    """Outside the ellipse, where no arrow runs."""
    if abs(place.real) > _ACROSS / 2:
        return "right" if place.real > 0 else "left"
    return "above" if place.imag > 0 else "below"


def arrow(chart: StateDiagram, origin: int, destination: int) -> list[complex]:
    """One unbroken line: tail, tip, a barb, the tip again and the other barb."""
    positions = places(len(chart.states))
    start, end = positions[origin], positions[destination]
    heading = (end - start) / abs(end - start)
    aside = 1j * heading * _LANE * ((destination, origin) in chart.moves)
    tail, tip = start + _CLEARANCE * heading + aside, end - _CLEARANCE * heading + aside
    return [tail, tip, tip - heading * _BARB, tip, tip - heading * _BARB.conjugate()]
