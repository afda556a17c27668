"""The trajectory matrix: each life's state on each anniversary."""

import math
from collections.abc import Sequence

import numpy as np

from ltcxl.models.basis import Basis
from ltcxl.models.start import Start
from ltcxl.simulation.paths.random_numbers import COHORT_DRAW, choices, life_keys
from ltcxl.simulation.paths.sampling import Sampler
from ltcxl.simulation.paths.stays import states_at
from ltcxl.types import SAME_DATE, Integers


def yearly_states(
    bases: Sequence[tuple[float, Basis]], start: Start, lives: int, seed: int, term: float | None
) -> Integers:
    """[life, anniversary], from issue to the end of the term or the last age."""
    samplers = [Sampler(basis, start, term) for _, basis in bases]
    dates = np.arange(math.floor(max(sampler.stop for sampler in samplers) + SAME_DATE) + 1.0)
    keys = life_keys(seed, 0, lives)
    cohorts = choices(keys, COHORT_DRAW, np.array([share for share, _ in bases]))
    states = np.empty((lives, len(dates)), dtype=np.int64)
    for cohort, sampler in enumerate(samplers):
        members = np.flatnonzero(cohorts == cohort)
        for first in range(0, len(members), sampler.batch_size):
            some = members[first : first + sampler.batch_size]
            states[some] = states_at(sampler.sample(keys[some]), dates)
    return states
