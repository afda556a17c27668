"""What users have written and stored keeps working. The files in stored/ are never rebuilt."""

from pathlib import Path

import pytest

from ltcxl.cli import main
from ltcxl.formulas import FORMULAS

STORED = Path(__file__).parent / "stored" / "format_1"


@pytest.mark.parametrize("line", (STORED / "formulas.txt").read_text().splitlines())
def test_a_formula_keeps_its_arguments_and_gains_only_optional_ones(line):
    name, *promised = line.split()
    arguments = FORMULAS[name].arguments
    assert [each.name for each in arguments[: len(promised)]] == [p.rstrip("?") for p in promised]
    required = sum(not each.endswith("?") for each in promised)
    assert all(each.optional for each in arguments[required:])


@pytest.mark.parametrize(
    ("name", "results"),
    [
        ("staged_illness", ["1,541.52", "5,000 policies"]),
        ("disability_income", ["3,260.22"]),
    ],
)
def test_a_stored_workbook_runs(name, results, tmp_path, capsys):
    assert main(["run", str(STORED / f"{name}.xlsx"), "-o", str(tmp_path / "report.xlsx")]) == 0
    printed = capsys.readouterr().out
    assert [each for each in results if each not in printed] == []
