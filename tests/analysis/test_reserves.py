"""Reserves against the yearly recursion, and against what has been paid in and out."""

import numpy as np
import pytest

from ltcxl import InputError
from ltcxl.analysis.valuation import cash_flows
from ltcxl.formulas import LTC_PREMIUM, LTC_PROB, LTC_RESERVE
from ltcxl.formulas.cases import read_case
from tests.random_cases import STATES, random_model
from tests.sheets import SHORT_TABLE, block

CARE = {"Type": "annuity", "State": "Ill", "Amount": 100}
COVER = {"Type": "lump sum", "State": "Dead", "Amount": 50}
PREMIUM = {"Type": "premium", "State": "Healthy"}
LIVING = [["Healthy", "Ill"]]


def test_reserves_follow_the_yearly_recursion():
    case = SHORT_TABLE, block(CARE, COVER, PREMIUM), 70, 0.05
    premium, healthy, ill = LTC_PREMIUM(*case), 0.0, 0.0
    for age, falls_ill, dies, recovers, dies_ill in [[73, 0, 1, 0, 1], *SHORT_TABLE[:0:-1]]:
        healthy, ill = (
            ((1 - falls_ill - dies) * healthy + falls_ill * (100 + ill) + dies * 50) / 1.05
            - premium,
            (recovers * healthy + (1 - recovers - dies_ill) * (100 + ill) + dies_ill * 50) / 1.05,
        )
        assert LTC_RESERVE(*case, age - 70, LIVING)[0] == pytest.approx([healthy, ill], abs=1e-10)
    assert healthy == pytest.approx(0, abs=1e-10)


def test_a_delayed_payment_is_owed_in_mid_year():
    schedule = block(CARE | {"Timing": "delayed"})
    assert LTC_RESERVE(SHORT_TABLE, schedule, 70, 0.05, 3.5, "Ill") == pytest.approx(
        100 / 1.05**0.5
    )


def test_a_reserve_is_discounted_at_forward_rates():
    curve = [["Year", "Rate"], [3, 0.02], [4, 0.03]]
    expected = 50 * 1.02**3 / 1.03**4
    assert LTC_RESERVE(SHORT_TABLE, block(COVER), 70, curve, 3) == pytest.approx(expected)


def test_a_claims_refund_counts_premiums_until_the_claim_began():
    schedule = block(CARE | {"Amount": 0}, PREMIUM, {"Type": "refund", "State": "Dead"})
    model = [row[:3] + row[4:] for row in SHORT_TABLE]
    found = LTC_RESERVE(model, schedule, 70, 0, 3, "Ill", "premium=10; duration=1.5")
    assert found == pytest.approx(20)


@pytest.mark.parametrize("kind", ["annual", "continuous", "mixed"])
@pytest.mark.parametrize("refund", [0, 0.5])
def test_reserves_by_state_add_up_to_the_fund(kind, refund):
    model = random_model(np.random.default_rng(2), kind, recovery=True)
    schedule = block(
        {"Type": "annuity", "State": "Mild+Severe", "Amount": 100, "Frequency": "monthly"},
        {"Type": "refund", "State": "Dead", "Amount": refund},
        {"Type": "expense", "Of": "premium", "Amount": 0.1},
        PREMIUM | {"Frequency": "quarterly"},
    )
    flows = cash_flows(read_case(model, schedule, 70, 0.03)[0])
    profits = flows.present_values @ np.where(np.array(flows.categories) == "premium", 1, -1)
    retrospective, prospective = profits[:6].sum() * 1.03**6, -profits[6:].sum() * 1.03**6
    held = np.dot(
        LTC_RESERVE(model, schedule, 70, 0.03, 6, [STATES])[0],
        LTC_PROB(model, 70, 6, "Healthy", [STATES])[0],
    )
    assert [prospective, retrospective] == pytest.approx([held, held], rel=1e-7)


def test_a_unisex_reserve_follows_the_survivors():
    model = [["Age", "Sex", "qx"], [60, "M", 0.5], [61, "M", 0.4], [60, "F", 0.1], [61, "F", 0.2]]
    schedule = block({"State": "Alive", "Amount": 1})
    expected = (0.5 * 0.6 + 0.9 * 0.8) / (0.5 + 0.9)
    assert LTC_RESERVE(model, schedule, 60, 0, 1, None, "female share=0.5") == pytest.approx(
        expected
    )


def test_an_annuity_after_death_outlasts_the_table():
    schedule = block({"State": "Dead", "Amount": 1, "Term": 10})
    assert LTC_RESERVE(SHORT_TABLE, schedule, 70, 0, 6, "Dead") == pytest.approx(4)


def test_a_reserve_after_the_model_ends_is_refused():
    with pytest.raises(InputError, match=r"years: 9 years"):
        LTC_RESERVE(SHORT_TABLE, block(CARE), 70, 0.05, 9)
