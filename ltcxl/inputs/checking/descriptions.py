"""How a model was read, in words that an actuary can check."""

import math
from collections import Counter
from collections.abc import Mapping

from ltcxl.errors import InputError
from ltcxl.inputs.cells.ages import describe_ages
from ltcxl.inputs.checking.moves import by_class, describe_law, describe_move
from ltcxl.inputs.checking.schedules import names
from ltcxl.inputs.model.assembly import SEX_NAMES
from ltcxl.inputs.model.reading import ModelInput
from ltcxl.inputs.options.reading import read_given_options
from ltcxl.models.assumptions import DEFAULT_LAST_AGE, Assumptions
from ltcxl.models.model import (
    LawExits,
    Model,
    RateTable,
    Sex,
    TableExits,
    destinations,
    laws_of,
    tables_of,
)
from ltcxl.models.projection.endings import closing_table, death_state
from ltcxl.models.projection.selection import select
from ltcxl.models.tables import AGE, BIRTH_YEAR, CALENDAR_YEAR

Lines = list[tuple[str, str]]

_MOST_OF_A_KIND = 40


def describe_model(given: ModelInput, assumptions: Assumptions | None = None) -> Lines:
    """`assumptions` are those of the options; by default, those of the Settings block."""
    model = given.model
    if assumptions is None:
        options = read_given_options(None, given, argument="model: Settings")
        assumptions = options.shared.assumptions
    lines = [note for note in given.notes if note[0] == "Block"]
    lines.append(("States", ", ".join(model.states)))
    for state, name in enumerate(model.states):
        lines += _by_sex(f"State {name}", {sex: _exits(model, sex, state) for sex in model.exits})
        for move in (move for move in model.transitions if move[0] == state):
            texts = {sex: describe_move(model, sex, move, assumptions) for sex in model.exits}
            lines += _by_sex(f"Move {model.transition_name(move)}", texts)
    if None not in model.exits:
        sexes = " and ".join(SEX_NAMES[sex] for sex in model.exits)
        is_given = assumptions.sex or assumptions.female_share is not None
        needed = len(model.exits) > 1 and not is_given
        lines.append(("Sex", f"Rates for {sexes}" + ("; formulas need sex=M or sex=F" * needed)))
    lines += _needs(model, assumptions) + _ending(model, assumptions)
    return lines + shortened([note for note in given.notes if note[0] != "Block"])


def _by_sex(item: str, texts: Mapping[Sex | None, str]) -> Lines:
    if len(set(texts.values())) == 1:
        return [(item, text) for text in set(texts.values()) if text]
    return [(f"{item}, {SEX_NAMES[sex]}", text) for sex, text in texts.items() if text]


def _needs(model: Model, assumptions: Assumptions) -> Lines:
    """What the keys ask of a life and of the options."""
    lines = [
        ("Class", f"A life needs one of {', '.join(classes)} in the option 'class'")
        for classes in dict.fromkeys(table.classes for _, table in model.tables if table.classes)
    ]
    if assumptions.classes:
        for sex in model.exits:
            select(model, sex, assumptions.classes)
    if model.depends_on_issue and assumptions.age_basis not in ("last", "nearest"):
        lines.append(("Age", "The age at issue must be whole, or be made so by 'age basis'"))
    if by_calendar := [key for key in (BIRTH_YEAR, CALENDAR_YEAR) if key in model.keys]:
        year = assumptions.year or assumptions.base_year
        text = f"are read for issue in {year}" if year else "need the option 'year'"
        lines.append(("Year", f"The rates by {by_calendar[0]} {text}"))
        if model.improvement and assumptions.improve != ():
            text = f"There are both rates by {by_calendar[0]} and an Improvement block"
            lines.append(("Warning", f"{text}: improvement may be counted twice. See 'improve'"))
    if model.dates and assumptions.issue_day is None:
        text = "The rates by Date need the option 'issue date', or policies with an Issue date"
        lines.append(("Issue date", text))
    if model.timed_states:
        timed = names(model, model.timed_states, ", ")
        text = f"Starts on entering {timed} or another claim state, and runs on among them"
        lines.append(("Claim's clock", text))
    return lines


def shortened(notes: Lines) -> Lines:
    totals = Counter(subject for subject, _ in notes)
    lines = []
    for subject, total in totals.items():
        lines += [note for note in notes if note[0] == subject][:_MOST_OF_A_KIND]
        if total > _MOST_OF_A_KIND:
            lines.append((subject, f"And {total - _MOST_OF_A_KIND:,} more"))
    return lines


def _exits(model: Model, sex: Sex | None, state: int) -> str:
    exits = model.exits[sex][state]
    if exits is None:
        return "Never left"
    ends = names(model, tuple(destinations(exits)), ", ") or "no state"
    if isinstance(exits, TableExits) or (
        isinstance(exits, RateTable) and state in model.timed_states
    ):
        is_annual = all(each.kind == "probability" and each.periods == 1 for each in exits.tables)
        if is_annual and state not in model.timed_states and not laws_of(exits):
            return f"One-year probabilities to {ends}. Its blocks are independent of each other"
        return f"Forces to {ends}, which add. A table's force is constant within its period"
    if isinstance(exits, RateTable):
        kind = "One-year probabilities" if exits.are_probabilities else "Intensities by age"
        ages = describe_ages(exits.first_age, len(exits.rates) if exits.closes else math.inf)
        return f"{kind}, {ages}, to {ends}"
    if isinstance(exits, LawExits):
        texts = (f"{model.states[to]} at {describe_law(law)}" for to, law in exits.laws)
        return "Intensities to " + "; ".join(texts)
    moves = (f"{model.states[stay.destination]} ({stay.probability:.6g})" for stay in exits.stays)
    return "A Weibull stay, then to " + ", ".join(moves)


def _ending(model: Model, assumptions: Assumptions) -> Lines:
    every = [
        closing_table(model, exits, tables, assumptions)
        for by_state in model.exits.values()
        for exits in by_state
        for tables in by_class(tables_of(exits)).values()
        if exits is not None
    ]
    ends = [table.keys[AGE].last + 1 for table in every if table]
    lines = []
    for end in sorted(set(ends)):
        text = f"After the rates for age {end - 1}, whoever is alive dies within the next year"
        try:
            lines.append(
                ("End of table", f"{text} ({model.states[death_state(model, assumptions)]})")
            )
        except InputError:
            remedy = f"For cover past age {end}, set 'death state'"
            lines.append(("Warning", f"{text}, but no state is plainly death. {remedy}"))
    if len(ends) < len(every) or assumptions.last_age is not None:
        last_age = DEFAULT_LAST_AGE if assumptions.last_age is None else assumptions.last_age
        lines.append(("Last age", f"Valuation stops at age {last_age:g}; nobody is made to die"))
    return lines
