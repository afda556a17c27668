"""The sheets of a book's projected cash flows, reserves and lives, and of its policies."""

import numpy as np

from ltcxl.analysis.portfolio.book import RANDOM_STATE, SEXES
from ltcxl.analysis.portfolio.outlook import MOST_GROUPS_PROJECTED, Outlook
from ltcxl.reports.charts import AreaChart, LineChart, Series
from ltcxl.reports.formats import GENERAL, WHOLE, money_format
from ltcxl.reports.report import Block, Note, Sheet, Table
from ltcxl.reports.runs.portfolio_summary import percent, total_format
from ltcxl.simulation.surplus import by_category, future_losses
from ltcxl.types import Cell, Floats

CATEGORIES = ("Premiums", "Benefits", "Expenses")
MOST_POLICIES_LISTED = 100_000
# The charts stop once this share of the cash flows is left.
REMAINDER = 1e-4
YEARS_AHEAD = "Years from now"


def projection_sheet(outlook: Outlook) -> Sheet:
    detail, money = outlook.detail, outlook.exact_money
    sizes = np.abs(detail.cash_flows.means).sum(axis=0)
    to_come = np.cumsum(sizes[::-1])[::-1]
    shown = max(int((to_come > REMAINDER * to_come[0]).sum()), 1)
    discounts = outlook.discounts[:-1]
    reserves = detail.future_losses.means / discounts
    exact_flows = exact_reserves = None
    if money is not None and money.by_year:
        exact_flows = by_category(money.money[0], 1 + outlook.brief.loading)
        single = outlook.solvency.question.single_premium
        exact_reserves = future_losses(money.money[1], single) / discounts

    paid = [index for index, flows in enumerate(detail.cash_flows.means) if flows.any()] or [0]
    flows = [
        (
            CATEGORIES[index],
            None if exact_flows is None else exact_flows[index],
            detail.cash_flows.means[index],
            detail.cash_flows.standard_errors[index],
        )
        for index in paid
    ]
    reserve = (
        "Reserve",
        exact_reserves,
        reserves,
        detail.future_losses.standard_errors / discounts,
    )
    exact_lives = outlook.exact_lives
    lives = [
        (
            name,
            None if exact_lives is None else exact_lives[:, state],
            detail.lives.means[:, state],
            detail.lives.standard_errors[:, state],
        )
        for state, name in enumerate(outlook.portfolio.model.states)
    ]
    code, years = total_format(outlook), np.arange(shown + 1.0)
    blocks: list[Block] = [
        LineChart(
            "Expected cash flows", "Year", "Paid in the year", years[1:], _series(flows, shown)
        ),
        LineChart(
            "Expected reserve", YEARS_AHEAD, "Reserve", years[:-1], _series([reserve], shown)
        ),
        AreaChart(
            "Lives in each state",
            YEARS_AHEAD,
            "Share of the lives",
            years,
            [
                Series(name, means[: shown + 1] / detail.lives.means[0].sum())
                for name, _, means, _ in lives
            ],
            y_format="0%",
            y_max=1,
        ),
        LineChart(
            "Lives in claim",
            YEARS_AHEAD,
            "Lives",
            years,
            _series(_in_claim(outlook, lives), shown + 1),
        ),
        *_why_no_exact(outlook),
        _table(
            "Cash flows in each year",
            flows,
            1,
            code,
            f"Not discounted. Premiums carry the loading of {percent(outlook.brief.loading)}.",
        ),
        _table(
            "Reserve at each year's end",
            [reserve],
            0,
            code,
            "The expected value of the loss still to come, with no loading.",
        ),
        _table("Lives in each state at each year's end", lives, 0, "#,##0.0"),
    ]
    subtitle = "Means over the scenarios, beside exact values where there are any."
    return Sheet("Book projection", "Cash flows, reserves and lives", subtitle, blocks)


# A name, then by year: the exact values if any, the simulated means and their standard errors.
Line = tuple[str, Floats | None, Floats, Floats]


def _in_claim(outlook: Outlook, lives: list[Line]) -> list[Line]:
    return [lives[state] for state in outlook.portfolio.schedule.claim_states] or lives[:1]


def _series(lines: list[Line], count: int) -> list[Series]:
    series = []
    for colour, (name, exact, means, _) in enumerate(lines):
        if exact is None:
            series.append(Series(name, means[:count], colour=colour))
        else:
            series.append(Series(name, exact[:count], colour=colour))
            series.append(Series(f"{name}, simulated", means[:count], "points", colour))
    return series


def _table(title: str, lines: list[Line], first: int, code: str, note: str = "") -> Table:
    header, columns = ["Year"], []
    for name, exact, means, errors in lines:
        header += [f"{name}, exact"] * (exact is not None) + [
            f"{name}, simulated",
            "Standard error",
        ]
        columns += [each.tolist() for each in (exact, means, errors) if each is not None]
    rows = [[year, *cells] for year, cells in enumerate(zip(*columns, strict=True), first)]
    return Table(title, header, rows, [GENERAL, code], note)


def _why_no_exact(outlook: Outlook) -> list[Note]:
    money = outlook.exact_money
    if money is not None and money.by_year:
        return []
    reason = "the policies' anniversaries do not all fall on the valuation date"
    if outlook.values is None:
        reason = "the contract has no exact method"
    elif money is None:
        reason = f"more than {MOST_GROUPS_PROJECTED:,} policies differ in more than their amounts"
    return [Note(f"Cash flows and later reserves are simulated only, because {reason}.")]


def policies_sheet(outlook: Outlook) -> Sheet:
    portfolio, values = outlook.portfolio, outlook.values
    book, listed = portfolio.book, slice(MOST_POLICIES_LISTED)
    names = dict(enumerate(portfolio.model.states)) | {RANDOM_STATE: "random"}
    premiums = outlook.planned.premiums[listed].tolist()
    money = money_format(premiums)
    columns: dict[str, tuple[list[Cell], str]] = {
        "Id": (book.labels()[listed], GENERAL),
        "Age at issue": (book.ages[listed].tolist(), GENERAL),
        "Sex": ([SEXES[sex] or portfolio.assumptions.sex for sex in book.sexes[listed]], GENERAL),
        "State": ([names[state] for state in book.states[listed].tolist()], GENERAL),
        "Years in force": (book.years_in_force[listed].tolist(), "0.00"),
        "Units": (book.units[listed].tolist(), GENERAL),
        "Count": (book.counts[listed].tolist(), WHOLE),
        "Premium": (premiums, money),
    }
    if values is not None:
        columns["Reserve"] = (values.reserves[listed].tolist(), money)
        columns["Total reserve"] = ((values.reserves * book.counts)[listed].tolist(), money)
    blocks: list[Block] = []
    if len(book) > MOST_POLICIES_LISTED:
        text = (
            f"These are the first {MOST_POLICIES_LISTED:,} of {len(book):,} rows. Every other "
            "figure is for all of them, and LTC_PORTFOLIO lists them all."
        )
        blocks.append(Note(text, warning=True))
    if book.notes:
        blocks.append(Table("How the policies were read", (), [[note] for note in book.notes]))
    rows = list(zip(*(cells for cells, _ in columns.values()), strict=True))
    blocks.append(Table("Policies", list(columns), rows, [code for _, code in columns.values()]))
    subtitle = "For one policy of each row, with all its units and no loading."
    return Sheet("Policy values", "The policies", subtitle, blocks)
