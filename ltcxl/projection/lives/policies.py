"""The compiled pass over each policy of a batch, from its valuation date to its last payment."""

import math
from typing import NamedTuple

import numpy as np

from ltcxl.compiling import inner, lean, part_of_caller
from ltcxl.projection.claims.following import (
    QUARTER,
    Cap,
    Claim,
    Counts,
    Room,
    follow_claim,
    place_of,
)
from ltcxl.projection.claims.pool_used import LARGEST_POOL, POWERS, SPENT
from ltcxl.projection.claims.tables import Spans, Table, clear, store
from ltcxl.projection.lives.feeding import (
    Claims,
    Ledger,
    feed,
    place_shares,
    set_powers,
    set_shares,
)
from ltcxl.projection.lives.payments import (
    Prices,
    Purse,
    add_incurred,
    add_to_totals,
    discount,
    pay,
    set_amounts,
    set_worth,
)
from ltcxl.projection.lives.years import (
    Year,
    begin_year,
    close_year,
    count_onsets,
    forget_onsets,
    lay_out_spans,
    lay_out_steps,
    note_premiums,
    recoveries_left,
    set_reductions,
    take_recoveries,
)
from ltcxl.projection.moves.lanes import LANES, filled, first, put
from ltcxl.projection.moves.rates import ClaimRates
from ltcxl.projection.moves.steps import (
    NOWHERE,
    SAME_MONTH,
    Rates,
    Side,
    clear_lives,
    find_responses,
    place_lives,
)
from ltcxl.projection.terms.cover import (
    ADVANCE,
    COVER,
    DUE_BY_NOW,
    DUE_BY_WAIVER,
    LIVES,
    MOMENT,
    PAID,
    RECOVERIES,
    UNTIL_WAIVER,
    Cover,
)
from ltcxl.types import Flags, Floats, Integers, Record, Records

# Recoveries that are fewer than this share of a year's lives wait for the next year.
_FEW = 1e-5
_NEGLIGIBLE = 1e-13
# With fewer lives than this outside a claim, of the one that started, a year is passed over.
_NOBODY = 1e-9
_MOST_TURNS = 200

# Times are in months from the last birthday at or before issue.
POLICY = np.dtype(
    [
        # Its age at that birthday; and where its rates are, and how many years they have.
        ("age", "i8"),
        ("first_row", "i8"),
        ("years", "i8"),
        ("issued", "i8"),
        ("start", "f8"),
        ("last_date", "i8"),
        ("first_year_end", "f8"),
        # Indices into Prices, and the months that have already run on its curve.
        ("terms", "i8"),
        ("curve", "i8"),
        ("curve_age", "f8"),
        # Its state, and that state's slot outside or in claim. The other is NOWHERE.
        ("state", "i8"),
        ("slot", "i8"),
        ("claim_slot", "i8"),
        # What it counts as in the tallies of each weight.
        ("weights", "f8", (PAID + 1,)),
        # The state that it has just left, or NOWHERE; and its weights before that move.
        ("moved_from", "i8"),
        ("cover_before", "f8"),
        ("paid_before", "f8"),
        # Of a claim in progress. Its birthdays fall so long after the multiples of 12 months.
        ("onset", "f8"),
        ("claim_age", "i8"),
        ("birthday", "f8"),
        # In the money of the batch's draws, the pool that its shares are of. It has all of it, but
        # for a claimant, who has the given share. No claim before a given time draws on it.
        ("pool", "f8"),
        ("own_share", "f8"),
        ("pool_waits_until", "f8"),
        ("pool_shares", "f8", (POWERS,)),
        # The date after which its history is read.
        ("read_at", "i8"),
    ]
)


class Outside(NamedTuple):
    side: Side
    rates: Rates
    first_year_rows: int
    # By slot in claim: its place among the tables' entries.
    entry_of: Integers
    # [stream, slot outside or else in claim]: where it is a premium that a refund would return.
    paying: Flags
    # [set of terms, stream]: as in Contract; and [stream], whether it is in advance.
    periods: Integers
    in_advance: Flags
    # The months for which premiums go on in a claim.
    waiver: float


class Tables(NamedTuple):
    by_year: Table
    # It holds only a few years at a time, each at its number modulo theirs.
    by_piece: Table
    spans: Spans
    # The age in their first year.
    age: int
    sizes: Floats
    # By year: the money of the sizes, in that of the draws.
    units: Floats


class OwnClaim(NamedTuple):
    """What is needed to follow a claim that is in progress, on its own dates and pool."""

    side: Side
    rates: ClaimRates
    # As in Cap, from the tables' first year.
    draws: Floats
    # Room for its one pool and its one slot, and for its counts.
    size: Floats
    start: Integers
    room: Room
    counts: Counts
    table: Table


class Results(NamedTuple):
    # [policy, line]
    values: Floats
    # [policy, state, as in Tallies.readings, on the date read or on the next]
    readings: Floats
    # [total, measure, line, month], if flows are wanted; and [policy, number], which of them each
    # policy adds to and what it is multiplied by.
    totals: Floats
    targets: Integers
    weights: Floats


@lean
def project_policies(
    begin: int,
    end: int,
    tables: Tables,
    policies: Records,
    bounds: Floats,
    cuts: Floats,
    cover: Cover,
    outside: Outside,
    own: OwnClaim,
    prices: Prices,
    room: Year,
    shares: Records,
    tallies: Floats,
    worth: Floats,
    purse: Purse,
    results: Results,
) -> None:
    """Project those from `begin` to before `end`.

    `bounds` has each one's as in Ledger, and `cuts` the times at which its new claims change.
    """
    by_month = len(results.totals) > 0
    for number in range(begin, end):
        policy, ledger = policies[number], Ledger(tallies, worth, bounds[number], room.due)
        month = math.floor(policy.start + SAME_MONTH)
        parts = prices.parts[policy.terms]
        _open(cover, policy, ledger, room)
        discount(
            prices, policy, month - policy.start, purse.discounts[month : policy.last_date + 14]
        )
        set_amounts(parts, prices, policy, prices.sizes[number], ledger, purse)
        if by_month:
            set_worth(parts, policy, ledger, purse)
        if cover.weights[PAID]:
            _set_premiums(outside, prices.levels[policy.terms], policy, ledger, room)
        set_shares(shares, policy.pool_shares)
        if policy.claim_slot != NOWHERE:
            _follow_own_claim(cover, tables, own, policy, ledger, room, shares)
            if cover.weights[PAID]:
                _weigh_own_claim(cover, outside.waiver, policy, ledger, room)
        if policy.moved_from != NOWHERE:
            _count_move(cover, policy, ledger)
        levels = prices.levels[policy.terms]
        for year in range(month // 12, (policy.last_date + 11) // 12):
            spans = _follow_year(
                cover,
                outside,
                tables,
                levels,
                policy,
                year,
                cuts[number],
                ledger,
                room,
                shares,
                by_month,
            )
            if by_month:
                add_incurred(room.spans[:spans], policy, purse)
        pay(
            parts,
            prices,
            policy,
            prices.owed[number],
            ledger,
            purse,
            results.values[number],
            by_month,
        )
        if by_month:
            months = policy.last_date + 13 - month
            discount(prices, policy, 0.0, purse.monthly_discounts[:months])
            add_to_totals(
                purse, months, results.totals, results.targets[number], results.weights[number]
            )
        for state in range(results.readings.shape[1]):
            for kind in range(3):
                tally = cover.tallies.readings[state, kind]
                if tally != NOWHERE:
                    for later in range(2):
                        reading = tallies[tally, policy.read_at + later]
                        results.readings[number, state, kind, later] = reading


@inner
def _open(cover: Cover, policy: Record, ledger: Ledger, room: Year) -> None:
    """Clear the tallies, and count the policy itself if it stands on a date."""
    month, counted = math.floor(policy.start + SAME_MONTH), cover.tallies
    for weight in range(PAID + 1):
        for slot in range(room.opening.shape[1]):
            own_weight = policy.weights[weight] * (slot == policy.slot)
            put(room.opening, (weight, slot, 0), first(filled(own_weight), 1))
    for index in range(len(counted.tallies)):
        tally, own = counted.tallies[index], ledger.tallies[index]
        places = place_of(tally.counts, 12)
        for at in range(month // 12 * places, (policy.last_date // 12 + 2) * places, LANES):
            put(own, at, filled(0.0))
        if tally.counts <= ADVANCE and policy.slot != NOWHERE:
            is_there = counted.slots[index, policy.slot] and policy.start < month + SAME_MONTH
            own[month] = policy.weights[tally.weight] * is_there


@inner
def _count_move(cover: Cover, policy: Record, ledger: Ledger) -> None:
    """Count the move that the policy has just made."""
    month, counted = math.floor(policy.start + SAME_MONTH), cover.tallies
    for index in range(len(counted.tallies)):
        tally = counted.tallies[index]
        if counted.moves[index, policy.moved_from, policy.state] and tally.moment <= MOMENT:
            size = policy.cover_before if tally.weight == COVER else policy.paid_before
            size = 1.0 if tally.weight == LIVES else size
            ledger.tallies[index, month] += size * (policy.start - month if tally.moment else 1.0)


@part_of_caller
def _follow_year(
    cover: Cover,
    outside: Outside,
    tables: Tables,
    levels: Floats,
    policy: Record,
    year: int,
    cuts: Floats,
    ledger: Ledger,
    room: Year,
    shares: Records,
    with_incurred: bool,
) -> int:
    """Returns the number of the year's spans."""
    side, motion, birthday = outside.side, room.motion, 12 * year
    lives = recoveries_left(cover.tallies.recovered[LIVES], ledger.tallies, birthday, False)
    if lives + room.opening[LIVES, :, 0].sum() < _NOBODY:
        return 0
    count = lay_out_steps(policy, year, cuts, outside.first_year_rows, motion.steps)
    is_whole = policy.start < birthday + SAME_MONTH
    for cut in cuts:
        is_whole &= not max(birthday, policy.start) + SAME_MONTH < cut < birthday + 12 - SAME_MONTH
    spans, links = lay_out_spans(room, count, tables.spans, is_whole)
    find_responses(side, outside.rates, motion, count)
    age = policy.age + year - tables.age
    table = tables.by_year if is_whole else tables.by_piece
    place_shares(shares, tables.sizes, policy.pool / tables.units[age])
    age %= len(table.cells)
    found = table.cells[age], table.offsets[age], table.lengths[age], room.onsets.shape[2]
    claims = Claims(*found, room.spans[:spans], shares, room.at_shares, birthday, with_incurred)

    for weight in range(PAID + 1):
        if not cover.weights[weight]:
            continue
        feeds, recovered = cover.tallies.feeds, cover.tallies.recovered[weight]
        if len(cover.reductions):
            set_reductions(side, cover, levels, policy, ledger, motion, count, weight)
        clear_lives(motion, count)
        forget_onsets(room.onsets, spans)
        size = begin_year(room, weight, count) + recoveries_left(
            recovered, ledger.tallies, birthday, False
        )
        for turn in range(_MOST_TURNS):
            take_recoveries(cover, weight, ledger.tallies, motion, count)
            place_lives(side, motion, count, _NEGLIGIBLE * size)
            count_onsets(side, outside.entry_of, room, spans, links, room.scales[weight])
            feed(feeds, claims, room.onsets[1], weight, True, policy, ledger)
            left = recoveries_left(recovered, ledger.tallies, birthday, False)
            if left <= (_FEW if turn else _NEGLIGIBLE) * size:
                break
        recoveries_left(recovered, ledger.tallies, birthday, True)
        feed(feeds, claims, room.onsets[0], weight, False, policy, ledger)
        if weight == LIVES and cover.weights[PAID]:
            note_premiums(room, count, POWERS if cover.follows_pool[PAID] else 1)
            for part in range(UNTIL_WAIVER, DUE_BY_NOW + 1 if outside.waiver else 0):
                count_onsets(side, outside.entry_of, room, spans, links, room.scales[part])
                feed(feeds, claims, room.onsets[0], part, False, policy, ledger)
        close_year(side, cover, weight, ledger.tallies, room, count)
    return spans


@part_of_caller
def _follow_own_claim(
    cover: Cover,
    tables: Tables,
    own: OwnClaim,
    policy: Record,
    ledger: Ledger,
    room: Year,
    shares: Records,
) -> None:
    month = math.floor(policy.start + SAME_MONTH)
    birthday, age = month // 12 * 12, policy.age + month // 12
    claim = Claim(
        onset=policy.onset - birthday,
        start=policy.start - birthday,
        last_date=policy.last_date - birthday,
        age=age,
        claim_age=policy.claim_age,
        birthday=policy.birthday,
        first_year_end=policy.first_year_end - birthday,
        day=policy.start - month,
        mean=1.0,
        slope=0.0,
    )
    unit = tables.units[age - tables.age]
    own.start[0], own.size[0] = (
        policy.claim_slot,
        min(max(policy.own_share * policy.pool / unit, SPENT), 2 * LARGEST_POOL),
    )
    is_capped = policy.onset > policy.pool_waits_until - SAME_MONTH and own.size[0] <= LARGEST_POOL
    cap = Cap(own.size[: 1 if is_capped else 0], own.draws, 12 * (age - tables.age), 1 / unit)
    follow_claim(own.side, own.rates, cover.channels, claim, own.start, cap, own.room, own.counts)
    store(own.counts, 1, own.table, 0, 0, 0)
    clear(own.counts)

    span, onsets = room.spans[0], room.onsets[0]
    span.index, span.shift, span.judged = 0, 0, policy.onset
    # For this claim the first share stands for the claimant's own.
    place_shares(shares, own.size, own.size[0] if is_capped else np.inf)
    set_powers(shares[0], policy.own_share)
    for weight in range(PAID + 1):
        forget_onsets(room.onsets, 1)
        onsets[0, 0, 0, 0] = 1.0 if weight == PAID else policy.weights[weight]
        found = own.table.cells[0], own.table.offsets[0], own.table.lengths[0], 1
        claims = Claims(*found, room.spans[:1], shares, room.at_shares, birthday, False)
        feed(cover.tallies.feeds, claims, onsets, weight, False, policy, ledger)
    set_powers(shares[0], 1.0)


@inner
def _weigh_own_claim(
    cover: Cover, waiver: float, policy: Record, ledger: Ledger, room: Year
) -> None:
    """Multiply the claim's tallies of premiums paid by its own, which grow until its waiver."""
    due, counted = room.premiums[-1], cover.tallies.tallies
    paid, waived = policy.weights[PAID], policy.onset + waiver
    for month in range(max(math.floor(policy.onset), 0), policy.last_date + 1):
        if policy.onset - SAME_MONTH < month < waived - SAME_MONTH:
            paid += due[0, month]
        flow = due[1, month] * max(min(waived, month + 1) - max(policy.onset, month), 0.0)
        ends_quarter = month % QUARTER == QUARTER - 1 or month == policy.last_date
        for index in range(len(counted)):
            counts = counted[index].counts
            if counted[index].weight == PAID and (counts <= RECOVERIES or ends_quarter):
                width = place_of(counts, QUARTER) if counts > RECOVERIES else 1
                for place in range(place_of(counts, month), place_of(counts, month) + width):
                    ledger.tallies[index, place] *= paid + flow / 2
        paid += flow


@inner
def _set_premiums(
    outside: Outside, levels: Floats, policy: Record, ledger: Ledger, room: Year
) -> None:
    """The premiums due on each date and through each month, and those that precede a waiver."""
    premiums, in_claim = room.premiums, len(room.premiums) - 1
    for slot in range(in_claim + 1):
        for month in range(premiums.shape[2]):
            premiums[slot, 0, month] = premiums[slot, 1, month] = 0.0
        for stream in range(len(outside.paying)):
            start, end, _ = ledger.bounds[stream]
            step = outside.periods[policy.terms, stream]
            # A history stops before its premiums do.
            last = min(math.ceil(end - SAME_MONTH), premiums.shape[2] - 12)
            last *= outside.paying[stream, slot]
            for month in range(math.floor(start + SAME_MONTH), last, max(step, 1)):
                level = levels[stream, (month - policy.issued) // 12]
                if step:
                    premiums[slot, 0, month + (0 if outside.in_advance[stream] else step)] += level
                else:
                    premiums[slot, 1, month] += (
                        level / 12 * (min(end, month + 1) - max(start, month))
                    )
    due = 0.0
    for month in range(policy.last_date + 13 if outside.waiver else 0):
        room.due[0, month] = due
        due += premiums[in_claim, 0, month] + premiums[in_claim, 1, month]
        room.due[1, month], more = due - premiums[in_claim, 1, month] / 2, 0.0
        # On average over the claims that begin in the month.
        for ahead in range(math.ceil(outside.waiver)):
            flow = (
                premiums[in_claim, 1, month + ahead] + premiums[in_claim, 1, month + ahead + 1]
            ) / 2
            more += (premiums[in_claim, 0, month + ahead + 1] + flow) * min(
                outside.waiver - ahead, 1.0
            )
        room.scales[UNTIL_WAIVER, month] = more
        room.scales[DUE_BY_WAIVER, month] = -(room.due[1, month] + more)
