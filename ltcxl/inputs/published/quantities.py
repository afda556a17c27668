"""One series of a published table as numbers, and how well it agrees with a column of lx."""

from functools import cached_property
from itertools import dropwhile, groupby, pairwise

from ltcxl.errors import InputError
from ltcxl.inputs.cells.ages import AgeLabel
from ltcxl.inputs.cells.numbers import decimal_mark, number_or_none, reading_of
from ltcxl.inputs.cells.values import refuse_error, shown
from ltcxl.inputs.model.life_tables import survivor_mark
from ltcxl.inputs.published.plausibility import is_radix
from ltcxl.inputs.published.series import Series

UNITS = (1.0, 1e2, 1e3, 1e4, 1e5, 1e6)


class Quantity:
    def __init__(self, series: Series, source: str) -> None:
        self.series = series
        self.measure = series.measure
        self.name = f"{series.place} ({shown(series.label)})" if series.label else series.place
        self.where = f"{source}: {self.name}"

    @cached_property
    def labels(self) -> list[AgeLabel]:
        """In order of age, without the bands and subtotals that stand among single ages."""
        labels = sorted(self.series.cells, key=lambda age: (age.low, age.is_open, age.high or 0))
        singles = {age.low for age in labels if not age.is_open and not _is_band(age)}
        top = max(singles, default=-1)
        return [
            age
            for age in labels
            if not (age.is_open and age.low <= top) and not (_is_band(age) and age.low in singles)
        ]

    @cached_property
    def values(self) -> dict[int, float]:
        cells = [self.series.cells[label] for label in self.labels]
        mark = decimal_mark(cells)
        if mark is None:
            # Text such as "99,552": counts have thousands, and rates in small units have decimals.
            readings = [reading for cell in cells if (reading := reading_of(cell))]
            whole = sum(len(each.values) == 1 and each.values[0] > 1 for each in readings)
            falls = len(readings) > 1 and readings[0].values[-1] > readings[-1].values[-1]
            is_count = self.series.unit >= 1e4 or whole > 1 or falls
            if self.measure == "l" or (is_count and self.series.mark is None):
                mark = survivor_mark(cells)
            else:
                mark = self.series.mark
        numbers = (number_or_none(cell, mark) for cell in cells)
        pairs = zip(self.labels, numbers, strict=True)
        values = {age.low: number for age, number in pairs if number is not None}
        # A generation table has 0 survivors at the ages that a generation passed before it began.
        later = dict(dropwhile(lambda each: each[1] == 0, values.items()))
        is_late = len(later) > 2 and _falls(later) and is_radix(next(iter(later.values())))
        return later if is_late and self.measure in (None, "l") else values

    @cached_property
    def step(self) -> float:
        """A unit of the last decimal place that the values are printed to."""
        for places in range(13):
            if all(abs(v - round(v, places)) <= 1e-13 * abs(v) for v in self.values.values()):
                return 10.0**-places
        return 1e-13

    @cached_property
    def falls(self) -> bool:
        return _falls(self.values)

    @property
    def has_radix(self) -> bool:
        return is_radix(next(iter(self.values.values()), 0.0))

    @property
    def looks_like_mortality(self) -> bool:
        values = list(self.values.values())
        unit = max(self.series.unit, self.series.title_unit)
        # Rates often level off at the oldest ages.
        late = [value for value, _ in groupby(values[len(values) // 2 :])]
        rises = sum(later > earlier for earlier, later in pairwise(late))
        in_range = min(values) >= 0 and max(values) <= unit
        return in_range and rises >= 0.6 * (len(late) - 1) and late[-1] > late[0]

    def is_like(self, other: "Quantity", factor: float = 4) -> bool:
        """Whether the two are within a factor of each other at most ages."""
        ages = self.values.keys() & other.values.keys()
        close = sum(
            other.values[a] / factor <= self.values[a] <= other.values[a] * factor for a in ages
        )
        return close > 0.8 * len(ages)

    @cached_property
    def implied(self) -> dict[int, tuple[float, float]]:
        """As lx: q at the ages where it says anything, and how far rounding may have moved it."""
        found = {
            age: (1 - self.values[age + 1] / alive, 1.01 * self.step / alive + 3e-7)
            for age, alive in self.values.items()
            if alive > 0 and age + 1 in self.values
        }
        return {age: (rate, error) for age, (rate, error) in found.items() if error < rate / 4}

    def rate(self, age: int, unit: float) -> float:
        """As qx or px: the probability of death."""
        return 1 - self.values[age] / unit if self.measure == "p" else self.values[age] / unit

    def fit(self, survivors: "Quantity") -> tuple[float, float] | None:
        """(mean gap over rounding, unit), if this agrees with that lx at nine ages in ten."""
        if self.step >= max(self.values.values()):
            return None
        for unit in (each for each in UNITS if self.step / each <= 0.011):
            gaps = [
                abs(self.rate(age, unit) - rate) / (error + self.step / unit + 1e-3 * rate)
                for age, (rate, error) in survivors.implied.items()
                if age in self.values
            ]
            allowed = 0.1 * len(gaps) + (len(gaps) > 4)
            if len(gaps) > 1 and sum(gap > 1 for gap in gaps) <= allowed:
                return sum(min(gap, 2) for gap in gaps) / len(gaps), unit
        return None

    def checked(self) -> dict[int, float]:
        """The values at consecutive ages. Only at either end may some be unpublished."""
        for label in self.labels:
            cell, where = self.series.cells[label], f"{self.where} at age {label.low}"
            refuse_error(cell, where)
            if (
                label.low not in self.values
                and number_or_none(cell) != 0
                and any(map(str.isdigit, str(cell or "")))
            ):
                raise InputError(f"{where} is {shown(cell)}. Enter a number.")
        labels = [label for label in self.labels if label.low in self.values]
        if len(labels) > 1 and _is_band(labels[-1]):
            labels.pop()
        values = self.values
        if len(labels) > 2 and _is_band(labels[0]) and not any(map(_is_band, labels[1:])):
            # "Up to 60" holds at each of its ages, except in a life table, which starts after it.
            first, *labels = labels
            if self.measure in ("improvement", "factor", "move"):
                below = range(first.low, min((first.high or 0) + 1, labels[0].low))
                values = dict.fromkeys(below, values[first.low]) | values
                labels[:0] = map(AgeLabel, below)
        ages = [label.low for label in labels]
        steps = [later - earlier for earlier, later in pairwise(ages)]
        if sum(step > 1 for step in steps) > len(steps) / 2 or any(map(_is_band, labels)):
            raise InputError(
                f"{self.where} is abridged: it has bands of ages, not every age. Use the "
                "publisher's complete table, by single years."
            )
        for earlier, later in pairwise(ages):
            if later != earlier + 1:
                gap = (
                    f"age {later} twice" if later == earlier else f"no number at age {earlier + 1}"
                )
                raise InputError(f"{self.where} has {gap}. Give one value for every age.")
        return {age: values[age] for age in ages}


def _falls(by_age: dict[int, float]) -> bool:
    values = list(by_age.values())
    never_rises = all(0 <= later <= earlier for earlier, later in pairwise(values))
    return len(values) > 1 and never_rises and values[-1] < values[0]


def _is_band(label: AgeLabel) -> bool:
    return label.high is not None and label.high - label.low > 1
