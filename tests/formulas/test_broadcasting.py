import numpy as np
import pytest

from ltcxl import InputError
from ltcxl.formulas import LTC_EPV, LTC_PROB, LTC_PROJECT
from tests.sheets import SHORT_TABLE

NEXT_YEAR = [["State", "Amount", "Term"], ["Ill", 100, 1]]


def test_a_column_of_ages_against_a_row_of_rates():
    table = LTC_EPV(SHORT_TABLE, NEXT_YEAR, [[70], [71], [72]], [[0, 0.25]])
    np.testing.assert_allclose(table, [[20, 16], [30, 24], [35, 28]])


def test_ranges_of_one_size_pair_up():
    table = LTC_PROB(SHORT_TABLE, [[70], [72]], 1, [["Healthy"], ["Ill"]], "Dead")
    np.testing.assert_allclose(table, [[0.1], [0.45]])


def test_one_cell_ranges_give_a_number():
    assert LTC_EPV(SHORT_TABLE, NEXT_YEAR, [[70]], [[0]], [[None]], [[None]]) == pytest.approx(20)


def test_blocks_are_single_values():
    curve = [["Year", "Rate"], [1, 0.25]]
    mix = [["State", "Weight"], ["Healthy", 3], ["Ill", 1]]
    expected = (0.75 * 20 + 0.25 * 45) / 1.25
    assert LTC_EPV(SHORT_TABLE, NEXT_YEAR, 70, curve, mix) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("age", "interest", "state", "message"),
    [
        ([[70], [71], [72]], [[0], [0.1]], None, "interest: its range is 2 by 1"),
        ([[70], [None], [72]], 0, None, "age: row 2, column 1 of its range is empty"),
        ([[70], [71], [None]], 0, None, "age: row 3, column 1 of its range is empty"),
        (70, 0, [["Ill", None]], "state: row 1, column 2 of its range is empty"),
        ([[70, "#N/A"]], 0, None, "age.*#N/A.*row 1, column 2"),
        ([[70]] * 1000, [[0] * 101], None, "101,000 cells"),
        (None, 0, None, "age"),
    ],
)
def test_bad_ranges_name_the_place(age, interest, state, message):
    with pytest.raises(InputError, match=message):
        LTC_EPV(SHORT_TABLE, NEXT_YEAR, age, interest, state)


def test_the_state_that_a_probability_starts_from_is_required():
    with pytest.raises(InputError, match="from"):
        LTC_PROB(SHORT_TABLE, 70, 1, None, "Ill")


def test_a_projection_keeps_the_number_of_lives():
    lives = [["State", "Weight"], ["Healthy", 1000], ["Ill", 200]]
    header, *rows = LTC_PROJECT(SHORT_TABLE, 70, lives, 1)
    assert header == ["Year", "Healthy", "Ill", "Dead"]
    np.testing.assert_allclose(rows, [[0, 1000, 200, 0], [1, 750, 290, 160]])
