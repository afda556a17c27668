"""Expected payments year by year, and what they accumulate to with interest."""

import numpy as np

from ltcxl.contracts.policy import Category
from ltcxl.reports.charts import AreaChart, LineChart, Series
from ltcxl.reports.formats import GENERAL
from ltcxl.reports.report import Block, Sheet, Table
from ltcxl.reports.sections.valued import MOST_DRAWN, Valued
from ltcxl.types import Floats

KINDS: dict[Category, tuple[str, int]] = {
    "premium": ("Premiums", 2),
    "benefit": ("Benefits", 3),
    "expense": ("Expenses", 4),
}
AVERAGES = "Averages over all the policies issued, whether or not they are still in force."


def rows_of(valued: Valued, category: Category) -> list[int]:
    return [row for row, kind in enumerate(valued.flows.categories) if kind == category]


def total(valued: Valued, flows: Floats, category: Category) -> Floats:
    return np.asarray(flows[:, rows_of(valued, category)].sum(axis=1))


def accumulated(valued: Valued) -> Floats:
    """[anniversary, row]: the payments so far with interest, for each policy issued."""
    present = valued.flows.present_values
    years = valued.years_shown
    padded = np.pad(present, ((1, max(0, years - len(present))), (0, 0)))[: years + 1]
    discount = valued.case.interest.discount(np.arange(years + 1, dtype=float))
    return np.asarray(padded.cumsum(axis=0) / discount[:, None])


def cash_flows_sheet(valued: Valued) -> Sheet:
    amounts = valued.flows.amounts[: max(valued.years_shown, 1)]
    years = np.arange(len(amounts), dtype=float)
    ages = valued.case.life.age + years
    titles = "Age at the start of the year", "Amount in the year"
    # A single premium would flatten everything else.
    kinds = _by_kind(valued, amounts)[0 if valued.case.schedule.has_premiums else 1 :]
    benefits = by_benefit(valued, amounts)
    title = f"Expected {kinds[0].name.lower() if len(kinds) == 1 else 'payments'}"
    blocks: list[Block] = [
        *valued.warning("flows"),
        LineChart(title, *titles, ages, kinds, wide=len(benefits) < 2),
    ]
    if len(benefits) > 1:
        blocks.append(AreaChart("Expected benefits by row", *titles, ages, benefits))
    header = ["Year", "From age", *valued.flows.names]
    rows = np.column_stack([years + 1, ages, amounts]).tolist()
    blocks.append(Table("In each policy year", header, rows, [GENERAL, GENERAL, valued.money]))
    return Sheet("Cash flows", "Expected cash flows", AVERAGES, blocks)


def accumulated_sheet(valued: Valued) -> Sheet:
    amounts, ages = accumulated(valued), valued.ages
    kinds, benefits = _by_kind(valued, amounts), by_benefit(valued, amounts)
    titles = "Age", "Amount so far, with interest"
    blocks: list[Block] = [
        *valued.warning("flows"),
        LineChart("Premiums and benefits", *titles, ages, kinds, wide=len(benefits) < 2),
    ]
    if len(benefits) > 1:
        blocks.append(LineChart("Benefits by row", *titles, ages, benefits))
    header = ["Year", "Age", *valued.flows.names]
    rows = np.column_stack([np.arange(len(ages)), ages, amounts]).tolist()
    blocks.append(Table("At each anniversary", header, rows, [GENERAL, GENERAL, valued.money]))
    return Sheet("Accumulated", "Payments accumulated with interest", AVERAGES, blocks)


def _by_kind(valued: Valued, values: Floats) -> list[Series]:
    return [
        Series(name, total(valued, values, kind), colour=colour)
        for kind, (name, colour) in KINDS.items()
        if rows_of(valued, kind)
    ]


def by_benefit(valued: Valued, values: Floats) -> list[Series]:
    benefits = rows_of(valued, "benefit")
    names, colours = valued.flows.names, valued.benefit_colours
    series = [
        Series(names[row], values[:, row], colour=colours[names[row]])
        for row in benefits[:MOST_DRAWN]
    ]
    if others := benefits[MOST_DRAWN:]:
        series.append(Series("Other benefits", values[:, others].sum(axis=1)))
    return series
