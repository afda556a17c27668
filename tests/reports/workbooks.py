"""Small workbooks, and ways to look into reports."""

import xlsxwriter

from ltcxl.reports.charts import Chart
from ltcxl.reports.report import Note, Table
from ltcxl.reports.runs import run_workbook

# Nobody is left after three years: 50%, 30% and 20% die in them.
LIFE_TABLE = [["Age", "lx"], [60, 1000], [61, 500], [62, 200]]
ASSURANCE = [
    ["Name", "Type", "State", "Amount"],
    ["Death", "lump sum", "Dead", 1000],
    ["Premiums", "premium", "Alive", None],
]
# At 25% interest v is 0.8.
VALUE = 1000 * (0.5 * 0.8 + 0.3 * 0.8**2 + 0.2 * 0.8**3)
PREMIUM = VALUE / (1 + 0.5 * 0.8 + 0.2 * 0.8**2)


def sheets(model=LIFE_TABLE, schedule=ASSURANCE, **settings):
    """An underscore in a setting is a space."""
    settings = {"age": 60, "interest": 0.25, "lives": 20_000} | settings
    run = [[name.replace("_", " "), value] for name, value in settings.items()]
    return {"Model": model, "Schedule": schedule, "Run": [["Setting", "Value"], *run]}


def report_of(book, *names):
    return run_workbook(book, lambda done, doing: None, names)


def saved(book, path):
    with xlsxwriter.Workbook(path, {"strings_to_formulas": False}) as workbook:
        for name, rows in book.items():
            sheet = workbook.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return path


def blocks(report, sheet, kind):
    found = next(each for each in report.sheets if each.name == sheet)
    return [block for block in found.blocks if isinstance(block, kind)]


def table(report, sheet, title):
    """{first cell: {header: cell}}"""
    found = next(each for each in blocks(report, sheet, Table) if each.title == title)
    return {row[0]: dict(zip(found.header, row, strict=False)) for row in found.rows}


def chart(report, sheet, title):
    return next(each for each in blocks(report, sheet, Chart) if each.title.startswith(title))


def warnings(report, sheet):
    return [note.text for note in blocks(report, sheet, Note) if note.warning]
