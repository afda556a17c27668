"""Between what COM carries and what the formulas take and give."""

import itertools
import textwrap

from ltcxl.formulas.registry import Result
from ltcxl.types import Cell, Rows

# How COM marks an argument that was left out.
_OMITTED = -2147352572
# One longer text in a returned array turns the whole of it into #VALUE!.
_LONGEST_TEXT = 255


def from_excel(value: object) -> object:
    if isinstance(value, int) and value == _OMITTED:
        return None
    # VBA gets a constant or computed array of one row, such as {50,60}, with one dimension.
    if isinstance(value, tuple) and value and not isinstance(value[0], tuple):
        return (value,)
    return value


def to_excel(result: Result) -> Result:
    if not isinstance(result, list):
        return result
    return [line for row in result for line in _continued(row)]


def _continued(row: list[Cell]) -> Rows:
    """The row, and more beneath it if a text has to be continued."""
    if not any(map(_is_too_long, row)):
        return [row]
    columns = [
        textwrap.wrap(str(cell), _LONGEST_TEXT) if _is_too_long(cell) else [cell] for cell in row
    ]
    return [list(line) for line in itertools.zip_longest(*columns)]


def _is_too_long(cell: Cell) -> bool:
    return isinstance(cell, str) and len(cell) > _LONGEST_TEXT
