import math

import numpy as np
import pytest

from ltcxl.analysis.sensitivity import Shocks, exact_sensitivity, simulated_sensitivity
from ltcxl.errors import InputError, NoExactMethod
from ltcxl.formulas import LTC_PREMIUM, LTC_SENSITIVITY
from ltcxl.formulas.cases import read_case
from ltcxl.simulation.lives.results import SimulationSettings

RATES = {"H>Home": 0.03, "H>Nursing": 0.01, "H>Lapsed": 0.05, "H>Dead": 0.02}
RATES |= {"Home>Dead": 0.3, "Nursing>Dead": 0.5}
MODEL = [["From", "To", "Law", "a"]] + [
    [*move.split(">"), "constant", rate] for move, rate in RATES.items()
]
SCHEDULE = [
    ["Type", "State", "Amount", "Frequency"],
    ["annuity", "Home", 1000, "continuous"],
    ["annuity", "Nursing", 3000, "continuous"],
    ["premium", "H", None, "continuous"],
]


def closed_form(factors, interest=0.03):
    """The premium of cover that lasts for ever, which 230 years do to 1e-11."""
    rate = {move: value * factors.get(move, 1) for move, value in RATES.items()}
    force = math.log1p(interest)
    return 1000 * rate["H>Home"] / (rate["Home>Dead"] + force) + 3000 * rate["H>Nursing"] / (
        rate["Nursing>Dead"] + force
    )


def table(options="", interest=0.03):
    header, *rows = LTC_SENSITIVITY(MODEL, SCHEDULE, 20, interest, None, f"last age=250; {options}")
    return {row[0]: dict(zip(header, row, strict=True)) for row in rows}


def test_every_row_agrees_with_the_closed_form():
    found = table()
    groups = {move: [move] for move in RATES} | {
        "All incidence": ["H>Home", "H>Nursing"],
        "All deaths in claim": ["Home>Dead", "Nursing>Dead"],
    }
    assert set(found) == {*groups, "Interest"}
    for name, moves in groups.items():
        down, up = (closed_form(dict.fromkeys(moves, factor)) for factor in (0.9, 1.1))
        row = found[name]
        assert (row["Base"], row["Down"], row["Up"]) == pytest.approx((closed_form({}), down, up))
        assert row["Change up"] == pytest.approx(up / closed_form({}) - 1, abs=1e-8)
    assert found["All incidence"]["Change down"] == pytest.approx(-0.1)
    assert found["Interest"]["Down"] == pytest.approx(closed_form({}, 0.02))


def test_shocks_have_a_size_and_multiply_a_scale_already_given():
    found = table("shock=25%; interest shock=0.5%; scale H>Home=2; scale Home>Dead=0.5")
    assert found["H>Home"]["Up"] == pytest.approx(closed_form({"H>Home": 2.5, "Home>Dead": 0.5}))
    assert found["Interest"]["Up"] == pytest.approx(
        closed_form({"H>Home": 2, "Home>Dead": 0.5}, 0.035)
    )
    assert (found["H>Home"]["Shock"], found["Interest"]["Shock"]) == (0.25, 0.005)


def test_a_spot_curve_is_shifted_as_a_whole():
    found = table(interest=[["Year", "Rate"], [1, 0.01], [20, 0.03]])
    shifted = [["Year", "Rate"], [1, 0.02], [20, 0.04]]
    expected = LTC_PREMIUM(MODEL, SCHEDULE, 20, shifted, None, "last age=250")
    assert found["Interest"]["Up"] == pytest.approx(expected)


@pytest.mark.parametrize("options", ["shock=10", "shock=0", "shock=-5%", "interest shock=1"])
def test_a_shock_of_a_senseless_size_is_refused(options):
    with pytest.raises(InputError, match="shock"):
        table(options)


def test_without_an_exact_method_the_formula_names_the_run():
    delayed_refund = [
        ["Type", "State", "Amount", "Timing"],
        ["premium", "H", None, "delayed"],
        ["refund", "Home", 1, None],
    ]
    with pytest.raises(NoExactMethod, match=r"LTC_SIMULATE.*Sensitivity run"):
        LTC_SENSITIVITY(MODEL, delayed_refund, 60, 0.03)


def test_a_premium_of_nothing_is_refused():
    with pytest.raises(InputError, match="premium is 0"):
        table("scale H>Home=0; scale H>Nursing=0")


def test_simulated_changes_are_sharp_and_their_errors_are_honest():
    case, _ = read_case(MODEL, SCHEDULE, 60, 0.03)
    exact = exact_sensitivity(case, Shocks())
    simulated = simulated_sensitivity(case, Shocks(), SimulationSettings(lives=50_000))
    gaps, errors = [], []
    for known, found in zip(exact.responses, simulated.responses, strict=True):
        for right, estimate in ((known.down, found.down), (known.up, found.up)):
            gaps.append(simulated.change(estimate) - exact.change(right))
            errors.append(simulated.change_error(estimate))
    scores = np.array(gaps) / errors
    assert abs(scores).max() < 4
    assert scores.std() > 0.3
    independent = math.sqrt(2) * simulated.base.standard_error / simulated.base.value
    assert max(errors) < 0.6 * independent
