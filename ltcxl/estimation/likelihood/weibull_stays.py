"""Weibull stays with Cox terms and frailty, as a Stays block holds them.

A stay that ends in a move has the likelihood p·f of that move; one still running, the sum of p·S
over its state's moves. A life's stays share its frailty, so their product is mixed over the two.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ltcxl.compiling import kernel
from ltcxl.estimation.histories.lives import Histories
from ltcxl.estimation.likelihood.parameters import Parameter, with_notes
from ltcxl.estimation.likelihood.search import Peak
from ltcxl.models.model import Transition
from ltcxl.types import Flags, Floats, Integers, Rows

# The columns of the table of searched numbers, which has a row for each move. Its last row holds
# the log-odds of being frail, in LEVEL, SEX and AGE.
ODDS, LEVEL, SHAPE, SEX, AGE, FRAILTY = range(6)
EFFECTS = {"sex": SEX, "age": AGE, "frailty": FRAILTY}
_LOWER = (-30.0, -40.0, -3.0, -25.0, -15.0, -40.0)
_UPPER = (30.0, 40.0, 3.0, 25.0, 15.0, 40.0)
# How far random starts stray, by column.
_STRAY = np.array([1.0, 1.0, 0.3, 0.3, 0.2, 2.0])
STARTS, FRAILTY_STARTS, RESTARTS_A_MOVE = 16, 64, 4
_SEX_CENTRE = 1.5


@dataclass(frozen=True, eq=False)
class Records:
    """Stays, in runs that share a frailty. A run is a life, or what was known of it before the
    study, which has the weight -1: the likelihood is conditional on that."""

    # By stay. The move is -1 if it has not ended.
    origin: Integers
    move: Integers
    log_years: Floats
    # By run: its first stay, with one more entry for the end.
    first: Integers
    weight: Floats
    sex_code: Floats
    entry_age: Floats


def stay_records(histories: Histories, moves: Sequence[Transition], every: int = 1) -> Records:
    """Of one life in `every`. A life's first row starts a stay."""
    count, life = len(histories.states), histories.life
    index = np.full((count, count), -1)
    index[*np.transpose(moves)] = np.arange(len(moves))
    entries = histories.entry_rows(np.arange(count))
    studied = np.isin(life, life[histories.spells]) & (life % every == 0)
    spells = studied & ~np.append(histories.is_first[1:], True)
    spells &= np.isin(histories.state, [origin for origin, _ in moves])
    parts = []
    for weight, kept in ((1.0, spells), (-1.0, spells & ~histories.watched)):
        rows = np.flatnonzero(kept)
        rows = rows[np.diff(entries[rows], append=-1) != 0]
        origin, reached = histories.state[rows], histories.state[rows + 1]
        # A move before the study that is not fitted tells nothing but that the stay had lasted.
        years = histories.elapsed(entries[rows], rows + 1)
        is_first = np.diff(life[rows], prepend=-1) != 0
        lives = life[rows[is_first]]
        parts.append(
            (
                origin,
                index[origin, reached],
                np.log(years),
                is_first,
                lives,
                np.full(len(lives), weight),
            )
        )
    origin, move, log_years, is_first, lives, weights = map(
        np.concatenate, zip(*parts, strict=True)
    )
    female = np.zeros(len(lives)) if histories.female is None else histories.female[lives]
    first = np.append(np.flatnonzero(is_first), len(origin))
    entry_ages = histories.age[np.searchsorted(life, lives)]
    return Records(origin, move, log_years, first, weights, 1.0 + female, entry_ages)


@dataclass(frozen=True, eq=False)
class WeibullStays:
    """The cumulative hazard is exp(level + shape·(log t - log typical stay) + effects), with sex
    and age (in decades) measured from their middles, so that the numbers are nearly independent."""

    names: tuple[tuple[str, str], ...]
    origins: Integers
    effects: frozenset[str]
    log_typical: Floats
    pivot: float

    @cached_property
    def free(self) -> Flags:
        """Which entries of the table are searched. The first move of a state has log-odds of 0."""
        free = np.zeros((len(self.names) + 1, 6), dtype=np.bool_)
        free[:-1, [LEVEL, SHAPE, *(EFFECTS[effect] for effect in self.effects)]] = True
        free[:-1, ODDS] = np.triu(self.origins[:, None] == self.origins, 1).any(axis=0)
        if "frailty" in self.effects:
            free[-1, [LEVEL, SEX, AGE]] = free[0, [LEVEL, SEX, AGE]]
        return free

    @property
    def floors(self) -> Flags:
        return np.zeros(self.free.sum(), dtype=np.bool_)

    def table(self, searched: Floats) -> Floats:
        table = np.zeros(self.free.shape)
        table[self.free] = searched
        return table

    def probabilities(self, table: Floats) -> Floats:
        odds = np.exp(table[:-1, ODDS])
        return np.asarray(odds / np.bincount(self.origins, odds)[self.origins])

    def parameters(self, searched: Floats) -> list[Parameter]:
        table = self.table(searched)
        if table[:-1, FRAILTY].sum() < 0:
            # The two groups can swap names. The frail are those whose stays are shorter.
            table[:-1, LEVEL] += table[:-1, FRAILTY]
            table[:-1, FRAILTY] *= -1
            table[-1] *= -1
        levels = table[:, LEVEL] - _SEX_CENTRE * table[:, SEX] - self.pivot * table[:, AGE] / 10
        table[:, AGE] /= 10
        effects = [effect for effect in EFFECTS if effect in self.effects]
        found = []
        for move, row in enumerate(table[:-1].tolist()):
            name, others = ">".join(self.names[move]), self.origins == self.origins[move]
            others[move] = False
            if others.any():
                odds = row[ODDS] - float(np.logaddexp.reduce(table[:-1, ODDS][others]))
                found.append(Parameter(name, "Probability", odds, "logit"))
            scale = float(levels[move] - math.exp(row[SHAPE]) * self.log_typical[move])
            found += [
                Parameter(name, "Scale", scale, "log"),
                Parameter(name, "Shape", row[SHAPE], "log"),
            ]
            found += [
                Parameter(name, f"{each.title()} effect", row[EFFECTS[each]]) for each in effects
            ]
        if "frailty" in effects:
            found.append(Parameter("Frailty", "intercept", float(levels[-1])))
            found += [
                Parameter("Frailty", each, float(table[-1, EFFECTS[each]])) for each in effects[:-1]
            ]
        return found

    def block(self, searched: Floats, notes: Mapping[str, str]) -> Rows:
        parameters = self.parameters(searched)
        values = {(each.subject, each.name): each.value for each in parameters}
        columns = ["Probability", "Scale", "Shape"]
        columns += [f"{effect.title()} effect" for effect in EFFECTS if effect in self.effects]
        rows: Rows = [["From", "To", *columns]]
        rows += [
            [*move, *(values.get((">".join(move), column), 1.0) for column in columns)]
            for move in self.names
        ]
        rows = with_notes(rows, notes)
        if "frailty" in self.effects:
            rows += [[], ["Setting", "Value"]]
            rows += [
                [each.label.lower(), each.value] for each in parameters if each.subject == "Frailty"
            ]
        moves = {">".join(move) for move in self.names}
        for subject in sorted(notes.keys() - moves):
            rows += [[], [f"Note: {notes[subject]}"]]
        return [[*row, *[""] * (len(rows[0]) - len(row))] for row in rows]


def weibull_stays(
    histories: Histories, moves: Sequence[Transition], effects: frozenset[str], records: Records
) -> WeibullStays:
    ended = records.move >= 0
    made, log_years = records.move[ended], records.log_years[ended]
    return WeibullStays(
        tuple((histories.states[origin], histories.states[to]) for origin, to in moves),
        np.array([origin for origin, _ in moves]),
        effects,
        np.bincount(made, log_years) / np.bincount(made),
        float(records.entry_age.mean()),
    )


class StayLikelihood:
    def __init__(self, form: WeibullStays, records: Records) -> None:
        self._form, self._records = form, records
        self.lower, self.upper = (
            np.broadcast_to(bound, form.free.shape)[form.free] for bound in (_LOWER, _UPPER)
        )
        self._counts = np.bincount(records.move[records.move >= 0], minlength=len(form.names)) + 1.0
        errors = np.append(self._counts, self._counts.sum() / 10)[:, None] ** -0.5
        self.scales = (errors * [1.5, 1.5, 0.8, 2.0, 1.0, 3.0])[form.free]
        self._runs = (
            records.weight,
            records.sex_code - _SEX_CENTRE,
            (records.entry_age - form.pivot) / 10,
        )

    def evaluate(self, parameters: Floats) -> tuple[float, Floats]:
        form, records = self._form, self._records
        table = form.table(parameters)
        probabilities = form.probabilities(table)
        value, slopes = _log_likelihood(
            table,
            (np.log(probabilities), form.log_typical, records.log_years),
            (form.origins, records.origin, records.move, records.first),
            self._runs,
            1 + ("frailty" in form.effects),
        )
        totals = np.bincount(form.origins, slopes[:-1, ODDS])[form.origins]
        slopes[:-1, ODDS] -= probabilities * totals
        return value, slopes[form.free]

    def starts(self) -> Iterator[Floats]:
        """Peaks differ in which move takes the long stays, and in which the frail make early."""
        form, random = self._form, np.random.default_rng(0)
        table = np.zeros(form.free.shape)
        reference = np.argmax(form.origins[:, None] == form.origins, axis=0)
        table[:-1, ODDS] = np.log(self._counts / self._counts[reference])
        table[:-1, LEVEL] = -1.0
        yield table[form.free]
        for _ in range(FRAILTY_STARTS if "frailty" in form.effects else STARTS):
            yield (table + self._stray(random))[form.free]

    def restarts(self, peak: Peak) -> Iterator[Floats]:
        """One state's stays start afresh, and the others keep what was found."""
        form, random = self._form, np.random.default_rng(1)
        found, plain = form.table(peak.parameters), form.table(next(self.starts()))
        for origin in np.repeat(form.origins, RESTARTS_A_MOVE):
            fresh = np.append(form.origins == origin, False)[:, None]
            yield np.where(fresh, plain + self._stray(random), found)[form.free]

    def _stray(self, random: np.random.Generator) -> Floats:
        shifts = (random.random(self._form.free.shape) - 0.5) * 4 * _STRAY * self._form.free
        shifts[:, LEVEL] -= shifts[:, FRAILTY] / 2
        return np.asarray(shifts)


@kernel()
def _log_likelihood(
    table: Floats,
    logarithms: tuple[Floats, Floats, Floats],
    indices: tuple[Integers, Integers, Integers, Integers],
    runs: tuple[Floats, Floats, Floats],
    groups: int,
) -> tuple[float, Floats]:
    """With its derivatives by the table; those in ODDS are by the log probabilities."""
    log_probabilities, log_typical, log_years = logarithms
    origins, stay_origins, stay_moves, first = indices
    weights, sexes, ages = runs
    moves = len(origins)
    shapes = np.exp(table[:, SHAPE])
    value, slopes = 0.0, np.zeros(table.shape)
    # [frail, move, (ODDS, LEVEL, SHAPE)] for one run.
    own = np.zeros((2, moves, 3))
    logs, terms, hazards = np.zeros(2), np.empty(moves), np.empty(moves)
    for run in range(len(weights)):
        sex, age = sexes[run], ages[run]
        own[:] = 0.0
        for frail in range(groups):
            logs[frail] = 0.0
            for stay in range(first[run], first[run + 1]):
                made, highest = stay_moves[stay], -np.inf
                for move in range(moves):
                    terms[move] = -np.inf
                    if move == made or (made < 0 and origins[move] == stay_origins[stay]):
                        power = shapes[move] * (log_years[stay] - log_typical[move])
                        level = table[move, LEVEL] + table[move, FRAILTY] * frail + power
                        level += table[move, SEX] * sex + table[move, AGE] * age
                        hazards[move] = math.exp(min(level, 100.0))
                        terms[move] = log_probabilities[move] - hazards[move]
                        if made >= 0:
                            terms[move] += level + table[move, SHAPE] - log_years[stay]
                        highest = max(highest, terms[move])
                total = 0.0
                for move in range(moves):
                    gap = terms[move] - highest
                    terms[move] = 1.0 if gap == 0 else math.exp(gap) if gap > -700 else 0.0
                    total += terms[move]
                logs[frail] += highest + (math.log(total) if total != 1 else 0.0)
                for move in range(moves):
                    if terms[move] > 0:
                        share, ended = terms[move] / total, 1.0 if made >= 0 else 0.0
                        power = shapes[move] * (log_years[stay] - log_typical[move])
                        own[frail, move, ODDS] += share
                        own[frail, move, LEVEL] += share * (ended - hazards[move])
                        own[frail, move, SHAPE] += share * (ended - hazards[move]) * power + ended
        weight, posterior = weights[run], 0.0
        if groups == 1:
            value += weight * logs[0]
        else:
            odds = table[moves, LEVEL] + table[moves, SEX] * sex + table[moves, AGE] * age
            both, prior = np.logaddexp(logs[0], logs[1] + odds), np.logaddexp(0.0, odds)
            value += weight * (both - prior)
            posterior = math.exp(min(logs[1] + odds - both, 0.0))
            surprise = weight * (posterior - math.exp(odds - prior))
            slopes[moves, LEVEL] += surprise
            slopes[moves, SEX] += surprise * sex
            slopes[moves, AGE] += surprise * age
        robust, weak = weight * (1 - posterior), weight * posterior
        for move in range(moves):
            by_level = robust * own[0, move, LEVEL] + weak * own[1, move, LEVEL]
            slopes[move, ODDS] += robust * own[0, move, ODDS] + weak * own[1, move, ODDS]
            slopes[move, SHAPE] += robust * own[0, move, SHAPE] + weak * own[1, move, SHAPE]
            slopes[move, LEVEL] += by_level
            slopes[move, SEX] += by_level * sex
            slopes[move, AGE] += by_level * age
            slopes[move, FRAILTY] += weak * own[1, move, LEVEL]
    return value, slopes
