"""Which columns and rows of a range hold policies. Only what is plainly none is passed over."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from operator import itemgetter

import numpy as np

from ltcxl.errors import InputError
from ltcxl.inputs.cells.columns import (
    TOTALS,
    Column,
    Table,
    find_header,
    is_aside,
    known_column,
    read_table,
)
from ltcxl.inputs.cells.names import vocabulary, word_key, words
from ltcxl.inputs.cells.numbers import PERIODS_IN_A_YEAR, is_number
from ltcxl.inputs.cells.values import filled, shown
from ltcxl.inputs.model.headers import SEX_HEADERS
from ltcxl.types import Cell, Integers, Rows

MOST_POLICIES = 2_000_000
TIMES = ("Years in force", "Duration")

HEADERS = vocabulary(
    {
        "Id": "id, policy, policy id, policy number, policy no, contract id, contract number",
        "Age": "age, issue age, age at issue, entry age, age at entry, alter, âge, età, edad, "
        "idade, leeftijd, wiek",
        "Sex": SEX_HEADERS,
        "State": "state, status, current state, health state",
        "Count": "count, lives, policies, policy count, number of policies, number of lives",
        "Premium": "premium, premiums, premium charged",
        "Units": "units, unit, benefit units",
        "Years in force": "years in force, in force, time in force, years since issue",
        "Duration": "duration, claim duration, years in claim, time in claim",
        "Pool used": "pool used",
    }
)
# Words in a header that suggest a column which the block lacks, and would then default.
_SUSPECTS = {
    "Premium": ("premium", "prem"),
    "Years in force": ("force", "inforce", "years", "year", "issued", "inception", "dateofissue"),
    "Units": ("units", "assured", "suminsured", "benefit", "amount"),
    "Count": ("count", "weight", "number", "n"),
    "State": ("state", "status"),
    "Sex": ("sex", "gender"),
    "Duration": ("duration",),
}
_WHOLE_HEADERS_ONLY = ("year", "years", "benefit", "amount", "weight", "number", "n")
# Rows are searched for the header, and notes are listed, only this far.
_LONGEST_TITLE, _MOST_NOTES = 1000, 20


@dataclass(frozen=True, eq=False)
class PolicyTable:
    columns: Mapping[str, Column]
    # By column, one for each policy.
    cells: Mapping[str, Sequence[Cell]]
    rows: Integers
    ignored: list[str]


def policy_table(grid: Rows, argument: str) -> PolicyTable:
    top = find_header(grid[:_LONGEST_TITLE], HEADERS, ("Age",))
    if top is None:
        # This raises the error that names the cause.
        read_table(grid[:_LONGEST_TITLE], argument, HEADERS, ("Age",))
    assert top is not None
    header, body = grid[top], grid[top + 1 :]
    given = {found[0] for each in filled(header) if (found := known_column(*each, HEADERS))}
    # One row with a filled cell of each column is all that the header's checks need.
    sample = [
        next((cell for cell in map(itemgetter(index), body) if cell is not None), None)
        for index in range(len(header))
    ]
    table = read_table(
        [*grid[: top + 1], sample], argument, HEADERS, ("Age",), lambda cell: _suspect(cell, given)
    )
    _check_headers(table, argument)

    ignored = [f"Column {each.index + 1}: {shown(each.header)}" for each in table.other_columns]
    # Text above the header is a title, but a row of numbers there may be a policy.
    for number, row in enumerate(grid[:top], 1):
        if is_number(row[table.columns["Age"].index]) and len(filled(row)) >= len(table.columns):
            raise InputError(
                f"{argument}: row {number} looks like a policy, but is above the header in row "
                f"{top + 1}. Move the header to the top."
            )
    kept = np.ones(len(body), dtype=np.bool_)
    for index in _doubtful(body, table.columns):
        if not _is_policy(body[index], header, table.columns):
            kept[index] = False
            if (cells := filled(body[index])) and len(ignored) < _MOST_NOTES:
                ignored.append(f"Row {top + 2 + index}: {shown(cells[0][1])}")
    places = np.flatnonzero(kept)
    if not 0 < len(places) <= MOST_POLICIES:
        raise InputError(
            f"{argument}: there are {len(places):,} policies under the header. Give from 1 to "
            f"{MOST_POLICIES:,} rows; Count lets one row stand for many like policies."
        )
    if len(places) < len(body):
        body = [body[index] for index in places.tolist()]
    by_column = {name: list(map(itemgetter(at.index), body)) for name, at in table.columns.items()}
    return PolicyTable(table.columns, by_column, places + top + 2, ignored)


def _check_headers(table: Table, argument: str) -> None:
    for name, column in table.columns.items():
        # "Premium years" is no premium, and "Policy year" is no id.
        is_time = words(column.header)[-1] in PERIODS_IN_A_YEAR
        may_be_time = name in TIMES or (name == "Age" and column.periods == 1)
        if column.unit != 1 or (is_time and not may_be_time):
            raise InputError(
                f"{argument}: the header '{column.header}' is not known. Head the column {name}, "
                "with no unit, or Years in force, if it is one of those; or else rename it."
            )
    for column in table.other_columns:
        if word_key(column.header) in ("term", "policyterm", "pool", "loading"):
            raise InputError(
                f"{argument}: '{column.header}' cannot differ from policy to policy. Value each "
                "kind in a call of its own, and remove or rename the column."
            )


def _suspect(cell: Cell, given: set[str]) -> str | None:
    if not isinstance(cell, str) or words(cell)[-1:] in (("note",), ("notes",), ("comment",)):
        return None
    key = word_key(cell)
    parts = {key, *(word for word in words(cell) if word not in _WHOLE_HEADERS_ONLY)}
    if key in ("policyduration", "issuedate", "issueyear"):
        parts = {"force"}
    lacking = (name for name, hints in _SUSPECTS.items() if name not in given and parts & {*hints})
    return next(lacking, None)


def _doubtful(body: Rows, columns: Mapping[str, Column]) -> list[int]:
    """The rows that have no number for an age, or that may open with the word Total."""
    ages = list(map(itemgetter(columns["Age"].index), body))
    odd = {age for age in set(ages) if not is_number(age)}
    found = {index for index, age in enumerate(ages) if age in odd} if odd else set()
    for at in range(columns["Age"].index):
        labels = list(map(itemgetter(at), body))
        wordy = {cell for cell in labels if type(cell) is str and not cell[-1].isdigit()}
        if totals := {cell for cell in wordy if word_key(cell) in TOTALS}:
            found.update(index for index, cell in enumerate(labels) if cell in totals)
    return sorted(found)


def _is_policy(row: list[Cell], header: list[Cell], columns: Mapping[str, Column]) -> bool:
    """Whether to read the row, and so to refuse it if it is bad."""
    cells = [(at, cell) for at, cell in filled(row) if header[at] is not None] or filled(row)
    if not any(header[at] is not None for at, _ in cells):
        return False
    if all(word_key(row[each.index]) == word_key(each.header) for each in columns.values()):
        return False
    if any(row[columns[name].index] is not None for name in ("Sex", "State") if name in columns):
        return len(cells) > 1 or not _is_remark(cells[0][1])
    if word_key(filled(row)[0][1]) in TOTALS:
        return False
    return len(cells) > 1 or not _is_remark(cells[0][1])


def _is_remark(cell: Cell) -> bool:
    """A line such as "Source: ..." or a sentence, which no id or age looks like."""
    return word_key(cell) in TOTALS or is_aside(cell) or len(words(cell)) > 4
