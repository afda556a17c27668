"""The order of the states may raise the question of the issue state, but changes no number."""

import itertools
import math

import pytest

import ltcxl
from ltcxl.formulas import LTC_EPV, LTC_MATRIX, LTC_PREMIUM, LTC_PROB, LTC_RESERVE, LTC_YEARS
from ltcxl.reports.runs import settings_for
from ltcxl.reports.study import Study
from tests.reports.workbooks import sheets

ASKED = "not clear in which state lives start"


def moves(well, ill, recovery=0.1, dying=0.25):
    rates = {(well, ill): 0.05, (well, "Dead"): 0.02, (ill, "Dead"): dying, (ill, well): recovery}
    return [(*move, rate) for move, rate in rates.items() if rate]


def as_columns(rates):
    header = ["Age", *(f"{origin}>{to}" for origin, to, _ in rates)]
    return [header, *([ages, *(rate for *_, rate in rates)] for ages in ("50-59", "60+"))]


def as_rows(rates):
    return [["From", "To", "Law", "a"], *([*move, "constant", rate] for *move, rate in rates)]


def as_blocks(rates):
    origins = dict.fromkeys(origin for origin, *_ in rates)
    blocks = (as_rows([move for move in rates if move[0] == origin]) for origin in origins)
    return ltcxl.stack(*blocks)


def care(well, ill):
    return [["Type", "State", "Amount", "Deferred"], ["annuity", ill, 1000, 1], ["premium", well]]


def outcomes(value_of, rates, layout=as_columns):
    """The distinct results over every order of the moves."""
    found = set()
    for order in itertools.permutations(rates):
        try:
            found.add(float(f"{value_of(layout(order)):.8g}"))
        except ltcxl.InputError as error:
            assert ASKED in str(error)
            found.add(ASKED)
    return found


@pytest.mark.parametrize("layout", [as_columns, as_rows, as_blocks])
def test_the_premium_settles_it_in_any_order(layout):
    def reserve(model):
        return LTC_RESERVE(model, care("Q", "P"), 60, 0.03, 2, "Q", "term=5")

    (only,) = outcomes(reserve, moves("Q", "P", dying=0.02), layout)
    assert only != ASKED


@pytest.mark.parametrize(
    ("well", "ill", "recovery", "asks"),
    [("Q", "P", 0, False), ("Gesund", "Krank", 0.1, False), ("Q", "P", 0.1, True)],
)
def test_without_a_schedule_the_model_settles_it_or_it_is_asked(well, ill, recovery, asks):
    found = outcomes(
        lambda model: LTC_YEARS(model, 60, well, None, "term=1"), moves(well, ill, recovery)
    )
    # Half of the year's 7% of exits, under a uniform distribution.
    assert found == ({0.965, ASKED} if asks else {0.965})


def test_the_state_without_an_annuity_is_taken_if_it_is_also_the_fitter():
    def value(model):
        return LTC_EPV(model, [["State", "Amount"], ["P", 1000]], 60, 0, None, "term=1")

    assert outcomes(value, moves("Q", "P")) == {50}
    assert outcomes(value, moves("Q", "P", dying=0.02)) == {50, ASKED}


@pytest.mark.parametrize(("well", "ill"), [("Healthy", "Ill"), ("Q", "P")])
def test_a_pension_does_not_make_the_other_state_the_issue_state(well, ill):
    def value(model):
        return LTC_EPV(model, [["State", "Amount"], [well, 1000]], 60, 0, None, "term=1")

    assert outcomes(value, moves(well, ill)) - {ASKED} == {930}


def test_a_first_state_that_disputes_the_premium_raises_the_question():
    rates = [("Free", "Paying", 0.5), *moves("Paying", "Ill", 0)]
    schedule = [["Type", "State", "Amount"], ["annuity", "Ill", 1000], ["premium", "Paying"]]
    found = outcomes(lambda model: LTC_PREMIUM(model, schedule, 60, 0, None, "term=1"), rates)
    assert found == {50, ASKED}


def test_numbered_states_start_at_the_lowest():
    rates = moves("1", "2", dying=0.02)
    assert LTC_YEARS(as_columns(rates), 60, "1", None, "term=1") == pytest.approx(0.965)


def test_nothing_is_asked_where_the_result_does_not_depend_on_it():
    model = as_columns(moves("Q", "P", dying=0.02))
    assert LTC_PROB(model, 60, 1, "P", "Q") == pytest.approx(0.1)
    assert LTC_MATRIX(model, 60)[1][1] == pytest.approx(0.93)
    both = [["State", "Amount", "Term"], ["P+Q", 1000, 1]]
    assert LTC_EPV(model, both, 60, 0, "P") == pytest.approx(980)
    assert LTC_RESERVE(model, both, 60, 0, 0, "P") == pytest.approx(980)


def test_improvement_and_claim_terms_depend_on_it_wherever_the_life_starts():
    model = as_columns(moves("Q", "P", dying=0.02))
    improving = ltcxl.stack(model, [["Age", "Improvement"], ["60+", 0.01]])
    with pytest.raises(ltcxl.InputError, match=ASKED):
        LTC_PROB(improving, 60, 5, "P", "Q", "base year=2020")
    schedule = [["State", "Amount", "Deferred"], ["P", 1, 1], ["Q", 1, 1]]
    with pytest.raises(ltcxl.InputError, match="issue state"):
        LTC_EPV(model, schedule, 60, 0, "P")


def test_the_option_names_it_for_formulas_runs_and_programs():
    model = as_rows(moves("Q", "P", recovery=1e-12, dying=0.02))
    schedule = [["Type", "State", "Amount", "Term"], ["lump sum", "Dead", 1000, 1]]
    with pytest.raises(ltcxl.InputError, match=ASKED):
        ltcxl.Product(model, schedule, 0.0).premium(60)
    with pytest.raises(ltcxl.InputError, match=ASKED):
        _ = Study(settings_for("simulation", sheets(model, schedule))).case
    product = ltcxl.Product(model, schedule, 0.0, {"issue state": "P"})
    assert product.premium(60) == pytest.approx(1000 * -math.expm1(-0.02))
    case = Study(settings_for("simulation", sheets(model, schedule, issue_state="P"))).case
    assert case.life.start.weights[case.life.model.states.index("P")] == 1
    with pytest.raises(ltcxl.InputError, match="never left"):
        LTC_YEARS(model, 60, "P", None, "issue state=Dead")
