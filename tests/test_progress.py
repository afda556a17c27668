"""A run says that it is compiling for as long as it is."""

import numba

from ltcxl.errors import Cancelled
from ltcxl.progress import COMPILING, telling_of_compiling


def test_compiling_is_told_of_once_and_then_the_work_again():
    told, double = [], numba.njit(lambda value: 2 * value)
    with telling_of_compiling(lambda *report: told.append(report)) as progress:
        progress(0.25, "Simulating")
        assert (double(1), double(2)) == (2, 4)
    double(1.5)
    assert told == [(0.25, "Simulating"), (0.25, COMPILING), (0.25, "Simulating")]


def test_a_cancelled_run_does_not_stop_a_kernel_that_a_formula_may_be_waiting_for():
    def cancelled(done, doing):
        raise Cancelled

    with telling_of_compiling(cancelled):
        assert numba.njit(lambda value: 2 * value)(1) == 2
