"""From entries, each with a label for every key, to a table with no gap and no overlap."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from ltcxl.errors import InputError
from ltcxl.inputs.cells.ages import AgeLabel, describe_value, years_covered
from ltcxl.inputs.limits import MOST_TABLE_CELLS
from ltcxl.models.tables import AGE, CLAIM_AGE, CLAIM_KEYS, DATE, ISSUE_AGE, PERIODS, Axis
from ltcxl.types import Floats, Integers

_INTERPOLATED = (ISSUE_AGE, CLAIM_AGE)


@dataclass(frozen=True)
class Entries:
    keys: tuple[str, ...]
    # By entry: a label for each key, and [entry, move].
    labels: Sequence[tuple[AgeLabel, ...]]
    values: Floats
    # Where an entry stands in the range, as in "row 5, column 3".
    place: Callable[[int], str]
    # Opens each message, and names the block.
    where: str
    # If there are any, a label of Date is a place among these.
    days: tuple[int, ...] = ()

    def named(self, values: Sequence[int]) -> str:
        pairs = zip(self.keys, values, strict=True)
        return ", ".join(
            describe_value(key, self.days[value] if key == DATE and self.days else value)
            for key, value in pairs
        )


@dataclass
class Filled:
    axes: tuple[Axis, ...]
    values: Floats
    closes: bool
    last_periods: Floats | None = None
    warnings: list[str] = field(default_factory=list)


def from_survivors(entries: Entries) -> Entries:
    """Each period's probability of leaving. Periods count those completed; ages are exact."""
    along = [at for at, key in enumerate(entries.keys) if key in PERIODS or key == AGE]
    if not along:
        raise InputError(f"{entries.where} has survivors, but no Age or periods. Add that key.")
    at, counts = along[-1], entries.values[:, 0].tolist()
    key = entries.keys[at]
    lines: dict[tuple[AgeLabel, ...], list[tuple[int, int]]] = {}
    for entry, labels in enumerate(entries.labels):
        if labels[at].high is not None:
            raise InputError(
                f"{entries.where} has a band of {key} in {entries.place(entry)}. Survivors are "
                "counted at one moment: give single values."
            )
        lines.setdefault(labels[:at] + labels[at + 1 :], []).append((labels[at].low, entry))
    kept, labelled, rates = [], [], []
    for others, line in lines.items():
        line.sort()
        if len(line) < 2 or not counts[line[0][1]]:
            raise InputError(
                f"{entries.where} needs survivors at two values of {key} or more, the first above "
                f"0, from {entries.place(line[0][1])}. Add them."
            )
        for (start, before), (end, after) in pairwise(line):
            cell = f"{entries.named([label.low for label in entries.labels[after]])}"
            if end != start + 1:
                fault = "twice" if end == start else f"after a gap, with no {key} {start + 1}"
                raise InputError(
                    f"{entries.where} gives {cell} {fault} ({entries.place(after)}). Give the "
                    "survivors once for each period."
                )
            if counts[after] > counts[before] * (1 + 1e-12):
                raise InputError(
                    f"{entries.where} has survivors that rise from {counts[before]:.15g} to "
                    f"{counts[after]:.15g} at {cell} ({entries.place(after)}). Survivors cannot "
                    "increase: correct one of the two."
                )
            kept.append(after)
            labelled.append((*others[:at], AgeLabel(start if key == AGE else end), *others[at:]))
            rates.append(max(1.0 - counts[after] / counts[before], 0.0) if counts[before] else 1.0)
    return replace(
        entries,
        labels=labelled,
        values=np.array(rates)[:, None],
        place=lambda entry: entries.place(kept[entry]),
    )


def fill(entries: Entries, may_be_ragged: bool = True) -> Filled:
    if DATE not in entries.keys:
        return _fill(entries, may_be_ragged)
    # A date holds until the next, so the dates are numbered and not spelt out day by day.
    at = entries.keys.index(DATE)
    days = tuple(sorted({labels[at].low for labels in entries.labels}))
    labels = [
        (*own[:at], AgeLabel(days.index(own[at].low)), *own[at + 1 :]) for own in entries.labels
    ]
    filled = _fill(replace(entries, labels=labels, days=days), may_be_ragged)
    axis = Axis(DATE, days[0], days[-1], days=days)
    return replace(filled, axes=(*filled.axes[:at], axis, *filled.axes[at + 1 :]))


def _fill(entries: Entries, may_be_ragged: bool) -> Filled:
    keys = entries.keys
    extents = [_extents(entries, at) for at in range(len(keys))]
    axes = tuple(axis for axis, *_ in extents)
    owners = _owners(entries, extents)
    # Between the listed values of an interpolated key there are no entries to look for.
    listed = [np.arange(axis.first, axis.last + 1) for axis in axes]
    for at in (at for at, key in enumerate(keys) if key in _INTERPOLATED):
        used = (np.moveaxis(owners, at, 0).reshape(len(listed[at]), -1) >= 0).any(axis=1)
        owners, listed[at] = owners.compress(used, axis=at), listed[at][used]
    _fill_ages_before_the_claim(owners, keys, listed)

    closes = any(axis.key == AGE and are_single for axis, *_, are_single in extents)
    filled = Filled(axes, entries.values[owners], closes)
    clock = next((at for at, key in enumerate(keys) if key in PERIODS), None)
    is_by_claim = not CLAIM_KEYS.isdisjoint(keys)
    if clock is not None:
        _end_lines(entries, owners, listed, clock, not is_by_claim, filled)
        _find_last_periods(entries, owners, listed, clock, filled)
    elif may_be_ragged and AGE in keys and len(keys) > 1 and not is_by_claim:
        _end_lines(entries, owners, listed, keys.index(AGE), True, filled)
    elif (owners < 0).any():
        raise _missing(entries, listed, np.argwhere(owners < 0)[0])
    for at, axis in enumerate(axes):
        if len(listed[at]) <= axis.last - axis.first:
            _interpolate(filled, at, listed[at])
    # The cache hands the same model to every caller.
    filled.values.flags.writeable = False
    return filled


def _extents(entries: Entries, at: int) -> tuple[Axis, Integers, Integers, bool]:
    """A key's axis; each entry's first position and end on it; whether all labels are single."""
    key = entries.keys[at]
    index: dict[AgeLabel, int] = {}
    of_entry = np.array([index.setdefault(labels[at], len(index)) for labels in entries.labels])
    labels = sorted(index, key=lambda label: label.low)
    if key in PERIODS and labels[0].low == 0:
        place = entries.place(int(np.argmax(of_entry == index[labels[0]])))
        raise InputError(
            f"{entries.where} has {key} 0 in {place}, but the first period is 1. Number them from "
            "1; only under a header with (survivors) do they count from 0."
        )
    spans = [(label.high or label.low) + 1 - label.low for label in labels]
    if key in (AGE, *_INTERPOLATED) and len({label.low for label in labels}) == len(labels):
        where = entries.where if key == AGE else f"{entries.where} ({key})"
        covered = years_covered(labels, where, key in _INTERPOLATED)
        spans = [1 if label.high is None else n for label, n in zip(labels, covered, strict=True)]
        if len(labels) > 1 and labels[-2].low + spans[-2] > labels[-1].low:
            # "Over 60" after "50-60".
            labels[-1], written = AgeLabel(labels[-1].low + 1, is_open=True), labels[-1]
            index[labels[-1]] = index.pop(written)
    first, end = labels[0].low, max(label.low + n for label, n in zip(labels, spans, strict=True))
    starts, ends = np.empty((2, len(labels)), dtype=np.int64)
    for label, span in zip(labels, spans, strict=True):
        starts[index[label]] = label.low - first
        ends[index[label]] = (end if label.is_open else label.low + span) - first
    axis = Axis(key, first, end - 1, any(label.is_open for label in labels))
    # "110+" may end a table by single ages, but alone it is a band.
    are_single = max(spans) == 1 and not labels[0].is_open
    return axis, starts[of_entry], ends[of_entry], are_single


def _owners(entries: Entries, extents: list[tuple[Axis, Integers, Integers, bool]]) -> Integers:
    """[*axes]: the entry that gives each cell, or -1."""
    shape = [axis.last + 1 - axis.first for axis, *_ in extents]
    if math.prod(shape) * entries.values.shape[1] > MOST_TABLE_CELLS:
        raise InputError(
            f"{entries.where} spans more than {MOST_TABLE_CELLS:,} values once its bands are spelt "
            "out. Use fewer keys, and end each with an open band such as 37+."
        )
    count = len(entries.labels)
    starts = np.array([each[1] for each in extents], dtype=np.int64).reshape(-1, count)
    ends = np.array([each[2] for each in extents], dtype=np.int64).reshape(-1, count)
    owners = np.full(shape, -1, dtype=np.int64)
    remaining = np.arange(count)
    if shape:
        single = np.flatnonzero((ends - starts == 1).all(axis=0))
        cells, first = np.unique(np.ravel_multi_index(tuple(starts[:, single]), shape), True)
        owners.flat[cells] = single[first]
        remaining = np.delete(remaining, single[first])
    for entry in remaining.tolist():
        region = owners[tuple(map(slice, starts[:, entry], ends[:, entry])) or ...]
        if (region >= 0).any():
            at = np.argwhere(region >= 0)[0]
            cell = entries.named(at + starts[:, entry] + [axis.first for axis, *_ in extents])
            places = " and ".join(map(entries.place, sorted((region[tuple(at)], entry))))
            raise InputError(
                f"{entries.where} gives {cell or 'its value'} twice, in {places}: they overlap. "
                "Keep one, or add the key that tells them apart, such as Sex or Class."
            )
        region[...] = entry
    return owners


def _fill_ages_before_the_claim(
    owners: Integers, keys: tuple[str, ...], listed: list[Integers]
) -> None:
    """Nobody is younger than their claim age, so those cells may be left out."""
    if AGE not in keys or CLAIM_AGE not in keys:
        return
    places = keys.index(AGE), keys.index(CLAIM_AGE)
    ages, claim_ages = (listed[at] for at in places)
    if (np.diff(claim_ages) == 1).all():
        view = np.moveaxis(owners, places, (0, 1))
        for row in range(len(ages) - 2, -1, -1):
            later = slice(int(np.searchsorted(claim_ages, ages[row], "right")), None)
            np.copyto(view[row, later], view[row + 1, later], where=view[row, later] < 0)


def _missing(entries: Entries, listed: list[Integers], at: Sequence[int] | Integers) -> InputError:
    cell = entries.named([values[index] for values, index in zip(listed, at, strict=True)])
    return InputError(
        f"{entries.where} has a gap: the value for {cell} is missing or empty. Add it, or write "
        "bands such as 4-12."
    )


def _end_lines(
    entries: Entries,
    owners: Integers,
    listed: list[Integers],
    along: int,
    may_start_late: bool,
    filled: Filled,
) -> None:
    """Lines along one key may end early, as a triangle's do, but may have no hole."""
    given = owners >= 0
    begun = np.logical_or.accumulate(given, axis=along)
    lasts = np.flip(np.logical_or.accumulate(np.flip(given, along), axis=along), along)
    holes = (~given & lasts & (begun | (not may_start_late))) | (~begun & ~lasts)
    if holes.any():
        raise _missing(entries, listed, np.argwhere(holes)[0])
    last = np.take_along_axis(owners, lasts.sum(axis=along, keepdims=True) - 1, along)
    held = entries.values[last]
    if entries.keys[along] == AGE:
        # A generation that stops while some are alive has no rates that could hold on.
        held = np.where(held.sum(axis=-1, keepdims=True) >= 1, held, np.nan)
    filled.values = np.where(lasts[..., None], filled.values, held)
    filled.values[~begun] = np.nan


def _find_last_periods(
    entries: Entries, owners: Integers, listed: list[Integers], clock: int, filled: Filled
) -> None:
    count = len(listed[clock])
    last = count - 1 - np.argmax(np.flip(owners >= 0, clock), axis=clock, keepdims=True)
    final = np.take_along_axis(owners, last, clock)
    is_open = np.array([entries.labels[entry][clock].is_open for entry in final.ravel().tolist()])
    filled.last_periods = np.where(is_open.reshape(last.shape), np.inf, listed[clock][last])
    short = np.argwhere(last < count - 1)
    if not len(short):
        return
    short[:, clock] = last[last < count - 1] + 1
    steps = [np.diff(last, axis=at) for at in range(last.ndim)]
    if any((step > 0).any() and (step < 0).any() for step in steps):
        # The lines of a triangle shorten steadily. Blame one that is shorter than its neighbours.
        raise _missing(entries, listed, short[short[:, clock].argmin()])
    key = entries.keys[clock]
    for at in (at for at, other in enumerate(entries.keys) if other in _INTERPOLATED):
        reached = listed[at][short[:, at]] + listed[clock][short[:, clock]] / PERIODS[key]
        if reached.min() >= 100 or (len(short) > 1 and np.ptp(reached) <= 1):
            return
    cell = entries.named([values[index] for values, index in zip(listed, short[0], strict=True)])
    filled.warnings.append(f"has no value for {cell}: that line is read as ending before it")


def _interpolate(filled: Filled, at: int, listed: Integers) -> None:
    wanted = np.arange(listed[0], listed[-1] + 1)
    below, above = np.searchsorted(listed, wanted, "right") - 1, np.searchsorted(listed, wanted)
    weights = (wanted - listed[below]) / np.maximum(listed[above] - listed[below], 1)
    low, high = (filled.values.take(side, axis=at) for side in (below, above))
    filled.values = low + weights.reshape(-1, *[1] * (low.ndim - at - 1)) * (high - low)
    if (periods := filled.last_periods) is not None:
        filled.last_periods = np.minimum(periods.take(below, axis=at), periods.take(above, axis=at))
