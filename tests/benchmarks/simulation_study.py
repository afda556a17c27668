"""Lazoğlu and Büyükyazıcı's study, on a made-up basis, against a loop that walks month by month.

Their product is priced at 21 ages, on static and on dynamic mortality, with a million lives each.
"""

import math
import time

import numba
import numpy as np

from ltcxl.formulas import LTC_PREMIUM, LTC_SIMULATE
from tests.benchmarks.simulation_cases import show_speed
from tests.benchmarks.timing import show_ratio
from tests.published.other_figures import LEVELS, MONTHLY_INTEREST, STAYS
from tests.sheets import cell

LIVES, LOOP_LIVES = 1_000_000, 100_000
STUDY = [(age, improved) for age in range(40, 61) for improved in (False, True)]
FIRST_AGE, LAST_AGE, IMPROVEMENT = 40, 120, 0.015
COVER_FROM, PREMIUMS_TO = 65, 70

STATES = [*LEVELS, "Dead"]
DEAD = len(LEVELS)
AGES = np.arange(FIRST_AGE, LAST_AGE)
INCIDENCE = 0.2 / (1 + np.exp(0.13 * (96 - AGES)))
DEATHS = (1 - INCIDENCE) * -np.expm1(-5e-4 - 10 ** (0.038 * AGES - 4.3))
EXITS = np.column_stack([np.outer(INCIDENCE, [0.45, 0.2, 0.25, 0.1]), DEATHS])
MOVES = [row for row in STAYS[1:] if len(row) > 2]
FRAILTY = np.array([row[1] for row in STAYS[-3:]])

MODEL = [
    ["Age", *(f"Healthy>{state}" for state in STATES)],
    *([age, *exits] for age, exits in zip(AGES.tolist(), EXITS.tolist(), strict=True)),
    [],
    *STAYS,
    [],
    ["Age", "Improvement"],
    *([age, IMPROVEMENT] for age in AGES.tolist()),
]
SCHEDULE = [
    ["Type", "State", "From", "Amount", "Frequency", "End age", "Claims from age"],
    *(["annuity", name, None, paid, "monthly", None, COVER_FROM] for name, paid in LEVELS.items()),
    ["refund", "+".join(STATES), "Healthy", 1, "monthly", COVER_FROM, None],
    ["premium", "Healthy", None, None, "monthly", PREMIUMS_TO, None],
]


@numba.njit
def next_move(moves, state, entry_age, frail):
    """A man's destination and stay in months. A row of `moves` is one of the Stays block."""
    choice, chosen = np.random.random(), 0
    for move in range(len(moves)):
        if moves[move, 0] == state and choice >= 0:
            choice, chosen = choice - moves[move, 2], move
    effects = moves[chosen, 5] + moves[chosen, 6] * entry_age + moves[chosen, 7] * frail
    rate = moves[chosen, 3] * math.exp(effects)
    return int(moves[chosen, 1]), 12 * (np.random.exponential(1.0) / rate) ** (1 / moves[chosen, 4])


@numba.njit
def month_by_month(leaving, shares, moves, benefits, discount, age, lives, seed):
    """The premium and its standard error, and nothing else."""
    np.random.seed(seed)
    costs, incomes = np.zeros(lives), np.zeros(lives)
    months, waiting, paying = len(leaving), 12 * (COVER_FROM - age), 12 * (PREMIUMS_TO - age)
    for life in range(lives):
        month, income, cost = 0, 0.0, 0.0
        while month < months:
            if month < paying:
                income += discount[month]
            if np.random.random() < leaving[month]:
                break
            month += 1
        if month < waiting:
            income -= (month + 1) * discount[month + 1]
        elif month < months:
            following = np.searchsorted(shares[month // 12], np.random.random())
            state, moment = following, month + np.random.random()
            entry_age = age + moment / 12
            logit = FRAILTY[0] + FRAILTY[1] + FRAILTY[2] * entry_age
            frail = np.random.random() < 1 / (1 + math.exp(-logit))
            while month < months and state != DEAD:
                month += 1
                while moment <= month:
                    state = following
                    if state == DEAD:
                        break
                    following, stay = next_move(moves, state, entry_age, frail)
                    moment += stay
                if state != DEAD:
                    cost += benefits[state] * discount[month]
        costs[life], incomes[life] = cost, income
    premium = costs.mean() / incomes.mean()
    return premium, (costs - premium * incomes).std() / math.sqrt(lives) / incomes.mean()


def by_loop(age, improved, lives=LOOP_LIVES):
    exits = EXITS[age - FIRST_AGE :].copy()
    exits[:, DEAD] *= (1 - IMPROVEMENT * improved) ** np.arange(len(exits))
    yearly = exits.sum(axis=1, keepdims=True)
    leaving = (yearly / 12 / (1 - np.arange(12) / 12 * yearly)).ravel()
    moves = np.array([[STATES.index(row[0]), STATES.index(row[1]), *row[2:]] for row in MOVES])
    discount = (1 + MONTHLY_INTEREST) ** (-np.arange(len(leaving) + 1) / 12)
    shares, benefits = exits.cumsum(axis=1) / yearly, np.array([*LEVELS.values()], dtype=float)
    return month_by_month(leaving, shares, moves, benefits, discount, age, lives, age + improved)


def call(formula, age, improved, extra=""):
    options = f"sex=M; lives={LIVES}; threads=1{'' if improved else '; improve=none'}{extra}"
    return formula(MODEL, SCHEDULE, age, MONTHLY_INTEREST, None, options)


def timed(work, points=STUDY):
    """Once through, since a second time would find its exact premiums in the cache."""
    began = time.perf_counter()
    results = [work(*point) for point in points]
    return time.perf_counter() - began, results


def check(label, estimates):
    gaps = [
        (found - call(LTC_PREMIUM, *point)) / error
        for point, (found, error) in zip(STUDY, estimates, strict=True)
    ]
    print(f"  {label}: at most {np.abs(gaps).max():.1f} standard errors from the exact premiums")
    if np.abs(gaps).max() > 4.5:
        raise SystemExit(f"{label} does not agree with the exact premiums.")


def main():
    by_loop(61, True, lives=100)
    call(LTC_SIMULATE, 61, True)
    seconds, tables = timed(lambda *point: call(LTC_SIMULATE, *point))
    speed = show_speed(f"LTC_SIMULATE, {seconds:.1f} s in all", LIVES * len(STUDY), seconds)
    rows = ("Mean", "Standard error")
    check("LTC_SIMULATE", [[cell(table, row, "Premium") for row in rows] for table in tables])
    seconds, estimates = timed(by_loop)
    loop = show_speed("Plain numba loop, month by month", LOOP_LIVES * len(STUDY), seconds)
    check("The loop", estimates)
    show_ratio("One thread against the loop", speed / loop, 3)

    # A scale that changes no digit that matters makes the solver start from nothing.
    fresh = (f"; scale Level 1>Dead={1 + 1e-12 * step!r}" for step in range(1, len(STUDY)))
    exact, _ = timed(lambda *point: call(LTC_PREMIUM, *point, next(fresh)), STUDY[::5])
    alone, _ = timed(lambda *point: call(LTC_SIMULATE, *point, "; premium=50"), STUDY[::5])
    show_ratio("An exact premium against simulating a million lives", alone / exact, 1)


if __name__ == "__main__":
    main()
