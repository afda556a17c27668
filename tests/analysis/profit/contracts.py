"""Models and schedules of every kind, as cells."""

from tests.models.bases import stacked
from tests.sheets import block, constant_intensities


def annual(incidence=1.0, deaths=1.0, lapse=0.04):
    moves = ["Active>Claim", "Active>Dead", "Claim>Dead", "Claim>Active", "Active>Lapsed"]
    rows = [
        [age, 0.004 * incidence * 1.1 ** (age - 60), 0.008 * 1.1 ** (age - 60), 0.2 * deaths, 0.1]
        for age in range(60, 91)
    ]
    table = [["Age", *moves], *([*row, lapse] for row in rows)]
    return table if lapse else [row[:-1] for row in table]


def intensities(incidence=0.03, deaths=0.3):
    rates = {"Active>Claim": incidence, "Active>Dead": 0.02, "Active>Lapsed": 0.04}
    return constant_intensities(rates | {"Claim>Dead": deaths, "Claim>Active": 0.1})


def continuance(incidence=0.03, early=0.9, late=0.25, months=6):
    """Deaths in claim have one force for so many months, and then another."""
    return stacked(
        constant_intensities({"Active>Claim": incidence, "Active>Dead": 0.02}),
        [["Claim month", "mu Claim>Dead"], [f"1-{months}", early], [f"{months + 1}+", late]],
    )


def stays(incidence=0.03, scale=0.4, shape=1.5):
    return stacked(
        constant_intensities({"Active>Claim": incidence, "Active>Dead": 0.02}),
        [["From", "To", "Probability", "Scale", "Shape"], ["Claim", "Dead", 1, scale, shape]],
    )


CARE = {"Type": "annuity", "State": "Claim", "Amount": 1000, "Frequency": "monthly"}
PREMIUM = {"Type": "premium", "State": "Active"}
COSTS = (
    {"Type": "expense", "State": "Active", "Amount": 300, "Frequency": "once"},
    {"Type": "expense", "Amount": 0.4, "Frequency": "once", "Of": "premium"},
    {"Type": "expense", "State": "Active+Claim", "Amount": 40},
)
PLAIN = block(CARE, PREMIUM, *COSTS)
LIMITED = block(CARE | {"Deferred": "3 months", "Max duration": 2}, PREMIUM, *COSTS)
REFUNDED = block(CARE, PREMIUM, {"Type": "refund", "State": "Dead", "Amount": 0.5}, *COSTS)
SINGLE = block(CARE, *COSTS)
