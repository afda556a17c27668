"""A book's distinct contracts, as the projection takes them."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ltcxl.analysis.case import Life
from ltcxl.analysis.portfolio.book import Portfolio
from ltcxl.contracts.policy import Stream, issue, outlasts_to
from ltcxl.contracts.schedule import Row
from ltcxl.errors import InputError
from ltcxl.grouping import gathered
from ltcxl.projection.terms.contracts import Contract, obstacle, roughness
from ltcxl.types import SAME_DATE, Integers


class Contracts(NamedTuple):
    # None where it cannot be issued. The exact solver then says why, policy by policy.
    contracts: list[Contract | None]
    # By contract: what keeps it from the projection, if anything.
    obstacles: list[str | None]
    # Likewise, what leaves it to the exact solver unless that fails or the projection is asked for.
    roughness: list[str | None]
    # By policy.
    places: Integers


def contracts_of(portfolio: Portfolio) -> Contracts:
    """Terms that differ only in their rates, as by class, have one contract.

    Those that differ only in their levels, as by date of issue, are issued to one life.
    """
    book, numbers, families = portfolio.book, dict[object, int](), dict[object, int]()
    kinds, outlines = np.zeros((2, len(portfolio.terms)), dtype=np.int64)
    for at, each in enumerate(portfolio.terms):
        schedule, shared = each.schedule, (each.factors, each.term, each.assumptions.last_age)
        kinds[at] = numbers.setdefault((schedule, each.pool, *shared), len(numbers))
        rows, ends = tuple(map(_level, schedule.rows)), each.pool and each.pool.ends_policy
        outlines[at] = families.setdefault((rows, ends, *shared), len(families))
    unrounded = np.abs(book.ages - np.round(book.ages)) > SAME_DATE
    found = Contracts([], [], [], np.zeros(len(book), dtype=np.int64))
    keys = [outlines[book.terms], np.isfinite(book.pools), unrounded]
    for number, family in enumerate(gathered(np.arange(len(book)), keys)):
        life = portfolio.case(int(family[book.ages[family].argmin()])).life
        obstacles: list[str | None] = []
        for policies in gathered(family, [kinds[book.terms[family]]]):
            found.places[policies] = len(found.contracts)
            try:
                contract = _contract(portfolio, int(policies[0]), life, number)
            except InputError:
                found.contracts.append(None)
                found.obstacles.append("terms that are refused")
                found.roughness.append(None)
            else:
                obstacles = obstacles or [obstacle(portfolio.model, contract)]
                found.contracts.append(contract)
                found.obstacles.append(obstacles[0])
                found.roughness.append(roughness(contract, bool(unrounded[policies[0]])))
    return found


@lru_cache(maxsize=4096)
def _level(row: Row) -> Row:
    return replace(row, amount=1.0, growth=0.0, by_year=())


def _contract(portfolio: Portfolio, policy: int, life: Life, family: int) -> Contract:
    book = portfolio.book
    terms, basis = portfolio.terms[book.terms[policy]], life.bases()[0][1]
    # With nothing in it, a pool is never dropped as too large to matter.
    pool = terms.pool if np.isfinite(book.pools[policy]) else None
    last_age = terms.assumptions.last_age
    issued = issue(
        terms.schedule,
        basis,
        portfolio.interest,
        terms.term,
        pool and replace(pool, amount=0.0),
        last_age,
    )

    def factor(stream: Stream) -> int:
        """The premium follows the book's own factors."""
        leader = stream if stream.follows is None else issued.streams[stream.follows]
        return len(book.factors) if stream.per_premium else terms.factors[leader.row]

    return Contract(
        schedule=terms.schedule,
        state_count=len(basis.states),
        policy=issued,
        term=terms.term,
        pool=pool,
        outlasts_to=outlasts_to(terms.schedule, basis, last_age),
        factors=tuple(map(factor, issued.streams)),
        inflation=(1.0,) * len(issued.streams),
        family=family,
    )
