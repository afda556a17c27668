import pytest

from ltcxl.errors import InputError
from ltcxl.formulas import LTC_PREMIUM
from ltcxl.reports.report import KeyFigures, Note
from tests.analysis.profit.test_profit import EXPECTED, PRUDENT, TERM, term
from tests.reports.workbooks import blocks, chart, report_of, sheets, table

NET = {"reserves_sheet": "Prudent", "reserve_interest": 0.04, "reserve_method": "net"}


def report(prudent=PRUDENT, **settings):
    settings = {"interest": 0.055, "premium": 1500, "hurdle": 0.1} | settings
    return report_of(sheets(EXPECTED, TERM, **settings) | {"Prudent": prudent}, "profit")


def test_the_report_shows_the_textbooks_figures():
    found = report(**NET, margin=0.05, issue_ages="60; 61")
    figures = [each.value for each in blocks(found, "Profit", KeyFigures)[0].figures]
    assert figures == pytest.approx([74.13, 0.00765, 0.1243, 9], rel=1e-3)
    assert chart(found, "Profit", "Profit signature").series[0].values[0] == pytest.approx(-700)
    assert chart(found, "Profit", "Cumulative").series[0].values[-1] == pytest.approx(figures[0])
    by_age = table(found, "Profit by age", "Measures by issue age")
    assert by_age[60]["Premium for a margin of 5%"] == pytest.approx(1572.55, abs=0.005)
    ratio = LTC_PREMIUM(EXPECTED, TERM, 61, 0.055) / LTC_PREMIUM(EXPECTED, TERM, 60, 0.055)
    assert by_age[61]["Premium"] == pytest.approx(1500 * ratio)
    assert found.sheets[-1].name == "Reserves used"


def test_two_rates_of_return_are_both_named():
    found = report()
    assert blocks(found, "Profit", KeyFigures)[0].figures[2].value == "No single rate"
    assert any("% and " in note.text for note in blocks(found, "Profit", Note))


def test_the_reserve_basis_may_be_the_model_scaled():
    found = report(reserves_sheet="Model", **{"Reserve scale Alive>Dead": 1.1})
    wanted = term(
        "premium=1500; measure=npv", [EXPECTED[0], *([a, 1.1 * q] for a, q in EXPECTED[1:])]
    )
    assert table(found, "Profit", "Profit by year")[10]["NPV so far"] == pytest.approx(wanted)


def test_what_is_left_out_is_said():
    found = report(
        [["Year", "Alive"], [0, 0]], reserves_sheet="Prudent", issue_ages=61, hurdle=None
    )
    assert [text[:9] for text in found.warnings[-2:]] == ["No Hurdle", "Issue age"]
    with pytest.raises(InputError, match=r"Run!B7 \(reserves sheet\).*no sheet called 'Other'"):
        report(reserves_sheet="Other")
