"""What each column of policies gives: by its header, by a `[Name]` or by the option `column`."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from ltcxl.errors import InputError
from ltcxl.inputs.cells.columns import Column, known_column, read_table
from ltcxl.inputs.cells.names import listed, suggestion
from ltcxl.inputs.cells.numbers import split_unit
from ltcxl.inputs.cells.values import as_text, filled, shown
from ltcxl.inputs.schedule.template import Need, Template
from ltcxl.lexicon.headers import SEX_HEADERS
from ltcxl.lexicon.matching import Vocabulary, word_key, words
from ltcxl.lexicon.times import PERIODS_IN_A_YEAR
from ltcxl.types import Cell, Rows

TIMES = ("Years in force", "Duration")
DATES = ("Birth date", "Issue date", "Claim date")

# A header that is nearly one of these is refused as a slip.
_PLAIN = Vocabulary(
    {
        "Id": "id, policy, policy id, policy number, policy no, contract id, contract number",
        "Age": "age, issue age, age at issue, entry age, age at entry, alter, âge, età, edad, "
        "idade, leeftijd, wiek",
        "Sex": SEX_HEADERS,
        "State": "state, status, current state, health state",
        "Count": "count, lives, policies, policy count, number of policies, number of lives",
        "Premium": "premium, premiums, premium charged",
        "Units": "units, unit, benefit units",
        "Years in force": "years in force, in force, time in force, years since issue",
        "Duration": "duration, claim duration, years in claim, time in claim",
        "Pool used": "pool used",
    }
)
# These are too like unrelated ones, such as Issue state. A slip shows in the column's contents.
_EXACT = Vocabulary(
    {
        "Birth date": "birth date, date of birth, dob, geburtsdatum, date de naissance,"
        "fecha de nacimiento, data di nascita, data de nascimento, geboortedatum, data urodzenia",
        "Issue date": "issue date, date of issue, policy issue date",
        "Claim date": "claim date, claim start date",
        "Plan": "plan, plan code",
        "Class": "class, risk class",
        "Pool left": "pool left, pool remaining, remaining pool",
    }
)
HEADERS = _PLAIN | _EXACT
_PERIODS = PERIODS_IN_A_YEAR | Vocabulary(
    {
        12.0: "monate, monaten, mois, meses, mesi, maanden, miesiące, miesięcy",
        365.25 / 7: "wochen, semaines, semanas, settimane, weken, tygodnie",
        365.25: "tage, tagen, jours, días, giorni, dagen, dni",
    }
)
_UNITS = {
    PERIODS_IN_A_YEAR[unit]: unit for unit in ("years", "quarters", "months", "weeks", "days")
}
_TIME_PLACES = re.compile(
    r"(Deferred|Max duration|Waiting|Waiver after|Term) in|the option '(term|duration)'", re.I
)


@dataclass(frozen=True, eq=False)
class Headers:
    # By the names of HEADERS; and by the `word_key` of each [Name].
    known: dict[str, Column] = field(default_factory=dict)
    named: dict[str, Column] = field(default_factory=dict)
    # Of those that are lengths of time: the unit that the header states, such as days.
    time_units: dict[str, str] = field(default_factory=dict)
    # Filled columns that are not read: those that the user said so of, and the others.
    ignored: list[Column] = field(default_factory=list)
    others: list[Column] = field(default_factory=list)

    @property
    def read(self) -> list[Column]:
        return [*self.known.values(), *self.named.values()]


def header_row(head: Rows, template: Template, argument: str) -> int:
    """The first row that heads an age or a date of birth."""
    own = {word_key(header): label for label, header in _own_headers(template).items()}
    for number, row in enumerate(head):
        found = (known_column(at, own.get(word_key(c), c), HEADERS) for at, c in filled(row))
        if any(each and each[0] in ("Age", "Birth date") for each in found):
            return number
    try:
        # This raises the error that names the cause.
        read_table(head, argument, _PLAIN, ("Age",))
    except InputError as error:
        remedy = " Birth date will do for Age, and 'column Birth date=DOB' names your own header."
        raise InputError(f"{error}{remedy * bool(head)}") from None
    raise AssertionError("A header was found that had been missed.")


def read_headers(
    header: list[Cell], sample: list[Cell], template: Template, argument: str
) -> Headers:
    """`sample` has a filled cell of each column that has any."""
    headers, left = Headers(), list(header)
    for label, own in _own_headers(template).items():
        left[_assign(label, own, header, template, headers)] = None
    settled = set(headers.known)
    unheaded = template.names.keys() - headers.named.keys() - set(map(word_key, left))
    for index, cell in filled(left):
        key, found = word_key(cell), known_column(index, cell, HEADERS)
        column = Column(index, as_text(cell))
        if key in template.options.ignore or (found and found[0] in settled):
            headers.ignored.append(column)
            left[index] = None
            continue
        if found and found[0] == "Id" and counts_time(cell) and key not in template.names:
            headers.others.append(column)
            left[index] = None
            continue
        if key in template.yearly_names:
            raise InputError(
                f"{argument}: {shown(cell)} is also a column of the schedule's Policy year block. "
                "Keep one."
            )
        if key not in template.names and not found:
            key = _name_before_unit(cell, {each: template.names[each] for each in unheaded}) or key
        if key in template.names:
            _note_time_unit(key, column.header, template, headers)
            _refuse_double_use(found, template, argument)
            _add(headers.named, key, replace(column, unit=split_unit(column.header)[1]), argument)
            left[index] = cell if found else None
        if found and found[0] in _EXACT.values():
            _add(headers.known, *found, argument)
            left[index] = None
    taken = {column.index for column in (*headers.read, *headers.ignored, *headers.others)}
    sample = [None if left[at] is None and at in taken else cell for at, cell in enumerate(sample)]
    plain = {word: name for word, name in _PLAIN.items() if name not in settled}
    table = read_table([left, sample], argument, plain, ())
    _check_units(table.columns, argument)
    headers.known.update(table.columns)
    headers.others.extend(table.other_columns)
    if headers.known.keys().isdisjoint(("Age", "Birth date")):
        raise InputError(f"{argument}: Age or Birth date must be read. Take it out of 'ignore'.")
    return headers


def _own_headers(template: Template) -> Mapping[str, str]:
    own: Mapping[str, str] = template.options.extra.get("column ...", {})
    return own


def _assign(label: str, own: str, header: list[Cell], template: Template, headers: Headers) -> int:
    where = f"options: 'column {label}'"
    places = [at for at, cell in filled(header) if word_key(cell) == word_key(own)]
    if len(places) != 1:
        texts = [as_text(cell) for _, cell in filled(header)]
        remedy = "Rename one." if places else suggestion(own, texts)
        raise InputError(f"{where} is {shown(own)}, which heads {len(places)} columns. {remedy}")
    column = Column(places[0], as_text(header[places[0]]), split_unit(own)[1])
    found = known_column(column.index, label, HEADERS)
    if word_key(label) in template.names:
        _refuse_double_use(found, template, "options")
        _add(headers.named, word_key(label), column, "options")
        _note_time_unit(word_key(label), own, template, headers)
    elif found is None:
        names = [*dict.fromkeys(HEADERS.values()), *(n.label for n in template.names.values())]
        raise InputError(f"{where} names no column that is read. Use one of: {listed(names, 40)}.")
    if found is not None:
        name, asked = found
        # The unit of time may be in either header: Duration (months), or DURATION_M.
        stated = [_PERIODS[word] for word in words(own) if word in _PERIODS and name in TIMES]
        periods = stated[0] if stated and word_key(label) in HEADERS else asked.periods
        if column.unit != 1 or asked.unit != 1 or (periods != 1 and name not in TIMES):
            raise InputError(f"{where} has a unit that {name} does not take. Convert the column.")
        _add(headers.known, name, replace(column, periods=periods), "options")
    return column.index


def _name_before_unit(header: Cell, names: Mapping[str, Need]) -> str | None:
    """As in EP (days), Inflation (%) or Daily benefit (USD)."""
    found = known_column(0, header, {key: key for key in names})
    return found[0] if found and (_is_time(names[found[0]]) or not counts_time(header)) else None


def _note_time_unit(key: str, header: str, template: Template, headers: Headers) -> None:
    """A [Name] that has a unit of its own is multiplied or given one where it is used."""
    need, periods = template.names[key], _PERIODS.get("".join(words(header)[-1:]))
    if periods and _is_time(need) and not counts_time(need.label):
        headers.time_units[key] = _UNITS[periods]


def _is_time(need: Need) -> bool:
    return all(_TIME_PLACES.match(place) for place in need.places)


def _add(columns: dict[str, Column], name: str, column: Column, argument: str) -> None:
    if name in columns:
        raise InputError(
            f"{argument}: the columns '{columns[name].header}' and '{column.header}' both give "
            f"{name}. Keep one."
        )
    columns[name] = column


def _refuse_double_use(found: tuple[str, Column] | None, template: Template, argument: str) -> None:
    if found is None or found[0] not in ("Units", "Count", "Premium"):
        return
    places = template.names[word_key(found[1].header)].places
    if found[0] != "Premium" or any(place.startswith("Amount") for place in places):
        raise InputError(
            f"{argument}: the column '{found[1].header}' is read as {found[0]}, and {places[0]} "
            "refers to it too, so it would count twice. Rename it, or take out the reference."
        )


def counts_time(header: Cell) -> bool:
    """Premium years is no premium, and Policy year is no id."""
    return any(word in PERIODS_IN_A_YEAR for word in words(header)[-1:])


def _check_units(columns: Mapping[str, Column], argument: str) -> None:
    for name, column in columns.items():
        may_be_time = name in TIMES or (name == "Age" and column.periods == 1)
        if column.unit != 1 or (counts_time(column.header) and not may_be_time):
            raise InputError(
                f"{argument}: the header '{column.header}' is not known. Head the column {name}, "
                "with no unit, or Years in force, if it is one of those; or else name it in the "
                "option 'ignore'."
            )
