"""States governed by one-year probabilities or intensities, solved under error control.

Mass is held in slots. Slot i is state i. Where any state has one-year probabilities, slot n + i
holds the lives in state i that have made this year's move, and so wait for their birthday.
States with stays only collect what flows into them.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ltcxl.exact.numerics.collocation import Moves, Panels, march
from ltcxl.exact.numerics.piecewise import (
    MOST_PANELS,
    NODES,
    ORDER,
    WEIGHTS,
    Piecewise,
    TimeFunction,
    at_nodes,
    mesh,
    node_times,
    too_rough,
    union,
)
from ltcxl.models.basis import ANNUAL, Basis
from ltcxl.types import Flags, Floats, Integers

TOLERANCE = 1e-9
_NARROWEST_PANEL = 1e-11
_NO_SOURCES = np.empty((0, 0, 0, 0))


def slot_count(basis: Basis) -> int:
    return len(basis.states) * (2 if (basis.kinds == ANNUAL).any() else 1)


def by_state(basis: Basis, masses: Floats) -> Floats:
    """[..., slot] to [..., state]."""
    count = len(basis.states)
    return masses if masses.shape[-1] == count else masses[..., :count] + masses[..., count:]


def in_slots(basis: Basis, masses: Floats) -> Floats:
    """[..., state] to [..., slot], for lives that are still free to move this year."""
    slots = np.zeros((*masses.shape[:-1], slot_count(basis)))
    slots[..., : masses.shape[-1]] = masses
    return slots


def target_slots(basis: Basis, years: Integers) -> Integers:
    """[year, move]: the slot that each of the basis's moves leads to."""
    origins, destinations = basis.moves
    annual = basis.kinds[years] == ANNUAL
    return np.asarray(
        destinations + len(basis.states) * (annual[:, origins] & annual[:, destinations])
    )


@dataclass(frozen=True, eq=False)
class Solution:
    """Several cases solved together on one mesh."""

    basis: Basis
    edges: Floats
    # [panel, node, case, slot], [panel, node, move] and [panel, case, slot]
    node_masses: Floats
    node_rates: Floats
    end_masses: Floats

    @cached_property
    def masses(self) -> Piecewise:
        """[case, slot]"""
        return Piecewise.through(self.edges, self.node_masses)

    @cached_property
    def flows(self) -> Piecewise:
        """[case, move]: mass moving per year."""
        at_origins = self.node_masses[..., self.basis.moves[0]]
        return Piecewise.through(self.edges, at_origins * self.node_rates[:, :, None, :])

    @cached_property
    def moves(self) -> Piecewise:
        """[case, move]: mass moved so far."""
        return self.flows.integral()


def solve(
    basis: Basis,
    start: float,
    end: float,
    initial: Floats,
    source: TimeFunction | None = None,
    breaks: Floats | None = None,
    tolerance: float = TOLERANCE,
) -> Solution:
    """From `initial[case, slot]`, fed by `source` [case, slot], which is smooth between breaks."""
    edges = mesh(start, end, basis.birthdays(start, end))
    if breaks is not None:
        edges = union([edges, breaks[(breaks > start) & (breaks < end)]])
    return _refined(basis, edges, edges[:1], initial, source, tolerance)


def solve_afresh(basis: Basis, grid: Floats, ends_only: bool = False) -> Solution:
    """One case for each slot, started anew at every time of `grid`, which holds all birthdays.

    With `ends_only`, a fast transient that has died out by the end of its interval is left rough.
    """
    identity = np.eye(slot_count(basis))
    return _refined(basis, grid, grid[:-1], identity, None, TOLERANCE, ends_only)


def propagators(solution: Solution, grid: Floats) -> Floats:
    """[interval, slot, slot] of a solution started afresh on `grid`."""
    return solution.end_masses[np.searchsorted(solution.edges, grid[1:]) - 1]


def _refined(
    basis: Basis,
    edges: Floats,
    restarts: Floats,
    initial: Floats,
    source: TimeFunction | None,
    tolerance: float,
    ends_only: bool = False,
) -> Solution:
    origins = basis.moves[0]
    markov = np.flatnonzero(~basis.in_stays[origins])
    while len(edges) <= MOST_PANELS:
        widths = edges[1:] - edges[:-1]
        years = basis.years_at(edges[:-1] + widths / 2)
        rates = _rates(basis, edges, years)
        sources, floor = _NO_SOURCES, 1e-13 if ends_only or basis.stays else 1e-30
        if source is not None:
            sources = np.ascontiguousarray(at_nodes(source, node_times(edges)))
            floor += 1e-3 * tolerance * (widths @ np.abs(sources).sum(axis=(2, 3)) @ WEIGHTS)
        restart = np.zeros(len(widths), dtype=np.bool_)
        restart[np.searchsorted(edges, restarts)] = True
        new_year = np.diff(years, prepend=int(edges[0] + basis.offset - _NARROWEST_PANEL)) > 0
        moves = Moves(
            rates=np.ascontiguousarray(rates[:, :, markov]),
            origins=origins[markov],
            targets=np.ascontiguousarray(target_slots(basis, years)[:, markov]),
            state_count=len(basis.states),
        )
        panels, first = Panels(widths, new_year, restart), np.ascontiguousarray(initial)
        masses, ends, errors = march(panels, moves, first, sources, tolerance, floor)
        rough = (errors > 1) & (widths > _NARROWEST_PANEL)
        if ends_only:
            rough &= rough[np.append(restart[1:], True)][np.cumsum(restart) - 1]
        # The method conserves lives on any mesh, unless rates are too far apart for the arithmetic.
        lost = np.abs(ends[-1].sum(axis=1) - initial.sum(axis=1)).max()
        if source is None and not lost <= 1e-8 * np.abs(initial).sum():
            break
        if not rough.any():
            return Solution(basis, edges, masses, rates, ends)
        edges = _split(edges, rough, errors)
    raise too_rough()


def _split(edges: Floats, rough: Flags, errors: Floats) -> Floats:
    pieces = np.where(rough, np.clip(np.ceil(1.2 * errors ** (1 / ORDER)), 2, 4), 1).astype(int)
    within = np.arange(pieces.sum()) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    steps = np.repeat(np.diff(edges) / pieces, pieces)
    return np.append(np.repeat(edges[:-1], pieces) + within * steps, edges[-1])


def _rates(basis: Basis, edges: Floats, years: Integers) -> Floats:
    """[panel, node, move]: the force of each move; zero out of states with stays."""
    origins, destinations = basis.moves
    probabilities = basis.probabilities[:, origins, destinations][years, None, :]
    leaving = np.minimum(basis.probabilities.sum(axis=2), 1.0)[:, origins][years, None, :]
    # Measured back from the birthday, so that it keeps its digits where it is nearly zero.
    to_birthday = np.maximum(years + 1 - basis.offset - edges[1:], 0.0)
    year_left = to_birthday[:, None] + np.diff(edges)[:, None] * (1 - NODES)
    rates = probabilities / (1 - leaving + leaving * year_left[:, :, None])
    if not basis.is_annual:
        rates += basis.intensities(years[:, None], node_times(edges))[..., origins, destinations]
    return np.asarray(rates)
