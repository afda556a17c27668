import numpy as np
import pytest

from ltcxl.analysis.profit.measures import rates_of_return
from ltcxl.errors import InputError, NoExactMethod
from ltcxl.formulas import LTC_EPV, LTC_PREMIUM, LTC_PROB, LTC_RESERVE
from ltcxl.formulas.profit import LTC_PROFIT
from tests.analysis.profit.contracts import (
    CARE,
    LIMITED,
    PLAIN,
    PREMIUM,
    REFUNDED,
    SINGLE,
    annual,
    continuance,
    intensities,
    stays,
)
from tests.sheets import block

# Dickson, Hardy and Waters, Actuarial Mathematics for Life Contingent Risks: a ten-year term cover.
EXPECTED = [["Age", "qx"], *([60 + k, 0.01 + k / 1000] for k in range(12))]
PRUDENT = [["Age", "qx"], *([60 + k, 0.011 + k / 1000] for k in range(12))]
TERM = block(
    {"Type": "lump sum", "State": "Dead", "Amount": 100_000, "Term": 10},
    {"Type": "premium", "State": "Alive", "Term": 10},
    {"Type": "expense", "State": "Alive", "Amount": 700, "Frequency": "once"},
    {"Type": "expense", "Amount": 0.035, "Of": "premium"},
)
NET = "reserve interest=4%; reserve method=net"
CONTRACTS = {
    "annual": (annual, PLAIN, ""),
    "single premium": (annual, SINGLE, ""),
    "claim terms": (annual, LIMITED, ""),
    "refund": (intensities, REFUNDED, ""),
    "pool": (continuance, PLAIN, "pool=20000; pool ends policy=yes"),
    "stays": (stays, LIMITED, ""),
}


def column(table, name):
    return np.array([row[table[0].index(name)] for row in table[1:]])


def reserves_of(table):
    return np.cumsum(column(table, "Reserve increase"))


def term(options, reserves=PRUDENT, age=60):
    return LTC_PROFIT(EXPECTED, TERM, age, 0.055, 0.1, reserves, options)


def test_the_textbooks_term_insurance():
    table = term(f"premium=1500; {NET}")
    assert table[0] == [
        *("Year", "Premiums", "Expenses", "Benefits", "Interest", "Reserve increase", "Profit")
    ]
    assert column(table, "Year").tolist() == list(range(11))
    assert table[1] == pytest.approx([0, 0, 700, 0, 0, 0, -700], abs=1e-9)
    assert table[2][1:5] == pytest.approx([1500, 52.5, 1000, 0.055 * 1447.5])

    def measure(name):
        return term(f"premium=1500; {NET}; measure={name}")

    assert measure("npv") == pytest.approx(74.13, abs=0.005)
    assert measure("irr") == pytest.approx(0.124, abs=0.0005)
    assert measure("margin") == pytest.approx(0.0077, abs=0.00005)
    so_far = np.cumsum(column(table, "Profit") / 1.1 ** np.arange(11))
    assert measure("payback") == np.argmax(so_far >= 0) == 9
    alive = np.cumprod([1, *(0.99 - np.arange(9) / 1000)])
    discounts, deaths = 1.055 ** -np.arange(10.0), 0.01 + np.arange(10) / 1000
    ratio = 1e5 / 1.055 * (alive * deaths) @ discounts / (1500 * alive @ discounts)
    assert measure("loss ratio") == pytest.approx(ratio)


@pytest.mark.parametrize("method", ["gross", "net"])
def test_the_premium_for_a_margin_gives_that_margin(method):
    basis = annual(), REFUNDED, 60, 0.04, 0.09, annual(1.2)
    options = f"term=6; reserve interest=3%; reserve method={method}"
    premium = LTC_PROFIT(*basis, f"{options}; measure=premium; margin=5%")
    assert LTC_PROFIT(*basis, f"{options}; premium={premium}; measure=margin") == pytest.approx(
        0.05
    )


@pytest.mark.parametrize("nudge", ["", "reserve scale Active>Dead=1.000000001"])
@pytest.mark.parametrize("name", CONTRACTS)
def test_profit_is_nil_when_the_bases_agree(name, nudge):
    """The nudge sends the reserves the long way round, as if the bases differed."""
    make, schedule, options = CONTRACTS[name]
    table = LTC_PROFIT(make(), schedule, 60, 0.04, 0.1, make(), f"term=6; {options}; {nudge}")
    assert np.abs(reserves_of(table)).max() > 100
    assert column(table, "Profit") == pytest.approx(0, abs=0.01 if nudge else 1e-8)


@pytest.mark.parametrize("name", ["refund", "pool", "stays"])
def test_one_model_serves_as_both_bases_at_any_age(name):
    make, schedule, options = CONTRACTS[name]
    table = LTC_PROFIT(make(), schedule, 60.4, 0.04, 0.1, make(), f"term=6; {options}")
    assert column(table, "Profit") == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize("name", CONTRACTS)
def test_reserves_do_not_change_the_npv_at_the_rate_earned(name):
    make, schedule, options = CONTRACTS[name]
    options = f"term=6; premium=900; {options}"
    curve = [["Year", "Rate"], [1, 0.02], [5, 0.04]]
    loss = LTC_EPV(make(), schedule, 60, curve, None, f"{options}; of=loss")
    prudent = "reserve scale Active>Claim=1.3; reserve interest=1%"
    for reserves, more in ((None, ""), (make(), prudent), (make(), f"{prudent}; {NET[21:]}")):
        found = LTC_PROFIT(
            make(), schedule, 60, curve, curve, reserves, f"{options}; {more}; measure=npv"
        )
        assert found == pytest.approx(-loss, rel=1e-9)


def reserves_by_quadrature(expected, prudent, most_payments, years=8, premium=700, interest=0.03):
    """A basis is its incidence, and its chance of surviving so long in claim."""
    nodes, weights = np.polynomial.legendre.leggauss(12)
    onsets = ((np.arange(12 * years)[:, None] + (nodes + 1) / 2) / 12).ravel()
    weights, dates = np.tile(weights / 24, 12 * years), np.arange(1, 12 * years + 1) / 12
    lasted = dates - onsets[:, None]
    is_paid = (lasted > 0) & (np.cumsum(lasted > 0, axis=1) <= most_payments)
    (incidence, survival), (prudent_incidence, prudent_survival) = expected, prudent
    found = []
    for year in range(years):
        worth = 1000 * is_paid * (dates > year) / (1 + interest) ** (dates - year)
        claims = (worth * prudent_survival(np.maximum(lasted, 0))).sum(axis=1)
        so_far, active = np.maximum(year - onsets, 0), np.exp(-(incidence + 0.02) * year)
        begun = incidence * np.exp(-(incidence + 0.02) * onsets)
        to_come = active * prudent_incidence * np.exp(-(prudent_incidence + 0.02) * (onsets - year))
        density = np.where(
            onsets < year, begun * survival(so_far) / prudent_survival(so_far), to_come
        )
        paying = (np.exp(-prudent_incidence - 0.02) / (1 + interest)) ** np.arange(years - year)
        found.append(weights @ (density * claims) - premium * active * paying.sum())
    return [*found, 0.0]


def two_forces(early, late, months):
    return lambda d: np.exp(-late * d - (early - late) * np.minimum(d, months / 12))


MARKOV = block(
    *(
        {"From": a, "To": b, "Law": "constant", "a": rate}
        for a, b, rate in (
            ("Claim", "Dead", 0.4),
            ("Active", "Dead", 0.02),
            ("Active", "Claim", 0.05),
        )
    )
)
BASES = {
    "continuance": (continuance(), (0.03, two_forces(0.9, 0.25, 6))),
    "prudent": (continuance(0.04, 0.5, 0.15, 4), (0.04, two_forces(0.5, 0.15, 4))),
    "markov": (MARKOV, (0.05, lambda d: np.exp(-0.4 * d))),
    "stays": (stays(), (0.03, lambda d: np.exp(-0.4 * d**1.5))),
    "more stays": (stays(0.05), (0.05, lambda d: np.exp(-0.4 * d**1.5))),
}


@pytest.mark.parametrize(
    ("expected", "prudent", "limit"),
    [
        ("continuance", "prudent", None),
        ("continuance", "prudent", "pool"),
        ("continuance", "markov", "pool"),
        ("continuance", "markov", None),
        ("markov", "prudent", "Max duration"),
        ("stays", "more stays", "Max duration"),
        ("stays", "markov", None),
    ],
)
def test_reserves_follow_the_time_in_claim_and_the_pool_left(expected, prudent, limit):
    care = CARE | ({"Max duration": 1.5} if limit == "Max duration" else {})
    options = "term=8; premium=700; reserve interest=3%" + "; pool=18000" * (limit == "pool")
    models = BASES[expected][0], BASES[prudent][0]
    table = LTC_PROFIT(models[0], block(care, PREMIUM), 60, 0.05, 0.1, models[1], options)
    wanted = reserves_by_quadrature(BASES[expected][1], BASES[prudent][1], 18 if limit else 999)
    assert reserves_of(table) == pytest.approx(wanted, abs=0.01)


@pytest.mark.parametrize(
    ("expected", "prudent"),
    [
        (annual(), annual(1.2, 0.8, lapse=0)),
        (annual(lapse=0), annual(1.2)),
        (annual(), intensities()),
        (intensities(), annual()),
        (annual(), continuance(early=0.3, late=0.3)),
        (continuance(), annual()),
    ],
)
@pytest.mark.parametrize("terms", [{}, {"Max duration": 50}])
def test_reserves_by_state_are_those_of_the_reserve_formula(expected, prudent, terms):
    """A Max duration that is never reached changes the method, and must not change the result."""
    schedule, options = block(CARE | terms, PREMIUM), "term=5; premium=500"
    table = LTC_PROFIT(
        expected, schedule, 60, 0.05, 0.1, prudent, f"{options}; reserve interest=2%"
    )
    wanted = [
        sum(
            LTC_PROB(expected, 60, year, "Active", state)
            * LTC_RESERVE(prudent, schedule, 60, 0.02, year, state, options)
            for state in ("Active", "Claim")
        )
        for year in range(6)
    ]
    assert reserves_of(table) == pytest.approx(wanted, abs=1e-4)


def test_a_block_of_reserves_gives_what_its_model_gives():
    net = block(
        *({"Type": row[0], "State": row[1], "Amount": row[2], "Term": 10} for row in TERM[1:3])
    )
    rows = [[year, LTC_RESERVE(PRUDENT, net, 60, 0.04, year)] for year in range(1, 10)]
    wanted = term(f"premium=1500; {NET}; measure=npv")
    for header in (["Year", "Alive"], ["t", "Reserve"]):
        given = [["Net reserves"], header, *rows]
        assert term("premium=1500; measure=npv", given) == pytest.approx(wanted)


def test_no_reserve_is_held_for_a_policy_that_its_pool_has_ended():
    given = [["Year", "Claim"], *([year, 1] for year in range(4))]
    options = "term=4; pool=6000; pool ends policy=yes"
    table = LTC_PROFIT(MARKOV, block(CARE, PREMIUM), 60, 0.05, 0.1, given, options)
    # Those whose claim began in the last five months have had under six payments.
    wanted = 0.05 * np.exp(-0.07 * np.arange(1, 4)) * -np.expm1(-0.33 * 5 / 12) / 0.33
    assert reserves_of(table)[1:4] == pytest.approx(wanted, rel=1e-4)


def test_scale_changes_what_is_expected_and_not_the_reserve_basis():
    options = "term=5; premium=500; measure=npv"
    scaled = LTC_PROFIT(
        annual(), PLAIN, 60, 0.04, 0.1, annual(), f"{options}; scale Active>Claim=2"
    )
    assert scaled == pytest.approx(LTC_PROFIT(annual(2), PLAIN, 60, 0.04, 0.1, annual(), options))
    options += "; reserve scale Active>Claim=2"
    assert LTC_PROFIT(annual(), PLAIN, 60, 0.04, 0.1, annual(), options) == pytest.approx(
        LTC_PROFIT(annual(), PLAIN, 60, 0.04, 0.1, annual(2), "term=5; premium=500; measure=npv")
    )


def test_a_mix_of_sexes_is_the_sum_of_its_parts():
    def by_sex(factor):
        return [["Age", "qx (M)", "qx (F)"], *([a, q * factor, q / 2] for a, q in EXPECTED[1:])]

    def profits(options):
        options = f"premium=1500; female share=30%; {NET}; {options}"
        return column(LTC_PROFIT(by_sex(1), TERM, 60, 0.05, 0.1, by_sex(1.2), options), "Profit")

    assert profits("") == pytest.approx(0.7 * profits("sex=M") + 0.3 * profits("sex=F"))


def test_a_single_premium_falls_in_year_0():
    table = LTC_PROFIT(annual(), SINGLE, 60, 0.04, 0.1)
    assert column(table, "Premiums")[:2] == pytest.approx(
        [LTC_PREMIUM(annual(), SINGLE, 60, 0.04), 0]
    )


def test_a_measure_broadcasts():
    grid = LTC_PROFIT(EXPECTED, TERM, [[60], [61]], 0.055, [[0.1, 0.055]], None, "measure=npv")
    assert grid[1][0] == pytest.approx(term("measure=npv", None, 61))
    assert [row[1] for row in grid] == pytest.approx([0, 0], abs=1e-8)


def test_every_rate_of_return_is_found():
    assert rates_of_return(np.array([-100, 230, -132.0])) == pytest.approx([0.1, 0.2])
    assert rates_of_return(np.array([0, -100, 0, 121, -1e-12])) == pytest.approx([0.1])
    assert rates_of_return(np.array([1.0, 2.0])) == rates_of_return(np.zeros(3)) == []


@pytest.mark.parametrize(
    ("options", "reserves", "message"),
    [
        ("premium=1500; measure=irr", None, r"no single internal rate.*zero at -?\d.*% and \d"),
        ("measure=irr", EXPECTED, "nil in every year"),
        ("premium=1000; measure=payback", None, "never pays back"),
        ("measure=premium", None, "needs a target"),
        ("measure=premium; margin=99%", None, "no premium gives"),
        ("measure=premium; margin=5", None, "as in 5%"),
        (NET, None, "none are given"),
        ("", [["Year", "Alive"], [0, 0], [1, 5], [3, 5]], "none for Alive in Year 2"),
        ("", [["Year", "Alive"], [0, 0], [1, 5]], "none for Alive in Year 2"),
        ("", [["Year", "Alve"], [0, 0]], "Alve"),
        ("", [["Year", "Alive"], [0, 0], [0, 1]], "Year 0 again"),
        ("", [["Policy year", "Alive"], [1, 0]], "start or its end"),
        ("", annual(), "living states"),
        ("", [["Age", "Alive>Death"], *EXPECTED[1:]], "one name"),
        ("", PRUDENT[:5], "reserves: this basis ends at age 65"),
        ("", [PRUDENT[0], *PRUDENT[3:]], "reserves: age: 60 is before"),
    ],
)
def test_what_has_no_answer_is_refused_by_name(options, reserves, message):
    with pytest.raises(InputError, match=message):
        term(options, reserves)


def test_reserves_that_have_no_exact_method_are_refused():
    with pytest.raises(NoExactMethod, match="other Stays"):
        LTC_PROFIT(stays(), PLAIN, 60, 0.04, 0.1, stays(scale=0.3))
    with pytest.raises(NoExactMethod, match="age that is not whole"):
        LTC_PROFIT(annual(), LIMITED, 60.5, 0.04, 0.1, annual(1.2))


@pytest.mark.parametrize("options", ["margin=5%", "margin=5%; measure=npv"])
def test_a_target_margin_is_not_passed_over(options):
    with pytest.raises(InputError, match="measure=premium"):
        LTC_PROFIT(EXPECTED, TERM, 60, 0.055, 0.1, None, options)
