"""The rules by which a schedule's unread columns are judged: by header, and by contents."""

import re
from dataclasses import dataclass

from ltcxl.inputs.cells.columns import Table, is_aside, is_total
from ltcxl.inputs.cells.names import name_key
from ltcxl.inputs.cells.numbers import is_number
from ltcxl.inputs.cells.unread import Unread, Verdict, is_length_of_time, judge, refuse_doubts
from ltcxl.inputs.cells.values import as_text, shown
from ltcxl.inputs.schedule.strays import KEYWORDS
from ltcxl.lexicon import hints
from ltcxl.lexicon import schedules as known
from ltcxl.lexicon.headers import VAGUE
from ltcxl.lexicon.matching import word_key, words
from ltcxl.lexicon.sexes import SEX_WORDS
from ltcxl.models.model import Model
from ltcxl.types import Cell, Rows

# A bare number in brackets is a footnote.
_REFERENCE = re.compile(r"(?:[^a-zA-Z*]{1,30}\* ?)?\[\d{0,9}[^\W\d][^\]]*\]")
_DATE = re.compile(r"<date .*|\d{4}-\d\d-\d\d.*|\d\d?[./-]\d\d?[./-]\d{4}")


def judge_other_columns(table: Table, rows: Rows, model: Model, argument: str) -> list[str]:
    """Refuses the columns that may hold a term, and returns a warning for any other of numbers."""
    rules = _Rules(table, rows, model)
    columns = (
        Unread(column, cells)
        for column in table.other_columns
        if (
            cells := [
                row[column.index] for row in rows if row[column.index] not in (None, "-", "–")
            ]
        )
    )
    doubts, unread = judge(columns, [_plain_term, rules.keywords, _label, rules.term, _no_numbers])
    refuse_doubts(argument, doubts)
    return [
        f"The schedule's column {each.label} holds numbers, and is not read. If it is unrelated, "
        "name it in the option 'ignore'"
        for each in unread
    ]


def _plain_term(unread: Unread) -> str | None:
    """A header such as "Deferred (x)" or "Duration" gives a term, whatever stands under it."""
    header, parts = unread.header, words(unread.header)
    is_check = is_total(header) and parts[0] not in ("max", "maximum", "min", "minimum")
    if is_aside(header) or is_check or word_key(header) in VAGUE or hints.NOTES.find(header):
        return None
    bare = header.partition("(")[0]
    meant = hints.WHOLE_TERMS.get(word_key(bare)) or hints.PLAIN_TERMS.find(" ".join(parts))
    meant = meant or known.HEADERS.get(word_key(bare))
    return (
        None
        if meant in (None, "Name")
        else (
            f"the header {unread.label} in column {unread.column.index + 1} is not known, but is "
            f"close to {meant}. Correct it or, if it is unrelated, name it in the option 'ignore'."
        )
    )


def _label(unread: Unread) -> Verdict | None:
    parts = words(unread.header)
    if parts[:1] in (("date",), ("time",)) and len(parts) > 1:
        return Verdict.HARMLESS if parts[-1] in hints.LABELS else None
    is_id = bool(parts) and parts[-1] in hints.LABELS and hints.PLANS.keys().isdisjoint(parts[:-1])
    return Verdict.HARMLESS if is_aside(unread.header) or is_id or unread.header == "#" else None


def _no_numbers(unread: Unread) -> Verdict | None:
    cells = unread.sample
    counts_rows = len(cells) > 1 and cells == list(range(1, len(cells) + 1))
    return Verdict.HARMLESS if counts_rows or not any(map(is_number, cells)) else None


@dataclass(frozen=True)
class _Rules:
    table: Table
    rows: Rows
    model: Model

    def keywords(self, unread: Unread) -> str | None:
        """A length of time or one of the schedule's own words, under any header but a note's."""
        texts = [cell for cell in unread.sample if isinstance(cell, str) and not is_number(cell)]
        for cell in [] if is_aside(unread.header) else texts:
            names = [name for name, own in KEYWORDS.items() if word_key(cell) in own]
            names = [name for name in names if name not in self.table.columns][:1]
            if re.fullmatch(r"(?i)[\d.,]+[ -]?(day|week|month|year)s?", cell):
                names = ["Deferred, Waiting, Term or Max duration"]
            for name in names:
                return (
                    f"the column {unread.label} is not read, but holds {shown(cell)}. Head it "
                    f"{name}, or Notes if it is unrelated."
                )
        return None

    def term(self, unread: Unread) -> str | None:
        meant = _by_header(unread.header, unread.sample) or self._by_contents(unread)
        remedy = "name it in the option 'ignore'" if unread.header else "head it Notes"
        return meant and (
            f"the column {unread.label} is not read, but seems to give {meant}. Use the schedule's "
            f"own columns or, if it is unrelated, {remedy}."
        )

    def _by_contents(self, unread: Unread) -> str | None:
        texts = [cell for cell in unread.sample if isinstance(cell, str) and not is_number(cell)]
        if any(_REFERENCE.fullmatch(text) for text in texts):
            return "a term, from a [Name]"
        if any(map(is_length_of_time, texts)):
            return "a length of time, such as Deferred, Waiting, Term or Max duration"
        if len(texts) < len(unread.sample):
            return None
        if all(_DATE.fullmatch(text) for text in texts):
            return "dates, where a schedule counts in ages and years from issue"
        if len(manners := {hints.MANNERS.get(word_key(text)) for text in texts}) == 1 and any(
            manners
        ):
            return manners.pop()
        # "No" is also a Hungarian woman.
        if all(word_key(text) in SEX_WORDS.keys() - {"no"} or text in ("M", "F") for text in texts):
            return "a sex, where Plan can tell rows apart"
        states = {name_key(state) for state in self.model.states}
        if all(name_key(part) in states for text in texts for part in text.split("+")):
            # A column that repeats State only names the rows.
            own = ((row[unread.column.index], self.table.cell(row, "State")) for row in self.rows)
            if any(cell is not None and name_key(cell) != name_key(state) for cell, state in own):
                return "states, as From does"
        return None


def _by_header(header: str, cells: list[Cell]) -> str | None:
    parts = words(header)
    if word_key(header) in ("policyyear", "policyyears"):
        return "values by year, which go in a Policy year block apart from the rows"
    if all(len(words(cell)) > 4 for cell in cells):
        return None
    if not hints.PLANS.keys().isdisjoint(parts) and len(set(map(name_key, cells))) > 1:
        return "Plan"
    if is_total(header) and parts[0] not in ("min", "minimum"):
        return None
    meant = hints.TERMS.find(" ".join(parts))
    if all(is_number(cell) or word_key(cell) in hints.SWITCHES for cell in cells):
        is_share = header.rstrip(") ").endswith("%")
        meant = meant or hints.NUMERIC_TERMS.find(" ".join(parts))
        return meant or ("a factor of Amount" if is_share else None)
    # In French and Italian, a column of the covers' names is headed Garantie or Garanzia.
    has_digits = any(map(str.isdigit, "".join(map(as_text, cells))))
    return None if len(parts) == 1 and parts[0].startswith("garan") and not has_digits else meant
