"""Reading a block of keys and values into tables: one for each sex, class and state left."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ltcxl.errors import InputError
from ltcxl.inputs.cells.ages import AgeLabel, describe_axes
from ltcxl.inputs.cells.columns import Column, refuse_double_percent
from ltcxl.inputs.cells.names import name_key
from ltcxl.inputs.cells.numbers import to_yearly_rate
from ltcxl.inputs.cells.values import shown
from ltcxl.inputs.model.age_rows import (
    AgeRow,
    in_age_order,
)
from ltcxl.inputs.model.assembly import SEX_NAMES, ModelAssembly, NamedTable
from ltcxl.inputs.model.blocks import Block
from ltcxl.inputs.model.headers import LIFE_COLUMNS, RATE_ROLES, Header
from ltcxl.inputs.model.life_tables import death_rates
from ltcxl.inputs.model.rates.columns import (
    refuse_entry_age,
    rows_of,
    telling_keys,
    value_headers,
    with_shared_rows,
)
from ltcxl.inputs.model.rates.filling import Entries, Filled, fill, from_survivors
from ltcxl.inputs.model.rates.values import Cells, cells_of, check_sums, read_values
from ltcxl.lexicon.states import (
    is_plain_death,
)
from ltcxl.models.model import Improvement, Sex, class_key
from ltcxl.models.tables import AGE, CALENDAR_YEAR, KEYS, PERIODS, Kind, Table
from ltcxl.types import Cell, Floats

_AS_MOVES = {"qx": "move", "lx": "survivors", "mu": "intensity"}
_UNITS = {100: "percent", 1000: "per mille"}


def read_rate_blocks(parts: list[Block], assembly: ModelAssembly) -> None:
    """Read one block, which may come in several parts under the same header."""
    block = parts[0]
    headers = value_headers(block)
    if not headers:
        return
    rows = rows_of(block, headers)
    for part in parts[1:]:
        rows += rows_of(part, value_headers(part))
    if not rows:
        wanted = "ages" if block.find(AGE) else "values"
        raise InputError(f"{block.argument}: {block.place} has no {wanted}. Add rows.")
    keys, headers = telling_keys(block, rows), list(rows[0].headers)
    rows = with_shared_rows(block, rows, keys)
    tagged = list(dict.fromkeys(header.sex for header in headers if header.sex))
    if tagged and block.find("Sex"):
        raise InputError(
            f"{block.argument}: {block.place} gives the sex both in a Sex column and in its "
            "headers. Keep one."
        )
    names = {class_key(row.risk_class): row.risk_class for row in rows[::-1] if row.risk_class}
    classes = tuple(sorted(names.values())) if "Class" in keys else ()
    for sex in tagged or dict.fromkeys(row.sex for row in rows):
        of_sex = [replace(row, sex=sex) for row in rows] if tagged else rows
        columns = [at for at, header in enumerate(headers) if header.sex in (None, sex)]
        for name in classes or (None,):
            own = [
                row
                for row in of_sex
                if row.sex == sex and (not name or class_key(row.risk_class) == class_key(name))
            ]
            if not own:
                raise InputError(
                    f"{block.argument}: {block.place} has no rows of the class {name} for "
                    f"{SEX_NAMES[sex]}. Add them."
                )
            down = tuple(key for key in keys if key != "Class")
            _Reader(block, assembly, down, own, sex, name, classes).read(columns)


@dataclass
class _Reader:
    """The rows of one sex and one class. Columns are positions among a row's cells."""

    block: Block
    assembly: ModelAssembly
    down: tuple[str, ...]
    rows: list[AgeRow]
    sex: Sex | None
    risk_class: str | None
    classes: tuple[str, ...]

    def __post_init__(self) -> None:
        self.argument = self.block.argument
        whose = f", sex {self.sex}" * bool(self.sex) + f", class {self.risk_class}" * bool(
            self.classes
        )
        self.where = f"{self.argument}: {self.block.place}{whose}{',' * bool(whose)}"
        self.headers = list(self.rows[0].headers)
        self.across = self.headers[0].across
        self.keys = tuple(key for key in KEYS if key in (*self.down, self.across))
        clocks = [key for key in self.keys if key in PERIODS]
        if len(clocks) > 1 or self.across in self.down:
            first, second = clocks[:2] if len(clocks) > 1 else [str(self.across)] * 2
            raise InputError(
                f"{self.where} has both {first} and {second} as keys. Keep one; a move may go on "
                "in another block, and a Factor may have the other key."
            )
        refuse_entry_age(self.block, self.keys)
        self.periods = PERIODS[clocks[0]] if clocks else 1.0
        if self.down == (AGE,) and not self.block.is_grid:
            self.rows = in_age_order(self.rows, self.argument)

    def read(self, columns: list[int]) -> None:
        if self.across:
            columns = columns[:1]
        self._refuse_repeats([self.headers[at] for at in columns])
        if life := [at for at in columns if self.headers[at].role in LIFE_COLUMNS]:
            self._read_life_table(life)
        self._read_moves([at for at in columns if self.headers[at].role in RATE_ROLES])
        for at in columns:
            if self.headers[at].role == "factor":
                self._read_factor(at)
            elif self.headers[at].role in ("Improvement", "year"):
                self._read_improvement(at)

    def _refuse_repeats(self, headers: list[Header]) -> None:
        seen = set()
        for header in headers:
            role = "move" if header.role in RATE_ROLES else header.role
            meaning = (role, *map(name_key, header.move or ()))
            if meaning in seen:
                raise InputError(
                    f"{self.where} has the column {shown(header.text)} twice. Keep one; for two "
                    "sexes, use a Sex column, or headers such as 'qx (M)' and 'qx (F)'."
                )
            seen.add(meaning)

    def _entries(self, cells: Cells, columns: Sequence[Floats]) -> Entries:
        def place(entry: int) -> str:
            row, at = cells[entry]
            return f"row {row.number}" + f", column {row.headers[at].column + 1}" * bool(
                self.across
            )

        by_key = [
            [row.headers[at].label or AgeLabel(0) for row, at in cells]
            if key == self.across
            else [row.labels[key] for row, _ in cells]
            for key in self.keys
        ]
        labels = list(zip(*by_key, strict=True)) or [()] * len(cells)
        return Entries(self.keys, labels, np.column_stack(columns), place, self.where)

    def _table(self, filled: Filled, kind: Kind, periods: float = 1.0) -> Table:
        for text in filled.warnings:
            self.block.notes.append(("Warning", f"{self.block.place.capitalize()} {text}"))
        return Table(
            filled.axes,
            filled.values,
            (),
            kind,
            periods,
            filled.closes,
            filled.last_periods,
            self.risk_class,
            self.classes,
            self.block.place,
        )

    def _note(self, kind: str, columns: list[int], filled: Filled, detail: str = "") -> None:
        headers = [self.headers[at] for at in columns]
        detail = detail or ", ".join(">".join(header.move or ()) for header in headers)
        for header in (header for header in headers if header.unit != 1):
            unit = _UNITS.get(int(header.unit), f"per {header.unit:,.0f}")
            detail += f"; '{header.text}' is read as {unit}"
        whose = SEX_NAMES[self.sex] + f", class {self.risk_class}" * bool(self.classes)
        keys = describe_axes(filled.axes, filled.closes)
        text = f"{kind} in row {self.block.top}, for {whose}, {keys}: {detail}"
        self.block.notes.append(("Block", text))

    def _read_life_table(self, columns: list[int]) -> None:
        by_role = {str(self.headers[at].role): (at, self.headers[at]) for at in columns}
        if "mu" in by_role or self.keys != (AGE,):
            role = next((role for role in _AS_MOVES if role in by_role), None)
            if role is None:
                raise InputError(f"{self.where} has px by other keys than Age. Give qx instead.")
            at, header = by_role[role]
            self.headers[at] = replace(header, role=_AS_MOVES[role], move=("Alive", "Dead"))
            return
        cells = cells_of(self.rows, columns[0])
        if not fill(self._entries(cells, [np.zeros(len(cells))])).closes:
            raise InputError(
                f"{self.where} is a life table in age bands, whose rates may cover a year or a "
                "whole band. Give single ages, or head one-year rates Alive>Dead."
            )
        rates, source = death_rates(self.rows, by_role, self.argument)
        filled = fill(self._entries(cells[: len(rates)], [rates]))
        alive, dead = (self.assembly.state(name, self.where) for name in ("Alive", "Dead"))
        table = NamedTable(self._table(filled, "probability"), (dead,))
        self.assembly.add_exits(alive, self.sex, self.block.row, table)
        self._note("Life table", columns, filled, f"deaths from {source}")

    def _read_moves(self, columns: list[int]) -> None:
        # Probabilities are dependent only if they cover the same period; survivors never are.
        groups: dict[tuple[str, float, int | None], dict[str, int]] = {}
        roles: dict[str, set[bool]] = {}
        for at in columns:
            header = self.headers[at]
            origin, to = (self.assembly.state(name, self.where) for name in header.move or ())
            periods = header.periods or self.periods
            if header.role == "survivors" and (periods != self.periods or origin == to):
                raise InputError(
                    f"{self.where} has {shown(header.text)}. Survivors go by the block's own "
                    "periods, and are headed by the move that the others make."
                )
            roles.setdefault(origin, set()).add(header.role == "intensity")
            if len(roles[origin]) > 1 or (header.role == "intensity" and origin == to):
                raise InputError(
                    f"{self.where} mixes intensities out of {self.assembly.names[origin]} with "
                    "probabilities, or with an intensity of staying. Give only its exits, all of "
                    "one kind."
                )
            group = origin, 1.0 if header.role == "intensity" else periods
            groups.setdefault((*group, at if header.role == "survivors" else None), {})[to] = at
        noted: dict[str, tuple[Filled, list[int]]] = {}
        for (origin, periods, _), exits in groups.items():
            role = str(self.headers[next(iter(exits.values()))].role)
            if filled := self._read_exits(origin, exits, role, periods):
                noted.setdefault(role, (filled, []))[1].extend(exits.values())
        by_age = "Intensities by age" if self.keys == (AGE,) else "Intensities"
        kinds = {"move": "Probabilities", "intensity": by_age, "survivors": "Survivors"}
        for role, (filled, own) in noted.items():
            self._note(kinds[role], sorted(own), filled)

    def _read_exits(
        self, origin: str, exits: dict[str, int], role: str, periods: float
    ) -> Filled | None:
        cells = cells_of(self.rows, next(iter(exits.values())))
        rates = {
            to: read_values(cells_of(self.rows, at), self.headers[at], self.argument)
            for to, at in exits.items()
        }
        staying = rates.pop(origin, None)
        if role == "move" and (len(exits) > 1 or staying is not None):
            check_sums(self.block, self.assembly.names[origin], cells, rates, staying)
        never_left = not any(column.any() for column in rates.values())
        if never_left and (staying is not None or is_plain_death(origin)):
            return None
        entries = self._entries(cells, list(rates.values()))
        filled = fill(from_survivors(entries) if role == "survivors" else entries)
        table = self._table(filled, "intensity" if role == "intensity" else "probability", periods)
        named = NamedTable(table, tuple(rates), are_survivors=role == "survivors")
        self.assembly.add_exits(origin, self.sex, self.block.row, named)
        return filled

    def _read_factor(self, column: int) -> None:
        header, cells = self.headers[column], cells_of(self.rows, column)
        factors = read_values(cells, header, self.argument)
        assert header.move is not None
        if (factors[factors > 0] >= 20).all() and factors.any():
            text = f"multiplies by {factors.max():g}. If it is in percent, add (%) to it"
            self.block.notes.append(("Warning", f"{shown(header.text)} {text}"))
        if header.unit == 100 and 0 < factors.max() <= 0.05:
            text = f"multiplies by at most {factors.max():g}. If not meant, take out the %"
            self.block.notes.append(("Warning", f"{shown(header.text)} {text}"))
        filled = fill(self._entries(cells, [factors]))
        self.assembly.factors.append((header.move, self.sex, self._table(filled, "factor")))
        self._note("Factors", [column], filled)

    def _read_improvement(self, column: int) -> None:
        if others := [*set(self.keys) - {AGE, CALENDAR_YEAR}, *["Class"] * (len(self.classes) > 1)]:
            raise InputError(
                f"{self.where} gives improvement by {others[0]}. It may go only by Age, Calendar "
                "year and Sex."
            )
        if (self.headers[column].periods or 1) != 1:
            raise InputError(
                f"{self.where} has {shown(self.headers[column].text)}. Give it for a year."
            )
        cells = cells_of(self.rows, column)
        corner = max((header.unit for header in self.block.keys), default=1.0)
        rates = np.empty(len(cells))
        by_header: dict[Header, list[Cell]] = {}
        for entry, (row, at) in enumerate(cells):
            where, unit = row.cell_place(self.argument, at), max(row.headers[at].unit, corner)
            by_header.setdefault(row.headers[at], []).append(row.cells[at])
            rates[entry] = to_yearly_rate(row.cells[at], where, unit, 0.5)
            if rates[entry] >= 1:
                raise InputError(f"{where} is 100% or more. Use a lower rate.")
        for header, own in by_header.items():
            refuse_double_percent(own, Column(0, header.text, max(header.unit, corner)), self.where)
        filled = fill(self._entries(cells, [rates]), may_be_ragged=False)
        axes = {axis.key: axis for axis in filled.axes}
        ages, years = axes.get(AGE), axes.get(CALENDAR_YEAR)
        by_age = filled.values.reshape(-1, years.last + 1 - years.first if years else 1)
        improvement = Improvement(ages.first if ages else 0, by_age, years.first if years else None)
        move = self.headers[column].move
        self.assembly.add_improvement(move, self.sex, self.block.row, improvement)
        detail = f"for {'>'.join(move)}; " if move else "" if years else "rates for every year; "
        self._note("Improvement", [column], filled, f"{detail}the last age and year hold on")
