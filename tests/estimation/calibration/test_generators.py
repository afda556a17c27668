import numpy as np
import pytest
from scipy.linalg import expm

from ltcxl.estimation.calibration.generators import embed, rough_intensities

NAMES = tuple("ABCDEFGH")


def generator_of(moves):
    moves = np.array(moves, dtype=float)
    np.fill_diagonal(moves, 0)
    return moves - np.diag(moves.sum(axis=1))


@pytest.mark.parametrize("seed", range(12))
def test_a_generator_is_recovered_from_its_exponential(seed):
    random = np.random.default_rng(seed)
    count = 3 + seed % 6
    moves = random.uniform(0, 0.4, (count, count)) * (random.random((count, count)) < 0.6)
    moves[-1] = 0
    generator = generator_of(moves)
    found = embed(np.where(abs(expm(generator)) < 1e-15, 0, expm(generator)), NAMES)
    assert found.exists
    np.testing.assert_allclose(found.generator, generator, atol=1e-11)


def test_equal_exit_rates_need_no_eigenvectors():
    generator = generator_of([[0, 0.3, 0], [0, 0, 0.3], [0, 0, 0]])
    np.testing.assert_allclose(embed(expm(generator), NAMES).generator, generator, atol=1e-12)


def test_a_fast_cycle_is_found_on_another_branch():
    # Its eigenvalues have imaginary parts of 3.46, beyond the principal logarithm's reach.
    matrix = expm(generator_of([[0, 4, 0], [0, 0, 4], [4, 0, 0]]))
    found = embed(matrix, NAMES)
    assert found.exists
    assert (found.generator - np.diag(np.diag(found.generator)) >= 0).all()
    np.testing.assert_allclose(expm(found.generator), matrix, atol=1e-10)


@pytest.mark.parametrize(
    ("matrix", "words"),
    [
        ([[0.9, 0.1, 0], [0, 0.7, 0.3], [0, 0, 1]], "A>C has probability 0"),
        ([[0.9, 0.05, 0.05], [0, 0, 1], [0, 0, 1]], "Nobody stays in B"),
        ([[0.4, 0.6], [0.7, 0.3]], "determinant is -0.3"),
        ([[0.9, 0.099, 0.001], [0, 0.7, 0.3], [0, 0, 1]], "A>C an intensity of -0.0"),
    ],
)
def test_matrices_without_a_generator_are_told_why(matrix, words):
    found = embed(np.array(matrix, dtype=float), NAMES)
    assert found.exists is False
    assert words in found.reason


@pytest.mark.parametrize(("back", "exists"), [(0.39, True), (0.41, False)])
def test_two_states_have_a_generator_just_when_the_trace_exceeds_one(back, exists):
    assert embed(np.array([[0.4, 0.6], [back, 1 - back]]), NAMES).exists is exists


def test_repeated_negative_eigenvalues_are_left_open():
    matrix = np.full((3, 3), 1 / 3) - 0.001 * (np.eye(3) - 1 / 3)
    assert embed(matrix, NAMES).exists is None


def test_rough_intensities_are_finite_where_exit_is_certain():
    rates = rough_intensities(np.array([[0.9, 0.1, 0], [0, 0, 1], [0, 0, 1.0]]))
    assert rates[0, 1] == pytest.approx(-np.log(0.9))
    assert 5 < rates[1, 2] < 50
