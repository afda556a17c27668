"""Ruin, capital and loading, against closed forms and a published study."""

import numpy as np
import pytest
from scipy import stats

from ltcxl.errors import InputError
from ltcxl.formulas import LTC_CAPITAL, LTC_LOADING, LTC_RUIN
from ltcxl.simulation.books.surplus_estimates import least_loading, tail_mean
from tests.analysis.portfolio.books import STAGED_BOOK, STAGED_SCHEDULE, staged_model
from tests.sheets import block

STUDY = (staged_model(), STAGED_SCHEDULE, STAGED_BOOK, 0.02)
TABLE = [["Age", "qx"], [60, 0.1], [61, 0.2], [62, 0.3]]
COVER = block(
    {"Type": "lump sum", "State": "Dead", "Amount": 1000}, {"Type": "premium", "State": "Alive"}
)
# The deaths of the first year are binomial, and each costs 1,000.
SMALL = (TABLE, COVER, [["Age", "Count", "Premium"], [60, 50, 100]], 0.25)
DEATHS = stats.binom(50, 0.1)
MANY = "scenarios=40000"


def test_the_study_of_jurczyk_grenda_and_smolinski():
    """They find 92% from 100 paths, nearly half with 20 million, and none with a 12% loading."""
    ruin = LTC_RUIN(*STUDY, [[1e7], [2e7], [5e6]], [[0], [0], [0.12]], 50, "scenarios=20000")
    assert np.ravel(ruin) == pytest.approx([0.93, 0.49, 0.05], abs=0.02)
    assert LTC_RUIN(*STUDY, 1e7, 0, 50, "scenarios=1000; surplus interest=no") == 1


def test_ruin_in_two_years_is_that_of_two_binomials():
    first, expected = np.arange(51), []
    surplus = (1700 + 50 * 130) * 1.25 - 1000 * first
    second = np.floor((surplus + (50 - first) * 130) * 1.25 / 1000)
    expected.append(DEATHS.pmf(first) @ (surplus < 0))
    expected.append(
        DEATHS.pmf(first) @ np.where(surplus < 0, 1, stats.binom.sf(second, 50 - first, 0.2))
    )
    assert LTC_RUIN(*SMALL, 1700, 0.3, [[1, 2]], MANY)[0] == pytest.approx(expected, abs=0.008)


def test_a_surplus_of_exactly_zero_is_not_ruin():
    assert LTC_RUIN(*SMALL, 600, 0, 1, MANY) == pytest.approx(DEATHS.sf(7), abs=0.006)
    without = LTC_RUIN(*SMALL, 1000, 0, 1, f"{MANY}; surplus interest=no")
    assert without == pytest.approx(DEATHS.sf(6), abs=0.008)
    certain = (
        [["Age", "qx"], [60, 1]],
        block({"Type": "lump sum", "State": "Dead", "Amount": 0.7}),
    )
    assert LTC_RUIN(*certain, [["Age", "Count"], [60, 33]], 0.03, 0, [[0, -1e-6]], 2) == [[0, 1]]


def test_capital_and_loading_are_those_of_the_binomial_quantile():
    claims = 1000 * DEATHS.ppf(0.96) / 1.25
    assert LTC_CAPITAL(*SMALL, 0.04, 0.1, 1, MANY) == pytest.approx(claims - 5500)
    assert LTC_LOADING(*SMALL, 0.04, 500, 1, MANY) == pytest.approx((claims - 500) / 5000 - 1)
    assert LTC_CAPITAL(*SMALL, 0.04, 3, 1, MANY) == 0
    assert LTC_LOADING(*SMALL, 0.04, 1e6, 1, MANY) == -1


@pytest.mark.parametrize("bound", ["estimate", "lower", "upper"])
def test_capital_and_loading_are_the_least_that_hold_ruin(bound):
    options = f"scenarios=2000; bound={bound}"
    capital = LTC_CAPITAL(*STUDY, 0.05, 0.02, 40, options)
    enough, short = LTC_RUIN(*STUDY, [[capital, capital - 1]], 0.02, 40, options)[0]
    assert enough <= 0.05 < short
    loading = LTC_LOADING(*STUDY, 0.05, 5e6, 50, options)
    enough, short = LTC_RUIN(*STUDY, 5e6, [[loading, loading - 1e-8]], 50, options)[0]
    assert enough <= 0.05 < short


def test_intervals_cover_the_true_probability_as_often_as_they_say():
    def bound(seed, side):
        return LTC_RUIN(
            *SMALL, 600, 0, 1, f"scenarios=500; seed={seed}; confidence=0.8; bound={side}"
        )

    covered = [bound(seed, "lower") <= DEATHS.sf(7) <= bound(seed, "upper") for seed in range(200)]
    assert 0.74 <= np.mean(covered) <= 0.92
    assert LTC_RUIN(*SMALL, 1e6, 0, 1, "scenarios=100; bound=upper") == pytest.approx(
        1 - 0.025**0.01
    )


@pytest.mark.parametrize("age", [60, 60.5])
def test_a_grid_holds_the_values_of_single_calls(age):
    book = [["Age", "Count", "Premium"], [age, 50, 250]]

    def ruin(interest, capital, loading, years):
        return LTC_RUIN(TABLE, COVER, book, interest, capital, loading, years, "scenarios=300")

    down, across = [(0.0, 1), (0.1, 3), (0.0, 4)], [(0, -0.5), (2000, 0.1)]
    interest, years = ([[each[k]] for each in down] for k in (0, 1))
    capital, loading = ([[each[k] for each in across]] for k in (0, 1))
    expected = [[ruin(i, c, r, n) for c, r in across] for i, n in down]
    assert ruin(interest, capital, loading, years) == expected


def test_the_least_loading_allows_for_scenarios_that_a_higher_one_ruins():
    least, most = np.array([0.1, 0.3, 0.5, 0.9]), np.array([0.2, np.inf, np.inf, 0.4])
    assert [least_loading(least, most, allowed) for allowed in range(5)] == [
        *(np.inf, np.inf, 0.5, 0.1, -1)
    ]


def test_the_tail_mean_and_its_error_on_an_exponential_loss():
    samples = np.sort(np.random.default_rng(3).exponential(size=(400, 4000)))
    tails = [tail_mean(sample, 0.05, 0.95) for sample in samples]
    assert tails[0].mean == pytest.approx(samples[0, -200:].mean())
    assert 0.91 <= np.mean([each.lower <= 1 + np.log(20) <= each.upper for each in tails]) <= 0.98


@pytest.mark.parametrize(
    ("function", "arguments", "words"),
    [
        (LTC_RUIN, (-1, 0, 1), "capital.*negative"),
        (LTC_RUIN, (None, 0, 1), "capital.*empty"),
        (LTC_RUIN, (0, 10, 1), "loading.*percentage"),
        (LTC_RUIN, (0, "#N/A", 1), "loading.*error value"),
        (LTC_RUIN, (0, 0, 2.5), "years.*whole"),
        (LTC_RUIN, (0, 0, 1, "scenarios=1"), "scenarios"),
        (LTC_RUIN, (0, 0, 1, "volatility=0.1"), "Give both"),
        (LTC_RUIN, (0, 0, 1, "systematic=Alive>Dead"), "Give both"),
        (LTC_RUIN, (0, 0, 1, "scheduler=tcp://127.0.0.1:1"), "may not name a scheduler"),
        (LTC_RUIN, (0, [[0, 1, 2, 3, -1, 0.5]], 1, "scenarios=1e7"), "too many to keep"),
        (LTC_CAPITAL, (5, 0, 1), "probability.*between 0 and 1"),
        (LTC_CAPITAL, (0.001, 0, 1, "scenarios=500"), "at least 1,000"),
        (LTC_CAPITAL, (0.01, 0, 1, "scenarios=200; bound=upper"), "at least 368"),
    ],
)
def test_bad_arguments_are_named(function, arguments, words):
    with pytest.raises(InputError, match=words):
        function(*SMALL, *arguments)


@pytest.mark.parametrize(
    ("policy", "words"),
    [
        (["X", 60, 2.5, 100], r"row 2 \(Id X\) has a Count of 2.5"),
        (["X", 60, 0, 100], "add up to 0"),
        (["X", 60.5, 1e6, 100], "too long for a formula.*at most 999"),
        (["X", 60, 50, 0], "no loading holds"),
    ],
)
def test_books_that_cannot_be_answered_are_refused(policy, words):
    with pytest.raises(InputError, match=words):
        LTC_LOADING(TABLE, COVER, [["Id", "Age", "Count", "Premium"], policy], 0, 0.05, 0, 1)
