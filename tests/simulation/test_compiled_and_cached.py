"""A seed gives the same bits in the process that compiles the kernels as in later ones."""

import os
import subprocess
import sys

from tests.sheets import SHORT_TABLE

PROGRAM = f"""
from ltcxl.formulas import LTC_SIMULATE
schedule = [["Type", "State", "Amount"], ["annuity", "Ill", 1000], ["premium", "Healthy", None]]
for seed in range(20):
    options = f"lives=30011; premium=300; seed={{seed}}"
    print(LTC_SIMULATE({SHORT_TABLE}, schedule, 70, 0.02, None, options))
"""


def test_the_first_process_agrees_with_the_second(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first, second = (
        subprocess.check_output([sys.executable, "-c", PROGRAM], env=environment) for _ in range(2)
    )
    assert list(tmp_path.rglob("*.nbc"))
    assert first.count(b"Standard deviation") == 20
    assert first == second
