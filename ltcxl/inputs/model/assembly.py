"""A model while its blocks are being read: states by name, and each one's exits by sex."""

import re
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from ltcxl.errors import InputError
from ltcxl.inputs.cells.names import is_one_slip, name_key, read_name
from ltcxl.inputs.limits import MOST_STATES
from ltcxl.models.laws import Law
from ltcxl.models.model import (
    Exits,
    Improvement,
    LawExits,
    Model,
    RateTable,
    Sex,
    Stay,
    StayExits,
)
from ltcxl.models.projection import DEATH_NAMES
from ltcxl.types import Cell, Floats

SEX_NAMES = {"M": "men", "F": "women", None: "both sexes"}
_ENDINGS = re.compile(r"dead|death|died|deceased|laps|surrender|withdr|exit|cancel|retire|matur")


@dataclass(frozen=True)
class NamedTable:
    first_age: int
    rates: dict[str, Floats]
    are_probabilities: bool
    closes: bool


# Destinations are name keys, and a Stay's own destination is filled in last.
NamedExits = NamedTable | dict[str, Law] | dict[str, Stay]


@dataclass
class ModelAssembly:
    argument: str
    # Each state as it was first written, by its key.
    names: dict[str, str] = field(default_factory=dict)
    # The states that have exits, in reading order, each with its header's row for each sex.
    exits: dict[str, dict[Sex | None, tuple[int, NamedExits]]] = field(default_factory=dict)
    improvement: dict[Sex | None, Improvement] = field(default_factory=dict)

    def state(self, cell: Cell, where: str) -> str:
        name = read_name(cell, where)
        self.names.setdefault(name_key(name), name)
        if len(self.names) > MOST_STATES:
            raise InputError(f"{where} makes more than {MOST_STATES} states. Merge some.")
        return name_key(name)

    def add_exits(self, origin: str, sex: Sex | None, row: int, exits: NamedExits) -> None:
        by_sex = self.exits.setdefault(origin, {})
        for other, (other_row, _) in by_sex.items():
            if sex is None or other in (None, sex):
                raise InputError(
                    f"{self.argument}: the exits of {self.names[origin]} are given twice, under "
                    f"the headers in rows {other_row} and {row}. Give each state's exits in one "
                    "block, with a Sex column if they differ by sex."
                )
        by_sex[sex] = (row, exits)

    def add_improvement(self, sex: Sex | None, row: int, improvement: Improvement) -> None:
        if any(sex is None or other in (None, sex) for other in self.improvement):
            raise InputError(
                f"{self.argument}: the block in row {row} gives improvement for {SEX_NAMES[sex]} "
                "a second time. Keep one, or add a Sex column."
            )
        self.improvement[sex] = improvement

    def finish(self) -> Model:
        keys = list(dict.fromkeys([*self.exits, *self.names]))
        self._refuse_misspelt_states(keys)
        sexes = sorted(
            {sex for by_sex in self.exits.values() for sex in by_sex if sex}, reverse=True
        )
        wanted: list[Sex | None] = [*sexes] or [None]
        exits = {sex: tuple(self._exits_of(key, sex, keys) for key in keys) for sex in wanted}
        return Model(tuple(self.names[key] for key in keys), exits, self.improvement)

    def _exits_of(self, origin: str, sex: Sex | None, keys: list[str]) -> Exits | None:
        if origin not in self.exits:
            return None
        given = self.exits[origin].get(sex) or self.exits[origin].get(None)
        if given is None:
            raise InputError(
                f"{self.argument}: {self.names[origin]} has no exits for {SEX_NAMES[sex]}, though "
                "other states have. Add those rows, or drop the Sex column of its block to use "
                "the same rates for both."
            )
        assembly = given[1]
        if isinstance(assembly, NamedTable):
            rates = np.zeros((len(next(iter(assembly.rates.values()))), len(keys)))
            for destination, column in assembly.rates.items():
                rates[:, keys.index(destination)] = column
            # The cache hands the same model to every caller.
            rates.flags.writeable = False
            return RateTable(assembly.first_age, rates, assembly.are_probabilities, assembly.closes)
        moves = sorted((keys.index(key), each) for key, each in assembly.items())
        laws = tuple((to, each) for to, each in moves if isinstance(each, Law))
        stays = (Stay(**vars(each) | {"destination": to}) for to, each in moves)
        return LawExits(laws) if laws else StayExits(tuple(stays))

    def _destinations(self, origin: str) -> set[str]:
        drafts = (assembly for _, assembly in self.exits[origin].values())
        return {
            key for each in drafts for key in (each.rates if isinstance(each, NamedTable) else each)
        }

    def _are_plainly_two(self, first: str, second: str) -> bool:
        """Both have exits, and one leads to the other or both are initials, like STD and LTD."""
        if first not in self.exits or second not in self.exits:
            return False
        are_initials = all(re.fullmatch("[A-Z]{2,4}", self.names[key]) for key in (first, second))
        return (
            are_initials
            or first in self._destinations(second)
            or second in self._destinations(first)
        )

    def _refuse_misspelt_states(self, keys: list[str]) -> None:
        """A slip of the pen makes a state that is never left, or never entered."""
        entered = {key for origin in self.exits for key in self._destinations(origin)}
        loose = {key for key in keys if key not in self.exits or key not in entered}
        for first, second in combinations(keys, 2):
            both_death = {first, second} <= DEATH_NAMES - {"d"} - set(self.exits)
            alike = {first, second} & loose and _is_slip(self.names[first], self.names[second])
            if both_death or (alike and not self._are_plainly_two(first, second)):
                raise InputError(
                    f"{self.argument}: the states '{self.names[first]}' and '{self.names[second]}' "
                    "look like one state spelt two ways. Spell them alike, or make the names "
                    "differ by a number or a whole word."
                )
        ends = [key for key in keys if key not in self.exits]
        deaths = {key for key in ends if key in DEATH_NAMES}
        traps = [key for key in ends if key not in deaths and not _ENDINGS.search(key)]
        sources = [key for key in self.exits if key not in entered]
        for key in sources if traps and deaths and sources != keys[:1] else ():
            if self._destinations(key).isdisjoint(traps) and (
                key != keys[0] or self._destinations(key) <= deaths
            ):
                raise InputError(
                    f"{self.argument}: nothing leads to '{self.names[key]}', and nothing leaves "
                    f"'{self.names[traps[0]]}'. If they are one state, give them one name; "
                    f"otherwise add a move into {self.names[key]}, even at a rate of 0."
                )


def _is_slip(first: str, second: str) -> bool:
    """One letter apart, other than in a grade: Level 1, Care II, Stage B and 2' are names."""
    keys = name_key(first), name_key(second)
    if max(map(len, keys)) < 3 or not is_one_slip(*keys) or {*keys} == {"adl", "iadl"}:
        return False
    letters = ["".join(filter(str.isalpha, key)) for key in keys]
    if letters[0] == letters[1]:
        # Level-1 and Level 1 differ only in punctuation.
        return len({re.sub(r"[-_.,:;]", "", key) for key in keys}) == 1 and not any(
            re.search(r"\d[-_.,:;]\d|[-_.,:;]$", key) for key in keys
        )
    if not all(each.isascii() or len(each) > 3 for each in letters):
        return False
    grade = r"(?i:(?<![^\W\d_])(?:[ivx]+|[^\W\d_])(?![^\W\d_]))|(?<=[a-z])[A-Z]+$"
    return len({name_key(re.sub(grade, "", name)) for name in (first, second)}) > 1
