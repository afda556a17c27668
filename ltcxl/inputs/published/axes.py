"""Where a published sheet keeps its ages, and which columns belong with each column of ages."""

import re
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from ltcxl.errors import InputError
from ltcxl.inputs.cells.ages import AgeLabel, age_label
from ltcxl.inputs.cells.numbers import is_number
from ltcxl.inputs.cells.values import as_text, filled
from ltcxl.inputs.published.labels import is_age_header, measure_of, sex_in
from ltcxl.types import Cell, Rows

_FLAGGED = re.compile(r"([-+]?[\d.,' ]*\d) ?(?:[a-df-z]{1,3}| [a-z]{1,3}|\*+|\([a-z*]\)|\[[a-z]\])")


@dataclass(frozen=True)
class Zone:
    """A column of ages with the columns around it. Tables side by side are separate zones."""

    age_column: int
    columns: list[int]
    # The age of each row of data, by its index in the sheet.
    ages: dict[int, AgeLabel]


@lru_cache(maxsize=4096, typed=True)
def published_age(cell: Cell) -> AgeLabel | None:
    """An age, allowing a word for "years" in a language that is not otherwise known."""
    label = age_label(cell)
    if label is None and isinstance(cell, str):
        if eastern := re.fullmatch(r"(\d{1,3}) ?[세歳岁歲] ?(이상|及?以上)?", cell):
            return age_label(eastern[1] + "+" * bool(eastern[2]))
        match = re.fullmatch(r"(\d{1,3})(\+?)(?: [^\W\d_]{1,12}\.?){1,3}", as_text(cell))
        if match and not sex_in(cell, True) and not measure_of(cell):
            return age_label(match[1] + match[2])
    return label


def without_flag(cell: Cell) -> Cell:
    """A value without the letter or star that marks it as provisional or estimated."""
    if isinstance(cell, str) and len(cell) < 40 and (match := _FLAGGED.fullmatch(cell)):
        return match[1]
    return cell


def is_value(cell: Cell) -> bool:
    return cell is not None and (is_number(cell) or is_number(without_flag(cell)))


def find_zones(grid: Rows, source: str, only_headed: bool = False) -> list[Zone]:
    numbering = {at for at, row in enumerate(grid) if _is_numbering(grid, at)}
    headed: dict[int, dict[int, AgeLabel]] = {}
    unheaded: dict[int, dict[int, AgeLabel]] = {}
    for column in range(len(grid[0]) if grid else 0):
        cells = [(at, row[column]) for at, row in enumerate(grid) if row[column] is not None]
        cells = [(at, cell) for at, cell in cells if at not in numbering]
        ages = {at: label for at, cell in cells if (label := published_age(cell)) is not None}
        if len(ages) < 2:
            continue
        others = [(at, cell) for at, cell in cells if at not in ages]
        if sum(is_number(cell) for _, cell in others) > len(ages) / 2:
            continue
        lows = sorted({label.low for label in ages.values()})
        steps = sum(later - earlier == 1 for earlier, later in pairwise(lows))
        in_words = sum(not is_number(grid[at][column]) for at in ages) > len(ages) / 2
        middle = list(ages)[len(ages) // 2]
        above = [(at, cell) for at, cell in others if at < middle]
        # A title that speaks of age may stand over a column of codes.
        headers = [cell for at, cell in above if at == above[-1][0] or len(filled(grid[at])) > 1]
        if len(lows) > 1 and any(map(is_age_header, headers)):
            is_regular = len({later - earlier for earlier, later in pairwise(lows)}) <= 3
            if is_regular or steps >= len(lows) / 2:
                headed[column] = ages
            continue
        header = [cell for at, cell in others if min(ages) - 2 <= at < middle]
        if min(ages) and grid[min(ages) - 1][column] is None and filled(grid[min(ages) - 1]):
            # The header's corner is empty, so what stands over that is a title.
            header = [
                cell for at, cell in others if at == min(ages) - 2 and len(filled(grid[at])) > 1
            ]
        is_measure = any(isinstance(cell, str) and measure_of(cell) for cell in header)
        if steps >= max(4, 0.9 * (len(lows) - 1)) and not is_measure:
            if in_words:
                headed[column] = ages
            elif _mostly_in_order(ages):
                unheaded[column] = ages
    counts = {column: len(set(ages.values())) for column, ages in (headed | unheaded).items()}
    most = max(counts.values(), default=0)
    headed = {column: ages for column, ages in headed.items() if counts[column] > min(3, most / 10)}
    for column, ages in unheaded.items() if headed else ():
        _refuse_second_axis(grid, column, ages, headed, source)
    found = headed or ({} if only_headed else unheaded)
    return _zones(grid, found, bool(headed), source) if found else []


def _refuse_second_axis(
    grid: Rows,
    column: int,
    ages: dict[int, AgeLabel],
    headed: dict[int, dict[int, AgeLabel]],
    source: str,
) -> None:
    """Rates straight after other ages, under an unknown header, belong to those ages."""
    nearest = max((each for each in headed if each < column), default=min(headed))
    rows = [at for at in ages if at in headed[nearest]]
    if column + 1 in headed or not rows or all(ages[at] == headed[nearest][at] for at in rows):
        return
    header = [row[column + 1] for row in grid[: rows[0]] if column + 1 < len(row)]
    if any(isinstance(cell, str) and measure_of(cell) in ("q", "l") for cell in header[-3:]):
        raise InputError(
            f"{source}: column {column + 1} or column {nearest + 1} could be the age of the rates "
            f"in column {column + 2}. Head the first Age, or remove it."
        )


def _mostly_in_order(ages: dict[int, AgeLabel]) -> bool:
    steps = [later.low - earlier.low for earlier, later in pairwise(ages.values())]
    return max(sum(step in (0, way) for step in steps) for way in (1, -1)) >= 0.8 * len(steps)


def _is_numbering(grid: Rows, at: int) -> bool:
    """Whether a row only numbers the columns 1, 2, 3, as printed tables do under their headers."""
    row = grid[at]
    opening = [as_text(cell).strip("()") for cell in row[:6] if cell is not None][:3]
    if opening not in (["0", "1", "2"], ["1", "2", "3"]):
        return False
    texts = [as_text(cell).strip("()") for _, cell in filled(row)]
    return texts == [str(int(texts[0]) + step) for step in range(len(texts))]


def _zones(
    grid: Rows, found: dict[int, dict[int, AgeLabel]], are_headed: bool, source: str
) -> list[Zone]:
    width = len(grid[0])
    starts: list[int] = []
    for column, ages in found.items():
        previous = starts[-1] if starts else None
        shared = [] if previous is None else [at for at in ages if at in found[previous]]
        if previous is not None and len(shared) > len(ages) / 2:
            between = range(previous + 1, column)
            if not any(is_value(grid[at][each]) for at in shared[:50] for each in between):
                # A code beside its label, or x beside x+1. Unheaded, one may be a row count.
                if not are_headed and any(ages[at].low != found[previous][at].low for at in shared):
                    raise InputError(
                        f"{source}: column {previous + 1} or column {column + 1} could be the "
                        "age. Head the right one Age."
                    )
                continue
        starts.append(column)
    edges = [0, *(_left_edge(grid, found[b], a, b) for a, b in pairwise(starts)), width]
    if len(starts) > 1 and all(found[a].keys().isdisjoint(found[b]) for a, b in pairwise(starts)):
        # Tables under one another, not beside.
        spans = [range(width)] * len(starts)
    else:
        spans = [range(left, right) for left, right in pairwise(edges)]
    zones = []
    for start, span in zip(starts, spans, strict=True):
        ages = found[start]
        beside = [each for each in found if len(found[each].keys() & ages.keys()) > len(ages) / 2]
        zones.append(Zone(start, [each for each in span if each not in beside], ages))
    return zones


def _left_edge(grid: Rows, ages: dict[int, AgeLabel], previous: int, column: int) -> int:
    """Labels such as Sex or Year may stand left of a table's ages, after an empty column."""
    rows = [grid[at] for at in list(ages)[:20]]
    for candidate in range(column - 1, max(previous, column - 4), -1):
        if all(row[candidate] is None for row in rows):
            return candidate
        if len({row[candidate] for row in rows}) > 2:
            break
    return column
