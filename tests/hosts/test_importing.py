"""The Import table button, pressed in the simulated Excel and in a real Calc."""

import json
from xml.etree import ElementTree

import numpy as np
import pytest

from ltcxl.formulas import FORMULAS
from ltcxl.hosts.actions.importing import _ask
from ltcxl.hosts.libreoffice.sources import BRIDGE_PACKAGE
from ltcxl.hosts.spreadsheet import LONGEST_MESSAGE, Spreadsheet
from ltcxl.inputs.published import import_table
from tests.hosts.headless_calc import HeadlessCalc, install
from tests.hosts.samples import write_workbook
from tests.inputs.saving import save_text
from tests.public_tables import public_table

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


def test_a_move_in_place_of_the_year_reads_every_year(picking):
    picking.answer_dialogs("Alive>Dead", "F", "calendar year")
    picking.press("Import table")
    model = picking.sheet("Imported table").rows()
    staying = FORMULAS["LTC_STAY"].function(model, 75, 2, "Alive", "year=2020")
    assert staying == pytest.approx((1 - rate(2020, "Female", 75)) * (1 - rate(2021, "Female", 76)))


def test_the_move_and_the_keys_are_asked(excel, tmp_path):
    survivors = [["Loi de maintien"], ["Age", 0, 1, 2], [60, 1000, 800, 600], [70, 1000, 500, 400]]
    excel.picked = str(save_text(tmp_path / "maintien.csv", survivors))
    excel.answer_dialogs("Dead", "Claim>Dead", "3")
    assert "claim year 1 to 2" in excel.press("Import table")
    move, move_again, keys = questions(excel)
    assert "Which move" in move and "'Dead' is not a plain move" in move_again
    assert "3  claim age+claim year" in keys
    model = excel.sheet("Imported table").rows()
    assert FORMULAS["LTC_STAY"].function(model, 70, 2, "Claim") == pytest.approx(0.4)


# Each file, with the answers to the button's questions.
BASIS = {
    "soa_t1152.xml": ["Active>Dead"],
    "soa_t1246.xml": ["Active>Claim"],
    "soa_t1545.xml": ["Active>Lapsed", "1"],
    "soa_t1163.xml": ["Claim>Ended"],
}
INCOME_TO_65 = [
    ["Type", "State", "Amount", "Frequency", "End age"],
    ["annuity", "Claim", 12_000, "continuous", 65],
    ["premium", "Active", None, "yearly", 65],
]


def published(name, number=0):
    """A table's rates by its axes, read without the importer."""
    values = ElementTree.parse(public_table(name)).findall("Table/Values")[number]
    return {
        (int(axis.get("t", 0)), int(y.get("t"))): float(y.text)
        for axis in values
        for y in axis.iter("Y")
        if y.text
    }


def premium_from_first_principles(age=50, interest=0.04, steps=120):
    deaths, claims, lapses, months = map(published, BASIS)
    years = published("soa_t1163.xml", 1)
    force_of_interest, middles = np.log1p(interest), (np.arange(steps) + 0.5) / steps
    active, benefits, premiums = 1.0, 0.0, 0.0
    for year, attained in enumerate(range(age, 65)):
        forces = -np.log1p(
            -np.array([claims[0, attained], deaths[age, year + 1], lapses[0, year + 1]])
        )
        leaving = -np.expm1(-forces.sum())
        by_month = [-12 * np.log1p(-months.get((month, attained), 0)) for month in range(1, 25)]
        by_month += [-np.log1p(-years[month // 12 + 1, attained]) for month in range(24, 180)]
        # The annuity for each term, in half steps, within which the force is constant.
        force = np.repeat(by_month, 2 * steps // 12) + force_of_interest
        left = np.exp(-np.cumsum([0, *force]) / (2 * steps))
        annuity = np.cumsum([0, *(-np.diff(left) / force)])
        terms = np.rint((65 - attained - middles) * 2 * steps).astype(int)
        # Claims begin evenly over the year.
        claim = np.mean(np.exp(-force_of_interest * middles) * annuity[terms])
        benefits += active * leaving * forces[0] / forces.sum() * claim
        premiums += active
        active *= (1 - leaving) / (1 + interest)
    return 12_000 * benefits / premiums


def test_real_tables_price_a_policy_with_no_retyping():
    choices = [dict(zip(("move", "table"), each, strict=False)) for each in BASIS.values()]
    ranges = [
        import_table(public_table(name), **each).rows
        for name, each in zip(BASIS, choices, strict=True)
    ]
    model = FORMULAS["LTC_MODEL"].function(*ranges)
    premium = FORMULAS["LTC_PREMIUM"].function(model, INCOME_TO_65, 50, 0.04)
    assert premium == pytest.approx(premium_from_first_principles(), rel=1e-5)


def test_real_tables_price_a_policy_in_calc(libreoffice, tmp_path):
    answers = [each for name in BASIS for each in (str(public_table(name)), *BASIS[name])]
    install(tmp_path)
    # Nobody can answer a dialog in a headless Calc.
    (dialogs,) = tmp_path.rglob(f"{BRIDGE_PACKAGE}/dialogs.py")
    script = f"\nanswers = iter({json.dumps(answers)})\n"
    script += "Dialogs.ask = Dialogs.pick_file = lambda *_: next(answers)\n"
    dialogs.write_text(dialogs.read_text("utf-8") + script, "utf-8")
    with HeadlessCalc(tmp_path) as calc:
        calc.open(write_workbook(tmp_path / "basis.xlsx", Schedule=INCOME_TO_65))
        own = calc.sheet_names()
        for name in BASIS:
            assert f"Read {name}" in calc.choose("Import table")
        ranges = ";".join(f"$'{n}'.A1:AZ300" for n in calc.sheet_names() if n not in own)
        calc.type("Calls!A1", f"=LTC_PREMIUM(LTC_MODEL({ranges});$Schedule.A1:E3;50;0.04)")
        premium = calc.cell("Calls!A1")["value"]
    assert premium == pytest.approx(premium_from_first_principles(), rel=1e-5)
