"""Which series of a table is q, and in what unit: by headers, held against the table's own lx."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from ltcxl.errors import InputError
from ltcxl.inputs.ages import AgeLabel
from ltcxl.inputs.cells import is_error, refuse_error, shown
from ltcxl.inputs.life_tables import survivor_mark
from ltcxl.inputs.numbers import decimal_mark, number_or_none, reading_of
from ltcxl.inputs.published.series import Series

UNITS = (1.0, 1e2, 1e3, 1e4, 1e5, 1e6)
_UNIT_NAMES = {1.0: "", 1e2: " in percent", 1e3: " per mille"}
# Beyond this many unnamed columns, comparing every pair would take too long.
_MOST_COMPARED = 60


@dataclass(frozen=True)
class Rates:
    """What a table gives: rates by age and how they were found, or else why they cannot be."""

    label: str
    by_age: dict[int, float]
    method: str = ""
    problem: str | None = None
    header: str = "qx"


class _Column:
    def __init__(self, series: Series, source: str) -> None:
        self.series, self.source = series, source
        self.measure = series.measure
        self.name = f"{series.place} ({shown(series.label)})" if series.label else series.place

    @cached_property
    def labels(self) -> list[AgeLabel]:
        """In order of age, without the bands and subtotals that stand among single ages."""
        labels = sorted(
            self.series.cells, key=lambda each: (each.low, each.is_open, each.high or 0)
        )
        singles = {each.low for each in labels if not each.is_open and _width(each) <= 1}
        top = max(singles, default=-1)
        return [
            each
            for each in labels
            if not (each.is_open and each.low <= top)
            and not (_width(each) > 1 and each.low in singles)
        ]

    @cached_property
    def values(self) -> dict[int, float]:
        cells = [self.series.cells[label] for label in self.labels]
        mark = decimal_mark(cells)
        if mark is None:
            readings = [reading for cell in cells if (reading := reading_of(cell))]
            # Text such as "99,552" among whole numbers: only a rate in small units has decimals.
            are_whole = sum(len(each.values) == 1 and each.values[0] > 1 for each in readings)
            is_count = self.measure == "l" or self.series.unit >= 1e4 or are_whole > 1
            falls = len(readings) > 1 and readings[0].values[-1] > readings[-1].values[-1]
            mark = self.series.mark or (survivor_mark(cells) if is_count or falls else None)
            mark = survivor_mark(cells) if self.measure == "l" else mark
        numbers = (number_or_none(cell, mark) for cell in cells)
        return {a.low: n for a, n in zip(self.labels, numbers, strict=True) if n is not None}

    @cached_property
    def step(self) -> float:
        """A unit of the last decimal place that the values are printed to."""
        values = list(self.values.values())
        exact = (
            n for n in range(13) if all(abs(v - round(v, n)) <= 1e-13 * abs(v) for v in values)
        )
        return 10.0 ** -next(exact, 13)

    @cached_property
    def falls(self) -> bool:
        values = list(self.values.values())
        is_falling = all(0 <= later <= earlier for earlier, later in pairwise(values))
        return len(values) > 1 and is_falling and values[-1] < values[0]

    @property
    def has_radix(self) -> bool:
        first = next(iter(self.values.values()), 0.0)
        return first >= 1 and math.log10(first).is_integer()

    @cached_property
    def implied(self) -> dict[int, tuple[float, float]]:
        """As lx: q at each age, and how far the rounding of lx may have moved it."""
        return {
            age: (1 - self.values[age + 1] / alive, 1.01 * self.step / alive + 3e-7)
            for age, alive in self.values.items()
            if alive > 0 and age + 1 in self.values
        }

    def gaps(self, survivors: "_Column", unit: float) -> dict[int, float]:
        """How far this column, as q, is from 1 - l(x+1)/l(x), in units of their rounding."""
        return {
            age: abs(self._rate(age, unit) - rate) / (rounding + self.step / unit + 1e-3 * rate)
            for age, (rate, rounding) in survivors.implied.items()
            if age in self.values and rounding < 0.25 * rate
        }

    def _rate(self, age: int, unit: float) -> float:
        return 1 - self.values[age] / unit if self.measure == "p" else self.values[age] / unit

    def fit(self, survivors: "_Column") -> tuple[float, float] | None:
        """(mean gap, unit) if this column agrees with that lx at nine ages in ten."""
        if not self.values or self.step >= max(self.values.values()):
            return None
        for unit in UNITS:
            gaps = list(self.gaps(survivors, unit).values())
            is_fine = self.step / unit <= 0.011
            if (
                len(gaps) > 1
                and is_fine
                and sum(gap <= 1 for gap in gaps) >= 0.9 * len(gaps) - 1 * (len(gaps) > 4)
            ):
                return sum(min(gap, 2) for gap in gaps) / len(gaps), unit
        return None

    def checked(self) -> dict[int, float]:
        """The values at consecutive ages. Only at either end may some be unpublished."""
        where = f"{self.source}: {self.name}"
        for label in self.labels:
            cell = self.series.cells[label]
            if is_error(cell):
                refuse_error(cell, f"{where} at age {label.low}")
            if label.low not in self.values and any(map(str.isdigit, str(cell or ""))):
                raise InputError(f"{where} at age {label.low} is {shown(cell)}. Enter a number.")
        ages = [label.low for label in self.labels if label.low in self.values]
        steps = [later - earlier for earlier, later in pairwise(ages)]
        if sum(step > 1 for step in steps) > len(steps) / 2 or any(
            _width(a) > 1 for a in self.labels[:-1]
        ):
            raise InputError(
                f"{where} is abridged: it has bands of ages, not every age. Use the publisher's "
                "complete table, by single years."
            )
        for earlier, later in pairwise(ages):
            if later != earlier + 1:
                cause = (
                    f"age {later} twice" if later == earlier else f"no number at age {earlier + 1}"
                )
                raise InputError(f"{where} has {cause}. Give one value for every age.")
        if not ages:
            raise InputError(f"{where} has no numbers. Choose another table.")
        if _width(self.labels[-1]) > 1 and self.labels[-1].low == ages[-1]:
            ages.pop()
        return {age: self.values[age] for age in ages}


def _width(label: AgeLabel) -> int:
    return 0 if label.high is None else label.high - label.low


def find_rates(table: list[Series], source: str) -> list[Rates]:
    """The rates in series of one sex, year and region. Several are a choice; none is no table."""
    columns = [column for series in table if (column := _Column(series, source)).values]
    if (
        not any(column.measure for column in columns)
        and len({c.series.title_measure for c in columns}) == 1
    ):
        if len(columns) == 1 or not any(column.falls for column in columns):
            for column in columns:
                column.measure = column.series.title_measure
    found = []
    for column, unit, method in _candidates(columns):
        try:
            found.append(_rates(column, unit, method, columns))
        except InputError as error:
            found.append(Rates(column.series.label or column.name, {}, problem=str(error)))
    if not found and (central := [column for column in columns if column.measure == "m"]):
        problem = (
            f"{source}: {central[0].name} holds central death rates (mx), and there is no qx or "
            "lx. Use the publisher's life table, or enter these rates in a model under 'Age, mu'."
        )
        return [Rates(central[0].series.label, {}, problem=problem)]
    return found


def _candidates(columns: list[_Column]) -> Iterator[tuple[_Column, float | None, str]]:
    """(column, unit if the identity gave it, how it was known)."""
    by_measure = {
        m: [c for c in columns if c.measure == m]
        for m in ("improvement", "q", "l", "p", "rate", None)
    }
    unnamed = by_measure[None][:_MOST_COMPARED]
    survivors = by_measure["l"][:_MOST_COMPARED] or [column for column in unnamed if column.falls]

    def fitted(column: _Column) -> tuple[float, float] | None:
        return min(
            filter(None, (column.fit(each) for each in survivors if each is not column)),
            default=None,
        )

    if by_measure["q"] or by_measure["improvement"]:
        for column in by_measure["q"] or by_measure["improvement"]:
            fit = fitted(column) if column.measure == "q" else None
            yield (
                column,
                fit and fit[1],
                "by its header" + (", and it agrees with lx" if fit else ""),
            )
        return
    taken: list[_Column] = []
    for alive in survivors:
        fits = [
            (fit, at)
            for at, c in enumerate(by_measure["rate"] + unnamed)
            if c is not alive and (fit := c.fit(alive))
        ]
        if fits:
            (_, unit), at = min(fits)
            column = (by_measure["rate"] + unnamed)[at]
            if column not in taken:
                taken.append(column)
                yield (
                    column,
                    unit,
                    f"because it equals 1 - l(x+1)/l(x) with lx in {alive.series.place}",
                )
    if taken:
        return
    counts = by_measure["l"] or [column for column in survivors if column.has_radix]
    if not counts and len(columns) == 1:
        counts = [column for column in survivors if column.series.label.lower() == "lx"]
    agreeing = [
        (column, fit) for column in by_measure["p"] if (fit := fitted(column)) or not counts
    ]
    for column, fit in agreeing:
        yield column, fit and fit[1], "as 1 - px"
    for column in [] if agreeing else counts:
        column.measure = "l"
        yield column, 1.0, "as 1 - l(x+1)/l(x)"
    if agreeing or counts or any(column.measure == "m" for column in columns):
        return
    for column in by_measure["rate"] or unnamed:
        if column.measure == "rate" or _looks_like_mortality(column):
            yield (
                column,
                None,
                "because it rises like mortality; no header or lx confirms that it is qx, not mx",
            )


def _looks_like_mortality(column: _Column) -> bool:
    values = list(column.values.values())
    unit = max(column.series.unit, column.series.title_unit)
    late = values[len(values) // 2 :]
    rises = sum(later > earlier for earlier, later in pairwise(late)) >= 0.6 * (len(late) - 1)
    return (
        len(values) > 2
        and 0 <= min(values)
        and max(values) <= unit
        and rises
        and late[-1] > late[0]
    )


def _rates(column: _Column, unit: float | None, method: str, columns: list[_Column]) -> Rates:
    values = column.checked()
    where = f"{column.source}: {column.name}"
    label = column.series.label or column.name
    if column.measure == "l":
        return Rates(label, _from_survivors(values, where), f"{column.name}, {method}")
    if column.measure == "improvement":
        unit = max(column.series.unit, column.series.title_unit)
        rates = {age: _divided(value, unit) for age, value in values.items()}
        if max(map(abs, rates.values())) >= 0.5:
            raise InputError(f"{where} has improvement of 50% or more. Add (%) to its header.")
        return Rates(label, rates, f"{column.name}{_unit_name(unit)}", header="Improvement")
    survivors = [each for each in columns if each.measure == "l"]
    if unit is None:
        unit = _stated_unit(column, values, where)
    if len(survivors) == 1 and sum(each.measure == column.measure for each in columns) == 1:
        _refuse_disagreement(column, survivors[0], unit, where)
    rates = {}
    for age, value in values.items():
        rate = _divided(value, unit)
        if not 0 <= rate <= 1:
            raise InputError(
                f"{where} at age {age} is {value:g}{_unit_name(unit)}, which is not a probability. "
                "Correct it."
            )
        rates[age] = round(1 - rate, 15) if column.measure == "p" else rate
    return Rates(label, rates, f"{column.name}{_unit_name(unit)}, {method}")


def _divided(value: float, unit: float) -> float:
    """Exactly as printed: 4.48 per mille is 0.00448, not 0.0044800000000000005."""
    return value if unit == 1 else float(f"{value / unit:.15g}")


def _unit_name(unit: float) -> str:
    return _UNIT_NAMES.get(unit, f" per {unit:,.0f}")


def _stated_unit(column: _Column, values: dict[int, float], where: str) -> float:
    cells = column.series.cells.values()
    if any((reading := reading_of(cell)) and reading.is_share for cell in cells):
        return 1.0
    highest, last_age = max(values.values()), max(values)
    unit = column.series.unit if column.series.unit != 1 else column.series.title_unit
    if last_age >= 95:
        # By then q is between a tenth and 1 in every population, which leaves one power of ten.
        return (
            next((each for each in UNITS if 0.1 < highest / each <= 1), unit)
            if unit == 1 or highest / unit <= 0.01
            else unit
        )
    if highest > unit:
        raise InputError(
            f"{where} reaches {highest:g}, and nothing says in what unit. Add (%), (per mille) or "
            "(per 100,000) to its header."
        )
    if unit != column.series.unit and highest <= 1:
        raise InputError(
            f"{where} may or may not be{_unit_name(unit)}, which only a title mentions. Put the "
            "unit in the column's header, or remove it from the title."
        )
    return unit


def _refuse_disagreement(column: _Column, survivors: _Column, unit: float, where: str) -> None:
    """Offices adjust the first age and the last, so those are let pass; nothing else is."""
    gaps = column.gaps(survivors, unit)
    for age in sorted(gaps)[1 : -1 if len(gaps) > 5 else None]:
        implied, rounding = survivors.implied[age]
        stated = column.values[age] / unit
        stated = 1 - stated if column.measure == "p" else stated
        if abs(stated - implied) > 3 * (rounding + column.step / unit) + 0.2 * implied:
            raise InputError(
                f"{where} gives q = {stated:.6g} at age {age}, but lx in {survivors.series.place} "
                f"gives {implied:.6g}. Correct one, or keep only the column that is meant."
            )


def _from_survivors(counts: dict[int, float], where: str) -> dict[int, float]:
    rates = {}
    for (age, alive), (_, left) in pairwise(counts.items()):
        if left > alive or left < 0:
            raise InputError(
                f"{where} rises from {alive:g} to {left:g} at age {age + 1}. Survivors cannot "
                "increase or be negative: correct it."
            )
        if alive > 0:
            rates[age] = (alive - left) / alive
    if not rates:
        raise InputError(f"{where} needs at least two ages with lives. Add rows.")
    return rates
