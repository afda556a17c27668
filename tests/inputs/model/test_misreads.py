"""No column that would change a value is passed over, and no header invents a state."""

import pytest

from ltcxl.inputs.model.reading import read_model
from tests.inputs.ranges import (
    ANNUAL,
    ANNUAL_RATES,
    LAWS,
    assert_refused,
    beside,
    changed,
    rates,
    with_column,
)


def warnings(cells, **arguments):
    return [text for subject, text in read_model(cells, **arguments).notes if subject == "Warning"]


@pytest.mark.parametrize(
    "header",
    [
        *(
            "Lapse rate",
            "Lapses",
            "Surrender (%)",
            "wx",
            "Recovery rate",
            "Incidence",
            "Stornoquote",
        ),
        *(
            "Taux de rachat",
            "Tasa de caída",
            "Tasso di riscatto",
            "Royement",
            "Rezygnacje",
            "解約率",
        ),
        *("Mortality factor", "Selection", "Morbidity improvement"),
    ],
)
def test_a_column_of_the_basis_is_refused_unless_it_is_ignored_knowingly(header):
    cells = with_column(ANNUAL, [header, 0.1, 0.08, 0.05])
    assert_refused(read_model, cells, naming=f"'{header}'|ignore=")
    knowing = [*cells, [], ["Setting", "Value"], ["ignore", header]]
    assert (rates(knowing), warnings(knowing)) == (ANNUAL_RATES, [])


@pytest.mark.parametrize(
    "cells",
    [
        [*ANNUAL, [], ["Policy year", "Lapse rate"], [1, 0.1], [2, 0.05]],
        [*ANNUAL, [], ["Age", "Lapse rate"], [70, 0.1], [71, 0.05]],
        beside(ANNUAL, [["Year", "Lapse rate"], [1, 0.1], [2, 0.05]]),
        beside([["Duration", "Lapse rate"], [1, 0.1], [2, 0.05]], ANNUAL),
        beside([[], *ANNUAL], [["Duration", "Lapse rate"], [1, 10], [2, 5]]),
        with_column(LAWS, ["Lapse rate", 0.1, 0.1]),
        [["Age", "qx", "Lapse rate"], [70, 0.1, 0.1]],
    ],
)
def test_lapses_are_refused_wherever_they_stand(cells):
    assert_refused(read_model, cells, naming="Lapse rate")
    assert warnings(cells, ignore=frozenset({"lapserate", "year", "duration"})) == []


def test_mortality_is_refused_only_if_a_state_lacks_it():
    column = ["Sterbewahrscheinlichkeit", 0.1, 0.1, 0.1]
    assert rates(with_column(ANNUAL, column)) == ANNUAL_RATES
    lacking = [[age, ill, dead] for age, ill, _, dead in ANNUAL]
    for header in (column[0], "qx", "Dead"):
        assert_refused(read_model, with_column(lacking, [header, *column[1:]]), naming=header)


@pytest.mark.parametrize(
    ("column", "is_warned_of"),
    [
        (["Region", "North", "South", "East"], False),
        (["Lapse note", "high", "low", None], False),
        (["Total", 0.25, 0.32, 0.39], False),
        (["Exposure", 900, 800, 700], True),
        (["Lapses", 90, 80, 70], True),
        (["Discount factor", 0.97, 0.94, 0.91], True),
    ],
)
def test_unrelated_columns_pass_and_numbers_are_warned_of(column, is_warned_of):
    cells = with_column(ANNUAL, column)
    assert rates(cells) == ANNUAL_RATES
    assert [column[0] in text for text in warnings(cells)] == [True] * is_warned_of


def test_the_workings_of_a_life_table_need_no_warning():
    assert warnings([["Age", "qx", "dx", "ex", "mx"], [70, 0.1, 10, 9.5, 0.105]]) == []


def test_a_move_can_be_ignored():
    model = read_model(ANNUAL, ignore=frozenset({"healthydead"})).model
    assert model.transitions == ((0, 1), (1, 2))


@pytest.mark.parametrize(
    "header",
    [
        *("Ill>Dead (smokers)", "Ill>Dead (Preferred)", "Ill>Dead male", "Ill>Dead F"),
        *("Ill>Dead (see note 2)", "Ill>Dead (2019)", "Ill>Dead 2019", "Ill>Dead (bps)"),
        *("Ill>Dead per million", "Ill>Dead (6 months)", "Ill>Dead (select)", "Ill>Dead [v2]"),
        *("Monthly Ill>Dead", "Male Ill>Dead", "Ill (smoker)>Dead", "Select Ill>Dead"),
        *("Ill (home)>Dead", "Mortality Ill>Dead", "Ill>Dead - source HMD", "Ill>Dead (central)"),
    ],
)
def test_a_qualifier_does_not_invent_a_state(header):
    assert_refused(read_model, changed(ANNUAL, 0, 3, header), naming="state")


@pytest.mark.parametrize(
    "header",
    [
        "Improvement Healthy>Ill",
        "Factor: Healthy>Ill",
        "Healthy>Ill (factor)",
        "Healthy>Ill improvement",
    ],
)
def test_factors_and_improvement_add_no_state(header):
    model = read_model(with_column(ANNUAL, [header, 0.01, 0.01, 0.01])).model
    assert model.states == ("Healthy", "Ill", "Dead")
    assert list(model.move_improvement or model.factors[None]) == [(0, 1)]


@pytest.mark.parametrize(
    "moves",
    [
        ("Well>Care (daily)", "Care (daily)>Dead", "Well>Dead"),
        ("Well>Care (home)", "Care (home)>Dead", "Well>Dead"),
        ("Alive>Dead (cancer)", "Alive>Dead (other)", "Alive>Dead"),
        ("Well>Ill", "Well>Dead", "Ill>Dead (ill)"),
        ("Well>Claim", "Claim>Claim (closed)", "Claim>Dead"),
        ("New claim>Claim", "Claim>Dead", "New claim>Dead"),
        ("Well>Daily care", "Daily care>Dead", "Well>Dead"),
    ],
)
def test_states_that_are_meant_keep_their_names(moves):
    cells = [["Age", *moves], [70, 0.1, 0.1, 0.1]]
    assert set(read_model(cells).model.states) == {s for move in moves for s in move.split(">")}
    assert warnings(cells) == []


@pytest.mark.parametrize("name", ["Dead (cancer)", "Dead*", "Lapsed (first year)"])
def test_a_doubtful_end_is_warned_of(name):
    assert f"'{name}'" in warnings(changed(ANNUAL, 0, 3, f"Ill>{name}"))[0]
