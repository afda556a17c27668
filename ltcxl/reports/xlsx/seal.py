"""A mark in a result sheet's corner, which shows later whether anyone has changed it."""

import hashlib
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

from xlsxwriter.worksheet import Worksheet

from ltcxl.types import Rows

# The hosts look for this too.
PREFIX = "ltcxl results"
_PATTERN = re.compile(rf"{PREFIX} of (\w+) \[(\w+) (-?\d+\.\d+) (\d+)\] on (.+)")
# A host keeps 15 digits of a number, so numbers are summed and not hashed.
_ROUNDING = 1e-8


@dataclass(frozen=True)
class Seal:
    run: str
    # Of the texts, and of the places of all filled cells.
    digest: str
    checksum: float
    charts: int
    sheet: str

    @classmethod
    def of(
        cls, run: str, sheet: str, charts: int, cells: Iterable[tuple[int, int, object]]
    ) -> Self:
        digest, terms = hashlib.sha256(), []
        for row, column, value in cells:
            if value is None or value == "" or (row, column) == (0, 0):
                continue
            if isinstance(value, str):
                digest.update(ascii((row, column, "".join(value.split()))).encode())
            elif isinstance(value, int | float):
                digest.update(ascii((row, column)).encode())
                terms.append((2 + math.sin(row + 0.37 * column)) * math.asinh(1e6 * value))
        return cls(run, digest.hexdigest()[:12], math.fsum(terms), charts, sheet)

    @classmethod
    def read(cls, text: str) -> Self | None:
        match = _PATTERN.fullmatch(text)
        return cls(match[1], match[2], float(match[3]), int(match[4]), match[5]) if match else None

    def __str__(self) -> str:
        contents = f"{self.digest} {self.checksum:.10f} {self.charts}"
        return f"{PREFIX} of {self.run} [{contents}] on {self.sheet}"

    def is_unbroken(self, rows: Rows, drawings: int) -> bool:
        """`drawings` counts the sheet's charts, shapes and notes."""
        if drawings > self.charts:
            return False
        cells = (
            (row, column, value)
            for row, values in enumerate(rows)
            for column, value in enumerate(values)
        )
        now = self.of(self.run, self.sheet, drawings, cells)
        return now.digest == self.digest and abs(now.checksum - self.checksum) < _ROUNDING


class SealedWorksheet(Worksheet):  # type: ignore[misc]
    """Remembers the values that are written to it."""

    def __init__(self) -> None:
        super().__init__()
        self._values: dict[tuple[int, int], object] = {}

    def write_string(self, row: int, column: int, value: str, style: Any = None) -> Any:
        self._values[row, column] = value
        return super().write_string(row, column, value, style)

    def write_number(self, row: int, column: int, value: float, style: Any = None) -> Any:
        self._values[row, column] = value
        return super().write_number(row, column, value, style)

    def write_boolean(self, row: int, column: int, value: bool, style: Any = None) -> Any:
        self._values[row, column] = value
        return super().write_boolean(row, column, value, style)

    def seal(self, run: str, style: Any) -> None:
        cells = [(*place, self._values[place]) for place in sorted(self._values)]
        self.write_string(0, 0, str(Seal.of(run, self.name, len(self.charts), cells)), style)
