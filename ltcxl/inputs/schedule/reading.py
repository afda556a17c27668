"""The schedule range: one row per cash flow. A term without meaning on its row is refused."""

import math
import re
from collections import Counter
from collections.abc import Container
from dataclasses import dataclass, replace
from typing import Any

from ltcxl.contracts.schedule import CONTINUOUS, ONCE, Row, RowType, Schedule, Timing
from ltcxl.errors import InputError
from ltcxl.inputs.cells.cache import ContentCache
from ltcxl.inputs.cells.columns import (
    Table,
    find_header,
    has_number,
    is_aside,
    is_total,
    read_table,
    refuse_double_percent,
)
from ltcxl.inputs.cells.names import (
    find_states,
    name_key,
    nearly,
    read_choice,
    word_key,
    words,
)
from ltcxl.inputs.cells.numbers import is_number, to_number, to_yearly_rate, to_years, within
from ltcxl.inputs.cells.values import as_text, filled, is_error, refuse_error, shown
from ltcxl.inputs.limits import MOST_SCHEDULE_ROWS
from ltcxl.inputs.schedule import words as known
from ltcxl.models.assumptions import HIGHEST_AGE
from ltcxl.models.model import Model, RateTable
from ltcxl.types import Cell, Rows

_REQUIRED = ("State", "Amount")
_KEYWORDS: dict[str, Container[str]] = {
    "Type": known.TYPES,
    "Frequency": known.FREQUENCIES,
    "Timing": known.TIMINGS,
}
_LARGEST_AMOUNT = 1e100
# A bare number of years from which a period was more likely meant in days.
_SURELY_DAYS = {"Deferred": 30.0, "Waiting": 90.0}


@dataclass(frozen=True)
class ScheduleInput:
    schedule: Schedule
    # What was passed over, in words.
    ignored: tuple[str, ...]


_cache: ContentCache[ScheduleInput] = ContentCache(256)


def read_schedule(value: object, model: Model, argument: str = "schedule") -> Schedule:
    return read_schedule_input(value, model, argument).schedule


def read_schedule_input(value: object, model: Model, argument: str = "schedule") -> ScheduleInput:
    return _cache.read(value, argument, lambda grid: _parse(grid, model, argument), model)


def _parse(grid: Rows, model: Model, argument: str) -> ScheduleInput:
    headers = known.HEADERS
    if find_header(grid, headers, _REQUIRED) is None:
        headers = headers | known.LOOSE_AMOUNT
    table = read_table(grid, argument, headers, _REQUIRED, _suspect_header)
    if len(table.rows) > MOST_SCHEDULE_ROWS:
        raise InputError(f"{argument}: more than {MOST_SCHEDULE_ROWS} rows. Select fewer.")
    ignored = list(table.ignored)
    mark = table.mark("Amount")
    rows: list[Row] = []
    for number, cells in table.rows:
        if _is_remark(table, number, cells, model):
            ignored.append(f"Row {number}: {shown(filled(cells)[0][1])}")
        else:
            _refuse_stray_keywords(table, cells, f"{argument}: row {number}")
            rows.append(_RowReader(table, cells, model, argument, number, mark).read())
    if not rows:
        raise InputError(f"{argument}: there are no rows under the header. Add a cash flow.")
    for name in ("Growth", "Claim growth"):
        if name in table.columns:
            column = [table.cell(cells, name) for _, cells in table.rows]
            refuse_double_percent(column, table.columns[name], f"{argument}: the {name} column")
    premiums = [row for row in rows if row.type == "premium"]
    if premiums and not any(row.amount for row in premiums):
        raise InputError(
            f"{argument}: the premium can never be paid, because its Amount is 0. On a premium row "
            "Amount is a multiple of the premium: leave it empty."
        )
    return ScheduleInput(Schedule(_with_distinct_names(rows)), tuple(ignored))


def _suspect_header(cell: Cell) -> str | None:
    """The term that a header such as "Deferred (x)" or "Duration" may be meant to give."""
    parts = words(cell)
    is_check = is_total(cell) and parts[0] not in ("max", "maximum", "min", "minimum")
    if is_aside(cell) or is_check or not isinstance(cell, str):
        return None
    if parts[-1:] and parts[-1] in ("note", "notes", "comment", "comments", "source", "code", "id"):
        return None
    bare = word_key(cell.partition("(")[0])
    inside = next(
        (known.SUSPECT_WORDS[part] for part in parts if part in known.SUSPECT_WORDS), None
    )
    named = known.HEADERS.get(bare)
    return known.SUSPECTS.get(bare) or inside or (named if named != "Name" else None)


def _is_remark(table: Table, number: int, cells: list[Cell], model: Model) -> bool:
    """Whether a row is a total or a note. One that may be a cash flow is read, and so refused."""
    given = {name: cell for name in table.columns if (cell := table.cell(cells, name)) is not None}
    states = {name_key(name): name for name in model.states}
    state = given.get("State")
    parts = [state, *as_text(state).split("+")]
    if any(name_key(part) in states for part in parts):
        return False
    if any(word_key(given.get(name)) in keywords for name, keywords in _KEYWORDS.items()):
        return False
    first = filled(cells)[0][1]
    if is_total(first) and state is None:
        return True
    if word_key(state) in ("total", "totals", "sum", "subtotal", "grandtotal") or is_aside(first):
        return True
    if has_number(list(given.values())):
        # An unlabelled total ends the amounts, and is their sum. After one, it may be a repeat.
        above = [table.cell(row, "Amount") for at, row in table.rows if at < number]
        total = math.fsum(cell for cell in above if isinstance(cell, float) and abs(cell) < 1e100)
        amount = given.get("Amount")
        is_sum = isinstance(amount, float) and math.isclose(amount, total)
        below = [table.cell(row, "Amount") for at, row in table.rows if at > number]
        is_last = not has_number(below) and sum(map(is_number, above)) > 1
        return len(filled(cells)) == 1 and is_sum and is_last
    follows_a_row = any(at == number - 1 for at, _ in table.rows)
    if follows_a_row and "State" in given and "Amount" in given:
        return False
    return nearly(state, states) is None and nearly(given.get("Type"), known.TYPES) is None


def _refuse_stray_keywords(table: Table, cells: list[Cell], where: str) -> None:
    for column in table.other_columns:
        cell = cells[column.index]
        if not isinstance(cell, str) or is_number(cell) or is_aside(column.header):
            continue
        if re.fullmatch(r"(?i)[\d.,]+[ -]?(day|week|month|year)s?", cell):
            raise InputError(
                f"{where} has {shown(cell)} in column {column.index + 1}, whose header is not "
                "known. Head it Deferred, Waiting, Term or Max duration, or Notes if it is "
                "unrelated."
            )
        for name, keywords in _KEYWORDS.items():
            if name not in table.columns and word_key(cell) in keywords:
                raise InputError(
                    f"{where} has {shown(cell)} in column {column.index + 1}, which is not headed "
                    f"{name}. Head it {name}, or Notes if it is unrelated."
                )


def _with_distinct_names(rows: list[Row]) -> tuple[Row, ...]:
    taken: set[str] = {"single premium"} if all(row.type != "premium" for row in rows) else set()
    counts: Counter[str] = Counter()
    named = []
    for row in rows:
        name = row.name
        while name.casefold() in taken:
            counts[row.name] += 1
            name = f"{row.name} ({counts[row.name] + 1})"
        taken.add(name.casefold())
        named.append(replace(row, name=name))
    return tuple(named)


@dataclass(frozen=True)
class _RowReader:
    table: Table
    cells: list[Cell]
    model: Model
    argument: str
    number: int
    mark: str | None

    def read(self) -> Row:
        kind: RowType = self._choice("Type", known.TYPES) or "annuity"
        share_of = self._choice("Of", known.SHARES)
        if share_of and kind != "expense":
            raise self._meaningless("Of", "only an expense can be a share of other rows")
        if self._cell("State") is None and share_of:
            states = tuple(range(len(self.model.states)))
        else:
            states = find_states(self._cell("State"), self.model.states, self._at("State"))
        frequency = self._frequency(kind, share_of is not None)
        row = Row(
            name=self._name(kind, states, share_of),
            type=kind,
            states=states,
            amount=self._amount(kind, share_of is not None),
            frequency=frequency,
            timing=self._timing(kind, frequency, share_of is not None),
            origins=self._origins(kind, states),
            term=self._years("Term", math.inf),
            start_age=self._age("Start age", 0.0),
            end_age=self._age("End age", math.inf),
            deferred=self._years("Deferred", 0.0),
            max_duration=self._years("Max duration", math.inf),
            waiting=self._years("Waiting", 0.0),
            claims_from_age=self._age("Claims from age", 0.0),
            growth=self._rate("Growth"),
            claim_growth=self._rate("Claim growth"),
            share_of=share_of,
        )
        self._check_bounds(row)
        return self._check_terms(row)

    def _cell(self, name: str) -> Cell:
        cell = self.table.cell(self.cells, name)
        is_dash = cell in ("-", "–", "—") and name not in _REQUIRED
        return None if is_dash else cell

    def _at(self, name: str) -> str:
        return f"{self.argument}: {name} in row {self.number}"

    def _meaningless(self, name: str, reason: str) -> InputError:
        return InputError(
            f"{self._at(name)} is {shown(self._cell(name))}, but {reason}. Leave it empty."
        )

    def _choice(self, name: str, choices: dict[str, Any]) -> Any:
        cell = self._cell(name)
        return (
            None if cell is None else read_choice(cell, self._at(name), choices, choices.values())
        )

    def _name(self, kind: RowType, states: tuple[int, ...], share_of: str | None) -> str:
        cell = self._cell("Name")
        if cell is not None:
            refuse_error(cell, self._at("Name"))
            return as_text(cell)[:255]
        if share_of:
            return f"Expense on {share_of}s"
        if kind in ("premium", "expense"):
            return kind.capitalize()
        names = "+".join(self.model.states[state] for state in states)
        return f"{kind.capitalize()} {'in' if kind == 'annuity' else 'on'} {names}"

    def _amount(self, kind: RowType, is_share: bool) -> float:
        cell, where = self._cell("Amount"), self._at("Amount")
        is_multiple = kind in ("premium", "refund")
        if cell is None and is_multiple:
            return 1.0
        column = self.table.columns["Amount"]
        if column.periods != 1 or (column.unit != 1 and not is_share):
            raise InputError(f"{where} is headed '{column.header}'. Head it Amount, with no unit.")
        amount = to_number(cell, where, self.mark, column.unit, small=is_share)
        if is_share and amount > 2 and not as_text(cell).endswith("%"):
            raise InputError(
                f"{where} is {amount:g}, but with Of it is a share. For a percentage, enter "
                f"{amount:g}% or {amount / 100:g}."
            )
        if kind == "refund" and amount > 10 and not as_text(cell).endswith("%"):
            raise InputError(
                f"{where} is {amount:g}, but on a refund it is a multiple of the premiums paid. "
                "Leave it empty to refund them all, or enter a share such as 50%."
            )
        return within(amount, where, 0 if is_multiple else -_LARGEST_AMOUNT, _LARGEST_AMOUNT)

    def _frequency(self, kind: RowType, is_share: bool) -> int:
        cell = self._cell("Frequency")
        if cell is None:
            return 1
        names = known.FREQUENCY_NAMES.values()
        choices = known.FREQUENCIES if not is_number(cell) or as_text(cell).isdigit() else {}
        frequency = read_choice(cell, self._at("Frequency"), choices, names)
        if word_key(cell).startswith("immediate") and kind not in ("lump sum", "refund"):
            raise self._meaningless("Frequency", "only a lump sum or a refund is paid at once")
        if frequency == ONCE and kind not in ("premium", "expense"):
            raise InputError(
                f"{self._at('Frequency')} is {shown(cell)}, which is a payment at issue, for "
                "premiums and expenses only. For a benefit paid on entry, use Type lump sum, with "
                "Frequency continuous to pay it at once."
            )
        if is_share and frequency not in (1, ONCE):
            raise self._meaningless("Frequency", "a share is paid whenever the other rows are")
        return frequency

    def _timing(self, kind: RowType, frequency: int, is_share: bool) -> Timing:
        timing: Timing | None = self._choice("Timing", known.TIMINGS)
        default: Timing = "advance" if kind in ("premium", "expense") else "arrears"
        if timing is None or timing == default:
            return default
        if kind in ("lump sum", "refund"):
            raise self._meaningless("Timing", f"a {kind} is paid after the move that causes it")
        if is_share:
            raise self._meaningless("Timing", "a share is paid whenever the other rows are")
        if frequency == ONCE:
            raise self._meaningless("Timing", "Frequency once is a payment at issue")
        # As the periods shrink, every timing tends to the same continuous payment.
        return default if frequency == CONTINUOUS else timing

    def _origins(self, kind: RowType, states: tuple[int, ...]) -> tuple[int, ...] | None:
        cell = self._cell("From")
        if cell is None:
            return None
        origins = find_states(cell, self.model.states, self._at("From"))
        if kind not in ("lump sum", "refund"):
            raise self._meaningless("From", "only lump sums and refunds are paid on a move")
        moves = set(self.model.transitions)
        for origin in origins:
            tables = [by_state[origin] for by_state in self.model.exits.values()]
            closes = any(isinstance(table, RateTable) and table.closes for table in tables)
            if not any(
                (origin, state) in moves or (closes and self.model.absorbing[state])
                for state in states
            ):
                names = " or ".join(self.model.transition_name((origin, to)) for to in states)
                raise InputError(
                    f"{self._at('From')} names {self.model.states[origin]}, but the model has no "
                    f"move {names}. Correct From or State."
                )
        return origins

    def _is_unset(self, name: str, default: float) -> bool:
        cell = self._cell(name)
        no_limit = known.NO_LIMIT if default else ("none",)
        return cell is None or (not is_error(cell) and word_key(cell) in no_limit)

    def _years(self, name: str, default: float) -> float:
        if self._is_unset(name, default):
            return default
        cell, where = self._cell(name), self._at(name)
        years = to_years(cell, where, self.table.columns[name].periods)
        is_bare = is_number(cell) and self.table.columns[name].periods == 1
        if is_bare and years >= _SURELY_DAYS.get(name, math.inf):
            raise InputError(
                f"{where} is {years:g}, which would be {years:g} years. For days, write "
                f"'{years:g} days'; if years are meant, write '{years:g} years'."
            )
        return years

    def _age(self, name: str, default: float) -> float:
        if self._is_unset(name, default):
            return default
        age = to_number(self._cell(name), self._at(name), small=True)
        return within(age, self._at(name), 0, None if default else HIGHEST_AGE)

    def _rate(self, name: str) -> float:
        if self._is_unset(name, 0.0):
            return 0.0
        return to_yearly_rate(self._cell(name), self._at(name), self.table.columns[name].unit)

    def _check_bounds(self, row: Row) -> None:
        never = f"so the {row.type} can never be paid"
        if row.end_age <= row.start_age:
            raise InputError(
                f"{self._at('End age')} is {row.end_age:g}, which is not after Start age "
                f"{row.start_age:g}, {never}. Correct it, or leave it empty for no limit."
            )
        shortest = 1 / row.frequency if row.frequency > 0 and not row.share_of else 0.0
        if not row.term or row.term < shortest - 1e-9:
            raise InputError(
                f"{self._at('Term')} is {row.term:g}, which holds no whole period, {never}. "
                "Lengthen it, raise Frequency, or leave it empty for no limit."
            )
        if row.type == "premium" and all(self.model.absorbing[state] for state in row.states):
            raise InputError(
                f"{self._at('State')} is {shown(self._cell('State'))}, where a policy has ended, "
                f"{never}. Name the states in which premiums are due."
            )

    def _check_terms(self, row: Row) -> Row:
        is_claim_annuity = row.type == "annuity" and 0 not in row.states
        if row.type == "annuity":
            reason = (
                f"{self.model.states[0]} is the model's first state, so a stay there is no claim "
                "(to put off a pension, use Start age)"
            )
        else:
            reason = f"it applies to claims, and has no meaning on a row of Type {row.type}"
        limited = 0 < row.max_duration < math.inf
        terms = {
            "Deferred": row.deferred,
            "Max duration": limited,
            "Claim growth": row.claim_growth,
        }
        if row.type not in ("lump sum", "refund"):
            terms |= {"Waiting": row.waiting, "Claims from age": row.claims_from_age}
        for name, given in terms.items():
            if given and not is_claim_annuity:
                raise self._meaningless(name, reason)
        if row.growth and (row.share_of or row.frequency == ONCE):
            cause = "a share grows with the other rows" if row.share_of else "it is paid at issue"
            raise self._meaningless("Growth", cause)
        if is_claim_annuity and not row.max_duration:
            raise self._meaningless("Max duration", "the annuity would then never be paid")
        return row if is_claim_annuity else replace(row, max_duration=math.inf)
