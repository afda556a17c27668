"""From lives entering over time, and what follows an entry, to what is there at a later time."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from ltcxl.compiling import kernel
from ltcxl.errors import NoExactMethod
from ltcxl.exact.log_grid import STENCIL, stencil
from ltcxl.exact.piecewise import Piecewise, at_nodes, gauss_rule, node_times
from ltcxl.exact.renewal import Renewal
from ltcxl.types import Floats

_ORDER = 6
_NODES, _WEIGHTS = gauss_rule(_ORDER)
_DENOMINATORS = 1 / np.prod(_NODES[:, None] - _NODES + np.eye(_ORDER), axis=1)
_MOST_VALUES = 150_000_000


@dataclass(frozen=True, eq=False)
class Transport:
    """The integral over entry times of inflow(entry) · outcome(time - entry)."""

    renewal: Renewal
    edges: Floats
    # [panel, node, point, value]: the outcomes of what enters at each node, per year of entries.
    outcomes: Floats
    shape: tuple[int, ...]
    shortest: float

    @classmethod
    def of_all_classes(cls, renewal: Renewal, inflow: Piecewise, table: Floats) -> Self:
        """`inflow` is [class, source] and `table` [point, source, value, class]. Gives [value]."""
        entering = _entering(inflow, table.shape[0] * table.shape[2])
        outcomes = np.tensordot(entering, table, axes=((2, 3), (3, 1)))
        return cls(renewal, inflow.edges, outcomes, table.shape[2:3], renewal.quiet_duration)

    @classmethod
    def of_flows_by_class(cls, renewal: Renewal, inflow: Piecewise, table: Floats) -> Self:
        """The same for densities, which may be infinite at duration 0. Gives [class, value]."""
        points, _, values, classes = table.shape
        entering = _entering(inflow, points * values * classes)
        outcomes = np.einsum("pncs,ysvc->pnycv", entering, table, optimize=True)
        flat = np.ascontiguousarray(outcomes).reshape(*outcomes.shape[:3], -1)
        return cls(renewal, inflow.edges, flat, (classes, values), math.exp(renewal.grid.lowest))

    def __call__(
        self, times: Floats, after: Floats | float = -math.inf, until: Floats | float = math.inf
    ) -> Floats:
        """At `times`, of the lives that entered in (after, until]."""
        grid = self.renewal.grid
        values = _integrate(
            self.edges,
            self.outcomes,
            np.ascontiguousarray(times),
            np.maximum(after, np.full_like(times, self.edges[0])),
            np.minimum(until, times),
            (grid.lowest, grid.step, self.shortest, self.renewal.smooth_span),
        )
        return values.reshape(times.shape + self.shape)


def _entering(inflow: Piecewise, values_per_node: int) -> Floats:
    if len(inflow.edges) * _ORDER * values_per_node > _MOST_VALUES:
        raise NoExactMethod.because("model", "so many stays and payment dates within memory")
    return at_nodes(inflow, node_times(inflow.edges, _NODES))


@kernel(fastmath=True)
def _add(table: Floats, first: int, weights: Floats, factor: float, values: Floats) -> None:
    for value in range(len(values)):
        total = 0.0
        for point in range(STENCIL):
            total += weights[point] * table[np.uint64(first + point), value]
        values[value] += factor * total


@kernel(fastmath=True)
def _add_between_nodes(
    tables: Floats, share: float, first: int, weights: Floats, factor: float, values: Floats
) -> None:
    for node in range(_ORDER):
        lagrange = _DENOMINATORS[node]
        for other in range(_ORDER):
            if other != node:
                lagrange *= share - _NODES[other]
        _add(tables[node], first, weights, factor * lagrange, values)


@kernel()
def _integrate(
    edges: Floats,
    outcomes: Floats,
    times: Floats,
    after: Floats,
    until: Floats,
    scales: tuple[float, float, float, float],
) -> Floats:
    lowest, step, shortest, span = scales
    widest_ratio = math.exp(span)
    points = outcomes.shape[2]
    values = np.zeros((len(times), outcomes.shape[3]))
    weights = np.empty(STENCIL)
    for query in range(len(times)):
        time, total = times[query], values[query]
        for panel in range(len(edges) - 1):
            start, end = edges[panel], edges[panel + 1]
            if start >= until[query]:
                break
            if end <= after[query]:
                continue
            width = end - start
            near, far = time - min(end, until[query]), time - max(start, after[query])
            if after[query] <= start and end <= until[query] and far <= near * widest_ratio:
                for node in range(_ORDER):
                    position = (math.log(far - width * _NODES[node]) - lowest) / step
                    first = stencil(position, points, weights)
                    _add(outcomes[panel, node], first, weights, width * _WEIGHTS[node], total)
                continue
            # Recent entries: pieces that shrink geometrically towards duration 0.
            while far > near:
                nearer = max(far / widest_ratio, near) if far > shortest else near
                for node in range(_ORDER):
                    duration = nearer + (far - nearer) * _NODES[node]
                    first = stencil((math.log(duration) - lowest) / step, points, weights)
                    share, factor = (
                        (time - start - duration) / width,
                        (far - nearer) * _WEIGHTS[node],
                    )
                    _add_between_nodes(outcomes[panel], share, first, weights, factor, total)
                far = nearer
    return values
