"""The exact solver beside jact (pip install ".[peers]") and R's msm (Debian: r-cran-msm)."""

import importlib.util
import itertools
import math
import shutil
import subprocess

import numpy as np
from scipy.integrate import quad

from ltcxl.formulas import LTC_EPV, LTC_MATRIX
from tests.benchmarks.timing import best_time, show_ratio
from tests.published.portuguese_figures import STATES, TABLE_4
from tests.sheets import stacked

ACCURACY = 1e-5
TERM, DEFERRED, FORCE, SCALE, SHAPE = 30, 0.5, 0.03, 0.2, 1.4
INCIDENCE, MORTALITY = (4e-4, 3.4674e-6, 0.138155), (5e-4, 7.5858e-5, 0.087498)
STAYS = stacked(
    [
        ["From", "To", "Law", "a", "b", "c"],
        ["Healthy", "Ill", "makeham", *INCIDENCE],
        ["Healthy", "Dead", "makeham", *MORTALITY],
    ],
    [["From", "To", "Probability", "Scale", "Shape"], ["Ill", "Dead", 1, SCALE, SHAPE]],
)
CLAIM = [
    ["State", "Amount", "Frequency", "Deferred", "Term"],
    ["Ill", 1, "continuous", DEFERRED, TERM],
]
FRESH = itertools.count()


def uncached(move):
    """An option that changes no digit that matters, but makes the solver start from nothing."""
    return f"scale {move}={1 + 1e-14 * next(FRESH)!r}"


def by_quadrature(age):
    def begun(time):
        hazard = sum(
            a * time + b / c * math.exp(c * age) * math.expm1(c * time)
            for a, b, c in (INCIDENCE, MORTALITY)
        )
        a, b, c = INCIDENCE
        claim, _ = quad(lambda d: math.exp(-FORCE * d - SCALE * d**SHAPE), DEFERRED, TERM - time)
        return (a + b * math.exp(c * (age + time))) * math.exp(-hazard - FORCE * time) * claim

    return quad(begun, 0, TERM - DEFERRED, epsrel=1e-10)[0]


def jact_solver():
    import jact
    import jax
    import jax.numpy as jnp

    jax.config.update("jax_enable_x64", True)

    def makeham(a, b, c):
        return lambda t, d, *, age: (a + b * jnp.exp(c * (age + t)))[:, None]

    moves = {
        ("healthy", "ill"): makeham(*INCIDENCE),
        ("healthy", "dead"): makeham(*MORTALITY),
        ("ill", "dead"): lambda t, d, *, age: SCALE * SHAPE * d ** (SHAPE - 1),
    }
    space = jact.StateSpace(states=["healthy", "ill", "dead"], transitions=list(moves))
    model = space.build(transitions=moves)
    # Half a payment at exactly the deferred period keeps its rule of second order.
    paid = {"ill": lambda t, d, *, age: 0.5 + 0.5 * jnp.sign(jnp.round(d - DEFERRED, 9))}
    flows = space.cashflows({"care": jact.cashflows.StateRate(paid)})
    views = {
        "value": jact.cashflows.Total(weight=lambda t, **_: jnp.exp(-FORCE * t), terminal=True)
    }

    def solve(ages, steps):
        result = model.solve(
            initial="healthy",
            horizon=TERM,
            steps_per_unit=steps,
            probability=None,
            cashflows=flows,
            cashflow_views=views,
            age=jnp.asarray(ages),
        )
        return np.asarray(result.cashflows["value"])

    return solve


def beside_jact(solve, ages):
    right = np.array([by_quadrature(age) for age in ages])

    def error(values):
        return np.abs(np.ravel(values) / right - 1).max()

    column, interest = [[age] for age in ages], math.expm1(FORCE)
    ours, found = best_time(
        lambda: LTC_EPV(STAYS, CLAIM, column, interest, None, uncached("Ill>Dead"))
    )
    assert error(found) <= ACCURACY
    ladder = (2 * round(6 * 1.2**rung) for rung in range(25))
    steps = next(steps for steps in ladder if error(solve(ages, steps)) <= ACCURACY)
    theirs, values = best_time(lambda: solve(ages, steps), 2)
    print(f"{len(ages)} age(s). LTC_EPV: {1e3 * ours:.1f} ms, error {error(found):.1e}.", end=" ")
    print(
        f"jact, compiled, {steps} steps a year: {1e3 * theirs:.1f} ms, error {error(values):.1e}."
    )
    show_ratio("  against jact", theirs / ours)


MSM = """
suppressMessages(library(msm))
rates <- read.table(file("stdin"))
generators <- lapply(3:ncol(rates), function(year) {
  q <- matrix(0, 5, 5); q[as.matrix(rates[, 1:2])] <- rates[, year]; diag(q) <- -rowSums(q); q })
solve <- function() Reduce(`%*%`, lapply(generators, function(q) pmatrix.msm(qmatrix = q)))
seconds <- min(replicate(5, system.time(for (call in 1:20) solve())[["elapsed"]])) / 20
cat(format(c(seconds, t(solve())), digits = 15))
"""


def beside_msm():
    """Intensities that are constant over each year of age, which both solve exactly."""
    ages, moves = np.arange(65.0, 105.0), TABLE_4[1:]
    rates = np.array([a + 10 ** (b * (ages + 0.5) + c) for *_, a, b, c in moves])
    header = ["Age", *(f"mu {origin}>{destination}" for origin, destination, *_ in moves)]
    model = [header, *np.vstack([ages, rates]).T.tolist()]
    ours, table = best_time(lambda: LTC_MATRIX(model, 65, 40, uncached("Light>Dead")), 20)
    lines = [
        " ".join(map(str, [STATES.index(move[0]) + 1, STATES.index(move[1]) + 1, *row]))
        for move, row in zip(moves, rates.tolist(), strict=True)
    ]
    printed = subprocess.run(
        ["Rscript", "-e", MSM],
        input="\n".join(lines) + "\n",
        capture_output=True,
        text=True,
        check=True,
    )
    theirs, *matrix = map(float, printed.stdout.split())
    np.testing.assert_allclose(np.ravel([row[1:] for row in table[1:]]), matrix, 1e-7, 1e-14)
    print(f"A 40-year matrix. LTC_MATRIX: {1e3 * ours:.1f} ms. msm: {1e3 * theirs:.1f} ms.")
    show_ratio("  against msm", theirs / ours)


def main():
    if importlib.util.find_spec("jact"):
        solve = jact_solver()
        beside_jact(solve, [60.0])
        beside_jact(solve, np.arange(40.0, 61.0).tolist())
    else:
        print("jact is not installed.")
    has_msm = ["Rscript", "-e", "library(msm)"]
    if shutil.which("Rscript") and not subprocess.run(has_msm, capture_output=True).returncode:
        beside_msm()
    else:
        print("R's msm is not installed.")


if __name__ == "__main__":
    main()
