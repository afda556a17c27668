"""From a chunk of scenarios to a summary of their surplus, which merges with those of others."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Self

import numpy as np

from ltcxl.contracts.accounts import (
    FIXED_BENEFITS,
    FIXED_EXPENSES,
    PREMIUM_EXPENSES,
    PREMIUMS,
    REFUNDS,
)
from ltcxl.simulation.books.plan import Flows
from ltcxl.simulation.statistics.moments import merged_moments
from ltcxl.types import Floats

# A surplus that is zero but for rounding is not ruin.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Question:
    # (loading, years): each scenario gives the capital that it needs.
    loadings: tuple[tuple[float, int], ...] = ()
    # (capital, years): each scenario gives the loadings that it survives.
    capitals: tuple[tuple[float, int], ...] = ()
    # The loading at which to keep the year-by-year detail, if any.
    detail_at: float | None = None
    earns_interest: bool = True


@dataclass(frozen=True, eq=False)
class Spread:
    """Means over scenarios, with sums of squares about them."""

    count: int
    means: Floats
    squares: Floats

    @classmethod
    def of(cls, values: Floats) -> Self:
        """From [..., scenario]."""
        means = values.mean(axis=-1)
        return cls(values.shape[-1], means, np.square(values - means[..., None]).sum(axis=-1))

    def merged(self, later: Self) -> Self:
        parts = ((each.count, each.means, each.squares) for each in (self, later))
        return type(self)(*merged_moments(*parts))

    @property
    def standard_deviations(self) -> Floats:
        return np.sqrt(self.squares / (self.count - 1))

    @property
    def standard_errors(self) -> Floats:
        return np.asarray(self.standard_deviations / np.sqrt(self.count))


@dataclass(frozen=True, eq=False)
class Detail:
    # [year, scenario]: outgo less income by the year's end, as capital at the valuation date.
    shortfalls: Floats
    # [scenario]: the present value of the loss in all the years.
    losses: Floats
    # [premiums, benefits or expenses, year], undiscounted.
    cash_flows: Spread
    # [year's start]: the `future_losses`, whose mean is the reserve.
    future_losses: Spread
    # [year's end, state], from the valuation date on.
    lives: Spread


@dataclass(frozen=True, eq=False)
class Summary:
    # [Question.loadings, scenario]
    capitals_needed: Floats
    # [Question.capitals, scenario]: it survives the loadings from the least to the most, if any.
    least_loadings: Floats
    most_loadings: Floats
    detail: Detail | None


def summarise(flows: Flows, question: Question) -> Summary:
    money = flows.money[int(question.earns_interest)]
    income, outgo = np.cumsum(_income(money), axis=0), np.cumsum(_outgo(money), axis=0)
    owed = outgo - _ROUNDING * np.abs(outgo)
    detail = None
    if question.detail_at is not None:
        (amounts, values), multiple = flows.money, 1 + question.detail_at
        detail = Detail(
            owed - multiple * income,
            (_outgo(values) - multiple * _income(values)).sum(axis=0),
            Spread.of(by_category(amounts, multiple)),
            Spread.of(future_losses(values, flows.at_issue)),
            Spread.of(flows.lives.astype(np.float64)),
        )
    return Summary(
        _capitals_needed(income, owed, question.loadings),
        *_loadings_survived(income, outgo, question.capitals),
        detail,
    )


def merged(parts: Sequence[Summary]) -> Summary:
    """The parts are in the order of their scenarios."""
    details = [part.detail for part in parts if part.detail is not None]
    detail = None
    if details:
        detail = Detail(
            np.hstack([each.shortfalls for each in details]),
            np.hstack([each.losses for each in details]),
            reduce(Spread.merged, [each.cash_flows for each in details]),
            reduce(Spread.merged, [each.future_losses for each in details]),
            reduce(Spread.merged, [each.lives for each in details]),
        )
    return Summary(
        np.hstack([part.capitals_needed for part in parts]),
        np.hstack([part.least_loadings for part in parts]),
        np.hstack([part.most_loadings for part in parts]),
        detail,
    )


def _income(money: Floats) -> Floats:
    """All that is in proportion to the premium."""
    return np.asarray(money[PREMIUMS] - money[REFUNDS] - money[PREMIUM_EXPENSES])


def _outgo(money: Floats) -> Floats:
    return np.asarray(money[FIXED_BENEFITS] + money[FIXED_EXPENSES])


def by_category(money: Floats, multiple: float) -> Floats:
    """[account, ...] as [premiums, benefits or expenses, ...], with premiums times `multiple`."""
    benefits = money[FIXED_BENEFITS] + multiple * money[REFUNDS]
    expenses = money[FIXED_EXPENSES] + multiple * money[PREMIUM_EXPENSES]
    return np.stack([multiple * money[PREMIUMS], benefits, expenses])


def future_losses(values: Floats, at_issue: Floats) -> Floats:
    """[account, year, ...] as [year, ...]: the loss from each year's start on, with no loading."""
    losses = _outgo(values) - _income(values)
    # A reserve takes a single premium as already received.
    losses[0] += _income(at_issue)
    return np.cumsum(losses[::-1], axis=0)[::-1]


def _capitals_needed(income: Floats, outgo: Floats, asked: Sequence[tuple[float, int]]) -> Floats:
    needed = np.empty((len(asked), income.shape[1]))
    if asked:
        loadings, horizons = np.array(asked).T
        distinct, places = np.unique(loadings, return_inverse=True)
        worst = np.full((len(distinct), income.shape[1]), -np.inf)
        for year in range(int(horizons.max())):
            np.maximum(worst, outgo[year] - (1 + distinct[:, None]) * income[year], out=worst)
            needed[horizons == year + 1] = worst[places[horizons == year + 1]]
    return needed


def _loadings_survived(
    income: Floats, outgo: Floats, asked: Sequence[tuple[float, int]]
) -> tuple[Floats, Floats]:
    """Where refunds and commission have exceeded the premiums, a higher loading does harm."""
    least, most = np.empty((2, len(asked), income.shape[1]))
    for place, (capital, years) in enumerate(asked):
        wanted, earned = outgo[:years] - capital, income[:years]
        with np.errstate(divide="ignore", invalid="ignore"):
            even = wanted / earned - 1
        hopeless = (earned == 0) & (wanted > _ROUNDING * np.abs(outgo[:years]))
        least[place] = np.where(hopeless, np.inf, np.where(earned > 0, even, -1.0)).max(axis=0)
        most[place] = np.where(earned < 0, even, np.inf).min(axis=0)
    return np.maximum(least, -1.0), most
