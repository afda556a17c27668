"""Constant, Gompertz and Makeham intensities, in the form in which they are searched.

An intensity is `crude·(floor + exp(level + slope·d))·exp(sex·female)`, where d is decades from the
move's typical age. Measured so, the parameters are near 0 and nearly independent, which b and c
are not.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ltcxl.estimation.likelihood.parameters import Parameter, with_notes
from ltcxl.models.laws import LAWS
from ltcxl.types import Cell, Flags, Floats, Rows

ROLES = {
    "constant": ("level",),
    "gompertz": ("level", "slope"),
    "makeham": ("level", "slope", "floor"),
}
_BOUNDS = {"level": (-30, 10), "slope": (-10, 10), "floor": (0, 1000), "sex": (-30, 30)}

# Over a short span of ages an intensity is the polynomial through its values at these points of
# [-1, 1]. TO_POWERS turns those values into the polynomial's coefficients.
NODES = np.cos(np.pi * (np.arange(8) + 0.5) / 8)
TO_POWERS = np.linalg.inv(np.vander(NODES, increasing=True))


@dataclass(frozen=True, eq=False)
class AgeLaws:
    """One law for several moves. The searched numbers are [move, role], flattened."""

    law: str
    by_sex: bool
    # By move: the names of its states, its rough rate and count, and its typical age.
    moves: tuple[tuple[str, str], ...]
    crude: Floats
    counts: Floats
    pivots: Floats
    # Moves that nobody made. They are written with a rate of 0.
    unseen: tuple[tuple[str, str], ...] = ()

    @cached_property
    def roles(self) -> tuple[str, ...]:
        return ROLES[self.law] + ("sex",) * self.by_sex

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        lower, upper = np.array([_BOUNDS[role] for role in self.roles] * len(self.moves), float).T
        return lower, upper

    @property
    def scales(self) -> Floats:
        return np.repeat((self.counts + 1) ** -0.5, len(self.roles))

    @property
    def floors(self) -> Flags:
        return np.array([role == "floor" for role in self.roles] * len(self.moves))

    def only(self, move: int) -> Self:
        one = slice(move, move + 1)
        arrays = self.crude[one], self.counts[one], self.pivots[one]
        return replace(
            self, moves=self.moves[one], crude=arrays[0], counts=arrays[1], pivots=arrays[2]
        )

    def start(self, slope: float = 0.0, floor: float = 0.0, level: float = 0.0) -> Floats:
        """With the share `floor` of each rate in Makeham's constant."""
        values = {"level": level + math.log(1 - floor), "slope": slope, "floor": floor, "sex": 0.0}
        return np.array([values[role] for role in self.roles] * len(self.moves))

    def rates(self, searched: Floats, ages: Floats, female: Flags | bool) -> tuple[Floats, Floats]:
        """The intensities [age, move], and their derivatives [role, age, move]."""
        given = dict(zip(self.roles, searched.reshape(len(self.moves), -1).T, strict=True))
        decades = (ages[:, None] - self.pivots) / 10
        women = np.reshape(female, (-1, 1))
        factor = self.crude * np.exp(given.get("sex", 0.0) * women)
        rising = factor * np.exp(given["level"] + given.get("slope", 0.0) * decades)
        rates = rising + factor * given.get("floor", 0.0)
        slopes = {"level": rising, "slope": rising * decades, "floor": factor, "sex": rates * women}
        return rates, np.array([np.broadcast_to(slopes[role], rates.shape) for role in self.roles])

    def parameters(self, searched: Floats) -> list[Parameter]:
        found = []
        for index, row in enumerate(searched.reshape(len(self.moves), -1).tolist()):
            given, name = dict(zip(self.roles, row, strict=True)), ">".join(self.moves[index])
            crude, c = float(self.crude[index]), given.get("slope", 0.0) / 10
            level = math.log(crude) + given["level"] - c * float(self.pivots[index])
            if "floor" in given:
                found.append(Parameter(name, "a", crude * given["floor"], "floor"))
            if "slope" in given:
                found += [Parameter(name, "b", level, "log"), Parameter(name, "c", c)]
            else:
                found.append(Parameter(name, "a", level, "log"))
            if self.by_sex:
                found.append(Parameter(name, "Sex effect", given["sex"]))
        return found

    def block(self, searched: Floats, notes: Mapping[str, str]) -> Rows:
        values = {(each.subject, each.name): each.value for each in self.parameters(searched)}
        names = LAWS[self.law].parameters
        rows: Rows = [["From", "To", *["Sex"] * self.by_sex, "Law", *names]]
        for move in self.moves + self.unseen:
            subject = ">".join(move)
            for sex in "MF" if self.by_sex else "M":
                factor = math.exp(values.get((subject, "Sex effect"), 0.0) * (sex == "F"))
                law: list[Cell] = [
                    values.get((subject, name), 0.0) * (1.0 if name == "c" else factor)
                    for name in names
                ]
                rows.append([*move, *[sex] * self.by_sex, self.law, *law])
        return with_notes(rows, notes)
