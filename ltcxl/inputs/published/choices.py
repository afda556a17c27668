"""Choosing among a file's tables. Where there is a real choice it is listed, never guessed."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ltcxl.errors import InputError
from ltcxl.inputs.cells.names import listed, name_key, read_name, sex_of
from ltcxl.inputs.cells.transitions import split_transition
from ltcxl.inputs.cells.values import as_text, plain_cell, refuse_error, shown
from ltcxl.inputs.model.headers import read_header
from ltcxl.inputs.options.arguments import is_omitted, read_whole_number
from ltcxl.inputs.published.identities import Rates
from ltcxl.inputs.published.labels import sex_in, year_in
from ltcxl.inputs.published.rate_tables.keys import read_keys
from ltcxl.lexicon.matching import word_key
from ltcxl.lexicon.sexes import BOTH_SEXES
from ltcxl.types import Cell

EACH_SEX = "both"
_SEX_NAMES = {"M": "M (male)", "F": "F (female)", EACH_SEX: "both (M and F, with a Sex column)"}


class ChoiceNeeded(InputError):
    """The keyword `option` must be given: as one of `choices`, or freely where there are none."""

    def __init__(self, message: str, option: str = "", choices: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.option = option
        self.choices = tuple(choices)


@dataclass(frozen=True)
class Wanted:
    sex: str | None = None
    year: str | None = None
    table: str | None = None
    select_age: int | None = None
    # "Claim>Dead"; and whether it was written "Factor Claim>Dead".
    move: str | None = None
    is_factor: bool = False
    # The keys, where the file does not say or is wrong.
    by: tuple[str, ...] = ()
    # A year such as 3, which can only be one of the policy or the claim.
    duration: Cell = None

    @classmethod
    def read(
        cls, sex: object, year: object, table: object, select_age: object, move: object, by: object
    ) -> "Wanted":
        sex, year, table, move, by = cells = [
            plain_cell(each) for each in (sex, year, table, move, by)
        ]
        for name, cell in zip(("sex", "year", "table", "move", "by"), cells, strict=True):
            refuse_error(cell, f"{name}: the value")
        code: str | None = sex_of(sex)
        if sex is not None and code is None:
            if word_key(sex) not in BOTH_SEXES:
                raise InputError(f"sex: {shown(sex)} is not a sex. Use M, F, both or total.")
            code = EACH_SEX if word_key(sex) == EACH_SEX else "total"
        is_duration = bool(re.fullmatch(r"\d{1,2}", as_text(year)))
        if year is not None and not is_duration and year_in(as_text(year)) is None:
            raise not_a_year(year)
        age = (
            None if is_omitted(select_age) else read_whole_number(select_age, "select age", 0, 250)
        )
        return cls(
            code,
            year_in(as_text(year)),
            as_text(table) or None,
            age,
            *_read_move(move),
            read_keys(by),
            year if is_duration else None,
        )


def _read_move(cell: Cell) -> tuple[str | None, bool]:
    if cell is None:
        return None, False
    text, factor = re.subn(r"(?i)^factor ", "", as_text(cell))
    names = split_transition(text)
    move = ">".join(read_name(name, "move: a state") for name in names or ())
    # "mu A>B" or "A>B (%)" would change what the numbers under it mean.
    header = read_header(0, move)
    if names is None or header.move != names or header.unit != 1 or re.search(r"\(.*\)$", move):
        raise ChoiceNeeded(
            f"move: {shown(cell)} is not a plain move. Write it as From>To, in quotes on the "
            'command line: --move "Claim>Dead".',
            "move",
        )
    if name_key(names[0]) == name_key(names[1]):
        raise InputError(f"move: {shown(cell)} goes nowhere. Name two states.")
    return move, bool(factor)


def not_a_year(year: Cell) -> InputError:
    return InputError(f"year: {shown(year)} is not a year. Write 2020, or 2018-2020.")


def move_needed(source: str, what: str, other_remedy: str = "") -> ChoiceNeeded:
    return ChoiceNeeded(
        f"{source}: {what}, so it is not a life table. Name the move that it is for, as in "
        f'move=Claim>Dead in LTC_TABLE or --move "Claim>Dead" on the command line{other_remedy}.',
        "move",
    )


@dataclass(frozen=True)
class Entry:
    """One sex, year and region of a file. Its rates are worked out only if they are needed."""

    sheet: str
    sex: str | None
    year: str | None
    table: str
    find: Callable[[], list[Rates]]

    @cached_property
    def rates(self) -> list[Rates]:
        return self.find()


@dataclass(frozen=True)
class Chosen:
    sheet: str
    sex: str | None
    year: str | None
    table: str
    rates: Rates


def choose(entries: list[Entry], wanted: Wanted, source: str) -> list[Chosen]:
    """One table; or one for each sex, or each year of a scale or generation table."""
    entries = _matching(entries, "sex", wanted.sex, source)
    entries = _matching(entries, "year", wanted.year, source)
    tables = [
        Chosen(entry.sheet, entry.sex, entry.year, _table_name(entry, rates), rates)
        for entry in entries
        for rates in entry.rates
    ]
    tables = _with_distinct_names(_without_workings(tables, wanted))
    if wanted.table is not None:
        tables = _named(tables, wanted.table, source)
    if not tables:
        return []
    is_scale = all(table.rates.header == "Improvement" for table in tables)
    are_generations = bool(wanted.move) and all(len(table.year or "") == 4 for table in tables)
    kept_apart = {"sex": wanted.sex == EACH_SEX, "year": is_scale or are_generations}
    groups: dict[object, list[Chosen]] = {}
    for table in tables:
        key = tuple(getattr(table, name) for name, apart in kept_apart.items() if apart)
        groups.setdefault(key, []).append(table)
    for group in [tables] if len(groups) == 1 else [tables, *groups.values()]:
        skipped = [name for name, apart in kept_apart.items() if apart]
        _refuse_open_choices(group, skipped, group is tables and len(groups) > 1, source)
    chosen = [group[0] for group in groups.values()]
    for table in chosen:
        if table.rates.problem:
            raise table.rates.problem
    if wanted.sex == EACH_SEX and {table.sex for table in chosen} != {"M", "F"}:
        raise InputError(f"{source}: it does not have a table for each sex. Leave out 'sex'.")
    return chosen


def _without_workings(tables: list[Chosen], wanted: Wanted) -> list[Chosen]:
    """Unheaded rates beside a table are workings, unless they may be the table that is wanted."""
    confirmed = {(each.sheet, each.sex, each.year) for each in tables if each.rates.is_confirmed}
    sheets = {sheet for sheet, _, _ in confirmed}

    def is_working(table: Chosen) -> bool:
        label = table.rates.label
        if wanted.year not in (None, table.year) or sex_in(label) or year_in(label):
            return False
        if table.sex is None:
            return table.sheet in sheets and wanted.sex is None
        return (table.sheet, table.sex, table.year) in confirmed

    return [each for each in tables if each.rates.is_confirmed or not is_working(each)]


def _table_name(entry: Entry, rates: Rates) -> str:
    return ", ".join(filter(None, (entry.table, rates.label if len(entry.rates) > 1 else "")))


def _with_distinct_names(tables: list[Chosen]) -> list[Chosen]:
    """Exact repeats are dropped. Tables that only their place tells apart are numbered."""
    siblings: dict[object, list[Chosen]] = {}
    for table in tables:
        group = siblings.setdefault((table.sheet, table.sex, table.year), [])
        if not any(
            table.table == each.table
            and (table.rates.by_age, table.rates.blocks) == (each.rates.by_age, each.rates.blocks)
            for each in group[-20:]
        ):
            group.append(table)
    named = []
    for group in siblings.values():
        counts = Counter(table.table for table in group)
        for number, table in enumerate(group, 1):
            is_clear = len(group) == 1 or (table.table and counts[table.table] == 1)
            name = table.table if is_clear else f"{number}, {table.table}".strip(", ")
            named.append(replace(table, table=name))
    return named


def _matching(entries: list[Entry], option: str, wanted: str | None, source: str) -> list[Entry]:
    if wanted is None:
        return entries
    accepted = ("M", "F") if wanted == EACH_SEX else (wanted,)
    found = [entry for entry in entries if getattr(entry, option) in accepted and entry.rates]
    if not found and option == "year" and "-" not in wanted:
        found = [e for e in entries if e.year and e.year[:4] <= wanted <= e.year[-4:] and e.rates]
    if found:
        return found
    entries = [entry for entry in entries if entry.rates]
    choices = list(dict.fromkeys(filter(None, (getattr(entry, option) for entry in entries))))
    if not choices:
        # The file does not say, so the option picks nothing.
        return entries
    raise ChoiceNeeded(
        f"{source}: it has no table for {option} {wanted}. Choose from: "
        f"{_in_words(option, choices)}.",
        option,
        choices,
    )


def _named(tables: list[Chosen], wanted: str, source: str) -> list[Chosen]:
    key = name_key(wanted)
    tests: tuple[Callable[[str], bool], ...] = (
        lambda name: name_key(name) == key,
        lambda name: key in map(name_key, name.split(",")),
        lambda name: len(key) > 2 and key in name_key(name),
    )
    for test in tests:
        if found := [table for table in tables if test(table.table)]:
            return found
    choices = list(dict.fromkeys(table.table for table in tables if table.table))
    remedy = f"Choose from: {_in_words('table', choices)}" if choices else "Leave out 'table'"
    if tables:
        raise ChoiceNeeded(f"{source}: it has no table '{wanted}'. {remedy}.", "table", choices)
    return []


def _refuse_open_choices(
    tables: list[Chosen], skipped: list[str], only_years: bool, source: str
) -> None:
    open_choices: dict[str, list[str]] = {}
    settled: list[str] = list(skipped)
    for option in ("year",) if only_years else ("year", "sex", "sheet", "table"):
        values = list(dict.fromkeys(getattr(table, option) for table in tables))
        before = {tuple(getattr(table, name) for name in settled) for table in tables}
        after = {tuple(getattr(table, name) for name in (*settled, option)) for table in tables}
        # A sheet for each year is one choice, not two.
        if option not in skipped and len(after) > len(before):
            choices = [value for value in values if value and (option, value) != ("sex", "other")]
            both = [EACH_SEX] if option == "sex" and {"M", "F"} <= set(choices) else []
            open_choices[option] = choices + both
            settled.append(option)
    if not open_choices:
        return
    asked = "; ".join(f"{name}: {_in_words(name, each)}" for name, each in open_choices.items())
    option, choices = next(iter(open_choices.items()))
    choices = choices or ["M", "F"]
    example = re.sub(r"^(\d+), .*", r"\1", choices[0])
    if "year" in open_choices and len({table.sheet for table in tables}) > 1:
        asked += ". A sheet may be named instead of its year"
    raise ChoiceNeeded(
        f"{source}: it has {len(tables)} tables. Choose the {asked}. For example, "
        f'{option}={example} in LTC_TABLE, or --{option} "{example}" on the command line.',
        option,
        choices,
    )


def _in_words(option: str, choices: list[str]) -> str:
    if option == "table":
        return listed((f"'{choice}'" for choice in choices), 60)
    return listed((_SEX_NAMES.get(each, each) if option == "sex" else each for each in choices), 60)
