"""The Import table button, pressed in the simulated Excel."""

import pytest

from ltcxl.formulas import FORMULAS
from ltcxl.hosts.actions.importing import _ask
from ltcxl.hosts.spreadsheet import LONGEST_MESSAGE, Spreadsheet

AGES = range(60, 101)


def rate(year, sex, age):
    return round(
        0.005 * 1.1 ** (age - 60) * (0.6 if sex == "Female" else 1) * (0.98 if year == 2021 else 1),
        6,
    )


@pytest.fixture
def picking(excel, tmp_path):
    lines = ["Year,Sex,Age,qx"]
    lines += [
        f"{year},{sex},{age},{rate(year, sex, age)}"
        for year in (2020, 2021)
        for sex in ("Male", "Female")
        for age in AGES
    ]
    path = tmp_path / "=tables & more é.csv"
    path.write_text("\n".join(lines))
    excel.picked = str(path)
    return excel


def questions(excel):
    return [text for kind, text, *_ in excel.dialogs if kind == "InputBox"]


def test_year_and_sex_are_asked_and_the_sheet_serves_as_a_model(picking):
    picking.answer_dialogs("1999", "2021", "2")
    assert "2021" in picking.press("Import table")
    year, year_again, sex = questions(picking)
    assert "Which year?" in year and "2020, 2021" in year
    assert "no year '1999'" in year_again
    assert "Which sex?" in sex and "2  F" in sex
    model = picking.sheet("Imported table").rows()
    dying = FORMULAS["LTC_PROB"].function(model, 75, 1, "Alive", "Dead")
    assert dying == pytest.approx(rate(2021, "Female", 75))


@pytest.mark.parametrize("at", ["the file", "the question"])
def test_cancelling_adds_nothing(picking, at):
    before = picking.sheet_names()
    picking.picked = picking.picked if at == "the question" else False
    assert picking.press("Import table") == ""
    assert picking.sheet_names() == before


def test_a_file_with_no_table_gets_a_message(excel, tmp_path):
    excel.picked = str(tmp_path / "notes.txt")
    (tmp_path / "notes.txt").write_text("Nothing of use")
    assert "notes.txt" in excel.press("Import table")


def test_a_long_list_of_choices_fits_the_box_and_keeps_its_ends(tmp_path):
    asked = []
    spreadsheet = Spreadsheet("excel", lambda _, text: asked.append(text) or "3", print, tmp_path)
    assert _ask(spreadsheet, "year", [str(year) for year in range(1751, 2024)], None) == "3"
    assert len(asked[0]) <= LONGEST_MESSAGE and "1751" in asked[0] and asked[0].endswith("2023")
