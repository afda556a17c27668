"""A book on an annual table, valued by multiplying matrices. It shares nothing with ltcxl."""

import numpy as np

STATES = ACTIVE, ILL, DEAD, LAPSED = range(4)
AGES = range(60, 81)
MOVES = {
    "Active>Ill": (ACTIVE, ILL),
    "Active>Dead": (ACTIVE, DEAD),
    "Active>Lapsed": (ACTIVE, LAPSED),
    "Ill>Active": (ILL, ACTIVE),
    "Ill>Dead": (ILL, DEAD),
}


def rates(age):
    """Early lapses pass the limit on their fall, and early recoveries the threshold."""
    early = age < 64
    older = 1.1 ** (age - 60)
    return [0.02 * older, 0.01 * older, 0.45 if early else 0.03, 0.6 if early else 0.1, 0.2]


MODEL = [["Age", *MOVES], *([age, *rates(age)] for age in AGES)]
SCHEDULE = [
    ["Type", "State", "Amount", "Growth", "Of"],
    ["annuity", "Ill", 10_000, None, None],
    ["lump sum", "Dead", 3000, None, None],
    ["lump sum", "Lapsed", 500, None, None],
    ["premium", "Active", None, None, None],
    ["expense", "Active+Ill", 60, 0.02, None],
    ["expense", None, 0.05, None, "premium"],
]


def reserve(issued, years, state, premium, change=None, annuity=1.0, dearer=0.0, inflation=0.0):
    lives, total = np.eye(4)[state], 0.0
    for year in range(AGES[-1] + 2 - issued - years):
        age, matrix = issued + years + year, np.zeros((4, 4))
        if age in AGES:
            own = dict(zip(MOVES, rates(age), strict=True))
            for name, rate in (own | (change(own, year) if change else {})).items():
                matrix[MOVES[name]] = rate
        else:
            matrix[:2, DEAD] = 1
        expenses = 60 * 1.02**years * (1.02 + inflation) ** year * lives[:2].sum()
        expenses += 0.05 * premium * (1 + inflation) ** year * lives[ACTIVE]
        total += ((1 + dearer) * expenses - premium * lives[ACTIVE]) / 1.03**year
        moved = lives @ matrix
        lives = moved + lives * (1 - matrix.sum(axis=1))
        paid = 10_000 * annuity * lives[ILL] + 3000 * moved[DEAD] + 500 * moved[LAPSED]
        total += paid / 1.03 ** (year + 1)
    return total


def deaths(factor):
    return lambda own, year: {name: own[name] * factor for name in ("Active>Dead", "Ill>Dead")}


def disability(own, year):
    recovery = own["Ill>Active"]
    return {
        "Active>Ill": own["Active>Ill"] * (1.25 if year else 1.35),
        "Ill>Active": 0.8 * recovery if recovery < 0.5 else 1 - 1.2 * (1 - recovery),
    }


def lapses_up(own, year):
    return {"Active>Lapsed": 1.5 * own["Active>Lapsed"]}


def lapses_down(own, year):
    return {"Active>Lapsed": max(own["Active>Lapsed"] / 2, own["Active>Lapsed"] - 0.2)}


def losses(policies):
    """By scenario, from rows of age at issue, years in force, state, premium and count."""
    counts, active = np.array([[row[4], row[2] == "Active"] for row in policies]).T

    def values(**changes):
        return np.array(
            [reserve(a, y, int(s == "Ill"), premium, **changes) for a, y, s, premium, _ in policies]
        )

    base = values()

    def where_worse(change):
        return np.maximum(values(change=change) - base, 0) @ counts

    return {
        "Best estimate": base @ counts,
        "Mortality": where_worse(deaths(1.15)),
        "Longevity": where_worse(deaths(0.8)),
        "Disability": (values(change=disability) - base) @ counts,
        "Expense": (values(dearer=0.1, inflation=0.01) - base) @ counts,
        "Revision": (values(annuity=1.04) - base) @ counts,
        "Lapses up": where_worse(lapses_up),
        "Lapses down": where_worse(lapses_down),
        "Mass lapse": 0.4 * np.maximum(500 / 1.03 - base, 0) @ (counts * active),
    }
