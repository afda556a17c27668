"""Replacing and removing results, and the templates of missing sheets, in the simulated Excel."""

import dataclasses

import pytest
import xlsxwriter

from ltcxl.reports.report import Report, Sheet, Table
from ltcxl.reports.runs import RUNS, settings_for
from tests.hosts.samples import only_run_sheet

OWN_SHEETS = ["Calls", "Model", "Schedule", "Run"]


@pytest.fixture
def excel(excel, monkeypatch):
    """After a simulation with sheets A and B, and a sensitivity with C and D."""
    for run, names in (("simulation", "AB"), ("sensitivity", "CD")):

        def build(sheets, progress, names=names):
            table = Table("", ["Age", "Note"], [[sheets["Run"][1][1] / 7, "a\nb"], [0.0, True]])
            return Report("Small", [Sheet(name, name, "", [table]) for name in names])

        monkeypatch.setitem(RUNS, run, dataclasses.replace(RUNS[run], build=build))
        assert excel.press(RUNS[run].label) == ""
    return excel


def test_a_run_replaces_its_own_earlier_results_if_the_user_agrees(excel):
    excel.sheet("Run").set_value("B2", 70.0)
    assert excel.press("Run simulation").endswith("\nA, B")
    assert excel.sheet_names()[4:] == ["A", "B", "C", "D", "A (2)", "B (2)"]
    assert excel.press("Run simulation", agree=True).endswith("\nA, B, A (2), B (2)")
    assert excel.sheet_names() == [*OWN_SHEETS, "C", "D", "A", "B"]
    assert excel.sheet("A").value("B4") == 10


def test_remove_results_asks_first(excel):
    assert "A, B, C, D" in excel.press("Remove results")
    assert len(excel.sheet_names()) == 8
    excel.press("Remove results", agree=True)
    assert excel.sheet_names() == OWN_SHEETS
    assert excel.application.vba_get("DisplayAlerts")
    assert excel.press("Remove results") == "There are no results to remove."


CLAIMS = {
    "a note": lambda excel: excel.sheet("B").set_value("H9", "checked"),
    "a comment": lambda excel: excel.range("B4", "B").vba_get("AddComment", ["Why?"]),
    "a number": lambda excel: excel.sheet("B").set_value("B4", 60 / 7 + 1e-6),
    "a zero": lambda excel: excel.sheet("B").set_value("B5", 1e-9),
    "a text": lambda excel: excel.sheet("B").set_value("C4", "a c"),
    "a formula elsewhere": lambda excel: excel.sheet("Calls").set_value("A1", "=2*B!B4"),
    "a name": lambda excel: excel.range("B4", "B").vba_set("Name", "premium"),
    "a setting": lambda excel: [
        excel.sheet("Run").set_value(*each) for each in (("A9", "Model sheet"), ("B9", "Model; b"))
    ],
}


@pytest.mark.parametrize("claim", CLAIMS)
def test_a_sheet_that_the_user_changed_or_refers_to_stays(excel, claim):
    CLAIMS[claim](excel)
    assert "refer to them: B." in excel.press("Remove results", agree=True)
    assert excel.sheet_names() == [*OWN_SHEETS, "B"]


def test_a_renamed_sheet_stays_and_so_does_one_that_takes_its_name(excel):
    excel.sheet("B").sheet.vba_set("Name", "Mine")
    excel.sheet("Calls").sheet.vba_set("Name", "B")
    excel.press("Remove results", agree=True)
    assert excel.sheet_names() == ["B", *OWN_SHEETS[1:], "Mine"]


@pytest.mark.parametrize("name", RUNS)
def test_a_button_offers_the_missing_sheets_and_then_runs_on_them(empty_excel, tmp_path, name):
    excel, run = empty_excel, RUNS[name]
    excel.open_workbook(only_run_sheet(tmp_path / "new.xlsx"))
    assert "Add a template" in excel.press(run.label)
    assert excel.sheet_names() == ["Run"]
    excel.press(run.label, agree=True)
    templates = ["Run", *(each.name for each in run.needs)]
    assert excel.sheet_names() == templates
    assert excel.press(run.label) == ""
    assert len(excel.sheet_names()) > len(templates)
    excel.press("Remove results", agree=True)
    assert excel.sheet_names() == templates


@pytest.mark.parametrize("name", RUNS)
def test_the_template_of_the_run_sheet_is_read(empty_excel, tmp_path, name):
    xlsxwriter.Workbook(tmp_path / "new.xlsx").close()
    empty_excel.open_workbook(tmp_path / "new.xlsx")
    empty_excel.press(RUNS[name].label, agree=True)
    run = settings_for(name, {"Run": empty_excel.sheet("Run").rows()})
    assert [(each.label, each.value) for each in run.entries] == [("Age", 65), ("Interest", 0.02)]


def test_no_template_is_offered_for_a_sheet_that_is_named_wrongly(excel):
    excel.sheet("Model").sheet.vba_set("Name", "Basis")
    assert "Add a template" in excel.press("Check model")
    excel.sheet("Run").set_value("A9", "Model sheet")
    excel.sheet("Run").set_value("B9", "Bases")
    assert excel.press("Check model").endswith("Correct the name.")
