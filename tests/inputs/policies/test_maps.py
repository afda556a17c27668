"""The map of an extract: codes, skipped rows, periods, today's amounts and one list of doubts."""

import re

import numpy as np
import pytest

from ltcxl.errors import InputError
from ltcxl.formulas import LTC_PORTFOLIO
from tests.inputs.policies.extracts import MODEL, SCHEDULE, read_policies
from tests.sheets import block, stacked

TODAY = "valuation date=2026-12-31"
CARE = {"Type": "annuity", "State": "Ill", "Amount": "[Benefit]"}
PREMIUM = {"Type": "premium", "State": "Healthy"}


def book_with(header, cells, options="", schedule=SCHEDULE):
    rows = [[60, 10, "Healthy", 5, cell] for cell in cells]
    return read_policies(
        [["Age", "Years in force", "State", "Premium", header], *rows], options, schedule
    )


def test_codes_are_named_by_our_name_or_by_the_header():
    rows = [["Age", "S", "G"], [60, "A", 0.0], [60, "A+", "01"], [60, "Ill", 1.0]]
    options = "column State=S; column Sex=G; code State: A=Healthy; code S: A+=Ill"
    book = read_policies(rows, f"{options}; code Sex: 0=F; code G: 01=M")
    assert (book.states.tolist(), book.sexes.tolist()) == ([0, 1, 1], [2, 1, 1])
    with pytest.raises(InputError, match=r"row 5 names 'B'.*code State: B="):
        read_policies([*rows, [60, "B"]], f"{options}; ignore=G".replace("column Sex=G;", ""))


def test_a_code_may_stand_for_a_term_or_for_an_empty_cell():
    schedule = block(CARE | {"Amount": 1, "Growth": "[Inflation]"})
    rows = [["Age", "Inflation"], [60, "C5"], [60, "N"]]
    book = read_policies(
        rows, "Inflation=0; code Inflation: C5=5%; code Inflation: N=empty", schedule
    )
    assert book.terms[0] != book.terms[1]


def test_skipped_rows_are_not_judged_and_are_counted_with_their_premiums():
    rows = [["Id", "Age", "Premium", "Count", "ST"], ["A", 60, 10, 2, "A"], ["B", "?", 7, 3, "L"]]
    rows += [["C", 61, 5, 1, "L"], ["D", 62, "n/a", 1, "D"]]
    book = read_policies(rows, "code ST: A=keep; code ST: L=skip; code ST: D=skip")
    assert book.ids == ["A"]
    assert book.reading.skipped == [("ST: D", 1, 1, 0), ("ST: L", 2, 4, 26)]
    assert (book.reading.premiums, book.reading.warnings) == (("Premium", 20), [])


@pytest.mark.parametrize(
    ("cells", "options", "words"),
    [
        (["A", "X7"], "code ST: A=keep", "none is given for 'X7'"),
        (["A", None], "code ST: A=keep", "none is given for an empty cell"),
        (["A", "L"], "code ST: A=keep; code ST: L=Dead", "none is given for 'L'"),
        (["A", "L"], [["code ST: A", None], ["ignore", "others"]], "'A', 'L'"),
        (["A", "L"], "code SX: A=keep", "Did you mean 'ST'"),
        (["L", "L"], "code ST: L=skip", "skip them all"),
    ],
)
def test_a_code_that_is_not_settled_is_refused(cells, options, words):
    with pytest.raises(InputError, match=words):
        book_with("ST", cells, options)


def test_ignore_others_reads_only_our_own_headers():
    header = [
        "AGE",
        "Gender",
        "Premum",
        "Elimination period",
        "Status",
        "Duration (months)",
        "State",
    ]
    book = read_policies([header, [60, "F", 5, 90, "Lapsed", 6, "Ill"]], "ignore=others")
    assert [*book.sexes, *book.durations, *book.reading.warnings] == [0, 0.5]
    with pytest.raises(InputError, match="Elimination period"):
        read_policies([["Age", "Others", "Elimination period"], [60, 1, 90]], "ignore=Others")


def test_a_row_of_the_map_that_is_left_empty_is_warned_of():
    options = [["Option", "Value"], ["column Sex", None], ["column Age", None], ["column Age", "X"]]
    book = read_policies([["X", "Y"], [60, "F"]], [*options, ["ignore", "others"]])
    assert book.reading.warnings == [
        "The map of the policies has no value for: column Sex. Fill in each, or remove its row."
    ]


@pytest.mark.parametrize(
    ("header", "option", "row", "paid"),
    [
        ("Annual premium", "", {"Frequency": "monthly"}, 100),
        ("Premium (per quarter)", "", {"Frequency": "monthly"}, 400),
        ("Premium/month", "", {"Frequency": "continuous"}, 14400),
        ("Premium p.a.", "", {"Frequency": "monthly", "Per": "year"}, 1200),
        ("X", "column Premium (per year)=X", {"Frequency": "half-yearly"}, 600),
        ("ANN_PREM", "column Premium=ANN_PREM", {"Frequency": "monthly"}, 100),
        ("ANN_PREM", "column Premium (per month)=ANN_PREM", {"Frequency": "monthly"}, 1200),
    ],
)
def test_a_premium_is_converted_to_the_period_of_its_row(header, option, row, paid):
    schedule = block(CARE | {"Amount": 1}, PREMIUM | row)
    book = read_policies([["Age", header], [60, 1200]], option, schedule)
    assert book.premiums == pytest.approx([paid])


def test_a_premium_is_converted_to_each_policys_own_frequency():
    schedule = block(CARE | {"Amount": 1}, PREMIUM | {"Frequency": "[Mode]"})
    rows = [["Age", "Annual premium", "Mode"], [60, 1200, "monthly"], [60, 1200, 4]]
    assert read_policies(rows, None, schedule).premiums.tolist() == [100, 300]
    with pytest.raises(InputError, match=r"row 4.*no one period"):
        read_policies([*rows, [60, 1200, "single"]], None, schedule)


def test_a_premium_that_the_schedule_converts_is_not_converted_again():
    schedule = block(CARE | {"Amount": 1}, PREMIUM | {"Frequency": "monthly", "Amount": 0.09})
    book = read_policies([["Age", "ANN_PREM"], [60, 1200]], "column Premium=ANN_PREM", schedule)
    assert book.premiums.tolist() == [1200]
    assert "not converted" in book.reading.warnings[0]


def test_an_annual_premium_gives_way_to_the_premium():
    assert book_with("Annual premium", [60]).premiums.tolist() == [5]


def test_a_benefit_is_converted_to_the_period_of_its_row():
    schedule = block(CARE | {"Frequency": "monthly"})
    book = read_policies([["Age", "X"], [60, 120]], "column Benefit (per day)=X", schedule)
    assert book.factors[1] == pytest.approx([120 * 365.25 / 12])


def reserves(schedule, header, rows, options):
    table = LTC_PORTFOLIO(
        MODEL, schedule, [header, *rows], 0.03, f"{TODAY}; last age=90; {options}"
    )
    return [row[2] for row in table[1:]]


def test_todays_amounts_give_the_reserves_of_those_at_issue():
    """The second policy's anniversary is the valuation date, and the third's is the day after."""
    rows = (CARE | {"Growth": 0.05}, PREMIUM | {"Amount": "[Level]", "Growth": 0.01})
    lump = {"Type": "lump sum", "State": "Ill", "Amount": "2 * [Benefit]"}
    levels = [["Policy year", "Level"], [1, 0.5], ["2-5", 1], ["6+", 1.4]]
    schedule = stacked(block(*rows, lump), levels)
    header, pool = ["Age", "Issue date", "Benefit", "Premium"], "pool=3 * [Benefit]; pool growth=5%"
    cases = [("2026-03-01", 0, 0.5), ("2021-12-31", 5, 1.4), ("2022-01-01", 4, 1)]
    at_issue = [[60, day, 1000, 80] for day, _, _ in cases]
    today = [[60, day, 1000 * 1.05**n, 80 * 1.01**n * level] for day, n, level in cases]
    assert reserves(schedule, header, today, f"{pool}; current=Benefit+Premium") == pytest.approx(
        reserves(schedule, header, at_issue, f"{pool}; current=none")
    )


def current(rows, options, state="Healthy", header="Benefit"):
    policies = [["Age", "Years in force", "State", "Duration", header], [60, 10, state, None, 100]]
    policies[1][3] = 2.5 if state == "Ill" else None
    return read_policies(policies, options, block(*rows, PREMIUM))


def test_a_claimants_benefit_is_also_taken_back_by_its_growth_in_claim():
    rows = [CARE | {"Growth": 0.02, "Claim growth": 0.1}]
    assert current(rows, "current=Benefit", "Ill").factors[1] == pytest.approx(
        100 / 1.02**10 / 1.21
    )


def test_a_pool_of_its_own_is_taken_back_by_its_own_growth():
    book = current([CARE | {"Amount": 1}], "pool=[Benefit]; pool growth=3%; current=Benefit")
    assert book.pools == pytest.approx(100 / 1.03**10)


def test_utilisation_by_policy_year_is_no_part_of_todays_benefit():
    schedule = stacked(
        block(CARE | {"Utilisation": "[U]"}), [["Policy year", "U"], [1, 1], [2, 0.5]]
    )
    book = read_policies(
        [["Age", "Years in force", "Benefit"], [60, 5, 9]], "current=Benefit", schedule
    )
    assert book.factors[1] == [9]


@pytest.mark.parametrize(
    ("rows", "options", "header", "words"),
    [
        (
            [CARE | {"Growth": 0.05}, CARE | {"Growth": 0.03}],
            "current=Benefit",
            "Benefit",
            "different",
        ),
        ([CARE], "current=Benfit", "Benefit", "not a column of amounts"),
        ([CARE | {"Growth": 0.05}], "column Benefit=CURR_BEN", "CURR_BEN", "'current=Benefit'"),
    ],
)
def test_todays_amount_is_refused_where_it_cannot_be_placed(rows, options, header, words):
    with pytest.raises(InputError, match=words):
        current(rows, options, header=header)


def test_of_two_factors_of_one_amount_only_one_has_grown():
    schedule = block(CARE | {"Amount": "[Share] * [Benefit]", "Growth": 0.05})
    rows = [["Age", "Years in force", "Share", "Benefit", "Days"], [60, 10, 0.5, 100, 730]]
    pool = "pool=[Benefit] * [Days]; pool growth=5%"
    assert "'current=Benefit';" in read_policies(rows, pool, schedule).reading.warnings[0]
    with pytest.raises(InputError, match="taken out twice"):
        read_policies(rows, f"{pool}; current=Benefit+Share", schedule)


def test_todays_amount_is_not_grown_again_through_another_name():
    rows = [CARE | {"Amount": "[Yearly]", "Growth": 0.05}]
    with pytest.raises(InputError, match="'Current' is taken as at issue"):
        current(rows, "Yearly=365 * [Current]", header="Current")


def test_only_a_growing_amount_of_a_policy_in_force_is_asked_about():
    growing = [CARE | {"Growth": 0.05}]
    (warning,) = current(growing, None).reading.warnings
    assert "'current=Benefit'" in warning
    assert not current(growing, "current=none").reading.warnings
    assert not current([CARE], "column Benefit=Current", header="Current").reading.warnings
    assert not read_policies([["Age", "Benefit"], [60, 1]], None, block(*growing)).reading.warnings


@pytest.mark.parametrize(
    ("header", "agreeing", "differing"),
    [
        ("Payment frequency", ["Annual", "yearly"], ["Annual", "Monthly"]),
        ("Anything", ["annually", "Annual"], ["Quarterly", "Annual"]),
        ("BILL_MODE", ["A", 1], ["A", 12]),
        ("Pay period", ["Lifetime", "Life pay"], ["Lifetime", 20]),
        ("Option", ["Life pay", "life-pay"], ["Life pay", "10-pay"]),
        ("Growth", [0, 0], [0, 0.03]),
        ("Elimination period", [0, "none"], [0, 90]),
        ("Waiver", ["N", "N"], ["N", "Y"]),
        (
            "Status description",
            ["In force", "Premium paying"],
            ["In force", "Lapsed - non-payment"],
        ),
    ],
)
def test_an_unread_term_is_refused_unless_it_agrees_with_what_is_valued(
    header, agreeing, differing
):
    (warning,) = book_with(header, agreeing).reading.warnings
    assert f"'{header}'" in warning
    with pytest.raises(InputError, match=f"'{header}'"):
        book_with(header, differing)


def test_a_period_of_payment_can_stand_under_term():
    schedule = block(CARE | {"Amount": 1}, PREMIUM | {"Term": "[Pay period]"})
    header, rows = (
        ["Age", "Issue date", "Premium", "Pay period"],
        ("10-pay", 10, "Life pay", "life"),
    )
    found = reserves(schedule, header, [[60, "2020-12-31", 5, cell] for cell in rows], "")
    assert found[0] == found[1] > found[2] == found[3]


def test_no_growth_disagrees_with_a_schedule_that_grows():
    with pytest.raises(InputError, match="'ignore Growth=yes'"):
        book_with("Growth", [0], schedule=block(CARE | {"Amount": 1, "Growth": 0.03}))


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Spouse death date", "2020-01-01"),
        ("Agent termination date", "2020-01-01"),
        ("Agent status", "Terminated"),
        ("Agent tenure", "5 years"),
        ("Application date", "2026-11-01"),
        ("Payment mode", "Direct debit"),
        ("Marital", "Single"),
        ("First name", "Tod"),
        ("Cover type", "Death"),
        ("County", "Kent"),
        ("Residence", "PA"),
    ],
)
def test_an_innocent_column_is_only_warned_of(header, cell):
    (warning,) = read_policies([["Age", header], [60, cell]]).reading.warnings
    assert f"'{header}'" in warning


def test_ignoring_a_policys_column_need_not_hide_the_schedules():
    schedule = block(CARE | {"Amount": 1, "Growth": 0.03})
    assert not book_with("Growth", [0], "ignore Growth=yes", schedule).reading.warnings
    assert (
        "also passes over"
        in book_with("Growth", [0], "ignore=Growth", schedule).reading.warnings[0]
    )


def test_one_message_lists_every_doubt_and_each_remedy_works():
    header = ["POL", "DOB", "ISSUE_DT", "ATT_AGE", "STATE", "CLM_STAT", "ANN_PREM", "POL_STATUS"]
    header += ["Growth", "DLY_BEN", "TERM_DT"]
    rows = [
        [1, "1950-01-20", "2010-01-20", 76, "CA", "Healthy", 900, "A", 0.03, 100, None],
        [2, "1951-01-20", "2011-01-20", 75, "TX", "Ill", 800, "L", 0.03, 150, "2020-05-05"],
    ]
    schedule = block(CARE | {"Amount": "[Daily benefit]"}, PREMIUM)

    def message(options):
        try:
            read_policies([header, *rows], f"{TODAY}; {options}", schedule)
        except InputError as error:
            return str(error)
        return ""

    opening, *doubts = message("").splitlines()
    assert "8 things" in opening
    assert "Did you mean" not in message("")
    firsts = []
    for doubt in doubts:
        remedies = re.findall(r"'((?:column|code|ignore)[ =][^']+)'", doubt)
        firsts.append(remedies[0])
        for remedy in remedies:
            after = message(remedy)
            assert doubt not in after
            assert "the option 'co" not in after.lower()
    assert message("; ".join(dict.fromkeys(firsts))) == ""


@pytest.mark.parametrize(
    "last",
    [
        ["TRAILER", 2],
        ["TRL", "0000002", "121.00"],
        ["EOF"],
        ["(2 rows affected)"],
        ["Record count: 4"],
    ],
)
def test_a_trailer_record_is_passed_over(last):
    book = read_policies(
        [["Id", "Age", "Sex"], ["--", "---", "---"], ["A", 60, "M"], ["B", 61, "F"], last]
    )
    assert (book.ids, book.reading.warnings) == (["A", "B"], [])
    assert ("Trailer records", 1) in book.reading.rows_passed_over


@pytest.mark.parametrize("last", [["TRAILER", "LTC book", 1], [None, 1, "Trailer"]])
def test_a_plain_trailer_may_hold_more(last):
    rows = [["Id", "Sex", "Age", "A", "B", "C"], ["A", "M", 60], last]
    assert read_policies(rows).ids == ["A"]


def test_a_trailer_that_counts_other_rows_is_warned_of():
    rows = [["Type", "Id", "Age", "Sex"], ["D", "A", 60, "M"], ["T", 500]]
    assert "has 500, but there are 1" in read_policies(rows, "ignore Type=yes").reading.warnings[0]


@pytest.mark.parametrize("row", [["End", 61, "F"], ["Trailer", 61, None]])
def test_a_policy_is_not_taken_for_a_trailer(row):
    rows = [["Id", "Age", "Sex"], ["A", 60, "M"], row, *[["B", 62, "M"]] * (row[2] is None)]
    assert row[0] in read_policies(rows).ids


def test_a_year_of_two_digits_is_the_latest_that_fits():
    rows = [["Birth date", "Issue date"], ["20/03/24", "20/03/94"], ["20/03/04", "20/03/26"]]
    book = read_policies(rows, "valuation date=2026-03-20")
    np.testing.assert_array_equal([book.ages, book.years_in_force], [[70, 22], [32, 0]])
    with pytest.raises(InputError, match="in the future"):
        read_policies(rows, "valuation date=2026-03-19")
    assert read_policies([rows[0], ["54/03/20", "14/03/20"]], f"{TODAY}; date order=ymd").ages == [
        60
    ]
    with pytest.raises(InputError, match="which part is the day"):
        read_policies([rows[0], ["03/04/54", "03/04/14"]], TODAY)


def test_policies_know_the_headers_that_histories_do():
    book = read_policies([["Born", "Inception date"], ["1950-01-01", "2016-12-31"]], TODAY)
    assert [*book.ages, *book.years_in_force] == [66, 10]
    assert book_with("Inception date", ["2001-01-01"], TODAY).years_in_force == [10]
