"""Random paths of lives that share a basis and a start."""

import numpy as np

from ltcxl.errors import InputError
from ltcxl.models.basis import Basis
from ltcxl.models.start import Start
from ltcxl.simulation.paths.annual_sampler import alias_tables, draw_annual_stays
from ltcxl.simulation.paths.claim_hazards import claim_tables
from ltcxl.simulation.paths.general_sampler import (
    MOST_MOVES,
    TOO_MANY_MOVES,
    draw_stays,
    weibull_tables,
)
from ltcxl.simulation.paths.hazards import hazard_tables
from ltcxl.simulation.paths.random_numbers import STATE_DRAW, Keys, choices, life_keys
from ltcxl.simulation.paths.stays import Indices, Paths, begin_paths
from ltcxl.simulation.scratch import Scratch
from ltcxl.types import SAME_DATE

MOST_STAYS = 1 << 22
LARGEST_BATCH = 1 << 16
STAYS_IN_A_BATCH = 1 << 17
PILOT_LIVES = 256


def on_calendar(time: float) -> float:
    """The nearest month's end, if the time differs from it only by rounding."""
    nearest = round(time * 12) / 12
    return nearest if abs(time - nearest) < SAME_DATE else float(time)


class Sampler:
    """Draws paths from `start` until `stop` years after issue, or else to the basis's horizon.

    It holds only tables, so threads may share it.
    """

    def __init__(self, basis: Basis, start: Start, stop: float | None = None) -> None:
        basis.check_claim_ages(start)
        self.basis = basis
        self.begin = on_calendar(start.time)
        self.stop = float(basis.horizon if stop is None else min(stop, basis.horizon))
        self._weights = np.array(start.weights)
        self.only_state = int(self._weights.argmax()) if self._weights.max() == 1 else None
        self.alias = alias_tables(basis, self.begin, self.stop)
        if self.alias is None:
            self._hazards = hazard_tables(basis, self.begin, self.stop)
            self._weibull = weibull_tables(basis, start)
            self._by_claim = claim_tables(basis, self.begin, start.duration, self.stop)
        self._stays_a_life = 4.0
        self._stays_a_life = len(self.sample(life_keys(0, 0, PILOT_LIVES)).life) / PILOT_LIVES

    @property
    def batch_size(self) -> int:
        """How many lives to sample at once, so that their stays fit in the processor's cache."""
        fitting = int(STAYS_IN_A_BATCH / self._stays_a_life)
        return min(1 << (fitting.bit_length() - 1), LARGEST_BATCH)

    def capacity(self, lives: int) -> int:
        """Room for their stays that is nearly always enough."""
        return int(lives * (1.25 * self._stays_a_life + 1)) + 64

    def sample(self, keys: Keys, scratch: Scratch | None = None) -> Paths:
        """A path for each key. With `scratch`, they are valid until it is next used for paths."""
        scratch = scratch or Scratch()
        lives = len(keys)
        capacity = self.capacity(lives)
        while True:
            room = Paths(
                lives,
                scratch.array("life", capacity, np.uint32),
                scratch.array("state", capacity, np.uint16),
                scratch.array("destination", capacity, np.uint16),
                scratch.array("begin", capacity, np.float64),
                scratch.array("end", capacity, np.float64),
            )
            count = self._fill(keys, room, scratch.array("carried", capacity, np.uint32))
            if count >= 0:
                return Paths._make((lives, *(array[:count] for array in room[1:])))
            if count == TOO_MANY_MOVES or capacity >= max(MOST_STAYS, 256 * lives):
                raise InputError(
                    "model: lives move between states too often to be simulated (the limit is "
                    f"{MOST_MOVES:,} moves each), because of very high rates in both directions. "
                    "Merge those states, or use the exact formulas."
                )
            capacity *= 2

    def _fill(self, keys: Keys, room: Paths, carried: Indices) -> int:
        if self.only_state is None:
            room.state[: room.lives] = choices(keys, STATE_DRAW, self._weights)
        begin_paths(room, self.begin, -1 if self.only_state is None else self.only_state)
        if self.alias is not None:
            return draw_annual_stays(self.alias, keys, room, carried)
        tables = self._hazards, self._weibull, self._by_claim
        return draw_stays(*tables, self.basis.absorbing, self.stop, keys, room, carried)
