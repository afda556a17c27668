"""The linear equations of one problem: its dates, its slots, and the rates that link them.

Slots are on two sides. Those outside a claim are followed as a whole, and those in a claim apart
for each time at which the claim began.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ltcxl.contracts.policy import Stream
from ltcxl.exact.claims.window import weight_of_claim
from ltcxl.exact.durations.items import ACCOUNTS, LIVES, Item, flow_payments
from ltcxl.exact.durations.steps import Links, Rule, rule_of
from ltcxl.exact.numerics.piecewise import mesh
from ltcxl.exact.payment_dates import ends_on_birthday, moves_paid
from ltcxl.models.basis import ANNUAL, Basis, flags
from ltcxl.types import SAME_DATE, Flags, Floats, Integers

MONTH = 1 / 12
_STEEP, _CLOSING_IN = 0.8, MONTH / 3.0 ** np.arange(1, 7)


class Slot(NamedTuple):
    # Under one-year probabilities: it has made this year's move, and waits for its birthday.
    waits: bool
    layer: int
    state: int


class Fineness(NamedTuple):
    # The Gauss points of each interval, and of each piece of one in which claims begin.
    moments: int
    intervals_a_month: int = 1


@dataclass(frozen=True)
class System:
    """It holds no amount that the chain can do without, so that policies can share one."""

    basis: Basis
    # The states that are followed, and those through which a claim's clock runs.
    states: tuple[int, ...]
    claim_states: tuple[int, ...]
    layers: int
    first_month: int
    end: float
    # Dates other than months' ends and birthdays.
    other_dates: tuple[float, ...]
    # The times in claim at which payments start or stop, and that after which they never change.
    lags: tuple[float, ...]
    settles: float
    earliest_claims: tuple[float, ...]
    flows: tuple[Item, ...]
    carried_flows: tuple[Item, ...]
    reductions: tuple[Stream, ...]
    # The mass is that of cover, which a reduction scales. Otherwise one to 0 only ends a policy.
    is_cover: bool
    fineness: Fineness

    @cached_property
    def rule(self) -> Rule:
        return rule_of(self.fineness.moments)

    @cached_property
    def dates(self) -> Floats:
        """The sharp ones, and more that close in on the end of a year of nearly certain exit.

        The force is then nearly infinite, which matters only to lives that arrive within the year.
        """
        basis, sharp = self.basis, self._sharp_dates
        annual = basis.kinds == ANNUAL
        steep = annual & (basis.probabilities.sum(axis=2) > _STEEP) & (~annual @ basis.possible)
        birthdays = np.flatnonzero(steep.any(axis=1)) + 1 - basis.offset
        return mesh(sharp[0], sharp[-1], sharp, np.subtract.outer(birthdays, _CLOSING_IN).ravel())

    @cached_property
    def _sharp_dates(self) -> Floats:
        """With a spare interval at the end, so that the last payments start one."""
        split = self.fineness.intervals_a_month
        last_month = max(math.ceil((self.end - SAME_DATE) * 12), self.first_month) + 1
        regular = np.arange(self.first_month * split, last_month * split + 1) / (12 * split)
        birthdays = self.basis.birthdays(regular[0], regular[-1])
        return mesh(regular[0], regular[-1], regular, birthdays, np.array(self.other_dates))

    @cached_property
    def middles(self) -> Floats:
        return (self.dates[:-1] + self.dates[1:]) / 2

    @cached_property
    def years(self) -> Integers:
        return self.basis.years_at(self.middles)

    @cached_property
    def birthdays(self) -> Flags:
        """[interval]: whether it ends on one."""
        return ends_on_birthday(self.basis, self.dates)

    @cached_property
    def edges(self) -> Floats:
        """The times in claim between which its rates, and the flows paid to it, are level."""
        continuance = self.basis.continuance
        edges = [np.zeros(1) if continuance is None else continuance.edges]
        for item in (*self.flows, *self.carried_flows):
            if item.stream.trigger == "stay" and item.stream.has_claim_terms:
                edges.append(np.array(self.lags))
            if item.stream.claim_growth:
                edges.append(np.arange(self.basis.age + self.end))
        return mesh(0.0, math.inf, *edges)[:-1]

    @cached_property
    def pieces(self) -> Floats:
        """Times between which a claim's worth is a smooth function of when it began."""
        lags = _phases(np.concatenate([self.edges, self.lags]))
        phases = _phases(np.subtract.outer(_phases(self._sharp_dates), lags).ravel())
        months = np.arange(self.first_month, round(self.dates[-1] * 12)) / 12
        breaks = np.add.outer(months, phases).ravel()
        on_dates = np.searchsorted(self.dates, breaks - SAME_DATE) != np.searchsorted(
            self.dates, breaks + SAME_DATE
        )
        return np.sort(np.append(self.dates, breaks[~on_dates])) if self.onsets else self.dates

    @cached_property
    def outside(self) -> list[Slot]:
        return self._slots(set(self.states) - set(self.claim_states))

    @cached_property
    def inside(self) -> list[Slot]:
        return self._slots(set(self.states) & set(self.claim_states))

    @cached_property
    def recoveries(self) -> list[Slot]:
        """The slots that a claim can end in."""
        return self._entered(self.outside, self.inside)

    @cached_property
    def onsets(self) -> list[Slot]:
        """The slots that a claim can begin in."""
        return self._entered(self.inside, self.outside)

    @cached_property
    def inside_in_use(self) -> Integers:
        """[interval]: how many of the slots in claim. Those that wait are the last."""
        waiting = [slot.state for slot in self.inside if slot.waits]
        return np.asarray(len(self.inside) - len(waiting) * ~self._annual[:, waiting].any(axis=1))

    @cached_property
    def varying(self) -> Flags:
        """[interval]: whether the rates in a claim change within it, for a given time in claim."""
        claim = list(self.claim_states)
        always = any(move.origin in claim for move in self.basis.laws)
        always |= any(item.interest is not None for item in self.carried_flows)
        return np.asarray(self._annual[:, claim].any(axis=1) | always)

    @cached_property
    def likeness(self) -> Integers:
        """[interval]: a number shared by neighbours that treat a claim alike."""
        basis, claim, middles = self.basis, list(self.claim_states), self.middles
        tables = basis.tabulated_intensities[:, claim].reshape(len(basis.kinds), -1)
        changes = np.append(False, (tables[1:] != tables[:-1]).any(axis=1))
        marks = [changes.cumsum()[self.years], middles > basis.horizon, self.varying]
        if basis.continuance is not None:
            marks.append(basis.continuance.like_years[self.years])
        marks += [middles > time for time in self.earliest_claims]
        for item in (*self.carried_flows, *map(Item, self.reductions)):
            marks.append(flow_payments(item, middles, None).levels)
            marks += [middles > item.stream.start, middles > item.stream.end]
        changed = (np.diff(np.array(marks, dtype=float)) != 0).any(axis=0)
        return np.asarray(np.cumsum(np.append(False, changed) | self.varying))

    def claim_ages(self, onsets: Floats) -> Integers:
        """For each claim, the first age with the same rates."""
        if self.basis.continuance is None:
            return np.zeros(len(onsets), dtype=np.int64)
        ages = (self.basis.age + onsets + SAME_DATE).astype(np.int64)
        return np.take(self.basis.continuance.like_ages, ages, mode="clip")

    def links(
        self,
        slots: list[Slot],
        intervals: Integers,
        times: Floats,
        onsets: Floats | None,
        periods: Integers | None,
    ) -> Links:
        """At `times[part, node, step]`, for lives outside a claim or in one that began at `onsets`.

        The columns are the `slots`; each moment of the recoveries, and of the flows; and then each
        moment of each part, for each of the slots that a claim can begin in.
        """
        moments, forces = (
            self.fineness.moments,
            self._forces(slots, intervals, times, onsets, periods),
        )
        columns = {slot: column for column, slot in enumerate(slots)}
        first_flow = len(slots) + moments * len(self.recoveries)
        first_onset = first_flow + moments * len(self.flows)
        if onsets is None:
            width = moments * len(times)
            columns |= {slot: first_onset + width * at for at, slot in enumerate(self.onsets)}
        else:
            columns |= {slot: len(slots) + moments * at for at, slot in enumerate(self.recoveries)}
        rates: dict[tuple[int, int], Floats | float] = defaultdict(float)
        middles, (origins, destinations) = self.middles[intervals], self.basis.moves

        def covered(stream: Stream, move: int) -> Flags | bool:
            """Whether a move is paid, Waiting considered."""
            if stream.earliest_claim == -math.inf:
                return bool(moves_paid(stream, self.basis)[move])
            clock = self.claim_states if stream.clock is None else stream.clock
            in_claim = origins[move] in clock and destinations[move] in clock
            began = onsets if in_claim and onsets is not None else middles
            paid = moves_paid(stream, self.basis)[move]
            return np.asarray(paid & (began >= stream.earliest_claim - SAME_DATE))

        def present(stream: Stream) -> Floats | float:
            if onsets is None or not stream.has_claim_terms:
                return 1.0
            middle = times.mean(axis=1, keepdims=True)
            return weight_of_claim(stream, onsets, middle, middle)

        carried = [
            (item.stream, flow_payments(item, times.ravel(), None).levels.reshape(times.shape))
            for item in self.carried_flows
        ]
        for move, force in forces.items():
            origin, destination = int(origins[move]), int(destinations[move])
            waits = self._annual[intervals, origin] & self._annual[intervals, destination]
            passed = force
            for each in self.reductions:
                level = each.levels(middles) if self.is_cover else each.levels(middles) > 0
                applies = covered(each, move) & (middles > each.start) & (middles < each.end)
                passed = passed * np.where(applies, level, 1.0)
            # (from layer, to layer, rate)
            gains = [(layer, layer, passed) for layer in range(self.layers)]
            gains += [
                (LIVES, ACCOUNTS, passed * levels * covered(stream, move))
                for stream, levels in carried
                if stream.trigger != "stay"
            ]
            for layer, to_layer, rate in gains:
                for waiting in (False, True) if waits.any() else (False,):
                    if (target := Slot(waiting, to_layer, destination)) in columns:
                        link = columns[Slot(False, layer, origin)], columns[target]
                        rates[link] = rates[link] + rate * (waits == waiting)
            for layer in range(self.layers):
                source = columns[Slot(False, layer, origin)]
                rates[source, source] = rates[source, source] - force
            for at, item in enumerate(self.flows):
                if item.stream.trigger != "stay":
                    paid = covered(item.stream, move) & covered(item.partner or item.stream, move)
                    link = columns[Slot(False, item.layer, origin)], first_flow + moments * at
                    rates[link] = rates[link] + force * paid if np.any(paid) else rates[link]
        for source, slot in enumerate(slots):
            for at, item in enumerate(self.flows):
                if _is_paid_in(item.stream, slot) and slot.layer == item.layer:
                    rates[source, first_flow + moments * at] = present(item.stream)
            for stream, levels in carried:
                if _is_paid_in(stream, slot) and slot.layer == LIVES:
                    link = source, columns[slot._replace(layer=ACCOUNTS)]
                    rates[link] = rates[link] + levels * present(stream)

        rates = {link: rate for link, rate in rates.items() if np.any(rate)}
        stacked = np.empty((len(rates), *times.shape))
        for row, values in zip(stacked, rates.values(), strict=True):
            row[:] = values
        sources, targets = np.array(list(rates), dtype=np.int64).reshape(-1, 2).T
        return Links(sources.copy(), targets.copy(), targets >= first_onset, stacked)

    def _forces(
        self,
        slots: list[Slot],
        intervals: Integers,
        times: Floats,
        onsets: Floats | None,
        periods: Integers | None,
    ) -> dict[int, Floats]:
        """By move out of the slots' states. Each broadcasts to the shape of `times`."""
        basis, years = self.basis, self.years[intervals]
        states, (origins, destinations) = {slot.state for slot in slots}, basis.moves
        has_laws = any(move.origin in states for move in basis.laws)
        moving = self.middles[intervals] < basis.horizon
        with_laws = None
        if has_laws:
            with_laws = basis.intensities(years, np.minimum(times, basis.horizon))
        timed: dict[tuple[int, int], Floats] = {}
        if (table := basis.continuance) and onsets is not None and periods is not None:
            own = np.searchsorted(table.edges, self.edges + SAME_DATE) - 1
            found = table.forces(self.claim_ages(onsets), own[periods][:, None], years)
            timed = dict(
                zip(
                    zip(table.origin, table.destination, strict=True),
                    np.moveaxis(found, -1, 0),
                    strict=True,
                )
            )

        forces = {}
        for move in np.flatnonzero(flags(list(states), len(basis.states))[origins]):
            pair = origins[move], destinations[move]
            force = timed.get(pair, np.zeros(1))
            if with_laws is not None:
                force = force + with_laws[..., pair[0], pair[1]]
            elif (tabulated := basis.tabulated_intensities[:, pair[0], pair[1]]).any():
                force = force + tabulated[years]
            if (chances := basis.probabilities[:, pair[0], pair[1]][years]).any():
                leaving = np.minimum(basis.probabilities[:, pair[0]].sum(axis=1), 1.0)[years]
                year_left = np.maximum(years + 1 - basis.offset - times, 1e-15)
                force = force + chances / (1 - leaving + leaving * year_left)
            forces[int(move)] = force if moving.all() else force * moving
        return forces

    @cached_property
    def _annual(self) -> Flags:
        """[interval, state]"""
        return np.asarray(self.basis.kinds[self.years] == ANNUAL)

    @cached_property
    def _arrivals(self) -> set[tuple[int, bool, int]]:
        """Each possible move's origin, whether it then waits, and its destination."""
        annual = self.basis.kinds[self.years[0] : self.years[-1] + 1] == ANNUAL
        return {
            (int(origin), bool(waits), int(destination))
            for origin, destination in zip(*self.basis.moves, strict=True)
            for waits in set((annual[:, origin] & annual[:, destination]).tolist())
            if origin in self.states
        }

    def _slots(self, states: set[int]) -> list[Slot]:
        places = {(False, state) for state in states}
        places |= {(waits, state) for _, waits, state in self._arrivals if state in states}
        return sorted(
            Slot(waits, layer, state) for waits, state in places for layer in range(self.layers)
        )

    def _entered(self, slots: list[Slot], others: list[Slot]) -> list[Slot]:
        origins = {slot.state for slot in others}
        return [
            slot
            for slot in slots
            if any((origin, slot.waits, slot.state) in self._arrivals for origin in origins)
        ]


def _is_paid_in(stream: Stream, slot: Slot) -> bool:
    return stream.trigger == "stay" and slot.state in stream.states


def _phases(times: Floats) -> Floats:
    """The distinct places in a month at which they fall."""
    return mesh(0.0, MONTH, np.mod(times, MONTH), apart=10 * SAME_DATE)[:-1]
