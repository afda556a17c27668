"""Shocks to the rates as given, against arithmetic."""

import math

import numpy as np
from pytest import approx

from ltcxl.models.shocks import Shock
from tests.inputs.ranges import LAWS, STAYS, assert_refused
from tests.models.bases import CONTINUANCE, DEATHS, basis_of, force, in_claim, stacked, yearly

FLAT = [["Age", "Active>Claim"], ["50-99", 0.1]]
FIRST = ((0, 1),)


def incidence(start):
    return Shock(FIRST, 1.35, start, start + 1), Shock(FIRST, 1.25, start + 1)


def test_a_shock_lasts_from_its_start_to_its_end():
    rates = yearly(basis_of(FLAT, shocks=incidence(2)), "Active>Claim")
    assert rates[:5] == approx([0.1, 0.1, 0.135, 0.125, 0.125])


def test_between_birthdays_the_first_year_has_it_in_full_and_the_next_in_proportion():
    rates = yearly(basis_of(FLAT, 60.25, shocks=incidence(1.5)), "Active>Claim")
    assert rates[:4] == approx([0.1, 0.135, 0.75 * 0.135 + 0.25 * 0.125, 0.125])


def test_a_fall_is_capped_and_a_rise_stops_at_certainty():
    lapses = [["Policy year", "Active>Lapsed"], [1, 0.8], [2, 0.1]]
    fallen = basis_of(lapses, shocks=(Shock(FIRST, 0.5, largest_change=0.2),))
    assert yearly(fallen, "Active>Lapsed")[:2] == approx([0.6, 0.05])
    assert yearly(basis_of(lapses, shocks=(Shock(FIRST, 1.5),)), "Active>Lapsed")[:2] == approx(
        [1, 0.15]
    )


def test_recoveries_under_a_half_fall_and_a_low_persistency_rises():
    cells = [["Claim month", "Claim>Active"], [1, 0.7], [2, 0.5], [3, 0.4]]
    shocks = Shock(FIRST, 0.8, 1, under=0.5), Shock(FIRST, 1.2, 1, staying_up_to=0.5)
    basis = basis_of(cells, shocks=shocks)
    assert in_claim(basis, "Claim>Active", 60, [0, 1, 2], 0) == approx(force([0.7, 0.5, 0.4], 12))
    assert in_claim(basis, "Claim>Active", 60, [0, 1, 2], 1) == approx(force([0.64, 0.4, 0.32], 12))
    forces = basis_of(
        [["Age", "mu Claim>Active"], [60, 2], [61, 0.5]],
        shocks=tuple(
            Shock(FIRST, each.factor, under=each.under, staying_up_to=each.staying_up_to)
            for each in shocks
        ),
    )
    assert yearly(forces, "Claim>Active")[:2] == approx([2 - math.log(1.2), 0.4])


def test_a_shock_follows_scale_and_leaves_the_closing_year():
    basis = basis_of(DEATHS, scales=(((0, 1), 2.0),), shocks=(Shock(FIRST, 0.8),))
    assert yearly(basis, "Active>Dead")[[0, 20]] == approx([0.016, 1])
    basis = basis_of(CONTINUANCE, shocks=(Shock(FIRST, 1.15),))
    assert in_claim(basis, "Claim>Dead", 60, 0) == approx(force(0.069, 12))


def test_laws_take_any_shock_and_stays_a_lasting_one():
    cells = stacked(LAWS, STAYS)
    basis = basis_of(cells, shocks=(Shock(((0, 2),), 1.15, 1),))
    assert basis.intensities(np.arange(2), np.array([0.5, 1.5]))[:, 0, 2] == approx([0.02, 0.023])
    shocked = basis_of(cells, shocks=(Shock(((1, 2),), 1.15),)).stays
    assert shocked.scale == approx(basis_of(cells, scales=(((1, 2), 1.15),)).stays.scale)
    assert_refused(
        lambda: basis_of(cells, shocks=(Shock(((1, 2),), 1.15, 1),)), naming="Ill>Dead|Weibull"
    )
