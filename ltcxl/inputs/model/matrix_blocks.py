"""The Matrices block: one matrix of one-year probabilities, or one for each age."""

import math

import numpy as np

from ltcxl.errors import InputError
from ltcxl.inputs.cells.ages import AgeLabel, describe_ages, read_label, years_covered
from ltcxl.inputs.cells.columns import has_number, is_aside, is_remark, is_total
from ltcxl.inputs.cells.names import name_key, nearest, nearly
from ltcxl.inputs.cells.numbers import is_number, number_or_none, split_unit
from ltcxl.inputs.cells.values import shown
from ltcxl.inputs.model.age_rows import (
    PRINTED_ROUNDING,
    AgeRow,
    in_age_order,
    to_probability,
)
from ltcxl.inputs.model.assembly import SEX_NAMES, ModelAssembly, NamedTable
from ltcxl.inputs.model.blocks import Block, Line
from ltcxl.inputs.model.headers import Header
from ltcxl.models.model import Sex
from ltcxl.models.tables import AGE, KEYS, by_age
from ltcxl.types import Floats


def read_matrices(parts: list[Block], assembly: ModelAssembly) -> None:
    """Read one block, which may come in several parts under the same header."""
    block = parts[0]
    rows: dict[Sex | None, dict[str, list[AgeRow]]] = {}
    headers = _state_headers(block)
    where = f"{block.argument}: the header in row {block.row}"
    keys = [assembly.state(split_unit(header.text)[0], where) for header in headers]
    if len(set(keys)) < len(keys):
        raise InputError(f"{where} names a state twice. Keep one column for each.")
    for part in parts:
        own_headers = headers if part is block else _state_headers(part)
        if len(own_headers) != len(headers):
            raise InputError(f"{where} and that in row {part.row} differ in states. Match them.")
        for origin, row in _matrix_rows(part, own_headers, keys):
            rows.setdefault(row.sex, {}).setdefault(origin, []).append(row)
    if not rows:
        raise InputError(f"{where} has no rows of states under it. Add them.")
    units = [max(header.unit, block.need("From").unit) for header in headers]
    for sex, by_origin in rows.items():
        _add_matrices(block, assembly, sex, by_origin, keys, units)


def _origin_keys(block: Block) -> set[str]:
    column = block.need("From").column
    return {name_key(row[column]) for _, row in block.lines}


def _age_header(block: Block) -> Header | None:
    origins = _origin_keys(block)
    ages = (each for each in block.headers if each.role == "Age")
    return next((each for each in ages if name_key(each.text) not in origins), None)


def _state_headers(block: Block) -> list[Header]:
    origins, age = _origin_keys(block), _age_header(block)
    corner = block.need("From").column
    named = {name_key(split_unit(header.text)[0]) for header in block.headers}
    lines = [row for _, row in block.lines if name_key(row[corner]) in named]
    headers = []
    for header in block.headers:
        if header is age or header.role in ("From", "Sex"):
            continue
        cells = [row[header.column] for row in lines]
        is_origin = name_key(split_unit(header.text)[0]) in origins
        largest = max((number_or_none(cell) or 0.0 for cell in cells), default=0.0)
        unit = max(header.unit, block.need("From").unit)
        is_check = is_total(header.text) and all(
            abs((number_or_none(cell) or 0.0) / unit - 1) < 0.01 or not number_or_none(cell)
            for cell in cells
        )
        if header.role in (*KEYS, "Class") and not is_origin:
            if len({*cells}) > 1:
                raise InputError(
                    f"{block.argument}: matrices cannot go by {header.role} (row {block.row}). "
                    "Give each move a column, such as Healthy>Ill, beside that key."
                )
            block.ignore_column(header)
        elif (
            is_check
            or header.is_ignored
            or not (is_origin or (has_number(cells) and largest <= 100 * unit))
        ):
            meant = nearly(header.text, {"age": "Age", "sex": "Sex", "gender": "Sex"})
            if meant and not is_aside(header.text):
                raise InputError(
                    f"{block.argument}: the header {shown(header.text)} in row {block.row} is not "
                    f"known, but is close to {meant}. Correct it."
                )
            block.ignore_column(header)
        else:
            headers.append(header)
    if not lines:
        raise InputError(
            f"{block.argument}: no row under the header in row {block.row} is from a state that "
            "it names. A matrix has the same states down and across; a list of moves needs the "
            "columns From and To."
        )
    return headers


def _matrix_rows(block: Block, headers: list[Header], keys: list[str]) -> list[tuple[str, AgeRow]]:
    corner, age = block.need("From").column, _age_header(block)
    rows: list[tuple[str, AgeRow]] = []
    label = None if age else AgeLabel(0)
    for line in block.lines:
        number, row = line
        origin, cells = name_key(row[corner]), [row[header.column] for header in headers]
        if origin not in keys:
            _pass_over(block, line, headers)
            continue
        # The age may stand only beside the first row of its matrix, as merged cells leave it.
        if age and (row[age.column] is not None or label is None):
            label = read_label(row[age.column], AGE, f"{block.argument}: Age in row {number}")
        assert label is not None
        rows.append((origin, AgeRow(number, {AGE: label}, block.sex(line), cells)))
    return rows


def _pass_over(block: Block, line: Line, headers: list[Header]) -> None:
    number, row = line
    origin = row[block.need("From").column]
    first = next(row[column] for column in block.span if row[column] is not None)
    numbers = sum(has_number([row[header.column]]) for header in headers)
    age = _age_header(block)
    if is_remark(first) or (numbers < 2 and not (age and is_number(first))):
        block.ignore_line(line)
        return
    close = nearest(origin, [header.text for header in headers])
    raise InputError(
        f"{block.argument}: From in row {number} is {shown(origin)}, which is not a column of the "
        f"matrix. {f'Did you mean {close!r}? ' if close else ''}Spell each state alike down and "
        "across."
    )


def _add_matrices(
    block: Block,
    assembly: ModelAssembly,
    sex: Sex | None,
    by_origin: dict[str, list[AgeRow]],
    keys: list[str],
    units: list[float],
) -> None:
    has_ages = _age_header(block) is not None
    where = f"{block.argument}: the Matrices block in row {block.row}"
    every_label = {row.label.low: row.label for rows in by_origin.values() for row in rows}
    labels = [every_label[age] for age in sorted(every_label)]
    spans = years_covered(labels, where, gaps_are_bands=True)
    closes = len(labels) > 1 and max(spans) == 1
    single_years = sum(span == 1 for span in spans[:-1])
    if (
        not closes
        and single_years >= 4 * (len(spans) - 1 - single_years) > 0
        and (all(label.high is None for label in labels))
    ):
        missing = next(each.low + 1 for each, span in zip(labels, spans, strict=True) if span > 1)
        raise InputError(
            f"{where} goes year by year, but age {missing} is missing. Add it, or write bands "
            "such as 60-64."
        )
    for origin, rows in by_origin.items():
        name = assembly.names[origin]
        if not has_ages and len(rows) > 1:
            raise InputError(
                f"{where} gives {name} twice, in rows {rows[0].number} and {rows[1].number}. Keep "
                "one, or add an Age or Sex column."
            )
        rows = in_age_order(rows, block.argument, f" for {name}")
        exits = np.array([_exits(block, assembly, origin, row, keys, units) for row in rows])
        if not exits.any():
            continue
        if missing_ages := sorted(set(every_label) - {row.label.low for row in rows}):
            raise InputError(f"{where} has no row for {name} at age {missing_ages[0]}. Add it.")
        # A matrix has a column for every state, so its zeros leave a move to other blocks.
        made = np.flatnonzero(exits.any(axis=0))
        rates = np.repeat(exits[:, made], spans, axis=0)
        table = by_age(labels[0].low, rates, (), "probability", closes, block.place)
        named = NamedTable(table, tuple(keys[at] for at in made), tuple(keys))
        assembly.add_exits(origin, sex, block.row, named)
    ages = describe_ages(labels[0].low, sum(spans) if closes else math.inf)
    count = "one matrix" if len(labels) == 1 else f"{len(labels)} matrices"
    bands = "" if closes or len(labels) == 1 else ", each holding until the next"
    text = f"Matrices in row {block.row}, for {SEX_NAMES[sex]}, {ages}: {count}{bands}"
    block.notes.append(("Block", text))


def _exits(
    block: Block,
    assembly: ModelAssembly,
    origin: str,
    row: AgeRow,
    keys: list[str],
    units: list[float],
) -> Floats:
    name = assembly.names[origin]
    age = f" at age {row.label.low}" if row.label.low or block.find("Age") else ""
    place = f"{age} (row {row.number})"
    values = np.array(
        [
            to_probability(cell, f"{block.argument}: {name}>{assembly.names[key]}{place}", unit)
            for cell, key, unit in zip(row.cells, keys, units, strict=True)
        ]
    )
    total = math.fsum(values)
    if abs(total - 1) > PRINTED_ROUNDING:
        raise InputError(
            f"{block.argument}: the probabilities from {name}{place} add to {total:.6g}, not to 1. "
            "Correct them; each row is a From state, and includes staying."
        )
    values[keys.index(origin)] = 0.0
    leaving = math.fsum(values)
    if abs(total - 1) > 1e-12:
        remedy = "its exits are scaled to 1" if leaving > 1 else "the difference goes to staying"
        block.notes.append(("Rounded", f"{name}{place} adds to {total:.12g}; {remedy}"))
    return np.asarray(values / max(leaving, 1.0))
