"""Lives simulated from stated laws, by inversion and with nothing of ltcxl's."""

from itertools import pairwise

import numpy as np

# (b, c) of each Gompertz intensity.
THREE_STATES = {
    "Healthy>Ill": (2e-5, 0.1),
    "Healthy>Dead": (4e-5, 0.085),
    "Ill>Healthy": (2.0, -0.03),
    "Ill>Dead": (0.02, 0.03),
}
SEVEN_MOVES = {
    "Well>Mild": (2e-4, 0.08),
    "Well>Dead": (5e-5, 0.085),
    "Mild>Well": (2.0, -0.03),
    "Mild>Severe": (0.008, 0.04),
    "Mild>Dead": (0.002, 0.05),
    "Severe>Mild": (0.5, -0.02),
    "Severe>Dead": (0.015, 0.035),
}


def model_of(laws):
    rows = [[*move.split(">"), "gompertz", *law] for move, law in laws.items()]
    return [["From", "To", "Law", "b", "c"], *rows]


def states_of(laws):
    return list(dict.fromkeys(name for move in laws for name in move.split(">")))


def exact_columns(laws, lives, seed, years=10.0, female_factor=1.0):
    """Id, age and state, by life. Even ids are women, whose first move has the factor."""
    random, states = np.random.default_rng(seed), states_of(laws)
    origins, ends = np.array([[states.index(each) for each in move.split(">")] for move in laws]).T
    b, c = np.array(list(laws.values())).T
    life, age, state = np.arange(lives), random.uniform(60, 85, lives), np.zeros(lives, int)
    last = age + years
    rows = [(life, age, state)]
    while len(life):
        levels = b * np.where((life[:, None] % 2 == 0) & (np.arange(len(b)) == 0), female_factor, 1)
        grown = np.exp(c * age[:, None]) + c / levels * random.exponential(size=levels.shape)
        possible = (grown > 0) & (state[:, None] == origins)
        ages = np.where(possible, np.log(abs(grown)) / c, np.inf)
        moves = ages.min(axis=1) < last[life]
        state = np.where(moves, ends[ages.argmin(axis=1)], state)
        age = np.where(moves, np.maximum(ages.min(axis=1), age + 1e-6), last[life] + 1e-5)
        rows.append((life, age, state))
        life, age, state = (each[moves & np.isin(state, origins)] for each in rows[-1])
    life, age, state = map(np.concatenate, zip(*rows, strict=True))
    order = np.argsort(life, kind="stable")
    return life[order], age[order], np.array(states)[state[order]]


def exact_rows(laws, lives, seed, years=10.0, female_factor=1.0):
    columns = (each.tolist() for each in exact_columns(laws, lives, seed, years, female_factor))
    rows = [[life, age, state, "FM"[life % 2]] for life, age, state in zip(*columns, strict=True)]
    return [["Id", "Age", "State", "Sex"], *rows]


def visit_rows(laws, lives, seed, visits=5, gap=2.0, timed=("Dead",), female_factor=1.0):
    """Visits are about `gap` years apart. Entries to the `timed` states have rows too."""
    random = np.random.default_rng(seed + 1)
    header, *rows = exact_rows(laws, lives, seed, (visits - 0.5) * gap, female_factor)
    paths, seen = {}, [header]
    for row in rows:
        paths.setdefault(row[0], []).append(row)
    for life, path in paths.items():
        shifts = np.append(0, np.arange(1, visits) + random.uniform(-0.2, 0.2, visits - 1))
        ages = (path[0][1] + gap * shifts).tolist()
        moves = pairwise(path)
        ages += [new[1] for old, new in moves if old[2] != new[2] in timed and new[1] < ages[-1]]
        for age in sorted(ages):
            _, _, state, sex = next(row for row in reversed(path) if row[1] <= age)
            seen.append([life, age, state, sex])
            if state == "Dead":
                break
    return seen


def statistics(table):
    """{item: (value, standard error, lower, upper)}"""
    return {row[0]: tuple(row[1:]) for row in table[1:]}
