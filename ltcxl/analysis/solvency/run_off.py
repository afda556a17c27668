"""The future of each scenario's loss, in proportion to the value of the payments that drive it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ltcxl.analysis.portfolio.book import Portfolio
from ltcxl.analysis.portfolio.tranches import tranches
from ltcxl.analysis.portfolio.values import CATEGORIES
from ltcxl.analysis.reserves import future_flows
from ltcxl.analysis.solvency.standard import SCENARIOS
from ltcxl.contracts.policy import Category
from ltcxl.models.assumptions import HIGHEST_AGE
from ltcxl.models.start import Start
from ltcxl.types import SAME_DATE, Floats, Progress

# Each model point takes a valuation of its own, so their number follows the work of the book.
FEWEST_POINTS, MOST_POINTS = 10, 60
DRIVERS: dict[str, Category] = dict.fromkeys(SCENARIOS, "benefit")
DRIVERS |= {"Expense": "expense", "Lapses up": "premium", "Mass lapse": "premium"}
_YEARS = int(HIGHEST_AGE) + 1


def run_off(portfolio: Portfolio, losses: Floats, progress: Progress) -> Floats:
    """[SCENARIOS, year from the valuation date], from the losses [SCENARIOS, row] at that date."""
    total, points = np.zeros((len(SCENARIOS), _YEARS)), list(_model_points(portfolio, losses))
    drivers = [CATEGORIES.index(DRIVERS[name]) for name in SCENARIOS]
    for done, (row, carried) in enumerate(points):
        progress(done / len(points), "Running off the requirement")
        with portfolio.book.naming(row):
            values = _future_values(portfolio, row)
        # Where the driver has nothing to come, all the payments stand in for it.
        values = np.where(values[:, :1] > 0, values, values.sum(axis=0))[drivers]
        shares = np.divide(values, values[:, :1], out=0 * values, where=values[:, :1] > 0)
        total += carried[:, None] * shares
    total[:, 0] = losses.sum(axis=1)
    return total[:, : np.flatnonzero(total.any(axis=0)).max(initial=0) + 1]


def _model_points(portfolio: Portfolio, losses: Floats) -> Iterator[tuple[int, Floats]]:
    """Rows at about equal steps of the losses, in claim and out of it, with the losses of each.

    Every other row's losses are shared between the two that are next to it in age.
    """
    book, weights = portfolio.book, np.abs(losses).sum(axis=0)
    rows, ages = np.flatnonzero(weights), book.ages + book.years_in_force
    most = min(FEWEST_POINTS + len(tranches(portfolio)), MOST_POINTS)
    if len(rows) <= most:
        yield from ((row, losses[:, row]) for row in rows.tolist())
        return
    claiming = np.isin(book.states, portfolio.claim_states)
    for is_claim in np.unique(claiming[rows]):
        own = rows[claiming[rows] == is_claim]
        own = own[np.lexsort([x[own] for x in (weights, book.sexes, book.terms, book.ages, ages)])]
        passed = np.cumsum(weights[own]) / weights[own].sum()
        count = max(round(most * weights[own].sum() / weights.sum()), 2)
        steps = np.searchsorted(passed, np.linspace(0.0, 1.0, count))
        chosen = np.unique(np.minimum(steps, len(own) - 1))
        # Rows of one age stay apart, in their order.
        places = ages[own] + 1e-3 * passed
        between = np.interp(places, places[chosen], np.arange(len(chosen)))
        lower, size = between.astype(np.int64), len(chosen) + 1
        carried = [
            np.bincount(lower, each * (1 - between % 1), size)
            + np.bincount(lower + 1, each * (between % 1), size)
            for each in losses[:, own]
        ]
        yield from zip(own[chosen].tolist(), np.transpose(carried)[:-1], strict=True)


def _future_values(portfolio: Portfolio, row: int) -> Floats:
    """[category, year]: the value then of a policy's later payments, each taken as positive."""
    (tranche,) = tranches(portfolio, np.array([row]))
    case, (lives, _) = tranche.case, tranche.now()
    now, premium = float(lives.times[0]), portfolio.book.premiums[row]
    if portfolio.curve_from_valuation:
        case = replace(case, interest=case.interest.starting_at(now))
    dates, values = now + np.arange(_YEARS, dtype=np.float64), np.zeros((len(CATEGORIES), _YEARS))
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
            values[CATEGORIES.index(stream.category)] += np.interp(
                dates, edges[first:], later[first:]
            )
    return np.divide(values, case.interest.discount(dates), out=0 * values, where=values > 0)
