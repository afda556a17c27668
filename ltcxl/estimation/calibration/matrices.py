"""One-year matrices taken from a model: their weighted mix, and their generator."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ltcxl.analysis.case import Life
from ltcxl.errors import InputError
from ltcxl.estimation.calibration.generators import embed
from ltcxl.estimation.calibration.target import by_sex, yearly_probabilities
from ltcxl.models.model import Model, RateTable
from ltcxl.types import Cell, Floats, Rows

VERDICTS = {True: "Yes", False: "No", None: "Not known"}


def one_year_matrix(life: Life) -> Floats:
    if any(basis.stays is not None for _, basis in life.bases()):
        raise InputError(
            "model: it has a Stays block, so no one-year matrix describes it. Give one-year "
            "probabilities or intensities."
        )
    if timed := life.model.timed_states:
        raise InputError(
            f"model: the rates out of {life.model.states[timed[0]]} go by claim age or time in "
            "claim, so no one-year matrix describes it. Give rates by Age."
        )
    matrix: Floats = yearly_probabilities(life, 1)[0]
    # Staying is what the exits leave, so a certain exit may leave rounding behind.
    np.fill_diagonal(matrix, np.where(np.diag(matrix) < 1e-12, 0.0, np.diag(matrix)))
    return matrix


def is_one_matrix(model: Model) -> bool:
    """Whether every age has the same one-year probabilities."""
    return not (model.improves or model.factors) and all(
        exits is None
        or (
            isinstance(exits, RateTable)
            and exits.first_age == 0
            and len(exits.rates) == 1
            and not exits.closes
        )
        for by_state in model.exits.values()
        for exits in by_state
    )


def mixed_matrices(life: Life, weights: Mapping[float, float]) -> Rows:
    """A Matrices block: the mean of the one-year matrices at some ages. The weights add to 1."""
    if life.model.depends_on_issue:
        raise InputError(
            "model: it has rates by Issue age, Policy year or Date, so an age has no one matrix to "
            "mix. Give rates by Age."
        )
    lives, states = by_sex(life), life.model.states
    rows: Rows = [[*([] if None in lives else ["Sex"]), "From", *states]]
    for sex, each in lives.items():
        parts = [share * one_year_matrix(replace(each, age=age)) for age, share in weights.items()]
        mix = np.sum(parts, axis=0)
        mix /= mix.sum(axis=1, keepdims=True)
        rows += [
            [*([sex] if sex else []), state, *row]
            for state, row in zip(states, mix.tolist(), strict=True)
        ]
    return rows


def generator_table(life: Life) -> Rows:
    """The verdict and its reason; then, if there is a generator, its Intensities block."""
    states = life.model.states
    found = embed(one_year_matrix(life), states)
    rows: list[list[Cell]] = [
        ["Valid generator", VERDICTS[found.exists]],
        ["Reason", found.reason],
    ]
    if found.generator is not None:
        made = map(tuple, np.argwhere(found.generator > 0).tolist())
        rows += [[], ["From", "To", "Law", "a"]]
        rows += [
            [states[origin], states[to], "constant", float(found.generator[origin, to])]
            for origin, to in sorted({*life.model.transitions, *made})
        ]
    return [[*row, *[""] * (4 - len(row))] for row in rows]
