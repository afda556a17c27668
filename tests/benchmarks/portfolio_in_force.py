"""A million policies from CSV, reading included, against a plain compiled monthly loop.

python -m tests.benchmarks.portfolio_in_force [POLICIES] [PYTHON_WITH_LIFELIB]
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numba
import numpy as np
import pandas as pd

from ltcxl.contracts.interest import Interest
from ltcxl.formulas import LTC_PORTFOLIO
from ltcxl.formulas.portfolio import read_book
from tests.analysis.portfolio.extracts import (
    CLAIM_MONTHS,
    OPTIONS,
    SCHEDULE,
    active_rates,
    claim_rates,
    continuance_model,
    extract_columns,
)
from tests.benchmarks.portfolio import show_growth
from tests.benchmarks.timing import best_time, show_ratio

MODEL, INTEREST, LAST_AGE = continuance_model(), 0.04, 111
LOOPED = 50_000


@numba.njit
def looped_reserves(policies, active, staying, discount):
    """Each policy month by month, and each month's claims through their benefit period."""
    reserves = np.empty(len(policies))
    for index in range(len(policies)):
        sex, age, elapsed, claimed, daily, waiting, months, growth, premium = policies[index]
        waiting, months = int(waiting), int(months)
        benefit, total = daily * 365.25 / 12 * (1 + growth) ** int(elapsed / 12), 0.0
        alive, value = 1.0, 1.0
        for month in range(int(elapsed), int((LAST_AGE - age) * 12)):
            attained = int(age) + month // 12
            first = max(int(claimed), 0)
            paying = alive * active[int(sex), attained, 0] if claimed < 0 else 1.0
            total -= premium * alive * value * (claimed < 0)
            paying *= value
            for duration in range(first, waiting + months):
                paying *= staying[attained, min(duration, CLAIM_MONTHS - 1)] * discount
                if duration >= waiting:
                    total += paying * benefit
            if claimed >= 0:
                break
            alive *= 1 - active[int(sex), attained].sum()
            value *= discount
            if month % 12 == 11:
                benefit *= 1 + growth
        reserves[index] = total
    return reserves


def loop_arguments(columns, book):
    ages = np.arange(LAST_AGE + 1)
    yearly = np.array([np.transpose(active_rates(ages, sex)) for sex in "MF"])
    leaving = yearly.sum(axis=2, keepdims=True)
    active = yearly / leaving * (1 - (1 - leaving) ** (1 / 12))
    staying = 1 - sum(claim_rates(np.clip(ages, 40, 100)[:, None], np.arange(1, CLAIM_MONTHS + 1)))
    policies = [
        columns["Sex"] == "F",
        book.ages,
        12 * book.years_in_force,
        np.nan_to_num(12 * book.durations, nan=-1),
        columns["Daily benefit"],
        columns["EP"] // 30,
        columns["Benefit days"] // 30.4,
        columns["Inflation"],
        columns["Premium"],
    ]
    return np.column_stack(policies)[:LOOPED], active, staying, (1 + INTEREST) ** (-1 / 12)


def value(path, options="threads=1"):
    return LTC_PORTFOLIO(MODEL, SCHEDULE, str(path), INTEREST, f"{OPTIONS}; {options}")


def written(folder, size):
    columns, path = extract_columns(size), Path(folder) / f"{size}.csv"
    pd.DataFrame(columns).to_csv(path, index=False)
    return columns, path


def compare(size, lifelib_python):
    clock = time.process_time
    with tempfile.TemporaryDirectory() as folder:
        (columns, path), (_, tenth) = written(folder, size), written(folder, size // 10)
        value(written(folder, 20)[1])
        smaller = best_time(lambda: value(tenth), 1, clock)[0]
        ours, table = best_time(lambda: value(path), 1, clock)
        reading, (portfolio, _) = best_time(
            lambda: read_book(MODEL, SCHEDULE, path, Interest.flat(INTEREST), OPTIONS), 1, clock
        )
        arguments = loop_arguments(columns, portfolio.book)
        loop, looped = best_time(lambda: looped_reserves(*arguments), 3, clock)
        gap = looped.sum() / sum(row[2] for row in table[1 : len(looped) + 1]) - 1
        each, loop = ours / size, loop / len(looped)
        print(f"{size:,} policies: {ours:.1f} s, of which {reading:.1f} s to read them")
        print(f"Each takes {1e6 * each:.1f} µs, and {1e6 * loop:.1f} µs in the loop")
        print(f"The loop's total, with no recovered lives or growth in claim, is {gap:+.1%} off")
        show_ratio("LTC_PORTFOLIO from CSV against the loop", loop / each, 1)
        show_growth("Ten times the policies", ours / smaller)
        subprocess.run([sys.executable, "-m", __spec__.name, path], check=True)
    if lifelib_python:
        script = Path(__file__).with_name("portfolio_lifelib.py")
        theirs = float(subprocess.check_output([lifelib_python, script], text=True).split()[-1])
        print(f"lifelib takes {1e3 * theirs:.0f} ms a policy: {theirs / each:,.0f} times as long")


def on_all_processors(path):
    """In a process of its own, on Linux."""
    began = time.perf_counter()
    value(path, "")
    seconds, status = time.perf_counter() - began, Path("/proc/self/status").read_text()
    gigabytes = int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e9
    verdict = "met" if gigabytes < 2 else "MISSED"
    print(f"On all processors: {seconds:.1f} s, {gigabytes:.2f} GB  (under 2: {verdict})")


if __name__ == "__main__":
    first, second, *_ = [*sys.argv[1:], "", ""]
    if first.endswith(".csv"):
        on_all_processors(first)
    else:
        compare(int(first or 1_000_000), second)
