"""Chunks of scenarios on a Dask cluster. Only the command line may name its scheduler."""

import logging
import pickle
import time
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from itertools import islice
from typing import Any

from ltcxl.errors import InputError
from ltcxl.simulation.books.plan import Plan
from ltcxl.simulation.books.scenarios import Simulator
from ltcxl.simulation.books.surplus import Question, Summary, summarise
from ltcxl.types import Progress
from ltcxl.version import __version__

SECONDS_TO_CONNECT = 10.0
SECONDS_WITHOUT_WORKERS = 120.0
SECONDS_BETWEEN_REPORTS = 0.2
MOST_PENDING = 2048


def summaries_from_cluster(
    address: str,
    plan: Plan,
    question: Question,
    chunks: Sequence[range],
    progress: Progress | None = None,
) -> list[Summary]:
    """In the order of the chunks. The scheduler gives a lost worker's chunks to the others."""
    summaries: list[Summary] = []
    with _connected(address) as client:
        # A task is run again if the worker with its result is lost. Scattered data would be gone.
        job = client.submit(bytes, pickle.dumps((plan, question)), pure=False)
        submitted = (
            client.submit(_summary_of, __version__, job, chunk.start, chunk.stop, pure=False)
            for chunk in chunks
        )
        pending, staffed_at = deque(islice(submitted, MOST_PENDING)), time.monotonic()
        while pending:
            if progress is not None:
                progress(len(summaries) / len(chunks), "Simulating the surplus on the cluster")
            try:
                summaries.append(pending[0].result(timeout=SECONDS_BETWEEN_REPORTS))
            except TimeoutError:
                if client.nthreads():
                    staffed_at = time.monotonic()
                elif time.monotonic() - staffed_at > SECONDS_WITHOUT_WORKERS:
                    raise InputError(
                        f"--scheduler: {address} has had no workers for "
                        f"{SECONDS_WITHOUT_WORKERS:g} seconds. Start some, and run again."
                    ) from None
            else:
                pending.popleft()
                pending.extend(islice(submitted, 1))
    return summaries


def _summary_of(version: str, job: bytes, first: int, last: int) -> Summary:
    if version != __version__:
        raise InputError(
            f"--scheduler: a worker has ltcxl {__version__}, and this machine has {version}. "
            "Install the same version everywhere."
        )
    plan, question = pickle.loads(job)
    return summarise(Simulator(plan).flows(range(first, last)), question)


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
