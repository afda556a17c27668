"""Parsed ranges, remembered by content: a sheet passes the same model to every cell."""

import hashlib
import pickle
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

from ltcxl.inputs.cells.values import as_grid, without_empty_tail
from ltcxl.inputs.limits import MOST_RANGE_CELLS
from ltcxl.types import Rows

Parsed = TypeVar("Parsed")

_LONGEST_KEY = 1 << 16


class ContentCache(Generic[Parsed]):
    """Keeps the most recently used results. Safe to share between threads."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._results: OrderedDict[Hashable, Parsed] = OrderedDict()
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._results)

    def read(
        self, value: object, argument: str, parse: Callable[[Rows], Parsed], context: Hashable = ()
    ) -> Parsed:
        """`parse` of the value's grid. `context` is whatever else the result depends on."""
        value = without_empty_tail(value)
        as_passed = _fingerprint(value)
        if as_passed is not None and (found := self._get((as_passed, context))) is not None:
            return found
        # Equal content may be passed differently: as tuples, as integers, or with padding.
        grid = as_grid(value, argument, MOST_RANGE_CELLS)
        content = (hashlib.blake2b(ascii(grid).encode()).hexdigest(), context)
        result = self._get(content)
        if result is None:
            result = self._keep(content, parse(grid))
        return result if as_passed is None else self._keep((as_passed, context), result)

    def _get(self, key: Hashable) -> Parsed | None:
        with self._lock:
            result = self._results.get(key)
            if result is not None:
                self._results.move_to_end(key)
            return result

    def _keep(self, key: Hashable, result: Parsed) -> Parsed:
        with self._lock:
            result = self._results.setdefault(key, result)
            if len(self._results) > self._size:
                self._results.popitem(last=False)
            return result


def _fingerprint(value: object) -> bytes | None:
    """A snapshot that, unlike equality, tells TRUE from 1. It is never unpickled."""
    if type(value) not in (list, tuple, str):
        return None
    try:
        snapshot = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
    except (pickle.PicklingError, TypeError, AttributeError, ValueError, RecursionError):
        return None
    return snapshot if len(snapshot) <= _LONGEST_KEY else hashlib.blake2b(snapshot).digest()
