from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from ltcxl.estimation.calibration.propagator import Grid, Propagation

GRID = Grid(3, np.array([0, 0, 1, 1]), np.array([1, 2, 0, 2]), np.array([0, 1]), years=6)
LEVELS = np.array([0.4, 0.1, 0.7, 0.3])
SLOPES = np.array([0.15, 0.1, -0.2, 0.12])


def generator(rates):
    matrix = np.zeros((3, 3))
    matrix[GRID.origins, GRID.destinations] = rates
    return matrix - np.diag(matrix.sum(axis=1))


def propagate(grid, levels=LEVELS, slopes=SLOPES):
    return Propagation(grid, levels * np.exp(slopes * grid.times[..., None]))


def test_constant_intensities_give_the_matrix_exponential():
    found = propagate(replace(GRID, steps_a_year=4), slopes=0 * SLOPES).probabilities
    expected = [expm(generator(LEVELS) * years)[:2] for years in range(1, 7)]
    np.testing.assert_allclose(found, expected, atol=1e-10)


def test_halving_the_step_shows_order_seven():
    def change(time, values):
        return (values.reshape(2, 3) @ generator(LEVELS * np.exp(SLOPES * time))).ravel()

    start = np.eye(3)[:2].ravel()
    exact = solve_ivp(change, (0, 6), start, "DOP853", range(1, 7), rtol=1e-13, atol=1e-14).y.T
    coarse, fine = (
        abs(propagate(replace(GRID, steps_a_year=steps)).probabilities.reshape(6, 6) - exact).max()
        for steps in (2, 4)
    )
    assert np.log2(coarse / fine) == pytest.approx(7, abs=0.3)


def test_an_enormous_intensity_empties_its_state():
    levels = np.array([0.4, 0.1, 0.0, 1e8])
    found = propagate(replace(GRID, steps_a_year=2), levels, 0 * SLOPES).probabilities
    np.testing.assert_allclose(found[:, 0, 0], np.exp(-0.5 * np.arange(1, 7)), atol=1e-9)
    np.testing.assert_allclose(found[:, :, 1], 0, atol=1e-8)


@pytest.mark.parametrize("steps", [1, 3])
def test_derivatives_agree_with_central_differences(steps):
    grid = replace(GRID, steps_a_year=steps)
    growth = np.exp(SLOPES * grid.times[..., None])
    slopes = np.stack([growth, LEVELS * growth * grid.times[..., None]], axis=-1)
    found = propagate(grid).derivatives(slopes)
    for move, nudge in enumerate(1e-6 * np.eye(4)):
        by_level = [propagate(grid, LEVELS + sign * nudge).probabilities for sign in (1, -1)]
        by_slope = [
            propagate(grid, LEVELS, SLOPES + sign * nudge).probabilities for sign in (1, -1)
        ]
        for parameter, (above, below) in enumerate((by_level, by_slope)):
            np.testing.assert_allclose(found[move, parameter], (above - below) / 2e-6, atol=1e-8)
