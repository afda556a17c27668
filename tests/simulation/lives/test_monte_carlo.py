"""Whole simulations against closed forms for constant intensities."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from ltcxl.analysis.monte_carlo import simulate, summary_table, trajectories
from ltcxl.contracts.schedule import CONTINUOUS, ONCE, Row
from ltcxl.errors import Cancelled, InputError, NoExactMethod
from ltcxl.models.assumptions import Assumptions
from ltcxl.models.model import Model
from ltcxl.simulation.lives import columns as summary
from ltcxl.simulation.lives.results import SimulationSettings
from tests.simulation.examples import (
    DEAD,
    FACILITY,
    HEALTHY,
    HOME,
    MODELS,
    STATES,
    assert_mean,
    case,
    laws,
    life,
    model,
)

# Healthy lives leave at 0.2 in all, half of them for Home, where they die at 0.5.
FORCE = 0.05
INTEREST = math.expm1(FORCE)
FOREVER = Assumptions(last_age=250.0)
SIMPLE = life(model(laws(Home=0.1, Dead=0.1), laws(Dead=0.5)), assumptions=FOREVER)
CARE = Row("care", "annuity", (HOME,), 100.0, CONTINUOUS)
PREMIUMS = Row("premium", "premium", (HEALTHY,), 1.0, CONTINUOUS)
REFUND = Row("refund", "refund", (DEAD,), 1.0, CONTINUOUS, origins=(HEALTHY,))
CLAIM_VALUE = 100 / 0.55
BENEFITS, INCOME, REFUNDS = 0.1 / 0.25 * CLAIM_VALUE, 1 / 0.25, 0.1 / 0.25**2
# A pool of 150 lasts a year and a half.
POOLED_BENEFITS = BENEFITS * -math.expm1(-0.55 * 1.5)


def simple(*rows, **terms):
    return case(SIMPLE, *rows, interest=INTEREST, **terms)


def test_a_single_premium_with_expenses_has_the_distribution_of_the_cost():
    rows = [
        CARE,
        Row("setup", "expense", (HEALTHY,), 7.0, ONCE),
        Row("commission", "expense", (HEALTHY,), 0.2, share_of="premium"),
    ]
    for extra, handling in (
        ([], 1.0),
        ([Row("claims", "expense", (HOME,), 0.1, share_of="benefit")], 1.1),
    ):
        found = simulate(simple(*rows, *extra))
        benefits, premium, loss = (found.columns[name] for name in ("Benefits", "Premium", "Loss"))
        assert_mean(benefits, BENEFITS)
        assert_mean(premium, (handling * BENEFITS + 7) / 0.8)
        assert_mean(loss, 0.0)
        assert premium.minimum == pytest.approx(7 / 0.8)
        assert premium.maximum == pytest.approx((handling * benefits.maximum + 7) / 0.8)
        assert loss.quantile(0.25) == pytest.approx(-handling * BENEFITS)


def test_refunds_and_the_loss_are_at_the_premium_charged():
    found = simulate(simple(CARE, PREMIUMS, REFUND, premium=10.0))
    assert (found.premium_charged, found.premium_source) == (10.0, "given")
    assert_mean(found.columns["Benefits"], BENEFITS + 10 * REFUNDS)
    assert_mean(found.columns["Premium"], BENEFITS / (INCOME - REFUNDS))
    assert_mean(found.columns["Loss"], BENEFITS + 10 * (REFUNDS - INCOME))


@pytest.fixture
def no_exact_premium(monkeypatch):
    def refuse(_):
        raise NoExactMethod("There is no exact method.")

    monkeypatch.setattr("ltcxl.analysis.valuation.premium", refuse)


@pytest.mark.usefixtures("no_exact_premium")
@pytest.mark.parametrize("rows", [[CARE], [CARE, PREMIUMS, REFUND]])
def test_without_an_exact_premium_the_simulated_one_is_charged(rows, monkeypatch):
    pooled, settings = simple(*rows, pool=150.0), SimulationSettings(lives=200_000)
    found = simulate(pooled, settings)
    assert found.premium_source == "simulated"
    assert found.premium_charged == found.columns["Premium"].mean
    assert found.columns["Loss"].mean == 0
    assert_mean(found.columns["Premium"], POOLED_BENEFITS / (INCOME - REFUNDS if rows[1:] else 1))
    given = simulate(replace(pooled, premium=found.premium_charged), settings)
    assert given.columns["Loss"].mean == pytest.approx(0, abs=1e-10)
    assert summary_table(given)[5:] == summary_table(found)[5:]
    monkeypatch.setattr(summary, "MOST_KEPT_BYTES", 4 << 20)
    assert summary_table(simulate(pooled, settings)) == summary_table(found)


@pytest.mark.usefixtures("no_exact_premium")
def test_a_premium_that_no_life_pays_is_refused_unless_it_is_given():
    claimant = replace(simple(CARE, PREMIUMS, pool=150.0), life=life(SIMPLE.model, state=HOME))
    with pytest.raises(InputError, match="premium"):
        simulate(claimant)
    assert simulate(replace(claimant, premium=5.0)).columns["Premium"] is None


@pytest.mark.parametrize("given_entered", [False, True])
@pytest.mark.parametrize("count", ["exact", "starts", "ends"])
def test_years_are_counted_as_asked_until_the_term(count, given_entered):
    settings = SimulationSettings(count=count, given_entered=given_entered)
    found = simulate(simple(CARE, term=6.5), settings).columns
    times = {
        "exact": np.arange(0.0005, 6.5, 0.001),
        "starts": np.arange(7),
        "ends": np.arange(1, 7),
    }
    time, step = times[count], 0.001 if count == "exact" else 1
    healthy = step * np.exp(-0.2 * time).sum()
    home = step * (np.exp(-0.2 * time) - np.exp(-0.5 * time)).sum() / 3
    assert_mean(found["Years in Healthy"], healthy)
    assert_mean(found["Years in Home"], home / (-0.5 * math.expm1(-1.3) if given_entered else 1))
    assert_mean(found["Lifetime"], healthy + home)
    assert found["Lifetime"].maximum == {"exact": 6.5, "starts": 7, "ends": 6}[count]


@pytest.mark.parametrize("count", ["exact", "starts", "ends"])
def test_a_life_that_starts_in_an_absorbing_state_has_no_years(count):
    mixed = life(SIMPLE.model, state=(0.5, 0, 0, 0, 0.5), assumptions=FOREVER)
    found = simulate(case(mixed, CARE), SimulationSettings(count=count)).columns
    ends = 1 / math.expm1(0.2)
    assert_mean(
        found["Years in Healthy"], {"exact": 5, "starts": ends + 1, "ends": ends}[count] / 2
    )
    assert found["Lifetime"].minimum == found["Lifetime"].quantile(0.45) == 0


def test_quantiles_and_the_tail_mean_of_an_exponential_stay():
    found = simulate(simple(CARE), SimulationSettings(lives=2_000_000)).columns["Years in Healthy"]
    for level in (0.25, 0.5, 0.95, 0.995):
        error = 5 * math.sqrt(level / (1 - level) / 2e6)
        exact = -5 * math.log1p(-level)
        assert abs(found.quantile(level) - exact) < 4.5 * error + exact / 1024
    assert found.tail_mean() == pytest.approx(5 + 5 * math.log(200), abs=4.5 * 5 * math.sqrt(2e-4))


def test_a_mix_of_sexes_has_one_premium_and_each_sex_its_own_values():
    exits = {
        "M": SIMPLE.model.exits[None],
        "F": (laws(Home=0.1), laws(Dead=0.2), None, None, None),
    }
    women = 0.1 / 0.15 * 100 / 0.25
    mix = replace(FOREVER, female_share=0.3)
    both = case(life(Model(STATES, exits), assumptions=mix), CARE, PREMIUMS, interest=INTEREST)
    found = simulate(both)
    unisex = (0.7 * BENEFITS + 0.3 * women) / (0.7 * INCOME + 0.3 / 0.15)
    assert_mean(found.columns["Benefits"], 0.7 * BENEFITS + 0.3 * women)
    assert_mean(found.columns["Premium"], unisex)
    female = simulate(both.with_assumptions(replace(mix, sex="F")))
    assert female.columns["Premium"].mean == found.columns["Premium"].mean
    assert_mean(female.columns["Loss"], women - unisex / 0.15)


@pytest.mark.parametrize(("pool", "benefits"), [(None, BENEFITS), (150.0, POOLED_BENEFITS)])
def test_95_percent_intervals_cover_the_exact_value_that_often(pool, benefits):
    asked, runs = simple(CARE, PREMIUMS, REFUND, pool=pool, premium=20.0), 400
    exact = {
        "Benefits": benefits + 20 * REFUNDS,
        "Premium": benefits / (INCOME - REFUNDS),
        "Loss": benefits + 20 * (REFUNDS - INCOME),
        "Lifetime": 6.0,
    }
    covered = dict.fromkeys(exact, 0)
    for seed in range(runs):
        columns = simulate(asked, SimulationSettings(lives=2000, seed=seed)).columns
        for name, value in exact.items():
            covered[name] += columns[name].lower <= value <= columns[name].upper
    for hits in covered.values():
        assert stats.binomtest(hits, runs, 0.95).pvalue > 1e-3, covered


def test_scenarios_are_successive_runs_of_lives_and_spread_as_the_error_says():
    asked = simple(CARE, PREMIUMS)
    settings = SimulationSettings(lives=700, scenarios=600, given_entered=True)
    found, first = simulate(asked, settings), simulate(asked, replace(settings, scenarios=1))
    pooled = simulate(asked, replace(settings, lives=700 * 600, scenarios=1))
    for name, estimates in found.scenarios.items():
        assert found.columns[name].mean == pooled.columns[name].mean
        assert len(estimates) == 600
        assert estimates[0] == pytest.approx(first.columns[name].mean, rel=1e-12)
        expected = found.columns[name].standard_error * math.sqrt(600)
        assert estimates.std(ddof=1) == pytest.approx(expected, rel=4.5 / math.sqrt(1200))


@pytest.mark.parametrize("kind", MODELS)
def test_every_bit_is_the_same_on_any_number_of_threads_and_with_detail(kind):
    rows = [Row("care", "annuity", (HOME, FACILITY), 10.0, 12, deferred=0.25), PREMIUMS, REFUND]
    asked = case(life(MODELS[kind], 70.5), *rows, pool=300.0)
    settings = SimulationSettings(lives=50_000, scenarios=3)
    one, three = (simulate(asked, replace(settings, threads=n), detail=True) for n in (1, 3))
    assert summary_table(one) == summary_table(three)
    assert summary_table(one) == summary_table(simulate(asked, replace(settings, threads=2)))
    assert (one.detail.cash_flows == three.detail.cash_flows).all()
    assert (one.detail.reserves.means == three.detail.reserves.means).all()
    assert one.detail.stays["Home"].variance == three.detail.stays["Home"].variance


@pytest.fixture(scope="module")
def detailed():
    return simulate(simple(CARE, PREMIUMS, REFUND, premium=10.0), detail=True)


def test_rows_and_cash_flows_add_up_to_the_columns(detailed):
    rows, detail = detailed.detail.rows, detailed.detail
    for name, value in (("care", BENEFITS), ("premium", 10 * INCOME), ("refund", 10 * REFUNDS)):
        assert_mean(rows[name], value)
    benefits = rows["care"].mean + rows["refund"].mean
    assert benefits == pytest.approx(detailed.columns["Benefits"].mean, rel=1e-12)
    assert detail.present_values.sum(axis=0) == pytest.approx([each.mean for each in rows.values()])
    years = [detailed.columns[name].mean for name in ("Years in Home", "Years in Healthy")]
    assert detail.cash_flows.sum(axis=0)[:2] == pytest.approx([100 * years[0], 10 * years[1]])


def test_ages_stays_and_occupancy(detailed):
    detail = detailed.detail
    assert list(detail.entry_ages) == ["Home", "Dead"]
    assert_mean(detail.entry_ages["Home"], 65.0)
    assert_mean(detail.claim_age, 65.0)
    assert_mean(detail.entry_ages["Dead"], 66.0)
    assert_mean(detail.stays["Home"], 2.0)
    assert detail.stays["Home"].variance == pytest.approx(4.0, rel=4.5 * math.sqrt(8 / 50_000))
    gaps = detail.occupancy[1:20, HEALTHY] - np.exp(-0.2 * np.arange(1, 20))
    shares = detail.occupancy[1:20, HEALTHY]
    assert (np.abs(gaps) < 4.5 * np.sqrt(shares * (1 - shares) / 99_999)).all()
    states = trajectories(SIMPLE, 100_000)
    assert (detail.occupancy[:, HOME] == (states == HOME).mean(axis=0)).all()


def test_reserves_hold_the_future_loss_with_the_premiums_already_paid(detailed):
    reserves = detailed.detail.reserves
    for year in (0, 3, 10):
        healthy = BENEFITS + 10 * (REFUNDS - INCOME) + 10 * year * 0.1 / 0.25
        assert (
            abs(reserves.means[year, HEALTHY] - healthy) < 4.5 * reserves.standard_errors[year, 0]
        )
    gaps = reserves.means[1:15, HOME] - CLAIM_VALUE
    assert (np.abs(gaps) < 4.5 * reserves.standard_errors[1:15, HOME]).all()
    assert reserves.standard_errors[0, 0] == pytest.approx(detailed.columns["Loss"].standard_error)


def test_convergence_shows_what_fewer_lives_would_have_given(detailed):
    for lives in (1500, 80_000, 100_000):
        fewer = simulate(simple(CARE, PREMIUMS, REFUND, premium=10.0), SimulationSettings(lives))
        for name, points in detailed.detail.convergence.items():
            assert dict(points)[lives].upper == pytest.approx(fewer.columns[name].upper, rel=1e-12)


def test_progress_rises_to_the_end_and_can_cancel():
    shares = []
    simulate(simple(CARE, PREMIUMS, pool=150.0), None, lambda done, _: shares.append(done), True)
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 1)

    def cancel(done, activity):
        if done:
            raise Cancelled

    with pytest.raises(Cancelled):
        simulate(simple(CARE), SimulationSettings(lives=4_000_000_000), cancel)
