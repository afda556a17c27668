"""A host passes a date as a bare serial number, and a workbook may count those from 1904."""

from collections.abc import Sequence

from ltcxl.formulas.registry import Formula
from ltcxl.inputs.cells.values import DAYS_FROM_1900_TO_1904, as_grid, as_text, filled
from ltcxl.inputs.options.reading import option_pairs
from ltcxl.lexicon.matching import word_key
from ltcxl.types import Cell

_DATED_ARGUMENTS = ("policies", "histories")
_DATED_OPTIONS = ("valuationdate", "studystart", "studyend")


def reads_dates(formula: Formula) -> bool:
    return any(each.name in _DATED_ARGUMENTS for each in formula.arguments)


def counting_from_1904(formula: Formula, arguments: Sequence[object]) -> list[object]:
    """The arguments with that said in their options, unless the user has said otherwise."""
    names = [each.name for each in formula.arguments]
    given = dict.fromkeys(names) | dict(zip(names, arguments, strict=False))
    source = next(given[name] for name in _DATED_ARGUMENTS if name in given)
    pairs = option_pairs(as_grid(given["options"], "options"), "options")
    cells = sum(len(filled(row)) for row in as_grid(source))
    if not cells or any(word_key(name) == "datesystem" for name, _ in pairs):
        return list(arguments)
    if cells == 1:
        # The path of a file, whose dates owe nothing to this workbook.
        pairs = [(name, _as_date(name, value)) for name, value in pairs]
    else:
        pairs.append(("date system", 1904.0))
    given["options"] = [["Setting", "Value"], *map(list, pairs)]
    return list(given.values())


def _as_date(name: Cell, value: Cell) -> Cell:
    days = as_text(value).partition(".")[0]
    if word_key(name) in _DATED_OPTIONS and days.isdecimal() and len(days) == 5:
        return f"<date {int(days) + DAYS_FROM_1900_TO_1904}>"
    return value
