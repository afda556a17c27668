"""What both methods share: several starts, and steps short enough to trust the result."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ltcxl.estimation.calibration.optimiser import Minimum, Trial, minimise
from ltcxl.estimation.calibration.propagator import Grid, Propagation
from ltcxl.estimation.calibration.target import Target
from ltcxl.models.laws import Law
from ltcxl.types import Floats

MOST_STEPS_A_YEAR = 16
# The share of the fit's error that the length of the steps may account for.
STEP_ERROR_SHARE = 0.01


@dataclass(frozen=True)
class Fit:
    # One for each move of the target's grid.
    laws: tuple[Law, ...]
    # No less than the error, as the fit's own steps measure it; infinite if nothing was searched.
    error: float = math.inf
    iterations: int = 0
    converged: bool = True
    # The three-parameter method's gamma, alpha and beta.
    tuning: tuple[float, ...] = ()


def search(
    evaluate: Callable[[Grid, Floats], Trial],
    intensities: Callable[[Grid, Floats], Floats],
    target: Target,
    starts: list[Floats],
    bounds: tuple[Floats, Floats],
    iterations: int,
) -> Minimum:
    """The lowest minimum, found again with shorter steps until halving them changes nothing."""
    grid = target.grid
    found = [minimise(partial(evaluate, grid), start, *bounds, iterations) for start in starts]
    best = min(found, key=lambda minimum: (not minimum.converged, minimum.cost))
    spent = sum(minimum.iterations for minimum in found)
    while best.converged and grid.steps_a_year < MOST_STEPS_A_YEAR:
        finer = replace(grid, steps_a_year=2 * grid.steps_a_year)
        coarse, fine = (
            Propagation(each, intensities(each, best.parameters)).probabilities
            for each in (grid, finer)
        )
        if np.sqrt(np.mean((coarse - fine) ** 2)) <= STEP_ERROR_SHARE * best.cost**0.5 + 1e-9:
            break
        grid = finer
        best = minimise(partial(evaluate, grid), best.parameters, *bounds, iterations)
        spent += best.iterations
    return replace(best, iterations=spent)
