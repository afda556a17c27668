"""Rates by one or two keys: made from survivors, checked, joined in time, and laid out as rows."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, product

from ltcxl.errors import InputError
from ltcxl.inputs.cells.ages import AgeLabel
from ltcxl.inputs.published.rate_tables.keys import (
    AGE,
    AGE_KEYS,
    CLAIM_PERIODS,
    ISSUE_AGE,
    PERIOD_KEYS,
    PERIODS_IN_A_YEAR,
    POLICY_YEAR,
)
from ltcxl.types import Cell, Rows

# Ages and periods are labelled alike: 4, 4-12 or 37+.
Label = AgeLabel
Line = dict[Label, float]
_MOST_ALTERNATIVES = 500


@dataclass(frozen=True)
class RateBlock:
    """Rates in lines. Each line runs along `key` without a gap, and belongs to one `line_key`."""

    key: str
    line_key: str | None
    # A block with one key has the one line None.
    lines: dict[Label | None, Line]
    # "Factor" or "Improvement" stands before the move in the header.
    prefix: str = ""
    title: str = ""
    notes: tuple[str, ...] = ()

    @property
    def labels(self) -> list[Label]:
        return in_order({label for line in self.lines.values() for label in line})

    @property
    def line_labels(self) -> list[Label]:
        return in_order(label for label in self.lines if label)

    def noted(self, note: str) -> "RateBlock":
        return replace(self, notes=(*self.notes, note))

    def place(self, line: Label | None, label: Label) -> str:
        along = f"{self.key} {label_cell(label)}"
        return (f"{self.line_key} {label_cell(line)}, {along}" if line else along).lower()


def in_order(labels: Iterable[Label]) -> list[Label]:
    return sorted(labels, key=lambda label: label.low)


def label_cell(label: Label) -> Cell:
    if label.is_open:
        return f"{label.low}+"
    return label.low if label.high is None else f"{label.low}-{label.high}"


def shifted(label: Label, step: int) -> Label:
    return Label(label.low + step, None if label.high is None else label.high + step, label.is_open)


def _end(label: Label) -> float:
    return math.inf if label.is_open else label.high or label.low


def spread(first: int, last: int, rate: float) -> tuple[Label, float]:
    """A probability over several periods as the level rate in each of them."""
    if first == last:
        return Label(first), rate
    return Label(first, last), 1 - (1 - rate) ** (1 / (last - first + 1))


def from_survivors(block: RateBlock, where: str) -> RateBlock:
    """The periods of survivors count those completed."""
    labels = block.labels
    if labels[0].low == 1 or any(label != Label(label.low) for label in labels):
        raise InputError(
            f"{where}: its survivors start at {block.key.lower()} {label_cell(labels[0])}, or are "
            "in bands. Label each with the periods completed, from 0."
        )
    lines: dict[Label | None, Line] = {}
    for name, line in block.lines.items():
        for earlier, later in pairwise(label for label in labels if label in line):
            alive, left = line[earlier], line[later]
            if not 0 <= left <= alive:
                raise InputError(
                    f"{where}: survivors go from {alive:g} to {left:g} at "
                    f"{block.place(name, later)}. They cannot rise or be negative: correct it."
                )
            if alive > 0:
                label, rate = spread(earlier.low + 1, later.low, (alive - left) / alive)
                lines.setdefault(name, {})[label] = rate
    if not lines:
        raise InputError(f"{where}: survivors need at least two periods. Add them.")
    return replace(block, lines=lines).noted("the rates come from survivors")


def counted_from_one(block: RateBlock) -> RateBlock:
    if block.labels[0].low > 0:
        return block
    lines = {
        name: {shifted(label, 1): rate for label, rate in line.items()}
        for name, line in block.lines.items()
    }
    return replace(block, lines=lines).noted(f"duration 0 is {block.key.lower()} 1")


def by_issue_age(block: RateBlock) -> RateBlock:
    """From select rates in rows of attained age, q[x-t]+t, as the CMI prints them."""
    lines: dict[Label | None, Line] = {}
    for age in block.line_labels:
        for year, rate in block.lines[age].items():
            if age.low >= year.low - 1:
                lines.setdefault(Label(age.low - year.low + 1), {})[year] = rate
    return replace(block, line_key=ISSUE_AGE, lines=lines).noted(
        "the file's rows are attained ages"
    )


def checked(block: RateBlock, where: str) -> RateBlock:
    """Without the lines that start late, which would read as no moves in their first periods."""
    if block.key in PERIOD_KEYS:
        first = block.labels[0]
        late = [name for name in block.line_labels if first not in block.lines[name]]
        kept = [name.low for name in block.line_labels if name not in late]
        if inner := [name for name in late if kept[0] < name.low < kept[-1]]:
            raise InputError(f"{where}: it has no rate at {block.place(inner[0], first)}. Add it.")
        if late:
            lines = {name: line for name, line in block.lines.items() if name not in late}
            block = replace(block, lines=lines).noted(
                f"ages with no rate in {block.place(None, first)} are left out"
            )
    lowest = -1 if block.prefix == "Improvement" else 0
    for name, line in block.lines.items():
        for label, rate in line.items():
            if not lowest <= rate <= (100 if block.prefix == "Factor" else 1):
                raise InputError(
                    f"{where}: the value at {block.place(name, label)} is {rate:g}, which is not "
                    f"a {'factor' if block.prefix == 'Factor' else 'probability'}. Correct it, or "
                    "give the unit in the header: (%) or (per mille)."
                )
        for earlier, later in pairwise(in_order(line)):
            is_interpolated = block.key in AGE_KEYS and block.key != AGE
            if later.low <= _end(earlier) or (
                later.low > _end(earlier) + 1 and not is_interpolated
            ):
                raise InputError(
                    f"{where}: {block.place(name, later)} follows {label_cell(earlier)}. Give a "
                    f"rate for every {block.key.lower()}, once, or write bands such as 4-12."
                )
    return block


def alternatives(blocks: Sequence[RateBlock]) -> list[list[RateBlock]]:
    """The whole tables that a file's blocks make up.

    Blocks with the same keys are one if they have no place in common, and otherwise a choice.
    Weeks, months, years and ultimate rates follow on from each other.
    """
    groups: dict[tuple[str, str | None], list[RateBlock]] = {}
    for block in blocks:
        groups.setdefault((block.key, block.line_key), []).append(block)
    follow_on = any(line_key or key in CLAIM_PERIODS.values() for key, line_key in groups)
    if not follow_on:
        return [[block] for block in blocks]
    choices = [_merged(group) for group in groups.values()]
    if len(choices) > 1 and len({len(each) for each in choices}) == 1:
        # Each of several tables has its own weeks, months and years.
        return [list(each) for each in zip(*choices, strict=True)]
    if math.prod(map(len, choices)) > _MOST_ALTERNATIVES or sum(len(c) > 1 for c in choices) > 1:
        return [[block] for block in blocks]
    return [list(each) for each in product(*choices)]


def _merged(blocks: list[RateBlock]) -> list[RateBlock]:
    lines: dict[Label | None, Line] = {}
    for block in blocks:
        for name, line in block.lines.items():
            if not lines.setdefault(name, {}).keys().isdisjoint(line):
                return blocks
            lines[name] |= line
    notes = tuple(dict.fromkeys(note for block in blocks for note in block.notes))
    return [replace(blocks[0], lines=lines, notes=notes)]


def joined(blocks: Sequence[RateBlock], where: str) -> tuple[RateBlock, ...]:
    """One table's blocks, checked and in order of time."""
    result: list[RateBlock] = []
    reached = 0.0
    for block in sorted(blocks, key=lambda each: -PERIODS_IN_A_YEAR.get(each.key, 0)):
        if per_year := PERIODS_IN_A_YEAR.get(block.key):
            # Some tables give a year both in parts and whole.
            lines = {
                name: {at: rate for at, rate in line.items() if _end(at) / per_year > reached}
                for name, line in block.lines.items()
            }
            if lines != block.lines:
                block = replace(block, lines={n: line for n, line in lines.items() if line})
                block = block.noted("periods that the finer table covers are left out")
            if not block.lines:
                continue
            if not result and block.labels[0].low > 1 and not block.prefix:
                block = block.noted(
                    f"nobody moves before {block.key.lower()} {block.labels[0].low}"
                )
            reached = _end(block.labels[-1]) / per_year
        result.append(checked(block, where))
    return tuple(result)


def selected(blocks: Sequence[RateBlock], age: int, where: str) -> tuple[dict[int, float], str]:
    """The rates by attained age of a life selected at `age`, and in words what they are."""
    select, *rest = blocks
    is_yearly = select.line_key and PERIODS_IN_A_YEAR.get(select.key) == 1
    if not is_yearly or any(block.key != AGE for block in rest):
        raise InputError(f"{where}: it is not one select table. Leave out the select age.")
    ages = select.line_labels
    line = next((select.lines[each] for each in ages if each.low == age), None)
    if line is None or any(label != Label(label.low) for label in line):
        raise InputError(
            f"{where}: it has no single row of select rates for age {age}. Choose one of its "
            f"select ages, which run from {ages[0].low} to {ages[-1].low}."
        )
    rates = {age + year.low - 1: line[year] for year in in_order(line)}
    method = f"selected at {age}: {len(rates)} years of select rates"
    last = max(rates)
    for block in rest:
        rates |= {each.low: rate for each, rate in block.lines[None].items() if each.low > last}
    return rates, method + ", then ultimate" * bool(rest)


def block_rows(block: RateBlock, move: str, sex: str | None = None) -> Rows:
    """Two keys make a grid. With a sex, there is a row for each rate."""
    header = f"{block.prefix} {move}".strip()
    labels, names = block.labels, block.line_labels
    if sex or not block.line_key:
        rows: Rows = [[*filter(None, (block.line_key, block.key, sex and "Sex")), header]]
        for name in sorted(block.lines, key=lambda each: each.low if each else 0):
            line = block.lines[name]
            rows += [
                [*map(label_cell, filter(None, (name, at))), *[sex] * bool(sex), line[at]]
                for at in in_order(line)
            ]
        return rows
    rows = [[block.key, *map(label_cell, names)]]
    rows += [[label_cell(at), *(block.lines[name].get(at) for name in names)] for at in labels]
    if block.key != POLICY_YEAR:
        return [[header, block.line_key], *rows]
    rows[0][0] = block.line_key
    return [[header, block.key], *map(list, zip(*rows, strict=True))]


def stacked(blocks: Iterable[Rows]) -> Rows:
    """Blocks under one another, with an empty row between, in rows of equal length."""
    rows = [row for block in blocks for row in (*block, [])][:-1]
    width = max(map(len, rows))
    return [[*row, *[None] * (width - len(row))] for row in rows]


def describe(block: RateBlock) -> str:
    def span(key: str, labels: list[Label]) -> str:
        return f"{key.lower()} {labels[0].low} to {labels[-1].high or label_cell(labels[-1])}"

    keys = span(block.key, block.labels)
    if block.line_key:
        keys = f"{span(block.line_key, block.line_labels)} and {keys}"
    return f"by {keys}" + (f" ({'; '.join(block.notes)})" if block.notes else "")
