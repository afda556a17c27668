"""From the numbers that a search moves to the parameters that a model's block holds."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, Protocol

from ltcxl.types import Flags, Floats, Rows


@dataclass(frozen=True)
class Parameter:
    # The move's name, or "Frailty".
    subject: str
    name: str
    # On the scale of the link, where its error is nearest to normal.
    linked: float
    # A floor is on its own scale, but is never below 0.
    link: Literal["plain", "floor", "log", "logit"] = "plain"

    @property
    def label(self) -> str:
        return f"{self.subject} {self.name}"

    @property
    def value(self) -> float:
        return self.shifted(0.0)

    @property
    def slope(self) -> float:
        """Of the value, against the linked value."""
        return {"log": self.value, "logit": self.value * (1 - self.value)}.get(self.link, 1.0)

    def shifted(self, shift: float) -> float:
        linked = self.linked + shift
        if self.link == "log":
            return math.exp(min(max(linked, -700.0), 700.0))
        if self.link == "logit":
            return 1 / (1 + math.exp(min(-linked, 700.0)))
        return max(linked, 0.0) if self.link == "floor" else linked


class Form(Protocol):
    """A family of models."""

    @property
    def floors(self) -> Flags:
        """The searched numbers whose lower bound is an estimate like any other."""

    def parameters(self, searched: Floats) -> list[Parameter]: ...

    def block(self, searched: Floats, notes: Mapping[str, str]) -> Rows:
        """The model. `notes` are by subject."""


def with_notes(rows: Rows, notes: Mapping[str, str]) -> Rows:
    """A From, To block, with a Note column if any of its moves has one."""
    texts = [notes.get(f"{row[0]}>{row[1]}", "") for row in rows[1:]]
    if not any(texts):
        return rows
    return [[*row, text] for row, text in zip(rows, ["Note", *texts], strict=True)]
