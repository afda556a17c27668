"""Unrounded ages at issue, valued from a few ages of their year under error control.

A value is smooth in the age only while no birthday or age bound crosses a payment date, so the year
is cut into cells at those crossings. At each node of a cell, a life's date is moved so that it
keeps its place between the neighbouring payment date and birthday.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from numpy.polynomial import chebyshev

from ltcxl.analysis.case import Case
from ltcxl.analysis.portfolio.lives import Lives
from ltcxl.grouping import gathered
from ltcxl.types import SAME_DATE, Floats, Integers

# Relative to each column's value.
TOLERANCE, TOLERANCE_WITH_POOL = 1e-5, 1e-4
# A value below this share of its column's largest is held to the error allowed at that share.
NEGLIGIBLE = 1e-3
# Each degree uses the nodes of the one before, and is checked against it.
DEGREES = (1, 2, 4, 8)
# A book of up to this many rows is valued at each of its ages.
SMALL_BOOK = 200

# [life, column], for lives that were all issued at the age of the case.
Valuer: TypeAlias = Callable[[Case, Lives], Floats]


@dataclass(frozen=True, eq=False)
class Node:
    """Some lives as if issued at one age. What is true of a life is the sum of its shares."""

    case: Case
    members: Integers
    lives: Lives
    shares: Floats
    values: Floats


def nodes(case: Case, lives: Lives, value: Valuer, exactly: bool = False) -> Iterator[Node]:
    """The lives' ages lie in one year."""
    everyone = np.arange(len(lives))
    if exactly or lives.ages.min() == lives.ages.max():
        yield from _at_each_age(case, lives, everyone, value)
        return
    calendar = _Calendar.of(case)
    crossings = np.append(calendar.crossings, 1.0)
    fractions = np.maximum(lives.ages - math.floor(case.life.age + SAME_DATE), 0.0)
    # An age that lies on a crossing has a cell of its own.
    cells = sum(np.searchsorted(crossings, fractions + side * SAME_DATE) for side in (-1, 1))
    for members in gathered(everyone, [cells]):
        yield from _in_cell(case, calendar, lives, members, value)


def summed(found: Iterator[Node], count: int) -> Floats:
    """[life, column]"""
    total = None
    for node in found:
        total = np.zeros((count, node.values.shape[1])) if total is None else total
        total[node.members] += node.shares[:, None] * node.values
    assert total is not None
    return total


def at_age(case: Case, age: float) -> Case:
    return replace(case, life=replace(case.life, age=float(age)))


def _at_each_age(case: Case, lives: Lives, members: Integers, value: Valuer) -> Iterator[Node]:
    for alike in gathered(members, [lives.ages[members]]):
        own, chosen = at_age(case, lives.ages[alike[0]]), lives.take(alike)
        yield Node(own, alike, chosen, np.ones(len(alike)), value(own, chosen))


def _in_cell(
    case: Case, calendar: "_Calendar", lives: Lives, members: Integers, value: Valuer
) -> Iterator[Node]:
    ages = lives.ages[members]
    # The outer nodes are real ages, so that no jump can lie beyond them unseen.
    low, high = ages.min(), ages.max()
    tolerance = TOLERANCE if case.pool is None else TOLERANCE_WITH_POOL
    known: dict[float, Node] = {}
    for lower, degree in pairwise(DEGREES):
        ages = lives.ages[members]
        # With few ages left, or none, each is valued as it is.
        if len(np.unique(ages)) <= degree + 1 - len(known) or high - low < 1e-6:
            yield from _at_each_age(case, lives, members, value)
            return
        points = np.cos(np.pi * (np.arange(degree + 1) / degree))
        for point in points.tolist():
            if point not in known:
                own = at_age(case, np.interp(point, (-1, 1), (low, high)))
                moved = calendar.moved(lives.take(members), own.life.age)
                known[point] = Node(own, members, moved, np.ones(len(members)), value(own, moved))
        values = np.array([known[point].values for point in points.tolist()])
        to_coefficients = np.linalg.inv(chebyshev.chebvander(points, degree))
        # What the polynomial of the lower degree misses, at most.
        errors = 2 * np.abs(np.tensordot(to_coefficients[lower + 1 :], values, 1)).sum(axis=0)
        sizes = np.abs(values).min(axis=0)
        good = (errors <= tolerance * np.maximum(sizes, NEGLIGIBLE * sizes.max(axis=0))).all(axis=1)
        places = (2 * ages[good] - low - high) / (high - low)
        shares = chebyshev.chebvander(places, degree) @ to_coefficients
        for point, own_shares in zip(points.tolist(), shares.T, strict=True):
            if good.any():
                yield replace(_part(known[point], np.flatnonzero(good)), shares=own_shares)
            known[point] = _part(known[point], np.flatnonzero(~good))
        members = members[~good]
    for half in gathered(members, [lives.ages[members] > (low + high) / 2]):
        if len(np.unique(lives.ages[half])) <= DEGREES[-1] + 1:
            yield from _at_each_age(case, lives, half, value)
        else:
            yield from _in_cell(case, calendar, lives, half, value)


def _part(node: Node, chosen: Integers) -> Node:
    lives = node.lives.take(chosen)
    return Node(node.case, node.members[chosen], lives, node.shares[chosen], node.values[chosen])


@dataclass(frozen=True, eq=False)
class _Calendar:
    # As parts of a policy year, from 0: the dates that are fixed from issue.
    dates: Floats
    # As parts of a year of age, from 0: the birthday, and bounds such as End age.
    bounds: Floats
    # A claim's value depends on the age at which it began.
    by_claim_age: bool

    @classmethod
    def of(cls, case: Case) -> "_Calendar":
        rows, timed = case.schedule.rows, bool(case.schedule.timed_states)
        frequencies = {max(row.frequency, 1) for row in rows} | {12 if timed else 1}
        dates = [step / each for each in frequencies for step in range(each)]
        dates += [each for row in rows for each in (row.term, row.waiting)] + [case.term or 0.0]
        bounds = [each for row in rows for each in (row.start_age, row.end_age)]
        bounds += [row.claims_from_age for row in rows] + [case.life.assumptions.last_age or 0.0]
        by_claim_age = timed or any(row.claims_from_age for row in rows)
        return cls(_parts_of_year(dates), _parts_of_year(bounds), by_claim_age)

    @property
    def crossings(self) -> Floats:
        return _parts_of_year(np.subtract.outer(self.bounds, self.dates).ravel().tolist())

    def moved(self, lives: Lives, age: float) -> Lives:
        """The lives of one cell, as if they had been issued at another age in it."""
        times = self._warped(lives.times, lives.ages, age)

        def since(durations: Floats) -> Floats:
            if not durations.any():
                return durations
            began = lives.times - durations
            # If it may, a claim keeps its start, and so the dates on which it is paid.
            moves = self.by_claim_age | (began >= times) | (durations < 1 / 12)
            began = np.where(moves, self._warped(began, lives.ages, age), began)
            return np.asarray(np.maximum(times - began, 0.0))

        clocks = since(lives.durations), since(lives.issue_durations)
        return Lives(np.full(len(times), age), times, lives.weights, *clocks, lives.pools_left)

    def _warped(self, times: Floats, ages: Floats, age: float) -> Floats:
        # [life, mark]: the dates and bounds of a policy year in order, from 0 to 1.
        fixed = np.tile(np.append(self.dates, 1.0), (len(ages) + 1, 1))
        marks = np.sort(
            np.hstack([fixed, (self.bounds - np.append(ages, age)[:, None]) % 1.0]), axis=1
        )
        own, new, years = marks[:-1], marks[-1], np.floor(times + SAME_DATE)
        after = (own[:, 1:-1] <= (times - years + SAME_DATE)[:, None]).sum(axis=1)
        first, last = (own[np.arange(len(own)), after + side] for side in (0, 1))
        share = (times - years - first) / (last - first)
        moved = years + new[after] + share * (new[after + 1] - new[after])
        return np.where((first == new[after]) & (last == new[after + 1]), times, moved)


def _parts_of_year(times: list[float]) -> Floats:
    parts = np.sort([0.0, *(each % 1.0 for each in times if math.isfinite(each))])
    return np.asarray(parts[np.diff(parts, append=1.0) > SAME_DATE])
