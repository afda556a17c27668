"""Kolmogorov's forward equations on a given mesh.

The method is discontinuous Galerkin in time on Gauss nodes. It is L-stable, so stiff rates do no
harm, and it never reads a rate at the end of a panel, where the force of a certain exit is
infinite. Each polynomial's jump at the start of its panel measures its error.
"""

from typing import NamedTuple

import numpy as np

from ltcxl.compiling import kernel
from ltcxl.exact.numerics.piecewise import AT_END, AT_START, ORDER, ROUNDING, SLOPES, WEIGHTS
from ltcxl.types import Flags, Floats, Integers

# values at nodes = value before the panel + width · _ADVANCE @ slopes at nodes
_ADVANCE = np.linalg.inv(SLOPES + np.outer(AT_START / WEIGHTS, AT_START))


class Panels(NamedTuple):
    widths: Floats
    # Slots from `state_count` on are emptied into their states at each new year.
    new_year: Flags
    # A panel so marked begins again from the initial masses.
    restart: Flags


class Moves(NamedTuple):
    """`rates[panel, node, move]` carries mass from slot origins[move] to targets[panel, move]."""

    rates: Floats
    origins: Integers
    targets: Integers
    state_count: int


@kernel()
def march(
    panels: Panels, moves: Moves, initial: Floats, sources: Floats, tolerance: float, floor: float
) -> tuple[Floats, Floats, Floats]:
    """Masses [panel, node, case, slot], those at each panel's end, and error over allowance.

    `initial` is [case, slot]. `sources` is shaped like the masses, or empty.
    """
    widths, new_year, restart = panels
    rates, origins, targets, state_count = moves
    cases, slots = initial.shape
    place = np.full(slots, -1)
    movers = 0
    for origin in origins:
        if place[origin] < 0:
            place[origin] = movers
            movers += 1
    masses = np.empty((len(widths), ORDER, cases, slots))
    ends = np.empty((len(widths), cases, slots))
    errors = np.zeros(len(widths))
    system = np.empty((movers * ORDER, movers * ORDER + cases))
    carried = np.empty((cases, slots))
    for panel in range(len(widths)):
        for case in range(cases):
            for slot in range(slots):
                carried[case, slot] = (
                    initial[case, slot] if restart[panel] else ends[panel - 1, case, slot]
                )
                if new_year[panel] and slot >= state_count:
                    carried[case, slot - state_count] += carried[case, slot]
                    carried[case, slot] = 0.0
        here = masses[panel]
        _without_moves(here, carried, sources, panel, widths[panel])
        _solve_movers(here, system, place, origins, targets[panel], rates[panel], widths[panel])
        _fill_sinks(here, place, origins, targets[panel], rates[panel], widths[panel])
        errors[panel] = _close_panel(here, carried, ends[panel], place, tolerance, floor)
    return masses, ends, errors


@kernel()
def _without_moves(
    masses: Floats, carried: Floats, sources: Floats, panel: int, width: float
) -> None:
    for node in range(ORDER):
        for case in range(carried.shape[0]):
            for slot in range(carried.shape[1]):
                mass = carried[case, slot]
                if len(sources):
                    for other in range(ORDER):
                        mass += width * _ADVANCE[node, other] * sources[panel, other, case, slot]
                masses[node, case, slot] = mass


@kernel()
def _solve_movers(
    masses: Floats,
    system: Floats,
    place: Integers,
    origins: Integers,
    targets: Integers,
    rates: Floats,
    width: float,
) -> None:
    size = len(system)
    system[:] = 0.0
    for row in range(size):
        system[row, row] = 1.0
    for move in range(len(origins)):
        origin, target = place[origins[move]] * ORDER, place[targets[move]] * ORDER
        for node in range(ORDER):
            for other in range(ORDER):
                share = width * _ADVANCE[node, other] * rates[other, move]
                system[origin + node, origin + other] += share
                if target >= 0:
                    system[target + node, origin + other] -= share
    for slot in range(len(place)):
        for node in range(ORDER if place[slot] >= 0 else 0):
            for case in range(masses.shape[1]):
                system[place[slot] * ORDER + node, size + case] = masses[node, case, slot]
    _eliminate(system)
    for slot in range(len(place)):
        for node in range(ORDER if place[slot] >= 0 else 0):
            for case in range(masses.shape[1]):
                masses[node, case, slot] = system[place[slot] * ORDER + node, size + case]


@kernel()
def _eliminate(system: Floats) -> None:
    """Gaussian elimination in place, skipping zeros: most models have few moves per state."""
    size, columns = system.shape
    for pivot in range(size):
        best = pivot
        for row in range(pivot + 1, size):
            if abs(system[row, pivot]) > abs(system[best, pivot]):
                best = row
        upper, other = system[pivot, pivot:], system[best, pivot:]
        inverse = 1.0 / other[0]
        for column in range(len(upper)):
            leading = other[column] * inverse
            other[column] = upper[column]
            upper[column] = leading
        for row in range(pivot + 1, size):
            factor = system[row, pivot]
            if factor != 0.0:
                lower = system[row, pivot:]
                for column in range(len(upper)):
                    lower[column] -= factor * upper[column]
    for pivot in range(size - 1, 0, -1):
        for column in range(size, columns):
            solved = system[pivot, column]
            for row in range(pivot):
                system[row, column] -= system[row, pivot] * solved


@kernel()
def _fill_sinks(
    masses: Floats,
    place: Integers,
    origins: Integers,
    targets: Integers,
    rates: Floats,
    width: float,
) -> None:
    for move in range(len(origins)):
        if place[targets[move]] < 0:
            for other in range(ORDER):
                for case in range(masses.shape[1]):
                    moved = width * rates[other, move] * masses[other, case, origins[move]]
                    for node in range(ORDER):
                        masses[node, case, targets[move]] += _ADVANCE[node, other] * moved


@kernel()
def _close_panel(
    masses: Floats, carried: Floats, ends: Floats, place: Integers, tolerance: float, floor: float
) -> float:
    worst = 0.0
    for case in range(carried.shape[0]):
        noise = floor
        for slot in range(len(place)):
            if place[slot] >= 0:
                noise += ROUNDING * abs(carried[case, slot])
        for slot in range(len(place)):
            first = last = largest = 0.0
            for node in range(ORDER):
                mass = masses[node, case, slot]
                first += AT_START[node] * mass
                last += AT_END[node] * mass
                largest = max(largest, abs(mass))
            ends[case, slot] = last if abs(last) > ROUNDING * largest else 0.0
            worst = max(worst, abs(first - carried[case, slot]) / (tolerance * largest + noise))
    return worst
