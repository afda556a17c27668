"""The lifetime pool of money that annuities draw on."""

from dataclasses import dataclass

import numpy as np

from ltcxl.contracts.growth import Growth, index
from ltcxl.types import SAME_DATE, Floats


@dataclass(frozen=True)
class Pool:
    # At issue.
    amount: float
    # What is left grows on each anniversary, between its payments in arrears and in advance.
    growth: Growth = 0.0
    # Once it is spent, or reduced to nothing, nothing more is paid or received.
    ends_policy: bool = False
    # What is left where a valuation starts, if that is known.
    left: float | None = None

    def grown(self, times: Floats | float) -> Floats:
        """What 1 left at issue has become."""
        return index(self.growth, np.floor(times + SAME_DATE))

    def left_at(self, start: float, reduced_to: float = 1.0) -> float:
        """What a valuation from `start` begins with: by default the whole pool, grown."""
        return float(
            self.amount * self.grown(start) * reduced_to if self.left is None else self.left
        )
