"""Values under a shock that lasts 12 months from each life's own date, on top of lasting ones.

The rates that this makes differ with the date, so a few dates get a basis each. Many dates share
two bases: with the shock for ever, and without it. The gap between their values, less its expected
value a year on, is the effect of the first year.
"""

from dataclasses import replace

import numpy as np

from ltcxl.analysis.profit.reserves import history_needed
from ltcxl.analysis.solvency.cohort import AT_ONCE, Cohort
from ltcxl.exact.in_force import Positions
from ltcxl.models.basis import ANNUAL, Basis, flags
from ltcxl.models.shocks import Shock
from ltcxl.types import SAME_DATE, Floats, Integers

# So many bases cost about what the two shared ones do.
_FEW_BASES = 2
_FASTEST_FORCE, _SQUARINGS = 50.0, 24


def with_first_year(
    cohort: Cohort, lasting: tuple[Shock, ...], extra: Shock, is_small_book: bool
) -> Floats:
    basis, ages = cohort.basis, cohort.positions.times + cohort.basis.offset
    years = np.floor(ages + SAME_DATE).astype(np.int64)
    parts = np.where(ages - years > SAME_DATE, ages - years, 0.0)
    ends = np.union1d(years + 1, years[parts > 0] + 2)
    # With Stays or such a curve, each date takes a valuation of its own in any case.
    shares_nothing = basis.stays is not None or cohort.curve is not None
    is_exact = basis.is_annual and not (parts.any() or history_needed(basis, cohort.policy))
    if (is_exact or not is_small_book) and len(ends) > _FEW_BASES and not shares_nothing:
        return _from_two_bases(cohort, lasting, extra, years, parts)
    values = np.zeros((len(years), cohort.signs.shape[1]))
    for end in ends.tolist():
        # A year of age has one set of rates, so 12 months that end inside one count in proportion.
        shares = (years + 1 == end) * (1 - parts) + (years + 2 == end) * parts
        own, shocks = np.flatnonzero(shares), (*lasting, replace(extra, end=end - basis.offset))
        values[own] += shares[own, None] * cohort.values(shocks, cohort.positions[own])
    return values


def _from_two_bases(
    cohort: Cohort, lasting: tuple[Shock, ...], extra: Shock, years: Integers, parts: Floats
) -> Floats:
    """The first year's share of the gap is found on birthdays, and read between them."""
    basis, policy, lives = cohort.basis, cohort.policy, cohort.positions
    # Age year 0 starts before issue, unless the age is whole.
    first = max(int(years.min()), int(basis.offset > 0))
    birthdays = np.arange(first, max(int(years.max()), first) + 3)
    times = np.asarray(birthdays - basis.offset, dtype=np.float64)
    grid, places = _grid(cohort, times)
    both = _joined(lives, cohort.with_premiums_paid(grid))
    higher, lower = cohort.values((*lasting, extra), both), cohort.values(lasting, both)
    gaps = np.vstack([(higher - lower)[len(years) :], np.zeros(higher.shape[1])])
    # [birthday, state, column]
    entered, stayed = gaps[places]

    moves = _one_year(cohort.shocked((*lasting, extra)), birthdays[:-1])
    staying = np.einsum("yss->ys", moves)[:, :, None]
    later = moves @ entered[1:] + staying * (stayed - entered)[1:]
    discounts = policy.interest.discount(times)
    effects = entered[:-1] - (discounts[1:] / discounts[:-1])[:, None, None] * later
    if history_needed(basis, policy):
        # The grid knows no claim's length. To feel the shock, one must end and recur in a year.
        effects[:, list(policy.claim_states)] = 0.0

    rows = np.maximum(years - first, 0)
    onwards = np.where(years < first, 0.0, parts)[:, None]

    def read(values: Floats) -> Floats:
        near, far = (np.einsum("ls,lsc->lc", lives.weights, values[rows + n]) for n in (0, 1))
        return np.asarray(near + onwards * (far - near))

    whole = read(entered)
    shares = np.divide(read(effects), whole, out=np.ones(whole.shape), where=whole != 0)
    higher, lower = higher[: len(years)], lower[: len(years)]
    return np.asarray(lower + np.clip(shares, -1.0, 2.0) * (higher - lower))


def _grid(cohort: Cohort, times: Floats) -> tuple[Positions, Integers]:
    """Lives in each living state at each time, and [entered in the last year or before, time,
    state] the number of each, or -1."""
    basis, policy = cohort.basis, cohort.policy
    count = len(basis.states)
    reduced = flags([state for each in policy.reductions for state in each.states], count)
    timed = reduced | flags(policy.claim_states, count)
    durations = np.minimum(np.array([0.5, 1.5])[:, None, None] * timed, times[:, None])
    wanted = np.array([~basis.absorbing, reduced])[:, None] & (times < policy.horizon)[:, None]
    if (table := basis.continuance) is not None:
        wanted &= ~table.in_claim | (basis.age + times[:, None] - durations >= table.youngest)
    places = np.full(wanted.shape, -1)
    places[wanted] = np.arange(wanted.sum())
    places[1] = np.where(reduced, places[1], places[0])
    _, at, states = np.nonzero(wanted)
    whole_pools = np.full(len(at), np.nan)
    # Cover is reduced only after issue.
    dates = np.maximum(times[at], AT_ONCE * reduced[states])
    return Positions(dates, np.eye(count)[states], durations[wanted], whole_pools), places


def _joined(first: Positions, second: Positions) -> Positions:
    names = "times", "weights", "durations", "pools_left"
    arrays = {name: np.concatenate([getattr(first, name), getattr(second, name)]) for name in names}
    if first.premiums_paid is None and second.premiums_paid is None:
        return Positions(**arrays)
    paid = [
        0 * each.weights if each.premiums_paid is None else each.premiums_paid
        for each in (first, second)
    ]
    return Positions(**arrays, premiums_paid=np.concatenate(paid))


def _one_year(basis: Basis, years: Integers) -> Floats:
    """[year of age, from, to]: exact on an annual basis, and from mid-year forces on another."""
    identity, years = np.eye(len(basis.states)), np.minimum(years, len(basis.kinds) - 1)
    annual = basis.probabilities[years]
    leaving = annual.sum(axis=2, keepdims=True)
    exact = annual + identity * (1 - leaving)
    if basis.is_annual:
        return np.asarray(exact)
    forces = basis.intensities(years, years + 0.5 - basis.offset)
    forces += annual * -np.log1p(-np.minimum(leaving, 1 - 1e-12)) / np.maximum(leaving, 1e-300)
    if (table := basis.continuance) is not None:
        # A claim that begins within the year has lasted a third of one, on average over it.
        lasted = (np.arange(24) + 0.5) / 24
        periods = np.searchsorted(table.edges, lasted, side="right") - 1
        timed = table.forces(int(basis.age) + years[:, None], periods, years[:, None])
        weights = (1 - lasted) / (1 - lasted).sum()
        forces[:, table.origin, table.destination] += weights @ np.minimum(timed, _FASTEST_FORCE)
    forces = np.minimum(forces, _FASTEST_FORCE)
    step = identity + (forces - identity * forces.sum(axis=2, keepdims=True)) / 2**_SQUARINGS
    all_annual = np.asarray((basis.kinds[years] <= ANNUAL).all(axis=1))[:, None, None]
    return np.where(all_annual, exact, np.linalg.matrix_power(step, 2**_SQUARINGS))
