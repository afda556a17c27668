import datetime
import shutil
import subprocess

import pytest
import xlsxwriter

from ltcxl.inputs import limits
from ltcxl.inputs.cells.values import is_error
from ltcxl.inputs.files.reading import read_file, read_rows
from tests.inputs.files.other_formats import ods_block, save_ods, save_xlsb
from tests.inputs.ranges import assert_refused


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice writes the files")
@pytest.mark.parametrize("kind", ["xls", "ods"])
def test_workbooks_that_calc_saved(tmp_path, kind):
    # A small .xls lies in its file in another way than a large one.
    for name, length in (("small", 1), ("large", 900)):
        with xlsxwriter.Workbook(tmp_path / f"{name}.xlsx", {"date_1904": length > 1}) as book:
            book.add_worksheet("Empty")
            sheet = book.add_worksheet("Données")
            sheet.write_row(1, 1, [1.5, "007"])
            sheet.write_formula(1, 3, "=NA()", None, "#N/A")
            style = book.add_format({"num_format": "d mmm yy"})
            sheet.write_datetime(1, 4, datetime.date(2026, 1, 31), style)
            sheet.write_column(3, 1, range(length))
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", kind, "small.xlsx", "large.xlsx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    for name, length in (("small", 1), ("large", 900)):
        sheets = read_file(tmp_path / f"{name}.{kind}").sheets
        rows = sheets["Données"]
        assert sheets["Empty"] == [] and rows[0] == rows[2] == [None] * 5
        assert rows[1][:3] == [None, 1.5, "007"] and rows[1][4] == "<date 2026-01-31>"
        assert is_error(rows[1][3])
        assert [row[1] for row in rows[3:]] == list(range(length))


def test_a_binary_workbook(tmp_path):
    cells = {(0, 1): "Age", (0, 2): "qx", (2, 1): 70, (2, 2): "#N/A"}
    rows = read_rows(save_xlsb(tmp_path / "a.xlsb", cells))
    assert rows == [[None, "Age", "qx"], [None] * 3, [None, 70, "#N/A"]]


def test_a_workbook_that_swells_is_stopped(tmp_path, monkeypatch):
    path = save_ods(tmp_path / "a.ods", ods_block(2000, 1000))
    monkeypatch.setattr(limits, "MOST_WORKBOOK_MEMORY", 60 * 2**20)
    assert read_rows(save_ods(tmp_path / "b.ods", ods_block(2, 3))) == [[1] * 3] * 2
    assert_refused(read_rows, path, naming="a.ods|60 MB")
