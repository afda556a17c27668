import numpy as np
import pytest
from scipy.optimize import lsq_linear

from ltcxl.estimation.calibration.optimiser import Trial, minimise


def squares(errors, jacobian):
    return Trial(errors @ errors, lambda: (jacobian.T @ errors, jacobian.T @ jacobian))


def rosenbrock(point):
    x, y = point
    return squares(np.array([10 * (y - x * x), 1 - x]), np.array([[-20 * x, 10], [-1, 0]]))


WIDE = (np.full(2, -5.0), np.full(2, 5.0))


def test_it_follows_a_curved_valley_to_the_minimum():
    found = minimise(rosenbrock, np.array([-1.2, 1.0]), *WIDE, limit=200)
    assert found.converged
    np.testing.assert_allclose(found.parameters, [1, 1], atol=1e-7)


def test_running_out_of_steps_is_not_convergence():
    found = minimise(rosenbrock, np.array([-1.2, 1.0]), *WIDE, limit=3)
    assert (found.converged, found.iterations) == (False, 3)


@pytest.mark.parametrize("seed", range(5))
def test_bounded_linear_problems_agree_with_scipy(seed):
    random = np.random.default_rng(seed)
    matrix, wanted = random.normal(size=(20, 8)), 3 * random.normal(size=20)
    lower, upper = np.zeros(8), np.full(8, 0.5)
    found = minimise(lambda x: squares(matrix @ x - wanted, matrix), upper / 2, lower, upper, 200)
    expected = lsq_linear(matrix, wanted, (lower, upper), method="bvls").x
    np.testing.assert_allclose(found.parameters, expected, atol=1e-6)
