"""A simulation that reproduces the Portuguese study's 15.21 years, which its model does not give.

This is evidence for the validation page, and not a way to simulate a Markov process. It departs
from one in three places, marked below. It shares no code with the product.
"""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import solve_ivp

from tests.published.portuguese_figures import MIX, STATES, TABLE_4

DEAD = 4
LAST_AGE = 105
YEARLY_COSTS = np.array([0.0, 6000.0, 18000.0, 36000.0])


@dataclass(frozen=True)
class Lives:
    lifetimes: np.ndarray
    costs: np.ndarray
    mean_stay: float


def generator(age):
    rates = np.zeros((5, 5))
    for origin, destination, _, a, b, c in TABLE_4[1:]:
        rates[STATES.index(origin), STATES.index(destination)] = a + 10 ** (b * age + c)
    return rates - np.diag(rates.sum(axis=1))


def follow_the_procedure(start_age, count=400_000, seed=2015):
    def change(time, values):
        rates = generator(start_age + time)
        return np.append(values[:-1].reshape(5, 5) @ rates, -rates[0, 0])

    times = np.linspace(0, LAST_AGE - start_age, 4001)
    first = np.append(np.eye(5), 0.0)
    solved = solve_ivp(change, times[[0, -1]], first, "LSODA", times, rtol=1e-8, atol=1e-10).y
    cumulative_rows = solved[:-1].T.reshape(-1, 5, 5).cumsum(axis=2)[:, :, :-1]
    hazard_of_first_state = solved[-1]

    random = np.random.default_rng(seed)
    states = random.choice(4, count, p=[weight for _, weight in MIX[1:]])
    ages = np.full(count, float(start_age))
    lifetimes, costs, stay_count = np.zeros(count), np.zeros(count), 0
    while (going := np.flatnonzero((ages < LAST_AGE) & (states != DEAD))).size:
        # 1. Every stay comes from the first state's law at the starting age.
        stays = np.interp(random.exponential(size=going.size), hazard_of_first_state, times)
        lifetimes[going] += stays
        costs[going] += stays * YEARLY_COSTS[states[going]]
        stay_count += going.size
        # 2. The whole lifetime so far is added to the age (line 10 of the study's Algorithm 1).
        ages[going] += lifetimes[going]
        # 3. The next state comes from the row of P(start, start + stay), so it may be the same.
        rows = cumulative_rows[np.rint(stays / times[1]).astype(int), states[going]]
        states[going] = (random.random((going.size, 1)) > rows).sum(axis=1)
    return Lives(lifetimes, costs, lifetimes.sum() / stay_count)
