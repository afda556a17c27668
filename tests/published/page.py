"""Holds a row of docs/validation.md against the product, and against the published figure."""

import re
from functools import cache
from pathlib import Path

import numpy as np

PAGE = Path(__file__).resolve().parents[2] / "docs" / "validation.md"


@cache
def rows():
    """(published, ours) by quantity, for every table of figures."""
    lines = PAGE.read_text(encoding="utf-8").splitlines()
    cells = [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines if line[:2] == "| "]
    found = [row for row in cells if len(row) == 4 and row[0] != "Quantity"]
    assert len({row[0] for row in found}) == len(found)
    return {row[0]: (row[1], row[2]) for row in found}


def figures(cell):
    """The numbers in a cell, and half a unit of the last place of each."""
    found = re.findall(r"([+-]?\d[\d,]*)(?:\.(\d+))?(%?)", cell)
    units = np.array([0.01 if percent else 1.0 for *_, percent in found])
    values = [float(f"{whole.replace(',', '')}.{places or 0}") for whole, places, _ in found]
    return units * values, units * [0.5001 * 10.0 ** -len(places) for _, places, _ in found]


def shows(quantity, computed, noise=0.0):
    """Assert that the page prints these as ours. Returns them, and the published figures."""
    computed = np.ravel(computed)
    printed, rounding = figures(rows()[quantity][1])
    assert printed.shape == computed.shape, quantity
    assert (abs(computed - printed) <= rounding + noise).all(), (quantity, computed)
    return computed, figures(rows()[quantity][0])[0]


def agrees(quantity, computed, within=None, share=None, noise=0.0):
    """Also assert that they are the published figures: to their rounding, unless a gap is given."""
    computed, published = shows(quantity, computed, noise)
    if within is None:
        within = figures(rows()[quantity][0])[1] if share is None else share * abs(published)
    assert (abs(computed - published) <= within).all(), (quantity, computed)
