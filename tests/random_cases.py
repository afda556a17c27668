"""Seeded random models, schedules and options, written as ranges."""

import re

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
    return _plain(stacked(*blocks, settings))


def _plain(rows):
    return [[each.item() if isinstance(each, np.generic) else each for each in row] for row in rows]


def one_of(random, *choices):
    return choices[random.integers(len(choices))]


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


# What governs Mild and Severe in an insurer's basis.
BASES = {
    "continuance": ("claim", "claim"),
    "continuance and ages": ("claim and ages", "claim and ages"),
    "annual, then continuance": ("table", "claim"),
    "continuance, then a law": ("claim", "law"),
    "annual claims": ("table", "table"),
    "claims by laws": ("law", "law"),
}
# Each key's periods in a year, and bands that join in time.
PERIODS = {
    "Claim week": (52, ["1-2", "3", "4-13"]),
    "Claim month": (12, ["4", "5-12", "13-24"]),
    "Claim year": (1, ["3", "4-5", "6+"]),
}


def _continuance(random, state, destinations):
    moves = [f"{state}>{to}" for to in destinations]
    ages = one_of(random, [], ["60-74", "75-79", "80+"], [65, 75, 80])
    months = {"Claim month": (12, ["1", "2-3", "4-18", "19+"])}
    years = {"Claim year": (1, [1, 2, 3])}
    for key, (per_year, bands) in one_of(random, PERIODS, months, years).items():
        rows = [
            [*age, band, *random.uniform(0.02, 0.25, len(moves)) / per_year]
            for age in [[age] for age in ages] or [[]]
            for band in bands
        ]
        if bands[-1] == 3 and len(moves) == 1 and random.random() < 0.5:
            rows[-1][-1] = 1.0
        yield [[*["Claim age"][: len(ages)], key, *moves], *rows]


def _selection(random):
    lapses = [[year, random.uniform(0.02, 0.1)] for year in range(1, 5)]
    factors = [[year, *random.uniform(0.3, 1.2, 2)] for year in range(1, 4)]
    yield [["Policy year", "Healthy>Paid-up"], *lapses]
    yield [["Policy year", "Factor Healthy>Mild", "Factor Severe>Dead"], *factors]


def random_basis(random, kind, recovery, select):
    """Separate tables, with a state Paid-up that is entered by a lapse."""
    blocks = [_table(random, "Healthy", [to], "") for to in ("Dead", "Mild", "Severe")]
    blocks += _selection(random) if select else [_table(random, "Healthy", ["Paid-up"], "")]
    blocks.append(_table(random, "Paid-up", ["Mild", "Severe", "Dead"], ""))
    for state, governed in zip(LIVING[1:], BASES[kind], strict=True):
        destinations = _destinations(state, recovery)
        if governed == "law":
            blocks.append(_laws(random, state, destinations))
        elif governed == "table":
            blocks.append(_table(random, state, destinations, ""))
        else:
            if governed == "claim and ages" and len(destinations) > 1:
                destinations.remove("Dead")
                blocks.append(_table(random, state, ["Dead"], one_of(random, "", "mu ")))
            blocks += _continuance(random, state, destinations)
            if governed == "claim and ages":
                factors = [[age, random.uniform(0.5, 1.5)] for age in range(65, LAST_AGE)]
                blocks.append([["Age", f"Factor {state}>{destinations[0]}"], *factors])
    return _plain(stacked(*blocks, [["Setting", "Value"], ["last age", LAST_AGE]]))


def random_contract(random, pooled):
    """A schedule for `random_basis` that mixes the terms which the solver takes, and options."""
    frequencies = FREQUENCIES[:-1] if pooled else FREQUENCIES
    frequency, growth = one_of(random, *frequencies), one_of(random, 0.0, 0.03)
    deferred = one_of(random, None, 0.25, "90 days", "100 days")

    def annuity(state, yearly):
        row = {"Type": "annuity", "State": state, "Amount": yearly, "Per": "year"}
        row |= {"Frequency": frequency, "Growth": growth, "Deferred": deferred}
        row |= _sometimes(random, Utilisation=[0.75], Amount=[f"{yearly} * [Step]"])
        if random.random() < 0.5:
            row |= _sometimes(random, Frequency=frequencies, Deferred=[0.5], End_age=[83.3])
            row |= _sometimes(random, Max_duration=[2, 1.6], Waiting=[1, 2.3])
        if row["Frequency"] != "continuous":
            row |= _sometimes(random, Timing=["advance", "arrears", "delayed"][: 3 - pooled])
            row |= _sometimes(random, Clock=["row"]) if state == "Severe" else {}
        if not pooled and "Clock" not in row:
            row |= _sometimes(random, Claim_growth=[0.1])
        return row

    def lump(kind, state, amount, **more):
        row = {"Type": kind, "State": state, "Amount": amount, **more}
        return row | _sometimes(random, Frequency=FREQUENCIES, Term=[9.4])

    premium = {"Type": "premium", "State": "Healthy", "Frequency": one_of(random, *FREQUENCIES)}
    if random.random() < 0.5:
        premium["Waiver_after"] = one_of(random, 0.25, "90 days", 1)
    premium |= _sometimes(random, Term=[10], Growth=[0.02], Amount=["[Step]"])
    if premium["Frequency"] != "continuous":
        premium |= _sometimes(random, Timing=["arrears"])
    paid_up = {"Type": "reduction", "State": "Paid-up"}
    sometimes = [
        lump("lump sum", "Severe", 400, **_sometimes(random, Waiting=[2], Amount=["400 * [Step]"])),
        lump("refund", "Dead", 0.4, **_sometimes(random, From=["Healthy"])),
        {"Type": "expense", "Amount": 0.2, "Of": "premium", "Term": 2},
        {"Type": "expense", "Amount": 0.05, "Of": "benefit"},
        {"Type": "expense", "State": "Healthy+Mild+Severe+Paid-up", "Amount": 3},
        paid_up | {"Amount": one_of(random, 0.4, "[Kept]", "[Kept]")},
        {"Type": "reduction", "State": "Severe", "Amount": 0.7, "From": "Mild"},
        *[lump("lump sum", "Dead", 0.8, Of="pool")] * pooled,
    ]
    rows = [annuity("Mild", 600), annuity(one_of(random, "Severe", "Mild+Severe"), 900), premium]
    rows += [row for row in sometimes if random.random() < 0.55]
    by_year = [
        ["Policy year", "Step", "Kept"],
        [1, 1, 0],
        [2, 1.1, 0],
        [3, 0.8, 0.3],
        [4, 1.3, 0.6],
    ]
    options = one_of(random, "", "", "term=12; ")
    if pooled:
        options += f"pool={one_of(random, 1800, 2345)}; "
        options += f"pool growth={one_of(random, growth, growth, 0.02)}; "
        options += f"pool ends policy={one_of(random, 'yes', 'no')}; "
    uses_block = any("[" in str(row.get("Amount")) for row in rows)
    return stacked(block(*rows), *[by_year] * uses_block), options


GROWTHS = ["5% simple", "4% for 3 years", "6% simple for 5 years", "[Rise]", "[Dated rise]"]
ISSUE_DATE = "2019-05-17"


def with_todays_terms(random, model, schedule, options):
    """A case with growths of every kind, values and rates by date, and an expense on a move."""
    header = schedule[0]
    end = next((at for at, row in enumerate(schedule) if row[0] is None), len(schedule))
    rows = [dict(zip(header, row, strict=True)) for row in schedule[1:end]]
    growth = one_of(random, *GROWTHS)
    for row in rows:
        row.pop(None, None)
        if row["Type"] == "annuity":
            row["Growth"] = one_of(random, growth, growth, growth, *GROWTHS[:2])
            if random.random() < 0.3:
                row["Amount"] = f"{row['Amount']} * [Cut]"
        elif row["Type"] == "premium":
            row["Amount"] = f"{row['Amount'] or 1} * [Rate]"
        elif row["Type"] == "lump sum" and not row.get("Of"):
            row["Growth"] = one_of(random, None, *GROWTHS)
    opening = {"Type": "expense", "State": "Mild+Severe", "From": "Healthy", "Amount": 40}
    rows.append(opening | _sometimes(random, Frequency=FREQUENCIES, Growth=GROWTHS, Waiting=[2]))
    if "pool=" in options:
        pool_growth = one_of(random, growth, growth, *GROWTHS[:2])
        options = re.sub("pool growth=[^;]*", f"pool growth={pool_growth}", options)
    by_year = [["Policy year", "Rise"], [1, None], ["2-3", 0.08], [4, 0], ["5+", 0.03]]
    by_date = [
        ["Date", "Rate", "Cut", "Dated rise"],
        ["2000-01-01", 1, 1, 0.05],
        ["2021-03-01", 1.3, 1, 0.05],
        ["2027-06-30", 1.5, 0.8, 0.02],
    ]
    used = f"{rows} {options}"
    blocks = [schedule[end + 1 :], by_year * ("[Rise]" in used), by_date]
    shock = [["Date", "Factor Healthy>Dead", "Factor Mild>Dead"]]
    shock += [["2000-01-01", 1, 1], ["2027-06-30", 2, 1.3], ["2028-09-30", 1, 1.3]]
    return stacked(model, shock), stacked(block(*rows), *filter(None, blocks)), options


def out_of_cover(random, schedule):
    """The schedule with some rows that end before the life's age, or start after its last."""
    header = [*schedule[0], *sorted({"Start age", "End age"} - {*schedule[0]})]
    rows = [header]
    for given in schedule[1:]:
        row = [*given, *[None] * (len(header) - len(given))]
        if row[0] in ("annuity", "lump sum", "premium", "expense", "refund", "reduction"):
            bounds = one_of(random, (None, FIRST_AGE - 1), (LAST_AGE + 5, None), None, None)
            if bounds and (row[0] != "premium" or random.random() < 0.3):
                row[header.index("Start age")], row[header.index("End age")] = bounds
        rows.append(row)
    return rows
