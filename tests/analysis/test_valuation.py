"""Premiums, expenses, interest and the assumptions, against sums written out in full."""

import numpy as np
import pytest

from ltcxl import InputError
from ltcxl.formulas import LTC_CASHFLOWS, LTC_EPV, LTC_PREMIUM, LTC_PROB, LTC_SIMULATE, LTC_STDEV
from tests.random_cases import KINDS, random_model
from tests.sheets import SHORT_TABLE, block, stacked

DEATHS = [0.1, 0.2, 0.5]
LIFE_TABLE = [["Age", "qx"], *([60 + year, rate] for year, rate in enumerate(DEATHS))]
BY_SEX = [["Age", "Sex", "qx"], [60, "M", 0.2], [61, "M", 0.4], [60, "F", 0.1]]
ALIVE = np.array([1, 0.9, 0.72, 0.36])
DYING = np.array([0.1, 0.18, 0.36, 0.36])
DISCOUNT = 1.05 ** -np.arange(5.0)
ASSURANCE, ANNUITY_DUE = DYING @ DISCOUNT[1:], ALIVE @ DISCOUNT[:4]
COVER = {"Type": "lump sum", "State": "Dead", "Amount": 1000}
PREMIUM = {"Type": "premium", "State": "Alive"}


def test_gross_premium_pays_for_every_kind_of_expense():
    schedule = block(
        COVER,
        PREMIUM,
        {"Type": "expense", "State": "Alive", "Amount": 4, "Growth": 0.1},
        {"Type": "expense", "State": "Alive", "Amount": 30, "Frequency": "once"},
        {"Type": "expense", "Of": "benefit", "Amount": 0.02},
        {"Type": "expense", "Of": "premium", "Amount": 0.05},
        {"Type": "expense", "Of": "premium", "Amount": 0.4, "Term": 1},
    )
    fixed = 30 + 4 * (ALIVE * 1.1 ** np.arange(4)) @ DISCOUNT[:4]
    gross = (1020 * ASSURANCE + fixed) / (0.95 * ANNUITY_DUE - 0.4)
    case = LIFE_TABLE, schedule, 60, 0.05
    assert LTC_PREMIUM(*case) == pytest.approx(gross, rel=1e-12)
    assert LTC_EPV(*case) == pytest.approx(1000 * ASSURANCE, rel=1e-12)
    assert LTC_EPV(*case, None, "of=premiums") == pytest.approx(gross * ANNUITY_DUE, rel=1e-12)
    assert LTC_EPV(*case, None, "of=loss") == pytest.approx(0, abs=1e-9)


def test_a_single_premium_can_be_refunded():
    schedule = block(
        {"Type": "annuity", "State": "Alive", "Amount": 100},
        {"Type": "refund", "State": "Dead", "Term": 1},
    )
    single = 100 * (ANNUITY_DUE - 1) / (1 - 0.1 / 1.05)
    assert LTC_PREMIUM(LIFE_TABLE, schedule, 60, 0.05) == pytest.approx(single, rel=1e-12)
    assert LTC_EPV(LIFE_TABLE, schedule, 60, 0.05) == pytest.approx(single, rel=1e-12)


def test_variance_of_the_loss_has_the_textbook_form():
    premium = ASSURANCE / ANNUITY_DUE
    spread = (1 + premium * 1.05 / 0.05) * np.sqrt(DYING @ DISCOUNT[1:] ** 2 - ASSURANCE**2)
    found = LTC_STDEV(LIFE_TABLE, block(COVER, PREMIUM), 60, 0.05, None, "of=loss")
    assert found == pytest.approx(1000 * spread, rel=1e-10)


def test_spread_of_a_refund_without_waiver():
    values = 10 * np.arange(1, 5) * DISCOUNT[1:]
    spread = np.sqrt(DYING @ values**2 - (DYING @ values) ** 2)
    schedule = block({"Type": "refund", "State": "Dead", "Amount": 1}, PREMIUM)
    assert LTC_STDEV(LIFE_TABLE, schedule, 60, 0.05, None, "premium=10") == pytest.approx(spread)


def test_cash_flows_by_policy_year():
    schedule = block({"Name": "Cover", **COVER}, {"Name": "Premium", **PREMIUM})
    header, *rows = LTC_CASHFLOWS(LIFE_TABLE, schedule, 60, 0.05, None, "premium=300")
    assert header == ["Year", "Cover", "Premium"]
    np.testing.assert_allclose(rows, np.column_stack([[1, 2, 3, 4], 1000 * DYING, 300 * ALIVE]))


def test_spot_rates_with_a_gap_and_an_end():
    first, third = 1 / 1.02, 1.04**-3
    discount = [first, np.sqrt(first * third), third, 1.04**-4]
    curve = [["Year", "Rate"], [1, 0.02], [3, 0.04]]
    assert LTC_EPV(LIFE_TABLE, block(COVER), 60, curve) == pytest.approx(1000 * DYING @ discount)


def test_the_term_option_ends_every_row():
    found = LTC_PREMIUM(LIFE_TABLE, block(COVER, PREMIUM), 60, 0.05, None, "term=2")
    assert found == pytest.approx(1000 * DYING[:2] @ DISCOUNT[1:3] / (1 + 0.9 / 1.05))


def test_a_unisex_premium_balances_on_the_mix():
    men, women = np.array([1, 0.8, 0.48, 0]), np.array([1, 0.9, 0, 0])
    alive = 0.7 * men + 0.3 * women
    expected = 1000 * -np.diff(alive) @ DISCOUNT[1:4] / (alive @ DISCOUNT[:4])
    found = LTC_PREMIUM(BY_SEX, block(COVER, PREMIUM), 60, 0.05, None, "female share=0.3")
    assert found == pytest.approx(expected, rel=1e-12)


def test_a_model_with_both_sexes_needs_one():
    with pytest.raises(InputError, match="sex=M"):
        LTC_PREMIUM(BY_SEX, block(COVER), 60, 0.05)


@pytest.mark.parametrize("premium", [{"State": "Ill", "Term": 1}, {"End_age": 65}])
def test_a_premium_that_can_never_be_paid(premium):
    schedule = block(COVER, {"Type": "premium", "State": "Healthy"} | premium)
    with pytest.raises(InputError, match="never be paid"):
        LTC_PREMIUM(SHORT_TABLE, schedule, 70, 0.05, None, "issue state=Healthy")


def test_improvement_by_age_runs_from_the_base_year():
    model = stacked(LIFE_TABLE, [["Age", "Improvement"], [60, 0.02], [61, 0.05]])
    alive = (1 - 0.1 * 0.98**3) * (1 - 0.2 * 0.95**4) * (1 - 0.5 * 0.95**5)
    options = "base year=2020; year=2023"
    assert LTC_PROB(model, 60, 3, "Alive", "Alive", options) == pytest.approx(alive, rel=1e-12)
    assert LTC_PROB(model, 60, 4, "Alive", "Alive", options) == 0
    assert LTC_PROB(model, 60, 3, "Alive", "Alive", "improve=none") == pytest.approx(0.36)


def test_improvement_by_calendar_year_follows_the_diagonal():
    scale = [["Age", 2021, 2022], [60, 0.01, 0.02], [61, 0.03, -0.04]]
    alive = (1 - 0.1 * 0.99) * (1 - 0.2 * 0.97 * 1.04) * (1 - 0.5 * 0.97 * 1.04**2)
    found = LTC_PROB(
        stacked(LIFE_TABLE, scale), 60, 3, "Alive", "Alive", "base year=2020; year=2021"
    )
    assert found == pytest.approx(alive, rel=1e-12)


def test_scaling_takes_no_more_than_staying_leaves():
    for scale, ill in [(2, 0.4), (10, 0.9)]:
        options = f"scale Healthy>Ill={scale}"
        found = LTC_PROB(SHORT_TABLE, 70, 1, "Healthy", [["Ill", "Dead"]], options)
        assert found[0] == pytest.approx([ill, 0.1])


CARE = {"Type": "annuity", "State": "Severe", "Amount": 100, "Frequency": "quarterly"}
NEUTRAL = {"Deferred": 0, "Growth": 0, "Claim_growth": 0, "Waiting": 0, "Max_duration": 100}
ACTIVE = [
    ({"Deferred": 0.5}, ""),
    ({"Max_duration": 1}, ""),
    ({"Waiting": 2}, ""),
    ({"Claims_from_age": 74}, ""),
    ({"Growth": -0.05}, ""),
    ({"Claim_growth": -0.2}, ""),
    ({"Term": 8}, ""),
    ({"Start_age": 76}, ""),
    ({"End_age": 79}, ""),
    ({}, "term=8"),
    ({}, "last age=78"),
    ({}, "scale Healthy>Dead=3"),
]


@pytest.mark.parametrize("kind", KINDS)
def test_neutral_terms_change_nothing_and_no_other_term_is_ignored(kind):
    model = random_model(np.random.default_rng(5), kind, recovery="stay" not in kind)

    def values(terms, options):
        case = model, block(CARE | terms), 70, 0.03, None
        return LTC_EPV(*case, options), LTC_SIMULATE(*case, f"lives=20000; {options}")[1][1]

    plain = values({}, "")
    assert values(NEUTRAL, "pool=1e12; scale Mild>Dead=1") == pytest.approx(plain, rel=1e-7)
    for terms, options in ACTIVE:
        assert np.less(values(terms, options), 0.97 * np.array(plain)).all(), (terms, options)
