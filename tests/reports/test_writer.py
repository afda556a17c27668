import errno
import os
import re
import zipfile
from xml.etree import ElementTree

import openpyxl
import pytest

from ltcxl.errors import InputError
from ltcxl.reports import charts
from ltcxl.reports.charts import Band, Box, Series
from ltcxl.reports.report import Figure, Heading, HeatMap, KeyFigures, Note, Report, Sheet, Table
from ltcxl.reports.writer import sheet_names, write_report
from ltcxl.reports.xlsx.chart_data import plot_of

CHART = "{http://schemas.openxmlformats.org/drawingml/2006/chart}"


def every_block(text):
    titles, x, series = (text, text, text), [1, 2, 3], [Series(text, [2.0, None, 5.0])]
    return [
        Heading(text),
        Note(text),
        KeyFigures([Figure(text, text, caption=text), Figure("Number", 1.5)]),
        Table(text, [text, "Number"], [[text, 1.5]], note=text),
        HeatMap(text, ["", text], [[text, 0.5]]),
        charts.LineChart(*titles, x, [Series(text, x, interval=([0, 1, 2], [2, 3, 4]))]),
        charts.ScatterChart(*titles, x, series, log_y=True),
        charts.ColumnChart(*titles, [text] * 3, series),
        charts.AreaChart(*titles, x, series),
        charts.Histogram(*titles, range(7, 67), [Series(text, range(60))]),
        charts.BoxChart(*titles, [Box(text, 0, 1, 2, 3, 4, 2.5)]),
        charts.TornadoChart(*titles, [text] * 3, series[0], series[0]),
        charts.FanChart(*titles, x, [Band(text, [0, -1, -2], x)], series),
        charts.StateDiagram(*titles, [text, "Dead"], [0, 11], [(0, 1)], wide=True),
    ]


def report(text="Plain"):
    return Report(text, [Sheet(text, text, text, every_block(text))])


def parts(path, pattern):
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if re.fullmatch(pattern, name)]
        return [ElementTree.fromstring(archive.read(name)) for name in names]


@pytest.mark.parametrize(
    "text",
    ["=1+1", "{=1+1}", "@SUM(A1)", "=Other!A1", "https://example.org", "<r><t>x</r>", "2'' & \x07"],
)
def test_text_stays_text_in_cells_and_charts(text, tmp_path):
    path = tmp_path / "report.xlsx"
    (name,) = write_report(report(text), path)
    assert len(parts(path, r".*\.(xml|rels)")) > 10
    (sheet,) = parts(path, r"xl/worksheets/sheet\d+\.xml")
    assert not [each for each in sheet.iter() if each.tag.endswith(("}f", "}hyperlink"))]
    assert openpyxl.load_workbook(path)[name]["B1"].value == text.replace("\x07", "_x0007_")
    for chart in parts(path, r"xl/charts/chart\d+\.xml"):
        assert not [title for title in chart.iter(f"{CHART}title") if title.find(f".//{CHART}f")]
        for reference in chart.iter(f"{CHART}f"):
            assert reference.text.rpartition("!")[0].strip("'").replace("''", "'") == name


def test_every_chart_holds_a_copy_of_its_cells(tmp_path):
    path = tmp_path / "report.xlsx"
    write_report(report(), path)
    sheet = openpyxl.load_workbook(path).active
    drawn = parts(path, r"xl/charts/chart\d+\.xml")
    assert len(drawn) == 9
    for chart in drawn:
        references = list(chart.iter(f"{CHART}numRef"))
        assert references
        for reference in references:
            cells = sheet[reference.find(f"{CHART}f").text.partition("!")[2].replace("$", "")]
            values = [row[0].value for row in cells] if isinstance(cells, tuple) else [cells.value]
            copy = [float(value.text) for value in reference.iter(f"{CHART}v")]
            assert copy == [value for value in values if value is not None]


def stack(plot):
    """The running tops of the stacked series, at the last category."""
    total = 0.0
    filled = [trace for trace in plot.traces if trace.style == "fill"]
    return [total := total + plot.columns[trace.y][1][-1] for trace in filled]


def test_a_fans_layers_stack_up_to_its_edges():
    bands = [Band("Wide", [-9], [7]), Band("Narrow", [-2], [3])]
    assert stack(plot_of(charts.FanChart("", "", "", [0], bands))) == [-9, -2, 3, 7]


def test_a_boxs_pieces_stack_up_to_its_quartiles():
    assert stack(plot_of(charts.BoxChart("", "", "", [Box("", 0, 1, 3, 7, 9, 4)]))) == [1, 3, 7]
    tops = stack(plot_of(charts.BoxChart("", "", "", [Box("", -9, -7, -3, -1, 0, -4)])))
    assert tops == [0, 0, 0, -1, -3, -7]


def test_thinned_labels_stay_under_their_own_bars():
    plot = plot_of(charts.Histogram("", "", "", range(7, 67), [Series("Same", range(7, 67))]))
    plot.thin_labels(480)
    (trace,) = plot.traces
    pairs = zip(plot.columns[trace.x][1], plot.columns[trace.y][1], strict=True)
    labelled = [(label, value) for label, value in pairs if None not in (label, value)]
    assert labelled[:2] in ([(10, 10), (15, 15)], [(10, 10), (20, 20)])


def test_a_tornado_puts_the_widest_bar_first():
    down, up = Series("Down", [-1, 4, -2]), Series("Up", [1, -5, 2])
    plot = plot_of(charts.TornadoChart("", "", "", ["a", "b", "c"], down, up))
    assert [cells for _, cells in plot.columns] == [["b", "c", "a"], [4, -2, -1], [-5, 2, 1]]


def test_a_chart_keeps_within_excels_limit_on_series():
    many = [Series(str(number), [number]) for number in range(300)]
    assert len(plot_of(charts.LineChart("", "", "", [0], many)).traces) == 255


def test_a_table_that_no_sheet_can_hold_is_refused(tmp_path):
    wide = Report("", [Sheet("Wide", "", "", [Table("Wide", (), [[1.0] * 16_384])])])
    with pytest.raises(InputError, match="'Wide' is too large"):
        write_report(wide, tmp_path / "report.xlsx")


def test_an_arrow_points_at_its_destination():
    plot = plot_of(charts.StateDiagram("", "", "", ["A", "B", "C"], [0, 1, 2], [(2, 0)]))
    (first,), _, (last,), (tail, tip, barb, *_) = (
        list(map(complex, plot.columns[each.x][1], plot.columns[each.y][1])) for each in plot.traces
    )
    assert abs(tip - first) < abs(barb - first) < abs(tail - first)
    assert abs(tail - last) < abs(tip - last)


def test_no_printed_page_holds_only_the_last_few_rows(tmp_path):
    lengths = range(50, 70)
    tables = [Table("Table", ["Row"], [[row] for row in range(count)]) for count in lengths]
    made = [Sheet(str(len(each.rows)), "Title", "", [each]) for each in tables]
    write_report(Report("Title", made), tmp_path / "report.xlsx")
    left_over = [
        sheet.max_row - each.id
        for sheet in openpyxl.load_workbook(tmp_path / "report.xlsx")
        for each in sheet.row_breaks.brk
    ]
    assert 0 < len(left_over) < len(lengths)
    assert min(left_over) >= 5


def test_sheet_names_follow_excels_rules():
    wanted = ["a/b:c[d]*?\\", "'quoted'", "History", "", "x" * 40, "X" * 41, "😀" * 20]
    names = sheet_names(wanted)
    assert names[:4] == ["a b c d", "quoted", "History 2", "Sheet"]
    assert names[4:] == ["x" * 31, "X" * 29 + " 2", "😀" * 15]


def test_taken_names_renumber_the_whole_report():
    taken = ["SUMMARY", "Inputs (2)"]
    assert sheet_names(["Summary", "Inputs"], taken) == ["Summary (3)", "Inputs (3)"]
    long = sheet_names(["x" * 30 + "a", "x" * 30 + "b"], ["x" * 30 + "a"])
    assert len(set(long)) == 2


@pytest.mark.parametrize(
    ("step", "number", "message"),
    [("fsync", errno.ENOSPC, "disk is full"), ("replace", errno.EACCES, "open in another program")],
)
def test_a_failed_write_leaves_the_old_file_alone(step, number, message, tmp_path, monkeypatch):
    def fail(*_):
        raise OSError(number, os.strerror(number))

    path = tmp_path / "report.xlsx"
    path.write_bytes(b"last week's report")
    monkeypatch.setattr(os, step, fail)
    with pytest.raises(InputError, match=message):
        write_report(report(), path)
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_bytes() == b"last week's report"


def test_a_report_asks_for_no_recalculation(tmp_path):
    write_report(report(), tmp_path / "report.xlsx")
    (workbook,) = parts(tmp_path / "report.xlsx", "xl/workbook.xml")
    assert "fullCalcOnLoad" not in workbook.find("{*}calcPr").attrib


def test_the_first_sheet_links_to_the_others_under_their_final_names(tmp_path):
    wanted = ["First", "O'Neil's", *(f"A sheet with a long name {at}" for at in range(12))]
    sheets = [Sheet(name, name, "", []) for name in wanted]
    names = write_report(Report("Linked", sheets), tmp_path / "report.xlsx", ["First"])
    first, *others = (
        [(cell.value, cell.hyperlink.location) for row in sheet for cell in row if cell.hyperlink]
        for sheet in openpyxl.load_workbook(tmp_path / "report.xlsx")
    )
    assert [text for text, _ in first] == names[1:]
    assert first[0] == ("O'Neil's (2)", "'O''Neil''s (2)'!A1")
    assert others == [[("First (2)", "'First (2)'!A1")]] * 13


def test_an_axis_is_formatted_for_the_height_of_the_stack(tmp_path):
    layers = [Series(name, [0.0, 2000.0]) for name in "ABC"]
    area = charts.AreaChart("Stack", "Age", "Amount", [60, 61], layers)
    write_report(Report("Title", [Sheet("One", "One", "", [area])], []), tmp_path / "report.xlsx")
    with zipfile.ZipFile(tmp_path / "report.xlsx") as book:
        assert b'formatCode="#,##0"' in book.read("xl/charts/chart1.xml")
