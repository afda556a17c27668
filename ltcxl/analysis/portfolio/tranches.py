"""Like policies gathered together, so that they can share their work."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ltcxl.analysis.case import Case, Life
from ltcxl.analysis.occupancy import horizon, occupancy
from ltcxl.analysis.portfolio.book import RANDOM_STATE, SEXES, Portfolio
from ltcxl.analysis.reserves import sex_shares
from ltcxl.models.model import RateTable
from ltcxl.types import SAME_DATE, Floats, Integers


@dataclass(frozen=True, eq=False)
class Tranche:
    """The policies issued at one age, to one sex, in one year, and their distinct positions now."""

    # One unit, at issue.
    case: Case
    # Indices into the book, in order of position, and the position of each.
    policies: Integers
    positions: Integers
    # By position: its first policy in the book, years in force, duration, and what a unit has
    # left of the pool (infinite if there is none).
    leaders: Integers
    years: Floats
    durations: Floats
    pools: Floats
    # [position, sex, state]: probabilities that add to 1, for the sexes of `case.cohorts()`.
    weights: Floats

    def with_pool_at(self, position: int) -> Case:
        pool = self.case.pool and replace(self.case.pool, left=float(self.pools[position]))
        return replace(self.case, pool=pool)


def tranches(portfolio: Portfolio) -> Iterator[Tranche]:
    """In an order that does not depend on that of the rows."""
    book = portfolio.book
    birthdays = np.zeros(len(book), dtype=np.int64)
    if portfolio.valuation_year is not None and portfolio.model.improvement:
        attained = np.floor(book.ages + book.years_in_force + SAME_DATE)
        birthdays = (attained - np.floor(book.ages + SAME_DATE)).astype(np.int64)
    ages = np.searchsorted(np.unique(book.ages), book.ages)
    codes = (ages * len(SEXES) + book.sexes) * (birthdays.max() + 1) + birthdays
    # The narrowest type lets NumPy sort in linear time.
    order = np.argsort(codes.astype(np.min_scalar_type(codes.max())), kind="stable")
    for policies in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1):
        yield _tranche(portfolio, policies, int(birthdays[policies[0]]))


def distinct(keys: Sequence[Floats | Integers]) -> tuple[Integers, Integers, Integers]:
    """An order that sorts by the keys; then in it, where each run begins and each one's run."""
    order = np.lexsort(keys[::-1])
    begins = np.zeros(len(order), dtype=np.bool_)
    begins[0] = True
    for key in keys:
        in_order = key[order]
        begins[1:] |= in_order[1:] != in_order[:-1]
    return order, np.flatnonzero(begins), np.cumsum(begins) - 1


def _tranche(portfolio: Portfolio, policies: Integers, birthdays: int) -> Tranche:
    book, first = portfolio.book, int(policies[0])
    assumptions = replace(
        portfolio.assumptions, sex=SEXES[book.sexes[first]] or portfolio.assumptions.sex
    )
    if portfolio.valuation_year is not None:
        assumptions = replace(assumptions, year=portfolio.valuation_year - birthdays)
    life = Life(portfolio.model, float(book.ages[first]), None, assumptions)
    case = Case(life, portfolio.schedule, portfolio.interest, portfolio.term, portfolio.pool)
    with book.naming(first):
        last_year = horizon(life)
    years, states = book.years_in_force[policies], book.states[policies]
    if (late := policies[years > last_year + SAME_DATE]).size:
        raise book.refusal(
            late[0],
            f"has been in force for {book.years_in_force[late[0]]:g} years since age "
            f"{life.age:g}, which is past age {life.age + last_year:g}, where the model ends. Age "
            "is the age at issue: correct it, extend the table or raise 'last age'.",
        )
    durations, pools = _durations(portfolio, case, policies), _pools(portfolio, policies)
    order, begins, positions = distinct([years, states, durations, pools])
    heads = order[begins]
    weights = _state_weights(portfolio, life, policies[heads])
    return Tranche(
        case,
        policies[order],
        positions,
        policies[heads],
        years[heads],
        durations[heads],
        pools[heads],
        weights[:, None] * sex_shares(life, years[heads]),
    )


def _durations(portfolio: Portfolio, case: Case, policies: Integers) -> Floats:
    """Zero wherever the time in the state makes no difference, so that more policies are alike."""
    book = portfolio.book
    durations = np.nan_to_num(book.durations[policies], nan=portfolio.duration)
    attained = case.life.age + book.years_in_force[policies]
    if (excess := np.flatnonzero(durations > attained)).size:
        raise book.refusal(
            policies[excess[0]],
            f"has a Duration of {durations[excess[0]]:g} years, which is more than its age. Give "
            "it in years, or head the column 'Duration (months)' or 'Duration (days)'.",
        )
    matters = case.life.bases()[0][1].in_stays
    matters[list(case.schedule.claim_states)] = True
    states = book.states[policies]
    return np.asarray(durations * (matters[states] | (states == RANDOM_STATE)))


def _pools(portfolio: Portfolio, policies: Integers) -> Floats:
    book = portfolio.book
    used = book.pool_used[policies] / book.units[policies]
    if portfolio.pool is None:
        return np.full(len(policies), np.inf)
    if (overdrawn := policies[used > portfolio.pool.amount * (1 + 1e-9)]).size:
        raise book.refusal(
            overdrawn[0],
            f"has a Pool used of {book.pool_used[overdrawn[0]]:,.2f}, which is more than its "
            f"Units times the 'pool' of {portfolio.pool.amount:,.2f}. Correct one of them.",
        )
    return np.maximum(portfolio.pool.amount - used, 0.0)


def _state_weights(portfolio: Portfolio, life: Life, policies: Integers) -> Floats:
    """[policy, state]"""
    book, model = portfolio.book, portfolio.model
    weights = np.eye(len(model.states))[book.states[policies]]
    drawn = np.flatnonzero(book.states[policies] == RANDOM_STATE)
    if not drawn.size:
        return np.asarray(weights)
    sexes = [life.assumptions.sex] if life.assumptions.sex in model.exits else list(model.exits)
    tables = [each for sex in sexes for each in model.exits[sex] if isinstance(each, RateTable)]
    first_age = float(max((table.first_age for table in tables), default=0))
    # An improvement scale seldom reaches back to the birth of those now insured.
    newborn = Life(model, first_age, None, replace(life.assumptions, improve=()))
    attained = life.age + book.years_in_force[policies[drawn]]
    with book.naming(policies[drawn[0]]):
        alive = occupancy(newborn, attained - first_age) * ~np.array(model.absorbing)
    if (extinct := np.flatnonzero(alive.sum(axis=1) < 1e-30)).size:
        raise book.refusal(
            policies[drawn[extinct[0]]],
            f"has the State 'random', but nobody survives to age {attained[extinct[0]]:g}. Correct "
            "its age, or name its state.",
        )
    weights[drawn] = alive / alive.sum(axis=1, keepdims=True)
    return np.asarray(weights)
