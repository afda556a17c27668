"""Claim terms with recovery, against integrals over the time at which a claim begins."""

import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.linalg import expm

from ltcxl import InputError
from ltcxl.formulas import LTC_EPV, LTC_RESERVE, LTC_STDEV
from tests.sheets import annuity_certain, block, constant_intensities

FORCE = math.log(1.04)
WHILE_ILL = {"State": "Ill", "Amount": 1, "Frequency": "continuous"}


def recovering(recovery):
    rates = {"Healthy>Ill": 0.2, "Healthy>Dead": 0.05, "Ill>Healthy": recovery, "Ill>Dead": 0.1}
    return constant_intensities(rates), np.array([[-0.25, 0.2], [recovery, -recovery - 0.1]])


def over_claims(generator, value_at_start, first, last, kinks=None):
    def begun(time):
        return expm(generator * time)[0, 0] * 0.2 * math.exp(-FORCE * time) * value_at_start(time)

    return quad(begun, first, last, points=kinks, epsabs=0, epsrel=1e-11, limit=200)[0]


@pytest.mark.parametrize("recovery", [0.0, 0.6, 25.0])
def test_deferred_max_duration_and_waiting(recovery):
    model, generator = recovering(recovery)
    ending = FORCE + recovery + 0.1

    def claim(time):
        paid_for = np.clip(10 - time - 0.2, 0, 3)
        return math.exp(-ending * 0.2) * annuity_certain(ending, paid_for)

    terms = {"Term": 10, "Deferred": 0.2, "Max_duration": 3, "Waiting": 1.3}
    expected = over_claims(generator, claim, 1.3, 9.8, [6.8])
    assert LTC_EPV(model, block(WHILE_ILL | terms), 60, 0.04) == pytest.approx(expected, rel=1e-8)


def test_a_level_that_lasts_no_time_changes_nothing():
    schedule = block(WHILE_ILL | {"Deferred": 0.25, "Waiting": 1, "Claim_growth": 0.03, "Term": 8})
    direct = constant_intensities({"Healthy>Ill": 0.05, "Ill>Dead": 0.3})
    stiff = constant_intensities({"Healthy>Mild": 0.05, "Mild>Ill": 1e9, "Ill>Dead": 0.3})
    both = [schedule[0], ["Mild+Ill", *schedule[1][1:]]]
    assert LTC_EPV(stiff, both, 60, 0.04) == pytest.approx(
        LTC_EPV(direct, schedule, 60, 0.04), 1e-8
    )


def test_claim_growth_starts_again_with_each_claim():
    model, generator = recovering(0.6)
    ending = FORCE + 0.7

    def claim(time):
        return sum(
            (1.1 * math.exp(-ending)) ** year * annuity_certain(ending, min(6 - time - year, 1))
            for year in range(math.ceil(6 - time))
        )

    expected = over_claims(generator, claim, 0, 6, range(1, 6))
    schedule = block(WHILE_ILL | {"Term": 6, "Claim_growth": 0.1})
    assert LTC_EPV(model, schedule, 60, 0.04) == pytest.approx(expected, rel=1e-8)


def test_moving_between_levels_does_not_restart_the_claim():
    one = constant_intensities({"Healthy>Ill": 0.1, "Ill>Dead": 0.3})
    two = constant_intensities(
        {"Healthy>Ill": 0.1, "Ill>Worse": 2, "Ill>Dead": 0.3, "Worse>Ill": 1, "Worse>Dead": 0.3}
    )
    row = {"Amount": 1, "Frequency": "monthly", "Deferred": "90 days", "Max_duration": 2}
    split = LTC_EPV(two, block({"State": "Ill", **row}, {"State": "Worse", **row}), 60, 0.04)
    assert split == pytest.approx(LTC_EPV(one, block({"State": "Ill", **row}), 60, 0.04), rel=1e-9)


@pytest.mark.parametrize("timing", ["advance", "arrears", "delayed"])
@pytest.mark.parametrize("deferred", [0, 0.25, 0.3])
def test_max_duration_is_exactly_that_many_payments(timing, deferred):
    model = constant_intensities({"Healthy>Ill": 0.1, "Ill>Dead": 1e-13})
    terms = {"Frequency": "monthly", "Timing": timing, "Deferred": deferred, "Max_duration": 2}
    assert LTC_EPV(model, block(WHILE_ILL | terms), 60, 0, "Ill") == pytest.approx(24)


@pytest.mark.parametrize(("duration", "wait", "paid_for"), [(0.2, 0.3, 3), (2, 0, 1.5), (4, 0, 0)])
def test_reserve_of_a_claim_already_running(duration, wait, paid_for):
    model = constant_intensities({"Healthy>Ill": 0.1, "Ill>Dead": 0.3})
    schedule = block(WHILE_ILL | {"Deferred": 0.5, "Max_duration": 3})
    expected = math.exp(-(FORCE + 0.3) * wait) * annuity_certain(FORCE + 0.3, paid_for)
    reserve = LTC_RESERVE(model, schedule, 60, 0.04, 5, "Ill", f"duration={duration}")
    assert reserve == pytest.approx(expected, rel=1e-9, abs=1e-12)


def test_a_lump_sum_within_a_claim_begun_too_early_is_not_paid():
    model = constant_intensities({"Healthy>Ill": 0.1, "Ill>Worse": 0.5})
    schedule = block(
        {"Type": "annuity", "State": "Ill+Worse", "Amount": 0},
        {
            "Type": "lump sum",
            "State": "Worse",
            "Amount": 1,
            "Frequency": "continuous",
            "Waiting": 2,
        },
    )
    falls_ill_later = 0.1 * math.exp(-2 * (0.1 + FORCE)) / (0.1 + FORCE)
    expected = falls_ill_later * 0.5 / (0.5 + FORCE)
    assert LTC_EPV(model, schedule, 0, 0.04, None, "last age=200") == pytest.approx(expected)


def test_the_spread_under_a_pool_is_left_to_the_simulator():
    with pytest.raises(InputError, match="LTC_SIMULATE"):
        LTC_STDEV(recovering(0.6)[0], block(WHILE_ILL), 60, 0.04, None, "pool=3")
