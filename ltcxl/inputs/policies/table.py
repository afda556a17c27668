"""Which rows of a range hold policies. Only what is plainly none is passed over."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ltcxl.analysis.portfolio.faults import Faults
from ltcxl.errors import InputError
from ltcxl.inputs.cells.columns import Column, is_aside
from ltcxl.inputs.cells.numbers import decimal_mark, is_number
from ltcxl.inputs.cells.values import filled, shown
from ltcxl.inputs.policies.headers import Headers, header_row, read_headers
from ltcxl.inputs.schedule.template import Template
from ltcxl.inputs.tables.cells import PLAIN_NUMBER, Cells
from ltcxl.inputs.tables.dates import looks_like_date
from ltcxl.inputs.tables.extract import Extract
from ltcxl.lexicon.matching import word_key, words
from ltcxl.lexicon.remarks import TOTALS
from ltcxl.types import Cell, Flags, Floats, Integers

MOST_POLICIES = 2_000_000
_MOST_NOTES = 20
_NOT_NUMBERS = ("Id", "Sex", "State", "Plan", "Class", "Birth date", "Issue date", "Claim date")


@dataclass(frozen=True, eq=False)
class PolicyTable:
    extract: Extract
    headers: Headers
    # Where the policies are in the extract.
    places: Integers
    # The other lines under the header, counted by what they are.
    passed_over: dict[str, int]
    notes: list[str]
    argument: str

    def __len__(self) -> int:
        return len(self.places)

    def __contains__(self, name: str) -> bool:
        return name in self.headers.known

    def __getitem__(self, name: str) -> Cells:
        """A column that is left out is empty."""
        return self.under(self.headers.known[name]) if name in self else Cells.empty(len(self))

    def under(self, column: Column) -> Cells:
        if column.index not in self._taken:
            self._taken[column.index] = self.extract.columns[column.index].take(self.places)
        return self._taken[column.index]

    @cached_property
    def ids(self) -> list[Cell] | None:
        """As given: a text is never turned into a number."""
        return self["Id"].tolist() if "Id" in self else None

    @cached_property
    def faults(self) -> Faults:
        return Faults(self.argument, self.places + 1, self.ids)

    def read(self, name: str, reader: Callable[[Cell, str], float]) -> Floats:
        """Each row's value; or NaN, and a fault."""
        values, refused = self[name].read(reader)
        self.refuse(name, self[name], refused)
        return values

    def refuse(
        self, name: str, cells: Cells, refused: dict[int, str], among: Flags | bool = True
    ) -> None:
        if refused:
            bad = np.isin(cells.codes, list(refused)) & among
            self.faults.add(bad, lambda at: refused[int(cells.codes[at])], name)

    def mark(self, cells: Cells) -> str | None:
        """The decimal mark that a column's texts show, or else the whole table's."""
        if id(cells) not in self._marks:
            self._marks[id(cells)] = decimal_mark(_telling(cells)) or self._overall_mark
        return self._marks[id(cells)]

    @cached_property
    def _overall_mark(self) -> str | None:
        known = [each for name, each in self.headers.known.items() if name not in _NOT_NUMBERS]
        columns = [*known, *self.headers.named.values()]
        return decimal_mark(cell for each in columns for cell in _telling(self.under(each)))

    @cached_property
    def _taken(self) -> dict[int, Cells]:
        return {}

    @cached_property
    def _marks(self) -> dict[int, str | None]:
        return {}


def policy_table(extract: Extract, template: Template, argument: str) -> PolicyTable:
    head = extract.head
    top = header_row(head, template, argument)
    sample = [
        column.cell(top + 1 + int(below.argmax()))
        if (below := column.filled[top + 1 :]).any()
        else None
        for column in extract.columns
    ]
    headers = read_headers(head[top], sample, template, argument)
    anchor = (headers.known.get("Age") or headers.known["Birth date"]).index
    # Text above the header is a title, but a row of numbers there may be a policy.
    for number, row in enumerate(head[:top], 1):
        if _is_age(row[anchor]) and len(filled(row)) >= len(headers.known):
            raise InputError(
                f"{argument}: row {number} looks like a policy, but is above the header in row "
                f"{top + 1}. Move the header to the top."
            )
    notes = [f"Read from {extract.source}"] * bool(extract.source)
    notes += [
        f"Ignored: Column {each.index + 1}: {shown(each.header or None)}"
        for each in (*headers.others, *headers.ignored)
    ]
    kept = np.logical_or.reduce([column.filled for column in extract.columns])
    kept[: top + 1] = False
    passed_over = Counter({"Empty lines": len(extract) - top - 1 - int(kept.sum())})
    for index in np.flatnonzero(kept & _doubtful(extract, headers, anchor)).tolist():
        row = extract.row(index)
        if kind := _other_than_policy(row, head[top], headers):
            kept[index] = False
            passed_over[kind] += 1
            if len(notes) < _MOST_NOTES + len(extract.columns):
                notes.append(f"Ignored: Row {index + 1}: {shown(filled(row)[0][1])}")
    places = np.flatnonzero(kept)
    if not 0 < len(places) <= MOST_POLICIES:
        raise InputError(
            f"{argument}: there are {len(places):,} policies under the header. Give from 1 to "
            f"{MOST_POLICIES:,} rows; Count lets one row stand for many like policies."
        )
    return PolicyTable(extract, headers, places, +passed_over, notes, argument)


def _is_age(cell: Cell) -> bool:
    return looks_like_date(cell) or is_number(cell)


def _doubtful(extract: Extract, headers: Headers, anchor: int) -> Flags:
    """The rows that have no age or date of birth, or that may open with the word Total."""

    def is_total(cell: Cell) -> bool:
        return type(cell) is str and not cell[-1].isdigit() and word_key(cell) in TOTALS

    doubtful, lifeless = ~extract.columns[anchor].where(_is_age), np.ones(len(extract), np.bool_)
    for name in headers.known.keys() & {"Sex", "State"}:
        lifeless &= ~extract.columns[headers.known[name].index].filled
    for column in extract.columns[:anchor] if lifeless.any() else ():
        doubtful[lifeless] |= column.take(lifeless).where(is_total)
    return doubtful


def _other_than_policy(row: list[Cell], header: list[Cell], headers: Headers) -> str | None:
    """What the row is. None means that it is read, and so refused if it is bad."""
    cells = [cell for at, cell in filled(row) if header[at] is not None]
    if all(word_key(row[each.index]) == word_key(each.header) for each in headers.read):
        return "Repeated headers"
    known = headers.known
    has_life = any(row[known[name].index] is not None for name in ("Sex", "State") if name in known)
    is_total = not has_life and word_key(filled(row)[0][1]) in TOTALS
    is_note = not cells or (len(cells) == 1 and _is_remark(cells[0]))
    return "Totals and notes" if is_total or is_note else None


def _is_remark(cell: Cell) -> bool:
    """A line such as "Source: ..." or a sentence, which no id or age looks like."""
    return word_key(cell) in TOTALS or is_aside(cell) or len(words(cell)) > 4


def _telling(cells: Cells) -> list[Cell]:
    """The distinct texts, with one of the plain numbers for each decimal mark that they have."""
    kept: dict[object, Cell] = {}
    for cell in cells.distinct:
        if isinstance(cell, str):
            kept[("." in cell, "," in cell) if PLAIN_NUMBER.fullmatch(cell) else cell] = cell
    return list(kept.values())
