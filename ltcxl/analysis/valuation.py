"""Exact values at issue: premiums, expected present values, their spread, and cash flows."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from ltcxl.analysis.case import Case
from ltcxl.contracts.policy import Category, Policy, Stream
from ltcxl.errors import InputError
from ltcxl.exact.flows import expected_flows
from ltcxl.exact.moments import mean_square_about
from ltcxl.types import Floats

Measure: TypeAlias = Literal["benefits", "loss", "premiums", "expenses"]

_SIGNS: dict[Measure, dict[Category, float]] = {
    "benefits": {"benefit": 1.0},
    "expenses": {"expense": 1.0},
    "premiums": {"premium": 1.0},
    "loss": {"benefit": 1.0, "expense": 1.0, "premium": -1.0},
}


@dataclass(frozen=True, eq=False)
class CashFlows:
    """Expected payments [policy year, row] at the premium charged. All are positive."""

    names: tuple[str, ...]
    categories: tuple[Category, ...]
    amounts: Floats
    # Discounted to issue.
    present_values: Floats
    premium: float


def stream_factors(streams: tuple[Stream, ...], of: Measure, charged: float) -> Floats:
    """What each stream's value is multiplied by in a measure, at the premium charged."""
    signs = _SIGNS[of]
    return np.array(
        [signs.get(each.category, 0.0) * (charged if each.per_premium else 1.0) for each in streams]
    )


def premium(case: Case) -> float:
    """The equivalence premium per payment, expenses included."""
    return equivalence_premium(*_values(case.for_pricing()))


def equivalence_premium(policy: Policy, values: Floats) -> float:
    """From each stream's present value, per unit of premium where it is a multiple of that."""
    signed = stream_factors(policy.streams, "loss", 1.0) * values
    per_premium = np.array([stream.per_premium for stream in policy.streams])
    received = stream_factors(policy.streams, "premiums", 1.0) @ values
    if not received > 1e-12:
        raise InputError(
            "schedule: the premium can never be paid: no life is in a premium row's State on a "
            "date inside its Term and ages. Change the row, the age or the starting state."
        )
    kept = -signed[per_premium].sum()
    if not kept > 1e-9 * received:
        raise InputError(
            "schedule: refunds and expenses that are a share of the premium use up all of it, so "
            "no premium covers the benefits. Lower their Amount."
        )
    return float(signed[~per_premium].sum() / kept)


def premium_charged(case: Case) -> float:
    return premium(case) if case.premium is None else case.premium


def expected_value(case: Case, of: Measure = "benefits") -> float:
    policy, values = _values(case)
    return float(_factors(case, policy, values, of) @ values)


def standard_deviation(case: Case, of: Measure = "benefits") -> float:
    policy, values = _values(case)
    factors = _factors(case, policy, values, of)
    mean = float(factors @ values)
    variance = sum(
        share * mean_square_about(basis, policy, case.life.start, list(factors), mean)
        for share, basis, policy in case.cohorts()
    )
    # A certain payment leaves only rounding, whose square root would look like a result.
    rounding = 1e-13 * float(np.abs(factors) @ values) ** 2
    return math.sqrt(variance) if not variance <= rounding else 0.0


def cash_flows(case: Case) -> CashFlows:
    policy, flows = _flows(case)
    charged = _charged(case, policy, flows[1].sum(axis=1))
    by_row = np.zeros((2, flows.shape[2], len(policy.names)))
    categories: list[Category] = ["expense"] * len(policy.names)
    for index, stream in enumerate(policy.streams):
        by_row[:, :, stream.row] += flows[:, index] * (charged if stream.per_premium else 1.0)
        categories[stream.row] = stream.category
    return CashFlows(policy.names, tuple(categories), by_row[0], by_row[1], charged)


def _flows(case: Case) -> tuple[Policy, Floats]:
    parts = [
        (policy, share * expected_flows(basis, policy, case.life.start))
        for share, basis, policy in case.cohorts()
    ]
    # The sexes' tables may end at different ages.
    policy, total = max(parts, key=lambda part: part[1].shape[2])
    for _, flows in parts:
        if flows is not total:
            total[:, :, : flows.shape[2]] += flows
    return policy, total


def _values(case: Case) -> tuple[Policy, Floats]:
    policy, flows = _flows(case)
    return policy, flows[1].sum(axis=1)


def _charged(case: Case, policy: Policy, values: Floats) -> float:
    if case.premium is None and case.for_pricing() == case:
        # A claimant who will never pay a premium has cash flows all the same.
        matters = values[[stream.per_premium for stream in policy.streams]].any()
        as_issued = case.life.start.weights[case.schedule.issue_state] == 1
        return equivalence_premium(policy, values) if matters or as_issued else 0.0
    return premium_charged(case)


def _factors(case: Case, policy: Policy, values: Floats, of: Measure) -> Floats:
    """Benefits without refunds have a value even where no premium can be paid."""
    needs_premium = any(each.per_premium and each.category in _SIGNS[of] for each in policy.streams)
    charged = _charged(case, policy, values) if needs_premium else 0.0
    return stream_factors(policy.streams, of, charged)
