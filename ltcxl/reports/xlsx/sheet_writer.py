"""One sheet of a report: its blocks from the top down, and its charts' numbers to the right."""

import itertools
from collections.abc import Sequence

from ltcxl.errors import InputError
from ltcxl.reports.charts import Chart, TornadoChart
from ltcxl.reports.formats import GENERAL
from ltcxl.reports.report import Block, Heading, HeatMap, KeyFigures, Note, Sheet, Table
from ltcxl.reports.xlsx import styles
from ltcxl.reports.xlsx.chart_data import plot_of
from ltcxl.reports.xlsx.chart_writer import Source, draw
from ltcxl.reports.xlsx.page import CHART_HEIGHT, COLUMN_WIDTH, Page, widened
from ltcxl.reports.xlsx.styles import Styles, Workbook, Worksheet, write_value

WIDEST_COLUMN = 330
# A little inside Excel's limits, for what stands around a table.
MOST_ROWS, MOST_COLUMNS = 1_048_000, 16_000
# A table of up to so many rows is not split between printed pages.
SHORT_TABLE = 30


class SheetWriter:
    def __init__(self, workbook: Workbook, worksheet: Worksheet, style: Styles, sheet: Sheet):
        self._workbook, self._cells, self._style, self._sheet = workbook, worksheet, style, sheet
        tables = [block for block in sheet.blocks if isinstance(block, Table)]
        tiles = [len(block.figures) for block in sheet.blocks if isinstance(block, KeyFigures)]
        widths = _column_widths(tables)
        widths += [COLUMN_WIDTH] * (max(tiles, default=0) - len(widths))
        self._page = Page(worksheet, style, widths)
        self._data_column = len(self._page.widths) + 3

    def write(self, footer: str, links: Sequence[str] = ()) -> None:
        page = self._page
        page.title(self._sheet.title, self._sheet.subtitle, links)
        for block in _in_rows(self._sheet.blocks):
            if isinstance(block, list):
                self._charts(block)
            elif isinstance(block, Heading):
                page.keep_together(CHART_HEIGHT + 90)
                page.heading(block.text)
            elif isinstance(block, Note):
                page.paragraph(block.text, styles.WARNING if block.warning else styles.NOTE)
                page.next_row(8)
            elif isinstance(block, KeyFigures):
                self._figures(block)
            else:
                self._table(block)
        page.finish(footer)

    def _figures(self, block: KeyFigures) -> None:
        page, count = self._page, len(block.figures)
        edges = list(itertools.accumulate(page.widths[: page.text_columns], initial=0))
        # Tiles end at columns' edges: those that leave the narrowest tile widest.
        choices = itertools.combinations(range(1, page.text_columns), count - 1)
        cuts = max(
            ((0, *inner, page.text_columns) for inner in choices),
            key=lambda cuts: sorted(edges[b] - edges[a] for a, b in itertools.pairwise(cuts)),
        )
        tile = styles.LEFT | {"bg_color": styles.WASH, "right": 5, "right_color": "#FFFFFF"}
        large = {"font_size": 18, "bold": True, "font_color": styles.NAVY, "shrink": True}
        page.keep_together(100)
        top, middle, bottom = page.next_row(26), page.next_row(34), page.next_row(38)
        for figure, first, last in zip(block.figures, cuts, cuts[1:], strict=False):
            for row, value, look in (
                (top, figure.label, {"bold": True, "valign": "bottom"}),
                (middle, figure.value, large | {"num_format": figure.format}),
                (bottom, figure.caption, styles.SMALL_NOTE | {"font_size": 9}),
            ):
                page.span(row, first + 1, last, value, self._style(tile, look))
        page.next_row(12)

    def _table(self, table: Table) -> None:
        page = self._page
        count = _column_count(table)
        if page.row + len(table.rows) > MOST_ROWS or count > MOST_COLUMNS:
            # XlsxWriter would drop the rest without a word.
            raise InputError(
                f"report: the table '{table.title}' is too large for a sheet. Use smaller inputs."
            )
        sides = [
            styles.LEFT if _is_text(table, column) else styles.RIGHT for column in range(count)
        ]
        # The last column of text takes the rest of the page's width.
        last = max(count, page.text_columns) if _ends_in_text(table) else count
        widths = [*page.widths[: count - 1], sum(page.widths[count - 1 : last])]

        def height(cells: Sequence[object]) -> int:
            texts = [(c, w) for c, w in zip(cells, widths, strict=False) if isinstance(c, str)]
            lines = (styles.line_count(text, width - 14) for text, width in texts)
            return styles.text_height(max(lines, default=1))

        def put(row: int, column: int, value: object, style: object) -> None:
            page.span(row, column + 1, last if column == count - 1 else column + 1, value, style)

        def header() -> None:
            row = page.next_row(height(table.header) + 4)
            for column, text in enumerate(table.header):
                put(row, column, text, self._style(styles.HEADER, sides[column]))

        longest = 45 if isinstance(table, HeatMap) else SHORT_TABLE
        kept = table.rows if len(table.rows) <= longest else table.rows[:8]
        note_height = page.paragraph_height(table.note) if table.note else 0
        page.keep_together(30 + note_height + sum(map(height, [table.header, *kept])))
        if table.title:
            page.heading(table.title)
        if table.note:
            page.paragraph(table.note, styles.SMALL_NOTE)
        if table.header:
            header()
            # A sheet can repeat one header in print, and it would stand over any later table.
            if table is self._sheet.blocks[-1] and len(table.rows) > SHORT_TABLE:
                self._cells.repeat_rows(page.row - 1)
        first_row = page.row
        bold = {index % len(table.rows) for index in table.bold_rows}
        for index, cells in enumerate(table.rows):
            page.keep_last_rows(len(table.rows) - index)
            row = page.next_row(height(cells))
            for column in range(count):
                value = cells[column] if column < len(cells) else None
                style = self._style(
                    styles.BODY,
                    sides[column],
                    num_format=_format(table, index, column),
                    bold=index in bold,
                    text_wrap=isinstance(value, str),
                )
                put(row, column, value, style)
        self._inputs(table, first_row)
        if isinstance(table, HeatMap) and table.rows:
            scale = {"type": "3_color_scale", "mid_type": "percent", "mid_value": 50}
            colours = {"min_color": "#F4F8FC", "mid_color": "#FBD38D", "max_color": "#E8766B"}
            self._cells.conditional_format(first_row, 2, page.row - 1, count, scale | colours)
        page.next_row(14)

    def _inputs(self, table: Table, first_row: int) -> None:
        """Shade the cells that are still to be filled in, and give them their drop-down lists."""
        if not table.inputs:
            return
        from xlsxwriter.utility import xl_range_abs

        lists = list(dict.fromkeys(tuple(choices) for choices in table.inputs.values() if choices))
        # A list typed into the rule may have only 255 characters, and no commas.
        columns = [(f"List {number}", choices) for number, choices in enumerate(lists, 1)]
        sources = dict(
            zip(lists, self._side_data("Choices", columns) if lists else (), strict=True)
        )
        shaded = {"type": "blanks", "format": self._workbook.add_format({"bg_color": "#FBD38D"})}
        for index, choices in table.inputs.items():
            cell = (first_row + index, 2) * 2
            self._cells.conditional_format(*cell, shaded)
            if choices:
                source = sources[tuple(choices)]
                span = xl_range_abs(
                    source.header_row + 1,
                    source.column,
                    source.header_row + source.count,
                    source.column,
                )
                self._cells.data_validation(
                    *cell, {"validate": "list", "source": f"={span}", "show_error": False}
                )

    def _charts(self, charts: Sequence[Chart]) -> None:
        page = self._page
        width = page.text_width // (1 if charts[0].wide else 2)
        bars = max((len(c.labels) for c in charts if isinstance(c, TornadoChart)), default=0)
        height = min(1000, max(CHART_HEIGHT + 40 * charts[0].wide, 120 + 20 * bars))
        drawn = []
        for chart in charts:
            plot = plot_of(chart)
            if plot.traces:
                plot.thin_labels(width)
                sources = self._side_data(f"Chart data: {chart.title}", plot.columns)
                size = (width - 8, height)
                drawn.append((draw(self._workbook, chart, plot, sources, size), chart.title))
        page.place_charts(drawn, width, height)

    def _side_data(
        self, title: str, columns: Sequence[tuple[str, Sequence[object]]]
    ) -> list[Source]:
        """A chart's numbers, or a list's choices, stay on its sheet, which can be copied alone."""
        first, quiet = self._data_column, {"font_color": styles.GREY, "font_size": 9}
        write_value(self._cells, 0, first, title, self._style(quiet, bold=True))
        header, body = self._style(quiet, styles.BODY, align="right"), self._style(quiet)
        for column, (name, values) in enumerate(columns, first):
            write_value(self._cells, 1, column, name, header)
            for row, value in enumerate(values, 2):
                if value is not None:
                    write_value(self._cells, row, column, value, body)
        self._data_column += max(len(columns) + 1, 4)
        self._cells.set_column_pixels(first, self._data_column - 1, COLUMN_WIDTH)
        return [
            Source(self._cells.name, 1, column, len(values))
            for column, (_, values) in enumerate(columns, first)
        ]


def _in_rows(blocks: Sequence[Block]) -> list[Heading | Note | KeyFigures | Table | list[Chart]]:
    """The blocks, with charts that follow each other gathered in pairs."""
    rows: list[Heading | Note | KeyFigures | Table | list[Chart]] = []
    for block in blocks:
        last = rows[-1] if rows else None
        if not isinstance(block, Chart):
            rows.append(block)
        elif isinstance(last, list) and len(last) == 1 and not (block.wide or last[0].wide):
            last.append(block)
        else:
            rows.append([block])
    return rows


def _column_count(table: Table) -> int:
    return max(1, len(table.header), *map(len, table.rows))


def _is_text(table: Table, column: int) -> bool:
    if column < table.text_columns:
        return True
    cells = [row[column] for row in table.rows if column < len(row) and row[column] is not None]
    texts = [cell for cell in cells if isinstance(cell, str)]
    if table.header:
        return bool(cells) and len(texts) == len(cells)
    return _column_count(table) == 2


def _ends_in_text(table: Table) -> bool:
    column = _column_count(table) - 1
    cells = [row[column] for row in table.rows if column < len(row)]
    is_long = any(isinstance(cell, str) and len(cell) > 16 for cell in cells)
    return column == 0 or (_is_text(table, column) and (is_long or not table.header))


def _format(table: Table, row: int, column: int) -> str:
    own = table.row_formats[row] if column and row < len(table.row_formats) else None
    shared = table.formats[min(column, len(table.formats) - 1)]
    return own if own and shared == GENERAL else shared


def _column_widths(tables: Sequence[Table]) -> list[int]:
    widths = [0] * max(map(_column_count, tables), default=1)
    for table in tables:
        count = _column_count(table)
        least = 56 if isinstance(table, HeatMap) and count > 10 else COLUMN_WIDTH
        for column in range(count - _ends_in_text(table)):
            words = str(table.header[column]).split() if column < len(table.header) else []
            needs = [least, *(styles.text_width(word) + 22 for word in words)]
            needs += (
                styles.value_width(row[column], _format(table, index, column))
                for index, row in enumerate(table.rows)
                if column < len(row)
            )
            widths[column] = max(widths[column], min(max(needs), WIDEST_COLUMN))
    headers = (cell for table in tables for cell in enumerate(table.header))
    return widened([width or COLUMN_WIDTH for width in widths], headers)
