"""Calculates each recipe from its page, against matrix exponentials month by month."""

import re

import numpy as np
import pytest
from scipy.linalg import expm

from tests.reference_page import evaluate
from tests.sheets import stacked
from tests.test_guides import ROOT, rows_of, typed

OPENING, *RECIPES, _ = (ROOT / "docs" / "recipes.md").read_text(encoding="utf-8").split("\n## ")
MONTHS = np.arange(721)
DISCOUNTS = 1.04 ** (-MONTHS / 12)
# Active, Level 1, Level 2 and Level 3.
PAYING, CARE = slice(0, 2), slice(2, 4)


def tables(text):
    found = [rows_of(each.strip()) for each in text.split("\n\n") if each.startswith("|")]
    return [[[*map(typed, row)] for row in rows] for rows in found]


def ranges(recipe):
    blocks = {"model": tables(OPENING), "schedule": [], "policies": []}
    for table in tables(recipe):
        if table[0][0] == "From":
            blocks["model"] = [table]
        else:
            name = "policies" if table[0][0] == "Age" else "schedule"
            blocks["model" if "Factor" in table[0][1] else name].append(table)
    return {name: stacked(*own) for name, own in blocks.items() if own}


def monthly_moves(lapses=0.02):
    forces = [[-0.045 - lapses, 0.02, 0.005, 0], [0, -0.35, 0.2, 0], [0, 0, -0.5, 0.2]]
    return expm(np.array([*forces, [0, 0, 0, -0.5]]) / 12)


def lives(moves):
    """[month, state], from the first state."""
    found = [np.eye(4)[0]]
    for step in moves:
        found.append(found[-1] @ step)
    return np.array(found)


def first_payments(present, count):
    """By month: the lives in care that have been paid fewer than so many times."""
    staying = np.linalg.matrix_power(monthly_moves()[CARE, CARE], count).sum(axis=1)
    return present[:, CARE].sum(axis=1) - np.pad(present[:-count, CARE] @ staying, (count, 0))


LIVES = lives([monthly_moves()] * 720)
ANNUITY = 1500 * DISCOUNTS @ LIVES[:, CARE].sum(axis=1)
PREMIUMS = DISCOUNTS * LIVES[:, PAYING].sum(axis=1)


def level_2_or_worse():
    forces = np.array([[-0.065, 0.02], [0, -0.35]]) - np.log(1.04) * np.eye(2)
    years = np.linalg.solve(forces, expm(60 * forces) - np.eye(2))[0]
    return (ANNUITY + 5000 * years @ [0.005, 0.2]) / PREMIUMS[:-1].sum()


def ten_pay():
    return ANNUITY / PREMIUMS[:120:12].sum()


def simple_inflation():
    return 1500 * (1 + 0.05 * ((MONTHS - 1) // 12)) * DISCOUNTS @ first_payments(LIVES, 36)


def rate_increases():
    present = lives(monthly_moves(0.06 if 12 <= month < 36 else 0.02) for month in range(576))
    values = DISCOUNTS[:577, None] * present
    premiums = np.array([300, 360, *[432] * 46])
    return 1500 * values[:, CARE].sum() - premiums @ values[:576:12, PAYING].sum(axis=1)


def paid_up():
    return 1500 * DISCOUNTS[:577] @ first_payments(lives([monthly_moves(0)] * 576), 6)


def one_elimination_period():
    forces = [[-0.04, 0.02, 0, 0], [0, -0.55, 0.3, 0], [0, 0, -0.12, 0.1], [0, 0, 0.3, -0.55]]
    present = lives([expm(np.array(forces) / 12)] * 720)
    return 1500 * DISCOUNTS @ (np.pad(present[:-3, 1], (3, 0)) * np.exp(-0.55 / 4) + present[:, 3])


BY_HAND = level_2_or_worse, ten_pay, simple_inflation, rate_increases, paid_up
BY_HAND += (one_elimination_period,)


@pytest.mark.parametrize(("recipe", "by_hand"), [*zip(RECIPES, BY_HAND, strict=True)], ids=range(6))
def test_a_recipe_gives_what_its_page_says(recipe, by_hand):
    formula, shown = re.search(r"`=(.+)` gives\D+([\d,]+\.\d\d)", recipe).groups()
    found = evaluate(formula, ranges(recipe))
    if isinstance(found, list):
        found = found[1][found[0].index("Reserve")]
    assert found == pytest.approx(by_hand(), rel=1e-4)
    assert float(shown.replace(",", "")) == pytest.approx(found, abs=0.005)
