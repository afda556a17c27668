"""Stays on one-year probabilities: the year, destination and moment of a move from one draw.

Each state and first year has an alias table (Walker, 1977; built as in Vose, 1991) over every
later year and destination.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ltcxl.compiling import kernel
from ltcxl.models.basis import Basis
from ltcxl.simulation.paths import Indices, Paths, States
from ltcxl.simulation.random_numbers import FIRST_STAY_DRAW, Keys, random_bits
from ltcxl.types import SAME_DATE, Floats, Integers

# A draw is split into the column of the table, the choice within it, and the moment of the year.
MOST_COLUMN_BITS, CHOICE_BITS, MOMENT_BITS = 12, 28, 24
MOST_ENTRIES = 1 << 21
FINISHED = 0xFFFF_FFFF


class AliasTables(NamedTuple):
    column_bits: int
    # [row + column]: the threshold in the high half, then the alias's outcome and the column's own.
    entries: NDArray[np.uint64]
    # By state: the row of a life that starts in it.
    first_rows: Indices
    # By outcome: the span of the move, where it leads, and the row of the stay that follows.
    earliest: Floats
    span: Floats
    destination: States
    next_row: Indices


def alias_tables(basis: Basis, begin: float, stop: float) -> AliasTables | None:
    """For lives observed from `begin` to `stop`. None if the model does not suit the method."""
    if not basis.is_annual:
        return None
    first = math.floor(begin + basis.offset + SAME_DATE)
    last = min(math.ceil(stop + basis.offset - SAME_DATE), len(basis.kinds))
    years, states = last - first, len(basis.states)
    origins, destinations = np.nonzero(basis.possible)
    widest = int(basis.possible.sum(axis=1).max()) * years + 1
    column_bits = max((widest - 1).bit_length(), 1)
    if (
        years < 1
        or column_bits > MOST_COLUMN_BITS
        or states * (years + 1) > 1 << 16
        or states * (years + 1) << column_bits > MOST_ENTRIES
    ):
        return None

    birthdays = np.arange(first, last) - basis.offset
    earliest = np.append(begin, birthdays[1:])
    span = np.minimum(birthdays + 1, stop) - earliest
    moves = basis.probabilities[first:last] * span[:, None, None]
    gone = max(begin - birthdays[0], 0.0)
    moves[0] /= 1 - gone * basis.probabilities[first].sum(axis=1, keepdims=True)

    # Outcome year·states + j is a move to j in that year; the year after the last is "never".
    entries = np.empty(states * (years + 1) << column_bits, dtype=np.uint64)
    exits = np.searchsorted(origins, np.arange(states + 1))
    _fill_entries(moves, exits, np.ascontiguousarray(destinations), column_bits, entries)
    year, destination = np.divmod(np.arange((years + 1) * states), states)
    next_row = (destination * (years + 1) + year + 1) << column_bits
    next_row[basis.absorbing[destination] | (year == years)] = FINISHED
    return AliasTables(
        column_bits,
        entries,
        (np.arange(states) * (years + 1) << column_bits).astype(np.uint32),
        np.append(earliest, np.inf)[year],
        np.append(span, 0.0)[year] * 2.0**-MOMENT_BITS,
        destination.astype(np.uint16),
        next_row.astype(np.uint32),
    )


@kernel()
def _fill_entries(
    moves: Floats,
    exits: Integers,
    destinations: Integers,
    column_bits: int,
    entries: NDArray[np.uint64],
) -> None:
    years, states, width = moves.shape[0], moves.shape[1], 1 << column_bits
    weight = np.empty(width)
    outcome = np.empty(width, dtype=np.int64)
    # Columns still to fill: light ones from the front, heavy ones from the back.
    waiting = np.empty(width, dtype=np.int64)
    for state in range(states):
        for first in range(years + 1):
            staying, used = 1.0, 0
            for year in range(first, years):
                leaving = 0.0
                for to in destinations[exits[state] : exits[state + 1]]:
                    weight[used] = staying * moves[year, state, to] * width
                    outcome[used] = year * states + to
                    leaving += moves[year, state, to]
                    used += 1
                staying *= max(1.0 - leaving, 0.0)
            for column in range(used, width):
                weight[column] = staying * width / (width - used)
                outcome[column] = years * states + state

            light, heavy = 0, width
            for column in range(width):
                if weight[column] < 1.0:
                    waiting[light] = column
                    light += 1
                else:
                    heavy -= 1
                    waiting[heavy] = column
            row = (state * (years + 1) + first) * width
            for column in range(width):
                entries[row + column] = outcome[column] << 16 | outcome[column]
            while light > 0 and heavy < width:
                light -= 1
                small, large = waiting[light], waiting[heavy]
                threshold = int(weight[small] * (1 << CHOICE_BITS) + 0.5)
                entries[row + small] = threshold << 32 | outcome[large] << 16 | outcome[small]
                weight[large] -= 1.0 - weight[small]
                if weight[large] < 1.0:
                    heavy += 1
                    waiting[light] = large
                    light += 1


@kernel()
def draw_annual_stays(tables: AliasTables, keys: Keys, room: Paths, rows: Indices) -> int:
    """Fill `room`, which holds each life's first state. The number of stays, or -1 if too many."""
    life, state, destination, begin, end = room[1:]
    entries, earliest, span, next_row = (
        tables.entries,
        tables.earliest,
        tables.span,
        tables.next_row,
    )
    column_shift = np.uint64(64 - tables.column_bits)
    for stay in range(room.lives):
        rows[stay] = tables.first_rows[state[stay]]
    done, count, draw = np.uint64(0), np.uint64(room.lives), FIRST_STAY_DRAW
    while done < count:
        if count + (count - done) > len(life):
            return -1
        round_end = count
        for stay in range(done, round_end):
            bits = random_bits(keys[life[stay]], draw)
            entry = entries[rows[stay] + (bits >> column_shift)]
            choice = (bits >> np.uint64(MOMENT_BITS)) & np.uint64((1 << CHOICE_BITS) - 1)
            shift = np.uint64(choice >= entry >> np.uint64(32)) << np.uint64(4)
            outcome = (entry >> shift) & np.uint64(0xFFFF)
            moment = np.int64(bits & np.uint64((1 << MOMENT_BITS) - 1)) + 0.5
            time = earliest[outcome] + moment * span[outcome]
            to, row = tables.destination[outcome], next_row[outcome]
            end[stay], destination[stay] = time, to
            # Always write the next stay, and keep it only if there is one: no branch to mispredict.
            life[count], state[count], begin[count], rows[count] = life[stay], to, time, row
            count += np.uint64(row != FINISHED)
        done = round_end
        draw += 2
    return int(np.int64(count))
