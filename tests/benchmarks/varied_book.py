"""Reserves, cash flows and capital of a varied book from CSV, against a plain compiled loop.

python -m tests.benchmarks.varied_book [POLICIES] [two_settings | three_settings] [solvency]
"""

import csv
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numba
import numpy as np

from ltcxl import formulas
from tests.benchmarks.timing import best_time
from tests.projection import books

LOOPED, SAMPLE = 5_000, 40


@numba.njit
def looped_reserves(attained, incidence, staying_active, staying_in_claim, months_paid):
    """Each month's claims through three years. It has no transfers, recoveries or pool."""
    reserves, discount = np.zeros(len(attained)), 1.035 ** (-1 / 12)
    for policy in range(len(attained)):
        active = 1.0
        for month in range(12 * (111 - attained[policy])):
            age, claiming = attained[policy] + month // 12, active * incidence[attained[policy]]
            for lasted in range(months_paid):
                claiming *= staying_in_claim[age, lasted] * discount
                reserves[policy] += claiming * (lasted > 2)
            active *= staying_active[age] * discount
    return reserves


def loop_seconds():
    attained = np.random.default_rng(1).integers(45, 95, LOOPED)
    rates = np.full(112, 0.002), np.full(112, 0.996), np.full((112, 39), 0.97)
    return (
        best_time(lambda: looped_reserves(attained, *rates, 39), 3, time.process_time)[0] / LOOPED
    )


def written(folder, rows):
    path = Path(folder) / f"{len(rows)}.csv"
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    return str(path)


def timed(name, book, path, options, clock=time.process_time):
    began = clock()
    arguments = [] if name == "LTC_CHECK" else [book.interest]
    table = getattr(formulas, name)(
        book.model, book.schedule, path, *arguments, f"{book.options}; {options}"
    )
    return clock() - began, table


def compare(size, name, with_solvency):
    book = getattr(books, name)(size)
    with tempfile.TemporaryDirectory() as folder:
        path, few = written(folder, book.policies), written(folder, book.policies[: SAMPLE + 1])
        for method in ("projection", "exact"):
            timed("LTC_PORTFOLIO", book, written(folder, book.policies[:3]), f"method={method}")
        slow, exact = timed("LTC_PORTFOLIO", book, few, "threads=1; method=exact")
        print(f"The exact solver takes {1e3 * slow / SAMPLE:.0f} ms a policy")
        for formula in (
            "LTC_CHECK",
            "LTC_PORTFOLIO",
            "LTC_PORTFOLIO_CASHFLOWS",
            *["LTC_SOLVENCY"] * with_solvency,
        ):
            seconds, table = timed(formula, book, path, "threads=1")
            loops = seconds / size / loop_seconds()
            print(
                f"{formula}: {seconds:.1f} s for {size:,} policies, {loops:.1f} times the loop",
                flush=True,
            )
            if formula == "LTC_PORTFOLIO":
                one_thread, ours, theirs = (
                    seconds,
                    *(np.array([r[2] for r in t[1 : SAMPLE + 1]]) for t in (table, exact)),
                )
                gap = np.abs(ours - theirs).max() / np.abs(theirs).mean()
                print(f"  The largest gap in {SAMPLE} reserves is {gap:.1e} of their mean")
        command = [sys.executable, "-m", __spec__.name, path, name, str(one_thread)]
        subprocess.run(command, check=True)


def on_two_threads(path, name, one_thread):
    """In a process of its own, on Linux, so that its memory is its own."""
    book = getattr(books, name)(2)
    timed("LTC_PORTFOLIO", book, book.policies, "method=projection")
    seconds, _ = timed("LTC_PORTFOLIO", book, path, "threads=2", time.perf_counter)
    peak = int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e9
    gain = float(one_thread) / seconds
    print(f"Two threads: {seconds:.1f} s, {gain:.2f} times as fast, in {peak:.2f} GB")


if __name__ == "__main__":
    first, second, third, *_ = [*sys.argv[1:], "", "", ""]
    if first.endswith(".csv"):
        on_two_threads(first, second, third)
    else:
        compare(int(first or 100_000), second or "two_settings", third == "solvency")
