"""Native charts on ranges of cells."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ltcxl.reports import charts
from ltcxl.reports.xlsx.chart_data import Plot, Trace
from ltcxl.reports.xlsx.diagram import HALF_HEIGHT, HALF_WIDTH
from ltcxl.reports.xlsx.scales import axis_format, linear_scale, log_scale
from ltcxl.reports.xlsx.styles import GREY, INK, NAVY, RULE, Look, Workbook, one_line

SMALL_FONT: Look = {"name": "Calibri", "size": 9, "color": GREY, "bold": False}


@dataclass(frozen=True)
class Source:
    """Where one of a plot's columns is: its name's cell, and its values below."""

    sheet: str
    header_row: int
    column: int
    count: int

    @property
    def name(self) -> list[object]:
        return [self.sheet, self.header_row, self.column]

    @property
    def values(self) -> list[object]:
        last_row = self.header_row + max(self.count, 1)
        return [self.sheet, self.header_row + 1, self.column, last_row, self.column]


def draw(
    workbook: Workbook,
    chart: charts.Chart,
    plot: Plot,
    sources: Sequence[Source],
    size: tuple[int, int],
) -> Any:
    """A chart object, ready to insert in a sheet."""
    subtype = "straight_with_markers" if plot.kind == "scatter" else None
    drawn = workbook.add_chart(
        {"type": plot.kind, "subtype": "stacked" if plot.stacked else subtype}
    )
    overlaid = [each for each in plot.traces if plot.kind != "scatter" and each.style != "fill"]
    own = [each for each in plot.traces if each not in overlaid]
    for trace in own:
        drawn.add_series(_series(plot, trace, sources))
    if overlaid:
        lines = workbook.add_chart({"type": "line"})
        for trace in overlaid:
            lines.add_series(_series(plot, trace, sources))
        drawn.combine(lines)

    unlisted = [index for index, each in enumerate(own + overlaid) if not each.in_legend]
    if len(plot.traces) - len(unlisted) > 1:
        font = SMALL_FONT | {"color": INK}
        drawn.set_legend({"position": "bottom", "font": font, "delete_series": unlisted})
    else:
        drawn.set_legend({"none": True})
    title_font = {"name": "Calibri", "size": 11, "bold": True, "color": NAVY}
    drawn.set_title({"name": _literal(chart.title), "name_font": title_font})
    x_axis, y_axis = _axes(chart, plot)
    drawn.set_x_axis(x_axis)
    drawn.set_y_axis(y_axis)
    drawn.set_chartarea({"border": {"color": RULE}})
    drawn.set_size({"width": size[0], "height": size[1]})
    return drawn


def _literal(text: str) -> str:
    """A title that XlsxWriter cannot take for a reference, as it would `Sheet!A1`."""
    return one_line(text.replace("!", "!\u2060"))


def _series(plot: Plot, trace: Trace, sources: Sequence[Source]) -> Look:
    series: Look = {
        "name": sources[trace.y].name,
        "categories": sources[trace.x].values,
        "values": sources[trace.y].values,
    }
    if trace.style == "fill":
        series["fill"] = {"color": trace.colour} if trace.colour else {"none": True}
        series["border"] = {"none": True}
        if plot.kind != "area":
            series |= {"gap": plot.gap, "overlap": plot.overlap}
        return series
    series["line"] = {
        "points": {"none": True},
        "faint": {"color": "#66707A", "width": 0.5},
        "dashed": {"color": trace.colour, "width": 1.5, "dash_type": "dash"},
    }.get(trace.style, {"color": trace.colour, "width": 1.75})
    series["marker"] = {"type": "none"}
    if trace.style in ("points", "marked") and trace.colour:
        size = 22 if trace.named else 6 if sources[trace.y].count <= 12 else 4
        paint = {"color": trace.colour}
        series["marker"] = {"type": "circle", "size": size, "fill": paint, "border": paint}
    if trace.named:
        font = SMALL_FONT | {"size": 11, "bold": True, "color": INK}
        series["data_labels"] = {"series_name": True, "position": trace.named, "font": font}
    if trace.below is not None or trace.above is not None:
        bars: Look = {"type": "custom", "line": {"color": trace.colour or GREY, "width": 0.75}}
        for side, column in (("minus", trace.below), ("plus", trace.above)):
            if column is not None:
                bars[f"{side}_values"] = _reference(sources[column])
                bars[f"{side}_data"] = plot.columns[column][1]
        if trace.below is None or trace.above is None:
            bars["direction"] = "plus" if trace.below is None else "minus"
        series["y_error_bars"] = bars
    return series


def _reference(source: Source) -> str:
    from xlsxwriter.utility import quote_sheetname, xl_range_abs

    return f"={quote_sheetname(source.sheet)}!{xl_range_abs(*source.values[1:])}"


def _numbers(plot: Plot, columns: Sequence[int]) -> list[float]:
    cells = (cell for column in set(columns) for cell in plot.columns[column][1])
    return [cell for cell in cells if isinstance(cell, int | float)]


def _stack_heights(plot: Plot) -> list[float]:
    layers = [plot.columns[each.y][1] for each in plot.traces if each.style == "fill"]
    return [
        sum(cell for cell in cells if isinstance(cell, int | float))
        for cells in zip(*layers, strict=False)
        if plot.stacked
    ]


def _axes(chart: charts.Chart, plot: Plot) -> tuple[Look, Look]:
    if isinstance(chart, charts.StateDiagram):
        hidden: Look = {"visible": False, "major_gridlines": {"visible": False}}
        return (
            hidden | {"min": -HALF_WIDTH, "max": HALF_WIDTH},
            hidden | {"min": -HALF_HEIGHT, "max": HALF_HEIGHT},
        )
    across = _numbers(plot, [0, *(trace.x for trace in plot.traces)])
    up = _numbers(plot, [trace.y for trace in plot.traces])
    common: Look = {"name_font": SMALL_FONT, "num_font": SMALL_FONT, "label_position": "low"}
    base = common | {"line": {"color": "#AAB2BB"}, "major_gridlines": {"visible": False}}
    value = common | {
        "line": {"none": True},
        "major_gridlines": {"visible": True, "line": {"color": "#E6EAEE", "width": 0.75}},
        "major_tick_mark": "none",
        "num_format": chart.y_format or axis_format([*up, *_stack_heights(plot)]),
        "min": chart.y_min,
        "max": chart.y_max,
    }
    if plot.kind == "bar":
        value |= {"name": _literal(chart.x_title), "label_position": "next_to"}
        value["num_format"] = chart.x_format or value["num_format"]
        # The first bar goes on top, and the scale stays at the bottom.
        return value, base | {"name": _literal(chart.y_title), "reverse": True, "crossing": "max"}
    value["name"] = _literal(chart.y_title)
    base |= {"name": _literal(chart.x_title), "num_format": chart.x_format or axis_format(across)}
    if isinstance(chart, charts.LineChart):
        steps = 5 if max(across, default=0) >= 1e4 else 12
        base |= log_scale(across) if chart.log_x else linear_scale(across, steps, tight=True)
        if chart.log_y:
            value |= log_scale(up) | {"num_format": chart.y_format or "General"}
            value["crossing"] = "min"
        elif chart.zoom:
            value |= linear_scale(up, 7)
    else:
        base["text_axis"] = True
        if chart.y_min is None and min(up, default=0) >= 0:
            # Columns and areas that do not start at zero mislead.
            value["min"] = 0
        if plot.label_step > 1:
            base |= {"interval_unit": plot.label_step, "interval_tick": plot.label_step}
            base["major_tick_mark"] = "none"
        if isinstance(chart, charts.BoxChart):
            # Not every spreadsheet makes room for the whiskers.
            ends = [end for box in chart.boxes for end in (box.low, box.high, box.mean)]
            value |= linear_scale([0.0, *ends], 7)
        if plot.kind == "area":
            base["position_axis"] = "on_tick"
    return base, value
