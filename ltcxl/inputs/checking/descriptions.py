"""How a model and a schedule were read, in words that an actuary can check."""

import math
from collections import Counter

from ltcxl.contracts.schedule import CONTINUOUS, ONCE, Row
from ltcxl.errors import InputError
from ltcxl.inputs.cells.ages import describe_ages
from ltcxl.inputs.model.assembly import SEX_NAMES
from ltcxl.inputs.model.reading import ModelInput
from ltcxl.inputs.options.reading import read_options
from ltcxl.inputs.schedule.reading import ScheduleInput
from ltcxl.inputs.schedule.words import FREQUENCY_NAMES
from ltcxl.models.assumptions import DEFAULT_LAST_AGE
from ltcxl.models.laws import LAWS
from ltcxl.models.model import Exits, LawExits, Model, RateTable, destinations
from ltcxl.models.projection import death_state

Lines = list[tuple[str, str]]

_MOST_OF_A_KIND = 40
_TIMINGS = {
    "advance": "at the start of each period, if in {} then",
    "arrears": "at the end of each period, if in {} then",
    "delayed": "at the end of each period, if in {} at its start",
}


def describe_model(given: ModelInput) -> Lines:
    model = given.model
    lines = [note for note in given.notes if note[0] == "Block"]
    lines += [("States", ", ".join(model.states)), ("Starting state", model.states[0])]
    entered = {destination for _, destination in model.transitions}
    sources = tuple(origin for origin, to in model.transitions if to == 0 and origin not in entered)
    if sources:
        text = (
            f"Lives start in {model.states[0]}, the first state named as an origin, and never "
            f"reach {model.states[sources[0]]}. To start there, put its moves first"
        )
        lines.append(("Warning", text))
    for state, name in enumerate(model.states):
        texts = {sex: _exits(model, exits[state]) for sex, exits in model.exits.items()}
        if len(set(texts.values())) == 1:
            lines.append((f"State {name}", next(iter(texts.values()))))
        else:
            lines += [(f"State {name}, {SEX_NAMES[sex]}", text) for sex, text in texts.items()]
    if None not in model.exits:
        sexes = " and ".join(SEX_NAMES[sex] for sex in model.exits)
        needed = len(model.exits) > 1 and not {"sex", "female share"} & set(given.settings)
        lines.append(("Sex", f"Rates for {sexes}" + ("; formulas need sex=M or sex=F" * needed)))
    lines += _ending(given)
    return lines + _shortened([note for note in given.notes if note[0] != "Block"])


def describe_schedule(given: ScheduleInput, model: Model) -> Lines:
    schedule = given.schedule
    lines = [(f"Row {row.name}", _row(row, model)) for row in schedule.rows]
    lines.append(("Claim states", _names(model, schedule.claim_states, ", ") or "None"))
    if not schedule.has_premiums:
        lines.append(("Premium", "No premium row: a single premium is paid at issue"))
    entered = {destination for _, destination in model.transitions}
    for row in schedule.rows:
        if row.type in ("lump sum", "refund") and entered.isdisjoint(row.states):
            lines.append(("Warning", f"{row.name}: no rate leads into {_names(model, row.states)}"))
        ended = tuple(state for state in row.states if model.absorbing[state])
        if ended and row.type not in ("lump sum", "refund") and not row.share_of:
            text = f"{row.name} goes on being paid in {_names(model, ended)}, which is never left"
            lines.append(("Warning", text))
    return lines + _shortened([("Ignored", text) for text in given.ignored])


def _shortened(notes: Lines) -> Lines:
    totals = Counter(subject for subject, _ in notes)
    lines = []
    for subject, total in totals.items():
        lines += [note for note in notes if note[0] == subject][:_MOST_OF_A_KIND]
        if total > _MOST_OF_A_KIND:
            lines.append((subject, f"And {total - _MOST_OF_A_KIND:,} more"))
    return lines


def _names(model: Model, states: tuple[int, ...], joint: str = " or ") -> str:
    return joint.join(model.states[state] for state in states)


def _exits(model: Model, exits: Exits | None) -> str:
    if exits is None:
        return "Never left"
    if isinstance(exits, RateTable):
        kind = "One-year probabilities" if exits.are_probabilities else "Intensities by age"
        ages = describe_ages(exits.first_age, len(exits.rates) if exits.closes else math.inf)
        return f"{kind}, {ages}, to {_names(model, tuple(destinations(exits)), ', ') or 'no state'}"
    if isinstance(exits, LawExits):
        texts = []
        for destination, law in exits.laws:
            values = zip(LAWS[law.name].parameters, law.parameters, strict=True)
            factor = f", times {law.factor:g}" if law.factor != 1 else ""
            numbers = ", ".join(f"{name} = {value:g}" for name, value in values)
            texts.append(
                f"{model.states[destination]} at {LAWS[law.name].formula} ({numbers}{factor})"
            )
        return "Intensities to " + "; ".join(texts)
    moves = (f"{model.states[stay.destination]} ({stay.probability:.6g})" for stay in exits.stays)
    return "A Weibull stay, then to " + ", ".join(moves)


def _ending(given: ModelInput) -> Lines:
    model = given.model
    assumptions = read_options(None, given, argument="model: Settings").assumptions
    every = [exits for by_state in model.exits.values() for exits in by_state if exits is not None]
    ends = [
        each.first_age + len(each.rates)
        for each in every
        if isinstance(each, RateTable) and each.closes
    ]
    lines = []
    for end in sorted(set(ends)):
        text = f"After the rates for age {end - 1}, whoever is alive dies within the next year"
        try:
            lines.append(
                ("End of table", f"{text} ({model.states[death_state(model, assumptions)]})")
            )
        except InputError:
            lines.append(("Warning", f"{text}, but no state is plainly death: set 'death state'"))
    if len(ends) < len(every) or assumptions.last_age is not None:
        last_age = DEFAULT_LAST_AGE if assumptions.last_age is None else assumptions.last_age
        lines.append(("Last age", f"Valuation stops at age {last_age:g}; nobody is made to die"))
    return lines


def _years(years: float) -> str:
    if not years.is_integer():
        for periods, name in ((12, "month"), (365.25, "day")):
            if math.isclose(years * periods, round(years * periods)):
                return _counted(round(years * periods), name)
    return _counted(years, "year")


def _counted(count: float, name: str) -> str:
    return f"{count:g} {name}{'' if count == 1 else 's'}"


def _row(row: Row, model: Model) -> str:
    states, frequency = _names(model, row.states), FREQUENCY_NAMES[row.frequency]
    amount = f"{row.amount:,.15g}"
    if row.type in ("premium", "refund"):
        base = "the premium" if row.type == "premium" else "the premiums paid so far"
        amount = base if row.amount == 1 else f"{amount} times {base}"
    if row.share_of:
        which = "the first period's" if row.frequency == ONCE else "all"
        text = f"{100 * row.amount:g}% of {which} {row.share_of}s"
        text += "" if len(row.states) == len(model.states) else f" paid in {states}"
    elif row.type in ("lump sum", "refund"):
        origins = "" if row.origins is None else f" from {_names(model, row.origins)}"
        when = "at once" if row.frequency == CONTINUOUS else f"at the end of the {frequency} period"
        text = f"{amount} on each move{origins} into {states}, paid {when}"
    elif row.frequency == CONTINUOUS:
        text = f"{amount} a year, continuously while in {states}"
    elif row.frequency == ONCE:
        text = f"{amount} once at issue, if in {states}"
    else:
        text = f"{amount} {frequency}, {_TIMINGS[row.timing].format(states)}"
    terms = [
        math.isfinite(row.term) and f"for {_years(row.term)} from issue",
        row.start_age and f"from age {row.start_age:g}",
        math.isfinite(row.end_age) and f"until age {row.end_age:g}",
        row.deferred and f"once a claim has lasted {_years(row.deferred)}",
        math.isfinite(row.max_duration) and f"for at most {_years(row.max_duration)} a claim",
        row.waiting and f"not for claims that begin within {_years(row.waiting)} of issue",
        row.claims_from_age and f"not for claims that begin before age {row.claims_from_age:g}",
        row.growth and f"growing {100 * row.growth:g}% a year from issue",
        row.claim_growth and f"growing {100 * row.claim_growth:g}% a year in claim",
    ]
    return "; ".join([f"{row.type.capitalize()}: {text}", *(str(term) for term in terms if term)])
