"""The formula that drafts the map of an extract."""

from ltcxl.formulas.cases import read_template
from ltcxl.formulas.registry import formula
from ltcxl.inputs.cells.values import as_grid
from ltcxl.inputs.options.reading import option_pairs
from ltcxl.inputs.policies.drafting import MAP_HEADER, draft_map
from ltcxl.inputs.policies.options import FORMULA_OPTIONS
from ltcxl.types import Rows


@formula(
    "LTC_COLUMNS(model, schedule, policies)",
    returns_table=True,
    policies="An extract with its own headers and codes: a range, or the full path of a file.",
    options="The options that you have so far, such as the pool. They are repeated in the draft.",
)
def LTC_COLUMNS(model: object, schedule: object, policies: object, options: object = None) -> Rows:
    """A draft of the options that read an extract: its columns, its codes and its doubts, with
    sample values. Copy it as values, fill in what is empty, and give it as the options."""
    draft = draft_map(read_template(model, schedule, options, FORMULA_OPTIONS), policies)
    pairs = option_pairs(as_grid(options, "options"), "options")
    rows: Rows = [[name, value, "As you gave it."] for name, value in pairs if value is not None]
    # A spreadsheet would show an empty cell of a result as 0.
    rows += [[row.option, row.value or "", row.note] for row in draft.rows]
    return [[*MAP_HEADER], *rows]
