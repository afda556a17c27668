"""lifelib's tables may not be copied here, so they are read from an installed lifelib 0.17.2."""

import json
import os
import subprocess
from pathlib import Path

import pytest

from tests.published import lifelib_models as models
from tests.published.page import agrees, figures, rows, shows

FINE = 30


@pytest.fixture(scope="module")
def lifelib():
    python = os.environ.get("LTCXL_LIFELIB_PYTHON")
    if not python:
        pytest.skip("set LTCXL_LIFELIB_PYTHON to a Python that has lifelib 0.17.2")
    printed = subprocess.check_output([python, Path(__file__).with_name("lifelib_figures.py")])
    given = json.loads(printed.splitlines()[-1])
    assert given["version"] == "0.17.2"
    return given


def beside(quantity, theirs, ours, share):
    published, rounding = figures(rows()[quantity][0])
    assert (abs(published - theirs) <= rounding).all(), (quantity, theirs)
    agrees(quantity, ours, share=share)


def check_steps(project, given, theirs, ours):
    """Monthly steps give lifelib's figures, and ever finer ones give ours."""
    monthly, fine, finer = (project(given, steps) for steps in (1, FINE, 2 * FINE))
    for name, value in theirs.items():
        assert monthly[name] == pytest.approx(value, rel=1e-9), name
    for name in monthly:
        # The error of a step is in proportion to its length.
        assert 2 * finer[name] - fine[name] == pytest.approx(ours[name], rel=1e-6), name
    return monthly, project(given, 4), fine


def test_the_french_example(lifelib):
    given = lifelib["French"]
    columns = {"Premiums": "premiums", "Annuities": "claims_rente", "Paid-up": "paid-up"}
    columns |= {"Lump sum": "claims_capital", "Refunds": "refunds_carence"}
    theirs = {name: given["totals"][column] for name, column in columns.items()}
    ours = models.french(given)
    for quantity, name, share in (
        ("French: premiums", "Premiums", 1e-4),
        ("French: annuities", "Annuities", 0.005),
        ("French: of which, from paid-up cover", "Paid-up", 0.029),
        ("French: lump sum", "Lump sum", 0.005),
        ("French: refunds in the waiting period", "Refunds", 0.005),
    ):
        beside(quantity, theirs[name], ours[name], share)
    by_step = check_steps(models.french_in_steps, given, theirs, ours)
    shows("French annuities, in steps", [each["Annuities"] for each in by_step])
    shows("French paid-up annuities, in steps", [each["Paid-up"] for each in by_step])

    plain = models.french(given, plainly=True)["Annuities"]
    beside("French: annuities, entered plainly", theirs["Annuities"], plain, 0.022)
    later = models.french(given | {"franchise": 4}, plainly=True)["Annuities"]
    beside("French: the same, with `Deferred` 4 months", theirs["Annuities"], later, 0.005)


def test_the_german_example(lifelib):
    given = lifelib["German"]
    columns = {"Net premium": "net premium", "Premiums": "premiums", "Annuities": "claims_annuity"}
    theirs = {name: given["totals"][column] for name, column in columns.items()}
    ours, surrender = models.german(given), given["totals"]["claims_lapse"]
    for quantity, name, share in (
        ("German: net monthly premium, on the tariff basis at 1%", "Net premium", 0.0085),
        ("German: premiums", "Premiums", 2e-4),
        ("German: annuities", "Annuities", 0.0085),
    ):
        beside(quantity, theirs[name], ours[name], share)
    beside("German: surrender values", surrender, ours["Surrender"], 0.002)
    by_step = check_steps(models.german_in_steps, given, theirs, ours)
    shows("German annuities, in steps", [each["Annuities"] for each in by_step])
    with_waived = models.german_in_steps(given, 1, refunds_waived=True)["Surrender"]
    assert with_waived == pytest.approx(surrender, rel=1e-9)
