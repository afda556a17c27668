"""The states and moves of histories: their names, which is death, and which are claims."""

import re
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from ltcxl.errors import InputError
from ltcxl.estimation.histories.lives import Histories
from ltcxl.inputs.cells.columns import find_header, is_aside, read_table
from ltcxl.inputs.cells.names import find_state, find_states, listed, name_key, read_name
from ltcxl.inputs.cells.transitions import ARROW, split_transition
from ltcxl.inputs.cells.values import as_text, filled, refuse_error, shown
from ltcxl.inputs.limits import MOST_STATES
from ltcxl.inputs.model.state_names import is_slip
from ltcxl.inputs.options.arguments import as_grid, is_omitted
from ltcxl.inputs.tables.reading import LongTable
from ltcxl.lexicon.headers import MOVE_HEADERS
from ltcxl.lexicon.matching import word_key
from ltcxl.lexicon.states import (
    NOT_STATES,
    is_plain_death,
    role_of,
)
from ltcxl.models.model import Model, Transition
from ltcxl.types import Cell, Flags, Integers


def read_moves(
    value: object, argument: str = "moves"
) -> tuple[tuple[str, ...], tuple[Transition, ...]]:
    """The states, in the order in which they are named, and the moves. Both may be empty."""
    if is_omitted(value):
        return (), ()
    grid = as_grid(value, argument)
    if find_header(grid, MOVE_HEADERS, ("From", "To")) is not None:
        table = read_table(grid, argument, MOVE_HEADERS, ("From", "To"))
        pairs = [
            [
                read_name(table.cell(row, end), f"{argument}: {end} in row {number}")
                for end in ("From", "To")
            ]
            for number, row in table.rows
            if table.cell(row, "To") is not None or not is_aside(table.cell(row, "From"))
        ]
    else:
        cells = [cell for row in grid for _, cell in filled(row)]
        texts = [
            text
            for cell in cells
            if word_key(cell) not in ("move", "moves")
            for text in _parts(cell, argument)
        ]
        pairs = [list(read_move(text, argument)) for text in texts]
    names = {name_key(name): name for pair in reversed(pairs) for name in pair}
    order = list(dict.fromkeys(name_key(name) for pair in pairs for name in pair))
    moves = [(order.index(name_key(a)), order.index(name_key(b))) for a, b in pairs]
    for (origin, to), pair in zip(moves, pairs, strict=True):
        if origin == to or role_of(pair[0]) == "death":
            raise InputError(
                f"{argument}: {'>'.join(pair)} is not a move that a life can make. Remove it."
            )
    return tuple(names[key] for key in order), tuple(dict.fromkeys(moves))


def _parts(cell: Cell, argument: str) -> list[str]:
    refuse_error(cell, f"{argument}: a cell")
    parts = [part for part in re.split(r"[;；\n]", str(cell)) if part.strip()]
    return [
        each.strip()
        for part in parts
        for each in (re.split(r"[,+]", part) if len(ARROW.findall(part)) > 1 else [part])
    ]


def read_move(cell: Cell, where: str) -> tuple[str, str]:
    refuse_error(cell, where)
    names = split_transition(as_text(cell))
    if names is None:
        raise InputError(f"{where} has {shown(cell)}, which is not a move. Write it as From>To.")
    return read_name(names[0], where), read_name(names[1], where)


def read_states(table: LongTable, known: Sequence[str]) -> tuple[tuple[str, ...], Integers]:
    """The names, and each row's index among them. With none `known`, they are those seen."""
    cells = table["State"]
    if known:
        found = table.read("State", lambda cell, at: find_state(cell, known, at))
        return tuple(known), np.nan_to_num(found).astype(np.int64)

    def check(cell: Cell, where: str) -> float:
        if word_key(read_name(cell, where)) in NOT_STATES:
            raise InputError(
                f"{where} is {shown(cell)}, which is not a state. To end a life's history, repeat "
                "its last state; if the state is not known, leave the row out."
            )
        return 0.0

    table.read("State", check)
    firsts, index = cells.grouped(name_key)
    names, counts = tuple(map(as_text, firsts)), np.bincount(index)
    if len(names) > MOST_STATES:
        raise InputError(
            f"{table.argument}: State has {len(names):,} different values ({listed(names, 6)}), "
            f"and a model may have {MOST_STATES}. Check that it is the right column."
        )
    for pair in combinations(range(len(names)), 2):
        rare, usual = sorted(pair, key=counts.__getitem__)
        has_stop = len({name_key(names[each]).rstrip(".,;:") for each in pair}) == 1
        is_rare = counts[rare] <= max(1, counts[usual] / 10)
        if has_stop or (is_rare and is_slip(names[rare], names[usual])):
            cause = (
                f" is '{names[rare]}', which looks like '{names[usual]}' misspelt. Spell them "
                "alike or, if they are two states, name both in the moves or the model."
            )
            table.faults.add(index == rare, cause, "State")
    return names, index


def living_states(histories: Histories, moves: Sequence[Transition]) -> Flags:
    return np.isin(np.arange(len(histories.states)), [origin for origin, _ in moves])


def exact_states(
    given: Cell, histories: Histories, moves: Sequence[Transition], where: str
) -> tuple[int, ...]:
    """By default, death: the states without exits that are so named, or else the only one."""
    states = histories.states
    if given is not None and (word_key(given) != "death" or "death" in map(word_key, states)):
        return () if word_key(given) == "none" else find_states(given, states, where)
    ends = np.flatnonzero(~living_states(histories, moves)).tolist()
    deaths = [end for end in ends if role_of(states[end]) == "death" or is_plain_death(states[end])]
    if len(ends) > 1 and not deaths:
        raise InputError(
            f"{where} is needed, since it is not clear which of "
            f"{listed(states[end] for end in ends)} is death. Name the states whose times of entry "
            "are exact, or give 'none'."
        )
    return tuple(deaths or ends)


def claim_states(
    given: Cell, histories: Histories, moves: Sequence[Transition], model: Model | None, where: str
) -> Flags:
    """By default, the model's states with rates by the claim. Without any, each living state but
    the healthy one: the one so named, or else the one in which most lives start."""
    states, living = histories.states, living_states(histories, moves)
    timed = model.timed_states if model else ()
    if given is not None or timed:
        named = () if given is None else find_states(given, states, where)
        return np.isin(np.arange(len(states)), [*named, *timed])
    healthy = np.array([role_of(name) == "healthy" for name in states])
    if not healthy.any() and living.sum() > 1:
        healthy[np.bincount(histories.state[histories.is_first]).argmax()] = True
    return np.asarray(living & ~healthy)
