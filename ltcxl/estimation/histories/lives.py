"""Observed lives, as arrays: a row is one life in one state at one age."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ltcxl.errors import InputError
from ltcxl.models.model import Transition
from ltcxl.types import Flags, Floats, Integers


@dataclass(frozen=True, eq=False)
class Histories:
    """Rows are sorted by life, and then by age. A spell runs from a row to the life's next."""

    states: tuple[str, ...]
    # By row.
    life: Integers
    state: Integers
    age: Floats
    # Whether a spell of the study starts here. Earlier rows only tell when a stay or claim began.
    watched: Flags
    # The years from some rows to later ones of the same lives.
    elapsed: Callable[[Integers, Integers], Floats]
    # How a message names a row: its life's id, and its place in the range.
    place: Callable[[int], str]
    policy_time: Floats | None = None
    calendar_time: Floats | None = None
    # By life.
    female: Flags | None = None
    class_index: Integers | None = None
    issue_age: Floats | None = None
    birth_year: Integers | None = None
    # What `class_index` counts: a life may have several classes.
    classes: tuple[tuple[str, ...], ...] = ()
    # The file that was read, if any, and what the reader passed over.
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()

    @cached_property
    def spells(self) -> Integers:
        """The first row of each spell in the study."""
        return np.flatnonzero(self.watched)

    @cached_property
    def is_first(self) -> Flags:
        return np.asarray(np.diff(self.life, prepend=-1) != 0)

    @cached_property
    def life_count(self) -> int:
        """Those with a spell in the study."""
        return int(np.count_nonzero(np.diff(self.life[self.spells], prepend=-1)))

    @cached_property
    def pairs(self) -> Integers:
        """[state at its start, state at its end]: how many spells there are."""
        count = len(self.states)
        codes = self.state[self.spells] * count + self.state[self.spells + 1]
        return np.bincount(codes, minlength=count**2).reshape(count, count)

    @property
    def moves_seen(self) -> tuple[Transition, ...]:
        return tuple((a, b) for a, b in np.argwhere(self.pairs).tolist() if a != b)

    def move_name(self, move: Transition) -> str:
        return f"{self.states[move[0]]}>{self.states[move[1]]}"

    def entry_rows(self, kinds: Integers | Flags) -> Integers:
        """For each row, the one at which its life came to the row's kind of state from another."""
        is_entry = self.is_first | (np.diff(kinds[self.state].astype(np.int64), prepend=0) != 0)
        return np.maximum.accumulate(np.where(is_entry, np.arange(len(is_entry)), 0))

    def refuse_pairs_outside(self, possible: Flags, reason: str) -> None:
        """`possible` is [state at a row, state at the next]. Staying always is."""
        before, after = self.state[self.spells], self.state[self.spells + 1]
        wrong = np.flatnonzero(~possible[before, after] & (before != after))
        if len(wrong):
            name = self.move_name((before[wrong[0]], after[wrong[0]]))
            others = f" There are {len(wrong):,} such rows." if len(wrong) > 1 else ""
            where = self.place(int(self.spells[wrong[0]]) + 1)
            raise InputError(f"{where} makes the move {name}, {reason}{others}")


def adjacency(moves: Sequence[Transition], count: int) -> Flags:
    """[origin, destination]"""
    possible = np.zeros((count, count), dtype=np.bool_)
    for move in moves:
        possible[move] = True
    return possible
