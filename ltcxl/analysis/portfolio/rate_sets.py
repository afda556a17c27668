"""The distinct lives of a book, by class, sex, age and calendar, and the rates of them all."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ltcxl.analysis.portfolio.book import SEXES, Portfolio
from ltcxl.grouping import distinct, gathered
from ltcxl.models.assumptions import HIGHEST_AGE, Assumptions
from ltcxl.models.projection import ManyLives, project, project_lives
from ltcxl.models.shocks import Shock
from ltcxl.models.start import Start, certain
from ltcxl.models.tables import BIRTH_YEAR, CALENDAR_YEAR, DATE, ISSUE_AGE, POLICY_YEAR
from ltcxl.projection.moves.rates import LifeRates
from ltcxl.types import SAME_DATE, Floats, Integers

_SHAPE = len(SEXES), int(HIGHEST_AGE) + 1, 1_000_000


@dataclass(frozen=True, eq=False)
class RateSets:
    portfolio: Portfolio
    # By life, rising: its kind, sex, whole age at issue and calendar as one number.
    codes: Integers

    @classmethod
    def of(cls, portfolio: Portfolio, policies: Integers, sexes: Integers) -> Self:
        return cls(portfolio, np.unique(_codes(portfolio, policies, sexes)))

    def places(self, policies: Integers, sexes: Integers) -> Integers:
        return np.searchsorted(self.codes, _codes(self.portfolio, policies, sexes))

    @cached_property
    def _keys(self) -> tuple[Integers, ...]:
        """By life: its kind, sex, age and calendar."""
        return np.unravel_index(self.codes, (len(self.portfolio.kinds_of_life[0]), *_SHAPE))

    @property
    def ages(self) -> Integers:
        return self._keys[2]

    @cached_property
    def groups(self) -> list[Integers]:
        """The lives of each kind and sex. In turn they are all the lives in order."""
        return gathered(np.arange(len(self.codes)), self._keys[:2])

    def assumptions(self, life: int, shocks: tuple[Shock, ...] = ()) -> Assumptions:
        kind, sex, _, calendar = (int(each[life]) for each in self._keys)
        given = self.portfolio.kinds_of_life[0][kind]
        dated = self.portfolio.calendars[0][calendar].set_in(given, SEXES[sex])
        return replace(dated, female_share=None, shocks=shocks)

    def projected(self, lives: Integers, shocks: tuple[Shock, ...] = ()) -> ManyLives:
        """The rates of the lives of one group."""
        assumptions = self.assumptions(int(lives[0]), shocks)
        calendars = (self.portfolio.calendars[0][at] for at in self._keys[3][lives].tolist())
        dated = [(year or assumptions.year, day) for year, day in calendars]
        return project_lives(self.portfolio.model, self.ages[lives].tolist(), dated, assumptions)

    def rates(
        self, shocks: tuple[Shock, ...], first_year: Shock | None
    ) -> tuple[LifeRates, dict[int, tuple[Assumptions, Assumptions | None]]]:
        """Those outside a claim; and the assumptions of the lives that stand for others in one."""
        if (shocks, first_year) not in self._latest:
            at_first = first_year and (*shocks, first_year)
            lasting = [self.projected(lives, shocks) for lives in self.groups]
            early = [self.projected(lives, at_first) for lives in self.groups] if at_first else []
            in_claim = {
                life: (
                    self.assumptions(life, shocks),
                    self.assumptions(life, at_first) if at_first else None,
                )
                for life in np.unique(self.claim_lives).tolist()
            }
            self._latest.clear()
            self._latest[shocks, first_year] = (
                LifeRates.of(self.portfolio.model, lasting, early),
                in_claim,
            )
        return self._latest[shocks, first_year]

    @cached_property
    def _latest(
        self,
    ) -> dict[object, tuple[LifeRates, dict[int, tuple[Assumptions, Assumptions | None]]]]:
        return {}

    @cached_property
    def claim_lives(self) -> Integers:
        """By life: the youngest at issue of those that have the same rates in a claim."""
        order = np.argsort(self.ages, kind="stable")
        matters = claim_keys(self.portfolio, *self._keys)
        firsts, places = distinct([each[order] for each in matters])
        return np.asarray(order[firsts][places][np.argsort(order)])

    def check_claim_ages(self, policies: Integers, lives: Integers, times: Floats) -> None:
        """Refuse a life whose claim could begin before the first age of a table by claim age."""
        portfolio, model = self.portfolio, self.portfolio.model
        if not model.timed_states:
            return
        ages = np.floor(portfolio.book.ages[policies] + times + SAME_DATE).astype(np.int64)
        issued = certain(portfolio.issue_state, len(model.states))
        # If a group's youngest are covered, all are. Otherwise each age is looked at in turn.
        for group in gathered(np.arange(len(lives)), [each[lives] for each in self._keys[:2]]):
            for alike in gathered(group, [ages[group], lives[group]]):
                life = int(lives[alike[0]])
                basis = project(model, float(self.ages[life]), self.assumptions(life))
                if basis.continuance is None or ages[alike[0]] >= basis.continuance.youngest:
                    break
                with portfolio.book.naming(int(policies[alike].min())):
                    basis.check_claim_ages(Start(issued, float(ages[alike[0]] - self.ages[life])))


def claim_keys(
    portfolio: Portfolio, kind: Integers, sex: Integers, age: Integers, calendar: Integers
) -> list[Integers]:
    """From lives' kinds, sexes, ages and calendars: all that their claims depend on."""
    model, claim, kinds = portfolio.model, set(portfolio.claim_states), portfolio.kinds_of_life[0]
    tables = [table for origin, table in model.tables if origin in claim]
    keys, alike = {key for table in tables for key in table.keys}, dict[Assumptions, int]()
    if not any(table.classes for table in tables):
        kinds = [replace(each, classes=()) for each in kinds]
    improved = [move for each in kinds for move in (*model.move_improvement, *(each.improve or ()))]
    is_dated = any(origin in claim for origin, _ in improved)
    is_dated |= not keys.isdisjoint((CALENDAR_YEAR, BIRTH_YEAR))
    by_issue = not keys.isdisjoint((ISSUE_AGE, POLICY_YEAR, DATE))
    numbers = np.array([alike.setdefault(each, len(alike)) for each in kinds])
    year = np.array([each.year or 0 for each in portfolio.calendars[0]])[calendar]
    return [numbers[kind], sex, (year - age) * is_dated, age * by_issue, calendar * (DATE in keys)]


def _codes(portfolio: Portfolio, policies: Integers, sexes: Integers) -> Integers:
    book, (kinds, places) = portfolio.book, portfolio.kinds_of_life
    ages = np.floor(book.ages[policies] + SAME_DATE).astype(np.int64)
    keys = places[book.terms[policies]], sexes, ages, portfolio.calendars[1][policies]
    return np.asarray(np.ravel_multi_index(keys, (len(kinds), *_SHAPE), mode="clip"))
