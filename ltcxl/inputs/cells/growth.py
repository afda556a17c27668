"""A growth as it is typed: `3%`, `5% simple`, `5% for 20 years` or `5% simple for 20 years`."""

import math
import re

from ltcxl.contracts.growth import Growth, Rises
from ltcxl.errors import InputError
from ltcxl.inputs.cells.numbers import is_number, to_yearly_rate
from ltcxl.inputs.cells.values import as_text, is_error, shown
from ltcxl.lexicon.matching import word_key
from ltcxl.models.assumptions import HIGHEST_AGE
from ltcxl.types import Cell

_KIND = r"simple|compound(?:ed)?"
# What may follow the rate.
GROWTH_WORDS = rf"(?:[ ,]+(?P<kind>{_KIND}))?(?:[ ,]+for (?P<years>\d{{1,3}}) ?(?:years?|yrs?))?"
_GROWTH = re.compile(
    rf"(?:(?P<before>{_KIND}) )?(?P<rate>[^a-z]{{1,30}}?)(?: a year| per year| p\.?a\.?)?"
    + GROWTH_WORDS,
    re.IGNORECASE,
)


def read_growth(cell: Cell, where: str, unit: float = 1.0) -> Growth:
    if not isinstance(cell, str) or is_number(cell) or is_error(cell):
        return to_yearly_rate(cell, where, unit)
    if word_key(cell) == "none":
        return 0.0
    match = _GROWTH.fullmatch(as_text(cell))
    if match is None or not is_number(match["rate"]) or (match["before"] and match["kind"]):
        raise InputError(
            f"{where} is {shown(cell)}, which is not a number or a known kind of growth. Write it "
            "as in '3%', '5% simple', '5% for 20 years' or '5% simple for 20 years'."
        )
    rate = to_yearly_rate(match["rate"], where, unit)
    is_simple = (match["before"] or match["kind"] or "").lower() == "simple"
    years = float(match["years"] or math.inf)
    if is_simple and 1 + rate * min(years, HIGHEST_AGE + 2) <= 0:
        raise InputError(
            f"{where} is {shown(cell)}, which would take the amount down to 0. End it sooner, as "
            "in '-2% simple for 10 years'."
        )
    if not rate or not years:
        return 0.0
    return Rises((rate,), is_simple, years) if is_simple or years < math.inf else rate


def in_percent(cell: Cell) -> Cell:
    """A growth in words that stands under a header with (%), with that sign on its rate."""
    match = _GROWTH.fullmatch(as_text(cell))
    if match is None or "%" in match["rate"] or not is_number(match["rate"]):
        return cell
    return f"{match.string[: match.end('rate')]}%{match.string[match.end('rate') :]}"
