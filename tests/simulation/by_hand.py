"""A slow valuation of one recorded path, payment by payment, read straight from the conventions."""

import math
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
    claim_start: float | None


@dataclass(frozen=True)
class Payment:
    """Made at `date`, or at a level rate from then `until` a later one."""

    stream: int
    year: int
    date: float
    amount: float
    until: float | None = None

    def paid_before(self, time):
        if self.until is None:
            return self.amount * (self.date < time)
        return self.amount * min(max((time - self.date) / (self.until - self.date), 0), 1)

    def present_value(self, interest):
        if self.until is None:
            return self.amount * float(interest.discount(np.array(self.date)))
        times = self.date + (NODES + 1) / 2 * (self.until - self.date)
        return self.amount * float(interest.discount(times) @ WEIGHTS) / 2


def history(paths, life, claim_states, duration):
    own = np.flatnonzero(paths.life == life)
    spans = [(int(paths.state[i]), float(paths.begin[i]), float(paths.end[i])) for i in own]
    if spans[-1][2] < math.inf:
        spans.append((int(paths.destination[own[-1]]), spans[-1][2], math.inf))
    stays, claim = [], None
    for state, begin, end in spans:
        if state not in claim_states:
            claim = None
        elif claim is None:
            claim = begin if stays else begin - duration
        stays.append(Stay(state, begin, end, claim))
    return stays


def payments(policy, stays):
    found = []
    for index, stream in enumerate(policy.streams):
        if stream.trigger == "stay":
            pay = _periodic if stream.frequency else _continuous
            found += pay(index, stream, stays, policy)
    if policy.pool is not None:
        found = _capped(found, policy)
    premiums = [each for each in found if policy.streams[each.stream].category == "premium"]
    for index, stream in enumerate(policy.streams):
        if stream.trigger != "stay":
            found += _lump_sums(index, stream, stays, premiums)
    return found


def _amount(stream, stay, observed, level_date):
    if stay.state not in stream.states:
        return 0.0
    amount = stream.amount * (1 + stream.growth) ** math.floor(level_date + NEAR)
    if not stream.has_claim_terms:
        return amount
    lasted, limit = observed - stay.claim_start, stream.deferred + stream.max_duration
    at_limit = abs(lasted - limit) < NEAR
    if stay.claim_start < stream.earliest_claim - NEAR or lasted < stream.deferred - NEAR:
        return 0.0
    if not stream.pays_at_max_duration if at_limit else lasted > limit:
        return 0.0
    years = max(math.floor(level_date - stay.claim_start + NEAR), 0)
    return amount * (1 + stream.claim_growth) ** years


def _periodic(index, stream, stays, policy):
    for start, end in zip(*stream.periods(), strict=True):
        observed = end if stream.timing == "arrears" else start
        stay = next(each for each in stays if each.begin <= observed < each.end)
        if amount := _amount(stream, stay, observed, start):
            date = start if stream.timing == "advance" else end
            yield Payment(index, math.floor(start + NEAR), date, amount)


def _continuous(index, stream, stays, policy):
    for stay in stays:
        begin, end = max(stay.begin, stream.start), min(stay.end, stream.end)
        if stay.state not in stream.states or begin >= end:
            continue
        claim = stay.claim_start or 0.0
        changes = {*range(100), *(claim + year for year in range(100)), *policy.interest.years}
        changes |= {claim + stream.deferred, claim + stream.deferred + stream.max_duration}
        for left, right in pairwise(sorted({begin, end, *(t for t in changes if begin < t < end)})):
            middle = (left + right) / 2
            if rate := _amount(stream, stay, middle, middle):
                yield Payment(index, math.floor(middle), left, rate * (right - left), right)


def _lump_sums(index, stream, stays, premiums):
    for old, new in pairwise(stays):
        time = new.begin
        if old.state not in stream.origins or new.state not in stream.states:
            continue
        running = old.claim_start is not None and new.claim_start is not None
        began = old.claim_start if running else time
        if not stream.start <= time < stream.end or began < stream.earliest_claim - NEAR:
            continue
        amount = stream.amount * (1 + stream.growth) ** math.floor(time)
        amount *= (1 + stream.claim_growth) ** math.floor(time - began)
        if stream.trigger == "refund":
            amount *= sum(each.paid_before(time) for each in premiums)
        date = math.ceil(time * stream.frequency) / stream.frequency if stream.frequency else time
        yield Payment(index, math.floor(time), date, amount)


def _capped(found, policy):
    annuities = [each for each in found if policy.streams[each.stream].pooled]
    low, high = 0.0, policy.horizon + 1
    if sum(each.amount for each in annuities) <= policy.pool.amount:
        return found
    for _ in range(60):
        middle = (low + high) / 2
        if sum(each.paid_before(middle) for each in annuities) <= policy.pool.amount:
            low = middle
        else:
            high = middle
    left = policy.pool.amount - sum(each.paid_before(low - 1e-12) for each in annuities)
    shares = {}
    for each in annuities:
        if each.until is None and abs(each.date - low) < NEAR:
            shares[each.stream] = min(max(left / each.amount, 0), 1)
            left -= each.amount

    kept = []
    for each in found:
        stream = policy.streams[each.stream]
        leader = each.stream if stream.follows is None else stream.follows
        if not policy.streams[leader].pooled:
            kept.append(each)
        elif each.until is None and abs(each.date - low) < NEAR:
            kept.append(replace(each, amount=each.amount * shares[leader]))
        elif each.date < low:
            until = each.until and min(each.until, low)
            kept.append(replace(each, amount=each.paid_before(low), until=until))
    return kept
