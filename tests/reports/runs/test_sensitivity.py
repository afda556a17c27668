import pytest

from ltcxl import stack
from ltcxl.errors import Cancelled, InputError
from ltcxl.reports.charts import TornadoChart
from ltcxl.reports.report import Note, Table
from ltcxl.reports.runs import run_workbook
from tests.sheets import block, constant_intensities

# Over a long time, a premium while healthy is in proportion to incidence.
MODEL = constant_intensities({"Healthy>Ill": 0.05, "Healthy>Dead": 0.2, "Ill>Dead": 0.4})
SCHEDULE = block(
    {"Type": "annuity", "State": "Ill", "Amount": 1000, "Frequency": "continuous"},
    {"Type": "premium", "State": "Healthy", "Frequency": "continuous"},
)


def blocks(settings, progress=lambda done, doing: None, model=MODEL):
    rows = [["Setting", "Value"], ["Age", 30], ["Interest", 0.03], *map(list, settings.items())]
    report = run_workbook(
        {"Run": rows, "Model": model, "Schedule": SCHEDULE}, progress, ["sensitivity"]
    )
    return {type(each): each for each in report.sheets[0].blocks}


def test_the_tornado_is_ranked_and_follows_the_shock():
    found = blocks({"Shock": "20%"})
    chart = found[TornadoChart]
    assert chart.labels == ["Ill>Dead", "Healthy>Ill", "Interest", "Healthy>Dead"]
    assert (chart.down.values[1], chart.up.values[1]) == pytest.approx((-0.2, 0.2))
    assert Note not in found


def test_a_pool_with_stays_is_simulated_and_marked_so():
    stays = [["From", "To", "Probability", "Scale", "Shape"], ["Ill", "Dead", 1, 0.4, 1.5]]
    model = stack(constant_intensities({"Healthy>Ill": 0.05, "Healthy>Dead": 0.2}), stays)
    found = blocks({"Pool": 2000, "Lives": 100_000}, model=model)
    assert "common random numbers" in found[Note].text
    row = next(row for row in found[Table].rows if row[0] == "Healthy>Ill")
    change, error = row[6], row[8]
    assert 0 < error < 0.005
    assert change == pytest.approx(0.1, abs=4 * error)


def test_progress_rises_and_can_stop_the_run():
    seen = []

    def progress(done, doing):
        seen.append(done)
        if done > 0.5:
            raise Cancelled

    with pytest.raises(Cancelled):
        blocks({}, progress)
    assert seen == sorted(seen)


def test_a_bad_shock_is_named_by_its_cell():
    with pytest.raises(InputError, match=r"Run!B4 \(Shock\)"):
        blocks({"Shock": 10})
