"""Growths, dated values and expenses on a move, against sums under constant intensities."""

import numpy as np
import pytest

from ltcxl import InputError
from ltcxl.formulas import FORMULAS, LTC_CHECK, LTC_EPV, LTC_PORTFOLIO, LTC_PREMIUM, LTC_RESERVE
from ltcxl.hosts.date_systems import counting_from_1904
from tests.sheets import annuity_certain, block, constant_intensities, stacked

RATES = {"Active>Care": 0.02, "Active>Dead": 0.03, "Care>Dead": 0.3}
MODEL = constant_intensities(RATES)
YEARS = np.arange(10)
ALIVE = np.exp(-0.05 * YEARS) / 1.04**YEARS
UPKEEP = {"Type": "expense", "State": "Active", "Amount": 1}
CARE = {"Type": "annuity", "State": "Care", "Amount": 1000, "Frequency": "monthly"}
PREMIUM = {"Type": "premium", "State": "Active", "Amount": None}
OPENING = {"Type": "expense", "State": "Care", "From": "Active", "Amount": 500}
DATED = block(UPKEEP | {"Amount": "[Rate]"})


def expenses(schedule, options="", model=MODEL):
    return LTC_EPV(model, schedule, 60, 0.04, None, f"of=expenses; term=10; {options}")


def said(*arguments):
    return [(item, detail) for _, item, detail in LTC_CHECK(*arguments)[2:]]


@pytest.mark.parametrize(
    ("growth", "index"),
    [
        ("5% simple", 1 + 0.05 * YEARS),
        ("Simple 5%", 1 + 0.05 * YEARS),
        ("[Inflation] simple", 1 + 0.025 * YEARS),
        ("5% compound", 1.05**YEARS),
        ("2,5% for 4 years", 1.025 ** np.minimum(YEARS, 4)),
        ("-5% simple for 4 years", 1 - 0.05 * np.minimum(YEARS, 4)),
    ],
)
def test_a_growth_in_words(growth, index):
    options = "Inflation=2.5%" * ("[" in growth)
    assert expenses(block(UPKEEP | {"Growth": growth}), options) == pytest.approx(ALIVE @ index)


@pytest.mark.parametrize("first", [None, 0.5])
def test_a_rise_by_policy_year_opens_its_year(first):
    rises = [["Policy year", "Rise"], [1, first], [2, 0.1], [3, 0], ["4+", 0.02]]
    index = np.cumprod([1, 1.1, 1, *[1.02] * 7])
    schedule = stacked(block(UPKEEP | {"Growth": "[Rise]"}), rises)
    assert expenses(schedule) == pytest.approx(ALIVE @ index)


def test_the_pool_alone_may_take_its_growth_from_a_block():
    rises = [["Policy year", "Rise"], ["1-4", 0.05], ["5+", 0]]
    found = LTC_EPV(MODEL, stacked(block(CARE), rises), 60, 0, None, "pool=9e3; pool growth=[Rise]")
    wanted = LTC_EPV(MODEL, block(CARE), 60, 0, None, "pool=9e3; pool growth=5% for 3 years")
    assert found == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("issued", "change", "year"),
    [
        ("2020-07-01", "2023-07-01", 3),
        ("2020-07-01", "2023-07-02", 4),
        ("2020-07-01", "2020-07-01", 0),
        ("2020-07-01", "31/12/2022", 3),
        ("2020-07-01", 45108.0, 3),
        ("2020-02-29", "2023-02-28", 3),
        ("2020-02-29", "2023-03-01", 4),
    ],
)
def test_a_date_holds_from_the_first_anniversary_on_or_after_it(issued, change, year):
    values = [[change, 2], ["2000-01-01", 1]]
    found = expenses(stacked(DATED, [["Date", "Rate"], *values]), f"issue date={issued}")
    assert found == pytest.approx(ALIVE @ (1 + (year <= YEARS)))
    model = stacked(MODEL, [["Date", "Factor Active>Dead"], *values])
    found = expenses(block(UPKEEP), f"issue date={issued}", model)
    assert found == pytest.approx(ALIVE @ np.exp(-0.03 * np.maximum(YEARS - year, 0)))


def test_a_date_may_stand_with_another_key():
    rows = [[day, ages, 1.0] for day in ("2000-01-01", "2023-01-01") for ages in ("0-64", "65+")]
    rows[-1][-1] = 2.0
    model = stacked(MODEL, [["Date", "Age", "Factor Active>Dead"], *rows])
    found = expenses(block(UPKEEP), "issue date=2016-07-01", model)
    assert found == pytest.approx(ALIVE @ np.exp(-0.03 * np.maximum(YEARS - 7, 0)))


def test_the_date_of_a_title_or_a_note_is_no_key():
    title = [["Date", "2026-01-31"]]
    factors = [["Policy year", "Factor Active>Dead", "Date"], [1, 1, "2026-01-31"], [2, 1, None]]
    found = expenses(stacked(title, block(UPKEEP)), model=stacked(title, MODEL, factors))
    assert found == pytest.approx(ALIVE.sum())


def test_a_date_before_the_values_is_a_key_even_if_there_is_only_one():
    factors = [["Date", "Sex", "Factor Active>Dead"], *(["2027-01-01", sex, 2] for sex in "MF")]
    with pytest.raises(InputError, match="after the issue date"):
        expenses(block(UPKEEP), "issue date=2016-07-01; sex=M", stacked(MODEL, factors))
    after = stacked(MODEL, [[*row[1:], row[0]] for row in factors])
    assert any(item == "Warning" and "as a note" in text for item, text in said(after))


def test_a_column_of_policies_may_hold_growths_in_words():
    book = [["Age", "Inflation (%)"], [60, "0.5 simple"], [60, "none"], [60, "3% for 1 year"]]
    schedule = block(UPKEEP | {"Growth": "[Inflation]"})
    premiums = [row[1] for row in LTC_PORTFOLIO(MODEL, schedule, book, 0.04, "term=10")[1:]]
    indexes = 1 + 0.005 * YEARS, 1 + 0 * YEARS, 1.03 ** np.minimum(YEARS, 1)
    assert premiums == pytest.approx([ALIVE @ index for index in indexes])


def test_an_increase_before_the_issue_raises_the_question_of_todays_premium():
    rates = [["Date", "Rate"], ["2000-01-01", 1], ["2010-01-01", 1.5]]
    schedule = stacked(block(CARE, PREMIUM | {"Amount": "[Rate]"}), rates)
    book = [["Age", "Issue date", "Premium"], [60, "2016-07-01", 100]]
    found = said(MODEL, schedule, book, "valuation date=2026-12-31")
    assert any(item == "Warning" and "current=Premium" in text for item, text in found)


def test_a_workbook_that_counts_from_1904():
    def arguments(shift):
        values = [[36526.0 - shift, 1.0], [45108.0 - shift, 2.0]]
        model = stacked(MODEL, [["Date", "Factor Active>Dead"], *values])
        schedule = stacked(DATED, [["Date", "Rate"], *values])
        return [model, schedule, 60, 0.04, None, f"of=expenses; issue date={44013 - shift}"]

    shifted = counting_from_1904(FORMULAS["LTC_EPV"], arguments(1462))
    assert LTC_EPV(*shifted) == LTC_EPV(*arguments(0))


def test_an_expense_on_a_move_is_paid_as_a_lump_sum_is():
    at_once = 500 * 0.02 * annuity_certain(0.05 + np.log(1.04), 10)
    assert expenses(block(OPENING | {"Frequency": "continuous"})) == pytest.approx(at_once)
    at_years_end = 500 * 0.02 * annuity_certain(0.05, 1) * ALIVE.sum() / 1.04
    assert expenses(block(OPENING)) == pytest.approx(at_years_end)
    assert LTC_EPV(MODEL, block(OPENING), 60, 0.04) == 0


@pytest.mark.parametrize(
    ("schedule", "options", "words"),
    [
        (block(UPKEEP | {"Growth": "5 simple"}), "", "500% a year"),
        (block(UPKEEP | {"Growth": "5% to age 85"}), "", "Growth in row 2.*5% simple"),
        (block(UPKEEP | {"Growth": "-5% simple"}), "", "down to 0"),
        (block(CARE | {"Claim growth": "5% simple"}), "", "only Growth"),
        (block(OPENING | {"Frequency": "once"}), "", "each such move"),
        (block(OPENING | {"Per": "day"}), "", "expense with From"),
        (block(OPENING | {"Of": "benefit", "Amount": 0.1}), "", "From in row 2"),
        (stacked(DATED, [["Date", "Rate"], ["2000-01-01", 1]]), "", "issue date"),
        (stacked(DATED, [["Date", "Rate"], ["2021-01-01", 1]]), "issue date=2020-07-01", "after"),
        (stacked(DATED, [["Date", "Rate"], ["01/04/2019", 1]]), "", "row 5.*which part is the day"),
        (stacked(DATED, [["Date", "Rate"], [2019, 1]]), "", "row 5.*not a whole date"),
        (stacked(DATED, [["Date", "Rate"], *[["2000-01-01", 1]] * 2]), "", "row 6.*again"),
        (stacked(DATED, [["Policy year", "Rate"], [1, None], [2, 1]]), "", "row 5.*empty"),
        (stacked(block(UPKEEP), [["Date", "Rate"], ["2000-01-01", 1]]), "", "nothing refers"),
    ],
)
def test_refusals(schedule, options, words):
    with pytest.raises(InputError, match=words):
        expenses(schedule, options)


def test_the_check_puts_the_terms_into_words():
    rows = block(
        CARE | {"Growth": "5% simple for 20 years"}, PREMIUM | {"Amount": "[Rate]"}, OPENING
    )
    schedule = stacked(rows, [["Date", "Rate"], ["2000-01-01", 1], ["2027-06-30", 1.4]])
    model = stacked(MODEL, [["Date", "Factor Active>Dead"], ["2000-01-01", 1], ["2027-06-30", 2]])
    found = dict(said(model, schedule, None, "pool=1e5; pool growth=5% simple"))
    assert "simple: on the amount at issue) for 20 years" in found["Row Annuity in Care"]
    assert "on each move from Active into Care" in found["Row Expense on Care"]
    assert "1.4 from 2027-06-30" in found["[Rate]"]
    assert "Date 2000-01-01, 2027-06-30" in found["Move Active>Dead"]
    assert "simple" in found["Pool"]
    assert "Warning" not in found
    assert "year 1, 12" in dict(said(model, schedule, None, "issue date=2016-07-01"))["[Rate]"]


LEVELS = constant_intensities({"Active>Care": 0.02, "Care>Worse": 0.2, "Worse>Dead": 0.3})
ON_LEVELS = {"Type": "lump sum", "State": "Care+Worse", "Amount": 1}
COMMISSION = {"Type": "expense", "Amount": 18, "Of": "premium", "Frequency": "once"}


def meeting(age):
    return [PREMIUM | {"End age": age}, PREMIUM | {"Start age": age}]


@pytest.mark.parametrize(
    ("words", "doubtful", "settled"),
    [
        ("belongs to neither", meeting(72.5), meeting(72)),
        ("never pays", [UPKEEP | {"State": "Care", "Frequency": "once"}], [OPENING]),
        ("multiply", [CARE | {"Growth": 0.03, "Claim growth": 0.02}], [CARE | {"Growth": 0.03}]),
        ("policy's anniversaries", [CARE | {"Frequency": "yearly"}], [CARE]),
        ("paid again", [ON_LEVELS], [ON_LEVELS | {"From": "Active"}]),
        ("18 times", [PREMIUM, COMMISSION], [PREMIUM, COMMISSION | {"Amount": "1800%"}]),
    ],
)
def test_warnings(words, doubtful, settled):
    def warnings(rows):
        return [text for item, text in said(LEVELS, block(*rows)) if item == "Warning"]

    assert [words in text for text in warnings(doubtful)] == [True]
    assert warnings(settled) == []


def test_a_first_commission_may_be_many_premiums():
    schedule = block(PREMIUM | {"Frequency": "monthly"}, COMMISSION)
    assert expenses(schedule, "premium=10") == pytest.approx(180)


def test_a_refund_that_never_covers_the_life():
    model = stacked(MODEL[:3], [["Claim year", "Care>Dead"], [1, 0.4], ["2+", 0.25]])
    refund = {"Type": "refund", "State": "Dead", "End age": 59}
    schedule = block(CARE, PREMIUM | {"Frequency": "continuous"}, refund)
    found = LTC_EPV(model, schedule, 60, 0.04, None, "of=premiums; premium=1; term=20")
    assert found == pytest.approx(annuity_certain(0.05 + np.log(1.04), 20), rel=1e-5)


@pytest.mark.parametrize("method", ["exact", "projection"])
def test_a_paid_up_policy_is_reduced_from_the_start(method):
    paid_up = {"Active>Paid-up": 0.05, "Paid-up>Care": 0.02, "Paid-up>Dead": 0.03}
    model, options = constant_intensities(RATES | paid_up), "term=10"
    lump_sum = {"Type": "lump sum", "State": "Care", "Amount": 1000, "Frequency": "continuous"}
    schedule = block(lump_sum, PREMIUM, {"Type": "reduction", "State": "Paid-up", "Amount": 0.3})
    wanted = pytest.approx(300 * 0.02 * annuity_certain(0.05 + np.log(1.04), 10), rel=1e-4)
    assert LTC_RESERVE(model, schedule, 60, 0.04, 0, "Paid-up", options) == wanted
    book = [["Age", "State"], [60, "Paid-up"]]
    assert LTC_PORTFOLIO(model, schedule, book, 0.04, f"{options}; method={method}")[1][2] == wanted


def test_a_policy_sold_in_a_claim_has_full_cover():
    cut = {"Type": "reduction", "State": "Care", "From": "Active", "Amount": 0.3}
    schedule = block(CARE | {"Frequency": "continuous"}, cut)
    value = LTC_EPV(MODEL, schedule, 60, 0.04, "Care", "term=10")
    assert value == pytest.approx(1000 * annuity_certain(0.3 + np.log(1.04), 10), rel=1e-5)


@pytest.mark.parametrize(("term", "options"), [(25, ""), (None, "term=25")])
def test_cover_that_ends_with_its_table_needs_no_state_of_death(term, options):
    model = [["Age", "Active>Ill", "Active>Lapsed"], *([age, 0.01, 0.05] for age in range(40, 65))]
    lump_sum = {"Type": "lump sum", "State": "Ill", "Amount": 1000}
    schedule = block(lump_sum | {"Term": term}, PREMIUM | {"Term": term})
    assert LTC_PREMIUM(model, schedule, 40, 0.04, None, options) == pytest.approx(10 / 1.04)
    for method in ("exact", "projection"):
        table = LTC_PORTFOLIO(model, schedule, [["Age"], [40]], 0.04, f"{options};method={method}")
        assert table[1][1] == pytest.approx(10 / 1.04, rel=1e-4)
    with pytest.raises(InputError, match="which state is death"):
        LTC_PREMIUM(model, schedule, 41, 0.04, None, options)
    with pytest.raises(InputError, match="which state is death"):
        LTC_PORTFOLIO(model, schedule, [["Age"], [40], [41]], 0.04, options)
