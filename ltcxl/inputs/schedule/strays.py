"""The rows of a schedule that are not read. One that may be a cash flow is read, and so refused."""

import math
from collections.abc import Container

from ltcxl.inputs.cells.columns import Table, has_number, is_aside, is_total
from ltcxl.inputs.cells.names import name_key, nearly
from ltcxl.inputs.cells.numbers import is_number
from ltcxl.inputs.cells.references import names_in
from ltcxl.inputs.cells.values import as_text, filled
from ltcxl.lexicon import schedules as known
from ltcxl.lexicon.matching import word_key
from ltcxl.models.model import Model
from ltcxl.types import Cell

KEYWORDS: dict[str, Container[str]] = {
    "Type": known.TYPES,
    "Frequency": known.FREQUENCIES,
    "Timing": known.TIMINGS,
    "Per": known.PERS.keys() - known.FREQUENCIES.keys() - {"years", "months", "days", "weeks"},
}


def is_passed_over(table: Table, number: int, cells: list[Cell], model: Model) -> bool:
    """Whether a row is a total or a note."""
    given = {name: cell for name in table.columns if (cell := table.cell(cells, name)) is not None}
    states = {name_key(name): name for name in model.states}
    state = given.get("State")
    parts = [state, *as_text(state).split("+")]
    if any(name_key(part) in states for part in parts):
        return False
    if any(word_key(given.get(name)) in keywords for name, keywords in KEYWORDS.items()):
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
