"""A made-up extract of American-style policies, and a basis with continuance and recovery."""

import numpy as np

from tests.sheets import block, stacked

VALUATION_DATE = np.datetime64("2027-01-01")
CLAIM_AGES, CLAIM_MONTHS = (40, 60, 70, 80, 90, 100), 60
OPTIONS = (
    f"valuation date={VALUATION_DATE}; pool=[Daily benefit] * [Benefit days]; "
    "pool growth=[Inflation]"
)
SCHEDULE = block(
    {
        "Type": "annuity",
        "State": "Claim",
        "Amount": "[Daily benefit]",
        "Per": "day",
        "Frequency": "monthly",
        "Deferred": "[EP] days",
        "Growth": "[Inflation]",
    },
    {"Type": "premium", "State": "Active", "Frequency": "monthly"},
)


def active_rates(age, sex):
    """Yearly: into claim, and to death."""
    older = np.asarray(age) - 60
    incidence = np.minimum(0.001 * 1.13**older * (1.2 if sex == "F" else 1.0), 0.25)
    return incidence, np.minimum(0.005 * 1.1**older * (0.7 if sex == "F" else 1.0), 0.6)


def claim_rates(claim_age, month):
    """Monthly: to death, and to recovery."""
    death = (0.012 + 0.03 * 0.85**month) * (0.5 + (claim_age - 40) / 50)
    return death, 0.03 * 0.9**month * (1.5 - (claim_age - 40) / 50)


def continuance_model():
    active = [["Age", "Sex", "Active>Claim", "Active>Dead"]]
    active += [
        [age, sex, *map(float, active_rates(age, sex))] for sex in "MF" for age in range(40, 111)
    ]
    claims = [["Claim age", "Claim month", "Claim>Dead", "Claim>Active"]]
    claims += [
        [age, month, *claim_rates(age, month)]
        for age in CLAIM_AGES
        for month in range(1, CLAIM_MONTHS + 1)
    ]
    return stacked(active, claims)


def extract_columns(size, ages=(50, 76), in_claim=0.03, seed=1):
    """Both sexes, 12 mixes of terms, any dates in 25 years, and any daily benefit."""
    random = np.random.default_rng(seed)
    in_force = random.integers(1, 25 * 365, size)
    issued = VALUATION_DATE - in_force
    age_in_days = (random.integers(*ages, size) + random.uniform(0.01, 0.99, size)) * 365.25
    claiming = random.random(size) < in_claim
    claimed = VALUATION_DATE - (np.minimum(in_force, 1000) * random.random(size)).astype(int)
    daily = random.uniform(50, 400, size).round(2)
    days = random.choice([730, 1095, 1825], size)
    left = (daily * days * random.uniform(0.05, 1, size)).round(2)
    return {
        "Id": [f"P{number:07}" for number in range(size)],
        "Sex": random.choice(["M", "F"], size),
        "Birth date": (issued - age_in_days.astype(int)).astype(str),
        "Issue date": issued.astype(str),
        "State": np.where(claiming, "Claim", "Active"),
        "Claim date": np.where(claiming, claimed.astype(str), None),
        "Daily benefit": daily,
        "EP": random.choice([30, 90], size),
        "Benefit days": days,
        "Inflation": random.choice([0.0, 0.03], size),
        "Pool left": np.where(claiming, left, None),
        "Premium": (daily * random.uniform(0.5, 2, size)).round(2),
    }


def as_rows(columns):
    cells = (np.asarray(each).tolist() for each in columns.values())
    return [list(columns), *map(list, zip(*cells, strict=True))]
