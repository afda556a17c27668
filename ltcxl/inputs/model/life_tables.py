"""One-year probabilities of death from a life table's lx, qx or px."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ltcxl.errors import InputError
from ltcxl.inputs.cells.numbers import decimal_mark, number_or_none, reading_of, to_number, within
from ltcxl.inputs.model.age_rows import AgeRow, to_probability
from ltcxl.inputs.model.headers import Header
from ltcxl.types import Cell, Floats


def survivor_mark(cells: Sequence[Cell]) -> str:
    """The decimal mark of a column of lx, in which "99,552" is thousands unless lx then rises."""
    mark = decimal_mark(cells)
    if mark is not None:
        return mark
    doubtful = [str(c) for c in cells if (reading := reading_of(c)) and len(reading.values) == 2]
    grouping, other = (".", ",") if doubtful and "." in doubtful[0] else (",", ".")
    counts = [count for cell in cells if (count := number_or_none(cell, other)) is not None]
    decimals = [count for cell in cells if (count := number_or_none(cell, grouping)) is not None]
    return grouping if _rises(counts) and not _rises(decimals) else other


def _rises(counts: list[float]) -> bool:
    return any(later > earlier for earlier, later in pairwise(counts))


def death_rates(
    rows: list[AgeRow], columns: dict[str, tuple[int, Header]], argument: str
) -> tuple[Floats, str]:
    """q by age, and the column that it came from. `columns` gives each role's place in a row."""
    survivors = _survivors(rows, *columns["lx"], argument) if "lx" in columns else None
    role = next((role for role in ("qx", "px") if role in columns), "lx")
    if role == "lx":
        assert survivors is not None
        if len(survivors) < 2:
            raise InputError(f"{argument}: lx needs at least two ages with lives. Add rows.")
        return np.asarray(1.0 - survivors[1:] / survivors[:-1]), role
    index, header = columns[role]
    if survivors is not None:
        rows = rows[: len(survivors)]
        if len(rows) > 1 and (rows[-1].cells[index] is None or survivors[-1] == 0):
            rows = rows[:-1]
    rates = np.array(
        [to_probability(row.cells[index], row.place(argument, role), header.unit) for row in rows]
    )
    if header.unit > 1 and rates.max() == 1 / header.unit == rates[-1]:
        raise InputError(
            f"{argument}: the column '{header.text}' ends in 1 and never passes it, so it seems "
            "to hold plain probabilities. Take the unit out of its header."
        )
    if role == "px":
        rates = 1.0 - rates
    if survivors is not None:
        _refuse_disagreement(rows, rates, survivors, role, argument)
    return rates, role


def _survivors(rows: list[AgeRow], index: int, header: Header, argument: str) -> Floats:
    """lx down to its first 0."""
    mark = survivor_mark([row.cells[index] for row in rows])
    counts: list[float] = []
    for row in rows:
        cell, where = row.cells[index], row.place(argument, "lx")
        if counts and counts[-1] == 0 and cell is None:
            continue
        count = within(to_number(cell, where, mark), where, 0)
        if counts and count > counts[-1] * (1 + 1e-12):
            raise InputError(
                f"{where} rises from {counts[-1]:.15g} to {count:.15g}. Survivors cannot "
                "increase: correct one of the two."
            )
        if not counts or counts[-1] > 0:
            counts.append(min([count, *counts[-1:]]))
    return np.array(counts)


def _refuse_disagreement(
    rows: list[AgeRow], rates: Floats, survivors: Floats, role: str, argument: str
) -> None:
    # Both columns are printed rounded, lx to a unit of its last place at worst.
    step = next(
        (10.0**-n for n in range(9) if np.allclose(survivors, survivors.round(n), 0, 1e-11)), 0
    )
    for row, rate, alive, left in zip(rows, rates, survivors, survivors[1:], strict=False):
        implied = 1.0 - left / alive
        if abs(rate - implied) > 1.5 * step / alive + 6e-4 + 0.01 * rate:
            raise InputError(
                f"{row.place(argument, role)} gives a probability of death of {rate:.6g}, but lx "
                f"gives {implied:.6g}. Correct one, or keep only the column that is meant."
            )
