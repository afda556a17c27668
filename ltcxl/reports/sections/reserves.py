"""Reserves by state, and the prospective reserve beside the retrospective."""

import math
from functools import partial

import numpy as np

from ltcxl.analysis.reserves import reserve
from ltcxl.models.basis import ANNUAL
from ltcxl.models.start import certain
from ltcxl.reports.charts import LineChart, Series, Style
from ltcxl.reports.formats import GENERAL
from ltcxl.reports.report import Block, Note, Sheet, Table
from ltcxl.reports.sections.policy_results import MOST_DRAWN, PolicyResults
from ltcxl.simulation.statistics.estimates import normal_multiple
from ltcxl.types import Cell, Floats, Progress

# A simulated reserve from fewer lives than this is mostly noise.
FEWEST_LIVES = 200
SPARSE_STEP = 5


def per_policy_issued(policy: PolicyResults) -> tuple[Floats, Floats]:
    """Prospective and retrospective reserves at the anniversaries shown."""
    flows, count = policy.flows, policy.years_shown + 1
    signs = np.array([-1.0 if kind == "premium" else 1.0 for kind in flows.categories])
    losses = np.pad(flows.present_values @ signs, (0, count))
    discount = policy.case.interest.discount(np.arange(count, dtype=float))
    future = np.cumsum(losses[::-1])[::-1][:count]
    past = np.append(0.0, np.cumsum(losses))[:count]
    # As in a reserve by state, a single premium and the expenses on it are already paid at 0.
    rows = sorted({each.row for each in policy.case.cohorts()[0][2].streams if each.at_issue})
    past[0] = flows.present_values[0, rows] @ signs[rows]
    future[0] -= past[0]
    # What rounding leaves of 0 would stretch a chart's axis below it.
    noise = 1e-12 * np.abs(flows.present_values).sum()
    future, past = (np.where(np.abs(each) > noise, each, 0.0) for each in (future, past))
    return future / discount, -past / discount


def reserves_sheet(policy: PolicyResults, progress: Progress) -> Sheet:
    count, ages = policy.years_shown + 1, policy.ages
    states = policy.live_states[:MOST_DRAWN]
    found = policy.detail.reserves
    rows = min(count, len(found.means))
    simulated = np.full((count, len(policy.states)), np.nan)
    simulated[:rows] = np.where(found.lives >= FEWEST_LIVES, found.means, np.nan)[:rows]
    margins = np.zeros_like(simulated)
    margins[:rows] = normal_multiple(policy.settings.confidence) * found.standard_errors[:rows]
    exact = policy.exactly("reserves", partial(_exact_reserves, policy, states, progress))
    dots = slice(None, None, max(1, count // 20))

    def chart(title: str, drawn: list[int]) -> LineChart:
        series = []
        for state in drawn:
            name, colour = policy.states[state], policy.colour(state)
            if exact is None:
                series.append(Series(name, simulated[:, state], colour=colour))
                continue
            solved = ~np.isnan(exact[:, state])
            decides = _state_decides(policy, state)
            style: Style = "line" if decides else "dashed"
            series.append(Series(name, exact[solved, state], style, colour, ages[solved]))
            if decides and not _between_birthdays(policy):
                values, label = simulated[dots, state], f"{name}, simulated"
                bars = values - margins[dots, state], values + margins[dots, state]
                series.append(Series(label, values, "points", colour, ages[dots], bars, False))
        return LineChart(title, "Age", "Reserve", ages, series)

    prospective, retrospective = per_policy_issued(policy)
    both = [
        Series("Prospective", prospective),
        Series("Retrospective", retrospective[dots], "points", x=ages[dots]),
    ]
    blocks: list[Block] = [
        *policy.warning("reserves"),
        chart(f"For a life in {policy.states[states[0]]}", states[:1]),
    ]
    if len(states) > 1:
        other = policy.states[states[1]] if len(states) == 2 else "another state"
        blocks.append(chart(f"For a life in {other}", states[1:]))
    blocks += [
        LineChart("For each policy issued", "Age", "Reserve", ages, both, wide=len(states) > 1),
        Note(
            "The prospective reserve values the loss still to come. The retrospective one "
            "accumulates premiums less outgo with interest. Both are averages over all policies "
            "issued, and they are equal when the lives valued pay their own equivalence premium."
        ),
    ]
    header = ["Year", "Age", "Prospective, per policy issued", "Retrospective, per policy issued"]
    columns = [np.arange(count, dtype=float), ages, prospective, retrospective]
    for kind, values in (("exact", exact), ("simulated", simulated)):
        if values is not None:
            header += [f"{policy.states[state]}, {kind}" for state in states]
            columns += [values[:, state] for state in states]
    cells: list[list[Cell]] = [
        [None if math.isnan(value) else value + 0.0 for value in row]
        for row in np.round(np.column_stack(columns), 10).tolist()
    ]
    note = (
        f"A simulated reserve is the mean over the lives then in the state, if they are at least "
        f"{FEWEST_LIVES}."
    )
    if exact is not None and not all(_state_decides(policy, state) for state in states):
        note += (
            " An exact one is for a life that has just entered the state, so the two differ where "
            "the time already spent in it matters."
        )
    if exact is not None and _between_birthdays(policy):
        note += (
            " Anniversaries fall between birthdays: an exact reserve is for a life that has not "
            "yet made that year's move, and some of the simulated lives have."
        )
    blocks.append(
        Table("At each anniversary", header, cells, [GENERAL, GENERAL, policy.money], note)
    )
    subtitle = "Policy values at each anniversary, before the payments then due in advance."
    if not policy.case.schedule.has_premiums:
        subtitle += " The single premium counts as received."
    if exact is not None:
        subtitle += f" Lines are exact; dots are simulated, with their {policy.interval}."
        if np.isnan(exact[:, states]).any():
            subtitle += (
                f" A dashed line joins values on entry to a state, {SPARSE_STEP} years apart."
            )
    return Sheet("Reserves", "Reserves", subtitle, blocks)


def _exact_reserves(policy: PolicyResults, states: list[int], progress: Progress) -> Floats:
    """[anniversary, state], with NaN in the years that are skipped."""
    values = np.full((policy.years_shown + 1, len(policy.states)), np.nan)
    # Where the time in a state matters each value takes a solution of its own.
    steps = {state: 1 if _state_decides(policy, state) else SPARSE_STEP for state in states}
    for year in range(len(values)):
        progress(year / len(values), "Reserves")
        for state in (each for each in states if year % steps[each] == 0):
            values[year, state] = reserve(policy.charged, year, certain(state, values.shape[1]))
    return values


def _between_birthdays(policy: PolicyResults) -> bool:
    return any(basis.offset and ANNUAL in basis.kinds for _, basis in policy.case.life.bases())


def _state_decides(policy: PolicyResults, state: int) -> bool:
    """Whether every life in the state has the same future, whatever its past."""
    _, basis, issued = policy.case.cohorts()[0]
    if state in issued.claim_states and any(each.has_claim_terms for each in issued.streams):
        return False
    stays = basis.in_stays
    # A life that recovers from a state with stays keeps its frailty.
    recovers = basis.possible[stays][:, ~stays & ~basis.absorbing].any()
    return not (stays[state] or recovers)
