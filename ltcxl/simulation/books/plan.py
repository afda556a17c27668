"""What a simulation of a book is given, and the yearly flows that its scenarios yield."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from ltcxl.contracts.interest import Interest
from ltcxl.contracts.pool import Pool
from ltcxl.contracts.schedule import Schedule
from ltcxl.models.assumptions import HIGHEST_AGE, Assumptions
from ltcxl.models.model import Model, Transition
from ltcxl.simulation.lives.outcomes import (
    FIXED_BENEFITS,
    FIXED_EXPENSES,
    PREMIUM_EXPENSES,
    PREMIUMS,
    REFUNDS,
)
from ltcxl.types import Floats, Integers

ACCOUNTS = (FIXED_BENEFITS, FIXED_EXPENSES, REFUNDS, PREMIUM_EXPENSES, PREMIUMS)
# These are multiples of the premium, and so carry the loading.
PER_PREMIUM = np.isin(range(len(ACCOUNTS)), (REFUNDS, PREMIUM_EXPENSES, PREMIUMS))


@dataclass(frozen=True, eq=False)
class Group:
    """Policies that differ only in their units and premiums."""

    age: float
    years_in_force: float
    duration: float
    # What one unit has left.
    pool: Pool | None
    # The assumptions of each sex that a life may have, and [sex, state] its chances.
    sexes: tuple[Assumptions, ...]
    weights: Floats
    # For each sex, if there are refunds: [state] the number of premiums paid so far.
    premiums_paid: tuple[Floats | None, ...]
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
    schedule: Schedule
    # From the valuation date.
    interest: Interest
    term: float | None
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

    @classmethod
    def none(cls, plan: Plan, scenarios: int) -> Self:
        return cls(
            np.zeros((2, len(ACCOUNTS), plan.years, scenarios)),
            np.zeros((plan.years + 1, len(plan.model.states), scenarios), dtype=np.int64),
        )


def starting_at(interest: Interest, years: float) -> Interest:
    """The curve that a policy `years` old meets, if `interest` runs from today."""
    if len(interest.years) == 1 or not years:
        return interest
    # The last spot rate holds beyond the curve, so one far knot keeps its force.
    ahead = np.array([*interest.years, interest.years[-1] + HIGHEST_AGE])
    forces = np.log1p([*interest.rates, interest.rates[-1]])
    spots = [math.expm1(force) for force in forces * ahead / (years + ahead)]
    return Interest((years, *(years + ahead).tolist()), (0.0, *spots))
