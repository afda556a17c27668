import numpy as np
import pytest

from ltcxl.errors import InputError
from ltcxl.simulation.statistics.bins import MOST_RECENT, Bins
from ltcxl.simulation.statistics.moments import Moments, Ratio
from ltcxl.simulation.statistics.tally import Tally

RANDOM = np.random.default_rng(4)
SAMPLES = {
    "normal": RANDOM.normal(5e3, 1e4, 50_000),
    "negative": -RANDOM.exponential(3, 50_000),
    "mostly zero": RANDOM.lognormal(9, 2, 50_000) * (RANDOM.random(50_000) < 0.2),
    "ever wider": RANDOM.choice([-1, 1], 50_000)
    * 10 ** (np.linspace(0, 60, 50_000) * np.tile([-1, 1], 25_000)),
    "far from zero": 1e9 + RANDOM.normal(0, 1, 50_000),
    "two": np.array([3.0, -1.0]),
}


def distribution(values, pieces=7):
    tallies = [Tally(), Tally()]
    for number, piece in enumerate(np.array_split(values, pieces)):
        tallies[0].gather(tallies[number % 2].count({"x": piece}))
    tallies[0].absorb(tallies[1])
    return tallies[0].distribution("x", 0.95)


@pytest.mark.parametrize("name", SAMPLES)
def test_summaries_match_those_of_the_sorted_sample(name):
    values = SAMPLES[name]
    found = distribution(values)
    assert (found.count, found.minimum, found.maximum) == (len(values), min(values), max(values))
    assert found.mean == pytest.approx(values.mean(), rel=1e-12)
    assert found.standard_deviation == pytest.approx(values.std(ddof=1), rel=1e-8)
    for level in (0.001, 0.25, 0.5, 0.8, 0.95, 0.995, 1.0):
        exact = np.quantile(values, level, method="inverted_cdf")
        assert found.quantile(level) == pytest.approx(exact, rel=2**-10, abs=0)
    worst = np.sort(values)[-max(len(values) // 200, 1) :]
    assert found.tail_mean() == pytest.approx(worst.mean(), rel=2**-10)


def test_repeated_values_come_back_as_they_are():
    found = distribution(np.repeat([0.0, 1 / 3, 12_000 / 1.01, 33.0, 1e5], 1000))
    assert [found.quantile(level) for level in (0.2, 0.5, 0.81)] == [0, 33, 1e5]
    assert found.quantile(0.7) == pytest.approx(12_000 / 1.01, rel=1e-10)
    assert found.share_at_zero == 0.2


def test_equal_values_have_no_spread():
    found = distribution(np.full(10_001, 0.1))
    assert (found.mean, found.standard_error, found.quantile(0.5)) == (0.1, 0, 0.1)


def test_one_bin_holds_millions_of_values_with_every_bit_set():
    value, bins = np.nextafter(2.0, 0.0), Bins()
    moments = bins.add(np.full(3 * MOST_RECENT + 5, value)).merged(bins.add(np.array([1.0, 3.0])))
    found = bins.distribution(moments, 0.95)
    assert found.counts.tolist() == [1, 3 * MOST_RECENT + 5, 1]
    assert found.quantile(0.5) == pytest.approx(value, rel=1e-10)


@pytest.mark.parametrize("bad", [np.inf, np.nan, 1e200])
def test_values_too_large_to_hold_are_refused(bad):
    with pytest.raises(InputError, match="too large"):
        distribution(np.array([1.0, bad, 2.0]), pieces=1)


def test_a_histogram_has_round_edges_and_the_samples_shares():
    values = RANDOM.integers(-7, 70, 5000).astype(float)
    edges, shares = distribution(values).histogram(20)
    assert edges.tolist() == list(range(-10, 75, 5))
    assert shares.tolist() == (np.histogram(values, edges)[0] / 5000).tolist()
    _, shares = distribution(values).histogram(20, without_zero=True)
    assert shares.sum() == pytest.approx(np.mean(values != 0))


def test_a_negative_factor_reverses_a_distribution():
    found = distribution(np.arange(1.0, 102.0)).transformed(-2.0, 5.0)
    assert (found.minimum, found.quantile(0.25), found.mean, found.maximum) == (-197, -147, -97, 3)


def test_a_ratios_error_is_that_of_its_residuals():
    incomes = RANDOM.exponential(10, 9000)
    costs = 100 - 2 * incomes + RANDOM.normal(0, 5, 9000)
    total = Ratio()
    for some in np.array_split(np.argsort(incomes), 5):
        total = total.merged(Ratio.of(costs[some], incomes[some]))
    ratio = costs.mean() / incomes.mean()
    error = (costs - ratio * incomes).std(ddof=1) / np.sqrt(9000) / incomes.mean()
    found = total.estimate(0.9)
    assert (found.mean, found.standard_error) == pytest.approx((ratio, error), rel=1e-12)
    assert found.upper - found.mean == pytest.approx(1.6448536 * error)
    assert Ratio(Moments.of(costs), Moments.of(0 * incomes)).estimate(0.9) is None
