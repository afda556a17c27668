"""Policy values after issue."""

from dataclasses import replace

import numpy as np

from ltcxl.analysis.case import Case, Life
from ltcxl.analysis.valuation import premium_charged, stream_factors
from ltcxl.contracts.policy import Policy
from ltcxl.errors import InputError, NoExactMethod
from ltcxl.exact.flows import expected_flows
from ltcxl.exact.premiums_paid import premiums_paid
from ltcxl.exact.probabilities import occupancy
from ltcxl.models.basis import Basis, flags
from ltcxl.models.start import Start
from ltcxl.types import SAME_DATE, Floats


def reserve(
    case: Case, years: float, weights: tuple[float, ...], duration: float | None = None
) -> float:
    """The value of future loss for a life that is in each state with `weights` after `years`.

    `case` describes the policy at issue. The life has been in its state for `duration`.
    """
    cohorts = case.cohorts()
    _check_in_force(case, years, max(max(each[1].horizon, each[2].horizon) for each in cohorts))
    if duration and duration > case.life.age + years:
        raise InputError(
            f"options: 'duration' is {duration:g} years, more than the age. Give it in years."
        )
    charged = charged_after_issue(case)
    total = 0.0
    shares = sex_shares(case.life, np.array([years]))[0]
    for share, (_, basis, policy) in zip(shares, cohorts, strict=True):
        for start in _starts(basis, np.array(weights) * share, years, duration):
            values = future_flows(case, basis, policy, start)[1].sum(axis=1)
            values[[stream.at_issue for stream in policy.streams]] = 0.0
            total += stream_factors(policy.streams, "loss", charged) @ values
    return float(total / case.interest.discount(np.array([years]))[0])


def time_in_issue_state(basis: Basis, years: float, duration: float | None) -> float:
    """For an issue state with Stays, whose clock has run since issue unless the life came back."""
    if not years or not basis.possible[:, basis.issue_state].any():
        return years
    if duration is None:
        name = basis.states[basis.issue_state]
        raise NoExactMethod(
            f"options: {name} has Stays and can be entered again, so its reserve depends on the "
            f"time in it. Give 'duration': {years:g} for a life that has never left."
        )
    return duration


def _starts(basis: Basis, weights: Floats, years: float, duration: float | None) -> list[Start]:
    timed = weights * flags([basis.issue_state], len(weights)) * basis.in_stays
    starts = [Start(tuple(weights - timed), years, duration or 0.0)]
    if timed.any():
        starts.append(Start(tuple(timed), years, time_in_issue_state(basis, years, duration)))
    return [start for start in starts if any(start.weights)]


def future_flows(case: Case, basis: Basis, policy: Policy, start: Start) -> Floats:
    """The `expected_flows` of a policy in force, with the premiums that a refund would return."""
    if start.time and start.time >= policy.horizon:
        return np.zeros((2, len(policy.streams), 1))
    paid = premiums_paid_by(case, basis, policy, start.time, start.duration)
    return expected_flows(basis, policy, start, paid)


def charged_after_issue(case: Case) -> float:
    """The premium charged; 0 for a single premium that nothing later depends on."""
    has_refund = any(row.type == "refund" for row in case.schedule.rows)
    case = replace(case, pool=case.pool and replace(case.pool, left=None))
    return premium_charged(case) if case.schedule.has_premiums or has_refund else 0.0


def premiums_paid_by(
    case: Case, basis: Basis, policy: Policy, years: float, duration: float = 0.0
) -> Floats | None:
    """[state]: the number of premiums that a refund would return; None if nothing needs it."""
    paid = premiums_paid(basis, policy, case.life.start, np.array([years]), np.array([duration]))
    return None if paid is None else paid[0]


def _check_in_force(case: Case, years: float, longest: float) -> None:
    if years > longest + SAME_DATE:
        raise InputError(
            f"years: {years:g} years after issue is past age {case.life.age + longest:g}, where "
            "the model ends. Use fewer years, extend the table or raise 'last age'."
        )


def sex_shares(life: Life, years: Floats) -> Floats:
    """[time, sex, state]: each sex's share of a state's lives, which drifts after issue."""
    bases = life.bases()
    at_issue = np.array([[[share] for share, _ in bases]])
    if len(bases) == 1:
        return at_issue
    lives = [_lives(basis, life.start, years) for _, basis in bases]
    present = at_issue * np.maximum(np.stack(lives, axis=1), 0.0)
    present = np.where(present.sum(axis=1, keepdims=True) > 1e-30, present, at_issue)
    return np.asarray(present / present.sum(axis=1, keepdims=True))


def _lives(basis: Basis, start: Start, years: Floats) -> Floats:
    """With rates by time in claim each date is dear, so a book's are read between months' ends."""
    if basis.continuance is None or len(years) <= 4:
        return occupancy(basis, start, years)
    months = np.arange(np.floor(12 * years.min()), 12 * years.max() + 1) / 12
    return np.array(
        [np.interp(years, months, each) for each in occupancy(basis, start, months).T]
    ).T
