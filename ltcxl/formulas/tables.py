"""Clean blocks out of published tables."""

from ltcxl.formulas.registry import formula
from ltcxl.types import Rows


@formula(
    'LTC_TABLE(table, "sex=F")',
    returns_table=True,
    range="A published table, pasted with its titles and headers.",
    options='Which table to take, and the move that it is for: "sex=F; move=Claim>Dead".',
)
def LTC_TABLE(range: object, options: object = None) -> Rows:
    """Clean blocks for a model, out of a published table."""
    from ltcxl.inputs.published import choices_from_text, import_sheets

    chosen = choices_from_text(options)
    rows = import_sheets(
        {"": range},
        chosen.get("sex"),
        chosen.get("year"),
        chosen.get("sheet"),
        chosen.get("table"),
        chosen.get("select_age"),
        move=chosen.get("move"),
        by=chosen.get("by"),
    ).rows
    # A spreadsheet would show an empty cell of a result as 0, which is a rate.
    return [["" if cell is None else cell for cell in row] for row in rows]
