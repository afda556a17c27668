"""Type names that every layer shares."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
# An array with named fields, and one of its items. Kernels read the fields as attributes.
Records: TypeAlias = NDArray[Any]
Record: TypeAlias = Any

Cell: TypeAlias = float | int | str | bool | None
Rows: TypeAlias = list[list[Cell]]

# Called with the share done and what is being done. It may raise Cancelled.
Progress: TypeAlias = Callable[[float, str], None]

# Two times closer than this many years are one date: 65.1 - 60.1 is not 5 in binary.
SAME_DATE = 1e-9
