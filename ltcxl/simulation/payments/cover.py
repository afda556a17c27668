"""What is left of each life's cover: after its reductions, and until its policy ends."""

from typing import NamedTuple, Self

import numpy as np

from ltcxl.compiling import kernel
from ltcxl.simulation.paths.stays import Paths
from ltcxl.simulation.payments.spells import Curve, Spells
from ltcxl.types import Flags, Floats


@kernel()
def cover_in_stays(paths: Paths, at_start: Floats, levels: Floats) -> Floats:
    """The share left in each stay, from that of each starting state and each move's level."""
    running, cover = np.empty(paths.lives), np.empty(len(paths.life))
    for stay in range(len(paths.life)):
        life = paths.life[stay]
        cover[stay] = at_start[paths.state[stay]] if stay < paths.lives else running[life]
        running[life] = cover[stay] * levels[stay]
    return cover


class Ending(NamedTuple):
    """When each life's policy ends. That date's payments in arrears are still made."""

    times: Floats
    # Whether its payments in advance are made too.
    after_advance: Flags

    def at_latest(self, times: Floats) -> Self:
        return type(self)(np.minimum(self.times, times), self.after_advance & (self.times <= times))


@kernel()
def until_ending(spells: Spells, curve: Curve, ending: Ending) -> Spells:
    """The spells of a stream that is paid during stays, without what falls due too late."""
    lasts = np.empty(len(spells.life))
    for spell, life in enumerate(spells.life):
        limit = ending.times[life]
        if curve.frequency:
            limit *= curve.frequency
            on_the_date = curve.delay > 0 or ending.after_advance[life]
            limit = np.floor(limit) + 1.0 - curve.delay if on_the_date else np.ceil(limit)
        lasts[spell] = max(min(spells.last[spell], limit), spells.first[spell])
    return Spells(spells.life, spells.first, lasts, spells.amount)
