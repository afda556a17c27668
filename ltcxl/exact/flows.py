"""The expected payments of each stream of a policy, by policy year."""

import math
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from ltcxl.contracts.interest import NO_INTEREST
from ltcxl.contracts.policy import Policy, Stream
from ltcxl.errors import NoExactMethod
from ltcxl.exact.accruals import Accrual, no_gain
from ltcxl.exact.claims.by_start import Claims
from ltcxl.exact.claims.window import owed_share
from ltcxl.exact.durations import policies as durations
from ltcxl.exact.numerics.integrals import against_counts
from ltcxl.exact.numerics.piecewise import Piecewise, TimeFunction, mesh, resolve
from ltcxl.exact.payment_dates import level_changes, moves_paid, observation_dates, paid_on_moves
from ltcxl.exact.positions import Positions
from ltcxl.exact.trajectory import Trajectory, follow
from ltcxl.models.basis import Basis, flags
from ltcxl.models.start import Start
from ltcxl.types import SAME_DATE, Flags, Floats


def expected_flows(
    basis: Basis, policy: Policy, start: Start, premiums_paid: Floats | None = None
) -> Floats:
    """[2, stream, policy year]: amounts, and their values at issue, per unit of any premium.

    They are the payments after `start.time`: its advance payments, but not those in arrears. A
    life in each state has by then paid `premiums_paid[state]` premiums, which refunds return.
    """
    years = max(math.ceil(policy.horizon - SAME_DATE), 1)
    flows = np.zeros((2, len(policy.streams), years))
    last = max(stream.end for stream in policy.streams)
    if last <= start.time:
        return flows
    if durations.is_needed(basis, policy):
        positions = Positions.of(start, policy, premiums_paid)
        return durations.yearly_flows(basis, policy, positions, years)
    valuer = _Valuer(follow(basis, start, last), policy, premiums_paid)
    for index, stream in enumerate(policy.streams):
        if stream.end > start.time + SAME_DATE and stream.states:
            period_starts, values = valuer.payments(stream)
            year = np.minimum((period_starts + SAME_DATE).astype(np.int64), years - 1)
            flows[0, index] = np.bincount(year, values[:, 0], years)
            flows[1, index] = np.bincount(year, values[:, 1], years)
    return flows


def _paid_alike(stream: Stream) -> tuple[object, ...]:
    return stream.category, stream.trigger, stream.start, stream.end, stream.growth, stream.by_year


@dataclass(frozen=True, eq=False)
class _Valuer:
    trajectory: Trajectory
    policy: Policy
    premiums_paid: Floats | None
    _integrated: dict[tuple[object, ...], tuple[Flags, Piecewise]] = field(default_factory=dict)
    _by_clock: dict[tuple[int, ...], Claims] = field(default_factory=dict)

    def payments(self, stream: Stream) -> tuple[Floats, Floats]:
        """The starts of some periods, and [period, 2] their payments and values at issue."""
        if stream.trigger != "stay":
            return self._on_moves(stream)
        return self._periodic(stream) if stream.frequency else self._continuous(stream)

    def _claims(self, stream: Stream) -> Claims:
        clock = self.policy.clock_states(stream)
        if clock not in self._by_clock:
            self._by_clock[clock] = Claims(self.trajectory, self._flags(clock))
        return self._by_clock[clock]

    def _flags(self, states: tuple[int, ...]) -> Flags:
        return flags(states, len(self.trajectory.basis.states))

    def _payable(self, stream: Stream, observed: Floats, level_at: Floats) -> Floats:
        states = self._flags(stream.states)
        if stream.has_claim_terms:
            return self._claims(stream).payable(stream, states, observed, level_at)
        return np.asarray(self.trajectory.occupancy(observed, states).sum(axis=1))

    def _periodic(self, stream: Stream) -> tuple[Floats, Floats]:
        now = self.trajectory.start.time
        starts, observed, paid = observation_dates(stream)
        due = paid > now + (-SAME_DATE if stream.timing == "advance" else SAME_DATE)
        starts, observed, paid = starts[due], observed[due], paid[due]
        payable = self._payable(stream, np.maximum(observed, now), starts)
        if len(observed) and observed[0] < now - SAME_DATE:
            payable[0] = self._owed(stream)
        amounts = stream.levels(starts) * payable
        return starts, np.stack([amounts, amounts * self.policy.interest.discount(paid)], axis=1)

    def _owed(self, stream: Stream) -> float:
        start = self.trajectory.start
        time, duration = np.array([start.time]), np.array([start.duration])
        share, _ = owed_share(stream, time, duration, self._claims(stream).claim)
        return float(share @ (np.array(start.weights) * self._flags(stream.states)))

    def _continuous(self, stream: Stream) -> tuple[Floats, Floats]:
        if stream.has_claim_terms:
            fitted = self._fitted(
                stream,
                self._claims(stream).breaks(stream),
                lambda times: self._payable(stream, times, times)[:, None],
            )
            return fitted.edges[:-1], stream.amount * fitted.areas
        # One integration serves all the levels of care that are paid alike.
        alike = _paid_alike(stream)
        if alike not in self._integrated:
            like = (each for each in self.policy.streams if _paid_alike(each) == alike)
            states = self._flags(tuple(state for each in like for state in each.states))
            present = partial(self.trajectory.occupancy, wanted=states)
            self._integrated[alike] = states, self._fitted(stream, self.trajectory.breaks, present)
        states, fitted = self._integrated[alike]
        amounts = stream.amount * self._flags(stream.states)[states]
        return fitted.edges[:-1], fitted.areas.reshape(-1, *fitted.shape) @ amounts

    def _fitted(self, stream: Stream, breaks: Floats, payable: TimeFunction) -> Piecewise:
        """[2, value]: what is payable, with Growth, before and after discounting."""
        interest = self.policy.interest
        first = max(stream.start, self.trajectory.start.time)
        edges = mesh(first, stream.end, breaks, level_changes(stream, interest))

        def rates(times: Floats) -> Floats:
            factors = np.empty((len(times), 2, 1))
            factors[:, 0, 0] = stream.scales(np.floor(times))
            factors[:, 1, 0] = factors[:, 0, 0] * interest.discount(times)
            return np.asarray(factors * payable(times)[:, None])

        # Gauss's rule has twice the order of the fit that is tested, hence the slack.
        tolerance = self.trajectory.tolerance * (10 if self.trajectory.entered else 1)
        return resolve(rates, edges, tolerance, 1e-14)

    def _on_moves(self, stream: Stream) -> tuple[Floats, Floats]:
        trajectory, interest = self.trajectory, self.policy.interest
        wanted = moves_paid(stream, trajectory.basis)
        first = max(stream.start, stream.earliest_claim, trajectory.start.time)
        if first >= stream.end - SAME_DATE or not wanted.any():
            return np.zeros(0), np.zeros((0, 2))
        breaks = [level_changes(stream, interest), trajectory.breaks]
        if stream.trigger == "refund":
            breaks.append(self._premiums.breaks)
        edges = mesh(first, stream.end, *breaks)

        def paid(times: Floats) -> Floats:
            both = [paid_on_moves(stream, times, rate) for rate in (NO_INTEREST, interest)]
            return np.stack(both, axis=1)[:, :, None]

        def integral(amounts: TimeFunction, counts: TimeFunction) -> Floats:
            return against_counts(amounts, counts, edges, trajectory.tolerance)

        def counted(lives: Trajectory) -> TimeFunction:
            return lambda times: lives.moves(times, wanted).sum(axis=1, keepdims=True)

        origins, destinations = trajectory.basis.moves
        claim = self._claims(stream).claim
        in_claim = wanted & claim[origins] & claim[destinations] & stream.has_claim_terms
        if stream.trigger == "entry":
            values = integral(paid, counted(trajectory))
            if in_claim.any():
                early = self._claims(stream).moves_of_early_claims(in_claim, stream.earliest_claim)
                values -= integral(paid, early)
            return edges[:-1], values

        if in_claim.any():
            raise NoExactMethod.because("schedule", "Waiting on a refund paid within a claim")
        values = integral(
            lambda times: paid(times) * self._premiums.totals(times)[:, None, origins[wanted]],
            lambda times: trajectory.moves(times, wanted),
        )
        leaving = self._flags(tuple(origins[wanted]))
        if self._head_start.any() or not self._premiums.is_certain_in(leaving, trajectory.basis):
            values += integral(paid, counted(self._premium_corrections))
        return edges[:-1], values

    @cached_property
    def _premiums(self) -> Accrual:
        return Accrual.of_premiums(self.policy, self.trajectory.basis)

    @cached_property
    def _head_start(self) -> Floats:
        """[state]: premiums paid before the start, beyond those of an unbroken stay there."""
        start = self.trajectory.start
        if self.premiums_paid is None:
            return np.zeros(len(start.weights))
        unbroken = self._premiums.totals(np.array([max(start.time - SAME_DATE, 0.0)]))[0]
        return np.where(start.weights, self.premiums_paid - unbroken, 0.0)

    @cached_property
    def _premium_corrections(self) -> Trajectory:
        accrual = self._premiums
        return accrual.corrections(self.trajectory, self._head_start, no_gain, accrual.breaks)
