"""Systematic risk: a factor on some rates that all the lives of a scenario share.

Rates are tabulated at a ladder of factors. A scenario's lives are divided between the two rungs
around its own factor, in the proportions that give them that factor on average.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ltcxl.models.assumptions import Assumptions
from ltcxl.simulation.books.plan import SystematicRisk
from ltcxl.simulation.paths.random_numbers import Keys, uniforms
from ltcxl.types import Floats, Integers

# In the logarithm of the factor. Interpolating a square errs by a quarter of this squared.
WIDEST_STEP = 0.1
# Beyond the draws that any path takes.
RUNG_DRAW = 1 << 20


@dataclass(frozen=True, eq=False)
class Ladder:
    risk: SystematicRisk | None
    step: float
    # By scenario: the rung at or below its factor, and the share of its lives on the next one.
    rungs: Integers
    upper_shares: Floats

    @classmethod
    def drawn(cls, risk: SystematicRisk | None, keys: Keys) -> Self:
        if risk is None:
            return cls(None, 0.0, np.zeros(len(keys), dtype=np.int64), np.zeros(len(keys)))
        spread = math.sqrt(math.log1p(risk.volatility**2))
        radii, angles = np.sqrt(-2 * np.log(uniforms(keys, 0))), 2 * np.pi * uniforms(keys, 1)
        logarithms = spread * radii * np.cos(angles) - spread**2 / 2
        step = min(spread, WIDEST_STEP)
        rungs = np.floor(logarithms / step)
        shares = np.expm1(logarithms - rungs * step) / math.expm1(step)
        return cls(risk, step, rungs.astype(np.int64), np.clip(shares, 0.0, 1.0))

    def of_lives(self, keys: Keys, scenarios: Integers) -> Integers:
        """The rung of each life."""
        rungs = self.rungs[scenarios]
        if self.risk is not None:
            rungs += uniforms(keys, RUNG_DRAW) < self.upper_shares[scenarios]
        return rungs

    def at_rung(self, assumptions: Assumptions, rung: int) -> Assumptions:
        if self.risk is None:
            return assumptions
        scales = dict(assumptions.scales)
        for transition in self.risk.transitions:
            scales[transition] = scales.get(transition, 1.0) * math.exp(rung * self.step)
        return replace(assumptions, scales=tuple(sorted(scales.items())))
