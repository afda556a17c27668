"""The peak memory of a fresh process that simulates 100 million lives, and of one with fewer."""

import multiprocessing
import resource
import sys

from ltcxl.formulas import LTC_SIMULATE
from tests.benchmarks.simulation_cases import AGE, CARE, INTEREST, three_state_rows

LIMIT_IN_MEGABYTES = 500
WITH_PREMIUMS = [["Type", "State", "Amount"], ["annuity", "I", 12_000], ["premium", "A", None]]


def peak_megabytes(rows, schedule, options):
    LTC_SIMULATE(rows, schedule, AGE, INTEREST, None, options)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6


def main():
    rows = three_state_rows()
    runs = [
        ("Single premium", CARE, "lives=1e6"),
        ("Single premium", CARE, "lives=1e8"),
        ("Simulated yearly premium", WITH_PREMIUMS, "lives=1e8; pool=50000"),
    ]
    for label, schedule, options in runs:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            peak = pool.apply(peak_megabytes, (rows, schedule, options))
        verdict = "met" if peak < LIMIT_IN_MEGABYTES else "MISSED"
        print(f"{label}, {options}: {peak:.0f} MB  (limit {LIMIT_IN_MEGABYTES}: {verdict})")


if __name__ == "__main__":
    main()
