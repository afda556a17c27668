"""A table of 60 claim ages by 240 months for each sex: parsing, projecting and looking up."""

import itertools
import time

import numpy as np

from ltcxl.inputs.cells.values import as_grid
from ltcxl.inputs.model.reading import read_model
from ltcxl.models.assumptions import Assumptions
from ltcxl.models.projection import project
from tests.benchmarks.timing import best_time, show_ratio

AGES, MONTHS = [float(age) for age in range(40, 100)], [float(month) for month in range(1, 241)]
LOOKUPS = 100_000


def rate(sex, age, month):
    return (0.01 + 0.05 / month) * age / (80 if sex == "M" else 90)


def active(level):
    rows = ([float(age), level, age / 2000] for age in range(40, 120))
    return [["Age", "Active>Claim", "Active>Dead"], *rows, []]


def grids(level):
    rows = active(level)
    for sex in "MF":
        rows += [[f"Claim>Dead ({sex})", "Claim age"], ["Claim month", *AGES]]
        rows += [[month, *(rate(sex, age, month) for age in AGES)] for month in MONTHS]
    return rows


def long_form(level):
    rows = ([*keys, rate(*keys)] for keys in itertools.product("MF", AGES, MONTHS))
    return [*active(level), ["Sex", "Claim age", "Claim month", "Claim>Dead"], *rows]


def timed(function):
    return best_time(function, 3, time.process_time)


def parsing(name, layout):
    ranges = [layout(level) for level in (0.011, 0.012, 0.013, 0.014)]
    baseline, _ = timed(lambda: as_grid(ranges[0]))
    seconds, given = timed(lambda: read_model(ranges.pop()))
    print(f"{name}: {seconds:.2f} s to parse")
    show_ratio("Parsing against only tidying the cells", seconds / baseline)
    return given.model


def projecting(model):
    def every_life():
        project.cache_clear()
        return [project(model, age, Assumptions(sex=sex)) for sex in "MF" for age in AGES]

    seconds, bases = timed(every_life)
    print(f"Projecting: {seconds / len(bases) * 1e3:.2f} ms a life")
    random = np.random.default_rng(1)
    ages, periods, years = (
        random.integers(*ends, LOOKUPS) for ends in ((40, 100), (0, 240), (0, 80))
    )
    seconds, forces = timed(lambda: bases[0].continuance.forces(ages, periods, years))
    baseline, expected = timed(lambda: -12 * np.log1p(-rate("M", ages, periods + 1)))
    assert np.allclose(forces[:, 0], expected, rtol=1e-12, atol=0)
    print(f"{LOOKUPS:,} forces: {seconds * 1e3:.1f} ms")
    show_ratio("Looking up against the table's own formula in NumPy", seconds / baseline)


if __name__ == "__main__":
    parsing("Long form", long_form)
    projecting(parsing("Two grids", grids))
