"""The compiled loop against the same steps taken from Python."""

import pytest

from ltcxl.analysis.monte_carlo import simulate, summary_table
from ltcxl.contracts.schedule import Row
from ltcxl.simulation.lives import annual_loop as annual_loop
from ltcxl.simulation.lives import outcomes
from ltcxl.simulation.lives.results import SimulationSettings
from ltcxl.simulation.paths.sampling import Sampler
from tests.simulation.examples import DEAD, FACILITY, HEALTHY, HOME, MODELS, case, life

ROWS = [
    Row("home", "annuity", (HOME,), 10.0, 12, growth=0.02),
    Row("facility", "annuity", (FACILITY,), 200.0, 1, "delayed", term=9.0),
    Row("death", "lump sum", (DEAD,), 500.0, 4),
    Row("premium", "premium", (HEALTHY,), 1.0, 2, "advance"),
    Row("commission", "expense", (HEALTHY,), 0.1, share_of="premium"),
]


@pytest.mark.parametrize("cramped", [False, True])
@pytest.mark.parametrize(("rows", "count"), [(1, "exact"), (3, "starts"), (5, "ends")])
def test_it_changes_no_bit_and_gives_way_when_paths_do_not_fit(rows, count, cramped, monkeypatch):
    asked = case(life(MODELS["annual"], 61.3), *ROWS[:rows], term=17.5)
    settings, fitted = SimulationSettings(lives=70_001, count=count), set()

    def watched(*arguments):
        fitted.add(fits := annual_loop.fill_outcomes(*arguments))
        return fits

    monkeypatch.setattr(outcomes, "fill_outcomes", watched)
    if cramped:
        monkeypatch.setattr(Sampler, "capacity", lambda _, lives: 2 * lives)
    found = summary_table(simulate(asked, settings))
    assert fitted == {not cramped}
    monkeypatch.setattr(annual_loop.AnnualLoop, "of", lambda *_: None)
    assert summary_table(simulate(asked, settings)) == found
