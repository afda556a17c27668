"""Columns of numbers that nothing reads: refused if they look like part of the basis."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, permutations

import numpy as np

from ltcxl.inputs.cells.columns import Column, is_aside, is_total
from ltcxl.inputs.cells.names import name_key
from ltcxl.inputs.cells.numbers import is_number, number_or_none, split_unit
from ltcxl.inputs.cells.unread import Unread, Verdict, judge, refuse_doubts
from ltcxl.inputs.cells.values import as_text, shown
from ltcxl.inputs.model.blocks import Block, Loose, is_another_range
from ltcxl.inputs.model.headers import LIFE_COLUMNS
from ltcxl.lexicon import hints
from ltcxl.lexicon.matching import word_key, words
from ltcxl.models.model import Model
from ltcxl.models.tables import KEYS
from ltcxl.types import Cell

_LIFE_WORKINGS = re.compile(r"n?[delmpqtaμ]x?|e[0o]x|.*expect.*|deaths|mu")


@dataclass(frozen=True, eq=False)
class _Column(Unread):
    row: int
    beside_life_table: bool = False
    # The numbers of its block's columns of rates, if it has some.
    rates: tuple[list[float], ...] = ()

    @property
    def numbers(self) -> list[float]:
        return _numbers(self.sample)

    @property
    def place(self) -> str:
        return f"row {self.row}, column {self.column.index + 1}"

    @property
    def is_working(self) -> bool:
        """Whether it varies, and only restates those rates: in other units, or as a ratio."""
        own = np.array(self.numbers)
        rates = [np.array(each) for each in self.rates[:20] if len(each) == len(own)]
        with np.errstate(all="ignore"):
            derived = [each * 10.0**power for each in rates for power in range(-3, 6)]
            derived += [first / second for first, second in permutations(rates, 2)]
            return np.ptp(own) > 0 and any(np.allclose(own, d, 1e-3, 0) for d in derived)


def check_ignored(
    blocks: list[Block], outside: list[Loose], model: Model, ignore: frozenset[str], argument: str
) -> Iterator[str]:
    """Yields a warning for each column that is not refused and not plainly harmless."""

    def harmless(each: _Column) -> Verdict | None:
        key = word_key(split_unit(each.header)[0])
        is_working = each.beside_life_table and _LIFE_WORKINGS.fullmatch(key)
        is_so = word_key(each.header) in ignore or is_total(each.header) or is_working
        return Verdict.HARMLESS if is_so else None

    def of_the_basis(each: _Column) -> str | None:
        if (remedy := _remedy(each, model)) is None or each.is_working:
            return None
        return (
            f"the column {shown(each.header)} in {each.place} would change the result, but is not "
            f"read. {remedy}, or pass it over with the option 'ignore={each.header}'."
        )

    columns = (*_in_blocks(blocks), *_outside([*outside, *_beside(blocks)]))
    doubts, unread = judge(columns, [harmless, of_the_basis])
    refuse_doubts(argument, doubts)
    for each in unread:
        subject = (
            f"The numbers under {shown(each.header)} in" if each.header else "The numbers from"
        )
        yield f"{subject} {each.place} are not read" + (
            f". If that is meant, say so with 'ignore={each.header}'" * bool(each.header)
        )


def _remedy(each: _Column, model: Model) -> str | None:
    """How to give a column that has both the header and the numbers of part of a basis."""
    bare, unit = split_unit(each.header)
    text = " ".join(words(bare))
    if (
        min(each.numbers) <= -unit
        or not any(each.numbers)
        or is_aside(bare)
        or hints.UNRELATED.find(text)
    ):
        return None
    largest = max(each.numbers) / unit
    if hints.ADJUSTMENTS.find(text) and largest <= 1000:
        return "Head it with its move, as in 'Factor Healthy>Ill' or 'Improvement Healthy>Dead'"
    # A rate may have been typed in percent with no sign; a count has no fractions.
    has_fractions = any(number % 1 for number in each.numbers)
    if largest > (1000 if hints.RATES.find(text) else 100 if has_fractions else 1):
        return None
    is_state = name_key(bare) in map(name_key, model.states) and largest <= 1
    mortal = {origin for origin, to in model.transitions if _is_death(model, to)}
    lacks_deaths = len(mortal) < model.absorbing.count(False)
    if hints.MOVES.find(text) or (lacks_deaths and (is_state or hints.DEATHS.find(text))):
        return "Head it as a move, such as 'Healthy>Lapsed', beside Age or Policy year"
    return None


def _is_death(model: Model, state: int) -> bool:
    return model.absorbing[state] and not hints.MOVES.find(model.states[state])


def _numbers(cells: list[Cell]) -> list[float]:
    return [number for cell in cells if (number := number_or_none(cell)) is not None]


def _in_blocks(blocks: list[Block]) -> Iterator[_Column]:
    for block in blocks:
        if is_another_range(block.headers):
            continue
        is_life_table = any(h.role in LIFE_COLUMNS and h not in block.ignored for h in block.used)
        for header in dict.fromkeys(block.ignored):
            if is_number(header.text):
                continue
            numbers = _numbers([row[header.column] for _, row in block.lines])
            is_own_key = block.kind is None and header.role in KEYS
            if numbers and not header.is_ignored and not is_own_key and header.role != "Class":
                moves = (h.column for h in block.used if h.move and not block.is_grid)
                rates = tuple(_numbers([row[at] for _, row in block.lines]) for at in moves)
                column = Column(header.column, header.text)
                yield _Column(column, [*numbers], block.row, is_life_table, rates)


def _beside(blocks: list[Block]) -> Iterator[Loose]:
    """A number in a block's header row is a cell of some other table."""
    for block in blocks:
        for header in dict.fromkeys(h for h in block.ignored if is_number(h.text)):
            yield block.row, header.column, header.text
            yield from ((number, header.column, row[header.column]) for number, row in block.lines)


def _outside(cells: list[Loose]) -> Iterator[_Column]:
    """Each unbroken run of two numbers or more, with the text above it."""
    by_column = sorted(cells, key=lambda each: (each[1], each[0]))
    at = {(number, column): cell for number, column, cell in cells}
    numeric = [each for each in by_column if is_number(each[2])]
    for _, group in groupby(enumerate(numeric), lambda pair: (pair[1][1], pair[1][0] - pair[0])):
        run = [each for _, each in group]
        number, column, _ = run[0]
        header = as_text(at.get((number - 1, column)))
        if len(run) > 1 and (header or len(run) > 2):
            yield _Column(Column(column, header), [each[2] for each in run], number - bool(header))
