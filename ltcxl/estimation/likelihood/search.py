"""The highest of a likelihood's peaks, and how sharp it is. The same data give the same peak."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from ltcxl.types import Flags, Floats

MOST_ITERATIONS = 400
MOST_NEWTON_STEPS = 30
MOST_ROUNDS = 4
# A fit has converged when a Newton step would add less than this to the log-likelihood.
CONVERGED_GAIN = 1e-6
# Peaks that differ by less than this are one.
SAME_PEAK = 1e-3
# Parameters are logarithms, or effects on them. With a wider error the data say nothing of one.
WIDEST_ERROR = 10.0
_FLAT = 1e-9
_DIFFERENCE = 1e-4


class Likelihood(Protocol):
    lower: Floats
    upper: Floats
    # A rough standard error of each parameter.
    scales: Floats

    def evaluate(self, parameters: Floats) -> tuple[float, Floats]:
        """The log-likelihood, and its gradient."""

    def starts(self) -> Iterable[Floats]: ...

    def restarts(self, peak: "Peak") -> Iterable[Floats]:
        """Other starts, that differ from a peak where the data hold it least."""


@dataclass(frozen=True, eq=False)
class Peak:
    parameters: Floats
    log_likelihood: float
    # Minus the Hessian.
    information: Floats
    # Those that press on a bound.
    held: Flags
    converged: bool

    @cached_property
    def errors(self) -> Floats:
        """Standard errors, which are vast along a flat ridge, and 0 on a bound."""
        sharpness, directions = self._axes
        return np.asarray(np.sqrt(directions**2 @ (1 / np.maximum(sharpness, _FLAT))))

    @cached_property
    def spread(self) -> Floats:
        """[parameter, axis]: a square root of the covariance, less its flat ridges."""
        sharpness, directions = self._axes
        kept = sharpness > WIDEST_ERROR**-2
        return np.asarray(directions[:, kept] / np.sqrt(sharpness[kept]))

    @cached_property
    def _axes(self) -> tuple[Floats, Floats]:
        free = ~self.held
        sharpness, directions = np.linalg.eigh(self.information[np.ix_(free, free)])
        return sharpness, np.eye(len(free))[:, free] @ directions


def joined(peaks: Sequence[Peak]) -> Peak:
    """The peak of a sum of likelihoods that share no parameter."""
    from scipy.linalg import block_diag

    return Peak(
        np.concatenate([each.parameters for each in peaks]),
        sum(each.log_likelihood for each in peaks),
        block_diag(*(each.information for each in peaks)),
        np.concatenate([each.held for each in peaks]),
        all(each.converged for each in peaks),
    )


def maximise(likelihood: Likelihood) -> Peak:
    """Climb from every start, and then from restarts for as long as they lead higher."""
    peak = summit(likelihood, _highest(likelihood, likelihood.starts())[1])
    for _ in range(MOST_ROUNDS):
        height, parameters = _highest(likelihood, likelihood.restarts(peak))
        if height < peak.log_likelihood + SAME_PEAK:
            break
        peak = summit(likelihood, parameters)
    return peak


def _highest(likelihood: Likelihood, starts: Iterable[Floats]) -> tuple[float, Floats]:
    climbs = (climb(likelihood, start) for start in starts)
    return max(climbs, key=lambda each: each[0], default=(-np.inf, likelihood.lower))


def climb(likelihood: Likelihood, start: Floats) -> tuple[float, Floats]:
    """Near enough to a peak to tell it from the others."""
    from scipy.optimize import Bounds, minimize

    scales = likelihood.scales

    def cost(scaled: Floats) -> tuple[float, Floats]:
        value, gradient = likelihood.evaluate(scaled * scales)
        return -value, -gradient * scales

    found = minimize(
        cost,
        np.clip(start, likelihood.lower, likelihood.upper) / scales,
        jac=True,
        method="L-BFGS-B",
        bounds=Bounds(likelihood.lower / scales, likelihood.upper / scales),
        options={"maxiter": MOST_ITERATIONS, "maxcor": 25, "ftol": 1e-12, "gtol": 3e-3},
    )
    return -float(found.fun), np.clip(found.x * scales, likelihood.lower, likelihood.upper)


def summit(likelihood: Likelihood, parameters: Floats) -> Peak:
    """Newton's method from near a peak. It also follows a ridge until that is plainly flat."""
    lower, upper = likelihood.lower, likelihood.upper
    value, gradient = likelihood.evaluate(parameters)
    for _ in range(MOST_NEWTON_STEPS):
        held = (parameters <= lower + _FLAT) & (gradient < 0)
        held |= (parameters >= upper - _FLAT) & (gradient > 0)
        information = information_at(likelihood, parameters)
        sharpness, directions = np.linalg.eigh(information[np.ix_(~held, ~held)])
        step = np.zeros(len(parameters))
        step[~held] = directions @ (gradient[~held] @ directions / np.maximum(abs(sharpness), 1e-7))
        is_top = step @ gradient / 2 < CONVERGED_GAIN
        converged = bool(is_top and (sharpness > -(WIDEST_ERROR**-2)).all())
        peak = Peak(parameters, value, information, held, converged)
        step /= max(1.0, abs(step).max() / 2)
        for share in 0.25 ** np.arange(1 if is_top else 10):
            moved = np.clip(parameters + share * step, lower, upper)
            if (reached := likelihood.evaluate(moved))[0] > value:
                parameters, (value, gradient) = moved, reached
                break
        else:
            break
        if is_top:
            return Peak(parameters, value, information_at(likelihood, parameters), held, converged)
    return peak


def information_at(likelihood: Likelihood, parameters: Floats) -> Floats:
    """From central differences of the exact gradient."""
    rows = np.array(
        [
            likelihood.evaluate(parameters - step)[1] - likelihood.evaluate(parameters + step)[1]
            for step in np.diag(_DIFFERENCE * likelihood.scales)
        ]
    ) / (2 * _DIFFERENCE * likelihood.scales[:, None])
    return np.asarray((rows + rows.T) / 2)
