"""A policy's accounts by year, per policy issued. Every line is linear in the premium."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ltcxl.analysis import valuation
from ltcxl.analysis.case import Case
from ltcxl.analysis.profit.reserves import Reserves, held, in_year_zero
from ltcxl.contracts.interest import Interest
from ltcxl.contracts.policy import Category
from ltcxl.exact.flows import expected_flows
from ltcxl.types import Floats, Progress, Rows

COLUMNS = ("Premiums", "Expenses", "Benefits", "Interest", "Reserve increase", "Profit")
_CATEGORIES: tuple[Category, ...] = ("premium", "expense", "benefit")
_SIGNS = np.array([1.0, -1.0, -1.0])


@dataclass(frozen=True, eq=False)
class Signature:
    # [fixed or per unit of premium, COLUMNS, year from 0]
    lines: Floats
    # [fixed or per unit of premium, anniversary]
    reserves: Floats
    # [fixed or per unit of premium, premiums or expenses or benefits], at the interest earned.
    values: Floats


def signature(case: Case, reserves: Reserves, progress: Progress | None = None) -> Signature:
    amounts, values = _by_category(case)
    years = max(int(np.flatnonzero(amounts.any(axis=(0, 1))).max(initial=0)), 1)
    amounts, values = amounts[:, :, : years + 1], values[:, :, : years + 1]
    discounts = case.interest.discount(np.arange(years + 1.0))
    closing = held(case, reserves, years, progress)
    opening = np.pad(closing[:, :-1], ((0, 0), (1, 0)))
    earned = np.append(0.0, discounts[:-1] / discounts[1:] - 1.0)
    # Each payment earns or costs interest from its own date to the year's end.
    interest = _SIGNS @ (values / discounts - amounts) + opening * earned
    profit = _SIGNS @ amounts + interest - (closing - opening)
    others = np.stack([interest, closing - opening, profit], axis=1)
    return Signature(np.concatenate([amounts, others], axis=1), closing, values.sum(axis=2))


def _by_category(case: Case) -> Floats:
    """[amounts or values at issue, fixed or per unit of premium, category, year from 0]"""
    parts = [
        (share, policy, expected_flows(basis, policy, case.life.start))
        for share, basis, policy in case.cohorts()
    ]
    total = np.zeros((2, 2, len(_CATEGORIES), 1 + max(flows.shape[2] for *_, flows in parts)))
    for share, policy, flows in parts:
        at_once = in_year_zero(case, policy)
        for index, stream in enumerate(policy.streams):
            line = total[:, int(stream.per_premium), _CATEGORIES.index(stream.category)]
            first = int(not at_once[index])
            line[:, first : first + flows.shape[2]] += share * flows[:, index]
    return total


@dataclass(frozen=True, eq=False)
class ProfitTest:
    case: Case
    reserves: Reserves
    hurdle: Interest
    progress: Progress | None = None

    @cached_property
    def signature(self) -> Signature:
        return signature(self.case, self.reserves, self.progress)

    @cached_property
    def premium(self) -> float:
        return valuation.premium_charged(self.case)

    @cached_property
    def premium_annuity(self) -> float:
        """The value at the hurdle of a premium of 1."""
        at_hurdle = replace(self.case, interest=self.hurdle, premium=1.0)
        return valuation.expected_value(at_hurdle, "premiums")

    @cached_property
    def discounts(self) -> Floats:
        return self.hurdle.discount(np.arange(float(self.signature.lines.shape[2])))

    def charged(self, linear: Floats) -> Floats:
        """From [fixed or per unit of premium, ...], at the premium charged."""
        return np.asarray(linear[0] + self.premium * linear[1] + 0.0)

    @cached_property
    def lines(self) -> Floats:
        """[COLUMNS, year from 0]"""
        lines = self.charged(self.signature.lines)
        # A profit of nothing is left with the rounding of the reserves that cancel in it.
        sizes = np.abs(self.signature.reserves).T @ [1.0, self.premium]
        lines[-1, np.abs(lines[-1]) < 1e-12 * (np.abs(lines[:-1]).sum(axis=0) + sizes)] = 0.0
        return lines

    @property
    def profits(self) -> Floats:
        return np.asarray(self.lines[-1])

    def table(self) -> Rows:
        rows: Rows = [[year, *row] for year, row in enumerate(self.lines.T.tolist())]
        return [["Year", *COLUMNS], *rows]
