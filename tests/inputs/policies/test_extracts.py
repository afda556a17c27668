"""An administration system's extract: its files, its own columns, and all its bad rows."""

from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from ltcxl.contracts.interest import NO_INTEREST
from ltcxl.errors import InputError
from ltcxl.formulas.cases import read_template
from ltcxl.inputs.policies.options import FORMULA_OPTIONS
from ltcxl.inputs.policies.reading import read_portfolio
from ltcxl.inputs.tables import extract
from tests.inputs.policies.extracts import MODEL, read_policies
from tests.sheets import block

OPTIONS = "valuation date=2027-01-01; pool=[Daily benefit] * [Days]"
OWN_TERMS = block(
    {"Type": "annuity", "State": "Ill", "Amount": "[Daily benefit]", "Deferred": "[EP] days"},
    {"Type": "premium", "State": "Healthy"},
)
HEADER = ["Id", "DOB", "Issue date", "State", "Claim date", "Daily benefit", "EP", "Days"]
ROWS = [
    ["007", date(1956, 3, 20), date(2017, 1, 1), "Healthy", None, 150.5, 90, 730],
    ["Żó, 3", date(1944, 2, 29), date(2010, 7, 1), "Ill", date(2026, 10, 1), 200, 30, 1095],
]


def assert_is_the_extract(policies, repeats=1):
    book = read_policies(policies, OPTIONS, OWN_TERMS)
    assert book.ids == ["007", "Żó, 3"] * repeats
    found = [book.ages, book.years_in_force, book.durations, book.pools, book.terms]
    expected = [[60, 66], [10, 16.5], [np.nan, 0.25], [150.5 * 730, 200 * 1095], [1, 0]]
    np.testing.assert_allclose(found, np.tile(expected, repeats))
    return book


def test_a_range_a_frame_parquet_and_csv_agree(tmp_path):
    frame = pd.DataFrame(ROWS, columns=HEADER)
    frame.to_csv(tmp_path / "a.csv", index=False, sep=";", decimal=",")
    frame.to_parquet(tmp_path / "a.parquet")
    typed = frame.astype({"DOB": "datetime64[ns]", "State": "category"})
    typed.set_axis([5, 3]).to_parquet(tmp_path / "b.parquet")
    for policies in ([HEADER, *ROWS], frame, typed, *tmp_path.iterdir()):
        assert_is_the_extract(policies)
    (tmp_path / "a.parquet").write_bytes((tmp_path / "a.parquet").read_bytes()[:-9])
    with pytest.raises(InputError, match="damaged"):
        read_policies(tmp_path / "a.parquet")


def test_a_workbook_that_counts_from_1904(tmp_path):
    workbook = openpyxl.Workbook()
    workbook.epoch = CALENDAR_MAC_1904
    for row in (HEADER, *ROWS):
        workbook.active.append(row)
    # One date has lost its format.
    workbook.active["C2"], workbook.active["C2"].number_format = 42736 - 1462, "General"
    workbook.save(tmp_path / "book.xlsx")
    assert_is_the_extract(tmp_path / "book.xlsx")


def test_a_long_file_is_read_as_a_short_one_is(tmp_path, monkeypatch):
    text = pd.DataFrame(ROWS * 1000, columns=HEADER).to_csv(index=False, lineterminator="\r\n")
    text = "Our book\r\n\r\n" + text.replace("007", '="007"').replace("Ill", " Ill ")
    path = tmp_path / "book.csv"
    path.write_bytes(f"{text}\r\nTotal,,,,,350500\r\n".encode("utf-16"))
    short = assert_is_the_extract(path, 1000)
    monkeypatch.setattr(extract, "LONG_FILE", 0)
    with monkeypatch.context() as patch:
        patch.delattr(extract, "read_file")
        long = assert_is_the_extract(path, 1000)
    assert long.rows.tolist() == short.rows.tolist()
    assert vars(long.reading) == vars(short.reading)
    assert long.reading.rows_passed_over == (("Empty lines", 1), ("Totals and notes", 1))
    path.write_text("Age,Premium,Units\n" + "70,900,1\n" * 9000 + "70,1,250,1\n")
    with pytest.raises(InputError, match="row 9,002 has 4 cells"):
        read_policies(path)


def test_all_bad_rows_are_listed_at_once():
    faults = {"DOB": "1956-02-30", "State": "Il", "Daily benefit": -1, "EP": "soon"}
    faults |= {"Days": None, "Issue date": "2030-01-01"}
    rows = [dict(zip(HEADER, ROWS[0], strict=True)) | {name: faults[name]} for name in faults]
    rows = [[*row.values()] for row in rows] + [["old", "1890-01-01", *ROWS[0][2:]]]
    with pytest.raises(InputError) as refusal:
        read_policies([HEADER, ROWS[1], *rows * 20], OPTIONS, OWN_TERMS)
    first, *lines = str(refusal.value).splitlines()
    assert first == "policies: 140 of 141 rows are bad. The first 100 are:"
    assert all(f"row {row} (Id " in line for row, line in zip(range(3, 103), lines, strict=True))
    causes = ["not a date", "Did you mean", "negative", "EP", "empty", "after the", "last age"]
    assert all(cause in line for cause, line in zip(causes, lines, strict=False))


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        *((each, [70, 71]) for each in ("Attained age", "AttainedAge", "Erreichtes Alter")),
        *((each, [3, 9]) for each in ("DURATIONIF_M", "Months on claim", "Ancienneté", "GIR")),
        *((each, [100, 300]) for each in ("Daily benefit", "Pflegetagegeld", "Rente mensuelle")),
        *((each, [90, 30]) for each in ("Elimination period", "Karenzzeit", "Inflation")),
        ("Jahresbeitrag", [900, 950]),
        ("Effective date", ["2016-01-01", "2019-06-30"]),
        ("X2", ["Healthy", "ill"]),
        ("X3", ["90 days", "30 days"]),
        (None, ["Ill", "Ill"]),
    ],
)
def test_a_column_that_changes_the_value_is_refused_by_name_unless_ignored(header, cells):
    rows = [["Age", header], *([60, cell] for cell in cells)]
    with pytest.raises(InputError, match=header or "no header"):
        read_policies(rows)
    if header:
        assert not read_policies(rows, f"ignore={header}").reading.warnings


def test_a_date_that_only_claimants_have_is_refused():
    rows = [
        ["Age", "Years in force", "State", "X"],
        [60, 5, "Healthy"],
        [60, 5, "Ill", "2024-03-01"],
    ]
    with pytest.raises(InputError, match=r"'X'.*only for claimants"):
        read_policies(rows)


def test_unrelated_columns_pass_and_are_named_in_one_warning():
    header = ["Age", "State", "Agent", "Region", "Nombre", "Issue state", "Plan", "Zip"]
    book = read_policies([header, [60, "Ill", "K7", "North", "Ana", "TX", "Gold", 75001]])
    (warning,) = book.reading.warnings
    assert "not read: 'Agent', 'Region', 'Nombre', 'Issue state', 'Zip'." in warning
    assert book.plan_names == ["Gold"]


def test_the_users_own_headers_with_their_units():
    rows = [["X", "DURATIONIF_M", "State", "CLM", "T"], [60, 18, "TX", "Ill", 6]]
    options = "column Age=X; column Years in force=DURATIONIF_M; column State=CLM"
    book = read_policies(rows, f"{options}; column Duration (months)=T")
    assert [*book.ages, *book.years_in_force, *book.states, *book.durations] == [60, 1.5, 1, 0.5]
    for wrong, words in (("column Sex=Y", "heads 0 columns"), ("column Foo=T", "no column")):
        with pytest.raises(InputError, match=words):
            read_policies(rows, f"{options}; {wrong}")


def test_a_claimant_with_a_pool_and_no_pool_left_is_warned_of():
    rows = [["Id", "Age", "State", "Pool left"], ["A", 60, "Healthy"], ["B", 60, "Ill", 5]]
    assert not read_policies(rows, "pool=500").reading.warnings
    (warning,) = read_policies([*rows, ["C", 60, "Ill"]], "pool=500").reading.warnings
    assert warning.startswith("In row 4 (Id C), a claimant has a pool and no Pool left")
    with pytest.raises(InputError, match="there is no pool"):
        read_policies(rows)
    with pytest.raises(InputError, match="Give its Pool left"):
        read_policies([["Age", "Pool used"], [60, 5]], "pool=500; pool growth=3%")


@pytest.mark.parametrize(
    ("header", "open_", "ended"),
    [
        ("Policy status", "In force", "Lapsed"),
        ("Status", "Premium paying", "TERMINATED"),
        ("POL_STATUS", "A", "L"),
        ("Anything", "In force", "Deceased"),
        ("Lapsed", "N", "Y"),
        ("Surrender date", None, "2020-01-01"),
        ("CancellationDate", "9999-12-31", 43831),
        ("Date of death", None, "2020-01-01"),
    ],
)
def test_a_policy_that_has_ended_is_not_valued_as_in_force(header, open_, ended):
    def book(state):
        rows = [["A", 60, 10, "Healthy", open_], ["B", 60, 10, state, ended]]
        return read_policies([["Id", "Age", "Years in force", "State", header], *rows])

    with pytest.raises(InputError, match=rf"'{header}'.*row 3 \(Id B\)"):
        book("Healthy")
    assert book("Dead").states.tolist() == [0, 2]


def test_a_policy_year_is_no_id_and_an_issue_state_is_a_place():
    with pytest.raises(InputError, match=r"'Policy year'.*Years in force"):
        read_policies([["Id", "Age", "Policy year"], ["A", 60, 11]])
    header = ["Id", "Age", "Years in force", "Policy year", "Issue state"]
    book = read_policies([header, ["A", 60, 10.5, 11, "TX"]])
    assert (book.ids, *book.years_in_force) == (["A"], 10.5)


def own_terms(header, cell, options="", deferred="[EP]"):
    row = {"Type": "annuity", "State": "Ill", "Amount": "[Daily benefit]", "Growth": "[Inflation]"}
    defaults = f"Daily benefit=100; EP=0; Inflation=0; {options}"
    template = read_template(MODEL, block(row | {"Deferred": deferred}), defaults, FORMULA_OPTIONS)
    return read_portfolio(template, [["Age", header], [60, cell]], NO_INTEREST)


@pytest.mark.parametrize("deferred", ["[EP]", "[EP] days"])
@pytest.mark.parametrize(
    ("header", "cell", "options", "years"),
    [
        ("EP (months)", 3, "", 0.25),
        ("EP in days", "90", "", 90 / 365.25),
        ("EP (days)", "6 months", "", 0.5),
        ("ELIM_MONTHS", 3, "column EP=ELIM_MONTHS", 0.25),
    ],
)
def test_an_own_term_takes_the_unit_of_its_header(header, cell, options, years, deferred):
    (terms,) = own_terms(header, cell, options, deferred).terms
    assert terms.schedule.rows[0].deferred == pytest.approx(years)


def test_an_own_amount_may_state_its_currency():
    assert own_terms("Daily benefit (USD)", 150).book.factors[1] == [150]


@pytest.mark.parametrize(
    ("header", "cell", "words"),
    [
        ("Daily benfit", 150, r"close to \[Daily benefit\]"),
        ("Inflaton", 0.03, r"close to \[Inflation\]"),
        ("Inflation (%)", 0.03, "0.03% or 3%"),
    ],
)
def test_an_own_term_does_not_fall_back_to_its_option_unseen(header, cell, words):
    with pytest.raises(InputError, match=words):
        own_terms(header, cell)


def test_null_is_no_pool_left():
    rows = [["Age", "State", "Pool left"], [60, "Healthy", "NULL"], [60, "Ill", 300]]
    np.testing.assert_array_equal(read_policies(rows, "pool=500").pools_left, [np.nan, 300])
