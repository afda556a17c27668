"""Intensities against closed forms and against SciPy's solvers."""

import math

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp

from ltcxl import InputError
from ltcxl.exact.markov import forward as markov
from ltcxl.formulas import LTC_EPV, LTC_MATRIX, LTC_PROB, LTC_RESERVE, LTC_STAY, LTC_STDEV
from ltcxl.formulas.cases import read_ranges
from tests.sheets import INCOME_MODEL, annuity_certain, block, constant_intensities, stacked

FORCE = math.log(1.04)
WHILE_ILL = {"State": "Ill", "Amount": 1, "Frequency": "continuous"}


def income_generator(age):
    (ill, die, recover, die_ill) = (a + b * math.exp(c * age) for *_, a, b, c in INCOME_MODEL[1:])
    return np.array([[-ill - die, ill, die], [recover, -recover - die_ill, die_ill], [0, 0, 0]])


def matrix(*arguments):
    return np.array([row[1:] for row in LTC_MATRIX(*arguments)[1:]])


@pytest.mark.parametrize(("age", "years"), [(30, 0.01), (60.4, 25), (90, 30)])
def test_probabilities_solve_kolmogorovs_equations(age, years):
    def slope(time, flat):
        return (flat.reshape(3, 3) @ income_generator(age + time)).ravel()

    solved = solve_ivp(slope, (0, years), np.eye(3).ravel(), "DOP853", rtol=1e-13, atol=1e-30)
    np.testing.assert_allclose(matrix(INCOME_MODEL, age, years).ravel(), solved.y[:, -1], rtol=1e-8)


def test_staying_has_its_closed_form():
    hazard = sum(
        a * 20 + b / c * (math.exp(c * 85) - math.exp(c * 65)) for *_, a, b, c in INCOME_MODEL[1:3]
    )
    assert LTC_STAY(INCOME_MODEL, 65, 20, "Healthy") == pytest.approx(math.exp(-hazard), rel=1e-9)


def test_reserves_and_variance_solve_thieles_equations():
    paid, on_death = np.array([-150.0, 2000.0, 0.0]), np.array([0.0, 0.0, 5000.0])

    def slopes(time, both):
        reserves, variances = both.reshape(2, 3)
        generator = income_generator(55 + time)
        at_risk = (on_death + reserves - reserves[:, None]) * (1 - np.eye(3))
        return np.append(
            FORCE * reserves - paid - (generator * at_risk).sum(axis=1),
            2 * FORCE * variances - (generator * at_risk**2).sum(axis=1) - generator @ variances,
        )

    solved = solve_ivp(slopes, (30, 0), np.zeros(6), "DOP853", [12.5, 0], rtol=1e-13, atol=1e-12).y
    continuous = {"Frequency": "continuous", "Term": 30}
    schedule = block(
        {"Type": "annuity", "State": "Ill", "Amount": 2000, **continuous},
        {"Type": "lump sum", "State": "Dead", "Amount": 5000, **continuous},
        {"Type": "premium", "State": "Healthy", **continuous},
    )
    case = INCOME_MODEL, schedule, 55, 0.04
    reserves = LTC_RESERVE(*case, 12.5, [["Healthy", "Ill"]], "premium=150")
    np.testing.assert_allclose(reserves[0], solved[:2, 0], rtol=1e-9)
    spread = LTC_STDEV(*case, None, "premium=150; of=loss")
    assert spread == pytest.approx(math.sqrt(solved[3, 1]), rel=1e-9)


@pytest.mark.parametrize("fast", [30.0, 1e3, 1e6])
@pytest.mark.parametrize("start", ["Healthy", "Ill"])
def test_stiff_rates(fast, start):
    model = constant_intensities({"Healthy>Ill": 0.1, "Ill>Healthy": fast, "Ill>Dead": fast / 4})
    generator = np.array([[-0.1, 0.1], [fast, -1.25 * fast]])
    discounted = generator - FORCE * np.eye(2)
    decays, modes = np.linalg.eig(discounted)
    at_end = modes * np.exp(60 * decays) @ np.linalg.inv(modes)
    annuities = np.linalg.solve(discounted, at_end.real - np.eye(2))
    expected = annuities[int(start == "Ill"), 1]
    assert LTC_EPV(model, block(WHILE_ILL), 60, 0.04, start) == pytest.approx(expected, rel=1e-8)
    cover = block({**WHILE_ILL, "Type": "lump sum", "State": "Dead"})
    assert LTC_EPV(model, cover, 60, 0.04, start) == pytest.approx(expected * fast / 4, rel=1e-8)


def test_stiff_rates_both_ways_are_right_or_refused():
    def model(fast):
        dying = {"Healthy>Dead": 0.04, "Ill>Dead": 0.04}
        return constant_intensities({"Healthy>Ill": fast, "Ill>Healthy": fast} | dying)

    expected = (annuity_certain(0.04, 60) - annuity_certain(0.04 + 2e6, 60)) / 2
    assert LTC_EPV(model(1e6), block(WHILE_ILL), 60, 0) == pytest.approx(expected, rel=1e-8)
    with pytest.raises(InputError, match="rates this extreme"):
        LTC_EPV(model(1e11), block(WHILE_ILL), 60, 0)


def test_the_method_has_order_fifteen():
    model = constant_intensities({"Alive>Dead": 12.0})
    ((_, basis),) = read_ranges(model, None).life(60).bases()

    def error(panels):
        edges = np.linspace(0, 1, panels + 1)
        fixed = markov.solve(basis, 0.0, 1.0, np.array([[1.0, 0.0]]), None, edges, tolerance=1e9)
        return abs(fixed.end_masses[-1, 0, 0] / math.exp(-12) - 1)

    assert math.log2(error(2) / error(4)) == pytest.approx(15, abs=0.5)


def test_tabulated_intensities_hold_for_a_year_and_then_all_die():
    model = [["Age", "mu Alive>Dead"], [60, 0.1], [61, 0.3]]
    alive = LTC_PROB(model, 60.5, [[1, 2, 2.5]], "Alive", "Alive")
    np.testing.assert_allclose(alive, [[math.exp(-0.2), math.exp(-0.35) / 2, 0]], atol=1e-10)


def test_a_table_feeds_a_state_with_intensities():
    table = [["Age", "Healthy>Ill", "Healthy>Dead"], [60, 0.2, 0.1]]
    model = stacked(table, constant_intensities({"Ill>Dead": 0.7}))
    expected = 0.2 * annuity_certain(0.7, 1)
    assert LTC_PROB(model, 60, 1, "Healthy", "Ill") == pytest.approx(expected, rel=1e-10)


def test_a_life_that_arrives_in_mid_year_faces_the_rest_of_that_year():
    model = stacked(constant_intensities({"Healthy>Ill": 0.5}), [["Age", "Ill>Dead"], [60, 0.4]])
    expected, _ = quad(lambda s: 0.5 * math.exp(-0.5 * s) * 0.6 / (1 - 0.4 * s), 0, 1)
    assert LTC_PROB(model, 60, 1, "Healthy", "Ill") == pytest.approx(expected, rel=1e-10)
    assert LTC_PROB(model, 60, 2, "Healthy", "Ill") == pytest.approx(0, abs=1e-10)


def test_valuation_does_not_pass_the_last_age():
    with pytest.raises(InputError, match="last age"):
        LTC_PROB(INCOME_MODEL, 100, 21, "Healthy", "Dead")


@pytest.mark.parametrize(("parameters", "age"), [((0.3, -1e-4, 0.1), "80"), ((0, 1, 0.4), "86")])
def test_a_law_that_goes_out_of_range_is_named(parameters, age):
    model = [["From", "To", "Law", "a", "b", "c"], ["Alive", "Dead", "makeham", *parameters]]
    with pytest.raises(InputError, match=f"makeham law of Alive>Dead gives .* at age {age}"):
        LTC_PROB(model, 60, 40, "Alive", "Dead")
