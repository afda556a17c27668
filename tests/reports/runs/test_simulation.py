import math

import numpy as np
import pytest

from ltcxl.errors import Cancelled, InputError
from ltcxl.reports.report import Table
from ltcxl.reports.runs import run_workbook
from ltcxl.reports.writer import write_report
from tests.reports.workbooks import (
    ASSURANCE,
    LIFE_TABLE,
    PREMIUM,
    VALUE,
    blocks,
    chart,
    report_of,
    sheets,
    table,
    warnings,
)
from tests.sheets import INCOME_MODEL, SHORT_TABLE, block, constant_intensities, stacked

SIDE_BY_SIDE = "Exact and simulated values"
CARE = block(
    {"Name": "Care", "Type": "annuity", "State": "Ill", "Amount": 100, "Frequency": "monthly"},
    {"Name": "Premiums", "Type": "premium", "State": "Healthy", "Frequency": "monthly"},
)
CONSTANT = constant_intensities({"Healthy>Ill": 0.3, "Healthy>Dead": 0.2, "Ill>Dead": 0.8})
STAYS = stacked(
    constant_intensities({"Healthy>Ill": 0.3, "Healthy>Dead": 0.2}),
    [["From", "To", "Probability", "Scale", "Shape"], ["Ill", "Dead", 1, 0.5, 2]],
)
BY_SEX = [["Age", "Sex", "qx"], [60, "M", 0.5], [61, "M", 0.6], [60, "F", 0.2], [61, "F", 0.4]]
IMPROVED = stacked(LIFE_TABLE, [["Age", "Improvement"], [60, 0.1]])


@pytest.fixture(scope="module")
def report():
    return report_of(sheets(lives=200, scenarios=100, issue_ages="61; 60"))


def test_the_summary_sets_exact_beside_simulated(report):
    rows = table(report, "Summary", SIDE_BY_SIDE)
    assert rows["Net premium"]["Exact"] == pytest.approx(PREMIUM)
    assert rows["Future lifetime"]["Exact"] == pytest.approx(0.5 * 0.5 + 0.3 * 1.5 + 0.2 * 2.5)
    benefits = rows["Present value of benefits"]
    gap = (benefits["Simulated"] - VALUE) / benefits["Standard error"]
    assert benefits["Gap in standard errors"] == pytest.approx(gap)
    assert abs(gap) < 4
    assert report.headlines[0].startswith(f"Net premium: {PREMIUM:,.2f} ")


def test_transitions_and_occupancy_are_the_tables_own(report):
    rates = table(report, "Transitions", "One-year probabilities")
    assert [row["Alive > Dead"] for row in rates.values()] == pytest.approx([0.5, 0.6, 1])
    shares = table(report, "States", "At each anniversary")
    assert [row["Alive, exact"] for row in shares.values()] == pytest.approx([1, 0.5, 0.2, 0])


def test_reserves_follow_the_recursion(report):
    rows = table(report, "Reserves", "At each anniversary")
    built_up = PREMIUM * 1.25 - 0.5 * 1000
    assert rows[1]["Retrospective, per policy issued"] == pytest.approx(built_up)
    assert rows[1]["Prospective, per policy issued"] == pytest.approx(built_up)
    assert rows[1]["Alive, exact"] == pytest.approx(built_up / 0.5)
    assert rows[2]["Alive, simulated"] == pytest.approx(800 - PREMIUM)


def test_every_reserve_at_issue_takes_a_single_premium_as_received():
    schedule = block(
        {"Type": "lump sum", "State": "Dead", "Amount": 1000},
        {"Type": "expense", "Amount": 0.1, "Of": "premium"},
    )
    first = table(report_of(sheets(schedule=schedule)), "Reserves", "At each anniversary")[0]
    for name in ("Prospective, per policy issued", "Retrospective, per policy issued"):
        assert first[name] == pytest.approx(VALUE)
    assert first["Alive, exact"] == pytest.approx(VALUE)


def test_a_benefit_has_the_colour_of_its_state():
    schedule = block(
        {"Name": "Funeral", "Type": "lump sum", "State": "Dead", "Amount": 1},
        {"Name": "Care", "Type": "annuity", "State": "Ill", "Amount": 1},
        {"Name": "Entry", "Type": "lump sum", "State": "Ill", "Amount": 1},
    )
    found = report_of(sheets(CONSTANT, schedule, term=3))
    states = {each.name: each.colour for each in chart(found, "Summary", "Lives by state").series}
    rows = {each.name: each.colour for each in chart(found, "Accumulated", "Benefits by").series}
    assert (rows["Funeral"], rows["Care"]) == (states["Dead"], states["Ill"])
    assert rows["Entry"] not in states.values()


def test_the_diagram_has_an_arrow_for_each_transition():
    diagram = chart(report_of(sheets(CONSTANT, CARE, term=3)), "Model used", "States and")
    names = {">".join(diagram.states[state] for state in move) for move in diagram.moves}
    assert names == {"Healthy>Ill", "Healthy>Dead", "Ill>Dead"}


def test_each_benefit_is_compared_under_static_and_dynamic_mortality():
    annuity = ["Pension", "annuity", "Alive", 100]
    found = report_of(sheets(IMPROVED, [*ASSURANCE, annuity]))
    static, dynamic = chart(found, "Longevity", "Expected value by benefit").series
    assert list(static.values) == pytest.approx([VALUE, 100 * (0.5 * 0.8 + 0.2 * 0.64)])
    assert dynamic.values[1] == pytest.approx(100 * (0.5 * 0.8 + 0.5 * (1 - 0.6 * 0.9) * 0.64))


def test_the_two_reserves_part_at_another_premium():
    rows = table(report_of(sheets(premium=400)), "Reserves", "At each anniversary")
    assert rows[0]["Prospective, per policy issued"] == pytest.approx(VALUE * (1 - 400 / PREMIUM))
    assert rows[1]["Retrospective, per policy issued"] == pytest.approx(0, abs=1e-9)


def test_simulated_reserves_are_drawn_only_where_they_estimate_the_exact_ones():
    def drawn(model, age):
        found = report_of(sheets(model, CARE, age=age, term=3))
        return [series.name for series in chart(found, "Reserves", "For a life in Ill").series]

    assert drawn(SHORT_TABLE, 70) == ["Ill", "Ill, simulated"]
    assert drawn(SHORT_TABLE, 70.4) == drawn(STAYS, 70) == ["Ill"]


def test_payments_accumulate_with_interest(report):
    second = table(report, "Accumulated", "At each anniversary")[2]
    assert second["Death"] == pytest.approx(500 * 1.25 + 300)
    assert second["Premiums"] == pytest.approx(PREMIUM * (1.25**2 + 0.5 * 1.25))


def test_other_ages_have_their_own_premiums(report):
    rows = table(report, "Issue ages", "Net premium")
    assert list(rows) == ["60", "61"]
    assert rows["61"]["Exact"] == pytest.approx(1000 * (0.6 * 0.8 + 0.4 * 0.64) / (1 + 0.4 * 0.8))


def test_scenarios_vary_as_a_mean_of_so_many_lives(report):
    variance = 1e6 * (0.5 * 0.8**2 + 0.3 * 0.8**4 + 0.2 * 0.8**6) - VALUE**2
    row = table(report, "Scenarios", "The scenarios' estimates")["Present value of benefits"]
    assert row["Standard deviation"] == pytest.approx(math.sqrt(variance / 200), rel=0.25)
    assert sum(chart(report, "Scenarios", "Present value").series[0].values) == pytest.approx(1)


def test_the_report_records_its_inputs(report):
    assert table(report, "Inputs", "Run settings")["interest"]["Value"] == 0.25
    assert table(report, "Inputs", "Schedule")["Death"]["Amount"] == 1000
    assert table(report, "Model used", "Model")[61]["lx"] == 500


def test_ages_and_stays_match_the_weibull_moments():
    found = report_of(sheets(STAYS, CARE, lives=100_000, last_age=85))
    stay = table(found, "Ages and stays", "Length of one stay, in years")["Ill"]
    assert stay["Mean"] == pytest.approx(math.sqrt(math.pi / 2), rel=0.01)
    assert stay["Variance"] == pytest.approx(2 - math.pi / 2, rel=0.03)
    claim = table(found, "Ages and stays", "Age at first entry")["First claim"]
    assert claim["Lives that enter"] == pytest.approx(0.6, abs=0.006)
    assert claim["Mean age"] == pytest.approx(62, abs=0.04)


def test_a_histogram_says_when_it_leaves_out_lives_with_nothing():
    drawn = chart(report_of(sheets(CONSTANT, CARE, last_age=85)), "Years", "Years in Ill")
    assert "of lives with any" in drawn.title
    assert sum(drawn.series[0].values) == pytest.approx(0.6, abs=0.02)


def test_static_and_dynamic_mortality_stand_side_by_side():
    found = report_of(sheets(IMPROVED, issue_ages=61))
    row = table(found, "Longevity", "Side by side")["Present value of benefits"]
    assert row["Static"] == pytest.approx(VALUE)
    # The second year's 0.6 becomes 0.54. A table's closing year is not improved.
    deaths = [0.5, 0.27, 0.23]
    assert row["Dynamic"] == pytest.approx(1000 * (deaths @ 0.8 ** np.arange(1, 4)))
    assert "Longevity" not in [s.name for s in report_of(sheets(IMPROVED, improve="none")).sheets]


def test_values_with_no_exact_method_are_marked():
    found = report_of(sheets(STAYS, CARE, pool=500, last_age=85))
    rows = table(found, "Summary", SIDE_BY_SIDE)
    assert rows["Net premium"]["Exact"] == "simulated only"
    mean_stay = math.gamma(1.5) / math.sqrt(0.5)
    assert rows["Years in Ill"]["Exact"] == pytest.approx(0.6 * mean_stay, rel=1e-4)
    for sheet in ("Summary", "Present values", "Cash flows", "Accumulated", "Reserves"):
        assert "pool" in warnings(found, sheet)[0]
    assert "no exact method" in found.headlines[0]


def with_terms(**terms):
    return block(
        {"Type": "annuity", "State": "Ill", "Amount": 100, "Frequency": "monthly", **terms},
        {"Type": "premium", "State": "Healthy"},
    )


def chain(count):
    rates = {f"S{at}>S{at + 1}": 3.0 for at in range(count)}
    return constant_intensities(rates), [["State", "Amount"], ["S1+S2", 1]]


MIX = {"Mix": [["State", "Weight"], ["Healthy", 3], ["Ill", 1]]}
CURVE = {"Curve": [["Year", "Rate"], [1, 0.01], [5, 0.03]]}
KINDS = {
    "recovery": sheets(SHORT_TABLE, CARE, age=70),
    "fractional age": sheets(SHORT_TABLE, CARE, age=70.4),
    "last year of the table": sheets(age=62),
    "half a year": sheets(SHORT_TABLE, CARE, age=70, term=0.5),
    "single premium": sheets(SHORT_TABLE, CARE[:2], age=70, count="ends", given="entered"),
    "in claim": sheets(STAYS, CARE[:2], state="Ill", duration=1, last_age=70),
    "dead at issue": sheets(schedule=ASSURANCE[:2], state="Dead"),
    "annuity to the dead": sheets(schedule=[["State", "Amount", "Term"], ["Dead", 1, 9]]),
    "no benefit": sheets(schedule=[["State", "Amount"], ["Alive", 0]]),
    "intensities": sheets(INCOME_MODEL, with_terms(Deferred=0.25), term=10),
    "stays": sheets(STAYS, with_terms(Max_duration=1), last_age=70),
    "no way out": sheets(
        [["From", "Healthy", "Ill"], ["Healthy", 0.9, 0.1], ["Ill", 0.5, 0.5]], CARE, term=5
    ),
    "many states": sheets(*chain(16), term=3),
    "unisex": sheets(BY_SEX, female_share=0.4),
    "unisex, one sex": sheets(BY_SEX, female_share=0.4, sex="F"),
    "unisex, improved": sheets(stacked(BY_SEX, IMPROVED[-2:]), female_share=0.4),
    "mix of states": sheets(SHORT_TABLE, CARE, age=70, state_sheet="Mix") | MIX,
    "spot rates": sheets(interest=None, interest_sheet="Curve") | CURVE,
}


@pytest.mark.parametrize("book", KINDS.values(), ids=KINDS)
def test_every_kind_of_model_gives_a_report_whose_two_answers_agree(book, tmp_path):
    found = report_of(book)
    assert write_report(found, tmp_path / "report.xlsx")[0] == "Summary"
    rows = [
        *table(found, "Summary", SIDE_BY_SIDE).values(),
        *table(found, "Present values", "By row of the schedule").values(),
    ]
    gaps = [row.get("Gap in standard errors") for row in rows]
    assert max(abs(gap) for gap in gaps if gap is not None) < 4.5
    for sheet in found.sheets:
        cells = [c for each in blocks(found, sheet.name, Table) for row in each.rows for c in row]
        assert all(math.isfinite(cell) for cell in cells if isinstance(cell, float)), sheet.name


def test_two_lives_are_enough(tmp_path):
    found = report_of(sheets(SHORT_TABLE, CARE, age=70, lives=2, given="entered"))
    assert "Reserves" in write_report(found, tmp_path / "report.xlsx")


def test_an_issue_age_outside_the_model_names_its_cell():
    with pytest.raises(InputError, match=r"Run!B5 \(issue ages\): age: 30 is before"):
        report_of(sheets(issue_ages=30))


def test_progress_rises_and_can_cancel():
    shares = []
    run_workbook(sheets(IMPROVED, issue_ages=61), lambda done, doing: shares.append(done))
    assert (np.diff(shares) > -1e-12).all()
    assert 0 <= shares[0] < 0.9 < shares[-1] <= 1

    def cancel(done, doing):
        if done > 0.5:
            raise Cancelled

    with pytest.raises(Cancelled):
        run_workbook(sheets(), cancel)


def test_joined_runs_share_one_record_of_the_inputs():
    names = [sheet.name for sheet in report_of(sheets(runs="Simulation and Sensitivity")).sheets]
    assert names[0] == "Summary"
    assert "Sensitivity" in names
    assert names[-2:] == ["Inputs", "Model used"]
    assert len(set(names)) == len(names)
