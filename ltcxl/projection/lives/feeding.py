"""Adding the claims that begin in a year of one policy to its tallies, from the tables.

Lives who have recovered have less pool left. With f the share of the policy's pool that a life has,
column 0 of a set of lives is their number, and column p is their sum of 1 - f^p. Those five numbers
are matched by lives at five fixed shares, each of which reads the table at its own size of pool.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ltcxl.compiling import inner
from ltcxl.projection.claims.following import HALF_YEAR
from ltcxl.projection.claims.pool_used import POWERS, SPENT
from ltcxl.projection.claims.tables import shift_of
from ltcxl.projection.moves.lanes import LANES, add_to, filled, first, load, total
from ltcxl.projection.moves.steps import NOWHERE, SAME_MONTH
from ltcxl.projection.terms.cover import DUE_BY_NOW, POOL_KEPT, RECOVERIES, TIME
from ltcxl.types import Floats, Integers, Record, Records

SPAN = np.dtype(
    [
        # Its place in a table's year, and the months by which the table's counts are moved.
        ("index", "i8"),
        ("shift", "i8"),
        # In months: its bounds, and the moment by which its claims are judged for Waiting.
        ("start", "f8"),
        ("end", "f8"),
        ("judged", "f8"),
        # The value now of its claims' benefits, and the sum of that times ξ.
        ("incurred", "f8"),
        ("incurred_moment", "f8"),
    ]
)


# One of the five shares of a policy's pool. The first is 1.
SHARE = np.dtype(
    [
        # The share's powers from 0, and those from 1 alone.
        ("powers", "f8", (LANES,)),
        ("higher_powers", "f8", (LANES,)),
        # What each column of a set of lives is multiplied by to give those at this share.
        ("from_columns", "f8", (LANES,)),
        # The sizes of pool in the table that it lies between, and their weights.
        ("sizes", "i8", (2,)),
        ("weights", "f8", (2,)),
    ]
)


class Claims(NamedTuple):
    """Where to read the claims that begin in one year of one policy."""

    # One year of a table.
    cells: NDArray[np.float32]
    offsets: Integers
    lengths: Integers
    spans: Records
    shares: Records
    # The month that opens their year of age.
    birthday: int
    with_incurred: bool
    ends_policy: bool


class Ledger(NamedTuple):
    # [tally, month]
    tallies: Floats
    # [tally, month]: the value now of the benefits that 1 in it stands for.
    worth: Floats
    # [stream, 3]: the months at which it starts and ends, and before which no claim counts.
    bounds: Floats
    # [before the month's first date, or by its middle, month]: the premiums due in a claim so far.
    due: Floats


@inner
def set_powers(share: Record, value: float) -> None:
    share.powers[0], share.higher_powers[0] = 1.0, 0.0
    for power in range(1, POWERS):
        share.powers[power] = share.higher_powers[power] = share.powers[power - 1] * value


@inner
def set_shares(shares: Records, values: Floats) -> None:
    """The lives at each share follow from Lagrange's polynomial, which is 0 at the other shares."""
    for at in range(POWERS):
        own = shares[at]
        weights = own.from_columns
        set_powers(own, values[at])
        for power in range(POWERS):
            weights[power] = 0.0 if power else -1.0
        for other in range(POWERS):
            for power in range(POWERS - 1, -1 if other != at else POWERS, -1):
                lower = weights[power - 1] if power else 0.0
                weights[power] = (lower - values[other] * weights[power]) / (
                    values[at] - values[other]
                )
        weights[0] = 0.0 if at else 1.0


@inner
def place_shares(shares: Records, sizes: Floats, whole: float) -> None:
    """Find each share of a `whole` pool among a table's sizes. Beyond them it is unlimited."""
    for own in shares:
        size = max(own.powers[1] * whole, SPENT) if whole < np.inf else np.inf
        low, high = 0, len(sizes)
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if sizes[middle] < size * (1 - 1e-12) else (low, middle)
        below = 0.0
        if 0 < high < len(sizes) and sizes[high] > size * (1 + 1e-12):
            below = (sizes[high] - size) / (sizes[high] - sizes[high - 1])
        own.sizes[0], own.sizes[1] = high, high - 1
        own.weights[0], own.weights[1] = 1 - below, below


@inner
def feed(
    feeds: Records,
    claims: Claims,
    onsets: Floats,
    weight: int,
    is_same_year: bool,
    policy: Record,
    ledger: Ledger,
) -> None:
    """Add what `onsets[span, entry, n0 or n1, column]` count to the tallies of one weight.

    That is everything, or else only the recoveries that fall in the same year.
    """
    unlimited = claims.lengths.shape[2] - 1
    for number in range(len(claims.spans)):
        span = claims.spans[number]
        is_capped = span.judged > policy.pool_waits_until - SAME_MONTH
        for each in feeds:
            if each.weight != weight or (is_same_year and each.counts < RECOVERIES):
                continue
            if (
                each.waiting != NOWHERE
                and span.judged < ledger.bounds[each.waiting, 2] - SAME_MONTH
            ):
                continue
            # Where the table's counts begin in the tally, and where the wanted ones end.
            is_kept, start = each.counts == POOL_KEPT, claims.birthday
            end = start + 12 if is_same_year else policy.last_date + 1
            if is_kept:
                start, end = start // HALF_YEAR * LANES, -(-end // HALF_YEAR) * LANES
            start += shift_of(each.counts, span.shift)
            tally, worth = ledger.tallies[each.tally, start:], ledger.worth[each.tally, start:]
            # The rows of a table are each share's two, and then the unlimited pool's.
            first_row = 0 if each.by_pool else 2 * POWERS
            last_row = 2 * POWERS + (not each.by_pool or (is_kept and not claims.ends_policy))
            for row in range(first_row, last_row):
                own, size, scale = claims.shares[row // 2 % POWERS], unlimited, 1.0
                if row < 2 * POWERS:
                    scale = own.weights[row % 2] if is_capped else 1.0 - row % 2
                    scale *= own.powers[1] if each.of_pool else 1.0
                    size = own.sizes[row % 2] if is_capped else unlimited
                if not scale:
                    continue
                length = claims.lengths[span.index, each.channel, size]
                count, lanes = min(length, end - start), filled(1.0)
                columns = load(own.from_columns, 0) if row < 2 * POWERS else first(lanes, 1)
                if is_kept and row < 2 * POWERS:
                    lanes = load(own.powers if claims.ends_policy else own.higher_powers, 0)
                elif is_kept:
                    # Lives recover whatever their pool, so their number stands under no size of it.
                    lanes = columns
                for entry in range(onsets.shape[1] if count > 0 else 0):
                    n0 = scale * total(columns * load(onsets, (number, entry, 0, 0)))
                    n1 = scale * total(columns * load(onsets, (number, entry, 1, 0)))
                    if not (n0 or n1):
                        continue
                    mean = claims.cells[
                        claims.offsets[span.index, each.channel, size] + 2 * entry * length :
                    ]
                    w0, w1 = n0 * lanes, n1 * lanes
                    if is_kept and size == unlimited:
                        # An unlimited pool keeps all its share, so its powers are not stored.
                        for at in range(0, count, LANES):
                            add_to(
                                tally,
                                at,
                                np.float64(mean[at]) * w0 + np.float64(mean[length + at]) * w1,
                            )
                        continue
                    for at in range(0, count, LANES):
                        gain = w0 * load(mean, at) + w1 * load(mean, length + at)
                        if weight == DUE_BY_NOW:
                            gain = gain * load(ledger.due, (int(each.counts >= TIME), start + at))
                        add_to(tally, at, first(gain, count - at))
                    if claims.with_incurred and each.incurred:
                        d0 = d1 = filled(0.0)
                        for at in range(0, count, LANES):
                            d0 = d0 + load(worth, at) * load(mean, at)
                            d1 = d1 + load(worth, at) * load(mean, length + at)
                        span.incurred += total(n0 * d0 + n1 * d1)
                        span.incurred_moment += total(n1 * d0 + n0 / 12 * d1)
