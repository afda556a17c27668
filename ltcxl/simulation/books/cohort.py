"""Like policies simulated as counts of lives, where a year's payments follow from its one move."""

import math
from typing import NamedTuple

import numpy as np

from ltcxl.compiling import kernel
from ltcxl.contracts.accounts import ACCOUNTS, account_of
from ltcxl.contracts.policy import Policy
from ltcxl.models.basis import Basis
from ltcxl.simulation.books.cohort_draws import DIGITS, draw_binomials
from ltcxl.simulation.paths.random_numbers import Keys
from ltcxl.types import Floats, Integers


class Outcomes(NamedTuple):
    """How a year may end, by origin. Each state's last outcome is to stay."""

    origins: Integers
    destinations: Integers
    # [year, outcome]: the chance for a life that has had none of its state's earlier outcomes.
    chances: Floats


def can_count(basis: Basis, policy: Policy, years_in_force: float) -> bool:
    """Whether birthdays, payments and the valuation all fall on anniversaries of issue."""
    on_anniversaries = not (basis.offset or basis.horizon % 1 or years_in_force % 1)
    simple = all(
        stream.frequency == 1
        and stream.trigger != "refund"
        and not (stream.has_claim_terms or stream.start % 1 or stream.end % 1)
        for stream in policy.streams
    )
    return (
        basis.is_annual and on_anniversaries and simple and not (policy.pool or policy.reductions)
    )


def yearly_outcomes(basis: Basis, first_year: int, years: int) -> Outcomes:
    count = len(basis.states)
    pairs = [
        (origin, destination)
        for origin in range(count)
        for destination in (*np.flatnonzero(basis.possible[origin]), origin)
    ]
    origins, destinations = (np.array(each, dtype=np.int64) for each in zip(*pairs, strict=True))
    moves = np.zeros((years, count, count))
    given = basis.probabilities[first_year : first_year + years]
    moves[: len(given)] = given
    staying = 1.0 - moves.sum(axis=2)
    # A certain exit must leave nobody, not a rounding error.
    moves[:, range(count), range(count)] = np.where(staying > 1e-14, staying, 0.0)
    chances = moves[:, origins, destinations]
    for origin in range(count):
        own = chances[:, origins == origin]
        to_come = np.cumsum(own[:, ::-1], axis=1)[:, ::-1]
        chances[:, origins == origin] = np.divide(own, to_come, out=own * 0, where=to_come > 0)
    return Outcomes(origins, destinations, np.ascontiguousarray(chances))


def yearly_payments(policy: Policy, outcomes: Outcomes, first_year: int) -> Floats:
    """[year, outcome, 2, account]: amounts and their values now, for a unit or a premium of 1.

    A single premium is left out.
    """
    origins, destinations, chances = outcomes
    payments = np.zeros((*chances.shape, 2, len(ACCOUNTS)))
    starts = first_year + np.arange(len(chances), dtype=float)
    now = policy.interest.discount(starts[:1])
    for stream in policy.streams:
        if stream.at_issue:
            continue
        if stream.trigger == "entry":
            paid = np.isin(origins, stream.origins) & np.isin(destinations, stream.states)
            paid &= origins != destinations
        else:
            paid = np.isin(destinations if stream.timing == "arrears" else origins, stream.states)
        delay = stream.trigger == "entry" or stream.timing != "advance"
        covered = (starts >= stream.start) & (starts < math.ceil(stream.end))
        amounts = np.where(covered, stream.levels(starts), 0.0)
        values = amounts * policy.interest.discount(starts + delay) / now
        both = np.stack([amounts, values], axis=1)
        payments[..., account_of(stream)][:, paid] += both[:, None]
    return payments


@kernel()
def follow_cohort(
    outcomes: Outcomes,
    payments: Floats,
    keys: Keys,
    scenarios: Integers,
    present: Integers,
    money: Floats,
    lives: Integers,
) -> None:
    """Take `present[state, k]`, the lives of `scenarios[k]`, through the years, adding to Flows."""
    origins, destinations, chances = outcomes
    states, size = present.shape
    following, drawn = np.empty_like(present), np.empty(size, dtype=np.int64)
    for year in range(len(chances) + 1):
        for state in range(states):
            for place in range(size):
                lives[year, state, np.uint64(scenarios[place])] += present[state, place]
                following[state, place] = 0
        for outcome in range(len(origins) if year < len(chances) else 0):
            if chances[year, outcome] == 0.0:
                continue
            undecided, arrived = present[origins[outcome]], following[destinations[outcome]]
            draw = (year * len(origins) + outcome) * DIGITS
            draw_binomials(keys, draw, undecided, chances[year, outcome], drawn)
            for place in range(size):
                undecided[place] -= drawn[place]
                arrived[place] += drawn[place]
            for measure in range(2):
                for account in range(payments.shape[3]):
                    amount = payments[year, outcome, measure, account]
                    totals = money[measure, account, year]
                    for place in range(size if amount != 0.0 else 0):
                        totals[np.uint64(scenarios[place])] += amount * drawn[place]
        present, following = following, present
