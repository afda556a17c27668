from ltcxl.formulas import LTC_EPV, LTC_PREMIUM, LTC_RUIN, LTC_YEARS
from tests.published.other_figures import BOOK, STAGES, polish_model
from tests.published.page import agrees, shows

MODEL = polish_model()
SEXES = ("sex=M", "sex=F")
# Three standard errors of a probability from 40,000 scenarios, at the worst.
SCENARIOS, NOISE = "scenarios=40000", 0.0075


def test_years_in_each_state():
    states = [["1", "2", "2'", "2''"]]
    men, women = (LTC_YEARS(MODEL, 0, states, None, f"{sex}; count=starts") for sex in SEXES)
    agrees("Years in states 1, 2, 2' and 2'', men", men)
    agrees("Years in states 1, 2, 2' and 2'', women", women)


def test_benefits_and_premiums():
    benefits = [LTC_EPV(MODEL, STAGES, 0, 0.02, None, sex) for sex in SEXES]
    agrees("Value of benefits, men and women", benefits, within=10)
    premiums = [LTC_PREMIUM(MODEL, STAGES, 0, 0.02, None, sex) for sex in SEXES]
    (men, women), _ = shows("Net yearly premium, men and women", premiums)
    assert 1541.31 < men < 1542.18
    assert 1604.76 < women < 1605.82


def test_ruin():
    ((ten, twenty, five),) = LTC_RUIN(
        MODEL, STAGES, BOOK, 0.02, [[10e6, 20e6, 5e6]], [[0, 0, 0.12]], 50, SCENARIOS
    )
    agrees("Ruin in 50 years, capital 10 million", ten, within=0.03, noise=NOISE)
    shows("Ruin with 20 million", twenty, NOISE)
    shows("Ruin with 5 million and a 12% loading", five, NOISE)


def test_ruin_is_certain_if_the_surplus_earns_nothing():
    ruin = LTC_RUIN(MODEL, STAGES, BOOK, 0.02, 10e6, 0, 50, "scenarios=2000; surplus interest=no")
    shows("The same, with `surplus interest=no`", ruin)
