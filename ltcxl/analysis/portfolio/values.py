"""The exact premium and reserve of every policy in a book."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ltcxl.analysis import valuation
from ltcxl.analysis.case import Case
from ltcxl.analysis.portfolio.book import Portfolio
from ltcxl.analysis.portfolio.issue_ages import SMALL_BOOK, Node, at_age, nodes, summed
from ltcxl.analysis.portfolio.lives import Lives
from ltcxl.analysis.portfolio.tranches import Tranche, each_tranche
from ltcxl.contracts.policy import Category
from ltcxl.errors import InputError
from ltcxl.exact.in_force import future_values
from ltcxl.simulation.books.plan import single_premium
from ltcxl.types import Flags, Floats, Integers, Progress

CATEGORIES: tuple[Category, ...] = ("premium", "benefit", "expense")


@dataclass(frozen=True, eq=False)
class PolicyValues:
    """For one policy of each row, with all its units."""

    premiums: Floats
    reserves: Floats
    # [CATEGORIES, policy], if asked for: what each adds to the reserve. Premiums take away.
    parts: Floats | None = None


def policy_values(
    portfolio: Portfolio, progress: Progress | None = None, in_parts: bool = False
) -> PolicyValues:
    count = len(portfolio.book)
    premiums, parts = np.empty(count), np.zeros((len(CATEGORIES), count))

    def work(tranche: Tranche) -> None:
        columns, own = Columns.of(tranche, in_parts), tranche.policies
        lives, places = tranche.now()
        premiums[own], values = _priced(tranche, columns, lives)
        sizes = columns.sizes * np.where(columns.per_premium[:, None], premiums[own], 1.0)
        for column in np.flatnonzero(~columns.at_issue).tolist():
            parts[columns.categories[column], own] += sizes[column] * values[places, column]

    each_tranche(portfolio, work, lambda _: None, progress, "Valuing the policies")
    # Adding 0 turns a negative zero into a plain one.
    return PolicyValues(premiums, parts.sum(axis=0) + 0.0, parts if in_parts else None)


def premiums_charged(portfolio: Portfolio, progress: Progress | None = None) -> Floats:
    """Each policy's own, or else its equivalence premium."""
    premiums = portfolio.book.premiums.copy()

    def work(tranche: Tranche) -> None:
        premiums[tranche.policies] = _priced(tranche, Columns.of(tranche), None)[0]

    unpriced = np.flatnonzero(np.isnan(premiums))
    each_tranche(portfolio, work, lambda _: None, progress, "Setting the premiums", unpriced)
    return premiums


@dataclass(frozen=True, eq=False)
class Columns:
    """Sums of a tranche's streams, in each of which a policy has one size."""

    portfolio: Portfolio
    # [stream, column]: its sign in the loss.
    signs: Floats
    # [column, policy], without any premium.
    sizes: Floats
    per_premium: Flags
    # The single premium and its shares, which no reserve holds.
    at_issue: Flags
    # Indices into CATEGORIES. They mean something only for columns made `in_parts`.
    categories: Integers

    @classmethod
    def of(cls, tranche: Tranche, in_parts: bool = False) -> Self:
        streams = tranche.case.cohorts()[0][2].streams
        sizes = tranche.sizes(streams)
        signs = valuation.stream_factors(streams, "loss", 1.0)
        keys = [
            (each.per_premium, each.at_issue, in_parts and each.category, size.tobytes())
            for each, size in zip(streams, sizes, strict=True)
        ]
        firsts = np.array([keys.index(key) for key in keys])
        leaders = np.unique(firsts)
        return cls(
            tranche.portfolio,
            signs[:, None] * (firsts[:, None] == leaders),
            sizes[leaders],
            np.array([streams[each].per_premium for each in leaders]),
            np.array([streams[each].at_issue for each in leaders]),
            np.array([CATEGORIES.index(streams[each].category) for each in leaders]),
        )

    def nodes(self, case: Case, lives: Lives, for_flows: bool = False) -> Iterator[Node]:
        return nodes(case, lives, self._values, len(self.portfolio.book) <= SMALL_BOOK, for_flows)

    def values(self, case: Case, lives: Lives) -> Floats:
        """[life, column]"""
        return summed(self.nodes(case, lives), len(lives))

    def _values(self, case: Case, lives: Lives) -> Floats:
        curve = case.interest if self.portfolio.curve_from_valuation else None
        values, later = np.zeros((len(lives), len(self.sizes))), ~self.at_issue
        for _, basis, policy, positions in lives.cohorts(case):
            values[:, later] += future_values(basis, policy, self.signs[:, later], positions, curve)
        issued = case.schedule.issue_state
        values[:, self.at_issue] = single_premium(policy, issued) @ self.signs[:, self.at_issue]
        return values


def _priced(tranche: Tranche, columns: Columns, lives: Lives | None) -> tuple[Floats, Floats]:
    """Each policy's premium, and [life, column] the lives' values, from one sweep if possible."""
    case, premiums = tranche.case, tranche.portfolio.book.premiums[tranche.policies]
    unpriced = np.isnan(premiums)
    if not unpriced.any():
        assert lives is not None
        return premiums, columns.values(case, lives)
    new, places = tranche.at_issue(unpriced)
    if lives is not None and case.for_pricing() == case:
        at_issue, values = np.split(columns.values(case, new.followed_by(lives)), [len(new)])
    else:
        at_issue = columns.values(case.for_pricing(), new)
        values = at_issue[:0] if lives is None else columns.values(case, lives)
    losses = at_issue[places].T * columns.sizes[:, unpriced]
    cost, kept = losses[~columns.per_premium].sum(axis=0), -losses[columns.per_premium].sum(axis=0)
    if not (kept > 1e-12).all():
        # This raises the error that names the cause.
        unpaid = at_age(case, new.ages[places[np.argmin(kept)]])
        valuation.premium(replace(unpaid, pool=case.pool and replace(case.pool, left=None)))
        raise InputError("schedule: next to no premium is expected. Give the policy's Premium.")
    premiums[unpriced] = cost / kept
    return premiums, values
