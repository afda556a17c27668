"""Each policy's best estimate, and what each scenario adds to it at the same premium."""

from dataclasses import dataclass

import numpy as np

from ltcxl.analysis.case import Case
from ltcxl.analysis.portfolio.book import Portfolio
from ltcxl.analysis.portfolio.issue_ages import SMALL_BOOK, nodes, summed
from ltcxl.analysis.portfolio.lives import Lives
from ltcxl.analysis.portfolio.tranches import Tranche, each_tranche
from ltcxl.analysis.portfolio.values import Columns
from ltcxl.analysis.solvency.cohort import Cohort, lapse_routes
from ltcxl.analysis.solvency.first_year import with_first_year
from ltcxl.analysis.solvency.moves import Moves
from ltcxl.analysis.solvency.standard import SCENARIOS, Standard
from ltcxl.errors import NoExactMethod
from ltcxl.types import Floats, Progress

# In a book of up to this many rows, each date's first 12 months are valued on their own rates.
FEW_ROWS = 10
# These count only for the policies whose reserve they raise.
_WHERE_WORSE = ("Mortality", "Longevity", "Lapses up", "Lapses down", "Mass lapse")


@dataclass(frozen=True, eq=False)
class Losses:
    """For all the policies of each row."""

    best_estimates: Floats
    # [SCENARIOS, row]
    by_scenario: Floats


def losses(portfolio: Portfolio, moves: Moves, standard: Standard, progress: Progress) -> Losses:
    """The portfolio has every premium."""
    _check_stays(portfolio, moves, standard)
    book, claims = portfolio.book, portfolio.claim_states
    living = portfolio.model.living
    routes = lapse_routes(moves.lapse, tuple(state for state in living if state not in claims))
    lasting, extra = standard.lasting_shocks(moves), standard.first_year_shock(moves)
    is_curve = portfolio.curve_from_valuation and len(portfolio.interest.years) > 1
    values = np.zeros((len(SCENARIOS) + len(routes), len(book)))

    def revalued(cohort: Cohort, scenario: str) -> Floats:
        if scenario == "Expense":
            sizes = standard.expense_shock, standard.expense_inflation_shock
            return cohort.with_dearer_expenses(*sizes)
        if scenario == "Revision" and standard.revision:
            return cohort.revised(standard.revision_shock)
        if scenario == "Disability" and extra is not None:
            return with_first_year(cohort, lasting[scenario], extra, len(book) <= FEW_ROWS)
        return cohort.values(lasting[scenario]) if lasting.get(scenario) else cohort.best_estimate

    def work(tranche: Tranche) -> None:
        columns, own = Columns.of(tranche), tranche.policies
        later = ~columns.at_issue

        def value(case: Case, lives: Lives) -> Floats:
            total = np.zeros((len(lives), len(values), int(later.sum())))
            curve = case.interest if is_curve else None
            for sex, basis, policy, positions in lives.cohorts(case):
                cohort = Cohort(case, sex, basis, policy, positions, columns.signs[:, later], curve)
                found = [cohort.best_estimate, *(revalued(cohort, each) for each in SCENARIOS[:-1])]
                total += np.stack([*found, *(cohort.on_lapse(*each) for each in routes)], axis=1)
            return total.reshape(len(lives), -1)

        lives, places = tranche.now()
        found = summed(nodes(tranche.case, lives, value, len(book) <= SMALL_BOOK), len(lives))
        sizes = columns.sizes * np.where(columns.per_premium[:, None], book.premiums[own], 1.0)
        by_column = found.reshape(len(lives), len(values), -1)[places]
        values[:, own] = np.einsum("psc,cp->sp", by_column, sizes[later])

    each_tranche(portfolio, work, lambda _: None, progress, "Valuing the shocks")
    changes, mass = values[1:] - values[0], len(SCENARIOS) - 1
    changes[mass] = standard.mass_lapse * changes[mass:].max(axis=0)
    changes = changes[: len(SCENARIOS)]
    where_worse = np.isin(SCENARIOS, _WHERE_WORSE)
    changes[where_worse] = np.maximum(changes[where_worse], 0.0)
    return Losses(values[0] * book.counts, changes * book.counts)


def _check_stays(portfolio: Portfolio, moves: Moves, standard: Standard) -> None:
    model = portfolio.model
    for move in moves.incidence if standard.first_year_shock(moves) else ():
        if model.has_stays(move[0]):
            raise NoExactMethod(
                f"model: {model.transition_name(move)} follows a Weibull stay, which cannot take "
                "a shock for 12 months only. Give its rates by age, or give 'incidence shock' and "
                "'first year incidence shock' one value."
            )
