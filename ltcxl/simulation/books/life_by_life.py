"""Policies simulated life by life, with their payments gathered by scenario and year."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any, Self

import numpy as np

from ltcxl.compiling import kernel
from ltcxl.contracts.accounts import ACCOUNTS
from ltcxl.errors import InputError
from ltcxl.models.assumptions import Assumptions
from ltcxl.models.model import Model
from ltcxl.models.projection import project
from ltcxl.models.start import Start
from ltcxl.simulation.books.plan import Flows, Plan
from ltcxl.simulation.paths.random_numbers import NEXT_LIFE, Keys
from ltcxl.simulation.paths.sampling import Sampler
from ltcxl.simulation.paths.stays import Paths
from ltcxl.simulation.payments.ledger import Ledger
from ltcxl.simulation.payments.spells import Curve, Spells, spell_value
from ltcxl.simulation.scratch import Scratch
from ltcxl.types import SAME_DATE, Floats, Integers


@dataclass(frozen=True)
class Future:
    """All that a life's path depends on. Policies issued at different ages may share one."""

    age: float
    assumptions: Assumptions
    start: Start

    @classmethod
    def of(cls, model: Model, age: float, assumptions: Assumptions, start: Start) -> Self:
        """That of a life issued at `age`, with its clock restarted at `start` if possible."""
        attained, later = round(age + start.time, 10), assumptions
        year = assumptions.year or assumptions.base_year
        if model.depends_on_issue:
            return cls(age, assumptions, start)
        if model.depends_on_calendar:
            birthdays = math.floor(attained + SAME_DATE) - math.floor(age + SAME_DATE)
            base_year = 0 if year is None else assumptions.base_year
            later = replace(assumptions, base_year=base_year, year=(year or 0) + birthdays)
        try:
            project(model, attained, later)
        except InputError:
            # No policy can be issued at the model's very end, but one may still be in force there.
            return cls(age, assumptions, start)
        return cls(attained, later, replace(start, time=0.0))

    def sampler(self, model: Model) -> Sampler:
        return Sampler(project(model, self.age, self.assumptions), self.start)


def later(paths: Paths, years: float) -> Paths:
    return paths._replace(begin=paths.begin + years, end=paths.end + years)


def joined(parts: Sequence[Paths]) -> Paths:
    """One part's lives after another's, with all the first stays still first."""
    if len(parts) == 1:
        return parts[0]
    *offsets, lives = accumulate((part.lives for part in parts), initial=0)
    parts = [
        part._replace(life=part.life + np.uint32(at))
        for part, at in zip(parts, offsets, strict=True)
    ]

    def column(field: str) -> Any:
        stays = [(getattr(part, field), part.lives) for part in parts]
        return np.concatenate([each[:n] for each, n in stays] + [each[n:] for each, n in stays])

    return Paths(lives, *map(column, Paths._fields[1:]))


class Tally:
    """The flows of single lives. A life's years lie side by side, unlike those of Flows."""

    def __init__(self, plan: Plan, scenarios: int) -> None:
        self._years = plan.years
        self._money = np.zeros((2, len(ACCOUNTS), scenarios, plan.years))
        # The change in the number of lives since the year before.
        self._changes = np.zeros((scenarios, plan.years + 2, len(plan.model.states)), np.int64)

    def add(
        self,
        paths: Paths,
        ledger: Ledger,
        now: float,
        scenarios: Integers,
        units: Floats,
        premiums: Floats,
        scratch: Scratch,
    ) -> None:
        """The paths start `now` years after issue. The arrays have an entry for each life."""
        _add_changes(paths, now, scenarios, self._changes)
        scales = 1.0, 1.0 / float(ledger.policy.interest.discount(np.array([now]))[0])
        for account, tariff, spells in ledger.payments(paths, scratch):
            if not len(spells.life):
                continue
            sizes = premiums if tariff.stream.per_premium else units
            bounds = self._bounds(tariff.discounted, now, ledger.years)
            for measure, curve in enumerate((tariff.undiscounted, tariff.discounted)):
                totals = self._money[measure, account]
                _add_payments(spells, curve, bounds, scales[measure], scenarios, sizes, totals)

    def add_to(self, flows: Flows) -> None:
        flows.money[:] += self._money.transpose(0, 1, 3, 2)
        flows.lives[:] += self._changes.cumsum(axis=1)[:, :-1].transpose(1, 2, 0)

    def _bounds(self, curve: Curve, now: float, last_year: int) -> Floats:
        """Where each year from `now` begins, in the units of Spells.

        A payment on a year's end is in that year, unless it is made in advance.
        """
        per_year = curve.frequency or 1.0
        first = now
        if curve.frequency:
            first = math.floor(now * per_year) if curve.delay else math.ceil(now * per_year)
        return np.minimum(first + per_year * np.arange(self._years + 1), last_year * per_year)


@kernel()
def number_lives(
    scenario_keys: Keys, first_life: int, ends: Integers, first: int, count: int
) -> tuple[Keys, Integers, Integers]:
    """The key, scenario and kind of `count` lives, counted scenario by scenario from `first`.

    In each scenario, the lives of kind k end at `ends[k]`.
    """
    keys = np.empty(count, dtype=np.uint64)
    scenarios, kinds = np.empty(count, dtype=np.int64), np.empty(count, dtype=np.int64)
    scenario, life, kind = first // ends[-1], first % ends[-1], 0
    for place in range(count):
        while life >= ends[kind]:
            kind += 1
        keys[place] = scenario_keys[scenario] + np.uint64(first_life + life) * NEXT_LIFE
        scenarios[place], kinds[place] = scenario, kind
        life += 1
        if life == ends[-1]:
            scenario, life, kind = scenario + 1, 0, 0
    return keys, scenarios, kinds


@kernel()
def _add_changes(paths: Paths, now: float, scenarios: Integers, changes: Integers) -> None:
    last = changes.shape[1] - 1
    for life in range(paths.lives):
        changes[scenarios[life], 0, paths.state[life]] += 1
    for stay in range(len(paths.life)):
        year = max(int(min(np.ceil(paths.end[stay] - now), last)), 1)
        scenario = scenarios[paths.life[stay]]
        changes[scenario, year, paths.state[stay]] -= 1
        changes[scenario, year, paths.destination[stay]] += 1


@kernel()
def _add_payments(
    spells: Spells,
    curve: Curve,
    bounds: Floats,
    scale: float,
    scenarios: Integers,
    sizes: Floats,
    totals: Floats,
) -> None:
    """Add to `totals[scenarios[life], year]`."""
    years, per_year = len(bounds) - 1, max(curve.frequency, 1.0)
    whole = np.empty(years)
    for year in range(years):
        whole[year] = spell_value(curve, bounds[year], bounds[year + 1])
    for spell in range(len(spells.life)):
        life, first, last = spells.life[spell], spells.first[spell], spells.last[spell]
        if first >= bounds[years]:
            continue
        amount, row = scale * spells.amount[spell] * sizes[life], totals[scenarios[life]]
        opening = min(max(int((first - bounds[0]) / per_year), 0), years - 1)
        if last <= bounds[opening + 1]:
            row[opening] += amount * spell_value(curve, first, last)
            continue
        row[opening] += amount * spell_value(curve, first, bounds[opening + 1])
        closing = max(min(int((last - bounds[0]) / per_year), years), opening + 1)
        for year in range(opening + 1, closing):
            row[np.uint64(year)] += amount * whole[np.uint64(year)]
        if closing < years and last > bounds[closing]:
            row[closing] += amount * spell_value(curve, bounds[closing], last)
