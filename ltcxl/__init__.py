"""Multi-state pricing, reserving and simulation of long-term-care insurance."""

from ltcxl.errors import InputError
from ltcxl.version import __version__

__all__ = ["InputError", "__version__"]
