"""A published sheet as series by age, each with what its titles, headers and rows say of it."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

from ltcxl.errors import InputError
from ltcxl.inputs.cells.ages import AgeLabel
from ltcxl.inputs.cells.columns import is_remark
from ltcxl.inputs.cells.numbers import decimal_mark, number_or_none
from ltcxl.inputs.cells.values import as_text, filled, is_error, refuse_error, shown
from ltcxl.inputs.files.delimited import split_text
from ltcxl.inputs.published.axes import Zone, find_zones, is_value, published_age, without_flag
from ltcxl.inputs.published.dimensions import Dimensions, find_dimensions
from ltcxl.inputs.published.headings import Heading, read_heading
from ltcxl.inputs.published.labels import (
    Measure,
    is_period,
    measure_of,
    sex_in,
    unit_of,
    year_in,
)
from ltcxl.lexicon.matching import word_key
from ltcxl.models.assumptions import HIGHEST_AGE
from ltcxl.types import Cell, Rows

_PART_OF_A_YEAR = re.compile(r"\d+ ?(?:[日週月]|days?|weeks?|months?)")
_AGES_BEYOND_DOUBT = 60


@dataclass
class Series:
    sex: str | None
    year: str | None
    # What else sets its table apart in the sheet, such as a region.
    table: str
    zone: int
    label: str
    place: str
    measure: Measure | None
    unit: float
    # What the titles say, which applies where the headers say nothing.
    title_measure: Measure | None
    title_unit: float
    # The title that gave that measure.
    title: str
    mark: str | None
    cells: dict[AgeLabel, Cell] = field(default_factory=dict)


def find_series(grid: Rows, sheet: str, source: str) -> list[Series]:
    grid = _without_padding(_without_infancy(_unfolded(grid)))
    zones = find_zones(grid, source, only_headed=True)
    if grid and not _single_ages(zones):
        zones = zones or find_zones(grid, source)
        # A count of rows, or a few small values, may pass for ages where the real ones run across.
        least = max(_single_ages(zones), _AGES_BEYOND_DOUBT) if zones else 0
        if len(grid[0]) > least:
            turned = _without_padding([list(column) for column in zip(*grid, strict=True)])
            across = find_zones(turned, source)
            if across and _single_ages(across) >= least:
                return _turned_series(turned, across, sheet, source)
    return _all_series(grid, zones, [sheet], "column", source)


def _single_ages(zones: list[Zone]) -> int:
    """How many ages the zones have that follow on from another, if most of them do."""
    ages = {label.low for zone in zones for label in zone.ages.values()}
    count = sum(age - 1 in ages for age in ages)
    return count if count >= len(ages) / 2 else 0


def _without_infancy(grid: Rows) -> Rows:
    """Some tables split the first year into weeks and months, then start again at age 0."""
    labels = [as_text(row[0]) if row else "" for row in grid[:50]]
    parts = [at for at, text in enumerate(labels) if _PART_OF_A_YEAR.fullmatch(text)]
    for at in range(parts[-1], len(labels)) if parts else ():
        if (age := published_age(labels[at])) and age.low == 0 and at not in parts:
            return [[None] * len(row) if parts[0] <= n < at else row for n, row in enumerate(grid)]
    return grid


def _without_padding(grid: Rows) -> Rows:
    """Some tables count on past any age, with the same zeros or ones in every row."""
    kept = list(grid)
    for at in range(1, len(grid)):
        row, above = grid[at], grid[at - 1]
        changed = [n for n, cell in enumerate(row) if cell != above[n]] if len(row) > 1 else []
        if len(changed) == 1:
            age, earlier = (number_or_none(each[changed[0]]) or 0 for each in (row, above))
            if age == earlier + 1 and (earlier == HIGHEST_AGE or kept[at - 1] is not above):
                kept[at] = [None] * len(row)
    return kept


def _turned_series(turned: Rows, zones: list[Zone], sheet: str, source: str) -> list[Series]:
    """Ages run across. What stood above them is now to their left, and is titles."""
    first = zones[0].age_column
    titles = [
        " ".join(as_text(row[column]) for row in turned if row[column] is not None)
        for column in range(first)
    ]
    zones = [Zone(z.age_column, [c for c in z.columns if c > first], z.ages) for z in zones]
    for row in turned:
        row[:first] = [None] * first
    return _all_series(turned, zones, [sheet, *titles], "row", source)


def _all_series(
    grid: Rows, zones: list[Zone], titles: list[str], across: str, source: str
) -> list[Series]:
    found = []
    for number, zone in enumerate(zones):
        found += _ZoneReader(grid, zone, number, titles, across, source).read()
    return found


def split_packed_cells(grid: Rows, source: str) -> Rows:
    """Lines pasted into one column, and Eurostat's "sex,age,geo\\time" in one cell."""
    lines = [filled(row) for row in grid]
    if len(grid) > 2 and all(len(cells) <= 1 for cells in lines):
        text = "\n".join(str(cells[0][1]) if cells else "" for cells in lines)
        rows, separator = split_text(text, source)
        grid = join_titles(rows) if separator == " " else rows
    corner = as_text(grid[0][0]) if grid and grid[0] else ""
    if "\\" in corner and 0 < (count := corner.count(",")) < 20:
        parts = ([*as_text(row[0]).split(",", count), *[""] * count][: count + 1] for row in grid)
        return [
            [*(p or None for p in each), *row[1:]] for each, row in zip(parts, grid, strict=True)
        ]
    return grid


def _unfolded(grid: Rows) -> Rows:
    """Where each age heads a few rows of years in the same column, give the ages a column."""
    heads = {
        at
        for at, (row, below) in enumerate(pairwise(grid))
        if row.count(None) == len(row) - 1 and published_age(row[0]) and is_period(below[0])
    }
    if len(heads) < 5:
        return grid
    rows: Rows = []
    age = None
    for at, row in enumerate(grid):
        age = row[0] if at in heads else age if is_period(row[0]) else None
        if at in heads:
            rows.append([None] * (len(row) + 1))
        else:
            rows.append([row[0], age, *row[1:]])
    return rows


def join_titles(grid: Rows) -> Rows:
    """In text aligned with spaces, put back together the sentences that were cut into words."""
    counts = [len(filled(row)) for row in grid]
    are_data = [
        count > 1 and sum(map(is_value, row)) >= count / 2
        for row, count in zip(grid, counts, strict=True)
    ]
    widths = Counter(count for count, is_data in zip(counts, are_data, strict=True) if is_data)
    width = widths.most_common(1)[0][0] if widths else 0
    joined: Rows = []
    for at, row in enumerate(grid):
        texts = [as_text(cell) for _, cell in filled(row)]
        following = next((n for n in range(at + 1, min(at + 4, len(grid))) if counts[n] > 1), at)
        is_header = counts[at] == width > 0 and (are_data[following] or measure_of(texts[-1]))
        if are_data[at] or is_header or not texts or all(sex_in(text, True) for text in texts):
            joined.append(row)
        else:
            joined.append([" ".join(texts), *[None] * (len(row) - 1)])
    return joined


@dataclass
class _ZoneReader:
    grid: Rows
    zone: Zone
    number: int
    outer_titles: list[str]
    across: str
    source: str

    def read(self) -> list[Series]:
        ages = self._data_rows()
        if len(ages) < 2:
            return []
        rows = list(ages)
        dimensions = find_dimensions(self.grid, self.zone, rows, [ages[at].low for at in rows])
        columns = dimensions.value_columns
        if not columns:
            return []
        mark = decimal_mark(self.grid[at][column] for at in rows[:300] for column in columns)
        found: list[Series] = []
        current: dict[object, list[Series]] = {}
        seen: dict[object, set[AgeLabel]] = {}
        heading = Heading(self.outer_titles, {})
        latest_titles: list[str] = []
        context: tuple[str | None, str | None] = (None, None)
        previous = -1
        for position, at in enumerate(rows):
            between = [each for each in range(previous + 1, at) if filled(self.grid[each])]
            if between or previous < 0:
                if previous >= 0:
                    self._refuse_lost_row(previous + 1, columns)
                above = as_text(self.grid[between[-1]][self.zone.age_column]) if between else ""
                # Above age 0, a row of numbers can only be a header, unless it is age 0 itself.
                if above[:1] == "0" or (at - 1 in between and ages[at].low > 0):
                    self._refuse_lost_row(between[-1], columns)
                new = read_heading(self.grid, between, self.zone, columns)
                latest_titles = new.titles or latest_titles
                heading = Heading(
                    [*heading.titles[-40:], *new.titles], new.labels or heading.labels
                )
                context = _sex_and_year(heading.titles)
                layout = (*context, *(_meaning(heading.labels.get(c, [])) for c in columns))
            previous = at
            key = (dimensions.key(position), layout)
            if key not in current or ages[at] in seen[key]:
                repeat = ""
                if key in current:
                    starts_again = ages[at] == ages[rows[0]] != ages[rows[position - 1]]
                    if not (between or starts_again):
                        raise self._twice(ages[at], at)
                    title = latest_titles[-1] if latest_titles and between else "table"
                    repeat = f"{title} from {self._row_word} {at + 1}"
                current[key] = self._new_series(
                    dimensions, position, heading, context, repeat, mark
                )
                seen[key] = set()
                found += current[key]
            seen[key].add(ages[at])
            for series, column in zip(current[key], columns, strict=True):
                series.cells[ages[at]] = without_flag(self.grid[at][column])
        self._refuse_lost_row(previous + 1, columns)
        return found

    @property
    def _row_word(self) -> str:
        return "row" if self.across == "column" else "column"

    def _twice(self, age: AgeLabel, at: int) -> InputError:
        return InputError(
            f"{self.source}: age {age.low} is given twice in one table, the second time in "
            f"{self._row_word} {at + 1}. Keep one, or add a column that tells the tables apart."
        )

    def _data_rows(self) -> dict[int, AgeLabel]:
        """Rows with an age. A row of numbers with a label of its own may share the age above."""
        ages: dict[int, AgeLabel] = {}
        column = self.zone.age_column
        to_the_right = [each for each in self.zone.columns if each > column][:1]
        for at in range(min(self.zone.ages), len(self.grid)):
            row = self.grid[at]
            cells = [row[each] for each in self.zone.columns]
            if at in self.zone.ages:
                is_alone = cells.count(None) == len(cells)
                # A footnote's number, or a count of lines, stands alone after the table.
                follows = at - 1 in ages and self.zone.ages[at].low == ages[at - 1].low + 1
                has_values = any(is_value(cell) or is_error(cell) for cell in cells)
                is_missing = not is_alone and all(len(as_text(cell)) < 4 for cell in cells[-1:])
                if has_values or follows or (is_missing and bool(ages)):
                    ages[at] = self.zone.ages[at]
            elif row[column] is None and at - 1 in ages and any(map(is_value, cells[1:])):
                label = row[to_the_right[0]] if to_the_right else None
                if label is not None and (is_period(label) or not is_value(label)):
                    ages[at] = ages[at - 1]
        return ages

    def _refuse_lost_row(self, at: int, columns: list[int]) -> None:
        """A row of numbers next to the data, whose age cannot be read, is no header or footer."""
        if at >= len(self.grid):
            return
        age, cells = self.grid[at][self.zone.age_column], [self.grid[at][c] for c in columns]
        is_other = is_remark(age) or word_key(age) in ("yopen", "unk", "unknown")
        are_numbers = all(map(is_value, cells)) and not all(map(is_period, cells))
        are_counts = all(as_text(cell).isdigit() and len(as_text(cell)) < 3 for cell in cells)
        if are_numbers and not is_other and not (are_counts and len(cells) > 1):
            where = f"{self.source}: the age in {self._row_word} {at + 1}"
            refuse_error(age, where)
            raise InputError(f"{where} is {shown(age)}, which is not a whole age. Correct it.")

    def _new_series(
        self,
        dimensions: Dimensions,
        position: int,
        heading: Heading,
        context: tuple[str | None, str | None],
        repeat: str,
        mark: str | None,
    ) -> list[Series]:
        sex, year, quantity, other = dimensions.key(position)
        title = next((each for each in reversed(heading.titles) if measure_of(each, True)), "")
        sexes = _column_sexes(heading.labels)
        years = {
            column: next(filter(None, map(year_in, reversed(labels))), None)
            for column, labels in heading.labels.items()
        }
        # Where a column's header departs from the title, the title speaks for no column.
        title_sex, title_year = (
            titled if set(own.values()) <= {None, titled} else None
            for titled, own in zip(context, (sexes, years), strict=True)
        )
        found = []
        for column in dimensions.value_columns:
            labels = heading.labels.get(column, [])
            own = _measure(labels)
            if quantity and own in (None, "rate"):
                own = measure_of(quantity) or own
            found.append(
                Series(
                    sex=sex or sexes.get(column) or title_sex,
                    year=year or years.get(column) or title_year,
                    table=", ".join(filter(None, (other, repeat))),
                    zone=self.number,
                    label=" ".join(filter(None, (quantity, *labels))),
                    place=f"{self.across} {column + 1}",
                    measure=own,
                    unit=unit_of([*labels, quantity]),
                    title_measure=measure_of(title, True),
                    title=title,
                    title_unit=unit_of(heading.titles),
                    mark=mark,
                )
            )
        return found


def _measure(labels: list[str]) -> Measure | None:
    """The quantity that a column's headers name. Words may be wrapped over several rows."""
    whole = measure_of(" ".join(labels))
    if whole == "other":
        return whole
    return next(filter(None, map(measure_of, reversed(labels))), None) if whole is None else whole


def _meaning(labels: list[str]) -> tuple[object, ...]:
    text = " ".join(labels)
    return _measure(labels), unit_of(labels), year_in(text), *filter(None, map(sex_in, labels))


def _sex_and_year(titles: list[str]) -> tuple[str | None, str | None]:
    sexes = (sex_in(title, True) for title in reversed(titles))
    return next(filter(None, sexes), None), next(filter(None, map(year_in, reversed(titles))), None)


def _column_sexes(labels: dict[int, list[str]]) -> dict[int, str | None]:
    # Under Men, "total" is a total of something else.
    sexes: dict[int, str | None] = {
        column: min(filter(None, map(sex_in, reversed(texts))), key="total".__eq__, default=None)
        for column, texts in labels.items()
    }
    leaves = {column: word_key(texts[-1]) for column, texts in labels.items() if texts}
    if {"h", "m"} <= {leaf[-1:] for column, leaf in leaves.items() if sexes[column] == "M"}:
        # H and M are hombres and mujeres.
        sexes |= {c: "F" for c, leaf in leaves.items() if leaf[-1:] == "m" and sexes[c] == "M"}
    symbols = {column: leaf.rstrip("0123456789") for column, leaf in leaves.items()}
    if not any(sexes.values()) and {"qx", "qy"} <= set(symbols.values()):
        # Actuaries write x for a man's age and y for a woman's.
        return {column: {"x": "M", "y": "F"}.get(each[-1:]) for column, each in symbols.items()}
    return sexes if {"M", "F"} & set(sexes.values()) else {}
