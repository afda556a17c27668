"""Quantiles in fixed memory: values counted in bins that are read off their leading bits.

A bin spans at most one part in 1,024 of its values. It holds their number and the sum of their
next 30 bits, which gives their mean: so a bin that holds one repeated value gives that value.
Both are integers, so bins merge to the same result in any order.
"""

import math
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ltcxl.compiling import kernel
from ltcxl.errors import InputError
from ltcxl.simulation.estimates import Distribution
from ltcxl.simulation.moments import Moments
from ltcxl.types import Floats, Integers

KEY_SHIFT = 42
DROPPED_BITS = 12
REMAINDER_MASK = (1 << (KEY_SHIFT - DROPPED_BITS)) - 1
# Each new range leaves this many keys spare on either side: a factor of 4.
MARGIN = 2048
_MAGNITUDE = (1 << 63) - 1
_BLOCK = 1024


class Bins:
    def __init__(self) -> None:
        self._first_key = 0
        # [key - first_key, negative, (count, sum of remainders)]. Zeros are not held.
        self._bins = np.zeros((2, 0, 2), dtype=np.int64)
        self._minimum, self._maximum = math.inf, -math.inf

    def add(self, values: Floats) -> None:
        if not len(values):
            return
        minimum, maximum, low, high = _add(values, self._first_key, self._bins)
        if low <= high and not self._covers(low, high):
            self._widen(low - MARGIN, high + MARGIN)
            _add(values, self._first_key, self._bins)
        self._minimum, self._maximum = min(self._minimum, minimum), max(self._maximum, maximum)

    def absorb(self, other: Self) -> None:
        width = other._bins.shape[1]
        if width:
            self._widen(other._first_key, other._first_key + width - 1)
            self._bins[:, other._first_key - self._first_key :][:, :width] += other._bins
        self._minimum = min(self._minimum, other._minimum)
        self._maximum = max(self._maximum, other._maximum)

    def distribution(self, moments: Moments, confidence: float) -> Distribution | None:
        """Given the moments of the same values. None for fewer than two."""
        if not math.isfinite(moments.squares):
            raise InputError(
                "schedule: the simulated values are too large to hold. Check the amounts, growth "
                "and interest."
            )
        if moments.count < 2:
            return None
        (above, above_counts), (below, below_counts) = self._side(0), self._side(1)
        zeros = moments.count - above_counts.sum() - below_counts.sum()
        values = np.concatenate([-below[::-1], [0.0], above])
        counts = np.concatenate([below_counts[::-1], [zeros], above_counts])
        values, counts = values[counts > 0], counts[counts > 0]
        # A bin's mean lacks its last few bits, which an extreme can restore.
        for extreme, end in ((self._minimum, 0), (self._maximum, -1)):
            if math.isclose(values[end], extreme, rel_tol=1e-11):
                values[end] = extreme
        return Distribution(
            moments.mean,
            moments.estimate(confidence).standard_error,
            confidence,
            moments.count,
            moments.standard_deviation,
            self._minimum,
            self._maximum,
            values,
            counts,
        )

    def _side(self, negative: int) -> tuple[Floats, Integers]:
        used = np.flatnonzero(self._bins[negative, :, 0])
        counts, sums = self._bins[negative, used].T
        bits = ((used + self._first_key) << KEY_SHIFT) + (sums // counts << DROPPED_BITS)
        return bits.view(np.float64), counts

    def _covers(self, low: int, high: int) -> bool:
        return self._first_key <= low and high < self._first_key + self._bins.shape[1]

    def _widen(self, low: int, high: int) -> None:
        if self._covers(low, high):
            return
        width = self._bins.shape[1]
        if width:
            low, high = min(low, self._first_key), max(high, self._first_key + width - 1)
        wider = np.zeros((2, high + 1 - low, 2), dtype=np.int64)
        if width:
            wider[:, self._first_key - low :][:, :width] = self._bins
        self._first_key, self._bins = low, wider


@kernel()
def _add(values: Floats, first_key: int, bins: NDArray[np.int64]) -> tuple[float, float, int, int]:
    """The extremes, and the range of keys. The values are counted only if the bins cover it."""
    bits = values.view(np.int64)
    # Integers, unlike floats, can be compared in vectors. Negative floats sort in reverse.
    least, most, smallest, largest = _MAGNITUDE, -_MAGNITUDE, _MAGNITUDE, 0
    for place in range(len(bits)):
        magnitude = bits[place] & _MAGNITUDE
        ordered = magnitude if bits[place] >= 0 else -magnitude
        least, most = min(least, ordered), max(most, ordered)
        smallest = min(smallest, magnitude if magnitude else _MAGNITUDE)
    largest = max(most, -least)
    low, high = smallest >> KEY_SHIFT, largest >> KEY_SHIFT
    width = bins.shape[1]

    if first_key <= low <= high < first_key + width:
        flat = bins.reshape(-1)
        nonzero = np.empty(_BLOCK, dtype=np.int64)
        for block in range(0, len(bits), _BLOCK):
            some, count = bits[block : block + _BLOCK], np.uint64(0)
            for place in range(len(some)):
                nonzero[count] = some[place]
                count += np.uint64(some[place] << 1 != 0)
            for place in range(count):
                value = nonzero[place]
                key = ((value & _MAGNITUDE) >> KEY_SHIFT) - first_key + (width & (value >> 63))
                slot = np.uint64(2 * key)
                flat[slot] += 1
                flat[slot + np.uint64(1)] += (value >> DROPPED_BITS) & REMAINDER_MASK
    minimum = math.copysign(np.int64(abs(least)).view(np.float64), least)
    maximum = math.copysign(np.int64(abs(most)).view(np.float64), most)
    return minimum, maximum, low, high
