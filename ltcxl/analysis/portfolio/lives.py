"""Where the lives of like policies stand at the valuation date."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from ltcxl.analysis.case import Case, Life
from ltcxl.analysis.occupancy import occupancy
from ltcxl.analysis.portfolio.book import RANDOM_STATE
from ltcxl.analysis.reserves import sex_shares, time_in_issue_state
from ltcxl.contracts.policy import Policy
from ltcxl.exact.in_force import Positions
from ltcxl.grouping import distinct
from ltcxl.models.basis import Basis, flags
from ltcxl.types import Flags, Floats, Integers


@dataclass(frozen=True, eq=False)
class Lives:
    # At issue.
    ages: Floats
    times: Floats
    # [life, state]
    weights: Floats
    # Zero wherever it makes no difference. The second is for the issue state.
    durations: Floats
    issue_durations: Floats
    # In the units of the shared policy. NaN is the default.
    pools_left: Floats

    def __len__(self) -> int:
        return len(self.ages)

    def take(self, chosen: Integers | Flags) -> Self:
        return type(self)(*(getattr(self, each.name)[chosen] for each in fields(self)))

    def followed_by(self, others: Self) -> Self:
        names = [each.name for each in fields(self)]
        return type(self)(*(np.concatenate([getattr(self, n), getattr(others, n)]) for n in names))

    def cohorts(self, case: Case) -> Iterator[tuple[int, Basis, Policy, Positions]]:
        """The lives' shares in each sex of `case.cohorts()`, by its number.

        The issue state is a share of its own where a life has two clocks.
        """
        weights = self.weights[:, None] * sex_shares(case.life, self.times)
        issued = flags([case.schedule.issue_state], weights.shape[2])
        clocks = [(np.ones_like(issued), self.durations)]
        if (self.durations != self.issue_durations).any():
            clocks = [(~issued, self.durations), (issued, self.issue_durations)]
        for sex, (_, basis, policy) in enumerate(case.cohorts()):
            for states, durations in clocks:
                shares = weights[:, sex] * states
                positions = Positions(self.times, shares, durations, self.pools_left, None)
                yield sex, basis, policy, positions


def distinct_lives(
    case: Case, ages: Floats, times: Floats, states: Integers, durations: Floats, pools: Floats
) -> tuple[Lives, Integers]:
    """Those of some policies, and the life of each. A duration is NaN where none is given."""
    basis, issued = case.life.bases()[0][1], case.schedule.issue_state
    timed = [row for row in case.schedule.rows if row.own_clock or row.type == "reduction"]
    states_timed = [*case.schedule.claim_states, *(state for row in timed for state in row.states)]
    matters = basis.in_stays | flags(states_timed, len(basis.states))
    durations = np.where(matters[states] | (states == RANDOM_STATE), durations, 0.0)
    if not basis.in_stays[issued]:
        durations = np.nan_to_num(durations)
    heads, places = distinct([ages, times, states, durations, pools])
    ages, times, states, given = ages[heads], times[heads], states[heads], durations[heads]

    weights = np.eye(len(basis.states))[states]
    if (drawn := states == RANDOM_STATE).any():
        alive = survivors(case.life, (ages + times)[drawn])
        weights[drawn] = alive / alive.sum(axis=1, keepdims=True)
    durations, issue_durations = np.nan_to_num(given), np.nan_to_num(given)
    if basis.in_stays[issued]:
        for life in np.flatnonzero(weights[:, issued]).tolist():
            duration = None if np.isnan(given[life]) else float(given[life])
            issue_durations[life] = time_in_issue_state(basis, float(times[life]), duration)
        durations = np.where(states == issued, issue_durations, durations)
    return Lives(ages, times, weights, durations, issue_durations, pools[heads]), places


def survivors(life: Life, attained: Floats) -> Floats:
    """[age, state]: the chance of being alive in each state, from the model's first age."""
    model = life.model
    first_age = float(model.first_age(life.assumptions.sex))
    # An improvement scale seldom reaches back to the birth of those now insured.
    newborn = Life(model, first_age, None, replace(life.assumptions, improve=()))
    return np.asarray(occupancy(newborn, attained - first_age) * ~np.array(model.absorbing))
