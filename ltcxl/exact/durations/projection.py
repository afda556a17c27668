"""The flows of lives in force, by month from each one's own valuation date.

Lives at one month of their policies go forwards together. Each is shared between the earliest and
the latest of their dates, which is exact for instalments and of second order for other flows.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ltcxl.contracts.interest import Interest
from ltcxl.contracts.policy import Policy, Stream
from ltcxl.exact.durations.axis import Axis
from ltcxl.exact.durations.items import Payments
from ltcxl.exact.durations.passes import HEADER
from ltcxl.exact.durations.policies import InForce, worths_of
from ltcxl.exact.durations.sweeps import Rows, Sweep
from ltcxl.exact.durations.system import Fineness, System
from ltcxl.exact.payment_dates import places
from ltcxl.exact.positions import Positions
from ltcxl.models.basis import Basis
from ltcxl.types import SAME_DATE, Floats, Integers


class Flows(NamedTuple):
    # [stream, month]: what is paid, and its value at the valuation date.
    amounts: Floats
    values: Floats
    # [month]: the claims that begin, and the value at their start of their annuities and lump sums.
    new_claims: Floats
    incurred_claims: Floats


def months_projected(policy: Policy, positions: Positions) -> int:
    # A lump sum may be paid up to a year after the last move.
    return 12 * max(math.ceil(math.ceil(policy.horizon) - positions.times.min() - SAME_DATE), 1)


def monthly_flows(
    basis: Basis,
    policy: Policy,
    positions: Positions,
    sizes: Floats,
    counts: Floats,
    curve: Interest | None,
) -> Flows:
    """Each stream's flows times `sizes[position, stream]`, and new claims times `counts`."""
    own, claim = len(policy.streams), policy.claim_states
    outside = tuple(sorted(set(range(len(basis.states))) - set(claim)))
    onset = Stream(
        0, "expense", "entry", False, claim, outside, 1.0, 0, "arrears", 0.0, policy.horizon
    )
    # A lump sum belongs to a claim if it is paid on entering a claim state: as it begins, or later.
    lumps = [
        i
        for i, each in enumerate(policy.streams)
        if each.trigger == "entry" and each.category == "benefit"
    ]
    added = [
        replace(stream, origins=_among(stream.origins, side), states=_among(stream.states, claim))
        for side in (outside, claim)
        for stream in (policy.streams[index] for index in lumps)
    ]
    in_force = InForce.of(
        basis, replace(policy, streams=(*policy.streams, onset, *added)), positions
    )
    sizes = np.column_stack([sizes, counts, sizes[:, lumps], sizes[:, lumps]])[in_force.positions]
    annuities = [index for index, stream in enumerate(policy.streams) if stream.pooled]
    at_onset, later = np.split(np.arange(own + 1, own + 1 + len(added)), 2)
    months = months_projected(policy, positions)
    projection = _Projection(
        in_force, sizes, curve, months, at_onset.tolist(), annuities + later.tolist()
    )

    found = projection.owed()
    problem = in_force.problem(list(range(sizes.shape[1])), keeps_claims_apart=True)
    if problem is not None:

        def solve(fineness: Fineness, axis: Axis | None) -> Floats:
            flows = projection.owed()
            for is_cover, wanted in in_force.parts(list(range(sizes.shape[1]))):
                sweep = in_force.sweep(problem.rows(fineness, is_cover), wanted, axis)
                projection.add(flows, sweep, in_force.sizes(is_cover), wanted, axis)
            return flows

        amounts = np.abs([stream.amount for stream in in_force.policy.streams])
        floors = 1e-6 * amounts * np.abs(sizes).sum(axis=0)
        found = problem.converged(solve, lambda _: np.append(floors, floors.max()), together=12)
    return Flows(found[0, :own], found[1, :own], found[0, own], found[0, -1])


def _among(states: tuple[int, ...], others: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(state for state in states if state in others)


@dataclass(frozen=True, eq=False)
class _Projection:
    in_force: InForce
    # [life, stream]
    sizes: Floats
    curve: Interest | None
    months: int
    # The streams that make up a claim: those paid as it begins, and those paid within it.
    at_onset: list[int]
    in_claim: list[int]

    def owed(self) -> Floats:
        """[2, stream and then incurred claims, month], with only the periods under way in it."""
        in_force, times = self.in_force, self.in_force.lives.times
        flows = np.zeros((2, self.sizes.shape[1] + 1, self.months))
        for index in np.flatnonzero(in_force.owed.any(axis=1)):
            paid = np.maximum(in_force.owed_on[index], times)
            amounts = in_force.owed_now[index] * self.sizes[:, index]
            for measure, money in enumerate((amounts, amounts * self._discount(paid, times))):
                flows[measure, index] = self._on_dates(money, paid - times, False)
        return flows

    def add(
        self, flows: Floats, sweep: Sweep, weights: Floats, wanted: list[int], axis: Axis | None
    ) -> None:
        rows, lives, system = sweep.rows, self.in_force.lives, sweep.rows.chain.system
        # Streams that have one size in each life need only one pass.
        patterns, pattern_of = np.unique(self.sizes[:, wanted], axis=1, return_inverse=True)
        patterns, of_stream = (
            patterns * weights[:, None],
            dict(zip(wanted, pattern_of.ravel().tolist(), strict=True)),
        )
        claims = _Claims(self, rows, axis, of_stream, {})
        for group in self._groups:
            some, times = lives[group], lives.times[group]
            anchors = np.unique([times.min(), times.max()])
            shares = np.array([np.interp(times, anchors, each) for each in np.eye(len(anchors))])
            # [anchor and pattern, life] as mixes of as few passes as can give them.
            needed = (shares[:, None] * patterns[group].T).reshape(-1, len(group))
            mixes, masses = (
                (needed, np.eye(len(group)))
                if len(group) < len(needed)
                else (np.eye(len(needed)), needed)
            )
            by_anchor = mixes.reshape(len(anchors), patterns.shape[1], -1)
            entries = rows.all_entries(some)
            for turn, sizes in enumerate(masses):
                counts, cells = sweep.forwards(some, sizes, entries)
                for anchor, mix in zip(anchors, by_anchor[:, :, turn], strict=True):
                    for payments, made in zip(sweep.payments, counts, strict=True):
                        index = payments.item.result
                        if index is not None and (size := mix[of_stream[index]]):
                            flows[:, index] += size * self._by_month(system, payments, made, anchor)
                    begun = claims.incurred(sweep, cells, counts, anchor, mix)
                    flows[0, -1] += self._spread(system, begun, anchor)

    def interest_at(self, anchor: float) -> Interest:
        return (
            self.in_force.policy.interest if self.curve is None else self.curve.starting_at(anchor)
        )

    @cached_property
    def _groups(self) -> list[Integers]:
        """The lives within one month of their policies, and apart from them those at its start."""
        times = self.in_force.lives.times
        keys = np.floor(12 * (times + SAME_DATE)) + np.ceil(12 * (times - SAME_DATE))
        order = np.argsort(keys, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)

    def _discount(self, paid: Floats, now: Floats | float) -> Floats:
        if self.curve is not None:
            return self.curve.discount(paid - now)
        discount = self.in_force.policy.interest.discount
        return discount(paid) / discount(np.asarray(now))

    def _by_month(self, system: System, payments: Payments, made: Floats, anchor: float) -> Floats:
        """[2, month]"""
        item, _, starts, paid, levels = payments
        both = (levels * made, levels * made * self._discount(paid, anchor))
        if item.is_gathered:
            intervals, count = places(system.dates, starts), len(system.middles)
            totals = (np.bincount(intervals, money, count) for money in both)
            both = tuple(np.outer(each, system.rule.moment_weights) for each in totals)  # type: ignore[assignment]
        if not item.stream.frequency:
            return np.array([self._spread(system, money, anchor) for money in both])
        in_advance = item.stream.trigger == "stay" and item.stream.timing == "advance"
        return np.array([self._on_dates(money, paid - anchor, in_advance) for money in both])

    def _on_dates(self, money: Floats, ahead: Floats, in_advance: bool) -> Floats:
        """A payment at a month's end is in that month, unless it is made in advance."""
        months = np.floor(12 * (ahead + (SAME_DATE if in_advance else -SAME_DATE)))
        months = np.clip(months, 0, self.months - 1).astype(np.int64)
        return np.asarray(np.bincount(months, money, self.months), dtype=np.float64)

    def _spread(self, system: System, money: Floats, anchor: float) -> Floats:
        """From [interval, moment], by the polynomial that those moments stand for."""
        rule, dates = system.rule, system.dates
        money = money.reshape(len(dates) - 1, -1)
        ends = np.minimum(anchor + np.arange(1, self.months) / 12, dates[-1])
        intervals = np.minimum(places(dates, ends), len(dates) - 2)
        gone = (ends - dates[intervals]) / (dates[intervals + 1] - dates[intervals])
        powers = np.arange(1, len(rule.moments) + 1)
        shares = (gone[:, None] ** powers / powers) @ rule.shares.T / rule.moment_weights
        before = np.append(0.0, money.sum(axis=1).cumsum())
        by_then = before[intervals] + (money[intervals] * shares).sum(axis=1)
        return np.asarray(np.diff(by_then, prepend=0.0, append=before[-1]))


@dataclass(frozen=True, eq=False)
class _Claims:
    """The value of the claims that begin, from a backward sweep in which recovery ends it all."""

    projection: _Projection
    rows: Rows
    axis: Axis | None
    pattern_of: dict[int, int]
    _known: dict[tuple[int, Interest], Floats]

    def incurred(
        self, sweep: Sweep, cells: Floats, counts: list[Floats], anchor: float, mix: Floats
    ) -> Floats:
        """[interval, moment], for the masses of a forward pass times each pattern's `mix`."""
        projection, system = self.projection, self.rows.chain.system
        interest, (real, onsets) = projection.interest_at(anchor), self.rows.chain.births
        total = np.zeros((len(real), len(system.rule.moments)))
        for payments, made in zip(sweep.payments, counts, strict=True):
            item, _, starts, paid, levels = payments
            if item.is_flow and item.result in (*projection.at_onset, *projection.in_claim):
                early = item.result in projection.in_claim
                made = sweep.flow_counts(cells, item, first_interval_only=True) if early else made
                worth = made * levels * interest.discount(paid) / interest.discount(starts)
                worth = worth.reshape(total.shape)
                if early:
                    # The sooner a claim begins, the more of its first interval it is paid for.
                    rule = system.rule
                    worth = np.outer(
                        worth.sum(axis=1), 2 * (1 - rule.moments) * rule.moment_weights
                    )
                total += mix[self.pattern_of[item.result]] * worth
        masses, paid_later = cells[self._born], np.zeros(real.shape)
        for pattern in np.flatnonzero(mix) if real.any() else ():
            if (values := self._values(int(pattern), interest)).size:
                if values.shape[2] < masses.shape[2]:
                    values = np.repeat(values, HEADER - 1, axis=2)
                pairs = np.einsum("rsc,rsc->r", masses[:, :, : values.shape[2]], values)
                paid_later[real] += mix[pattern] * pairs / interest.discount(onsets[real])
        gone = (onsets - system.dates[:-1, None]) / np.diff(system.dates)[:, None]
        shares = (gone[:, :, None] ** np.arange(total.shape[1])) @ system.rule.shares.T
        return np.asarray(total + np.einsum("ip,ipm->im", paid_later, shares))

    @cached_property
    def _born(self) -> Integers:
        """[birth, slot]: their rows."""
        chain, slots = self.rows.chain, len(self.rows.chain.system.inside)
        born = chain.runs[1][chain.births[0]]
        return self.rows.layout.starts + born[:, None] * slots + np.arange(slots)

    def _values(self, pattern: int, interest: Interest) -> Floats:
        """[birth, slot, cell], or nothing if none of a claim's streams has that pattern."""
        if (pattern, interest) not in self._known:
            projection = self.projection
            wanted = [each for each in projection.in_claim if self.pattern_of.get(each) == pattern]
            values = np.zeros(0)
            if wanted:
                sweep = projection.in_force.sweep(self.rows, wanted, self.axis)
                worths = worths_of(sweep, np.ones(projection.sizes.shape[1]), interest)
                values = sweep.backwards(worths, recovering=False).cells[self._born]
            for stale in [key for key in self._known if key[0] == pattern][:-1]:
                del self._known[stale]
            self._known[pattern, interest] = values
        return self._known[pattern, interest]
