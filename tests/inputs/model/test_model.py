import datetime
import itertools
import math

import numpy as np
import pandas as pd
import pytest

from ltcxl.formulas import LTC_STAY
from ltcxl.inputs.model.reading import read_model
from ltcxl.models.laws import Law
from ltcxl.models.model import LawExits, Stay, StayExits
from tests.inputs.ranges import (
    ANNUAL,
    ANNUAL_RATES,
    BODY,
    HEADER,
    LAWS,
    MATRIX,
    STAYS,
    assert_refused,
    beside,
    changed,
    rates,
    with_column,
)

IMPROVEMENT = [["Age", "Improvement"], [70, 0.01], [71, 0.02]]
SETTINGS = [["Setting", "Value"], ["sex", "F"], ["scale Healthy>Ill", 0.9], ["last age", 100]]


def scaled(factor):
    return [[age, *(round(rate * factor, 9) for rate in row)] for age, *row in BODY]


def with_ages(*ages):
    return [HEADER, *([age, *row[1:]] for age, row in zip(ages, BODY, strict=True))]


SAME_AS_ANNUAL = {
    "titles and notes": [
        ["Basis 2026"],
        ["Valuation date", 45000],
        [],
        *ANNUAL,
        ["Source: made up"],
    ],
    "a title that names a sex and an age": [["Sex", "Male"], ["Age", 65], [], *ANNUAL],
    "a note with a number below": [*ANNUAL, [], ["Interest", 0.02], ["Checked", "JS", "OK"]],
    "a title of an age and a year": [["Age", 65, "Year", 2026], *ANNUAL],
    "a memo": [["From:", "Pricing", "To:", "Valuation"], *ANNUAL],
    "rate after a move": [["Age (last birthday)", *(f"{name} rate" for name in HEADER[1:])], *BODY],
    "a year below": [*ANNUAL, [], [2026]],
    "a note among the rows": [HEADER, BODY[0], ["Extrapolated from here"], *BODY[1:]],
    "totals": [*ANNUAL, ["Total", 0.09, 0.12, 0.75], ["Average", 0.03, 0.04, 0.25]],
    "unlabelled totals": [*ANNUAL, [None, 0.09, 0.12, 0.75]],
    "empty rows inside": [HEADER, [], BODY[0], [], [], *BODY[1:]],
    "an empty column inside": with_column(ANNUAL, [None] * 4, 2),
    "empty columns everywhere": [[cell for each in row for cell in (None, each)] for row in ANNUAL],
    "padding": [["", *row, "", " "] for row in [[""] * 4, *ANNUAL, [""] * 4, ["\u00a0"] * 4]],
    "oldest first": [HEADER, *reversed(BODY)],
    "age last": [[*row[1:], row[0]] for row in ANNUAL],
    "spaces": [
        ["\ufeff AGE\u00a0", "healthy\u00a0->  ill", "Healthy → Dead", "ILL to dead"],
        *BODY,
    ],
    "prefixes": [["x", "P(Healthy>Ill)", "q Healthy>Dead", "from Ill to Dead"], *BODY],
    "another language's age": [["Âge", *HEADER[1:]], *BODY],
    "decimal commas": [HEADER, *([str(cell).replace(".", ",") for cell in row] for row in BODY)],
    "percent signs": [HEADER, *([age, *(f"{n:g} %" for n in row)] for age, *row in scaled(100))],
    "headed percent": [["Age", *(f"{name} (%)" for name in HEADER[1:])], *scaled(100)],
    "headed per mille": [["Age", *(f"{name} per mille" for name in HEADER[1:])], *scaled(1000)],
    "headed per 1,000": [["Age", *(f"{name}, per 1,000" for name in HEADER[1:])], *scaled(1000)],
    "a row of units": [HEADER, ["years", "‰", "‰", "‰"], *scaled(1000)],
    "age intervals": with_ages("70-71", "71–72", "72 and over"),
    "ages in words": with_ages("70 years", "71 Jahre", "72+"),
    "unrelated columns": with_column(
        with_column(ANNUAL, ["Exposed to risk", 900, 800, 700], 1), ["Notes", "a", None, "b"]
    ),
    "a helper qx": with_column(ANNUAL, ["qx", 0.1, 0.1, 0.1]),
    "a column of totals": with_column(ANNUAL, ["Total", 0.25, 0.32, 0.39]),
    "a staying column": with_column(ANNUAL, ["Ill>Ill", 0.8, 0.75, 0.7]),
    "dead stays dead": with_column(ANNUAL, ["Dead>Dead", 1, 1, 1]),
    "notes to the right": beside(ANNUAL, [["Author"], ["Interest", 0.02], ["see p. 4"]]),
    "notes to the left": beside([["Author"], ["Interest", 0.02]], ANNUAL),
    "a repeated header": [HEADER, BODY[0], HEADER, *BODY[1:]],
    "two halves": beside([HEADER, *BODY[:2]], [HEADER, BODY[2]]),
    "a block for each state": beside([row[:3] for row in ANNUAL], [row[::3] for row in ANNUAL]),
    "blocks that touch": beside([row[:3] for row in ANNUAL], [row[::3] for row in ANNUAL], 0),
    "an unrelated table below": [*ANNUAL, [], ["Age", "Exposure"], [70, 900], [71, 800]],
    "a curve below": [*ANNUAL, [], ["Year", "Rate"], [1, 0.02], [2, 0.03]],
    "a schedule below": [*ANNUAL, [], ["State", "Amount"], ["Ill", 1000]],
    "tuples": tuple(map(tuple, ANNUAL)),
    "an array": np.array(ANNUAL, dtype=object),
    "a frame": pd.DataFrame(BODY, columns=HEADER),
    "a frame indexed by age": pd.DataFrame(BODY, columns=HEADER).set_index("Age"),
    "whole columns": [*ANNUAL, *[[None] * 4] * 200_000],
}


@pytest.mark.parametrize("name", SAME_AS_ANNUAL)
def test_an_ordinary_range_reads_like_a_clean_one(name):
    assert rates(SAME_AS_ANNUAL[name]) == ANNUAL_RATES


NOT_NUMBERS = [None, "", True, math.nan, math.inf, "nan", "n/a", "-", "#N/A", "#WERT!", "#ЗНАЧ!"]
NOT_NUMBERS += [-2146826246, -2146826281.0, datetime.date(2026, 1, 1), "0.0 3", "0..03", "0.03²"]


@pytest.mark.parametrize("cell", NOT_NUMBERS, ids=repr)
def test_what_is_not_a_number_is_refused_with_its_place(cell):
    assert_refused(read_model, changed(ANNUAL, 2, 1, cell), naming="Healthy>Ill|71|row 3")


REFUSED = {
    "a negative rate": (changed(ANNUAL, 2, 1, -0.01), "negative|71"),
    "a rate in percent": (changed(ANNUAL, 2, 3, 25), "more than 1|(%)"),
    "exits over 1": (changed(ANNUAL, 3, 2, 0.9600001), "Healthy|72"),
    "an age twice": (with_ages(70, 71, 71), "71|twice"),
    "a missing age": (with_ages(70, 71, 73), "72|missing"),
    "an empty age": (with_ages(70, 71, None), "Age in row 4"),
    "a fractional age": (with_ages(70, 71, 72.5), "72.5"),
    "a mistyped age": (with_ages(70, 71, "7Z"), "7Z"),
    "an age in error": (with_ages(70, 71, "#REF!"), "#REF!"),
    "an age after an open one": (with_ages(70, "71+", 72), "71+"),
    "an age with no rates": ([*ANNUAL, [73]], "73|empty"),
    "a wrong staying column": (with_column(ANNUAL, ["Ill>Ill", 0.8, 0.7, 0.7]), "Ill|71"),
    "a move twice": (with_column(ANNUAL, ["ill to dead", 0.1, 0.1, 0.1]), "twice"),
    "a lost header": (changed(ANNUAL, 0, 3, None), "no header"),
    "a header in error": (changed(ANNUAL, 0, 3, "#REF!"), "#REF!"),
    "a dash for an arrow": (changed(ANNUAL, 0, 3, "Ill-Dead"), "Ill-Dead"),
    "no arrow": (changed(ANNUAL, 0, 3, "Ill Dead"), "Ill Dead"),
    "a broken move in its own block": (
        beside([row[:3] for row in ANNUAL], [["Age", "Ill - Dead"], [70, 0.2]]),
        "Ill - Dead",
    ),
    "a date for an age": (with_ages(70, 71, datetime.date(2026, 1, 2)), "date"),
    "half a move": (changed(ANNUAL, 0, 3, "Ill>"), "Ill>"),
    "two arrows": (changed(ANNUAL, 0, 3, "Healthy>Ill>Dead"), "Healthy>Ill>Dead"),
    "a misspelt Age": (changed(ANNUAL, 0, 0, "Agee"), "Agee|Age"),
    "no Age": ([row[1:] for row in ANNUAL], "Age"),
    "no header": (BODY, "header"),
    "nothing": (None, "empty"),
    "a misspelt Sex": (with_column(ANNUAL, ["Sexx", "M", "M", "M"]), "Sexx"),
    "an unknown sex": (with_column(ANNUAL, ["Sex", "M", "X", "M"]), "Sex in row 3"),
    "an empty sex": (with_column(ANNUAL, ["Sex", "M", None, "M"]), "Sex in row 3"),
    "a misspelt destination": (changed(ANNUAL, 0, 1, "Healthy>Il"), "'Il'|'Ill'"),
    "a misspelt origin": (changed(ANNUAL, 0, 2, "Helthy>Dead"), "Helthy|Healthy"),
    "a misspelt death": (changed(ANNUAL, 0, 3, "Ill>Daed"), "Daed|Dead"),
    "two deaths": (changed(ANNUAL, 0, 3, "Ill>Death"), "Death|Dead"),
    "two names for a state": (changed(ANNUAL, 0, 3, "Sick>Dead"), "Sick|Ill"),
    "two names for a state with recovery": (
        with_column(changed(ANNUAL, 0, 1, "Healthy>Sick"), ["Ill>Healthy", 0.1, 0.1, 0.1]),
        "Sick|Ill",
    ),
    "ages across": (list(zip(*ANNUAL, strict=True)), "TRANSPOSE"),
    "exits in two blocks": ([*ANNUAL, [], *STAYS], "Ill|twice"),
    "two sexes under titles": ([["Men"], *ANNUAL, ["Women"], *ANNUAL], "twice|Sex"),
    "a misspelt Improvement": (
        [*ANNUAL, [], *changed(IMPROVEMENT, 0, 1, "Improvment")],
        "Improvment",
    ),
    "improvement under a misspelt Age": (beside(ANNUAL, changed(IMPROVEMENT, 0, 0, "Aeg")), "Aeg"),
    "improvement in percent": ([*ANNUAL, [], *changed(IMPROVEMENT, 1, 1, 1.5)], "1.5%"),
    "a missing year": ([*ANNUAL, [], ["Age", 2020, 2022], [70, 0.01, 0.01]], "2021"),
    "a misspelt Setting": ([*ANNUAL, [], *changed(SETTINGS, 0, 0, "Seting")], "Seting"),
    "a misspelt Value": ([*ANNUAL, [], *changed(SETTINGS, 0, 1, "Valeu")], "Valeu"),
    "settings with no header": ([*ANNUAL, [], *SETTINGS[1:]], "Setting, Value"),
    "an unknown setting": ([*ANNUAL, [], *changed(SETTINGS, 3, 0, "lst age")], "last age"),
    "a rising lx": ([["Age", "lx"], [70, 100], [71, 90], [72, 95]], "rises|72"),
    "one lx": ([["Age", "lx"], [70, 100]], "two ages"),
    "lx against qx": ([["Age", "lx", "qx"], [70, 1000, 0.2], [71, 900, 0.1]], "70|lx"),
    "an abridged life table": ([["Age", "qx"], ["70-74", 0.1], ["75-79", 0.2]], "bands"),
    "plain q under percent": ([["Age", "qx (%)"], [70, 0.2], [71, 1]], "unit"),
    "per mille only in a title": (
        [["Rates per mille"], ["Age", "qx"], [30, 0.5], [31, 0.6]],
        "per mille",
    ),
    "two qx": ([["Age", "qx", "qx"], [70, 0.1, 0.2]], "twice"),
    "a matrix row off 1": (changed(MATRIX, 1, 1, 0.898), "from H|0.998"),
    "an empty matrix cell": (changed(MATRIX, 1, 3, None), "H>D"),
    "a matrix row of no column": (changed(MATRIX, 2, 0, "Z"), "'Z'"),
    "a matrix row twice": ([*MATRIX, MATRIX[1]], "H twice"),
    "an unknown law": (changed(LAWS, 1, 2, "makham"), "makeham"),
    "a missing parameter": (changed(LAWS, 1, 4, None), "b of Healthy>Ill"),
    "a parameter too many": (changed(LAWS, 2, 5, 0.1), "c of Healthy>Dead"),
    "a negative intensity": (changed(LAWS, 2, 3, -0.1), "negative|Healthy>Dead"),
    "a move with no law": ([*LAWS, ["Ill", "Dead"]], "Law of Ill>Dead"),
    "a law twice": ([*LAWS, LAWS[1]], "twice"),
    "a misspelt Factor": (with_column(LAWS, ["Facter", 1, 2]), "Facter"),
    "a misspelt From": ([*ANNUAL, [], *changed(LAWS, 0, 0, "Form")], "Form"),
    "laws by age": (with_column(LAWS, ["Age", 60, 60]), "Age"),
    "stays off 1": (changed(STAYS, 1, 2, 0.2), "Ill|0.95"),
    "a shape of 0": (changed(STAYS, 1, 4, 0), "Shape"),
    "a misspelt effect": (with_column(STAYS, ["Age efect", 0.1, 0.1]), "Age efect"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_doubtful_range_is_refused_with_its_cause(name):
    cells, words = REFUSED[name]
    assert_refused(read_model, cells, naming=f"model: |{words}")


def test_blocks_may_lie_in_any_arrangement():
    by_age = [["Age", "Old>Dead"], [70, 0.5], [71, 0.6]]
    arrangements = (
        lambda a, b, c, d, e: [*a, [], *b, [], *c, [], *d, [], *e],
        lambda a, b, c, d, e: [*a, *b, *c, *d, *e],
        lambda a, b, c, d, e: beside(beside(beside(a, b), beside(c, d)), e),
        lambda a, b, c, d, e: beside([*a, [], *b], [["Title"], *c, [], *d, [], ["More"], *e]),
    )
    laws = [*LAWS, ["Healthy", "Old", "constant", 0.1]]
    for arrange in arrangements:
        for blocks in itertools.permutations((laws, STAYS, by_age, IMPROVEMENT, SETTINGS)):
            given = read_model(arrange(*blocks))
            exits = dict(zip(given.model.states, given.model.exits[None], strict=True))
            assert (len(exits["Healthy"].laws), len(exits["Ill"].stays)) == (3, 2)
            assert exits["Old"].rates.sum(axis=1).tolist() == [0.5, 0.6]
            assert given.model.improvement[None].rates.tolist() == [[0.01], [0.02]]
            assert len(given.settings) == 3


@pytest.mark.parametrize(
    "names",
    [
        ("2", "2'", "2''"),
        ("Level 1", "Level 2", "Level 12"),
        ("Care I", "Care II", "Care III"),
        ("Stage A", "Stage B", "Stage C"),
        ("Able", "ADL", "IADL"),
        ("健康", "要介護1", "要介護2"),
        ("Здоров", "Болен", "Умер"),
        ("=1+1", "@SUM", "2+ ADLs"),
        ("Active", "Inactive", "Dead"),
        ("Healthy", "Up to 2 ADLs", "Dead"),
    ],
)
def test_names_that_are_alike_on_purpose(names):
    first, second, third = names
    cells = [["Age", f"{first}>{second}", f"{second}>{third}"], [70, 0.1, 0.2]]
    assert read_model(cells).model.states == names


def test_the_first_origin_is_the_first_state():
    model = read_model([["age", "pAD", "pID", "pAI", "pAA"], [70, 0.1, 0.2, 0.3, 0.6]]).model
    assert (model.states, model.absorbing) == (("A", "I", "D"), (False, False, True))


@pytest.mark.parametrize(
    "counts",
    [
        (100000, 90000, 45000),
        ("100,000", "90,000", "45,000"),
        ("100.000", "90.000", "45.000"),
        ("100 000", "90\u202f000", "45'000"),
        ("1.000", "0.900", "0.450"),
        ("1.000", "900", "450"),
        (100, "90.000", "45.000"),
        ("1.000,0", "900,0", "450,0"),
    ],
)
def test_survivors_give_rates_to_the_age_before_their_last(counts):
    assert rates([["Age", "lx"], *zip((70, 71, 72), counts, strict=True)]) == {
        "alive>dead": (70, [0.1, 0.5])
    }


def test_survivors_that_reach_zero():
    cells = [["Age", "lx"], [70, 10], [71, 5], [72, 0], [73, 0], [74, None]]
    assert rates(cells) == {"alive>dead": (70, [0.5, 1.0])}


def test_a_whole_life_table_is_read_by_its_qx():
    cells = [
        ["x", "lx", "dx", "qx", "px", "Lx"],
        [70, 1000, 100, 0.1004, 0.9, 950],
        [71, 900, 450, 0.5, 0.5, 675],
    ]
    assert rates(cells) == {"alive>dead": (70, [0.1004, 0.5])}


@pytest.mark.parametrize(
    "cells",
    [
        [["Sex", "Age", "qx"], ["Male", 70, 0.2], ["female", 70, 0.1]],
        [["Age", "qx", "Gender"], [70, 0.1, 2], [70, 0.2, 1]],
        [["Age", "Geschlecht", "qx"], [70, "m", 0.2], [70, "W", 0.1]],
        [["Age", "Male qx", "qx (F)"], [70, 0.2, 0.1]],
        [["Age", "qx_m", "qx_f"], [70, 0.2, 0.1]],
    ],
)
def test_rates_by_sex(cells):
    assert [rates(cells, sex)["alive>dead"][1] for sex in "MF"] == [[0.2], [0.1]]


def test_a_block_without_sex_serves_both():
    by_sex = [["Age", "Sex", "Healthy>Ill"], [70, "M", 0.1], [70, "F", 0.2]]
    model = read_model([*by_sex, [], *STAYS]).model
    assert model.exits["M"][1] == model.exits["F"][1]
    only_men = [["Age", "Sex", "Ill>Dead"], [70, "M", 0.1]]
    assert_refused(read_model, [*by_sex, [], *only_men], naming="Ill|women")


def test_laws_and_stays():
    model = read_model([*with_column(LAWS, ["Factor", "50%", None]), [], *STAYS]).model
    assert model.exits[None] == (
        LawExits(((1, Law("makeham", (4e-4, 3e-6, 0.14), 0.5)), (2, Law("constant", (0.02,))))),
        StayExits((Stay(0, 0.25, 0.5, 1.2), Stay(2, 0.75, 0.2, 1.5))),
        None,
    )


@pytest.mark.parametrize(
    "header",
    ["mu Alive>Dead", "μ(Alive>Dead)", "Force Alive to Dead", "mu", "Alive>Dead (intensity)"],
)
def test_intensities_by_age(header):
    table = read_model([["Age", header], [70, 0.5], [71, 2.5]]).model.exits[None][0]
    assert (table.are_probabilities, table.closes, table.rates[:, 1].tolist()) == (
        False,
        True,
        [0.5, 2.5],
    )


@pytest.mark.parametrize("bands", [("60-61", "62-63", "64+"), ("60-62", "62-64", "64 and over")])
def test_bands_are_spelt_out_and_hold_on(bands):
    table = read_model(with_ages(*bands)).model.exits[None][0]
    assert (table.closes, table.rates[:, 1].tolist()) == (False, [0.02, 0.02, 0.03, 0.03, 0.04])


@pytest.mark.parametrize(
    "cells",
    [
        MATRIX,
        MATRIX[:3],
        [MATRIX[0], MATRIX[3], *MATRIX[1:3]],
        [["From \\ To", *MATRIX[0][1:]], *MATRIX[1:]],
        with_column(MATRIX, ["Total", 1, 1, 1]),
        with_column(MATRIX, ["Lives", 5000, 700, 0]),
        with_column(MATRIX, ["Notes", "fitted", None, None]),
        with_column(MATRIX, [None] * 4, 2),
        [*MATRIX, ["Total", 0.9, 0.8, 1.3], [], ["Source: made up"], ["Interest", 0.02]],
        [["From (%)", "H", "S", "D"], ["H", 90, 10, 0], ["S", 0, 70, 30]],
        changed(MATRIX, 1, 1, 0.8991),
    ],
)
def test_a_single_matrix(cells):
    assert rates(cells) == {"h>s": (0, [0.1]), "s>d": (0, [0.3])}
    model = read_model(cells).model
    assert model.states == ("H", "S", "D")
    assert not model.exits[None][0].closes


@pytest.mark.parametrize("names", [(1, 2, 3), ("A", "B", "C"), ("X", "Y", "Z"), ("M", "F", "Q")])
def test_matrix_states_that_could_be_headers(names):
    cells = [
        ["From", *names],
        *([name, *row[1:]] for name, row in zip(names, MATRIX[1:], strict=True)),
    ]
    assert read_model(cells).model.states == tuple(map(str, names))


def stacked(*ages):
    rows = [["Age", "From", "H", "D"]]
    for number, age in enumerate(ages, 1):
        rows += [[age, "H", 1 - number / 10, number / 10], [age, "D", 0, 1]]
    return rows


def test_stacked_matrices_close_only_at_consecutive_ages():
    assert read_model(stacked(60, 61)).model.exits[None][0].closes
    assert not read_model(stacked(60, 62)).model.exits[None][0].closes
    assert rates(stacked(60, 62)) == {"h>d": (60, [0.1, 0.1, 0.2])}
    assert rates(changed(stacked(60, 62), 2, 0, None)) == {"h>d": (60, [0.1, 0.1, 0.2])}
    assert_refused(read_model, stacked(60, 61, 62, 63, 64, 66), naming="65|missing")


def test_rounding_is_told_from_error():
    assert rates(changed(ANNUAL, 1, 1, -1e-13))["healthy>ill"][1][0] == 0
    assert rates(changed(ANNUAL, 1, 3, 1 + 1e-13))["ill>dead"][1][0] == 1
    notes = read_model(changed(MATRIX, 1, 1, 0.9005)).notes
    assert ("Rounded", "H (row 2) adds to 1.0005; the difference goes to staying") in notes
    over = read_model([["From", "H", "S", "D"], ["H", 0, 0.5, 0.5005], ["S", 0, 0, 1]]).model
    assert over.exits[None][0].rates.sum() == pytest.approx(1, abs=1e-15)


def test_improvement_by_year_and_sex():
    block = [["Age", "Sex", 2021, "2020"], [70, "M", 0.02, -0.01], [70, "F", "1%", 0]]
    improvement = read_model([*ANNUAL, [], *block]).model.improvement
    assert (improvement["M"].first_year, improvement["M"].rates.tolist()) == (2020, [[-0.01, 0.02]])
    assert improvement["F"].rates.tolist() == [[0, 0.01]]


def test_touching_blocks_with_their_keys_on_the_right():
    rows = [[0.01 * (row + 1), 60 + row, 0.1 * (row + 1), 59 + row] for row in range(4)]
    model = [["Well>Dead", "Age", "Ill>Dead", "Age"], *rows]
    assert LTC_STAY(model, 61, 1, "Ill") == pytest.approx(0.7)
    assert LTC_STAY(model, 61, 1, "Well") == pytest.approx(0.98)
