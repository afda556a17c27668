"""The numbered lives of one simulation: each one's sex, and its path."""

from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np

from ltcxl.contracts.policy import Policy
from ltcxl.models.basis import Basis
from ltcxl.models.start import Start
from ltcxl.simulation.paths.random_numbers import COHORT_DRAW, choices, life_keys
from ltcxl.simulation.paths.sampling import Sampler
from ltcxl.simulation.paths.stays import Paths
from ltcxl.simulation.payments.ledger import Ledger
from ltcxl.simulation.scratch import Scratch
from ltcxl.types import Integers

# A batch may need a value for each life in each state and stream.
VALUES_IN_A_BATCH = 1 << 21

# A share of the lives, with their basis and policy. The streams of all cohorts correspond.
Cohort: TypeAlias = tuple[float, Basis, Policy]


class Population:
    def __init__(self, cohorts: Sequence[Cohort], start: Start, seed: int) -> None:
        self.cohorts, self.start, self.seed = cohorts, start, seed
        _, self.basis, self.policy = cohorts[0]
        self.samplers = [Sampler(basis, start, policy.horizon) for _, basis, policy in cohorts]
        columns = len(self.basis.states) + len(self.policy.streams)
        sizes = (sampler.batch_size for sampler in self.samplers)
        self.batch_size = min(*sizes, VALUES_IN_A_BATCH // columns)
        self.stop = max(sampler.stop for sampler in self.samplers)
        self._shares = np.array([share for share, _, _ in cohorts])

    def ledgers(self, accounts: Sequence[int | None]) -> list[Ledger]:
        return [Ledger(basis, policy, self.start, accounts) for _, basis, policy in self.cohorts]

    def paths(self, lives: range, scratch: Scratch) -> Iterator[tuple[int, Integers | None, Paths]]:
        """For each cohort: its index, its places among `lives` (None if all), and their paths."""
        out = scratch.array("keys", len(lives), np.uint64)
        keys = life_keys(self.seed, lives.start, len(lives), out)
        if len(self.samplers) == 1:
            yield 0, None, self.samplers[0].sample(keys, scratch)
            return
        drawn = choices(keys, COHORT_DRAW, self._shares)
        for cohort, sampler in enumerate(self.samplers):
            members = np.flatnonzero(drawn == cohort)
            if len(members):
                yield cohort, members, sampler.sample(keys[members], scratch)
