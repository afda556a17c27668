"""New from example, Map columns, Check model, and the runs."""

from collections.abc import Iterable

from ltcxl.errors import InputError
from ltcxl.examples import copy_example
from ltcxl.formulas import FORMULAS
from ltcxl.hosts.actions import stale_button
from ltcxl.hosts.actions.formulas import NO_FORMULAS, bind_formulas
from ltcxl.hosts.actions.showing import add_sheets, in_full, open_report
from ltcxl.hosts.cells import call_formula
from ltcxl.hosts.date_systems import counting_from_1904
from ltcxl.hosts.spreadsheet import LONGEST_MESSAGE, HostError, Spreadsheet
from ltcxl.inputs.options.run_sheet import RunSheet, find_sheet
from ltcxl.inputs.policies.options import FORMULA_OPTIONS
from ltcxl.inputs.tables.extract import sheet_or_file
from ltcxl.reports.report import Report, Sheet, Table
from ltcxl.reports.runs import DEFAULT_RUN, RUNS, has_policies, run_workbook, settings_for
from ltcxl.reports.runs.portfolio.map_sheet import (
    MAP_SHEET,
    draft_headline,
    map_report,
    workbook_draft,
)
from ltcxl.reports.runs.templates import MODEL, SheetTemplate, run_template


def open_example(spreadsheet: Spreadsheet, name: str) -> str:
    spreadsheet.announce(0.0, "Opening the example")
    spreadsheet.open_copy(copy_example(name, spreadsheet.folder))
    if not spreadsheet.has_formulas:
        return NO_FORMULAS
    if spreadsheet.host == "excel":
        bind_formulas(spreadsheet)
    return ""


def check_model(spreadsheet: Spreadsheet) -> str:
    sheets = spreadsheet.sheets()
    settings = settings_for("portfolio" if has_policies(sheets) else DEFAULT_RUN, sheets)
    try:
        model = settings.sheet("model")
    except InputError as error:
        return _offer_templates(spreadsheet, settings, [MODEL], error)
    try:
        schedule, remarks = settings.sheet("schedule"), []
    except InputError as error:
        schedule, remarks = None, [["Schedule", f"Not checked. {error}"]]
    policies = sheet_or_file(settings, "policies") if has_policies(sheets) else None
    options = settings.option_rows + settings.setting_rows(FORMULA_OPTIONS)
    arguments: list[object] = [model, schedule, policies, options]
    if spreadsheet.date_system() == 1904:
        arguments = counting_from_1904(FORMULAS["LTC_CHECK"], arguments)
    checked = call_formula("LTC_CHECK", arguments)
    assert isinstance(checked, list)
    header, *rows = checked
    lines = [[str(cell) for cell in row if cell not in (None, "")] for row in rows] + remarks
    message = "\n".join(map(": ".join, lines))
    if len(message) <= LONGEST_MESSAGE:
        return message
    # A row of a sheet is too low for a whole list of doubts.
    rows = [[*row[:-1], line] for row in rows for line in str(row[-1]).splitlines()]
    table = Table("", [str(cell) for cell in header], [*rows, *remarks])
    sheet = Sheet("Check", "Check model", "How the workbook was read.", [table])
    open_report(spreadsheet, Report("Check", [sheet]))
    return ""


def map_columns(spreadsheet: Spreadsheet) -> str:
    sheets = spreadsheet.sheets()
    spreadsheet.announce(0.0, "Reading the policies")
    try:
        draft = workbook_draft(sheets)
    except InputError as error:
        needs = [*RUNS["portfolio"].needs, run_template(RUNS["portfolio"].settings)]
        return _offer_templates(spreadsheet, settings_for(DEFAULT_RUN, sheets), needs, error)
    remark = (
        f"Runs go on using your sheet {MAP_SHEET}. To use this draft, give it that name instead."
    )
    lines = [draft_headline(draft), remark * bool(find_sheet(sheets, MAP_SHEET))]
    return "\n\n".join(filter(None, [*lines, add_sheets(spreadsheet, map_report(draft))]))


def run(spreadsheet: Spreadsheet, name: str) -> str:
    if name not in RUNS:
        raise stale_button(name)
    sheets = spreadsheet.sheets()
    try:
        report = run_workbook(sheets, spreadsheet.progress, [name])
    except InputError as error:
        needs = [*RUNS[name].needs, run_template(RUNS[name].settings)]
        return _offer_templates(spreadsheet, settings_for(name, sheets), needs, error)
    spreadsheet.progress(1.0, "Adding the sheets")
    return add_sheets(spreadsheet, report, name)


def _offer_templates(
    spreadsheet: Spreadsheet, settings: RunSheet, needs: Iterable[SheetTemplate], error: InputError
) -> str:
    missing = [each for each in needs if each.is_missing(settings)]
    if not missing:
        return in_full(spreadsheet, str(error))
    names = ", ".join(each.name for each in missing)
    question = f"Add a template to type over, for each sheet that is missing? {names}.\n\n{error}"
    try:
        if not spreadsheet.confirm(question):
            return ""
    except HostError:
        return str(error)
    report = Report("Template", [each.sheet for each in missing], has_contents=False)
    return add_sheets(spreadsheet, report)
