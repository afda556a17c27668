"""Blocks by any keys: their layouts, and what is refused."""

import random

import numpy as np
import pytest
from pytest import approx

from ltcxl.errors import InputError
from ltcxl.formulas import FORMULAS, LTC_CHECK
from ltcxl.inputs.model.joining import join_models
from ltcxl.inputs.model.reading import read_model
from tests.inputs.ranges import assert_refused, beside, changed
from tests.models.bases import (
    CONTINUANCE,
    DEATHS,
    INCIDENCE,
    LAPSES,
    basis_of,
    force,
    in_claim,
    stacked,
    yearly,
)

AGES, MONTHS = (60, 65, 70), (1, 2, 3)
LONG = [
    ["Claim age", "Claim month", "Claim>Dead"],
    *([age, month, age / 1000 / month] for age in AGES for month in MONTHS),
]
GRID = [
    ["Claim>Dead", "Claim age"],
    ["Claim month", *AGES],
    *([month, *(age / 1000 / month for age in AGES)] for month in MONTHS),
]
TURNED = [["Claim>Dead", "Claim month"], *map(list, zip(*GRID[1:], strict=True))]
TURNED[1][0] = "Claim age"
SURVIVORS = [["Claim year", "Claim>Dead (survivors)"], [0, 1000], [1, 800], [2, 400]]


def columns(block, *kept):
    return [block[0], *([row[at] for at in kept] for row in block[1:])]


@pytest.mark.parametrize(
    "cells",
    [
        LONG,
        GRID,
        TURNED,
        [["Terminations"], [], *([None, *row] for row in GRID), [], [None, "Source: ours"]],
        [[str(cell).replace(".", ",") for cell in row] for row in GRID],
        [GRID[0], GRID[1], *([f"Month {row[0]}", *row[1:]] for row in GRID[2:])],
        [["Claim>Dead", None, "Claim age"], *GRID[1:]],
        stacked(columns(GRID, 0, 1), columns(GRID, 0, 2, 3)),
        stacked(GRID[:3], [*GRID[:2], *GRID[3:]]),
        beside(DEATHS, GRID),
        beside(GRID, DEATHS),
        beside(LONG, LAPSES),
        beside(
            [["Claim>Dead (F)", "Claim age"], *GRID[1:]],
            [["Claim>Dead (M)", "Claim age"], *GRID[1:]],
        ),
        [GRID[0], ["Sex", *GRID[1]], *([sex, *row] for sex in "MF" for row in GRID[2:])],
    ],
)
def test_a_grid_equals_its_long_form_in_any_layout(cells):
    ages, months = np.arange(60, 71)[:, None], np.array(MONTHS)
    found = in_claim(basis_of(cells, sex="F"), "Claim>Dead", ages, months - 0.5)
    assert found == approx(force(ages / 1000 / months, 12), rel=1e-13)
    assert "Warning" not in dict(read_model(cells).notes)


def test_sexes_and_classes_may_run_across_a_grid():
    deaths = [["Active>Dead", "Sex"], ["Age", "M", "F"], [60, 0.2, 0.1], [61, 0.4, 0.3]]
    factors = [["Factor Active>Dead", "Class"], ["Policy year", "A", "B"], [1, 1, 0.5], [2, 1, 2]]
    basis = basis_of(stacked(deaths, factors), sex="F", classes=("B",))
    assert yearly(basis, "Active>Dead") == approx([0.05, 0.6, 1])


def test_each_claim_age_may_have_its_own_bands():
    rows = [["60-69", "1-3", 0.1], ["60-69", "4+", 0.2], ["70+", "1-6", 0.3], ["70+", "7+", 0.4]]
    basis = basis_of([LONG[0], *rows])
    assert in_claim(basis, "Claim>Dead", [[69], [70]], [2, 5, 8]) == approx(
        force([[0.1, 0.2, 0.2], [0.3, 0.3, 0.4]], 12)
    )


def test_shuffled_columns_rows_and_blocks_give_the_same_rates():
    blocks = [
        DEATHS,
        LAPSES,
        LONG,
        [["Age", "Active>Claim", "Claim>Active"], [60, 0.02, 0.1], [61, 0.03, 0.2]],
        [["Claim year", "Factor Claim>Active"], [1, 2], [2, 1]],
        [
            ["Class", "Sex", "Factor Active>Claim"],
            *([c, s, f] for c, f in (("A", 2), ("B", 3)) for s in "MF"),
        ],
    ]

    def rates(cells):
        basis = basis_of(cells, sex="M", classes=("B",))
        by_year = [yearly(basis, f"Active>{to}") for to in ("Claim", "Dead", "Lapsed")]
        by_claim = [
            in_claim(basis, f"Claim>{to}", 63, np.arange(20), 1) for to in ("Active", "Dead")
        ]
        return np.concatenate(by_year + by_claim)

    shuffle = random.Random(1).sample
    for _ in range(30):
        mixed = []
        for header, *rows in shuffle(blocks, len(blocks)):
            order = shuffle(range(len(header)), len(header))
            mixed.append([[row[at] for at in order] for row in (header, *shuffle(rows, len(rows)))])
        for cells in (stacked(*mixed), beside(stacked(*mixed[:3]), stacked(*mixed[3:]), 3)):
            assert rates(cells) == approx(rates(stacked(*blocks)), rel=1e-13)


YEARS = [["Claim year", "Claim>Dead"], [2, 0.2]]


@pytest.mark.parametrize(
    ("cells", "naming"),
    [
        (changed(GRID, 3, 0, 4), "row 1|gap|Claim month 2"),
        (changed(GRID, 3, 0, "2-3"), "Claim month 3|twice|row 4|row 5"),
        (changed(GRID, 3, 2, None), "gap|Claim age 65, Claim month 2"),
        (changed(GRID, 4, 2, None), "gap|Claim age 65, Claim month 3"),
        (changed(GRID, 2, 1, None), "gap|Claim age 60, Claim month 1"),
        ([*GRID, [4]], "Claim month 4|empty"),
        (changed(GRID, 3, 2, "#N/A"), "Claim>Dead|Claim month 2, Claim age 65|row 4, column 3"),
        (changed(GRID, 3, 2, 1.5), "more than 1|row 4, column 3"),
        (changed(GRID, 2, 0, 0), "Claim month 0|survivors"),
        (changed(GRID, 2, 0, "1 year"), "Claim month in row 3|'1 year'"),
        (changed(GRID, 2, 0, 45394), "row 3|date"),
        (changed(GRID, 1, 3, "Ultimate"), "Claim age in column 4|'Ultimate'"),
        (changed(GRID, 1, 3, 65), "Claim age 65|twice"),
        (changed(GRID, 1, 2, None), "column 3|no header"),
        (changed(GRID, 0, 1, "Clam age"), "'Clam age'|Claim age"),
        (changed(GRID, 0, 0, "Deaths"), "'Deaths'|corner"),
        (changed(GRID, 0, 1, "Claim year"), "Claim month|Claim year"),
        (changed(LONG, 0, 1, "Claim mont"), "'Claim mont'|Claim month"),
        (changed(LAPSES, 0, 0, "Polcy year"), "'Polcy year'|Policy year"),
        ([["Age", "Duration", "Ill>Dead"], [60, 1, 0.1], [60, 2, 0.1]], "'Duration'|Claim year"),
        (stacked(LAPSES, [["Age", "qx"], [60, 0.1]]), "Alive|Active>Dead"),
        (changed(LONG, 2, 0, None), "Claim age in row 3"),
        (stacked(GRID, YEARS), "Claim>Dead|gap|Claim month 3|Claim year 2"),
        (stacked(GRID, changed(YEARS, 1, 0, 1)), "Claim>Dead|overlap"),
        (stacked(GRID, changed(YEARS, 0, 0, "Policy year")), "Claim>Dead|twice"),
        (stacked(DEATHS, [["Active>Dead", "Age"], [0.1, 60]]), "Active>Dead|twice|rows 1 and 23"),
        (changed(SURVIVORS, 3, 1, 900), "rise from 800 to 900|Claim year 2|row 4"),
        (changed(SURVIVORS, 3, 0, 3), "gap|Claim year 2"),
        (stacked(DEATHS, [["Age", "Factor Active>Ded"], [60, 1]]), "Active>Ded|Active>Dead"),
        (stacked(DEATHS, [["Age", "Factor Active>Dead"], [60, -1]]), "row 24|negative"),
        (stacked(DEATHS, [["Sex", "Factor Active>Dead"], ["F", 2]]), "women|men"),
        (stacked(DEATHS, [["Class", "Factor Active>Dead"], ["A", 2], ["B"]]), "class B|empty"),
        (
            stacked(
                DEATHS,
                [["Policy year", "Active>Lapsed (F)"], [1, 0.1]],
                [["Age", "Active>Ill (M)"], [60, 0.1]],
            ),
            "no rates for",
        ),
        (stacked(DEATHS, [["Policy year", "Improvement Active>Dead"], [1, 0.01]]), "Policy year"),
        (beside(INCIDENCE, [*LAPSES, [3, 0.1]], 0), "Policy year|empty column"),
    ],
)
def test_bad_input_is_named_by_block_key_and_cell(cells, naming):
    assert_refused(read_model, cells, naming=naming)


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (changed(GRID, 4, 3, None), "Claim age 70, Claim month 3"),
        (stacked(changed(GRID, 4, 0, "3+"), [["Age", "Claim>Dead"], [60, 0.1]]), "never take over"),
        (stacked(DEATHS, [["Age", "Factor Active>Dead"], [60, 80]]), "percent"),
        (stacked(DEATHS, *[[["Policy year", "Factor Active>Dead"], [1, 2]]] * 2), "both multiply"),
        (
            stacked(
                GRID,
                [["Claim month", "Factor Claim>Dead"], [1, 2]],
                [["Claim year", "Factor Claim>Dead"], [2, 2]],
            ),
            "both multiply",
        ),
    ],
)
def test_doubtful_input_is_warned_of(cells, words):
    assert words in dict(read_model(cells).notes)["Warning"]


def test_keys_that_only_restate_the_age_are_passed_over():
    header = ["Age", "Policy year", "Calendar year", "Issue age", "qx"]
    projection = [header, [60, 1, 2020, 60, 0.1], [61, 2, 2021, 60, 0.2]]
    assert yearly(basis_of(projection, 61), "Alive>Dead") == approx([0.2, 1])
    select = [["Issue age", "Policy year", "Age", "qx"]]
    select += [
        [age, year, age + year - 1, age * year / 1000] for age in (60, 61) for year in (1, 2)
    ]
    assert yearly(basis_of(select, 61), "Alive>Dead")[:2] == approx([0.061, 0.122])


def test_ranges_of_different_widths_join():
    wide = [["A title", None, None, None], *([None, None, *row] for row in LAPSES)]
    joined = FORMULAS["LTC_MODEL"].function(DEATHS, None, wide, "", INCIDENCE)
    assert len(set(map(len, joined))) == 1
    expected = basis_of(stacked(DEATHS, LAPSES, INCIDENCE)).probabilities
    assert np.array_equal(basis_of(joined).probabilities, expected)
    assert not {"Warning"} & set(dict(read_model(joined).notes))


def test_a_joined_model_names_the_rows_of_its_ranges():
    joined = join_models([("Deaths", DEATHS), ("Lapses", changed(LAPSES, 2, 1, "x"))])
    assert_refused(read_model, joined, naming="row 3 of Lapses")
    joined = join_models([("Lapses", LAPSES), ("Deaths", DEATHS)])
    assert_refused(basis_of, joined, 50, naming="row 1 of Deaths,")


def test_a_range_without_its_header_does_not_continue_the_one_before():
    joined = join_models([("One", LAPSES), ("Two", [[3, 0.5], [4, 0.5], [5, 0.5]])])
    with pytest.raises(InputError, match="Two has numbers, but no header"):
        read_model(joined)


def test_the_check_says_which_table_applies_when():
    ultimate = [["Age", "Claim>Dead"], [60, 0.2], [61, 0.3]]
    classes = [["Class", "Factor Active>Claim"], ["A", 1], ["B", 2]]
    rows = LTC_CHECK(stacked(CONTINUANCE, ultimate, INCIDENCE, LAPSES, DEATHS, classes))
    found = {item: detail for _, item, detail in rows}
    assert found["Move Claim>Dead"] == (
        "Probabilities for a month from the block in row 1, Claim age 60 to 70, Claim month 1 to "
        "12 (Claim age 70 holds on); then probabilities for a year from the block in row 6, ages "
        "60 to 61 (whoever reaches 62 dies that year)"
    )
    assert "Age 62 holds on" in found["Move Active>Claim"]
    assert "factors by class" in found["Move Active>Claim"]
    assert "Policy year 2 holds on" in found["Move Active>Lapsed"]
    assert "A, B" in found["Class"]
