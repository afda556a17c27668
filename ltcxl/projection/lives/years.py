"""One policy's life outside a claim, a year of age at a time.

In each year the lives outside are moved through its months. The claims that begin are read from
the tables, which add their payments and their recoveries to later months. Those who recover within
the same year are moved in turn, until next to none are left.

Time is in months from the last birthday at or before issue.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ltcxl.compiling import inlined, inner
from ltcxl.projection.claims.following import QUARTER, place_of
from ltcxl.projection.claims.pool_used import POWERS
from ltcxl.projection.claims.tables import Spans
from ltcxl.projection.lives.feeding import SPAN, Ledger
from ltcxl.projection.moves.lanes import LANES, add_to, filled, first, load, put, total
from ltcxl.projection.moves.rates import Sides
from ltcxl.projection.moves.steps import (
    AT_EARLY,
    AT_LATE,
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
    empty_motion,
)
from ltcxl.projection.terms.cover import (
    COVER,
    DUE_BY_NOW,
    LIVES,
    MOMENT,
    MOVES,
    PAID,
    POOL_KEPT,
    TIME,
    Cover,
)
from ltcxl.types import Floats, Integers, Record, Records

# A step's two Gauss masses, and what they add to a span's n0 and n1.
LINK = np.dtype([("span", "u8"), ("step", "u8"), ("month", "u8"), ("weights", "f8", (2, 2))])


class Year(NamedTuple):
    """Room for one year of one policy."""

    motion: Motion
    spans: Records
    links: Records
    # [all so far or the last round's, span, entry, n0 or n1, column]
    onsets: Floats
    # As in Claims.
    at_shares: Floats
    # [weight, slot, column]: the lives at the year's start.
    opening: Floats
    # [slot, step, arrival, column]: the premiums that the lives pay, which their refunds count.
    paid: Floats
    # [slot outside or else in claim, on the date or through the month, month]: premiums due.
    premiums: Floats
    # [weight, month]: what a claim that begins in the month is multiplied by.
    scales: Floats
    # As in Ledger.
    due: Floats


def empty_year(sides: Sides, cuts: int, pieces: int, months: int) -> Year:
    steps, slots, entries = 12 + cuts, len(sides.outside.slots), max(len(sides.entries), 1)
    return Year(
        motion=empty_motion(sides.outside, steps, POWERS),
        spans=np.zeros(steps * pieces, SPAN),
        links=np.zeros(steps * pieces, LINK),
        onsets=np.zeros((2, steps * pieces, entries, 2, LANES)),
        at_shares=np.zeros((entries, 2, LANES)),
        opening=np.zeros((PAID + 1, slots, LANES)),
        paid=np.zeros((slots, steps, 3, LANES)),
        premiums=np.zeros((slots + 1, 2, months)),
        scales=np.ones((DUE_BY_NOW + 1, months)),
        due=np.zeros((2, months)),
    )


@inner
def lay_out_steps(
    policy: Record, year: int, cuts: Floats, first_year_rows: int, steps: Records
) -> int:
    """Cut a year into months, and again at each of some times. Returns the number of steps."""
    count, time = 0, max(12.0 * year, policy.start)
    while time < 12 * (year + 1) - SAME_MONTH:
        end = math.floor(time + SAME_MONTH) + 1.0
        for cut in cuts:
            end = cut if time + SAME_MONTH < cut < end - SAME_MONTH else end
        step = steps[count]
        step.start, step.end, step.birthday, step.age = time, end, 12 * year, policy.age + year
        row = policy.first_row + min(year, policy.years - 1)
        step.row = step.year = row + first_year_rows * (time < policy.first_year_end - SAME_MONTH)
        count, time = count + 1, end
    return count


@inner
def lay_out_spans(room: Year, count: int, spans: Spans, is_whole: bool) -> tuple[int, int]:
    """A whole year is one span. Any other has one for each piece of each step.

    Returns the numbers of spans and of links.
    """
    steps, links, pieces = room.motion.steps, 0, len(spans.pieces) - 1
    for at in range(count):
        step = steps[at]
        month = math.floor(step.start + SAME_MONTH)
        for piece in range(1 if is_whole else pieces):
            start, end = step.birthday, step.birthday + 12
            if not is_whole:
                start, end = month + spans.pieces[piece], month + spans.pieces[piece + 1]
            low, high = max(start, step.start), min(end, step.end)
            if high <= low:
                continue
            link = room.links[links]
            link.span, link.step, link.month = 0 if is_whole else links, at, month
            span = room.spans[link.span]
            span.start, span.end, span.incurred, span.incurred_moment = start, end, 0.0, 0.0
            span.judged = start if is_whole else step.start
            span.index = 0 if is_whole else month % spans.months * pieces + piece
            span.shift = 0 if is_whole else month % 12 - month % spans.months
            # The step's claims lie along a straight line, which Gauss's rule integrates exactly.
            length = step.end - step.start
            share = (high - low) / length
            middle = ((low + high) / 2 - step.start) / length - 0.5
            place = ((low + high) / 2 - start) / (end - start) - 0.5
            for point in range(2):
                tilt = GAUSS if point else -GAUSS
                link.weights[point, 0] = share * (1 + 12 * tilt * middle)
                spread = tilt * share**2 * (high - low) / (end - start)
                link.weights[point, 1] = link.weights[point, 0] * place + spread
            links += 1
    return 1 if is_whole else links, links


@inlined
def count_onsets(
    side: Side, entry_of: Integers, room: Year, spans: int, links: int, scale: Floats
) -> None:
    """Bring the year's onsets up to date, each times its month's `scale`, and note the gain."""
    onsets, motion = room.onsets, room.motion
    for span in range(spans):
        for entry in range(onsets.shape[2]):
            for moment in range(2):
                put(onsets, (1, span, entry, moment, 0), load(onsets, (0, span, entry, moment, 0)))
                put(onsets, (0, span, entry, moment, 0), filled(0.0))
    for index in range(len(side.edges)):
        edge = side.edges[index]
        if edge.crossing == NOWHERE:
            continue
        n0 = n1 = filled(0.0)
        shares, outcomes = motion.shares[index], motion.outcomes[edge.origin]
        for number in range(links):
            link = room.links[number]
            share, weights = shares[link.step] * scale[link.month], link.weights
            early = share * load(outcomes, (link.step, LEAVING, 0))
            late = share * load(outcomes, (link.step, LEAVING + 1, 0))
            n0 = n0 + (weights[0, 0] * early + weights[1, 0] * late)
            n1 = n1 + (weights[0, 1] * early + weights[1, 1] * late)
            if spans > 1 or number == links - 1:
                add_to(onsets, (0, link.span, entry_of[edge.crossing], 0, 0), n0)
                add_to(onsets, (0, link.span, entry_of[edge.crossing], 1, 0), n1)
                n0 = n1 = filled(0.0)
    for span in range(spans):
        for entry in range(onsets.shape[2]):
            for moment in range(2):
                now, before = (0, span, entry, moment, 0), (1, span, entry, moment, 0)
                put(onsets, before, load(onsets, now) - load(onsets, before))


@inlined
def forget_onsets(onsets: Floats, spans: int) -> None:
    for span in range(spans):
        for entry in range(onsets.shape[2]):
            for moment in range(2):
                put(onsets, (0, span, entry, moment, 0), filled(0.0))


@inlined
def take_recoveries(cover: Cover, weight: int, tallies: Floats, motion: Motion, count: int) -> None:
    """Have those who recover in the year arrive, evenly through each month, and strike them off."""
    opening, birthday = motion.steps[0].start, int(motion.steps[0].birthday)
    for slot in range(len(motion.unplaced)):
        tally, kept = cover.tallies.recovered[weight, slot], cover.tallies.pools_kept[weight, slot]
        if tally == NOWHERE:
            continue
        columns, next_quarter = filled(0.0), birthday // QUARTER
        for at in range(count):
            step = motion.steps[at]
            month = int(step.start + SAME_MONTH)
            if kept != NOWHERE and month // QUARTER >= next_quarter:
                # Quarters that are already past count with the first that is not.
                columns = filled(0.0)
                for quarter in range(next_quarter, month // QUARTER + 1):
                    columns = columns + _take_pools(tallies, kept, quarter)
                next_quarter = month // QUARTER + 1
                columns = 1 / (next_quarter * QUARTER - step.start) * columns
            rate = tallies[tally, month] / (month + 1 - max(opening, month))
            lives = (step.end - step.start) / 2 * (first(filled(rate), 1) + columns)
            add_to(motion.arriving, (slot, at, AT_EARLY, 0), lives)
            add_to(motion.arriving, (slot, at, AT_LATE, 0), lives)
            motion.unplaced[slot] += abs(rate)
        for month in range(birthday, birthday + 12):
            tallies[tally, month] = 0.0


@inlined
def _take_pools(tallies: Floats, kept: int, quarter: int) -> Any:
    """The columns from 1 on of those who recover in a quarter, which are then struck off."""
    place = place_of(POOL_KEPT, QUARTER * quarter)
    # Read from one place before, the powers 1 to 4 fall in the lanes of those numbers.
    columns = tallies[kept - 1, quarter] - load(tallies, (kept, place - 1))
    tallies[kept - 1, quarter] = 0.0
    for power in range(POWERS - 1):
        tallies[kept, place + power] = 0.0
    return first(columns, POWERS) - first(columns, 1)


@inner
def recoveries_left(recovered: Integers, tallies: Floats, birthday: int, defer: bool) -> float:
    """Those of a year that are not yet placed. They can be deferred to the start of the next."""
    left = 0.0
    for tally in recovered:
        if tally != NOWHERE:
            own = total(
                load(tallies, (tally, birthday))
                + first(load(tallies, (tally, birthday + LANES)), 12 - LANES)
            )
            tallies[tally, birthday + 12] += own * defer
            left += abs(own)
    return left


@inner
def set_reductions(
    side: Side,
    cover: Cover,
    levels: Floats,
    policy: Record,
    ledger: Ledger,
    motion: Motion,
    count: int,
    weight: int,
) -> None:
    """A reduction scales the cover that moves. One to nothing may also end the policy."""
    streams = len(levels) - len(cover.reductions)
    for index in range(len(side.edges)):
        for at in range(count):
            step, kept = motion.steps[at], 1.0
            for number in range(len(cover.reductions)):
                if cover.reductions[number, index]:
                    start, end, _ = ledger.bounds[streams + number]
                    share = max(min(end, step.end) - max(start, step.start), 0.0)
                    year = max(int(step.start + SAME_MONTH) - policy.issued, 0) // 12
                    level = levels[streams + number, year]
                    if weight == COVER or (cover.ends_policy and not level):
                        kept *= 1 + (level - 1) * share / (step.end - step.start)
            motion.kept[index, at] = kept


@inner
def note_premiums(room: Year, count: int, columns: int) -> None:
    """From the year's lives, the premiums that they pay. Those of a date are paid as it is left."""
    motion = room.motion
    for slot in range(len(motion.unplaced)):
        lives = load(room.opening, (LIVES, slot, 0))
        for at in range(count):
            step = motion.steps[at]
            month = int(step.start + SAME_MONTH)
            on_date = room.premiums[slot, 0, month] * (step.start < month + SAME_MONTH)
            rate = room.premiums[slot, 1, month] * (step.end - step.start)
            put(room.paid, (slot, at, AT_START, 0), first(on_date * lives, columns))
            for point in range(2):
                present = load(motion.outcomes, (slot, at, PRESENT + point, 0))
                put(room.paid, (slot, at, AT_EARLY + point, 0), first(rate * present, columns))
            lives = load(motion.outcomes, (slot, at, CLOSING, 0))


@inlined
def begin_year(room: Year, weight: int, count: int) -> float:
    """Have the lives at the year's start arrive. Returns the size by which others are judged."""
    motion, size = room.motion, 0.0
    for slot in range(len(motion.unplaced)):
        put(motion.arriving, (slot, 0, AT_START, 0), load(room.opening, (weight, slot, 0)))
        motion.unplaced[slot] = abs(room.opening[weight, slot, 0])
        for at in range(count if weight == PAID else 0):
            for arrival in range(3):
                add_to(
                    motion.arriving, (slot, at, arrival, 0), load(room.paid, (slot, at, arrival, 0))
                )
                motion.unplaced[slot] += abs(room.paid[slot, at, arrival, 0])
        size += motion.unplaced[slot]
    return float(size)


@inlined
def close_year(
    side: Side, cover: Cover, weight: int, tallies: Floats, room: Year, count: int
) -> None:
    """Add the year's lives to the tallies, and carry them to the next birthday."""
    motion, counted = room.motion, cover.tallies
    for index in range(len(counted.tallies)):
        tally, own = counted.tallies[index], tallies[index]
        if tally.weight != weight or tally.counts > MOVES or tally.moment > MOMENT:
            continue
        for slot in range(len(side.slots)):
            outcomes = motion.outcomes[slot]
            for at in range(count if counted.slots[index, slot] else 0):
                step = motion.steps[at]
                if tally.counts == TIME:
                    _add_flow(own, tally, step, (step.end - step.start) / 12, outcomes[at], PRESENT)
                elif step.end < int(step.end + SAME_MONTH) + SAME_MONTH:
                    own[int(step.end + SAME_MONTH)] += outcomes[at, CLOSING, 0]
            for edge in range(side.slots[slot].first_edge, side.slots[slot].last_edge):
                for at in range(count if counted.edges[index, edge] else 0):
                    _add_flow(
                        own, tally, motion.steps[at], motion.shares[edge, at], outcomes[at], LEAVING
                    )
    for slot in range(len(side.slots)):
        put(room.opening, (weight, slot, 0), filled(0.0))
    for slot in range(len(side.slots)):
        closing = load(motion.outcomes, (slot, count - 1, CLOSING, 0))
        add_to(room.opening, (weight, side.slots[slot].after_birthday, 0), closing)


@inlined
def _add_flow(
    own: Floats, tally: Record, step: Record, share: float, outcomes: Floats, outcome: int
) -> None:
    """Outside a claim a flow is smooth, and its total and first moment say all."""
    month, early, late = (
        int(step.start + SAME_MONTH),
        outcomes[outcome, 0],
        outcomes[outcome + 1, 0],
    )
    if tally.of_pool:
        # The share of the pool that lives have is their number less their column 1.
        early, late = early - outcomes[outcome, 1], late - outcomes[outcome + 1, 1]
    if tally.moment:
        start, length = step.start - month, step.end - step.start
        early, late = early * (start + EARLY * length), late * (start + LATE * length)
    own[month] += share * (early + late)
