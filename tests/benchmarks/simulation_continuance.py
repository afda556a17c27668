"""LTC_SIMULATE on a made-up insurer's basis, against a plain loop that walks month by month."""

import math
import time

import numba
import numpy as np

from ltcxl.formulas import LTC_EPV, LTC_SIMULATE
from tests.benchmarks.simulation_cases import check_table, show_speed
from tests.benchmarks.timing import best_time, show_ratio
from tests.sheets import stacked

AGE, LAST_AGE, INTEREST = 60, 110, 0.04
LIVES, LOOP_LIVES = 4_000_000, 400_000
ACTIVE, HOME, FACILITY = range(3)

AGES = np.arange(50, LAST_AGE + 1)
DEATHS = np.minimum(0.0025 * 1.1 ** (AGES - 50), 0.6)
INCIDENCE = np.minimum([7e-4, 2e-4] * np.array([1.13, 1.15]) ** (AGES[:, None] - 50), [0.12, 0.15])
LAPSES = [0.06, 0.04, 0.03, 0.02, 0.015, 0.01]
SELECTION = [0.3, 0.5, 0.7, 0.85, 1.0]
# The first claim age or month of each band, and its effects on recovery and on death.
CLAIM_AGES = {"50-69": (50, 1.3, 0.8), "70-84": (70, 1.0, 1.0), "85+": (85, 0.6, 1.4)}
MONTHS = {
    "1-3": (1, 0.05, 0.04),
    "4-12": (4, 0.025, 0.025),
    "13-36": (13, 0.008, 0.017),
    "37+": (37, 0.002, 0.02),
}
CLAIM_MOVES = ["Home>Active", "Home>Facility", "Home>Dead", "Facility>Active", "Facility>Dead"]
SCHEDULE = [
    ["Type", "State", "Amount", "Frequency", "Deferred", "Max duration"],
    ["annuity", "Home", 3000, "monthly", "90 days", 3],
    ["annuity", "Facility", 4500, "monthly", "90 days", 3],
    ["premium", "Active", None, "monthly", None, None],
]


def claim_rates(ages, months):
    recovery, death = (CLAIM_AGES[ages][place] * MONTHS[months][place] for place in (1, 2))
    return [recovery, 0.012, death, recovery / 2, death * 1.5]


def insurers_basis():
    return stacked(
        [["Age", "Active>Dead"], *np.column_stack([AGES, DEATHS]).tolist()],
        [["Age", "Active>Home", "Active>Facility"], *np.column_stack([AGES, INCIDENCE]).tolist()],
        [["Policy year", "Active>Lapsed"], *map(list, enumerate(LAPSES, 1))],
        [
            ["Policy year", "Factor Active>Home", "Factor Active>Facility"],
            *([year, factor, factor] for year, factor in enumerate(SELECTION, 1)),
        ],
        [
            ["Claim age", "Claim month", *CLAIM_MOVES],
            *([ages, each, *claim_rates(ages, each)] for ages in CLAIM_AGES for each in MONTHS),
        ],
    )


def monthly_chances():
    """Of moving to Active, Home, Facility or out, cumulated.

    The rows are [state, policy year in which the claim began, month of the claim or the policy].
    """
    years = np.arange(LAST_AGE - AGE)
    claims = INCIDENCE[years + AGE - 50] * np.take(SELECTION, years, mode="clip")[:, None]
    forces = np.zeros((len(years), 4))
    forces[:, 1:3] = claims * (-np.log1p(-claims.sum(axis=1)) / claims.sum(axis=1))[:, None]
    forces[:, 3] = -np.log(
        (1 - DEATHS[years + AGE - 50]) * (1 - np.take(LAPSES, years, mode="clip"))
    )
    total = forces.sum(axis=1, keepdims=True)
    yearly = (forces / total * -np.expm1(-total)).cumsum(axis=1)
    active = yearly[:, None] / (12 - np.arange(12)[:, None] * yearly[:, None, -1:])
    claiming = np.zeros((3, len(years), 12 * len(years), 4))
    for ages, (age, *_) in CLAIM_AGES.items():
        for months, (month, *_) in MONTHS.items():
            rates, band = claim_rates(ages, months), claiming[:, max(age - AGE, 0) :, month - 1 :]
            band[HOME] = np.cumsum([rates[0], 0, rates[1], rates[2]])
            band[FACILITY] = np.cumsum([rates[3], 0, 0, rates[4]])
    claiming[ACTIVE, 0] = active.reshape(-1, 4)
    return claiming.reshape(-1, 4)


@numba.njit
def monthly_loop(chances, discount, lives):
    """The mean value of the benefits, its standard error and the premium, and nothing else."""
    np.random.seed(1)
    years = LAST_AGE - AGE
    months, total, squares, premiums = 12 * years, 0.0, 0.0, 0.0
    for _ in range(lives):
        state, began, value = ACTIVE, 0, 0.0
        for month in range(months):
            row = month
            if state == ACTIVE:
                premiums += discount[month]
            else:
                row = (state * years + began // 12) * months + month - began - 1
            draw = np.random.random()
            if draw < chances[row, 3]:
                began = month if state == ACTIVE else began
                state = 0
                while draw >= chances[row, state]:
                    state += 1
                if state > FACILITY:
                    break
            if state != ACTIVE and 3 <= month - began < 39:
                value += (3000.0 if state == HOME else 4500.0) * discount[month + 1]
        total += value
        squares += value * value
    mean = total / lives
    return mean, math.sqrt((squares / lives - mean * mean) / lives), total / premiums


def main(lives=LIVES, loop_lives=LOOP_LIVES):
    case = insurers_basis(), SCHEDULE, AGE, INTEREST, None
    options = f"last age={LAST_AGE}; lives={lives}; threads=1"
    exact = LTC_EPV(*case, options)
    tables = monthly_chances(), (1 + INTEREST) ** (-np.arange(12 * (LAST_AGE - AGE) + 1) / 12)

    seconds, (mean, error, _) = best_time(
        lambda: monthly_loop(*tables, loop_lives), clock=time.process_time
    )
    loop = show_speed("Plain numba loop, month by month", loop_lives, seconds)
    print(f"  The loop: {mean:,.0f} ± {error:,.0f}, against the exact {exact:,.0f}")
    # The loop moves lives only at the end of a month, which adds half a month to each claim.
    if abs(mean - exact) > 4.5 * error + 0.03 * exact:
        raise SystemExit("The loop does not agree with the exact value.")
    seconds, table = best_time(lambda: LTC_SIMULATE(*case, options), clock=time.process_time)
    speed = show_speed("LTC_SIMULATE", lives, seconds)
    check_table(table, exact)
    show_ratio("One thread against the loop", speed / loop, 10)


if __name__ == "__main__":
    main()
