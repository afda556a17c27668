"""The exact solver and the simulator share no method, so each is a check on the other."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

from ltcxl import InputError
from ltcxl.formulas import (
    LTC_CASHFLOWS,
    LTC_EPV,
    LTC_PORTFOLIO,
    LTC_PORTFOLIO_CASHFLOWS,
    LTC_PREMIUM,
    LTC_RESERVE,
    LTC_SIMULATE,
    LTC_STDEV,
    LTC_YEARS,
)
from ltcxl.formulas.cases import read_case
from ltcxl.models.start import Start
from ltcxl.simulation.lives.population import Population
from ltcxl.simulation.scratch import Scratch
from tests.random_cases import (
    BASES,
    FIRST_AGE,
    ISSUE_DATE,
    KINDS,
    LIVING,
    one_of,
    out_of_cover,
    random_basis,
    random_contract,
    random_life,
    random_model,
    random_schedule,
    with_todays_terms,
)
from tests.sheets import block, cell

LIVES = 200_000
GROUPS = 1000
PREMIUM = 40.0
# With some 700 comparisons, a gap this large would come by chance once in 200 sets of seeds.
STANDARD_ERRORS = 4.5
# The same for some 15,000 yearly flows. A few payments more or less are allowed on top, because a
# year with hardly any has no useful standard error.
FLOW_ERRORS, STRAY_PAYMENTS = 5.0, 10


def draw(kind, seed, claim_terms):
    random = np.random.default_rng([list(KINDS).index(kind), seed, claim_terms])
    model = random_model(random, kind, recovery=seed % 2 == 1)
    age, interest, state, options = random_life(random)
    schedule = random_schedule(random, claim_terms, kind != "one stay" or not claim_terms)
    return model, schedule, age, interest, state, f"{options}seed={seed}"


def draw_insured(kind, seed, pooled):
    random = np.random.default_rng([list(BASES).index(kind), seed, pooled, 1])
    age, interest, state, options = random_life(random)
    model = random_basis(random, kind, recovery=seed % 2 == 1, select=age == FIRST_AGE)
    schedule, terms = random_contract(random, pooled)
    return model, schedule, age, interest, state, f"{options}{terms}seed={seed}"


def assert_close(table, column, exact):
    gap = cell(table, "Mean", column) - exact
    assert abs(gap) <= STANDARD_ERRORS * cell(table, "Standard error", column), column


def assert_values_agree(*case, options):
    table = LTC_SIMULATE(*case, f"{options}; premium={PREMIUM}; lives={LIVES}")
    assert_close(table, "Benefits", LTC_EPV(*case, f"{options}; premium={PREMIUM}"))
    assert_close(table, "Premium", LTC_PREMIUM(*case, options))
    return table


def assert_years_agree(table, model, schedule, age, interest, state, options):
    for name in LIVING:
        assert_close(table, f"Years in {name}", LTC_YEARS(model, age, name, state, options))


def assert_spreads_agree(table, *case, options, of):
    # The standard deviation of 200,000 lives is good to about 0.3% with tails like these.
    exact = LTC_STDEV(*case, f"{options}; premium={PREMIUM}; of={of}")
    assert cell(table, "Standard deviation", of.title()) == pytest.approx(exact, rel=0.012)


def simulated_flows(case, start, seed, measure):
    """[row, group of lives, policy year]: the mean of a life in the group, at PREMIUM."""
    population, scratch = Population(case.cohorts(), start, seed), Scratch()
    streams, size = population.policy.streams, population.batch_size
    (ledger,) = population.ledgers([stream.row for stream in streams])
    flows = np.zeros((len(population.policy.names), GROUPS, ledger.years))
    for first in range(0, LIVES, size):
        lives = range(first, min(first + size, LIVES))
        ((_, _, paths),) = population.paths(lives, scratch)
        groups = np.arange(lives.start, lives.stop) % GROUPS
        ledger.add_cash_flows(paths, groups, scratch=scratch, **{measure: flows})
    flows[[stream.row for stream in streams if stream.per_premium]] *= PREMIUM
    return flows * GROUPS / LIVES


def assert_yearly_flows_agree(*case, options):
    options = f"{options}; premium={PREMIUM}"
    asked, _ = read_case(*case, options)
    flows = simulated_flows(asked, asked.life.start, 1, "amounts")
    header, *years = LTC_CASHFLOWS(*case, options)
    for name, exact, found in zip(header[1:], np.array(years).T[1:], flows, strict=True):
        means, errors = found.mean(axis=0), found.std(axis=0) / np.sqrt(GROUPS)
        payment = (errors**2).sum() / max(abs(means).sum(), 1e-12)
        allowed = FLOW_ERRORS * errors + STRAY_PAYMENTS * payment + 1e-4 * abs(exact) + 1e-6
        assert (abs(means - exact) <= allowed).all(), (name, means, exact)


def assert_reserve_agrees(model, schedule, age, interest, years, state, options):
    options = f"{options}; premium={PREMIUM}"
    asked, chosen = read_case(model, schedule, age, interest, state, options)
    asked = replace(asked, pool=chosen.pool)
    start = Start(asked.life.start.weights, years, asked.life.duration)
    signs = [-1.0 if row.type == "premium" else 1.0 for row in asked.schedule.rows]
    losses = signs @ simulated_flows(asked, start, 2, "present_values").sum(axis=2)
    losses /= asked.interest.discount(np.array(years))
    exact = LTC_RESERVE(model, schedule, age, interest, years, state, options)
    allowed = STANDARD_ERRORS * losses.std() / np.sqrt(GROUPS) + 1e-4 * abs(exact) + 1e-6
    assert abs(losses.mean() - exact) <= allowed, (losses.mean(), exact)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", KINDS)
def test_means_spreads_years_and_flows_agree(kind, seed):
    *case, options = draw(kind, seed, claim_terms=False)
    table = assert_values_agree(*case, options=options)
    assert_years_agree(table, *case, options)
    assert_spreads_agree(table, *case, options=options, of=("benefits", "loss")[seed // 2 % 2])
    assert_yearly_flows_agree(*case, options=options)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", KINDS)
def test_contract_terms_agree(kind, seed):
    *case, options = draw(kind, seed, claim_terms=True)
    assert_values_agree(*case, options=options)
    if seed < 2:
        assert_yearly_flows_agree(*case, options=options)


@pytest.mark.parametrize("pooled", [False, True])
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", BASES)
def test_an_insurers_basis_and_contract_agree(kind, seed, pooled):
    *case, options = draw_insured(kind, seed, pooled)
    assert_values_agree(*case, options=options)
    assert_yearly_flows_agree(*case, options=options)


@pytest.mark.parametrize("pooled", [False, True])
@pytest.mark.parametrize("seed", range(2, 4))
@pytest.mark.parametrize("kind", BASES)
def test_reserves_agree(kind, seed, pooled):
    model, schedule, age, interest, _, options = draw_insured(kind, seed, pooled)
    # A reserve refunds the premiums expected of a life in its state, which only the solver knows.
    schedule = [row for row in schedule if row[0] != "refund"]
    random = np.random.default_rng([list(BASES).index(kind), seed, pooled])
    years, state = one_of(random, 4.0, 3.5, 6.3), one_of(random, *LIVING, "Severe", "Paid-up")
    options = options.removeprefix("duration=0.6; ")
    options += f"; duration={one_of(random, 0.1, 0.5, 1.7) * (state != 'Healthy')}"
    options += one_of(random, "", "; pool left=1000") * pooled
    assert_reserve_agrees(model, schedule, age, interest, years, state, options)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", BASES)
def test_years_and_the_spread_with_an_elimination_period_agree(kind, seed):
    model, _, *life, options = draw_insured(kind, seed, pooled=False)
    care = {"Frequency": ("monthly", "continuous")[seed], "Deferred": "90 days"}
    schedule = block(
        {"Type": "annuity", "State": "Mild", "Amount": 60, **care},
        {"Type": "annuity", "State": "Severe", "Amount": 100, **care},
        {"Type": "premium", "State": "Healthy", "Frequency": "monthly"},
    )
    case = model, schedule, *life
    table = assert_values_agree(*case, options=options)
    assert_spreads_agree(table, *case, options=options, of=("benefits", "loss")[seed])
    # LTC_YEARS has no schedule, so its claim is a stay among the states with rates by claim alone.
    if len(set(BASES[kind])) == 1:
        assert_years_agree(table, *case, options)


@pytest.mark.parametrize("pooled", [False, True])
@pytest.mark.parametrize("kind", BASES)
def test_growths_dates_and_expenses_on_moves_agree(kind, pooled):
    random = np.random.default_rng([list(BASES).index(kind), pooled, 2])
    model = random_basis(random, kind, recovery=random.random() < 0.5, select=True)
    model, schedule, options = with_todays_terms(random, model, *random_contract(random, pooled))
    case, options = (model, schedule, FIRST_AGE, 0.04), f"{options}issue date={ISSUE_DATE}; seed=1"
    assert_values_agree(*case, None, options=options)
    assert_yearly_flows_agree(*case, None, options=options)
    schedule = [row for row in schedule if row[0] != "refund"]
    years, state = one_of(random, 0.0, 3.5, 6.3), one_of(random, "Healthy", "Paid-up")
    assert_reserve_agrees(model, schedule, FIRST_AGE, 0.04, years, state, options)


@pytest.mark.parametrize("seed", range(12))
def test_rows_out_of_cover_give_a_number_or_a_refusal(seed):
    random = np.random.default_rng([seed, 3])
    model = random_basis(random, one_of(random, *BASES), recovery=seed % 2 == 1, select=False)
    schedule, options = random_contract(random, pooled=seed % 3 == 0)
    schedule, options = out_of_cover(random, schedule), f"{options}premium={PREMIUM}; lives=1000"
    case = model, schedule, FIRST_AGE, 0.04
    book = [["Age", "Years in force", "State"], [FIRST_AGE, 0, "Healthy"], [FIRST_AGE, 2.5, "Mild"]]
    calls = [
        (LTC_PREMIUM, (*case, None, options)),
        (LTC_STDEV, (*case, None, options)),
        (LTC_CASHFLOWS, (*case, None, options)),
        (LTC_SIMULATE, (*case, None, options)),
        (LTC_RESERVE, (*case, 2.5, "Mild", options)),
        *(
            (formula, (model, schedule, book, 0.04, f"{options}; method={method}"))
            for formula in (LTC_PORTFOLIO, LTC_PORTFOLIO_CASHFLOWS)
            for method in ("exact", "projection")
        ),
    ]
    for formula, arguments in calls:
        with suppress(InputError):
            formula(*arguments)
    assert np.isfinite(LTC_EPV(*case, None, f"{options}; of=loss"))
