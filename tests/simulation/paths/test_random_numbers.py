import numpy as np
import pytest
from scipy import stats

from ltcxl.simulation.paths.random_numbers import (
    GOLDEN_GAMMA,
    choices,
    exponential,
    life_keys,
    random_bits,
    uniform,
    uniforms,
)

LIVES = 1 << 19
# Each check is two-sided at this level, so that a few hundred of them pass on a sound generator.
LEVEL = 1e-5


def assert_independent_and_uniform(left, right):
    """Pearson's test on a 64 by 64 grid, of the leading bits and of bits from further down."""
    for skipped in (0, 12, 34):
        rows, columns = (
            np.floor(each * 2.0**skipped % 1 * 64).astype(int) for each in (left, right)
        )
        counts = np.bincount(rows * 64 + columns, minlength=64 * 64)
        assert LEVEL < stats.chisquare(counts).pvalue < 1 - LEVEL


def test_the_outputs_are_those_of_splitmix64():
    states = [np.uint64((1234567 + step * GOLDEN_GAMMA) % 2**64) for step in range(1, 4)]
    assert [random_bits(state, 0) for state in states] == [
        6457827717110365317,
        3203168211198807973,
        9817491932198370423,
    ]


def test_a_life_has_the_same_key_in_any_batch():
    assert (life_keys(5, 700, 300) == life_keys(5, 0, 1000)[700:]).all()


@pytest.mark.parametrize("apart", [1, 2, 3, 512, 1 << 16, 100_000, 1 << 31])
def test_lives_are_independent_within_and_across_batches(apart):
    # Pairs must not overlap, or the counts would not be multinomial.
    firsts = np.flatnonzero(np.arange(2 * LIVES) // apart % 2 == 0)
    left, right = (uniforms(life_keys(1, first, 2 * LIVES), 3)[firsts] for first in (0, apart))
    assert_independent_and_uniform(left, right)


@pytest.mark.parametrize("later", [1, 2, 3, 4, 8, 64, 4096])
def test_one_lifes_draws_are_independent(later):
    keys = life_keys(1, 0, LIVES)
    assert_independent_and_uniform(uniforms(keys, 0), uniforms(keys, later))


@pytest.mark.parametrize(
    "seeds", [(0, 1), (1, 2), (2, 3), (2025, 2026), (1, 1 + 2**32), (0, 2**62)]
)
def test_nearby_seeds_are_independent_and_share_no_lives(seeds):
    left, right = (life_keys(seed, 0, LIVES) for seed in seeds)
    assert_independent_and_uniform(uniforms(left, 3), uniforms(right, 3))
    assert not np.isin(left[[0, -1]], right).any()


def test_the_first_lives_of_successive_seeds_are_independent():
    firsts = uniforms(np.concatenate([life_keys(seed, 0, 1) for seed in range(80_000)]), 3)
    assert_independent_and_uniform(firsts[::2], firsts[1::2])


def test_the_vector_logarithm_is_exact_to_rounding():
    keys = life_keys(3, 0, 200_000)
    order = np.argsort(uniforms(keys, 0))
    keys = keys[np.concatenate([order[:100], order[::100], order[-100:]])]
    found = [exponential(key, 0) for key in keys]
    np.testing.assert_allclose(found, [-np.log(uniform(key, 0)) for key in keys], rtol=1e-15)


def test_choices_follow_their_weights_and_skip_those_of_zero():
    counts = np.bincount(choices(life_keys(1, 0, LIVES), 1, np.array([0, 1, 0, 3, 0])), minlength=5)
    assert counts[[0, 2, 4]].sum() == 0
    assert stats.binomtest(counts[1], LIVES, 0.25).pvalue > LEVEL
