"""A long table under one header: its known columns, and the rows that are plainly data."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ltcxl.analysis.portfolio.faults import Faults
from ltcxl.errors import InputError
from ltcxl.inputs.cells.columns import find_header, is_aside, read_table
from ltcxl.inputs.cells.numbers import decimal_mark, to_number
from ltcxl.inputs.cells.values import filled, shown
from ltcxl.inputs.tables.cells import Cells
from ltcxl.inputs.tables.extract import Extract
from ltcxl.lexicon.matching import word_key, words
from ltcxl.lexicon.remarks import TOTALS
from ltcxl.types import Cell, Flags, Floats, Integers

# The decimal mark is looked for among so many of a column's cells.
_SAMPLE = 2000


@dataclass(frozen=True, eq=False)
class LongTable:
    argument: str
    # In the order of the range.
    columns: Mapping[str, Cells]
    headers: Mapping[str, str]
    # How many of a column's units make a year: 12 under "Age in months".
    periods: Mapping[str, float]
    # Each row's number in the range.
    rows: Integers
    ignored: Sequence[str]
    # The headers of the filled columns that are neither known nor passed over knowingly.
    unread: Sequence[str]

    @cached_property
    def faults(self) -> Faults:
        ids = self.columns.get("Id")
        return Faults(self.argument, self.rows, None if ids is None else ids.tolist())

    def take(self, rows: Integers | Flags) -> Self:
        columns = {name: cells.take(rows) for name, cells in self.columns.items()}
        return replace(self, columns=columns, rows=self.rows[rows])

    def checked(self, name: str, read: tuple[Floats, dict[int, str]]) -> Floats:
        """The values that a column's reader gave. The cells that it refused become faults."""
        values, refused = read
        codes = self.columns[name].codes
        if refused:
            self.faults.add(np.isin(codes, list(refused)), lambda at: refused[codes[at]], name)
        return values

    def numbers(self, name: str, small: bool = True, optional: bool = False) -> Floats:
        mark = decimal_mark(
            each for own in self.columns.values() for each in own.distinct[:_SAMPLE]
        )

        def read(cell: Cell, where: str) -> float:
            is_small = small and self.periods[name] <= 12
            return (
                np.nan if optional and cell is None else to_number(cell, where, mark, 1, is_small)
            )

        return self.checked(name, self.columns[name].numbers(read)) / self.periods[name]


def long_table(
    extract: Extract,
    argument: str,
    headers: Mapping[str, str],
    required: Sequence[str],
    ignore: Collection[str],
    is_suspect: Callable[[Cell], str | None] | None = None,
) -> LongTable:
    head = extract.head
    top = find_header(head, headers, required)
    if top is None:
        # This raises the error that names the cause.
        read_table(head, argument, headers, required)
    assert top is not None
    body = [column.take(np.arange(top + 1, len(extract))) for column in extract.columns]
    # One filled cell of each column is all that the checks of the header need.
    sample = [next((cell for cell in each.distinct if cell is not None), None) for each in body]
    table = read_table([*head[: top + 1], sample], argument, headers, required, is_suspect, ignore)
    known = dict(sorted(table.columns.items(), key=lambda each: each[1].index))
    for name, column in known.items():
        if column.unit != 1:
            raise InputError(
                f"{argument}: the header '{column.header}' is not known. Write {name}."
            )
    for number, row in enumerate(head[:top], 1):
        if len(known) > 2 and all(row[each.index] is not None for each in known.values()):
            raise InputError(
                f"{argument}: row {number} looks like data, but is above the header in row "
                f"{top + 1}. Move the header to the top."
            )
    columns = {name: body[column.index] for name, column in known.items()}
    counts = np.sum([each.filled for each in columns.values()], axis=0)
    kept, ignored = counts > 0, list(table.ignored)
    # Pages of an extract may each repeat the header.
    kept &= ~np.logical_and.reduce(
        [columns[name].where({head[top][known[name].index]}.__contains__) for name in required]
    )
    for index in np.flatnonzero(kept & (counts < len(columns))):
        if counts[index] == 1 or index >= len(kept) - 20:
            first = filled(extract.row(top + 1 + int(index)))[0][1]
            if word_key(first) in TOTALS or (counts[index] == 1 and _is_remark(first)):
                kept[index] = False
                ignored.append(f"Row {top + 2 + index}: {shown(first)}")
    if not kept.any():
        raise InputError(f"{argument}: there are no rows under the header. Include them.")
    typed = {name: column.header for name, column in known.items()}
    periods = {name: column.periods for name, column in known.items()}
    rows, unread = np.arange(len(kept)) + top + 2, [each.header for each in table.other_columns]
    whole = LongTable(argument, columns, typed, periods, rows, ignored, unread)
    return whole if kept.all() else whole.take(kept)


def _is_remark(cell: Cell) -> bool:
    return is_aside(cell) or len(words(cell)) > 2


def grouped(cells: Cells, key: Callable[[Cell], object]) -> tuple[list[Cell], Integers]:
    """One cell for each distinct key, in order of appearance, and which of them each row has."""
    keys: dict[object, int] = {}
    merged = np.array([keys.setdefault(key(cell), len(keys)) for cell in cells.distinct])[
        cells.codes
    ]
    first = np.empty(len(keys), dtype=np.int64)
    first[merged[::-1]] = np.arange(len(merged))[::-1]
    order = np.argsort(first)
    return [cells.distinct[code] for code in cells.codes[first[order]]], np.argsort(order)[merged]
