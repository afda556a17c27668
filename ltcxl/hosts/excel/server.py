"""What the add-in calls on Windows, through xlwings' COM server."""

import xlwings as xw

from ltcxl.hosts import cells, conversation
from ltcxl.hosts.excel.values import from_excel, to_excel
from ltcxl.hosts.launching import leave_host_folder


def serve(class_id: str) -> None:
    leave_host_folder()
    xw.serve(class_id)


def calculate(*values):  # type: ignore[no-untyped-def]
    """The formula named by the first value, of the others. False stands for an error value."""
    name, *arguments = values
    try:
        return to_excel(cells.call_formula(name, [from_excel(each) for each in arguments]))
    except Exception as error:
        cells.record_failure(name, error)
        return False


def next_order(*values):  # type: ignore[no-untyped-def]
    return conversation.next_order("excel", *values)


# They have no type hints, because xlwings would take those for converters.
# "raw" keeps empty cells, empty text and error values apart; xlwings would make all of them None.
for _function in (calculate, next_order):
    xw.func(xw.arg("values", "raw")(_function))
