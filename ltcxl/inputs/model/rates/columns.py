"""Which columns of a block hold its values, and which blocks are parts of one table."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import filterfalse

from ltcxl.errors import InputError
from ltcxl.inputs.cells.columns import has_number
from ltcxl.inputs.cells.names import name_key, sex_of
from ltcxl.inputs.cells.numbers import number_or_none, split_unit
from ltcxl.inputs.cells.transitions import ARROW
from ltcxl.inputs.cells.values import as_text, shown
from ltcxl.inputs.model.age_rows import AgeRow, age_rows, take_unit_row
from ltcxl.inputs.model.blocks import Block
from ltcxl.inputs.model.headers import LIFE_COLUMNS, RATE_ROLES, ROW_KEYS, Header
from ltcxl.lexicon.matching import word_key
from ltcxl.lexicon.states import (
    is_plain_death,
)
from ltcxl.models.model import class_key
from ltcxl.models.tables import (
    AGE,
    BIRTH_YEAR,
    CALENDAR_YEAR,
    CLAIM_AGE,
    CLAIM_PERIODS,
    DATE,
    ISSUE_AGE,
    PERIODS,
    POLICY_YEAR,
)

_ALL_CLASSES = ("all", "any", "allclasses")


def signature(block: Block) -> tuple[object, ...]:
    """Equal for blocks that may be parts of one table."""
    named = ((name_key(h.text), h.role, h.across if block.is_grid else None) for h in block.used)
    return tuple(dict.fromkeys(named) if block.is_grid else named)


def separate_tables(blocks: list[Block]) -> list[list[Block]]:
    """Blocks under one header are one table, but for factors that do not continue each other."""
    if len(blocks) == 1 or any(h.role not in (*ROW_KEYS, "factor") for h in blocks[0].used):
        return [blocks]
    tables: list[tuple[set[str], set[object], list[Block]]] = []
    for block in blocks:
        headers = [header for header in block.used if header.role == "factor"]
        rows = rows_of(replace(block, notes=[]), headers)
        classes = {class_key(row.risk_class) for row in rows}
        cells = [
            (row.sex, row.risk_class, *(each.low for each in row.labels.values())) for row in rows
        ]
        opening = min(cells, key=lambda cell: (cell[2:], str(cell)), default=None), headers[0].label
        for listed, openings, parts in tables:
            if listed & classes or len(listed) == len(classes) == 1:
                if opening not in openings:
                    openings.add(opening)
                    parts.append(block)
                    break
                text = f"The factors in rows {parts[0].top} and {block.top} have the same keys"
                block.notes.append(("Warning", f"{text}, and both multiply the rate"))
        else:
            tables.append((classes, {opening}, [block]))
    return [parts for *_, parts in tables]


def value_headers(block: Block) -> list[Header]:
    """The columns of values. A life table's columns beside transitions are only workings."""
    headers = [header for header in block.used if header.role not in ROW_KEYS]
    if block.is_grid:
        return headers
    if units := take_unit_row(block):
        headers = [
            replace(each, unit=max(each.unit, split_unit(as_text(units[1][each.column]))[1]))
            for each in headers
        ]
    rates = [header for header in headers if header.move and header.role in RATE_ROLES]
    mentions = Counter(key for each in rates for key in {*map(name_key, each.move or ())})
    moves = [each for each in rates if _is_move(each, headers, mentions, block)]
    life = [header for header in headers if header.role in LIFE_COLUMNS]
    names = {name_key(name) for header in moves for name in header.move or ()}
    if life and ("alive" in names or (len(moves) == 1 and not any(map(is_plain_death, names)))):
        raise InputError(
            f"{block.argument}: the block in row {block.row} has both {life[0].text} and "
            f"{moves[0].text}. Head every column as a move, such as Alive>Dead."
        )
    if any(header.role != "mu" for header in life):
        life = [header for header in life if header.role != "mu"]
    if any(header.text.startswith("l") for header in life if header.role == "lx"):
        # Beside lx, Lx is the years lived.
        life = [each for each in life if each.role != "lx" or not re.match(r"L\W?x", each.text)]
    others = [header for header in headers if header.role in ("Improvement", "factor")]
    kept = (moves or life) + others or [header for header in headers if header.role == "year"]
    for header in sorted(set(headers) - set(kept), key=lambda each: each.column):
        block.ignore_column(header)
    return kept


def rows_of(block: Block, headers: list[Header]) -> list[AgeRow]:
    """A grid with sexes or classes across is read as its long form, a row for each cell."""
    rows = age_rows(block, headers)
    if headers[0].across not in ("Sex", "Class"):
        return rows
    if block.find(headers[0].across):
        raise InputError(
            f"{block.argument}: {block.place} has {headers[0].across} twice. Keep one."
        )
    plain = [[replace(header, across=None, sex=None)] for header in headers]
    return [
        replace(
            row,
            cells=[cell],
            headers=own,
            sex=header.sex or row.sex,
            risk_class=header.risk_class or row.risk_class,
        )
        for row in rows
        for cell, header, own in zip(row.cells, headers, plain, strict=True)
    ]


def _is_move(header: Header, headers: list[Header], mentions: Counter[str], block: Block) -> bool:
    """Without an arrow, "Exposed to risk" and "pop" are moves only if they join the others."""
    is_joined = any(mentions[name_key(name)] > 1 for name in header.move or ())
    if ARROW.search(header.text) or header.role == "intensity" or is_joined or len(headers) == 1:
        return True
    if header.text.startswith("P") and any(ARROW.search(each.text) for each in headers):
        # PUP is no move from U to P.
        return " to " in header.text
    cells = [row[header.column] for _, row in block.lines]
    are_rates = has_number(cells) and all((number_or_none(c) or 0) <= header.unit for c in cells)
    return are_rates and all(each.move for each in headers)


def refuse_entry_age(block: Block, keys: tuple[str, ...]) -> None:
    """In a continuance table, the entry is more often into the claim than into the policy."""
    if ISSUE_AGE in keys and CLAIM_AGE not in keys and not CLAIM_PERIODS.keys().isdisjoint(keys):
        header = block.find(ISSUE_AGE)
        if re.search("(?i)entry|eintritt", header.text if header else block.used[-1].across_text):
            raise InputError(
                f"{block.argument}: {block.place} is by time in claim, so its age at entry may be "
                "that of the claim or of the policy. Head it Claim age or Issue age."
            )


def with_shared_rows(block: Block, rows: list[AgeRow], keys: list[str]) -> list[AgeRow]:
    """Rows for all classes or both sexes join each one's own, if no other row has their keys."""
    if "Class" in keys:
        shared, own = _split(rows, lambda row: word_key(row.risk_class) in _ALL_CLASSES)
        if shared and own and _places(shared, "sex").isdisjoint(_places(own, "sex")):
            names = {class_key(row.risk_class): row.risk_class for row in own}.values()
            rows = own + [replace(row, risk_class=name) for name in names for row in shared]
    shared, own = _split(rows, lambda row: row.sex is None)
    if not shared or not own:
        return rows
    if _places(shared, "risk_class").isdisjoint(_places(own, "risk_class")):
        sexes = dict.fromkeys(row.sex for row in own)
        copies = [replace(row, sex=sex) for sex in sexes for row in shared]
        return own + copies if len(sexes) == 2 else rows
    if any(header.role == "factor" for header in block.used):
        raise InputError(
            f"{block.argument}: {block.place} has factors for both sexes (row {shared[0].number}) "
            f"and for one (row {own[0].number}). Keep one kind; if they are to multiply each "
            "other, put them in two blocks."
        )
    return rows


def _split(rows: list[AgeRow], test: Callable[[AgeRow], bool]) -> tuple[list[AgeRow], list[AgeRow]]:
    return list(filter(test, rows)), list(filterfalse(test, rows))


def _places(rows: list[AgeRow], other_key: str) -> set[tuple[object, ...]]:
    return {(getattr(row, other_key), *row.labels.values()) for row in rows}


def telling_keys(block: Block, rows: list[AgeRow]) -> list[str]:
    """The keys down the block, Class included, without those that only restate the others."""
    keys = [str(header.role) for header in block.keys] + ["Class"] * bool(rows[0].risk_class)
    if block.is_grid or AGE not in keys:
        return keys
    if len({(row.sex, row.label.low) for row in rows}) < len(rows):
        _refuse_unheaded_key(block)
        for start, clock in ((ISSUE_AGE, POLICY_YEAR), (CLAIM_AGE, "Claim year")):
            if {start, clock} <= set(keys) and all(
                row.label.low == row.labels[start].low + row.labels[clock].low - 1 for row in rows
            ):
                block.notes.append(("Ignored", f"Age in row {block.row} follows from the keys"))
                return keys[1:]
        return keys
    # With one row for each age, a key that moves with it, or names the table, tells nothing.
    values = [header.column for header in block.used if header.role not in ROW_KEYS]
    for key in keys[1:]:
        labels = {(row.sex, row.labels.get(key, row.risk_class)) for row in rows}
        varies = len(labels) > len({sex for sex, _ in labels})
        names_it = key in (ISSUE_AGE, CALENDAR_YEAR, BIRTH_YEAR, DATE)
        is_factor = any(header.role == "factor" for header in block.used)
        if is_factor or PERIODS.get(key, 1) != 1 or not (varies or names_it):
            continue
        header = block.need(key)
        if varies and values[0] < header.column < values[-1]:
            raise InputError(
                f"{block.argument}: {key} in row {block.row} seems to begin a second block. Leave "
                "an empty column before it."
            )
        block.ignore_column(header)
        keys.remove(key)
    return keys


def _refuse_unheaded_key(block: Block) -> None:
    """Ages repeat, so some column tells the rows apart."""
    for header in block.headers if len(block.keys) == 1 and not block.find("Class") else ():
        is_time = re.search("durat|dauer|year|month|week|period", header.text, re.IGNORECASE)
        if is_time and not header.role and not header.is_ignored:
            raise InputError(
                f"{block.argument}: ages repeat in {block.place}, and it is not clear what the "
                f"column {shown(header.text)} counts. Head it Policy year, Claim week, Claim "
                "month, Claim year, Calendar year or Birth year."
            )
    for header in () if block.find("Sex") else block.headers:
        if header.role is None and all(sex_of(row[header.column]) for _, row in block.lines):
            raise InputError(
                f"{block.argument}: ages repeat in the block in row {block.row}, and the column "
                f"{shown(header.text)} seems to hold the sex. Head it Sex."
            )
