import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from ltcxl.errors import InputError
from ltcxl.formulas import (
    LTC_CALIBRATE,
    LTC_FIT_ERROR,
    LTC_GENERATOR,
    LTC_MIX_MATRICES,
    LTC_PROB,
    LTC_YEARS,
)
from tests.published.portuguese_figures import BANDS, POOLED, TABLE_4

NO_GENERATOR = [["From", "H", "S", "D"], ["H", 0.9, 0.1, 0], ["S", 0, 0.7, 0.3], ["D", 0, 0, 1]]
BY_SEX = [
    ["Sex", "From", "Alive", "Dead"],
    ["M", "Alive", 0.8, 0.2],
    ["M", "Dead", 0, 1],
    ["F", "Alive", 0.9, 0.1],
    ["F", "Dead", 0, 1],
]


def constant(rate):
    return [["From", "To", "Law", "a"], ["Alive", "Dead", "constant", rate]]


def matrices_of_makeham_laws(seed, count, absorbing, age, years):
    """The one-year matrices of random laws, from SciPy. A fit to them can be exact."""
    random = np.random.default_rng(seed)
    made = random.random((count, count)) < 0.6
    made[0] = made[:, -1] = True
    made[count - absorbing :] = False
    np.fill_diagonal(made, False)
    floor, level = random.uniform(0.01, 0.3, (2, count, count)) * made / count
    slope = random.uniform(-0.04, 0.1, (count, count))

    def change(time, values):
        rates = floor + level * np.exp(slope * time)
        return (values.reshape(count, count) @ (rates - np.diag(rates.sum(axis=1)))).ravel()

    states = [f"State {index}" for index in range(count - 1)] + ["Dead"]
    rows = [["Age", "From", *states]]
    for year in range(years + 1):
        start = np.eye(count).ravel()
        end = solve_ivp(change, (year, year + 1), start, "DOP853", rtol=1e-11, atol=1e-13).y[:, -1]
        matrix = end.reshape(count, count).tolist()
        rows += [[age + year, state, *row] for state, row in zip(states, matrix, strict=True)]
    return rows


@pytest.mark.parametrize(
    ("count", "absorbing", "age", "years"),
    [(3, 1, 20, 30), (4, 2, 50, 25), (5, 1, 80, 10), (6, 2, 65, 20), (8, 3, 40, 15)],
)
def test_matrices_that_came_from_makeham_laws_are_matched(count, absorbing, age, years):
    target = matrices_of_makeham_laws(count, count, absorbing, age, years)
    assert LTC_FIT_ERROR(LTC_CALIBRATE(target, age, years), target, age, years) < 2e-6


def test_the_parameters_behind_a_life_table_are_recovered():
    a, b, c = 0.00022, 2.7e-6, math.log(1.124)
    table = [["Age", "qx"]] + [
        [age, -math.expm1(-a - b / c * math.exp(c * age) * math.expm1(c))] for age in range(40, 111)
    ]
    header, row = LTC_CALIBRATE(table, 40, 60)
    assert header == ["From", "To", "Law", "a", "b", "c"]
    assert row[:3] == ["Alive", "Dead", "makeham"]
    assert row[3:] == pytest.approx([a, b, c], rel=1e-5)


def test_a_matrix_with_a_generator_gives_constant_intensities():
    rows = LTC_CALIBRATE(POOLED, 65, 40)[1:]
    assert {row[4] for row in rows} == {0}
    states = POOLED[0][1:]
    generator = np.zeros((5, 5))
    for origin, destination, _, rate, _, _ in rows:
        generator[states.index(origin), states.index(destination)] = rate
    matrix = expm(generator - np.diag(generator.sum(axis=1)))
    assert matrix[0] == pytest.approx(POOLED[1][1:], abs=1e-12)


def test_a_move_that_the_target_lacks_gets_no_intensity():
    assert [row[:2] for row in LTC_CALIBRATE(NO_GENERATOR, 60, 20)[1:]] == [["H", "S"], ["S", "D"]]


def test_a_move_made_only_at_other_ages_keeps_its_state():
    target = [["Age", "H>L", "H>Dead"]] + [[x, 0.1 * (x < 55), 0.02] for x in range(50, 90)]
    fitted = LTC_CALIBRATE(target, 60, 10)
    assert LTC_PROB(fitted, 60, 10, "H", "L") == 0
    assert LTC_PROB(fitted, 60, 10, "H", "H") == pytest.approx(0.98**10)


def test_a_certain_exit_is_fitted():
    target = [["From", "H", "S", "D"], ["H", 0.899, 0.001, 0.1], ["S", 0, 0, 1], ["D", 0, 0, 1]]
    assert LTC_FIT_ERROR(LTC_CALIBRATE(target, 60, 10), target, 60, 10) < 5e-4


def test_a_fit_may_run_past_the_end_of_a_table():
    table = [["Age", "qx"]] + [[age, min(0.3 * 1.08 ** (age - 100), 1)] for age in range(100, 121)]
    assert LTC_FIT_ERROR(LTC_CALIBRATE(table, 100, 25), table, 100, 25) < 0.005


def test_a_fit_repeats_exactly_and_stays_usable_to_the_last_age():
    fitted = LTC_CALIBRATE(BANDS, 70.5, 15)
    assert LTC_CALIBRATE(BANDS, 70.5, 15) == fitted
    assert all(row[3] >= 0 and row[4] >= 0 and -0.15 <= row[5] <= 0.35 for row in fitted[1:])
    wanted = LTC_YEARS(BANDS, 70.5, "Autonomous")
    assert LTC_YEARS(fitted, 70.5, "Autonomous") == pytest.approx(wanted, rel=0.03)


def test_each_sex_is_fitted_to_its_own_rates():
    header, men, women = LTC_CALIBRATE(BY_SEX, 60, 10)
    assert (header[-1], men[-1], women[-1]) == ("Sex", "M", "F")
    assert (men[3], women[3]) == pytest.approx((-math.log(0.8), -math.log(0.9)))
    assert LTC_CALIBRATE(BY_SEX, 60, 10, "sex=F") == [header, women]
    assert LTC_FIT_ERROR([header, men, women], BY_SEX, 60, 10) < 1e-12


def test_options_shape_the_target():
    options = "sex=F; scale Alive>Dead=3"
    fitted = LTC_CALIBRATE(BY_SEX, 60, 10, options)
    assert fitted[1][3] == pytest.approx(-math.log(0.7))
    assert LTC_FIT_ERROR(fitted, BY_SEX, 60, 10, options) < 1e-12


def test_the_error_is_a_root_mean_square_over_years_and_sexes():
    def squares(staying, years):
        return [(math.exp(-0.15 * n) - staying**n) ** 2 for n in range(1, years + 1)]

    assert LTC_FIT_ERROR(constant(0.15), BY_SEX, 60, [[1, 5]], "sex=M")[0] == pytest.approx(
        [math.sqrt(np.mean(squares(0.8, years))) for years in (1, 5)]
    )
    both = math.sqrt(np.mean(squares(0.8, 5) + squares(0.9, 5)))
    assert LTC_FIT_ERROR(constant(0.15), BY_SEX, 60, 5) == pytest.approx(both)
    assert LTC_FIT_ERROR(BY_SEX, constant(0.15), 60, 5) == pytest.approx(both)


def test_states_are_matched_by_name():
    shuffled = [TABLE_4[0]] + [[row[0].upper(), *row[1:]] for row in TABLE_4[:0:-1]]
    assert LTC_FIT_ERROR(shuffled, TABLE_4, 65, 20) < 1e-9


def three_parameter_error(given=""):
    fitted = LTC_CALIBRATE(POOLED, 65, 40, f"method=three-parameter; {given}")
    return LTC_FIT_ERROR(fitted, POOLED, 65, 40)


def test_the_three_parameter_search_beats_a_grid_of_given_values():
    given = [
        three_parameter_error(f"gamma=0; alpha={alpha}; beta={beta}")
        for alpha in (-0.002, 0, 0.002)
        for beta in (-0.2, -0.1, 0)
    ]
    assert three_parameter_error() <= three_parameter_error("gamma=0; beta=0") <= min(given[2::3])
    assert three_parameter_error() <= min(given)


def test_a_searched_three_parameter_model_is_plausible_and_usable():
    fitted = LTC_CALIBRATE(POOLED, 65, 40, "method=three-parameter")
    assert all(0 <= a + 10 ** (b * 65 + c) < 5 for *_, a, b, c in fitted[1:])
    living = "Autonomous+Light+Moderate+Severe"
    assert LTC_YEARS(fitted, 65, living) == pytest.approx(LTC_YEARS(POOLED, 65, living), rel=0.25)


def test_a_given_value_is_held_while_the_others_are_searched():
    fitted = LTC_CALIBRATE(POOLED, 65, 40, "method=three-parameter; beta=0")
    assert {row[5] for row in fitted[1:]} == {-5.46, -4.12}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((BANDS, 65, 40, "iterations=2"), "did not converge in 2 iterations"),
        ((POOLED, 65, 40, "method=three-parameter; iterations=1"), "did not converge"),
        ((POOLED, 65, 40, "alpha=0.1"), "belongs to the three-parameter method"),
        ((POOLED, 65, 40, "method=three-parameter; gamma=1; alpha=0; beta=0"), "negative"),
        ((POOLED, 65, 40, "method=three-parameter; alpha=50"), "enormous"),
        ((BY_SEX, 65, 40, "method=three-parameter"), "another living state"),
        ((POOLED, 65, 40, "method=best"), "three-parameter"),
        ((POOLED, 65, 2.5), "years"),
        ((POOLED, 65, 0), "years"),
        ((POOLED, 65, 70), "last age"),
        ((BANDS, 50, 10), "age 60"),
        (([["a", "b"], [1, 2]], 65, 10), "^target"),
        (([["From", "To", "Probability", "Scale", "Shape"], ["A", "D", 1, 1, 2]], 65, 5), "Stays"),
        (([["Age", "qx"], [60, 0], [61, 0], [62, 0.5]], 60, 2), "nothing to fit"),
    ],
)
def test_what_cannot_be_fitted_is_refused(arguments, words):
    with pytest.raises(InputError, match=words):
        LTC_CALIBRATE(*arguments)


def test_models_with_other_states_are_not_compared():
    with pytest.raises(InputError, match="Alive, Dead, and the target's are H, S, D"):
        LTC_FIT_ERROR(constant(0.1), NO_GENERATOR, 60, 5)


def test_a_mix_takes_counts_and_band_labels_and_is_a_model():
    weights = [["Lives by age"], ["Age", "Lives"], ["60-71", 300], ["87+", 100], ["Total", 400]]
    mix = LTC_MIX_MATRICES(BANDS, weights)
    assert LTC_PROB(mix, 30, 1, "Severe", "Dead") == pytest.approx(0.75 * 0.1445 + 0.25 * 0.7877)


def test_a_mix_keeps_the_sexes_apart():
    mix = LTC_MIX_MATRICES(BY_SEX, [["Age", "Weight"], [60, 1], [70, 1]])
    assert LTC_FIT_ERROR(mix, BY_SEX, 60, 3) < 1e-12


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([[60, 1], [60, 2]], "twice"),
        ([[60, -1]], "Weight in row 2"),
        ([[60, None]], "Weight in row 2"),
        ([[None, 1]], "Age in row 2"),
        ([[60, 0]], "no age has any weight"),
        ([[40, 1]], "age 60"),
    ],
)
def test_bad_weights_are_refused(rows, words):
    with pytest.raises(InputError, match=words):
        LTC_MIX_MATRICES(BANDS, [["Age", "Weight"], *rows])


def test_a_valid_generator_is_itself_a_model():
    table = LTC_GENERATOR(POOLED)
    assert table[0][:2] == ["Valid generator", "Yes"]
    assert LTC_FIT_ERROR(table, POOLED, 65, 40) < 1e-10


def test_a_matrix_without_a_generator_is_an_answer_but_not_a_model():
    table = LTC_GENERATOR(NO_GENERATOR)
    assert table[0][:2] == ["Valid generator", "No"]
    assert "H>D has probability 0" in table[1][1]
    with pytest.raises(InputError):
        LTC_PROB(table, 60, 1, "H", "S")


def test_a_certain_exit_has_no_generator():
    matrix = [["From", "H", "S", "D"], ["H", 0.7, 0.1, 0.2], ["S", 0.3, 0, 0.7], ["D", 0, 0, 1]]
    assert "Nobody stays in S" in LTC_GENERATOR(matrix)[1][1]


def test_a_model_by_age_needs_the_age_to_test():
    with pytest.raises(InputError, match="Give the age"):
        LTC_GENERATOR(BANDS)
    assert LTC_GENERATOR(constant(0.1), 70)[-1][3] == pytest.approx(0.1)


def test_tables_by_the_claim_or_the_policy_have_no_one_matrix():
    with pytest.raises(InputError, match="time in claim"):
        LTC_GENERATOR([["Claim year", "Claim>Dead"], [1, 0.3], [2, 0.2]], 70)
    with pytest.raises(InputError, match="Policy year"):
        LTC_MIX_MATRICES(
            [["Policy year", "Alive>Dead"], [1, 0.1], [2, 0.2]], [["Age", "Weight"], [70, 1]]
        )


def test_the_three_parameter_method_finds_the_healthy_state_wherever_it_is_listed():
    usual = [
        ["From", "Healthy", "Ill", "Dead"],
        ["Healthy", 0.9, 0.07, 0.03],
        ["Ill", 0.1, 0.7, 0.2],
    ]
    turned = [
        ["From", "Ill", "Healthy", "Dead"],
        ["Ill", 0.7, 0.1, 0.2],
        ["Healthy", 0.07, 0.9, 0.03],
    ]
    options = "method=three-parameter; gamma=0.0001; alpha=0.001; beta=0.01"
    expected, found = (sorted(LTC_CALIBRATE(each, 65, 10, options)[1:]) for each in (usual, turned))
    assert [row[:3] for row in found] == [row[:3] for row in expected]
    assert np.array([row[3:6] for row in found]) == pytest.approx(
        np.array([row[3:6] for row in expected])
    )
