import math

import pytest

from ltcxl.errors import InputError
from ltcxl.reports.report import Note, Table
from ltcxl.reports.runs import run_workbook
from ltcxl.reports.writer import write_report
from tests.published.portuguese_figures import BANDS, MIX, POOLED, TABLE_4
from tests.sheets import cell, constant_intensities

BY_SEX = [["Sex", "From", "Alive", "Dead"], ["M", "Alive", 0.8, 0.2], ["F", "Alive", 0.9, 0.1]]


def run(settings, **sheets):
    sheets["Run"] = [["Setting", "Value"], *map(list, settings.items())]
    return run_workbook(sheets, lambda done, doing: None, ["calibration"])


def table(report, title):
    blocks = (block for sheet in report.sheets for block in sheet.blocks)
    found = next(each for each in blocks if isinstance(each, Table) and each.title == title)
    return [list(found.header), *found.rows]


def warnings(report):
    blocks = report.sheets[0].blocks
    return [each.text for each in blocks if isinstance(each, Note) and each.warning]


def test_expected_years_stand_beside_the_model_and_the_users_figures():
    settings = {"Age": 65, "Last age": 105, "State sheet": "Mix", "Life expectancy": 19.19}
    # The model's states come in another order than the target's.
    report = run(settings, Target=BANDS, Model=[TABLE_4[0], *TABLE_4[:0:-1]], Mix=MIX)
    years = table(report, "Expected years")
    fitted = cell(years, "Life expectancy", "Fitted")
    assert fitted == pytest.approx(cell(years, "Life expectancy", "Target"), rel=0.005)
    assert cell(years, "Life expectancy", "Model sheet") == pytest.approx(9.189293)
    assert cell(years, "Life expectancy", "Fitted against yours") == fitted / 19.19 - 1
    assert cell(years, "Healthy life expectancy (Autonomous)", "Your figure") is None
    assert not warnings(report)


def test_each_sex_has_its_own_fit(tmp_path):
    report = run({"Age": 60, "Last age": 90}, Model=BY_SEX)
    for title, staying in (("Expected years, men", 0.8), ("Expected years, women", 0.9)):
        expected = (staying**30 - 1) / math.log(staying)
        assert cell(table(report, title), "Life expectancy", "Fitted") == pytest.approx(expected)
    assert table(report, "From Alive at 60, men")[-1][:3] == pytest.approx([90, 0.8**30, 0.8**30])
    assert "Intensities" in write_report(report, tmp_path / "report.xlsx")


def test_a_tables_closing_year_does_not_bend_the_fit():
    report = run({"Age": 70}, Model=[["Age", "qx"], *([age, 0.1] for age in range(70, 75))])
    assert table(report, "From Alive at 70")[-1][:3] == pytest.approx([75, 0.9**5, 0.9**5])


def test_a_poor_fit_carries_a_warning():
    settings = {
        "Age": 65,
        "Method": "three-parameter",
        "Gamma": 4e-4,
        "Alpha": -4e-5,
        "Beta": -2e-4,
    }
    report = run(settings, Model=POOLED)
    assert report.headlines[0].startswith("Fit error: 17.87")
    assert "poor" in warnings(report)[0]


def test_a_model_of_other_states_is_left_out():
    report = run({"Age": 65}, Target=POOLED, Model=constant_intensities({"A>D": 0.1}))
    assert table(report, "Expected years")[0] == ["Quantity", "Fitted", "Target"]


def test_years_that_a_lapse_can_end_are_not_called_life_expectancy():
    report = run({"Age": 20}, Model=constant_intensities({"A>Lapsed": 0.15, "A>Dead": 0.1}))
    assert cell(table(report, "Expected years"), "Years in force", "Fitted") == pytest.approx(4)
    assert table(report, "From A at 20")[-1][0] == 105


def test_laws_that_explode_after_the_fit_leave_the_expectancy_empty(tmp_path):
    steep = [["Age", "qx"]] + [[age, min(1e-3 * 1.42**age, 0.01)] for age in range(170)]
    report = run({"Age": 0, "Fit years": 5}, Model=steep)
    assert cell(table(report, "Expected years"), "Life expectancy", "Fitted") is None
    assert "fitted only to age 5" in warnings(report)[0]
    assert write_report(report, tmp_path / "report.xlsx")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({}, "no age is given"),
        ({"Age": 65, "Method": "best"}, r"Run!B3 \(Method\)"),
        ({"Age": 65, "Fit years": 0}, r"Run!B3 \(Fit years\)"),
        ({"Age": 70, "Fit years": 40, "Last age": 105}, r"Run!B3 \(Fit years\).*past the last"),
        ({"Age": 65, "Target sheet": "Data"}, "no sheet called 'Data'"),
        ({"Age": 65, "Iterations": 1}, "did not converge"),
    ],
)
def test_bad_settings_are_named(settings, words):
    with pytest.raises(InputError, match=words):
        run(settings, Model=BANDS)


def test_a_model_on_two_sheets_is_a_target_and_a_rival():
    parts = {"Active": constant_intensities({"Healthy>Ill": 0.1, "Healthy>Dead": 0.05})}
    parts["Claims"] = constant_intensities({"Ill>Dead": 0.3})
    settings = {"Age": 60, "Last age": 70, "Model sheet": "Active, Claims"}
    assert len(table(run(settings, **parts), "Fitted intensities")) == 4
    years = table(
        run(settings, Target=parts["Active"] + parts["Claims"][1:], **parts), "Expected years"
    )
    healthy = cell(years, "Healthy life expectancy (Healthy)", "Active, Claims sheet")
    assert healthy == pytest.approx(-math.expm1(-1.5) / 0.15)


def test_life_expectancies_do_not_depend_on_the_order_of_the_states():
    def years(*matrix):
        return table(run({"Age": 70, "Fit years": 5}, Model=list(matrix)), "Expected years")

    usual = years(
        ["From", "Healthy", "Ill", "Dead"], ["Healthy", 0.9, 0.06, 0.04], ["Ill", 0.1, 0.7, 0.2]
    )
    turned = years(
        ["From", "Ill", "Healthy", "Dead"], ["Ill", 0.7, 0.1, 0.2], ["Healthy", 0.06, 0.9, 0.04]
    )
    assert turned == [pytest.approx(row) for row in usual]
