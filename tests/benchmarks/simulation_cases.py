"""The ranges that the simulation benchmarks share, and their check that two answers agree."""

import math

import numpy as np

from tests.public_tables import FOLDER, ITALIAN_TABLE, italian_rows
from tests.sheets import cell

AGE, INTEREST, BENEFIT = 50, 0.01, 12_000.0
CARE = [["State", "Amount"], ["I", BENEFIT]]


def three_state_rows():
    """The Italian table if it is at hand, or else smooth laws of about the same shape."""
    if (FOLDER / ITALIAN_TABLE).is_file():
        print("Model: De Angelis and Di Falco's table for Italian men.")
        return italian_rows()
    print(f"Model: a smooth stand-in, because {ITALIAN_TABLE} is not in {FOLDER}.")
    rows = [["age", "pAD", "pID", "pAI"]]
    for age in range(20, 121):
        ill = 0.12 / (1 + math.exp(-0.13 * (age - 96)))
        dead = 0.75 / (1 + math.exp(-0.12 * (age - 104)))
        rows.append([float(age), dead, 0.9 / (1 + math.exp(-0.07 * (age - 92))), ill])
    return [*rows, [121.0, 1.0, 1.0, 0.0]]


def yearly_matrices(rows):
    """[year from AGE, from, to], with the states in the order A, I, D."""
    header, *body = rows
    table = np.array([row for row in body if row[0] >= AGE], dtype=float)
    ill, dead, ill_dead = (table[:, header.index(name)] for name in ("pAI", "pAD", "pID"))
    matrices = np.zeros((len(table), 3, 3))
    matrices[:, 0] = np.column_stack([1 - ill - dead, ill, dead])
    matrices[:, 1, 1], matrices[:, 1, 2], matrices[:, 2, 2] = 1 - ill_dead, ill_dead, 1.0
    return matrices


def check_agreement(label, found, exact, standard_error):
    gap = (found - exact) / standard_error
    print(f"  {label}: {found:,.2f}, {gap:+.1f} standard errors from the exact {exact:,.2f}")
    if abs(gap) > 4.5:
        raise SystemExit(f"{label} does not agree with the exact value.")


def check_table(table, exact, column="Benefits"):
    found, error = cell(table, "Mean", column), cell(table, "Standard error", column)
    check_agreement("LTC_SIMULATE", found, exact, error)


def show_speed(label, lives, seconds):
    print(f"{label}: {lives / seconds / 1e6:.3g} million lives a second", flush=True)
    return lives / seconds
