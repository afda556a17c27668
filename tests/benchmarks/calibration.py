"""The full calibration against `least_squares` with finite differences, on one thread.

Run as `python -m tests.benchmarks.calibration`. The baseline fits the same 48 parameters, through
compiled monthly Runge-Kutta steps, from the logarithm of the pooled matrix. It stops at a looser
tolerance than SciPy's default. The same solver then measures the error of both fits.
"""

import os

for _variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_variable] = "1"

import numba  # noqa: E402
import numpy as np  # noqa: E402
from scipy.linalg import logm  # noqa: E402
from scipy.optimize import least_squares  # noqa: E402

from ltcxl.formulas import LTC_CALIBRATE, LTC_FIT_ERROR, LTC_MATRIX  # noqa: E402
from tests.benchmarks.timing import best_time, show_ratio  # noqa: E402
from tests.published.portuguese_figures import BANDS, POOLED, STATES  # noqa: E402

AGE, YEARS, STEPS = 65, 40, 12
PIVOT = 75.0
ORIGINS, DESTINATIONS = np.nonzero(1 - np.eye(5)[:4])
DECADES = (AGE + np.arange(2 * YEARS * STEPS + 1)[:, None] / (2 * STEPS) - PIVOT) / 10


@numba.njit
def add_change(into, share, probabilities, rates):
    for move in range(len(ORIGINS)):
        for row in range(4):
            flow = share * probabilities[row, ORIGINS[move]] * rates[move]
            into[row, ORIGINS[move]] -= flow
            into[row, DESTINATIONS[move]] += flow


@numba.njit
def runge_kutta(rates):
    found = np.empty((YEARS, 4, 5))
    now, width = np.eye(5)[:4].copy(), 1 / STEPS
    for step in range(YEARS * STEPS):
        stage, following = now, now.copy()
        for offset, weight, reach in ((0, 1, 0.5), (1, 2, 0.5), (1, 2, 1.0), (2, 1, 0.0)):
            add_change(following, width * weight / 6, stage, rates[2 * step + offset])
            ahead = now.copy()
            add_change(ahead, width * reach, stage, rates[2 * step + offset])
            stage = ahead
        now = following
        found[step // STEPS] = now
    return found


def matrix_of(block):
    return np.array([row[1:] for row in block[1:]], dtype=float)


def baseline(target):
    wanted = np.array([matrix_of(LTC_MATRIX(target, AGE, n))[:4] for n in range(1, YEARS + 1)])
    rough = logm(matrix_of(POOLED))[ORIGINS, DESTINATIONS]

    def errors(parameters):
        floor, level, slope = parameters.reshape(3, -1)
        return (runge_kutta(floor + level * np.exp(slope * DECADES)) - wanted).ravel()

    def fit():
        start = np.concatenate([rough / 2, rough / 2, np.full(16, 0.5)])
        bounds = np.repeat([0, 0, -1.5], 16), np.repeat([50, 50, 3.5], 16)
        with np.errstate(all="ignore"):
            found = least_squares(errors, start, bounds=bounds, ftol=1e-5).x
        floor, level, slope = found.reshape(3, -1)
        laws = np.column_stack([floor, level * np.exp(-slope * PIVOT / 10), slope / 10]).tolist()
        return [["From", "To", "Law", "a", "b", "c"]] + [
            [STATES[origin], STATES[to], "makeham", *law]
            for origin, to, law in zip(ORIGINS, DESTINATIONS, laws, strict=True)
        ]

    return fit


def compare(name, target, most_error):
    times = []
    for label, fit in (
        ("least_squares", baseline(target)),
        ("LTC_CALIBRATE", lambda: LTC_CALIBRATE(target, AGE, YEARS)),
    ):
        seconds, model = best_time(fit, repeats=3)
        error = LTC_FIT_ERROR(model, target, AGE, YEARS)
        assert error <= most_error, f"{label} left an error of {error:.4%}"
        print(f"{name}, {label}: {seconds:.3f} s, error {error:.4%}", flush=True)
        times.append(seconds)
    show_ratio(f"{name}, LTC_CALIBRATE against least_squares", times[0] / times[1], 5)


if __name__ == "__main__":
    compare("Age bands", BANDS, 0.0025)
    compare("Pooled matrix", POOLED, 0.0001)
