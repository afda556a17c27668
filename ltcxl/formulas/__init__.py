"""The LTC_ formulas. Each takes what a sheet would pass, and returns a number or rows."""

from ltcxl.formulas.registry import FORMULAS

__all__ = ["FORMULAS"]
