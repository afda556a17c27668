"""The exact premium and reserve of every policy in a book."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ltcxl.analysis import valuation
from ltcxl.analysis.case import Case
from ltcxl.analysis.portfolio.book import Portfolio
from ltcxl.analysis.portfolio.tranches import Tranche, tranches
from ltcxl.analysis.reserves import future_flows
from ltcxl.contracts.policy import Policy
from ltcxl.exact.markov.thiele import can_sweep, future_values
from ltcxl.models.start import Start
from ltcxl.types import Floats, Progress

# A sweep costs about as much as valuing this many positions one by one.
POSITIONS_WORTH_A_SWEEP = 3


@dataclass(frozen=True, eq=False)
class PolicyValues:
    """For one policy of each row, with all its units."""

    premiums: Floats
    reserves: Floats


def policy_values(portfolio: Portfolio, progress: Progress | None = None) -> PolicyValues:
    book = portfolio.book
    values = PolicyValues(np.empty(len(book)), np.empty(len(book)))
    done = 0

    def report(more: float = 0.0) -> None:
        if progress is not None:
            progress((done + more) / len(book), "Valuing the policies")

    for tranche in tranches(portfolio):
        report()
        premiums = premiums_charged(portfolio, tranche, valuation.premium)
        fixed, per_premium = _reserve_parts(portfolio, tranche, report)[tranche.positions].T
        values.premiums[tranche.policies] = premiums
        values.reserves[tranche.policies] = (
            fixed * book.units[tranche.policies] + per_premium * premiums
        )
        done += len(tranche.policies)
    return values


def premiums_charged(
    portfolio: Portfolio, tranche: Tranche, price: Callable[[Case], float]
) -> Floats:
    """For each of the tranche's policies. `price` is called only if one of them has no premium."""
    premiums = portfolio.book.premiums[tranche.policies]
    missing = np.isnan(premiums)
    if missing.any():
        unpriced = tranche.policies[missing]
        with portfolio.book.naming(int(unpriced.min())):
            per_unit = price(tranche.case) if portfolio.premium is None else portfolio.premium
        premiums[missing] = per_unit * portfolio.book.units[unpriced]
    return premiums


def _loss_factors(policy: Policy) -> Floats:
    """[stream, 2]: its sign in the loss of one unit, and in that of a premium of 1."""
    signs = valuation.stream_factors(policy.streams, "loss", 1.0)
    per_premium = np.array([stream.per_premium for stream in policy.streams])
    return np.stack([signs * ~per_premium, signs * per_premium], axis=1)


def _reserve_parts(
    portfolio: Portfolio, tranche: Tranche, report: Callable[[float], None]
) -> Floats:
    """[position, 2]: the reserve of one unit with no premium, and what a premium of 1 adds."""
    parts = np.zeros((len(tranche.years), 2))
    least_pool = tranche.with_pool_at(int(tranche.pools.argmin()))
    cohorts = least_pool.cohorts()
    factors = _loss_factors(cohorts[0][2])
    factors[[stream.at_issue for stream in cohorts[0][2].streams]] = 0.0
    sweeps = all(can_sweep(basis, policy) for _, basis, policy in cohorts)
    if sweeps and len(parts) >= POSITIONS_WORTH_A_SWEEP:
        for sex, (_, basis, policy) in enumerate(cohorts):
            with portfolio.book.naming(int(tranche.policies.min())):
                weights = tranche.weights[:, sex]
                parts += future_values(
                    basis, policy, factors, tranche.years, weights, tranche.durations
                )
    else:
        for position, leader in enumerate(tranche.leaders):
            report(len(tranche.policies) * position / len(parts))
            case = tranche.with_pool_at(position)
            years, duration = float(tranche.years[position]), float(tranche.durations[position])
            for weights, (_, basis, policy) in zip(
                tranche.weights[position], case.cohorts(), strict=True
            ):
                with portfolio.book.naming(leader):
                    flows = future_flows(
                        case, basis, policy, Start(tuple(weights), years, duration)
                    )
                parts[position] += flows[1].sum(axis=1) @ factors
    return np.asarray(parts / portfolio.interest.discount(tranche.years)[:, None])
