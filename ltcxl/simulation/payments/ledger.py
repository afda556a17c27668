"""What a policy pays along each path, added up in accounts of the caller's choosing."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ltcxl.contracts.interest import NO_INTEREST
from ltcxl.contracts.policy import Policy, Stream
from ltcxl.models.basis import Basis
from ltcxl.models.start import Start
from ltcxl.simulation.paths.sampling import on_calendar
from ltcxl.simulation.paths.stays import Paths, claim_starts, with_final_stays
from ltcxl.simulation.payments.entitlements import (
    Terms,
    entry_spells,
    stay_spells,
    terms_of,
    with_claim_growth,
)
from ltcxl.simulation.payments.pool import exhaustion, within_pool
from ltcxl.simulation.payments.spells import (
    Curve,
    Receipts,
    Spells,
    add_by_year,
    add_values,
    value_curve,
)
from ltcxl.simulation.scratch import Scratch
from ltcxl.types import SAME_DATE, Floats, Integers

_NO_CLAIMS = np.zeros(0)


@dataclass(frozen=True, eq=False)
class Tariff:
    """Streams that differ only in their states and amounts, valued in one pass."""

    name: str
    stream: Stream
    # By state, or by [origin, destination].
    amounts: Floats
    terms: Terms
    discounted: Curve
    undiscounted: Curve
    # The place among the pooled annuities of the one whose payments this is, or follows.
    pool_place: int | None


class Ledger:
    """Values paths that begin at `start`. It holds only tables, so threads may share it.

    `accounts` has, for each of the policy's streams, the account that it adds to, or None to leave
    it out. Streams that are `per_premium` are valued at a premium of 1.

    From a start after issue, it pays what a reserve then would hold: that date's payments in
    advance, but not those in arrears. The starting state is taken to have held since the start of
    a `delayed` period under way, and `policy.pool` is what is left of the pool. Refunds include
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
        self._in_claim = np.zeros(len(basis.states), dtype=np.bool_)
        self._in_claim[list(policy.claim_states)] = True
        self._begin, self._duration = on_calendar(start.time), float(start.duration)
        self._tariffs: dict[tuple[int, ...], Tariff] = {}

        streams = policy.streams
        capped = policy.pool is not None
        self._pooled = [index for index, stream in enumerate(streams) if capped and stream.pooled]
        self._annuities = [self._tariff((index,)) for index in self._pooled]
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
        tariffs = self._tariffs.values()
        self._needs_claims = any(tariff.terms.has_claim_terms for tariff in tariffs)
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
        claims = _NO_CLAIMS
        if self._needs_claims:
            claims = claim_starts(paths, self._in_claim, self._duration)
        kept = {
            tariff: self._spells(tariff, tariff.name, paths, claims, [], scratch)
            for tariff in (*self._annuities, *self._premiums)
        }
        premiums = [Receipts(kept[each], each.undiscounted, paths.lives) for each in self._premiums]
        if self.policy.pool is not None and self._annuities:
            annuities = [(kept[tariff], tariff.undiscounted) for tariff in self._annuities]
            ends, shares = exhaustion(
                annuities, self.policy.pool.left_at(self._begin), paths.lives, self.years
            )
        for account, tariff in self._entries:
            spells = kept.get(tariff) or self._spells(tariff, "", paths, claims, premiums, scratch)
            if tariff.pool_place is not None:
                spells = within_pool(spells, tariff.undiscounted, ends, shares[tariff.pool_place])
            yield account, tariff, spells

    def plain_entries(self) -> list[tuple[int, Tariff]]:
        """Each account's tariffs, if what a stay is paid depends on that stay alone; else none."""
        linked = self._annuities or self._needs_claims or self._pays_absorbed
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
            stream, lumps = streams[0], streams[0].trigger != "stay"
            amounts = np.zeros((len(self._absorbing),) * (1 + lumps))
            for each in streams:
                places = np.ix_(each.origins, each.states) if lumps else list(each.states)
                amounts[places] += each.amount
            if lumps:
                np.fill_diagonal(amounts, 0.0)
            delay = int(lumps or stream.timing != "advance")
            discounted, undiscounted = (
                value_curve(stream.frequency, delay, lumps, stream.growth, interest, self.years)
                for interest in (self.policy.interest, NO_INTEREST)
            )
            self._tariffs[members] = Tariff(
                f"tariff {len(self._tariffs)}",
                stream,
                amounts,
                terms_of(stream, self._begin),
                discounted,
                undiscounted,
                self._pool_place(members[0]),
            )
        return self._tariffs[members]

    def _spells(
        self,
        tariff: Tariff,
        name: str,
        paths: Paths,
        claims: Floats,
        premiums: Sequence[Receipts],
        scratch: Scratch,
    ) -> Spells:
        """Before any pool. They are valid until `name` is next used."""
        size = len(paths.life)
        stays = scratch.array("paying stays", size, np.uint32)
        room = Spells(
            scratch.array(name + " life", size, np.uint32),
            scratch.array(name + " first", size, np.float64),
            scratch.array(name + " last", size, np.float64),
            scratch.array(name + " amount", size, np.float64),
        )
        amounts, terms, trigger = tariff.amounts, tariff.terms, tariff.stream.trigger
        if trigger == "stay":
            count = stay_spells(paths, amounts, terms, claims, room, stays)
        else:
            count = entry_spells(paths, amounts, terms, claims, self._in_claim, room, stays)
        spells = Spells(
            room.life[:count], room.first[:count], room.last[:count], room.amount[:count]
        )
        if trigger == "stay" and terms.claim_growth:
            return with_claim_growth(spells, claims[stays[:count]], terms)
        if trigger == "refund":
            moves = paths.end[stays[:count]]
            received = sum(each.before(spells.life, moves) for each in premiums)
            spells.amount[:] *= received + self._premiums_paid[paths.state[spells.life]]
        return spells


def is_paid_at_issue(stream: Stream) -> bool:
    """Whether its only payment is one at issue."""
    return (
        stream.trigger == "stay"
        and stream.timing == "advance"
        and stream.start == 0
        and round(stream.end * stream.frequency) == 1
    )


def _paid_before_start(tariff: Tariff) -> float:
    """Of an amount of 1, undiscounted, before the paths begin."""
    terms, start = tariff.terms, float(tariff.stream.start)
    first = float(round(start * terms.frequency)) if terms.frequency else start
    last = max(min(terms.resumes, terms.last), first)
    spell = Spells(np.zeros(1, dtype=np.uint32), np.array([first]), np.array([last]), np.ones(1))
    paid = np.zeros(1)
    add_values(spell, tariff.undiscounted, paid)
    return float(paid[0])
