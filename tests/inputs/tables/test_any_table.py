"""Whatever a long table and its map hold, the answer is a reading or a message."""

import random

import pytest

from ltcxl.errors import InputError
from ltcxl.formulas import LTC_COLUMNS, LTC_EXPERIENCE
from tests.inputs.policies.extracts import MODEL, read_policies
from tests.sheets import block

SCHEDULE = block(
    {"Type": "annuity", "State": "Ill", "Amount": "[Benefit]", "Growth": "[Inflation]"},
    {"Type": "premium", "State": "Healthy", "Frequency": "[Mode]", "Growth": 0.01},
)
DATES = ["1950-01-20", "20MAR54", "03/04/2010", "1/1/1900", 40000, "2030-01-01"]
COLUMNS = {
    **dict.fromkeys(
        ("Id", "Units", "Count", "Pool left", "Rider", "X", None, "#REF!"), (1, 0, "Y")
    ),
    **dict.fromkeys(("Age", "ISS_AGE", "Years in force", "Duration", "ATT_AGE"), (60, 5, "70")),
    **dict.fromkeys(("DOB", "Issue date", "EFF_DT", "Claim date", "TERM_DT", "Date"), DATES),
    **dict.fromkeys(("State", "STATE", "POL_STATUS", "CLM_STAT"), ("Healthy", "Ill", "L", "CA")),
    **dict.fromkeys(("Premium", "ANN_PREM", "Benefit", "CURR_BEN", "Annual premium"), (9, "1,200")),
    **dict.fromkeys(("Inflation", "INFL_PCT", "Growth", "Pay period"), (0, 3, "3%", "10-pay")),
    **dict.fromkeys(("Mode", "BILL_MODE", "Sex"), ("M", "F", "monthly", 4, "single")),
}
ODD = [None, None, True, "#N/A", "Total", "TRAILER", "-", -1, 1e300, "NULL"]
OPTIONS = [
    *("ignore=others", "date order=dmy", "date order=ymd", "ignore X=yes", "code X: 1=skip"),
    *("code State: L=skip", "code State: CA=empty", "code TERM_DT: others=skip", "code X: Y=keep"),
    *("column State=CLM_STAT", "column Issue date=EFF_DT", "column Age=ISS_AGE"),
]
OF_A_BOOK = ["current=Benefit+Premium", "pool=[Benefit]", "column Benefit (per day)=CURR_BEN"]
OF_A_BOOK += ["column Premium=ANN_PREM", "column Inflation (%)=INFL_PCT"]


@pytest.mark.parametrize("seed", range(4))
def test_any_table_gives_a_reading_or_a_message(seed):
    draw, read = random.Random(seed), 0
    for _ in range(100):
        header = [*draw.choice([["Age"], ["Id", "State", "Age"], ["Id", "State", "DOB", "Date"]])]
        header += draw.sample(list(COLUMNS), draw.randrange(6))
        rows = [
            [draw.choice(ODD if draw.random() < 0.05 else COLUMNS[name]) for name in header]
            for _ in range(draw.randrange(1, 4))
        ]
        table, own = [header, *rows], draw.sample(OPTIONS, draw.randrange(3))
        defaults = ["valuation date=2026-12-31", "Benefit=1", "Inflation=2%", "Mode=12"]
        book = [*own, *draw.sample(OF_A_BOOK, draw.randrange(2))]
        book = "; ".join(book + [each for each in defaults if draw.random() < 0.9])
        for function, *arguments in (
            (read_policies, table, book, SCHEDULE),
            (LTC_COLUMNS, MODEL, SCHEDULE, table, book),
            (
                LTC_EXPERIENCE,
                table,
                None,
                "; ".join([*own, "study end=2026-12-31"][: draw.randrange(4)]),
            ),
        ):
            try:
                function(*arguments)
                read += 1
            except InputError as error:
                assert str(error).startswith(("policies: ", "histories: ", "options: ", "schedule"))
    assert read > 50
