"""The `policies` block, from a range or a file. Every bad row is found before any is refused."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import cast

import numpy as np

from ltcxl.analysis.portfolio.book import RANDOM_STATE, SEXES, Book, Portfolio, Reading
from ltcxl.analysis.portfolio.checks import find_faults
from ltcxl.contracts.interest import Interest
from ltcxl.errors import InputError
from ltcxl.inputs.cells.names import find_state, name_key, read_sex
from ltcxl.inputs.cells.values import refuse_error
from ltcxl.inputs.policies.doubts import book_notes, book_warnings
from ltcxl.inputs.policies.quantities import Times, read_numbers, read_times, valuation_day
from ltcxl.inputs.policies.table import PolicyTable, policy_table
from ltcxl.inputs.policies.terms import AGE_BASES, OwnTerms, plan_labels, read_terms
from ltcxl.inputs.policies.unread import unread_columns
from ltcxl.inputs.schedule.template import Template
from ltcxl.inputs.tables.dates import to_date
from ltcxl.inputs.tables.extract import read_extract
from ltcxl.lexicon.matching import word_key
from ltcxl.lexicon.sexes import BOTH_SEXES
from ltcxl.types import SAME_DATE, Cell, Floats, Integers

ARGUMENT = "policies"


def read_portfolio(
    template: Template, policies: object, interest: Interest, folder: Path | None = None
) -> Portfolio:
    """From a range, or the path of a file. `folder` is where a relative path starts."""
    options = template.options
    today = valuation_day(options)
    table = policy_table(read_extract(policies, ARGUMENT, folder), template, ARGUMENT)
    states = _states(table, template)
    warnings = list(unread_columns(table, template, states, ARGUMENT))
    _check_ids(table)
    times, own = read_times(table, options), read_terms(table, template)
    book = _book(table, template, states, times, own)
    portfolio = Portfolio(
        template.model,
        book,
        own.terms,
        interest,
        options.extra.get("valuation year", None if today is None else to_date(today).year),
        options.extra.get("curve from", "issue" if today is None else "valuation") == "valuation",
        options.threads,
        options.extra.get("method"),
    )
    _check_durations(table, template, states, times.durations)
    find_faults(portfolio, table.faults)
    table.faults.refuse()
    reading = Reading(
        tuple(table.passed_over.items()),
        [*table.notes, *times.notes, *book_notes(table, template)],
        [*warnings, *own.doubts, *book_warnings(portfolio, table, template)],
    )
    return replace(portfolio, book=replace(book, reading=reading))


def _book(
    table: PolicyTable, template: Template, states: Integers, times: Times, own: OwnTerms
) -> Book:
    counts, premiums, units = (read_numbers(table, name) for name in ("Count", "Premium", "Units"))
    table.faults.add(units == 0, " has no Units. Give more than 0, or set its Count to 0.")
    units = np.where(units == 0, np.nan, units)
    plans, plan_names = plan_labels(table, template)
    return Book(
        ids=table.ids,
        rows=table.places + 1,
        ages=_ages(times, own),
        sexes=_sexes(table),
        states=states,
        counts=counts,
        premiums=_or_else(premiums, own.options["premium"] * units),
        units=units,
        years_in_force=times.years_in_force,
        durations=_or_else(times.durations, own.options["duration"]),
        terms=own.codes,
        factors=own.factors,
        pools=_or_else(own.options["pool"], np.full(len(table), np.inf)),
        pools_left=_pools_left(table, template, own, units),
        plans=plans,
        plan_names=plan_names,
        reading=Reading(),
    )


def _or_else(given: Floats, default: Floats) -> Floats:
    return np.where(np.isnan(given), default, given)


def _ages(times: Times, own: OwnTerms) -> Floats:
    """The column Age stands as it is, unless an age basis is asked for."""
    exact = _or_else(times.ages_by_dates, times.ages_given)
    last = np.floor(exact + SAME_DATE)
    by_basis = {
        None: _or_else(times.ages_given, last),
        "last": last,
        "nearest": np.floor(exact + 0.5 + SAME_DATE),
        "exact": exact,
    }
    return np.asarray(np.choose(own.age_bases, [by_basis[each] for each in AGE_BASES]))


def _check_ids(table: PolicyTable) -> None:
    def read(cell: Cell, where: str) -> float:
        refuse_error(cell, where)
        return 0.0

    # Testing each of a million texts for an error value takes far longer than this.
    cells = table["Id"].distinct
    if set(map(type, cells)) != {str} or re.search("[#:]", "".join(cast(list[str], cells))):
        table.read("Id", read)


def _sexes(table: PolicyTable) -> Integers:
    codes = set(map(word_key, table["Sex"].distinct))

    def read(cell: Cell, where: str) -> float:
        if cell is None or word_key(cell) in BOTH_SEXES:
            return SEXES.index(None)
        if word_key(cell) == "m" and "h" in codes:
            raise InputError(
                f"{where} is M, and other rows have H, so it may mean mujer or male. Use M and F."
            )
        return SEXES.index(read_sex(cell, where))

    return np.nan_to_num(table.read("Sex", read)).astype(np.int64)


def _states(table: PolicyTable, template: Template) -> Integers:
    states, issued = template.model.states, template.issue_state

    def read(cell: Cell, where: str) -> float:
        if name_key(cell) == "random" and "random" not in map(name_key, states):
            return RANDOM_STATE
        return issued if cell is None else find_state(cell, states, where)

    return np.nan_to_num(table.read("State", read), nan=issued).astype(np.int64)


def _check_durations(
    table: PolicyTable, template: Template, states: Integers, durations: Floats
) -> None:
    model, issued = template.model, template.issue_state
    if model.has_stays(issued):
        return
    waiting, name = (states == issued) & (durations > 0) & ~table.faults.bad, model.states[issued]
    if "Years in force" not in table and "Issue date" not in table:
        table.faults.add(
            waiting & table["Duration"].filled,
            f" has a Duration, which is the time in claim, but is in the state {name}. If it is "
            "the time since issue, head the column 'Years in force'.",
        )
    table.faults.add(
        waiting & table["Claim date"].filled & ~table["State"].filled,
        f" has a Claim date, but no State. Name its claim state, or {name} if the claim has ended.",
    )


def _pools_left(table: PolicyTable, template: Template, own: OwnTerms, units: Floats) -> Floats:
    """For one unit."""
    given, used = read_numbers(table, "Pool left") / units, read_numbers(table, "Pool used")
    pools = own.options["pool"]
    if template.options.pool is None and (given >= 0).any():
        raise InputError(
            f"{ARGUMENT}: Pool left is given, but there is no pool. Add the option 'pool', as in "
            "'pool=[Daily benefit] * 1095', or 'ignore=Pool left'."
        )
    drawn = np.isnan(given) & (used > 0) & np.isfinite(pools)
    if drawn.any():
        table.faults.add(
            drawn & np.array([*_pool_changes(own), False])[own.codes],
            " has a Pool used, but its pool grows or may be reduced, so that does not say what is "
            "left. Give its Pool left.",
        )
        table.faults.add(
            drawn & (used / units > pools * (1 + 1e-9)) & ~table.faults.bad,
            lambda at: (
                f" has a Pool used of {used[at]:,.2f}, which is more than its Units times the "
                f"'pool' of {pools[at]:,.2f}. Correct one of them."
            ),
        )
        given = np.where(drawn, np.maximum(pools - used / units, 0.0), given)
    return np.where(np.isfinite(pools), _or_else(given, own.options["pool left"]), np.nan)


def _pool_changes(own: OwnTerms) -> Iterator[bool]:
    for terms in own.terms:
        reduced = any(row.type == "reduction" for row in terms.schedule.rows)
        yield reduced or bool(terms.pool and terms.pool.growth)
