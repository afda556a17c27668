"""Small models of every kind, with the same five states, and cases on them."""

import numpy as np

from ltcxl.analysis.case import Case, Life
from ltcxl.contracts.interest import Interest
from ltcxl.contracts.pool import Pool
from ltcxl.contracts.schedule import Schedule
from ltcxl.models.assumptions import Assumptions, Frailty
from ltcxl.models.laws import Law
from ltcxl.models.model import LawExits, Model, RateTable, Stay, StayExits
from ltcxl.models.start import certain

STATES = ("Healthy", "Home", "Facility", "Lapsed", "Dead")
HEALTHY, HOME, FACILITY, LAPSED, DEAD = range(5)
FRAILTY = Assumptions(last_age=85.0, frailty=Frailty(2.0, 0.0, -0.03))


def table(rates, probabilities=True, closes=True, years=24):
    """From age 60, rising 3% a year."""
    rising = 1.03 ** np.arange(years)[:, None] * np.array(rates, dtype=float)
    return RateTable(60, rising, probabilities, closes)


def laws(**rates):
    """Each is a constant, or Makeham's three parameters."""
    forms = {
        name: Law("makeham", rate) if isinstance(rate, tuple) else Law("constant", (rate,))
        for name, rate in rates.items()
    }
    return LawExits(tuple((STATES.index(name), law) for name, law in forms.items()))


def model(healthy, home=None, facility=None):
    return Model(STATES, {None: (healthy, home, facility, None, None)})


_TABLES = (
    table([0, 0.2, 0.05, 0.01, 0.02]),
    table([0.2, 0, 0.15, 0, 0.05]),
    table([0.05, 0.1, 0, 0, 0.15]),
)
_LAWS = (
    laws(Home=(0.1, 1e-4, 0.1), Facility=0.05, Lapsed=0.01, Dead=(0.0, 2e-5, 0.1)),
    laws(Healthy=0.4, Facility=(0.1, 1e-3, 0.07), Dead=0.05),
    laws(Home=0.3, Dead=(0.02, 1e-4, 0.1)),
)
_STAYS = (
    StayExits((Stay(HEALTHY, 0.4, 0.5, 0.8), Stay(FACILITY, 0.6, 0.02, 1.4, 0, 0.03, 1.0))),
    StayExits((Stay(HOME, 0.3, 0.4, 1.0), Stay(DEAD, 0.7, 0.01, 1.2, 0, 0.03, 1.5))),
)
MODELS = {
    "annual": model(*_TABLES),
    "intensities": model(*_LAWS),
    "stays": model(_LAWS[0], *_STAYS),
    "mixed": model(_TABLES[0], table([0.5, 0, 0.3, 0, 0.05], probabilities=False), _STAYS[1]),
}


def life(model, age=60.0, state=HEALTHY, assumptions=FRAILTY, duration=0.0):
    weights = certain(state, len(model.states)) if isinstance(state, int) else state
    return Life(model, age, weights, assumptions, duration)


def case(life, *rows, interest=0.03, **terms):
    curve = interest if isinstance(interest, Interest) else Interest.flat(interest)
    if isinstance(terms.get("pool"), float):
        terms["pool"] = Pool(terms["pool"])
    return Case(life, Schedule(rows), curve, **terms)


def assert_share(hits, expected):
    """Within 4.5 standard errors, which chance alone exceeds once in 150,000 times."""
    error = np.sqrt(expected * (1 - expected) / np.size(hits))
    assert abs(np.mean(hits) - expected) <= 4.5 * error, (np.mean(hits), expected)


def assert_mean(estimate, expected):
    assert abs(estimate.mean - expected) <= 4.5 * estimate.standard_error, (estimate.mean, expected)
