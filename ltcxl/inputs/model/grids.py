"""Grids: a move and one key in a row, over another key and the first one's values."""

from dataclasses import replace

from ltcxl.errors import InputError
from ltcxl.inputs.cells.ages import key_label, read_label
from ltcxl.inputs.cells.columns import is_remark
from ltcxl.inputs.cells.names import nearly, read_sex
from ltcxl.inputs.cells.numbers import is_number
from ltcxl.inputs.cells.values import as_text, refuse_error, shown
from ltcxl.inputs.model.headers import (
    HEADERS,
    LAW_PARAMETERS,
    LIFE_COLUMNS,
    ROW_KEYS,
    Header,
    read_header,
)
from ltcxl.lexicon.headers import KEY_HEADERS
from ltcxl.lexicon.matching import word_key
from ltcxl.models.tables import AGE, KEYS
from ltcxl.types import Cell, Rows

_KEY_WORDS = {word: role for word, role in (HEADERS | KEY_HEADERS).items() if role in ROW_KEYS}


def find_grids(grid: Rows, argument: str, ignore: frozenset[str]) -> dict[int, list[list[Header]]]:
    """The headers of each grid, by the number of its second row. Each column has the move."""
    found: dict[int, list[list[Header]]] = {}
    for number in range(2, len(grid) + 1):
        top, row = grid[number - 2], grid[number - 1]
        if top is row or str not in set(map(type, top)):
            continue
        for column, cell in enumerate(top):
            is_text = isinstance(cell, str) and isinstance(row[column], str)
            if is_text and word_key(row[column]) in _KEY_WORDS:
                where = f"{argument}: the grid in row {number - 1}"
                if headers := _grid_at(top, row, column, where, ignore):
                    found.setdefault(number, []).append(headers)
    return found


def _end(top: list[Cell], row: list[Cell], start: int) -> int:
    """Labels go on after an empty column, unless something else is headed there."""
    end = next((at for at in range(start, len(row)) if row[at] is None), len(row))
    after = next((at for at in range(end, len(row)) if row[at] is not None), None)
    if after is None or after > end + 2 or top[after] is not None:
        return end
    are_labels = all(any(key_label(row[at], key) for key in KEYS) for at in (end - 1, after))
    return _end(top, row, after) if are_labels else end


def _grid_at(
    top: list[Cell], row: list[Cell], start: int, where: str, ignore: frozenset[str]
) -> list[Header]:
    corner = read_header(start, top[start])
    end = _end(top, row, start)
    first = next((at for at in range(start, end) if word_key(row[at]) not in _KEY_WORDS), end)
    named = next((top[at] for at in range(start + 1, end) if top[at] is not None), None)
    across = _KEY_WORDS.get(word_key(named))
    if first == end:
        return []
    is_by_name = across in ("Sex", "Class") and (corner.move or corner.role in LIFE_COLUMNS)
    is_header = read_header(first, row[first]).role not in (None, "year", *LAW_PARAMETERS, "Age")
    if is_header or not (is_by_name or any(key_label(row[first], key) for key in KEYS)):
        return []
    is_value = corner.move is not None or corner.role in (*LIFE_COLUMNS, "Improvement")
    # Calendar years across ages are improvement whatever title stands above them.
    is_improvement = read_header(first, row[first]).role == "year" and any(
        _KEY_WORDS[word_key(cell)] == AGE for cell in row[start:first]
    )
    is_general = not corner.move and (corner.role == "Improvement" or not is_value)
    if is_improvement and is_general and across in (None, "Calendar year"):
        return []
    if not is_value:
        if across in KEYS and corner.role not in ROW_KEYS and end - first > 1:
            raise InputError(
                f"{where} has {shown(top[start])} in its corner. Put a move there, such as "
                "Claim>Dead."
            )
        return []
    if across is None:
        if end - first < 2 or not all(is_number(cell) for cell in row[first + 1 : end - 1]):
            return []
        meant = nearly(named, KEY_HEADERS)
        raise InputError(
            f"{where} has {shown(named)} beside {shown(corner.text)}, where it needs the key that "
            f"runs across, such as {meant or 'Claim age, Policy year or Calendar year'}."
        )
    corner = replace(corner, across_text=as_text(named))
    headers = [read_header(at, row[at]) for at in range(start, first)]
    for at in range(first, end):
        if (cell := row[at]) is None:
            continue
        if word_key(cell) in ignore or is_remark(cell):
            headers.append(Header(at, as_text(cell), is_ignored=True))
        elif across == "Sex":
            sex = read_sex(cell, f"{where}: Sex in column {at + 1}")
            headers.append(replace(corner, column=at, across=across, sex=sex))
        elif across == "Class":
            refuse_error(cell, f"{where}: Class in column {at + 1}")
            headers.append(replace(corner, column=at, across=across, risk_class=as_text(cell)))
        else:
            label = read_label(cell, across, f"{where}: {across} in column {at + 1}")
            headers.append(replace(corner, column=at, across=across, label=label))
    return headers
