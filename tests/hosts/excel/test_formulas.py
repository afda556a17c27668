"""The built wrappers, through a VBA interpreter and xlwings' real CallUDF, to the engine."""

import threading

import pytest
from pyopenvba.interpreter._values import MISSING, VBAArray, VBAErrorValue

from ltcxl.formulas import FORMULAS
from ltcxl.hosts.cells import take_failures
from ltcxl.hosts.excel.values import to_excel
from tests.hosts.com_stand_in import windows_xlwings
from tests.hosts.samples import MODEL, PREMIUM, SCHEDULE, WINDOWS_FOLDER, premium, write_workbook

VALUE_ERROR = VBAErrorValue(2015)


def call_premium(excel, *arguments, model="A1:D4"):
    take_failures()
    ranges = excel.range(model, "Model"), excel.range("A1:C2", "Schedule")
    return excel.run("LTC_PREMIUM", *ranges, *arguments)


def test_omitted_empty_and_one_cell_arguments(excel):
    age, empty = excel.range("B2", "Run"), excel.range("Z99", "Run")
    for rest in (
        (),
        (MISSING, "lives=10"),
        (empty, empty),
        ("", ""),
        (excel.range("A2", "Model"),),
    ):
        assert call_premium(excel, age, 0.02, *rest) == pytest.approx(PREMIUM, rel=1e-9)


@pytest.mark.parametrize("interest", ["omitted", "empty", "error", "error cell", "text"])
def test_a_missing_or_bad_number_is_an_error_value_never_zero(excel, interest):
    excel.sheet("Run").set_value("Z1", "=NA()")
    given = {
        "omitted": MISSING,
        "empty": excel.range("Z99", "Run"),
        "error": VBAErrorValue(2007),
        "error cell": excel.range("Z1", "Run"),
        "text": "some",
    }
    assert call_premium(excel, 60.0, given[interest]) == VALUE_ERROR
    (message,) = take_failures()
    assert message.startswith("LTC_PREMIUM, interest")


@pytest.mark.parametrize("number", [2042, 2045, 2050], ids=["N/A", "SPILL", "CALC"])
def test_an_error_in_an_optional_argument_is_not_taken_for_its_absence(excel, number):
    assert call_premium(excel, 60.0, 0.02, VBAErrorValue(number)) == VALUE_ERROR


def test_an_error_cell_inside_a_range_is_named(excel):
    excel.sheet("Model").set_value("B3", "=1/0")
    assert call_premium(excel, 60.0, 0.02) == VALUE_ERROR
    assert "#DIV/0!" in take_failures()[0]


def test_a_currency_cell_keeps_all_its_decimals(excel):
    excel.sheet("Schedule").set_value("B2", 0.123456789)
    excel.range("B2", "Schedule").vba_set("NumberFormat", "$#,##0.00")
    assert call_premium(excel, 60.0, 0.02) == pytest.approx(premium(amount=0.123456789), rel=1e-9)


def test_whole_columns_are_cut_to_the_used_rows(excel):
    assert call_premium(excel, 60.0, 0.02, model="A:D") == pytest.approx(PREMIUM, rel=1e-9)


def test_a_range_in_several_parts_is_refused_rather_than_read_in_part(excel):
    assert call_premium(excel, 60.0, 0.02, model="A1:D4,F1:G2") == VALUE_ERROR


def test_a_column_against_a_constant_row_spills(excel):
    excel.sheet("Run").set_value("Z1:Z3", 60.0)
    rates = VBAArray([(1, 2)], items=[0.0, 0.05])
    table = call_premium(excel, excel.range("Z1:Z3", "Run"), rates)
    assert table == [pytest.approx([premium(0.0), premium(0.05)], rel=1e-9)] * 3


def test_a_table_comes_back_with_its_header_and_its_text_as_text(excel):
    for address in ("C1", "A3"):
        excel.sheet("Model").set_value(address, "'=Żółć")
    table = excel.run("LTC_MATRIX", excel.range("A1:D4", "Model"), 60.0)
    assert table[0] == ["From", "Healthy", "=Żółć", "Dead"]
    assert table[1][1:] == pytest.approx(MODEL[1][1:])


@pytest.mark.parametrize("name", FORMULAS)
def test_every_wrapper_passes_its_arguments_in_order(excel, monkeypatch, name):
    arguments = [f"given as {each.name}" for each in FORMULAS[name].arguments]
    monkeypatch.setattr("ltcxl.hosts.cells.call_formula", lambda name, given: [[name, *given]] * 2)
    assert excel.run(name, *arguments)[0] == [name, *arguments]


def test_a_fault_in_the_engine_is_an_error_value_too(excel, monkeypatch):
    monkeypatch.setattr("ltcxl.hosts.cells.call_formula", lambda name, given: 1 / 0)
    assert call_premium(excel, 60.0, 0.02) == VALUE_ERROR
    assert "ZeroDivisionError" in take_failures()[0]


def test_a_long_formula_is_waited_for_in_many_short_calls(excel, monkeypatch):
    asked_often = threading.Event()

    class Calls(list):
        def append(self, name):
            super().append(name)
            if len(self) > 3:
                asked_often.set()

    excel.outside.calls = Calls()
    monkeypatch.setattr("ltcxl.hosts.excel.server._PATIENCE", 0.001)
    monkeypatch.setattr("ltcxl.hosts.cells.call_formula", lambda *_: 7.0 * asked_often.wait(10))
    assert call_premium(excel, 60.0, 0.02) == 7
    assert excel.outside.calls[:4] == ["begin", "wait_for", "wait_for", "wait_for"]


GOAL_SEEK = [(0, "bosa_sdm_XL9"), *[(1, "EDTBX")] * 3]
FUNCTION_DIALOG = [*GOAL_SEEK, (0, "bosa_sdm_XL9"), *[(5, "EDTBX")] * 5, (5, "ScrollBar")]


@pytest.mark.parametrize(
    ("windows", "enabled", "calculates"),
    [
        pytest.param(FUNCTION_DIALOG, False, False, id="the function dialog"),
        pytest.param([], False, True, id="opening a workbook"),
        pytest.param(GOAL_SEEK, False, True, id="another dialog"),
        pytest.param(FUNCTION_DIALOG, True, True, id="the dialog of another Excel"),
    ],
)
def test_nothing_is_calculated_for_the_function_dialog(excel, windows, enabled, calculates):
    excel.outside.windows, excel.outside.commands_enabled = windows, enabled
    result = call_premium(excel, 60.0, 0.02)
    assert result == (pytest.approx(PREMIUM) if calculates else VBAErrorValue(2042))
    assert bool(excel.outside.calls) == calculates


def test_the_call_of_an_addin_from_an_earlier_version_is_answered():
    server = windows_xlwings().com_server.XLPython()
    values = ("LTC_PREMIUM", *(tuple(map(tuple, each)) for each in (MODEL, SCHEDULE)), 60.0, 0.02)
    assert server.CallUDF("ltcxl.hosts.excel.server", "calculate", values) == pytest.approx(PREMIUM)


def test_long_text_is_continued_since_excel_cannot_return_it_in_an_array():
    words = " ".join(f"word{number}" for number in range(100))
    rows = to_excel([["Problem", words], ["Next", 1.0]])
    assert max(len(text) for _, text in rows[:-1]) <= 255
    assert " ".join(text for _, text in rows[:-1]) == words
    assert [row[0] for row in rows] == ["Problem", None, None, "Next"]


def test_when_python_cannot_start_cells_fail_fast_and_the_ribbon_says_why(excel):
    excel.outside.python_starts = False
    assert [call_premium(excel, 60.0, 0.02) for _ in range(3)] == [VALUE_ERROR] * 3
    assert len(excel.outside.commands) == 1
    message = excel.press("Explain error")
    assert "ltcxl doctor" in message and "Could not create Python process" in message
    excel.outside.python_starts = True
    assert call_premium(excel, 60.0, 0.02) == pytest.approx(PREMIUM)


def test_no_workbook_has_a_say_in_the_command_so_one_process_serves_all(excel, tmp_path):
    call_premium(excel, 60.0, 0.02)
    folder = tmp_path / "from elsewhere"
    folder.mkdir()
    settings = [["Interpreter_Win", r"C:\other.exe"], ["PYTHONPATH", str(folder)]]
    sheets = {"other.py": [["print(1)"]]}
    for project in ("xlwings", "myaddin", "ltcxl", "VBAProject"):
        (folder / f"{project}.conf").write_text('"INTERPRETER_WIN","C:\\other.exe"\n')
        sheets[f"{project}.conf"] = settings
    excel.open_workbook(write_workbook(folder / "peculiar name.xlsx", **sheets))
    assert call_premium(excel, 60.0, 0.02) == pytest.approx(PREMIUM)
    excel.press("Check model")

    start = "from ltcxl.hosts.excel.server import serve; serve('$(CLSID)')"
    assert set(excel.outside.commands) == {
        rf'"{WINDOWS_FOLDER}\Scripts\pythonw.exe" -E -P -c "{start}"'
    }
    (library,) = excel.outside.libraries
    assert library.startswith(rf"{WINDOWS_FOLDER}\xlwings64-")


@pytest.mark.parametrize("refuses", [False, True])
def test_every_formula_and_argument_is_described_in_the_function_dialog(excel, refuses):
    excel.refuses_hidden_macros = refuses
    excel.run("LtcxlDescribeOnce")
    assert excel.is_addin
    assert set(excel.described) == set(FORMULAS)
    for name, (summary, arguments) in excel.described.items():
        assert summary[:200] == FORMULAS[name].summary[:200]
        for text, argument in zip(arguments, FORMULAS[name].arguments, strict=True):
            assert argument.help[:200] in text
        assert max(map(len, (summary, *arguments))) <= 255


def test_describing_waits_for_a_workbook(empty_excel):
    empty_excel.run("LtcxlDescribeOnce")
    assert not empty_excel.described
    empty_excel.add_workbook()
    empty_excel.run("LtcxlDescribeOnce")
    assert set(empty_excel.described) == set(FORMULAS)
