"""A table's Weight column, whatever it weighs: states, or ages."""

import math
from collections.abc import Callable
from typing import TypeVar

from ltcxl.errors import InputError
from ltcxl.inputs.cells.columns import Table
from ltcxl.inputs.cells.numbers import to_number, within
from ltcxl.types import Cell

Key = TypeVar("Key")


def read_weight_rows(
    table: Table,
    column: str,
    argument: str,
    identify: Callable[[Cell, Cell, str], tuple[Key, str, str] | None],
) -> tuple[dict[Key, float], float]:
    """The weights by what `column` names, and their total, which is above 0.

    `identify` takes that column's cell, the weight and the cell's place. It gives the key, the key
    as it was typed and as it was understood; or None for a total or a note.
    """
    mark = table.mark("Weight")
    weights: dict[Key, float] = {}
    for number, row in table.rows:
        weight = table.cell(row, "Weight")
        found = identify(table.cell(row, column), weight, f"{argument}: {column} in row {number}")
        if found is None:
            continue
        key, typed, understood = found
        if key in weights:
            raise InputError(f"{argument}: row {number} gives {typed} twice. Keep one row.")
        where = f"{argument}: Weight in row {number} ({understood})"
        weight = to_number(weight, where, mark, table.columns["Weight"].unit)
        weights[key] = within(weight, where, 0, 1e15)
    total = math.fsum(weights.values())
    if total <= 0:
        raise InputError(
            f"{argument}: no {column.lower()} has any weight. Give at least one a weight above 0."
        )
    return weights, total
