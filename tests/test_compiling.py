"""An edit to anything that a kernel uses is compiled, whichever file it is in."""

import subprocess
import sys

OUTER = """
from inner import twice
from ltcxl.compiling import kernel

@kernel()
def total(value):
    return twice(value) + 1

print(total(10), sum(total.stats.cache_hits.values()))
"""
INNER = """
from ltcxl.compiling import kernel

FACTOR = {factor}

@kernel()
def twice(value):
    return FACTOR {operator} value
"""


def test_a_kernel_is_cached_until_what_it_calls_is_edited(tmp_path):
    def run(factor, operator):
        (tmp_path / "inner.py").write_text(INNER.format(factor=factor, operator=operator))
        return subprocess.check_output([sys.executable, "-B", tmp_path / "outer.py"]).split()

    (tmp_path / "outer.py").write_text(OUTER)
    assert run(2, "*") == [b"21", b"0"]
    assert run(2, "*") == [b"21", b"1"]
    assert run(3, "*") == [b"31", b"0"]
    assert run(3, "+") == [b"14", b"0"]
