"""Exact binomial counts for many scenarios at once, from tables.

A count of lives is split into its digits in base 32. Each digit's lives are a binomial of their
own, drawn from an alias table (Walker, 1977; Vose, 1991), and the draws add up. So a few small
tables serve every scenario, and a scenario's draw does not depend on the others.
"""

import math

import numpy as np

from ltcxl.compiling import kernel
from ltcxl.simulation.paths.alias_method import pair_columns
from ltcxl.simulation.paths.random_numbers import Keys, random_bits, uniform
from ltcxl.types import Floats, Integers

DIGIT_BITS = 5
# A binomial uses at most this many of a key's draws.
DIGITS = 7
_BASE = 1 << DIGIT_BITS
# Outcomes this much less likely than the mode are below the resolution of a draw.
_NEGLIGIBLE = 1e-19


@kernel(inline="always")
def _reach(trials: int, chance: float) -> int:
    """No outcome that matters is further than this from the mode."""
    return min(trials, int(9.5 * math.sqrt(trials * chance * (1.0 - chance))) + 30)


@kernel()
def _fill_table(
    trials: int, chance: float, shares: Floats, aliases: Integers, waiting: Integers
) -> tuple[int, int]:
    """The least outcome and the number of columns. Column k keeps `shares[k]` for itself."""
    mode, odds = min(int((trials + 1) * chance), trials), chance / (1.0 - chance)
    reach = _reach(trials, chance)
    least, weight = mode, 1.0
    while least > max(mode - reach, 0) and weight > _NEGLIGIBLE:
        weight *= least / ((trials - least + 1) * odds)
        least -= 1
    if weight < _NEGLIGIBLE * _NEGLIGIBLE:
        # The step from a nearly certain outcome may have underflowed.
        least, weight = least + 1, 1.0
    width, total = 0, 0.0
    for outcome in range(least, min(mode + reach, trials) + 1):
        if outcome > mode and weight < _NEGLIGIBLE * total:
            break
        shares[width] = weight
        total += weight
        width += 1
        weight *= (trials - outcome) * odds / (outcome + 1)

    scale = width / total
    for column in range(width):
        shares[column] *= scale
    pair_columns(shares, width, aliases, waiting)
    return least, width


@kernel()
def draw_binomials(keys: Keys, draw: int, trials: Integers, chance: float, drawn: Integers) -> None:
    """Fill `drawn` with the successes in each scenario's `trials`."""
    most = 0
    for scenario in range(len(keys)):
        most = max(most, trials[scenario])
        drawn[scenario] = trials[scenario] if chance >= 1.0 else 0
    if chance <= 0.0 or chance >= 1.0:
        return
    least, width = np.empty(_BASE, dtype=np.int64), np.empty(_BASE, dtype=np.int64)
    shift = 0
    while most >> shift:
        present = 0
        for scenario in range(len(keys)):
            present |= 1 << ((trials[scenario] >> shift) & (_BASE - 1))
        room = 2 * _reach(min(most, (_BASE - 1) << shift), chance) + 1
        shares, aliases = np.empty((_BASE, room)), np.empty((_BASE, room), dtype=np.int64)
        waiting = np.empty(room, dtype=np.int64)
        for digit in range(_BASE):
            if present >> digit & 1:
                least[digit], width[digit] = _fill_table(
                    digit << shift, chance, shares[digit], aliases[digit], waiting
                )
        for scenario in range(len(keys) if present > 1 else 0):
            row = np.uint64((trials[scenario] >> shift) & (_BASE - 1))
            place = uniform(keys[scenario], draw) * width[row]
            column = min(np.int64(place), width[row] - 1)
            alias = aliases[row, np.uint64(column)]
            is_own = place - column < shares[row, np.uint64(column)]
            drawn[scenario] += least[row] + alias + (column - alias) * is_own
        shift += DIGIT_BITS
        draw += 1


def draw_multinomials(keys: Keys, trials: Integers, chances: Floats) -> Integers:
    """[outcome, scenario]. It uses DIGITS draws for each outcome."""
    drawn = np.zeros((len(chances), len(keys)), dtype=np.int64)
    left, to_come = trials.copy(), np.cumsum(chances[::-1])[::-1]
    for outcome in np.flatnonzero(chances):
        chance = chances[outcome] / to_come[outcome]
        draw_binomials(keys, DIGITS * int(outcome), left, chance, drawn[outcome])
        left -= drawn[outcome]
    return drawn


@kernel()
def forked(keys: Keys, branches: Integers) -> Keys:
    """Keys whose draws are unrelated to those of `keys`, and to those of any other branch."""
    forks = np.empty_like(keys)
    for place in range(len(keys)):
        forks[place] = random_bits(keys[place] + np.uint64(branches[place]), 0)
    return forks
