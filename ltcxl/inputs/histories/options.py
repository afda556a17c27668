"""The options of an experience study, an estimate and a graduation."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ltcxl.errors import InputError
from ltcxl.estimation.histories.pieces import KEYS
from ltcxl.estimation.likelihood.fitting import LAW_NAMES
from ltcxl.estimation.likelihood.weibull_stays import EFFECTS
from ltcxl.inputs.cells.names import read_choice
from ltcxl.inputs.cells.values import as_text, refuse_error
from ltcxl.inputs.options.settings import (
    OptionReader,
    choice_option,
    number_option,
    read_list,
    text_option,
)
from ltcxl.inputs.policies.options import PORTFOLIO_OPTIONS
from ltcxl.inputs.tables.dates import Order
from ltcxl.lexicon.matching import Vocabulary, word_key
from ltcxl.models.model import Model, Sex
from ltcxl.types import Cell

KEY_WORDS = {word_key(key): key for key in KEYS} | Vocabulary(
    {"Age": "attained age", "Sex": "gender"}
)


@dataclass(frozen=True)
class Selection:
    """How histories are read, and which of them are studied."""

    # By the name of a column: the user's own header.
    columns: Mapping[str, str] = field(default_factory=dict)
    ignore: frozenset[str] = frozenset()
    date_order: Order | None = None
    age_basis: str | None = None
    # Dates or ages, as the rows are.
    start: Cell = None
    end: Cell = None
    sex: Sex | None = None
    classes: tuple[str, ...] = ()
    # The years from which serial numbers count: in the rows, and in `start` and `end`.
    date_system: int = 1900
    window_date_system: int = 1900


def selection_of(
    extra: Mapping[str, Any], ignore: frozenset[str], age_basis: str | None
) -> Selection:
    return Selection(
        extra.get("column ...", {}),
        ignore,
        extra.get("date order"),
        age_basis,
        extra.get("study start"),
        extra.get("study end"),
        date_system=extra.get("date system", 1900),
        window_date_system=extra.get("date system", 1900),
    )


def _cell(cell: Cell, where: str, model: Model | None) -> Cell:
    """Read later, against the histories."""
    refuse_error(cell, where)
    return cell


def _several(known: Mapping[str, str]) -> OptionReader:
    def read(cell: Cell, where: str, model: Model | None) -> tuple[str, ...]:
        if word_key(cell) == "none":
            return ()
        refuse_error(cell, where)
        parts = read_list(as_text(cell).replace(",", "+"), where)
        names = [*dict.fromkeys(known.values()), "none"]
        return tuple(dict.fromkeys(read_choice(part, where, known, names) for part in parts))

    return read


def _smoothing(cell: Cell, where: str, model: Model | None) -> tuple[float, ...] | None:
    if word_key(cell) == "reml":
        return None
    # The + of 1E+03 joins nothing.
    parts = (
        [cell] if isinstance(cell, float) else as_text(cell).lower().replace("e+", "e").split("+")
    )
    if not all(str(part).strip() for part in parts):
        raise InputError(f"{where} needs a number for each key, as in 1000+10.")
    return tuple(number_option(0, 1e12)(part, where, None) for part in parts)


READING_OPTIONS: dict[str, OptionReader] = {
    "observed": choice_option("exact", "visits"),
    "study start": _cell,
    "study end": _cell,
    "date order": PORTFOLIO_OPTIONS["date order"],
    "date system": PORTFOLIO_OPTIONS["date system"],
    "column ...": text_option(),
}
EXPERIENCE_OPTIONS = READING_OPTIONS | {
    "by": _several(KEY_WORDS),
    "claim states": _cell,
    "full credibility": number_option(1),
}
FIT_OPTIONS = READING_OPTIONS | {
    "law": choice_option(*LAW_NAMES),
    "effects": _several({name: name for name in EFFECTS}),
    "exact states": _cell,
}
ESTIMATE_OPTIONS = FIT_OPTIONS | {"show": choice_option("model", "statistics")}
GRADUATION_OPTIONS = {"smoothing": _smoothing, "show": choice_option("rates", "smoothing")}
