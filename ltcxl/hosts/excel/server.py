"""What the add-in calls on Windows, through xlwings' COM server."""

import queue
import secrets
import threading

import xlwings as xw

from ltcxl.formulas import FORMULAS
from ltcxl.hosts import cells, conversation
from ltcxl.hosts.date_systems import counting_from_1904
from ltcxl.hosts.excel.values import from_excel, to_excel
from ltcxl.hosts.launching import leave_host_folder

# Seconds for which one call from Excel is kept waiting.
_PATIENCE = 5.0
_outcomes: dict[str, "queue.SimpleQueue[object]"] = {}


def serve(class_id: str) -> None:
    leave_host_folder()
    xw.serve(class_id)


def _result(name: str, from_1904: bool, *values: object) -> object:
    """False stands for an error value."""
    try:
        arguments = [from_excel(each) for each in values]
        if from_1904:
            arguments = counting_from_1904(FORMULAS[name], arguments)
        return to_excel(cells.call_formula(name, arguments))
    except Exception as error:
        cells.record_failure(name, error)
        return False


def begin(*values):  # type: ignore[no-untyped-def]
    """The formula named by the first value; or, if it takes long, a ticket for `wait_for`."""
    ticket = secrets.token_hex(8)
    outcome = _outcomes[ticket] = queue.SimpleQueue()
    threading.Thread(target=lambda: outcome.put(_result(*values)), daemon=True).start()
    return wait_for(ticket)  # type: ignore[no-untyped-call]


def wait_for(*values):  # type: ignore[no-untyped-def]
    (ticket,) = values
    try:
        result = _outcomes[ticket].get(timeout=_PATIENCE)
    except queue.Empty:
        return ticket
    del _outcomes[ticket]
    return result


def calculate(*values):  # type: ignore[no-untyped-def]
    """In one call, for an add-in that an earlier version installed."""
    return _result(values[0], False, *values[1:])


def next_order(*values):  # type: ignore[no-untyped-def]
    return conversation.next_order("excel", *values)


# They have no type hints, because xlwings would take those for converters.
# "raw" keeps empty cells, empty text and error values apart; xlwings would make all of them None.
for _function in (begin, wait_for, calculate, next_order):
    xw.func(xw.arg("values", "raw")(_function))
