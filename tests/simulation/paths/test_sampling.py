"""Paths against closed forms."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from ltcxl.errors import InputError
from ltcxl.models.assumptions import Assumptions, Frailty
from ltcxl.models.model import Model, RateTable, Stay, StayExits
from ltcxl.simulation.paths import sampling
from ltcxl.simulation.paths.random_numbers import FIRST_STAY_DRAW, life_keys, uniforms
from ltcxl.simulation.paths.sampling import Sampler
from ltcxl.simulation.paths.stays import states_at
from tests.simulation.examples import (
    DEAD,
    FACILITY,
    HEALTHY,
    HOME,
    LAPSED,
    MODELS,
    assert_share,
    laws,
    life,
    model,
    table,
)

LIVES = 200_000
KEYS = life_keys(11, 0, LIVES)


def sample(insured, time=0.0, keys=KEYS, stop=None):
    ((_, basis),) = insured.bases()
    return Sampler(basis, replace(insured.start, time=time), stop).sample(keys)


def level_table(rates):
    return RateTable(60, np.array([rates], dtype=float), True, False)


def assert_law(times, distribution):
    assert stats.kstest(times, distribution).pvalue > 1e-5


@pytest.fixture(params=["alias tables", "hazard tables", "hazard tables with several cells a year"])
def annual(request, monkeypatch):
    """Builds a model on one-year probabilities, to be drawn by each method."""
    if request.param == "hazard tables":
        monkeypatch.setattr(sampling, "alias_tables", lambda *_: None)

    def build(healthy, home=None, facility=None):
        unreached = laws(Dead=0.1) if request.param.endswith("year") else None
        return Model(MODELS["annual"].states, {None: (healthy, home, facility, unreached, None)})

    return build


def test_states_on_birthdays_follow_the_product_of_the_matrices(annual):
    tables = [table([0, 0.2, 0.05, 0, 0.02]), *MODELS["annual"].exits[None][1:3]]
    weights = np.array([0.6, 0.3, 0.0, 0.0, 0.1])
    found = states_at(sample(life(annual(*tables), state=tuple(weights))), np.arange(25.0))
    for year in range(24):
        matrix = np.vstack([[each.rates[year] for each in tables], np.zeros((2, 5))])
        weights = weights @ (matrix + np.diag(1 - matrix.sum(axis=1)))
        for state in range(5):
            assert_share(found[:, year + 1] == state, weights[state])


def test_a_move_is_uniform_in_its_year_and_the_only_one_in_it(annual):
    paths = sample(life(annual(level_table([0, 1, 0, 0, 0]), level_table([0, 0, 0, 0, 1]))))
    assert len(paths.life) == 2 * LIVES
    assert_law(paths.end[:LIVES], stats.uniform(0, 1).cdf)
    assert_law(paths.end[LIVES:], stats.uniform(1, 1).cdf)
    assert abs(np.corrcoef(paths.end[:LIVES], paths.end[LIVES:])[0, 1]) < 4.5 / math.sqrt(LIVES)


@pytest.mark.parametrize(("age", "time"), [(60.3, 0.0), (60.0, 2.3), (60.9, 1.4)])
def test_a_life_between_birthdays_has_not_yet_made_the_years_move(annual, age, time):
    paths = sample(life(annual(level_table([0, 0, 0.2, 0, 0.4])), age), time)
    lasted = paths.end - time
    assert_share(lasted < 0.7, 0.6 * 0.7 / (1 - 0.3 * 0.6))
    assert_share(lasted > 1.2, 0.4 * (1 - 0.3) / (1 - 0.3 * 0.6))
    assert_law(lasted[lasted < 0.7], stats.uniform(0, 0.7).cdf)
    assert_share(paths.destination[lasted < 5] == FACILITY, 1 / 3)


def test_a_start_on_a_birthday_is_not_put_before_it_by_rounding(annual):
    paths = sample(life(annual(level_table([0, 0, 0, 0, 1])), 60.1), 4.9 - 1e-13)
    assert_law(paths.end, stats.uniform(4.9, 1).cdf)


def test_nothing_moves_after_a_stop_within_a_year(annual):
    paths = sample(life(annual(level_table([0, 0, 0, 0, 0.5]))), stop=1.4)
    assert_share(paths.end == math.inf, 0.5 * 0.8)
    assert ((paths.end < 1.4) == (paths.destination == DEAD)).all()


def test_all_die_in_the_year_after_a_table_of_intensities():
    short = table([0, 0, 0, 0, 0.1], probabilities=False, years=2)
    ends = sample(life(model(short), assumptions=Assumptions())).end
    assert_share(ends > 2, math.exp(-0.203))
    assert_law(ends[ends > 2], stats.uniform(2, 1).cdf)


def test_a_life_that_arrives_by_an_intensity_may_still_move_that_year():
    paths = sample(life(model(laws(Home=1.0), level_table([0, 0, 0, 0, 0.8]))))
    expected, _ = integrate.quad(lambda s: math.exp(-s) * 0.8 * (1 - s) / (1 - 0.8 * s), 0, 1)
    assert_share(states_at(paths, np.array([1.0])) == DEAD, expected)


@pytest.mark.parametrize("age", [20.0, 64.37])
@pytest.mark.parametrize("law", [(5e-4, 7.6e-5, 0.0875), (0.0, 3.5e-6, 0.138), (0.0, 1e-30, 0.9)])
def test_each_stay_is_the_exact_inverse_of_a_makeham_law_within_the_tolerance(law, age):
    a, b, c = law
    insured = life(model(laws(Dead=law)), age, assumptions=Assumptions(last_age=105.0))
    ends = sample(insured, keys=KEYS[:300]).end
    for end, hazard in zip(ends, -np.log(uniforms(KEYS[:300], FIRST_STAY_DRAW)), strict=True):

        def excess(time, hazard=hazard):
            return a * time + b / c * math.exp(c * age) * math.expm1(c * time) - hazard

        exact = optimize.brentq(excess, 0, 105 - age) if excess(105 - age) > 0 else math.inf
        assert end == pytest.approx(exact, abs=1e-6)


def test_the_destination_follows_the_intensities_at_the_moment_of_the_move():
    paths = sample(life(model(laws(Lapsed=0.1, Dead=(0.0, 1e-9, 0.28)))))

    def lapsing(time):
        return 0.1 * math.exp(-0.1 * time - 1e-9 / 0.28 * math.exp(16.8) * math.expm1(0.28 * time))

    for until in (2, 8, 25):
        hits = (paths.destination == LAPSED) & (paths.end < until)
        assert_share(hits, integrate.quad(lapsing, 0, until)[0])


@pytest.mark.parametrize("rate", [1e6, 1e14])
def test_a_stiff_rate_spoils_neither_its_own_split_nor_later_stays(rate):
    stiff = model(laws(Home=0.5), laws(Facility=rate, Dead=3 * rate), laws(Dead=2.0))
    paths = sample(life(stiff))
    passing = paths.state == HOME
    assert_share(paths.destination[passing] == FACILITY, 0.25)
    lengths = paths.end - paths.begin
    assert lengths.min() > 0
    assert lengths[passing].mean() == pytest.approx(0.25 / rate, rel=0.01, abs=2e-12)
    assert_law(lengths[(paths.state == FACILITY) & (paths.begin < 10)], stats.expon(0, 0.5).cdf)


def test_an_ordinary_year_after_a_stiff_one_keeps_its_precision():
    rates = np.zeros((2, 5))
    rates[:, DEAD] = 1e15, 1.0
    paths = sample(life(model(laws(Home=1.0), RateTable(60, rates, False, False))))
    late = (paths.state == HOME) & (paths.begin > 1) & (paths.begin < 8)
    assert_law(paths.end[late] - paths.begin[late], stats.expon.cdf)


@pytest.mark.parametrize("duration", [0.0, 1.5])
def test_a_weibull_stay_is_conditional_on_its_duration(duration):
    moves = (Stay(LAPSED, 0.3, 0.01, 1.5, 0, 0.03, 1.2), Stay(DEAD, 0.7, 0.3, 0.7, 0, 0.0, -0.5))
    assumptions = Assumptions(last_age=200.0, frailty=Frailty(2.0, 0.0, -0.03))
    insured = life(model(laws(Home=1.0), StayExits(moves)), 70.0, HOME, assumptions, duration)
    paths, entry_age = sample(insured), 70.0 - duration
    frail = 1 / (1 + math.exp(-2.0 + 0.03 * entry_age))

    def beyond(move, time):
        rate = move.scale * math.exp(move.age_effect * entry_age) * time**move.shape
        robust, weak = math.exp(-rate), math.exp(-rate * math.exp(move.frailty_effect))
        return move.probability * ((1 - frail) * robust + frail * weak)

    still_there = sum(beyond(move, duration) for move in moves)
    for move in moves:
        for time in (0.5, 3.0, 20.0):
            expected = (beyond(move, duration) - beyond(move, duration + time)) / still_there
            assert_share((paths.destination == move.destination) & (paths.end < time), expected)


def test_entry_age_and_frailty_are_kept_after_a_recovery():
    home = StayExits((Stay(HEALTHY, 1.0, math.exp(-60.0), 1.0, 0, 1.0, 3.0),))
    assumptions = Assumptions(last_age=160.0, frailty=Frailty(0.0))
    paths = sample(life(model(laws(Home=0.1), home), 60.0, HOME, assumptions), keys=KEYS[:50_000])
    again = np.flatnonzero(paths.state == HOME)[50_000:][:49_000]
    first, second = paths.end[paths.life[again]], paths.end[again] - paths.begin[again]
    both_long = 0.5 * math.exp(-2 * 0.2) + 0.5 * math.exp(-2 * 0.2 * math.exp(3))
    assert_share((first > 0.2) & (second > 0.2), both_long)


@pytest.mark.parametrize("kind", MODELS)
def test_a_path_is_unbroken_and_the_same_in_any_batch(kind):
    insured = life(MODELS[kind], 61.3)
    whole, part = sample(insured, keys=KEYS[:2000]), sample(insured, keys=KEYS[1234:1301])
    for who in range(part.lives):
        own, same = part.life == who, whole.life == who + 1234
        assert part.end[own].tolist() == whole.end[same].tolist()
        assert part.begin[own].tolist() == [0.0, *part.end[own][:-1]]
        assert part.state[own].tolist() == [HEALTHY, *part.destination[own][:-1]]


def test_paths_with_hundreds_of_moves_are_drawn():
    paths = sample(life(model(laws(Home=20.0), laws(Healthy=20.0))), keys=KEYS[:2000])
    assert_law(np.bincount(paths.life) - 1, stats.norm(500, math.sqrt(500)).cdf)


def test_endless_paths_are_refused():
    with pytest.raises(InputError, match="too often"):
        sample(life(model(laws(Home=1e6), laws(Healthy=1e6))))


def test_endless_paths_of_a_few_lives_are_refused():
    rare = model(laws(Home=1e-5), laws(Facility=1e6), laws(Home=1e6))
    with pytest.raises(InputError, match="too often"):
        sample(life(rare))
