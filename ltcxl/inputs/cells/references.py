"""`[Name]` in a cell: a value from elsewhere. It is looked up and multiplied, never evaluated."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

from ltcxl.errors import InputError
from ltcxl.inputs.cells.growth import GROWTH_WORDS
from ltcxl.inputs.cells.numbers import is_number, to_number
from ltcxl.inputs.cells.values import as_text, refuse_error, shown
from ltcxl.lexicon.matching import word_key
from ltcxl.lexicon.times import NO_LIMIT, PERIODS_IN_A_YEAR
from ltcxl.types import Cell

# Called with a name as it was typed, and the opening of any message.
Lookup: TypeAlias = Callable[[str, str], Cell]

_NAME = re.compile(r"\[([^\[\]]{1,255})\]")
_TIMES = re.compile(r"[*×＊·](?![^\[\]]*\])|(?<=[\]\d% ])x(?= ?[\[\d])(?![^\[\]]*\])")
_WITH_UNIT = re.compile(r"(.*[\d\]])[ -]?([a-zA-Z]+)\.?")
_WITH_GROWTH_WORDS = re.compile(rf"(.*?){GROWTH_WORDS}", re.IGNORECASE)
_LONGEST = 1000


@dataclass(frozen=True)
class Reference:
    """A product of names and numbers, such as `75% * [Daily benefit]` or `[EP] days`."""

    text: str
    names: tuple[str, ...]
    numbers: tuple[str, ...]
    # The unit of time after a name. A value that states its own keeps that.
    unit: str | None = None
    # The words after a rate of growth, as in `[Inflation] simple`.
    ending: str = ""

    def value(self, look_up: Lookup, where: str) -> Cell:
        """The cell that it stands for. A name alone may stand for any cell, text included."""
        cell = self._product(look_up, where)
        return f"{as_text(cell)}{self.ending}" if self.ending and word_key(cell) != "none" else cell

    def _product(self, look_up: Lookup, where: str) -> Cell:
        found = [(look_up(name, where), f"{where}: [{name}]") for name in self.names]
        if len(found) == 1 and not self.numbers and not self.unit:
            refuse_error(*found[0])
            return found[0][0]
        if self.unit and len(found) == 1 and word_key(found[0][0]) in NO_LIMIT:
            return found[0][0]
        product, units = 1.0, []
        for cell, place in [*found, *((each, f"{where}: a factor") for each in self.numbers)]:
            number, unit = _without_unit(cell) if isinstance(cell, str) else (cell, None)
            product *= to_number(number, place, _mark(number))
            units += [unit] if unit else []
        if len(units) > 1 or not math.isfinite(product):
            cause = "multiplies lengths of time" if len(units) > 1 else "is too large to hold"
            raise InputError(f"{where} is {shown(self.text)}, which {cause}. Correct it.")
        if not (unit := units[0] if units else self.unit):
            return product
        # Three decimals could be taken for thousands.
        return re.sub(r"\.\d{3}$", r"\g<0>0", f"{product:.15g}") + f" {unit}"


def read_reference(cell: Cell, where: str) -> Reference | None:
    """None for a cell without a `[Name]`."""
    if not names_in([cell]):
        return None
    reference = _parsed(as_text(cell))
    if reference is None:
        raise InputError(
            f"{where} is {shown(cell)}, but a [Name] can only stand alone or be multiplied, as in "
            "'75% * [Daily benefit]'. Work out anything else in a cell or column of its own."
        )
    return reference


def names_in(cells: Iterable[Cell]) -> frozenset[str]:
    """The `word_key` of each `[Name]` in these cells."""
    texts = (cell for cell in cells if isinstance(cell, str) and "[" in cell)
    return frozenset(filter(None, (word_key(name) for t in texts for name in _NAME.findall(t))))


@lru_cache(maxsize=1024)
def _parsed(text: str) -> Reference | None:
    if len(text) > _LONGEST:
        return None
    names, numbers, units = [], [], []
    product = match[1] if (match := _WITH_GROWTH_WORDS.fullmatch(text)) else text
    for part in map(str.strip, _TIMES.split(product)):
        bare, unit = _without_unit(part)
        if (name := _NAME.fullmatch(bare)) and word_key(name[1]):
            names.append(name[1].strip())
            units += [unit] if unit else []
        elif is_number(bare):
            numbers.append(part)
        else:
            return None
    if len(units) > 1:
        return None
    return Reference(
        text, tuple(names), tuple(numbers), units[0] if units else None, text[len(product) :]
    )


def _without_unit(text: str) -> tuple[str, str | None]:
    match = _WITH_UNIT.fullmatch(text[:_LONGEST])
    return (match[1], match[2]) if match and match[2].lower() in PERIODS_IN_A_YEAR else (text, None)


def _mark(cell: Cell) -> str | None:
    # A factor may well be 1.025, but 1.000 stays ambiguous, as in any option.
    return "." if re.fullmatch(r"-?\d+\.\d*[1-9]", as_text(cell)) else None
