"""Seeded random models, schedules and options, written as ranges."""

import numpy as np

from tests.sheets import block, stacked

LIVING = ["Healthy", "Mild", "Severe"]
STATES = [*LIVING, "Dead"]
FIRST_AGE, LAST_AGE = 70, 88
FREQUENCIES = ["yearly", "half-yearly", "quarterly", "monthly", "continuous"]

# What governs each living state.
KINDS = {
    "annual": ("table", "table", "table"),
    "continuous": ("law", "law", "law"),
    "mixed": ("table", "law", "table"),
    "tabulated": ("intensity table", "table", "intensity table"),
    "stays after a table": ("table", "stays", "stays"),
    "stays after laws": ("law", "stays", "stays"),
    "one stay": ("law", "table", "stays"),
}


def _destinations(state, recovery):
    index = STATES.index(state)
    return STATES[index + 1 :] + (STATES[:index] if recovery else [])


def _table(random, state, destinations, prefix):
    levels = random.uniform(0.02, 0.12, len(destinations)) * (1 if state == "Healthy" else 1.6)
    header = ["Age", *(f"{prefix}{state}>{to}" for to in destinations)]
    ages = range(FIRST_AGE - 2, LAST_AGE - int(random.integers(4)))
    return [header, *([age, *(levels * random.uniform(0.7, 1.3, len(levels)))] for age in ages)]


def _laws(random, state, destinations):
    rows = [
        [state, to, "makeham", random.uniform(0, 0.1), random.uniform(1e-5, 1e-4), 0.09]
        for to in destinations
    ]
    return [["From", "To", "Law", "a", "b", "c"], *rows]


def _stays(random, state, destinations):
    header = ["From", "To", "Probability", "Scale", "Shape"]
    effects = ["Sex effect", "Age effect", "Frailty effect"]
    chances = random.dirichlet(np.full(len(destinations), 4.0))
    low, high = (0.03, 0.7, -0.3, 0.0, 0.0), (0.15, 1.8, 0.3, 0.025, 1.5)
    rows = [
        [state, to, chance, *random.uniform(low, high)]
        for to, chance in zip(destinations, chances, strict=True)
    ]
    return [header + effects, *rows]


def random_model(random, kind, recovery):
    blocks = []
    for state, governed in zip(LIVING, KINDS[kind], strict=True):
        destinations = _destinations(state, recovery)
        if governed == "law":
            blocks.append(_laws(random, state, destinations))
        elif governed == "stays":
            blocks.append(_stays(random, state, destinations))
        else:
            blocks.append(_table(random, state, destinations, "" if governed == "table" else "mu "))
    settings = [
        ["Setting", "Value"],
        ["last age", LAST_AGE],
        ["sex", str(random.choice(["M", "F"]))],
    ]
    if "stays" in KINDS[kind]:
        settings += [["frailty intercept", 1.0], ["frailty sex", -0.2], ["frailty age", -0.02]]
    rows = stacked(*blocks, settings)
    return [
        [float(each) if isinstance(each, np.floating) else each for each in row] for row in rows
    ]


def _sometimes(random, **choices):
    """Each column with probability 0.35, at one of its values."""
    return {
        column: values[random.integers(len(values))]
        for column, values in choices.items()
        if random.random() < 0.35
    }


def random_schedule(random, claim_terms, claims_may_span=True):
    """A schedule that the exact solver can value."""

    def row(kind, state, amount, **more):
        frequency = FREQUENCIES[random.integers(len(FREQUENCIES))]
        if kind in ("annuity", "premium", "expense") and frequency != "continuous":
            more |= _sometimes(random, Timing=["advance", "arrears", "delayed"])
        more |= _sometimes(random, Term=[6, 9.4], End_age=[80, 83.3], Growth=[0.03, -0.01])
        if kind != "premium":
            more |= _sometimes(random, Start_age=[73, 74.6])
        return {"Type": kind, "State": state, "Amount": amount, "Frequency": frequency, **more}

    def terms():
        return claim_terms and _sometimes(
            random,
            Deferred=[0.25, "90 days", 1],
            Max_duration=[2, 1.6],
            Waiting=[1, 2.3],
            Claim_growth=[0.1],
        )

    waiting = _sometimes(random, Waiting=[2, 3.4]) if claim_terms else {}
    covered = ["Severe", "Mild+Severe"][random.integers(2) * claims_may_span]
    rows = [
        row("annuity", covered, 100, **terms() or {}),
        row("annuity", "Severe", 60, **terms() or {}),
        row("lump sum", "Severe", 400, **waiting),
        row("lump sum", "Dead", 300, **_sometimes(random, From=["Healthy", "Mild+Severe"])),
        row("premium", ["Healthy", "Healthy+Mild"][random.integers(2)], None),
    ]
    if random.random() < 0.5:
        rows.append(row("expense", "Healthy+Mild+Severe", 3))
        rows.append({"Type": "expense", "Amount": 0.2, "Of": "premium", "Term": 2})
        rows.append({"Type": "expense", "Amount": 0.05, "Of": "benefit"})
    if claim_terms and random.random() < 0.6 and rows[4].get("Timing") != "delayed":
        rows.append(row("refund", "Dead", 0.4))
    return block(*rows)


def random_life(random):
    """Age, interest, starting state and options."""
    age = [FIRST_AGE, FIRST_AGE + 0.37][random.integers(2)]
    curve = [["Year", "Rate"], [1, 0.01], [2.5, 0.04], [10, 0.03]]
    interest = [0.0, 0.04, curve][random.integers(3)]
    weights = [["State", "Weight"], ["Healthy", 6], ["Mild", 3], ["Severe", 1]]
    if random.random() < 0.5:
        return age, interest, None, ""
    return age, interest, weights, ["", "duration=0.6; "][random.integers(2)]
