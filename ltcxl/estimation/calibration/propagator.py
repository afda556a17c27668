"""Kolmogorov's forward equations with exact derivatives, for the inner loop of a fit.

Each step is Radau IIA collocation of order 7. It is stable at any intensity, so the steps need
not move with the parameters, and the probabilities stay a smooth function of them. The
derivatives are those of the steps themselves, not of a second approximation.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import legendre

from ltcxl.types import Floats, Integers

STAGES = 4


@cache
def _radau() -> tuple[Floats, Floats]:
    """The nodes in (0, 1], and the weights [i, j] that integrate from 0 to node i."""
    # From NumPy 2.5 even real roots come as complex numbers.
    nodes = (legendre.legroots([0.0] * (STAGES - 1) + [-1.0, 1.0]).real + 1.0) / 2.0
    powers = np.arange(1, STAGES + 1)
    integrals = nodes[:, None] ** powers / powers
    return np.asarray(nodes), integrals @ np.linalg.inv(nodes[:, None] ** (powers - 1))


@dataclass(frozen=True, eq=False)
class Grid:
    """The moves of a model, and the times at which their intensities are needed."""

    state_count: int
    origins: Integers
    destinations: Integers
    # The starting states whose rows of probabilities are wanted.
    starts: Integers
    years: int
    steps_a_year: int = 1

    @cached_property
    def times(self) -> Floats:
        """[step, stage]: years from the start."""
        steps = np.arange(self.years * self.steps_a_year)
        return np.asarray((steps[:, None] + _radau()[0]) / self.steps_a_year)


class Propagation:
    """The probabilities that `intensities[step, stage, move]` give."""

    def __init__(self, grid: Grid, intensities: Floats) -> None:
        self._grid = grid
        count, steps = grid.state_count, len(intensities)
        generators = np.zeros((steps, STAGES, count, count))
        generators[:, :, grid.origins, grid.destinations] = intensities
        diagonal = np.arange(count)
        generators[:, :, diagonal, diagonal] = -generators.sum(axis=3)

        # The stage matrices Y solve Y(i) = I + sum over j of weight(i, j)·Y(j)·Q(j).
        self._weights = _radau()[1] / grid.steps_a_year
        blocks = generators[:, :, :, None, :] * self._weights.T[:, None, :, None]
        size = STAGES * count
        inverse = np.linalg.inv(np.eye(size) - blocks.reshape(steps, size, size))
        self._inverse = inverse.reshape(steps, STAGES, count, STAGES, count)
        self._stages = self._inverse.sum(axis=1).transpose(0, 2, 1, 3)
        self._matrices = np.ascontiguousarray(self._stages[:, -1])

        self._reached = np.empty((steps + 1, len(grid.starts), count))
        self._reached[0] = np.eye(count)[grid.starts]
        for step, matrix in enumerate(self._matrices):
            np.dot(self._reached[step], matrix, out=self._reached[step + 1])

    @property
    def probabilities(self) -> Floats:
        """[year, start, state] after 1, 2, ... years."""
        return self._reached[self._grid.steps_a_year :: self._grid.steps_a_year]

    def derivatives(self, slopes: Floats) -> Floats:
        """[move, parameter, year, start, state]: the derivatives of the probabilities.

        `slopes[step, stage, move, parameter]` is the derivative of that move's intensity.
        """
        grid = self._grid
        steps, _, moves, parameters = slopes.shape
        # More intensity at a stage takes the lives then in the origin, and gives them the
        # destination's prospects for the rest of the step in place of their own.
        exposed = (self._reached[:-1, None] @ self._stages)[..., grid.origins]
        prospects = np.einsum("ij,sikl->sjkl", self._weights, self._inverse[:, :, :, -1])
        gain = prospects[:, :, grid.destinations] - prospects[:, :, grid.origins]
        moved = (
            slopes.transpose(0, 2, 3, 1)[:, :, :, None] * exposed.transpose(0, 3, 2, 1)[:, :, None]
        )
        changes = moved.reshape(steps, moves, -1, STAGES) @ gain.transpose(0, 2, 1, 3)
        changes = changes.reshape(steps, -1, grid.state_count)
        for step in range(1, steps):
            changes[step] += changes[step - 1] @ self._matrices[step]
        yearly = changes[grid.steps_a_year - 1 :: grid.steps_a_year]
        shape = (grid.years, moves, parameters, len(grid.starts), grid.state_count)
        return np.asarray(yearly.reshape(shape).transpose(1, 2, 0, 3, 4))
