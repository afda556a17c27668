"""Tasks spread over threads or a Dask cluster. Only the command line may name a scheduler."""

import logging
import pickle
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import closing, contextmanager
from functools import lru_cache
from itertools import islice
from typing import Any, NamedTuple, TypeVar

from ltcxl.errors import InputError
from ltcxl.simulation.batches import run_batches, thread_count
from ltcxl.types import Progress
from ltcxl.version import __version__

SECONDS_TO_CONNECT = 10.0
SECONDS_WITHOUT_WORKERS = 120.0
SECONDS_BETWEEN_REPORTS = 0.2
MOST_PENDING = 2048

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


class Workers(NamedTuple):
    """Who does the work. It never changes a result."""

    # None is one for each processor.
    threads: int | None = None
    scheduler: str | None = None


def spread(
    work: Callable[[Shared, Task], Outcome],
    shared: Shared,
    tasks: Sequence[Task],
    gather: Callable[[Task, Outcome], None],
    workers: Workers,
    progress: Progress | None,
    activity: str,
) -> None:
    """Do the tasks on this machine's threads or on a cluster, and gather them in their order."""
    if not tasks:
        return
    if workers.scheduler is not None:
        with closing(
            from_cluster(workers.scheduler, work, shared, tasks, progress, activity)
        ) as found:
            for task, outcome in zip(tasks, found, strict=True):
                gather(task, outcome)
        return

    def do(number: int) -> tuple[Task, Outcome]:
        return tasks[number], work(shared, tasks[number])

    threads = thread_count(workers.threads, 2 * len(tasks))
    run_batches(len(tasks), [do] * threads, lambda done: gather(*done), progress, activity)


def from_cluster(
    address: str,
    work: Callable[[Shared, Task], Outcome],
    shared: Shared,
    tasks: Sequence[Task],
    progress: Progress | None,
    activity: str,
) -> Generator[Outcome, None, None]:
    """In the order of the tasks. The scheduler gives a lost worker's tasks to the others."""
    with _connected(address) as client:
        # A task is run again if the worker with its result is lost. Scattered data would be gone.
        job = client.submit(bytes, pickle.dumps((work, shared)), pure=False)
        submitted = (
            client.submit(_outcome_of, __version__, job, pickle.dumps(task), pure=False)
            for task in tasks
        )
        pending, staffed_at, done = deque(islice(submitted, MOST_PENDING)), time.monotonic(), 0
        while pending:
            if progress is not None:
                progress(done / len(tasks), f"{activity} on the cluster")
            try:
                outcome = pending[0].result(timeout=SECONDS_BETWEEN_REPORTS)
            except TimeoutError:
                if client.nthreads():
                    staffed_at = time.monotonic()
                elif time.monotonic() - staffed_at > SECONDS_WITHOUT_WORKERS:
                    raise InputError(
                        f"--scheduler: {address} has had no workers for "
                        f"{SECONDS_WITHOUT_WORKERS:g} seconds. Start some, and run again."
                    ) from None
            else:
                done += 1
                pending.popleft()
                pending.extend(islice(submitted, 1))
                yield outcome


def _outcome_of(version: str, job: bytes, task: bytes) -> object:
    if version != __version__:
        raise InputError(
            f"--scheduler: a worker has ltcxl {__version__}, and this machine has {version}. "
            "Install the same version everywhere."
        )
    work, shared = _unpacked(job)
    return work(shared, pickle.loads(task))


# A worker's tasks then share one model, and so all that has been worked out from it.
_unpacked = lru_cache(maxsize=1)(pickle.loads)


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler: Dask is not installed. Install ltcxl with its extra, ltcxl[dask]."
        ) from None
    # Given no address, Dask would take one from its own settings, or start a cluster.
    if not address.strip():
        raise InputError("--scheduler: the address is empty. Give one, as in tcp://host:8786.")
    log = logging.getLogger("distributed")
    level = log.level
    log.setLevel(logging.CRITICAL)
    try:
        try:
            client = distributed.Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(
                f"--scheduler: no scheduler answers at {address} ({error}). Check the address, "
                "and that the cluster is running."
            ) from None
        try:
            yield client
        except (CancelledError, OSError, ImportError, distributed.KilledWorker) as error:
            raise InputError(
                f"--scheduler: the cluster at {address} did not finish ({type(error).__name__}). "
                "Check that it is running, with enough memory and with ltcxl on the scheduler and "
                "every worker."
            ) from None
        finally:
            client.close()
    finally:
        log.setLevel(level)
