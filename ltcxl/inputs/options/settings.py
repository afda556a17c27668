"""Named values, from a Settings block or a formula's options: their names and their readers."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

from ltcxl.errors import InputError
from ltcxl.inputs.cells.names import (
    find_state,
    listed,
    nearest,
    nearly,
    read_choice,
    read_sex,
    vocabulary,
    word_key,
)
from ltcxl.inputs.cells.numbers import to_number, to_whole_number, to_years, within
from ltcxl.inputs.cells.transitions import read_transition, read_transitions
from ltcxl.inputs.cells.values import as_text, refuse_error, shown
from ltcxl.models.assumptions import HIGHEST_AGE
from ltcxl.models.model import Model, Transition
from ltcxl.types import Cell

# Called with the cell, the opening of any message, and the model if the formula has one.
OptionReader: TypeAlias = Callable[[Cell, str, Model | None], Any]
# Values by option name. Each scale is under its transition.
Settings: TypeAlias = Mapping[str | Transition, Any]

_SCALE = re.compile(r"scale[ _:]*(.*)", re.IGNORECASE)
_YES_NO = vocabulary({True: "yes, y, true, on, 1", False: "no, n, false, off, 0"})


def number_option(minimum: float | None = None, maximum: float | None = None) -> OptionReader:
    def read(cell: Cell, where: str, model: Model | None) -> float:
        # "premium="&B2 may well give 123.456, but never 24.000, which stays ambiguous.
        mark = "." if re.fullmatch(r"-?\d+\.\d*[1-9]", as_text(cell)) else None
        small = maximum is not None and maximum <= 1000
        return within(to_number(cell, where, mark, small=small), where, minimum, maximum)

    return read


def whole_number_option(minimum: float | None = None, maximum: float | None = None) -> OptionReader:
    return lambda cell, where, model: to_whole_number(cell, where, minimum, maximum)


def choice_option(*choices: str) -> OptionReader:
    known = {word_key(choice): choice for choice in choices}
    return lambda cell, where, model: read_choice(cell, where, known, choices)


def yes_no_option() -> OptionReader:
    return lambda cell, where, model: read_choice(cell, where, _YES_NO, ("yes", "no"))


def text_option() -> OptionReader:
    def read(cell: Cell, where: str, model: Model | None) -> str:
        refuse_error(cell, where)
        return as_text(cell)

    return read


def transitions_option() -> OptionReader:
    """A tuple of (origin, destination), which is empty for "none"."""

    def read(cell: Cell, where: str, model: Model | None) -> tuple[Transition, ...] | None:
        if word_key(cell) == "none":
            return ()
        return None if model is None else read_transitions(cell, model, where)

    return read


def _read_term(cell: Cell, where: str, model: Model | None) -> float:
    years = to_years(cell, where)
    if not years:
        raise InputError(f"{where} is 0, so nothing is covered. Leave it out for lifelong cover.")
    return years


def _read_confidence(cell: Cell, where: str, model: Model | None) -> float:
    confidence = to_number(cell, where, small=True)
    if not 0 < confidence < 1:
        raise InputError(f"{where} is {confidence:g}. Use a value between 0 and 1, such as 95%.")
    return confidence


def _read_death_state(cell: Cell, where: str, model: Model | None) -> int | None:
    if model is None:
        return None
    state = find_state(cell, model.states, where)
    if not model.absorbing[state]:
        raise InputError(f"{where} names {shown(cell)}, which has exits. Name a state without any.")
    return state


GENERAL_OPTIONS: dict[str, OptionReader] = {
    "sex": lambda cell, where, model: read_sex(cell, where),
    "female share": number_option(0, 1),
    "last age": number_option(0, HIGHEST_AGE),
    "term": _read_term,
    "pool": number_option(0),
    "premium": number_option(0),
    "duration": lambda cell, where, model: within(to_years(cell, where), where, 0, HIGHEST_AGE),
    "lives": whole_number_option(1, 1e15),
    "scenarios": whole_number_option(1, 1e12),
    "seed": whole_number_option(0, 2**63 - 1),
    "threads": whole_number_option(1, 1024),
    "confidence": _read_confidence,
    "year": whole_number_option(1700, 2500),
    "base year": whole_number_option(1700, 2500),
    "improve": transitions_option(),
    "death state": _read_death_state,
    "count": choice_option("exact", "starts", "ends"),
    "given": choice_option("entered", "none"),
    "of": choice_option("benefits", "loss", "premiums", "expenses"),
    "frailty intercept": number_option(-700, 700),
    "frailty sex": number_option(-100, 100),
    "frailty age": number_option(-100, 100),
}
_SYNONYMS = vocabulary({"sex": "gender", "last age": "max age, maximum age, omega"})
OPTION_NAMES = {word_key(name): name for name in GENERAL_OPTIONS} | _SYNONYMS
_read_scale = number_option(0, 1e12)


def looks_like_option(cell: Cell) -> bool:
    text = as_text(cell)
    is_scale = _SCALE.match(text) is not None and ">" in text
    return is_scale or word_key(cell) in OPTION_NAMES or nearly(cell, OPTION_NAMES) is not None


def read_settings(
    pairs: Iterable[tuple[Cell, Cell]],
    argument: str,
    model: Model | None,
    extra: Mapping[str, OptionReader] | None = None,
) -> Settings:
    """Read (name, value) pairs. An empty value leaves its option unset."""
    readers = GENERAL_OPTIONS | dict(extra or {})
    names = OPTION_NAMES | {word_key(name): name for name in readers}
    values: dict[str | Transition, Any] = {}
    for label, cell in pairs:
        refuse_error(label, f"{argument}: the name of an option")
        where = f"{argument}: {shown(label)}"
        key: str | Transition
        if word_key(label) in names:
            key = names[word_key(label)]
            reader = readers[key]
        elif scale := _SCALE.fullmatch(as_text(label)):
            reader = _read_scale
            key = as_text(label) if model is None else read_transition(scale[1], model, where)
        else:
            raise _unknown(label, argument, list(readers))
        if key in values and cell is not None:
            raise InputError(f"{where} is given twice. Keep one.")
        if cell is not None:
            values[key] = reader(cell, where, model)
    return values


def _unknown(label: Cell, argument: str, names: list[str]) -> InputError:
    if word_key(label) == "scheduler":
        return InputError(
            f"{argument}: a workbook may not name a scheduler. Remove it, and use "
            "'ltcxl run --scheduler' instead."
        )
    names = [*names, "scale From>To"]
    close = names[-1] if ">" in as_text(label) else nearest(label, names)
    remedy = f"Did you mean '{close}'?" if close else f"Use one of: {listed(names, 60)}."
    return InputError(f"{argument}: {shown(label)} is not a known option. {remedy}")
