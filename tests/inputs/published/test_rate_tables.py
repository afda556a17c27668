"""Tables by policy year and time in claim, as insurers keep them in sheets."""

import pytest

from ltcxl.inputs.published import ChoiceNeeded, import_sheets, import_table
from tests.inputs.published.test_published import expected, pasted, refusal
from tests.inputs.saving import save_text

MOVE = "Claim>Ended"
SURVIVORS = [[60, 10000, 8000, 6000, 5400], [61, 10000, 5000, 4000, None]]
CONTINUANCE = [
    [MOVE, "Claim age", None],
    ["Claim month", 60, 61],
    [1, 0.2, 0.5],
    [2, 0.25, 0.2],
    [3, 0.1, None],
]
SELECT = [
    ["Alive>Dead", "Policy year", None],
    ["Issue age", 1, 2],
    [60, 0.001, 0.003],
    [61, 0.002, 0.004],
    [None, None, None],
    ["Age", "Alive>Dead", None],
    [62, 0.005, None],
    [63, 0.006, None],
]


def turned(rows):
    return [list(column) for column in zip(*rows, strict=True)]


@pytest.mark.parametrize(
    "rows",
    [
        [["Loi de maintien en incapacité (mois)"], ["Âge", 0, 1, 2, 3], *SURVIVORS],
        [
            ["Loi de maintien"],
            [None, "Ancienneté en mois"],
            ["Âge à l'entrée", 0, 1, 2, 3],
            *SURVIVORS,
        ],
        [["Loi de maintien"], ["Age \\ Mois", 0, 1, 2, 3], *SURVIVORS],
        [["Continuance"], ["Age", "Month 0", "Month 1", "Month 2", "Month 3"], *SURVIVORS],
        [[None, "Age at claim"], *turned([["Month", 0, 1, 2, 3], *SURVIVORS])],
        [["Terminations (%)"], ["Claim age / Month", 1, 2, 3], [60, 20, 25, 10], [61, 50, 20]],
        [["Terminations by month"], ["Age", 0, 1, 2], [60, 0.2, 0.25, 0.1], [61, 0.5, 0.2, "-"]],
        [
            ["Age at disablement", "Month", "Exposure", "Rate"],
            *([60, 1, 900, 0.2], [60, 2, 720, 0.25], [60, 3, 540, 0.1]),
            *([61, 1, 800, 0.5], [61, 2, 400, 0.2]),
        ],
    ],
)
def test_continuance_in_its_layouts(rows, tmp_path):
    assert pasted(rows, move=MOVE).rows == CONTINUANCE
    assert import_table(save_text(tmp_path / "a.csv", rows, ";"), move=MOVE).rows == CONTINUANCE
    assert "--move" in refusal(rows)


@pytest.mark.parametrize("thousands", " .,")
def test_survivors_as_text(thousands):
    text = [
        [f"{cell:,}".replace(",", thousands) if cell else None for cell in r] for r in SURVIVORS
    ]
    rows = [["Age", 0, 1, 2, 3], *text]
    assert pasted(rows, move=MOVE, by="claim month").rows == CONTINUANCE


def test_keys_that_are_not_stated_are_asked_for():
    rows = [["Loi de maintien"], ["Age", 0, 1, 2, 3], *SURVIVORS]
    with pytest.raises(ChoiceNeeded) as caught:
        pasted(rows, move=MOVE)
    assert caught.value.option == "by" and len(caught.value.choices) == 3
    assert pasted(rows, move=MOVE, by=caught.value.choices[1]).rows == CONTINUANCE


def test_survivors_at_uneven_times_give_level_rates_between():
    rows = pasted([["Claim month", "Survivors"], [0, 1000], [1, 800], [3, 200]], move=MOVE).rows
    assert rows == [["Claim month", MOVE], [1, 0.2], ["2-3", 0.5]]


def test_months_run_on_into_years():
    rows = [["Termination rates"], ["Claim age / Month", "1-6", "7-12"], [60, 0.2, 0.1], []]
    rows += [["Claim age / Year", 2, "3+"], [60, 0.4, 0.3]]
    assert pasted(rows, move=MOVE).rows == [
        *([MOVE, "Claim age"], ["Claim month", 60], ["1-6", 0.2], ["7-12", 0.1], [None, None]),
        *([MOVE, "Claim age"], ["Claim year", 60], [2, 0.4], ["3+", 0.3]),
    ]


@pytest.mark.parametrize(
    ("rows", "by"),
    [
        (
            [
                ["Mortality per 1000"],
                [None, "Duration"],
                ["Issue age", 1, 2, "Ult.", "Att. age"],
                *([60, 1, 3, 5, 62], [61, 2, 4, 6, 63]),
            ],
            None,
        ),
        (
            [
                ["Age x", "Duration 0", "Duration 1", "Durations 2+"],
                *([60, 0.001], [61, 0.002, 0.003], [62, None, 0.004, 0.005]),
                [63, None, None, 0.006],
            ],
            "attained age+policy year",
        ),
        (
            [
                *(["Issue age", 1, 2], [60, 0.001, 0.003], [61, 0.002, 0.004]),
                *(["Ultimate"], ["Age", "qx"], [62, 0.005], [63, 0.006]),
            ],
            None,
        ),
    ],
)
def test_select_tables(rows, by):
    assert pasted(rows, move="Alive>Dead", by=by).rows == SELECT
    one_age = pasted(rows, move="Alive>Dead", select_age=60, by=by).rows
    assert one_age[1:] == [[60, 0.001], [61, 0.003], [62, 0.005], [63, 0.006]]
    if by:
        assert "issue age+policy year, attained age" in refusal(rows, move="Alive>Dead")


def test_lapses_by_lives_and_by_amount_are_a_choice():
    rows = [["Lapse study"], ["Year", "Lives", "Amount"], [1, "8%", "7%"], ["2+", "3%", "2%"]]
    assert "'Lives', 'Amount'" in refusal(rows, move="Active>Lapsed")
    assert pasted(rows, move="Active>Lapsed", table="amount").rows == [
        ["Policy year", "Active>Lapsed"],
        [1, 0.07],
        ["2+", 0.02],
    ]


def test_a_row_of_units_and_quoted_cells(tmp_path):
    rows = [["Policy year", "Lapse"], [None, "%"], [1, 0.8], [2, 0.5]]
    assert pasted(rows, move="A>B").rows[1:] == [[1, 0.008], [2, 0.005]]
    (tmp_path / "a.csv").write_text(
        '"Age/Month","0.00","1.00"\n"60","1000","800"\n"61","1000","500"'
    )
    assert import_table(tmp_path / "a.csv", move=MOVE).rows == CONTINUANCE[:3]


def test_sexes_are_chosen_or_given_a_column():
    sheets = {
        sex: [["Claim age / Month", 1, 2], [60, rate, 0.1]]
        for sex, rate in (("Hommes", 0.3), ("Femmes", 0.2))
    }
    with pytest.raises(ChoiceNeeded, match="female"):
        import_sheets(sheets, move=MOVE)
    assert import_sheets(sheets, move=MOVE, sex="F").rows[2] == [1, 0.2]
    assert import_sheets(sheets, move=MOVE, sex="both").rows == [
        ["Claim age", "Claim month", "Sex", MOVE],
        *([60, 1, "M", 0.3], [60, 2, "M", 0.1], [60, 1, "F", 0.2], [60, 2, "F", 0.1]),
    ]


def test_a_life_table_is_meant_unless_a_move_is_named():
    sheets = {"Lapse": [["Policy year", "Rate"], [1, 0.1], [2, 0.05]], "Deaths": expected()}
    assert import_sheets(sheets).rows == expected()
    with pytest.raises(ChoiceNeeded, match="Lapse, Deaths"):
        import_sheets(sheets, move="A>B")


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([["Claim age / Month", 0, 1, 2], [60, 1000, 800, 900]], "claim age 60, claim month 2"),
        ([["Claim age / Month", 1, 2], [60, 1000, 800]], "from 0"),
        ([["Claim age / Month", 1, 2, 3], [60, 0.3, None, 0.1]], "claim month 3 follows 1"),
        ([["Claim age / Month", 1, 2], [60, 0.3, "#N/A"]], "#N/A"),
        ([["Claim age / Month", 1, 2], [60, 0.3, 0.2], ["6l", 0.3, 0.2]], "row 3"),
        ([["Claim age / Month", 1, 2], [60, 0.3, 0.2], [60, 0.3, 0.1]], "row 3 repeats"),
        ([["Claim age / Month", 1, 2, "Later"], [60, 0.3, 0.2, 0.1]], "column 4"),
        ([["Claim age / Day", 1, 2], [60, 0.3, 0.2]], "day"),
        ([["Policy month", "Lapse"], [1, 0.01], [2, 0.01]], "policy month"),
        ([["Policy year", "Lapse"], [1, 8], [2, 5]], "policy year 1 is 8"),
        ([["Policy year", "Lapse"], ["1-3", 0.1], [3, 0.05]], "follows 1-3"),
        ([["Policy year", "Lapse"], [1, None], [2, 0.05], [3, 0.02]], "first rates are empty"),
        ([["Claim month", "Annual rate"], [1, 0.5], [2, 0.4]], "per year"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_place(rows, words):
    assert words in refusal(rows, move=MOVE)


@pytest.mark.parametrize("move", ["Dead", "A>A", "mu A>B", "A>B (%)", "A>B (per month)", "A>B>C"])
def test_only_a_plain_move_heads_a_table(move):
    assert refusal(expected(), move=move).startswith("move:")


def test_keys_must_be_the_tables_own():
    assert "is not a key" in refusal(expected(), move=MOVE, by="month")
    assert "not by claim month" in refusal(expected(), move=MOVE, by="claim month")


def test_rates_by_issue_age_keep_their_key():
    rows = [["Issue age", "Lives", "Amount"], [60, 0.05, 0.04], [65, 0.03, 0.02]]
    found = pasted(rows, move="A>B", table="amount").rows
    assert found == [["Issue age", "A>B"], [60, 0.04], [65, 0.02]]


@pytest.mark.parametrize(
    "rows",
    [
        CONTINUANCE,
        [["Claim month", "mu Claim>Dead"], [1, 0.5]],
        [["Age", "Class", "A>B"], [60, "Single", 0.1], [60, "Married", 0.05]],
    ],
)
def test_blocks_of_a_model_lose_no_key_or_header(rows):
    assert "a model already" in refusal(rows)
    assert "a model already" in refusal(rows, move=MOVE)
