"""SplitMix64 (Steele, Lea and Flood, 2014), read by position.

Draw d of life n is output n + d·STRIDE of one sequence, whose start depends on the seed. So a
life's path does not depend on which batch or thread simulates it.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ltcxl.compiling import kernel
from ltcxl.types import Floats, Integers

Keys: TypeAlias = NDArray[np.uint64]

GOLDEN_GAMMA = 0x9E3779B97F4A7C15
# More than the lives of any run. It is odd, like the gamma, so one life's draws differ in all bits.
STRIDE = 0x1B7_E151_628B
_NEXT_LIFE = np.uint64(GOLDEN_GAMMA)
_NEXT_DRAW = np.uint64(GOLDEN_GAMMA * STRIDE % 2**64)

# What each of a life's draws decides. Its k-th stay takes two, from FIRST_STAY_DRAW + 2k.
COHORT_DRAW, STATE_DRAW, FRAILTY_DRAW, FIRST_STAY_DRAW = range(4)


@kernel()
def random_bits(key: np.uint64, draw: int) -> np.uint64:
    bits = key + np.uint64(draw) * _NEXT_DRAW
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@kernel()
def uniform(key: np.uint64, draw: int) -> float:
    """Strictly between 0 and 1."""
    return float((np.int64(random_bits(key, draw) >> np.uint64(12)) + 0.5) * 2.0**-52)


@kernel()
def _fill_keys(seed: np.uint64, first_life: int, keys: Keys) -> None:
    key = random_bits(random_bits(seed, 1), 1) + np.uint64(first_life) * _NEXT_LIFE
    for life in range(len(keys)):
        key += _NEXT_LIFE
        keys[life] = key


def life_keys(seed: int, first_life: int, lives: int, out: Keys | None = None) -> Keys:
    """The key to the draws of each of a run of lives."""
    keys = np.empty(lives, dtype=np.uint64) if out is None else out
    _fill_keys(np.uint64(seed % 2**64), first_life, keys)
    return keys


@kernel()
def uniforms(keys: Keys, draw: int) -> Floats:
    values = np.empty(len(keys))
    for life in range(len(keys)):
        values[life] = uniform(keys[life], draw)
    return values


def choices(keys: Keys, draw: int, weights: Floats) -> Integers:
    """For each life, an index drawn with these weights."""
    totals = np.cumsum(weights)
    drawn = uniforms(keys, draw)
    chosen = np.zeros(len(keys), dtype=np.int64)
    # Counting the limits passed has no branch to mispredict, unlike a search.
    for limit in totals[:-1] / totals[-1]:
        chosen += drawn >= limit
    return chosen
