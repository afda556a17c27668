"""An experience study of a million lives from a CSV file, and of a tenth of them, on one thread.

Run as `python -m tests.benchmarks.experience [LIVES]`. Each study has a fresh process, and its time
and memory include reading the file. It is by age and sex, against the model that made the lives.
"""

import os

for _variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_variable] = "1"

import multiprocessing  # noqa: E402
import resource  # noqa: E402
import sys  # noqa: E402
import tempfile  # noqa: E402
import time  # noqa: E402
from pathlib import Path  # noqa: E402

import numpy as np  # noqa: E402
import pandas as pd  # noqa: E402

from ltcxl.formulas import LTC_EXPERIENCE  # noqa: E402
from tests.estimation.made_up import THREE_STATES, exact_columns, exact_rows, model_of  # noqa: E402

MOST_MEGABYTES, MOST_GROWTH = 2000, 12


def write(path, lives):
    life, age, state = exact_columns(THREE_STATES, lives, 1)
    sex = np.where(life % 2, "M", "F")
    frame = pd.DataFrame({"Id": life, "Age": age.round(8), "State": state, "Sex": sex})
    frame.to_csv(path, index=False)
    return len(frame)


def study(path):
    model = model_of(THREE_STATES)
    LTC_EXPERIENCE(exact_rows(THREE_STATES, 100, 1), model)
    began = time.process_time()
    header, *rows = LTC_EXPERIENCE(path, model, "by=Age+Sex")
    seconds = time.process_time() - began
    count, expected = (
        sum(row[header.index(name)] for row in rows) for name in ("Count", "Expected")
    )
    assert abs(count - expected) < 4 * expected**0.5
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6


def in_fresh_process(function, *arguments):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)


def main(lives=1_000_000):
    times = []
    with tempfile.TemporaryDirectory() as folder:
        for count in (lives // 10, lives):
            path = Path(folder, "histories.csv")
            rows = in_fresh_process(write, path, count)
            seconds, peak = in_fresh_process(study, path)
            verdict = "met" if peak < MOST_MEGABYTES else "MISSED"
            print(f"{count:,} lives, {rows:,} rows: {seconds:.2f} s, {peak:.0f} MB", end="")
            print(f"  (limit {MOST_MEGABYTES}: {verdict})", flush=True)
            times.append(seconds)
    growth = times[1] / times[0]
    verdict = "met" if growth <= MOST_GROWTH else "MISSED"
    print(f"Ten times the lives: {growth:.1f} times as long  (limit {MOST_GROWTH}: {verdict})")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
