"""The lifetime pool: when each life spends it, and what is paid of its spells.

It is counted in units of the cover as grown and reduced, so that only payments change it.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ltcxl.compiling import kernel
from ltcxl.simulation.paths.stays import Indices
from ltcxl.simulation.payments.cover import Ending
from ltcxl.simulation.payments.spells import Curve, Receipts, Spells, add_values
from ltcxl.types import SAME_DATE, Floats

# Every periodic payment falls at the end of a month from issue.
MONTHS = 12
TOLERANCE = 1e-13
MOST_STEPS = 100
# A pool with less than this share left has been spent exactly, but for rounding.
CRUMB = 1e-10


class Spending:
    """How lives draw on their `pools`. The annuities are in the order in which a date's are paid.

    `ending` is when each pool runs out, and `shares[annuity, life]` what is paid of the amount due
    just then. A pool that `ends_policy` runs out as soon as it is empty, not when it is overdrawn.
    """

    def __init__(
        self,
        annuities: Sequence[tuple[Spells, Curve]],
        pools: Floats,
        ends_policy: bool,
        years: int,
    ) -> None:
        self._annuities, self._pools, lives = annuities, pools, len(pools)
        self.ending = Ending(np.full(lives, np.inf), np.zeros(lives, dtype=np.bool_))
        self.shares = np.zeros((len(annuities), lives))
        total = np.zeros(lives)
        for spells, curve in annuities:
            add_values(spells, curve, total)
        limits = pools * (1.0 - CRUMB) if ends_policy else pools
        spent = np.flatnonzero(total > limits).astype(np.uint32)
        if len(spent):
            self._run_out(spent, limits[spent], years)
        if ends_policy:
            self.ending.times[pools <= 0] = -1.0

    def left(self, lives: Indices, times: Floats) -> Floats:
        return np.asarray(np.maximum(self._pools[lives] - _paid(self._receipts, lives, times), 0))

    @cached_property
    def _receipts(self) -> list[Receipts]:
        return [Receipts(spells, curve, len(self._pools)) for spells, curve in self._annuities]

    def _run_out(self, spent: Indices, limits: Floats, years: int) -> None:
        receipts, pools = self._receipts, self._pools[spent]
        # The last month's end by which the limit has not been passed, built up bit by bit.
        month = np.full(len(spent), -1.0)
        for bit in reversed(range((years * MONTHS + 1).bit_length())):
            fits = _paid(receipts, spent, (month + 2**bit) / MONTHS, SAME_DATE) <= limits
            month += fits * 2**bit
        month = np.minimum(month, years * MONTHS)
        date = (month + 1) / MONTHS
        left, crumbs = pools - _paid(receipts, spent, date), pools - limits
        self.ending.times[spent] = date
        flowing = left - crumbs < -TOLERANCE * pools
        if flowing.any() and any(not curve.frequency for _, curve in self._annuities):
            self.ending.times[spent[flowing]] = _moment(
                receipts, spent[flowing], month[flowing] / MONTHS, limits[flowing]
            )
        for row, (each, (_, curve)) in enumerate(zip(receipts, self._annuities, strict=True)):
            due = each.before(spent, date, SAME_DATE) - each.before(spent, date)
            self.shares[row, spent] = np.clip(left, 0, due) / np.where(due > 0, due, 1.0)
            if curve.frequency and not curve.delay:
                self.ending.after_advance[spent] |= left > crumbs
            left -= due


def _paid(
    receipts: Sequence[Receipts], lives: Indices, times: Floats, slack: float = 0.0
) -> Floats:
    return sum((each.before(lives, times, slack) for each in receipts), np.zeros(len(lives)))


def _moment(receipts: Sequence[Receipts], lives: Indices, low: Floats, pool: Floats) -> Floats:
    """When continuous payments spend the pool, within the month after `low`."""
    high = low + 1 / MONTHS
    # Just past the month's start, so that payments due on it are made.
    earliest = low + 1e-12
    short, over = pool - _paid(receipts, lives, low, SAME_DATE), np.zeros(len(lives))
    over += _paid(receipts, lives, high - 1e-12) - pool
    moments, open_ = np.empty(len(lives)), np.arange(len(lives))
    for step in range(MOST_STEPS):
        # What is paid is linear between a few kinks, so a chord usually hits at once. Halving
        # every other step bounds the time where it does not.
        share = 0.5 if step % 2 else np.clip(short / np.maximum(short + over, 1e-300), 0, 1)
        guess = np.maximum(low + share * (high - low), earliest[open_])
        moments[open_] = guess
        excess = _paid(receipts, lives[open_], guess) - pool[open_]
        below = excess < 0
        low, short = np.where(below, guess, low), np.where(below, -excess, short)
        high, over = np.where(below, high, guess), np.where(below, over, excess)
        going = (np.abs(excess) > TOLERANCE * pool[open_]) & (high - low > 2e-12)
        open_, low, high = open_[going], low[going], high[going]
        short, over = short[going], over[going]
        if not len(open_):
            break
    return moments


@kernel()
def within_pool(spells: Spells, curve: Curve, ends: Floats, shares: Floats) -> Spells:
    """The spells cut off at `ends[life]`, with `shares[life]` of a payment due just then."""
    most = 2 * len(spells.life)
    kept = Spells(np.empty(most, dtype=np.uint32), np.empty(most), np.empty(most), np.empty(most))
    count = 0
    for spell in range(len(spells.life)):
        life, first, last = spells.life[spell], spells.first[spell], spells.last[spell]
        limit = ends[life]
        if curve.frequency:
            limit = np.ceil(limit * curve.frequency) - curve.delay
        kept.life[count], kept.amount[count] = life, spells.amount[spell]
        kept.first[count], kept.last[count] = first, min(last, limit)
        count += first < limit
        if shares[life] > 0 and first <= limit < last:
            kept.life[count], kept.amount[count] = life, spells.amount[spell] * shares[life]
            kept.first[count], kept.last[count] = limit, limit + 1.0
            count += 1
    return Spells(kept.life[:count], kept.first[:count], kept.last[:count], kept.amount[:count])
