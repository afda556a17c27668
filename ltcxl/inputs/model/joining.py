"""Several ranges as one model, and the way back from its rows to theirs."""

import re
from bisect import bisect_left
from collections.abc import Iterable

from ltcxl.errors import InputError
from ltcxl.inputs.cells.values import as_grid
from ltcxl.inputs.limits import MOST_CELLS, MOST_RANGE_CELLS
from ltcxl.types import Cell, Rows

_HEADING = re.compile(r"\[Part of the model: (.+)\]")


def join_models(ranges: Iterable[tuple[str, object]]) -> Rows:
    """(name, range) pairs under each other, each after a heading that ends the blocks above it."""
    rows: Rows = []
    for name, value in ranges:
        grid = as_grid(value, name, MOST_RANGE_CELLS)
        if not grid:
            raise InputError(f"{name}: the range is empty. Select its blocks, or leave it out.")
        headings = [(row, range_name(row)) for row in grid]
        if headings[0][1] is None:
            rows.append([f"[Part of the model: {name}]"])
        rows += [[f"[Part of the model: {own} in {name}]"] if own else row for row, own in headings]
    width = max(map(len, rows), default=0)
    if width * len(rows) > MOST_CELLS:
        raise InputError(f"model: the ranges span over {MOST_CELLS:,} cells. Select less.")
    return [[*row, *[None] * (width - len(row))] for row in rows]


def range_name(row: list[Cell]) -> str | None:
    """The name of the range that a row heads, if it does."""
    heading = _HEADING.fullmatch(row[0]) if row and isinstance(row[0], str) else None
    return heading[1] if heading else None


class RowNames:
    """Rewrites the row numbers of a joined model as those of the ranges that the user has."""

    def __init__(self, grid: Rows) -> None:
        self.names = {at: name for at, row in enumerate(grid, 1) if (name := range_name(row))}
        self.starts = list(self.names)

    def __call__(self, text: str) -> str:
        pattern = r"\b([Rr]ow)(?:s (\d+) and)? (\d+)\b(?! of )"
        return re.sub(pattern, self._rows, text) if self.names else text

    def _rows(self, match: re.Match[str]) -> str:
        numbers = [int(number) for number in match.groups()[1:] if number]
        return " and ".join(f"{match[1]} {self._row(number)}" for number in numbers)

    def _row(self, number: int) -> str:
        at = bisect_left(self.starts, number) - 1
        return (
            f"{number - self.starts[at]} of {self.names[self.starts[at]]}"
            if at >= 0
            else str(number)
        )
