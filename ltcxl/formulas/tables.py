"""Formulas that read ranges and say what is in them."""

from ltcxl.errors import InputError
from ltcxl.formulas.registry import formula
from ltcxl.inputs.arguments import is_omitted
from ltcxl.inputs.model import read_model
from ltcxl.inputs.schedule import read_schedule_input
from ltcxl.inputs.summary import describe_model, describe_schedule
from ltcxl.types import Rows


@formula("LTC_CHECK(model, schedule)", returns_table=True)
def LTC_CHECK(model: object, schedule: object = None) -> Rows:
    """How a model and a schedule were read, or what is wrong with them and where."""
    rows: Rows = []
    part = "Model"
    try:
        given = read_model(model)
        rows += [[part, *line] for line in describe_model(given)]
        if not is_omitted(schedule):
            part = "Schedule"
            lines = describe_schedule(read_schedule_input(schedule, given.model), given.model)
            rows += [[part, *line] for line in lines]
    except InputError as error:
        # A cell can show only an error value, so this is where its message is read.
        return [["Range", "Item", "Detail"], [part, "Error", str(error)], *rows]
    warnings = sum(row[1] == "Warning" for row in rows)
    verdict = f"OK, but see {warnings} warning{'s' * (warnings > 1)} below" if warnings else "OK"
    return [["Range", "Item", "Detail"], ["All", "Status", verdict], *rows]


@formula(
    'LTC_TABLE(table, "sex=F")',
    returns_table=True,
    range="A published life table, pasted with its titles and headers.",
    options='Which table to take, where there are several: "sex=F; year=2020".',
)
def LTC_TABLE(range: object, options: object = None) -> Rows:
    """A clean Age, qx block out of a published life table."""
    from ltcxl.inputs.published import choices_from_text, import_sheets

    chosen = choices_from_text(options)
    return import_sheets(
        {"": range},
        chosen.get("sex"),
        chosen.get("year"),
        chosen.get("sheet"),
        chosen.get("table"),
        chosen.get("select_age"),
    ).rows
