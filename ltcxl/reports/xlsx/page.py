"""A sheet that is filled from the top down, with page breaks that cut nothing in two."""

from collections.abc import Iterable, Sequence

from ltcxl.reports.xlsx import styles
from ltcxl.reports.xlsx.styles import Look, Styles, Worksheet, write_value
from ltcxl.version import __version__

MARGIN, PAGE_WIDTH, COLUMN_WIDTH = 16, 960, 90
CHART_HEIGHT = 300
# Wider sheets print in landscape. Height over width of what is printed, to fit A4 and Letter.
WIDEST_PORTRAIT, PORTRAIT, LANDSCAPE = 1250, 1.32, 0.62
# A page may run over by this share, to take in the last rows of a table.
STRETCH, LAST_ROWS = 0.04, 6
# Excel's limit on manual page breaks.
MOST_BREAKS = 1023


def widened(widths: Sequence[int], headers: Iterable[tuple[int, object]]) -> list[int]:
    """Columns that share out what is left of the page's width, within reason.

    `headers` are (column, text). One that only just fits on a line would touch its neighbour.
    """
    spare = min(max(PAGE_WIDTH - sum(widths), 0) // len(widths), 30)
    result = [width + spare for width in widths]
    for need, column in sorted((styles.line_width(str(text)), at) for at, text in headers):
        if result[column] - 14 < need <= 1.2 * result[column]:
            result[column] = need + 14
    return result


class Page:
    """Column A is a margin. `widths` are those of the columns from B on, in pixels."""

    def __init__(self, sheet: Worksheet, style: Styles, widths: Sequence[int]) -> None:
        self.sheet, self.style = sheet, style
        self.widths = list(widths)
        while sum(self.widths) < PAGE_WIDTH - COLUMN_WIDTH // 2:
            self.widths.append(COLUMN_WIDTH)
        self.row = 0
        self._breaks: list[int] = []
        self._used = self._unbroken_until = 0
        # Text and charts keep to the first screen of a wide sheet.
        self.text_columns = len(self.widths)
        while self.text_columns > 4 and sum(self.widths[: self.text_columns - 1]) >= PAGE_WIDTH:
            self.text_columns -= 1
        self.text_width = sum(self.widths[: self.text_columns])
        width = MARGIN + sum(self.widths)
        self._landscape = width > WIDEST_PORTRAIT
        self._page_height = width * (LANDSCAPE if self._landscape else PORTRAIT)
        sheet.hide_gridlines(2)
        for column, pixels in enumerate([MARGIN, *self.widths]):
            sheet.set_column_pixels(column, column, pixels)

    def keep_together(self, height: int) -> None:
        """Start a new printed page unless so many pixels still fit on this one."""
        if self._used + height > self._page_height and self._used > self._page_height / 6:
            self._breaks.append(self.row)
            self._used = 0

    def keep_last_rows(self, rows_left: int) -> None:
        """Called before each row of a table, so that its last few never stand on a page alone."""
        if rows_left == LAST_ROWS:
            self.keep_together(int(LAST_ROWS * styles.ROW_HEIGHT - STRETCH * self._page_height))
            self._unbroken_until = self.row + LAST_ROWS

    def next_row(self, height: int = styles.ROW_HEIGHT) -> int:
        # A gap between blocks never begins a page: that page might hold nothing else.
        if height >= styles.ROW_HEIGHT and self.row >= self._unbroken_until:
            self.keep_together(height)
        self.sheet.set_row_pixels(self.row, height)
        self._used += height
        self.row += 1
        return self.row - 1

    def span(self, row: int, first: int, last: int, value: object, style: object) -> None:
        if last > first:
            self.sheet.merge_range(row, first, row, last, "", style)
        write_value(self.sheet, row, first, value, style)

    def title(self, title: str, subtitle: str, links: Sequence[str] = ()) -> None:
        """`links` are the names of other sheets."""
        write_value(self.sheet, self.next_row(40), 1, title, self.style(styles.TITLE))
        if subtitle:
            self.paragraph(subtitle, styles.SUBTITLE)
        self._links(links)
        if len(links) != 1:
            self.next_row(10)

    def _links(self, names: Sequence[str]) -> None:
        """From left to right, each across as many columns as it needs."""
        row, first = 0, self.text_columns
        for name in names:
            need = styles.text_width(name) + 4
            if sum(self.widths[first : self.text_columns]) < need:
                row, first = self.next_row(), 0
            last = first + 1
            while last < self.text_columns and sum(self.widths[first:last]) < need:
                last += 1
            style = self.style(styles.LINK)
            if last > first + 1:
                self.sheet.merge_range(row, first + 1, row, last, "", style)
            quoted = name.replace("'", "''")
            self.sheet.write_url(row, first + 1, f"internal:'{quoted}'!A1", style)
            write_value(self.sheet, row, first + 1, name, style)
            first = last

    def heading(self, text: str) -> None:
        write_value(self.sheet, self.next_row(26), 1, text, self.style(styles.HEADING))

    def paragraph_height(self, text: str) -> int:
        return styles.text_height(styles.line_count(text, self.text_width))

    def paragraph(self, text: str, look: Look) -> None:
        row = self.next_row(self.paragraph_height(text))
        self.span(row, 1, self.text_columns, text, self.style(look))

    def place_charts(self, charts: Sequence[tuple[object, str]], width: int, height: int) -> None:
        """Put (chart, description) side by side, each `width` pixels from the last."""
        self.keep_together(height + styles.ROW_HEIGHT)
        for position, (chart, description) in enumerate(charts):
            options = {
                "x_offset": position * width,
                "y_offset": 4,
                "description": styles.one_line(description),
            }
            self.sheet.insert_chart(self.row, 1, chart, options)
        for _ in range(height // styles.ROW_HEIGHT + 1):
            self.next_row()

    def finish(self, footer: str) -> None:
        sheet = self.sheet
        sheet.set_paper(9)
        if self._landscape:
            sheet.set_landscape()
        sheet.set_margins(left=0.4, right=0.4, top=0.5, bottom=0.7)
        sheet.print_area(0, 0, max(self.row - 1, 0), len(self.widths))
        sheet.fit_to_pages(1, 0)
        sheet.set_h_pagebreaks(self._breaks[:MOST_BREAKS])
        # In a footer & starts a code, and digits after a font size would lengthen it.
        text = styles.one_line(footer[:80]).replace("&", "&&")
        sheet.set_footer(f"&L&8 {text}&C&8 &A, page &P&R&8 ltcxl {__version__}")
        # A state may be named by a number.
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
