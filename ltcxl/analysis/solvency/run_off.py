"""The future of each scenario's loss, in proportion to the value of the payments that drive it."""

from dataclasses import replace

import numpy as np

from ltcxl.analysis.portfolio.book import Portfolio
from ltcxl.analysis.portfolio.tranches import tranches
from ltcxl.analysis.reserves import future_flows
from ltcxl.analysis.solvency.standard import SCENARIOS
from ltcxl.contracts.policy import Category
from ltcxl.models.assumptions import HIGHEST_AGE
from ltcxl.models.start import Start
from ltcxl.types import SAME_DATE, Floats, Integers, Progress

# A book of more rows is run off in groups, each as its middle policy is.
FEW_ROWS = 30
# Each group takes a valuation of its own, so their number follows the work that the book takes.
_GROUPS_A_TRANCHE, FEWEST_GROUPS, MOST_GROUPS = 3, 10, 100
_CATEGORIES: tuple[Category, ...] = ("premium", "benefit", "expense")
DRIVERS: dict[str, Category] = dict.fromkeys(SCENARIOS, "benefit")
DRIVERS |= {"Expense": "expense", "Lapses up": "premium", "Mass lapse": "premium"}
_YEARS = int(HIGHEST_AGE) + 1


def run_off(portfolio: Portfolio, losses: Floats, progress: Progress) -> Floats:
    """[SCENARIOS, year from the valuation date], from the losses [SCENARIOS, row] at that date."""
    total, groups = np.zeros((len(SCENARIOS), _YEARS)), _groups(portfolio, losses)
    drivers = [_CATEGORIES.index(DRIVERS[name]) for name in SCENARIOS]
    for done, (middle, members) in enumerate(groups):
        progress(done / len(groups), "Running off the requirement")
        with portfolio.book.naming(middle):
            values = _future_values(portfolio, middle)
        # Where the driver has nothing to come, all the payments stand in for it.
        values = np.where(values[:, :1] > 0, values, values.sum(axis=0))[drivers]
        shares = np.divide(values, values[:, :1], out=0 * values, where=values[:, :1] > 0)
        shares[:, 0] = 1.0
        total += losses[:, members].sum(axis=1)[:, None] * shares
    return total[:, : np.flatnonzero(total.any(axis=0)).max(initial=0) + 1]


def _groups(portfolio: Portfolio, losses: Floats) -> list[tuple[int, Integers]]:
    """Neighbours in claim status and age now, with about equal shares of the losses."""
    book, weights = portfolio.book, np.abs(losses).sum(axis=0)
    rows = np.flatnonzero(weights)
    most = int(np.clip(_GROUPS_A_TRANCHE * len(tranches(portfolio)), FEWEST_GROUPS, MOST_GROUPS))
    if len(rows) <= max(most, FEW_ROWS):
        return [(row, np.array([row])) for row in rows.tolist()]
    claiming = np.isin(book.states, portfolio.claim_states)
    keys = weights, book.sexes, book.terms, book.ages, book.ages + book.years_in_force
    groups = []
    for is_claim in np.unique(claiming[rows]):
        own = rows[claiming[rows] == is_claim]
        own = own[np.lexsort([key[own] for key in keys])]
        count = max(round(most * weights[own].sum() / weights.sum()), 1)
        places = count * (np.cumsum(weights[own]) - weights[own] / 2) / weights[own].sum()
        for part in np.split(np.arange(len(own)), np.flatnonzero(np.diff(places // 1)) + 1):
            groups.append((int(own[part[np.abs(places[part] % 1 - 0.5).argmin()]]), own[part]))
    return groups


def _future_values(portfolio: Portfolio, row: int) -> Floats:
    """[category, year]: the value then of a policy's later payments, each taken as positive."""
    (tranche,) = tranches(portfolio, np.array([row]))
    case, (lives, _) = tranche.case, tranche.now()
    now, premium = float(lives.times[0]), portfolio.book.premiums[row]
    if portfolio.curve_from_valuation:
        case = replace(case, interest=case.interest.starting_at(now))
    dates, values = now + np.arange(_YEARS, dtype=np.float64), np.zeros((len(_CATEGORIES), _YEARS))
    for _, basis, policy, positions in lives.cohorts(case):
        start = Start(tuple(positions.weights[0]), now, float(positions.durations[0]))
        if not any(start.weights):
            continue
        flows = future_flows(case, basis, policy, start)[1]
        # Within a policy year, its payments are taken to fall evenly.
        edges = np.maximum(np.arange(flows.shape[1] + 1.0), now)
        first = min(int(now + SAME_DATE), flows.shape[1])
        sizes = tranche.sizes(policy.streams)[:, 0]
        for stream, size, own in zip(policy.streams, sizes, flows, strict=True):
            size *= (premium if stream.per_premium else 1.0) * (not stream.at_issue)
            later = np.append(np.cumsum(np.abs(size * own)[::-1])[::-1], 0.0)
            values[_CATEGORIES.index(stream.category)] += np.interp(
                dates, edges[first:], later[first:]
            )
    return np.divide(values, case.interest.discount(dates), out=0 * values, where=values > 0)
