"""The `policies` block, from a range or a file. Each distinct cell is parsed once."""

import math
import os
import re
from collections.abc import Callable, Iterable
from functools import cached_property
from pathlib import Path

import numpy as np

from ltcxl.analysis.portfolio.book import RANDOM_STATE, SEXES, Book, policy_place
from ltcxl.errors import InputError
from ltcxl.inputs.cells.names import BOTH_SEXES, find_state, name_key, read_sex, word_key
from ltcxl.inputs.cells.numbers import decimal_mark, to_number, to_years, within
from ltcxl.inputs.cells.values import as_grid, filled, is_error, refuse_error
from ltcxl.inputs.policies.file import policy_path, policy_rows
from ltcxl.inputs.policies.table import TIMES, PolicyTable, policy_table
from ltcxl.models.assumptions import HIGHEST_AGE
from ltcxl.models.model import Model, StayExits
from ltcxl.types import Cell, Floats, Rows

# A number that has only one reading: 1.234 and 1,234 are not among them.
_PLAIN = re.compile(r"[0-9]{1,15}(?:[.,](?:[0-9]{1,2}|[0-9]{4,20}))?")
_LARGEST = 1e15
# The value of an empty cell, or of a column that is left out, and the highest allowed.
_NUMBERS = {
    "Age": (None, HIGHEST_AGE),
    "Count": (1.0, _LARGEST),
    "Premium": (math.nan, _LARGEST),
    "Units": (1.0, _LARGEST),
    "Years in force": (0.0, HIGHEST_AGE),
    "Duration": (math.nan, HIGHEST_AGE),
    "Pool used": (0.0, _LARGEST),
}
# A gap in one of these is a missing value: a default would misvalue the policy unnoticed.
_NO_GAPS = ("Count", "Units", "Years in force")
_WHEN_EMPTY = {
    "Sex": "the option 'sex' or 'female share' holds",
    "State": "they are in the model's first state",
    "Premium": "they pay the premium calculated, or that of the option 'premium'",
}


def read_policies(
    value: object, model: Model, argument: str = "policies", folder: Path | None = None
) -> Book:
    """From a range, or the path of a file. `folder` is where a relative path starts."""
    grid, notes = _grid(value, argument, folder)
    table = policy_table(grid, argument)
    del grid
    reader = _Reader(table, model, argument)
    numbers = {name: reader.numbers(name) for name in _NUMBERS}
    book = Book(
        ids=reader.ids(),
        rows=table.rows,
        ages=numbers["Age"],
        sexes=reader.sexes().astype(np.int64),
        states=reader.each_distinct("State", reader.state).astype(np.int64),
        counts=numbers["Count"],
        premiums=numbers["Premium"],
        units=numbers["Units"],
        years_in_force=numbers["Years in force"],
        durations=numbers["Duration"],
        pool_used=numbers["Pool used"],
        notes=[*notes, *(f"Ignored: {each}" for each in table.ignored), *reader.notes()],
    )
    _check(book, table, model)
    return book


def _grid(value: object, argument: str, folder: Path | None) -> tuple[Rows, list[str]]:
    if not isinstance(value, os.PathLike):
        grid = as_grid(value, argument)
        cells = [cell for row in grid[-1:] for _, cell in filled(row)]
        if len(cells) != 1 or any(filled(row) for row in grid[:-1]) or word_key(cells[0]) == "age":
            return grid, []
        value = cells[0]
    rows, description = policy_rows(policy_path(value, argument, folder), argument)
    return rows, [f"Read from {description}"]


def _check(book: Book, table: PolicyTable, model: Model) -> None:
    if (empty := np.flatnonzero(book.units == 0)).size:
        raise book.refusal(empty[0], "has no Units. Give more than 0, or set its Count to 0.")
    timeless = not any(isinstance(exits[0], StayExits) for exits in model.exits.values())
    waiting = np.flatnonzero((book.states == 0) & (book.durations > 0))
    if timeless and waiting.size and "Years in force" not in table.columns:
        raise book.refusal(
            waiting[0],
            f"has a Duration, which is the time in claim, but is in the state {model.states[0]}. "
            "If it is the time since issue, head the column 'Years in force'.",
        )


class _Reader:
    def __init__(self, table: PolicyTable, model: Model, argument: str) -> None:
        self._table, self._model, self._argument = table, model, argument

    def ids(self) -> list[Cell] | None:
        """As given: a text is never turned into a number."""
        if "Id" not in self._table.cells:
            return None
        ids = list(self._table.cells["Id"])
        for index, cell in enumerate(ids):
            if is_error(cell):
                refuse_error(cell, f"{self._argument}: Id in row {self._table.rows[index]}")
        return ids

    def notes(self) -> list[str]:
        cells = self._table.cells
        notes = [
            f"{name} is empty in {count:,} of the rows: {meaning}."
            for name, meaning in _WHEN_EMPTY.items()
            if name in cells and (count := cells[name].count(None))
        ]
        named = [each for each in cells.get("Id", ()) if each is not None]
        if repeats := len(named) - len(set(named)):
            notes.append(f"{repeats:,} of the rows repeat an earlier Id. All are valued.")
        return notes

    def sexes(self) -> Floats:
        codes = {word_key(cell) for cell in set(self._table.cells.get("Sex", ()))}

        def read(cell: Cell, where: str) -> float:
            if cell is None or word_key(cell) in BOTH_SEXES:
                return SEXES.index(None)
            if word_key(cell) == "m" and "h" in codes:
                raise InputError(
                    f"{where} is M, and other rows have H, so it may mean mujer or male. Use M "
                    "and F."
                )
            return SEXES.index(read_sex(cell, where))

        return self.each_distinct("Sex", read)

    def state(self, cell: Cell, where: str) -> float:
        states = self._model.states
        if name_key(cell) == "random" and "random" not in map(name_key, states):
            return RANDOM_STATE
        return 0 if cell is None else find_state(cell, states, where)

    def each_distinct(self, name: str, read: Callable[[Cell, str], float]) -> Floats:
        """`read` gives each cell's value, and that of None for a column that is left out."""
        cells = self._table.cells.get(name)
        if cells is None:
            return np.full(len(self._table.rows), float(read(None, "")))
        if bool in set(map(type, cells)):
            # TRUE would pass for the number 1 among the distinct cells.
            cells = [str(cell).upper() if isinstance(cell, bool) else cell for cell in cells]
        values: dict[Cell, float] = dict.fromkeys(cells, 0.0)
        for cell in values:
            try:
                values[cell] = read(cell, "")
            except InputError as error:
                raise InputError(f"{self._where(name, cells.index(cell))}{error}") from None
        return np.fromiter(map(values.__getitem__, cells), np.float64, len(cells))

    def numbers(self, name: str) -> Floats:
        default, highest = _NUMBERS[name]
        column, cells = self._table.columns.get(name), self._table.cells.get(name, ())
        periods = column.periods if column else 1.0
        if set(map(type, cells)) == {float}:
            values = np.array(cells, dtype=np.float64) / periods
            if ((values >= 0) & (values <= highest)).all():
                return values

        if name in _NO_GAPS and cells.count(None) < len(cells):
            default = None

        def read(cell: Cell, where: str) -> float:
            if cell is None and default is not None:
                return default
            if isinstance(cell, str) and _PLAIN.fullmatch(cell):
                value = float(cell.replace(",", ".")) / periods
            elif name in TIMES:
                value = to_years(cell, where, periods)
            else:
                mark = self._marks[name] if isinstance(cell, str) else None
                value = to_number(cell, where, mark, small=name == "Age")
            return value if 0 <= value <= highest else within(value, where, 0, highest)

        return self.each_distinct(name, read)

    @cached_property
    def _marks(self) -> dict[str, str | None]:
        """The decimal mark that each column's texts show, or else the whole table's."""
        telling = {name: _telling(self._table.cells.get(name, ())) for name in _NUMBERS}
        overall = decimal_mark(cell for cells in telling.values() for cell in cells)
        return {name: decimal_mark(cells) or overall for name, cells in telling.items()}

    def _where(self, name: str, index: int) -> str:
        ids = self._table.cells.get("Id")
        place = policy_place(int(self._table.rows[index]), None if ids is None else ids[index])
        return f"{self._argument}: {name} in {place}"


def _telling(cells: Iterable[Cell]) -> list[Cell]:
    """The distinct texts, with one of the plain numbers for each decimal mark that they have."""
    kept: dict[object, Cell] = {}
    for cell in set(cells):
        if isinstance(cell, str):
            kept[("." in cell, "," in cell) if _PLAIN.fullmatch(cell) else cell] = cell
    return list(kept.values())
