"""Estimates with their errors, and whole distributions."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Self

import numpy as np

from ltcxl.types import Floats, Integers

TAIL_LEVEL = 0.995


def normal_multiple(confidence: float) -> float:
    """The standard errors on each side of a mean that give this confidence."""
    return -NormalDist().inv_cdf((1 - confidence) / 2)


def worst_half_width(lives: int, confidence: float) -> float:
    """Of the interval of a simulated probability, which is widest at one half."""
    return normal_multiple(confidence) * 0.5 / math.sqrt(lives)


@dataclass(frozen=True, eq=False)
class Estimate:
    mean: float
    standard_error: float
    confidence: float

    @property
    def lower(self) -> float:
        return self.mean - normal_multiple(self.confidence) * self.standard_error

    @property
    def upper(self) -> float:
        return self.mean + normal_multiple(self.confidence) * self.standard_error


@dataclass(frozen=True, eq=False)
class Distribution(Estimate):
    """A sample: its exact moments and extremes, and its values gathered into narrow bins."""

    count: int
    standard_deviation: float
    minimum: float
    maximum: float
    # The mean of each occupied bin, rising, and how many values it holds.
    values: Floats
    counts: Integers

    @property
    def variance(self) -> float:
        return self.standard_deviation**2

    @property
    def share_at_zero(self) -> float:
        return float(self.counts[self.values == 0].sum() / self.count)

    def quantile(self, level: float) -> float:
        """The least value that this share of the sample does not exceed."""
        rank = math.ceil(level * self.count * (1 - 1e-14))
        return float(self.values[np.searchsorted(np.cumsum(self.counts), rank)])

    def tail_mean(self, level: float = TAIL_LEVEL) -> float:
        """The mean of the highest 1 - `level` of the sample."""
        taken = np.clip(np.cumsum(self.counts) - level * self.count, 0, self.counts)
        mean = float((taken * self.values).sum() / taken.sum())
        return min(max(mean, self.quantile(level)), self.maximum)

    def histogram(self, bars: int = 30, without_zero: bool = False) -> tuple[Floats, Floats]:
        """Round edges for at most about `bars` bars, and the share of the whole sample in each.

        A bar holds its lower edge.
        """
        kept = (self.values != 0) | (not without_zero)
        values, counts = self.values[kept], self.counts[kept]
        if not len(values):
            return np.array([0.0, 1.0]), np.zeros(1)
        spread, size = values[-1] - values[0], np.abs(values).max()
        # Values that differ only by rounding share a bar.
        least = (spread if spread > 1e-9 * size else size or 1.0) / bars
        power = 10.0 ** math.floor(math.log10(least))
        width = next(step * power for step in (1, 2, 5, 10) if step * power >= least)
        if width < 1 and (values == np.round(values)).all():
            width = 1.0
        places = np.floor(values / width + 1e-9).astype(np.int64)
        shares = np.bincount(places - places[0], weights=counts) / self.count
        return (places[0] + np.arange(len(shares) + 1)) * width, shares

    def transformed(self, factor: float, shift: float = 0.0) -> Self:
        """The distribution of `factor` times each value, plus `shift`."""
        order = slice(None, None, -1 if factor < 0 else 1)
        extremes = (self.minimum * factor + shift, self.maximum * factor + shift)
        return type(self)(
            self.mean * factor + shift,
            self.standard_error * abs(factor),
            self.confidence,
            self.count,
            self.standard_deviation * abs(factor),
            min(extremes),
            max(extremes),
            self.values[order] * factor + shift,
            self.counts[order],
        )
