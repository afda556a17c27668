"""The kernels against the same method written out plainly, and against closed forms."""

import numpy as np
import pytest

from ltcxl.formulas import LTC_PORTFOLIO, LTC_PORTFOLIO_CASHFLOWS
from tests.projection.by_hand import monthly_flows
from tests.sheets import block, constant_intensities, stacked

OUTSIDE = {"Active>Home": 0.25, "Active>Facility": 0.1, "Active>Dead": 0.05}
# To home, to facility, recovery and death, in the first three months of a claim and after them.
EARLY, LATE = [[0, 0.5, 1.2, 0.6], [0.1, 0, 0.4, 0.9]], [[0, 0.3, 0.3, 0.2], [0.05, 0, 0.1, 0.4]]
MOVES = {
    f"mu {origin}>{to}": (row, column)
    for row, origin in enumerate(("Home", "Facility"))
    for column, to in enumerate(("Home", "Facility", "Active", "Dead"))
    if origin != to
}
MODEL = stacked(
    constant_intensities(OUTSIDE),
    [
        ["Claim month", *MOVES],
        *(
            [band, *(rates[r][c] for r, c in MOVES.values())]
            for band, rates in (("1-3", EARLY), ("4+", LATE))
        ),
    ],
)
CARE = {"Type": "annuity", "Frequency": "monthly", "Deferred": "2 months"}
SCHEDULE = block(
    CARE | {"State": "Home", "Amount": 3},
    CARE | {"State": "Facility", "Amount": 4},
    {"Type": "premium", "State": "Active", "Frequency": "monthly"},
)


def flows(model, schedule, policy, options, interest=0.0):
    table = LTC_PORTFOLIO_CASHFLOWS(
        model, schedule, block(policy), interest, f"{options}; step=month"
    )
    return dict(zip(table[0], np.array(table[1:]).T, strict=True))


@pytest.mark.parametrize("pool", [42, 600])
def test_transfers_recoveries_and_the_pool_are_those_of_the_plain_version(pool):
    def plainly(steps):
        inside = lambda lasted: EARLY if lasted < 3 else LATE  # noqa: E731
        return monthly_flows(list(OUTSIDE.values()), inside, (3, 4), 2, min(pool, 200), 48, steps)

    wanted = ((4 * plainly(2) - plainly(1)) / 3).reshape(2, 4, 12).sum(axis=2)
    found = flows(
        MODEL, SCHEDULE, {"Age": 70, "Premium": 1}, f"pool={pool}; term=4; method=projection"
    )
    years = [found[name].reshape(4, 12).sum(axis=1) for name in ("Premiums", "Benefits")]
    assert years[0] == pytest.approx(wanted[0], rel=1e-4)
    assert years[1] == pytest.approx(wanted[1], abs=5e-4 * wanted[1].max())


CONSTANT = constant_intensities({"Active>Care": 0.02, "Active>Dead": 0.03, "Care>Dead": 0.3})


@pytest.mark.parametrize("method", ["exact", "projection"])
@pytest.mark.parametrize(("years", "lasted"), [(10.3, 0.0), (7.937, 1.83), (4.0, 1.02)])
def test_a_continuous_annuity_stops_in_the_month_in_which_it_ends(method, years, lasted):
    care = {"State": "Care", "Amount": 12000, "Frequency": "continuous", "Max duration": 3}
    policy = {"Age": 70, "Years in force": years, "State": "Care", "Duration": lasted}
    found = flows(CONSTANT, block(care), policy, f"method={method}")["Benefits"]
    ends = np.minimum(np.arange(len(found) + 1) / 12, 3 - lasted)
    assert found == pytest.approx(-np.diff(40_000 * np.exp(-0.3 * ends)), abs=0.02)


def test_a_continuous_annuity_stops_as_the_pool_runs_out():
    care = {"State": "Care", "Amount": 12000, "Frequency": "continuous"}
    policy = {"Age": 70, "Years in force": 3.21, "State": "Care", "Pool left": 1370}
    table = LTC_PORTFOLIO(
        CONSTANT, block(care), block(policy), 0.03, "pool=36000; method=projection"
    )
    force = 0.3 + np.log(1.03)
    assert table[1][2] == pytest.approx(-12000 / force * np.expm1(-force * 1370 / 12000), rel=1e-5)


def test_new_and_incurred_claims_in_closed_form():
    care = {"State": "Care", "Amount": 100, "Frequency": "continuous"}
    found = flows(
        CONSTANT, block(care), {"Age": 40, "Years in force": 2.37}, "method=projection", 0.05
    )
    claims = -0.4 * np.diff(np.exp(-0.05 * np.arange(61) / 12))
    assert found["New claims"][:60] == pytest.approx(claims, rel=1e-6)
    worth = 100 / (0.3 + np.log(1.05))
    assert found["Incurred claims"][:60] == pytest.approx(worth * claims, rel=1e-3)
    assert found["Incurred claims"][:60].sum() == pytest.approx(worth * claims.sum(), rel=1e-5)
