"""The forces of the moves whose rates depend on the claim: its starting age, and its length."""

from collections.abc import Callable
from dataclasses import dataclass

from ltcxl.types import Flags, Floats, Integers


@dataclass(frozen=True, eq=False)
class Continuance:
    """A force is constant for one claim age, one period of the claim and one year of the basis.

    It adds to whatever else the basis gives for that move.
    """

    # By move, sorted by origin and then by destination.
    origin: Integers
    destination: Integers
    # By state: the clock starts on entering one of these from any other, and runs on among them.
    in_claim: Flags
    # The time in claim at which each period starts, rising from 0. The last period has no end.
    edges: Floats
    # From whole claim ages, periods and years of the basis, which broadcast, to [..., move].
    # An age under `youngest` is read as that age. A certain exit has HIGHEST_INTENSITY.
    forces: Callable[[Integers, Integers, Integers], Floats]
    # The first claim age that every table covers.
    youngest: int
    # By whole claim age from 0 to HIGHEST_AGE, and by year of the basis: the first one that is
    # known to have the same forces. They let a solver share its work.
    like_ages: Integers
    like_years: Integers
