"""The LTC_ formulas. Each takes what a sheet would pass, and returns a number or rows."""

import importlib
import pkgutil
from collections.abc import Callable

from ltcxl.formulas.registry import FORMULAS, Result

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")

__all__ = ["FORMULAS"]


def __getattr__(name: str) -> Callable[..., Result]:
    if name not in FORMULAS:
        raise AttributeError(name)
    return FORMULAS[name].function
