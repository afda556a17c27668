"""A sheet of 1,000 separate LTC_PREMIUM cells on one model, recalculated in headless Calc.

The baseline is the same 1,000 calls made straight from Python. Needs what tests/hosts needs.
"""

import tempfile
from pathlib import Path

import numpy as np

from ltcxl.formulas import FORMULAS
from tests.benchmarks.timing import best_time, show_ratio
from tests.hosts.headless_calc import HeadlessCalc, install_counting_parses
from tests.hosts.samples import write_workbook

MODEL = [
    ["Age", "Healthy>Ill", "Healthy>Dead", "Ill>Dead"],
    *([age, 0.001 * 1.09 ** (age - 50), 0.003 * 1.09 ** (age - 50), 0.2] for age in range(50, 111)),
]
LIFETIME = [["State", "Amount"], ["Ill", 12000]]
# No two cells are alike, so no cache of results could help.
CASES = [(50 + index % 40, 0.01 + index / 100_000) for index in range(1000)]


def in_python():
    return [FORMULAS["LTC_PREMIUM"].function(MODEL, LIFETIME, *case) for case in CASES]


def main():
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder)
        parses = install_counting_parses(home)
        calls = [
            f"=LTC_PREMIUM(Model!$A$1:$D$62,Schedule!$A$1:$B$2,{age},{rate!r})"
            for age, rate in CASES
        ]
        with HeadlessCalc(home) as calc:
            calc.open(write_workbook(home / "cells.xlsx", calls, Model=MODEL, Schedule=LIFETIME))
            calc_time, _ = best_time(calc.recalculate, repeats=3)
            values = [value for (value,) in calc.values("Calls")]
        count = parses()
    python_time, expected = best_time(in_python, repeats=3)
    np.testing.assert_allclose(values, expected, rtol=1e-12)
    assert count == 1, f"the model was parsed {count} times"
    print(f"Calc: {calc_time:.2f} s for {len(CASES):,} cells; Python alone: {python_time:.2f} s")
    print(f"Times that the model was parsed, over all recalculations: {count}")
    show_ratio("Time in Calc against Python alone", calc_time / python_time)


if __name__ == "__main__":
    main()
