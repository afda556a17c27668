"""Clean blocks for a model out of published tables: life tables, scales and rates of other moves.

Files become rows in `files`; what a model may hold is settled in `model`.
"""

from ltcxl.inputs.published.choices import ChoiceNeeded
from ltcxl.inputs.published.importing import (
    choices_from_text,
    import_sheets,
    import_table,
)
from ltcxl.inputs.published.printing import ImportedTable

__all__ = ["ChoiceNeeded", "ImportedTable", "choices_from_text", "import_sheets", "import_table"]
