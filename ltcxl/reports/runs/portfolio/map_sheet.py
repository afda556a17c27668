"""The sheet on which the map of a workbook's policies is drafted, for the user to finish."""

from collections.abc import Mapping

from ltcxl.inputs.options.run_sheet import MAP_SHEETS, read_run_sheet
from ltcxl.inputs.policies.drafting import MAP_HEADER, Draft, draft_map
from ltcxl.inputs.tables.extract import sheet_or_file
from ltcxl.reports.report import Report, Sheet, Table
from ltcxl.reports.runs import RUNS
from ltcxl.reports.runs.portfolio.settings import book_template
from ltcxl.reports.study import Study
from ltcxl.types import Rows

MAP_SHEET = MAP_SHEETS["policies"]
_ADVICE = "Check each value, and fill in those that are shaded. The runs on a book use this sheet."


def workbook_draft(sheets: Mapping[str, Rows], policies: object = None) -> Draft:
    """Afresh, whatever map the workbook has. By default it is of the workbook's own policies."""
    own_settings = {each.name: each.settings for each in RUNS.values()}
    run = read_run_sheet(sheets, "portfolio", own_settings, with_maps=False)
    template = book_template(Study(run))
    return draft_map(template, policies or sheet_or_file(run, "policies"))


def draft_headline(draft: Draft) -> str:
    empty = [row.option for row in draft.rows if row.value is None]
    return f"Left for you to fill in: {'; '.join(empty)}." if empty else "Nothing is left empty."


def map_report(draft: Draft) -> Report:
    rows: Rows = [[row.option, row.value, row.note] for row in draft.rows]
    rows += [[None, None, text] for text in draft.passed_over]
    choices = {index: row.choices for index, row in enumerate(draft.rows)}
    table = Table("", MAP_HEADER, rows, text_columns=3, inputs=choices)
    return Report("Map", [Sheet(MAP_SHEET, MAP_SHEET, _ADVICE, [table])], has_contents=False)
