"""The rows above a table's numbers: titles, and headers that may span several rows and columns."""

from dataclasses import dataclass
from itertools import pairwise

from ltcxl.inputs.cells.numbers import split_unit
from ltcxl.inputs.cells.values import as_text, filled
from ltcxl.inputs.published.axes import Zone
from ltcxl.inputs.published.labels import is_period, measure_of, sex_in
from ltcxl.lexicon.matching import word_key
from ltcxl.types import Rows

_MOST_HEADING_ROWS = 40


@dataclass(frozen=True)
class Heading:
    # Both run from top to bottom.
    titles: list[str]
    labels: dict[int, list[str]]


def read_heading(grid: Rows, rows: list[int], zone: Zone, value_columns: list[int]) -> Heading:
    """`rows` are the indices of the filled rows that lie above a stretch of data."""
    rows = rows[-_MOST_HEADING_ROWS:]
    inside = {zone.age_column, *zone.columns}
    values = set(value_columns)
    lines = []
    for at in rows:
        cells = {column: as_text(cell) for column, cell in filled(grid[at])}
        lines.append(cells if len(cells) == 1 else {c: cells[c] for c in cells if c in inside})
    counts = [len(values.intersection(cells)) for cells in lines]
    fullest = max(range(len(lines)), key=lambda at: (counts[at], at), default=0)
    titles: list[str] = []
    labels: dict[int, list[str]] = {column: [] for column in value_columns}
    for at, cells in enumerate(lines):
        is_above = at < fullest and counts[at] < counts[fullest]
        if not counts[at] and len(cells) > 1 and not _names_groups(cells):
            titles.append(" ".join(cells.values()))
        elif len(cells) == 1 and not _labels_one_column(cells, values, at >= fullest - 1):
            titles += cells.values()
        elif is_above and _is_split_title(cells):
            titles.append(" ".join(cells.values()))
        else:
            corner = [text for column, text in cells.items() if column <= zone.age_column]
            edges = {b for a, b in pairwise(value_columns) if labels[a] != labels[b]}
            spread = (
                _spread(cells, lines[fullest], value_columns, zone, edges) if is_above else cells
            )
            if not (is_above and _names_groups(cells)):
                titles += [text for text in corner if text not in map(spread.get, values)]
            for column in values.intersection(spread):
                labels[column].append(spread[column])
    falls_short = all(value_columns[-1] not in cells for cells in lines)
    if falls_short and any(_has_lost_spans(cells, values) for cells in lines):
        return Heading(titles, {column: [] for column in value_columns})
    return Heading(titles, labels if any(labels.values()) else {})


def _has_lost_spans(cells: dict[int, str], values: set[int]) -> bool:
    """Text copied from a web page sets "Male, Female" side by side, not over their own columns."""
    columns = sorted(values.intersection(cells))
    is_packed = len(columns) > 1 and columns == sorted(values)[: len(columns)]
    return is_packed and len(values) >= 2 * len(columns) and _names_groups(cells)


def _labels_one_column(cells: dict[int, str], values: set[int], is_low: bool) -> bool:
    ((column, text),) = cells.items()
    is_label = split_unit(text)[1] != 1 or measure_of(text) is not None
    return column in values and is_low and is_label and (len(text) < 40 or len(values) == 1)


def _names_groups(cells: dict[int, str]) -> bool:
    """Whether a row sets several sexes or years side by side."""
    sexes = {sex_in(text, True) for text in cells.values()} - {None}
    return len(sexes) > 1 or len({text for text in cells.values() if is_period(text)}) > 1


def _is_split_title(cells: dict[int, str]) -> bool:
    """A title that a separator cut up, such as "Life table, Males, 2022"."""
    has_measures = sum(measure_of(text) is not None for text in cells.values()) > 1
    return list(cells) == list(range(len(cells))) and not _names_groups(cells) and not has_measures


def _spread(
    cells: dict[int, str],
    below: dict[int, str],
    value_columns: list[int],
    zone: Zone,
    edges: set[int],
) -> dict[int, str]:
    """A header over each of the columns that it spans. It stops at the `edges` of those above."""
    keys = [word_key(below.get(column)) for column in value_columns]
    groups = [
        text for column, text in cells.items() if column > zone.age_column or sex_in(text, True)
    ]
    size = len(keys) // max(len(groups), 1)
    if len(groups) > 1 and keys == keys[:size] * len(groups):
        # The same headers come once for each group, wherever over them its name was put.
        return {column: groups[at // size] for at, column in enumerate(value_columns)}
    spread = {}
    current = None
    for column in range(min(cells, default=0), value_columns[-1] + 1):
        if column in cells:
            current = cells[column] if cells[column] in groups else None
        elif column in edges:
            current = None
        if current is not None:
            spread[column] = current
    return spread
