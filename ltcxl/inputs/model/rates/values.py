"""The cells of one column of values, or of a whole grid, and the numbers in them."""

import numpy as np

from ltcxl.errors import InputError
from ltcxl.inputs.cells.numbers import to_number, within
from ltcxl.inputs.model.age_rows import PRINTED_ROUNDING, ROUNDING, AgeRow, to_probability, to_rate
from ltcxl.inputs.model.blocks import Block
from ltcxl.inputs.model.headers import Header
from ltcxl.inputs.model.life_tables import survivor_mark
from ltcxl.models.basis import HIGHEST_INTENSITY
from ltcxl.types import Cell, Floats

# Each as its row, and its position among that row's cells.
Cells = list[tuple[AgeRow, int]]


def cells_of(rows: list[AgeRow], column: int) -> Cells:
    """A grid's empty cells are left out, since its lines may stop short."""
    header = rows[0].headers[column]
    if not header.across:
        return [(row, column) for row in rows]
    keeps_empty = header.role in ("Improvement", "year")
    cells = [
        (row, at)
        for row in rows
        for at, cell in enumerate(row.cells)
        if cell is not None or keeps_empty
    ]
    # A label with nothing beside it or under it is kept, to be refused as empty.
    cells += [(row, 0) for row in rows if row.cells.count(None) == len(row.cells)]
    used = {row.headers[at].label for row, at in cells}
    return cells + [(rows[0], at) for at, h in enumerate(rows[0].headers) if h.label not in used]


def read_values(cells: Cells, header: Header, argument: str) -> Floats:
    """Probabilities, yearly intensities, factors or survivors."""
    is_survivors = header.role == "survivors"
    mark = survivor_mark([row.cells[at] for row, at in cells]) if is_survivors else None

    def read(cell: Cell, where: str, unit: float) -> float:
        if header.role == "move":
            return to_probability(cell, where, unit)
        value = to_number(cell, where, mark, unit) if is_survivors else to_rate(cell, where, unit)
        return within(value, where, 0, HIGHEST_INTENSITY)

    highest = 1 - ROUNDING if header.role == "move" else HIGHEST_INTENSITY
    values = []
    for row, at in cells:
        cell, unit = row.cells[at], row.headers[at].unit
        # Naming each cell's place would take longer than reading it.
        if type(cell) is float and ROUNDING < cell / unit < highest:
            values.append(cell / unit)
        else:
            values.append(read(cell, row.cell_place(argument, at), unit))
    periods = header.periods if header.role == "intensity" else None
    return np.asarray(np.array(values) * (periods or 1.0))


def check_sums(
    block: Block, name: str, cells: Cells, rates: dict[str, Floats], staying: Floats | None
) -> None:
    """Refuse dependent probabilities that pass 1, and take out what is only rounding."""
    leaving = sum(rates.values(), np.zeros(len(cells)))
    for at in np.flatnonzero(leaving > 1 + (ROUNDING if staying is None else PRINTED_ROUNDING)):
        raise InputError(
            f"{cells[at][0].place(block.argument, f'the exits from {name}')} add to "
            f"{leaving[at]:.15g}, which is more than 1. Lower one of them."
        )
    totals = np.ones(1) if staying is None else leaving + staying
    for at in np.flatnonzero(abs(totals - 1) > 1e-9):
        row, total = cells[at][0], totals[at]
        if abs(total - 1) > PRINTED_ROUNDING:
            raise InputError(
                f"{row.place(block.argument, f'the probabilities from {name}')} add to "
                f"{total:.6g} with staying, not to 1. Correct them, or add the missing move."
            )
        text = f"{name} at {row.named} (row {row.number}) adds to {total:.6g}"
        block.notes.append(("Rounded", f"{text}; the difference goes to staying"))
    for column in rates.values():
        column /= np.maximum(leaving, 1.0)
