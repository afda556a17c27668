"""Claims condensed into tables: what one that begins in a given span of time goes on to count.

Over a span, with ξ running from -1/2 to 1/2, a channel's count in each month is taken to be
mean + slope·ξ. If n0 claims begin in the span, and their ξ add up to n1, they then count
n0·mean + n1·slope. A span is a whole year of age, or else a piece of one month: a month is cut
wherever a claim that begins there gains or loses an instalment, or meets a rate a month sooner.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ltcxl.compiling import inlined, inner, lean
from ltcxl.projection.claims.following import (
    QUARTER,
    Cap,
    Claim,
    Counts,
    Room,
    follow_claim,
    place_of,
)
from ltcxl.projection.moves.lanes import LANES, add_to, filled, load, put
from ltcxl.projection.moves.rates import ClaimRates
from ltcxl.projection.moves.steps import EARLY, GAUSS, LATE, SAME_MONTH, Side
from ltcxl.projection.terms.cover import RECOVERIES, Channels
from ltcxl.types import Floats, Integers, Records

# A piece of a month that is no wider than this is valued at its middle alone.
_NARROW = 0.15


class Table(NamedTuple):
    """The counts of some spans in each of some years of age, without their trailing zeros."""

    # [year, cell]: for each span, channel and size of pool, its [entry, mean or slope, month].
    # Single precision halves the memory that each policy reads, and errs by under 1e-7.
    cells: NDArray[np.float32]
    # [year, span, channel, size of pool]
    offsets: Integers
    lengths: Integers


class Spans(NamedTuple):
    # The edges of a month's pieces, from 0 to 1.
    pieces: Floats
    # 1 if a claim goes the same way in whichever month of the year it begins, and otherwise 12.
    months: int


class Onsets(NamedTuple):
    """The claims that begin at one age."""

    age: int
    # In months from that birthday, the last date of any policy.
    last_date: int
    # By entry: the slot in which it begins, or NOWHERE if none does at this age.
    slots: Integers
    # The months of the year whose claims are followed, and their `blend_of`.
    months: Integers
    blend: Floats


def empty_table(years: int, spans: int, channels: int, sizes: int, cells: int = 0) -> Table:
    offsets, lengths = np.zeros((2, years, spans, channels, sizes), dtype=np.int64)
    return Table(np.zeros((years, cells), np.float32), offsets, lengths)


def enlarged(table: Table, cells: int) -> Table:
    """The table with room for at least so many cells in each year."""
    if cells <= table.cells.shape[1]:
        return table
    larger = np.zeros((len(table.cells), 2 * cells), np.float32)
    for year in np.flatnonzero(table.lengths.any(axis=(1, 2, 3))):
        larger[year, : table.cells.shape[1]] = table.cells[year]
    return table._replace(cells=larger)


def pieces_of(rates: ClaimRates, cover: Channels) -> Floats:
    channels = cover.channels
    lags = np.concatenate([rates.periods["start"], channels["deferred"], channels["until"]])
    cuts = np.sort(np.append(-lags[np.isfinite(lags)] % 1.0, 0.0))
    inner_cuts = cuts[np.diff(cuts, append=1.0) > 10 * SAME_MONTH][1:]
    return np.concatenate([[0.0], inner_cuts, [1.0]])


@cache
def blend_of(followed: tuple[int, ...]) -> Floats:
    """[month of onset, month followed]: the polynomial through the months that are followed."""
    powers = np.vander(np.arange(12.0) / 6 - 1, len(followed))
    return np.asarray(np.round(powers @ np.linalg.inv(powers[list(followed)]), 12))


@lean
def condense(
    side: Side,
    rates: ClaimRates,
    cover: Channels,
    spans: Spans,
    onsets: Onsets,
    cap: Cap,
    room: Room,
    work: Counts,
    by_piece: Table,
    piece_year: int,
    by_year: Table,
    year: int,
) -> tuple[int, int]:
    """Put the claims that begin at one age into a year of each table. A negative `piece_year`
    keeps no pieces. Returns the cells that each table needs: with fewer, it is not filled.

    `work` has room for the counts of the year, of one piece, and of each month followed.
    """
    pieces, stored, age = len(spans.pieces) - 1, 0, onsets.age
    whole, piece, entries = part_of(work, 0), part_of(work, 1), len(onsets.slots)
    is_alike, is_blended = spans.months == 1, 1 < len(onsets.months) < 12
    for number in range(pieces):
        low, width = spans.pieces[number], spans.pieces[number + 1] - spans.pieces[number]
        points = 1 if width <= _NARROW else 2
        for month in range(spans.months):
            for at in range(len(onsets.months)):
                if month != (0 if is_blended else onsets.months[at]):
                    continue
                for point in range(points):
                    place = 0.5 if points == 1 else LATE if point else EARLY
                    onset, slope = (
                        onsets.months[at] + low + place * width,
                        (place - 0.5) / (2 * GAUSS**2),
                    )
                    claim = Claim(
                        onset, onset, onsets.last_date, age, age, 0.0, 0.0, 0.0, 1 / points, slope
                    )
                    out = part_of(work, 2 + at if is_blended else 1)
                    follow_claim(side, rates, cover, claim, onsets.slots, cap, room, out)
            for at in range(len(onsets.months) if is_blended else 0):
                share, later = onsets.blend[month, at], month - onsets.months[at]
                _add_moved(
                    cover.channels, part_of(work, 2 + at), piece, later, 0, share, 0.0, share
                )
            for later in range(12 if is_alike else 1):
                share, middle = width / 12, (month + later + low + width / 2) / 12 - 0.5
                _add_moved(
                    cover.channels, piece, whole, later, later, share, 12 * share * middle, share**2
                )
            if piece_year >= 0:
                stored = store(
                    piece, entries, by_piece, piece_year, month * pieces + number, stored
                )
            clear(piece)
        for at in range(len(onsets.months) if is_blended else 0):
            clear(part_of(work, 2 + at))
    needed = store(whole, entries, by_year, year, 0, 0)
    clear(whole)
    return stored, needed


@inlined
def part_of(work: Counts, number: int) -> Counts:
    return Counts(work.counts[number], work.lengths[number])


@inlined
def shift_of(counts: int, months: int) -> int:
    """How far a channel's counts move along for a claim that begins so many months later."""
    return months if counts <= RECOVERIES else place_of(counts, months + QUARTER // 2)


@inner
def _add_moved(
    channels: Records,
    given: Counts,
    to: Counts,
    months: int,
    by_quarter: int,
    mean: float,
    mean_to_slope: float,
    slope: float,
) -> None:
    """Add counts at some weights, moved on by `months`, or if so counted, `by_quarter`."""
    for channel in range(len(channels)):
        counts = channels[channel].counts
        shift = shift_of(counts, months if counts <= RECOVERIES else by_quarter)
        for size in range(given.lengths.shape[1]):
            length = given.lengths[channel, size]
            if not length or not mean:
                continue
            to.lengths[channel, size] = max(to.lengths[channel, size], shift + length)
            for entry in range(given.counts.shape[2]):
                source, target = given.counts[channel, size, entry], to.counts[channel, size, entry]
                for month in range(max(-shift, 0), length, LANES):
                    means, slopes = load(source, (0, month)), load(source, (1, month))
                    add_to(target, (0, month + shift), mean * means)
                    add_to(target, (1, month + shift), mean_to_slope * means + slope * slopes)


@inner
def store(counts: Counts, entries: int, table: Table, year: int, span: int, stored: int) -> int:
    """Copy the counts into the table after so many `stored` cells, and return the new number."""
    for channel in range(counts.lengths.shape[0]):
        for size in range(counts.lengths.shape[1]):
            length = -(-counts.lengths[channel, size] // LANES) * LANES
            table.offsets[year, span, channel, size] = stored
            table.lengths[year, span, channel, size] = length
            for line in range(2 * entries if length else 0):
                for month in range(
                    0, length if stored + length <= table.cells.shape[1] else 0, LANES
                ):
                    found = load(counts.counts, (channel, size, line // 2, line % 2, month))
                    put(table.cells, (year, stored + month), found)
                stored += length
    return stored


@inner
def clear(counts: Counts) -> None:
    for channel in range(counts.lengths.shape[0]):
        for size in range(counts.lengths.shape[1]):
            length = counts.lengths[channel, size]
            for line in range(2 * counts.counts.shape[2] if length else 0):
                for month in range(0, length, LANES):
                    put(counts.counts, (channel, size, line // 2, line % 2, month), filled(0.0))
            counts.lengths[channel, size] = 0
