import datetime
import math
from decimal import Decimal

import numpy as np
import pytest

from ltcxl.contracts.interest import Interest
from ltcxl.inputs.model.reading import read_model
from ltcxl.inputs.options import arguments
from tests.inputs.ranges import ANNUAL, assert_refused


@pytest.mark.parametrize(
    ("value", "number"),
    [
        *((text, 1234.5) for text in ("1,234.5", "1.234,5", "1 234,5", "1'234.50", "£1,234.50")),
        *(
            (text, 0.025)
            for text in ("2.5%", "2,5 %", "25‰", "2,5E-2", ".025", "٠٫٠٢٥", "０．０２５")
        ),
        ("−0,5", -0.5),
        ("-$1,234", -1234),
        ("1.234 zł", 1234),
        ("1.234%", 0.01234),
        ("12,34,567", 1234567),
        (Decimal("1.5"), 1.5),
        (np.float32(1.5), 1.5),
        ([[None], [np.int64(3)]], 3),
    ],
)
def test_numbers(value, number):
    assert arguments.read_number(value, "capital") == number


@pytest.mark.parametrize(
    "value",
    [
        *(
            "1,234",
            "1.234",
            "1,23,4",
            "1 2",
            "1_000",
            "1e999",
            "inf",
            "--1",
            "1.2.2026",
            "5 apples",
        ),
        *(None, True, np.True_, math.nan, 10**400, 1j, -2146826246.0, [[1, 2]]),
        *(datetime.datetime(2026, 1, 1), np.datetime64("2026-01-01"), np.timedelta64(1, "D")),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_not_numbers(value):
    assert_refused(arguments.read_number, value, "capital", naming="capital: ")


def test_ages_and_years():
    assert arguments.read_age("65,125") == 65.125
    assert arguments.read_years("6 months", "years") == 0.5
    assert_refused(arguments.read_age, -1, naming="age: |negative")


@pytest.mark.parametrize("value", [0.02, "2%", "0,02", [[0.02]]])
def test_flat_interest(value):
    assert arguments.read_interest(value) == Interest.flat(0.02)
    assert not arguments.is_interest_block(value)


@pytest.mark.parametrize(
    "cells",
    [
        [["Year", "Rate"], [5, 0.03], [1, 0.02]],
        [["Curve"], ["Spot rate (%)", "Maturity"], [1, 0], [2, "12 months"], [3, 5], ["Source: x"]],
    ],
)
def test_spot_rates(cells):
    assert arguments.read_interest(cells) == Interest((1, 5), (0.02, 0.03))


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (2, "2%"),
        (1, "1%"),
        (-1, "-1"),
        (None, "empty"),
        ([["Year", "Rate"], [1, 2]], "2%"),
        ([["Year", "Rate"], [1, 0.02], [1, 0.03]], "twice"),
        ([["Year", "Rate"], [1, 0.02], [2, None]], "year 2"),
        ([["Year", "Rate"], [2026, 0.02]], "from issue"),
        ([["Year", "Rat"], [1, 0.02]], "Rat"),
        ([["Year", "Forward rate"], [1, 0.02]], "Rate"),
        ([["Year", "Rate (%)"], [1, 0.02]], "0.02% or 2%"),
    ],
)
def test_doubtful_interest(value, words):
    assert_refused(arguments.read_interest, value, naming=f"interest: |{words}")


def test_states_and_weights():
    model = read_model(ANNUAL).model
    block = [["State", "Lives"], ["ill", 100], ["Healthy", 300], ["Total", 400]]
    assert arguments.read_weights(block, model, "state") == (0.75, 0.25, 0)
    assert arguments.read_weights(block, model, "lives", normalise=False) == (300, 100, 0)
    assert arguments.read_weights("Ill", model, "state") == (0, 1, 0)
    assert arguments.read_weights([[""]], model, "state") is None
    assert arguments.read_states("dead + Ill", model, "to") == (1, 2)
    assert not arguments.is_weights_block([["Healthy", "Ill"]])
    for row, words in (
        (["Il", 1], "'Ill'"),
        (["Ill", -1], "negative"),
        (["Ill", None], "empty"),
        (["Il", None], "'Ill'"),
    ):
        cells = [["State", "Weight"], ["Healthy", 1], row]
        assert_refused(arguments.read_weights, cells, model, "state", naming=words)


def test_states_named_by_numbers_primes_and_plus_signs():
    model = read_model([["Age", "1>2'", "2'>2''", "2''>2+ ADLs"], [70, 0.1, 0.1, 0.1]]).model
    assert arguments.read_state(1.0, model, "state") == 0
    assert arguments.read_states("2″+2’ + 2+ adls", model, "state") == (1, 2, 3)
