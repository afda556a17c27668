import math

import numpy as np
import pytest
from scipy.stats import CensoredData, weibull_min

from ltcxl.errors import InputError
from ltcxl.estimation.likelihood import fitting, search, visits
from ltcxl.formulas import LTC_ESTIMATE, LTC_EXPERIENCE, LTC_PROB, LTC_STAY
from tests.estimation.made_up import THREE_STATES, exact_rows, model_of, statistics, visit_rows
from tests.sheets import cell

MOVES = "; ".join(THREE_STATES)
Z = 1.959963985


def fit(rows, options, moves=None):
    return statistics(LTC_ESTIMATE(rows, moves, f"{options}; show=statistics"))


def test_a_constant_is_the_count_over_the_exposure():
    rows = [
        ["Id", "Age", "State"],
        [1, 60, "Alive"],
        [1, 63, "Dead"],
        [2, 70, "Alive"],
        [2, 71, "Dead"],
    ]
    rows += [[3, 65, "Alive"], [3, 69, "Alive"]]
    for observed in ("exact", "visits"):
        found = fit(rows, f"observed={observed}; law=constant")
        reach = math.exp(Z / 2**0.5)
        assert found["Alive>Dead a"] == pytest.approx(
            (0.25, 0.25 / 2**0.5, 0.25 / reach, 0.25 * reach), rel=1e-6
        )
        assert found["Log-likelihood"][0] == pytest.approx(2 * math.log(0.25) - 2)
        assert found["AIC"][0] == pytest.approx(6 - 4 * math.log(0.25))


@pytest.mark.parametrize(("observed", "made"), [("exact", exact_rows), ("visits", visit_rows)])
def test_a_known_model_is_recovered_by_sex(observed, made):
    rows, options = (
        made(THREE_STATES, 4000, 1, female_factor=1.6),
        f"observed={observed}; effects=sex",
    )
    found = fit(rows, options)
    assert "Warning" not in found
    for move, (b, c) in THREE_STATES.items():
        level, error, *_ = found[f"{move} b"]
        assert abs(math.log(level / b)) < 3.5 * error / level
        for name, true in (("c", c), ("Sex effect", math.log(1.6) * (move == "Healthy>Ill"))):
            assert abs(found[f"{move} {name}"][0] - true) < 3.5 * found[f"{move} {name}"][1]
    women = model_of(THREE_STATES | {"Healthy>Ill": (1.6 * 2e-5, 0.1)})
    estimated = LTC_PROB(LTC_ESTIMATE(rows, None, options), 70, 10, "Healthy", "Ill", "sex=F")
    assert estimated == pytest.approx(LTC_PROB(women, 70, 10, "Healthy", "Ill"), rel=0.1)


def test_makeham_is_recovered():
    # The earlier of a flat and a rising cause of death.
    rows = exact_rows({"Alive>Flat": (0.02, 1e-7), "Alive>Dead": (1e-6, 0.13)}, 8000, 1)
    found = fit(
        [[*row[:2], row[2].replace("Flat", "Dead")] for row in rows], "observed=exact; law=makeham"
    )
    for name, true in (("a", 0.02), ("b", 1e-6), ("c", 0.13)):
        assert found[f"Alive>Dead {name}"][2] < true < found[f"Alive>Dead {name}"][3]


@pytest.mark.parametrize(
    ("observed", "made", "repeats"), [("exact", exact_rows, 80), ("visits", visit_rows, 40)]
)
def test_intervals_cover_95_percent_of_the_time(observed, made, repeats):
    covered = []
    for seed in range(repeats):
        found = fit(made(THREE_STATES, 400, 2 * seed), f"observed={observed}", MOVES)
        covered += [
            found[f"{move} c"][2] < c < found[f"{move} c"][3]
            for move, (_, c) in THREE_STATES.items()
        ]
    assert abs(np.mean(covered) - 0.95) < 2.6 * math.sqrt(0.95 * 0.05 / len(covered))


def test_one_stay_is_scipys_weibull():
    random = np.random.default_rng(1)
    years = np.minimum(3 * random.weibull(0.8, 300), 4)
    rows = [["Id", "Age", "State"]]
    for life, length in enumerate(years):
        # A row in the same state starts no new stay.
        rows += [[life, 70, "Ill"], [life, 70 + length / 2, "Ill"]]
        rows += [[life, 70 + length, "Dead" if length < 4 else "Ill"]]
    shape, _, scale = weibull_min.fit(CensoredData.right_censored(years, years == 4), floc=0)
    model = LTC_ESTIMATE(rows, None, "observed=exact; law=stays")
    assert cell(model, "Ill", "Shape") == pytest.approx(shape, rel=1e-4)
    assert LTC_STAY(model, 70, 2, "Ill") == pytest.approx(
        weibull_min.sf(2, shape, 0, scale), rel=1e-4
    )


def test_stays_with_frailty_are_recovered_from_a_share_of_the_lives(monkeypatch):
    monkeypatch.setattr(fitting, "MOST_STAYS_SEARCHED", 800)
    random, rows = np.random.default_rng(1), [["Id", "Age", "State", "Sex"]]
    true = {
        "Mild>Severe": (0.4, 0.01, 1.4, 0, 0.04, 1),
        "Mild>Dead": (0.6, 0.004, 1.3, -0.5, 0.05, 3),
    }
    true["Severe>Dead"] = (1, 0.02, 1.1, -0.3, 0.03, 2)
    for life in range(2500):
        g, s, u = 1 + life % 2, random.uniform(65, 95), random.random() < 0.3
        age, moves = s, ["Mild>Severe", "Severe>Dead"] if random.random() < 0.4 else ["Mild>Dead"]
        rows.append([life, s, "Mild", g])
        for move in moves:
            _, scale, shape, *effects = true[move]
            age += (random.exponential() / scale / np.exp(np.dot(effects, (g, s, u)))) ** (
                1 / shape
            )
            rows.append([life, min(age, s + 12), move.split(">")[int(age < s + 12)], g])
            if age >= s + 12:
                break
    options = "observed=exact; law=stays; effects=sex+age+frailty"
    found = fit(rows, options)
    names = ("Probability", "Scale", "Shape", "Sex effect", "Age effect", "Frailty effect")
    values = {
        f"{move} {name}": value
        for move, own in true.items()
        for name, value in zip(names, own, strict=True)
    }
    del values["Severe>Dead Probability"]
    for name, value in (values | {"Frailty intercept": math.log(3 / 7), "Frailty age": 0}).items():
        assert abs(found[name][0] - value) < 3.5 * found[name][1], name
    ratios = [
        row[-2] for row in LTC_EXPERIENCE(rows, LTC_ESTIMATE(rows, None, options), "by=none")[1:]
    ]
    assert ratios == pytest.approx([1, 1, 1], abs=0.03)


@pytest.mark.parametrize("observed", ["exact", "visits"])
def test_an_effect_without_a_finite_estimate_is_said_to_have_none(observed):
    laws = {"Alive>Dead": (4e-5, 0.1)}
    rows = exact_rows(laws, 200, 1, female_factor=1e-9)
    found = fit(rows, f"observed={observed}; effects=sex")
    assert found["Alive>Dead Sex effect"][1:] == ("no finite estimate", "", "")
    assert "cannot support Alive>Dead" in found["Warning"][0]
    men = fit(rows, f"observed={observed}; sex=M")
    assert found["Alive>Dead c"] == pytest.approx(men["Alive>Dead c"], rel=1e-3)
    model = LTC_ESTIMATE(rows, None, f"observed={observed}; effects=sex")
    assert "Sex effect" in cell(model, "Alive", "Note")
    assert LTC_STAY(model, 70, 10, "Alive", "sex=F") == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("law", ["gompertz", "stays"])
def test_a_move_that_nobody_makes_is_named(law):
    rows, moves = exact_rows(THREE_STATES, 200, 1), f"{MOVES}; Healthy>Lapsed"
    model = LTC_ESTIMATE(rows, moves, f"observed=exact; law={law}")
    assert any("cannot support Healthy>Lapsed" in str(each) for row in model for each in row)
    assert LTC_PROB(model, 70, 5, "Healthy", "Healthy+Ill+Dead") == pytest.approx(1)


def test_a_state_that_nobody_leaves_is_named():
    rows = exact_rows({"Healthy>Ill": (2e-5, 0.1), "Ill>Dead": (1e-12, 0.01)}, 50, 1)
    assert "watched in Ill" in fit(rows, "observed=exact")["Warning"][0]


def test_a_search_that_stops_short_says_so_and_gives_no_model(monkeypatch):
    monkeypatch.setattr(search, "MOST_ITERATIONS", 1)
    monkeypatch.setattr(search, "MOST_NEWTON_STEPS", 1)
    monkeypatch.setattr(visits, "MOST_WORK", 0)
    rows = visit_rows(THREE_STATES, 200, 1)
    table = LTC_ESTIMATE(rows, None, "observed=visits; show=statistics")
    warnings = " ".join(row[1] for row in table if row[0] == "Warning")
    assert "has not converged" in warnings and "higher peak" in warnings
    with pytest.raises(InputError, match="not converged"):
        LTC_ESTIMATE(rows, None, "observed=visits")


@pytest.mark.parametrize(
    ("moves", "options", "words"),
    [
        (None, "law=constant", "observed=exact"),
        (None, "observed=visits; law=stays", "length of each stay"),
        (None, "observed=exact; effects=frailty", "law=stays"),
        (None, "observed=exact; effects=sex; sex=F", "one sex"),
        (None, "observed=exact; exact states=Dead", "observed=visits"),
        (None, "observed=visits; study end=80", "study end"),
        (
            "Healthy>Ill; Healthy>Dead; Ill>Dead",
            "observed=exact",
            r"row \d+ \(Id \d+\) makes the move Ill>Healthy",
        ),
        (
            "Healthy>Ill; Ill>Dead",
            "observed=visits",
            r"\(Id \d+\) makes the move Ill>Healthy.*no route",
        ),
        ("Healthy>Dead", "observed=exact", r"State in row \d+ \(Id \d+\) names 'Ill'"),
        ("Healthy>Ill; Dead>Ill", "observed=exact", "Dead>Ill"),
        ("Healthy, Ill", "observed=exact", "not a move"),
    ],
)
def test_refusals(moves, options, words):
    with pytest.raises(InputError, match=words):
        LTC_ESTIMATE(exact_rows(THREE_STATES, 100, 1), moves, options)
