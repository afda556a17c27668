"""Layouts that could pass for a life table and are not, or are one and might be refused."""

import pytest

from ltcxl.errors import InputError
from ltcxl.formulas import LTC_TABLE
from ltcxl.inputs.model.reading import read_model
from ltcxl.inputs.published import ChoiceNeeded, import_sheets, import_table
from tests.inputs.published.made_up_tables import life_table
from tests.inputs.published.test_published import expected, pasted, refusal
from tests.inputs.saving import save_text

AGES = range(60, 72)
SCALE = [[age, (130 - age) / 5000, (125 - age) / 5000] for age in AGES]


def generations(**changes):
    """Each generation starts a year younger, and loses a steady share a year."""
    lives = {
        f"l{year}_{age}": 0 if age < 2012 - year else 1e5 * (1 - rate) ** (age - 2012 + year)
        for year, rate in ((1950, 0.03), (1951, 0.02), (1952, 0.01))
        for age in AGES
    } | changes
    years = (1950, 1951, 1952)
    return [["Age", *years], *([a, *(lives[f"l{year}_{a}"] for year in years)] for a in AGES)]


def test_generations_that_start_with_zeros_are_all_listed():
    with pytest.raises(ChoiceNeeded) as caught:
        pasted(generations())
    assert caught.value.choices == ("1950", "1951", "1952")
    assert pasted(generations(), year=1950).rows[1] == [62, pytest.approx(0.03)]


def test_a_damaged_generation_stays_among_the_choices():
    rows = generations(l1950_66=2e5, l1951_66=2e5)
    assert "1950, 1951, 1952" in refusal(rows)
    assert "neither survivors nor rates" in refusal(rows, year=1950)


def test_generations_are_read_whole_once_their_years_are_named():
    assert "birth year" in refusal(generations(), move="Alive>Dead")
    rows = pasted(generations(), move="Alive>Dead", by="birth year").rows
    assert rows[:2] == [["Alive>Dead", "Birth year", None, None], ["Age", 1950, 1951, 1952]]
    assert rows[3] == [61, None, pytest.approx(0.02), pytest.approx(0.01)]


def test_a_table_in_two_panels_is_one():
    table = [[r.age, r.alive, r.q] for r in life_table()]
    rows = [["Age", "lx", "qx", None, "Age", "lx", "qx"]]
    rows += [
        [*left, None, *right] for left, right in zip(table[:51], [*table[51:], []], strict=True)
    ]
    assert pasted(rows).rows == expected()


@pytest.mark.parametrize(
    ("header", "unit", "last", "encoding"),
    [
        (["연령", "사망확률(남자)", "생존자(남자)"], "세", "세이상", "cp949"),
        (["年齡", "死亡機率(男)", "生存數(男)"], "歲", "歲以上", "big5"),
        (["年龄", "死亡概率(男)", "尚存人数(男)"], "岁", "岁及以上", "gbk"),
    ],
)
def test_east_asian_tables(tmp_path, header, unit, last, encoding):
    rows = [[f"{r.age}{last if r.age == 100 else unit}", r.q, r.alive] for r in life_table()]
    path = save_text(tmp_path / "a.csv", [header, *rows], encoding=encoding)
    assert import_table(path, sex="M").rows == expected()


@pytest.mark.parametrize(
    "top", [[["Improvement scale"], [None, 2020, 2021]], [["Scale MP-2099"], ["Age", 2020, 2021]]]
)
def test_scales_are_known_by_their_titles(top):
    assert pasted([*top, *SCALE]).rows == [["Age", 2020, 2021], *SCALE]


def test_a_column_of_mortality_improvement():
    rows = [row[:2] for row in SCALE]
    assert pasted([["age", "mi"], *rows]).rows == [["Age", "Improvement"], *rows]


@pytest.mark.parametrize("title", ["Projected with Scale MP-2099", "After adjustment factors"])
def test_a_life_table_may_name_what_went_into_it(title):
    assert pasted([[title], ["Age", "Male"], *expected()[1:]]).rows == expected()


@pytest.mark.parametrize(
    ("top", "rate", "header"),
    [
        ([["Age", "Incidence"]], lambda age: age / 5000, "A>B"),
        ([["Incidence rates"], ["Age", "Male"]], lambda age: age / 5000, "A>B"),
        ([["Claim inception"], ["Age", "qx"]], lambda age: age / 5000, "A>B"),
        ([["Age", "Lapse rate"]], lambda age: 1 / age, "A>B"),
        ([["Age", "qx"]], lambda age: 0.9 ** (age - 30), "A>B"),
        ([["Age", "Factor"]], lambda age: age / 60, "Factor A>B"),
        ([["Adjustment factors"], ["Age", "Male"]], lambda age: age / 100, "Factor A>B"),
    ],
)
def test_other_rates_need_a_move(top, rate, header):
    body = [[age, rate(age)] for age in range(40, 81)]
    assert "--move" in refusal([*top, *body])
    assert pasted([*top, *body], move="A to B").rows == [["Age", header], *body]


def test_survivors_headed_as_rates_are_refused_even_with_a_move():
    rows = [["Age", "qx"], *([age, 0.99 ** (age - 59)] for age in AGES)]
    assert "not a life table" in refusal(rows)
    assert "factors or survivors" in refusal(rows, move="Alive>Dead")


def test_incidence_beside_mortality_is_mentioned_and_can_be_chosen():
    rows = [["Age", "qx", "Incidence (%)"], *([r.age, r.q, 2] for r in life_table())]
    assert pasted(rows).rows == expected() and "Incidence" in pasted(rows).description
    assert "'qx', 'Incidence (%)'" in refusal(rows, move="Active>Claim")
    assert pasted(rows, move="Active>Claim", table="incidence").rows[-1] == [100, 0.02]


@pytest.mark.parametrize("table", [None, "Well"])
def test_matrices_under_any_header_keep_every_move(table):
    rows = [["Age", "Status", "Well", "Care", "Dead"]]
    rows += [[age, "Well", 0.98 - age / 5000, 0.02, age / 5000] for age in AGES]
    rows += [[age, "Care", 0, 0.8, 0.2] for age in AGES]
    imported = pasted(rows, table=table).rows
    assert imported[:2] == [
        ["From", "Age", "Well", "Care", "Dead"],
        ["Well", 60, 0.968, 0.02, 0.012],
    ]
    assert len(read_model(imported).model.transitions) == 3


def test_a_sheet_of_moves_among_others_is_no_life_table():
    moves = [["Age", "Well>Care", "Well>Dead"], *([age, 0.02, age / 5000] for age in AGES)]
    assert import_sheets({"Notes": [["About"]], "Rates": moves}).rows == moves
    with pytest.raises(ChoiceNeeded, match="Rates, Life"):
        import_sheets({"Life": expected(), "Rates": moves})


@pytest.mark.parametrize("word", ["total", "ensemble"])
def test_a_header_does_not_spread_into_the_next_sexs_columns(word):
    rows = [["Age", "Men", None, None, "Women"], [None, None, None, word, None, None, word]]
    rows += [["x", *["q(x)", "L(x)", "T(x)"] * 2]]
    rows += [[60 + n, 0.02 + n / 500, 9.5, 99.5, 0.01 + n / 1000, 9.7, 99.9] for n in range(9)]
    assert LTC_TABLE(rows, "sex=F")[1] == [60, 0.01]
    with pytest.raises(InputError, match="no table for sex total"):
        LTC_TABLE(rows, "sex=total")


def test_a_title_that_speaks_of_factors_does_not_make_factors_of_rates():
    rates = [["Age", "All"], *([60 + n, 0.01 + n // 5 / 100] for n in range(11))]
    assert LTC_TABLE([["Risk factor: age"], *rates], "move=A>B")[0] == ["Age", "A>B"]
    with pytest.raises(InputError, match="as small as rates"):
        LTC_TABLE([["Before any factors"], *rates], "move=A>B")


@pytest.mark.parametrize("first", ["<= 20", "≤20", "under 21", "0-20"])
def test_a_first_band_holds_in_a_scale_and_is_no_year_of_a_life_table(first):
    rates = [[first, 0.002], *([age, age / 1e4] for age in range(21, 40))]
    scale = dict(LTC_TABLE([["Age", "Improvement"], *rates])[1:])
    assert [scale[0], scale[20], scale[21]] == [0.002, 0.002, 0.0021]
    assert LTC_TABLE([["Age", "qx"], *rates])[1] == [21, 0.0021]


def test_rows_that_pad_a_table_past_any_age_are_passed_over():
    rows = [["Age", "lx"], *([age, max(100_000 - 1000 * age, 0)] for age in range(601))]
    assert LTC_TABLE(rows)[51] == [50, 0.02]


@pytest.mark.parametrize(
    "heads", [("Claim age 60", "Claim age 70"), ("Age at onset: 60", "Age at onset: 70")]
)
def test_a_grid_whose_every_column_names_its_key(heads):
    rows = [["Claim month", *heads], [1, 0.1, 0.12], [2, 0.05, 0.06], [3, 0.03, 0.04]]
    assert LTC_TABLE(rows, "move=A>B")[1:3] == [["Claim month", 60, 70], [1, 0.1, 0.12]]


def test_a_column_of_words_parts_tables_only_where_keys_repeat():
    rows = [[year, 0.2 / year, "study" if year < 4 else "judgement"] for year in range(1, 7)]
    header = ["Policy year", "Lapse rate", "Provenance", "Channel"]
    assert LTC_TABLE([header[:3], *rows], "move=A>B")[-1] == [6, 0.2 / 6]
    both = [[*row, "Bank"] for row in rows] + [[n, 2 * q, why, "Agent"] for n, q, why in rows]
    assert LTC_TABLE([header, *both], "move=A>B; table=Agent")[1::5] == [[1, 0.4], [6, 0.4 / 6]]
