"""A book of policies, and the terms on which it is valued."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from ltcxl.contracts.interest import Interest
from ltcxl.contracts.pool import Pool
from ltcxl.contracts.schedule import Schedule
from ltcxl.errors import InputError
from ltcxl.models.assumptions import Assumptions
from ltcxl.models.model import Model, Sex
from ltcxl.types import Cell, Floats, Integers

SEXES: tuple[Sex | None, ...] = (None, "M", "F")
RANDOM_STATE = -1


@dataclass(frozen=True, eq=False)
class Book:
    """One entry for each row of policies, in the user's order."""

    # None if there is no Id column.
    ids: Sequence[Cell] | None
    # Where each stands in its range or file.
    rows: Integers
    # At issue.
    ages: Floats
    # Indices into SEXES.
    sexes: Integers
    # At the valuation date: an index into the model's states, or RANDOM_STATE.
    states: Integers
    counts: Floats
    # Per payment, for all of a policy's units. NaN where none is given.
    premiums: Floats
    units: Floats
    years_in_force: Floats
    # NaN where none is given.
    durations: Floats
    # The annuity payments made so far, for all of a policy's units.
    pool_used: Floats
    # What was passed over or assumed in reading it, in words.
    notes: Sequence[str] = ()

    def __len__(self) -> int:
        return len(self.rows)

    def labels(self) -> list[Cell]:
        """The ids, or else 1, 2, 3..."""
        if self.ids is None:
            return list(range(1, len(self) + 1))
        return ["" if each is None else each for each in self.ids]

    def place(self, index: int) -> str:
        return policy_place(int(self.rows[index]), None if self.ids is None else self.ids[index])

    def refusal(self, index: int, cause: str) -> InputError:
        return InputError(f"policies: {self.place(index)} {cause}")

    @contextmanager
    def naming(self, index: int) -> Iterator[None]:
        """Say which policy an error is about."""
        try:
            yield
        except InputError as error:
            raise type(error)(f"policies: {self.place(index)}: {error}") from None


def policy_place(row: int, policy_id: Cell) -> str:
    if policy_id is None:
        return f"row {row}"
    shown = f"{policy_id:.15g}" if isinstance(policy_id, float) else str(policy_id)[:60]
    return f"row {row} (Id {shown})"


@dataclass(frozen=True, eq=False)
class Portfolio:
    model: Model
    schedule: Schedule
    book: Book
    interest: Interest
    assumptions: Assumptions = field(default_factory=Assumptions)
    term: float | None = None
    # For one unit.
    pool: Pool | None = None
    # For policies that give none of their own. The premium is for one unit.
    premium: float | None = None
    duration: float = 0.0
    # The calendar year of the valuation date, from which each policy's year of issue follows.
    valuation_year: int | None = None
