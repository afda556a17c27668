"""Which of a model's moves are death, incidence, recovery and lapse."""

from collections.abc import Mapping
from dataclasses import dataclass

from ltcxl.analysis.portfolio.book import Portfolio
from ltcxl.errors import InputError
from ltcxl.lexicon.states import Role, role_of
from ltcxl.models.model import Model, Transition

KINDS = ("death", "incidence", "recovery", "lapse")


@dataclass(frozen=True)
class Moves:
    death: tuple[Transition, ...]
    incidence: tuple[Transition, ...]
    recovery: tuple[Transition, ...]
    lapse: tuple[Transition, ...]

    def kind_of(self, move: Transition) -> str | None:
        return next((kind for kind in KINDS if move in getattr(self, kind)), None)


def classify(
    portfolio: Portfolio,
    named: Mapping[str, tuple[Transition, ...]],
    lapse_states: tuple[int, ...] | None = None,
) -> Moves:
    """`named` has, by kind, the moves that the user gave in place of those found."""
    model = portfolio.model
    taken: dict[Transition, str] = {}
    for kind, own in named.items():
        for move in own:
            if taken.setdefault(move, kind) != kind:
                raise InputError(
                    f"options: {model.transition_name(move)} is in both '{taken[move]} moves' and "
                    f"'{kind} moves'. Keep it in one."
                )
    found = _by_states(portfolio, lapse_states)
    if lapse_states is None and "lapse" not in named:
        for move in model.transitions:
            if model.absorbing[move[1]] and move not in found and move not in taken:
                name = model.states[move[1]]
                raise InputError(
                    f"model: it is not clear which risk {model.transition_name(move)} belongs to. "
                    f"Say so with 'lapse state={name}', or name it in 'death moves', 'incidence "
                    "moves' or 'recovery moves'. To leave it unshocked, give 'lapse state' "
                    "another state, or 'none'."
                )
    taken = {move: kind for move, kind in found.items() if kind not in named} | taken
    by_kind = (sorted(move for move, own in taken.items() if own == kind) for kind in KINDS)
    moves = Moves(*map(tuple, by_kind))
    for state in lapse_states or ():
        if "lapse" not in named and all(to != state for _, to in moves.lapse):
            raise InputError(
                f"options: 'lapse state' names {model.states[state]}, but no move into it can be "
                "a lapse. Name another state, or give 'lapse moves'."
            )
    return moves


def _by_states(portfolio: Portfolio, lapse_states: tuple[int, ...] | None) -> dict[Transition, str]:
    model, issued = portfolio.model, portfolio.issue_state
    rows = [row for terms in portfolio.terms for row in terms.schedule.rows]
    ends = {state for state, is_absorbing in enumerate(model.absorbing) if is_absorbing}
    claims = set(portfolio.claim_states) - ends
    stated = portfolio.terms[0].assumptions.death_state
    dead = (_called(model, "death") & ends | {stated}) - {None, *(lapse_states or ())}
    lapsed = set(lapse_states or ())
    if lapse_states is None:
        reduced = {state for row in rows if row.type == "reduction" for state in row.states}
        lapsed = (_called(model, "lapse") | reduced) - claims - dead - {issued}
    recovered = _called(model, "recovered") - claims
    if not dead and len(rest := ends - lapsed - recovered) == 1:
        dead = {*rest}
    # An illness that pays a lump sum is a claim too. A state that is never left may be a death.
    paid = {state for row in rows if row.type == "lump sum" for state in row.states}
    ill = (claims | paid - ends) - lapsed - recovered - {issued}

    def kind(origin: int, to: int) -> str | None:
        if to in dead:
            return "death"
        if to in recovered - lapsed or (origin in ill and to not in ill and to not in ends):
            return "recovery"
        if to in lapsed:
            return "lapse"
        return "incidence" if to in ill and origin not in ill else None

    return {move: found for move in model.transitions if (found := kind(*move))}


def _called(model: Model, role: Role) -> set[int]:
    roles = map(role_of, model.states, model.absorbing)
    return {state for state, own in enumerate(roles) if own == role}
