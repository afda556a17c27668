"""Present values, in total and by row of the schedule, and the cash flows behind them."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ltcxl.analysis.valuation import Measure, standard_deviation
from ltcxl.contracts.policy import Category
from ltcxl.reports.charts import AreaChart, ColumnChart, LineChart, Series
from ltcxl.reports.formats import GENERAL
from ltcxl.reports.report import Block, Sheet, Table
from ltcxl.reports.sections.pieces import SIMULATED_ONLY, histogram, side_by_side
from ltcxl.reports.sections.valued import MOST_DRAWN, Valued
from ltcxl.simulation.estimates import Distribution
from ltcxl.simulation.results import BENEFITS, LOSS
from ltcxl.types import Cell, Floats

STATISTICS: dict[str, Callable[[Distribution], float]] = {
    "Mean": lambda each: each.mean,
    "Standard deviation": lambda each: each.standard_deviation,
    "Minimum": lambda each: each.minimum,
    **{
        f"{100 * level:g}% quantile": partial(Distribution.quantile, level=level)
        for level in (0.25, 0.5, 0.75, 0.95, 0.995)
    },
    "Maximum": lambda each: each.maximum,
    "Mean of the highest 0.5%": Distribution.tail_mean,
}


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


def values_sheet(valued: Valued) -> Sheet:
    flows, simulated = valued.flows, valued.detail.rows
    totals = flows.present_values.sum(axis=0).tolist()
    is_exact = valued.exact_flows is not None
    lines = [
        (name, totals[row] if is_exact else None, simulated.get(name), valued.money)
        for row, name in enumerate(flows.names)
    ]
    spread = _spread_table(valued)
    blocks: list[Block] = [
        *valued.warning("flows", "deviation"),
        side_by_side(valued, "By row of the schedule", lines, first="Row"),
        spread,
    ]
    for column, title, colour in ((BENEFITS, "All benefits", 0), (LOSS, "Loss", 3)):
        if values := valued.distribution(column):
            blocks.append(histogram(values, title, "Present value", colour))
    benefits = rows_of(valued, "benefit")[:MOST_DRAWN]
    if len(benefits) > 1:
        names = [flows.names[row] for row in benefits]
        series = [Series("Present value", [totals[row] for row in benefits])]
        blocks.append(ColumnChart("Expected value by benefit", "", "Present value", names, series))
        blocks += [
            histogram(simulated[name], name, "Present value", colour)
            for colour, name in enumerate(names)
            if name in simulated
        ]
    subtitle = "Discounted to issue, for one policy, at the premium charged."
    return Sheet("Present values", "Present values", subtitle, blocks)


def _spread_table(valued: Valued) -> Table:
    measures: dict[str, Measure] = {BENEFITS: "benefits", LOSS: "loss"}
    header = ["Statistic"]
    rows: list[list[Cell]] = [[label] for label in STATISTICS]
    for column, measure in measures.items():
        values = valued.distribution(column)
        deviation = valued.exactly(
            "deviation", partial(standard_deviation, valued.charged, measure)
        )
        exact = [SIMULATED_ONLY if x is None else x for x in (valued.exact_mean(column), deviation)]
        header += [f"{column}, exact", f"{column}, simulated"]
        for index, (row, read) in enumerate(zip(rows, STATISTICS.values(), strict=True)):
            row += [exact[index] if index < 2 else None, read(values) if values else None]
    return Table("Distribution for one policy", header, rows, [GENERAL, valued.money])


def cash_flows_sheet(valued: Valued) -> Sheet:
    flows, built_up = valued.flows, accumulated(valued)
    amounts = flows.amounts[: max(valued.years_shown, 1)]
    ages = valued.case.life.age + np.arange(len(amounts), dtype=float)
    benefits = rows_of(valued, "benefit")
    kinds: list[tuple[Category, str, int]] = [
        ("premium", "Premiums", 2),
        ("benefit", "Benefits", 3),
    ]
    if rows_of(valued, "expense"):
        kinds.append(("expense", "Expenses", 4))

    def by_kind(values: Floats) -> list[Series]:
        return [Series(name, total(valued, values, kind), colour=c) for kind, name, c in kinds]

    def by_benefit(values: Floats) -> list[Series]:
        series = [Series(flows.names[row], values[:, row]) for row in benefits[:MOST_DRAWN]]
        if others := benefits[MOST_DRAWN:]:
            series.append(Series("Other benefits", values[:, others].sum(axis=1)))
        return series

    start, amount, so_far = "Age at the start of the year", "Amount in the year", "Amount so far"
    # A single premium would flatten everything else.
    yearly = by_kind(amounts)[0 if valued.case.schedule.has_premiums else 1 :]
    blocks: list[Block] = [
        *valued.warning("flows"),
        LineChart("Expected payments", start, amount, ages, yearly),
        LineChart("Accumulated with interest", "Age", so_far, valued.ages, by_kind(built_up)),
    ]
    if len(benefits) > 1:
        blocks += [
            AreaChart("Expected benefits by row", start, amount, ages, by_benefit(amounts)),
            LineChart(
                "Benefits accumulated with interest, by row",
                "Age",
                so_far,
                valued.ages,
                by_benefit(built_up),
            ),
        ]
    formats = [GENERAL, GENERAL, valued.money]
    yearly_rows = np.column_stack([np.arange(1, len(amounts) + 1), ages, amounts]).tolist()
    built_rows = np.column_stack([np.arange(len(built_up)), valued.ages, built_up]).tolist()
    blocks += [
        Table(
            "Payments in each policy year", ["Year", "From age", *flows.names], yearly_rows, formats
        ),
        Table("Accumulated with interest", ["Year", "Age", *flows.names], built_rows, formats),
    ]
    subtitle = "Averages over all the policies issued, whether or not they are still in force."
    return Sheet("Cash flows", "Expected cash flows", subtitle, blocks)
