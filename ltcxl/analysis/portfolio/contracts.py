"""A book's distinct contracts, as the projection takes them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ltcxl.analysis.portfolio.book import Portfolio
from ltcxl.contracts.policy import Stream, issue, outlasts_to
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
    """Terms that differ only in their rates, as by class, have one contract."""
    book, numbers = portfolio.book, dict[object, int]()
    terms = [
        (each.schedule, each.factors, each.term, each.pool, each.assumptions.last_age)
        for each in portfolio.terms
    ]
    kinds = np.array([numbers.setdefault(each, len(numbers)) for each in terms])[book.terms]
    unrounded = np.abs(book.ages - np.round(book.ages)) > SAME_DATE
    found = Contracts([], [], [], np.zeros(len(book), dtype=np.int64))
    for policies in gathered(np.arange(len(book)), [kinds, np.isfinite(book.pools), unrounded]):
        found.places[policies] = len(found.contracts)
        try:
            contract = _contract(portfolio, int(policies[book.ages[policies].argmin()]))
        except InputError:
            found.contracts.append(None)
            found.obstacles.append("terms that are refused")
            found.roughness.append(None)
        else:
            found.contracts.append(contract)
            found.obstacles.append(obstacle(portfolio.model, contract))
            found.roughness.append(roughness(contract, bool(unrounded[policies[0]])))
    return found


def _contract(portfolio: Portfolio, policy: int) -> Contract:
    book, case = portfolio.book, portfolio.case(policy)
    terms, basis = portfolio.terms[book.terms[policy]], case.life.bases()[0][1]
    # With nothing in it, a pool is never dropped as too large to matter.
    pool = terms.pool if np.isfinite(book.pools[policy]) else None
    last_age = terms.assumptions.last_age
    issued = issue(
        terms.schedule,
        basis,
        case.interest,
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
    )
