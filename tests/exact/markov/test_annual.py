"""Annual chains against a listing of every path, and against the formulas of UDD."""

import math

import numpy as np
import pytest

from ltcxl import InputError
from ltcxl.formulas import (
    LTC_EPV,
    LTC_MATRIX,
    LTC_PREMIUM,
    LTC_PROB,
    LTC_STAY,
    LTC_STDEV,
    LTC_YEARS,
)
from tests.sheets import SHORT_TABLE, block

STATES = ["Healthy", "Ill", "Dead"]
LIFE_TABLE = [["Age", "qx"], [60, 0.1], [61, 0.2], [62, 0.5]]
QUARTER = 1.05**-0.25


def yearly_matrices():
    for _, falls_ill, dies, recovers, dies_ill in [*SHORT_TABLE[1:], [73, 0, 1, 0, 1]]:
        yield np.array(
            [
                [1 - falls_ill - dies, falls_ill, dies],
                [recovers, 1 - recovers - dies_ill, dies_ill],
                [0, 0, 1],
            ]
        )


def quarterly_paths():
    """(probability, the state at each quarter day) for every path from Healthy at 70."""
    paths = [(1.0, [0])]
    for matrix in yearly_matrices():
        longer = []
        for chance, states in paths:
            now = states[-1]
            longer.append((chance * matrix[now, now], states + [now] * 4))
            longer += [
                (chance * matrix[now, to] / 4, states + [now] * before + [to] * (4 - before))
                for to in range(3)
                for before in range(4)
                if to != now
            ]
        paths = [path for path in longer if path[0] > 0]
    return paths


def claim_quarters(states, quarter):
    """Whole quarters that the claim running on a quarter day has lasted."""
    return next(back for back in range(quarter + 1) if states[quarter - back - 1] != 1)


ROWS = {
    "arrears": ({}, lambda s, k: s[k + 1] == 1),
    "advance": ({"Timing": "advance"}, lambda s, k: (s[k] == 1) / QUARTER),
    "delayed": ({"Timing": "delayed"}, lambda s, k: s[k] == 1),
    "bounded": ({"Start_age": 70.6, "Term": 2.9}, lambda s, k: s[k + 1] == 1 and 3 <= k < 11),
    "growing": ({"Growth": 0.1}, lambda s, k: (s[k + 1] == 1) * 1.1 ** (k // 4)),
    "lump sum": ({"Type": "lump sum"}, lambda s, k: s[k] != 1 == s[k + 1]),
    "death when ill": (
        {"Type": "lump sum", "State": "Dead", "From": "Ill"},
        lambda s, k: s[k : k + 2] == [1, 2],
    ),
    "deferred": (
        {"Deferred": 0.5, "Max_duration": 1},
        lambda s, k: s[k + 1] == 1 and 2 <= claim_quarters(s, k + 1) < 6,
    ),
    "waiting": (
        {"Waiting": 0.75},
        lambda s, k: s[k + 1] == 1 and k - claim_quarters(s, k + 1) >= 3,
    ),
    "waiting to a birthday": (
        {"Waiting": 1},
        lambda s, k: s[k + 1] == 1 and k - claim_quarters(s, k + 1) >= 4,
    ),
    "claim growth": (
        {"Claim_growth": 0.2},
        lambda s, k: s[k + 1] == 1 and 1.2 ** (max(claim_quarters(s, k + 1) - 1, 0) // 4),
    ),
}


@pytest.mark.parametrize("name", ROWS)
def test_mean_and_spread_match_every_path(name):
    columns, paid = ROWS[name]
    schedule = block({"State": "Ill", "Amount": 1, "Frequency": "quarterly", **columns})
    chances, values = np.array(
        [
            (chance, sum(paid(states, k) * QUARTER ** (k + 1) for k in range(16)))
            for chance, states in quarterly_paths()
        ]
    ).T
    mean = chances @ values
    assert LTC_EPV(SHORT_TABLE, schedule, 70, 0.05) == pytest.approx(mean, rel=1e-11)
    spread = math.sqrt(chances @ (values - mean) ** 2)
    assert LTC_STDEV(SHORT_TABLE, schedule, 70, 0.05) == pytest.approx(spread, rel=1e-9)


def test_refund_returns_only_the_premiums_that_were_not_waived():
    quarterly = {"Frequency": "quarterly"}
    schedule = block(
        {"Type": "annuity", "State": "Ill", "Amount": 1, **quarterly},
        {"Type": "premium", "State": "Healthy", **quarterly},
        {"Type": "refund", "State": "Dead", "Amount": 0.5, **quarterly},
    )
    benefits = kept = 0.0
    for chance, states in quarterly_paths():
        death = states.index(2)
        benefits += chance * sum(QUARTER**k for k in range(17) if states[k] == 1)
        kept += chance * sum(QUARTER**k - 0.5 * QUARTER**death for k in range(16) if states[k] == 0)
    assert LTC_PREMIUM(SHORT_TABLE, schedule, 70, 0.05) == pytest.approx(benefits / kept, rel=1e-11)


def test_matrix_is_the_product_of_the_years():
    first, second, *_ = yearly_matrices()
    header, *rows = LTC_MATRIX(SHORT_TABLE, 70, 2)
    assert header == ["From", *STATES]
    np.testing.assert_allclose([row[1:] for row in rows], first @ second, atol=1e-14)


def test_staying_excludes_those_who_come_back():
    assert LTC_STAY(SHORT_TABLE, 70, 2.5, "Healthy") == pytest.approx(0.7 * 0.55 * (1 - 0.55 / 2))


def test_fractional_ages_follow_udd():
    survivors = (0.9 * 0.8 * (1 - 0.5 * 0.25)) / (1 - 0.1 * 0.75)
    assert LTC_PROB(LIFE_TABLE, 60.75, 1.5, "Alive", "Alive") == pytest.approx(survivors, rel=1e-13)


def test_continuous_cover_is_the_yearly_one_times_i_over_delta():
    yearly = sum(q / 1.05**t for t, q in enumerate([0.1, 0.18, 0.36, 0.36], 1))
    cover = block({"Type": "lump sum", "State": "Dead", "Amount": 1, "Frequency": "continuous"})
    expected = yearly * 0.05 / math.log(1.05)
    assert LTC_EPV(LIFE_TABLE, cover, 60, 0.05) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("frequency", ["yearly", "monthly", "continuous"])
@pytest.mark.parametrize("age", [60, 60.3, 63.9])
def test_everyone_dies_by_the_year_after_the_table(age, frequency):
    cover = block({"Type": "lump sum", "State": "Dead", "Amount": 1, "Frequency": frequency})
    assert LTC_EPV(LIFE_TABLE, cover, age, 0) == pytest.approx(1, rel=1e-12)
    assert LTC_STDEV(LIFE_TABLE, cover, age, 0) == 0


def test_years_are_counted_three_ways():
    ends = 0.9 + 0.72 + 0.36
    for count, years in [("ends", ends), ("starts", ends + 1), ("exact", ends + 0.5)]:
        assert LTC_YEARS(LIFE_TABLE, 60, "Alive", None, f"count={count}") == pytest.approx(years)


def test_years_of_those_who_fall_ill():
    ill = [(chance, states[4::4].count(1)) for chance, states in quarterly_paths() if 1 in states]
    chances, years = np.array(ill).T
    given = LTC_YEARS(SHORT_TABLE, 70, "Ill", None, "count=ends; given=entered")
    assert given == pytest.approx(chances @ years / chances.sum(), rel=1e-12)


@pytest.mark.parametrize("age", [59.9, 64])
def test_ages_outside_the_table_are_refused(age):
    with pytest.raises(InputError, match=f"age: {age}"):
        LTC_YEARS(LIFE_TABLE, age, "Alive")
