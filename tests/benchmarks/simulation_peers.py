"""LTC_SIMULATE on an annual chain beside tuned NumPy, quantecon and R's markovchain.

The peers are optional: pip install quantecon, and r-cran-markovchain on Debian. Each gives only
the mean and its error, on one thread.
"""

import importlib.util
import math
import shutil
import subprocess

import numpy as np

from ltcxl.formulas import LTC_EPV, LTC_SIMULATE
from tests.benchmarks.simulation_cases import (
    AGE,
    BENEFIT,
    CARE,
    INTEREST,
    check_agreement,
    check_table,
    show_speed,
    three_state_rows,
    yearly_matrices,
)
from tests.benchmarks.timing import best_time, show_ratio

LIVES, PEER_LIVES, R_LIVES, BATCH = 20_000_000, 1_000_000, 5_000, 50_000

R_SCRIPT = """
if (!suppressMessages(require(markovchain, quietly = TRUE))) quit(status = 3)
numbers <- scan(file("stdin"), quiet = TRUE)
lives <- numbers[1]; years <- numbers[2]; payments <- numbers[2 + seq_len(years)]
rates <- array(numbers[-seq_len(2 + years)], c(3, 3, years))
chains <- new("markovchainList", markovchains = lapply(seq_len(years), function(year)
  new("markovchain", states = c("A", "I", "D"), transitionMatrix = t(rates[, , year]))))
set.seed(1)
seconds <- system.time({
  paths <- rmarkovchain(lives, chains, what = "matrix", t0 = "A")
  values <- (paths == "I") %*% payments
})[["elapsed"]]
cat(seconds, format(mean(values), digits = 12), sd(values) / sqrt(lives))
"""


def mean_and_error(batches):
    values = np.concatenate(batches)
    return values.mean(), values.std() / math.sqrt(len(values))


def numpy_by_year(matrices, payments):
    """One draw a year for each life still alive."""
    random = np.random.default_rng(1)

    def batch():
        values, healthy, ill = np.zeros(BATCH), BATCH, np.zeros(0, dtype=np.int64)
        for matrix, payment in zip(matrices, payments, strict=True):
            draws = random.random(healthy)
            falling = np.count_nonzero(draws < matrix[0, 1])
            leaving = np.count_nonzero(draws < 1 - matrix[0, 0])
            # Healthy lives are alike, so those who leave may take the highest numbers.
            ill = ill[random.random(len(ill)) < matrix[1, 1]]
            ill = np.concatenate([ill, np.arange(healthy - falling, healthy)])
            healthy -= leaving
            values[ill] += payment
        return values

    return mean_and_error([batch() for _ in range(PEER_LIVES // BATCH)])


def numpy_by_stay(matrices, payments):
    """One draw a stay, as ltcxl does, but written for this one model without recovery."""
    random = np.random.default_rng(1)
    healthy = np.append(1.0, matrices[:-1, 0, 0].cumprod())
    falling = (healthy * matrices[:, 0, 1]).cumsum()
    with np.errstate(divide="ignore"):
        hazards = np.append(0.0, -np.log(matrices[:, 1, 1]).cumsum())
    paid = np.append(0.0, payments.cumsum())

    def batch():
        values, draws = np.zeros(BATCH), random.random(BATCH)
        ill = np.flatnonzero(draws < falling[-1])
        first = np.searchsorted(falling, draws[ill])
        last = np.searchsorted(hazards, hazards[first + 1] + random.standard_exponential(len(ill)))
        values[ill] = paid[last - 1] - paid[first]
        return values

    return mean_and_error([batch() for _ in range(PEER_LIVES // BATCH)])


def with_quantecon(matrices, payments):
    """Its chains are homogeneous, so the year is made part of the state, in a sparse matrix."""
    from quantecon import MarkovChain
    from scipy import sparse

    years = len(matrices)
    dense = np.zeros((years + 1, 3, years + 1, 3))
    dense[np.arange(years), :, np.arange(1, years + 1)] = matrices
    dense[years, :, years] = np.eye(3)
    chain = MarkovChain(sparse.csr_matrix(dense.reshape(3 * years + 3, -1)))
    paid = np.outer(np.append(0.0, payments), [0.0, 1.0, 0.0]).ravel()
    random, starts = np.random.default_rng(1), np.zeros(BATCH // 10, dtype=np.int64)
    return mean_and_error(
        [
            paid[chain.simulate_indices(years + 1, starts, random_state=random)].sum(axis=1)
            for _ in range(PEER_LIVES // len(starts))
        ]
    )


def with_markovchain(matrices, payments):
    """The seconds taken inside R, the mean and its error. None if it is not installed."""
    if not shutil.which("Rscript"):
        return None
    numbers = [R_LIVES, len(payments), *payments.tolist(), *matrices.ravel().tolist()]
    run = subprocess.run(
        ["Rscript", "-e", R_SCRIPT],
        input=" ".join(map(repr, numbers)),
        capture_output=True,
        text=True,
    )
    if run.returncode not in (0, 3):
        raise SystemExit(run.stderr)
    return [float(word) for word in run.stdout.split()] if run.returncode == 0 else None


def main():
    rows = three_state_rows()
    exact = LTC_EPV(rows, CARE, AGE, INTEREST)
    matrices = np.clip(yearly_matrices(rows), 0.0, 1.0)
    payments = BENEFIT * (1 + INTEREST) ** -np.arange(1.0, len(matrices) + 1)
    options = f"lives={LIVES}; threads=1"
    seconds, table = best_time(lambda: LTC_SIMULATE(rows, CARE, AGE, INTEREST, None, options))
    speed = show_speed("LTC_SIMULATE, with all its statistics", LIVES, seconds)
    check_table(table, exact)

    def compare(label, lives, seconds, mean, error):
        peer = show_speed(label, lives, seconds)
        check_agreement(label, mean, exact, error)
        show_ratio("  LTC_SIMULATE against it", speed / peer)

    peers = {"NumPy, year by year": numpy_by_year, "NumPy, stay by stay": numpy_by_stay}
    if importlib.util.find_spec("quantecon"):
        peers["quantecon"] = with_quantecon
    else:
        print("quantecon is not installed: skipped.")
    for label, peer in peers.items():
        seconds, found = best_time(lambda peer=peer: peer(matrices, payments), repeats=3)
        compare(label, PEER_LIVES, seconds, *found)
    if (found := with_markovchain(matrices, payments)) is None:
        print("R's markovchain is not installed: skipped.")
    else:
        compare("R's markovchain", R_LIVES, *found)


if __name__ == "__main__":
    main()
