"""Means and spreads that merge from batch to batch without cancellation (Chan et al., 1979)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ltcxl.compiling import kernel
from ltcxl.simulation.statistics.estimates import Estimate
from ltcxl.types import Floats


def merged_moments(earlier: Iterable[Any], later: Iterable[Any]) -> tuple[Any, Any, Any]:
    """Of two (count, mean, sum of squares about it), as numbers or as arrays."""
    (before, mean, squares), (more, later_mean, later_squares) = earlier, later
    count, gap = before + more, later_mean - mean
    divisor = count + (count == 0)
    between = gap * gap * (before * more / divisor)
    return count, mean + gap * (more / divisor), squares + later_squares + between


@dataclass(frozen=True, slots=True)
class Moments:
    count: int = 0
    mean: float = 0.0
    # The sum of squared distances from the mean.
    squares: float = 0.0

    @classmethod
    def of(cls, values: Floats) -> Self:
        return cls(len(values), *mean_and_squares(values)) if len(values) else cls()

    def merged(self, later: Self) -> Self:
        if not self.count or not later.count:
            return self if self.count else later
        parts = ((each.count, each.mean, each.squares) for each in (self, later))
        return type(self)(*merged_moments(*parts))

    @property
    def standard_deviation(self) -> float:
        return math.sqrt(self.squares / (self.count - 1))

    def estimate(self, confidence: float) -> Estimate:
        return Estimate(self.mean, self.standard_deviation / math.sqrt(self.count), confidence)


@dataclass(frozen=True, slots=True)
class Ratio:
    """The ratio of two means, each life giving a numerator and a denominator."""

    numerator: Moments = Moments()
    denominator: Moments = Moments()
    # The sum of products of their distances from their means.
    products: float = 0.0

    @classmethod
    def of(cls, numerators: Floats, denominators: Floats) -> Self:
        above, below = Moments.of(numerators), Moments.of(denominators)
        return cls(above, below, _products(numerators, above.mean, denominators, below.mean))

    def merged(self, later: Self) -> Self:
        before, after = self.numerator.count, later.numerator.count
        gaps = (later.numerator.mean - self.numerator.mean) * (
            later.denominator.mean - self.denominator.mean
        )
        return type(self)(
            self.numerator.merged(later.numerator),
            self.denominator.merged(later.denominator),
            self.products + later.products + gaps * (before * after / max(before + after, 1)),
        )

    def estimate(self, confidence: float) -> Estimate | None:
        """With the delta method's standard error. None unless the denominator is positive."""
        count, base = self.numerator.count, self.denominator.mean
        if not base > 0:
            return None
        ratio = self.numerator.mean / base
        residuals = (
            self.numerator.squares
            - 2 * ratio * self.products
            + ratio * ratio * self.denominator.squares
        )
        error = math.sqrt(max(residuals, 0.0) / (count - 1) / count) / base
        return Estimate(ratio, error, confidence)


# Sums are kept in lanes, so that they can use vectors in a fixed order of addition. Left to the
# compiler, that order differs between a kernel just compiled and the same one read from the cache.
_LANES = 32


@kernel()
def mean_and_squares(values: Floats) -> tuple[float, float]:
    # Measured from one of the values, equal values give their own mean and no spread at all.
    origin, lanes = values[0], np.zeros(_LANES)
    whole = len(values) // _LANES * _LANES
    for first in range(0, whole, _LANES):
        for lane in range(_LANES):
            lanes[lane] += values[np.uint64(first + lane)] - origin
    for place in range(whole, len(values)):
        lanes[place - whole] += values[place] - origin
    mean = origin + lanes.sum() / len(values)
    return mean, _products(values, mean, values, mean)


@kernel()
def _products(left: Floats, left_mean: float, right: Floats, right_mean: float) -> float:
    lanes, whole = np.zeros(_LANES), len(left) // _LANES * _LANES
    for first in range(0, whole, _LANES):
        for lane in range(_LANES):
            at = np.uint64(first + lane)
            lanes[lane] += (left[at] - left_mean) * (right[at] - right_mean)
    for place in range(whole, len(left)):
        lanes[place - whole] += (left[place] - left_mean) * (right[place] - right_mean)
    return float(lanes.sum())
