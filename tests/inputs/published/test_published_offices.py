"""Habits of particular publishers, and tables that have lost a header. The figures are made up."""

import pytest

from ltcxl import InputError
from ltcxl.inputs.published import ChoiceNeeded, import_table
from tests.inputs.published.made_up_tables import AGES, life_table, pairs, true_q
from tests.inputs.published.test_published import expected, pasted, refusal
from tests.inputs.saving import save_text


def two_years(quantity):
    lines = zip(life_table("M", 2019), life_table("M", 2020), strict=True)
    return [[old.age, getattr(old, quantity), getattr(new, quantity)] for old, new in lines]


@pytest.mark.parametrize(("header", "quantity"), [("qx", "q"), ("lx", "alive"), ("px", "p")])
@pytest.mark.parametrize("title", ["Life table", "Life tables 2019-2020"])
def test_a_year_does_not_pick_among_columns_that_have_lost_theirs(header, quantity, title):
    with pytest.raises(ChoiceNeeded, match="column 3"):
        pasted([[title], ["Age", header, None], *two_years(quantity)], year=2020)


def test_a_title_does_not_date_a_column_beside_one_of_another_year():
    rows = [["Death probabilities 2021"], ["Age", 2019, None], *two_years("q")]
    assert "no table for year 2021" in refusal(rows, year=2021)
    assert pasted(rows, year=2019).rows == expected("M", 2019)


def test_years_are_known_under_any_header():
    rows = [["Age", "Blwyddyn", "qx"], *([r.age, 2020, r.q] for r in life_table())]
    assert pasted(rows, year=2020).rows == expected()
    assert "no table for year 2019" in refusal(rows, year=2019)


@pytest.mark.parametrize(("option", "value"), [("sex", "F"), ("year", 2020)])
def test_an_unconfirmed_choice_is_noted_for_a_file_and_refused_in_a_cell(option, value, tmp_path):
    path = save_text(tmp_path / "table.csv", expected())
    assert f"does not state the {option}" in import_table(path, **{option: value}).description
    assert f"does not state the {option}" in refusal(expected(), **{option: value})


@pytest.mark.parametrize("rows", [expected(), [["Age", "Healthy>Dead"], [60, 0.01], [61, 0.02]]])
def test_a_file_named_for_the_other_sex_is_refused(rows, tmp_path):
    path = save_text(tmp_path / "table_males.csv", rows)
    assert import_table(path, sex="M").rows == rows
    with pytest.raises(InputError, match="its name gives a sex"):
        import_table(path, sex="F")


@pytest.mark.parametrize(
    ("title", "sex"),
    [
        ("Utopia, Life tables (period 1x1), Total", "total"),
        ("Utopia, Total Population, Life tables (period 1x1), Females", "F"),
    ],
)
def test_a_total_population_is_not_both_sexes_together(title, sex):
    assert pasted([[title], *expected()], sex=sex).rows == expected()
    assert "no table for sex M" in refusal([[title], *expected()], sex="M")


@pytest.mark.parametrize("below", [[], ["Death probability", "Number of lives"] * 2])
def test_sexes_that_have_slid_off_their_columns_are_not_believed(below):
    rows = [["Age", "Male", "Female"], below]
    rows += [[m.age, m.q, m.alive, f.q, f.alive] for m, f in pairs()]
    assert "'column 2', 'column 4'" in refusal(rows, sex="F")
    assert pasted(rows, table="column 4").rows == expected("F")


def test_a_second_table_with_a_header_of_its_own_is_a_choice():
    rows = [["Age", "Male qx", "Male, unloaded"], *two_years("q")]
    assert "unloaded" in refusal(rows, sex="M")


def test_rates_that_level_off_are_still_rates():
    rows = [[age, min(true_q("M", 2020, age), 0.02)] for age in AGES]
    assert pasted([["Age", "Male"], *rows]).rows[1:] == rows


@pytest.mark.parametrize(
    ("titles", "year"),
    [
        (["Life table 2019:2020"], "2019-2020"),
        (["AB-2020 Rates"], "2020"),
        (["Table des années 2019 - 2021", "Champ : territoire au 31 décembre 2021"], "2019-2021"),
    ],
)
def test_periods_in_titles(titles, year):
    imported = pasted([*([title] for title in titles), *expected()])
    assert f"qx for {year}, ages" in imported.description


@pytest.mark.parametrize("codes", [[1, 2019, 2021], ["1.0", "2021.0", "2019.0"]])
def test_a_coded_sex_and_a_span_in_two_columns(codes):
    rows = [["Sex", "Year1", "Year2", "Age", "qx"], *([*codes, r.age, r.q] for r in life_table())]
    assert pasted(rows, sex="M", year="2019-2021").rows == expected()


@pytest.mark.parametrize(
    ("labels", "wanted"),
    [
        ([["North", "2016A000011"], ["South", "2016A000012"]], "South"),
        ([["2.5%"], ["median"], ["97.5%"]], "97.5%"),
    ],
)
def test_tables_are_chosen_by_name_or_percentile(labels, wanted):
    rows = [["Age", *["Label"] * len(labels[0]), "qx"]]
    for label in labels:
        rows += [[r.age, *label, r.q] for r in life_table("M" if wanted in label else "F")]
    assert pasted(rows, table=wanted).rows == expected()


def test_ages_across_win_over_a_count_of_rows():
    rows = [["Probability of dying"], ["Estimates"], ["Index", "Area", "Year", *AGES]]
    for index, year in enumerate(range(2011, 2021), 11):
        rows.append([index, "North", year, *(r.q for r in life_table("M", year))])
    assert pasted(rows, year=2020).rows == expected()


def test_intervals_in_wrapped_headers_are_not_moves():
    rows = [[None, "ages x to x+1", "age x", "ages x to x+1"], ["Age", "q(x)", "l(x)", "d(x)"]]
    assert pasted(rows + [[r.age, r.q, r.alive, r.deaths] for r in life_table()]).rows == expected()


def test_printed_lines_with_leaders_and_thousands():
    lines = ["Age   qx   lx   Lx   Tx"]
    for r in life_table():
        lines.append(
            f"{r.age}-{r.age + 1} . . . . . {r.q:.5f} {r.alive:,} {r.lived:,} {r.to_live:,}"
        )
    assert pasted([[line] for line in lines]).rows == expected()


def test_shift_jis_with_the_weeks_of_infancy(tmp_path):
    rows = [["生命表（女）"], ["年齢", "死亡率", "生存数"]]
    rows += [[label, 0.0001, 99990] for label in ("0週", 1, 2, "2月", 6)]
    rows += [[r.age or "0年", r.q, r.alive] for r in life_table("F")]
    path = save_text(tmp_path / "table.csv", rows, ",", "cp932")
    assert import_table(path, sex="F").rows == expected("F")
    with pytest.raises(InputError, match="no table for sex M"):
        import_table(path, sex="M")


def test_an_unreadable_first_age_is_not_taken_for_a_header():
    header, first, *rest = expected()
    assert "0?x7" in refusal([header, ["0?x7", first[1]], *rest])


def select_export():
    yield ["Table Name:", "AB92"]
    for number, durations, rates in (
        (1, [1, 2], [[60, 0.01, 0.02]]),
        (2, [3], [[62, 0.03], [63, 0.04]]),
    ):
        yield ["Table #", number]
        yield ["Table Description:", "Assured lives - Male"]
        yield ["Row, Column (if applicable)->id:", "Age", "Duration"]
        yield ["Row\\Column", *durations]
        yield from rates


def test_ultimate_rates_filed_under_one_duration():
    assert pasted(select_export()).rows[1:] == [[62, 0.03], [63, 0.04]]
    selected = pasted(select_export(), select_age=60).rows
    assert selected[1:] == [[60, 0.01], [61, 0.02], [62, 0.03], [63, 0.04]]


def test_a_sex_that_only_the_description_gives():
    assert "no table for sex F" in refusal(select_export(), sex="F")
