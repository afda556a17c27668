"""An insurer's own lapse, incidence and continuance tables, imported under a move."""

import pytest

from ltcxl.errors import InputError
from ltcxl.formulas import LTC_STAY, LTC_TABLE

AGES = range(60, 70)


@pytest.mark.parametrize(
    "table",
    [
        [["Policy year", "Lapse rate"], [1, 0.06], ["2-3", 0.03], ["Ultimate", 0.01]],
        [["Policy year", "Lapse rate"], [1, 0.06], ["2-3", 0.03], ["over 3", 0.01]],
        [["Policy year", 1, 2, 3, "4+"], ["Lapse rate", 0.06, 0.03, 0.03, 0.01]],
    ],
)
def test_lapses_down_or_across_keep_their_last_rate(table):
    model = LTC_TABLE(table, "move=Active>Lapsed")
    assert LTC_STAY(model, 60, 5, "Active") == pytest.approx(0.94 * 0.97**2 * 0.99**2)


def test_incidence_in_bands_of_age():
    table = [["Age", "Incidence"], ["60-64", 0.01], ["65-69", 0.03], ["70+", 0.05]]
    model = LTC_TABLE(table, "move=Active>Claim")
    assert LTC_STAY(model, 63, 8, "Active") == pytest.approx(0.99**2 * 0.97**5 * 0.95)


def test_a_loi_de_maintien_with_its_keys_over_the_labels():
    table = [["Loi de maintien"], ["Age à l'entrée", "Ancienneté (mois)"], [None, 0, 1, 2, 3]]
    table += [[age, 10000, 9000, 8500, 8200] for age in AGES]
    assert LTC_STAY(LTC_TABLE(table, "move=Claim>Dead"), 62, 0.25, "Claim") == pytest.approx(0.82)


def test_years_in_care_ask_which_age_is_meant():
    table = [["Alter", "1. Pflegejahr", "2. Pflegejahr"]]
    table += [[age, 0.4, age / 300] for age in AGES]
    with pytest.raises(InputError, match=r"attained age\+claim year"):
        LTC_TABLE(table, "move=Pflege>Tod")
    model = LTC_TABLE(table, "move=Pflege>Tod; by=attained age+claim year")
    assert LTC_STAY(model, 62, 2, "Pflege") == pytest.approx(0.6 * (1 - 63 / 300))


@pytest.mark.parametrize(
    ("header", "value", "message"),
    [
        (["Policy year", "Persistency"], lambda at: 1 - 0.06 / at, "those who stay"),
        (["Claim month", "Continuance"], lambda at: 0.7**at, "those who stay"),
        (["Claim month", "Cumulative termination rate"], lambda at: 1 - 0.97**at, "cumulative"),
        (["Claim year", "Force of termination"], lambda at: 0.3, "intensities"),
        (["Age", "Monthly incidence"], lambda at: at / 1e4, "per month"),
        (["Age", "Central inception rate"], lambda at: at / 1e3, "intensities"),
        (["Age", "qx+2"], lambda at: at / 1e3, "later ages"),
        (["Alter", "Trend"], lambda at: 0.02, "no life table"),
    ],
)
def test_other_quantities_are_not_printed_as_probabilities(header, value, message):
    with pytest.raises(InputError, match=message):
        LTC_TABLE([header, *([at, value(at)] for at in range(1, 11))], "move=A>B")


def test_a_last_row_with_an_unknown_label_is_not_dropped():
    table = [["Policy year", "Lapse rate"], [1, 0.06], [2, 0.03], ["the rest", 0.01]]
    with pytest.raises(InputError, match="row 4"):
        LTC_TABLE(table, "move=Active>Lapsed")


@pytest.mark.parametrize(
    ("title", "key", "message"),
    [
        ("Monthly incidence rates", "Age", "per month"),
        ("Transition intensities: inception", "Age", "intensities"),
        ("Cumulative lapse rates", "Policy year", "cumulative"),
    ],
)
def test_a_title_may_say_that_they_are_no_probabilities(title, key, message):
    table = [[title], [key, "Male", "Female"], *([at, at / 100, at / 90] for at in range(1, 11))]
    with pytest.raises(InputError, match=message):
        LTC_TABLE(table, "move=A>B; sex=F")
