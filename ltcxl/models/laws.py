"""Transition intensities as functions of age. A new law is one entry in LAWS."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from ltcxl.types import Floats

# Every law is floor + size·exp(slope·x + level), which is the form that kernels evaluate.
Terms: TypeAlias = tuple[float, float, float, float]

_LOG_10 = math.log(10.0)


@dataclass(frozen=True)
class LawForm:
    parameters: tuple[str, ...]
    formula: str
    terms: Callable[..., Terms]


LAWS: dict[str, LawForm] = {
    "constant": LawForm(("a",), "a", lambda a: (a, 0.0, 0.0, 0.0)),
    "gompertz": LawForm(("b", "c"), "b·exp(c·x)", lambda b, c: (0.0, b, c, 0.0)),
    "makeham": LawForm(("a", "b", "c"), "a + b·exp(c·x)", lambda a, b, c: (a, b, c, 0.0)),
    "makeham10": LawForm(
        ("a", "b", "c"), "a + 10^(b·x + c)", lambda a, b, c: (a, 1.0, _LOG_10 * b, _LOG_10 * c)
    ),
}


@dataclass(frozen=True)
class Law:
    """A law with its parameters, in the order of its form."""

    name: str
    parameters: tuple[float, ...]
    factor: float = 1.0

    @cached_property
    def terms(self) -> Terms:
        floor, size, slope, level = LAWS[self.name].terms(*self.parameters)
        return float(self.factor * floor), float(self.factor * size), float(slope), float(level)

    def intensity(self, ages: Floats) -> Floats:
        floor, size, slope, level = self.terms
        with np.errstate(over="ignore", invalid="ignore"):
            return floor + size * np.exp(slope * ages + level)
