"""The rows of a block that has keys, such as Age: which are data, and the rates in them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ltcxl.errors import InputError
from ltcxl.inputs.cells.ages import AgeLabel, describe_value, is_ultimate, key_label, read_label
from ltcxl.inputs.cells.columns import has_number, is_remark
from ltcxl.inputs.cells.dated import is_date, read_days
from ltcxl.inputs.cells.numbers import is_number, number_or_none, split_unit, to_number
from ltcxl.inputs.cells.values import as_text, is_error, refuse_error, shown
from ltcxl.inputs.model.blocks import Block, Line
from ltcxl.inputs.model.headers import ROW_KEYS, Header
from ltcxl.lexicon.matching import word_key
from ltcxl.models.model import Sex
from ltcxl.models.tables import AGE, DATE
from ltcxl.types import Cell

# Values this close to 0 or 1 are the rounding of a sheet's arithmetic.
ROUNDING = 1e-12
# A printed row of probabilities may miss 1 by this much.
PRINTED_ROUNDING = 1e-3 + ROUNDING


@dataclass(frozen=True)
class AgeRow:
    number: int
    # By key, with Age first if there is one.
    labels: Mapping[str, AgeLabel]
    sex: Sex | None
    # In the order of the headers that were asked for.
    cells: list[Cell]
    headers: Sequence[Header] = ()
    risk_class: str = ""

    @property
    def label(self) -> AgeLabel:
        return self.labels[AGE]

    @property
    def named(self) -> str:
        keys = [
            describe_value("age" if key == AGE else key, each.low)
            for key, each in self.labels.items()
        ]
        keys += [f"class {self.risk_class}"] * bool(self.risk_class)
        return ", ".join(keys + [f"sex {self.sex}"] * bool(self.sex))

    def place(self, argument: str, subject: str) -> str:
        return f"{argument}: {subject} at {self.named} (row {self.number})"

    def cell_place(self, argument: str, at: int) -> str:
        header = self.headers[at]
        if header.label is None:
            return self.place(argument, header.text)
        subject = "improvement" if header.role == "year" else header.text
        return (
            f"{argument}: {subject} at {self.named}, {header.across} {header.label.low} (row "
            f"{self.number}, column {header.column + 1})"
        )


def age_rows(block: Block, headers: Sequence[Header]) -> list[AgeRow]:
    """The block's rows of data. Totals and notes are passed over; a doubtful row is refused."""
    keys = [(str(header.role), header.column) for header in block.keys]
    columns = [header.column for header in headers]
    days: dict[int, int] = {}
    if dated := block.find(DATE):
        # Only the whole column shows which part of a date is the day.
        dates = {number: row[dated.column] for number, row in block.lines}
        days = read_days({at: cell for at, cell in dates.items() if is_date(cell)}, block.argument)

    def label(line: Line, key: str, column: int) -> AgeLabel | None:
        is_read = key == DATE and line[0] in days
        return AgeLabel(days[line[0]]) if is_read else key_label(line[1][column], key)

    keyed = {
        line[0]
        for line in block.lines
        if (label(line, *keys[0]) if keys else _has_values(line[1], block, columns))
    }
    last_keyed = max(keyed, default=math.inf)
    class_header = block.find("Class")
    rows: list[AgeRow] = []
    previous, in_notes, has_other_header = block.row, False, False
    for line in block.lines:
        number, row = line
        cells = [row[column] for column in columns]
        below_table = number > last_keyed
        in_notes = below_table and (in_notes or number > previous + 1)
        is_apart, previous = number > previous + 1, number
        if keys:
            is_passed_over = number not in keyed and _is_beside_table(
                row[keys[0][1]], cells, in_notes, rows
            )
        else:
            first = row[block.span.start]
            is_passed_over = number not in keyed and (is_apart or in_notes or is_remark(first))
            # With no numbers for keys, the rows of an unknown table below would pass for classes.
            is_passed_over |= has_other_header
            has_other_header |= is_passed_over and is_apart and None not in (first, *cells)
        if is_passed_over:
            block.ignore_line(line)
            in_notes = below_table
            continue
        labels = {
            key: label(line, key, at)
            or read_label(row[at], key, f"{block.argument}: {key} in row {number}")
            for key, at in keys
        }
        name = _read_class(row[class_header.column], block, number) if class_header else ""
        rows.append(AgeRow(number, labels, block.sex(line), cells, headers, name))
    return rows


def _has_values(row: list[Cell], block: Block, columns: list[int]) -> bool:
    is_total_row = word_key(row[block.span.start]) == "total" and not block.find("Sex")
    return has_number([row[column] for column in columns]) and not is_total_row


def _read_class(cell: Cell, block: Block, number: int) -> str:
    if cell is None or isinstance(cell, bool) or is_error(cell):
        where = f"{block.argument}: Class in row {number}"
        refuse_error(cell, where)
        raise InputError(f"{where} is {shown(cell)}. Enter the name of a class in every row.")
    return as_text(cell)


def _is_beside_table(age: Cell, cells: list[Cell], in_notes: bool, above: list[AgeRow]) -> bool:
    if is_remark(age):
        return True
    if not has_number(cells):
        return not is_error(age) and (not is_number(age) or in_notes)
    if is_ultimate(age):
        return False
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
                f"{first_rows[row.label.low]} and {row.number}. Keep one, or add the key that "
                "tells them apart, such as Sex, Class or Calendar year."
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


def take_unit_row(block: Block) -> Line | None:
    """Remove and return a second header row that holds only units, such as % or per mille."""
    if not block.lines or any(
        key_label(block.lines[0][1][h.column], str(h.role)) for h in block.keys
    ):
        return None
    cells = [block.lines[0][1][each.column] for each in block.used if each.role not in ROW_KEYS]
    units = [split_unit(cell)[1] for cell in cells if isinstance(cell, str)]
    return block.lines.pop(0) if not has_number(cells) and max(units, default=1) > 1 else None
