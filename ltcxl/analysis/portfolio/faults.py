"""All that is wrong with the rows of a long table, gathered so that it can be mended at once."""

from collections.abc import Callable, Sequence

import numpy as np

from ltcxl.errors import InputError
from ltcxl.types import Cell, Flags, Integers

MOST_LISTED = 100


def row_place(row: int, name: Cell) -> str:
    if name is None:
        return f"row {row}"
    shown = f"{name:.15g}" if isinstance(name, float) else str(name)[:60]
    return f"row {row} (Id {shown})"


class Faults:
    def __init__(self, argument: str, rows: Integers, ids: Sequence[Cell] | None) -> None:
        self._argument, self._rows, self._ids = argument, rows, ids
        self._found: list[tuple[int, str]] = []
        self.bad: Flags = np.zeros(len(rows), dtype=np.bool_)

    def place(self, index: int) -> str:
        return row_place(int(self._rows[index]), None if self._ids is None else self._ids[index])

    def add(
        self, which: Flags | Integers, cause: str | Callable[[int], str], column: str = ""
    ) -> None:
        """`cause` follows the row's name, and so opens with a space or a colon."""
        rows = np.flatnonzero(which) if which.dtype == np.bool_ else np.sort(which)
        indices = rows.astype(np.int64)
        self.bad[indices] = True
        for index in indices[:MOST_LISTED].tolist():
            place = f"{column} in " * bool(column) + self.place(index)
            self._found.append((index, place + (cause if isinstance(cause, str) else cause(index))))

    def refuse(self) -> None:
        if text := self.text():
            raise InputError(f"{self._argument}: {text}")

    def text(self) -> str:
        """The bad rows, a line each. It is empty if there are none."""
        bad = np.flatnonzero(self.bad)
        if not bad.size:
            return ""
        last = bad[:MOST_LISTED][-1]
        lines = [
            text for index, text in sorted(self._found, key=lambda each: each[0]) if index <= last
        ]
        if len(bad) > 1:
            which = f"The first {MOST_LISTED} are" if len(bad) > MOST_LISTED else "They are"
            lines.insert(0, f"{len(bad):,} of {len(self.bad):,} rows are bad. {which}:")
        return "\n".join(lines)
