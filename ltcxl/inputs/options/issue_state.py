"""The state in which a policy is issued: inferred where the input settles it, or else asked for.

The order of a model's states never chooses between two answers. Where the evidence is weak or
divided, it only decides between the one answer and the question.
"""

import math
import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np

from ltcxl.errors import InputError
from ltcxl.inputs.cells.names import listed
from ltcxl.lexicon.matching import word_key
from ltcxl.lexicon.states import (
    USUALLY_HEALTHY,
    is_plain_death,
    role_of,
)
from ltcxl.models.model import Exits, Model, StayExits, laws_of, tables_of
from ltcxl.models.tables import AGE, BIRTH_YEAR, CALENDAR_YEAR, DATE, ISSUE_AGE, POLICY_YEAR, Point
from ltcxl.types import Floats

_COMPARED_AT = {
    AGE: 70,
    ISSUE_AGE: 70,
    POLICY_YEAR: 1,
    CALENDAR_YEAR: 2020,
    BIRTH_YEAR: 1950,
    DATE: 18_262,
}


@dataclass(frozen=True)
class IssueState:
    # Only a stand-in while there are `rivals`.
    state: int = 0
    reason: str = ""
    # The names of the states that it could be, if that is not settled.
    rivals: tuple[str, ...] = ()
    is_named: bool = False

    @classmethod
    def named(cls, state: int) -> Self:
        return cls(state, "the option 'issue state' names it", is_named=True)

    def settled(self) -> int:
        if self.rivals:
            raise InputError(
                f"options: it is not clear in which state lives start: {listed(self.rivals)}. "
                f"Name it, as in 'issue state={self.rivals[0]}', here or in the model's Settings."
            )
        return self.state


@dataclass(frozen=True)
class Evidence:
    """The states that a schedule's rows name."""

    premiums: frozenset[int] = frozenset()
    annuities: frozenset[int] = frozenset()
    # Those of annuities with a term that only a claim has, such as Deferred.
    claims: frozenset[int] = frozenset()


@lru_cache(maxsize=256)
def infer_issue_state(model: Model, evidence: Evidence = Evidence()) -> IssueState:
    living = set(model.living)
    if len(living) < 2:
        return IssueState(min(living, default=0), "it is the only state with exits")
    first, reaches = min(living), _reaches(model)
    upstream = {state for state in living if (reaches[state] >= reaches[:, state]).all()}
    healthy = {state for state in living if role_of(model.states[state]) == "healthy"}
    claims = evidence.claims.union(model.timed_states)
    # Premiums that are due only after leaving a healthy state do not say where lives start.
    is_outweighed = evidence.premiums.isdisjoint(healthy) and any(
        reaches[state, list(evidence.premiums)].all() for state in upstream & healthy
    )
    left, reason = living, ""
    for kept, why in (
        (living if is_outweighed else evidence.premiums, "premiums are paid in it"),
        (upstream, "no other state leads to it"),
        (living - set(model.timed_states), "the others have rates by time in claim"),
        (healthy, "its name says so"),
        (living - claims, "the others are claim states"),
    ):
        if len(left) > 1 and left & kept:
            left, reason = left & kept, why
    if len(left) > 1:
        return _by_weak_evidence(model, left, first, evidence)
    (state,) = left
    if state == first or first in claims:
        return IssueState(state, reason)
    if first in healthy and state in evidence.claims - set(model.timed_states):
        # As the issue state, the other could not have its claim terms at all.
        return IssueState(first, "its name says so")
    is_rival = (
        (first in healthy and state not in healthy)
        or (first in evidence.premiums & upstream and state not in evidence.premiums)
        or (first in upstream - evidence.annuities and state not in upstream)
    )
    return _unsettled(model, {first, state}) if is_rival else IssueState(state, reason)


def _by_weak_evidence(model: Model, left: set[int], first: int, evidence: Evidence) -> IssueState:
    # An annuity alone does not mark a claim: it may be a pension.
    unpaid = left - evidence.annuities
    fittest, reason = _lowest_mortality(model, left), "it has the lowest mortality"
    if fittest is None:
        fittest, reason = _first_in_series(model, left), "its label is the first of a series"
    usual = [state for state in left if word_key(model.states[state]) in USUALLY_HEALTHY]
    if fittest is None and usual == [first]:
        fittest, reason = first, "its name suggests it"
    if unpaid == {first if fittest is None else fittest}:
        return IssueState(min(unpaid), "it is the one living state in which no annuity is paid")
    return IssueState(first, reason) if fittest == first else _unsettled(model, left)


def _unsettled(model: Model, states: set[int]) -> IssueState:
    return IssueState(min(states), rivals=tuple(model.states[each] for each in sorted(states)))


def _reaches(model: Model) -> Floats:
    """[from, to]: 1 where some chain of moves leads, or none is needed."""
    reaches = np.eye(len(model.states))
    for move in model.transitions:
        reaches[move] = 1.0
    for _ in range(len(model.states).bit_length()):
        reaches = np.sign(reaches @ reaches)
    return reaches


def _lowest_mortality(model: Model, states: set[int]) -> int | None:
    ends = [state for state, is_end in enumerate(model.absorbing) if is_end]
    deaths = [state for state in ends if is_plain_death(model.states[state])] or ends
    found = set()
    for exits in model.exits.values():
        rates = {state: _force(exits[state], deaths) for state in states}
        lowest, second = sorted(rates.values())[:2]
        is_clear = not any(map(math.isnan, rates.values())) and lowest < 0.99 * second
        found.add(min(rates, key=rates.__getitem__) if is_clear else None)
    return found.pop() if len(found) == 1 else None


def _force(exits: Exits | None, destinations: list[int]) -> float:
    """Roughly, the highest yearly rate of these moves; NaN where no one number gives it."""
    tables = tables_of(exits)
    if isinstance(exits, StayExits) or any(table.is_by_claim for table in tables):
        return math.nan
    age = np.array([float(_COMPARED_AT[AGE])])
    rates = [float(law.intensity(age)[0]) for to, law in laws_of(exits) if to in destinations]
    point = Point({key: np.array(value) for key, value in _COMPARED_AT.items()})
    for table in tables:
        by_move = zip(table.destinations, table.at(point) * table.periods, strict=True)
        rates += [float(rate) for to, rate in by_move if to in destinations]
    return float(np.max(rates, initial=0.0))


def _first_in_series(model: Model, states: set[int]) -> int | None:
    """Of labels such as 1, 2, 2' or State 0, State 1 or A, B."""
    labels = {state: model.states[state].casefold() for state in states}
    if set(labels.values()) == set("abcdefghij"[: len(labels)]):
        return min(labels, key=labels.__getitem__)
    found = {state: re.fullmatch(r"(\D*)(\d{1,6})(\D*)", text) for state, text in labels.items()}
    ranks = {state: (match[1], int(match[2])) for state, match in found.items() if match}
    if len(ranks) < len(states) or len({stem for stem, _ in ranks.values()}) > 1:
        return None
    lowest, second = sorted(ranks.values())[:2]
    return min(ranks, key=ranks.__getitem__) if lowest < second else None
