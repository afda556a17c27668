from ltcxl.formulas import LTC_ACCURACY, LTC_PREMIUM, LTC_PROJECT, LTC_SIMULATE, LTC_YEARS
from tests.public_tables import italian_rows
from tests.published.other_figures import CARE, GROUP
from tests.published.page import agrees
from tests.sheets import cell

AGES = [[50, 60, 70, 80]]
COUNTING = "count=ends; given=entered"


def test_single_premium():
    table = italian_rows()
    agrees("Single premium at 50, `term=58`", LTC_PREMIUM(table, CARE, 50, 0.01, None, "term=58"))
    agrees("Single premium at 50, for life", LTC_PREMIUM(table, CARE, 50, 0.01), within=3)


def test_lives_after_ten_years():
    last = LTC_PROJECT(italian_rows(), 50, GROUP, 10)
    counts = [cell(last, 10, state) for state in "AID"]
    agrees("Healthy, ill and dead after 10 years", counts, within=30)


def test_expected_years():
    healthy, ill = (LTC_YEARS(italian_rows(), AGES, state, None, COUNTING) for state in "AI")
    agrees("Healthy years from 50, 60, 70 and 80", healthy, within=0.05)
    agrees("Ill years from 50, 60, 70 and 80", ill, within=0.02)


def test_quartiles():
    options = f"{COUNTING}; lives=2e6"
    tables = [LTC_SIMULATE(italian_rows(), CARE, age, 0.01, None, options) for age in (50, 80)]
    healthy, ill = (
        [cell(table, level, column) for table in tables for level in ("25%", "50%", "75%")]
        for column in ("Years in A", "Years in I")
    )
    agrees("Quartiles of healthy years, from 50 and from 80", healthy)
    agrees("Quartiles of ill years, from 50 and from 80", ill)


def test_accuracy():
    half_widths = LTC_ACCURACY([[1_000, 10_000, 100_000]], 0.9)
    agrees("Accuracy at 90% of 1,000, 10,000 and 100,000 lives", half_widths)
