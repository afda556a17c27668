"""Stays on rates by claim age and time in claim, against their hazards added up piece by piece."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from ltcxl.errors import InputError
from ltcxl.models.assumptions import HIGHEST_AGE
from ltcxl.models.basis import ANNUAL, HIGHEST_INTENSITY, INTENSITY, flags
from ltcxl.models.continuance import Continuance
from ltcxl.models.start import Start, certain
from ltcxl.simulation.paths.general_sampler import CLAIM_DRAWS
from ltcxl.simulation.paths.random_numbers import FIRST_STAY_DRAW, life_keys, uniforms
from ltcxl.simulation.paths.sampling import Sampler
from ltcxl.simulation.paths.stays import claim_starts, states_at
from tests.simulation.examples import (
    DEAD,
    FACILITY,
    HEALTHY,
    HOME,
    MODELS,
    assert_share,
    laws,
    life,
    model,
    table,
)

KEYS = life_keys(5, 0, 100_000)
EDGES = np.array([0, 1 / 52, 2 / 52, 1 / 12, 2 / 12, 0.25, 0.5, 1, 13 / 12, 2.5, 4])
NO_OTHER_EXITS = laws(Dead=0.0)


def with_continuance(exits, moves, forces, age=60.0, edges=EDGES, youngest=0):
    """Home and Facility are the claim. `forces` gives a tuple with an entry for each move."""
    ((_, basis),) = life(model(*exits), age).bases()

    def stacked(*keys):
        return np.stack(np.broadcast_arrays(*forces(*keys), *keys)[: len(moves)], -1).astype(float)

    origins, destinations = np.array(moves).T
    continuance = Continuance(
        origins,
        destinations,
        flags((HOME, FACILITY), 5),
        np.array(edges),
        stacked,
        youngest,
        np.arange(int(HIGHEST_AGE) + 1),
        np.arange(len(basis.kinds)),
    )
    return replace(basis, continuance=continuance)


def uneven(ages, periods, years):
    """Far apart for neighbours in any key, and sometimes 0."""
    return [0.15 * ((ages + 2 * periods + move * years) % 5) for move in (1, 2, 3, 4)]


def hazard_between(basis, moves, claim, begin, end):
    changes = {*(claim + EDGES), *(np.arange(40) - basis.offset)}
    total, age = 0.0, math.floor(basis.age + claim + 1e-9)
    for left, right in pairwise(sorted({begin, end, *(t for t in changes if begin < t < end)})):
        middle = (left + right) / 2
        forces = uneven(age, (middle - claim >= EDGES).sum() - 1, int(middle + basis.offset))
        total += (right - left) * sum(forces[move] for move in moves)
    return total


@pytest.mark.parametrize(
    ("age", "time", "duration"),
    [(60.0, 0, 0), (60.37, 0, 0), (60.1, 0, 2.1), (60.6, 3.25, 1 / 12), (60.0, 20.0, 31.7)],
)
def test_each_stay_uses_up_exactly_the_hazard_drawn(age, time, duration):
    moves = [(HOME, HEALTHY), (HOME, FACILITY), (FACILITY, HOME), (FACILITY, DEAD)]
    exits = MODELS["annual"].exits[None][0], NO_OTHER_EXITS, NO_OTHER_EXITS
    basis, keys = with_continuance(exits, moves, uneven, age), KEYS[:150]
    sampler = Sampler(basis, Start((0.4, 0.4, 0.2, 0, 0), time, duration))
    paths = sampler.sample(keys)
    claims = claim_starts(paths, basis.continuance.in_claim, duration)
    claiming = np.flatnonzero(paths.state != HEALTHY)
    assert len(claiming) > 200
    for stay in claiming:
        who = paths.life[stay]
        draw = FIRST_STAY_DRAW + CLAIM_DRAWS + 2 * int((paths.life[:stay] == who).sum())
        drawn = -math.log(uniforms(keys[who : who + 1], draw)[0])
        own = (0, 1) if paths.state[stay] == HOME else (2, 3)
        end = min(paths.end[stay], sampler.stop)
        used = hazard_between(basis, own, claims[stay], paths.begin[stay], end)
        assert used == pytest.approx(drawn, abs=1e-9) if end < sampler.stop else used < drawn


def test_the_forces_add_to_those_of_a_law_and_share_out_the_exits():
    def forces(ages, periods, years):
        return np.where(periods, 0.1, 0.6), np.where(periods, 0.3, 0.2)

    exits = NO_OTHER_EXITS, laws(Facility=0.25, Dead=0.15), NO_OTHER_EXITS
    basis = with_continuance(exits, [(HOME, HEALTHY), (HOME, DEAD)], forces, edges=[0, 0.5])
    states = states_at(Sampler(basis, Start(certain(HOME, 5))).sample(KEYS), np.array([2.0]))
    early, late = -math.expm1(-0.6) / 1.2, math.exp(-0.6) * -math.expm1(-1.2) / 0.8
    assert_share(states == HEALTHY, 0.6 * early + 0.1 * late)
    assert_share(states == FACILITY, 0.25 * (early + late))
    assert_share(states == DEAD, 0.35 * early + 0.45 * late)


@pytest.mark.parametrize("home", [table([0, 0, 0.5, 0, 0]), MODELS["stays"].exits[None][1]])
def test_the_clock_runs_on_from_a_claim_state_of_another_kind(home):
    def forces(ages, periods, years):
        return (HIGHEST_INTENSITY * periods,)

    exits = NO_OTHER_EXITS, home, NO_OTHER_EXITS
    basis = with_continuance(exits, [(FACILITY, DEAD)], forces, edges=[0, 2.5])
    paths = Sampler(basis, Start(certain(HOME, 5), 0.0, 0.5)).sample(KEYS[:5000])
    begin, end = (each[paths.state == FACILITY] for each in (paths.begin, paths.end))
    assert (begin < 2).sum() > 100 < (begin > 2).sum()
    np.testing.assert_allclose(end, np.maximum(begin, 2.0), atol=1e-9)


@pytest.mark.parametrize("month", [1, 13, 24, 59])
def test_a_certain_exit_comes_just_after_its_period_starts(month):
    def forces(ages, periods, years):
        return (HIGHEST_INTENSITY * (periods == 1),)

    edges = np.array([0, month, month + 1]) / 12
    basis = with_continuance([NO_OTHER_EXITS] * 3, [(HOME, DEAD)], forces, edges=edges)
    ends = Sampler(basis, Start(certain(HOME, 5), 7.0)).sample(KEYS[:1000]).end
    assert (np.ceil(ends * 12) == 7 * 12 + month + 1).all()
    assert (ends < 7 + month / 12 + 1e-9).all()
    outlasted = Start(certain(HOME, 5), 7.1, (month + 1) / 12)
    assert np.isinf(Sampler(basis, outlasted).sample(KEYS[:1000]).end).all()


def test_a_certain_exit_by_age_comes_just_after_the_birthday():
    ((_, basis),) = life(model(table([0, 0, 0, 0, 1e-30], probabilities=False))).bases()
    rates = basis.tabulated_intensities.copy()
    rates[20, HEALTHY, DEAD] = HIGHEST_INTENSITY
    sampler = Sampler(replace(basis, tabulated_intensities=rates), Start(certain(HEALTHY, 5)))
    assert (np.ceil(sampler.sample(KEYS[:1000]).end) == 21).all()


def test_a_closing_year_ends_a_claim_at_a_uniform_moment():
    def forces(ages, periods, years):
        return (0.2 * (years < 3),)

    closing = table([0, 0, 0, 0, 1e-30], probabilities=False, years=3)
    basis = with_continuance([closing] * 3, [(HOME, FACILITY)], forces)
    assert basis.kinds[2:4, HOME].tolist() == [INTENSITY, ANNUAL]
    paths = Sampler(basis, Start(certain(HOME, 5))).sample(KEYS)
    assert_share(states_at(paths, np.array([3.25])) == HOME, 0.75 * math.exp(-0.6))


def test_a_claim_before_the_first_claim_age_is_refused():
    exits = laws(Home=0.1), NO_OTHER_EXITS, NO_OTHER_EXITS
    basis = with_continuance(exits, [(HOME, DEAD)], lambda *_: (0.1,), youngest=65)
    with pytest.raises(InputError, match="a claim can begin at 60"):
        Sampler(basis, Start(certain(HEALTHY, 5)))
