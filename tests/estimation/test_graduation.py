import itertools

import numpy as np
import pytest
from scipy.optimize import minimize

from ltcxl.errors import InputError
from ltcxl.formulas import LTC_EXPERIENCE, LTC_GRADUATE, LTC_STAY
from tests.estimation.made_up import THREE_STATES, exact_rows, model_of

AGES, YEARS = range(70, 76), range(1, 9)


def claims():
    random, cells = np.random.default_rng(1), list(itertools.product(AGES, YEARS))
    rates = [0.2 * (1 + 2 / year) * (1 + (age - 72) ** 2 / 9) for age, year in cells]
    exposure = random.uniform(0, 300, len(cells)) * (np.arange(len(cells)) != 20)
    count = random.poisson(exposure * rates)
    rows = [
        ["Claim>Dead", *cell, *rest] for cell, *rest in zip(cells, exposure, count, strict=True)
    ]
    return [["Move", "Claim age", "Claim year", "Exposure", "Count"], *rows], exposure, count


def dense(exposure, count, smoothing):
    """The log rates and the REML criterion, from full matrices."""
    first, second = (np.diff(np.eye(len(axis)), 2, axis=0) for axis in (AGES, YEARS))
    penalty = smoothing[0] * np.kron(first.T @ first, np.eye(len(YEARS)))
    penalty += smoothing[1] * np.kron(np.eye(len(AGES)), second.T @ second)
    logs = np.full(len(count), -1.0)
    for _ in range(12):
        means = exposure * np.exp(logs)
        logs += np.linalg.solve(penalty + np.diag(means), count - means - penalty @ logs)
    sharpness = (
        np.linalg.slogdet(penalty + np.diag(means))[1]
        - np.log(np.linalg.eigvalsh(penalty)[4:]).sum()
    )
    return logs, 2 * (means - count * logs).sum() + logs @ penalty @ logs + sharpness


def test_two_keys_agree_with_full_matrices_and_make_a_continuance_table():
    table, exposure, count = claims()
    model = LTC_GRADUATE([table[0], *table[:0:-1]], "smoothing=1E+02+3")
    assert model[0] == ["Claim age", "Claim year", "mu Claim>Dead"]
    rates = np.exp(dense(exposure, count, (100, 3))[0])
    np.testing.assert_allclose([row[2] for row in model[1:]], rates, rtol=1e-9)
    assert LTC_STAY(model, 71, 3, "Claim") == pytest.approx(np.exp(-rates[8:11].sum()))


def test_reml_chooses_the_smoothing():
    table, exposure, count = claims()
    best = minimize(lambda logs: dense(exposure, count, np.exp(logs))[1], [3, 3], method="Powell")
    assert LTC_GRADUATE(table, "show=smoothing")[1][1:] == pytest.approx(np.exp(best.x), rel=0.01)


def test_a_straight_line_is_kept_and_fills_the_gaps_back_to_policy_year_1():
    rows = [["A>B", year, 100, 100 * 0.2 * 0.9**year] for year in (3, 4, 7, 8)]
    model = LTC_GRADUATE([["Move", "Policy year", "Exposure", "Count"], *rows])
    np.testing.assert_allclose(
        model[1:], [[year, 0.2 * 0.9**year] for year in range(1, 9)], rtol=1e-6
    )


def test_an_experience_by_age_and_sex_becomes_a_model():
    rows = exact_rows(THREE_STATES, 6000, 1, female_factor=2)
    model = LTC_GRADUATE(LTC_EXPERIENCE(rows, None, "by=Age+Sex"))
    for sex, factor in (("M", 1), ("F", 2)):
        true = LTC_STAY(model_of(THREE_STATES), 70, 10, "Healthy", f"scale Healthy>Ill={factor}")
        assert LTC_STAY(model, 70, 10, "Healthy", f"sex={sex}") == pytest.approx(true, abs=0.025)


@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [
        ([[60, 9, 0], [61, 9, 0], [62, 9, 0]], None, "cannot support A>B"),
        ([[60, 9, 0], [61, 9, 0], [62, 9, 3]], None, "cannot support A>B"),
        ([[60, 0, 0], [61, 9, 2], [62, 0, 0]], "smoothing=10", "cannot support A>B"),
        ([[60, 9, 1], [61, 0, 2], [62, 9, 3]], None, "row 3 has a count, but no exposure"),
        ([[60, 9, 1], [60, 9, 2], [62, 9, 3]], None, "row 3 has the same move and keys as row 2"),
        ([[60, 9, 1], [61, -9, 2], [62, 9, 3]], None, "Exposure in row 3 is negative"),
        ([[60, 9, 1], ["61-64", 9, 2], [65, 9, 3]], None, "Age in row 3"),
        ([[60, 9, 1], [61, 9, 2], [62, 9, 3]], "smoothing=1+1", "one number for each key"),
    ],
)
def test_refusals(rows, options, words):
    with pytest.raises(InputError, match=words):
        LTC_GRADUATE(
            [["Move", "Age", "Exposure", "Count"], *(["A>B", *row] for row in rows)], options
        )
