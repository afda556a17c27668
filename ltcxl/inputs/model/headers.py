"""What each header of a model range stands for."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ltcxl.inputs.cells.ages import AgeLabel
from ltcxl.inputs.cells.names import sex_of
from ltcxl.inputs.cells.numbers import number_or_none, split_unit
from ltcxl.inputs.cells.transitions import ARROW, split_transition
from ltcxl.inputs.cells.values import as_text
from ltcxl.lexicon.headers import KEY_HEADERS, MODEL_HEADERS, ROLE_WORDS
from ltcxl.lexicon.matching import word_key, words
from ltcxl.lexicon.sexes import SEX_WORDS
from ltcxl.lexicon.times import PERIOD_WORDS
from ltcxl.models.laws import LAWS
from ltcxl.models.model import Sex
from ltcxl.models.tables import CALENDAR_YEAR, KEYS
from ltcxl.types import Cell

LAW_PARAMETERS = tuple(dict.fromkeys(name for law in LAWS.values() for name in law.parameters))
HEADERS = MODEL_HEADERS | {word_key(name): name for name in LAW_PARAMETERS}
ROW_KEYS = (*KEYS, "Sex", "Class")
RATE_ROLES = ("move", "intensity", "survivors")
_ADJUSTMENT = re.compile(
    r"(factors?|selection factor|faktor|facteur|multiplier|improvement)(?: of| for| on)?[ _:]+(.+)",
    re.IGNORECASE,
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
    # A name from HEADERS, KEY_HEADERS or RATE_ROLES, "factor" or "year". None is anything else.
    role: str | None = None
    unit: float = 1.0
    sex: Sex | None = None
    move: tuple[str, str] | None = None
    # The periods in a year, if the header says what period its rates cover.
    periods: float | None = None
    # In a grid: the key that runs across, and this column's value of it.
    across: str | None = None
    across_text: str = ""
    label: AgeLabel | None = None
    risk_class: str = ""
    # The move if its last words belong to the name of a state, as in Healthy>Care (daily).
    literal: "Header | None" = None
    # The option `ignore` names it.
    is_ignored: bool = False


def read_header(column: int, cell: Cell) -> Header:
    text = as_text(cell)
    year = number_or_none(cell)
    if year is not None:
        is_year = year.is_integer() and 1700 <= year <= 2500
        return _year(column, text, int(year)) if is_year else Header(column, text)
    if not isinstance(cell, str) or len(text) > 600:
        return Header(column, text)
    if re.fullmatch(r"(?:19|2[0-4])\d\d ?\+", text):
        return _year(column, text, int(text[:4]))
    bare, unit = split_unit(text)
    key = word_key(bare)
    if key in HEADERS and (key == "fromto" or not ARROW.search(bare)):
        # "From: Pricing" heads a memo.
        return Header(column, text, None if text.endswith(":") else HEADERS[key], unit)
    if key in KEY_HEADERS and not ARROW.search(bare):
        return Header(column, text, None if text.endswith(":") else KEY_HEADERS[key], unit)
    if explained := re.fullmatch(r"([^>→]+?) ?[(\[]([qlp]\(?x\)?)[)\]]", bare):
        role = HEADERS[word_key(explained[2])]
        if HEADERS.get(word_key(explained[1])) == role:
            return Header(column, text, role, unit)
    if qualified := _qualified_move(Header(column, text, None, unit), bare):
        return qualified
    sex = None
    tagged = re.fullmatch(r"(.+?) ?[(\[]([^\W\d]+)[)\]]", bare)
    if tagged and sex_of(tagged[2]):
        bare, sex = tagged[1], sex_of(tagged[2])
    parts = words(bare)
    for word, rest in ((parts[:1], parts[1:]), (parts[-1:], parts[:-1]), ((), parts)):
        tagged_role, tag = HEADERS.get("".join(rest)), "".join(word)
        own_sex = SEX_WORDS.get(tag) or (sex_of(tag) if tag in ("m", "f", "w") else sex)
        if tagged_role in _BY_SEX and own_sex and (tag == "" or sex is None):
            return Header(column, text, tagged_role, unit, own_sex)
    return Header(column, text, None, unit)


def _year(column: int, text: str, year: int) -> Header:
    return Header(column, text, "year", across=CALENDAR_YEAR, label=AgeLabel(year))


def _qualified_move(header: Header, text: str) -> Header | None:
    """A move, with what stands around it: "Factor A>B (F)", "A>B (per month, M)", "A>B monthly"."""
    if (prefix := _ADJUSTMENT.fullmatch(text)) and not header.role:
        rest = re.sub(r"^\(([^()]*)\)", r"\1", prefix[2])
        if found := _qualified_move(replace(header, role=ROLE_WORDS[word_key(prefix[1])]), rest):
            return found
    text = re.sub(r"(?i)(?<=\w) (rate|prob|probability|intensity)$", r" (\1)", text)
    plain = _move(text)
    literal = plain and replace(header, role=header.role or plain[0], move=plain[1])
    for rest, tags in _endings(text):
        tagged: Header | None = header
        for tag in tags:
            tagged = tagged and _with_tag(tagged, tag)
        if tagged and (found := _qualified_move(tagged, rest)):
            may_be_name = tagged.periods or tagged.role not in (header.role, "intensity")
            return replace(found, literal=literal) if may_be_name else found
    return literal


def _endings(text: str) -> Iterator[tuple[str, list[str]]]:
    """The ways in which a header may end in qualifiers, as what is left and those."""
    if bracket := re.fullmatch(r"(.+?) ?[(\[]([^()\[\]]+)[)\]]", text):
        tags = [tag.strip() for tag in re.split("[,;]", bracket[2]) if tag.strip()]
        if tags and not any(tag[-1].isdigit() for tag in tags):
            yield bracket[1], [re.sub("^/", "per ", tag) for tag in tags]
    for count in (2, 1):
        ending = re.fullmatch(rf"(.+?)[ ,_]+((?:[\w.-]+ ){{{count - 1}}}[\w.-]+)", text)
        if ending and word_key(ending[2]) in (*PERIOD_WORDS, "factor", "improvement", "survivors"):
            yield ending[1], [ending[2]]
    if slash := re.fullmatch(r"(.+?) ?/ ?(\w+)", text):
        yield slash[1], [f"per {slash[2]}"]


def _with_tag(header: Header, tag: str) -> Header | None:
    """None if the tag is not known, or says again what the header has said."""
    key = word_key(tag)
    if key in ROLE_WORDS:
        if ROLE_WORDS[key] == "move":
            return header
        return None if header.role else replace(header, role=ROLE_WORDS[key])
    if sex := sex_of(tag):
        return None if header.sex else replace(header, sex=sex)
    periods = PERIOD_WORDS.get(re.sub("rates?$|^rates?|probability$|^probability", "", key))
    return replace(header, periods=periods) if periods and not header.periods else None


def _move(text: str) -> tuple[str, tuple[str, str]] | None:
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
    names = split_transition(text)
    return None if names is None else ("move", names)
