"""`Policy year` and `Date` blocks in a schedule's range: the values of a [Name], year by year."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Self, TypeVar

import numpy as np

from ltcxl.contracts.growth import Growth, Rises, by_anniversary, steady_rate
from ltcxl.errors import InputError
from ltcxl.inputs.cells.ages import age_label, key_label
from ltcxl.inputs.cells.columns import find_header, has_number
from ltcxl.inputs.cells.dated import is_date, read_days
from ltcxl.inputs.cells.numbers import decimal_mark, split_unit, to_number
from ltcxl.inputs.cells.references import Lookup
from ltcxl.inputs.cells.values import as_text, filled, refuse_error, shown
from ltcxl.lexicon import schedules as known
from ltcxl.lexicon.matching import word_key
from ltcxl.models.anniversaries import day_text, first_anniversaries
from ltcxl.models.tables import DATE, POLICY_YEAR
from ltcxl.types import Cell, Rows

Value = TypeVar("Value")
_KEYS = dict.fromkeys(known.POLICY_YEAR, POLICY_YEAR) | dict.fromkeys(known.DATE, DATE)


@dataclass(frozen=True)
class YearColumn:
    label: str
    # From policy year 1, or else from each of `days`. The last holds on.
    values: tuple[float, ...]
    days: tuple[int, ...] = ()
    # The place of an empty cell in year 1, which a growth does not read.
    empty_at: str | None = None

    @property
    def key(self) -> str:
        return DATE if self.days else POLICY_YEAR

    def issued_on(self, day: int | None, argument: str) -> Self:
        """The values by policy year, for a policy with that day of issue."""
        if not self.days:
            return self
        if day is None:
            raise InputError(
                f"{argument}: [{self.label}] goes by Date, which needs the policy's issue date. "
                "Add the option, as in 'issue date=2015-07-01'; a book needs a column Issue date "
                "and the option 'valuation date'."
            )
        if day < self.days[0]:
            raise InputError(
                f"{argument}: the first Date of [{self.label}] is {day_text(self.days[0])}, which "
                "is after the issue date. Add an earlier row, with the value that held at issue."
            )
        starts = first_anniversaries(day, np.array(self.days))
        places = np.searchsorted(starts, np.arange(starts[-1] + 1), "right") - 1
        return replace(self, values=tuple(self.values[at] for at in places), days=())

    def in_year(self, year: int) -> float:
        """The value in the policy year that starts so many years after issue."""
        if self.empty_at and not year:
            return to_number(None, self.empty_at)
        return self.values[min(year, len(self.values) - 1)]


def in_year(columns: Mapping[str, YearColumn], look_up: Lookup, year: int) -> Lookup:
    """Finds a name among the columns, so many years after issue, or else by `look_up`."""

    def find(name: str, where: str) -> Cell:
        column = columns.get(word_key(name))
        return column.in_year(year) if column else look_up(name, where)

    return find


def each_year(
    columns: Mapping[str, YearColumn], read: Callable[[int], Value], first: int = 0
) -> list[Value]:
    """What `read` gives in each year up to the columns' last. Like years are read only once."""
    known: dict[tuple[float, ...], Value] = {}
    found = []
    for year in range(first, max(first + 1, *(len(each.values) for each in columns.values()))):
        values = tuple(each.in_year(year) for each in columns.values())
        if values not in known:
            known[values] = read(year)
        found.append(known[values])
    return found


def rises(columns: Mapping[str, YearColumn], read: Callable[[int], Growth], where: str) -> Growth:
    """The growth whose rise on each anniversary is the value of the year that it opens."""
    rates = each_year(columns, read, first=1)
    if any(isinstance(each, Rises) for each in rates):
        raise InputError(
            f"{where} differs by policy year, so it takes no 'simple' or 'for'. Give each year's "
            "own rise in the block."
        )
    return by_anniversary([*map(steady_rate, rates)])


def split_policy_years(
    grid: Rows, argument: str, referred: Collection[str], ignore: Collection[str]
) -> tuple[Rows, dict[str, YearColumn], list[tuple[str, str]]]:
    """The grid without its blocks, their columns by `word_key`, and (header, key) of the unused."""
    rest = [list(row) for row in grid]
    columns: dict[str, YearColumn] = {}
    unused: list[tuple[str, str]] = []
    for top, row in enumerate(rest):
        for key_column, cell in filled(row):
            if not isinstance(cell, str) or word_key(cell) not in _KEYS:
                continue
            if word_key(cell) in ignore or not (span := _span(row, key_column)):
                continue
            headers, key = row[span], _KEYS[word_key(cell)]
            days: tuple[int, ...] = ()
            if key == POLICY_YEAR:
                lines = _take(rest, top, key_column, span, argument)
            elif _heads_dates(rest, top, key_column, headers, referred):
                days, lines = _take_dates(rest, top, key_column, span, argument)
            else:
                continue
            for at, header in enumerate(headers):
                name = word_key(header)
                if name in ignore or span.start + at == key_column:
                    continue
                if name not in referred:
                    name = word_key(split_unit(as_text(header))[0])
                if name in ("plan", "sex", "class") and name not in referred:
                    raise InputError(
                        f"{argument}: the {key} block in row {top + 1} cannot go by "
                        f"{shown(header)}. Give each its own column, and its own row with a Plan."
                    )
                if name in columns:
                    raise InputError(
                        f"{argument}: two columns by policy year are headed {shown(header)}. Keep "
                        "one."
                    )
                if name in referred:
                    columns[name] = _column(header, at, lines, days, argument)
                elif has_number([cells[at] for _, cells in lines]):
                    unused.append((as_text(header), key))
    if unused and not columns:
        name, key = unused[0]
        raise InputError(
            f"{argument}: nothing refers to the column '{name}' of the {key} block. Use "
            f"it in an Amount, as in '1000 * [{name}]', or name it in the option 'ignore'."
        )
    return rest, columns, unused


def _heads_dates(
    grid: Rows, top: int, column: int, headers: list[Cell], referred: Collection[str]
) -> bool:
    """Whether a cell heads a block, and is not the date of a title or a note on another block."""
    names = {word_key(split_unit(as_text(each))[0]) for each in headers} | {*map(word_key, headers)}
    if not names.isdisjoint(known.POLICY_YEAR):
        return False
    below = next((row for row in grid[top + 1 :] if row[column] is not None), None)
    if below is None or any(map(is_date, headers)):
        return False
    has_values = has_number(below[max(column - 1, 0) : column] + below[column + 1 : column + 2])
    return not names.isdisjoint(referred) or (has_values and is_date(below[column]))


def _take_dates(
    grid: Rows, top: int, key_column: int, span: slice, argument: str
) -> tuple[tuple[int, ...], list[tuple[int, list[Cell]]]]:
    """The days in order, and (row number, cells) for each. The block is cleared from the grid."""
    width = span.stop - span.start
    grid[top][span] = [None] * width
    lines: list[tuple[int, list[Cell]]] = []
    for number, row in enumerate(grid[top + 1 :], top + 2):
        if is_date(row[key_column]) or has_number(row[span]):
            lines.append((number, row[span]))
            row[span] = [None] * width
        elif lines:
            below = (each[key_column] for each in grid[number:] if each[key_column] is not None)
            if filled(row[span]) or not is_date(next(below, None)):
                break
    if not lines:
        raise InputError(f"{argument}: the Date block in row {top + 1} has no dates. Add them.")
    days = read_days({number: cells[key_column - span.start] for number, cells in lines}, argument)
    by_day: dict[int, tuple[int, list[Cell]]] = {}
    for number, cells in lines:
        if by_day.setdefault(days[number], (number, cells))[0] != number:
            raise InputError(
                f"{argument}: Date in row {number} gives {day_text(days[number])} again. Keep one "
                "row for each date."
            )
    return tuple(sorted(by_day)), [by_day[day] for day in sorted(by_day)]


def _span(row: list[Cell], column: int) -> slice | None:
    """The headers on either side. There are none if the cell is in the schedule's own table."""
    before, after = (
        len(list(takewhile(lambda cell: cell is not None, side)))
        for side in (row[:column][::-1], row[column + 1 :])
    )
    span = slice(column - before, column + after + 1)
    own = find_header([row[span]], known.HEADERS | known.LOOSE_AMOUNT, ("State",))
    return span if before + after and own is None else None


def _take(
    grid: Rows, top: int, key_column: int, span: slice, argument: str
) -> list[tuple[int, list[Cell]]]:
    """(row number, cells) for each year in turn. The block is cleared from the grid."""
    width = span.stop - span.start
    grid[top][span] = [None] * width
    by_year: dict[int, tuple[int, list[Cell]]] = {}
    open_from = None
    for number, row in enumerate(grid[top + 1 :], top + 2):
        cells, year_cell = row[span], row[key_column]
        label = key_label(year_cell, POLICY_YEAR)
        where = f"{argument}: Policy year in row {number}"
        if label is None:
            refuse_error(year_cell, where)
            if has_number(cells):
                raise InputError(
                    f"{where} is {shown(year_cell)}. Enter a whole year from 1, or a band such as "
                    "'2-5' or '6+'. Leave an empty row under the block."
                )
            if any(cell is not None for cell in cells) and by_year:
                break
            if by_year and not _goes_on(grid[number:], key_column):
                break
            continue
        if label.low < 1:
            raise InputError(
                f"{where} is {shown(year_cell)}, but year 1 starts at issue. Renumber."
            )
        open_from = label.low if label.is_open else open_from
        for year in range(label.low, (label.high or label.low) + 1):
            if by_year.setdefault(year, (number, cells))[0] != number:
                raise InputError(f"{where} gives year {year} again. Keep one row for each year.")
        row[span] = [None] * width
    years = range(1, max(by_year, default=1) + 1)
    if missing := [year for year in years if year not in by_year]:
        raise InputError(
            f"{argument}: the Policy year block in row {top + 1} has no year {missing[0]}. List "
            "every year from 1, singly or in bands such as '2-5'."
        )
    if open_from not in (None, years[-1]):
        raise InputError(
            f"{argument}: the Policy year block in row {top + 1} has years after '{open_from}+'. "
            "Keep one row for each year."
        )
    return [by_year[year] for year in years]


def _goes_on(below: Rows, column: int) -> bool:
    """Whether the next thing under an empty row is another year."""
    return age_label(next((r[column] for r in below if r[column] is not None), None)) is not None


def _column(
    header: Cell, at: int, lines: list[tuple[int, list[Cell]]], days: tuple[int, ...], argument: str
) -> YearColumn:
    label, unit = split_unit(as_text(header))
    given = [(number, cells[at]) for number, cells in lines]
    while len(given) > 1 and given[-1][1] is None:
        given.pop()
    mark = decimal_mark(cell for _, cell in given)
    places = [f"{argument}: {shown(header)} in row {number}" for number, _ in given]
    empty_at = places[0] if given[0][1] is None and len(given) > 1 and not days else None
    values = [
        math.nan if empty_at and not year else to_number(cell, places[year], mark, unit)
        for year, (_, cell) in enumerate(given)
    ]
    numbers = [abs(cell) for _, cell in given if isinstance(cell, float)]
    if unit == 100 and 0 < max(numbers, default=0) <= 1.5:
        raise InputError(
            f"{argument}: the column {shown(header)} holds only values such as {max(numbers):g}, "
            f"which may mean {max(numbers):g}% or {100 * max(numbers):g}%. Take the % out of the "
            "header, and enter fractions."
        )
    return YearColumn(label, tuple(values), days[: len(values)], empty_at)
