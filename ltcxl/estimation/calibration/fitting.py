"""Fitting a model to a target, and measuring any model against one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ltcxl.analysis.case import Life
from ltcxl.errors import InputError
from ltcxl.estimation.calibration.makeham import fit_makeham
from ltcxl.estimation.calibration.perturbation import fit_three_parameters
from ltcxl.estimation.calibration.search import Fit
from ltcxl.estimation.calibration.target import Target, by_sex, target_of, yearly_probabilities
from ltcxl.models.assumptions import Assumptions
from ltcxl.models.laws import Law
from ltcxl.models.model import LawExits, Model, Sex, Transition
from ltcxl.models.projection import death_state
from ltcxl.types import Cell, Floats, Rows

DEFAULT_ITERATIONS = 2000
NO_MOVE = Law("makeham", (0.0, 0.0, 0.0))


@dataclass(frozen=True)
class Method:
    name: Literal["full", "three-parameter"] = "full"
    # The three-parameter method's gamma, alpha and beta; None is searched for.
    tuning: tuple[float | None, ...] = (None, None, None)
    # The most steps in any one search.
    iterations: int = DEFAULT_ITERATIONS


@dataclass(frozen=True, eq=False)
class Calibration:
    """The fit for one sex."""

    target: Target
    fit: Fit
    laws: Mapping[Transition, Law]
    model: Model
    # [year, from, to], from the general solver and not from the fit's own.
    probabilities: Floats
    error: float


def calibrate(life: Life, years: int, method: Method) -> dict[Sex | None, Calibration]:
    """Fit to the model of `life`, from its age. A fit that does not converge is refused."""
    return {sex: _calibrate(each, years, method) for sex, each in by_sex(life).items()}


def fit_error(model: Life, target: Life, years: int, order: Sequence[int]) -> float:
    """`order` is the model's index of each of the target's states.

    With rates by sex, and no sex chosen, it is taken over both sexes together.
    """
    sexes = [sex for sex in by_sex(target) if sex] or list[Sex | None](by_sex(model))
    living = ~np.array(target.model.absorbing)
    gaps = []
    for sex in sexes:
        found, wanted = (
            yearly_probabilities(_of_sex(life, sex), years) for life in (model, target)
        )
        gaps.append((found[:, order][:, :, order] - wanted)[:, living])
    return _root_mean_square(np.array(gaps))


def intensities_block(fits: Mapping[Sex | None, Calibration]) -> Rows:
    header: list[Cell] = ["From", "To", "Law", "a", "b", "c"]
    rows = [header if None in fits else [*header, "Sex"]]
    for sex, each in fits.items():
        states = each.model.states
        rows += [
            [states[origin], states[to], law.name, *law.parameters, *([sex] if sex else [])]
            for (origin, to), law in each.laws.items()
        ]
    return rows


def _calibrate(life: Life, years: int, method: Method) -> Calibration:
    target = target_of(life, years)
    if method.name == "full":
        fit = fit_makeham(target, method.iterations)
    else:
        death = death_state(life.model, life.assumptions)
        fit = fit_three_parameters(target, death, method.tuning, method.iterations)
    laws = _every_law(life.model, target, fit)
    exits = (
        tuple((to, law) for (origin, to), law in laws.items() if origin == state)
        for state in range(len(target.states))
    )
    model = Model(target.states, {None: tuple(LawExits(each) if each else None for each in exits)})
    fitted = Life(model, life.age, assumptions=Assumptions(last_age=life.age + years))
    probabilities = yearly_probabilities(fitted, years)
    error = _root_mean_square(probabilities[:, target.grid.starts] - target.wanted)
    if not fit.converged:
        raise InputError(
            f"options: the fit did not converge in {method.iterations} iterations; its error was "
            f"{error:.4%} and still falling. Raise 'iterations', or fit fewer years."
        )
    if not error <= 1.1 * fit.error + 1e-7:
        raise InputError(
            f"target: the fit did not converge: its error seemed to be {fit.error:.4%}, but is "
            f"{error:.4%} when solved accurately. Leave out ages at which an exit is certain."
        )
    return Calibration(target, fit, laws, model, probabilities, error)


def _every_law(model: Model, target: Target, fit: Fit) -> dict[Transition, Law]:
    """The fitted laws, with zero ones so that the result has all of the target's states."""
    moves = zip(target.grid.origins.tolist(), target.grid.destinations.tolist(), strict=True)
    laws = dict.fromkeys(model.transitions, NO_MOVE) | dict(zip(moves, fit.laws, strict=True))
    named = {state for move in laws for state in move}
    first = min(laws)[0]
    laws |= {(first, state): NO_MOVE for state in range(len(model.states)) if state not in named}
    return dict(sorted(laws.items()))


def _of_sex(life: Life, sex: Sex | None) -> Life:
    own = sex or life.assumptions.sex
    return replace(life, assumptions=replace(life.assumptions, sex=own, female_share=None))


def _root_mean_square(gaps: Floats) -> float:
    return float(np.sqrt(np.mean(gaps**2)))
