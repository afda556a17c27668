"""LTC_EPV on the five-state Portuguese intensities against SciPy's solvers."""

import itertools
import math
import time

import numpy as np
from scipy.integrate import solve_ivp

from ltcxl.formulas import LTC_EPV
from tests.benchmarks.timing import best_time, show_ratio
from tests.published.portuguese_figures import COSTS, MIX, STATES, TABLE_4

AGE, LAST_AGE, CALLS = 65.0, 105.0, 50
YEARLY_COSTS = np.array([0.0, *(row[1] for row in COSTS[1:]), 0.0])
SHARES = np.array([*(row[1] for row in MIX[1:]), 0.0])
ORIGINS, DESTINATIONS = ([STATES.index(row[end]) for row in TABLE_4[1:]] for end in (0, 1))
CONSTANT, SLOPE, LEVEL = np.array([row[3:6] for row in TABLE_4[1:]]).T


def with_scipy(method, interest, age=AGE):
    force = math.log1p(interest)
    generator = np.zeros((5, 5))

    def slopes(time, values):
        generator[ORIGINS, DESTINATIONS] = CONSTANT + 10.0 ** (SLOPE * (age + time) + LEVEL)
        present = values[:5]
        moving = present @ generator - present * generator.sum(axis=1)
        return np.append(moving, math.exp(-force * time) * (present @ YEARLY_COSTS))

    start = np.append(SHARES, 0.0)
    return solve_ivp(slopes, (0, LAST_AGE - age), start, method, rtol=1e-8, atol=1e-10).y[-1, -1]


def with_formula(interest, age=AGE):
    return LTC_EPV(TABLE_4, COSTS, age, interest, MIX, f"last age={LAST_AGE}")


def seconds_per_call(value):
    fresh = itertools.count(1)

    def calls():
        return [value(1e-6 * next(fresh)) for _ in range(CALLS)]

    return best_time(calls, 7, time.process_time)[0] / CALLS


def main():
    baselines = {}
    for method in ("LSODA", "DOP853"):
        assert math.isclose(with_scipy(method, 0.02), with_formula(0.02), rel_tol=1e-7)
        baselines[method] = seconds_per_call(lambda step, by=method: with_scipy(by, 0.02 + step))
        print(f"{method}: {1e3 * baselines[method]:.2f} ms")
    for label, value, target in [
        ("a new interest rate", lambda step: with_formula(0.02 + step), 10),
        ("a new age, so nothing cached", lambda step: with_formula(0.02, AGE + step), 10),
    ]:
        seconds = seconds_per_call(value)
        print(f"LTC_EPV with {label}: {1e3 * seconds:.2f} ms")
        show_ratio("  against the faster of the two", min(baselines.values()) / seconds, target)


if __name__ == "__main__":
    main()
