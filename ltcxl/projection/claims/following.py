"""One claim, followed month by month through its transfers until it ends.

With x the lives in each slot, T the chances of an interval's moves and g a channel's count for one
life in each slot at its start, the channel gains g·x and x becomes T·x. On each date a channel of
instalments gains the lives in its states. For example, with 3% leaving a month and no elimination
period, a claim that begins on a date has 0.97, 0.9409 and 0.9127 in its first three instalments.

Time is in months from the birthday that opens the first year of age to be counted.
"""

import math
from typing import NamedTuple

import numpy as np

from ltcxl.compiling import inlined, inner
from ltcxl.projection.claims.pool_used import (
    POWERS,
    SPENT,
    PoolUsed,
    begin_unused,
    empty_pool_used,
    lives_funded,
    money_left,
    most_used,
    move_on,
    note_recoveries,
    powers_kept,
)
from ltcxl.projection.moves.lanes import LANES, add_to, filled, load, padded, put
from ltcxl.projection.moves.rates import ClaimRates
from ltcxl.projection.moves.steps import (
    AT_START,
    CLOSING,
    EARLY,
    GAUSS,
    LATE,
    LEAVING,
    NOWHERE,
    PRESENT,
    SAME_MONTH,
    Motion,
    Side,
    clear_lives,
    empty_motion,
    find_responses,
    place_lives,
)
from ltcxl.projection.terms.cover import (
    ADVANCE,
    ARREARS,
    BEFORE_DAY,
    MOMENT,
    POOL_KEPT,
    RECOVERIES,
    TIME,
    Channels,
)
from ltcxl.types import Floats, Integers, Record

# The pool that recovered lives keep is counted by quarters, each with the powers 1 to 4.
QUARTER = 3
_NEGLIGIBLE = 1e-14


class Claim(NamedTuple):
    """When a claim began, and the time over which it is counted."""

    onset: float
    start: float
    last_date: int
    # The ages in its first year counted, and when it began.
    age: int
    claim_age: int
    # How long after the multiples of 12 months the birthdays fall.
    birthday: float
    # When the rates of the first 12 months end, and the valuation date's place in its month.
    first_year_end: float
    day: float
    # What its counts are multiplied by in the mean and in the slope of `Counts.counts`.
    mean: float
    slope: float


class Cap(NamedTuple):
    """The pools for which a claim is counted, besides an unlimited one."""

    sizes: Floats
    # [draw, month]: an instalment on the month's first date, or else a month's continuous draws.
    draws: Floats
    # The month of `draws` that is the claim's month 0, and what turns them into the sizes' money.
    first_month: int
    scale: float


class Counts(NamedTuple):
    # [channel, size of pool, entry, mean or slope, month]. The last size is unlimited.
    counts: Floats
    # [channel, size of pool]: the months that are not all 0.
    lengths: Integers


class Room(NamedTuple):
    """What following a claim writes on."""

    motion: Motion
    pool: PoolUsed
    # [now or next, slot, entry]
    lives: Floats
    # Of the present interval: [to, from]; [channel, slot at its start]; [channel]; and [slot].
    transitions: Floats
    gains: Floats
    weights: Floats
    drawn: Floats
    # [size of pool, power]
    kept: Floats


def empty_counts(shape: tuple[int, ...], entries: int, months: int) -> Counts:
    return Counts(np.zeros((*shape, entries, 2, months)), np.zeros(shape, dtype=np.int64))


def empty_room(
    side: Side, rates: ClaimRates, entries: int, channels: int, sizes: int, largest: float
) -> Room:
    slots = len(side.slots)
    return Room(
        motion=empty_motion(side, min(len(rates.periods), 40) + 1, slots),
        pool=empty_pool_used(slots, channels, entries, largest),
        lives=np.zeros((2, slots, entries)),
        transitions=np.zeros((slots, slots)),
        gains=np.zeros((channels, padded(slots))),
        weights=np.zeros(channels),
        drawn=np.zeros(slots),
        kept=np.zeros((sizes, POWERS)),
    )


@inner
def follow_claim(
    side: Side,
    rates: ClaimRates,
    cover: Channels,
    claim: Claim,
    starts: Integers,
    cap: Cap,
    room: Room,
    out: Counts,
) -> None:
    """Add to the counts of a claim that starts in each of the slots `starts`, or NOWHERE."""
    entries, pool, lives = len(starts), room.pool, room.lives[0]
    for slot in range(len(lives)):
        for entry in range(entries):
            lives[slot, entry] = 1.0 if starts[entry] == slot else 0.0
    begin_unused(pool, lives, entries)
    # The smallest pool that is not yet spent, and the set of the pool's cells that is in use.
    funded, now = 0, 0
    time, period, steady_row, own_use = claim.start, 0, NOWHERE, 0.0
    while True:
        month = math.floor(time + SAME_MONTH)
        if time < month + SAME_MONTH:
            for timing in range(ADVANCE if time == claim.start else ARREARS, ADVANCE + 1):
                _count_on_date(cover, claim, cap, room, out, entries, month, timing, funded, now)
        if month >= claim.last_date:
            break
        end = _interval_end(cover, claim, time, month)
        _weigh_flows(cover, claim, cap, room, (time + end) / 2, month)
        if len(cap.sizes) == 1 and entries == 1 and starts[0] != NOWHERE and room.drawn[starts[0]]:
            # A claimant's own pool may run out within the month.
            runs_out = time + (cap.sizes[0] - own_use) / room.drawn[starts[0]]
            end = runs_out if time + 1e-6 < runs_out < end - 1e-6 else end
            own_use += room.drawn[starts[0]] * (end - time)
        period, steady_row = _prepare(
            side, rates, cover, claim, room, time, end, period, steady_row
        )
        _count_flows(cover, claim, cap, room, out, entries, month, end - time, funded, now)
        if funded < len(cap.sizes):
            least = _move_pool(side, cover, cap, room, entries, end - time, now)
            now = 1 - now
            if math.floor(end + SAME_MONTH) == month // QUARTER * QUARTER + QUARTER:
                _count_pools_kept(cover, claim, cap, room, out, entries, month)
            while funded < len(cap.sizes) and cap.sizes[funded] <= least:
                funded += 1
            if funded == len(cap.sizes):
                _count_pools_kept(cover, claim, cap, room, out, entries, month)
        time = end
        if _move_lives(room, entries) < _NEGLIGIBLE:
            break
    if funded < len(cap.sizes):
        _count_pools_kept(cover, claim, cap, room, out, entries, month)


@inlined
def place_of(counts: int, month: int) -> int:
    """Where a month stands among what a channel or a tally counts."""
    if counts <= RECOVERIES:
        return month
    return month // QUARTER * (POWERS - 1 if counts == POOL_KEPT else 1)


@inlined
def _add(
    out: Counts, claim: Claim, channel: int, size: int, entry: int, month: int, count: float
) -> None:
    if count:
        out.counts[channel, size, entry, 0, month] += claim.mean * count
        out.counts[channel, size, entry, 1, month] += claim.slope * count
        out.lengths[channel, size] = max(out.lengths[channel, size], month + 1)


@inlined
def _weight(channel: Record, lasted: float, slack: float) -> float:
    """What a claim that has lasted so long is paid, as a multiple of the amount."""
    is_over = lasted >= channel.until + (slack if channel.inclusive else -slack)
    if is_over or lasted < channel.deferred - slack:
        return 0.0
    if not channel.claim_growth:
        return 1.0
    years = math.floor((max(lasted - channel.lead, 0.0) + SAME_MONTH) / 12)
    return float((1 + channel.claim_growth) ** years)


@inlined
def _count_on_date(
    cover: Channels,
    claim: Claim,
    cap: Cap,
    room: Room,
    out: Counts,
    entries: int,
    month: int,
    timing: int,
    funded: int,
    now: int,
) -> None:
    """All that is due at once is paid before the pool can end the policy. Draws go in row order."""
    pool, lives, unlimited = room.pool, room.lives[0], out.lengths.shape[1] - 1
    for draw in range(NOWHERE, len(cover.draw_timings)):
        instalment = 0.0
        if draw != NOWHERE:
            instalment = cap.draws[draw, cap.first_month + month] * cap.scale
            if cover.draw_timings[draw] != timing or not instalment:
                continue
        taken = 0.0
        for index in range(len(cover.channels)):
            channel = cover.channels[index]
            if channel.counts != timing or channel.draw != draw:
                continue
            weight = _weight(channel, month - claim.onset, SAME_MONTH)
            if not weight:
                continue
            taken = weight * instalment
            most = 0.0
            for slot in range(len(lives)):
                most = max(most, most_used(pool, now, slot) * cover.slots[index, slot])
            for entry in range(entries):
                whole = 0.0
                for slot in range(len(lives)):
                    whole += cover.slots[index, slot] * lives[slot, entry]
                _add(out, claim, index, unlimited, entry, month, weight * whole)
                for size in range(funded, len(cap.sizes) if channel.by_pool and whole else 0):
                    limit, count = cap.sizes[size], whole
                    if limit - taken <= most + SPENT:
                        count = 0.0
                        for slot in range(len(lives)):
                            if cover.slots[index, slot]:
                                count += lives_funded(pool, now, slot, entry, limit, taken)
                    _add(out, claim, index, size, entry, month, weight * count)
        if taken:
            for slot in range(len(lives)):
                pool.origins[now, slot] += taken * cover.drawing[draw, slot]


@inlined
def _interval_end(cover: Channels, claim: Claim, time: float, month: int) -> float:
    """The next date, birthday, or moment at which the weight of a flow changes."""
    end = month + 1.0
    birthday = claim.birthday + 12 * (math.floor((time - claim.birthday + SAME_MONTH) / 12) + 1)
    for moment in (birthday, claim.first_year_end):
        end = moment if time + SAME_MONTH < moment < end - SAME_MONTH else end
    for channel in cover.channels:
        if TIME <= channel.counts <= RECOVERIES:
            years = math.floor((time - claim.onset + SAME_MONTH) / 12) + 1
            for lasted in (
                channel.deferred,
                channel.until,
                12.0 * years * bool(channel.claim_growth),
            ):
                moment = claim.onset + lasted
                end = moment if time + SAME_MONTH < moment < end - SAME_MONTH else end
    return end


@inlined
def _weigh_flows(
    cover: Channels, claim: Claim, cap: Cap, room: Room, middle: float, month: int
) -> None:
    """Set each flow's weight in the interval, and what each slot draws in a month of it."""
    for slot in range(len(room.drawn)):
        room.drawn[slot] = 0.0
    for index in range(len(cover.channels)):
        channel = cover.channels[index]
        is_flow = TIME <= channel.counts <= RECOVERIES
        room.weights[index] = _weight(channel, middle - claim.onset, 0.0) if is_flow else 0.0
    for draw in range(len(cover.draw_timings)):
        for index in range(len(cover.channels) if cover.draw_timings[draw] == TIME else 0):
            if cover.channels[index].draw == draw:
                rate = room.weights[index] * cap.draws[draw, cap.first_month + month] * cap.scale
                for slot in range(len(room.drawn)):
                    room.drawn[slot] += rate * cover.drawing[draw, slot]
                break


@inlined
def _prepare(
    side: Side,
    rates: ClaimRates,
    cover: Channels,
    claim: Claim,
    room: Room,
    time: float,
    end: float,
    period: int,
    steady_row: int,
) -> tuple[int, int]:
    """Set the interval's transitions and gains, unless they are those of the last one.

    Returns the period of the claim at its end, and its row of rates if they are steady.
    """
    motion, periods, slots = room.motion, rates.periods, len(side.slots)
    years = math.floor((time - claim.birthday + SAME_MONTH) / 12)
    is_first_year = time < claim.first_year_end - SAME_MONTH
    year = min(max(claim.age + years - rates.age, 0), rates.years - 1)
    year += rates.first_year_years * is_first_year
    first_row = min(max(claim.claim_age - rates.youngest, 0), rates.claim_ages - 1)
    first_row = first_row * rates.rows_per_age + rates.first_year_rows * is_first_year
    count, start = 0, time
    while start < end:
        while period + 1 < len(periods) and (
            claim.onset + periods[period + 1].start < start + SAME_MONTH
        ):
            period += 1
        own, step = periods[period], motion.steps[count]
        change = claim.onset + periods[period + 1].start if period + 1 < len(periods) else end
        step.start, step.end = start, change if change < end - SAME_MONTH else end
        step.birthday, step.age, step.year = claim.birthday + 12 * years, claim.age + years, year
        lived = min(max(claim.age + years - claim.claim_age, own.first_year), own.last_year)
        step.row = first_row + own.row + lived
        count, start = count + 1, step.end

    row, is_steady = np.int64(motion.steps[0].row), count == 1 and end - time == 1.0
    has_annual = False
    for slot in range(slots):
        has_annual |= rates.rates.annual[year, side.slots[slot].state]
    is_same = steady_row != NOWHERE
    for edge in side.edges:
        is_steady &= not rates.rates.law_factors[year, edge.move]
        is_same &= rates.rates.by_move[row, edge.move] == rates.rates.by_move[steady_row, edge.move]
    is_steady &= not has_annual
    if not (is_steady and is_same):
        is_birthday = end > claim.birthday + 12 * (years + 1) - SAME_MONTH
        _solve_interval(side, rates, cover, room, count, claim.day, is_birthday and has_annual)
    return period, int(row) if is_steady else NOWHERE


@inner
def _solve_interval(
    side: Side,
    rates: ClaimRates,
    cover: Channels,
    room: Room,
    count: int,
    day: float,
    is_birthday: bool,
) -> None:
    motion, slots = room.motion, len(side.slots)
    find_responses(side, rates.rates, motion, count)
    clear_lives(motion, count)
    for slot in range(slots):
        motion.arriving[slot, 0, AT_START, slot], motion.unplaced[slot] = 1.0, 1.0
        for column in range(slots):
            room.transitions[slot, column] = 0.0
    place_lives(side, motion, count, 1e-11)
    for slot in range(slots):
        to = side.slots[slot].after_birthday if is_birthday else slot
        for column in range(slots):
            room.transitions[to, column] += motion.outcomes[slot, count - 1, CLOSING, column]

    month = math.floor(motion.steps[0].start + SAME_MONTH)
    for index in range(len(cover.channels)):
        channel = cover.channels[index]
        if not TIME <= channel.counts <= RECOVERIES:
            continue
        for column in range(0, slots, LANES):
            put(room.gains, (index, column), filled(0.0))
        for at in range(count):
            start, end = motion.steps[at].start - month, motion.steps[at].end - month
            early, late = _moment_weights(channel.moment, start, end, day)
            outcome = PRESENT if channel.counts == TIME else LEAVING
            for slot in range(slots):
                share = cover.slots[index, slot] * (end - start) / 12
                for edge in range(side.slots[slot].first_edge, side.slots[slot].last_edge):
                    share += cover.edges[index, edge] * motion.shares[edge, at]
                for column in range(0, slots if share else 0, LANES):
                    gain = early * load(motion.outcomes, (slot, at, outcome, column))
                    gain = gain + late * load(motion.outcomes, (slot, at, outcome + 1, column))
                    add_to(room.gains, (index, column), share * gain)


@inlined
def _moment_weights(moment: int, start: float, end: float, day: float) -> tuple[float, float]:
    """What a step's two Gauss masses count as in a flow's tally. Times are within the month."""
    early, late = start + EARLY * (end - start), start + LATE * (end - start)
    if moment == MOMENT:
        return early, late
    if moment == BEFORE_DAY:
        share = min(max((day - start) / (end - start), 0.0), 1.0)
        tilt, implied = 6 * GAUSS * share * (1 - share), 6 * day * (1 - day)
        return (
            share + tilt - day + implied * (early - 0.5),
            share - tilt - day + implied * (late - 0.5),
        )
    return 1.0, 1.0


@inlined
def _count_flows(
    cover: Channels,
    claim: Claim,
    cap: Cap,
    room: Room,
    out: Counts,
    entries: int,
    month: int,
    length: float,
    funded: int,
    now: int,
) -> None:
    pool, lives, unlimited = room.pool, room.lives[0], out.lengths.shape[1] - 1
    for index in range(len(cover.channels)):
        weight = room.weights[index]
        if not weight:
            continue
        channel, gains = cover.channels[index], room.gains[index]
        most = 0.0
        for slot in range(len(lives)):
            most = max(most, most_used(pool, now, slot) + room.drawn[slot] * length)
        for entry in range(entries):
            whole = 0.0
            for slot in range(len(lives)):
                whole += gains[slot] * lives[slot, entry]
            for number in range(funded if channel.by_pool else len(cap.sizes), len(cap.sizes) + 1):
                size, count = number if number < len(cap.sizes) else unlimited, whole
                if size != unlimited and (channel.of_pool or cap.sizes[size] <= most + SPENT):
                    limit, count = cap.sizes[size], 0.0
                    for slot in range(len(lives)):
                        drawn = room.drawn[slot] * length
                        if channel.of_pool:
                            share = money_left(pool, now, slot, entry, limit - drawn / 2) / limit
                        else:
                            share = lives_funded(pool, now, slot, entry, limit, drawn)
                        count += gains[slot] * share
                _add(out, claim, index, size, entry, month, weight * count)
                if channel.pool_kept != NOWHERE:
                    _add(out, claim, channel.pool_kept - 1, size, entry, month // QUARTER, count)
                    # An unlimited pool keeps its whole share.
                    for power in range(POWERS - 1 if size == unlimited else 0):
                        place = place_of(POOL_KEPT, month) + power
                        _add(out, claim, channel.pool_kept, size, entry, place, count)


@inlined
def _move_pool(
    side: Side, cover: Channels, cap: Cap, room: Room, entries: int, length: float, now: int
) -> float:
    """Half of a continuous draw is made before the interval's moves, and half after them."""
    pool, slots = room.pool, len(side.slots)
    for slot in range(slots):
        pool.origins[now, slot] += room.drawn[slot] * length / 2
    for index in range(len(cover.channels)):
        kept = cover.channels[index].pool_kept
        if kept != NOWHERE:
            for slot in range(slots):
                if room.gains[index, slot] and pool.counts[now, slot]:
                    note_recoveries(pool, now, slot, kept, room.gains[index, slot], entries)
    least = move_on(pool, now, room.transitions, entries, cap.sizes[-1])
    for slot in range(slots):
        pool.origins[1 - now, slot] += room.drawn[slot] * length / 2
    return least


@inner
def _count_pools_kept(
    cover: Channels, claim: Claim, cap: Cap, room: Room, out: Counts, entries: int, month: int
) -> None:
    """Count the pools of those who have recovered since the last such count."""
    for index in range(len(cover.channels)):
        if cover.channels[index].counts == POOL_KEPT and room.pool.recovered_cells[index, 1]:
            for entry in range(entries):
                powers_kept(room.pool, index, entry, cap.sizes, room.kept)
                for size in range(len(cap.sizes)):
                    for power in range(1, POWERS):
                        place = place_of(POOL_KEPT, month) + power - 1
                        _add(out, claim, index, size, entry, place, room.kept[size, power])
            room.pool.recovered_cells[index, 1] = 0


@inlined
def _move_lives(room: Room, entries: int) -> float:
    """Returns how many are still in the claim."""
    lives, total = room.lives, 0.0
    for to in range(lives.shape[1]):
        for entry in range(entries):
            moved = 0.0
            for slot in range(lives.shape[1]):
                moved += room.transitions[to, slot] * lives[0, slot, entry]
            lives[1, to, entry] = moved
    for to in range(lives.shape[1]):
        for entry in range(entries):
            lives[0, to, entry] = lives[1, to, entry]
            total += lives[1, to, entry]
    return float(total)
