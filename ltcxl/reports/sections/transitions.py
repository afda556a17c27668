"""One-year transition probabilities by age, as this life meets them."""

import math
from functools import partial

import numpy as np

from ltcxl.exact.probabilities import occupancy as probabilities
from ltcxl.models.basis import Basis
from ltcxl.models.projection import sex_mix
from ltcxl.models.start import Start, certain
from ltcxl.reports.charts import LineChart, Series
from ltcxl.reports.formats import GENERAL, PROBABILITY
from ltcxl.reports.report import Block, Sheet, Table
from ltcxl.reports.sections.policy_results import MOST_DRAWN, PolicyResults
from ltcxl.types import SAME_DATE, Cell, Floats, Progress

SEX_NAMES = {"M": "men", "F": "women", None: ""}


def transitions_sheet(policy: PolicyResults, progress: Progress) -> Sheet | None:
    life, names = policy.case.life, policy.states
    origins = policy.live_states[:MOST_DRAWN]
    charts: list[Block] = []
    tables: list[Block] = []
    sexes = [SEX_NAMES[assumptions.sex] for _, assumptions in sex_mix(life.assumptions)]
    for sex, (_, basis) in zip(sexes, life.bases(), strict=True):
        # Whole years of age, so that a table's own rates are what is shown.
        first = math.ceil(life.age) - life.age
        last = min(policy.years_shown, basis.horizon) - 1 + SAME_DATE
        times = np.arange(first, last, 1 if basis.stays is None else 2)
        if not len(times):
            return None
        ages, suffix = life.age + times, f", {sex}" if sex else ""
        header, columns = ["Age"], [ages]
        for origin in origins:
            progress(origins.index(origin) / len(origins), "Transition probabilities")
            rates = policy.exactly("transitions", partial(_one_year, basis, origin, times))
            if rates is None:
                continue
            reached = [int(to) for to in np.argsort(-rates.max(axis=0))[:MOST_DRAWN]]
            series = []
            for to in sorted(each for each in reached if rates[:, each].max() > 1e-12):
                label = f"Still {names[to]}" if to == origin else f"To {names[to]}"
                series.append(Series(label, rates[:, to], colour=policy.colour(to)))
                if to != origin:
                    header.append(f"{names[origin]} > {names[to]}")
                    columns.append(rates[:, to])
            title = f"From {names[origin]}{suffix}"
            charts.append(LineChart(title, "Age", "Probability", ages, series, y_min=0, y_max=1))
        rows: list[list[Cell]] = np.column_stack(columns).tolist()
        title = f"One-year probabilities{suffix}"
        tables.append(Table(title, header, rows, [GENERAL, PROBABILITY]))
    subtitle = "Where a life in each state is one year later, after any scaling and improvement."
    if life.bases()[0][1].stays is not None:
        subtitle += " In a state with stays, the life has just entered it."
    if len(origins) < len(policy.live_states):
        subtitle += f" The first {MOST_DRAWN} states are shown."
    blocks = [*policy.warning("transitions"), *charts, *tables]
    return Sheet("Transitions", "Transition probabilities by age", subtitle, blocks)


def _one_year(basis: Basis, origin: int, times: Floats) -> Floats:
    """[time, state]"""
    weights = certain(origin, len(basis.states))
    rows = [
        probabilities(basis, Start(weights, time), np.array([time + 1])) for time in times.tolist()
    ]
    return np.asarray(np.clip(np.vstack(rows), 0.0, 1.0))
