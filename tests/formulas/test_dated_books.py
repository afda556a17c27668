"""A book with dated terms is worth what its policies are worth one by one, by either method."""

import numpy as np
import pytest

from ltcxl import InputError
from ltcxl.formulas import LTC_PORTFOLIO, LTC_RESERVE
from tests.projection.test_against_exact import assert_agree, changed
from tests.random_cases import BASES, random_basis, random_contract, with_todays_terms
from tests.sheets import block, cell, constant_intensities, stacked

METHODS = ["exact", "projection"]
LAWS = constant_intensities({"Active>Dead": 0.03, "Active>Lapsed": 0.02})
LAPSES = [
    ["Date", "Factor Active>Lapsed"],
    ["2000-01-01", 1],
    ["2027-09-01", 10],
    ["2028-09-01", 1],
]
CALENDAR = [["Calendar year", "Factor Active>Lapsed"], ["2010-2026", 1], [2027, 10], [2028, 1]]
PREMIUM = [["Type", "State", "Amount"], ["premium", "Active", None]]
RATES = [["Date", "Rate"], ["2000-01-01", 1], ["2019-04-01", 1.25], ["2027-06-30", 1.5]]
RAISED = stacked(block({"Type": "premium", "State": "Active", "Amount": "[Rate]"}), RATES)


def book(*dates):
    return block(*({"Id": day, "Age": 60, "Issue_date": day, "Premium": 100} for day in dates))


def premiums_to_come(now, shocked, level=lambda year: 1):
    """Yearly premiums of 100 to age 100, with ten times the lapses in one policy year from 0."""
    total = 0.0
    for year in range(int(np.ceil(now)), 40):
        in_shock = max(min(year, shocked + 1) - max(now, shocked), 0)
        total += level(year) * np.exp(-0.05 * (year - now) - 0.18 * in_shock) / 1.04 ** (year - now)
    return 100 * total


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("today", "now"), [("2026-12-01", 125 / 12), ("2027-02-01", 127 / 12)])
def test_a_policys_calendar_does_not_hang_on_the_valuation_date(today, now, method):
    options = f"valuation date={today}; last age=100; method={method}"
    table = LTC_PORTFOLIO(stacked(LAWS, CALENDAR), PREMIUM, book("2016-07-01"), 0.04, options)
    assert table[1][2] == pytest.approx(-premiums_to_come(now, 11), rel=1e-6)


def test_a_valuation_year_counts_birthdays_back():
    options = "valuation date=2027-02-01; valuation year=2027; last age=100"
    table = LTC_PORTFOLIO(stacked(LAWS, CALENDAR), PREMIUM, book("2016-07-01"), 0.04, options)
    assert table[1][2] == pytest.approx(-premiums_to_come(127 / 12, 10), rel=1e-6)


@pytest.mark.parametrize("born", ["1955-09-20", "1956-03-20"])
def test_at_a_years_end_an_exact_age_has_the_calendar_of_its_birthdays(born):
    policies = [["Birth date", "Issue date", "Premium"], [born, "2016-07-01", 100]]
    case = stacked(LAWS, CALENDAR), PREMIUM, policies, 0.04
    options = "valuation date=2026-12-31; age basis=exact"
    assert LTC_PORTFOLIO(*case, options) == LTC_PORTFOLIO(*case, f"{options}; valuation year=2026")


@pytest.mark.parametrize("method", METHODS)
def test_each_policy_meets_a_date_on_its_own_anniversary(method):
    # The issue date, the months in force, and the years to the second increase and to the lapses.
    cases = [("2016-06-01", 126, 12, 12), ("2016-07-01", 125, 11, 12), ("2016-09-01", 123, 11, 11)]
    policies = book(*(each[0] for each in cases))
    options = f"valuation date=2026-12-01; last age=100; current=Premium; method={method}"
    table = LTC_PORTFOLIO(stacked(LAWS, LAPSES), RAISED, policies, 0.04, options)
    for day, months, raised, shocked in cases:
        wanted = premiums_to_come(months / 12, shocked, lambda n, at=raised: 1.2 if n >= at else 1)
        assert cell(table, day, "Reserve") == pytest.approx(-wanted, rel=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_a_refund_counts_the_premiums_that_were_really_paid(method):
    model = constant_intensities({"Active>Dead": 0.03})
    rows = block(
        {"Type": "premium", "State": "Active", "Amount": "[Rate]", "Term": 10},
        {"Type": "refund", "State": "Dead", "Frequency": "continuous"},
    )
    options = f"valuation date=2026-07-01; term=20; current=Premium; method={method}"
    table = LTC_PORTFOLIO(model, stacked(rows, RATES), book("2016-07-01"), 0, options)
    assert table[1][2] == pytest.approx((3 * 80 + 7 * 100) * -np.expm1(-0.3), rel=1e-5)


@pytest.mark.parametrize(
    ("growth", "index"), [("5% simple", 1.5), ("5% for 4 years", 1.05**4), ("[Rise]", 1.1**2)]
)
def test_todays_benefit_is_taken_back_by_any_growth(growth, index):
    model = constant_intensities({"Active>Care": 0.02, "Active>Dead": 0.03, "Care>Dead": 0.3})
    rises = [["Date", "Rise"], ["2000-01-01", 0], ["2018-01-01", 0.1], ["2020-01-01", 0]]
    rows = block({"State": "Care", "Amount": "[Benefit]", "Growth": growth})
    schedule = stacked(rows, rises) if "[" in growth else rows
    policies = [["Age", "Issue date", "Benefit"], [60, "2016-07-01", 1000 * index]]
    terms = f"pool=3 * [Benefit]; pool growth={growth}"
    options = f"{terms}; valuation date=2026-07-01; current=Benefit"
    alone = f"{terms}; Benefit=1000; issue date=2016-07-01"
    wanted = LTC_RESERVE(model, schedule, 60, 0.04, 10, None, alone)
    assert LTC_PORTFOLIO(model, schedule, policies, 0.04, options)[1][2] == pytest.approx(wanted)


@pytest.mark.parametrize(("model", "schedule"), [(LAWS, RAISED), (stacked(LAWS, LAPSES), PREMIUM)])
def test_a_book_needs_dates_of_issue_that_the_blocks_cover(model, schedule):
    with pytest.raises(InputError, match="column Issue date"):
        LTC_PORTFOLIO(model, schedule, [["Age", "Years in force"], [60, 3]], 0.04)
    policies = book("2000-01-01", "1999-12-31")
    with pytest.raises(InputError, match=r"row 3.*first Date.*2000-01-01") as refusal:
        LTC_PORTFOLIO(model, schedule, policies, 0.04, "valuation date=2026-12-31")
    assert "row 2" not in str(refusal.value)


@pytest.mark.parametrize(
    ("kind", "pooled"),
    [*((kind, False) for kind in BASES), ("continuance", True), ("claims by laws", True)],
)
def test_the_projection_agrees_with_the_solver(kind, pooled):
    random = np.random.default_rng([list(BASES).index(kind), pooled, 4])
    model = random_basis(random, kind, recovery=random.random() < 0.5, select=True)
    schedule, options = random_contract(random, pooled)
    # These terms are left to the solver.
    schedule = [row for row in schedule if row[:2] != ["reduction", "Severe"]]
    schedule = changed(changed(schedule, "Clock", ["row"], None), "Timing", ["delayed"], None)
    if pooled:
        # With recoveries as frequent as these, a pool that ends the policy can miss the promise.
        options = options.replace("policy=yes", "policy=no")
        schedule = changed(schedule, "Waiting", [1, 2.3], None)
        schedule = changed(schedule, "Frequency", ["yearly", "half-yearly", "quarterly"], "monthly")
    model, schedule, options = with_todays_terms(random, model, schedule, options)
    policies = [["Age", "Issue date", "State", "Claim date"]]
    for state in ("Healthy", "Healthy", "Mild", "Paid-up"):
        # The promise is a share of the benefits, and a policy paid up in its first years has none.
        issued = str(np.datetime64("2019-01-01") + random.integers(1700))
        claimed = "2026-05-09" if state == "Mild" else None
        policies.append([int(random.integers(70, 75)), issued, state, claimed])
    assert_agree(model, schedule, policies, 0.04, f"{options}valuation date=2026-12-31")
