"""The table-driven binomial against SciPy's distribution."""

import numpy as np
import pytest
from scipy import stats

from ltcxl.simulation.books.cohort_draws import draw_binomials, draw_multinomials, forked
from ltcxl.simulation.paths.random_numbers import life_keys

KEYS = life_keys(5, 0, 200_000)


def binomials(trials, chance, keys=KEYS):
    drawn = np.empty(len(keys), dtype=np.int64)
    draw_binomials(keys, 0, np.broadcast_to(trials, len(keys)).astype(np.int64), chance, drawn)
    return drawn


@pytest.mark.parametrize("chance", [1e-5, 0.01, 0.3, 0.5, 0.999])
@pytest.mark.parametrize("trials", [1, 31, 32, 2500, 1_000_003, 10**9])
def test_counts_follow_the_binomial_law(trials, chance):
    law, drawn = stats.binom(trials, chance), binomials(trials, chance)
    levels = np.concatenate([[1e-4, 1e-3], np.linspace(0.01, 0.99, 50), [0.999, 0.9999]])
    limits = np.unique(law.ppf(levels))
    seen = np.searchsorted(np.sort(drawn), limits, side="right")
    low, high = stats.binom.interval(1 - 1e-5, len(drawn), law.cdf(limits))
    assert ((low <= seen) & (seen <= high)).all()
    assert 0 <= drawn.min() <= drawn.max() <= trials


@pytest.mark.parametrize(("chance", "share"), [(0.0, 0), (5e-324, 0), (1 - 1e-16, 1), (1.0, 1)])
def test_certain_outcomes(chance, share):
    assert (binomials(777, chance, KEYS[:1000]) == 777 * share).all()


def test_a_scenario_does_not_depend_on_those_beside_it():
    trials = np.random.default_rng(1).integers(0, 40_000, 300)
    together = binomials(trials, 0.2, KEYS[:300])
    alone = [binomials(trials[k], 0.2, KEYS[k : k + 1])[0] for k in range(300)]
    assert together.tolist() == alone


def test_multinomials_have_their_covariances():
    chances = np.array([0.5, 0.0, 0.3, 0.2, 0.0])
    drawn = draw_multinomials(KEYS, np.full(len(KEYS), 100), chances)
    assert (drawn.sum(axis=0) == 100).all()
    expected = 100 * (np.diag(chances) - np.outer(chances, chances))
    assert np.cov(drawn) == pytest.approx(expected, abs=0.3)


def test_forks_are_uncorrelated():
    forks = [forked(KEYS, np.full(len(KEYS), branch)) for branch in (1, 2)]
    correlations = np.corrcoef([binomials(31, 0.5, keys) for keys in (KEYS, *forks)])
    assert correlations == pytest.approx(np.eye(3), abs=4 / np.sqrt(len(KEYS)))
