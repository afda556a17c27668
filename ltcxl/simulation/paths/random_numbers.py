"""SplitMix64 (Steele, Lea and Flood, 2014), read by position.

Draw d of life n is output n + d·STRIDE of one sequence, whose start depends on the seed. So a
life's path does not depend on which batch or thread simulates it.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ltcxl.compiling import kernel
from ltcxl.types import Floats, Integers

Keys: TypeAlias = NDArray[np.uint64]

GOLDEN_GAMMA = 0x9E3779B97F4A7C15
# More than the lives of any run. It is odd, like the gamma, so one life's draws differ in all bits.
STRIDE = 0x1B7_E151_628B
NEXT_LIFE = np.uint64(GOLDEN_GAMMA)
_NEXT_DRAW = np.uint64(GOLDEN_GAMMA * STRIDE % 2**64)
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_LOG_TWO = math.log(2.0)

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


@kernel(inline="always")
def exponential(key: np.uint64, draw: int) -> float:
    """Minus the logarithm of `uniform`, to rounding, in steps that the compiler can vectorise."""
    bits = np.float64(uniform(key, draw)).view(np.int64)
    # The draw is 2^power·m, with m within a factor of √2 of 1, and log m is 2·atanh(ratio).
    power = (bits - _ROOT_HALF_BITS) >> 52
    m = np.int64(bits - (power << 52)).view(np.float64)
    ratio = (m - 1.0) / (m + 1.0)
    z = ratio * ratio
    late_terms = 1 / 11 + z * (1 / 13 + z * (1 / 15 + z * (1 / 17 + z * (1 / 19))))
    series = 1 + z * (1 / 3 + z * (1 / 5 + z * (1 / 7 + z * (1 / 9 + z * late_terms))))
    return float(-power * _LOG_TWO - 2.0 * ratio * series)


@kernel()
def fill_keys(seed: np.uint64, first_life: int, keys: Keys) -> None:
    key = random_bits(random_bits(seed, 1), 1) + np.uint64(first_life) * NEXT_LIFE
    for life in range(len(keys)):
        key += NEXT_LIFE
        keys[life] = key


def life_keys(seed: int, first_life: int, lives: int, out: Keys | None = None) -> Keys:
    """The key to the draws of each of a run of lives."""
    keys = np.empty(lives, dtype=np.uint64) if out is None else out
    fill_keys(np.uint64(seed % 2**64), first_life, keys)
    return keys


@kernel()
def uniforms(keys: Keys, draw: int) -> Floats:
    values = np.empty(len(keys))
    for life in range(len(keys)):
        values[life] = uniform(keys[life], draw)
    return values


def choices(keys: Keys, draw: int, weights: Floats) -> Integers:
    """For each life, an index drawn with these weights."""
    totals = np.cumsum(weights, dtype=np.float64)
    return _limits_passed(uniforms(keys, draw), totals[:-1] / totals[-1])


@kernel()
def _limits_passed(values: Floats, limits: Floats) -> Integers:
    """Unlike a search, counting has no branch to mispredict."""
    passed = np.zeros(len(values), dtype=np.int64)
    for limit in limits:
        for place in range(len(values)):
            passed[place] += values[place] >= limit
    return passed
