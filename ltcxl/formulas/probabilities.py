"""Exact probabilities, projections and expected times."""

import numpy as np

from ltcxl.analysis import occupancy
from ltcxl.formulas.broadcasting import broadcast
from ltcxl.formulas.cases import read_ranges
from ltcxl.formulas.registry import Result, formula
from ltcxl.inputs.options.arguments import (
    is_omitted,
    is_weights_block,
    read_number,
    read_state,
    read_states,
    read_weights,
    read_years,
)
from ltcxl.models.start import certain
from ltcxl.types import SAME_DATE, Floats, Rows

_YEARS = "The length of time, in years."


@formula(
    'LTC_PROB(model, 60, 10, "Healthy", "Ill")',
    years=_YEARS,
    from_state="The state at that age, or a State, Weight block.",
    to_state="The state after those years, or several joined by +.",
)
def LTC_PROB(
    model: object,
    age: object,
    years: object,
    from_state: object,
    to_state: object,
    options: object = None,
) -> Result:
    """The probability that a life in one state at an age is in another some years later."""
    ranges = read_ranges(model, options)

    def at_dates(age: object, years: list[object], from_state: object, to_state: object) -> Floats:
        if is_omitted(from_state):
            read_state(from_state, ranges.model, "from")
        life = ranges.life(age, from_state, "from")
        present = occupancy.occupancy(life, np.array([read_years(each) for each in years]))
        wanted = list(read_states(to_state, ranges.model, "to"))
        return np.asarray(np.minimum(present[:, wanted].sum(axis=1), 1.0))

    def value(years: object, **others: object) -> float:
        return float(at_dates(years=[years], **others)[0])

    return broadcast(
        value, {"years": at_dates}, age=age, years=years, from_state=from_state, to_state=to_state
    )


@formula('LTC_STAY(model, 60, 10, "Healthy")', years=_YEARS, state="The state at that age.")
def LTC_STAY(
    model: object, age: object, years: object, state: object, options: object = None
) -> Result:
    """The probability of never leaving a state for some years."""
    ranges = read_ranges(model, options)

    def value(age: object, years: object, state: object) -> float:
        index = read_state(state, ranges.model, "state")
        life = ranges.life_in(age, certain(index, len(ranges.model.states)))
        return float(occupancy.staying(life, np.array([read_years(years, "years")]), (index,))[0])

    return broadcast(value, age=age, years=years, state=state)


@formula("LTC_MATRIX(model, 60, 5)", returns_table=True, years=f"{_YEARS} Default: 1.")
def LTC_MATRIX(model: object, age: object, years: object = None, options: object = None) -> Result:
    """The matrix of transition probabilities from an age over some years, as a Matrices block."""
    ranges = read_ranges(model, options)
    span = 1.0 if is_omitted(years) else read_years(years, "years")
    # Every state has its row, so it does not matter which is named.
    life = ranges.life_in(age, certain(0, len(ranges.model.states)))
    matrix = occupancy.transition_matrices(life, np.array([span]))[0]
    states = ranges.model.states
    table: Rows = [["From", *states]]
    return table + [[state, *row] for state, row in zip(states, matrix.tolist(), strict=True)]


@formula(
    "LTC_PROJECT(model, 60, lives, 10)",
    returns_table=True,
    lives="A State, Weight block of the lives at that age, or a number in the issue state.",
    years=_YEARS,
)
def LTC_PROJECT(
    model: object, age: object, lives: object, years: object, options: object = None
) -> Result:
    """The expected number of lives in each state, year by year."""
    ranges = read_ranges(model, options)
    weights = None
    if is_weights_block(lives):
        weights = read_weights(lives, ranges.model, "lives")
        total = sum(read_weights(lives, ranges.model, "lives", normalise=False) or ())
    else:
        total = read_number(lives, "lives", minimum=0)
    span = read_years(years, "years")
    times = np.append(np.arange(span - SAME_DATE), span)
    counts = total * occupancy.occupancy(ranges.life_in(age, weights), times)
    table: Rows = [["Year", *ranges.model.states]]
    return table + np.column_stack([times, counts]).tolist()  # type: ignore[no-any-return]


@formula(
    'LTC_YEARS(model, 60, "Ill", "Healthy", "given=entered")',
    in_state="The state whose years are counted, or several joined by +.",
)
def LTC_YEARS(
    model: object, age: object, in_state: object, state: object = None, options: object = None
) -> Result:
    """The expected years in a state. "count=starts" or "ends" counts whole years;
    "given=entered" averages over the lives that get there."""
    ranges = read_ranges(model, options)
    chosen = ranges.options

    def value(age: object, in_state: object, state: object) -> float:
        states = read_states(in_state, ranges.model, "in_state")
        life = ranges.life(age, state)
        return occupancy.expected_years(
            life, states, chosen.count, chosen.given_entered, chosen.term
        )

    return broadcast(value, age=age, in_state=in_state, state=state)
