"""Numbered batches worked on several threads, and gathered in order of number."""

import os
import threading
import time
from collections.abc import Callable, Sequence
from typing import TypeVar

from ltcxl.types import Progress

Outcome = TypeVar("Outcome")

SECONDS_BETWEEN_REPORTS = 0.1
MOST_DEFAULT_THREADS = 8
# How many batches a thread may run ahead of the slowest, which bounds what waits to be gathered.
MOST_AHEAD = 64


def thread_count(wanted: int | None, batches: int) -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    processors = len(affinity(0)) if affinity else os.cpu_count() or 1
    if wanted is None:
        # Starting a thread costs about as much as a batch.
        wanted = min(processors, MOST_DEFAULT_THREADS, batches // 2)
    # Many more threads than processors would only take memory.
    return max(min(wanted, batches, max(processors, MOST_DEFAULT_THREADS)), 1)


def run_batches(
    batches: int,
    workers: Sequence[Callable[[int], Outcome]],
    gather: Callable[[Outcome], None],
    progress: Progress | None = None,
    activity: str = "Simulating",
) -> None:
    """Give each batch to one worker, each with its own thread, and gather the outcomes in order.

    The first worker and `progress` run on the calling thread, so Ctrl-C and Cancelled take effect
    within a batch. Whatever is raised, no thread is left running.
    """
    turn = threading.Condition(threading.Lock())
    waiting: dict[int, Outcome] = {}
    failures: dict[int, Exception] = {}
    begun = gathered = 0
    stopped = False

    def work_once(worker: Callable[[int], Outcome]) -> bool:
        nonlocal begun, gathered, stopped
        with turn:
            while begun - gathered >= MOST_AHEAD and not stopped:
                turn.wait(SECONDS_BETWEEN_REPORTS)
            if stopped or begun == batches:
                return False
            batch, begun = begun, begun + 1
        try:
            outcome = worker(batch)
            with turn:
                waiting[batch] = outcome
                while gathered in waiting:
                    gather(waiting.pop(gathered))
                    gathered += 1
                turn.notify_all()
        except Exception as error:
            failures[batch], stopped = error, True
        return True

    def work(worker: Callable[[int], Outcome]) -> None:
        while work_once(worker):
            pass

    threads = []
    try:
        for worker in workers[1:]:
            threads.append(threading.Thread(target=work, args=(worker,), daemon=True))
            threads[-1].start()
        next_report = 0.0
        while True:
            if progress is not None and time.monotonic() >= next_report:
                progress(gathered / batches, activity)
                next_report = time.monotonic() + SECONDS_BETWEEN_REPORTS
            if not work_once(workers[0]):
                break
    finally:
        stopped = True
        for thread in threads:
            if thread.is_alive():
                thread.join()
    if failures:
        raise failures[min(failures)]
    if progress is not None:
        progress(1.0, activity)


def batches_of(lives: int, size: int) -> tuple[int, Callable[[int], range]]:
    """How many batches hold the lives, and the lives of each."""
    return -(-lives // size), lambda batch: range(batch * size, min((batch + 1) * size, lives))
