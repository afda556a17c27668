"""The rows of a block that has an Age column: which are data, and the rates in them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ltcxl.errors import InputError
from ltcxl.inputs.cells.ages import AgeLabel, age_label
from ltcxl.inputs.cells.columns import has_number, is_aside, is_total
from ltcxl.inputs.cells.numbers import is_number, number_or_none, split_unit, to_number
from ltcxl.inputs.cells.values import is_error, refuse_error, shown
from ltcxl.inputs.model.blocks import Block, Line
from ltcxl.inputs.model.headers import Header
from ltcxl.models.model import Sex
from ltcxl.types import Cell, Floats

# Values this close to 0 or 1 are the rounding of a sheet's arithmetic.
ROUNDING = 1e-12
# A printed row of probabilities may miss 1 by this much.
PRINTED_ROUNDING = 1e-3 + ROUNDING


@dataclass(frozen=True)
class AgeRow:
    number: int
    label: AgeLabel
    sex: Sex | None
    # In the order of the headers that were asked for.
    cells: list[Cell]

    def place(self, argument: str, subject: str) -> str:
        sex = f", sex {self.sex}" if self.sex else ""
        return f"{argument}: {subject} at age {self.label.low}{sex} (row {self.number})"


def read_age_label(cell: Cell, where: str) -> AgeLabel:
    label = age_label(cell)
    if label is None:
        refuse_error(cell, where)
        raise InputError(
            f"{where} is {shown(cell)}. Enter a whole age from 0 to 250, or a band such as 60-64; "
            "set a note apart with an empty row."
        )
    return label


def age_rows(block: Block, headers: Sequence[Header]) -> list[AgeRow]:
    """The block's rows of data. Totals and notes are passed over; a doubtful row is refused."""
    age_column = block.need("Age").column
    aged = [number for number, row in block.lines if age_label(row[age_column])]
    rows: list[AgeRow] = []
    previous, in_notes = block.row, False
    for line in block.lines:
        number, row = line
        age, cells = row[age_column], [row[header.column] for header in headers]
        below_table = bool(aged) and number > aged[-1]
        in_notes = below_table and (in_notes or number > previous + 1)
        previous = number
        if age_label(age) is None and _is_remark(age, cells, in_notes, rows):
            block.ignore_line(line)
            in_notes = below_table
            continue
        label = read_age_label(age, f"{block.argument}: Age in row {number}")
        rows.append(AgeRow(number, label, block.sex(line), cells))
    return rows


def _is_remark(age: Cell, cells: list[Cell], in_notes: bool, above: list[AgeRow]) -> bool:
    if is_total(age) or is_aside(age):
        return True
    if not has_number(cells):
        return not is_error(age) and (not is_number(age) or in_notes)
    if age is None:
        is_partial = in_notes and not all(map(is_number, cells))
        return is_partial or (1 < len(above) < 600 and _are_sums(cells, above))
    # "Interest, 2%" under the table is a note, but "7O" is a mistyped age.
    is_full = len(cells) > 1 and all(map(is_number, cells))
    is_worded = isinstance(age, str) and age[0].isalpha() and not is_error(age)
    return in_notes and is_worded and not is_full


def _are_sums(cells: list[Cell], above: list[AgeRow]) -> bool:
    for index, cell in enumerate(cells):
        total = sum(number_or_none(row.cells[index]) or 0.0 for row in above)
        if cell is not None and not math.isclose(number_or_none(cell) or 0.0, total):
            return False
    return True


def in_age_order(rows: list[AgeRow], argument: str, subject: str = "") -> list[AgeRow]:
    first_rows: dict[int, int] = {}
    for row in rows:
        if row.label.low in first_rows:
            raise InputError(
                f"{argument}: age {row.label.low} is given twice{subject}, in rows "
                f"{first_rows[row.label.low]} and {row.number}. Keep one, or add a Sex column if "
                "they are for men and women."
            )
        first_rows[row.label.low] = row.number
    return sorted(rows, key=lambda row: row.label.low)


def to_probability(cell: Cell, where: str, unit: float = 1.0) -> float:
    value = to_rate(cell, where, unit)
    if value > 1 + ROUNDING:
        raise InputError(
            f"{where} is {value:.15g}, which is more than 1. Enter a probability; if the column "
            "is in percent or per mille, add (%) or (per mille) to its header."
        )
    return 0.0 if value <= ROUNDING else 1.0 if value >= 1 - ROUNDING else value


def to_rate(cell: Cell, where: str, unit: float = 1.0) -> float:
    value = to_number(cell, where, unit=unit, small=True)
    if value < -ROUNDING:
        raise InputError(f"{where} is {value:.15g}, which is negative. Enter a rate of 0 or more.")
    return max(value, 0.0)


def spelt_out(values: Sequence[float] | Floats, spans: Sequence[int]) -> Floats:
    return np.repeat(np.asarray(values, dtype=float), spans, axis=0)


def take_unit_row(block: Block) -> Line | None:
    """Remove and return a second header row that holds only units, such as % or per mille."""
    if not block.lines or age_label(block.lines[0][1][block.need("Age").column]):
        return None
    cells = [block.lines[0][1][header.column] for header in block.used if header.role != "Age"]
    units = [split_unit(cell)[1] for cell in cells if isinstance(cell, str)]
    return block.lines.pop(0) if not has_number(cells) and max(units, default=1) > 1 else None
