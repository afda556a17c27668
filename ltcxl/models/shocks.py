"""Changes to the rates as given, from a date: the stresses of a solvency calculation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ltcxl.models.model import Transition
from ltcxl.types import SAME_DATE, Flags, Floats


@dataclass(frozen=True)
class Shock:
    """Multiplies rates after their factors, scale and improvement, each in its own period.

    The changes that several shocks make to one rate add up. Where a probability is compared, an
    intensity stands for that of a year at that force.
    """

    moves: tuple[Transition, ...]
    factor: float
    # In years since issue.
    start: float = 0.0
    end: float = math.inf
    # Only probabilities under this are changed.
    under: float = math.inf
    largest_change: float = math.inf
    # If given, `factor` multiplies instead the probability of making none of the `moves` that
    # share a block, where that is at most this. Those moves give way in proportion.
    staying_up_to: float | None = None

    def change(self, rates: Floats, chosen: Flags, are_forces: bool) -> Floats:
        """What it adds to one block's rates [..., move], of which it names the `chosen`."""
        rates = rates * chosen
        if self.staying_up_to is None:
            change = rates * (self.factor - 1.0)
        else:
            total = rates.sum(axis=-1, keepdims=True)
            staying = np.exp(-total) if are_forces else 1.0 - total
            gain = math.log(self.factor) if are_forces else staying * (self.factor - 1.0)
            share = np.minimum(gain / np.where(total > 0, total, np.inf), 1.0)
            change = -rates * share * (staying <= self.staying_up_to)
        change *= (-np.expm1(-rates) if are_forces else rates) < self.under
        return np.asarray(np.clip(change, -self.largest_change, self.largest_change))


def shares_of_years(shocks: Sequence[Shock], years: int, offset: float) -> Floats:
    """[year of age, shock]: the share of the year for which the shock lasts.

    A year has one set of rates, so a shock for part of it counts in proportion. What lies before
    the first shock is past and is left out, so the year in which that one starts has it in full.
    """
    starts, ends = np.array([(shock.start, shock.end) for shock in shocks]).reshape(-1, 2).T
    closing = np.arange(1.0, years + 1)[:, None] - offset
    opening = np.maximum(closing - 1.0, starts.min(initial=np.inf))
    covered = np.minimum(closing, ends) - np.maximum(opening, starts)
    lengths = np.maximum(closing - opening, SAME_DATE)
    return np.asarray(np.where(covered > SAME_DATE, covered, 0.0) / lengths)
