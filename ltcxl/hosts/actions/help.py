"""Help is a workbook, so that it needs no browser and no network."""

from ltcxl.formulas import FORMULAS
from ltcxl.formulas.registry import Formula
from ltcxl.hosts.actions.formulas import NO_FORMULAS, signature
from ltcxl.hosts.actions.showing import open_report
from ltcxl.hosts.buttons import button_groups
from ltcxl.hosts.spreadsheet import Spreadsheet
from ltcxl.reports.report import Note, Report, Sheet, Table
from ltcxl.reports.runs import RUNS
from ltcxl.version import __version__

_ENTERING = {
    "excel": "Tables spill by themselves. In Excel 2019 and earlier, select room for the table, "
    "and end the formula with Ctrl+Shift+Enter.",
    "calc": "End a formula that returns a table with Ctrl+Shift+Enter. Arguments may be parted by "
    'semicolons here. To skip one, write "" in its place.',
    "excel for mac": NO_FORMULAS,
}


def open_help(spreadsheet: Spreadsheet) -> str:
    buttons = [[each.label, each.help] for group in button_groups().values() for each in group]
    settings = [
        Table(run.label, ["Setting", "Meaning"], [list(pair) for pair in run.settings.items()])
        for run in RUNS.values()
        if run.settings
    ]
    formulas = [_formula_table(FORMULAS[name]) for name in sorted(FORMULAS)]
    subtitle = f"ltcxl {__version__}"
    sheets = [
        Sheet("Formulas", "Formulas", subtitle, [Note(_ENTERING[spreadsheet.host]), *formulas]),
        Sheet("Buttons", "Buttons", subtitle, [Table("", ["Button", "What it does"], buttons)]),
        Sheet("Run settings", "What each run reads from the Run sheet", subtitle, settings),
    ]
    open_report(spreadsheet, Report("Help", sheets))
    return ""


def _formula_table(formula: Formula) -> Table:
    rows = [[each.name, each.help] for each in formula.arguments]
    rows.append(["Example", formula.example])
    return Table(signature(formula), ["Argument", "Meaning"], rows, note=formula.summary)
