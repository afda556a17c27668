"""From a raw extract to its reserves, by one draft and one round of edits."""

import csv
from datetime import datetime
from pathlib import Path

import pytest

from ltcxl.errors import InputError
from ltcxl.formulas import LTC_CHECK, LTC_COLUMNS, LTC_PORTFOLIO
from ltcxl.inputs.files.reading import csv_text, read_rows
from tests.sheets import block, constant_intensities

EXTRACT = Path(__file__).resolve().parents[2] / "data" / "extract.csv"
MODEL = constant_intensities({"Active>Care": 0.02, "Active>Dead": 0.03, "Care>Dead": 0.3})
CARE = {"Type": "annuity", "State": "Care", "Amount": "[Daily benefit]", "Per": "day"}
SCHEDULE = block(
    CARE | {"Frequency": "yearly", "Deferred": "[EP] days", "Growth": "[Inflation]"},
    {"Type": "premium", "State": "Active", "Frequency": "[Mode]"},
)


def drafted(policies, options=None, schedule=SCHEDULE):
    header, *rows = LTC_COLUMNS(MODEL, schedule, policies, options)
    assert header == ["Option", "Value", "Note"]
    return {option: value for option, value, _ in rows}


def clean_book():
    """The policies in force as they were issued, worked out here from the file's other columns."""
    header = ["Birth date", "Issue date", "State", "Claim date", "Premium", "Mode"]
    book = [[*header, "Daily benefit", "EP", "Inflation"]]
    for row in csv.DictReader(EXTRACT.read_text().splitlines()):
        if row["POL_STAT"] == "A":
            born, issued, claimed = (
                datetime.strptime(row[name], "%m/%d/%Y")
                for name in ("BIRTH_DT", "ISSUE_DT", "INCURRAL_DT")
            )
            state = ["Care", claimed] if row["CLM_NBR"] else ["Active", None]
            premium = [row["MODAL_PREM"], {"M": 12, "Q": 4, "A": 1}[row["BILL_MODE"]]]
            terms = [row["ORIG_DAILY_BEN"], row["ELIM_DAYS"], f"{row['INFL_PCT']}%"]
            book.append([born, issued, *state, *premium, *terms])
    return book


def test_one_draft_and_one_round_of_edits_give_the_reserves_of_a_clean_book():
    draft = LTC_COLUMNS(MODEL, SCHEDULE, EXTRACT, "last age=100")
    edits = {
        "valuation date": "2025-12-31",
        "code State: NONE": "Active",
        "code State: OPEN": "Care",
        "code POL_STAT: L": "skip",
        "ignore BEN_PERIOD_YRS": "yes",
    }
    assert {row[0] for row in draft if not row[1]} == edits.keys()
    options = [[option, edits.get(option, value), note] for option, value, note in draft]
    checked = LTC_CHECK(MODEL, SCHEDULE, EXTRACT, options)
    assert [part for part, item, _ in checked if item in ("Warning", "Error")] == ["Schedule"]
    found = LTC_PORTFOLIO(MODEL, SCHEDULE, EXTRACT, 0.04, options)
    by_hand = "valuation date=2025-12-31; last age=100; current=none"
    expected = LTC_PORTFOLIO(MODEL, SCHEDULE, clean_book(), 0.04, by_hand)
    # Today's benefits are rounded to the cent.
    assert [row[2] for row in found[1:]] == pytest.approx(
        [row[2] for row in expected[1:]], rel=1e-4
    )


def test_a_draft_is_not_valued_until_it_is_finished():
    draft = LTC_COLUMNS(MODEL, SCHEDULE, EXTRACT, "valuation date=2025-12-31")
    with pytest.raises(InputError, match=r"(?s)POL_STAT.*'OPEN'"):
        LTC_PORTFOLIO(MODEL, SCHEDULE, EXTRACT, 0.04, draft)


def test_what_the_options_give_is_followed_and_not_drafted_again():
    draft = drafted(
        EXTRACT, "column Premium=MODAL_PREM; code State: NONE=Active; column State=CLM_STAT"
    )
    assert [option for option in draft if "Premium" in option] == ["column Premium"]
    assert (draft["code State: NONE"], draft["code State: OPEN"]) == ("Active", "")


def test_rival_columns_and_an_unknown_date_order_are_left_to_the_user():
    rows = [["DOB", "EFF_DT", "START_DT", "Ended"], ["01/02/1950", "01/02/2010", "01/03/2010", "x"]]
    draft = drafted(rows, None, block(CARE | {"Amount": 1}))
    assert [draft[name] for name in ("column Birth date", "column Issue date")] == ["DOB", ""]
    assert drafted([row[:1] for row in rows], None, block(CARE | {"Amount": 1}))["date order"] == ""


def test_a_status_in_words_is_settled():
    rows = [
        ["Age", "Policy status", "Lapse date"],
        [60, "In force"],
        [61, "Lapsed"],
        [62, "Pending"],
    ]
    draft = drafted(rows, None, block(CARE | {"Amount": 1}))
    codes = {option.partition(": ")[2]: value for option, value in draft.items() if ":" in option}
    assert codes == {
        "In force": "Active",
        "Lapsed": "skip",
        "Pending": "",
        "empty": "keep",
        "others": "skip",
    }


def test_a_policys_status_is_not_taken_for_the_state_where_a_claims_is_there():
    rows = [["Age", "Status", "CLM_STAT", "Sex"], [60, "In force", "N", 0], [61, "Lapsed", "O", 1]]
    draft = drafted(rows, None, block(CARE | {"Amount": 1}))
    assert (draft["column State"], draft["code Status: Lapsed"]) == ("CLM_STAT", "skip")
    assert draft["code Sex: 0"] == draft["code Sex: 1"] == ""


def test_a_draft_comes_back_whole_from_csv(tmp_path):
    draft = LTC_COLUMNS(MODEL, SCHEDULE, EXTRACT)
    (tmp_path / "map.csv").write_text(csv_text(draft))
    assert [[cell or "" for cell in row] for row in read_rows(tmp_path / "map.csv")] == draft
