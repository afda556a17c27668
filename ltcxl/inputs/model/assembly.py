"""A model while its blocks are being read: states by name, and each one's exits by sex."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise, permutations, product

import numpy as np

from ltcxl.errors import InputError
from ltcxl.inputs.cells.names import name_key, read_name, suggestion
from ltcxl.inputs.limits import MOST_STATES
from ltcxl.inputs.model.state_names import States
from ltcxl.lexicon.states import (
    is_plain_death,
)
from ltcxl.models.laws import Law
from ltcxl.models.model import (
    Exits,
    Improvement,
    LawExits,
    Model,
    RateTable,
    Sex,
    Stay,
    StayExits,
    TableExits,
    Transition,
)
from ltcxl.models.tables import AGE, CLAIM_PERIODS, POLICY_YEAR, Table, follows
from ltcxl.types import Cell

SEX_NAMES = {"M": "men", "F": "women", None: "both sexes"}
_LONGEST_SELECTION = 30
# A move as its header names it.
NamedMove = tuple[str, str]


@dataclass(frozen=True)
class NamedTable:
    table: Table
    destinations: tuple[str, ...]
    # Other states that its block gives a rate of 0 to.
    beside: tuple[str, ...] = ()
    are_survivors: bool = False


# Destinations are name keys, and a Stay's own destination is filled in last.
NamedExits = NamedTable | dict[str, Law] | dict[str, Stay]


@dataclass(frozen=True)
class _Given:
    sex: Sex | None
    row: int
    exits: NamedExits

    @property
    def destinations(self) -> Iterable[str]:
        return self.exits.destinations if isinstance(self.exits, NamedTable) else self.exits

    @property
    def table(self) -> Table | None:
        return self.exits.table if isinstance(self.exits, NamedTable) else None

    @property
    def start(self) -> float:
        return self.table.start if self.table else 0.0


@dataclass
class ModelAssembly:
    argument: str
    # Each state as it was first written, by its key.
    names: dict[str, str] = field(default_factory=dict)
    # The states that have exits, in reading order.
    exits: dict[str, list[_Given]] = field(default_factory=dict)
    factors: list[tuple[NamedMove, Sex | None, Table]] = field(default_factory=list)
    # By the keys of a move's states; None is the general scale.
    improvement: dict[NamedMove | None, dict[Sex | None, Improvement]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def state(self, cell: Cell, where: str) -> str:
        name = read_name(cell, where)
        self.names.setdefault(name_key(name), name)
        if len(self.names) > MOST_STATES:
            raise InputError(f"{where} makes more than {MOST_STATES} states. Merge some.")
        return name_key(name)

    def add_exits(self, origin: str, sex: Sex | None, row: int, exits: NamedExits) -> None:
        self.exits.setdefault(origin, []).append(_Given(sex, row, exits))

    def add_improvement(
        self, move: NamedMove | None, sex: Sex | None, row: int, improvement: Improvement
    ) -> None:
        by_sex = self.improvement.setdefault(move and (name_key(move[0]), name_key(move[1])), {})
        if any(sex is None or other in (None, sex) for other in by_sex):
            raise InputError(
                f"{self.argument}: the block in row {row} gives improvement for {SEX_NAMES[sex]} "
                "a second time. Keep one, or add a Sex column."
            )
        by_sex[sex] = improvement

    def finish(self, in_own_rows: Callable[[str], str]) -> Model:
        """`in_own_rows` rewrites the places of tables, by which later messages name them."""
        self.factors = [
            (m, sex, replace(t, place=in_own_rows(t.place))) for m, sex, t in self.factors
        ]
        keys = list(dict.fromkeys([*self.exits, *self.names]))
        tables = [each.table for given in self.exits.values() for each in given if each.table]
        classes = {name for t in (*tables, *(f[2] for f in self.factors)) for name in t.classes}
        states = States(self.argument, {key: self.names[key] for key in keys}, self._reached())
        self.warnings += states.check_invented(classes)
        states.refuse_misspelt()
        self.warnings += states.check_life_table()

        sexes = {each.sex for given in self.exits.values() for each in given} - {None}
        if not sexes and any(sex for _, sex, _ in self.factors):
            sexes = {"M", "F"}
        wanted = sorted(sexes, key=str, reverse=True) or [None]
        exits = {
            sex: tuple(self._exits_of(key, sex, keys, in_own_rows) for key in keys)
            for sex in wanted
        }
        own_scales = {
            self._move(move, keys, "Improvement"): by_sex
            for move, by_sex in self.improvement.items()
            if move
        }
        factors = {sex: self._factors_of(sex, keys) for sex in wanted} if self.factors else {}
        names = tuple(self.names[key] for key in keys)
        return Model(names, exits, self.improvement.get(None, {}), own_scales, factors)

    def _reached(self) -> dict[str, set[str]]:
        reached: dict[str, set[str]] = {origin: set() for origin in self.exits}
        for origin, given in self.exits.items():
            for each in given:
                beside = each.exits.beside if isinstance(each.exits, NamedTable) else ()
                reached[origin] |= {*each.destinations, *beside} - {origin}
        return reached

    def _move(self, move: NamedMove, keys: list[str], subject: str) -> Transition:
        origin, to = map(name_key, move)
        known = [
            (key, each) for key, own in self.exits.items() for g in own for each in g.destinations
        ]
        if (origin, to) not in known:
            name = ">".join(self.names.get(name_key(each), each) for each in move)
            moves = (f"{self.names[key]}>{self.names[each]}" for key, each in known)
            raise InputError(
                f"{self.argument}: there is a column '{subject} {name}', but no block gives a rate "
                f"for {name}. {suggestion(name, moves)}"
            )
        return keys.index(origin), keys.index(to)

    def _factors_of(self, sex: Sex | None, keys: list[str]) -> dict[Transition, tuple[Table, ...]]:
        found: dict[Transition, tuple[Table, ...]] = {}
        moves = [self._move(move, keys, "Factor") for move, _, _ in self.factors]
        for move, (_, own, table) in zip(moves, self.factors, strict=True):
            if own in (None, sex):
                found[move] = (*found.get(move, ()), replace(table, destinations=move[1:]))
        for move, (named, own, table) in zip(moves, self.factors, strict=True):
            if own not in (None, sex) and not any(
                other == move and given[1] == sex and given[2].keys.keys() == table.keys.keys()
                for other, given in zip(moves, self.factors, strict=True)
            ):
                raise InputError(
                    f"{self.argument}: {table.place} has a Factor {'>'.join(named)} for "
                    f"{SEX_NAMES[own]}, but none for {SEX_NAMES[sex]}. Add one, even if it is 1."
                )
        for move, tables in found.items():
            name = ">".join(self.names[keys[state]] for state in move)
            for earlier, later in _unjoined(tables):
                self.warnings.append(
                    f"The factors of {name} in {later.place} start later than those in "
                    f"{earlier.place}, but not where they end, so both multiply the rate"
                )
        return found

    def _exits_of(
        self, origin: str, sex: Sex | None, keys: list[str], in_own_rows: Callable[[str], str]
    ) -> Exits | None:
        if origin not in self.exits:
            return None
        given = [each for each in self.exits[origin] if each.sex in (None, sex)]
        if not given:
            raise InputError(
                f"{self.argument}: {self.names[origin]} has no exits for {SEX_NAMES[sex]}, though "
                "other states have. Add those rows, or drop the Sex column of its block to use "
                "the same rates for both."
            )
        self._check_moves(origin, sex, given)
        moves = sorted(
            (
                (keys.index(key), move)
                for each in given
                if isinstance(each.exits, dict)
                for key, move in each.exits.items()
            ),
            key=lambda pair: pair[0],
        )
        if stays := [replace(move, destination=to) for to, move in moves if isinstance(move, Stay)]:
            if len(given) > 1:
                raise self._twice(
                    f"the exits of {self.names[origin]} are",
                    given[0],
                    given[1],
                    "A state with Stays has all its exits in that block.",
                )
            return StayExits(tuple(stays))
        laws = tuple((to, move) for to, move in moves if isinstance(move, Law))
        tables = tuple(
            replace(
                each.table,
                destinations=tuple(map(keys.index, each.destinations)),
                place=in_own_rows(each.table.place),
            )
            for each in given
            if each.table
        )
        if not tables:
            return LawExits(laws)
        table = tables[0]
        if len(given) > 1 or list(table.keys) != [AGE] or table.classes or table.periods != 1:
            return TableExits(tables, laws)
        rates = np.zeros((len(table.values), len(keys)))
        rates[:, table.destinations] = table.values
        # The cache hands the same model to every caller.
        rates.flags.writeable = False
        return RateTable(
            table.axes[0].first, rates, table.kind == "probability", table.closes, table.place
        )

    def _twice(self, subject: str, first: _Given, second: _Given, remedy: str) -> InputError:
        return InputError(
            f"{self.argument}: {subject} given twice, under the headers in rows {first.row} and "
            f"{second.row}. {remedy}"
        )

    def _check_moves(self, origin: str, sex: Sex | None, given: list[_Given]) -> None:
        """Each move has one rate at any time: parts that join, and then at most one other table."""
        for to in dict.fromkeys(key for each in self.exits[origin] for key in each.destinations):
            name = f"{self.names[origin]}>{self.names[to]}"
            by_block: dict[object, list[_Given]] = {}
            for each in (each for each in given if to in each.destinations):
                block = (each.table.place, each.sex) if each.table else id(each)
                by_block.setdefault(block, []).append(each)
            # In a state's only block for a sex, a move that is left out is plainly not made.
            if not by_block and (len(given) > 1 or given[0].sex is None):
                raise InputError(
                    f"{self.argument}: {name} has no rates for {SEX_NAMES[sex]}. Add them, or drop "
                    "the sex from its block to use the same rates for both."
                )
            parts = [own for own in by_block.values() if own[0].table and own[0].table.clock]
            others = [own[0] for own in by_block.values() if not any(own is p for p in parts)]
            if len(others) > 1 or (parts and others and others[0].table is None):
                first, second = [*others, *(part[0] for part in parts)][:2]
                remedy = "Give each move in one block, with a Sex or Class column if need be."
                raise self._twice(
                    f"in the exits of {self.names[origin]}, {name} is", first, second, remedy
                )
            tables = [[each.table for each in own if each.table] for own in parts]
            tables.sort(key=lambda own: min(table.start for table in own))
            if tables and not others and is_plain_death(to):
                self._check_ultimate(name, tables[-1][0])
            if parts:
                self._check_opening(name, min(parts, key=lambda own: own[0].start)[0])
            for earlier, later in (
                pair for blocks in pairwise(tables) for pair in product(*blocks)
            ):
                if earlier.classes != later.classes or earlier.risk_class == later.risk_class:
                    self._check_join(name, earlier, later)
            if (
                others
                and tables
                and all(
                    np.isinf(t.last_periods).all() for t in tables[-1] if t.last_periods is not None
                )
            ):
                self.warnings.append(
                    f"The rates of {name} in row {others[0].row} never take over, because the "
                    f"last period of {tables[-1][0].place} is open"
                )

    def _check_ultimate(self, name: str, table: Table) -> None:
        clock = table.keys.get(POLICY_YEAR)
        if (
            clock
            and not clock.is_open
            and clock.last <= _LONGEST_SELECTION
            and AGE not in table.keys
        ):
            self.warnings.append(
                f"{name} has no ultimate rates by Age, so that of Policy year {clock.last} in "
                f"{table.place} holds for life. If that is meant, write {clock.last}+"
            )

    def _check_opening(self, name: str, first: _Given) -> None:
        exits = first.exits
        clock = exits.table.clock if isinstance(exits, NamedTable) and exits.are_survivors else None
        if clock and clock.first == 2:
            self.warnings.append(
                f"The survivors of {name} in row {first.row} start at {clock.key} 1, so nobody "
                "makes that move in the first period. If they are those at its start, count from 0"
            )

    def _check_join(self, name: str, earlier: Table, later: Table) -> None:
        if follows(earlier, later):
            return
        assert earlier.clock is not None
        assert later.clock is not None
        first, second = earlier.clock, later.clock
        if (first.key in CLAIM_PERIODS) != (second.key in CLAIM_PERIODS):
            raise InputError(
                f"{self.argument}: {name} is given twice: by {first.key} in {earlier.place}, and "
                f"by {second.key} in {later.place}. Keep one, and make the other a Factor."
            )
        fault = "a gap" if later.start > earlier.end else "an overlap"
        end = f"{first.key} {first.last}{'+' * first.is_open}"
        raise InputError(
            f"{self.argument}: the periods of {name} have {fault}: {earlier.place} ends with "
            f"{end}, and {later.place} starts with {second.key} {second.first}. Make them follow "
            "each other."
        )


def _unjoined(factors: Sequence[Table]) -> Iterator[tuple[Table, Table]]:
    """Pairs on one clock that look like parts of one factor, with a gap or an overlap."""
    for earlier, later in permutations(factors, 2):
        if earlier.clock and later.clock and earlier.start < later.start:
            is_alike = (earlier.clock.key in CLAIM_PERIODS) == (later.clock.key in CLAIM_PERIODS)
            if is_alike and not any(follows(each, later) for each in factors):
                yield earlier, later
