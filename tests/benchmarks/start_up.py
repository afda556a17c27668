"""The first premium of a fresh process, against numpy, numba and one cached kernel."""

import subprocess
import sys
import tempfile
from pathlib import Path

from tests.benchmarks.timing import best_time
from tests.sheets import SHORT_TABLE

BASELINE = """
import numba, numpy
@numba.njit(cache=True)
def total(values):
    return values.sum()
print(total(numpy.ones(3)))
"""
PREMIUM = f"""
from ltcxl.formulas import LTC_PREMIUM
print(LTC_PREMIUM({SHORT_TABLE}, [["State", "Amount"], ["Ill", 1000]], 70, 0.02))
"""


def seconds_for(program):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "program.py")
        path.write_text(program, encoding="utf-8")
        command = [sys.executable, path]
        return best_time(lambda: subprocess.run(command, check=True, capture_output=True), 9)[0]


def main():
    baseline, premium = seconds_for(BASELINE), seconds_for(PREMIUM)
    ratio = premium / baseline
    print(f"Baseline: {baseline:.2f} s. First premium: {premium:.2f} s.")
    print(f"{ratio:.2f} times as long  (target at most 2: {'met' if ratio <= 2 else 'MISSED'})")


if __name__ == "__main__":
    main()
