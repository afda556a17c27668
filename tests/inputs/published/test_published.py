import re

import pytest

from ltcxl import InputError
from ltcxl.inputs.model.reading import read_model
from ltcxl.inputs.published import ChoiceNeeded, choices_from_text, import_sheets, import_table
from tests.inputs.published import made_up_tables as made_up
from tests.inputs.published.made_up_tables import AGES, LAYOUTS, life_table, true_q
from tests.inputs.saving import save_text, save_workbook

EVERY_LAYOUT = pytest.mark.parametrize("layout", LAYOUTS, ids=lambda layout: layout.__name__)


def expected(sex="M", year=2020):
    return [["Age", "qx"], *([age, true_q(sex, year, age)] for age in AGES)]


def pasted(rows, **choices):
    return import_sheets({"": list(rows)}, **choices)


def stated_year(layout):
    cells = [str(cell) for row in layout() for cell in row]
    return 2020 if any(re.search(r"(?<![\d.,])2020(?!\d)", cell) for cell in cells) else None


def refusal(rows, **choices):
    with pytest.raises(InputError) as caught:
        pasted(rows, **choices)
    return str(caught.value)


@EVERY_LAYOUT
@pytest.mark.parametrize("sex", "MF")
def test_pasted_layouts_give_their_rates(layout, sex):
    assert pasted(layout(), sex=sex, year=stated_year(layout)).rows == expected(sex)


@EVERY_LAYOUT
def test_saved_layouts_give_their_rates(layout, tmp_path):
    rows = list(layout())
    for separator, line_end in ((",", "\n"), (";", "\r\n"), ("\t", "\r")):
        path = save_text(tmp_path / "table.csv", rows, separator, LAYOUTS[layout], line_end)
        assert import_table(path, sex="female", year="2020").rows == expected("F")
    path = save_workbook(tmp_path / "table.xlsx", {"Notes": [["About"]], "Table": rows})
    assert import_table(path, sex=1, year=2020).rows == expected("M")


@EVERY_LAYOUT
def test_the_sex_is_never_guessed(layout):
    with pytest.raises(ChoiceNeeded, match="female") as caught:
        pasted(layout(), year=2020)
    assert caught.value.option == "sex"
    assert {"M", "F", "both"} <= set(caught.value.choices)


@pytest.mark.parametrize(
    "name",
    [
        "long_with_identifiers",
        "years_and_sexes_across",
        "sections_under_one_header",
        "years_down_and_ages_across",
    ],
)
def test_the_year_is_never_guessed(name):
    rows = list(getattr(made_up, name)())
    with pytest.raises(ChoiceNeeded) as caught:
        pasted(rows, sex="M")
    assert (caught.value.option, caught.value.choices) == ("year", ("2019", "2020"))
    assert pasted(rows, sex="M", year=2019).rows == expected("M", 2019)
    assert "2019, 2020" in refusal(rows, sex="M", year=1999)


def test_both_sexes_make_a_model_with_a_sex_column():
    rows = pasted(made_up.stacked_with_codes(), sex="both").rows
    exits = read_model(rows).model.exits
    assert [exits[sex][0].rates[65, 1] for sex in "MF"] == [true_q(s, 2020, 65) for s in "MF"]


def test_a_total_can_be_chosen():
    rows = made_up.per_mille_with_projected_survival()
    assert pasted(rows, sex="total").rows == expected("T")


def test_a_legend_for_the_codes_is_followed():
    rows = [["Sex (1=female, 2=male)", "Age", "qx"]]
    rows += [[code, r.age, r.q] for code, sex in ((1, "F"), (2, "M")) for r in life_table(sex)]
    assert pasted(rows, sex="F").rows == expected("F")


def test_codes_0_and_1_are_not_taken_for_sexes():
    rows = [["Sex", "Age", "qx"]]
    rows += [[code, r.age, r.q] for code, sex in ((0, "F"), (1, "M")) for r in life_table(sex)]
    assert "'0', '1'" in refusal(rows, sex="F")
    assert pasted(rows, table=0).rows == expected("F")


def test_regions_are_a_choice_and_flags_are_not():
    rows = [["geo", "age", "qx", "flag"]]
    for region, year in (("North", 2020), ("South", 2010)):
        rows += [[region, r.age, r.q, "p" if r.age % 7 else None] for r in life_table("M", year)]
    assert "'North', 'South'" in refusal(rows)
    assert pasted(rows, table="south").rows == expected("M", 2010)


def test_unlabelled_columns_of_rates_are_a_choice():
    rows = [["Age", "Smoker qx", "Non-smoker qx"], *([m.age, m.q, f.q] for m, f in made_up.pairs())]
    assert "Non-smoker" in refusal(rows)
    assert pasted(rows, table="smoker qx").rows == expected("M")


def test_a_column_that_may_be_the_other_sex_is_not_passed_over():
    rows = [["Age", "qx", "Naisten"], *([m.age, m.q, f.q] for m, f in made_up.pairs())]
    assert pasted(rows).rows == expected("M")
    assert "Naisten" in refusal(rows, sex="F")


def test_every_listed_table_can_be_chosen():
    rows = [*expected("M"), *expected("F")[1:]]
    with pytest.raises(ChoiceNeeded) as caught:
        pasted(rows)
    assert [pasted(rows, table=name).rows for name in caught.value.choices] == [
        expected("M"),
        expected("F"),
    ]


def test_a_sex_that_is_not_stated_does_not_hide_the_others():
    rows = [["Sex", "Age", "qx"]]
    rows += [
        [name, r.age, r.q]
        for name, sex in (("Not stated", "T"), ("Female", "F"))
        for r in life_table(sex)
    ]
    assert pasted(rows, sex="F").rows == expected("F")


def test_sheets_are_chosen_by_name_year_or_sex(tmp_path):
    sheets = {
        f"{name} {year}": [["Age", "qx"], *expected(sex, year)[1:]]
        for year in (2019, 2020)
        for name, sex in (("Men", "M"), ("Women", "F"))
    }
    path = save_workbook(tmp_path / "book.xlsx", sheets)
    assert import_table(path, sheet="women 2019").rows == expected("F", 2019)
    assert import_table(path, sex="M", year=2020).rows == expected("M", 2020)
    with pytest.raises(InputError, match="Did you mean 'Men 2019'"):
        import_table(path, sheet="Men2O19")
    with pytest.raises(ChoiceNeeded) as caught:
        import_sheets({"One": expected("M"), "Two": expected("F")})
    assert (caught.value.option, caught.value.choices) == ("sheet", ("One", "Two"))


def test_a_table_of_the_other_sex_is_refused():
    assert "no table for sex F" in refusal([["Life table for males"], *expected()], sex="F")


@pytest.mark.parametrize("title", ["Isle of Man", "Table No. 4", "Males and females"])
def test_titles_that_name_no_one_sex(title):
    assert "does not state the sex" in refusal([[title], *expected()], sex="F")


@pytest.mark.parametrize("header", [[], ["", "A", "B", "C", "D", "E"]])
def test_identities_tell_q_from_m_without_headers(header):
    rows = [header, *([r.age, r.m, r.lived, r.q, r.alive, r.projected] for r in life_table())]
    imported = pasted(rows)
    assert imported.rows == expected()
    assert "1 - l(x+1)/l(x)" in imported.description


@pytest.mark.parametrize("separator", [",", ".", " "])
def test_survivors_alone_give_rates_that_end_in_certain_death(separator):
    table = life_table()
    rows = pasted(
        [["Age", "lx"], *([r.age, made_up.grouped(r.alive, separator)] for r in table)]
    ).rows
    assert rows[-1] == [100, 1]
    assert rows[66] == [65, pytest.approx(1 - table[66].alive / table[65].alive)]


def test_survival_probabilities_alone():
    assert pasted([["Age", "px"], *([r.age, r.p] for r in life_table())]).rows == expected()


def test_an_unstated_unit_is_settled_by_old_ages_or_refused():
    rows = [["Age", "qx"], *([r.age, round(1000 * r.q, 2)] for r in life_table())]
    assert pasted(rows).rows == expected()
    assert "in what unit" in refusal([rows[0], *rows[41:81]])


def test_lines_pasted_into_one_column():
    lines = ["Somewhere, Life tables (period 1x1), Females", "", "  Year  Age   mx   qx   lx"]
    for year in (2019, 2020):
        lines += [
            f"  {year}  {r.age}  {r.m:.5f}  {r.q:.5f}  {r.alive}" for r in life_table("F", year)
        ]
    assert pasted([[line] for line in lines], year=2019, sex="F").rows == expected("F", 2019)


def test_aligned_text_with_sexes_side_by_side(tmp_path):
    lines = ["Life table 2020", "         Males          Females", "Age   qx   lx     qx    lx"]
    for m, f in made_up.pairs():
        age = f"{m.age} and over" if m.age == 100 else m.age
        lines.append(f"{age}   {made_up.comma(m.q)}  {m.alive}   {made_up.comma(f.q)}  {f.alive}")
    (tmp_path / "table.txt").write_text("\n".join(lines))
    assert import_table(tmp_path / "table.txt", sex="F").rows == expected("F")


def test_an_improvement_scale_keeps_its_years():
    rows = [["Mortality improvement (%)"], ["Age", 2021, 2022], [60, 1.5, 1.25], [61, -0.5, 1]]
    assert pasted(rows).rows == [["Age", 2021, 2022], [60, 0.015, 0.0125], [61, -0.005, 0.01]]


def with_cell(row, column, cell):
    rows = [["Age", "qx", "lx"], *([r.age, r.q, r.alive] for r in life_table())]
    rows[row + 1][column] = cell
    return rows


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (with_cell(70, 1, None), "age 70"),
        (with_cell(70, 1, "."), "age 70"),
        (with_cell(100, 1, "#N/A"), "#N/A"),
        (with_cell(100, 1, "0.3x7"), "age 100"),
        (with_cell(70, 1, 0.26), "age 70, but lx"),
        (with_cell(70, 1, -0.02), "age 70"),
        ([row[:2] for row in with_cell(70, 1, 26)], "age 70"),
        (with_cell(70, 0, 69), "age 69 is given twice"),
        (with_cell(70, 0, "7O"), "7O"),
        (with_cell(100, 0, "1OO"), "1OO"),
        ([["Age", "lx"], [0, 100], [1, 90], [2, 95], [3, 80]], "rises"),
        ([["Age", "nqx"], [0, 0.01], ["1-4", 0.01], ["5-9", 0.02], ["10-14", 0.03]], "abridged"),
        ([["Age", "qx"], *([age, age / 200] for age in (0, 1, 5, 10, 15, 20))], "abridged"),
        ([["Age", "mx"], *([r.age, r.m] for r in life_table())], "central death rates"),
        (
            [["Death rates (period 1x1)"], ["Age", "Total"], *([r.age, r.m] for r in life_table())],
            "central",
        ),
        (
            [["Age", "Population"], *([r.age, 5000 + r.deaths] for r in life_table())],
            "no life table",
        ),
        ([["Age", "ex"], *([r.age, r.expectancy] for r in life_table())], "no life table"),
        ([[r.age + 1, r.age, r.q] for r in life_table()], "could be the age"),
        (
            [["Oed", "qx", "Age", "ex"], *([r.age + 20, r.q, r.age, 1.5] for r in life_table())],
            "could be the age",
        ),
        ([], "no life table"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_cause(rows, words):
    assert words in refusal(rows)


def test_choices_from_text():
    assert choices_from_text("Sex=F; select age=65") == {"sex": "F", "select_age": "65"}
    with pytest.raises(InputError, match="Did you mean 'year'"):
        choices_from_text("yaer=2020")
