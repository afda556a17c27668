"""What a simulation of a book is given, and the yearly flows that its scenarios yield."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ltcxl.contracts.accounts import (
    ACCOUNTS,
    PREMIUM_EXPENSES,
    PREMIUMS,
    REFUNDS,
    account_of,
)
from ltcxl.contracts.interest import Interest
from ltcxl.contracts.policy import Policy
from ltcxl.contracts.pool import Pool
from ltcxl.contracts.schedule import Schedule
from ltcxl.models.assumptions import Assumptions
from ltcxl.models.model import Model, Transition
from ltcxl.types import Floats, Integers

# These are multiples of the premium, and so carry the loading.
PER_PREMIUM = np.isin(range(len(ACCOUNTS)), (REFUNDS, PREMIUM_EXPENSES, PREMIUMS))


@dataclass(frozen=True, eq=False)
class Part:
    """One sex that a life may have, with its time in whichever state it is in."""

    assumptions: Assumptions
    duration: float
    # If there are refunds: [state] the number of premiums paid so far.
    premiums_paid: Floats | None


@dataclass(frozen=True, eq=False)
class Group:
    """Policies that differ only in their units and premiums."""

    # The schedule and the pool are those of one unit.
    schedule: Schedule
    term: float | None
    pool: Pool | None
    age: float
    years_in_force: float
    # What a life may be, and [part, state] its chances.
    parts: tuple[Part, ...]
    weights: Floats
    # One entry for each kind of policy.
    units: Floats
    premiums: Floats
    counts: Integers


@dataclass(frozen=True)
class SystematicRisk:
    """One lognormal factor for each scenario, with mean 1, on the rates of these transitions."""

    transitions: tuple[Transition, ...]
    # The factor's standard deviation.
    volatility: float


@dataclass(frozen=True, eq=False)
class Plan:
    """All that is needed to simulate any scenario, on any machine."""

    model: Model
    # From the valuation date.
    interest: Interest
    groups: tuple[Group, ...]
    # Years from the valuation date. A shorter plan gives the first years of a longer one.
    years: int
    seed: int
    risk: SystematicRisk | None = None
    # This many like policies are counted as a cohort, where the model and the schedule allow it.
    smallest_cohort: int = 32


@dataclass(frozen=True, eq=False)
class Flows:
    # [0 for amounts or 1 for their values at the valuation date, account, year, scenario]
    money: Floats
    # [year's end, state, scenario], from the valuation date on.
    lives: Integers
    # [account, scenario]: single premiums and their shares. They are in `money` too.
    at_issue: Floats

    @classmethod
    def none(cls, plan: Plan, scenarios: int) -> Self:
        return cls(
            np.zeros((2, len(ACCOUNTS), plan.years, scenarios)),
            np.zeros((plan.years + 1, len(plan.model.states), scenarios), dtype=np.int64),
            np.zeros((len(ACCOUNTS), scenarios)),
        )

    def receive_single_premiums(self, policy: Policy, state: int, premiums: Floats) -> None:
        """`premiums[scenario]` is the sum over the new policies that are in the issue `state`."""
        for stream, amount in zip(policy.streams, single_premium(policy, state), strict=True):
            if amount:
                self.at_issue[account_of(stream)] += amount * premiums
                self.money[:, account_of(stream), 0] += amount * premiums


def single_premium(policy: Policy, issue_state: int) -> Floats:
    """[stream]: a single premium of 1, and its shares. In a book, no other state pays them."""
    return np.array(
        [
            each.levels(np.zeros(1))[0]
            if each.at_issue and each.end > each.start and issue_state in each.states
            else 0.0
            for each in policy.streams
        ]
    )
