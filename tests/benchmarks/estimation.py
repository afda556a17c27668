"""Gompertz intensities for seven moves from a survey, against R's msm, on one thread.

Run as `python -m tests.benchmarks.estimation [LIVES]`. It needs Rscript and msm (Debian's
r-cran-msm). Both fits include standard errors. Ours also includes reading the range and searching
from several starts. msm is timed inside R, from one start, with age as a centred covariate.
"""

import os

for _variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_variable] = "1"

import csv  # noqa: E402
import math  # noqa: E402
import shutil  # noqa: E402
import subprocess  # noqa: E402
import sys  # noqa: E402
import tempfile  # noqa: E402
import time  # noqa: E402
from pathlib import Path  # noqa: E402

from ltcxl.formulas import LTC_ESTIMATE  # noqa: E402
from tests.benchmarks.timing import best_time, show_ratio  # noqa: E402
from tests.estimation.made_up import SEVEN_MOVES, statistics, visit_rows  # noqa: E402

MSM = """
suppressMessages(library(msm))
lives <- read.csv(commandArgs(TRUE)[1])
lives$state <- match(lives$State, c("Well", "Mild", "Severe", "Dead"))
lives$decades <- (lives$Age - 75) / 10
allowed <- rbind(c(0, 1, 0, 1), c(1, 0, 1, 1), c(0, 1, 0, 1), 0)
spent <- system.time(fit <- msm(
  state ~ Age, subject = Id, data = lives, qmatrix = allowed, gen.inits = TRUE, deathexact = 4,
  covariates = ~ decades, control = list(fnscale = nrow(lives), maxit = 1000)
))
stopifnot(fit$foundse, fit$opt$convergence == 0)
incidence <- qmatrix.msm(fit, list(decades = 0), ci = "none")[1, 2]
cat(spent[["user.self"]] + spent[["sys.self"]], incidence)
"""


def with_msm(rows):
    """Its seconds, and its incidence at 75."""
    with tempfile.TemporaryDirectory() as folder:
        script, data = Path(folder, "fit.R"), Path(folder, "lives.csv")
        script.write_text(MSM)
        with data.open("w", newline="") as file:
            csv.writer(file).writerows(rows)
        done = subprocess.run(["Rscript", script, data], capture_output=True, text=True, check=True)
    return map(float, done.stdout.split())


def main(lives=3000):
    rows, moves = visit_rows(SEVEN_MOVES, lives, 1), "; ".join(SEVEN_MOVES)
    options = "observed=visits; show=statistics"
    seconds, table = best_time(lambda: LTC_ESTIMATE(rows, moves, options), 3, time.process_time)
    found = statistics(table)
    assert "Warning" not in found
    for move, (_, c) in SEVEN_MOVES.items():
        value, error, *_ = found[f"{move} c"]
        assert abs(value - c) < 4 * error, move
    b, c = SEVEN_MOVES["Well>Mild"]
    incidence = found["Well>Mild b"][0] * math.exp(75 * found["Well>Mild c"][0])
    print(
        f"{lives:,} lives, {len(rows) - 1:,} rows; true incidence at 75: {b * math.exp(75 * c):.4f}"
    )
    print(f"LTC_ESTIMATE: {seconds:.2f} s, incidence {incidence:.4f}", flush=True)
    if shutil.which("Rscript") is None:
        sys.exit("Rscript is not installed, so there is no baseline.")
    theirs, incidence = with_msm(rows)
    print(f"msm: {theirs:.2f} s, incidence {incidence:.4f}")
    show_ratio("LTC_ESTIMATE against msm", theirs / seconds, 20)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
