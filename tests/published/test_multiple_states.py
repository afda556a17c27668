import numpy as np
import pytest
from scipy.integrate import simpson

from ltcxl.formulas import LTC_PREMIUM, LTC_PROB, LTC_STAY
from tests.published.other_figures import DECADES, INCOME_COVER, PERMANENT
from tests.published.page import agrees
from tests.sheets import INCOME_MODEL


def test_two_steps_of_ten_years():
    healthy = LTC_PROB(DECADES, 4, 2, [["Healthy", "Sick"]], "Healthy")
    agrees("Healthy at 60, from healthy and from sick at 40", healthy)
    dead = LTC_PROB(DECADES, 4, 2, "Healthy", "Dead")
    agrees("Dead by 60, from healthy at 40", dead)
    path = LTC_PROB(DECADES, 4, 1, "Healthy", "Healthy") * LTC_PROB(
        DECADES, 5, 1, "Healthy", "Dead"
    )
    agrees("Healthy at 50, given death by 60", path / dead)


def test_permanent_disability():
    both = [LTC_STAY(PERMANENT, 60, 10, "Healthy"), LTC_PROB(PERMANENT, 60, 10, "Healthy", "Sick")]
    agrees("Constant intensities: healthy and disabled after 10 years", both)


def premium_by_euler_steps(steps_a_year):
    times = np.linspace(0, 10, 10 * steps_a_year + 1)
    rates = np.array([a + b * np.exp(c * (60 + times)) for *_, a, b, c in INCOME_MODEL[1:]])
    shares = [np.array([1.0, 0.0])]
    for sickness, death, recovery, sick_death in rates.T[:-1]:
        change = np.array([[-sickness - death, sickness], [recovery, -recovery - sick_death]])
        shares.append(shares[-1] + shares[-1] @ change / steps_a_year)
    healthy, sick = np.array(shares).T * 1.05**-times
    benefits = 20_000 * sick + 50_000 * (healthy * rates[1] + sick * rates[3])
    return simpson(benefits, x=times) / simpson(healthy, x=times)


def test_the_books_premium_is_ours_in_monthly_euler_steps():
    exact = LTC_PREMIUM(INCOME_MODEL, INCOME_COVER, 60, 0.05)
    agrees("The book's disability income premium", exact, share=0.002)
    assert premium_by_euler_steps(12) == pytest.approx(3254.65, abs=0.005)
    extrapolated = 2 * premium_by_euler_steps(400) - premium_by_euler_steps(200)
    assert exact == pytest.approx(extrapolated, abs=0.002)
