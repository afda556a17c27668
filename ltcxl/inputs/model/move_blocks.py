"""Blocks with one row per move: Intensities and Stays."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from ltcxl.errors import InputError
from ltcxl.inputs.cells.columns import has_number, is_remark
from ltcxl.inputs.cells.names import name_key, read_choice
from ltcxl.inputs.cells.numbers import decimal_mark, to_number, within
from ltcxl.inputs.cells.values import shown
from ltcxl.inputs.model.age_rows import PRINTED_ROUNDING, to_probability
from ltcxl.inputs.model.assembly import ModelAssembly
from ltcxl.inputs.model.blocks import Block, Line
from ltcxl.inputs.model.headers import LAW_PARAMETERS
from ltcxl.lexicon.matching import word_key
from ltcxl.models.assumptions import HIGHEST_AGE
from ltcxl.models.laws import LAWS, Law
from ltcxl.models.model import Sex, Stay
from ltcxl.types import Cell

Move = TypeVar("Move", Law, Stay)


@dataclass(frozen=True)
class _MoveRow:
    block: Block
    line: Line
    name: str
    mark: str | None

    def cell(self, role: str) -> Cell:
        header = self.block.find(role)
        return None if header is None else self.line[1][header.column]

    def at(self, role: str) -> str:
        return f"{self.block.argument}: {role} of {self.name} (row {self.line[0]})"

    def number(self, role: str, default: float | None = None, small: bool = True) -> float:
        if default is not None and self.cell(role) in (None, "-", "–", "—"):
            return default
        unit = self.block.need(role).unit
        return to_number(self.cell(role), self.at(role), self.mark, unit, small)


def read_intensities(block: Block, assembly: ModelAssembly) -> None:
    block.need("Law")
    for (origin, sex), laws in _moves(block, assembly, _law).items():
        assembly.add_exits(origin, sex, block.row, laws)


def read_stays(block: Block, assembly: ModelAssembly) -> None:
    for role in ("Probability", "Scale", "Shape"):
        block.need(role)
    for (origin, sex), stays in _moves(block, assembly, _stay).items():
        total = math.fsum(stay.probability for stay in stays.values())
        name = assembly.names[origin] + (f" (sex {sex})" if sex else "")
        if abs(total - 1) > PRINTED_ROUNDING:
            raise InputError(
                f"{block.argument}: in the Stays block in row {block.row}, the Probability of the "
                f"moves from {name} adds to {total:.6g}, not to 1. Correct it, or add the missing "
                "move."
            )
        if abs(total - 1) > 1e-12:
            text = f"The moves from {name} add to {total:.12g}; they are scaled to 1"
            block.notes.append(("Rounded", text))
        scaled = {
            to: replace(each, probability=each.probability / total) for to, each in stays.items()
        }
        assembly.add_exits(origin, sex, block.row, scaled)


def _moves(
    block: Block, assembly: ModelAssembly, read: Callable[[_MoveRow], Move]
) -> dict[tuple[str, Sex | None], dict[str, Move]]:
    """Each origin's moves for each sex. A row for both sexes joins those of either."""
    ends = block.need("From").column, block.need("To").column
    lines = _data_lines(block, ends)
    mark = decimal_mark(row[header.column] for _, row in lines for header in block.used)
    found: dict[str, list[tuple[Sex | None, str, int, Move]]] = {}
    for line in lines:
        number, row = line
        origin = assembly.state(row[ends[0]], f"{block.argument}: From in row {number}")
        destination = assembly.state(row[ends[1]], f"{block.argument}: To in row {number}")
        name = f"{assembly.names[origin]}>{assembly.names[destination]}"
        if origin == destination:
            raise InputError(
                f"{block.argument}: row {number} gives {name}, which is not a move. Remove it: "
                "staying follows from the exits."
            )
        sex = block.sex(line)
        for other_sex, other, other_number, _ in found.get(origin, ()):
            if other == destination and (sex is None or other_sex in (None, sex)):
                raise InputError(
                    f"{block.argument}: {name} is given twice, in rows {other_number} and "
                    f"{number}. Keep one, or add a Sex column."
                )
        move = read(_MoveRow(block, line, name, mark))
        found.setdefault(origin, []).append((sex, destination, number, move))
    if not found:
        raise InputError(f"{block.argument}: the block in row {block.row} has no moves. Add rows.")
    block.notes.append(
        ("Block", f"{block.kind} in row {block.row}: {len(lines)} move{'s' * (len(lines) > 1)}")
    )
    moves: dict[tuple[str, Sex | None], dict[str, Move]] = {}
    for origin, rows in found.items():
        sexes: list[Sex | None] = list(dict.fromkeys(sex for sex, *_ in rows if sex))
        for sex in sexes or [None]:
            moves[origin, sex] = {to: move for own, to, _, move in rows if own in (None, sex)}
    return moves


def _data_lines(block: Block, ends: tuple[int, int]) -> list[Line]:
    values = [header.column for header in block.used if header.role not in ("From", "To", "Sex")]
    law = block.find("Law")

    def has_values(row: list[Cell]) -> bool:
        names_law = law is not None and word_key(row[law.column]) in _law_names()
        return names_law or has_number([row[column] for column in values])

    complete = [
        row for _, row in block.lines if has_values(row) and None not in map(row.__getitem__, ends)
    ]
    states = {name_key(row[end]) for row in complete for end in ends}
    origins = {name_key(row[ends[0]]) for row in complete}
    lines = []
    for line in block.lines:
        row = line[1]
        first = next(row[column] for column in block.span if row[column] is not None)
        named = sum(name_key(row[end]) in states for end in ends)
        both_ends = None not in (row[ends[0]], row[ends[1]])
        is_passed_over = is_remark(first) and not (both_ends and has_values(row))
        # A state's name alone may head its moves. If it has none, the row is unfinished.
        is_unfinished = named and (both_ends or name_key(row[ends[0]]) not in origins)
        if not is_passed_over and (has_values(row) or is_unfinished):
            lines.append(line)
        else:
            block.ignore_line(line)
    return lines


def _law_names() -> dict[str, str]:
    return {word_key(name): name for name in LAWS}


def _law(row: _MoveRow) -> Law:
    name = read_choice(row.cell("Law"), row.at("Law"), _law_names(), LAWS)
    form = LAWS[name]
    for role in LAW_PARAMETERS:
        if role not in form.parameters and row.number(role, 0.0):
            raise InputError(
                f"{row.at(role)} is {shown(row.cell(role))}, but the {name} law is {form.formula}, "
                f"which has no {role}. Leave it empty, or use another law."
            )
    parameters = tuple(row.number(role, small=False) for role in form.parameters)
    law = Law(name, parameters, within(row.number("Factor", 1.0), row.at("Factor"), 0))
    # A law that is negative only at some ages is refused when a life reaches one of them.
    if (law.intensity(np.arange(HIGHEST_AGE)) < 0).all():
        raise InputError(f"{row.at('the intensity')} is negative at every age. Check its signs.")
    return law


def _stay(row: _MoveRow) -> Stay:
    unit = row.block.need("Probability").unit
    probability = to_probability(row.cell("Probability"), row.at("Probability"), unit)
    scale, shape = row.number("Scale"), row.number("Shape")
    for role, value, most in (("Scale", scale, 1e15), ("Shape", shape, 100.0)):
        if not 0 < value <= most:
            raise InputError(f"{row.at(role)} is {value:g}. Use a value above 0, up to {most:g}.")
    effects = [
        within(row.number(role, 0.0), row.at(role), -most, most)
        for role, most in (("Sex effect", 50), ("Age effect", 2), ("Frailty effect", 50))
    ]
    # The destination's index is known only once every block is read.
    return Stay(-1, probability, scale, shape, *effects)
