"""`Policy year` blocks in a schedule's range: the values of a [Name], year by year."""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import takewhile

from ltcxl.errors import InputError
from ltcxl.inputs.cells.ages import age_label, key_label
from ltcxl.inputs.cells.columns import find_header, has_number
from ltcxl.inputs.cells.numbers import decimal_mark, split_unit, to_number
from ltcxl.inputs.cells.values import as_text, filled, refuse_error, shown
from ltcxl.lexicon import schedules as known
from ltcxl.lexicon.matching import word_key
from ltcxl.models.tables import POLICY_YEAR
from ltcxl.types import Cell, Rows


@dataclass(frozen=True)
class YearColumn:
    label: str
    # From policy year 1. The last holds on.
    values: tuple[float, ...]


def split_policy_years(
    grid: Rows, argument: str, referred: Collection[str], ignore: Collection[str]
) -> tuple[Rows, dict[str, YearColumn], list[str]]:
    """The grid without its blocks, their columns by `word_key`, and the headers of unused ones."""
    rest = [list(row) for row in grid]
    columns: dict[str, YearColumn] = {}
    unused: list[str] = []
    for top, row in enumerate(rest):
        for key_column, cell in filled(row):
            if not isinstance(cell, str) or word_key(cell) not in known.POLICY_YEAR:
                continue
            if word_key(cell) in ignore or not (span := _span(row, key_column)):
                continue
            headers = row[span]
            lines = _take(rest, top, key_column, span, argument)
            for at, header in enumerate(headers):
                name = word_key(header)
                if name in ignore or span.start + at == key_column:
                    continue
                if name not in referred:
                    name = word_key(split_unit(as_text(header))[0])
                if name in ("plan", "sex", "class") and name not in referred:
                    raise InputError(
                        f"{argument}: the Policy year block in row {top + 1} cannot go by "
                        f"{shown(header)}. Give each its own column, and its own row with a Plan."
                    )
                if name in columns:
                    raise InputError(
                        f"{argument}: two columns by policy year are headed {shown(header)}. Keep "
                        "one."
                    )
                if name in referred:
                    columns[name] = _column(header, at, lines, argument)
                elif has_number([cells[at] for _, cells in lines]):
                    unused.append(as_text(header))
    if unused and not columns:
        raise InputError(
            f"{argument}: nothing refers to the column '{unused[0]}' of the Policy year block. Use "
            f"it in an Amount, as in '1000 * [{unused[0]}]', or name it in the option 'ignore'."
        )
    return rest, columns, unused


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
    header: Cell, at: int, lines: list[tuple[int, list[Cell]]], argument: str
) -> YearColumn:
    label, unit = split_unit(as_text(header))
    given = [(number, cells[at]) for number, cells in lines]
    while len(given) > 1 and given[-1][1] is None:
        given.pop()
    mark = decimal_mark(cell for _, cell in given)
    values = [
        to_number(cell, f"{argument}: {shown(header)} in row {number}", mark, unit)
        for number, cell in given
    ]
    numbers = [abs(cell) for _, cell in given if isinstance(cell, float)]
    if unit == 100 and 0 < max(numbers, default=0) <= 1.5:
        raise InputError(
            f"{argument}: the column {shown(header)} holds only values such as {max(numbers):g}, "
            f"which may mean {max(numbers):g}% or {100 * max(numbers):g}%. Take the % out of the "
            "header, and enter fractions."
        )
    return YearColumn(label, tuple(values))
