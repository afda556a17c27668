"""The sizes of pool for which claims are tabulated, and the shares at which a policy reads them.

Sizes stand on a fixed ladder, so that no policy's value depends on the others in its book. Values
are read between two rungs in a straight line. The ladder has a rung wherever a claim that stays in
one state would spend its pool to the last unit, so such a claim is valued exactly.
"""

import numpy as np

from ltcxl.projection.pool_used import LARGEST_POOL, POWERS, SPENT
from ltcxl.types import Flags, Floats

# Most of those who recover have used little, so the shares crowd towards the whole pool.
_IDEAL_SHARES = (1.0, 0.92, 0.72, 0.38)
# The ratio of neighbouring rungs. An instalment of several months makes sharper bends.
_RATIO, _RATIO_FOR_LARGE_DRAWS = 1.03, 1.005
_INSTALMENTS_WITH_RUNGS = 120
# In months of the largest annuity.
_SMALL_INSTALMENT = 2.0
_SHARED = np.concatenate([[0.125, 0.25, 0.5], np.unique(np.round(1.15 ** np.arange(53)))])


def whole_pools(pools: Floats, in_claim: Flags, instalment: float) -> Floats:
    """The pools of which each policy's shares are taken.

    A claimant's own pool is needed only for its own claim, so a shared one just above it serves.
    """
    above = _SHARED[np.minimum(np.searchsorted(_SHARED, pools), len(_SHARED) - 1)]
    return np.where(in_claim & (pools <= above) & (instalment <= _SMALL_INSTALMENT), above, pools)


def shares_of(pools: Floats, instalment: float) -> Floats:
    """[policy, share]: on rungs that many policies use, so that tables stay small.

    Where instalments are large, the shares are instead what a whole number of them leaves.
    """
    sizes, taken = np.zeros((len(pools), POWERS)), np.zeros(len(pools))
    sizes[:, 0] = whole = np.where(np.isfinite(pools), np.maximum(pools, SPENT), 1.0)
    rungs = np.searchsorted(_SHARED, 0.97 * whole)
    for at, ideal in enumerate(_IDEAL_SHARES[1:], 1):
        taken = np.maximum(taken + 1, np.round((1 - ideal) * whole / instalment))
        nearest = np.searchsorted(np.sqrt(_SHARED[1:] * _SHARED[:-1]), ideal * whole)
        rungs = np.minimum(nearest, rungs - 1)
        left = whole - taken * instalment
        if instalment <= _SMALL_INSTALMENT:
            left = np.where(rungs >= 0, _SHARED[np.maximum(rungs, 0)], 0.0)
        sizes[:, at] = np.where(left > 0.02 * whole, left, sizes[:, at - 1] / 2)
    return np.asarray(sizes / whole[:, None])


def sizes_for(wanted: Floats, units: Floats, instalments: Floats, ends_policy: bool) -> Floats:
    """The rungs next to the `wanted` pools, measured in each of some `units`.

    `instalments` are what a claim draws on each date in each state, or on average in a month.
    """
    wanted, is_level = wanted[np.isfinite(wanted)], units.min() == units.max()
    ratio = (
        _RATIO_FOR_LARGE_DRAWS
        if is_level and instalments.max(initial=0) > _SMALL_INSTALMENT
        else _RATIO
    )
    rungs = [
        [SPENT, LARGEST_POOL],
        _SHARED,
        0.1 * ratio ** np.arange(np.log(10 * LARGEST_POOL) / np.log(ratio)),
    ]
    if is_level:
        bends = np.outer(
            instalments[instalments > 0], np.arange(_INSTALMENTS_WITH_RUNGS) + 1
        ).ravel()
        # A pool that ends the policy makes a value jump there.
        rungs += [bends, bends + 1e-7] if ends_policy else [bends]
    ladder = np.unique(np.round(np.concatenate(rungs), 10))
    ladder = ladder[ladder <= LARGEST_POOL]
    wanted = np.unique(wanted)
    low = np.searchsorted(ladder, np.maximum(wanted / units.max(), SPENT) * (1 + 1e-12)) - 1
    high = np.searchsorted(ladder, wanted / units.min() * (1 - 1e-12))
    is_finite = wanted / units.max() <= LARGEST_POOL
    opened = np.bincount(low[is_finite], minlength=len(ladder) + 2)
    closed = np.bincount(high[is_finite] + 1, minlength=len(ladder) + 2)
    return np.asarray(ladder[np.cumsum(opened - closed)[: len(ladder)] > 0])
