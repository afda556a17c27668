"""What each button does, in any host. An action returns the message to show at its end, if any."""

import importlib

from ltcxl.errors import InputError
from ltcxl.hosts.spreadsheet import Spreadsheet

# Modules are imported on use, so that the first formula does not wait for the reports.
_ACTIONS = {
    "example": ("workbooks", "open_example"),
    "check": ("workbooks", "check_model"),
    "columns": ("workbooks", "map_columns"),
    "run": ("workbooks", "run"),
    "remove": ("results", "remove_results"),
    "bind": ("formulas", "bind_opened_example"),
    "import": ("importing", "import_file"),
    "insert": ("formulas", "insert_formula"),
    "explain": ("formulas", "explain_error"),
    "reenter": ("formulas", "reenter_formulas"),
    "selftest": ("self_test", "self_test"),
    "help": ("help", "open_help"),
}


def perform(action: str, spreadsheet: Spreadsheet) -> str:
    verb, *subject = action.split(":", 1)
    if verb not in _ACTIONS:
        raise stale_button(action)
    module, function = _ACTIONS[verb]
    act = getattr(importlib.import_module(f"{__name__}.{module}"), function)
    return str(act(spreadsheet, *subject))


def stale_button(name: str) -> InputError:
    return InputError(f'{name}: this version of ltcxl does not have it. Run "ltcxl addin install".')
