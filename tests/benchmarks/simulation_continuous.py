"""LTC_SIMULATE on the five-state Portuguese intensities, against a loop using Newton's method."""

import math

import numba
import numpy as np

from ltcxl.formulas import LTC_EPV, LTC_SIMULATE
from tests.benchmarks.simulation_cases import check_agreement, check_table, show_speed
from tests.benchmarks.timing import best_time, show_ratio
from tests.published.portuguese_figures import COSTS, MIX, STATES, TABLE_4

AGE, LAST_AGE = 65.0, 105.0
LIVES, LOOP_LIVES = 4_000_000, 500_000


@numba.njit
def hazard_and_force(laws, age, time):
    """Over `time` years from `age`, where `laws[exit]` has a, b and c of a + b·exp(c·x)."""
    hazard = force = 0.0
    for place in range(len(laws)):
        a, c = laws[place, 0], laws[place, 2]
        now = laws[place, 1] * math.exp(c * age)
        then = now * math.exp(c * time)
        hazard += a * time + (then - now) / c
        force += a + then
    return hazard, force


@numba.njit
def newton_loop(laws, destinations, mix, costs, lives):
    """The mean undiscounted cost and its standard error, and nothing else."""
    np.random.seed(1)
    total = squares = 0.0
    for _ in range(lives):
        state, age, cost = np.searchsorted(mix, np.random.random()), AGE, 0.0
        while state < len(laws):
            target, left = np.random.exponential(1.0), LAST_AGE - age
            time = min(target / hazard_and_force(laws[state], age, 0.0)[1], left)
            hazard, force = hazard_and_force(laws[state], age, time)
            if time == left and hazard < target:
                cost += costs[state] * left
                break
            while abs(hazard - target) > 1e-8:
                time -= (hazard - target) / force
                hazard, force = hazard_and_force(laws[state], age, time)
            cost += costs[state] * time
            age += time
            choice, place = np.random.random() * force, 0
            while place < laws.shape[1] - 1:
                a, b, c = laws[state, place, 0], laws[state, place, 1], laws[state, place, 2]
                choice -= a + b * math.exp(c * age)
                if choice < 0:
                    break
                place += 1
            state = destinations[state, place]
        total += cost
        squares += cost * cost
    mean = total / lives
    return mean, math.sqrt((squares / lives - mean * mean) / lives)


def main():
    exits = [[row for row in TABLE_4[1:] if row[0] == state] for state in STATES[:-1]]
    laws = np.array([[(r[3], 10 ** r[5], r[4] * math.log(10)) for r in rows] for rows in exits])
    destinations = np.array([[STATES.index(row[1]) for row in rows] for rows in exits])
    mix = np.cumsum([row[1] for row in MIX[1:]])
    costs = np.array([0.0, *(row[1] for row in COSTS[1:])])
    options = f"last age={LAST_AGE}; lives={LIVES}; threads=1"
    exact = LTC_EPV(TABLE_4, COSTS, AGE, 0.0, MIX, options)

    seconds, (mean, error) = best_time(
        lambda: newton_loop(laws, destinations, mix / mix[-1], costs, LOOP_LIVES)
    )
    loop = show_speed("Plain numba loop with Newton's method", LOOP_LIVES, seconds)
    check_agreement("The loop", mean, exact, error)
    seconds, table = best_time(lambda: LTC_SIMULATE(TABLE_4, COSTS, AGE, 0.0, MIX, options))
    speed = show_speed("LTC_SIMULATE", LIVES, seconds)
    check_table(table, exact)
    show_ratio("One thread against the loop", speed / loop, 6)


if __name__ == "__main__":
    main()
