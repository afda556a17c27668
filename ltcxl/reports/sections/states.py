"""Where the lives are as time passes, and how long they spend in each state."""

import numpy as np

from ltcxl.reports.charts import AreaChart, BoxChart, LineChart, Series
from ltcxl.reports.formats import GENERAL, PERCENT, WHOLE_PERCENT
from ltcxl.reports.report import Block, Sheet, Table
from ltcxl.reports.sections.pieces import (
    WHISKERS,
    box,
    counting_note,
    histogram,
    lifetime_name,
    spread_table,
    without_zeros,
)
from ltcxl.reports.sections.valued import MOST_DRAWN, Valued
from ltcxl.simulation.estimates import worst_half_width
from ltcxl.simulation.results import LIFETIME, years_column
from ltcxl.types import Cell


def occupancy_chart(valued: Valued) -> AreaChart:
    shares = valued.occupancy[: valued.years_shown + 1]
    order = sorted(range(len(valued.states)), key=lambda state: state not in valued.live_states)
    series = [
        Series(valued.states[state], shares[:, state], colour=valued.colour(state))
        for state in order[:MOST_DRAWN]
    ]
    if others := order[MOST_DRAWN:]:
        series.append(Series("Other states", shares[:, others].sum(axis=1)))
    title = "Lives by state"
    return AreaChart(
        title,
        "Age",
        "Share of lives",
        valued.ages,
        series,
        y_format=WHOLE_PERCENT,
        y_min=0,
        y_max=1,
    )


def occupancy_sheet(valued: Valued) -> Sheet:
    count = valued.years_shown + 1
    simulated, exact = valued.detail.occupancy[:count], valued.exact_occupancy
    dots = slice(None, None, max(1, count // 20))

    def lines(title: str, states: list[int]) -> LineChart:
        series = []
        for state in states[:MOST_DRAWN]:
            name, colour = valued.states[state], valued.colour(state)
            series.append(Series(name, valued.occupancy[:count, state], colour=colour))
            if exact is not None:
                values, ages = simulated[dots, state], valued.ages[dots]
                series.append(
                    Series(f"{name}, simulated", values, "points", colour, ages, listed=False)
                )
        largest = valued.occupancy[:count, states].max()
        return LineChart(
            title,
            "Age",
            "Share of lives",
            valued.ages,
            series,
            y_format=WHOLE_PERCENT if largest > 0.06 else PERCENT,
            y_min=0,
            y_max=1 if largest > 0.9 else None,
        )

    blocks: list[Block] = [
        *valued.warning("occupancy"),
        lines("Every state", list(range(len(valued.states)))),
    ]
    others = [state for state in valued.live_states if state != 0]
    subject = valued.states[others[0]] if len(others) == 1 else "The other states"
    blocks.append(lines(f"{subject}, enlarged", others) if others else occupancy_chart(valued))

    header, columns = ["Year", "Age"], [np.arange(count, dtype=float), valued.ages]
    for kind, shares in (("exact", exact), ("simulated", simulated)):
        if shares is not None:
            header += [f"{name}, {kind}" for name in valued.states]
            columns += list(shares[:count].T)
    settings = valued.settings
    half_width = worst_half_width(settings.all_lives, settings.confidence)
    note = (
        f"The {valued.interval} of a simulated share is at most ±{100 * half_width:.2g} "
        "percentage points."
    )
    rows: list[list[Cell]] = np.column_stack(columns).tolist()
    blocks.append(Table("At each anniversary", header, rows, [GENERAL, GENERAL, "0.000%"], note))
    subtitle = "The share of the lives issued that is in each state."
    if exact is not None:
        subtitle += " Lines are exact, and dots simulated."
    return Sheet("States", "State occupancy over time", subtitle, blocks)


def years_sheet(valued: Valued) -> Sheet | None:
    found = [
        (state, valued.states[state], years)
        for state in valued.live_states
        if (years := valued.distribution(years_column(valued.states[state])))
    ]
    lifetime = valued.distribution(LIFETIME)
    if not found or lifetime is None:
        return None
    lines = [(name, years) for _, name, years in found]
    blocks: list[Block] = [
        spread_table(
            "Simulated years",
            "State",
            [*lines, (lifetime_name(valued), lifetime)],
            "0.00",
            WHISKERS,
        )
    ]
    # The first state's years would flatten the boxes of the others.
    groups = {"Quartiles of the years": [lines[0], (lifetime_name(valued), lifetime)]}
    if len(lines) > 1:
        groups["Quartiles in the other states, for lives with any"] = [
            (name, without_zeros(years)) for name, years in lines[1:MOST_DRAWN]
        ]
    blocks += [
        BoxChart(title, "", "Years", [box(name, years) for name, years in group], y_min=0)
        for title, group in groups.items()
    ]
    blocks += [
        histogram(years, f"Years in {name}", "Years", valued.colour(state))
        for state, name, years in found[:MOST_DRAWN]
    ]
    blocks.append(histogram(lifetime, lifetime_name(valued), "Years", 11))
    return Sheet("Years", "Years in each state", counting_note(valued), blocks)
