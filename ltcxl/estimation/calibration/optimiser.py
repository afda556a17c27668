"""Levenberg-Marquardt inside a box.

It works on the normal equations, which for a fit are a few dozen rows against thousands of
probabilities, and it rests on the bounds, where many Makeham parameters belong.

SciPy 1.17 was given the same derivatives on the age bands of `tests.benchmarks.calibration`, where
this leaves an error of 0.199%. To match that, `least_squares` (trf, on a square root of the normal
equations) took 1.9 times as long, and SLSQP 9 times. L-BFGS-B and dogbox took 1.6 and 2.6 times as
long, and stopped at 0.36% and 0.38%.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ltcxl.types import Floats

# A search has converged when PATIENCE steps together gain less than this, or when no step gains.
RELATIVE_GAIN = 3e-4
ABSOLUTE_GAIN = 1e-8
PATIENCE = 10
NEGLIGIBLE_ERROR = 1e-10
HIGHEST_DAMPING = 1e12


@dataclass(frozen=True)
class Trial:
    """A mean of squares at one point."""

    cost: float
    # Half its gradient and half its Gauss-Newton Hessian. Only accepted points need them.
    linearise: Callable[[], tuple[Floats, Floats]]


@dataclass(frozen=True)
class Minimum:
    parameters: Floats
    cost: float
    iterations: int
    converged: bool


def minimise(
    evaluate: Callable[[Floats], Trial], start: Floats, lower: Floats, upper: Floats, limit: int
) -> Minimum:
    """Descend from `start` for at most `limit` steps."""
    point = np.clip(start, lower, upper)
    trial = evaluate(point)
    errors = [trial.cost**0.5]
    damping, scales = 1e-3, np.zeros(len(point))
    while not _has_settled(errors):
        if len(errors) > limit:
            return Minimum(point, trial.cost, limit, converged=False)
        gradient, curvature = trial.linearise()
        scales = np.maximum(scales, np.diag(curvature))
        # The floor holds back parameters that have almost no effect.
        floored = np.diag(np.maximum(scales, 1e-6 * scales.max() + 1e-300))
        caution = 2.0
        while True:
            step = _step(curvature + damping * floored, gradient, lower - point, upper - point)
            foreseen = -step @ (2.0 * gradient + curvature @ step)
            moved = np.clip(point + step, lower, upper)
            if foreseen > 0 and (candidate := evaluate(moved)).cost < trial.cost:
                break
            damping, caution = damping * caution, caution * 2.0
            if damping > HIGHEST_DAMPING:
                finite = bool(np.isfinite(trial.cost) and np.isfinite(gradient).all())
                return Minimum(point, trial.cost, len(errors) - 1, converged=finite)
        agreement = min(float((trial.cost - candidate.cost) / foreseen), 1.0)
        damping = max(damping * max(0.2, 1.0 - (2.0 * agreement - 1.0) ** 3), 1e-13)
        point, trial = moved, candidate
        errors.append(trial.cost**0.5)
    return Minimum(point, trial.cost, len(errors) - 1, converged=True)


def _has_settled(errors: list[float]) -> bool:
    if errors[-1] < NEGLIGIBLE_ERROR:
        return True
    if len(errors) <= PATIENCE:
        return False
    return errors[-1 - PATIENCE] - errors[-1] < RELATIVE_GAIN * errors[-1] + ABSOLUTE_GAIN


def _step(curvature: Floats, gradient: Floats, lowest: Floats, highest: Floats) -> Floats:
    """The Newton step, solved again with each parameter that leaves the box held at its edge."""
    step = np.zeros(len(gradient))
    free = ~(((lowest >= 0) & (gradient > 0)) | ((highest <= 0) & (gradient < 0)))
    while free.any():
        rows = curvature[free]
        step[free] = np.linalg.solve(rows[:, free], -gradient[free] - rows[:, ~free] @ step[~free])
        outside = (step < lowest) | (step > highest)
        if not outside.any():
            break
        step = np.clip(step, lowest, highest)
        free &= ~outside
    return step
