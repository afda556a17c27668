"""The formula that says how ranges were read."""

from ltcxl.errors import InputError
from ltcxl.formulas.registry import formula
from ltcxl.inputs.checking.descriptions import describe_model, describe_schedule
from ltcxl.inputs.model.reading import read_model
from ltcxl.inputs.options.arguments import is_omitted
from ltcxl.inputs.schedule.reading import read_schedule_input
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
