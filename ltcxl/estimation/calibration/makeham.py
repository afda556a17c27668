"""The full fit: all three Gompertz-Makeham parameters of every move.

An intensity is `floor + level·exp(slope·d)`, where d is decades from the move's typical age.
Measured from there, level and slope are nearly independent, which the usual b and c are not.
"""

import numpy as np

from ltcxl.estimation.calibration.generators import embed
from ltcxl.estimation.calibration.optimiser import Trial
from ltcxl.estimation.calibration.propagator import Grid, Propagation
from ltcxl.estimation.calibration.search import Fit, search
from ltcxl.estimation.calibration.target import Target
from ltcxl.models.laws import Law
from ltcxl.types import Floats

# An intensity may double in two years. It may only halve in about five, since a steep fall that
# mends the first year of a fit is absurd at slightly younger ages.
LOWER = (0.0, 0.0, -1.5)
UPPER = (50.0, 50.0, 3.5)
# The share of each intensity that the starting points put in its constant term.
FLOOR_SHARES = (0.1, 0.5, 0.85)

# The error hardly depends on intensities at ages that few lives reach, so alone it would accept
# absurd ones there. The squared error is therefore multiplied by exp(TIE_BREAK·mean(gap²)), where
# gap is the log ratio of fitted to yearly intensity, both raised by SMALL_INTENSITY. An exact fit
# stays exact.
TIE_BREAK = 0.1
SMALL_INTENSITY = 0.1


def fit_makeham(target: Target, iterations: int) -> Fit:
    """The best of a few fixed starting points."""
    grid = target.grid
    if target.is_constant:
        generator = embed(target.probabilities[0], target.states).generator
        if generator is not None:
            rates = generator[grid.origins, grid.destinations]
            return Fit(tuple(Law("makeham", (float(rate), 0.0, 0.0)) for rate in rates))
    problem = _Problem(target)
    moves = len(grid.origins)
    best = search(
        problem.evaluate,
        problem.intensities,
        target,
        [problem.start(share) for share in FLOOR_SHARES],
        (np.tile(LOWER, moves), np.tile(UPPER, moves)),
        iterations,
    )
    return Fit(problem.laws(best.parameters), best.cost**0.5, best.iterations, best.converged)


class _Problem:
    def __init__(self, target: Target) -> None:
        grid = target.grid
        self._target = target
        self._yearly = np.clip(target.intensities[:, grid.origins, grid.destinations], 0, UPPER[0])
        at_risk = np.concatenate([[np.eye(grid.state_count)], target.probabilities[:-1]])
        exposure = at_risk[:, grid.starts].sum(axis=1)[:, grid.origins] + 1e-9
        self._weights = exposure / exposure.sum(axis=0)
        middles = np.arange(grid.years)[:, None] + 0.5
        self._pivots = (self._weights * middles).sum(axis=0)
        self._middles = (middles - self._pivots) / 10.0

    def start(self, floor_share: float) -> Floats:
        """From a regression of the logarithms of the yearly intensities on age."""
        logarithms = np.log(self._yearly + 1e-5)
        level = np.exp((self._weights * logarithms).sum(axis=0))
        spread = (self._weights * self._middles**2).sum(axis=0) + 1e-6
        slope = (self._weights * self._middles * logarithms).sum(axis=0) / spread
        rest = 1.0 - floor_share
        return np.column_stack([level * floor_share, level * rest, slope / rest]).ravel()

    def intensities(self, grid: Grid, parameters: Floats) -> Floats:
        return _curves(parameters, self._decades(grid))[0]

    def evaluate(self, grid: Grid, parameters: Floats) -> Trial:
        intensities, slopes = _curves(parameters, self._decades(grid))
        propagation = Propagation(grid, intensities)
        errors = (propagation.probabilities - self._target.wanted).ravel()
        squared_error = float(np.mean(errors**2))
        yearly, yearly_slopes = _curves(parameters, self._middles)
        gaps = np.log((yearly + SMALL_INTENSITY) / (self._yearly + SMALL_INTENSITY))
        factor = float(np.exp(TIE_BREAK * np.mean(gaps**2)))

        def linearise() -> tuple[Floats, Floats]:
            # Year by year, the products are too small for BLAS to share between threads, which
            # on a busy machine is many times slower.
            by_year = np.moveaxis(propagation.derivatives(slopes), 2, 0)
            jacobians = by_year.reshape(grid.years, len(parameters), -1)
            yearly_errors = errors.reshape(grid.years, -1)
            gradient = np.einsum("ypk,yk->p", jacobians, yearly_errors) / errors.size
            curvature = np.zeros((len(parameters), len(parameters)))
            for jacobian in jacobians:
                curvature += jacobian @ (jacobian.T / errors.size)
            gap_slopes = yearly_slopes / (yearly + SMALL_INTENSITY)[..., None]
            weight = squared_error * TIE_BREAK / gaps.size
            gradient += weight * np.einsum("ym,ymp->mp", gaps, gap_slopes).ravel()
            own = np.arange(len(parameters)).reshape(-1, 3)
            curvature[own[:, :, None], own[:, None, :]] += weight * np.einsum(
                "ymp,ymq->mpq", gap_slopes, gap_slopes
            )
            return factor * gradient, factor * curvature

        return Trial(factor * squared_error, linearise)

    def laws(self, parameters: Floats) -> tuple[Law, ...]:
        floor, level, slope = parameters.reshape(-1, 3).T
        c = np.where(level > 0, slope / 10.0, 0.0)
        b = level * np.exp(-c * (self._target.age + self._pivots))
        return tuple(Law("makeham", tuple(law)) for law in np.column_stack([floor, b, c]).tolist())

    def _decades(self, grid: Grid) -> Floats:
        return np.asarray((grid.times[:, :, None] - self._pivots) / 10.0)


def _curves(parameters: Floats, decades: Floats) -> tuple[Floats, Floats]:
    """The intensities [..., move], and their derivatives [..., move, parameter]."""
    floor, level, slope = parameters.reshape(-1, 3).T
    growth = np.exp(slope * decades)
    rising = level * growth
    return floor + rising, np.stack([np.ones_like(growth), growth, rising * decades], axis=-1)
