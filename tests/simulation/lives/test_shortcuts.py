"""The compiled annual loop, the payments kept aside as certain and the detail miss no term."""

from dataclasses import replace

import numpy as np
import pytest

from ltcxl.analysis.monte_carlo import simulate
from ltcxl.contracts.pool import Pool
from ltcxl.contracts.schedule import ONCE, Row
from ltcxl.simulation.lives.results import LOSS, SimulationSettings
from ltcxl.simulation.paths.random_numbers import life_keys
from ltcxl.simulation.paths.sampling import Sampler
from tests.simulation import by_hand
from tests.simulation.examples import DEAD, FACILITY, HEALTHY, HOME, MODELS, case, life

LIVES, CHARGED = 60, 0.7
CARE = Row("care", "annuity", (HOME, FACILITY), 2.0)
PREMIUM = Row("premium", "premium", (HEALTHY,), 1.0, 1, "advance")
SET_UP = Row("set-up", "expense", (HEALTHY,), 0.3, ONCE)
PLAIN = CARE, PREMIUM, SET_UP
TERMS = {
    "by year": ([replace(row, by_year=(0.5, 1.0, 2.0)) for row in PLAIN], None),
    "waiver": ([CARE, replace(PREMIUM, waiver_after=1.5), SET_UP], None),
    "clock": ([*PLAIN, Row("more", "annuity", (FACILITY,), 1.0, deferred=1, own_clock=True)], None),
    "reduction": ([*PLAIN, Row("less", "reduction", (FACILITY,), 0.5)], None),
    "growing pool": (PLAIN, Pool(5.0, 0.05, ends_policy=True)),
    "empty pool": (PLAIN, Pool(5.0, ends_policy=True, left=0.0)),
    "only of the pool": ([Row("rest", "lump sum", (DEAD,), 1.0, of_pool=True), PREMIUM], Pool(5.0)),
}


@pytest.mark.parametrize("term", TERMS)
def test_the_loss_is_that_of_the_same_lives_by_hand(term):
    rows, pool = TERMS[term]
    asked = case(life(MODELS["annual"]), *rows, pool=pool, premium=CHARGED)
    ((_, basis, policy),) = asked.cohorts()
    paths = Sampler(basis, asked.life.start, policy.horizon).sample(life_keys(1, 0, LIVES))
    expected = np.zeros(len(rows))
    for who in range(LIVES):
        for paid in by_hand.payments(policy, by_hand.history(paths, who, 0.0)):
            expected[policy.streams[paid.stream].row] += paid.present_value(policy.interest) / LIVES
    premiums = np.array([row.type == "premium" for row in rows])
    expected[premiums] *= CHARGED
    loss = expected[~premiums].sum() - expected[premiums].sum()

    found = simulate(asked, SimulationSettings(lives=LIVES), detail=True)
    assert found.columns[LOSS].mean == pytest.approx(loss)
    assert found.detail.reserves.means[0, HEALTHY] == pytest.approx(loss)
    assert found.detail.present_values.sum(axis=0) == pytest.approx(expected)
    assert [found.detail.rows[row.name].mean for row in rows] == pytest.approx(expected)
