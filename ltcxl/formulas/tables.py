"""Clean blocks out of published tables."""

from ltcxl.formulas.registry import formula
from ltcxl.types import Rows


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
