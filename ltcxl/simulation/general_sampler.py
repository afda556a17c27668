"""Stays on any model: by inverting a tabulated hazard, or a Weibull law in closed form."""

import math
from typing import NamedTuple

import numpy as np

from ltcxl.compiling import kernel
from ltcxl.models.basis import Basis
from ltcxl.models.start import Start
from ltcxl.simulation.hazards import GUIDE_FIRST, GUIDE_SHIFT, HazardTables
from ltcxl.simulation.paths import Indices, Paths
from ltcxl.simulation.random_numbers import FIRST_STAY_DRAW, FRAILTY_DRAW, Keys, uniform
from ltcxl.types import Flags, Floats, Integers

# A stay always ends after it begins, even where adding its true length would be lost to rounding.
SHORTEST_STAY = 1e-12
MOST_MOVES = 10_000
TOO_MANY_STAYS, TOO_MANY_MOVES = -1, -2


class WeibullTables(NamedTuple):
    # The moves of a state are those from first_move[state] up to first_move[state + 1].
    first_move: Integers
    destination: Integers
    # The chance of this move or an earlier one of the same state.
    chance_up_to: Floats
    log_scale: Floats
    shape: Floats
    age_effect: Floats
    frailty_effect: Floats
    frailty_intercept: float
    frailty_age: float
    issue_age: float
    duration: float
    # For lives `duration` into a stay: the chance of frailty by state, and [frail, move] as above.
    frail_at_start: Floats
    chance_at_start: Floats


def weibull_tables(basis: Basis, start: Start) -> WeibullTables:
    states, stays = len(basis.states), basis.stays
    frail = np.zeros(states)
    if stays is None:
        none, moves = np.zeros(0), np.zeros(states + 1, dtype=np.int64)
        return WeibullTables(
            moves, moves, none, none, none, none, none, 0.0, 0.0, 0.0, 0.0, frail, np.zeros((2, 0))
        )
    first_move = np.searchsorted(stays.origin, np.arange(states + 1))
    chances, at_start = np.ones(len(stays.origin)), np.ones((2, len(stays.origin)))
    entry_age = basis.age + start.time - start.duration
    for state in np.flatnonzero(basis.in_stays):
        own = slice(first_move[state], first_move[state + 1])
        chances[own] = _chances_up_to(stays.probability[own])
        if start.duration and start.weights[state]:
            joint = stays.remaining_moves(int(state), entry_age, start.duration)[:, own]
            frail[state] = joint[1].sum()
            at_start[:, own] = [_chances_up_to(weights) for weights in joint]
    with np.errstate(divide="ignore"):
        log_scale = np.log(stays.scale)
    return WeibullTables(
        first_move,
        stays.destination,
        chances,
        log_scale,
        stays.shape,
        stays.age_effect,
        stays.frailty_effect,
        float(stays.frailty_intercept),
        float(stays.frailty_age),
        float(basis.age),
        float(start.duration),
        frail,
        at_start,
    )


def _chances_up_to(weights: Floats) -> Floats:
    totals = np.cumsum(weights)
    return np.asarray(totals / totals[-1]) if totals[-1] else np.ones(len(totals))


@kernel(inline="always")
def _tabulated_move(
    tables: HazardTables, state: int, time: float, has_moved: bool, hazard: float, choice: float
) -> tuple[float, int, bool]:
    """When `hazard` is used up, the destination, and whether it is the move of an annual state."""
    cells = tables.level.shape[1]
    position = max((time - tables.origin) * tables.cells_a_year, 0.0)
    cell = np.uint64(min(int(position), cells - 1))
    x = min(position - cell, 1.0)
    level, slope = tables.level[state, cell], tables.slope[state, cell]
    following = cell + np.uint64(1)
    if not tables.annual[state, cell]:
        rest_of_cell = (1.0 - x) * (level + 0.5 * slope * (1.0 + x))
    elif has_moved:
        rest_of_cell = 0.0
        per_year = int(tables.cells_a_year)
        to_birthday = per_year - (np.int64(cell) + tables.cells_skipped) % per_year
        following = np.uint64(min(np.int64(cell) + to_birthday, cells))
    elif level >= 1.0:
        rest_of_cell = math.inf
    else:
        rest_of_cell = math.log((1.0 - level * x) / (1.0 - level))

    if hazard >= rest_of_cell:
        target = tables.cumulative[state, following] + (hazard - rest_of_cell)
        leading = (np.float64(target).view(np.int64) >> GUIDE_SHIFT) - GUIDE_FIRST
        cell = np.uint64(tables.guide[state, np.uint64(max(leading, 0))])
        cell += np.uint64(tables.cumulative[state, cell + np.uint64(1)] <= target)
        while tables.cumulative[state, cell + np.uint64(1)] <= target:
            cell += np.uint64(1)
        if cell >= cells:
            return math.inf, state, False
        hazard, x = target - tables.cumulative[state, cell], 0.0
        level, slope = tables.level[state, cell], tables.slope[state, cell]

    annual = tables.annual[state, cell]
    if annual:
        x -= (1.0 - level * x) * math.expm1(-hazard) / level
        # Rounding must not carry the move past the birthday, where it would use up the next year.
        x = min(x, 1.0 - 1e-9)
    else:
        force = level + slope * x
        root = math.sqrt(max(force * force + 2.0 * slope * hazard, 1e-300))
        x += 2.0 * hazard / (force + root)
    choice *= level + slope * x
    passed = np.uint64(0)
    for place in range(tables.shares.shape[2]):
        limit = tables.shares[state, cell, place, 0] + tables.shares[state, cell, place, 1] * x
        passed += np.uint64(choice >= limit)
    time = tables.origin + (np.int64(cell) + x) / tables.cells_a_year
    return time, tables.destinations[state, passed], annual


@kernel(inline="always")
def _weibull_move(
    tables: WeibullTables,
    state: int,
    entry_age: float,
    frail: bool,
    elapsed: float,
    hazard: float,
    choice: float,
) -> tuple[float, int]:
    """The rest of a stay that has lasted `elapsed`, and its destination."""
    move = tables.first_move[state]
    for other in range(move, tables.first_move[state + 1] - 1):
        limit = tables.chance_at_start[int(frail), other] if elapsed else tables.chance_up_to[other]
        move += choice >= limit
    log_rate = (
        tables.log_scale[move]
        + tables.age_effect[move] * entry_age
        + tables.frailty_effect[move] * frail
    )
    log_power = math.log(hazard) - log_rate
    if elapsed:
        growth = math.log1p(math.exp(log_power - tables.shape[move] * math.log(elapsed)))
        return elapsed * math.expm1(growth / tables.shape[move]), tables.destination[move]
    return math.exp(log_power / tables.shape[move]), tables.destination[move]


@kernel()
def draw_stays(
    hazards: HazardTables,
    weibull: WeibullTables,
    absorbing: Flags,
    stop: float,
    keys: Keys,
    room: Paths,
    has_moved: Indices,
) -> int:
    """Fill `room`, which holds each life's first state. The number of stays, or a refusal."""
    life, state, destination, begin, end = room[1:]
    with_stays = room.lives if len(weibull.shape) else 0
    entry_age = np.full(with_stays, math.inf)
    frail = np.zeros(with_stays, dtype=np.bool_)
    for stay in range(room.lives):
        has_moved[stay] = 0
    done, count = np.uint64(0), np.uint64(room.lives)
    for moves in range(MOST_MOVES + 1):
        if count + (count - done) > len(life):
            return TOO_MANY_STAYS
        draw, round_end = FIRST_STAY_DRAW + 2 * moves, count
        elapsed = 0.0 if moves else weibull.duration
        # The logarithms go first, so that the loop below keeps its tables in registers.
        for stay in range(done, round_end):
            end[stay] = -math.log(uniform(keys[life[stay]], draw))
        for stay in range(done, round_end):
            who, origin, began = life[stay], state[stay], begin[stay]
            choice = uniform(keys[who], draw + 1)
            if with_stays and weibull.first_move[origin] < weibull.first_move[origin + 1]:
                if entry_age[who] == math.inf:
                    entry_age[who] = weibull.issue_age + began - elapsed
                    logit = weibull.frailty_intercept + weibull.frailty_age * entry_age[who]
                    chance = (
                        weibull.frail_at_start[origin] if elapsed else 1 / (1 + math.exp(-logit))
                    )
                    frail[who] = uniform(keys[who], FRAILTY_DRAW) < chance
                length, to = _weibull_move(
                    weibull, origin, entry_age[who], frail[who], elapsed, end[stay], choice
                )
                time, annual = began + length, False
            else:
                time, to, annual = _tabulated_move(
                    hazards, origin, began, has_moved[stay] != 0, end[stay], choice
                )
            time = max(time, began + SHORTEST_STAY)
            moving = time < stop
            end[stay] = time if moving else math.inf
            destination[stay] = to if moving else origin
            # Always write the next stay, and keep it only if there is one: no branch to mispredict.
            life[count], state[count], begin[count], has_moved[count] = who, to, time, annual
            count += np.uint64(moving & (not absorbing[to]))
        done = round_end
        if done == count:
            return int(np.int64(count))
    return TOO_MANY_MOVES
