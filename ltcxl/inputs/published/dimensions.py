"""Columns that say which series a row belongs to: its sex, year, quantity or region."""

import re
from dataclasses import dataclass, field

from ltcxl.inputs.cells.numbers import number_or_none, split_unit
from ltcxl.inputs.cells.values import as_text
from ltcxl.inputs.published.axes import Zone, is_value
from ltcxl.inputs.published.labels import is_period, measure_of, sex_codes, year_in
from ltcxl.lexicon.headers import PUBLISHED_VALUES, PUBLISHED_YEARS
from ltcxl.lexicon.matching import words
from ltcxl.types import Cell, Rows

_MOST_OTHER_COLUMNS = 60


@dataclass
class Dimensions:
    """Each list has an entry for every row of data."""

    value_columns: list[int] = field(default_factory=list)
    sexes: list[str | None] | None = None
    years: list[str | None] | None = None
    measures: list[str] | None = None
    units: list[str] | None = None
    others: list[list[str]] = field(default_factory=list)

    def key(self, position: int) -> tuple[str | None, str | None, str, str]:
        """The sex, year, quantity and remaining labels of one row."""
        measure = " ".join(each[position] for each in (self.measures, self.units) if each)
        other = ", ".join(each[position] for each in self.others)
        sex, year = (each[position] if each else None for each in (self.sexes, self.years))
        return sex, year, measure, other


def find_dimensions(grid: Rows, zone: Zone, rows: list[int], ages: list[int]) -> Dimensions:
    found = Dimensions()
    above = grid[max(rows[0] - 8, 0) : rows[0]]
    legend = " ".join(as_text(cell) for row in above for cell in row if isinstance(cell, str))
    spare: dict[int, list[Cell]] = {}
    headed_value: list[int] = []
    for column in zone.columns:
        cells = [grid[at][column] for at in rows]
        distinct = set(cells) - {None}
        if not distinct:
            continue
        header = [row[column] for row in above[-4:] if row[column] is not None]
        numeric = sum(map(is_value, distinct)) > len(distinct) / 2
        is_few = len(distinct) <= max(len(rows) / 2, 1)
        if is_few and all(re.fullmatch(r"\d+\.0", as_text(cell)) for cell in distinct):
            # Data frames write the codes and years of a column with gaps as 1.0 and 2020.0.
            cells = [number_or_none(cell) for cell in cells]
            distinct = set(cells) - {None}
        labels = _filled_down(cells)
        if is_few and found.sexes is None and (codes := _sexes(distinct, header, legend)):
            found.sexes = [codes.get(cell) for cell in labels]
        elif (
            is_few
            and (not found.years or _is_named(header, PUBLISHED_YEARS))
            and _are_years(distinct)
        ):
            years = [year_in(as_text(cell)) for cell in labels]
            # A second column of years may give the other end of a span.
            found.years = list(map(_span, found.years or years, years))
        elif numeric:
            found.value_columns.append(column)
            if _is_named(header[-1:], PUBLISHED_VALUES):
                headed_value.append(column)
            elif is_few and all(map(_may_be_label, distinct)):
                spare[column] = labels
        elif is_few and _are_measures(distinct):
            # Of a code and its label, the label says more.
            texts = [as_text(cell) for cell in labels]
            if found.measures is None or len(texts[0]) > len(found.measures[0]):
                found.measures = texts
        elif is_few and any(split_unit(as_text(cell))[1] != 1 for cell in distinct):
            found.units = [as_text(cell) for cell in cells]
        elif is_few:
            spare[column] = labels if column < zone.age_column or None not in cells[:1] else cells
    _add_distinguishing(found, spare, ages)
    if found.measures and headed_value:
        # The other numbers are codes, counts of decimals and the like.
        found.value_columns = headed_value
    return found


def _is_named(header: list[Cell], names: dict[str, bool]) -> bool:
    return any(part.rstrip("12") in names for cell in header for part in words(cell))


def _may_be_label(cell: Cell) -> bool:
    """A whole number may be a code, and 2.5% a percentile."""
    return (number_or_none(cell) or 0.0).is_integer() or as_text(cell).endswith("%")


def _span(first: str | None, last: str | None) -> str | None:
    if first and last and len(first) == len(last) == 4 and 0 < abs(int(last) - int(first)) < 10:
        return "-".join(sorted((first, last)))
    return first


def _are_years(distinct: set[Cell]) -> bool:
    years = {year_in(as_text(cell)) if is_period(cell) else None for cell in distinct}
    return None not in years and len(years) == len(distinct)


def _are_measures(distinct: set[Cell]) -> bool:
    # A lone p is a flag for provisional, unless there is a q too.
    texts = [text for cell in distinct if len(text := as_text(cell)) > 1 or "q" in distinct]
    return any(measure_of(text) not in (None, "other") for text in texts)


def _sexes(distinct: set[Cell], header: list[Cell], legend: str) -> dict[Cell, str] | None:
    return sex_codes(distinct, header, legend) if len(distinct) <= 6 else None


def _filled_down(cells: list[Cell]) -> list[Cell]:
    """A label often stands only on the first row that it applies to."""
    labels: list[Cell] = []
    for cell in cells:
        labels.append(labels[-1] if cell is None and labels else cell)
    return labels


def _add_distinguishing(found: Dimensions, spare: dict[int, list[Cell]], ages: list[int]) -> None:
    """While ages repeat within a series, add the column that best tells the rows apart.

    Flags and identifiers also do so, but cut the table into series of an age or two.
    """
    keys: list[object] = [found.key(position) for position in range(len(ages))]
    spare = dict(list(spare.items())[:_MOST_OTHER_COLUMNS])
    least_ages = min(len(set(ages)), 10) / 2
    while spare and (told_apart := len(set(zip(keys, ages, strict=True)))) < len(ages):
        scores = {}
        for column, cells in spare.items():
            rows, series = (
                len(set(zip(keys, cells, ages, strict=True))),
                len(set(zip(keys, cells, strict=True))),
            )
            is_value_column = column in found.value_columns
            is_needed = is_value_column and len(found.value_columns) == 1
            if rows > told_apart and rows >= max(least_ages, 2) * series and not is_needed:
                # Of a code and its name, the name has more letters.
                letters = sum(map(str.isalpha, as_text(cells[0])))
                scores[column] = (rows / series, rows, not is_value_column, letters)
        if not scores:
            return
        best = max(scores, key=scores.__getitem__)
        cells = spare.pop(best)
        found.others.append([as_text(cell) for cell in cells])
        found.value_columns = [column for column in found.value_columns if column != best]
        keys = list(zip(keys, cells, strict=True))
