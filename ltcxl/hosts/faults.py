"""What a user is told about an exception."""

import traceback
from pathlib import Path

from ltcxl.errors import InputError


def describe_fault(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for this. Use fewer lives, scenarios or policies."
    place = traceback.extract_tb(error.__traceback__)[-1]
    return (
        f"ltcxl failed unexpectedly: {type(error).__name__}: {error} "
        f"({Path(place.filename).name}, line {place.lineno}). "
        'Run "ltcxl doctor" in a terminal; if it finds nothing, please report this.'
    )
