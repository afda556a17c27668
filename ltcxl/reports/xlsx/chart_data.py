"""The columns of numbers behind each kind of chart, and how each column is drawn."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from ltcxl.reports import charts
from ltcxl.reports.charts import Series, Values
from ltcxl.reports.xlsx import diagram
from ltcxl.reports.xlsx.scales import label_step
from ltcxl.reports.xlsx.styles import NAVY, PALETTE
from ltcxl.types import Cell, Floats

# Excel's limit on the series of one chart; and as many points as any version will draw.
MOST_SERIES, MOST_POINTS = 255, 32_000
BAND_COLOURS = ("#DCE8F5", "#B4CDE9", "#86AFDB", "#5C92CC")


@dataclass(frozen=True)
class Trace:
    """A series to draw. Its numbers are indices into `Plot.columns`."""

    x: int
    y: int
    # A filled shape of the plot's own kind, or else a line style.
    style: Literal["fill"] | charts.Style
    # None is invisible: it only lifts what is stacked on it.
    colour: str | None
    in_legend: bool = True
    below: int | None = None
    above: int | None = None
    # A state of a diagram: the side on which its name stands.
    named: str | None = None


@dataclass
class Plot:
    kind: Literal["scatter", "column", "bar", "area"]
    stacked: bool = False
    # The space between columns, and their overlap, in percent.
    gap: int = 60
    overlap: int = 0
    # Every so many categories has a label.
    label_step: int = 1
    binned: bool = False
    columns: list[tuple[str, list[Cell]]] = field(default_factory=list)
    traces: list[Trace] = field(default_factory=list)

    def add(self, name: str, values: Sequence[str] | Values) -> int:
        if len(values) > MOST_POINTS:
            raise ValueError(f"The series {name} has more than {MOST_POINTS} points.")
        self.columns.append((name, [_plain(value) for value in values]))
        return len(self.columns) - 1

    def thin_labels(self, width: int) -> None:
        """Label only the numbered categories that there is room for.

        Excel can skip labels by itself, but LibreOffice would crowd them in.
        """
        numbers = [cell for cell in self.columns[0][1] if isinstance(cell, float)]
        if self.kind not in ("column", "area") or len(numbers) < len(self.columns[0][1]):
            return
        self.label_step = label_step(numbers, width)
        if self.label_step > 1:
            if self.binned and (bin_width := numbers[1] - numbers[0]) > 0:
                # Empty bins in front put the labels on round numbers.
                count = round(numbers[0] / bin_width) % self.label_step
                before = [round(numbers[0] - bin_width * at, 12) for at in range(count, 0, -1)]
                numbers = before + numbers
                for index, (_, cells) in enumerate(self.columns):
                    cells[:0] = [None] * count if index else before
            labels = [None if at % self.label_step else each for at, each in enumerate(numbers)]
            column = self.add("Axis label", labels)
            self.traces = [replace(trace, x=column) for trace in self.traces]


def plot_of(chart: charts.Chart) -> Plot:
    match chart:
        case charts.LineChart():
            plot = _lines(chart)
        case charts.ColumnChart():
            plot = Plot("column", chart.stacked, overlap=100 * chart.stacked)
            _add_series(plot, plot.add(chart.x_title, chart.categories), chart.series)
        case charts.AreaChart():
            plot = Plot("area", stacked=True)
            _add_series(plot, plot.add(chart.x_title, chart.x), chart.series)
        case charts.Histogram():
            plot = Plot("column", gap=12, binned=True)
            _add_series(plot, plot.add(chart.x_title, chart.starts), chart.series)
        case charts.BoxChart():
            plot = _boxes(chart)
        case charts.TornadoChart():
            plot = _tornado(chart)
        case charts.FanChart():
            plot = _fan(chart)
        case charts.StateDiagram():
            plot = _diagram(chart)
        case _:
            raise TypeError(f"{type(chart).__name__} cannot be drawn.")
    del plot.traces[MOST_SERIES:]
    return plot


def _plain(value: str | float | None) -> Cell:
    if value is None or isinstance(value, str):
        return value
    return float(value) if math.isfinite(value) else None


def _array(values: Values) -> Floats:
    return np.array(values, dtype=float)


def _colour(series: Series, position: int) -> str:
    return PALETTE[(position if series.colour is None else series.colour) % len(PALETTE)]


def _listed(series: Series) -> bool:
    return series.listed and not series.hidden and series.style != "faint"


def _add_series(plot: Plot, x: int, series: Sequence[Series]) -> None:
    for position, each in enumerate(series):
        y = plot.add(each.name, each.values)
        colour = None if each.hidden else _colour(each, position)
        plot.traces.append(Trace(x, y, each.style or "fill", colour, _listed(each)))


def _lines(chart: charts.LineChart) -> Plot:
    def shown(values: Values, logarithmic: bool) -> Floats:
        numbers = _array(values)
        return np.where(numbers > 0, numbers, np.nan) if logarithmic else numbers

    plot = Plot("scatter")
    shared_x = plot.add(chart.x_title, shown(chart.x, chart.log_x))
    default: charts.Style = "points" if isinstance(chart, charts.ScatterChart) else "line"
    for position, each in enumerate(chart.series):
        x = shared_x if each.x is None else plot.add(chart.x_title, shown(each.x, chart.log_x))
        values = shown(each.values, chart.log_y)
        y = plot.add(each.name, values)
        below = above = None
        if each.interval is not None:
            below = plot.add("Bar below", values - _array(each.interval[0]))
            above = plot.add("Bar above", _array(each.interval[1]) - values)
        style = each.style or default
        plot.traces.append(Trace(x, y, style, _colour(each, position), _listed(each), below, above))
    return plot


def _boxes(chart: charts.BoxChart) -> Plot:
    plot = Plot("column", stacked=True, gap=120, overlap=100)
    x = plot.add(chart.x_title, [box.label for box in chart.boxes])
    low, lower, median, upper, high, mean = np.array(
        [(b.low, b.lower_quartile, b.median, b.upper_quartile, b.high, b.mean) for b in chart.boxes]
    ).T
    # Columns stack outwards from zero, so each side of it needs pieces of its own.
    for sign in (1, -1) if lower.min() < 0 else (1,):
        first, second, third = (sign * np.maximum(sign * q, 0) for q in (lower, median, upper))
        pieces = [
            ("25% to median", sign * (second - first), BAND_COLOURS[3]),
            ("Median to 75%", sign * (third - second), BAND_COLOURS[1]),
        ]
        plot.traces.append(
            Trace(x, plot.add("Offset", first if sign > 0 else third), "fill", None, False)
        )
        for name, values, colour in pieces[::sign]:
            plot.traces.append(Trace(x, plot.add(name, values), "fill", colour, sign > 0))
    below, above = plot.add("Lower whisker", lower - low), plot.add("Upper whisker", high - upper)
    plot.traces += [
        Trace(x, plot.add("25%", lower), "points", None, False, below=below),
        Trace(x, plot.add("75%", upper), "points", None, False, above=above),
        Trace(x, plot.add("Mean", mean), "points", PALETTE[1]),
    ]
    return plot


def _tornado(chart: charts.TornadoChart) -> Plot:
    down, up = _array(chart.down.values), _array(chart.up.values)
    ends = np.nan_to_num([down, up, np.zeros_like(up)])
    order = np.argsort(-np.ptp(ends, axis=0), kind="stable")
    # Two shocks that push the same way would hide each other if their bars overlapped.
    hidden = bool((ends[0] * ends[1] > 0).any())
    plot = Plot("bar", gap=45, overlap=0 if hidden else 100)
    x = plot.add(chart.y_title, [chart.labels[index] for index in order])
    for position, (series, values) in enumerate(((chart.down, down), (chart.up, up))):
        y = plot.add(series.name, values[order])
        plot.traces.append(Trace(x, y, "fill", _colour(series, position)))
    return plot


def _diagram(chart: charts.StateDiagram) -> Plot:
    plot = Plot("scatter")

    def add(name: str, points: Sequence[complex]) -> tuple[int, int]:
        across, up = [point.real for point in points], [point.imag for point in points]
        return plot.add("Across", across), plot.add(name, up)

    colours = [PALETTE[colour % len(PALETTE)] for colour in chart.colours]
    for name, colour, place in zip(
        chart.states, colours, diagram.places(len(chart.states)), strict=True
    ):
        side = diagram.label_side(place)
        plot.traces.append(Trace(*add(name, [place]), "points", colour, False, named=side))
    for origin, destination in chart.moves:
        name = f"{chart.states[origin]} > {chart.states[destination]}"
        line = add(name, diagram.arrow(chart, origin, destination))
        plot.traces.append(Trace(*line, "line", colours[origin], False))
    return plot


def _fan(chart: charts.FanChart) -> Plot:
    plot = Plot("area", stacked=True)
    x = plot.add(chart.x_title, chart.x)
    count = len(chart.bands)
    edges = [band.lower for band in chart.bands] + [band.upper for band in chart.bands][::-1]
    plot.traces.append(Trace(x, plot.add("Lowest edge", edges[0]), "fill", None, False))
    for index in range(2 * count - 1):
        depth = min(index, 2 * count - 2 - index)
        y = plot.add(chart.bands[depth].name, _array(edges[index + 1]) - _array(edges[index]))
        colour = BAND_COLOURS[min(depth, len(BAND_COLOURS) - 1)]
        plot.traces.append(Trace(x, y, "fill", colour, index < count))
    strong = 0
    for each in sorted(chart.lines, key=lambda line: line.style != "faint"):
        faint = each.style == "faint"
        colour = NAVY if not strong and each.colour is None else _colour(each, strong)
        y = plot.add(each.name, each.values)
        plot.traces.append(Trace(x, y, each.style or "line", colour, _listed(each)))
        strong += not faint
    return plot
