"""The rates out of one state: which table applies when, and how independent tables combine."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ltcxl.errors import InputError
from ltcxl.models.anniversaries import day_text
from ltcxl.models.basis import HIGHEST_INTENSITY
from ltcxl.models.shocks import Shock
from ltcxl.models.tables import AGE, CLAIM_AGE, ISSUE_AGE, PERIODS, Point, Table, follows
from ltcxl.types import Flags, Floats

# A total probability this close to 1 is a certain exit.
_CERTAIN = 1.0 - 1e-12


@dataclass(frozen=True)
class Succession:
    """The tables of one move, in the order in which they apply."""

    # By periods on one clock. Each lasts until the next starts, and none applies before the first.
    parts: tuple[Table, ...]
    # It has no clock. Without it, the last period holds on.
    ultimate: Table | None

    @classmethod
    def of(cls, tables: Sequence[Table]) -> Self:
        parts = sorted((table for table in tables if table.clock), key=lambda table: table.start)
        return cls(tuple(parts), next((table for table in tables if not table.clock), None))

    @property
    def tables(self) -> tuple[Table, ...]:
        return (*self.parts, self.ultimate) if self.ultimate else self.parts

    def applying(self, point: Point) -> Iterator[tuple[Table, Flags]]:
        """Each table, and where it applies."""
        begun = [point.elapsed(part.clock.key) >= part.start for part in self.parts if part.clock]
        if self.ultimate is None:
            begun.append(np.array(False))
        else:
            begun.append(~self.parts[-1].lasts_to(point) if self.parts else np.array(True))
        for table, own, following in zip(self.parts, begun, begun[1:], strict=False):
            yield table, own & ~following
        if self.ultimate is not None:
            yield self.ultimate, begun[-1]


def factor_successions(tables: Sequence[Table]) -> list[Succession]:
    """Factors multiply each other, but for parts that join in time."""
    chains: list[list[Table]] = []
    for table in sorted(tables, key=lambda table: table.start):
        chain = next((chain for chain in chains if follows(chain[-1], table)), None)
        if chain is None:
            chains.append([table])
        else:
            chain.append(table)
    return [Succession.of(chain) for chain in chains]


@dataclass(frozen=True, eq=False)
class StateRates:
    """Moves out of one state, for one sex and one set of classes. Mappings are by destination."""

    origin: int
    states: tuple[str, ...]
    moves: Mapping[int, Succession]
    factors: Mapping[int, Sequence[Succession]]
    # The destinations that the last axis of every array stands for.
    columns: tuple[int, ...]

    @cached_property
    def tables(self) -> tuple[Table, ...]:
        return tuple(dict.fromkeys(t for move in self.moves.values() for t in move.tables))

    @cached_property
    def successions(self) -> list[tuple[int, Succession]]:
        """Of rates and of factors, with their destinations."""
        factors = [(to, each) for to, chains in self.factors.items() for each in chains]
        return [*self.moves.items(), *factors]

    def name(self, to: int) -> str:
        return f"{self.states[self.origin]}>{self.states[to]}"

    def multiplied(self, point: Point, scales: Floats) -> Floats:
        """[..., column]: `scales` times the tables of factors."""
        for to, chains in self.factors.items():
            for table, applies in (pair for chain in chains for pair in chain.applying(point)):
                in_column = applies[..., None] & (np.array(self.columns) == to)
                scales = scales * np.where(in_column, table.at(point), 1.0)
        return scales

    def blocks(
        self, point: Point, factors: Floats, shocks: Sequence[Shock], shares: Floats
    ) -> list[tuple[Table, Floats]]:
        """Each table's rates [..., column] in its own period: 0 where another table applies."""
        applying: dict[Table, dict[int, Flags]] = {table: {} for table in self.tables}
        for to, succession in self.moves.items():
            for table, applies in succession.applying(point):
                applying[table][to] = applies
        blocks = []
        for table, by_move in applying.items():
            values = table.at(point)
            shape = np.broadcast_shapes(values.shape[:-1], *(a.shape for a in by_move.values()))
            rates = np.zeros((*shape, len(self.columns)))
            for to, applies in by_move.items():
                column = values[..., table.destinations.index(to)]
                np.copyto(rates[..., self.columns.index(to)], column, where=applies)
            are_forces = table.kind == "intensity"
            scaled = np.multiply if are_forces else _scaled_probabilities
            rates = scaled(rates, factors)
            if shocks:
                rates = scaled(rates, self.shocked(rates, are_forces, shocks, shares))
            blocks.append((table, rates))
        return blocks

    def shocked(
        self, rates: Floats, are_forces: bool, shocks: Sequence[Shock], shares: Floats
    ) -> Floats:
        """What the shocks multiply one block's rates by. `shares` is [..., shock]."""
        change = np.zeros_like(rates)
        for at, shock in enumerate(shocks):
            chosen = np.array([(self.origin, to) in shock.moves for to in self.columns])
            if chosen.any():
                change = change + shares[..., at, None] * shock.change(rates, chosen, are_forces)
        return np.asarray(np.maximum(1.0 + change / np.where(rates > 0, rates, 1.0), 0.0))

    def check_all_covered(self, to: int, move: Succession, point: Point, living: Flags) -> None:
        for table, applies in move.applying(point):
            self.check_covered(to, table, point, applies & living)

    def check_covered(self, to: int, table: Table, point: Point, applies: Flags) -> None:
        """Refuse a life that needs a table outside its keys. `point` has a life's years."""
        subject = f"the {'factors' if table.kind == 'factor' else 'rates'} of {self.name(to)}"
        for axis in table.axes:
            if axis.key in PERIODS or axis.key == CLAIM_AGE:
                continue
            values = point.value(axis.key)
            argument = "age" if axis.key in (AGE, ISSUE_AGE) else "options"
            if axis.days and values.min() < axis.first:
                raise InputError(
                    f"model: the first Date of {subject} in {table.place} is "
                    f"{day_text(axis.first)}, which is after the issue date. Add an earlier row, "
                    "with the value that held at issue."
                )
            if (early := applies & (values < axis.first)).any():
                raise InputError(
                    f"{argument}: {axis.key} {values[early][0]} is before {subject} in "
                    f"{table.place}, which start at {axis.first}. Use a later "
                    f"{'age' if argument == 'age' else 'year'}, or extend the table."
                )
            if axis.key == ISSUE_AGE and not axis.is_open and values.max() > axis.last:
                raise InputError(
                    f"age: {values.max()} is past the last Issue age of {subject} in "
                    f"{table.place}, which is {axis.last}. Extend the table, or write {axis.last}+."
                )
        if not table.is_by_claim and (lacking := applies & np.isnan(table.at(point)[..., 0])).any():
            cell = ", ".join(f"{key} {point.value(key)[lacking][0]}" for key in table.keys)
            raise InputError(
                f"model: {subject} in {table.place} have no value for {cell}. Fill it in, or "
                "value another life or to an earlier 'last age'."
            )


def _scaled_probabilities(rates: Floats, factors: Floats) -> Floats:
    """Multiply, but let the increases take no more than the probability of staying."""
    lowered = rates * np.minimum(factors, 1.0)
    if (factors <= 1.0).all():
        return np.asarray(lowered)
    increases = rates * np.maximum(factors - 1.0, 0.0)
    room = np.maximum(1.0 - lowered.sum(axis=-1), 0.0)
    wanted = increases.sum(axis=-1)
    granted = np.divide(room, wanted, out=np.ones_like(room), where=wanted > room)
    return np.asarray(lowered + increases * granted[..., None])


def forces_of(blocks: Sequence[tuple[Table, Floats]]) -> Floats:
    """Each block's force is shared in proportion to its rates, and the blocks' forces add."""
    forces = np.zeros(())
    for table, rates in blocks:
        if table.kind == "probability":
            total = rates @ np.ones((rates.shape[-1], 1))
            force = -table.periods * np.log1p(-np.minimum(total, _CERTAIN))
            force[total >= _CERTAIN] = HIGHEST_INTENSITY
            rates = rates * (force / np.where(total > 0, total, 1.0))
        forces = forces + rates
    return forces


def probabilities_of(blocks: Sequence[tuple[Table, Floats]]) -> Floats:
    """The one-year probabilities of independent blocks taken together."""
    if len(blocks) == 1:
        return blocks[0][1]
    forces = forces_of(blocks)
    total = forces.sum(axis=-1, keepdims=True)
    return np.asarray(forces / np.where(total > 0, total, 1.0) * -np.expm1(-total))
