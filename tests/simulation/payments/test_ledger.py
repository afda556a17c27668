"""The ledger against a payment-by-payment valuation of the same paths."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

from ltcxl.contracts.interest import Interest
from ltcxl.contracts.pool import Pool
from ltcxl.contracts.schedule import CONTINUOUS, ONCE, Row
from ltcxl.errors import InputError
from ltcxl.models.assumptions import Assumptions
from ltcxl.models.start import Start, certain
from ltcxl.simulation.paths.random_numbers import life_keys
from ltcxl.simulation.paths.sampling import Sampler
from ltcxl.simulation.payments.ledger import Ledger
from tests.simulation import by_hand
from tests.simulation.examples import (
    DEAD,
    FACILITY,
    HEALTHY,
    HOME,
    LAPSED,
    MODELS,
    case,
    laws,
    life,
    model,
)

LIVES = 25
CURVE = Interest((0.6, 3.0, 7.3), (0.01, -0.005, 0.06))


def random_row(choose, name, kind):
    def sometimes(**terms):
        return {term: choose(values) for term, values in terms.items() if choose((0, 0, 1))}

    terms = sometimes(term=(6.0, 11.3), start_age=(63.0, 64.4), end_age=(75.0, 79.9))
    terms["frequency"] = choose((CONTINUOUS, 1, 2, 4, 12))
    waiting = sometimes(waiting=(1.0, 2.7), claims_from_age=(59.5, 65.0))
    amount = choose((1.0, 2.5, 7.0))
    terms |= sometimes(by_year=((0.5, 0.0, 1.0, 1.5), (1.0, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4)))
    if kind == "reduction":
        states = choose(((HOME,), (FACILITY,), (HOME, FACILITY), (HEALTHY,)))
        terms |= waiting | sometimes(origins=((HEALTHY,), (HOME, FACILITY)))
        return Row(name, kind, states, choose((0.0, 0.4, 0.5, 0.8, 1.2)), **terms)
    if kind == "share":
        terms["frequency"] = choose((1, 1, ONCE))
        states = choose(((HOME,), tuple(range(5))))
        return Row(name, "expense", states, 0.1, share_of=choose(("premium", "benefit")), **terms)
    terms |= sometimes(growth=(0.03, -0.02))
    if kind in ("lump sum", "refund"):
        states = choose(((DEAD,), (HOME, FACILITY), (FACILITY, LAPSED), (HEALTHY,)))
        terms |= waiting | sometimes(origins=((HEALTHY,), (HOME, FACILITY)), claim_growth=(0.1,))
        terms |= sometimes(own_clock=(True,), of_pool=(kind == "lump sum",))
        return Row(name, kind, states, amount, **terms)
    terms["timing"] = choose(("advance", "arrears", "delayed"))
    if kind == "annuity":
        states = choose(((HOME,), (FACILITY,), (HOME, FACILITY), (FACILITY, DEAD)))
        terms |= waiting | sometimes(
            deferred=(0.25, 90 / 365, 1.0), max_duration=(0.5, 2.0, 3.3), claim_growth=(0.05, -0.1)
        )
        return Row(name, kind, states, amount, **terms | sometimes(own_clock=(True,)))
    if kind == "premium":
        terms["waiver_after"] = choose((0.0, 0.25, 90 / 365, 1.0))
    if kind == "expense" and choose((0, 1)):
        terms["frequency"] = ONCE
    return Row(name, kind, choose(((HEALTHY,), (HEALTHY, HOME))), amount, **terms)


def random_case(seed):
    choose = random.Random(seed).choice
    kinds = ["annuity", "annuity", "lump sum", "refund", "share"]
    kinds += [choose(("annuity", "premium", "premium", "expense")) for _ in range(3)]
    kinds += ["reduction"] * choose((0, 0, 1, 2))
    insured = life(
        choose(list(MODELS.values())),
        choose((60.0, 61.3)),
        (0.5, 0.3, 0.1, 0.0, 0.1),
        duration=choose((0.0, 0.0, 0.25, 1.6)),
    )
    rows = [random_row(choose, str(number), kind) for number, kind in enumerate(kinds)]
    pool = Pool(
        choose((0.0, 5.0, 5.0, 14.0, 14.0, 41.3, 41.3)),
        growth=choose((0.0, 0.0, 0.03, -0.1)),
        ends_policy=choose((False, True)),
        left=choose((None, None, None, 7.0)),
    )
    return case(
        insured,
        *rows,
        interest=choose((0.0, 0.04, 1.0, CURVE)),
        term=choose((None, 15.0, 9.4)),
        pool=pool if any(row.of_pool for row in rows) else choose((None, pool, pool)),
    )


@pytest.mark.parametrize("seed", range(100))
def test_every_stream_is_paid_what_the_conventions_say(seed):
    asked = random_case(seed)
    ((_, basis, policy),) = asked.cohorts()
    start, streams = asked.life.start, len(policy.streams)
    paths = Sampler(basis, start, policy.horizon).sample(life_keys(seed, 0, LIVES))
    ledger = Ledger(basis, policy, start, range(streams))
    expected = np.zeros((2, streams, LIVES, ledger.years))
    for who in range(LIVES):
        stays = by_hand.history(paths, who, start.duration)
        for paid in by_hand.payments(policy, stays):
            both = paid.amount, paid.present_value(policy.interest)
            expected[:, paid.stream, who, paid.year] += both

    flows = np.zeros_like(expected)
    ledger.add_cash_flows(paths, np.arange(LIVES), amounts=flows[0], present_values=flows[1])
    np.testing.assert_allclose(flows, expected, rtol=1e-8, atol=1e-9)
    # In one account, streams with the same terms are valued together.
    total = np.zeros((1, LIVES))
    Ledger(basis, policy, start, [0] * streams).add_present_values(paths, total)
    np.testing.assert_allclose(total[0], expected[1].sum(axis=(0, 2)), rtol=1e-8, atol=1e-9)


def paid_by_row(exits, rows, start, premiums_paid=None, **terms):
    """Undiscounted, to each of 1,000 lives."""
    insured = life(model(*exits), assumptions=Assumptions(last_age=70.0))
    ((_, basis, policy),) = case(insured, *rows, interest=0.0, **terms).cohorts()
    paths = Sampler(basis, start).sample(life_keys(1, 0, 1000))
    values = np.zeros((len(policy.names), 1000))
    accounts = [stream.row for stream in policy.streams]
    Ledger(basis, policy, start, accounts, premiums_paid).add_present_values(paths, values)
    return values


@pytest.mark.parametrize("rate", [1e6, 1e15])
@pytest.mark.parametrize("timing", ["advance", "arrears", "delayed"])
def test_a_claim_that_begins_just_after_a_payment_date_misses_that_date(rate, timing):
    rows = [Row("care", "annuity", (HOME,), 1.0, 12, timing, deferred=0.25)]
    paid = paid_by_row((laws(Home=rate), laws(Dead=0.0)), rows, Start(certain(HEALTHY, 5)))
    assert (paid[0] == (117 if timing == "arrears" else 116)).all()


@pytest.mark.parametrize("timing", ["advance", "arrears", "delayed"])
@pytest.mark.parametrize("deferred", [0.0, 0.1 + 0.15, 1 / 3])
def test_a_claim_at_issue_gets_exactly_max_duration(timing, deferred):
    rows = [Row("care", "annuity", (HOME,), 1.0, 12, timing, deferred=deferred, max_duration=2.0)]
    paid = paid_by_row((laws(Home=1.0), laws(Dead=0.0)), rows, Start(certain(HOME, 5)))
    assert (paid[0] == 24).all()


@pytest.mark.parametrize(
    ("time", "expected"),
    [(4.0, [6, 6, 6, 6]), (64.1 - 60.1, [6, 6, 6, 6]), (4.5, [5, 6, 6, 5.5]), (10.0, [0, 0, 0, 0])],
)
def test_a_later_start_is_paid_what_its_reserve_holds(time, expected):
    rows = [
        Row(each, "annuity", (HOME,), 1.0, 1, each) for each in ("advance", "arrears", "delayed")
    ]
    rows.append(Row("flow", "annuity", (HOME,), 1.0, CONTINUOUS))
    paid = paid_by_row((laws(Home=1.0), laws(Dead=0.0)), rows, Start(certain(HOME, 5), time))
    assert paid[:4, 0] == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(
    ("duration", "limit", "expected"),
    [(0.0, math.inf, 6), (0.2, math.inf, 5), (0.5, math.inf, 6), (0.0, 2.0, 2), (0.7, 2.0, 2)],
)
def test_a_delayed_period_is_not_paid_to_a_claim_that_began_within_it(duration, limit, expected):
    rows = [Row("care", "annuity", (HOME,), 1.0, 1, "delayed", max_duration=limit)]
    start = Start(certain(HOME, 5), 4.5, duration)
    assert paid_by_row((laws(Home=1.0), laws(Dead=0.0)), rows, start)[0, 0] == expected


def test_a_refund_after_a_later_start_includes_the_earlier_premiums():
    rows = [
        Row("back", "refund", (DEAD,), 1.0),
        Row("in", "premium", (HEALTHY,), 1.0, 4, "advance"),
    ]
    paid = paid_by_row((laws(Dead=1e9),), rows, Start(certain(HEALTHY, 5), 3.0))
    assert (paid[0] == 13).all()
    assert (paid[1] == 1).all()
    start, known = Start((0.5, 0.5, 0, 0, 0), 3.0), np.array([9.0, 4.0, 0, 0, 0])
    paid = paid_by_row((laws(Dead=1e9), laws(Dead=1e9)), rows, start, known)
    assert set(zip(*paid, strict=True)) == {(10, 1), (4, 0)}


def test_the_pool_pays_rows_in_order_on_the_date_it_runs_out():
    rows = [Row(name, "annuity", (HOME,), 4.0) for name in "abc"]
    paid = paid_by_row((laws(Home=1.0), laws(Dead=0.0)), rows, Start(certain(HOME, 5)), pool=29.0)
    assert paid[:3, 0].tolist() == [12, 9, 8]
    assert math.fsum(paid[:3, 0]) == 29


def test_a_pool_over_a_negative_annuity_is_refused():
    rows = [Row("a", "annuity", (HOME,), 4.0), Row("b", "annuity", (HOME,), -1.0)]
    with pytest.raises(InputError, match="negative Amount"):
        paid_by_row((laws(Home=1.0), laws(Dead=0.0)), rows, Start(certain(HOME, 5)), pool=9.0)


NEVER_LEAVES = laws(Home=1.0), laws(Dead=0.0)
ALWAYS_DUE = Row("premium", "premium", (HEALTHY, HOME), 1.0, 1, "advance")


@pytest.mark.parametrize(
    ("timing", "frequency"),
    [("arrears", 1), ("delayed", 1), ("advance", 1), ("arrears", CONTINUOUS)],
)
@pytest.mark.parametrize("pool", [0.3, 0.1 + 0.1 + 0.1, 0.25])
def test_a_policy_ends_with_the_payment_that_empties_its_pool(timing, frequency, pool):
    rows = [ALWAYS_DUE, Row("care", "annuity", (HOME,), 0.1, frequency, timing)]
    start = Start(certain(HOME, 5))
    paid = paid_by_row(NEVER_LEAVES, rows, start, pool=Pool(pool, ends_policy=True))
    assert paid[:, 0] == pytest.approx([3, pool], rel=1e-9)


@pytest.mark.parametrize("timing", ["arrears", "advance"])
def test_the_pool_grows_after_payments_in_arrears_and_before_those_in_advance(timing):
    # 7 less 4 is doubled to 6, and 6 less 4 to 4.
    rows = [Row("care", "annuity", (HOME,), 4.0, 1, timing)]
    paid = paid_by_row(NEVER_LEAVES, rows, Start(certain(HOME, 5)), pool=Pool(7.0, growth=1.0))
    assert paid[0, 0] == pytest.approx(4 + 4 + 4)


@pytest.mark.parametrize(
    ("left", "level", "expected"),
    [
        (None, 0.5, [2 * 1.1**4 * 0.5, 1]),
        (0.7, 0.5, [0.7, 1]),
        (0.0, 0.5, [0, 0]),
        (None, 0, [0, 0]),
    ],
)
def test_a_later_start_has_its_cover_and_pool_already_reduced(left, level, expected):
    rows = [
        Row("care", "annuity", (HOME,), 1.0, 12),
        ALWAYS_DUE,
        Row("paid-up", "reduction", (HOME,), 1.0, by_year=(1.0, 1.0, level, 1.0)),
    ]
    start, pool = Start(certain(HOME, 5), 4.0, 1.5), Pool(2.0, 0.1, True, left)
    assert paid_by_row(NEVER_LEAVES, rows, start, pool=pool)[:2, 0] == pytest.approx(expected)


def values_of(asked):
    ((_, basis, policy),) = asked.cohorts()
    paths = Sampler(basis, asked.life.start).sample(life_keys(1, 0, 2000))
    values = np.zeros((len(policy.names), 2000))
    accounts = [stream.row for stream in policy.streams]
    Ledger(basis, policy, asked.life.start, accounts).add_present_values(paths, values)
    return values


ORDINARY = (
    Row("care", "annuity", (HOME, FACILITY), 1.0, 12, deferred=0.25, growth=0.02),
    Row("death", "lump sum", (DEAD,), 5.0),
    Row("premium", "premium", (HEALTHY,), 1.0, 12, "advance"),
    Row("back", "refund", (LAPSED,), 0.5),
    Row("handling", "expense", (HOME, DEAD), 0.1, share_of="benefit"),
)


@pytest.mark.parametrize(
    ("rows", "pool"),
    [
        ([replace(row, by_year=(1.0, 1.0)) for row in ORDINARY], None),
        ([replace(ORDINARY[0], own_clock=True), *ORDINARY[1:]], None),
        ([*ORDINARY, Row("paid-up", "reduction", (HOME,), 1.0)], None),
        ([*ORDINARY, Row("hybrid", "lump sum", (DEAD,), 0.0, of_pool=True)], Pool(1e4, 0.03, True)),
    ],
)
def test_a_neutral_term_changes_nothing(rows, pool):
    insured = life(MODELS["mixed"])
    expected = values_of(case(insured, *ORDINARY))
    assert expected.any(axis=1).all()
    assert (values_of(case(insured, *rows, pool=pool))[: len(ORDINARY)] == expected).all()


@pytest.mark.parametrize("frequency", [12, CONTINUOUS])
@pytest.mark.parametrize("timing", ["advance", "arrears", "delayed"])
def test_with_one_level_benefit_and_no_recovery_a_pool_is_a_max_duration(frequency, timing):
    insured = life(model(laws(Home=0.2), laws(Facility=0.3, Dead=0.1), laws(Dead=0.2)))
    care = Row("care", "annuity", (HOME, FACILITY), 0.7, frequency, timing, deferred=0.3)
    limited = values_of(case(insured, replace(care, max_duration=3.0)))
    pooled = values_of(case(insured, care, pool=0.7 * 3 * (frequency or 1)))
    assert (limited[0] < values_of(case(insured, care))[0]).mean() > 0.3
    np.testing.assert_allclose(pooled, limited, rtol=1e-9, atol=1e-11)
