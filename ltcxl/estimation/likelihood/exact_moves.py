"""The likelihood of one move whose times are known. Each move's stands alone.

It is the sum of the log intensities at the moves, less the integral of the intensity over all
exposure. That integral is a weighted sum at a few fixed ages a year, however many lives there are.
"""

from collections.abc import Iterator

import numpy as np

from ltcxl.estimation.histories.lives import Histories
from ltcxl.estimation.likelihood.age_laws import NODES, TO_POWERS, AgeLaws
from ltcxl.estimation.likelihood.search import Peak
from ltcxl.models.model import Transition
from ltcxl.types import Flags, Floats

# (slope a decade, share in the constant). Without a constant there is only one peak.
MAKEHAM_STARTS = ((0, 0), (1, 0.3), (-1, 0.3), (2.5, 0.8), (-2.5, 0.8), (5, 0.99), (-5, 0.99))


class ExactMove:
    def __init__(self, histories: Histories, move: Transition, laws: AgeLaws) -> None:
        self._laws = laws
        self.lower, self.upper = laws.bounds
        self.scales = laws.scales
        rows = histories.spells[histories.state[histories.spells] == move[0]]
        female = np.zeros(len(rows), dtype=np.bool_)
        if laws.by_sex and histories.female is not None:
            female = histories.female[histories.life[rows]]
        starts, ends = histories.age[rows], histories.age[rows + 1]
        moved = histories.state[rows + 1] == move[1]
        self._moves: tuple[Floats, Flags] = ends[moved], female[moved]
        first, last = int(starts.min()), int(ends.max())
        ages = (np.arange(first, last + 1)[:, None] + (NODES + 1) / 2).ravel()
        self._nodes: tuple[Floats, Flags] = np.tile(ages, 2), np.repeat([False, True], len(ages))
        self._weights = np.concatenate(
            [
                _weights_until(ends[own] - first, last + 1 - first)
                - _weights_until(starts[own] - first, last + 1 - first)
                for own in (~female, female)
            ]
        )

    def evaluate(self, parameters: Floats) -> tuple[float, Floats]:
        at_moves, move_slopes = self._laws.rates(parameters, *self._moves)
        at_nodes, node_slopes = self._laws.rates(parameters, *self._nodes)
        # A difference may step a floor of 0 just below it.
        at_moves = np.maximum(at_moves, 1e-200)
        value = np.log(at_moves).sum() - self._weights @ at_nodes[:, 0]
        gradient = (move_slopes / at_moves).sum(axis=(1, 2)) - node_slopes[..., 0] @ self._weights
        return float(value), gradient

    def starts(self) -> Iterator[Floats]:
        for slope, floor in MAKEHAM_STARTS[: None if "floor" in self._laws.roles else 1]:
            yield self._laws.start(slope, floor, -abs(slope))

    def restarts(self, peak: Peak) -> tuple[()]:
        return ()


def _weights_until(times: Floats, years: int) -> Floats:
    """The weights at each year's NODES that give the sum of the integrals from 0 to these times."""
    year = times.astype(np.int64)
    within = 2 * (times - year) - 1
    ending = np.bincount(year, minlength=years)
    passing = len(times) - np.cumsum(ending)
    moments, power = np.empty((years, len(NODES))), np.ones(len(times))
    for order in range(1, len(NODES) + 1):
        power *= within
        tops = np.bincount(year, power, years) + passing
        moments[:, order - 1] = (tops - (ending + passing) * (-1) ** order) / (2 * order)
    return np.asarray(moments @ TO_POWERS).ravel()
