"""Working arrays that one thread reuses from batch to batch."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Number = TypeVar("Number", bound=np.generic)


class Scratch:
    """Fresh memory costs a page fault for every 512 numbers, which is more than filling it."""

    def __init__(self) -> None:
        self._arrays: dict[str, NDArray[Any]] = {}

    def array(self, name: str, size: int, kind: type[Number]) -> NDArray[Number]:
        """Uninitialised, and valid until the same name is next asked for."""
        held = self._arrays.get(name)
        if held is None or len(held) < size:
            held = self._arrays[name] = np.empty(size + size // 8, dtype=kind)
        return held[:size]
