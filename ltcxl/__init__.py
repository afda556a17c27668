"""Multi-state pricing, reserving and simulation of long-term-care insurance."""

import importlib
from typing import TYPE_CHECKING

from ltcxl.errors import InputError, NoExactMethod
from ltcxl.version import __version__

if TYPE_CHECKING:
    from ltcxl import formulas
    from ltcxl.library import Product, as_frame, stack

__all__ = ["InputError", "NoExactMethod", "Product", "__version__", "as_frame", "formulas", "stack"]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        # Loaded on first use: a cell formula should not wait for pandas.
        if name == "formulas":
            return importlib.import_module("ltcxl.formulas")
        if name in __all__:
            return getattr(importlib.import_module("ltcxl.library"), name)
        raise AttributeError(f"module 'ltcxl' has no attribute {name!r}")
