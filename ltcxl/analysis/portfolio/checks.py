"""The policies that the model cannot value, all found before any is valued."""

from contextlib import suppress

import numpy as np

from ltcxl.analysis.case import Case
from ltcxl.analysis.portfolio.book import RANDOM_STATE, Portfolio
from ltcxl.analysis.portfolio.faults import Faults
from ltcxl.analysis.portfolio.lives import survivors
from ltcxl.analysis.portfolio.rate_sets import RateSets
from ltcxl.analysis.reserves import time_in_issue_state
from ltcxl.errors import InputError, NoExactMethod
from ltcxl.grouping import gathered
from ltcxl.models.assumptions import HIGHEST_AGE
from ltcxl.models.basis import Basis
from ltcxl.models.tables import BIRTH_YEAR, CALENDAR_YEAR
from ltcxl.types import SAME_DATE, Flags, Integers


def find_faults(portfolio: Portfolio, faults: Faults) -> None:
    """Add to the faults of reading, whose rows are not looked at again."""
    book, good = portfolio.book, np.flatnonzero(~faults.bad)
    ages = book.ages[good]
    excess = good[book.durations[good] > ages + book.years_in_force[good]]
    faults.add(
        excess,
        lambda at: (
            f" has a Duration of {book.durations[at]:g} years, which is more than its age. Give "
            "it in years, or head the column 'Duration (months)' or 'Duration (days)'."
        ),
    )
    good = good[_doubtful(portfolio, good)]
    whole, kinds = np.floor(book.ages[good] + SAME_DATE), portfolio.kinds_of_life[1]
    keys = kinds[book.terms[good]], whole, book.ages[good] - whole > SAME_DATE, book.sexes[good]
    for policies in gathered(good, [*keys, portfolio.calendars[1][good]]):
        case = portfolio.case(int(policies[book.ages[policies].argmax()]))
        try:
            bases = [basis for _, basis in case.life.bases()]
        except InputError as error:
            faults.add(policies, f": {error}")
            continue
        basis = max(bases, key=lambda each: each.horizon)
        _check_dates(portfolio, basis, policies, faults)
        _check_random_states(portfolio, case, policies[~faults.bad[policies]], faults)


def _doubtful(portfolio: Portfolio, policies: Integers) -> Flags:
    """Those that need a look of their own. The rates of all the rest are made in a few steps."""
    book, model, (kinds, places) = portfolio.book, portfolio.model, portfolio.kinds_of_life
    if not len(policies) or model.has_stays(portfolio.issue_state):
        return np.ones(len(policies), dtype=np.bool_)
    ages, kind = book.ages[policies], places[book.terms[policies]]
    attained, sexes = ages + book.years_in_force[policies], portfolio.sexes(policies)
    doubtful = (book.states[policies] == RANDOM_STATE) | ~(attained < HIGHEST_AGE)
    doubtful |= (ages % 1 > 0) & model.depends_on_issue
    doubtful |= (sexes == 0) & np.array([each.female_share is not None for each in kinds])[kind]
    plain = np.flatnonzero(~doubtful)
    sets = RateSets.of(portfolio, policies[plain], sexes[plain])
    last_ages, youngest = np.full(len(sets.ages), -np.inf), np.zeros(len(sets.ages))
    for lives in sets.groups:
        with suppress(InputError):
            found = sets.projected(lives)
            last_ages[lives] = found.last_ages
            youngest[lives] = found.basis.continuance.youngest if found.basis.continuance else 0
    own = sets.places(policies[plain], sexes[plain])
    began = (attained - np.nan_to_num(book.durations[policies]))[plain]
    doubtful[plain] = (attained[plain] >= last_ages[own] - 1) | (began < youngest[own])
    return np.asarray(doubtful)


def _check_dates(portfolio: Portfolio, basis: Basis, policies: Integers, faults: Faults) -> None:
    book = portfolio.book
    ages, years = book.ages[policies], book.years_in_force[policies]
    states, durations = book.states[policies], book.durations[policies]
    last_age = basis.horizon + (ages if basis.closed else basis.age)
    faults.add(
        policies[ages + years > last_age + SAME_DATE],
        lambda at: (
            f" has been in force for {book.years_in_force[at]:g} years since age "
            f"{book.ages[at]:g}, which is past age "
            f"{basis.horizon + (book.ages[at] if basis.closed else basis.age):g}, where the model "
            "ends. Age is the age at issue: correct it, extend the table or raise 'last age'."
        ),
    )
    if (continuance := basis.continuance) is not None:
        early = ages + years - np.nan_to_num(durations) + SAME_DATE < continuance.youngest
        faults.add(
            policies[early & continuance.in_claim[states] & (states != RANDOM_STATE)],
            f" has a claim that began before age {continuance.youngest}, where the rates by Claim "
            "age start. Correct its dates, or extend the table.",
        )
    if basis.in_stays[basis.issue_state]:
        try:
            time_in_issue_state(basis, float(years.max()), None)
        except NoExactMethod:
            unknown = np.isin(states, (basis.issue_state, RANDOM_STATE)) & np.isnan(durations)
            faults.add(
                policies[unknown & (years > 0)],
                f" has no Duration, but {basis.states[basis.issue_state]} has Stays and can be "
                "entered again. Give the time in it: the Years in force, if it was never left.",
            )


def _check_random_states(
    portfolio: Portfolio, case: Case, policies: Integers, faults: Faults
) -> None:
    book = portfolio.book
    drawn = policies[book.states[policies] == RANDOM_STATE]
    if not drawn.size:
        return
    model = portfolio.model
    if model.depends_on_issue or not model.keys.isdisjoint((CALENDAR_YEAR, BIRTH_YEAR)):
        faults.add(
            drawn,
            " has the State 'random', which follows lives from birth, but the rates depend on the "
            "date of issue or on the calendar. Name its state.",
        )
        return
    try:
        alive = survivors(case.life, book.ages[drawn] + book.years_in_force[drawn])
    except InputError as error:
        faults.add(drawn, f" has the State 'random', which follows lives from birth: {error}")
        return
    faults.add(
        drawn[alive.sum(axis=1) < 1e-30],
        lambda at: (
            " has the State 'random', but nobody survives to age "
            f"{book.ages[at] + book.years_in_force[at]:g}. Correct its age, or name its state."
        ),
    )
