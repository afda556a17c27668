"""The cases of the self-test: published figures, and closed forms where there is none."""

import math
from dataclasses import dataclass

from ltcxl.bundled_files import bundled_folder
from ltcxl.hosts.cells import call_formula
from ltcxl.inputs.files.workbook import read_workbook
from ltcxl.types import Cell, Rows


@dataclass(frozen=True)
class Block:
    """An argument that is one of `blocks()`."""

    name: str


@dataclass(frozen=True)
class KnownCase:
    subject: str
    source: str
    formula: str
    arguments: tuple[Block | Cell, ...]
    expected: float
    tolerance: float
    # The row and column, counted from 1, where the formula returns a table.
    cell: tuple[int, int] | None = None

    def calculate(self, ranges: dict[str, Rows]) -> Cell:
        arguments = [ranges[x.name] if isinstance(x, Block) else x for x in self.arguments]
        result = call_formula(self.formula, arguments)
        if isinstance(result, list):
            row, column = self.cell or (1, 1)
            return result[row - 1][column - 1]
        return result

    def holds_for(self, value: Cell) -> bool:
        return isinstance(value, float) and abs(value - self.expected) <= self.tolerance


def blocks() -> dict[str, Rows]:
    laws: list[Cell] = ["From", "To", "Law", "a", "b", "c"]
    polish = read_workbook(bundled_folder("workbooks") / "staged_illness.xlsx")
    return {
        "polish_model": polish["Model"],
        "polish_schedule": polish["Schedule"],
        "constant_model": [
            laws[:4],
            ["Healthy", "Disabled", "constant", 0.0279],
            ["Healthy", "Dead", "constant", 0.0229],
            ["Disabled", "Dead", "constant", 0.0229],
        ],
        "standard_table": [laws, ["Alive", "Dead", "makeham", 0.00022, 2.7e-6, math.log(1.124)]],
        "annuity_due": [["State", "Amount", "Timing"], ["Alive", 1, "advance"]],
        "weibull_stay": [
            ["From", "To", "Probability", "Scale", "Shape"],
            ["Zależność", "Dead", 1, 0.25, 1.5],
        ],
    }


_POLISH = Block("polish_model"), Block("polish_schedule"), 0, 0.02, "Active"
_CONSTANT = Block("constant_model")
_JURCZYK = "Jurczyk, Grenda and Smolinski (2019)"
_LECTURE = "Nica's notes on Dickson, Hardy and Waters"

CASES = (
    KnownCase(
        "Staged illness: net premium, men",
        f"{_JURCZYK}, who simulate 1,541.74",
        "LTC_PREMIUM",
        (*_POLISH, "sex=M"),
        1541.52,
        0.005,
    ),
    KnownCase(
        "Staged illness: net premium, women",
        f"{_JURCZYK}, who simulate 1,605.29",
        "LTC_PREMIUM",
        (*_POLISH, "sex=F"),
        1605.13,
        0.005,
    ),
    KnownCase(
        "Staged illness: active years, men",
        _JURCZYK,
        "LTC_YEARS",
        (_POLISH[0], 0, "Active", "Active", "sex=M; count=starts"),
        66.97,
        0.005,
    ),
    KnownCase(
        "Staged illness: simulated benefits, men",
        f"{_JURCZYK}; within 1%",
        "LTC_SIMULATE",
        (*_POLISH, "sex=M; lives=1000000"),
        55189.71,
        552,
        (2, 2),
    ),
    KnownCase(
        "Staying healthy from 60 to 70",
        _LECTURE,
        "LTC_STAY",
        (_CONSTANT, 60, 10, "Healthy"),
        0.60170,
        5e-6,
    ),
    KnownCase(
        "Disabled at 70, from a matrix",
        _LECTURE,
        "LTC_MATRIX",
        (_CONSTANT, 60, 10),
        0.19363,
        5e-6,
        (2, 3),
    ),
    KnownCase(
        "Annuity-due at 65, 5%",
        "Dickson, Hardy and Waters: Standard Ultimate Life Table",
        "LTC_EPV",
        (Block("standard_table"), Block("annuity_due"), 65, 0.05),
        13.5498,
        5e-5,
    ),
    KnownCase(
        "A Weibull stay outlasts 4 years",
        "Closed form: exp(-0.25 · 4^1.5)",
        "LTC_STAY",
        (Block("weibull_stay"), 80, 4, "Zależność"),
        math.exp(-2),
        1e-5,
    ),
    KnownCase(
        "Accuracy of 10,000 lives at 90%",
        "Mucha, Faybíková and Krčová (2022)",
        "LTC_ACCURACY",
        (10000, 0.9),
        0.0082,
        5e-5,
    ),
)
