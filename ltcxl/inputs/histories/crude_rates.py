"""An experience table, as LTC_EXPERIENCE gives it or a user types it: what is to be graduated."""

from collections.abc import Callable, Collection
from functools import partial

import numpy as np

from ltcxl.errors import InputError
from ltcxl.estimation.graduation import CrudeRates
from ltcxl.estimation.histories.pieces import CLOCKS, distinct
from ltcxl.inputs.cells.names import name_key, read_name, read_sex
from ltcxl.inputs.cells.numbers import to_whole_number
from ltcxl.inputs.cells.values import as_text
from ltcxl.inputs.histories.options import KEY_WORDS
from ltcxl.inputs.histories.states import read_move
from ltcxl.inputs.histories.table import LongTable, grouped, long_table
from ltcxl.inputs.tables.extract import read_extract
from ltcxl.lexicon.matching import Vocabulary, word_key
from ltcxl.types import Cell, Integers

ARGUMENT = "experience"
_HEADERS = KEY_WORDS | Vocabulary(
    {
        "Move": "move, transition",
        "Exposure": "exposure, central exposure, exposed to risk, person years, life years",
        "Count": "count, deaths, events, actual",
    }
)
_OTHERS = ("Move", "Exposure", "Count", "Sex", "Class")


def read_crude_rates(value: object, ignore: Collection[str] = ()) -> CrudeRates:
    extract = read_extract(value, ARGUMENT)
    table = long_table(extract, ARGUMENT, _HEADERS, ("Move", "Exposure", "Count"), ignore, _suspect)
    names = [name for name in table.columns if name not in _OTHERS]
    if not 1 <= len(names) <= 2:
        raise InputError(
            f"{ARGUMENT}: rates are graduated over one or two keys, such as Age, or Claim age and "
            f"Claim month, and this table has {' and '.join(names) or 'none'}. Change its keys."
        )
    keys = {name: _key(table, name) for name in names}
    exposure, count = table.numbers("Exposure", small=False), table.numbers("Count", small=False)
    faults, cells = table.faults, table.columns
    faults.add(exposure < 0, " is negative.", "Exposure")
    faults.add(count < 0, " is negative.", "Count")
    faults.add((exposure == 0) & (count > 0), " has a count, but no exposure. Mend one of them.")
    for name, read in (("Move", read_move), ("Sex", read_sex), ("Class", read_name)):
        if name in cells:
            table.checked(name, cells[name].read(partial(_checked, read)))
    faults.refuse()

    moves, move = grouped(cells["Move"], lambda cell: tuple(map(name_key, read_move(cell, ""))))
    parts: dict[str, list[str]] = {}
    codes = [move, *keys.values()]
    for name in (name for name in ("Sex", "Class") if name in cells):
        firsts, index = grouped(
            cells[name], (lambda cell: read_sex(cell, "")) if name == "Sex" else name_key
        )
        labels = [read_sex(each, "") if name == "Sex" else as_text(each) for each in firsts]
        parts[name] = [labels[each] for each in index]
        codes.append(index)
    cell = distinct(codes)[1]
    first = np.unique(cell, return_index=True)[1][cell]
    faults.add(
        first != np.arange(len(cell)),
        lambda at: (
            f" has the same move and keys as row {table.rows[first[at]]}. Add them together."
        ),
    )
    faults.refuse()
    return CrudeRates(
        [">".join(read_move(each, "")) for each in moves], move, parts, keys, exposure, count
    )


def _checked(read: Callable[[Cell, str], object], cell: Cell, where: str) -> float:
    read(cell, where)
    return 0.0


def _suspect(cell: Cell) -> str | None:
    """A key under another name would be lost from the block."""
    return {"duration": "Claim year", "year": "Calendar year", "month": "Claim month"}.get(
        word_key(cell)
    )


def _key(table: LongTable, name: str) -> Integers:
    least = CLOCKS[name][1] if name in CLOCKS else 0
    if table.periods[name] != 1:
        raise InputError(
            f"{ARGUMENT}: the header '{table.headers[name]}' is not known. Write {name}."
        )
    read = table.columns[name].read(lambda cell, where: to_whole_number(cell, where, least, 10_000))
    return np.nan_to_num(table.checked(name, read)).astype(np.int64)
