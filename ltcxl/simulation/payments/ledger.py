"""What a policy pays along each path, added up in accounts of the caller's choosing."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ltcxl.contracts.interest import NO_INTEREST
from ltcxl.contracts.policy import Policy, Stream
from ltcxl.models.basis import Basis, flags
from ltcxl.models.start import Start
from ltcxl.simulation.paths.sampling import on_calendar
from ltcxl.simulation.paths.stays import Indices, Paths, claim_starts, with_final_stays
from ltcxl.simulation.payments.cover import Ending, cover_in_stays, until_ending
from ltcxl.simulation.payments.entitlements import entry_spells, stay_spells, with_claim_growth
from ltcxl.simulation.payments.pool import Spending, within_pool
from ltcxl.simulation.payments.spells import Receipts, Spells, add_by_year, add_values
from ltcxl.simulation.payments.tariffs import Tariff, curve_of, is_paid_at_issue, tariff_of
from ltcxl.simulation.scratch import Scratch
from ltcxl.types import SAME_DATE, Floats, Integers

_NO_CLAIMS, _NO_STATES = np.zeros(0), np.zeros(0, dtype=np.bool_)


@dataclass(eq=False)
class _Batch:
    """Some paths, and what has been worked out about them."""

    paths: Paths
    scratch: Scratch
    # By clock: when the claim of each stay began.
    claims: dict[tuple[int, ...] | None, Floats]
    # By stay, if the policy has reductions.
    cover: Floats | None = None
    premiums: list[Receipts] = field(default_factory=list)
    spending: Spending | None = None
    # If the pool ends the policy.
    ending: Ending | None = None


class Ledger:
    """Values paths that begin at `start`. It holds only tables, so threads may share it.

    `accounts` has, for each of the policy's streams, the account that it adds to, or None to leave
    it out. Streams that are `per_premium` are valued at a premium of 1.

    From a start after issue, it pays what a reserve then would hold: that date's payments in
    advance, but not those in arrears. The starting state is taken to have held since the start of
    a `delayed` period under way, unless its claim began later. Refunds include
    `premiums_paid[starting state]` earlier premiums: by default, all those of the issue state.
    """

    def __init__(
        self,
        basis: Basis,
        policy: Policy,
        start: Start,
        accounts: Sequence[int | None],
        premiums_paid: Floats | None = None,
    ) -> None:
        self.policy = policy
        # The policy years in which anything can be paid.
        self.years = max(math.ceil(policy.horizon - SAME_DATE), 1)
        self._absorbing = basis.absorbing
        self._begin, self._duration = on_calendar(start.time), float(start.duration)
        self._tariffs: dict[tuple[int, ...], Tariff] = {}

        streams, pool, states = policy.streams, policy.pool, len(basis.states)
        self._pooled = [index for index, stream in enumerate(streams) if pool and stream.pooled]
        self._pooled.sort(key=lambda index: streams[index].timing == "advance")
        self._annuities = [self._tariff((index,)) for index in self._pooled]
        # With amounts of 1, since a move that reduces the cover to 0 must be found too.
        self._reductions = [
            (each, tariff_of([replace(each, amount=1.0)], policy, states, self._begin, self.years))
            for each in policy.reductions
        ]
        self._cover = np.ones(states)
        if policy.reductions:
            self._cover[:] = [policy.reduced_to(state, start) for state in range(states)]
        if pool:
            self._draws = [
                curve_of(each.stream, NO_INTEREST, self.years, pool.growth)
                for each in self._annuities
            ]
            grown = pool.grown(self._begin)
            self._pools = np.array(
                [
                    pool.left_at(self._begin, share) / (grown * share) if share else 0.0
                    for share in self._cover
                ]
            )
        self._entries = self._grouped(accounts)
        self._premiums: list[Tariff] = []
        if any(tariff.stream.trigger == "refund" for _, tariff in self._entries):
            wanted = [0 if stream.category == "premium" else None for stream in streams]
            self._premiums = [tariff for _, tariff in self._grouped(wanted)]
        if premiums_paid is None:
            paid = sum(
                tariff.amounts[basis.issue_state] * _paid_before_start(tariff)
                for tariff in self._premiums
            )
            premiums_paid = np.full(len(basis.states), paid, dtype=np.float64)
        self._premiums_paid = premiums_paid
        tariffs = [*self._tariffs.values(), *(tariff for _, tariff in self._reductions)]
        self._clocks = {
            each.clock: flags(each.clock, states) for each in tariffs if each.clock is not None
        }
        self._pays_absorbed = any(
            tariff.stream.trigger == "stay"
            and tariff.amounts[self._absorbing].any()
            and not is_paid_at_issue(tariff.stream)
            for tariff in tariffs
        )

    def add_present_values(
        self, paths: Paths, values: Floats, scratch: Scratch | None = None
    ) -> None:
        """Add each life's values at issue to `values[account, life]`."""
        for account, tariff, spells in self.payments(paths, scratch or Scratch()):
            add_values(spells, tariff.discounted, values[account])

    def add_cash_flows(
        self,
        paths: Paths,
        owners: Integers,
        *,
        amounts: Floats | None = None,
        present_values: Floats | None = None,
        scratch: Scratch | None = None,
    ) -> None:
        """Add payments, or their values at issue, to `[account, owners[life], policy year]`.

        A payment in arrears on an anniversary belongs to the year that ends then. Years past the
        end of the array are left out.
        """
        for account, tariff, spells in self.payments(paths, scratch or Scratch()):
            if amounts is not None:
                add_by_year(spells, tariff.undiscounted, owners, amounts[account])
            if present_values is not None:
                add_by_year(spells, tariff.discounted, owners, present_values[account])

    def payments(self, paths: Paths, scratch: Scratch) -> Iterator[tuple[int, Tariff, Spells]]:
        """Each account's spells, a tariff at a time. Use each before asking for the next."""
        if self._pays_absorbed:
            paths = with_final_stays(paths, self._absorbing)
        batch = _Batch(paths, scratch, {None: _NO_CLAIMS})
        for clock, timed in self._clocks.items():
            batch.claims[clock] = claim_starts(paths, timed, self._duration)
        # Before any reduction, which leaves the share of the pool that a payment takes as it was.
        kept = {
            tariff: self._during_stays(tariff, batch, f"kept {place}")
            for place, tariff in enumerate((*self._annuities, *self._premiums))
        }
        batch.premiums = [
            Receipts(kept[each], each.undiscounted, paths.lives) for each in self._premiums
        ]
        if pool := self.policy.pool:
            draws = list(zip((kept[each] for each in self._annuities), self._draws, strict=True))
            pools = self._pools[paths.state[: paths.lives]]
            batch.spending = Spending(draws, pools, pool.ends_policy, self.years)
            batch.ending = batch.spending.ending if pool.ends_policy else None
        if self._reductions:
            self._reduce(batch)
            kept = {each: kept[each] for each in self._premiums}
        for account, tariff in self._entries:
            if tariff.stream.trigger != "stay":
                yield account, tariff, self._on_moves(tariff, batch)
                continue
            spells = kept.get(tariff) or self._during_stays(tariff, batch)
            if batch.ending is not None:
                spells = until_ending(spells, tariff.undiscounted, batch.ending)
            if batch.spending and tariff.pool_place is not None:
                ends, shares = batch.spending.ending.times, batch.spending.shares[tariff.pool_place]
                spells = within_pool(spells, tariff.undiscounted, ends, shares)
            yield account, tariff, spells

    def plain_entries(self) -> list[tuple[int, Tariff]]:
        """Each account's tariffs, if what a stay is paid depends on that stay alone; else none."""
        linked = self.policy.pool or self._reductions or self._clocks or self._pays_absorbed
        refunds = any(tariff.stream.trigger == "refund" for _, tariff in self._entries)
        return [] if linked or refunds else self._entries

    def _grouped(self, accounts: Sequence[int | None]) -> list[tuple[int, Tariff]]:
        groups: dict[tuple[int, int | None, Stream], list[int]] = {}
        for index, (stream, account) in enumerate(zip(self.policy.streams, accounts, strict=True)):
            if account is not None and stream.end > stream.start:
                shape = replace(stream, row=0, states=(), origins=(), amount=0.0, follows=None)
                groups.setdefault((account, self._pool_place(index), shape), []).append(index)
        return [(key[0], self._tariff(tuple(members))) for key, members in groups.items()]

    def _pool_place(self, index: int) -> int | None:
        follows = self.policy.streams[index].follows
        leader = index if follows is None else follows
        return self._pooled.index(leader) if leader in self._pooled else None

    def _tariff(self, members: tuple[int, ...]) -> Tariff:
        if members not in self._tariffs:
            streams = [self.policy.streams[index] for index in members]
            states, place = len(self._absorbing), self._pool_place(members[0])
            self._tariffs[members] = tariff_of(
                streams, self.policy, states, self._begin, self.years, place
            )
        return self._tariffs[members]

    def _reduce(self, batch: _Batch) -> None:
        paths, levels = batch.paths, np.ones(len(batch.paths.life))
        for reduction, tariff in self._reductions:
            spells, stays = self._entitled(tariff, batch)
            scales = reduction.scales(np.floor(paths.end[stays]))
            levels[stays] *= spells.amount * reduction.amount * scales
        batch.cover = cover_in_stays(paths, self._cover, levels)
        if batch.ending is not None:
            emptied, times = np.flatnonzero(levels == 0), np.full(paths.lives, np.inf)
            np.minimum.at(times, paths.life[emptied], paths.end[emptied])
            batch.ending = batch.ending.at_latest(times)

    def _entitled(self, tariff: Tariff, batch: _Batch, name: str = "") -> tuple[Spells, Indices]:
        """The spells, which are valid until `name` is next used, and the stay of each."""
        paths, scratch, size = batch.paths, batch.scratch, len(batch.paths.life)
        stays = scratch.array("paying stays", size, np.uint32)
        room = Spells(
            scratch.array(name + " life", size, np.uint32),
            scratch.array(name + " first", size, np.float64),
            scratch.array(name + " last", size, np.float64),
            scratch.array(name + " amount", size, np.float64),
        )
        amounts, terms, claims = tariff.amounts, tariff.terms, batch.claims[tariff.clock]
        if tariff.stream.trigger == "stay":
            count = stay_spells(paths, amounts, terms, claims, room, stays)
        else:
            timed = _NO_STATES if tariff.clock is None else self._clocks[tariff.clock]
            count = entry_spells(paths, amounts, terms, claims, timed, room, stays)
        spells = Spells(
            room.life[:count], room.first[:count], room.last[:count], room.amount[:count]
        )
        if batch.cover is not None and tariff.stream.reducible:
            spells.amount[:] *= batch.cover[stays[:count]]
        return spells, stays[:count]

    def _during_stays(self, tariff: Tariff, batch: _Batch, name: str = "") -> Spells:
        """Before any pool."""
        spells, stays = self._entitled(tariff, batch, name)
        if self._claim_misses_first_period(tariff):
            paths, timed = batch.paths, self.policy.clock_states(tariff.stream)
            late = (stays < paths.lives) & np.isin(paths.state[stays], timed)
            np.clip(spells.first, late * (tariff.terms.resumes + 1), spells.last, out=spells.first)
        if tariff.terms.claim_growth:
            return with_claim_growth(spells, batch.claims[tariff.clock][stays], tariff.terms)
        return spells

    def _claim_misses_first_period(self, tariff: Tariff) -> bool:
        """Whether a running claim began within a `delayed` period that is under way."""
        stream, terms = tariff.stream, tariff.terms
        return bool(
            stream.timing == "delayed"
            and stream.frequency
            and (self._duration or stream.has_claim_terms)
            and self._begin - self._duration > terms.resumes / terms.frequency + SAME_DATE
        )

    def _on_moves(self, tariff: Tariff, batch: _Batch) -> Spells:
        spells, stays = self._entitled(tariff, batch)
        stream, pool, paths = tariff.stream, self.policy.pool, batch.paths
        if stream.trigger == "refund":
            moves = paths.end[stays]
            received = sum(each.before(spells.life, moves) for each in batch.premiums)
            spells.amount[:] *= received + self._premiums_paid[paths.state[spells.life]]
        if stream.of_pool:
            assert pool and batch.spending
            moves = paths.end[stays]
            grown = pool.grown(np.floor(moves))
            spells.amount[:] *= batch.spending.left(spells.life, moves) * grown
        if batch.ending is not None:
            spells.amount[:] *= paths.end[stays] <= batch.ending.times[spells.life]
        return spells


def _paid_before_start(tariff: Tariff) -> float:
    """Of an amount of 1, undiscounted, before the paths begin."""
    terms, start = tariff.terms, float(tariff.stream.start)
    first = float(round(start * terms.frequency)) if terms.frequency else start
    last = max(min(terms.resumes, terms.last), first)
    spell = Spells(np.zeros(1, dtype=np.uint32), np.array([first]), np.array([last]), np.ones(1))
    paid = np.zeros(1)
    add_values(spell, tariff.undiscounted, paid)
    return float(paid[0])
