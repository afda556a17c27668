import signal
import subprocess
import sys

import openpyxl
import pytest

from ltcxl.cli import main
from ltcxl.version import __version__
from tests.reports.workbooks import PREMIUM, saved, sheets


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def refusal(capsys, *arguments):
    assert main(arguments) == 2
    out, error = capsys.readouterr()
    assert not out
    assert error.count("\n") == 1
    return error


def test_the_first_example_gives_its_premium(tmp_path, capsys):
    assert main(["new", ".", "--example", "staged_illness"]) == 0
    before = (tmp_path / "staged_illness.xlsx").read_bytes()
    assert main(["run", "staged_illness.xlsx", "-o", "report.xlsx"]) == 0
    assert "Net premium: 1,541.52" in capsys.readouterr().out
    assert (tmp_path / "staged_illness.xlsx").read_bytes() == before
    rows = openpyxl.load_workbook("report.xlsx").worksheets[0].iter_rows(values_only=True)
    premium = next(row[2] for row in rows if row[1] == "Net premium" and isinstance(row[2], float))
    assert premium == pytest.approx(1541.52, abs=0.005)


def test_the_starter_runs_and_is_never_overwritten(tmp_path, capsys):
    assert main(["new", "new folder"]) == 0
    assert main(["run", "new folder/starter.xlsx"]) == 0
    assert (tmp_path / "new folder" / "starter_report.xlsx").exists()
    (tmp_path / "new folder" / "starter.xlsx").write_bytes(b"my work")
    capsys.readouterr()
    assert "already exists" in refusal(capsys, "new", "new folder")
    assert (tmp_path / "new folder" / "starter.xlsx").read_bytes() == b"my work"


def test_an_unknown_example_lists_the_choices(capsys):
    assert "staged_illness" in refusal(capsys, "new", ".", "--example", "../other")


def test_the_default_report_replaces_only_a_report(tmp_path, capsys):
    saved(sheets(), "book.xlsx")
    assert main(["run", "book.xlsx"]) == main(["run", "book.xlsx"]) == 0
    assert f"{PREMIUM:.2f}" in capsys.readouterr().out
    saved(sheets(), "book_report.xlsx")
    assert "is not a report" in refusal(capsys, "run", "book.xlsx")


def test_a_flag_chooses_the_runs():
    saved(sheets(runs="Simulation"), "book.xlsx")
    assert main(["run", "book.xlsx", "--run", "Sensitivity", "-o", "out.xlsx"]) == 0
    assert openpyxl.load_workbook("out.xlsx").sheetnames[0] == "Sensitivity"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.xlsx"], "does not exist"),
        (["bad.xlsx"], "Run!B3 (interest)"),
        (["book.xlsx", "-o", "./book.xlsx"], "the workbook itself"),
        (["book.xlsx", "-o", "link.xlsx"], "the workbook itself"),
        (["book.xlsx", "-o", "."], "is a folder"),
        (["book.xlsx", "-o", "report.csv"], "does not end in .xlsx"),
        (["book.xlsx", "-o", "nowhere/report.xlsx"], "folder does not exist"),
        (["book.xlsx", "--run", "ruin"], "no run called 'ruin'"),
        (["book.xlsx", "--scheduler", "unused"], "this machine only"),
    ],
)
def test_bad_input_exits_with_one_message_and_writes_nothing(arguments, message, tmp_path, capsys):
    saved(sheets(), "book.xlsx")
    saved(sheets(interest=2), "bad.xlsx")
    (tmp_path / "link.xlsx").hardlink_to("book.xlsx")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert message in refusal(capsys, "run", *arguments)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_import_prints_the_block_and_says_what_it_read(tmp_path, capsys):
    rows = [f"{age};0,0{age};0,00{age}" for age in (61, 62, 63)]
    (tmp_path / "table.csv").write_text("\n".join(["Age;qx male;qx female", *rows]))
    assert "sex" in refusal(capsys, "import", "table.csv").casefold()
    assert main(["import", "table.csv", "--sex", "F"]) == 0
    out, error = capsys.readouterr()
    assert out.splitlines() == ["Age,qx", "61,0.0061", "62,0.0062", "63,0.0063"]
    assert "61" in error


def test_the_module_gives_its_version_without_loading_the_engine():
    command = [sys.executable, "-X", "importtime", "-m", "ltcxl", "--version"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stdout == f"ltcxl {__version__}\n"
    assert "numba" not in done.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
def test_a_long_run_shows_progress_and_stops_cleanly(tmp_path):
    saved(sheets(lives=4e9), "book.xlsx")
    with subprocess.Popen(
        [sys.executable, "-m", "ltcxl", "run", "book.xlsx"],
        stderr=subprocess.PIPE,
        text=True,
        # A test run started in the background has Ctrl-C turned off.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert "%" in process.stderr.readline()
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130
        finally:
            process.kill()
        assert process.stderr.read().splitlines()[-1] == "ltcxl: stopped."
    assert [path.name for path in tmp_path.iterdir()] == ["book.xlsx"]


def test_a_drafted_map_has_lists_is_never_replaced_and_serves_a_run(tmp_path, capsys):
    run = [["Setting", "Value"], ["Interest", 0], ["Simulate", "no"], ["Policies file", "a.csv"]]
    model = [["Age", "Healthy>Ill", "Healthy>Dead", "Ill>Dead"], [70, 0.1, 0.1, 1], [71, 0, 1, 1]]
    schedule = [["Type", "State", "Amount"], ["annuity", "Ill", 1000], ["premium", "Healthy"]]
    saved({"Run": run, "Model": model, "Schedule": schedule}, tmp_path / "book.xlsx")
    (tmp_path / "a.csv").write_text("ISS_AGE,PREM,POL_STAT,CLM\n70,20,A,Healthy\n70,30,L,Healthy\n")
    assert main(["columns", "book.xlsx", "-o", "map.xlsx"]) == 0
    assert "fill in: column Issue date; code POL_STAT: L." in capsys.readouterr().err
    assert "exists" in refusal(capsys, "columns", "book.xlsx", "-o", "map.xlsx")
    command = ["run", "book.xlsx", "--map", "map.xlsx"]
    assert "'code POL_STAT: L=skip'" in refusal(capsys, *command)
    workbook = openpyxl.load_workbook("map.xlsx")
    sheet = workbook["Policies map"]
    (cell,) = (row[2] for row in sheet.iter_rows() if row[1].value == "code POL_STAT: L")
    (rule,) = (each for each in sheet.data_validations.dataValidation if cell.coordinate in each)
    assert [row[0].value for row in sheet[rule.formula1.replace("$", "")]] == ["keep", "skip"]
    cell.value = "skip"
    workbook.save("map.xlsx")
    assert main(command) == 0
    # A tenth claim 1,000. All pay 20 now, and the healthy 80% again in a year.
    assert "Reserve for 1 policy: 64" in capsys.readouterr().out
