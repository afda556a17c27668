"""Semi-Markov stays against nested quadrature, and against the Markov models they contain."""

import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import expit, gamma

from ltcxl import InputError
from ltcxl.formulas import LTC_EPV, LTC_MATRIX, LTC_PREMIUM, LTC_PROB, LTC_STDEV, LTC_YEARS
from tests.sheets import block, constant_intensities, stacked

HEADER = ["From", "To", "Probability", "Scale", "Shape"]
EFFECTS = ["Sex effect", "Age effect", "Frailty effect"]
# From Biessy's estimates for the two most severe levels.
WORSENS = ["Mild", "Severe", 0.13, 0.1279, 1.49, 0.06, 0.008, 0.21]
DIES = ["Mild", "Dead", 0.87, 0.0515, 1.23, -0.82, 0.037, 3.38]
DIES_SEVERE = ["Severe", "Dead", 1.0, 0.0711, 1.14, -0.61, 0.036, 3.64]
FRAILTY = [["Setting", "Value"], ["frailty intercept", 0.93], ["frailty sex", -0.06]]
MODEL = stacked(
    constant_intensities({"Healthy>Mild": 0.04, "Healthy>Dead": 0.03}),
    [HEADER + EFFECTS, WORSENS, DIES, DIES_SEVERE],
    [*FRAILTY, ["frailty age", -0.04], ["sex", "F"]],
)


def rate(stay, entry_age, frail):
    return stay[3] * math.exp(stay[5] * 2 + stay[6] * entry_age + stay[7] * frail)


def survival(stay, entry_age, frail, duration):
    return stay[2] * math.exp(-rate(stay, entry_age, frail) * duration ** stay[4])


def over_frailty(entry_age, value):
    frail = expit(0.93 - 0.06 * 2 - 0.04 * entry_age)
    return (1 - frail) * value(0) + frail * value(1)


def integral(function, first, last):
    return quad(function, first, last, epsabs=0, epsrel=1e-8, limit=200)[0]


def severe_after(entry_age, frail, duration):
    def worsens_at(time):
        hazard = rate(WORSENS, entry_age, frail) * WORSENS[4] * time ** (WORSENS[4] - 1)
        stays_on = survival(DIES_SEVERE, entry_age, frail, duration - time)
        return hazard * survival(WORSENS, entry_age, frail, time) * stays_on

    return integral(worsens_at, 0, duration)


@pytest.mark.parametrize(("age", "years"), [(60, 0.5), (75.3, 12), (95, 20)])
def test_probability_of_the_second_level(age, years):
    def entering(time):
        severe = over_frailty(age + time, lambda u: severe_after(age + time, u, years - time))
        return 0.04 * math.exp(-0.07 * time) * severe

    expected = integral(entering, 0, years)
    assert LTC_PROB(MODEL, age, years, "Healthy", "Severe") == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("shape", [0.4, 1, 2.5, 8])
def test_mean_and_spread_of_one_weibull_stay(shape):
    model = [HEADER, ["Ill", "Dead", 1, 2 * 3**-shape, shape]]
    unit = 3 * 2 ** (-1 / shape)
    # The longest stays of shape 0.4 outlast any life, so all are cut off at 100 years.
    mean, square = (
        integral(lambda t, k=k: k * t ** (k - 1) * math.exp(-((t / unit) ** shape)), 0, 100)
        for k in (1, 2)
    )
    assert mean == pytest.approx(unit * gamma(1 + 1 / shape), rel=0.01)
    assert LTC_YEARS(model, 20, "Ill") == pytest.approx(mean, rel=1e-6)
    schedule = block({"State": "Ill", "Amount": 1, "Frequency": "continuous"})
    spread = math.sqrt(square - mean**2)
    assert LTC_STDEV(model, schedule, 20, 0) == pytest.approx(spread, rel=1e-5)


def test_a_stay_already_old_has_shed_its_frail_lives():
    def still_mild(duration):
        return over_frailty(
            78.5, lambda u: survival(WORSENS, 78.5, u, duration) + survival(DIES, 78.5, u, duration)
        )

    staying = LTC_PROB(MODEL, 80, 2, "Mild", "Mild", "duration=1.5")
    assert staying == pytest.approx(still_mild(3.5) / still_mild(1.5), rel=1e-6)


def test_monthly_payments_after_a_deferred_period():
    def paid(date):
        def entering(time):
            def mild(u):
                return sum(survival(each, 70 + time, u, date - time) for each in (WORSENS, DIES))

            return 0.04 * math.exp(-0.07 * time) * over_frailty(70 + time, mild)

        return integral(entering, 0, date - 0.3) / 1.03**date

    schedule = block(
        {"State": "Mild", "Amount": 1, "Frequency": "monthly", "Deferred": 0.3, "Term": 4}
    )
    expected = sum(paid(month / 12) for month in range(4, 49))
    assert LTC_EPV(MODEL, schedule, 70, 0.03) == pytest.approx(expected, rel=1e-6)


def markov_twins(rates, with_stays):
    """The same model twice: by intensities, and with some states as stays of shape 1."""
    stays, others = [HEADER], {}
    for move, intensity in rates.items():
        origin, destination = move.split(">")
        leaving = sum(each for name, each in rates.items() if name.startswith(f"{origin}>"))
        if origin in with_stays:
            stays.append([origin, destination, intensity / leaving, leaving, 1])
        else:
            others[move] = intensity
    twin = stacked(constant_intensities(others), stays) if others else stays
    return constant_intensities(rates), twin


PROGRESSIVE = {
    "Healthy>Mild": 0.08,
    "Healthy>Dead": 0.03,
    "Mild>Severe": 0.5,
    "Mild>Dead": 0.2,
    "Severe>Dead": 0.6,
}
RECOVERING = PROGRESSIVE | {"Mild>Healthy": 0.3, "Severe>Mild": 0.25}
TERMS = {"Deferred": "90 days", "Max_duration": 2.5, "Waiting": 1, "Claim_growth": 0.05}


@pytest.mark.parametrize("with_stays", ["Mild Severe", "Severe", "Healthy Mild Severe"])
@pytest.mark.parametrize("rates", [PROGRESSIVE, RECOVERING], ids=["progressive", "recovering"])
class TestShapeOneIsMarkov:
    def test_probabilities(self, rates, with_stays):
        markov, stays = (LTC_MATRIX(model, 60, 7.3) for model in markov_twins(rates, with_stays))
        order = [stays[0].index(state) for state in markov[0][1:]]
        reordered = [[stays[row][column] for column in order] for row in order]
        np.testing.assert_allclose(reordered, [row[1:] for row in markov[1:]], 1e-6, 1e-8)

    @pytest.mark.parametrize("covered", ["Severe", "Mild+Severe"])
    def test_premium_with_every_term(self, rates, with_stays, covered):
        schedule = block(
            {"Type": "annuity", "State": covered, "Amount": 9, "Frequency": "quarterly", **TERMS},
            {"Type": "lump sum", "State": "Severe", "Amount": 20, "Waiting": 2},
            {"Type": "refund", "State": "Dead", "Amount": 0.5},
            {"Type": "premium", "State": "Healthy"},
        )
        case = schedule, 60, 0.03, None, "last age=75"
        markov, stays = markov_twins(rates, with_stays)
        if (with_stays, covered) == ("Severe", "Mild+Severe"):
            with pytest.raises(InputError, match=r"passes between.*LTC_SIMULATE"):
                LTC_PREMIUM(stays, *case)
        else:
            assert LTC_PREMIUM(stays, *case) == pytest.approx(LTC_PREMIUM(markov, *case), rel=1e-6)

    def test_spread_of_the_loss(self, rates, with_stays):
        schedule = block(
            {"Type": "annuity", "State": "Mild+Severe", "Amount": 9, "Frequency": "quarterly"},
            {"Type": "lump sum", "State": "Dead", "Amount": 20, "Frequency": "continuous"},
            {"Type": "premium", "State": "Healthy", "Frequency": "continuous"},
        )
        case = schedule, 60, 0.03, None, "last age=75; of=loss"
        markov, stays = (LTC_STDEV(model, *case) for model in markov_twins(rates, with_stays))
        assert stays == pytest.approx(markov, rel=1e-5)
