"""Running summaries of named columns of values, one value for each life."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

from ltcxl.simulation.statistics.bins import Bins
from ltcxl.simulation.statistics.estimates import Distribution
from ltcxl.simulation.statistics.moments import Moments
from ltcxl.types import Floats


@dataclass
class Tally:
    """Each thread counts into the bins of its own tally, which merge in any order.

    Moments do not: each batch's are handed to `gather`, in order, on the tally that is kept.
    """

    _bins: defaultdict[str, Bins] = field(default_factory=lambda: defaultdict(Bins))
    moments: dict[str, Moments] = field(default_factory=dict)

    def count(self, columns: Mapping[str, Floats]) -> dict[str, Moments]:
        return {name: self._bins[name].add(values) for name, values in columns.items()}

    def gather(self, batch: Mapping[str, Moments]) -> None:
        for name, moments in batch.items():
            self.moments[name] = self.moments.get(name, Moments()).merged(moments)

    def absorb(self, other: Self) -> None:
        """Take over the other's bins."""
        for name, bins in other._bins.items():
            if self._bins.setdefault(name, bins) is not bins:
                self._bins[name].absorb(bins)

    def distribution(self, name: str, confidence: float) -> Distribution | None:
        return self._bins[name].distribution(self.moments[name], confidence)
