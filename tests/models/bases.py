"""Small models as cells, and the rates of their bases by the names of the moves."""

import numpy as np

from ltcxl.inputs.model.reading import read_model
from ltcxl.models.assumptions import Assumptions
from ltcxl.models.projection import project

DEATHS = [["Age", "Active>Dead"], *([age, (age - 50) / 1000] for age in range(60, 80))]
INCIDENCE = [["Age", "Active>Claim"], [60, 0.02], [61, 0.03], [62, 0.04]]
LAPSES = [["Policy year", "Active>Lapsed"], [1, 0.1], [2, 0.05]]
CONTINUANCE = [
    ["Claim>Dead", "Claim age"],
    ["Claim month", 60, 70],
    [1, 0.06, 0.08],
    ["2-12", 0.02, 0.04],
]


def stacked(*blocks):
    return [row for block in blocks for row in (*block, [])]


def basis_of(cells, age=60, **assumptions):
    return project(read_model(cells).model, float(age), Assumptions(**assumptions))


def move_of(basis, name):
    return tuple(map(basis.states.index, name.split(">")))


def yearly(basis, name):
    """By year: the move's probability, or its tabulated intensity."""
    return (basis.probabilities + basis.tabulated_intensities)[:, *move_of(basis, name)]


def in_claim(basis, name, claim_age, months, year=0):
    """The move's whole force at some times in claim."""
    given = basis.continuance
    periods = np.searchsorted(given.edges, np.asarray(months) / 12, "right") - 1
    forces = given.forces(np.array(claim_age), periods, np.array(year))
    column = list(zip(given.origin, given.destination, strict=True)).index(move_of(basis, name))
    return forces[..., column] + basis.tabulated_intensities[year, *move_of(basis, name)]


def force(probability, periods=1):
    return -periods * np.log(1 - np.asarray(probability))
