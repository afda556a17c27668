"""Each rule of the tables that do not depend on the claim, against its closed form."""

import math

import numpy as np
import pytest
from pytest import approx

from ltcxl.formulas import LTC_PROB, LTC_STAY
from ltcxl.models.basis import ANNUAL, INTENSITY
from tests.inputs.ranges import LAWS, STAYS, assert_refused
from tests.models.bases import DEATHS, INCIDENCE, LAPSES, basis_of, force, stacked, yearly

SELECT = [
    ["Active>Dead", "Policy year"],
    ["Issue age", 1, 2],
    [55, 0.001, 0.002],
    [65, 0.003, 0.006],
]
CLASSES = [
    *(["Class", "Factor Active>Dead"], ["Preferred", 0.8], ["Standard", 1], []),
    *(["Class", "Factor Active>Dead"], ["Married", 0.5], ["Single", 1.2]),
]


def refused(cells, naming, age=60, **assumptions):
    assert_refused(lambda: basis_of(cells, age, **assumptions), naming=naming)


def test_independent_blocks_share_the_combined_probability_by_their_forces():
    together = [["Age", "Active>Home", "Active>Facility"], ["60-64", 0.03, 0.01]]
    basis = basis_of(stacked(DEATHS, together, LAPSES))
    leaving = 1 - 0.99 * 0.96 * 0.9
    assert basis.kinds[0, 0] == ANNUAL
    assert yearly(basis, "Active>Lapsed")[0] == approx(leaving * force(0.1) / force(leaving))
    assert yearly(basis, "Active>Home")[0] == approx(leaving * 0.75 * force(0.04) / force(leaving))


def test_only_the_table_that_holds_death_ends_the_state():
    cells = stacked(DEATHS, INCIDENCE, LAPSES)
    basis = basis_of(cells)
    assert (basis.horizon, basis.closed) == (21, True)
    assert yearly(basis, "Active>Dead")[20] == basis.probabilities[20].sum() == 1
    assert 1 - basis.probabilities[19, 0].sum() == approx(0.971 * 0.96 * 0.95)


def test_a_certain_block_takes_every_life():
    basis = basis_of(stacked([["Age", "Active>Dead"], [60, 0.5], [61, 1]], LAPSES))
    assert yearly(basis, "Active>Dead")[1] == approx(1, abs=1e-15)


def test_select_rates_are_interpolated_and_give_way_to_the_ultimate():
    basis = basis_of(stacked(SELECT, DEATHS), 58)
    assert yearly(basis, "Active>Dead")[:4] == approx([0.0016, 0.0032, 0.010, 0.011])
    assert yearly(basis_of(SELECT, 65), "Active>Dead")[[0, 1, 30]] == approx([0.003, 0.006, 0.006])
    refused(stacked(SELECT, DEATHS), "Age 59|Active>Dead|row 6|60", 57)
    refused(SELECT, "Issue age 54|55", 54)
    refused(SELECT, "66|65+", 66)
    assert yearly(basis_of([*SELECT[:3], ["65+", 0.003, 0.006]], 90), "Active>Dead")[0] == 0.003


def test_moves_of_one_block_are_dependent_only_while_it_applies_to_both():
    ultimate = [["Age", "Active>Dead", "Active>Claim"], ["60-99", 0.2, 0.3]]
    staying = 1 - basis_of(stacked(SELECT, ultimate), 65).probabilities[:3, 0].sum(axis=1)
    assert staying == approx([0.997 * 0.7, 0.994 * 0.7, 0.5])


def test_nobody_moves_before_the_first_period():
    basis = basis_of(stacked([["Policy year", "Active>Dead"], ["3-4", 0.5]], DEATHS))
    assert yearly(basis, "Active>Dead")[:5] == approx([0, 0, 0.5, 0.5, 0.014])


def test_a_select_table_needs_a_whole_age():
    refused(LAPSES, "60.4|age basis", 60.4)
    refused(LAPSES, "age basis", 60.4, age_basis="exact")
    ages = [basis_of(LAPSES, 60.5, age_basis=rule).age for rule in ("last", "nearest")]
    assert ages == [60, 61]


@pytest.mark.parametrize(
    ("tag", "periods"),
    [("(per month)", 12), ("(monthly)", 12), ("per quarter", 4), ("(weekly, %)", 365.25 / 7)],
)
def test_a_header_may_give_the_period(tag, periods):
    cells = [["Age", f"Ill>Dead {tag}"], *([age, "3%"] for age in (80, 81))]
    assert LTC_STAY(cells, 80, 1.5, "Ill") == approx(0.97 ** (1.5 * periods), rel=1e-8)


def test_a_state_with_a_law_has_constant_forces_and_closes_with_its_deaths():
    laws = [["From", "To", "Law", "a"], ["Active", "Claim", "constant", 0.05]]
    cells = stacked(DEATHS, laws)
    assert LTC_STAY(cells, 60, 0.5, "Active") == approx(0.99**0.5 * math.exp(-0.025), rel=1e-8)
    basis = basis_of(cells)
    assert basis.kinds[[19, 20], 0].tolist() == [INTENSITY, ANNUAL]
    assert not basis.intensities(np.array([20]), np.array([20.5])).any()
    assert LTC_PROB(cells, 80, 1, "Active", "Dead") == approx(1)


def test_each_block_of_factors_uses_the_class_that_it_lists():
    cells = stacked(DEATHS, CLASSES)
    basis = basis_of(cells, classes=("married", "Preferred"))
    assert yearly(basis, "Active>Dead")[[0, 20]] == approx([0.004, 1])
    refused(cells, "Married, Single|none", classes=("Standard",))
    refused(cells, "both Preferred and Standard", classes=("Standard", "Preferred", "Single"))
    refused(cells, "'Gold'|Preferred", classes=("Gold",))
    refused(DEATHS, "'Gold'|no block", classes=("Gold",))


def test_rates_by_class_and_factors_by_sex():
    rates = [["Class", "Age", "qx"], ["A", 60, 0.1], ["B", 60, 0.2], ["B", 61, 0.3]]
    cells = stacked(rates, [["Sex", "Factor Alive>Dead"], ["M", 1], ["F", 0.5]])
    assert yearly(basis_of(cells, sex="M", classes=("A",)), "Alive>Dead") == approx([0.1, 1])
    assert yearly(basis_of(cells, sex="F", classes=("B",)), "Alive>Dead") == approx([0.1, 0.15, 1])
    refused(cells, "sex=F", classes=("A",))


def test_factors_and_scale_multiply_the_rate_as_given():
    monthly = [["Age", "Active>Dead (per month)"], ["60-99", 0.01]]
    cells = stacked(monthly, [["Policy year", "Factor Active>Dead"], [1, 0.5], [2, 3]])
    basis = basis_of(cells, scales=(((0, 1), 2.0),))
    assert yearly(basis, "Active>Dead")[:3] == approx(force([0.01, 0.06, 0.06], 12))


@pytest.mark.parametrize(
    "key", [("Policy year", 1), ("Age", 0), ("Issue age", "0+"), ("Calendar year", 2000)]
)
def test_factors_of_one_change_nothing(key):
    cells = stacked(DEATHS, INCIDENCE, LAPSES)
    ones = [[key[0], "Factor Active>Claim", "Factor Active>Dead"], [key[1], 1, 1]]
    with_ones = basis_of(stacked(cells, ones), year=2026)
    assert np.array_equal(with_ones.probabilities, basis_of(cells).probabilities)


def test_factors_multiply_laws_and_the_scale_of_stays():
    by_class = [["Class", "Factor Healthy>Dead", "Factor Ill>Dead"], ["A", 3, 2], ["B", 1, 1]]
    basis = basis_of(stacked(LAWS, STAYS, by_class), classes=("A",))
    assert basis.intensities(np.array([0]), np.array([0.5]))[0, 0, 2] == approx(0.06)
    assert basis.stays.scale == approx([0.5, 0.4])
    by_year = [["Policy year", "Factor Ill>Dead"], [1, 1], [2, 2]]
    refused(stacked(LAWS, STAYS, by_year), "Ill>Dead|Weibull")


def test_generation_tables_are_read_along_the_diagonal():
    rates = [[60, 0.01, 0.02], [61, 0.03, 0.04], [62, 0.05, 0.06]]
    periods = [["Alive>Dead", "Calendar year"], ["Age", 2025, 2026], *rates]
    cohorts = [["qx", "Birth year"], ["Age", 1965, 1966], *rates]
    assert yearly(basis_of(periods, year=2025), "Alive>Dead") == approx([0.01, 0.04, 0.06, 1])
    assert yearly(basis_of(cohorts, year=2025), "Alive>Dead") == approx([0.01, 0.03, 0.05, 1])
    assert yearly(basis_of(cohorts, year=2040), "Alive>Dead") == approx([0.02, 0.04, 0.06, 1])
    refused(cohorts, "Birth year 1964|1965", year=2024)
    refused(cohorts, "'year=")


def test_a_generation_is_refused_where_its_rates_are_left_out():
    rows = [[60, None, 0.02], [61, 0.03, 0.04], [62, 1, 0.06], [63, None, 0.5], [64, None, 1]]
    cohorts = [["Alive>Dead", "Birth year"], ["Age", 1965, 1966], *rows]
    assert yearly(basis_of(cohorts, 61, year=2026), "Alive>Dead")[:2] == approx([0.03, 1])
    refused(cohorts, "Age 60, Birth year 1965", year=2025)


def test_a_move_improves_on_its_own_scale():
    rates = [["Age", "Active>Claim", "Active>Dead"], ["60-99", 0.1, 0.2]]
    scales = [["Age", "Improvement", "Improvement Active>Claim"], [60, 0.01, 0.05]]
    basis = basis_of(stacked(rates, scales), year=2022, base_year=2020)
    assert yearly(basis, "Active>Claim")[1] == approx(0.1 * 0.95**3)
    assert yearly(basis, "Active>Dead")[1] == approx(0.2 * 0.99**3)
    grid = [["Improvement Active>Dead", "Age"], ["Calendar year", 60], [2021, 0.1], [2022, 0.2]]
    basis = basis_of(stacked(rates, scales, grid), year=2022, base_year=2020)
    assert yearly(basis, "Active>Dead")[1] == approx(0.2 * 0.9 * 0.8 * 0.8)
    assert yearly(basis_of(stacked(rates, scales), improve=()), "Active>Claim")[5] == 0.1
