"""The lives that have entered the states with stays, followed class by class from then on."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ltcxl.exact.markov import Solution, in_slots, slot_count, solve, target_slots
from ltcxl.exact.piecewise import Piecewise, TimeFunction, mesh, resolve, too_rough, union
from ltcxl.exact.renewal import Renewal, stay_states
from ltcxl.exact.stay_classes import Classes
from ltcxl.exact.transport import Transport
from ltcxl.models.basis import Basis
from ltcxl.models.stays import Stays
from ltcxl.types import Flags, Floats, Integers

TOLERANCE = 1e-7
_MOST_RETURNS = 300


def stays_of(basis: Basis) -> Stays:
    assert basis.stays is not None
    return basis.stays


def stay_moves(basis: Basis) -> Integers:
    """Where each move of the stays stands among the basis's moves."""
    index = np.cumsum(basis.possible).reshape(basis.possible.shape) - 1
    return np.asarray(index[stays_of(basis).origin, stays_of(basis).destination])


def into_stays(basis: Basis) -> Floats:
    """[move, stay state]: 1 where the move leads to that state."""
    return np.asarray(basis.moves[1][:, None] == stay_states(stays_of(basis)), dtype=float)


def arrivals(basis: Basis, times: Floats, flows: Floats) -> Floats:
    """Flows [time, case, move] as [time, case, slot], leaving out those into states with stays."""
    targets = target_slots(basis, basis.years_at(times))
    reaches = targets[:, :, None] == np.arange(slot_count(basis))
    return np.asarray(flows @ (reaches & ~basis.in_stays[basis.moves[1], None]))


@dataclass(frozen=True, eq=False)
class Entrants:
    basis: Basis
    start: float
    end: float
    classes: Classes
    # [class, stay state]: entries per year, from other kinds of state.
    inflow: Piecewise | None
    # The lives that are in a stay at the start.
    running: Renewal | None = None
    # These lives after they have left the stays again, one case for each class.
    returned: tuple[Solution, ...] = ()

    @classmethod
    def followed(
        cls, first: Self, source: TimeFunction | None = None, breaks: Floats | None = None
    ) -> "Entrants":
        """`first` with its recoveries and re-entries, and with `source` [class, slot] added."""
        basis, stays = first.basis, stays_of(first.basis)
        markov = ~basis.in_stays & ~basis.absorbing
        recoveries = (stays.destination[:, None] == np.arange(len(markov))) & markov
        if source is None and not recoveries.any():
            return first
        latest, inflow, returned, largest = first, first.inflow, [], 0.0
        for _ in range(_MOST_RETURNS):
            solution = latest._after_leaving(recoveries, source, breaks, TOLERANCE * largest)
            returned.append(solution)
            flows = solution.flows
            again = resolve(
                lambda times, flows=flows: flows(times) @ into_stays(basis),  # type: ignore[misc]
                solution.edges,
                TOLERANCE,
            )
            size = float(np.abs(again.areas).sum())
            largest = max(largest, size)
            if size <= TOLERANCE * largest:
                return cls(
                    basis,
                    first.start,
                    first.end,
                    first.classes,
                    inflow,
                    first.running,
                    (*returned,),
                )
            inflow = again if inflow is None else inflow + again
            latest, source, breaks = (
                cls(basis, first.start, first.end, first.classes, again),
                None,
                None,
            )
        raise too_rough()

    def _after_leaving(
        self, recoveries: Flags, source: TimeFunction | None, breaks: Floats | None, noise: float
    ) -> Solution:
        sources = [] if source is None else [source]
        edges = [np.array([self.start]) if breaks is None else breaks]
        if recoveries.any():
            reached = np.flatnonzero(recoveries.any(axis=0))
            leaving = self.flows_by_class(recoveries[:, reached].astype(float), noise)
            spread = in_slots(self.basis, np.eye(len(self.basis.states))[reached])
            sources.append(lambda times: leaving(times) @ spread)
            edges.append(leaving.edges)
        return solve(
            self.basis,
            self.start,
            self.end,
            np.zeros((len(self.classes), slot_count(self.basis))),
            lambda times: np.sum([each(times) for each in sources], axis=0),
            union(edges),
            TOLERANCE * 10,
        )

    @cached_property
    def renewal(self) -> Renewal:
        return self.classes.renewal(stays_of(self.basis))

    def occupancy(self, times: Floats) -> Floats:
        """[time, stay state]"""
        running = self.running and self._of_running(self.running.occupancy.sum(axis=3), times)
        return self._total(self._occupancy, running, times)

    def moves(self, times: Floats) -> Floats:
        """[time, move of the stays]: how many have been made."""
        running = self.running and self._of_running(self.running.moves.sum(axis=3), times)
        return self._total(self._moves, running, times)

    def flows_by_class(self, selection: Floats, negligible: float = 0.0) -> Piecewise:
        """[class, value]: moves per year, added up by `selection[move of the stays, value]`."""

        def selected(renewal: Renewal) -> Floats:
            return np.asarray(np.einsum("ysmc,mv->ysvc", renewal.flows, selection, optimize=True))

        entered = self.inflow and Transport.of_flows_by_class(
            self.renewal, self.inflow, selected(self.renewal)
        )
        table = self.running and selected(self.running).transpose(0, 1, 3, 2)

        def flows(times: Floats) -> Floats:
            return self._total(entered, self._of_running(table, times), times)

        edges = mesh(self.start, self.end, self.basis.birthdays(self.start, self.end))
        return resolve(flows, union([edges, self.early_breaks]), TOLERANCE, negligible)

    @property
    def early_breaks(self) -> Floats:
        """Times that close in on the start, so that no short stay slips between nodes."""
        shortest = (self.running or self.renewal).quiet_duration
        times = self.start + 0.25 ** np.arange(np.log(max(shortest, 1e-9)) / np.log(0.25))
        return np.asarray(times[times < self.end])

    @cached_property
    def _occupancy(self) -> Transport | None:
        return self.inflow and Transport.of_all_classes(
            self.renewal, self.inflow, self.renewal.occupancy
        )

    @cached_property
    def _moves(self) -> Transport | None:
        return self.inflow and Transport.of_all_classes(
            self.renewal, self.inflow, self.renewal.moves
        )

    def _of_running(self, table: Floats | None, times: Floats) -> Floats | None:
        if self.running is None or table is None:
            return None
        return self.running.grid.read(table[:, 0], times - self.start)

    @staticmethod
    def _total(entered: Transport | None, running: Floats | None, times: Floats) -> Floats:
        if entered is None:
            assert running is not None
            return running
        return entered(times) if running is None else entered(times) + running
