"""The choices that turn a model into the rates of one life."""

from dataclasses import dataclass
from typing import Literal

from ltcxl.models.model import Sex, Transition
from ltcxl.models.shocks import Shock

DEFAULT_LAST_AGE = 120.0
HIGHEST_AGE = 250.0


@dataclass(frozen=True)
class Frailty:
    """P(frail) = logistic(intercept + sex·g + age·s), with g 1 for men and 2 for women."""

    intercept: float
    sex: float = 0.0
    age: float = 0.0


@dataclass(frozen=True)
class Assumptions:
    sex: Sex | None = None
    # With a share of women, premiums are unisex; `sex` then still says who is being valued.
    female_share: float | None = None
    last_age: float | None = None
    # The calendar year of issue, and the year that the model's rates describe.
    year: int | None = None
    base_year: int | None = None
    # None is death in the issue state; an empty tuple is static mortality.
    improve: tuple[Transition, ...] | None = None
    scales: tuple[tuple[Transition, float], ...] = ()
    frailty: Frailty | None = None
    death_state: int | None = None
    # Where a policy is issued and priced, and where lives start unless another state is named.
    issue_state: int = 0
    # The life's risk classes, as the user wrote them.
    classes: tuple[str, ...] = ()
    # How a fractional age at issue is made whole. None and "exact" leave it as it is.
    age_basis: Literal["last", "nearest", "exact"] | None = None
    # The schedule's claim states, through which the clock of tables by time in claim runs on.
    claim_states: tuple[int, ...] = ()
    shocks: tuple[Shock, ...] = ()
    # In days since 1970. It places the dates of rates by Date among the policy years.
    issue_day: int | None = None
