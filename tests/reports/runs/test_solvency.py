import pytest

from ltcxl.errors import InputError
from ltcxl.inputs.options.solvency import SOLVENCY_OPTIONS
from ltcxl.reports.report import Note
from ltcxl.reports.runs import RUNS
from tests.analysis.solvency import by_hand
from tests.analysis.solvency.test_capital import FEW, HEADER, STAGED, STAGED_CARE
from tests.reports.workbooks import blocks, chart, report_of, sheets, table


def report(model=by_hand.MODEL, schedule=by_hand.SCHEDULE, policies=FEW, **settings):
    book = sheets(model, schedule, **({"interest": 0.03} | settings))
    return report_of(book | {"Policies": [HEADER, *policies]}, "solvency")


def test_the_report_shows_each_loss_and_what_it_rests_on():
    found, wanted = report(revision="yes", cost_of_capital=0.05), by_hand.losses(FEW)
    del wanted["Best estimate"]
    losses = table(found, "Solvency", "Loss in each scenario")
    assert {name: row["Loss"] for name, row in losses.items()} == pytest.approx(wanted)
    total = table(found, "Solvency", "Capital by risk")["Diversified"]["Capital"]
    assert chart(found, "Solvency", "From the single").series[-1].values[-1] == total
    assert chart(found, "Risk margin", "Run-off").series[0].values[0] == total
    first_year = table(found, "Risk margin", "Requirement by year")[0]
    assert first_year["Cost, discounted"] == pytest.approx(0.05 * total / 1.03)
    moves = table(found, "Shocks", "How the moves were taken")
    assert moves["Ill>Active"]["Shocked as"] == "Recovery"
    assert any("not a whole SCR" in note.text for note in blocks(found, "Solvency", Note))


def test_a_move_that_takes_no_shock_is_warned_of():
    def warned(**settings):
        found = report(STAGED, STAGED_CARE, [[60, 0, "Well", 1, 1]], term=3, **settings)
        return any("No shock falls on Home>Care" in each for each in found.warnings)

    assert warned()
    assert not warned(incidence_moves="Well>Home + Home>Care")


def test_every_option_is_a_setting_and_a_bad_one_is_named_by_its_cell():
    assert SOLVENCY_OPTIONS.keys() <= RUNS["solvency"].settings.keys()
    with pytest.raises(InputError, match=r"Run!B5 \(mass lapse\) is 40"):
        report(mass_lapse=40)


@pytest.mark.parametrize("date", ["2026-01-01", "1 Jan 2026", 46023])
def test_the_first_sheet_names_its_date_and_interest(date):
    subtitle = report(valuation_date=date).sheets[0].subtitle
    assert subtitle.endswith("policies, valued on 2026-01-01 at 3% a year.")


def test_one_policy_is_not_called_policies():
    found = report(STAGED, STAGED_CARE, [[60, 0, "Well", 1, 1]], term=3)
    assert ": 1 policy, at 3% a year." in found.sheets[0].subtitle
