"""Many lives with one policy, against a valuation of each alone."""

from dataclasses import replace

import numpy as np
import pytest

from ltcxl.analysis.valuation import stream_factors
from ltcxl.contracts.interest import Interest
from ltcxl.exact.flows import expected_flows
from ltcxl.exact.in_force import Positions, future_flows, future_values
from ltcxl.formulas.cases import read_case
from ltcxl.models.start import Start
from tests.sheets import annuity_certain, block, constant_intensities

RATES = {"Well>Mild": 0.08, "Well>Dead": 0.05, "Mild>Well": 0.3, "Mild>Severe": 0.2}
MODEL = constant_intensities(RATES | {"Mild>Dead": 0.1, "Severe>Dead": 0.4})
CARE = {"Type": "annuity", "Frequency": "monthly", "Deferred": "90 days", "Growth": 0.03}
ROWS = [
    CARE | {"State": "Mild", "Amount": 60},
    CARE | {"State": "Severe", "Amount": 100},
    {"Type": "lump sum", "State": "Severe", "Amount": 300, "Frequency": "quarterly"},
    {"Type": "expense", "State": "Well", "Amount": 20, "Frequency": "continuous"},
    {"Type": "premium", "State": "Well", "Frequency": "half-yearly"},
]
CURVE = Interest((1.0, 2.0, 5.0, 10.0), (0.01, 0.015, 0.022, 0.03))
POOL = "pool=2400; pool growth=3%"


def issued(options="", rows=ROWS, model=MODEL):
    case, _ = read_case(model, block(*rows), 60, 0.04, None, f"term=12; {options}")
    return case.cohorts()[0][1:]


def positions(count, latest=3.0):
    random = np.random.default_rng(15)
    times = np.append([1.0, 1.5], random.uniform(1, latest, count - 2))
    left = np.where(np.arange(count) % 2, random.uniform(0, 2000, count), np.nan)
    return Positions(times, np.eye(4)[np.arange(count) % 3], random.uniform(0, 1, count), left)


def alone(basis, policy, lives, life, curve):
    time, left = lives.times[life], lives.pools_left[life]
    pool = policy.pool and replace(policy.pool, left=None if np.isnan(left) else left)
    interest = policy.interest if curve is None else curve.starting_at(time)
    start = Start(tuple(lives.weights[life]), time, lives.durations[life])
    flows = expected_flows(basis, replace(policy, pool=pool, interest=interest), start)
    return flows[1].sum(axis=1) / interest.discount(np.array(time))


@pytest.mark.parametrize("curve", [None, CURVE])
@pytest.mark.parametrize("options", ["", POOL, f"{POOL}; pool ends policy=yes"])
def test_each_value_is_that_of_the_life_alone_and_the_flows_add_up_to_them(options, curve):
    (basis, policy), lives = issued(options), positions(9, 1.3)
    expected = np.array([alone(basis, policy, lives, life, curve) for life in range(9)])
    factors = np.column_stack(
        [stream_factors(policy.streams, of, 1.0) for of in ("benefits", "premiums")]
    )
    found = future_values(basis, policy, factors, lives, curve)
    assert found == pytest.approx(expected @ factors, rel=1e-5, abs=1e-9)
    sizes = np.random.default_rng(1).uniform(1, 5, (9, 2))[:, [0, 0, 0, 0, 1]]
    flows = future_flows(basis, policy, lives, sizes, np.ones(9), curve)
    assert flows.values.sum(axis=1) == pytest.approx((expected * sizes).sum(axis=0), rel=1e-5)


def test_months_run_from_each_life_s_own_date():
    model = constant_intensities({"Well>Ill": 0.1, "Ill>Dead": 0.4})
    rows = [
        {"Type": "annuity", "State": "Ill", "Amount": 100, "Frequency": "continuous"},
        {"Type": "lump sum", "State": "Ill", "Amount": 50, "Frequency": "continuous"},
        {"Type": "premium", "State": "Well", "Frequency": "monthly"},
    ]
    basis, policy = issued("", rows, model)
    times = np.array([2.01, 2.03, 2.07, 3.0])
    lives = Positions(times, np.eye(3)[[0] * 4], np.zeros(4), np.full(4, np.nan))
    flows = future_flows(basis, policy, lives, np.ones((4, 3)), np.full(4, 2.0))
    months, force = np.arange(60) / 12, 0.4 + np.log(1.04)
    begun = np.exp(-0.1 * months) * -np.expm1(-0.1 / 12)
    assert flows.new_claims[:60] == pytest.approx(8 * begun, rel=2e-3)
    assert flows.new_claims[:12].sum() == pytest.approx(8 * -np.expm1(-0.1), rel=1e-4)
    first_due = np.ceil(12 * times) / 12 - times
    assert flows.amounts[2, :60] == pytest.approx(
        np.exp(-0.1 * (months[:, None] + first_due)).sum(1)
    )
    worth = [
        sum(50 + 100 * annuity_certain(force, 12 - t - m - 1 / 24) for t in times) for m in months
    ]
    assert flows.incurred_claims[:12].sum() == pytest.approx((begun * worth)[:12].sum(), rel=1e-4)
