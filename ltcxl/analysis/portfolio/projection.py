"""The exact expected future of a book, to set beside its simulation."""

from dataclasses import dataclass

import numpy as np

from ltcxl.analysis.case import Case, Life
from ltcxl.analysis.reserves import future_flows
from ltcxl.errors import NoExactMethod
from ltcxl.exact.trajectory import follow
from ltcxl.models.projection import project
from ltcxl.models.start import Start
from ltcxl.simulation.books.life_by_life import Future
from ltcxl.simulation.books.plan import ACCOUNTS, Plan, starting_at
from ltcxl.simulation.lives.outcomes import account_of
from ltcxl.simulation.paths.sampling import on_calendar
from ltcxl.types import Floats, Progress


@dataclass(frozen=True, eq=False)
class ExpectedMoney:
    # [0 for amounts or 1 for their values at the valuation date, account, year], as in Flows.
    money: Floats
    # Where a policy's years do not end with the valuation's, only the sums over all years hold.
    by_year: bool


def expected_lives(plan: Plan, progress: Progress | None = None) -> Floats:
    """[year's end, state], from the valuation date on."""
    numbers: dict[Future, float] = {}
    for group in plan.groups:
        for assumptions, weights in zip(group.sexes, group.weights, strict=True):
            start = Start(tuple(weights), group.years_in_force, group.duration)
            future = Future.of(plan.model, group.age, assumptions, start)
            numbers[future] = numbers.get(future, 0.0) + float(group.counts.sum())
    lives = np.zeros((plan.years + 1, len(plan.model.states)))
    for done, (future, number) in enumerate(numbers.items()):
        if progress is not None:
            progress(done / len(numbers), "Projecting the lives")
        basis = project(plan.model, future.age, future.assumptions)
        times = future.start.time + np.arange(plan.years + 1.0)
        lives += number * follow(basis, future.start, times[-1]).occupancy(times)
    return np.maximum(lives, 0.0)


def expected_money(plan: Plan, progress: Progress | None = None) -> ExpectedMoney | None:
    """None where there is no exact method. Later years than the plan's are left out."""
    money = np.zeros((2, len(ACCOUNTS), plan.years))
    for done, group in enumerate(plan.groups):
        if progress is not None:
            progress(done / len(plan.groups), "Projecting the cash flows")
        now = on_calendar(group.years_in_force)
        interest = starting_at(plan.interest, now)
        scales = np.array([[1.0], [1.0 / interest.discount(np.array([now]))[0]]])
        for assumptions, weights in zip(group.sexes, group.weights, strict=True):
            life = Life(plan.model, group.age, None, assumptions)
            case = Case(life, plan.schedule, interest, plan.term, group.pool)
            _, basis, policy = case.cohorts()[0]
            try:
                flows = future_flows(
                    case, basis, policy, Start(tuple(weights), now, group.duration)
                )
            except NoExactMethod:
                return None
            # The rest of a policy year that is under way goes with the first year.
            years = np.maximum(np.arange(flows.shape[2]) - np.ceil(now), 0).astype(np.int64)
            kept = years < plan.years
            for index, stream in enumerate(policy.streams):
                size = (group.premiums if stream.per_premium else group.units) @ group.counts
                due = size * scales * flows[:, index, kept]
                np.add.at(money[:, account_of(stream)].T, years[kept], due.T)
    by_year = not any(on_calendar(group.years_in_force) % 1 for group in plan.groups)
    return ExpectedMoney(money, by_year)
