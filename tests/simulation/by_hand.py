"""A slow valuation of one recorded path, payment by payment, read straight from the conventions."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

NEAR = 1e-9
NODES, WEIGHTS = np.polynomial.legendre.leggauss(4)


@dataclass(frozen=True)
class Stay:
    state: int
    begin: float
    end: float


@dataclass(frozen=True)
class Payment:
    """Made at `date`, or at a level rate from then `until` a later one."""

    stream: int
    year: int
    date: float
    amount: float
    until: float | None = None
    # When the state was observed.
    observed: float = 0.0

    def present_value(self, interest):
        if self.until is None:
            return self.amount * float(interest.discount(np.array(self.date)))
        times = self.date + (NODES + 1) / 2 * (self.until - self.date)
        return self.amount * float(interest.discount(times) @ WEIGHTS) / 2


def history(paths, life, duration):
    """The first stay began `duration` before issue."""
    own = np.flatnonzero(paths.life == life)
    stays = [Stay(int(paths.state[i]), float(paths.begin[i]), float(paths.end[i])) for i in own]
    if stays[-1].end < math.inf:
        stays.append(Stay(int(paths.destination[own[-1]]), stays[-1].end, math.inf))
    return [replace(stays[0], begin=-duration), *stays[1:]]


def payments(policy, stays):
    """Date by date, with the pool in money."""
    dated, flows = defaultdict(list), []
    for index, stream in enumerate(policy.streams):
        if stream.trigger == "stay" and stream.frequency:
            for each in _periodic(index, stream, stays, policy):
                dated[each.date, stream.timing == "advance"].append(each)
        elif stream.trigger == "stay":
            flows += _continuous(index, stream, stays, policy)
    moves = {stay.begin: place for place, stay in enumerate(stays) if place}
    dates = {*range(math.ceil(policy.horizon) + 2), *moves, *(date for date, _ in dated)}
    dates |= {date for each in flows for date in (each.date, each.until)}

    account = _Account(policy, stays[0].state)
    for date, following in pairwise(sorted(dates)):
        arrears, advance = dated[date, False], dated[date, True]
        account.pay(arrears)
        if policy.pool and date and date % 1 == 0:
            account.left *= 1 + policy.pool.growth
        account.pay(advance)
        if date in moves:
            account.move(stays, moves[date])
        account.flow([each for each in flows if each.date <= date < each.until], date, following)
    return account.paid


class _Account:
    def __init__(self, policy, state):
        self.policy, self.paid, self.reductions = policy, [], []
        # A life that starts outside the issue state, and not in a claim, may be paid up already.
        if state != policy.issue_state and state not in policy.claim_states:
            own = (each for each in policy.reductions if state in each.states)
            self.reductions = [
                (0.0, _level(each, 0.0)) for each in own if each.start <= 0 < each.end
            ]
        kept = math.prod(level for _, level in self.reductions)
        self.left = policy.pool.left_at(0.0, kept) if policy.pool else math.inf
        self.ended = False
        self._end_if_spent(self.left)

    def pay(self, group):
        before, shares = self.left, {}
        for each in [] if self.ended else group:
            stream = self.policy.streams[each.stream]
            amount = each.amount * self._cover(stream, each.observed)
            if stream.pooled and self.policy.pool and amount:
                # What was earned before a reduction draws on the pool as it then was.
                draw = amount * self._cover(stream, each.date, but_for=0.0)
                draw /= self._cover(stream, each.observed)
                shares[each.stream] = min(self.left / draw, 1.0)
                self.left = max(self.left - draw, 0.0)
            share = shares.get(each.stream if stream.follows is None else stream.follows, 1.0)
            self.paid.append(replace(each, amount=amount * share))
        self._end_if_spent(before)

    def flow(self, running, begin, end):
        streams, before = self.policy.streams, self.left
        rates = {
            each.stream: each.amount * self._cover(streams[each.stream], begin) for each in running
        }
        drawn = sum(rate for index, rate in rates.items() if streams[index].pooled)
        spent = min(begin + self.left / drawn, end) if drawn else end
        self.left = max(self.left - drawn * (end - begin), 0.0)
        for index, rate in {} if self.ended else rates.items():
            leader = streams[index if streams[index].follows is None else streams[index].follows]
            until = spent if leader.pooled or self._ends_policy else end
            self.paid.append(Payment(index, int(begin), begin, rate * (until - begin), until))
        self._end_if_spent(before)

    def move(self, stays, place):
        time, streams = stays[place].begin, self.policy.streams
        for index, stream in enumerate([] if self.ended else streams):
            if stream.trigger == "stay":
                continue
            amount = _on_move(stream, stays, place, self.policy) or 0.0
            if stream.trigger == "refund":
                amount *= sum(
                    each.amount for each in self.paid if streams[each.stream].category == "premium"
                )
            cover = self._cover(stream, time)
            amount *= self.left if stream.of_pool and cover else cover
            periods = stream.frequency
            date = math.ceil(time * periods) / periods if periods else time
            self.paid.append(Payment(index, math.floor(time), date, amount))
        for reduction in self.policy.reductions:
            if (level := _on_move(reduction, stays, place, self.policy)) is not None:
                self.reductions.append((time, level))
                # A pool reduced to nothing is still needed for what was earned before.
                self.left *= level or 1.0
                self.ended |= self._ends_policy and not level

    @property
    def _ends_policy(self):
        return bool(self.policy.pool and self.policy.pool.ends_policy)

    def _end_if_spent(self, before):
        self.ended |= self._ends_policy and self.left <= NEAR * before

    def _cover(self, stream, observed, but_for=None):
        levels = [level for time, level in self.reductions if time <= observed and level != but_for]
        return math.prod(levels) if stream.reducible else 1.0


def _claim_start(stream, stays, place, policy):
    """For a stay outside the stream's clock, when the stay began."""
    timed = stream.clock or policy.claim_states
    while place and stays[place].state in timed and stays[place - 1].state in timed:
        place -= 1
    return stays[place].begin


def _level(stream, time):
    year = math.floor(time + NEAR)
    by_year = stream.by_year[min(year, len(stream.by_year) - 1)] if stream.by_year else 1.0
    return stream.amount * (1 + stream.growth) ** year * by_year


def _amount(stream, claim, observed, level_date):
    if not stream.has_claim_terms:
        return _level(stream, level_date)
    lasted, limit = observed - claim, stream.deferred + stream.max_duration
    at_limit = abs(lasted - limit) < NEAR
    if claim < stream.earliest_claim - NEAR or lasted < stream.deferred - NEAR:
        return 0.0
    if not stream.pays_at_max_duration if at_limit else lasted > limit:
        return 0.0
    years = max(math.floor(level_date - claim + NEAR), 0)
    return _level(stream, level_date) * (1 + stream.claim_growth) ** years


def _periodic(index, stream, stays, policy):
    for start, end in zip(*(each.tolist() for each in stream.periods()), strict=True):
        observed = end if stream.timing == "arrears" else start
        place = next(place for place, each in enumerate(stays) if observed < each.end)
        if stays[place].state in stream.states:
            amount = _amount(stream, _claim_start(stream, stays, place, policy), observed, start)
            date = start if stream.timing == "advance" else end
            yield Payment(index, math.floor(start + NEAR), date, amount, observed=observed)


def _continuous(index, stream, stays, policy):
    """Each `amount` is a yearly rate."""
    for place, stay in enumerate(stays):
        begin, end = max(stay.begin, stream.start), min(stay.end, stream.end)
        if stay.state not in stream.states or begin >= end:
            continue
        claim = _claim_start(stream, stays, place, policy)
        changes = {*range(100), *(claim + year for year in range(100)), *policy.interest.years}
        changes |= {claim + stream.deferred, claim + stream.deferred + stream.max_duration}
        for left, right in pairwise(sorted({begin, end, *(t for t in changes if begin < t < end)})):
            middle = (left + right) / 2
            if rate := _amount(stream, claim, middle, middle):
                yield Payment(index, math.floor(middle), left, rate, right)


def _on_move(stream, stays, place, policy):
    """The level on the move into a stay, or None if that is not covered."""
    time, began = stays[place].begin, _claim_start(stream, stays, place, policy)
    if stays[place - 1].state not in stream.origins or stays[place].state not in stream.states:
        return None
    if not stream.start <= time < stream.end or began < stream.earliest_claim - NEAR:
        return None
    return _level(stream, time) * (1 + stream.claim_growth) ** math.floor(time - began)
