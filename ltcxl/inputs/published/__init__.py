"""A clean block out of a published life table or improvement scale."""

from ltcxl.inputs.published.choices import ChoiceNeeded
from ltcxl.inputs.published.importing import (
    ImportedTable,
    choices_from_text,
    import_sheets,
    import_table,
)

__all__ = ["ChoiceNeeded", "ImportedTable", "choices_from_text", "import_sheets", "import_table"]
