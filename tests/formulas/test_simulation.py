import math

import pytest

from ltcxl.errors import InputError
from ltcxl.formulas import LTC_ACCURACY, LTC_PATHS, LTC_SIMULATE
from tests.public_tables import italian_rows

MATRIX = [["From", "H", "S", "D"], ["H", 0.9, 0.1, 0], ["S", 0, 0.7, 0.3], ["D", 0, 0, 1]]
CARE = [["State", "Amount"], ["S", 1000]]
WITH_PREMIUMS = [["Type", "State", "Amount"], ["annuity", "S", 1000], ["premium", "H", None]]
LABELS = ["Mean", "Standard error", "Lower", "Upper", "Standard deviation", "Minimum"]
LABELS += ["25%", "50%", "75%", "95%", "99.5%", "Maximum", "Tail mean"]


def column(table, name):
    return {row[0]: row[table[0].index(name)] for row in table[1:]}


def simulated(options=None, schedule=CARE):
    return LTC_SIMULATE(MATRIX, schedule, 0, 0.25, None, options)


def test_the_table_has_its_rows_and_columns_in_plain_values():
    table = simulated()
    assert table[0][1:] == ["Benefits", "Premium", "Loss", "Years in H", "Years in S", "Lifetime"]
    assert [row[0] for row in table[1:]] == LABELS
    assert {type(cell) for row in table[1:] for cell in row[1:]} == {float}
    benefits = column(table, "Benefits")
    exact = 1000 * 0.08 / (1 - 0.72) / (1 - 0.56)
    assert abs(benefits["Mean"] - exact) < 4.5 * benefits["Standard error"]
    assert column(table, "Premium") == benefits
    assert column(table, "Loss")["50%"] == pytest.approx(benefits["50%"] - exact)


def test_a_level_premium_has_an_interval_and_no_distribution():
    premium = column(simulated(schedule=WITH_PREMIUMS), "Premium")
    assert abs(premium["Mean"] - 1000 * 0.08 / 0.44) < 4.5 * premium["Standard error"]
    assert [premium[label] for label in LABELS[4:]] == [""] * 9


def test_a_claim_is_valued_although_it_will_pay_no_premium():
    table = LTC_SIMULATE(MATRIX, WITH_PREMIUMS, 0, 0.25, "S")
    benefits = column(table, "Benefits")
    assert abs(benefits["Mean"] - 1000 * 0.56 / 0.44) < 4.5 * benefits["Standard error"]
    assert column(table, "Loss") == benefits
    assert set(column(table, "Premium").values()) == {""}


def test_the_seed_decides_the_result_and_threads_do_not():
    assert simulated("lives=3e5; threads=1") == simulated("lives=3e5; threads=4; seed=1")
    assert simulated("seed=0") != simulated()


def test_confidence_sets_the_interval():
    found = column(simulated("confidence=99%"), "Benefits")
    assert found["Upper"] - found["Mean"] == pytest.approx(2.5758293 * found["Standard error"])


def test_whole_years_have_whole_quantiles():
    found = column(simulated("count=starts"), "Years in H")
    assert [found[label] for label in ("Minimum", "25%", "50%", "75%", "95%")] == [1, 3, 7, 14, 29]


def test_a_state_that_nobody_enters_has_empty_cells_when_entry_is_given():
    table = LTC_SIMULATE(MATRIX, CARE, 60, 0.02, "S", "given=entered; scenarios=2")
    assert set(column(table, "Years in H").values()) == {""}


def test_scenarios_add_the_spread_of_their_estimates():
    found = column(simulated("lives=1000; scenarios=400", WITH_PREMIUMS), "Premium")
    assert found["Scenario minimum"] < found["Scenario median"] < found["Scenario maximum"]
    expected = 20 * found["Standard error"]
    assert found["Scenario standard deviation"] == pytest.approx(expected, rel=4.5 / math.sqrt(800))


@pytest.mark.parametrize(
    "options", ["lives=1", "lives=2e9", "lives=1e6; scenarios=1e6", "lives=2; scenarios=1e8"]
)
def test_too_few_or_too_many_lives_are_refused(options):
    with pytest.raises(InputError, match=r"options: .*'scenarios'"):
        simulated(options)


def test_the_italian_premium_and_years_of_illness():
    care = [["State", "Amount", "Term"], ["I", 12_000, 58]]
    table = LTC_SIMULATE(
        italian_rows(), care, 50, 0.01, None, "lives=4e6; count=ends; given=entered"
    )
    premium, ill = column(table, "Premium"), column(table, "Years in I")
    assert abs(premium["Mean"] - 12_584.37) < 4.5 * premium["Standard error"]
    assert abs(ill["Mean"] - 3.59) < 0.005 + 4.5 * ill["Standard error"]


def test_paths_are_the_lives_that_the_simulation_values():
    header, *paths = LTC_PATHS(MATRIX, 60, 500, None, "term=12.5; seed=4")
    assert header == ["Life", *range(13)]
    assert [path[0] for path in paths] == list(range(1, 501))
    assert {path[1] for path in paths} == {"H"}
    values = [1000 / 1.1**year for path in paths for year in range(13) if path[year + 1] == "S"]
    table = LTC_SIMULATE(MATRIX, CARE, 60, 0.1, None, "term=12.5; seed=4; lives=500")
    assert column(table, "Benefits")["Mean"] == pytest.approx(sum(values) / 500, rel=1e-12)


def test_paths_start_in_a_mix_of_states():
    paths = LTC_PATHS(MATRIX, 60, 50, [["State", "Weight"], ["S", 1], ["D", 1]], "term=1")
    assert {path[1] for path in paths[1:]} == {"S", "D"}


@pytest.mark.parametrize("lives", [0, 2.5, None, "#N/A", 900_000, 1e7])
def test_paths_refuse_a_bad_number_of_lives(lives):
    with pytest.raises(InputError, match="lives: "):
        LTC_PATHS(MATRIX, 60, lives)


def test_accuracy():
    assert LTC_ACCURACY(10_000, 0.9) == pytest.approx(1.6448536 / 200)
    found = LTC_ACCURACY([[100], [400]])
    assert [row[0] for row in found] == pytest.approx([1.959964 / 20, 1.959964 / 40])


@pytest.mark.parametrize(("lives", "confidence"), [(0, 0.9), (100, 95), (100, 0), (100, 1)])
def test_accuracy_refuses_bad_input(lives, confidence):
    with pytest.raises(InputError, match="lives: " if not lives else "confidence: "):
        LTC_ACCURACY(lives, confidence)
