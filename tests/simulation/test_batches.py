import threading
import time

import pytest

from ltcxl.errors import Cancelled, InputError
from ltcxl.simulation.batches import run_batches


def test_outcomes_are_gathered_in_order_whichever_thread_is_slow():
    def slow(batch):
        time.sleep(0.03)
        return batch

    gathered = []
    run_batches(300, [lambda batch: time.sleep(1e-4) or batch, slow, slow], gathered.append)
    assert gathered == list(range(300))


@pytest.mark.parametrize("interruption", [Cancelled, KeyboardInterrupt])
def test_an_interruption_stops_every_thread(interruption):
    def progress(done, activity):
        if done:
            raise interruption

    threads = threading.active_count()
    with pytest.raises(interruption):
        run_batches(10**12, [lambda _: time.sleep(1e-3)] * 3, lambda _: None, progress)
    assert threading.active_count() == threads


def test_the_earliest_failure_on_any_thread_is_raised():
    def work(batch):
        time.sleep(1e-3)
        if batch >= 20:
            raise InputError(f"batch {batch}")

    with pytest.raises(InputError, match="batch 20"):
        run_batches(10**12, [work] * 3, lambda _: None)
