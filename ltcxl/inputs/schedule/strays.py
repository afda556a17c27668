"""The rows and columns of a schedule that are not read. One that may hold a term is refused."""

import math
import re
from collections.abc import Container

from ltcxl.errors import InputError
from ltcxl.inputs.cells.columns import Table, has_number, is_aside, is_total
from ltcxl.inputs.cells.names import name_key, nearly
from ltcxl.inputs.cells.numbers import is_number
from ltcxl.inputs.cells.references import names_in
from ltcxl.inputs.cells.values import as_text, filled, shown
from ltcxl.lexicon import schedules as known
from ltcxl.lexicon.matching import Vocabulary, word_key, words
from ltcxl.models.model import Model
from ltcxl.types import Cell

_KEYWORDS: dict[str, Container[str]] = {
    "Type": known.TYPES,
    "Frequency": known.FREQUENCIES,
    "Timing": known.TIMINGS,
    "Per": known.PERS.keys() - known.FREQUENCIES.keys() - {"years", "months", "days", "weeks"},
}
# Headers that state a term of the contract, which would be lost if the column were ignored.
_SUSPECTS = Vocabulary(
    {
        "Term or Max duration": "duration, years, period, benefit term, length",
        "Term": "premium term, payment term",
        "Start age": "start, age, entry age",
        "End age": "end, last age, until",
        "Deferred": "defer, delay",
        "Waiting": "wait",
        "the option 'pool', which is not a column": "pool, cap, limit, lifetime maximum",
        "the option 'sex', which is not a column": "sex, gender",
    }
)

# Words that make any header suspect, as in "Max benefit" or "Inflation (CPI)".
_SUSPECT_WORDS = Vocabulary(
    {
        "Deferred": "deferred, deferral, deferment, elimination",
        "Waiting": "waiting, qualifying",
        "Growth": "growth, escalation, inflation, increase, indexation, indexed, cola",
        "Frequency": "frequency",
        "Timing": "timing",
        "Start age or End age": "age",
        "Term or Max duration": "term, duration",
        "Max duration, or the option 'pool'": "pool, cap, limit, max, maximum",
    }
)


def suspect_header(cell: Cell) -> str | None:
    """The term that a header such as "Deferred (x)" or "Duration" may be meant to give."""
    parts = words(cell)
    is_check = is_total(cell) and parts[0] not in ("max", "maximum", "min", "minimum")
    if is_aside(cell) or is_check or not isinstance(cell, str):
        return None
    if parts[-1:] and parts[-1] in ("note", "notes", "comment", "comments", "source", "code", "id"):
        return None
    bare = word_key(cell.partition("(")[0])
    inside = next((_SUSPECT_WORDS[part] for part in parts if part in _SUSPECT_WORDS), None)
    named = known.HEADERS.get(bare)
    return _SUSPECTS.get(bare) or inside or (named if named != "Name" else None)


def is_remark(table: Table, number: int, cells: list[Cell], model: Model) -> bool:
    """Whether a row is a total or a note. One that may be a cash flow is read, and so refused."""
    given = {name: cell for name in table.columns if (cell := table.cell(cells, name)) is not None}
    states = {name_key(name): name for name in model.states}
    state = given.get("State")
    parts = [state, *as_text(state).split("+")]
    if any(name_key(part) in states for part in parts):
        return False
    if any(word_key(given.get(name)) in keywords for name, keywords in _KEYWORDS.items()):
        return False
    first = filled(cells)[0][1]
    if is_total(first) and state is None:
        return True
    if word_key(state) in ("total", "totals", "sum", "subtotal", "grandtotal") or is_aside(first):
        return True
    if names_in([given.get("Amount")]):
        return False
    if has_number(list(given.values())):
        # An unlabelled total ends the amounts, and is their sum. After one, it may be a repeat.
        above = [table.cell(row, "Amount") for at, row in table.rows if at < number]
        total = math.fsum(cell for cell in above if isinstance(cell, float) and abs(cell) < 1e100)
        amount = given.get("Amount")
        is_sum = isinstance(amount, float) and math.isclose(amount, total)
        below = [table.cell(row, "Amount") for at, row in table.rows if at > number]
        is_last = not has_number(below) and sum(map(is_number, above)) > 1
        return len(filled(cells)) == 1 and is_sum and is_last
    follows_a_row = any(at == number - 1 for at, _ in table.rows)
    if follows_a_row and "State" in given and "Amount" in given:
        return False
    return nearly(state, states) is None and nearly(given.get("Type"), known.TYPES) is None


def refuse_stray_keywords(table: Table, cells: list[Cell], where: str) -> None:
    for column in table.other_columns:
        cell = cells[column.index]
        if not isinstance(cell, str) or is_number(cell) or is_aside(column.header):
            continue
        if re.fullmatch(r"(?i)[\d.,]+[ -]?(day|week|month|year)s?", cell):
            raise InputError(
                f"{where} has {shown(cell)} in column {column.index + 1}, whose header is not "
                "known. Head it Deferred, Waiting, Term or Max duration, or Notes if it is "
                "unrelated."
            )
        for name, keywords in _KEYWORDS.items():
            if name not in table.columns and word_key(cell) in keywords:
                raise InputError(
                    f"{where} has {shown(cell)} in column {column.index + 1}, which is not headed "
                    f"{name}. Head it {name}, or Notes if it is unrelated."
                )
