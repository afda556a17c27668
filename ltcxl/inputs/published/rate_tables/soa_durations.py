"""The Society of Actuaries' tables by duration, and the habits of those who filed them."""

import re
from dataclasses import replace
from itertools import pairwise

from ltcxl.errors import InputError
from ltcxl.inputs.published.rate_tables import keys
from ltcxl.inputs.published.rate_tables.blocks import (
    Label,
    Line,
    RateBlock,
    by_issue_age,
    counted_from_one,
    spread,
)
from ltcxl.inputs.published.soa import SoaFile, SoaTable, says


def duration_block(
    found: SoaFile,
    table: SoaTable,
    values: dict[tuple[int, ...], float],
    by: tuple[str, ...],
    where: str,
) -> RateBlock:
    """A table by duration, or by age and duration."""
    at = next((n for n, axis in enumerate(table.axes) if "age" not in axis), 0)
    text, periods = table.description, sorted({place[at] for place in values})
    key = _period_key(found, table, at, periods, by, where)
    in_months = key == keys.CLAIM_PERIODS["month"]
    # The rate of a quarter is filed under the months completed before it.
    are_quarters = in_months and says("quarter", text) and all(p % 3 == 0 for p in periods)
    # Incidence per mille may be filed under the last month of the elimination period.
    has_incidence = (
        in_months and not are_quarters and says(rf"\b{periods[0]} month elimination", text)
    )
    last_age = max(place[at - 1] for place in values)
    is_open = says(r"maximum select age:? \d+ and over", text)
    lines: dict[Label | None, Line] = {}
    for place, rate in values.items():
        label, age = Label(place[at]), place[at - 1]
        if are_quarters and 0 <= rate <= 1:
            label, rate = spread(label.low + 1, label.low + 3, rate)
        name = Label(age, is_open=is_open and age == last_age) if len(place) == 2 else None
        if not (has_incidence and label.low == periods[0] < periods[-1]):
            lines.setdefault(name, {})[label] = rate
    age_key = keys.ISSUE_AGE if key == keys.POLICY_YEAR else keys.CLAIM_AGE
    block = counted_from_one(RateBlock(key, None if None in lines else age_key, lines, title=text))
    if are_quarters:
        block = block.noted("each quarter's rate is spread over its months")
    if has_incidence:
        block = block.noted(f"month {periods[0]}, in the elimination period, is left out")
    if block.line_key != keys.ISSUE_AGE:
        return block
    # By attained age, the oldest rows lack their first years; by issue age, their last.
    starts_late = block.labels[0] not in block.lines[block.line_labels[-1]]
    are_attained = says(r"\[x ?[-–] ?t\]", text) or starts_late
    if given := keys.among(by, keys.AGE_KEYS):
        are_attained = given == keys.AGE
    return by_issue_age(block) if are_attained else block


def _period_key(
    found: SoaFile, table: SoaTable, at: int, periods: list[int], by: tuple[str, ...], where: str
) -> str:
    axis, given = table.axes[at], keys.among(by, keys.PERIOD_KEYS)
    # A description that ends "Months 4-36" is more reliable than the axis's name.
    stated = re.search(rf"(\w+) {periods[0]} ?[-–] ?{periods[-1]}\W*$", table.description)
    unit = (stated and keys.unit_in(stated[1])) or keys.unit_in(axis)
    is_claim = says("claim|disab", found.content) or says("disabled", found.name)
    is_claim = given != keys.POLICY_YEAR if given else is_claim
    if is_claim and unit in keys.CLAIM_PERIODS:
        return keys.CLAIM_PERIODS[unit or ""]
    if (axis.startswith("du") and unit in (None, "year")) or (given and unit == "year"):
        return given or (keys.CLAIM_PERIODS["year"] if is_claim else keys.POLICY_YEAR)
    raise InputError(
        f"{where} is by {axis} {periods[0]} to {periods[-1]}, which a model has no key for. Use a "
        "table by calendar year, policy year, or claim week, month or year."
    )


def refuse_numbers_disabled(table: list[RateBlock], where: str) -> None:
    """A rate jumps up where its period lengthens. A number of lives falls on."""
    parts = [block for block in table if block.key in keys.CLAIM_PERIODS.values()]
    for shorter, longer in pairwise(parts):
        last, first = shorter.labels[-1], longer.labels[0]
        falls = [
            longer.lines[name][first] < line[last]
            for name, line in shorter.lines.items()
            if last in line and first in longer.lines.get(name, {})
        ]
        if falls and all(falls) and longer.key == keys.CLAIM_PERIODS["year"]:
            raise InputError(
                f"{where} falls on from months into years, so it holds numbers still disabled, not "
                "rates. Enter them in the model under '(survivors)'."
            )


def ending_in_ones(table: list[RateBlock]) -> list[RateBlock]:
    """Selection wears off, but in a model the last factor would hold on."""
    select, *rest = table
    if any(
        factor != 1 for block in rest for line in block.lines.values() for factor in line.values()
    ):
        return table
    after = Label(select.labels[-1].low + 1, is_open=True)
    lines = {name: line | {after: 1.0} for name, line in select.lines.items()}
    return [replace(select, lines=lines).noted("the factor is 1 after the select period")]
