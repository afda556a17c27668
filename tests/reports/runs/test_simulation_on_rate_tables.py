"""The simulation and sensitivity reports, on select and continuance tables and real contracts."""

import math

import pytest

from ltcxl.formulas import LTC_PREMIUM, LTC_RESERVE
from ltcxl.reports.charts import Chart
from ltcxl.reports.report import Note
from tests.reports.workbooks import blocks, chart, report_of, sheets, table


def stacked(*parts):
    return [[*row, *[None] * (9 - len(row))] for part in parts for row in [*part, []]]


# The issue state is not listed first, and nobody claims before the first claim age, 70.
MODEL = stacked(
    [
        ["Claim age", "Claim month", "Care>Dead", "Care>Active"],
        [70, "1-6", 0.05, 0.02],
        [70, "7+", 0.02, 0],
        [80, "1-6", 0.09, 0.02],
        [80, "7+", 0.04, 0],
    ],
    [
        ["Age", "Active>Care", "Active>Dead", "Paid-up>Care", "Paid-up>Dead"],
        ["60-69", 0, 0.02, 0, 0.02],
        ["70+", 0.06, 0.1, 0.06, 0.1],
    ],
    [["Policy year", "Active>Paid-up"], [1, 0.1], ["2+", 0.03]],
    [["Sex", "Factor Active>Dead"], ["M", 1.5], ["F", 1]],
)
SCHEDULE = stacked(
    [
        ["Name", "Type", "State", "Amount", "Frequency", "Deferred", "Waiver after", "Of"],
        ["Care", "annuity", "Care", 1000, "monthly", "3 months"],
        ["Premiums", "premium", "Active", None, "monthly", None, "3 months"],
        ["Death", "lump sum", "Dead", 0.2, "monthly", None, None, "pool"],
        ["Return", "refund", "Dead", 0.1, "monthly"],
        ["Cut", "reduction", "Paid-up", 0.5],
    ]
)
OPTIONS = {"pool": 24000, "last_age": 92}


def book(**settings):
    return sheets(MODEL, SCHEDULE, age=66, interest=0.03, lives=2000, **OPTIONS, **settings)


@pytest.fixture(scope="module")
def report():
    return report_of(book(sex="F"))


def test_continuance_curves_follow_one_claim_from_each_claim_age(report):
    curves = chart(report, "Continuance curves", "Claims that begin in Care").series
    by_age = {each.name: each.values for each in curves}
    assert list(by_age) == ["At age 70", "At age 80", "At age 90"]
    assert by_age["At age 70"][24] == pytest.approx(0.93**6 * 0.98**18, rel=1e-5)
    assert by_age["At age 80"][24] == pytest.approx(0.89**6 * 0.96**18, rel=1e-5)
    # The model ends at 92.
    assert len(by_age["At age 90"]) == 25


def test_rates_by_policy_year_are_those_of_competing_tables(report):
    rates = table(report, "Policy years", "In each year, women")
    for year, lapse, others in ((1, 0.1, 0.02), (2, 0.03, 0.02), (5, 0.03, 0.16)):
        stays = (1 - lapse) * (1 - others)
        expected = (1 - stays) * math.log(1 - lapse) / math.log(stays)
        assert rates[year]["Active > Paid-up"] == pytest.approx(expected, rel=1e-7)


def test_what_depends_on_the_claim_says_which_claim(report):
    assert chart(report, "Transitions", "From a new claim in Care")
    rates = table(report, "Transitions", "One-year probabilities, women")
    assert rates[66]["Care > Active"] is None
    assert rates[71]["Care > Active"] > 0
    notes = " ".join(note.text for note in blocks(report, "Reserves", Note))
    assert "first day of any claim, with the whole pool left" in notes
    drawn = [each for one in blocks(report, "Reserves", Chart) for each in one.series]
    assert not [each.name for each in drawn if "simulated" in each.name]


def test_the_issue_state_comes_first_and_a_reduction_is_no_payment(report):
    assert blocks(report, "Reserves", Chart)[0].title == "For a life in Active"
    assert "Active" not in [each.name for each in chart(report, "States", "The other").series]
    assert "Cut" not in table(report, "Present values", "By row of the schedule")
    assert "Cut" not in table(report, "Cash flows", "In each policy year")[1]


@pytest.mark.parametrize(("setting", "value"), [("sex", "F"), ("female_share", 0.6)])
def test_reserves_from_one_sweep_are_those_of_the_formula(report, setting, value):
    made = report if setting == "sex" else report_of(book(female_share=value))
    reserves = table(made, "Reserves", "At each anniversary")
    options = [
        [name.replace("_", " "), each] for name, each in (OPTIONS | {setting: value}).items()
    ]
    for year, state in ((3, "Active"), (12, "Active"), (12, "Care"), (7, "Paid-up")):
        expected = LTC_RESERVE(MODEL, SCHEDULE, 66, 0.03, year, state, options)
        assert reserves[year][f"{state}, exact"] == pytest.approx(expected, rel=2e-4)
    assert reserves[3]["Care, exact"] is None
    assert reserves[0]["Paid-up, exact"] is None


def test_the_reserve_at_issue_is_drawn_as_zero_and_not_as_rounding(report):
    assert chart(report, "Reserves", "For a life in Active").series[0].values[0] == 0


def test_all_incidence_takes_in_claims_from_paid_up_cover():
    shocked = table(
        report_of(book(sex="F"), "sensitivity"), "Sensitivity", "Premium under each shock"
    )
    options = "sex=F; pool=24000; last age=92; scale Active>Care=1.1; scale Paid-up>Care=1.1"
    expected = LTC_PREMIUM(MODEL, SCHEDULE, 66, 0.03, None, options)
    assert shocked["All incidence"]["Up"] == pytest.approx(expected, rel=1e-9)


def test_runs_at_different_premiums_share_one_sheet_of_inputs():
    made = report_of(sheets(lives=100, simulation_premium=400), "simulation", "sensitivity")
    assert [each.name for each in made.sheets].count("Inputs") == 1
