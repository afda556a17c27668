"""Input that resembles something else: a name like a unit, or a term like a note."""

import pytest

from ltcxl import InputError
from ltcxl.formulas import LTC_CASHFLOWS, LTC_EPV, LTC_PROB, LTC_TABLE
from tests.sheets import SHORT_TABLE, block, constant_intensities, stacked

CARE = {"State": "Ill", "Amount": 100}


@pytest.mark.parametrize("name", ["Care 50%", "Care (50%)", "Disabled 100 %", "5% care", "=1+1"])
def test_a_states_name_is_no_unit_and_no_comparison(name):
    table = [["Age", f"Healthy>{name}", f"{name}>Dead"], [70, 0.2, 0.3], [71, 0.2, 0.3]]
    matrix = [["From", "Healthy", name, "Dead"], ["Healthy", 0.8, 0.2, 0], [name, 0, 0.7, 0.3]]
    for model in (table, matrix):
        assert LTC_PROB(model, 70, 2, "Healthy", "Dead") == pytest.approx(0.06)


@pytest.mark.parametrize("header", ["1>2 %", "1>2 (%)", "1>2 in %"])
def test_a_unit_after_a_numbered_state_is_still_a_unit(header):
    assert LTC_PROB([["Age", header], [70, 20]], 70, 1, 1, 2) == pytest.approx(0.2)


@pytest.mark.parametrize(("first", "second"), [("LTC", "STC"), ("Stage IIa", "Stage IIb")])
def test_two_states_with_like_names(first, second):
    model = [["Age", f"{first}>{second}", f"{second}>Dead"], [70, 0.2, 0.3]]
    assert LTC_PROB(model, 70, 1, first, second) == pytest.approx(0.2)


@pytest.mark.parametrize("header", ["Inflation rate", "Annual increase", "COLA"])
def test_other_words_for_growth(header):
    schedule = block(CARE | {"Term": 2, header: 0.1})
    assert LTC_EPV(SHORT_TABLE, schedule, 70, 0) == pytest.approx(20 + 110 * (0.21 + 0.1))


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("Benefit pool", 9),
        ("Max benefit", 9),
        ("Cover age", 71),
        ("CPI increase", 0.1),
        ("X", "90 days"),
    ],
)
def test_a_term_under_an_unknown_header_is_refused(header, value):
    with pytest.raises(InputError, match=f"'{header}'"):
        LTC_EPV(SHORT_TABLE, block(CARE | {header: value}), 70, 0)


@pytest.mark.parametrize(
    "rows", [[["Ill", 5], [None, 5]], [["Ill", 2], ["Ill", 3], [None, 5], ["Ill", 1]]]
)
def test_a_row_without_a_state_is_not_taken_for_a_total(rows):
    with pytest.raises(InputError, match="State in row"):
        LTC_EPV(SHORT_TABLE, [["State", "Amount"], *rows], 70, 0)


def test_an_unlabelled_total_of_several_rows_is_passed_over():
    schedule = [["State", "Amount", "Term"], ["Ill", 2.0, 1], ["Ill", 3.0, 1], [None, 5.0, None]]
    assert LTC_EPV(SHORT_TABLE, schedule, 70, 0) == pytest.approx(1)


@pytest.mark.parametrize("setting", ["term", "pool"])
def test_a_setting_under_another_header_is_refused(setting):
    model = stacked(SHORT_TABLE, [["Parameter", "Value"], [setting, 2]])
    with pytest.raises(InputError, match="outside a Settings block"):
        LTC_EPV(model, block(CARE), 70, 0)


def test_an_unfinished_move_does_not_make_a_state_immortal():
    model = [*constant_intensities({"Healthy>Ill": 0.1, "Healthy>Dead": 0.1}), ["Ill"]]
    with pytest.raises(InputError, match="To in row 4"):
        LTC_PROB(model, 60, 1, "Healthy", "Ill")


@pytest.mark.parametrize(
    ("model", "state"),
    [
        ([["Age", "Healthy>Ill", "Healthy>Dead"], [70, 0.1, 0.1]], "Ill"),
        (SHORT_TABLE, "Dead"),
        (constant_intensities({"Alive>Dead": 0.1}), "Dead"),
    ],
)
def test_payments_without_an_end_are_refused(model, state):
    with pytest.raises(InputError, match=f"{state}, which is never left"):
        LTC_EPV(model, block(CARE | {"State": state}), 70, 0)


def test_a_claimant_who_pays_no_premium_has_cash_flows():
    model = [["Age", "Healthy>Ill", "Ill>Dead"], [70, 0.1, 0.3]]
    schedule = block(CARE, {"Type": "premium", "State": "Healthy"})
    assert LTC_CASHFLOWS(model, schedule, 70, 0, "Ill")[1] == pytest.approx([1, 70, 0])


def test_the_last_survivors_of_a_published_table_die():
    table = LTC_TABLE([["Age", "lx"], [60, 1000], [61, 900], [62, 720]])
    assert [row[0] for row in table[1:]] == [60, 61, 62]
    assert [row[1] for row in table[1:]] == pytest.approx([0.1, 0.2, 1])


@pytest.mark.parametrize("age", [None, "#N/A", "n/a", "about 60"])
def test_a_first_row_whose_age_is_lost_is_not_taken_for_a_header(age):
    with pytest.raises(InputError, match="age in row 2"):
        LTC_TABLE([["Age", "qx"], [age, 0.01], *([60 + k, 0.01 + k / 1000] for k in range(1, 9))])


@pytest.mark.parametrize("name", ["Décès", "Tod", "Dead in care", "死亡"])
def test_death_is_known_in_any_language(name):
    with pytest.raises(InputError, match=f"{name}, which is never left"):
        LTC_EPV(constant_intensities({f"Alive>{name}": 0.1}), block(CARE | {"State": name}), 70, 0)


def test_no_care_and_care_are_two_states():
    model = [["Age", "No care>Light care", "Light care>Care", "Care>Dead"], [70, 0.2, 0.1, 0.3]]
    assert LTC_PROB(model, 70, 1, "No care", "Light care") == pytest.approx(0.2)


def test_one_message_lists_every_term_that_a_schedule_does_not_read():
    with pytest.raises(InputError, match=r"(?s)'Guarantee period'.*'Max benefit'"):
        LTC_EPV(SHORT_TABLE, block(CARE | {"Guarantee period": 2, "Max benefit": 9}), 70, 0)
