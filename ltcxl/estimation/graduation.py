"""Whittaker-Henderson graduation over one or two keys, by penalised Poisson likelihood.

The log rates θ maximise Σ(count·θ - exposure·exp θ) - θ'Pθ/2, where P is the sum over the keys of
the smoothing times the squared second differences along that key. REML chooses the smoothing by
Laplace's approximation to the marginal likelihood, as in R's package WH (G. Biessy).
"""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ltcxl.errors import InputError
from ltcxl.types import Cell, Floats, Integers, Rows

MOST_CELLS = 20_000
# At the top the rates are a straight line on a log scale, to within rounding.
LEAST_SMOOTHING, MOST_SMOOTHING = 1e-3, 1e10
_MOST_STEPS = 60


@dataclass(frozen=True, eq=False)
class CrudeRates:
    """An experience table, by row."""

    moves: Sequence[str]
    move: Integers
    # Sex and Class, which part the table: each part is graduated alone.
    parts: Mapping[str, Sequence[str]]
    keys: Mapping[str, Integers]
    exposure: Floats
    count: Floats


@dataclass(frozen=True, eq=False)
class Graduation:
    rates: Floats
    smoothing: tuple[float, ...]


class _NoSolution(ArithmeticError):
    """The rates run off to 0, or some are not determined at all."""


def graduated_table(
    crude: CrudeRates, smoothing: Sequence[float] | None, show_smoothing: bool
) -> Rows:
    """Every move on one grid, from each key's first value to its last."""
    axes = [
        # A block that started in a later policy year would say that nobody moves before it.
        range(1 if key == "Policy year" else int(each.min()), int(each.max()) + 1)
        for key, each in crude.keys.items()
    ]
    shape = tuple(map(len, axes))
    if math.prod(shape) > MOST_CELLS:
        raise InputError(
            f"experience: its keys span {math.prod(shape):,} cells, and at most {MOST_CELLS:,} can "
            "be graduated. Use longer periods, or leave out the longest durations."
        )
    places = np.column_stack(list(crude.keys.values())) - [axis.start for axis in axes]
    labels = list(zip(*crude.parts.values(), strict=True)) or [()] * len(places)
    rates: Rows = [[*crude.parts, *crude.keys, *(f"mu {move}" for move in crude.moves)]]
    chosen: Rows = [["Move", *crude.parts, *(f"Smoothing by {key}" for key in crude.keys)]]
    for part in dict.fromkeys(labels):
        in_part, columns = np.array([each == part for each in labels]), []
        for index, move in enumerate(crude.moves):
            own = in_part & (crude.move == index)
            count, exposure = np.zeros(shape), np.zeros(shape)
            count[*places[own].T], exposure[*places[own].T] = crude.count[own], crude.exposure[own]
            found = graduate(count, exposure, smoothing, ", ".join([move, *part]))
            columns.append(found.rates.ravel().tolist())
            chosen.append([move, *part, *found.smoothing])
        cells: list[tuple[Cell, ...]] = list(itertools.product(*axes))
        rates += [[*part, *cell, *row] for cell, *row in zip(cells, *columns, strict=True)]
    return chosen if show_smoothing else rates


def graduate(
    count: Floats, exposure: Floats, smoothing: Sequence[float] | None, name: str
) -> Graduation:
    """A cell without exposure takes its rate from its neighbours."""
    if count.ndim == 2 and count.shape[1] > count.shape[0]:
        # The equations are a band as wide as twice the last axis.
        found = graduate(count.T, exposure.T, smoothing and smoothing[::-1], name)
        return Graduation(found.rates.T, found.smoothing[::-1])
    try:
        problem = _Problem(count, exposure)
        weights = problem.reml() if smoothing is None else np.array(smoothing)
        return Graduation(np.exp(problem.solve(weights)[0]), tuple(weights.tolist()))
    except _NoSolution:
        raise InputError(
            f"experience: the data cannot support {name}, which is made {count.sum():,.0f} times "
            f"in {np.count_nonzero(count)} cells. Use fewer keys or more smoothing, or leave its "
            "rows out."
        ) from None


class _Problem:
    def __init__(self, count: Floats, exposure: Floats) -> None:
        if not count.any():
            raise _NoSolution
        self._count, self._exposure = count, exposure
        self._level = np.full(count.shape, math.log(count.sum() / exposure.sum()))
        self._last = self._level
        strides = [math.prod(count.shape[axis + 1 :]) for axis in range(count.ndim)]
        # By key: the lower band of its penalty, and that penalty's eigenvalues.
        self._bands = np.zeros((count.ndim, min(2 * strides[0] + 1, count.size), count.size))
        self._spectra = []
        for axis, size in enumerate(count.shape):
            differences = np.diff(np.eye(size), 2, axis=0)
            penalty = differences.T @ differences
            along = np.indices(count.shape)[axis].ravel()
            for reach in range(3 if size > 2 else 0):
                diagonal = np.append(np.diag(penalty, reach), [0] * reach)
                self._bands[axis, reach * strides[axis]] += diagonal[along]
            singular = np.linalg.svd(differences, compute_uv=False) if size > 2 else np.zeros(0)
            self._spectra.append(np.append(np.square(singular), [0, 0])[along])

    def solve(self, smoothing: Floats) -> tuple[Floats, float]:
        """The log rates, and minus twice the log of the marginal likelihood."""
        from scipy.linalg import cho_solve_banded, cholesky_banded

        # In LAPACK's order, which saves a copy at each step.
        penalty, logs = np.asfortranarray(np.tensordot(smoothing, self._bands, 1)), self._last
        cost, gradient = self._cost(logs, smoothing)
        size = math.inf
        for _ in range(_MOST_STEPS):
            band = penalty.copy("F")
            band[0] += self._means(logs).ravel()
            try:
                root = cholesky_banded(band, lower=True, overwrite_ab=True, check_finite=False)
            except np.linalg.LinAlgError:
                break
            step = -cho_solve_banded((root, True), gradient.ravel(), check_finite=False)
            step = step.reshape(logs.shape)
            # The determinant must be that at the solution, or REML's minimum is blurred.
            before, size = size, abs(step).max()
            if size < 1e-10 or before < 1e-6:
                if root[0].min() < 1e-6 * root[0].max() and root[0].min() < 1e-3:
                    break
                self._last = logs + step
                spectrum = smoothing @ np.array(self._spectra)
                sharpness = 2 * np.log(root[0]).sum() - np.log(spectrum[spectrum > 0]).sum()
                return self._last, 2 * cost + float(sharpness)
            while (trial := self._cost(logs + step, smoothing))[0] > cost + 1e-9 * abs(cost):
                step /= 2
            logs, (cost, gradient) = logs + step, trial
        self._last = self._level
        raise _NoSolution

    def reml(self) -> Floats:
        from scipy.optimize import minimize

        def criterion(logs: Floats) -> float:
            try:
                return self.solve(np.exp(logs))[1]
            except _NoSolution:
                return math.inf

        keys = self._count.ndim
        grid = itertools.product(np.log([1.0, 1e3, 1e6]), repeat=keys)
        start = min(map(np.array, grid), key=criterion)
        if criterion(start) == math.inf:
            raise _NoSolution
        # Smoothing within 1% moves no rate noticeably, and on a large table each trial is slow.
        closeness = 1e-5 if self._count.size < 2000 else 1e-2
        found = minimize(
            criterion,
            start,
            method="Nelder-Mead",
            bounds=[(math.log(LEAST_SMOOTHING), math.log(MOST_SMOOTHING))] * keys,
            options={
                "initial_simplex": start + np.vstack([np.zeros(keys), np.eye(keys)]),
                "xatol": closeness,
                "fatol": closeness,
            },
        )
        return np.asarray(np.exp(found.x))

    def _means(self, logs: Floats) -> Floats:
        return np.asarray(self._exposure * np.exp(np.minimum(logs, 200)))

    def _cost(self, logs: Floats, smoothing: Floats) -> tuple[float, Floats]:
        """Minus the penalised log-likelihood, and its gradient."""
        means = self._means(logs)
        cost, gradient = (means - self._count * logs).sum(), means - self._count
        for axis, weight in enumerate(smoothing):
            if logs.shape[axis] > 2:
                bends = np.diff(logs, 2, axis)
                padding = [(2, 2) if each == axis else (0, 0) for each in range(logs.ndim)]
                cost += weight * (bends**2).sum() / 2
                gradient += weight * np.diff(np.pad(bends, padding), 2, axis)
        return float(cost), gradient
