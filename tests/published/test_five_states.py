import numpy as np
import pytest
from scipy.integrate import simpson, solve_ivp

from ltcxl.formulas import (
    LTC_CALIBRATE,
    LTC_EPV,
    LTC_FIT_ERROR,
    LTC_GENERATOR,
    LTC_MIX_MATRICES,
    LTC_STAY,
    LTC_YEARS,
)
from tests.published import portuguese_figures as study
from tests.published.page import agrees, shows
from tests.published.portuguese_figures import BANDS, COSTS, MIX, POOLED, TABLE_4, TABLE_7
from tests.published.portuguese_procedure import YEARLY_COSTS, follow_the_procedure, generator

TO_105 = "last age=105"
TABLE_3 = [
    (4e-4, -4e-5, -2e-4),
    (1e-5, -0.01, -0.001),
    (1e-7, -0.004, -1e-4),
    (1e-5, -0.002, -1e-6),
]


def perturbed(gamma, alpha, beta):
    options = f"method=three-parameter; gamma={gamma}; alpha={alpha}; beta={beta}"
    return LTC_CALIBRATE(POOLED, 65, 40, options)


def error(model, target=POOLED):
    return LTC_FIT_ERROR(model, target, 65, 40)


def test_the_pooled_matrix_is_the_mix_of_the_bands():
    mix = [row[1:] for row in LTC_MIX_MATRICES(BANDS, study.BAND_WEIGHTS)[1:5]]
    agrees("Pooled matrix from the age bands, first row", mix[0])
    # The bands and the pooled matrix are each rounded to four places.
    np.testing.assert_allclose(mix, study.POOLED_ROWS, rtol=0, atol=1e-4)


def test_table_4_follows_from_the_formulas_but_for_one_row():
    ours = perturbed(*TABLE_3[-1])
    rounded = [[*row[:3], round(row[3], 5), round(row[4], 3), round(row[5], 2)] for row in ours[1:]]
    different = [
        row[:2] for row, printed in zip(rounded, TABLE_4[1:], strict=True) if row != printed
    ]
    assert different == [["Autonomous", "Dead"]]
    agrees("Table 4: a and b of Severe to Dead", ours[-1][3:5])
    shows("Table 4: a and b of Autonomous to Dead", ours[4][3:5])


def test_table_3():
    first, *others = (error(perturbed(*tuning)) for tuning in TABLE_3)
    agrees("Table 3: error, first row", first)
    shows("Table 3: error, other rows", others)
    agrees("Error of Table 4 as printed", error(TABLE_4), within=0.0005)


def test_the_fits_that_the_study_leaves_open():
    searched = LTC_CALIBRATE(POOLED, 65, 40, "method=three-parameter")
    shows("Error of the three parameters, searched", error(searched))
    shows("Error of the full fit to the pooled matrix", error(LTC_CALIBRATE(POOLED, 65, 40)))
    shows("Error of the full fit to the age bands", error(LTC_CALIBRATE(BANDS, 65, 40), BANDS))
    assert LTC_GENERATOR(POOLED)[0][1] == "Yes"


def years_by_scipy(age):
    def change(time, values):
        return np.append(values[:5] @ generator(age + time), values[:4])

    start = [weight for _, weight in MIX[1:]] + [0] * 5
    return solve_ivp(change, (0, 105 - age), start, "LSODA", rtol=1e-10, atol=1e-12).y[5:, -1]


def test_life_expectancy_and_cost_are_those_of_the_model():
    ages = list(TABLE_7)
    years = np.array([years_by_scipy(age) for age in ages])
    (lifetimes,) = LTC_YEARS(TABLE_4, [ages], study.LIVING, MIX, TO_105)
    (costs,) = LTC_EPV(TABLE_4, COSTS, [ages], 0, MIX, TO_105)
    assert lifetimes == pytest.approx(years.sum(axis=1), rel=1e-7)
    assert costs == pytest.approx(years @ YEARLY_COSTS, rel=1e-7)
    shows("Life expectancy at 65, 70, 75 and 80", lifetimes)
    shows("Lifetime cost at 65, 70, 75 and 80", costs)


def test_mean_stays():
    times = np.linspace(0, 30, 61)
    staying = LTC_STAY(TABLE_4, 65, [times.tolist()], [[state] for state in study.STATES[:4]])
    means, published = shows("Mean stay in each living state, from 65", simpson(staying, x=times))
    assert published == pytest.approx([means[0]] * 4, rel=0.03)


def test_monthly_savings():
    def saving(cost, years):
        """A premium that meets the cost if nobody dies, paid until the day it is needed."""
        nobody_dies = [["From", "To", "Law", "a"], ["Alive", "Dead", "constant", 0]]
        monthly = [["State", "Amount", "Frequency", "Timing"], ["Alive", 1, "monthly", "arrears"]]
        interest = 1.0025**12 - 1
        payments = 1 + LTC_EPV(nobody_dies, monthly, 30, interest, None, f"term={years}")
        return cost / (1 + interest) ** years / payments

    for age, (cost, _, printed) in TABLE_7.items():
        ours = [saving(cost, age - start) for start in study.SAVING_AGES]
        assert ours == pytest.approx(printed, abs=0.006)
    both = [saving(155_657, 35), saving(155_657, 5)]
    agrees("Monthly saving from 30 and from 60, for their cost at 65", both)


def test_the_procedure_reproduces_the_published_distributions():
    lives = follow_the_procedure(65)
    years, costs = lives.lifetimes, lives.costs
    close = {"share": 0.01, "noise": 0.03}
    agrees(
        "Procedure: mean and standard deviation of lifetime", [years.mean(), years.std()], **close
    )
    agrees("Procedure: quartiles of lifetime", np.quantile(years, [0.25, 0.5, 0.75]), **close)
    agrees("Procedure: mean stay", lives.mean_stay, **close)
    spread = [costs.mean(), costs.std()]
    agrees("Procedure: mean and standard deviation of cost", spread, share=0.01, noise=700)
    later = [follow_the_procedure(age).lifetimes.mean() for age in (70, 75, 80)]
    agrees("Procedure: life expectancy at 70, 75 and 80", later, share=0.05, noise=0.03)
