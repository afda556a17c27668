"""What each header of a model range stands for."""

import re
from dataclasses import dataclass

from ltcxl.inputs.cells.names import SEX_WORDS, sex_of, vocabulary, word_key, words
from ltcxl.inputs.cells.numbers import number_or_none, split_unit
from ltcxl.inputs.cells.transitions import ARROW, split_transition
from ltcxl.inputs.cells.values import as_text
from ltcxl.models.laws import LAWS
from ltcxl.models.model import Sex
from ltcxl.types import Cell

AGE_WORDS = (
    "age, ages, x, age x, attained age, exact age, age years, age in years, age band, age group,"
    "age last birthday, age nearest birthday,"
    "alter, âge, età, edad, idade, leeftijd, wiek, věk, ålder, alder, ikä,"
    " kor, возраст, ηλικία, 年齢, 年龄"
)
SEX_HEADERS = (
    "sex, gender, sexe, sexo, sesso, geschlecht, geslacht, płeć, pohlaví, kön, køn,"
    " kjønn, пол, 性別"
)
LAW_PARAMETERS = tuple(dict.fromkeys(name for law in LAWS.values() for name in law.parameters))
HEADERS = vocabulary(
    {
        "Age": AGE_WORDS,
        "Sex": SEX_HEADERS,
        "lx": "lx, survivors, number alive, number surviving",
        "qx": "qx, q, probability of death, probability of dying, death probability, mortality,"
        "mortality rate",
        "px": "px, survival probability, probability of survival",
        "mu": "mu, μ, mux, μx, intensity, force, force of mortality, hazard",
        "Improvement": "improvement, improvements, improvement rate, mortality improvement",
        "From": "from, from state, origin, from to",
        "To": "to, to state, destination",
        "Law": "law",
        "Factor": "factor, multiplier",
        "Probability": "probability, prob",
        "Scale": "scale",
        "Shape": "shape",
        "Sex effect": "sex effect, gender effect",
        "Age effect": "age effect",
        "Frailty effect": "frailty effect, frailty",
        "Setting": "setting, settings, option, options",
        "Value": "value, values",
    }
    | {name: name for name in LAW_PARAMETERS}
)
LIFE_COLUMNS = ("lx", "qx", "px", "mu")
_BY_SEX = (*LIFE_COLUMNS, "Improvement")
_PREFIX = re.compile(
    r"(?:(?P<mu>(?:mu|intensity|force|hazard)(?![^\W_])|[μµ])|(?:p|q|prob|probability)(?![^\W_]))"
    r"(?: of)?[ _:]*(?P<rest>.+)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Header:
    column: int
    text: str
    # A name from HEADERS, "move", "intensity" or "year". None is anything else.
    role: str | None = None
    unit: float = 1.0
    sex: Sex | None = None
    move: tuple[str, str] | None = None
    year: int | None = None


def read_header(column: int, cell: Cell) -> Header:
    text = as_text(cell)
    year = number_or_none(cell)
    if year is not None:
        is_year = year.is_integer() and 1700 <= year <= 2500
        return Header(column, text, "year", year=int(year)) if is_year else Header(column, text)
    if not isinstance(cell, str) or len(text) > 600:
        return Header(column, text)
    if re.fullmatch(r"(?:19|2[0-4])\d\d ?\+", text):
        return Header(column, text, "year", year=int(text[:4]))
    bare, unit = split_unit(text)
    key = word_key(bare)
    if key in HEADERS and (key == "fromto" or not ARROW.search(bare)):
        # "From: Pricing" heads a memo.
        return Header(column, text, None if text.endswith(":") else HEADERS[key], unit)
    if explained := re.fullmatch(r"([^>→]+?) ?[(\[]([qlp]\(?x\)?)[)\]]", bare):
        role = HEADERS[word_key(explained[2])]
        if HEADERS.get(word_key(explained[1])) == role:
            return Header(column, text, role, unit)
    sex = None
    tagged = re.fullmatch(r"(.+?) ?[(\[]([^\W\d]+)[)\]]", bare)
    if tagged and sex_of(tagged[2]):
        bare, sex = tagged[1], sex_of(tagged[2])
    if move := _move(bare):
        return Header(column, text, move[0], unit, sex, move[1])
    parts = words(bare)
    for word, rest in ((parts[:1], parts[1:]), (parts[-1:], parts[:-1]), ((), parts)):
        tagged_role, tag = HEADERS.get("".join(rest)), "".join(word)
        own_sex = SEX_WORDS.get(tag) or (sex_of(tag) if tag in ("m", "f", "w") else sex)
        if tagged_role in _BY_SEX and own_sex and (tag == "" or sex is None):
            return Header(column, text, tagged_role, unit, own_sex)
    return Header(column, text, None, unit)


def _move(text: str) -> tuple[str, tuple[str, str]] | None:
    text = re.sub(r"(?i)(?<=\w) (rate|prob|probability|intensity)$", r" (\1)", text)
    if prefix := _PREFIX.fullmatch(text):
        rest = prefix["rest"]
        rest = rest[1:-1] if rest[0] + rest[-1] in ("()", "[]", "{}") else rest
        names = split_transition(rest) if ARROW.search(rest) or " to " in rest.lower() else None
        if names is None and prefix["mu"] and len(rest) == 2:
            names = split_transition(f"p{rest}")
        if names:
            return "intensity" if prefix["mu"] else "move", names
    if letters := re.fullmatch(r"mu([A-Z0-9]{2})", text):
        return "intensity", (letters[1][0], letters[1][1])
    suffix = re.fullmatch(
        r"(.+?) ?\((?:(mu|μ|µ|intensity|force)|p|q|prob|probability|rate)\)", text, re.I
    )
    names = split_transition(suffix[1] if suffix else text)
    return None if names is None else ("intensity" if suffix and suffix[2] else "move", names)
