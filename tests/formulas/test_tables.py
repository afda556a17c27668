import pytest

from ltcxl import InputError
from ltcxl.formulas import FORMULAS, LTC_CHECK, LTC_TABLE
from tests.inputs.published.made_up_tables import stacked_with_codes, true_q
from tests.inputs.ranges import ANNUAL, LAWS, MATRIX, STAYS, changed, with_column


def details(*arguments):
    header, *rows = LTC_CHECK(*arguments)
    assert header == ["Range", "Item", "Detail"]
    found = {}
    for _, item, detail in rows:
        found[item] = f"{found.get(item, '')} {detail}".strip()
    return found


def test_a_model_is_described():
    found = details([["Draft"], *with_column(ANNUAL, ["Exposure", 900, 800, 700])])
    assert "warning" in found["Status"] and "'Exposure'" in found["Warning"]
    assert found["States"] == "Healthy, Ill, Dead"
    assert found["State Ill"] == "One-year probabilities, ages 70 to 72, to Dead"
    assert "age 72" in found["End of table"]
    assert "'Exposure'" in found["Ignored"]
    assert "'Draft'" in found["Ignored"]


def test_rounded_rows_and_the_last_age_are_told():
    found = details(changed(MATRIX, 1, 1, 0.8995))
    assert "0.9995" in found["Rounded"]
    assert "120" in found["Last age"]
    found = details([*LAWS, [], *STAYS, [], ["Setting", "Value"], ["last age", 105]])
    assert "a + b·exp(c·x)" in found["State Healthy"]
    assert "Dead (0.75)" in found["State Ill"]
    assert "105" in found["Last age"]


def test_each_schedule_row_is_put_in_words():
    schedule = [
        ["Name", "Type", "State", "Amount", "Frequency", "Deferred", "Growth", "Code"],
        ["Care", None, "Ill", 1000, "monthly", "90 days", 0.03, "A1"],
        [None, "premium", "Healthy"],
        [None, "lump sum", "Dead", 5000, "continuous"],
    ]
    found = details(ANNUAL, schedule)
    assert found["Row Care"] == (
        "Annuity: 1,000 monthly, at the end of each period, if in Ill then; once a claim has "
        "lasted 90 days; growing 3% a year from issue"
    )
    assert "start of each period" in found["Row Premium"]
    assert "into Dead, paid at once" in found["Row Lump sum on Dead"]
    assert found["Claim states"] == "Ill"
    assert "'Code'" in found["Ignored"]


def test_an_annuity_in_a_state_never_left_is_warned_of():
    found = details(ANNUAL, [["State", "Amount"], ["Dead", 1]])
    assert "warning" in found["Status"]
    assert "never left" in found["Warning"]


def test_the_order_of_columns_does_not_choose_the_issue_state():
    found = details([[age, *reversed(rates)] for age, *rates in ANNUAL])
    assert found["Issue state"].startswith("Healthy")


def test_an_error_comes_first_as_a_row():
    assert LTC_CHECK(changed(ANNUAL, 2, 1, "#N/A"))[1][:2] == ["Model", "Error"]
    part, item, message = LTC_CHECK(ANNUAL, [["State", "Amount"], ["Il", 1]])[1]
    assert (part, item) == ("Schedule", "Error")
    assert "Did you mean 'Ill'" in message


def test_a_pasted_table():
    pasted = list(stacked_with_codes())
    assert LTC_TABLE(pasted, "sex=F")[66] == [65, true_q("F", 2020, 65)]
    assert LTC_TABLE(pasted, [["Sex", 1.0], ["year", 2020.0]])[66] == [65, true_q("M", 2020, 65)]
    with pytest.raises(InputError, match="sex=M"):
        LTC_TABLE(pasted)


def test_pasted_tables_under_their_moves_join_into_a_model():
    survivors = [
        ["Loi de maintien (mois)"],
        ["Âge", 0, 1, 2],
        [60, 1000, 800, 600],
        [70, 1000, 500],
    ]
    claims = LTC_TABLE(survivors, "move=Claim>Dead")
    assert claims[-1] == [2, 0.25, ""]
    lapses = LTC_TABLE([["Policy year", "Lapses (%)"], [1, 8], [2, 5]], "move=Active>Lapsed")
    model = FORMULAS["LTC_MODEL"].function(lapses, claims)
    stay = FORMULAS["LTC_STAY"].function
    assert stay(model, 60, 2 / 12, "Claim", "issue state=Active") == pytest.approx(0.6)
    assert stay(model, 60, 2, "Active", "issue state=Active") == pytest.approx(0.92 * 0.95)
