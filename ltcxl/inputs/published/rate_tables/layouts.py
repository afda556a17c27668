"""Where a sheet has tables by a duration: as grids, or with a column for each key."""

import re
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise, takewhile

from ltcxl.errors import InputError
from ltcxl.inputs.cells.ages import age_label, is_ultimate
from ltcxl.inputs.cells.columns import is_aside, is_remark, is_total
from ltcxl.inputs.cells.numbers import is_number, number_or_none
from ltcxl.inputs.cells.values import as_text, filled, shown
from ltcxl.inputs.published.labels import (
    is_age_header,
    is_sex_header,
    measure_of,
    sex_codes,
    sex_in,
)
from ltcxl.inputs.published.rate_tables.blocks import Label
from ltcxl.inputs.published.rate_tables.keys import (
    clock_in,
    is_attained,
    is_entry_age,
    names_duration,
    unit_in,
)
from ltcxl.lexicon.matching import words
from ltcxl.types import Cell, Rows

_LONGEST_PERIOD = 1500
_PERIOD = re.compile(r"([^\W\d_][^\d]{0,24})?(\d{1,4})(?: ?[-–] ?(\d{1,4}))? ?(\+)?([^\d]{0,20})")
_KEYED = re.compile(r"([^\d<>≤≥]*[^\W\d_])[ :=_]*([<>≤≥\d].{0,20})")
_MOST_TITLES = 12
_MOST_ROWS_ABOVE = 500


@dataclass
class Part:
    """One column of values, or one grid, as it stands in the sheet."""

    row: int
    titles: list[str]
    # What heads the ages, the periods and the values. A key that the part lacks is None.
    age_words: str | None
    period_words: str | None
    name: str = ""
    sex: str | None = None
    cells: dict[tuple[Label | None, Label | None], Cell] = field(default_factory=dict)
    # A select grid's last column, by the age of its row; and the ages that stand beside it.
    ultimate: dict[Label, Cell] = field(default_factory=dict)
    attained: dict[Label, Label | None] = field(default_factory=dict)


@lru_cache(maxsize=4096, typed=True)
def period_label(cell: Cell) -> Label | None:
    """3, "4-12", "21+", "Month 3", "30 and over"."""
    if isinstance(cell, str) and (label := age_label(cell)) and label.is_open:
        return Label(label.low + label.is_strict, is_open=True)
    number = number_or_none(cell)
    match = _PERIOD.fullmatch(as_text(cell if number is None or "%" in str(cell) else number))
    if match is None or int(match[2]) > _LONGEST_PERIOD:
        return None
    before, low, high, plus, after = match.groups("")
    if before and not (unit_in(before) or names_duration(before)):
        return None
    label = age_label(f"1 {after}") if after and not unit_in(after) else Label(1)
    if label is None or label.low != 1 or (high and int(high) <= int(low)):
        return None
    return Label(int(low), int(high) if high else None, bool(plus) or label.is_open)


def _names_age(cell: Cell) -> bool:
    text = as_text(cell)
    return is_age_header(cell) or text == "[x]" or any(w.endswith("alter") for w in words(text))


def _names_period(cell: Cell) -> bool:
    text = as_text(cell)
    is_short = isinstance(cell, str) and len(words(text)) <= 6 and not re.search(r"\d", text)
    is_rate = re.search(r"(?i)rate|taux|prob|\w+ly\b|\bper\b", text)
    return (
        is_short
        and not _names_age(cell)
        and not is_rate
        and bool(names_duration(text) or unit_in(text))
    )


def find_parts(grid: Rows, source: str) -> tuple[list[Part], InputError | None]:
    """The parts, and the refusal that is due if they are used while other numbers are not."""
    finder = _Finder(list(map(_with_bare_ages, grid)), source)
    at = 0
    while at < len(grid) and (finder.parts or at < _MOST_ROWS_ABOVE):
        at = finder.read_from(at)
    return finder.parts, finder.problem


def _with_bare_ages(row: list[Cell]) -> list[Cell]:
    """A header "Month, Claim age 60, Claim age 70" as that of a grid: "Month/Claim age, 60, 70"."""
    if not any(isinstance(cell, str) and not is_number(cell) for cell in row[1:4]):
        return row
    found = {at: match for at, cell in filled(row) if (match := _KEYED.fullmatch(as_text(cell)))}
    found = {
        at: match for at, match in found.items() if age_label(match[2]) and not _label(row[at])
    }
    keys = {match[1] for match in found.values()}
    if len(found) < 2 or len(keys) > 1 or 0 in found or not _names_age(key := keys.pop()):
        return row
    bare: list[Cell] = [found[at][2] if at in found else cell for at, cell in enumerate(row)]
    bare[min(found) - 1] = f"{as_text(row[min(found) - 1])}/{key}"
    return bare


@dataclass
class _Finder:
    grid: Rows
    source: str
    parts: list[Part] = field(default_factory=list)
    problem: InputError | None = None
    # The rows of text since the last table.
    above: list[list[tuple[int, Cell]]] = field(default_factory=list)

    def read_from(self, at: int) -> int:
        """Read what starts in this row, and give the row after it."""
        cells = filled(self.grid[at])
        has_words = any(isinstance(cell, str) and not is_number(cell) for _, cell in cells[:3])
        may_head = len(cells) > 1 and (has_words or self.above or at == 0)
        readers = (self._columns, self._grid, self._rows) if may_head else ()
        end = next(filter(None, (read(at, cells) for read in readers)), None)
        if end:
            self.above = []
            return end
        if sum(is_number(cell) for _, cell in cells[:8]) > 1 and not is_total(cells[0][1]):
            self._stray(f"row {at + 1}")
            self.above = []
        elif cells:
            self.above = [*self.above[-_MOST_TITLES:], cells]
        return at + 1

    def _stray(self, place: str) -> None:
        self.problem = self.problem or InputError(
            f"{self.source}: {place} has numbers that are not under the keys of a table. Correct "
            "its label, or keep only the table."
        )

    def _put(
        self, part: Part, keys: tuple[Label | None, Label | None], at: int, column: int
    ) -> None:
        if keys in part.cells:
            self.problem = self.problem or InputError(
                f"{self.source}: row {at + 1} repeats the age and period of another. Keep one, or "
                "tell them apart by a column of words."
            )
        part.cells[keys] = self.grid[at][column]

    def _titles(self) -> list[str]:
        return [" ".join(as_text(cell) for _, cell in cells) for cells in self.above]

    def _body(self, at: int, column: int) -> list[int]:
        """The rows under a header that have a label in this column. Empty rows do not end them."""
        rows = (n for n in range(at + 1, len(self.grid)) if any(self.grid[n]) or 0 in self.grid[n])
        labelled = takewhile(lambda n: _label(self.grid[n][column]), rows)
        return list(labelled)

    def _columns(self, at: int, cells: list[tuple[int, Cell]]) -> int | None:
        periods = [column for column, cell in cells if _names_period(cell)]
        ages = [column for column, cell in cells if _names_age(cell)]
        if sum(period_label(cell) is not None for _, cell in cells) > 1:
            return None
        header = self.grid[at]
        below = self.grid[at + 1] if at + 1 < len(self.grid) else []
        if ages and below and below[ages[0]] is None and sum(map(bool, map(_label, below))) > 2:
            # These words stand over the labels of a grid.
            return None
        if periods and below and below[periods[0]] is None and not any(map(is_number, below)):
            # A row of units goes on from the header.
            pairs = zip(header, below, strict=True)
            header, at = [f"{as_text(a)} {as_text(b)}".strip() for a, b in pairs], at + 1
        # Calendar years have no label, and so no body.
        periods = [column for column in periods if self._body(at, column)]
        # Rates by age alone may be the ultimate ones of the table above.
        has_entry_age = any(clock_in(as_text(header[column])) for column in ages)
        texts = [*self._titles()[-1:], *(as_text(cell) for _, cell in cells)] if ages else []
        is_move = any(measure_of(text) == "move" for text in texts)
        if not (periods or has_entry_age or (ages and (self.parts or is_move))) or not (
            body := self._body(at, [*periods, *ages][0])
        ):
            return None
        if not (periods or has_entry_age or self.parts or self._has_bands(body, ages[0])):
            return None
        if len(periods) > 1 or (
            len(ages) > 1 and sum(is_entry_age(as_text(header[c])) for c in ages) != 1
        ):
            self._stray(f"row {at + 1}, which has a key twice,")
        age = max(ages, key=lambda column: is_entry_age(as_text(header[column])), default=None)
        period = periods[0] if periods else None
        others = [column for column, _ in cells if column not in (*periods, *ages)]
        distinct = {column: {self.grid[n][column] for n in body} - {None} for column in others}
        sex_column = next((column for column in others if is_sex_header(header[column])), None)
        sexes = (
            {} if sex_column is None else sex_codes(distinct[sex_column], [header[sex_column]], "")
        )
        others = [c for c in others if not (sexes and c == sex_column) and not is_aside(header[c])]
        values = [c for c in others if 2 * sum(map(is_number, distinct[c])) > len(distinct[c])]
        groups = [c for c in others if c not in values and 1 < len(distinct[c]) <= len(body) / 2]
        groups = self._telling(
            body, groups, [c for c in (age, period, sex_column) if c is not None]
        )
        parts: dict[object, Part] = {}
        age_words, period_words = (None if c is None else as_text(header[c]) for c in (age, period))
        labels = {n: period_label(self.grid[n][period]) for n in body} if period is not None else {}
        if (after := self._row_after(body[-1], [*periods, *ages][0], values)) is not None:
            last = labels.get(body[-1])
            if (
                age is None
                and last
                and period is not None
                and is_ultimate(self.grid[after][period])
            ):
                labels[after] = Label((last.high or last.low) + 1, is_open=True)
            body.append(after)
        for n in body:
            row = self.grid[n]
            keys = None if age is None else age_label(row[age]), labels.get(n)
            if (keys[0] is None) != (age is None) or (keys[1] is None) != (period is None):
                self._stray(f"row {n + 1}")
                continue
            own_sex = sexes.get(row[sex_column]) if sexes and sex_column is not None else None
            for column in values:
                text = as_text(header[column])
                name = ", ".join([*(as_text(row[each]) for each in groups), text])
                if (key := (own_sex, name, column)) not in parts:
                    sex = own_sex or sex_in(text)
                    parts[key] = Part(at + 1, self._titles(), age_words, period_words, name, sex)
                self._put(parts[key], keys, n, column)
        self.parts += parts.values()
        return body[-1] + 1 if parts else None

    def _telling(self, body: list[int], groups: list[int], keys: list[int]) -> list[int]:
        """The columns of words that tell apart rows with the same keys. The others are notes."""

        def count(columns: list[int]) -> int:
            return len({tuple(self.grid[n][column] for column in columns) for n in body})

        chosen: list[int] = []
        for _ in groups:
            # Of two that tell as many rows apart, a note has more values, or is further right.
            best = max(groups, key=lambda c: (count([*keys, *chosen, c]), -count([c])))
            if count([*keys, *chosen, best]) > count([*keys, *chosen]):
                chosen.append(best)
        return [each for each in groups if count([*chosen, each]) == count(chosen)]

    def _has_bands(self, body: list[int], column: int) -> bool:
        labels = (age_label(self.grid[n][column]) for n in body)
        return (
            sum(bool(each and (each.high or 0) > each.low + 1) for each in labels) > len(body) / 2
        )

    def _row_after(self, last: int, column: int, values: list[int]) -> int | None:
        """The row that goes on with a table's numbers, though it has no label."""
        after = next((n for n in range(last + 1, len(self.grid)) if filled(self.grid[n])), None)
        if after is None or not any(is_number(self.grid[after][each]) for each in values):
            return None
        cell = self.grid[after][column]
        is_note = cell is None or is_remark(cell) or _names_age(cell)
        is_note |= not {"average", "all", "overall"}.isdisjoint(words(cell))
        is_row = after == last + 1 and not is_note and not _names_period(cell)
        return after if is_row or is_ultimate(cell) else None

    def _rows(self, at: int, cells: list[tuple[int, Cell]]) -> int | None:
        """Periods that run across, over rows of values that each begin with their name."""
        (column, words_of_key), *across = cells
        labels = [period_label(cell) for _, cell in across]
        if not _names_period(words_of_key) or len(labels) < 2 or None in labels[:-1]:
            return None
        end = at + 1
        while end < len(self.grid) and is_number(self.grid[end][across[0][0]]):
            name = as_text(self.grid[end][column])
            part = Part(at + 1, self._titles(), None, as_text(words_of_key), name, sex_in(name))
            for (place, cell), label in zip(across, labels, strict=True):
                if label:
                    self._put(part, (None, label), end, place)
                elif not is_remark(cell):
                    self._stray(f"column {place + 1} ({shown(cell)})")
            self.parts.append(part)
            end += 1
        return end if end > at + 1 else None

    def _grid(self, at: int, cells: list[tuple[int, Cell]]) -> int | None:
        first = next((n for n, (_, cell) in enumerate(cells[:3]) if _label(cell)), None)
        if first is None or cells[first][0] == 0:
            return None
        across = list(takewhile(lambda each: _label(each[1]), cells[first:]))
        lows = [label.low for _, cell in across if (label := _label(cell))]
        column = cells[first][0] - 1
        body = self._body(at, column)
        if len(across) < 2 or any(a >= b for a, b in pairwise(lows)) or not body:
            return None
        corner = " ".join(as_text(cell) for _, cell in cells[:first])
        last_line = self.above[-1] if self.above else []
        over = " ".join(as_text(cell) for place, cell in last_line if place > column)
        # "Age \ Month" names the rows and then the columns.
        down, *rest = re.split(r"[\\/]", corner, maxsplit=1)
        if not down:
            down = " ".join(as_text(cell) for place, cell in last_line if place == column and over)
        top = " ".join([*rest, over, re.sub(r"[\d+]", "", as_text(across[0][1]))]).strip()
        if _names_age(down) != _names_age(top):
            ages_run_down = _names_age(down)
        else:
            ages_run_down = not _names_period(down) and (_names_period(top) or lows[0] <= 1)
        side = re.sub(r"[\d+]", "", as_text(self.grid[body[0]][column]))
        age_words, period_words = (down, top) if ages_run_down else (top, f"{down} {side}")
        part = Part(at + 1, self._titles(), age_words, period_words)
        for n in body:
            row = self.grid[n]
            for place, head in across:
                age, period = (row[column], head) if ages_run_down else (head, row[column])
                if not (age_label(age) and period_label(period)):
                    return None
                self._put(part, (age_label(age), period_label(period)), n, place)
        used = {column, *(place for place, _ in across)}
        for place in sorted(set(range(len(self.grid[at]))) - used):
            self._beside(part, at, body, column, place, ages_run_down)
        self.parts.append(part)
        return body[-1] + 1

    def _beside(
        self, part: Part, at: int, body: list[int], column: int, place: int, ages_run_down: bool
    ) -> None:
        """Next to a grid there may be its ultimate rates and their ages, and no other numbers."""
        head = as_text(self.grid[at][place])
        rows = [(age_label(self.grid[n][column]), self.grid[n][place]) for n in body]
        cells: dict[Label, Cell] = {age: cell for age, cell in rows if age and cell is not None}
        if ages_run_down and head.lower().startswith("ult") and not _names_age(head):
            part.ultimate = cells
        elif ages_run_down and (is_attained(head) or _names_age(head) or head.startswith("x+")):
            part.attained = {age: age_label(cell) for age, cell in cells.items()}
        elif any(is_number(cell) for _, cell in rows) and not is_remark(head):
            self._stray(f"column {place + 1} ({shown(self.grid[at][place])})")


def _label(cell: Cell) -> Label | None:
    return period_label(cell) or age_label(cell)


def is_by_duration(part: Part) -> bool:
    """Whether its words show that the part is no life table with numbered columns."""
    if part.period_words is None:
        return False
    context = " ".join([part.age_words or "", part.name, *part.titles])
    is_move = measure_of(context, True) == "move"
    return names_duration(part.period_words) or bool(clock_in(context)) or is_move
