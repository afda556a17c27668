"""Transition intensities as functions of age. A new law is one entry in LAWS."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ltcxl.types import Floats


@dataclass(frozen=True)
class LawForm:
    parameters: tuple[str, ...]
    formula: str
    intensity: Callable[..., Floats]


LAWS: dict[str, LawForm] = {
    "constant": LawForm(("a",), "a", lambda x, a: np.full_like(x, a)),
    "gompertz": LawForm(("b", "c"), "b·exp(c·x)", lambda x, b, c: b * np.exp(c * x)),
    "makeham": LawForm(("a", "b", "c"), "a + b·exp(c·x)", lambda x, a, b, c: a + b * np.exp(c * x)),
    "makeham10": LawForm(
        ("a", "b", "c"), "a + 10^(b·x + c)", lambda x, a, b, c: a + 10.0 ** (b * x + c)
    ),
}


@dataclass(frozen=True)
class Law:
    """A law with its parameters, in the order of its form. It must be smooth in age."""

    name: str
    parameters: tuple[float, ...]
    factor: float = 1.0

    def intensity(self, ages: Floats) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            return self.factor * LAWS[self.name].intensity(ages, *self.parameters)
