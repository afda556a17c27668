"""Ranges as a sheet would pass them, for tests in any folder."""

import math


def block(*records):
    """A header and rows, from one dict per row. An underscore in a key is a space."""
    keys = list(dict.fromkeys(key for record in records for key in record))
    header = [key.replace("_", " ") for key in keys]
    return [header, *([record.get(key) for key in keys] for record in records)]


def stacked(*blocks):
    """Blocks one under another, with an empty row between them."""
    width = max(len(row) for rows in blocks for row in rows)
    rows = [row for each in blocks for row in (*each, [])]
    return [[*row, *[None] * (width - len(row))] for row in rows[:-1]]


def constant_intensities(rates):
    """From {"Healthy>Ill": 0.02, ...}."""
    rows = [[*move.split(">"), "constant", rate] for move, rate in rates.items()]
    return [["From", "To", "Law", "a"], *rows]


def cell(table, row_label, column_label):
    return next(row[table[0].index(column_label)] for row in table[1:] if row[0] == row_label)


def annuity_certain(force, years):
    """The value of 1 a year, paid continuously."""
    return -math.expm1(-force * years) / force


SHORT_TABLE = [
    ["Age", "Healthy>Ill", "Healthy>Dead", "Ill>Healthy", "Ill>Dead"],
    [70, 0.20, 0.10, 0.25, 0.30],
    [71, 0.30, 0.15, 0.15, 0.35],
    [72, 0.35, 0.20, 0.10, 0.45],
]

# Dickson, Hardy and Waters' disability income model.
INCOME_MODEL = [
    ["From", "To", "Law", "a", "b", "c"],
    ["Healthy", "Ill", "makeham", 4e-4, 3.4674e-6, 0.138155],
    ["Healthy", "Dead", "makeham", 5e-4, 7.5858e-5, 0.087498],
    ["Ill", "Healthy", "makeham", 4e-5, 3.4674e-7, 0.138155],
    ["Ill", "Dead", "makeham", 5e-4, 7.5858e-5, 0.087498],
]
