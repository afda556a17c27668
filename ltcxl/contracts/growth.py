"""The index by policy year behind every growth from issue, that of the pool included.

After n anniversaries, of which m = min(n, years) bring a rise, the index is

    compound    (1 + r₁)(1 + r₂)...(1 + rₘ)
    simple      1 + r₁ + r₂ + ... + rₘ

So `5% simple for 2 years` is 1, 1.05, 1.1, 1.1 in the first four policy years.
"""

import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ltcxl.types import Floats, Integers


@dataclass(frozen=True)
class Rises:
    """A growth that is not one compound rate for ever."""

    # On each anniversary from the first. The last holds on.
    rates: tuple[float, ...]
    is_simple: bool = False
    # The number of anniversaries that bring a rise.
    years: float = math.inf


# A number is one compound rate for ever.
Growth: TypeAlias = float | Rises


def index(growth: Growth, years: Floats | Integers) -> Floats:
    """What 1 at issue has become, so many whole years later."""
    if not isinstance(growth, Rises):
        return np.asarray((1.0 + growth) ** years)
    rises = np.clip(years, 0, growth.years)
    listed = np.minimum(rises, len(growth.rates)).astype(np.int64)
    rates = np.array([0.0, *growth.rates])
    if growth.is_simple:
        return np.asarray(1.0 + rates.cumsum()[listed] + rates[-1] * (rises - listed))
    return np.asarray((1.0 + rates).cumprod()[listed] * (1.0 + rates[-1]) ** (rises - listed))


def by_anniversary(rates: list[float]) -> Growth:
    """The compound growth that has these rises, from the first anniversary on."""
    while len(rates) > 1 and rates[-1] == rates[-2]:
        rates = rates[:-1]
    return Rises(tuple(rates)) if len(rates) > 1 else rates[0]


def rates_of(growth: Growth) -> tuple[float, ...]:
    return growth.rates if isinstance(growth, Rises) else (growth,)


def steady_rate(growth: Growth) -> float:
    """The one compound rate of a growth that has one, and otherwise 0."""
    return 0.0 if isinstance(growth, Rises) else growth


def in_words(growth: Growth) -> str:
    """The words that follow "grows by", as in "5% a year of the amount at issue"."""
    rates = [f"{100 * rate:g}%" for rate in rates_of(growth)]
    if len(rates) > 1:
        first = ", ".join(rates[:-1][:12]) + ", ..." * (len(rates) > 13)
        return f"{first} in turn, then {rates[-1]} a year from anniversary {len(rates)}"
    text = f"{rates[0]} a year"
    if isinstance(growth, Rises):
        text += " (simple: on the amount at issue)" * growth.is_simple
        if growth.years < math.inf:
            text += f" for {growth.years:g} year{'s' * (growth.years != 1)}"
    return text
