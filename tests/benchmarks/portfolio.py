"""Ruin against NumPy's multinomial draws, LTC_PORTFOLIO against single calls, and their growth.

python -m tests.benchmarks.portfolio
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from ltcxl.formulas import LTC_MATRIX, LTC_PORTFOLIO, LTC_PROB, LTC_RESERVE, LTC_RUIN
from ltcxl.inputs.files.reading import csv_text
from tests.analysis.portfolio.books import STAGED_BOOK, STAGED_SCHEDULE, staged_model
from tests.benchmarks.timing import best_time, show_ratio

MODEL = staged_model()
STATES = ["Active", "Early", "Advanced", "Terminal", "Dead"]
YEARS, SCENARIOS, INTEREST = 50, 10_000, 0.02
CAPITALS = [[1e6 * step] for step in range(31)]
LOADINGS = [[0.005 * step for step in range(31)]]
SINGLE_CALLS = 1000


def ruin_grid(scenarios):
    options = f"scenarios={scenarios}; threads=1"
    return LTC_RUIN(
        MODEL, STAGED_SCHEDULE, STAGED_BOOK, INTEREST, CAPITALS, LOADINGS, YEARS, options
    )


def matrix(age, sex):
    header, *rows = LTC_MATRIX(MODEL, age, 1, f"sex={sex}")
    by_origin = {row[0]: [row[header.index(to)] for to in STATES] for row in rows}
    return np.array([by_origin[origin] for origin in STATES])


def cohorts():
    """For each sex: its lives, premium, chances of each living state, and yearly matrices."""
    for age, sex, _, count, premium in STAGED_BOOK[1:]:
        alive = np.array([LTC_PROB(MODEL, 0, age, "Active", to, f"sex={sex}") for to in STATES[:4]])
        yield count, premium, alive / alive.sum(), [matrix(age + k, sex) for k in range(YEARS)]


def numpy_draws(cohorts, each_year=lambda premium, year, present, moves: None):
    random = np.random.default_rng(1)
    for count, premium, start, matrices in cohorts:
        present = random.multinomial(count, start, SCENARIOS).T
        for year, chances in enumerate(matrices):
            moves = [random.multinomial(present[state], chances[state]) for state in range(4)]
            each_year(premium, year, present, moves)
            present = sum(moves).T[:4]


def numpy_ruin(cohorts):
    """The same grid from NumPy's draws. It is not timed."""
    income, outgo = np.zeros((2, YEARS, SCENARIOS))

    def pay(premium, year, present, moves):
        entries = sum(moves)[:, 3:].sum(axis=1) - moves[3][:, 3]
        benefits = np.array([0, 15e3, 25e3, 50e3]) @ present + 1e5 * entries
        income[year] += premium * present[0] / (1 + INTEREST) ** year
        outgo[year] += benefits / (1 + INTEREST) ** (year + 1)

    numpy_draws(cohorts, pay)
    needed = [(outgo - (1 + each) * income).cumsum(axis=0).max(axis=0) for each in LOADINGS[0]]
    return (np.array(needed) > np.array(CAPITALS)[:, :, None]).mean(axis=2)


def varied_book(size, periods_a_year):
    """Ages 18 to 64, both sexes, four states, up to 35 years in force, own units and premiums."""
    random = np.random.default_rng(size)
    premiums = random.uniform(1000, 9000, size).round(2).tolist()
    columns = [
        [f"P{number:07}" for number in range(size)],
        random.integers(18, 65, size).astype(float).tolist(),
        random.choice(["M", "F"], size).tolist(),
        random.choice(STATES[:4], size, p=[0.85, 0.08, 0.05, 0.02]).tolist(),
        (random.integers(0, 35 * periods_a_year, size) / periods_a_year).tolist(),
        random.uniform(0.5, 4, size).round(2).tolist(),
        [premium if number % 2 else None for number, premium in enumerate(premiums)],
    ]
    header = ["Id", "Age", "Sex", "State", "Years in force", "Units", "Premium"]
    return [header, *map(list, zip(*columns, strict=True))]


def single_reserves(policies):
    """One call for each policy, although its premium would take a second."""
    reserves = []
    for _, age, sex, state, years, units, premium in policies:
        options = [["sex", sex], ["premium", premium and premium / units]]
        reserve = LTC_RESERVE(MODEL, STAGED_SCHEDULE, age, INTEREST, years, state, options)
        reserves.append(units * reserve)
    return reserves


def value(book):
    return LTC_PORTFOLIO(MODEL, STAGED_SCHEDULE, book, INTEREST)


def show_growth(label, ratio):
    print(f"{label}: {ratio:.2f} times as long  (at most 12: {'met' if ratio <= 12 else 'MISSED'})")


def ruin(clock):
    prepared = list(cohorts())
    baseline, _ = best_time(lambda: numpy_draws(prepared), 3, clock)
    ours, grid = best_time(lambda: ruin_grid(SCENARIOS), 3, clock)
    gap = np.abs(np.array(grid) - numpy_ruin(prepared)).max()
    assert gap < 4 * np.sqrt(0.5 / SCENARIOS)
    print(f"NumPy's draws {baseline:.3f} s; LTC_RUIN {ours:.3f} s; largest gap in ruin {gap:.4f}")
    show_ratio("LTC_RUIN on a 31 by 31 grid against the draws alone", baseline / ours, 1.5)
    show_growth(
        "Ten times the scenarios", best_time(lambda: ruin_grid(10 * SCENARIOS), 2, clock)[0] / ours
    )


def reserves(clock):
    for periods, name in ((365, "days"), (1, "years"), (12, "months")):
        book = varied_book(100_000, periods)
        single, expected = best_time(
            lambda book=book: single_reserves(book[1:][:SINGLE_CALLS]), 1, clock
        )
        ours, table = best_time(lambda book=book: value(book), 2, clock)
        found = [row[2] for row in table[1:][:SINGLE_CALLS]]
        np.testing.assert_allclose(found, expected, rtol=1e-8, atol=1e-3)
        print(f"A single call {1e6 * single / SINGLE_CALLS:.0f} µs; 100,000 policies {ours:.3f} s")
        label = f"LTC_PORTFOLIO per policy, in force for whole {name}"
        show_ratio(label, (single / SINGLE_CALLS) / (ours / 100_000), 50)
    million = varied_book(1_000_000, 12)
    show_growth("Ten times the policies", best_time(lambda: value(million), 1, clock)[0] / ours)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "policies.csv"
        path.write_text(csv_text(million), encoding="utf-8")
        subprocess.run([sys.executable, "-m", __spec__.name, path], check=True)


def memory(path):
    """In a process of its own, on Linux."""
    began = time.perf_counter()
    rows = len(value(path)) - 1
    seconds, status = time.perf_counter() - began, Path("/proc/self/status").read_text()
    gigabytes = int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e9
    verdict = "met" if gigabytes < 2 else "MISSED"
    print(f"{rows:,} policies from CSV: {seconds:.1f} s, {gigabytes:.2f} GB  (under 2: {verdict})")


if __name__ == "__main__":
    if sys.argv[1:]:
        memory(sys.argv[1])
    else:
        ruin(time.process_time)
        reserves(time.process_time)
