"""The continuance of a basis, against closed forms."""

import pickle

import numpy as np
import pytest
from pytest import approx

from ltcxl.models.basis import ANNUAL, HIGHEST_INTENSITY, INTENSITY
from ltcxl.models.projection import claim_rates, project
from tests.inputs.ranges import assert_refused
from tests.models.bases import (
    CONTINUANCE,
    DEATHS,
    INCIDENCE,
    basis_of,
    force,
    in_claim,
    stacked,
    yearly,
)

ULTIMATE = [["Age", "Claim>Dead", "Claim>Active"], [60, 0.2, 0.1], [61, 0.3, 0.1], [62, 0.3, 0.1]]


def test_claim_ages_are_interpolated_and_the_last_of_each_key_holds_on():
    basis = basis_of(stacked(DEATHS, INCIDENCE, CONTINUANCE), claim_states=(0,))
    assert in_claim(basis, "Claim>Dead", 64, [0.5, 6, 99]) == approx(
        force([0.068, 0.028, 0.028], 12)
    )
    assert in_claim(basis, "Claim>Dead", 95, 0) == approx(force(0.08, 12))
    given = basis.continuance
    assert given.edges == approx([0, 1 / 12])
    assert (given.youngest, given.in_claim.tolist()) == (60, [True, True, False])
    assert given.like_ages[[0, 60, 61, 70, 250]].tolist() == [0, 0, 61, 70, 70]
    assert not given.like_years.any()
    assert basis.kinds[0].tolist()[:2] == [ANNUAL, INTENSITY]
    assert in_claim(pickle.loads(pickle.dumps(basis)), "Claim>Dead", 60, 0) == approx(
        force(0.06, 12)
    )


def test_weeks_months_and_years_join_in_time():
    weeks = [["Claim week", "Claim>Dead"], ["2-13", 0.1]]
    months = [["Claim month", "Claim>Dead"], ["4-24", 0.05]]
    years = [["Claim year", "Claim>Dead"], [3, 0.3], [4, 0.2]]
    basis = basis_of(stacked(years, weeks, months))
    assert basis.continuance.edges == approx([0, 7 / 365.25, 0.25, 2, 3])
    expected = [0, *force([0.1, 0.1], 365.25 / 7), force(0.05, 12), force(0.3), force(0.2)]
    assert in_claim(basis, "Claim>Dead", 60, [0.1, 1, 2.999, 3, 24, 99]) == approx(expected)


def test_the_table_by_age_takes_over_and_closes_the_state_at_any_time_in_claim():
    basis = basis_of(stacked(CONTINUANCE, ULTIMATE))
    assert in_claim(basis, "Claim>Dead", 60, [11, 12], 1) == approx(
        [force(0.02, 12), 0.75 * force(0.4)]
    )
    assert in_claim(basis, "Claim>Active", 60, [11, 12], 1) == approx([force(0.1), force(0.4) / 4])
    assert basis.continuance.like_years.tolist() == [0, 1, 1, 3]
    assert (basis.kinds[3, 0], yearly(basis, "Claim>Dead")[3]) == (ANNUAL, 1)
    assert not in_claim(basis, "Claim>Dead", 60, [0, 12], 3).any()


def test_an_ultimate_table_that_starts_late_limits_the_claim_age():
    select = [["Claim year", "Claim>Dead"], ["1-2", 0.5]]
    ultimate = [row[:2] for row in ULTIMATE]
    assert basis_of(stacked(select, ultimate), 50).continuance.youngest == 58
    assert_refused(basis_of, stacked(select, ULTIMATE), 50, naming="Age 50|Claim>Active")


def test_a_line_that_ends_early_is_past_its_last_period():
    triangle = [["Claim>Dead", "Claim year"], ["Claim age", 1, 2], [60, 0.5, 0.4], [61, 0.6]]
    assert in_claim(basis_of(triangle), "Claim>Dead", 61, 18) == approx(force(0.6))
    basis = basis_of(stacked(triangle, [["Age", "Claim>Dead"], ["60-99", 0.1]]))
    assert in_claim(basis, "Claim>Dead", [60, 61], 18) == approx(force([0.4, 0.1]))


def test_moves_that_do_not_depend_on_the_claim_stay_in_the_yearly_arrays():
    basis = basis_of(stacked(CONTINUANCE, [["Age", "Claim>Active"], [60, 0.1], [61, 0.2]]))
    assert len(basis.continuance.origin) == 1
    assert yearly(basis, "Claim>Active")[:3] == approx(force([0.1, 0.2, 0.2]))


def test_survivors_give_each_period_its_probability():
    rows = [[70, 1000, 800, 400, 0], [80, 1000, 600, 150, 0]]
    basis = basis_of(
        [["Claim>Dead (survivors)", "Claim year"], ["Claim age", 0, 1, 2, 3], *rows], 70
    )
    expected = [force(0.3), force(0.625), HIGHEST_INTENSITY]
    assert in_claim(basis, "Claim>Dead", 75, [0, 12, 24]) == approx(expected)


def test_a_period_in_the_header_overrides_the_keys():
    cells = [["Claim month", "Claim>Dead (per year)", "mu Ill>Dead"], [1, 0.3, 2], [2, 0.2, 3]]
    basis = basis_of(cells)
    assert in_claim(basis, "Claim>Dead", 60, [0, 1]) == approx(force([0.3, 0.2]))
    assert in_claim(basis, "Ill>Dead", 60, [0, 1]) == approx([2, 3])


def test_factors_in_parts_join_and_the_others_multiply():
    months = [["Claim month", "Factor Claim>Dead"], ["1-12", 2]]
    years = [["Claim year", "Factor Claim>Dead"], [2, 3]]
    select = [["Policy year", "Factor Claim>Dead"], [1, 0.5], [2, 1]]
    basis = basis_of(stacked(CONTINUANCE, months, years, select), scales=(((0, 1), 1.5),))
    assert in_claim(basis, "Claim>Dead", 60, [6, 30], 0) == approx(force([0.03, 0.045], 12))
    assert in_claim(basis, "Claim>Dead", 60, [6, 30], 9) == approx(force([0.06, 0.09], 12))
    assert set(basis.continuance.like_years) == {0, 1}


def test_only_a_constant_law_takes_a_factor_by_time_in_claim():
    factors = [["Claim year", "Factor Ill>Dead"], [1, 3], [2, 1]]
    header = ["From", "To", "Law", "a", "b", "c"]
    basis = basis_of(stacked([header, ["Ill", "Dead", "constant", 0.2]], factors))
    assert (in_claim(basis, "Ill>Dead", 60, [0, 12]), basis.laws) == (approx([0.6, 0.2]), ())
    makeham = stacked([header, ["Ill", "Dead", "makeham", 0.2, 1e-5, 0.1]], factors)
    assert_refused(basis_of, makeham, naming="Ill>Dead|law")


@pytest.mark.parametrize("most_kept", [0, 10**6])
def test_every_key_at_once_whether_or_not_the_forces_are_kept(most_kept, monkeypatch):
    monkeypatch.setattr(claim_rates, "_MOST_KEPT", most_kept)
    project.cache_clear()

    def rate(age, claim_age, month):
        return (age - 55) / 1000 + (claim_age - 50) / 500 + 0.1 / month

    keys = [(x, s, m) for x in range(60, 66) for s in range(60, x + 1) for m in (1, 2, 3)]
    rows = [[*key, rate(*key)] for key in keys]
    basis = basis_of([["Age", "Claim age", "Claim month", "Claim>Dead"], *rows])
    ages, claim_ages, months = np.array(keys).T
    found = basis.continuance.forces(claim_ages, months - 1, ages - 60)[:, 0]
    assert found == approx(force(rate(ages, claim_ages, months), 12))
