"""One batch, from its starts to its results: its tables are made, and its policies go through them."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ltcxl.contracts.accounts import ACCOUNTS, account_of
from ltcxl.contracts.interest import Interest
from ltcxl.projection.batches import Batch, Setting, pattern_of
from ltcxl.projection.claim import HALF_YEAR, Cap, Counts, empty_room
from ltcxl.projection.contracts import EARLIEST, END, Contract
from ltcxl.projection.cover import ARREARS, COVER, LIVES, PAID, TIME, Cover, cover_of
from ltcxl.projection.feeding import SHARE
from ltcxl.projection.lanes import LANES, padded
from ltcxl.projection.lives import empty_year
from ltcxl.projection.moves import NOWHERE, SAME_MONTH, Side
from ltcxl.projection.passes import POLICY, Outside, OwnClaim, Results, Tables, project_policies
from ltcxl.projection.payments import LINES, NEW_CLAIMS, Prices, empty_purse
from ltcxl.projection.pool_used import LARGEST_POOL, POWERS
from ltcxl.projection.pools import shares_of, sizes_for, whole_pools
from ltcxl.projection.rates import ClaimRates, Sides, claim_rates, sides_of
from ltcxl.projection.tables import (
    Onsets,
    Spans,
    blend_of,
    condense,
    empty_table,
    enlarged,
    pieces_of,
)
from ltcxl.types import SAME_DATE, Floats, Integers, Records

# Room after the last date: for a lump sum paid at its year's end, and for a table moved along.
_SPARE_MONTHS = 64
# Where a claim's course changes smoothly with its month of onset, only these months are followed.
# That is not so if it may soon be in a state with one-year probabilities.
_FEW_MONTHS, _YEARS_TO_AN_ANNUAL_STATE = (0, 3, 8, 11), 8
# So many months after or before a date is still apart from it.
_A_MOMENT = 1e-6


class Outcome(NamedTuple):
    # [start, account]: the values of its payments, and of the single premium and its shares.
    values: Floats
    at_issue: Floats
    # [start, state, lives or premiums paid], of a history.
    readings: Floats
    # [total, measure, line, month from the start], for the totals that `targets` names.
    totals: Floats
    targets: Integers


def project_batch(setting: Setting, batch: Batch) -> Outcome:
    return _Work(setting, batch).outcome()


@dataclass(frozen=True, eq=False)
class _Work:
    setting: Setting
    batch: Batch

    def outcome(self) -> Outcome:
        """Ages go from the oldest down, since a policy reads those from its own age on."""
        policies, cover, sides, months = self.policies, self.cover, self.sides, self.months
        channels, entries = len(cover.channels.channels), max(len(sides.entries), 1)
        ages = policies["age"] + np.floor(policies["start"] / 12 + SAME_DATE).astype(np.int64)
        sizes = self.sizes
        # Neighbours with one pool read the same rows of the tables.
        order = np.lexsort([policies["pool"], ages])
        in_pieces, reach = self._ages_in_pieces(ages)
        spans = Spans(pieces_of(self.claim_rates, cover.channels), 12 if self._month_matters else 1)
        units, years = self.units, len(self.units)
        pieces, width = len(spans.pieces) - 1, (channels, len(sizes) + 1)
        by_year = empty_table(years, 1, *width)
        by_piece = empty_table(reach + 1, pieces * spans.months, *width)
        periods, largest = len(self.claim_rates.periods), sizes.max(initial=0.0)
        room = empty_room(sides.inside, entries, channels, periods, len(sizes), largest)
        work = _empty_counts((2 + len(_FEW_MONTHS), *width), entries, months)

        results, targets = self._empty_results(order)
        tallies = np.zeros((2, len(cover.tallies.tallies), months))
        fixed = policies[order], self.bounds[order], self.cuts[order], cover, self.outside
        own_claim, prices = self._own_claim(), self._prices(order)
        year_room = empty_year(sides.outside, entries, self.cuts.shape[1], pieces, months)
        rooms = year_room, np.zeros(POWERS, SHARE), *tallies, empty_purse(len(cover.parts), months)
        ends = np.searchsorted(ages[order], self.first_age + np.arange(years + 1)).tolist()
        for year in reversed(range(int(ages.min()) - self.first_age, years)):
            age, cap = self.first_age + year, Cap(sizes, self.draws, 12 * year, 1 / units[year])
            claim = self._onsets_at(age), cap, room, work
            place = year % (reach + 1) if age in in_pieces else -1
            while len(sides.entries):
                needed = condense(
                    sides.inside,
                    self.claim_rates,
                    cover.channels,
                    spans,
                    *claim,
                    by_piece,
                    place,
                    by_year,
                    year,
                )
                if needed[0] <= by_piece.cells.shape[1] and needed[1] <= by_year.cells.shape[1]:
                    break
                by_piece, by_year = enlarged(by_piece, needed[0]), enlarged(by_year, needed[1])
            if ends[year] < ends[year + 1]:
                tables = Tables(by_year, by_piece, spans, self.first_age, sizes, units)
                project_policies(
                    ends[year], ends[year + 1], *fixed, tables, own_claim, prices, *rooms, results
                )

        back = np.argsort(order)
        values, readings = results.values[back, :NEW_CLAIMS], self._read(results.readings[back])
        return Outcome(values, self._at_issue(), readings, results.totals, targets)

    @cached_property
    def contracts(self) -> tuple[list[Contract], Integers]:
        """Those of the batch, and each start's own."""
        numbers, places = np.unique(self.batch.starts.contracts, return_inverse=True)
        return [self.setting.contracts[number] for number in numbers], places

    @property
    def contract(self) -> Contract:
        """One that stands for all in what they share."""
        return self.setting.contracts[self.batch.starts.contracts[0]]

    @cached_property
    def sides(self) -> Sides:
        setting, shape = self.setting, self.contract.shape
        stays = (each for each in shape.streams if each.trigger == "stay" and not each.at_issue)
        paid = {state for each in stays for state in each.states}
        # A history also counts those who have gone.
        paid = set(range(len(setting.model.states))) if setting.for_history else paid
        return sides_of(setting.model, setting.lives, shape.claim_states, paid)

    @cached_property
    def cover(self) -> Cover:
        setting = self.setting
        return cover_of(setting.model, self.contract.shape, self.sides, setting.for_history)

    @cached_property
    def claim_rates(self) -> ClaimRates:
        setting, starts = self.setting, self.batch.starts
        life = int(setting.claim_lives[starts.lives[0]])
        age, claimants = int(setting.ages[life]), self.policies["claim_slot"] != NOWHERE
        youngest = int(self.policies["claim_age"][claimants].min(initial=age))
        states = self.contract.shape.claim_states
        return claim_rates(setting.model, age, *setting.assumptions[life], states, youngest)

    @cached_property
    def years_from_issue(self) -> Floats:
        return self.setting.bounds(self.batch.starts, self.batch.issued)

    @cached_property
    def bounds(self) -> Floats:
        """[start, stream, bound], in months from the birthday."""
        return np.asarray(12 * self.years_from_issue + self.batch.issued[:, None, None])

    @cached_property
    def first_age(self) -> int:
        return int(self.setting.ages[self.batch.starts.lives].min())

    @cached_property
    def last_date(self) -> int:
        """The latest of any policy, in months from the birthday at the first age."""
        policies = self.policies
        return int((policies["last_date"] + 12 * (policies["age"] - self.first_age)).max())

    @property
    def months(self) -> int:
        last = self.last_date + math.ceil(self.contract.shape.waiver)
        return padded(last * LANES // HALF_YEAR + _SPARE_MONTHS)

    def _covers(self, states: Integers, durations: Floats) -> Floats:
        """What reductions have left to lives that have been in some states for so long."""
        starts, shape = self.batch.starts, self.contract.shape
        covers, entered = np.ones(len(starts)), np.maximum(starts.times - durations, 0.0)
        years = np.floor(entered + SAME_DATE).astype(np.int64)
        is_late = (starts.times > 0) | (durations < 0)
        for index, reduction in enumerate(shape.reductions, len(shape.streams)):
            start, end, _ = self.years_from_issue[:, index].T
            applies = (
                is_late & (start <= entered) & (entered < end) & np.isin(states, reduction.states)
            )
            covers *= np.where(applies, self.levels[self.contracts[1], index, years], 1.0)
        return covers

    @cached_property
    def levels(self) -> Floats:
        return np.array([each.levels for each in self.contracts[0]])

    @cached_property
    def pools(self) -> tuple[Floats, Floats, Floats]:
        """What is left, in the money of the pool at issue; and the cover, before and after a move."""
        starts, (contracts, own) = self.batch.starts, self.contracts
        has_moved = starts.moved_from != NOWHERE
        before = self._covers(
            np.where(has_moved, starts.moved_from, starts.states), starts.durations
        )
        after = np.where(has_moved, self._covers(starts.states, 0 * starts.times - 1e-12), before)
        if self.contract.pool is None:
            return np.full(len(starts), np.inf), before, after
        years = np.floor(starts.times + SAME_DATE).astype(np.int64)
        ahead = np.arange(years.max() + 1.0)
        grown = np.array([each.pool.grown(ahead) for each in contracts if each.pool])[own, years]
        left = starts.pools_left / (grown * np.maximum(before, 1e-300))
        return np.where(np.isnan(left), starts.pools, left) * (before > 0), before, after

    @cached_property
    def policies(self) -> Records:
        setting, batch, starts = self.setting, self.batch, self.batch.starts
        lives, shape, policies = setting.lives, self.contract.shape, np.zeros(len(starts), POLICY)
        policies["age"], policies["issued"] = setting.ages[starts.lives], batch.issued
        policies["first_row"] = lives.first_rows[starts.lives]
        policies["years"] = lives.year_counts[starts.lives]
        policies["terms"], policies["curve"] = self.contracts[1], starts.curves
        policies["state"], policies["moved_from"] = starts.states, starts.moved_from
        policies["slot"] = _slots(self.sides.outside, len(setting.model.states))[starts.states]
        policies["claim_slot"] = _slots(self.sides.inside, len(setting.model.states))[starts.states]

        birthdays = batch.issued - 12 * (starts.ages - policies["age"])
        policies["birthday"] = np.where(np.abs(birthdays) > SAME_MONTH, birthdays, 0.0)
        start = _on_dates(12 * starts.times) + batch.issued
        is_claimant, has_moved = policies["claim_slot"] != NOWHERE, starts.moved_from != NOWHERE
        durations = np.where(has_moved, 0.0, starts.durations)
        policies["onset"] = start - 12 * durations
        policies["claim_age"] = np.floor(starts.ages + starts.times - durations + SAME_DATE)
        policies["start"] = np.where(
            is_claimant, start, _beside_birthday(start, policies["birthday"])
        )
        policies["curve_age"] = 12 * starts.curve_ages
        policies["first_year_end"] = policies["start"] + 12 * bool(lives.first_year_rows)
        read = _on_dates(12 * starts.read_at) + batch.issued
        ends = (
            read + 1
            if setting.for_history
            else self.bounds[:, : len(shape.streams), END].max(axis=1)
        )
        policies["last_date"] = np.ceil(
            np.maximum(ends, policies["start"] + _A_MOMENT) - SAME_MONTH
        )
        policies["read_at"] = np.floor(read)

        left, before, after = self.pools
        was_in_force = (left > 0) | (not shape.ends_policy)
        is_in_force = was_in_force & ((after > 0) | (not shape.ends_policy))
        policies["weights"][:, LIVES], policies["weights"][:, COVER] = (
            is_in_force,
            after * is_in_force,
        )
        policies["weights"][:, PAID] = starts.premiums_paid * is_in_force
        policies["moved_from"][~was_in_force] = NOWHERE
        policies["claim_slot"][~is_in_force] = NOWHERE
        policies["cover_before"], policies["paid_before"] = before, starts.premiums_paid
        growth = (self.contract.steady_growth if shape.draws else None) or 1.0
        left = np.divide(
            left, batch.largest_draws, out=left + np.inf, where=batch.largest_draws > 0
        )
        policies["pool"] = left * growth ** (policies["age"] - self.first_age)
        waiting = self.bounds[:, shape.draws, EARLIEST]
        policies["pool_waits_until"] = waiting.max(axis=1, initial=-np.inf)
        return policies

    @cached_property
    def cuts(self) -> Floats:
        """[start, cut]: the times at which its new claims change."""
        waiting = np.flatnonzero(self.contract.shape.waiting)
        return np.column_stack([self.policies["first_year_end"], self.bounds[:, waiting, EARLIEST]])

    def _ages_in_pieces(self, ages: Integers) -> tuple[set[int], int]:
        """The ages at which some policy's year is cut, and how far from its first that can be."""
        policies = self.policies
        start, last = policies["start"][:, None], policies["last_date"][:, None] + 12
        cuts = np.clip(np.hstack([start, self.cuts]), start, last)
        years = np.floor(cuts / 12 + SAME_DATE)
        is_inside = (cuts - 12 * years > SAME_MONTH / 2) & (cuts < last)
        cut_ages = policies["age"][:, None] + years.astype(np.int64)
        reach = (cut_ages - ages[:, None])[is_inside].max(initial=0)
        return set(np.unique(cut_ages[is_inside]).tolist()), int(reach)

    @cached_property
    def _draws_by_month(self) -> Floats:
        """[draw, month]: a month's worth of each, for the period that holds the month."""
        contract, issued = self.contract, int(self.batch.issued[0])
        months = np.arange(-12, self.months + 12)
        years, count = (months - issued) // 12, len(contract.shape.draws)
        if not count:
            return np.zeros((0, len(months)))
        if contract.steady_growth:
            return np.outer(self.batch.ratios, contract.steady_growth ** years.astype(np.float64))
        start, end = self.bounds[0, contract.shape.draws, :EARLIEST].T[:, :, None]
        covered = np.clip(end - months, 0, 1) - np.clip(start - months, 0, 1)
        levels = np.take(pattern_of(contract), years, axis=1, mode="clip")
        return np.asarray(self.batch.ratios[:, None] * levels * covered)

    @cached_property
    def draws(self) -> Floats:
        """[draw, month], as in Cap."""
        shape, monthly = self.contract.shape, self._draws_by_month
        months, draws = np.arange(self.months), np.zeros((len(monthly), self.months))
        for number, index in enumerate(shape.draws):
            timing, step = (
                self.cover.channels.draw_timings[number],
                12 // (shape.streams[index].frequency or 12),
            )
            is_due = (months - self.batch.issued[0]) % step == 0
            draws[number] = (
                step * is_due * monthly[number, months + 12 - step * (timing == ARREARS)]
            )
        return draws

    @cached_property
    def units(self) -> Floats:
        """[year]: the largest month of draws in it, or in the next year that has any."""
        years = self.last_date // 12 + 1
        units = self._draws_by_month[:, 12 : 12 * years + 12].max(axis=0, initial=0.0)
        units = units.reshape(years, 12).max(axis=1)
        drawing = np.flatnonzero(units)
        if not len(drawing):
            return np.ones(years)
        return np.asarray(
            units[drawing[np.minimum(np.searchsorted(drawing, range(years)), len(drawing) - 1)]]
        )

    @cached_property
    def sizes(self) -> Floats:
        """Those of the pools for which claims are tabulated. It also sets each policy's shares."""
        policies, channels, units = self.policies, self.cover.channels, self.units
        by_timing = [
            self.draws.max(axis=1, initial=0.0) * (channels.draw_timings == each)
            for each in range(TIME + 1)
        ]
        instalments = np.concatenate(
            [each @ channels.drawing for each in (*by_timing, sum(by_timing))]
        )
        instalments = np.unique(instalments) / units.max()
        first = units[
            np.minimum(
                policies["age"] - self.first_age + policies["start"].astype(np.int64) // 12,
                len(units) - 1,
            )
        ]
        own, largest = policies["pool"] / first, instalments.max(initial=0.0) or 1.0
        whole = whole_pools(own, policies["claim_slot"] != NOWHERE, largest)
        policies["own_share"] = np.divide(own, whole, out=np.ones(len(own)), where=own < whole)
        policies["pool"], policies["pool_shares"] = whole * first, shares_of(whole, largest)
        finite = np.isfinite(policies["pool"])
        shares = policies["pool_shares"][finite, : None if self.cover.follows_pool.any() else 1]
        wanted = shares * policies["pool"][finite, None]
        return sizes_for(wanted.ravel(), units, instalments, self.cover.ends_policy)

    @cached_property
    def _month_matters(self) -> bool:
        """Whether a claim's course depends on the month of the year of age in which it begins."""
        return self.claim_rates.age_in_claim_matters or bool(np.ptp(self.draws, axis=1).any())

    def _onsets_at(self, age: int) -> Onsets:
        rates, sides = self.claim_rates, self.sides
        annual = rates.rates.annual[min(age - rates.age, rates.years - 1) : rates.years]
        annual = annual[:_YEARS_TO_AN_ANNUAL_STATE, sides.inside.slots["state"]]
        # Nobody waits for a birthday in a state with intensities.
        slots = np.where(sides.inside.slots["waits"] & ~annual[0], NOWHERE, range(annual.shape[1]))
        months = _FEW_MONTHS if self._is_smooth and not annual.any() else tuple(range(12))
        months = months if self._month_matters else (0,)
        # A claim of a late month also stands for earlier ones, which last longer before the end.
        last_date = self.last_date - 12 * (age - self.first_age) + 11 * (months == _FEW_MONTHS)
        return Onsets(age, last_date, slots[sides.entries], np.array(months), blend_of(months))

    @cached_property
    def _is_smooth(self) -> bool:
        """Whether draws differ from month to month only by a steady growth."""
        shape = self.contract.shape
        is_monthly = all(shape.streams[index].frequency in (0, 12) for index in shape.draws)
        return not shape.draws or (is_monthly and self.contract.steady_growth is not None)

    @cached_property
    def outside(self) -> Outside:
        sides, shape, lives = self.sides, self.contract.shape, self.setting.lives
        entry_of = np.zeros(len(sides.inside.slots), dtype=np.int64)
        entry_of[sides.entries] = np.arange(len(sides.entries))
        states = sides.outside.slots["state"]
        paying = np.zeros((len(shape.streams), len(states) + 1), dtype=np.bool_)
        for own, stream in zip(paying, shape.streams, strict=True):
            if stream.category == "premium":
                own[:-1] = np.isin(states, stream.states)
                own[-1] = stream.has_claim_terms and bool(stream.states)
        return Outside(
            side=sides.outside,
            rates=lives.rates,
            first_year_rows=lives.first_year_rows,
            entry_of=entry_of,
            paying=paying,
            periods=np.array([each.frequency and 12 // each.frequency for each in shape.streams]),
            in_advance=np.array([each.timing == "advance" for each in shape.streams]),
            waiver=float(shape.waiver),
        )

    def _own_claim(self) -> OwnClaim:
        side, channels = self.sides.inside, len(self.cover.channels.channels)
        return OwnClaim(
            side=side,
            rates=self.claim_rates,
            draws=self.draws,
            size=np.zeros(1),
            start=np.zeros(1, dtype=np.int64),
            room=empty_room(side, 1, channels, len(self.claim_rates.periods), 1, LARGEST_POOL),
            counts=_empty_counts((channels, 2), 1, self.months),
            table=empty_table(1, 1, channels, 2, 4 * channels * self.months),
        )

    @cached_property
    def stream_sizes(self) -> Floats:
        """[start, stream]"""
        (contracts, own), starts = self.contracts, self.batch.starts
        factors = np.array([each.factors for each in contracts])[own]
        sizes = np.take_along_axis(starts.factors, factors, axis=1)
        of_pool = [each.of_pool for each in self.contract.streams[:-1]]
        sizes[:, of_pool] = (self.pools[0] / np.maximum(self.policies["own_share"], 1e-300))[
            :, None
        ]
        return np.column_stack([sizes, np.ones(len(sizes))])

    def _prices(self, order: Integers) -> Prices:
        contracts, curves = self.contracts[0], self.setting.curves
        knots = np.array([_knots(each, max(len(each.years) for each in curves)) for each in curves])
        forces = [-np.log(curve.discount(own)) for curve, own in zip(curves, knots, strict=True)]
        return Prices(
            levels=self.levels,
            inflation=np.array([(*each.inflation, 1.0) for each in contracts]),
            sizes=self.stream_sizes[order],
            lines=np.array([*map(account_of, self.contract.streams[:-1]), NEW_CLAIMS]),
            knots=12 * knots,
            forces=np.array(forces),
        )

    def _empty_results(self, order: Integers) -> tuple[Results, Integers]:
        starts, setting = self.batch.starts, self.setting
        targets, places = np.unique(starts.targets, return_inverse=True)
        states = len(setting.model.states) * setting.for_history
        results = Results(
            values=np.zeros((len(starts), LINES)),
            readings=np.zeros((len(starts), states, 3, 2)),
            totals=np.zeros((len(targets), 3, LINES, self.months)),
            targets=places.reshape(starts.targets.shape)[order],
            weights=starts.weights[order],
        )
        return results, targets

    def _at_issue(self) -> Floats:
        """[start, account]: the single premium of a new policy, and its shares."""
        starts, values = self.batch.starts, np.zeros((len(self.batch.starts), len(ACCOUNTS)))
        is_new = (starts.times < SAME_DATE) & (starts.states == self.contract.schedule.issue_state)
        for index, stream in enumerate(self.contract.streams):
            if stream.at_issue and self.contract.schedule.issue_state in stream.states:
                amounts = self.levels[self.contracts[1], index, 0] * self.stream_sizes[:, index]
                values[:, account_of(stream)] += (
                    is_new * amounts * self.years_from_issue[:, index, END]
                )
        return values

    def _read(self, readings: Floats) -> Floats:
        """A history between two dates, once the first one's premiums have been paid."""
        policies = self.policies
        gone = _on_dates(12 * self.batch.starts.read_at) % 1.0
        for index, stream in enumerate(self.contract.streams if readings.size else ()):
            if stream.category == "premium" and stream.frequency:
                step = 12 // stream.frequency
                begun = policies["read_at"] - step * (stream.timing == "arrears")
                start, end, _ = self.bounds[:, index].T
                is_due = (begun > start - SAME_MONTH) & (begun < end - SAME_MONTH) & (gone > 0)
                is_due &= (begun - policies["issued"]) % step == 0
                years = np.maximum(begun - policies["issued"], 0) // 12
                due = (is_due * self.levels[self.contracts[1], index, years])[:, None]
                readings[:, list(stream.states), 1, 0] += (
                    due * readings[:, list(stream.states), 2, 0]
                )
        readings = readings[:, :, :2]
        return np.asarray(readings[..., 0] + gone[:, None, None] * np.diff(readings)[..., 0])


def _empty_counts(shape: tuple[int, ...], entries: int, months: int) -> Counts:
    return Counts(np.zeros((*shape, entries, 2, months)), np.zeros(shape, dtype=np.int64))


def _slots(side: Side, states: int) -> Integers:
    """By state: the slot of a life that has not yet made its year's move."""
    slots, fresh = np.full(states, NOWHERE), np.flatnonzero(side.slots["waits"] == 0)
    slots[side.slots["state"][fresh]] = fresh
    return slots


def _on_dates(months: Floats) -> Floats:
    return np.where(np.abs(months - np.round(months)) < SAME_MONTH, np.round(months), months)


def _beside_birthday(start: Floats, birthday: Floats) -> Floats:
    """The starts of lives whose true birthday is so long after the one that they are given.

    A value bends where the start passes a birthday, so each keeps to its own side of the birthday.
    The two lives that share a policy still have the true start on average.
    """
    true_birthday = 12 * np.round((start - birthday) / 12) + birthday
    month, cut = np.floor(start), true_birthday % 1.0
    gone = start - month
    is_near = (birthday != 0) & (np.floor(true_birthday) == month) & (gone > 0)
    is_ahead, cut = gone < cut, np.where(is_near, cut, 0.5)
    given_at_end = np.where(is_ahead, gone / cut, 1.0)
    given_at_start = np.where(is_ahead, 0.0, 1 - (1 - gone) / (1 - cut))
    moved = np.clip(np.where(birthday < 0, given_at_end, given_at_start), _A_MOMENT, 1 - _A_MOMENT)
    return np.where(is_near, month + moved, start)


def _knots(curve: Interest, count: int) -> Floats:
    """From 0, with enough beyond the last for every curve to have `count` and one more."""
    beyond = curve.years[-1] + np.arange(1.0, count - len(curve.years) + 2)
    return np.concatenate([[0.0], curve.years, beyond])
