"""The three-parameter method of Esquível, Guerreiro, Oliveira and Corte Real (formulas 9-12).

Every move starts from one of two baseline laws, and is shifted along (gamma, alpha, beta) in
proportion to how far its one-year probability lies from that of first becoming dependent.
"""

import itertools
import math

import numpy as np

from ltcxl.errors import InputError
from ltcxl.estimation.calibration.optimiser import Minimum, Trial
from ltcxl.estimation.calibration.propagator import Grid, Propagation
from ltcxl.estimation.calibration.search import Fit, search
from ltcxl.estimation.calibration.target import Target
from ltcxl.models.assumptions import DEFAULT_LAST_AGE
from ltcxl.models.laws import Law
from ltcxl.types import Floats

# Haberman and Pitacco's a + 10^(b·x + c), as the study quotes them.
DEPENDENCY_BASELINE = (0.0004, 0.06, -5.46)
DEATH_BASELINE = (0.0005, 0.038, -4.12)
# A search shifts no move's a, b and c by more than these. Far from the baselines lie minima with
# thousands of moves a year, which fit the probabilities and describe nobody.
LARGEST_SHIFTS = (0.5, 0.035, 2.0)
GRID_POINTS = 4
STARTS = 3


def fit_three_parameters(
    target: Target, death: int, given: tuple[float | None, ...], iterations: int
) -> Fit:
    """Those of gamma, alpha and beta that are None are searched for."""
    problem = _Problem(target, death)
    lower, upper = problem.bounds()
    for index, value in enumerate(given):
        if value is not None:
            lower[index] = upper[index] = value
    best = Minimum(lower, math.inf, 0, converged=True)
    if None in given:
        fractions = (np.arange(GRID_POINTS) + 0.5) / GRID_POINTS
        axes = [
            {float(np.clip(0.0, low, high)), *(low + fractions * (high - low))}
            for low, high in zip(lower, upper, strict=True)
        ]
        points = [np.array(point) for point in itertools.product(*map(sorted, axes))]
        points = [point for point in points if problem.is_usable(point)]
        if points:
            points.sort(key=lambda point: problem.evaluate(target.grid, point).cost)
            bounds = (lower, upper)
            best = search(
                problem.evaluate, problem.intensities, target, points[:STARTS], bounds, iterations
            )
    tuning = best.parameters
    if not problem.is_usable(tuning):
        raise InputError(
            "options: these values of gamma, alpha and beta make an intensity negative or "
            f"enormous from age {target.age:g} on. Give values nearer 0, or leave them out."
        )
    laws = tuple(Law("makeham10", tuple(law)) for law in problem.parameters(tuning).tolist())
    return Fit(laws, best.cost**0.5, best.iterations, best.converged, tuple(tuning.tolist()))


class _Problem:
    def __init__(self, target: Target, death: int) -> None:
        grid, matrix, states = target.grid, target.probabilities[0], target.states
        healthy, exits = target.issue_state, matrix[target.issue_state]
        dependent = [state for state in grid.starts if state != healthy and exits[state] > 0]
        if not dependent or abs(exits[dependent[0]] - exits[death]) < 1e-9:
            raise InputError(
                f"target: the three-parameter method needs a move from {states[healthy]} to "
                f"another living state, whose probability at age {target.age:g} differs from that "
                f"of {states[healthy]}>{states[death]}. Use the full method."
            )
        incidence, mortality = exits[dependent[0]], exits[death]
        self._target = target
        self._shifts = (incidence - matrix[grid.origins, grid.destinations]) / (
            incidence - mortality
        )
        dies = grid.destinations[:, None] == death
        self._baselines = np.where(dies, DEATH_BASELINE, DEPENDENCY_BASELINE)

    def bounds(self) -> tuple[Floats, Floats]:
        widest = np.array(LARGEST_SHIFTS) / abs(self._shifts).max()
        return -widest, widest

    def parameters(self, tuning: Floats) -> Floats:
        """[move, (a, b, c)]"""
        return np.asarray(self._baselines + self._shifts[:, None] * tuning)

    def is_usable(self, tuning: Floats) -> bool:
        """The laws are monotone, so the first age and the last settle it."""
        age = self._target.age
        ages = np.array([age, max(age + self._target.grid.years, DEFAULT_LAST_AGE)])
        a, b, c = self.parameters(tuning).T
        with np.errstate(over="ignore", invalid="ignore"):
            ends = a + 10.0 ** (b * ages[:, None] + c)
        return bool(((ends >= 0) & (ends <= 1e12)).all())

    def intensities(self, grid: Grid, tuning: Floats) -> Floats:
        a, b, c = self.parameters(tuning).T
        return np.asarray(a + 10.0 ** (b * (self._target.age + grid.times[..., None]) + c))

    def evaluate(self, grid: Grid, tuning: Floats) -> Trial:
        if not self.is_usable(tuning):
            return Trial(math.inf, lambda: (np.zeros(3), np.zeros((3, 3))))
        intensities = self.intensities(grid, tuning)
        propagation = Propagation(grid, intensities)
        errors = (propagation.probabilities - self._target.wanted).ravel()

        def linearise() -> tuple[Floats, Floats]:
            by_c = math.log(10.0) * (intensities - self.parameters(tuning)[:, 0])
            by_b = by_c * (self._target.age + grid.times[..., None])
            slopes = np.stack([np.ones_like(by_c), by_b, by_c], axis=-1) * self._shifts[:, None]
            jacobian = propagation.derivatives(slopes).sum(axis=0).reshape(3, -1)
            return jacobian @ errors / errors.size, jacobian @ jacobian.T / errors.size

        return Trial(float(np.mean(errors**2)), linearise)
