"""New from example, Check model, and the runs."""

from ltcxl.errors import InputError
from ltcxl.examples import copy_example
from ltcxl.hosts.actions import stale_button
from ltcxl.hosts.actions.formulas import NO_FORMULAS, bind_formulas
from ltcxl.hosts.actions.showing import add_sheets, open_report
from ltcxl.hosts.cells import call_formula
from ltcxl.hosts.spreadsheet import LONGEST_MESSAGE, Spreadsheet
from ltcxl.inputs.policies.options import FORMULA_OPTIONS
from ltcxl.reports.report import Report, Sheet, Table
from ltcxl.reports.runs import DEFAULT_RUN, RUNS, has_policies, run_workbook, settings_for
from ltcxl.reports.runs.portfolio.settings import book_source


def open_example(spreadsheet: Spreadsheet, name: str) -> str:
    spreadsheet.open_copy(copy_example(name, spreadsheet.folder))
    if not spreadsheet.has_formulas:
        return NO_FORMULAS
    if spreadsheet.host == "excel":
        bind_formulas(spreadsheet)
    return ""


def check_model(spreadsheet: Spreadsheet) -> str:
    sheets = spreadsheet.sheets()
    settings = settings_for("portfolio" if has_policies(sheets) else DEFAULT_RUN, sheets)
    model = settings.sheet("model")
    try:
        schedule, remarks = settings.sheet("schedule"), []
    except InputError as error:
        schedule, remarks = None, [["Schedule", f"Not checked. {error}"]]
    policies = book_source(settings) if has_policies(sheets) else None
    options = settings.option_rows + settings.setting_rows(FORMULA_OPTIONS)
    checked = call_formula("LTC_CHECK", [model, schedule, policies, options])
    assert isinstance(checked, list)
    header, *rows = checked
    lines = [[str(cell) for cell in row if cell not in (None, "")] for row in rows] + remarks
    message = "\n".join(map(": ".join, lines))
    if len(message) <= LONGEST_MESSAGE:
        return message
    table = Table("", [str(cell) for cell in header], [*rows, *remarks])
    sheet = Sheet("Check", "Check model", "How the workbook was read.", [table])
    open_report(spreadsheet, Report("Check", [sheet]))
    return ""


def run(spreadsheet: Spreadsheet, name: str) -> str:
    if name not in RUNS:
        raise stale_button(name)
    report = run_workbook(spreadsheet.sheets(), spreadsheet.progress, [name])
    spreadsheet.progress(1.0, "Adding the sheets")
    return add_sheets(spreadsheet, report)
