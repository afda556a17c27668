"""What a fit aims at, for one sex: the probabilities after 1, 2, ... years from one age."""

from dataclasses import dataclass, replace

import numpy as np

from ltcxl.analysis.case import Life
from ltcxl.analysis.occupancy import transition_matrices
from ltcxl.errors import InputError
from ltcxl.estimation.calibration.generators import rough_intensities
from ltcxl.estimation.calibration.propagator import Grid
from ltcxl.models.model import Sex
from ltcxl.types import Floats

MOST_MOVES = 150
MOST_STATES = 20


@dataclass(frozen=True, eq=False)
class Target:
    states: tuple[str, ...]
    age: float
    # Its moves are those that the target makes directly at these ages. No others are fitted.
    grid: Grid
    # [year, from, to]: after 1, 2, ... years.
    probabilities: Floats
    # [year, from, to]: about the intensities that each year's own probabilities imply.
    intensities: Floats
    issue_state: int

    @property
    def wanted(self) -> Floats:
        """The rows that count in the error."""
        return self.probabilities[:, self.grid.starts]

    @property
    def is_constant(self) -> bool:
        following = self.probabilities[:-1] @ self.probabilities[0]
        return bool(np.allclose(following, self.probabilities[1:], rtol=0, atol=1e-13))


def by_sex(life: Life) -> dict[Sex | None, Life]:
    """The life once for each sex that has rates of its own; None where sex makes no difference."""
    assumptions = replace(life.assumptions, female_share=None)
    sexes = life.model.sexes
    if not sexes:
        return {None: replace(life, assumptions=assumptions)}
    return {
        sex: replace(life, assumptions=replace(assumptions, sex=sex))
        for sex in ([assumptions.sex] if assumptions.sex else sexes)
    }


def yearly_probabilities(life: Life, years: int) -> Floats:
    return transition_matrices(life, np.arange(1.0, years + 1))


def target_of(life: Life, years: int) -> Target:
    """`life` is of one sex."""
    ((_, basis),) = life.bases()
    if basis.stays is not None:
        raise InputError(
            "target: it has a Stays block, whose rates depend on the time in a state, which "
            "intensities by age cannot follow. Give one-year probabilities."
        )
    if basis.continuance is not None:
        name = basis.states[basis.continuance.origin[0]]
        raise InputError(
            f"target: the rates out of {name} go by claim age or time in claim, which intensities "
            "by age cannot follow. Give probabilities by Age."
        )
    probabilities = yearly_probabilities(life, years)
    count = len(basis.states)
    middles = np.arange(years, dtype=np.float64) + 0.5
    rows = np.minimum((basis.offset + middles).astype(np.int64), len(basis.kinds) - 1)
    continuous = basis.intensities(rows, middles)
    exits, kind = np.unique(basis.probabilities[rows], axis=0, return_inverse=True)
    matrices = [each + np.diag(np.maximum(1.0 - each.sum(axis=1), 0.0)) for each in exits]
    annual = np.array([rough_intensities(matrix) for matrix in matrices])[kind.ravel()]

    lived = slice(0, years + (basis.offset > 0))
    direct = (basis.probabilities + basis.tabulated_intensities)[lived].any(axis=0)
    origins, destinations = np.nonzero(direct | continuous.any(axis=0))
    if not len(origins):
        raise InputError(
            f"target: nobody moves between ages {life.age:g} and {life.age + years:g}, so there is "
            "nothing to fit. Change the age or the years."
        )
    if count > MOST_STATES or len(origins) > MOST_MOVES:
        raise InputError(
            f"target: it has {count} states and {len(origins)} moves, and a fit takes at most "
            f"{MOST_STATES} and {MOST_MOVES}. Merge some states."
        )
    grid = Grid(count, origins, destinations, np.flatnonzero(~basis.absorbing), years)
    intensities = annual + continuous
    return Target(basis.states, life.age, grid, probabilities, intensities, basis.issue_state)
