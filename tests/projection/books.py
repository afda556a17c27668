"""Made-up books with the variety of real ones, in which hardly two policies are alike."""

from typing import NamedTuple

import numpy as np

from tests.analysis.portfolio.extracts import VALUATION_DATE, as_rows
from tests.sheets import block, stacked

CURVE = [["Year", "Rate"], [1, 0.028], [3, 0.031], [7, 0.035], [15, 0.039], [30, 0.041]]
CLASSES = {"Select": 0.75, "Standard": 1.0, "Rated": 1.5}
# For each setting: its incidence against that of home care, and its monthly rates of death and of
# recovery at first.
SETTINGS = {
    "Home": (1.0, 0.035, 0.04),
    "Facility": (0.5, 0.06, 0.012),
    "Assisted": (0.4, 0.03, 0.01),
}


class Made(NamedTuple):
    model: list
    schedule: list
    policies: list
    interest: list
    options: str


def basis(settings, months, paid_up=False, claims_by_age=False):
    """Mortality that improves, selection, classes, lapses, and continuance with transfers."""
    ages, healthy = range(35, 112), ["Active", *["Paid-up"] * paid_up]
    blocks = []
    for state in healthy:
        deaths = [
            [sex, age, min(0.45, level * 1.097 ** (age - 35))]
            for sex, level in (("M", 6e-4), ("F", 4e-4))
            for age in ages
        ]
        blocks.append([["Sex", "Age", f"{state}>Dead"], *deaths])
        claims = [
            [
                sex,
                age,
                *(
                    level * SETTINGS[to][0] * min(0.07, 4e-5 * 1.14 ** (age - 35))
                    for to in settings
                ),
            ]
            for sex, level in (("M", 1.0), ("F", 1.35))
            for age in ages
        ]
        blocks.append([["Sex", "Age", *(f"{state}>{to}" for to in settings)], *claims])
    factors = [f"Factor Active>{to}" for to in settings]
    selection = ("1-2", 0.045, 0.35), ("3-6", 0.02, 0.65), ("7-12", 0.011, 0.9), ("13+", 0.007, 1)
    blocks.append([["Policy year", f"Active>{'Paid-up' if paid_up else 'Lapsed'}", *factors]])
    blocks[-1] += [
        [years, lapses, *[factor] * len(settings)] for years, lapses, factor in selection
    ]
    blocks.append(
        [["Class", *factors], *([name, *[f] * len(settings)] for name, f in CLASSES.items())]
    )

    transfers = [f"{one}>Facility" for one in settings if one != "Facility"]
    moves = [f"{one}>{to}" for one in settings for to in ("Dead", "Active")]
    rows = [["Claim age", "Claim month", *moves, *transfers]]
    for age in (35, 65, 75, 85, 100):
        for label, month in months:
            frail, rates = 1.02 ** (age - 80), []
            for _, death, recovery in map(SETTINGS.get, settings):
                rates += [
                    frail * death * (0.35 + 0.65 * 0.85**month),
                    recovery / frail / (1 + month) ** 1.3,
                ]
            rows.append([age, label, *rates, *[0.01] * len(transfers)])
    blocks.append(rows)
    if claims_by_age:
        header = ["Age", *(f"Factor {one}>Dead" for one in settings)]
        blocks.append([header, *([age, *[1.01 ** (age - 85)] * len(settings)] for age in ages)])
    years = range(1998, 2041)
    improvement = [
        [age, *(0.012 * min(1, (112 - age) / 35) * 0.99 ** (year - 1998) for year in years)]
        for age in ages
    ]
    return stacked(*blocks, [["Age", *years], *improvement])


def policies(size, settings, seed=7):
    """Any day of issue in 24 years, at 35 to 78. One in 25 is in claim, and one in 50 has been."""
    random = np.random.default_rng(seed)
    in_force = random.integers(365, 25 * 365, size)
    ages = random.integers(35, np.minimum(79, 101 - in_force // 365))
    issued = VALUATION_DATE - in_force
    born = issued - ((ages + random.uniform(0.01, 0.99, size)) * 365.25).astype(int)
    daily = 10 * random.integers(6, 36, size)
    days = random.choice([730, 1095, 1460, 2190, 0], size)
    inflation = random.choice([0, 0.03, 0.05], size)
    luck, lasted = (
        random.random(size),
        (np.minimum(in_force, 900) * random.random(size)).astype(int),
    )
    left = daily * (days - 0.7 * lasted) * (1 + inflation) ** (in_force // 366)
    return as_rows(
        {
            "Id": [f"L{number:07}" for number in range(size)],
            "Birth date": born.astype(str),
            "Issue date": issued.astype(str),
            "Sex": random.choice(["M", "F"], size),
            "Class": random.choice(list(CLASSES), size),
            "Plan": random.choice(["Core", "Extra"], size),
            "State": np.where(luck < 0.04, random.choice(settings, size), "Active"),
            "Claim date": np.where(luck < 0.04, (VALUATION_DATE - lasted).astype(str), None),
            "Daily benefit": daily,
            "EP": random.choice([0, 20, 60, 90, 180], size),
            "Benefit days": np.where(days, days.astype(object), "unlimited"),
            "Inflation": inflation,
            "Home share": random.choice([0.5, 0.8, 1.0], size),
            "Mode": random.choice(["monthly", "quarterly", "yearly"], size),
            "Pool left": np.where((luck < 0.06) & (days > 0), left.round(), None),
            "Premium": (daily * 0.08 * 1.06 ** (ages - 35) * (1 + 18 * inflation)).round(2),
        }
    )


def _care(state, share, **more):
    return {
        "Type": "annuity",
        "State": state,
        "Amount": f"{share} * [Daily benefit]",
        "Per": "day",
        "Frequency": "monthly",
        "Deferred": "[EP] days",
        "Growth": "[Inflation]",
        **more,
    }


_PREMIUM = {"Type": "premium", "State": "Active", "Frequency": "[Mode]"}
_OPTIONS = (
    f"valuation date={VALUATION_DATE}; pool=[Daily benefit] * [Benefit days]; "
    "pool growth=[Inflation]; base year=1997; current=none"
)


def _expenses(settings):
    return [
        {
            "Type": "expense",
            "State": "+".join(["Active", *settings]),
            "Amount": 55,
            "Growth": 0.025,
        },
        {"Type": "expense", "Amount": 0.07, "Of": "premium"},
        {"Type": "expense", "Amount": 0.05, "Of": "benefit"},
    ]


def two_settings(size):
    """Home and facility care, with continuance in bands."""
    settings = ["Home", "Facility"]
    bands = [
        (1, 0),
        (2, 1),
        (3, 2),
        ("4-6", 4),
        ("7-12", 9),
        ("13-24", 18),
        ("25-48", 36),
        ("49+", 60),
    ]
    schedule = block(
        _care("Facility", 1),
        _care("Home", "[Home share]"),
        {"Type": "lump sum", "Plan": "Extra", "State": "Home", "Amount": "15 * [Daily benefit]"},
        _PREMIUM | {"Plan": "Core", "Waiver_after": "90 days"},
        _PREMIUM | {"Plan": "Extra"},
        *_expenses(settings),
    )
    return Made(basis(settings, bands), schedule, policies(size, settings), CURVE, _OPTIONS)


def three_settings(size):
    """Also assisted living, monthly continuance that moves with the attained age, utilisation, a
    pool that ends the policy, a refund on death and paid-up cover."""
    settings, months = list(SETTINGS), [(month + 1, month) for month in range(120)]
    schedule = block(
        _care("Facility", 1, Utilisation=0.95),
        _care("Assisted", 1, Utilisation=0.82),
        _care("Home", "[Home share]", Utilisation=0.67),
        _PREMIUM | {"Waiver_after": "[EP] days"},
        {"Type": "refund", "Plan": "Extra", "State": "Dead", "Amount": 0.5, "End_age": 80},
        {"Type": "lump sum", "Plan": "Core", "State": "Dead", "Amount": 2000},
        {"Type": "reduction", "State": "Paid-up", "Amount": 0.2},
        *_expenses(settings),
    )
    model, options = basis(settings, months, True, True), f"{_OPTIONS}; pool ends policy=yes"
    return Made(model, schedule, policies(size, settings), CURVE, options)
