"""A book of policies in words, as it was understood."""

import numpy as np

from ltcxl.analysis.portfolio.book import RANDOM_STATE, Portfolio
from ltcxl.analysis.portfolio.methods import describe_methods
from ltcxl.contracts.interest import NO_INTEREST
from ltcxl.inputs.policies.reading import read_portfolio
from ltcxl.inputs.schedule.template import Template
from ltcxl.types import Floats


def describe_policies(policies: object, template: Template) -> list[tuple[str, str]]:
    """(item, detail). The item of a warning is "Warning"."""
    portfolio = read_portfolio(template, policies, NO_INTEREST)
    warnings = portfolio.book.reading.warnings
    lines = [*describe_book(portfolio), *describe_methods(portfolio)]
    return [*lines, *(("Warning", each) for each in warnings)]


def describe_book(portfolio: Portfolio) -> list[tuple[str, str]]:
    book = portfolio.book
    names = dict(enumerate(portfolio.model.states)) | {RANDOM_STATE: "random"}
    states = [
        f"{names[state]} {book.counts[book.states == state].sum():,.15g}"
        for state in np.unique(book.states).tolist()
    ]
    lines = [
        ("Policies", f"{book.counts.sum():,.15g}, in {len(book):,} row{'s' * (len(book) > 1)}"),
        ("Policies by state", "; ".join(states)),
        ("Ages at issue", _span(book.ages)),
        ("Years in force", _span(book.years_in_force)),
    ]
    if any(book.plan_names):
        lines.append(("Plans", ", ".join(filter(None, book.plan_names[:30]))))
    if len(portfolio.terms) > 1:
        lines.append(("Sets of terms", f"{len(portfolio.terms):,}"))
    if skipped := book.reading.skipped:
        rows, _, premiums = np.sum([each[1:] for each in skipped], axis=0)
        text = f"{len(book):,} rows are valued, and {rows:,.0f} skipped"
        if book.reading.premiums:
            header, valued = book.reading.premiums
            text += f", with premiums under '{header}' of {valued:,.2f} and {premiums:,.2f}"
        lines.append(("Reconciliation", text))
    return [*lines, *(("Policies as read", note) for note in book.reading.notes)]


def _span(values: Floats) -> str:
    return " to ".join(
        dict.fromkeys(f"{round(each, 2):g}" for each in (values.min(), values.max()))
    )
