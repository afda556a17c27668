"""From paths to the spells that a stream's terms entitle each life to."""

import math
from typing import NamedTuple

import numpy as np

from ltcxl.compiling import kernel
from ltcxl.contracts.policy import Stream
from ltcxl.simulation.paths.stays import Indices, Paths
from ltcxl.simulation.payments.spells import Spells
from ltcxl.types import SAME_DATE, Flags, Floats


class Terms(NamedTuple):
    """A stream's terms as plain numbers. `first` and `last` are in the units of Spells."""

    frequency: float
    first: float
    last: float
    # Periods from a period's start to the observation of the state: 0 or 1.
    observed: float
    # Where the first stay is paid from: a delayed period may be under way when the paths begin.
    resumes: float
    # When the paths begin.
    begin: float
    has_claim_terms: bool
    deferred: float
    max_duration: float
    pays_at_max_duration: bool
    earliest_claim: float
    claim_growth: float


def terms_of(stream: Stream, begin: float) -> Terms:
    frequency = stream.frequency
    first, last, resumes = stream.start, stream.end, begin
    if stream.trigger != "stay":
        first, last = first * (frequency or 1), last * (frequency or 1)
    elif frequency:
        under_way = math.floor(begin * frequency)
        first, last = max(round(first * frequency), under_way), round(last * frequency)
        resumes = math.ceil(begin * frequency) if stream.timing == "advance" else under_way
    return Terms(
        float(frequency),
        float(first),
        float(last),
        float(stream.timing == "arrears"),
        float(resumes),
        float(begin),
        stream.has_claim_terms,
        float(stream.deferred),
        float(stream.max_duration),
        bool(stream.pays_at_max_duration),
        float(stream.earliest_claim),
        float(stream.claim_growth),
    )


@kernel(inline="always")
def _slack(terms: Terms, claim_start: float) -> float:
    """A claim already running began on a date that may differ from a payment's only by rounding.

    A later one began at a random moment, which a stiff rate can put just after such a date.
    """
    return SAME_DATE if claim_start <= terms.begin else 0.0


@kernel()
def stay_spells(
    paths: Paths, amounts: Floats, terms: Terms, claim_starts: Floats, room: Spells, stays: Indices
) -> int:
    """Fill `room` with a spell, perhaps empty, for each paying stay, and `stays` with those."""
    count = np.uint64(0)
    # Usually all start in one state, which pays or does not.
    alike = True
    for stay in range(paths.lives):
        alike &= paths.state[stay] == paths.state[0]
    if alike and paths.lives and amounts[paths.state[0]]:
        count, amount = np.uint64(paths.lives), amounts[paths.state[0]]
        for place in range(count):
            stays[place], room.life[place], room.amount[place] = place, place, amount
        for place in range(count):
            room.first[place], room.last[place] = paths.begin[place], paths.end[place]
    copied, paying = count, amounts != 0
    for later in range(np.uint64(paths.lives * alike), np.uint64(len(paths.life))):
        stays[count] = later
        count += np.uint64(paying[paths.state[later]])
    for place in range(copied, count):
        stay = stays[place]
        room.life[place], room.amount[place] = paths.life[stay], amounts[paths.state[stay]]
        room.first[place], room.last[place] = paths.begin[stay], paths.end[stay]

    frequency, firsts, lasts = terms.frequency, room.first, room.last
    for place in range(count):
        first, last = firsts[place], lasts[place]
        if frequency:
            first = np.ceil(first * frequency) - terms.observed
            last = np.ceil(last * frequency) - terms.observed
        first = terms.resumes if stays[place] < paths.lives else first
        firsts[place] = min(max(first, terms.first), terms.last)
        lasts[place] = max(min(last, terms.last), firsts[place])
    if terms.has_claim_terms:
        for place in range(count):
            opens, closes = _claim_window(terms, claim_starts[stays[place]])
            firsts[place] = min(max(firsts[place], opens), lasts[place])
            lasts[place] = max(min(lasts[place], closes), firsts[place])
    return int(np.int64(count))


@kernel(inline="always")
def _claim_window(terms: Terms, claim: float) -> tuple[float, float]:
    """The span in which a claim that began then can be paid, in the units of Spells."""
    slack, frequency = _slack(terms, claim), terms.frequency
    opens = claim + terms.deferred
    closes = opens + terms.max_duration
    if frequency:
        opens = np.ceil((opens - slack) * frequency) - terms.observed
        if terms.pays_at_max_duration:
            closes = np.floor((closes + slack) * frequency) + 1.0 - terms.observed
        else:
            closes = np.ceil((closes - slack) * frequency) - terms.observed
    covered = claim >= terms.earliest_claim - slack
    return opens if terms.deferred else 0.0, closes if covered else 0.0


@kernel()
def entry_spells(
    paths: Paths,
    amounts: Floats,
    terms: Terms,
    claim_starts: Floats,
    in_claim: Flags,
    room: Spells,
    stays: Indices,
) -> int:
    """Likewise for lump sums of `amounts[origin, destination]`, with their Claim growth."""
    paying = amounts != 0
    chosen = np.uint64(0)
    for stay in range(len(paths.life)):
        stays[chosen] = stay
        chosen += np.uint64(paying[paths.state[stay], paths.destination[stay]])

    count = np.uint64(0)
    for place in range(chosen):
        stay = stays[place]
        origin, destination, time = paths.state[stay], paths.destination[stay], paths.end[stay]
        amount = amounts[origin, destination]
        moment = time * max(terms.frequency, 1.0)
        first = np.floor(moment) if terms.frequency else moment
        covered = (terms.first <= moment) & (moment < terms.last)
        if terms.has_claim_terms:
            claim = claim_starts[stay] if in_claim[origin] and in_claim[destination] else time
            covered &= claim >= terms.earliest_claim - _slack(terms, claim)
            covered &= terms.deferred <= time - claim < terms.deferred + terms.max_duration
            amount *= (1.0 + terms.claim_growth) ** np.floor(time - claim)
        room.life[count], room.amount[count], stays[count] = paths.life[stay], amount, stay
        room.first[count], room.last[count] = first, first + (terms.frequency != 0)
        count += np.uint64(covered)
    return int(np.int64(count))


@kernel()
def with_claim_growth(spells: Spells, claim_starts: Floats, terms: Terms) -> Spells:
    """Spells cut at the anniversaries of their claims, each piece at its own level."""
    per_year = max(terms.frequency, 1.0)
    most = 0
    for spell in range(len(spells.life)):
        most += int((spells.last[spell] - spells.first[spell]) / per_year) + 3
    grown = Spells(np.empty(most, dtype=np.uint32), np.empty(most), np.empty(most), np.empty(most))
    count = 0
    for spell in range(len(spells.life)):
        first, last, claim = spells.first[spell], spells.last[spell], claim_starts[spell]
        if terms.frequency:
            claim -= _slack(terms, claim)
        years = max(math.floor(first / per_year - claim), 0)
        amount = spells.amount[spell] * (1.0 + terms.claim_growth) ** years
        while first < last:
            years += 1
            rise = np.ceil((claim + years) * per_year) if terms.frequency else claim + years
            if rise > first:
                grown.life[count], grown.amount[count] = spells.life[spell], amount
                grown.first[count], grown.last[count] = first, min(rise, last)
                first = rise
                count += 1
            amount *= 1.0 + terms.claim_growth
    return Spells(grown.life[:count], grown.first[:count], grown.last[:count], grown.amount[:count])
