"""Dates in their usual spellings, as days since 1970, and the time between two of them."""

import contextlib
import re
from collections.abc import Iterable
from datetime import date, timedelta
from typing import Literal, TypeAlias

import numpy as np

from ltcxl.errors import InputError
from ltcxl.inputs.cells.values import as_text, refuse_error, shown
from ltcxl.inputs.tables.cells import Cells
from ltcxl.lexicon.matching import words
from ltcxl.lexicon.times import DATE_FILLERS, MONTHS
from ltcxl.types import Cell, Floats, Integers

Order: TypeAlias = Literal["dmy", "mdy"]

_EPOCH = date(1970, 1, 1)
# The serial number of 1 January 1970 in each of the spreadsheets' two systems.
_SERIALS = {1900: 25569, 1904: 24107}
_FIRST_YEAR, _LAST_YEAR = 1850, 2200
_CLOCK = r"(?:[ T:,]+\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[AP]M)? ?(?:Z|UTC|[-+]\d\d:?\d\d)?)?"
_YEAR_FIRST = re.compile(
    rf"(\d{{4}}) ?[-/.年년] ?(\d\d?) ?[-/.月월] ?(\d\d?) ?[.日일]?{_CLOCK}", re.I
)
_YEAR_LAST = re.compile(
    rf"(\d\d?)[-/. ] ?(\d\d?)[-/. ] ?(\d{{4}}|\d\d)(?:\.| ?[rг]\.?)?{_CLOCK}", re.I
)
# As in 31012027, perhaps without its first zero. No month is 19 or 20, so it is not 20270131.
_PACKED = re.compile(r"([0-3]?\d)([0-3]\d)((?:19|20)\d\d)")
# What administration systems write for "none".
_NO_DATE = re.compile(
    r"[-–—.0/ :]*|n/?a|na[nt]|null|none|\\n|2958465|9999\D?12\D?31.*|.*\D9999(?: .*)?", re.I
)
# The usual spelling, which has a shorter way.
_ISO = re.compile(r"(?:19|20)[0-9]{2}-[0-9]{2}-[0-9]{2}")
_WITHOUT_CLOCK = re.compile(rf"(.*?){_CLOCK}", re.I)
_SERIAL = re.compile(r"-?\d{1,8}(?:[.,]\d+)?")


def day_order(columns: Iterable[Cells]) -> Order | None:
    """The order that most of the telling dates show: those with a part above 12."""
    days_first = months_first = 0
    for cells in columns:
        for cell in cells.distinct:
            if match := _year_last(as_text(cell)):
                first, second = int(match[1]), int(match[2])
                days_first += first > 12 >= second
                months_first += second > 12 >= first
    return None if days_first == months_first else "dmy" if days_first > months_first else "mdy"


def _year_last(text: str) -> re.Match[str] | None:
    return _YEAR_LAST.fullmatch(text) or _PACKED.fullmatch(text)


def is_no_date(cell: Cell) -> bool:
    return _NO_DATE.fullmatch(as_text(cell).removeprefix("<date ").removesuffix(">")) is not None


def looks_like_date(cell: Cell) -> bool:
    """Not a bare serial number, which could be anything."""
    if isinstance(cell, str) and (_ISO.fullmatch(cell) or _YEAR_LAST.fullmatch(cell)):
        return True
    text = as_text(cell)
    if text.startswith("<date "):
        return True
    if _SERIAL.fullmatch(text) and not (len(text) == 8 and text.isdigit()):
        return False
    try:
        read_date(cell, "")
    except InputError:
        return False
    return True


def read_date(
    cell: Cell, where: str, order: Order | None = None, system: int | None = None
) -> float:
    """Any time of day is dropped. Serial numbers count from the year `system`, or 1900."""
    if type(cell) is str and _ISO.fullmatch(cell):
        with contextlib.suppress(ValueError):
            return float((date.fromisoformat(cell) - _EPOCH).days)
    text = as_text(cell)[:100]
    if text.startswith("<date "):
        text, system = text[6:-1], 1900
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = map(int, match.groups())
    elif match := _year_last(text):
        day, month, year = map(int, match.groups())
        if order is None and day != month and max(day, month) <= 12 and year > 99:
            raise InputError(
                f"{where} is {shown(cell)}, and no date shows which part is the day. Write dates "
                "as in 2027-01-31, or give the option 'date order=dmy' or 'date order=mdy'."
            )
        if order == "mdy" or (order is None and month > 12):
            day, month = month, day
    elif len(text) == 8 and text.isdecimal():
        year, month, day = int(text[:4]), int(text[4:6]), int(text[6:])
    elif _SERIAL.fullmatch(text):
        return _from_serial(float(text.replace(",", ".")), cell, where, system or 1900)
    else:
        year, month, day = _from_words(text, cell, where)
    if year < 100 and month and day:
        raise InputError(f"{where} is {shown(cell)}, a date with no century. Give the whole year.")
    try:
        if _FIRST_YEAR <= year <= _LAST_YEAR:
            return float((date(year, month, day) - _EPOCH).days)
    except ValueError:
        pass
    as_others = {"dmy": " with the day first", "mdy": " with the month first", None: ""}[order]
    raise InputError(
        f"{where} is {shown(cell)}, which is not a date from {_FIRST_YEAR} to {_LAST_YEAR}"
        f"{as_others if _year_last(text) else ''}. Correct it."
    )


def read_dates(
    cells: Cells, order: Order | None = None, system: int | None = None, optional: bool = False
) -> tuple[Floats, dict[int, str]]:
    """As `Cells.read`. An empty cell is NaN, and so is NULL or the like in an `optional` column."""

    def read(cell: Cell, where: str) -> float:
        is_empty = cell is None or (optional and is_no_date(cell))
        return np.nan if is_empty else read_date(cell, where, order, system)

    return cells.read(read)


def to_date(days: float) -> date:
    return _EPOCH + timedelta(days)


def years_between(earlier: Floats | float, later: Floats | float) -> Floats:
    """Whole calendar months, and the days left as a share of the month that they lie in, over 12.

    A month from the 31st, or a year from 29 February, ends on the last day of a shorter month.
    """
    earlier, later = np.broadcast_arrays(np.atleast_1d(earlier), later)
    known = ~np.isnan(earlier + later)
    years = np.full(known.shape, np.nan)
    if not known.any():
        return years
    begin, end = earlier[known].astype(np.int64), later[known].astype(np.int64)
    # Looking months up in a table is many times faster than converting each date.
    low, high = min(begin.min(), end.min()) - 62, max(begin.max(), end.max()) + 93
    month_of = np.arange(low, high).astype("datetime64[D]").astype("datetime64[M]")
    firsts = np.unique(month_of).astype("datetime64[D]").astype(np.int64)
    months = (month_of - month_of[0]).astype(np.int64)
    opening, closing = months[begin - low], months[end - low]
    day = begin - firsts[opening]

    def same_day(month: Integers) -> Integers:
        return np.asarray(np.minimum(firsts[month] + day, firsts[month + 1] - 1))

    closing -= same_day(closing) > end
    passed = same_day(closing)
    years[known] = (closing - opening + (end - passed) / (same_day(closing + 1) - passed)) / 12
    return years


def _from_serial(serial: float, cell: Cell, where: str, system: int) -> float:
    days = np.floor(serial + 1e-6) - _SERIALS[system]
    # As serial numbers, 0 for "none" and bare years would be dates in 1899 and 1905.
    is_bare = not as_text(cell).startswith("<")
    if serial < 61 or (is_bare and serial <= _LAST_YEAR) or days > 365.25 * (_LAST_YEAR - 1970):
        raise InputError(
            f"{where} is {shown(cell)}, which is not a whole date. Write it as in 2027-01-31."
        )
    return float(days)


def _from_words(text: str, cell: Cell, where: str) -> tuple[int, int, int]:
    match = _WITHOUT_CLOCK.fullmatch(text)
    parts = re.findall(r"\d+|[^\d ]+", " ".join(words(match[1] if match else text)))
    numbers = [part for part in parts if part.isdecimal()]
    names = [part for part in parts if not part.isdecimal() and part not in DATE_FILLERS]
    if len(numbers) != 2 or len(names) != 1 or names[0] not in MONTHS:
        refuse_error(cell, where)
        raise InputError(
            f"{where} is {shown(cell)}, which is not a date. Write it as in 2027-01-31."
        )
    day, year = map(int, numbers[::-1] if len(numbers[0]) == 4 else numbers)
    return year, MONTHS[names[0]], day
