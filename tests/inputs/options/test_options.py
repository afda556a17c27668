import pytest

from ltcxl.contracts.pool import Pool
from ltcxl.inputs.model.reading import read_model
from ltcxl.inputs.options.reading import Options, choice_option, read_options, yes_no_option
from ltcxl.models.assumptions import Assumptions, Frailty
from tests.inputs.ranges import ANNUAL, assert_refused


def read(value, extra=None):
    return read_options(value, read_model(ANNUAL), extra)


@pytest.mark.parametrize(
    "value",
    [
        "sex=F; lives=1e6; scale Healthy>Ill=0.9",
        " SEX = female ;Lives=1,000,000;scale healthy => ill=90%;",
        "gender=2, lives=1 000 000, Scale Healthy to Ill=0,9",
        [["sex=F"], ["lives=1e6; scale Healthy>Ill=0.9"], [None]],
        [["sex", "F"], ["lives", 1e6], ["scale Healthy>Ill", 0.9], ["pool", None]],
        [
            ["Options"],
            [],
            ["Option", "Value", "Note"],
            ["Sex:", "F", "who"],
            ["lives", "1.000.000"],
            ["scale Healthy>Ill", 0.9],
        ],
        {"sex": "F", "lives": 10**6, "scale Healthy>Ill": 0.9},
    ],
)
def test_text_and_ranges_agree(value):
    assert read(value) == Options(Assumptions(sex="F", scales=(((0, 1), 0.9),)), lives=10**6)


@pytest.mark.parametrize(
    "value", [None, "", " ", [[None, None]], [["sex", None]], [["Setting", "Value"]]]
)
def test_no_options(value):
    assert read(value) == Options()


def test_every_option():
    options = read(
        "last age=110; term=18 months; pool=1e5; premium=123.456; duration=90 days;"
        "scenarios=1,000;"
        "seed=9007199254740993; threads=2; confidence=99%; year=2026; base_year=2016; count=Ends;"
        "improve=Healthy>Dead + Ill>Dead; death state=dead; given=entered; of=loss;"
        "female share=0.4; frailty intercept=1; frailty age=-0.04"
    )
    assumptions = Assumptions(
        None, 0.4, 110, 2026, 2016, ((0, 2), (1, 2)), (), Frailty(1, 0, -0.04), 2
    )
    assert options == Options(
        assumptions,
        1.5,
        Pool(1e5),
        123.456,
        90 / 365.25,
        True,
        None,
        1000,
        2**53 + 1,
        2,
        0.99,
        "ends",
        True,
        "loss",
    )
    assert read("improve=none").assumptions.improve == ()


def test_options_override_settings_one_by_one():
    settings = [["Setting", "Value"], ["sex", "M"], ["scale Healthy>Ill", 2], ["scale Ill>Dead", 3]]
    options = read_options("scale Ill>Dead=0.5", read_model([*ANNUAL, [], *settings]))
    assert options.assumptions == Assumptions(sex="M", scales=(((0, 1), 2), ((1, 2), 0.5)))


def test_a_formulas_own_options():
    extra = {"method": choice_option("full", "three-parameter"), "detail": yes_no_option()}
    assert read([["Method", "three parameter"], ["detail", True]], extra).extra == {
        "method": "three-parameter",
        "detail": True,
    }
    assert_refused(read, "method=full", naming="method")


@pytest.mark.parametrize(
    ("value", "words"),
    [
        ("sead=1", "Did you mean 'seed'"),
        ("sex=F; sex=M", "twice"),
        ("sex=F; gender=F", "twice"),
        ("scale Healthy>Ill=1; scale healthy to ill=2", "twice"),
        ("sex", "name with a value"),
        ("sex=", "name with a value"),
        ("sex=F lives=10", "name with a value"),
        ("sex=X", "M or F"),
        ("lives=1.5", "whole"),
        ("lives=0", "at least 1"),
        ("pool=24.000", "ambiguous"),
        ("pool=24,000", "ambiguous"),
        ("confidence=95", "95%"),
        ("scale Ill>Healthy=2", "Ill>Healthy"),
        ("scale Healthy>Il=2", "'Ill'"),
        ("scale=2", "From>To"),
        ("scale Healthy>Ill=-1", "negative"),
        ("death state=Ill", "exits"),
        ("frailty age=0.1", "frailty intercept"),
        ("scheduler=somewhere", "may not name a scheduler"),
        ([["seed", "#N/A"]], "#N/A"),
        ([["seed", True]], "seed"),
        ([["#REF!", 1]], "#REF!"),
        ([["sex", "F"], [None, 5]], "no name"),
        ([["sex"], ["F"]], "name with a value"),
        ([["sex", "lives"], ["F", 10]], "'lives'"),
        ([["sex", "F", "lives", 10]], "lives"),
        ([["sex", None, "F"], ["lives", 10, None]], "sex"),
        (5, "5"),
    ],
)
def test_doubtful_options_are_refused(value, words):
    assert_refused(read, value, naming=f"options: |{words}")
