"""The premium and reserve of every policy in a book."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ltcxl.analysis import valuation
from ltcxl.analysis.case import Case
from ltcxl.analysis.portfolio.book import Portfolio
from ltcxl.analysis.portfolio.issue_ages import SMALL_BOOK, Node, at_age, nodes, summed
from ltcxl.analysis.portfolio.lives import Lives
from ltcxl.analysis.portfolio.methods import VALUES, Choice, choose
from ltcxl.analysis.portfolio.tranches import Tranche, tranches
from ltcxl.errors import InputError
from ltcxl.exact.in_force import future_values
from ltcxl.progress import stage
from ltcxl.simulation.books.plan import single_premium
from ltcxl.types import Flags, Floats, Integers, Progress

_PRICING = "Setting the premiums"
_LEAST_KEPT = 1e-12


@dataclass(frozen=True, eq=False)
class PolicyValues:
    """For one policy of each row, with all its units."""

    premiums: Floats
    reserves: Floats
    # Those that the projection valued. The others were valued exactly.
    projected: Flags


def policy_values(portfolio: Portfolio, progress: Progress | None = None) -> PolicyValues:
    choice = choose(portfolio, VALUES)
    premiums, reserves = portfolio.book.premiums.copy(), np.zeros(len(portfolio.book))

    def gather(policies: Integers, found: tuple[Floats, Floats]) -> None:
        premiums[policies], reserves[policies] = found

    activity = "Valuing the policies"
    rest, later = choice.exactly(_valued, gather, progress, activity)
    if len(rest):
        unpriced = rest[np.isnan(premiums[rest])]
        middle = len(unpriced) / (len(unpriced) + len(rest))
        premiums[unpriced] = _projected_premiums(choice, unpriced, stage(later, 0.0, middle))
        projector = choice.projector(rest, premiums)
        reserves[rest] = projector.reserves(stage(later, middle, 1.0, activity))
    # Adding 0 turns a negative zero into a plain one.
    return PolicyValues(premiums, reserves + 0.0, np.isin(np.arange(len(reserves)), rest))


def premiums_charged(portfolio: Portfolio, progress: Progress | None = None) -> Floats:
    """Each policy's own, or else its equivalence premium."""
    premiums = portfolio.book.premiums.copy()
    if np.isnan(premiums).any():
        choice = choose(portfolio, VALUES).only(np.isnan(premiums))
        rest, later = choice.exactly(_premiums, premiums.__setitem__, progress, _PRICING)
        premiums[rest] = _projected_premiums(choice, rest, later)
    return premiums


def _valued(tranche: Tranche) -> tuple[Floats, Floats]:
    columns, (lives, places) = Columns.of(tranche), tranche.now()
    premiums, values = _priced(tranche, columns, lives)
    sizes = columns.sizes * np.where(columns.per_premium[:, None], premiums, 1.0)
    return premiums, (sizes * values[places].T)[~columns.at_issue].sum(axis=0)


def _premiums(tranche: Tranche) -> Floats:
    return _priced(tranche, Columns.of(tranche), None)[0]


def _projected_premiums(choice: Choice, policies: Integers, progress: Progress) -> Floats:
    if not len(policies):
        return np.zeros(0)
    portfolio = choice.portfolio
    cost, kept = choice.projector(policies).at_issue(stage(progress, 0.0, 1.0, _PRICING))
    for policy in policies[~(kept > _LEAST_KEPT)][:1].tolist():
        with portfolio.book.naming(policy):
            _refuse_unpaid(tranches(portfolio, np.array([policy]))[0].case)
    return cost / kept


def _refuse_unpaid(case: Case) -> None:
    # This raises the error that names the cause.
    valuation.premium(replace(case, pool=case.pool and replace(case.pool, left=None)))
    raise InputError("schedule: next to no premium is expected. Give the policy's Premium.")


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

    @classmethod
    def of(cls, tranche: Tranche) -> Self:
        streams = tranche.case.cohorts()[0][2].streams
        sizes = tranche.sizes(streams)
        signs = valuation.stream_factors(streams, "loss", 1.0)
        keys = [
            (each.per_premium, each.at_issue, size.tobytes())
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
    # Where a pool ends the policy, other lives' pools would put a new policy's off the exact axis.
    is_apart = case.pool is not None and case.pool.ends_policy
    if lives is not None and case.for_pricing() == case and not is_apart:
        at_issue, values = np.split(columns.values(case, new.followed_by(lives)), [len(new)])
    else:
        at_issue = columns.values(case.for_pricing(), new)
        values = at_issue[:0] if lives is None else columns.values(case, lives)
    losses = at_issue[places].T * columns.sizes[:, unpriced]
    cost, kept = losses[~columns.per_premium].sum(axis=0), -losses[columns.per_premium].sum(axis=0)
    if not (kept > _LEAST_KEPT).all():
        _refuse_unpaid(at_age(case, new.ages[places[np.argmin(kept)]]))
    premiums[unpriced] = cost / kept
    return premiums, values
