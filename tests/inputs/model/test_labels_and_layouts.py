"""Tables as actuaries write them: each is read as it is meant, or refused."""

import math

import pytest

from ltcxl.errors import InputError
from ltcxl.formulas import LTC_CHECK, LTC_EPV, LTC_STAY, LTC_YEARS

DEATHS = [["Age", "Active>Dead"], ["40+", 0.01]]


def stack(*blocks):
    return [[*row, *[None] * (6 - len(row))] for block in blocks for row in (*block, [])]


def staying(model, age, years, state="Active", options=None):
    return LTC_STAY(model, age, years, state, options)


def warnings(model):
    return [row[2] for row in LTC_CHECK(model) if row[1] == "Warning"]


@pytest.mark.parametrize("key", ["Contract year", "Versicherungsjahr", "Année de police"])
@pytest.mark.parametrize("last", ["over 3", "ab 4", "4 onwards", "4 and over"])
def test_keys_and_open_periods_in_other_words(key, last):
    lapses = [[key, "Active>Lapsed"], ["1-3", 0.1], [last, 0.02]]
    expected = 0.99**5 * 0.9**3 * 0.98**2
    assert staying(stack(DEATHS, lapses), 60, 5) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("labels", "rate_at_60"),
    [
        (["50-60", "over 60"], 0.1),
        (["40-50", "51-60", "über 60"], 0.1),
        (["up to 60", "61+"], 0.1),
        (["up to 60", "more than 60"], 0.1),
        (["≤60", ">60"], 0.1),
        (["bis 60", "ab 61"], 0.1),
        (["under 60", "over 60"], 0.2),
        (["50-59", "over 60"], 0.2),
        (["40-50", "50-60", "over 60"], 0.2),
    ],
)
@pytest.mark.parametrize("key", ["Age", "Issue age"])
def test_the_age_at_the_edge_of_a_band(key, labels, rate_at_60):
    model = [[key, "Alive>Dead"], *([label, 0.1] for label in labels[:-1]), [labels[-1], 0.2]]
    found = [staying(model, age, 1, "Alive") for age in (55, 60, 61)]
    assert found == pytest.approx([0.9, 1 - rate_at_60, 0.8])


@pytest.mark.parametrize(
    ("block", "message"),
    [
        ([["Policy year", 1, "2+"], ["Active>Lapsed", 0.06, 0.03]], "heads no block"),
        ([["Policy year", 1, 2], ["Active>Dead", 0.001, 0.002]], "heads no block"),
        ([["Active>Lapsed"], [0.03]], "heads no block"),
        ([["Active>Lapsed", 0.03]], "row 1, column 1"),
        ([["Factor Active>Dead", 0.5]], "heads no block"),
        ([["Active>Dead"], ["Issue age / Policy year", 1, 2], [30, 0.1, 0.2]], "heads no block"),
        ([["Policy year", "Active>Lapsed"], [1, 0.06], [], ["Ultimate", 0.01]], "open band"),
        ([["Ill>Dead", "Claim year"], ["Entry age", 1, 2], [60, 0.3, 0.2]], "Claim age or Issue"),
        ([["Ill>Dead", "Age at entry"], ["Claim year", 60, 70], [1, 0.3, 0.2]], "Claim age or"),
        ([["Age", "Active>Ill", "PUP rate"], ["40+", 0.01, 0.02]], "PUP rate"),
    ],
)
def test_rates_that_would_be_lost_or_misread_are_refused(block, message):
    with pytest.raises(InputError, match=message):
        staying(stack(block, DEATHS), 60, 5)


@pytest.mark.parametrize("note", [["Active>Dead", 0.01], ["Active>Lapsed", 0]])
def test_a_note_that_repeats_the_model_passes(note):
    assert staying(stack(DEATHS, [note]), 60, 5) == pytest.approx(0.99**5)


def test_rows_for_all_classes_continue_each_class():
    lapses = [["Class", "Policy year", "Active>Lapsed"], ["A", 1, 0.2], ["B", 1, 0.1]]
    model = stack(DEATHS, [*lapses, ["All", "2+", 0.02]])
    expected = 0.99**3 * 0.9 * 0.98**2
    assert staying(model, 60, 3, "Active", "class=B") == pytest.approx(expected)
    # With the same keys as the others, All is an aggregate table.
    model = stack(DEATHS, [*lapses, ["All", 1, 0.15]])
    assert staying(model, 60, 1, "Active", "class=All") == pytest.approx(0.99 * 0.85)


@pytest.mark.parametrize("tag", ["p.m.", "(mensuelle)", "(je Monat)"])
def test_monthly_rates_in_other_words(tag):
    assert staying([["Age", f"Ill>Dead {tag}"], ["60+", 0.03]], 60, 2, "Ill") == pytest.approx(
        0.97**24
    )


def test_survivors_numbered_from_one_are_warned_of():
    years = [["Claim year", "Claim>Dead (survivors)"], [1, 1000], [2, 800]]
    assert any("count from 0" in text for text in warnings(years))
    assert not warnings(stack([["Claim month", "Claim>Dead"], ["1-12", 0.03]], years))


def test_working_columns_that_restate_the_rates_are_only_warned_of():
    header = ["Age", "H>Ill", "H>Dead", "Ill>Dead", "Incidence per 1000", "Mortality multiple"]
    model = [header, ["60-69", 0.01, 0.02, 0.1, 10, 5], ["70+", 0.03, 0.05, 0.2, 30, 4]]
    assert staying(model, 60, 2, "H") == pytest.approx(0.97**2)
    assert len(warnings(model)) == 2
    model[1][4] = 12
    with pytest.raises(InputError, match="Incidence per 1000"):
        staying(model, 60, 2, "H")


def test_a_usual_first_name_settles_the_issue_state_where_mortality_is_equal():
    moves = [("H", "S", 0.1), ("S", "H", 0.2), ("H", "D", 0.05), ("S", "D", 0.05)]
    model = [["From", "To", "Law", "a"], *([a, b, "constant", rate] for a, b, rate in moves)]
    # From H, the living are in S with probability (1 - exp(-0.3 t)) / 3.
    expected = ((1 - math.exp(-0.05 * 60)) / 0.05 - (1 - math.exp(-0.35 * 60)) / 0.35) / 3
    assert LTC_YEARS(model, 60, "S") == pytest.approx(expected)
    with pytest.raises(InputError, match="issue state"):
        LTC_YEARS([model[0], *model[:0:-1]], 60, "S")


def test_a_policy_year_block_has_its_columns_in_any_order():
    steps = [["Step", "Policy year", "Base"], [1, "1-2", 100], [2, "over 2", 100]]
    schedule = stack([["State", "Amount", "Term"], ["Active", "[Base] * [Step]", 3]], steps)
    expected = 100 * (0.99 + 0.99**2 + 2 * 0.99**3)
    assert LTC_EPV(DEATHS, schedule, 60, 0) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("header", "cell", "passes"),
    [
        ("Zahlung", "vorschüssig", False),
        ("Paiement", "mensuel", False),
        ("Bezug", "pro Tag", False),
        ("Bemerkung", "3 Monate", True),
        ("Taxable", "no", True),
    ],
)
def test_a_schedules_other_columns_are_judged_in_french_and_german(header, cell, passes):
    schedule = [["State", "Amount", "Term", header], ["Active", 100, 1, cell]]
    if passes:
        assert LTC_EPV(DEATHS, schedule, 60, 0) == pytest.approx(99)
    else:
        with pytest.raises(InputError, match=header):
            LTC_EPV(DEATHS, schedule, 60, 0)


def test_factors_for_both_sexes_continue_each_sex_and_never_double_it():
    header = ["Sex", "Age", "Factor Active>Dead"]
    factors = [header, ["both", "40-60", 2], ["M", "61+", 5], ["F", "61+", 3]]
    found = staying(stack(DEATHS, factors), 60, 2, options="sex=F")
    assert found == pytest.approx(0.98 * 0.97)
    with pytest.raises(InputError, match="for both sexes"):
        staying(stack(DEATHS, [*factors, ["Unisex", "61+", 4]]), 60, 2, options="sex=F")


def test_a_grid_goes_on_after_an_empty_column():
    grid = [["Claim>Dead", "Claim age"], ["Claim year", 60, None, 80], [1, 0.1, None, 0.3]]
    assert staying(stack(grid), 70, 1, "Claim") == pytest.approx(0.8)


def test_select_deaths_with_no_ultimate_rates_are_warned_of():
    select = [["Policy year", "Active>Dead"], [1, 0.2], [2, 0.3]]
    assert any("holds for life" in text for text in warnings(select))
    assert not any("holds for life" in text for text in warnings(stack(select, DEATHS)))


def test_a_named_length_of_time_may_be_for_life():
    schedule = [["State", "Amount", "Term"], ["Active", 1, "[Cover] years"]]
    found = LTC_EPV(DEATHS, schedule, 60, 0, None, "Cover=lifetime")
    assert found == pytest.approx(sum(0.99**year for year in range(1, 61)))
