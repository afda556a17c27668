"""LTC_SIMULATE on an annual chain, against a plain year-by-year loop, and on two threads."""

import math
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np

from ltcxl.formulas import LTC_EPV, LTC_SIMULATE
from tests.benchmarks.simulation_cases import (
    AGE,
    BENEFIT,
    CARE,
    INTEREST,
    check_agreement,
    check_table,
    show_speed,
    three_state_rows,
    yearly_matrices,
)
from tests.benchmarks.timing import best_time, show_ratio

LIVES = 20_000_000
LOOP_LIVES = 2_000_000


@numba.njit
def year_by_year(cumulative, payments, lives):
    """The mean present value and its standard error, and nothing else."""
    np.random.seed(1)
    total = squares = 0.0
    for _ in range(lives):
        state, value = 0, 0.0
        for year in range(len(cumulative)):
            draw, following = np.random.random(), 0
            while following < 2 and draw >= cumulative[year, state, following]:
                following += 1
            state = following
            if state == 2:
                break
            if state == 1:
                value += payments[year]
        total += value
        squares += value * value
    mean = total / lives
    return mean, math.sqrt((squares / lives - mean * mean) / lives)


@numba.njit(nogil=True)
def arithmetic(rounds):
    values = np.ones(2048)
    for _ in range(rounds):
        for place in range(len(values)):
            values[place] = 0.5 * values[place] + 1.0
    return values[0]


def arithmetic_on(threads):
    """Work that shares nothing, which shows what a second thread can give on this machine."""
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(arithmetic, [2_000_000 // threads] * threads))


def main():
    rows = three_state_rows()
    exact = LTC_EPV(rows, CARE, AGE, INTEREST)
    cumulative = yearly_matrices(rows).cumsum(axis=2)
    payments = BENEFIT * (1 + INTEREST) ** -np.arange(1.0, len(cumulative) + 1)

    seconds, (mean, error) = best_time(lambda: year_by_year(cumulative, payments, LOOP_LIVES))
    loop = show_speed("Plain numba loop", LOOP_LIVES, seconds)
    check_agreement("The loop", mean, exact, error)

    speeds, tables = [], []
    for threads in (1, 2):
        options = f"lives={LIVES}; threads={threads}"
        seconds, table = best_time(
            lambda options=options: LTC_SIMULATE(rows, CARE, AGE, INTEREST, None, options), 10
        )
        speeds.append(show_speed(f"LTC_SIMULATE, {options}", LIVES, seconds))
        tables.append(table)
    check_table(tables[0], exact)
    if tables[0] != tables[1]:
        raise SystemExit("One thread and two give different tables.")
    show_ratio("One thread against the loop", speeds[0] / loop, 20)
    show_ratio("Two threads against one", speeds[1] / speeds[0], 1.7)
    one, two = (best_time(lambda count=count: arithmetic_on(count), 10)[0] for count in (1, 2))
    show_ratio("  the same for bare arithmetic", one / two)


if __name__ == "__main__":
    main()
