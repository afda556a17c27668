"""Estimation against R's msm, survival and WH, on data that may not be shipped."""

import os
from pathlib import Path

import numpy as np
import pytest

from ltcxl.estimation.histories.curves import continuance, state_probabilities
from ltcxl.estimation.histories.pieces import Clocks
from ltcxl.formulas import LTC_ESTIMATE, LTC_EXPERIENCE, LTC_GRADUATE
from ltcxl.inputs.histories.options import Selection
from ltcxl.inputs.histories.reading import read_histories
from tests.estimation.made_up import SEVEN_MOVES, statistics
from tests.public_tables import BESIDE_THE_CLONE
from tests.published.page import agrees, shows

FOLDER = Path(os.environ.get("LTCXL_PUBLIC_HISTORIES", BESIDE_THE_CLONE.parent / "histories"))


def data(name):
    path = FOLDER / f"{name}.csv"
    if not path.is_file():
        pytest.skip(f"{path.name} may not be shipped; set LTCXL_PUBLIC_HISTORIES to its folder")
    return path


def cav(options):
    moves = "; ".join(SEVEN_MOVES)
    return statistics(
        LTC_ESTIMATE(data("cav"), moves, f"observed=visits; show=statistics; {options}")
    )


def stays(name, effects="none"):
    options = f"observed=exact; law=stays; show=statistics; effects={effects}"
    return statistics(LTC_ESTIMATE(data(name), None, options))


def test_msm():
    found = cav("law=constant")
    agrees("msm: -2 log L, constant intensities", -2 * found["Log-likelihood"][0])
    agrees("msm: Well>Mild, and its 95% interval", np.delete(found["Well>Mild a"], 1))
    at_visits = cav("law=constant; exact states=none")
    agrees("msm: -2 log L, deaths taken as seen at visits", -2 * at_visits["Log-likelihood"][0])
    shows("msm: -2 log L, Gompertz", -2 * cav("")["Log-likelihood"][0])


def test_no_woman_dies_from_mild():
    found = cav("law=constant; effects=sex")
    without = [name for name, cells in found.items() if cells[1] == "no finite estimate"]
    assert without == ["Mild>Dead Sex effect"]


def test_survival():
    row = next(row for row in LTC_EXPERIENCE(data("mgus2")) if row[:2] == ["Healthy>Ill", 80])
    agrees("survival: exposure and illnesses at age 80", row[2:4])
    histories = read_histories(data("mgus2"), ("Healthy", "Ill", "Dead"), Selection())
    shares, errors = continuance(Clocks(histories, np.arange(3) == 1), np.array([1.0, 5.0]))
    agrees("survival: Kaplan-Meier in Ill at 1 and 5 years", shares)
    agrees("survival: its standard errors", errors)
    at_80 = state_probabilities(histories, 0, np.array([60.0, 80.0]))[-1]
    agrees("survival: Aalen-Johansen at 80, from Healthy at 60", at_80)
    found = stays("mgus2")
    weibull = [found["Ill>Dead Scale"][0], *found["Ill>Dead Shape"][:2]]
    agrees("survival: Weibull scale and shape in Ill, and the shape's error", weibull)


def test_the_highest_known_peaks_of_stays():
    shows("SemiMarkov: log L of Weibull stays in asthma", stays("asthma")["Log-likelihood"][0])
    assert stays("mgus2", "sex+age+frailty")["Log-likelihood"][0] > -3618.6148


def test_wh():
    ages, claims = data("graduation_ages"), data("graduation_claims")
    agrees("WH: rate at 70, smoothing 100", dict(LTC_GRADUATE(ages, "smoothing=100"))[70])
    row = next(row for row in LTC_GRADUATE(claims, "smoothing=1000+1") if row[:2] == [80, 3])
    agrees("WH: rate at claim age 80 in year 3, smoothing 1000+1", row[2])
    agrees("WH: REML smoothing by age", LTC_GRADUATE(ages, "show=smoothing")[1][1])
    agrees(
        "WH: REML smoothing by claim age and year", LTC_GRADUATE(claims, "show=smoothing")[1][1:]
    )
