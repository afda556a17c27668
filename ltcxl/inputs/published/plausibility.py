"""What values can be, by their size and shape. The bounds pass every life table of the SOA."""

import math
from collections.abc import Mapping
from statistics import median


def are_too_high(rates: Mapping[int, float]) -> bool:
    # Any table may close with a 1.
    young = [rates[age] for age in sorted(rates)[:-1] if age <= 80]
    return len(young) >= 5 and median(young) > 0.5


def unlike_mortality(rates: Mapping[int, float]) -> str | None:
    """Why these are no yearly probabilities of death, in words; or None."""
    if are_too_high(rates):
        return "most of its values before age 80 are over a half"
    ages = sorted(rates)[:-1]
    adult = [rates[age] for age in ages if 40 <= age <= 95 and rates[age] > 0]
    third = len(adult) // 3
    if third >= 3 and ages[-1] >= 65 and median(adult[-third:]) < median(adult[:third]) / 2:
        return "its rates fall with age"
    return None


def is_radix(number: float) -> bool:
    """Whether survivors might start from this number."""
    return number >= 1 and math.log10(number).is_integer()


def rises_steeply(values: list[float]) -> bool:
    """As mortality does over a few decades, and factors and improvement rates do not."""
    return min(values) > 0 and values[-1] > 8 * median(values[: len(values) // 3 + 1])
