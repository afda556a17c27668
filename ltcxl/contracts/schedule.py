"""A benefit schedule as the user gave it: one row per cash flow."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

from ltcxl.contracts.growth import Growth

RowType: TypeAlias = Literal["annuity", "lump sum", "premium", "expense", "refund", "reduction"]
Timing: TypeAlias = Literal["advance", "arrears", "delayed"]

# Frequencies are payments a year, or one of these. ONCE is a single payment at issue.
CONTINUOUS = 0
ONCE = -1
FREQUENCY_NAMES = {
    1: "yearly",
    2: "half-yearly",
    4: "quarterly",
    12: "monthly",
    CONTINUOUS: "continuous",
    ONCE: "once",
}
FREQUENCIES = {name: frequency for frequency, name in FREQUENCY_NAMES.items()}


@dataclass(frozen=True)
class Row:
    """States are indices into the model's states. Times are in years."""

    name: str
    type: RowType
    states: tuple[int, ...]
    amount: float
    frequency: int = 1
    timing: Timing = "arrears"
    # The states that the move must come from. None is any, but makes an expense one for a stay.
    origins: tuple[int, ...] | None = None
    term: float = math.inf
    start_age: float = 0.0
    end_age: float = math.inf
    deferred: float = 0.0
    max_duration: float = math.inf
    waiting: float = 0.0
    # Like `waiting`, but as an age: claims that begin earlier are not covered.
    claims_from_age: float = 0.0
    growth: Growth = 0.0
    claim_growth: float = 0.0
    # Expenses only: `amount` is then a share of the premiums or benefits paid in `states`.
    share_of: Literal["premium", "benefit"] | None = None
    # Lump sums only: `amount` is then a share of what is left of the pool.
    of_pool: bool = False
    # What `amount` is multiplied by in each policy year from the first. The last holds on.
    by_year: tuple[float, ...] = ()
    # Premiums only: they are also due in a claim that has lasted less than this.
    waiver_after: float = 0.0
    # The claim terms count from entry to the row's own states, not from the start of the claim.
    own_clock: bool = False

    @property
    def is_on_move(self) -> bool:
        """Whether a move into its states causes it, and not a stay in them."""
        return self.type in ("lump sum", "refund", "reduction") or self.origins is not None


@dataclass(frozen=True)
class Schedule:
    """Rows with distinct names."""

    rows: tuple[Row, ...]
    issue_state: int = 0
    # The model's states with rates by time in claim.
    timed_states: tuple[int, ...] = ()

    @property
    def has_premiums(self) -> bool:
        return any(row.type == "premium" for row in self.rows)

    @cached_property
    def claim_states(self) -> tuple[int, ...]:
        """The states that annuity rows name, the issue state excepted, and the timed states."""
        named = {state for row in self.rows if row.type == "annuity" for state in row.states}
        return tuple(sorted((named - {self.issue_state}).union(self.timed_states)))
