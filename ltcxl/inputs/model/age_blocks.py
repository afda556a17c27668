"""Blocks with one row per age: life tables, probabilities, intensities and improvement."""

import math
import re
from collections import Counter
from dataclasses import replace

import numpy as np

from ltcxl.errors import InputError
from ltcxl.inputs.cells.ages import describe_ages, years_covered
from ltcxl.inputs.cells.columns import Column, has_number, refuse_double_percent
from ltcxl.inputs.cells.names import name_key, sex_of
from ltcxl.inputs.cells.numbers import number_or_none, split_unit, to_yearly_rate
from ltcxl.inputs.cells.transitions import ARROW
from ltcxl.inputs.cells.values import as_text, shown
from ltcxl.inputs.model.age_rows import (
    PRINTED_ROUNDING,
    ROUNDING,
    AgeRow,
    age_rows,
    in_age_order,
    spelt_out,
    take_unit_row,
    to_probability,
    to_rate,
)
from ltcxl.inputs.model.assembly import SEX_NAMES, ModelAssembly, NamedTable
from ltcxl.inputs.model.blocks import Block
from ltcxl.inputs.model.headers import LIFE_COLUMNS, Header
from ltcxl.inputs.model.life_tables import death_rates
from ltcxl.models.basis import HIGHEST_INTENSITY
from ltcxl.models.model import Improvement, Sex
from ltcxl.models.projection import DEATH_NAMES
from ltcxl.types import Floats

Columns = list[tuple[int, Header]]


def read_age_blocks(parts: list[Block], assembly: ModelAssembly) -> None:
    """Read one table, which may come in several parts under the same header."""
    block = parts[0]
    headers = _value_headers(block)
    if not headers:
        return
    rows = age_rows(block, headers)
    for part in parts[1:]:
        rows += age_rows(part, _value_headers(part))
    if not rows:
        raise InputError(f"{block.argument}: the block in row {block.row} has no ages. Add rows.")
    _refuse_unheaded_sex(block, rows)
    tagged = list(dict.fromkeys(header.sex for header in headers if header.sex))
    if tagged and block.find("Sex"):
        raise InputError(
            f"{block.argument}: the block in row {block.row} gives the sex both in a Sex column "
            "and in its headers. Keep one."
        )
    for sex in tagged or dict.fromkeys(row.sex for row in rows):
        own = [replace(row, sex=sex) for row in rows if tagged or row.sex == sex]
        columns = [(at, each) for at, each in enumerate(headers) if each.sex in (None, sex)]
        _AgeTable(block, assembly, sex, in_age_order(own, block.argument)).read(columns)


def signature(block: Block) -> tuple[object, ...]:
    """Equal for blocks that are parts of one table."""
    return tuple((name_key(header.text), header.role) for header in block.used)


def _value_headers(block: Block) -> list[Header]:
    """The columns of rates. A life table's columns beside transitions are only workings."""
    headers = [header for header in block.used if header.role not in ("Age", "Sex")]
    if units := take_unit_row(block):
        headers = [
            replace(each, unit=max(each.unit, split_unit(as_text(units[1][each.column]))[1]))
            for each in headers
        ]
    mentions = Counter(key for each in headers for key in {*map(name_key, each.move or ())})
    moves = [each for each in headers if each.move and _is_move(each, headers, mentions, block)]
    life = [header for header in headers if header.role in LIFE_COLUMNS]
    names = {name_key(name) for header in moves for name in header.move or ()}
    if life and ("alive" in names or (len(moves) == 1 and names.isdisjoint(DEATH_NAMES))):
        raise InputError(
            f"{block.argument}: the block in row {block.row} has both {life[0].text} and "
            f"{moves[0].text}. Head every column as a move, such as Alive>Dead."
        )
    if any(header.role != "mu" for header in life):
        life = [header for header in life if header.role != "mu"]
    if any(header.text.startswith("l") for header in life if header.role == "lx"):
        # Beside lx, Lx is the years lived.
        life = [each for each in life if each.role != "lx" or not re.match(r"L\W?x", each.text)]
    improvement = [header for header in headers if header.role == "Improvement"]
    years = [] if moves or life or improvement else [h for h in headers if h.role == "year"]
    kept = (moves or life) + improvement + years
    for header in sorted(set(headers) - set(kept), key=lambda each: each.column):
        block.ignore_column(header)
    return kept


def _is_move(header: Header, headers: list[Header], mentions: Counter[str], block: Block) -> bool:
    """Without an arrow, "Exposed to risk" and "pop" are moves only if they join the others."""
    is_joined = any(mentions[name_key(name)] > 1 for name in header.move or ())
    if ARROW.search(header.text) or header.role == "intensity" or is_joined or len(headers) == 1:
        return True
    cells = [row[header.column] for _, row in block.lines]
    are_rates = has_number(cells) and all((number_or_none(c) or 0) <= header.unit for c in cells)
    return are_rates and all(each.move for each in headers)


def _refuse_unheaded_sex(block: Block, rows: list[AgeRow]) -> None:
    if block.find("Sex") or len({row.label.low for row in rows}) == len(rows):
        return
    for header in block.headers:
        if header.role is None and all(sex_of(row[header.column]) for _, row in block.lines):
            raise InputError(
                f"{block.argument}: ages repeat in the block in row {block.row}, and the column "
                f"{shown(header.text)} seems to hold the sex. Head it Sex."
            )


class _AgeTable:
    """The rows of one sex, in order of age."""

    def __init__(
        self, block: Block, assembly: ModelAssembly, sex: Sex | None, rows: list[AgeRow]
    ) -> None:
        self.block, self.assembly, self.sex, self.rows = block, assembly, sex, rows
        self.argument = block.argument
        self.where = f"{self.argument}: the block in row {block.row}" + (
            f", sex {sex}," if sex else ""
        )
        self.first_age = rows[0].label.low
        self.spans = years_covered([row.label for row in rows], self.where)
        self.closes = max(self.spans) == 1

    def read(self, columns: Columns) -> None:
        seen = set()
        for _, header in columns:
            meaning = (header.role, header.year, *map(name_key, header.move or ()))
            if meaning in seen:
                raise InputError(
                    f"{self.where} has the column {shown(header.text)} twice. Keep one; for two "
                    "sexes, use a Sex column, or headers such as 'qx (M)' and 'qx (F)'."
                )
            seen.add(meaning)
        if life := [each for each in columns if each[1].role in LIFE_COLUMNS]:
            self._read_life_table(life)
        if moves := [each for each in columns if each[1].move]:
            self._read_moves(moves)
        if improvement := [each for each in columns if each[1].role in ("Improvement", "year")]:
            self._read_improvement(improvement)

    def _note(self, kind: str, columns: Columns, detail: str) -> None:
        ages = describe_ages(self.first_age, sum(self.spans) if self.closes else math.inf)
        units = {100: "percent", 1000: "per mille"}
        detail += "".join(
            f"; '{header.text}' is read as {units.get(int(header.unit), f'per {header.unit:,.0f}')}"
            for _, header in columns
            if header.unit != 1
        )
        text = f"{kind} in row {self.block.row}, for {SEX_NAMES[self.sex]}, {ages}: {detail}"
        self.block.notes.append(("Block", text))

    def _read_life_table(self, columns: Columns) -> None:
        if columns[0][1].role == "mu":
            index, header = columns[0]
            self._read_moves([(index, replace(header, role="intensity", move=("Alive", "Dead")))])
            return
        if not self.closes:
            raise InputError(
                f"{self.where} is a life table in age bands, whose rates may cover a year or a "
                "whole band. Give single ages, or head one-year rates Alive>Dead."
            )
        by_role = {str(header.role): (index, header) for index, header in columns}
        rates, source = death_rates(self.rows, by_role, self.argument)
        alive, dead = (self.assembly.state(name, self.where) for name in ("Alive", "Dead"))
        table = NamedTable(self.first_age, {dead: rates}, True, True)
        self.assembly.add_exits(alive, self.sex, self.block.row, table)
        self._note("Life table", columns, f"deaths from {source}")

    def _read_moves(self, columns: Columns) -> None:
        by_origin: dict[str, dict[str, tuple[int, Header]]] = {}
        for index, header in columns:
            origin, destination = (
                self.assembly.state(name, self.where) for name in header.move or ()
            )
            by_origin.setdefault(origin, {})[destination] = (index, header)
        for origin, exits in by_origin.items():
            name = self.assembly.names[origin]
            roles = {header.role for _, header in exits.values()}
            if len(roles) > 1 or (roles == {"intensity"} and origin in exits):
                raise InputError(
                    f"{self.where} mixes intensities out of {name} with probabilities, or with an "
                    "intensity of staying. Give only its exits, all of one kind."
                )
            rates = {destination: self._column(*column) for destination, column in exits.items()}
            staying = rates.pop(origin, None)
            if roles == {"move"}:
                self._check_sums(name, rates, staying)
            never_left = not any(column.any() for column in rates.values())
            if never_left and (staying is not None or origin in DEATH_NAMES):
                continue
            rates = {key: spelt_out(column, self.spans) for key, column in rates.items()}
            table = NamedTable(self.first_age, rates, roles == {"move"}, self.closes)
            self.assembly.add_exits(origin, self.sex, self.block.row, table)
        for role, kind in (("move", "Probabilities"), ("intensity", "Intensities by age")):
            if own := [each for each in columns if each[1].role == role]:
                self._note(kind, own, ", ".join(">".join(header.move or ()) for _, header in own))

    def _column(self, index: int, header: Header) -> Floats:
        read = to_probability if header.role == "move" else to_rate
        values = np.array(
            [
                read(row.cells[index], row.place(self.argument, header.text), header.unit)
                for row in self.rows
            ]
        )
        if values.max() > HIGHEST_INTENSITY:
            where = self.rows[int(values.argmax())].place(self.argument, header.text)
            raise InputError(f"{where} is too high. Use at most {HIGHEST_INTENSITY:g}.")
        return values

    def _check_sums(self, name: str, rates: dict[str, Floats], staying: Floats | None) -> None:
        leaving = sum(rates.values(), np.zeros(len(self.rows)))
        for at, row in enumerate(self.rows):
            if leaving[at] > 1 + (ROUNDING if staying is None else PRINTED_ROUNDING):
                raise InputError(
                    f"{row.place(self.argument, f'the exits from {name}')} add to "
                    f"{leaving[at]:.15g}, which is more than 1. Lower one of them."
                )
            if staying is None:
                continue
            total = leaving[at] + staying[at]
            where = row.place(self.argument, f"the probabilities from {name}")
            if abs(total - 1) > PRINTED_ROUNDING:
                raise InputError(
                    f"{where} add to {total:.6g} with staying, not to 1. Correct them, or add the "
                    "missing move."
                )
            if abs(total - 1) > 1e-9:
                text = f"{name} at age {row.label.low} (row {row.number}) adds to {total:.6g}"
                self.block.notes.append(("Rounded", f"{text}; the difference goes to staying"))
        for column in rates.values():
            column /= np.maximum(leaving, 1.0)

    def _read_improvement(self, columns: Columns) -> None:
        columns = sorted(columns, key=lambda column: column[1].year or 0)
        first_year = columns[0][1].year
        unit = self.block.need("Age").unit
        rates = np.empty((len(self.rows), len(columns)))
        for at, (index, header) in enumerate(columns):
            if first_year is not None and header.year != first_year + at:
                raise InputError(
                    f"{self.where} has no column for {first_year + at}. Give every calendar year."
                )
            header = replace(header, unit=max(header.unit, unit))
            cells = [row.cells[index] for row in self.rows]
            refuse_double_percent(cells, Column(index, header.text, header.unit), self.where)
            subject = "Improvement" if first_year is None else f"improvement in {header.year}"
            for position, row in enumerate(self.rows):
                where = row.place(self.argument, subject)
                rates[position, at] = to_yearly_rate(row.cells[index], where, header.unit, 0.5)
                if rates[position, at] >= 1:
                    raise InputError(f"{where} is 100% or more. Use a lower rate.")
        spelt = spelt_out(rates, self.spans)
        spelt.flags.writeable = False
        improvement = Improvement(self.first_age, spelt, first_year)
        self.assembly.add_improvement(self.sex, self.block.row, improvement)
        years = "every year" if first_year is None else f"{first_year} to {columns[-1][1].year}"
        self._note("Improvement", columns, f"rates for {years}; the last age and year hold on")
