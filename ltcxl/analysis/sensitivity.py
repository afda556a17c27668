"""The premium when one assumption at a time is moved down and up."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ltcxl.analysis import valuation
from ltcxl.analysis.case import Case
from ltcxl.analysis.monte_carlo import simulate
from ltcxl.errors import InputError
from ltcxl.models.model import Transition
from ltcxl.models.projection import death_state
from ltcxl.simulation.lives.results import PREMIUM, SimulationSettings
from ltcxl.types import Floats, Progress, Rows

INTEREST, ALL_INCIDENCE, ALL_CLAIM_DEATHS = "Interest", "All incidence", "All deaths in claim"
# Simulated lives are split into this many batches, whose spread gives each change its error.
BATCHES = 25


@dataclass(frozen=True)
class Shocks:
    # The share by which a transition's rate is lowered and raised.
    rates: float = 0.1
    # Taken from, and added to, every rate of interest.
    interest: float = 0.01


@dataclass(frozen=True)
class Premium:
    value: float
    # If simulated: its standard error, and its estimate from each batch of lives.
    standard_error: float = 0.0
    batches: Floats | None = None


@dataclass(frozen=True)
class Response:
    assumption: str
    shock: float
    down: Premium
    up: Premium


@dataclass(frozen=True)
class Sensitivity:
    base: Premium
    responses: tuple[Response, ...]

    def change(self, shocked: Premium) -> float:
        """As a share of the base premium."""
        return shocked.value / self.base.value - 1.0

    def change_error(self, shocked: Premium) -> float:
        """The standard error of `change`. The same lives are behind both premiums."""
        if shocked.batches is None or self.base.batches is None:
            return 0.0
        gaps = shocked.batches - shocked.value / self.base.value * self.base.batches
        return float(np.std(gaps, ddof=1) / math.sqrt(len(gaps)) / abs(self.base.value))


def exact_sensitivity(case: Case, shocks: Shocks, progress: Progress | None = None) -> Sensitivity:
    return _sensitivity(case, shocks, lambda each, _: Premium(valuation.premium(each)), progress)


def simulated_sensitivity(
    case: Case, shocks: Shocks, settings: SimulationSettings, progress: Progress | None = None
) -> Sensitivity:
    """With common random numbers: every premium is estimated from the same seed."""
    batched = replace(settings, lives=math.ceil(settings.all_lives / BATCHES), scenarios=BATCHES)

    def price(each: Case, step: Progress | None) -> Premium:
        result = simulate(each.for_pricing(), batched, step)
        estimate, batches = result.columns[PREMIUM], result.scenarios.get(PREMIUM, np.zeros(0))
        if estimate is None or len(batches) < BATCHES:
            raise InputError(
                "options: too few of the simulated lives pay a premium to estimate it. Raise "
                "'lives', or check the schedule's premium row."
            )
        return Premium(estimate.mean, estimate.standard_error, batches)

    return _sensitivity(case, shocks, price, progress)


def sensitivity_table(result: Sensitivity) -> Rows:
    header = ["Assumption", "Shock", "Base", "Down", "Up", "Change down", "Change up"]
    rows: Rows = [[*header]]
    for each in result.responses:
        premiums = (result.base.value, each.down.value, each.up.value)
        changes = (result.change(each.down), result.change(each.up))
        rows.append([each.assumption, each.shock, *premiums, *changes])
    return rows


def shocked_groups(case: Case) -> dict[str, tuple[Transition, ...]]:
    """Each transition alone; then incidence, and deaths in claim, where there are several."""
    model = case.life.model
    groups: dict[str, tuple[Transition, ...]] = {
        model.transition_name(move): (move,) for move in model.transitions
    }
    issued = case.schedule.issue_state
    living = set(model.living) - {issued}
    in_claim = living.intersection(case.schedule.claim_states) or living
    paid_up = {each for row in case.schedule.rows if row.type == "reduction" for each in row.states}
    insured = {issued} | (paid_up - in_claim)
    together = {
        ALL_INCIDENCE: [
            move for move in model.transitions if move[0] in insured and move[1] in in_claim
        ]
    }
    try:
        death = death_state(model, case.life.assumptions)
    except InputError:
        # Nothing says which state is death, so its transitions are only shocked singly.
        death = -1
    together[ALL_CLAIM_DEATHS] = [
        move for move in model.transitions if move[0] in in_claim and move[1] == death
    ]
    return groups | {name: tuple(moves) for name, moves in together.items() if len(moves) > 1}


def _sensitivity(
    case: Case,
    shocks: Shocks,
    price: Callable[[Case, Progress | None], Premium],
    progress: Progress | None,
) -> Sensitivity:
    if min(case.interest.rates) - shocks.interest <= -1:
        raise InputError("options: 'interest shock' takes interest to -100% or below. Lower it.")
    pairs = [
        (name, shocks.rates, [_scaled(case, moves, 1 + sign * shocks.rates) for sign in (-1, 1)])
        for name, moves in shocked_groups(case).items()
    ]
    curves = (case.interest.shifted(sign * shocks.interest) for sign in (-1, 1))
    pairs.append((INTEREST, shocks.interest, [replace(case, interest=each) for each in curves]))

    def priced(each: Case, position: int, label: str) -> Premium:
        if progress is None:
            return price(each, None)

        def step(done: float, _: str) -> None:
            progress((position + done) / (2 * len(pairs) + 1), label)

        step(0.0, label)
        return price(each, step)

    base = priced(case, 0, "Base premium")
    if not base.value:
        raise InputError(
            "schedule: the premium is 0, so it has no relative change. Check that a benefit can "
            "be paid at this age."
        )
    responses = []
    for index, (name, shock, (down, up)) in enumerate(pairs):
        lower, upper = priced(down, 2 * index + 1, name), priced(up, 2 * index + 2, name)
        responses.append(Response(name, shock, lower, upper))
    return Sensitivity(base, tuple(responses))


def _scaled(case: Case, moves: tuple[Transition, ...], factor: float) -> Case:
    """The shock multiplies any scale already given."""
    assumptions = case.life.assumptions
    scales = dict(assumptions.scales)
    scales |= {move: scales.get(move, 1.0) * factor for move in moves}
    return case.with_assumptions(replace(assumptions, scales=tuple(sorted(scales.items()))))
