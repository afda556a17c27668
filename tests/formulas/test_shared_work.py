"""Tables that share work across rates or dates, against their cells valued one by one."""

import math

import numpy as np
import pytest

from ltcxl import InputError
from ltcxl.formulas import LTC_EPV, LTC_PREMIUM, LTC_PROB, LTC_RESERVE
from tests.benchmarks.simulation_continuance import SCHEDULE, insurers_basis
from tests.random_cases import KINDS, random_life, random_model, random_schedule
from tests.sheets import INCOME_MODEL, SHORT_TABLE, annuity_certain, block, constant_intensities

RATES = [-0.03, -0.005, *np.linspace(0, 0.12, 40).tolist(), 0.9]
SAMPLE = [0, 1, 2, 17, 41, 42]
YEARS = [0, 0.4, 1, 2, 2.5, 3, 4.25, 5, 6, 7, 9, 9.4, 12, 17]
NEXT_YEAR = [["State", "Amount", "Term"], ["Ill", 100, 1]]


def drawn(kind, seed):
    random = np.random.default_rng([list(KINDS).index(kind), seed, 18])
    model = random_model(random, kind, recovery=seed % 2 == 1 and "stay" not in kind)
    schedule = random_schedule(random, True, kind != "one stay")
    return model, schedule, *random_life(random)


def check_rates(value, accuracy, scale=0.0):
    (table,) = value([RATES])
    alone = [value(RATES[at]) for at in SAMPLE]
    assert [table[at] for at in SAMPLE] == pytest.approx(alone, rel=accuracy, abs=accuracy * scale)


def check_years(value, accuracy, scale):
    alone = [value(years) for years in YEARS]
    assert value([YEARS])[0] == pytest.approx(alone, rel=accuracy, abs=accuracy * scale)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", ["annual", "continuous", "mixed", "stays after laws"])
def test_each_rate_is_as_if_alone(kind, seed):
    model, schedule, age, _, state, options = drawn(kind, seed)
    accuracy = 1e-5 if "stay" in kind else 1e-8
    check_rates(lambda rate: LTC_PREMIUM(model, schedule, age, rate, state, options), accuracy)
    check_rates(lambda rate: LTC_EPV(model, schedule, age, rate, state, options), accuracy)
    check_rates(lambda rate: LTC_RESERVE(model, schedule, age, rate, 3.5, "Mild"), accuracy, 100)


@pytest.mark.parametrize("seed", [0, 2, 5])
@pytest.mark.parametrize("kind", ["annual", "continuous", "mixed"])
def test_each_reserve_is_as_if_alone(kind, seed):
    model, schedule, age, interest, state, options = drawn(kind, seed)
    check_years(
        lambda years: LTC_RESERVE(model, schedule, age, interest, years, state, options), 1e-8, 100
    )


@pytest.mark.parametrize("options", ["", "pool=90000; pool growth=3%; pool left=40000"])
def test_a_continuance_table_and_a_pool(options):
    case, options = (insurers_basis(), SCHEDULE, 70), f"last age=90; duration=0.3; {options}"
    accuracy = 1e-4 if "pool" in options else 1e-5
    check_rates(lambda rate: LTC_PREMIUM(*case, rate, None, options), accuracy)
    check_years(lambda years: LTC_RESERVE(*case, 0.03, years, "Home", options), accuracy, 1000)


@pytest.mark.parametrize("pool", ["", "pool=5"])
def test_a_refund_returns_the_premium_in_arrears_of_the_reserve_s_own_date(pool):
    model = constant_intensities({"Alive>Dead": 0.1, "Alive>Ill": 0.0, "Ill>Dead": 1.0})
    schedule = block(
        {"Type": "premium", "State": "Alive", "Timing": "arrears", "Term": 14},
        {"Type": "refund", "State": "Dead", "Amount": 1, "Term": 15},
        {"Type": "annuity", "State": "Ill", "Amount": 1},
    )
    years, dying = np.arange(15), -math.expm1(-0.1)
    refunds = [sum((1 - dying) ** (k - t) * dying * k for k in range(t, 15)) for t in years]
    premiums = [sum((1 - dying) ** (k - t) for k in range(t + 1, 15)) for t in years]
    case, options = (model, schedule, 60, 0), f"premium=1; {pool}"
    expected = np.subtract(refunds, premiums)
    assert LTC_RESERVE(*case, [years.tolist()], None, options)[0] == pytest.approx(expected)
    assert LTC_RESERVE(*case, 5, None, options) == pytest.approx(expected[5])


def test_many_rates_have_their_closed_form():
    model = constant_intensities({"Alive>Dead": 0.05})
    schedule = block({"State": "Alive", "Amount": 1, "Frequency": "continuous"})
    rates = np.linspace(-0.2, 0.5, 900).tolist()
    expected = [[annuity_certain(0.05 + math.log1p(i), 120 - x) for i in rates] for x in (20, 70.5)]
    np.testing.assert_allclose(LTC_EPV(model, schedule, [[20], [70.5]], [rates]), expected, 1e-10)


def test_probabilities_over_many_years():
    table = LTC_PROB(INCOME_MODEL, [[40], [61.5]], [YEARS], "Healthy", "Ill")
    alone = [[LTC_PROB(INCOME_MODEL, x, t, "Healthy", "Ill") for t in YEARS] for x in (40, 61.5)]
    np.testing.assert_allclose(table, alone, rtol=1e-8)


def test_cells_that_pair_up_keep_their_places():
    table = LTC_EPV(SHORT_TABLE, NEXT_YEAR, [[70], [71], [70], [71]], [[0], [0.25], [0.25], [0]])
    np.testing.assert_allclose(table, [[20], [24], [16], [30]])


@pytest.mark.parametrize(
    ("ages", "rates", "message"),
    [
        ([[70], [71]], [[0, 0.1, 2]], "200%.*row 1, column 3 of the result"),
        ([[70], [60]], [[0, 0.1]], "age: 60.*row 2, column 1 of the result"),
        ([[70], [71]], [[0, None, 0.1]], "interest: row 1, column 2 of its range is empty"),
        ([[70], [71]], [[0, False]], "interest.*row 1, column 2 of the result"),
    ],
)
def test_an_error_names_its_cell(ages, rates, message):
    with pytest.raises(InputError, match=message):
        LTC_EPV(SHORT_TABLE, NEXT_YEAR, ages, rates)


def test_a_date_past_the_end_names_its_cell():
    with pytest.raises(InputError, match=r"years: 50 .*row 1, column 3 of the result"):
        LTC_RESERVE(SHORT_TABLE, NEXT_YEAR, 70, 0, [[0, 1, 50, 60]])
