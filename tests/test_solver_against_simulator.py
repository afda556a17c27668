"""The exact solver and the simulator share no method, so each is a check on the other."""

import numpy as np
import pytest

from ltcxl.formulas import LTC_EPV, LTC_PREMIUM, LTC_SIMULATE, LTC_STDEV, LTC_YEARS
from tests.random_cases import KINDS, LIVING, random_life, random_model, random_schedule
from tests.sheets import cell

LIVES = 400_000
# With some 400 comparisons, a gap this large would come by chance once in 300 sets of seeds.
STANDARD_ERRORS = 4.5


def draw(kind, seed, claim_terms):
    random = np.random.default_rng([list(KINDS).index(kind), seed, claim_terms])
    model = random_model(random, kind, recovery=seed % 2 == 1)
    age, interest, state, options = random_life(random)
    schedule = random_schedule(random, claim_terms, kind != "one stay" or not claim_terms)
    return model, schedule, age, interest, state, f"{options}seed={seed}"


def assert_close(table, column, exact):
    gap = cell(table, "Mean", column) - exact
    assert abs(gap) <= STANDARD_ERRORS * cell(table, "Standard error", column), column


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", KINDS)
def test_means_spreads_and_years_agree(kind, seed):
    *case, options = draw(kind, seed, claim_terms=False)
    model, _, age, _, state = case
    table = LTC_SIMULATE(*case, f"{options}; lives={LIVES}")
    assert_close(table, "Benefits", LTC_EPV(*case, options))
    assert_close(table, "Premium", LTC_PREMIUM(*case, options))
    for name in LIVING:
        assert_close(table, f"Years in {name}", LTC_YEARS(model, age, name, state, options))
    column, of = [("Benefits", "benefits"), ("Loss", "loss")][seed // 2 % 2]
    # The standard deviation of 400,000 lives is good to about 0.3% with tails like these.
    exact = LTC_STDEV(*case, f"{options}; of={of}")
    assert cell(table, "Standard deviation", column) == pytest.approx(exact, rel=0.012)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", KINDS)
def test_contract_terms_agree(kind, seed):
    *case, options = draw(kind, seed, claim_terms=True)
    table = LTC_SIMULATE(*case, f"{options}; lives={LIVES}")
    assert_close(table, "Benefits", LTC_EPV(*case, options))
    assert_close(table, "Premium", LTC_PREMIUM(*case, options))
