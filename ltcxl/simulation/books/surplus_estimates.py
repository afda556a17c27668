"""Probabilities, capital, loadings and tails from independent scenarios, with their intervals.

Intervals on counts of scenarios are exact (Clopper and Pearson, 1934), so they hold for rare ruin.
"""

import bisect
import math
from typing import Literal, TypeAlias

import numpy as np

from ltcxl.simulation.statistics.estimates import Estimate
from ltcxl.types import Floats

Bound: TypeAlias = Literal["estimate", "lower", "upper"]
BOUNDS: tuple[Bound, ...] = ("estimate", "lower", "upper")


def probability(hits: int, scenarios: int, confidence: float, bound: Bound) -> float:
    if bound == "estimate" or hits == (0 if bound == "lower" else scenarios):
        return hits / scenarios
    from scipy.special import betaincinv

    outside = (1 - confidence) / 2
    if bound == "lower":
        return float(betaincinv(hits, scenarios - hits + 1, outside))
    return float(betaincinv(hits + 1, scenarios - hits, 1 - outside))


def failures_allowed(chance: float, scenarios: int, confidence: float, bound: Bound) -> int | None:
    """The most scenarios that may fail, if that bound of their share is not to exceed `chance`.

    None if there are too few scenarios to tell.
    """
    if chance * scenarios < 1 - 1e-9:
        return None
    allowed = bisect.bisect_right(
        range(scenarios + 1),
        chance * (1 + 1e-12),
        key=lambda hits: probability(hits, scenarios, confidence, bound),
    )
    return allowed - 1 if allowed else None


def least_exceeded(rising: Floats, allowed: int) -> float:
    """The least value that no more than `allowed` of the values exceed."""
    return float(rising[-1 - allowed]) if allowed < len(rising) else -math.inf


def least_loading(least: Floats, most: Floats, allowed: int) -> float:
    """The least loading that is outside the range of at most `allowed` scenarios; else infinite."""
    possible = (least <= most) & np.isfinite(least)
    candidates = np.sort(np.append(least[possible], -1.0))
    begun = np.searchsorted(candidates[1:], candidates, side="right")
    survivors = begun - np.searchsorted(np.sort(most[possible]), candidates)
    enough = candidates[survivors >= len(least) - allowed]
    return float(enough[0]) if len(enough) else math.inf


def mean(values: Floats, confidence: float) -> Estimate:
    error = float(values.std(ddof=1)) / math.sqrt(len(values))
    return Estimate(float(values.mean()), error, confidence)


def tail_mean(rising: Floats, chance: float, confidence: float) -> Estimate:
    """The mean of the highest `chance` of the values.

    It is the value at risk plus the mean excess over it, and only the excess adds to its error.
    """
    threshold = least_exceeded(rising, min(int(chance * len(rising) + 1e-9), len(rising) - 1))
    return mean(threshold + np.maximum(rising - threshold, 0.0) / chance, confidence)
