import numpy as np

from ltcxl.formulas import LTC_PREMIUM, LTC_SENSITIVITY, LTC_YEARS
from tests.published.other_figures import (
    DEPENDENCY,
    DEPENDENCY_COVER,
    LEVELS,
    MONTHLY_INTEREST,
    STAYS,
)
from tests.published.page import agrees, shows
from tests.sheets import cell

POLICY = (DEPENDENCY, DEPENDENCY_COVER, 60, MONTHLY_INTEREST, None)
STATIC, DYNAMIC = "female share=50%; improve=none", "female share=50%"


def test_mean_stays_fit_only_with_men_as_1():
    # Counting the years that start in a state rounds its stay up.
    women, men = (
        LTC_YEARS(STAYS, 80, [[*LEVELS]], [[*LEVELS]], f"sex={sex}; last age=150; count=starts")
        for sex in "FM"
    )
    agrees("Mean stay in levels 4 to 1, women", women, share=0.12)
    agrees("Mean stay in levels 4 to 1, men", men, share=0.12)
    _, published_for_women = shows("Mean stay in levels 4 to 1, women", women)
    assert (np.ravel(men) < 0.8 * published_for_women).all()


def same_direction(quantity, changes):
    ours, published = shows(quantity, changes)
    assert (np.sign(ours) == np.sign(published)).all()
    return abs(ours)


def test_improvement_raises_the_premium():
    change = LTC_PREMIUM(*POLICY, DYNAMIC) / LTC_PREMIUM(*POLICY, STATIC) - 1
    same_direction("Premium at 60: with improvement", change)


def test_incidence_matters_more_than_healthy_mortality():
    table = LTC_SENSITIVITY(*POLICY, STATIC)
    incidence, mortality = (
        same_direction(quantity, [cell(table, row, "Change down"), cell(table, row, "Change up")])
        for quantity, row in (
            ("Premium at 60: incidence down and up 10%", "All incidence"),
            ("Premium at 60: healthy mortality down and up 10%", "Healthy>Dead"),
        )
    )
    assert (mortality < incidence).all()
