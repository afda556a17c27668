"""The keys of a rate table, and what a publisher's words say about which they are."""

import re

from ltcxl.errors import InputError
from ltcxl.inputs.cells.names import listed
from ltcxl.inputs.cells.values import as_text, shown
from ltcxl.lexicon.matching import word_key, words
from ltcxl.lexicon.times import PUBLISHED_UNITS
from ltcxl.types import Cell

AGE, ISSUE_AGE, CLAIM_AGE = AGE_KEYS = ("Age", "Issue age", "Claim age")
POLICY_YEAR = "Policy year"
CLAIM_PERIODS = {"week": "Claim week", "month": "Claim month", "year": "Claim year"}
BIRTH_YEAR, CALENDAR_YEAR = YEAR_KEYS = ("Birth year", "Calendar year")
PERIOD_KEYS = (*CLAIM_PERIODS.values(), POLICY_YEAR)
PERIODS_IN_A_YEAR = dict(zip(PERIOD_KEYS, (52, 12, 1, 1), strict=True))

_KEYS = {word_key(key): key for key in (*AGE_KEYS, *PERIOD_KEYS, *YEAR_KEYS)} | {"attainedage": AGE}
# Patterns over words in lower case and without accents.
_DURATION = re.compile(r"\b(?:dur|dura?t?ions?|duree|anciennete|\w*dauer|duracion|durata|duur)\b")
_POLICY = re.compile(
    r"\b(?:policy|police|contrat|issue|select|selection|lapses?|persistency|souscription|adhesion|"
    r"rachats?|chutes?|storno\w*|versicherungsjahr|polisjaar)\b"
)
_CLAIM = re.compile(
    r"\b(?:claims?|disab\w+|continuance|onset|incurral|recover\w+|maintien|sinistres?|survenance|"
    r"incapacite|invalidite|dependance|pflege\w*)\b"
)
_ATTAINED = re.compile(r"\b(?:att|attained|atteint|erreichtes)\b")
_ENTRY = re.compile(r"entry|entree|eintritt")


def read_keys(cell: Cell) -> tuple[str, ...]:
    """The option `by`: keys joined by +."""
    names = [name for name in re.split(r"[+,]", as_text(cell)) if name.strip()]
    for name in names:
        if word_key(name) not in _KEYS:
            raise InputError(
                f"by: {shown(name)} is not a key. Use attained age, "
                f"{listed(key.lower() for key in list(_KEYS.values())[1:-1])}, or two joined by +."
            )
    keys = tuple(_KEYS[word_key(name)] for name in names)
    if len({key in AGE_KEYS for key in keys}) < len(keys):
        raise InputError(f"by: {shown(cell)} names two keys of a kind. Name one age and one time.")
    return keys


def among(keys: tuple[str, ...], kind: tuple[str, ...]) -> str | None:
    return next((key for key in keys if key in kind), None)


def _plain(text: str) -> str:
    return " ".join(words(text))


def names_duration(text: str) -> bool:
    """Whether a header beyond doubt means the time since issue or since a claim began."""
    return bool(_DURATION.search(_plain(text)) or (unit_in(text) and clock_in(text)))


def unit_in(text: str) -> str | None:
    """The one unit of time that a header names, apart from that of an age or of "90 days"."""
    plain = re.sub(r"\b(?:ages?|alter) (?:in |en )?(?:years|ans|annees|jahren)", "", _plain(text))
    found = {PUBLISHED_UNITS.get(word) for word in re.sub(r"\d+ \w+", "", plain).split()} - {None}
    return found.pop() if len(found) == 1 else None


def unit_in_title(title: str) -> str | None:
    """A title speaks of years for many reasons, so only "by year" or "(years)" counts."""
    phrases = re.findall(
        r"(?i)(?<!age )(?:\b(?:in|en|by|par|per|claim|policy) |\()(\w+)|(\w+ly|mensuel\w*)", title
    )
    return unit_in(" ".join(map("".join, phrases)))


def rate_period_in(texts: list[str]) -> str | None:
    """The period that the rates are said to be for, as in "annual rate" or "rates per month"."""
    for plain in map(_plain, texts[::-1]):
        if re.search(
            r"\b(?:annual\w*|yearly)(?: \w+)? (?:rate|prob)|annualis|annualiz|taux annuel", plain
        ):
            return "year"
        if match := re.search(
            r"\b(monthly|weekly)(?: \w+)? (?:rate|prob)|\bper (year|month|week)", plain
        ):
            return PUBLISHED_UNITS[match[1] or match[2]]
    return None


def refuse_other_rates(header: str, where: str, period: str = "year") -> None:
    """A column's header may show that it holds no probabilities of a move within that period."""
    plain, stated = _plain(header), rate_period_in([header])
    if len(plain.split()) < 5 and re.search(r"\b(?:monthly|mensuel|monatlich)", plain):
        stated = "month"
    if re.search(r"\b(?:force of|central (?!age)\w+|intensit\w+|hazard|mu)\b", plain):
        held, remedy = "intensities", "Enter them in the model under a header such as 'mu A>B'"
    elif stated and stated != period:
        held = f"rates per {stated}"
        remedy = f"Enter them in the model under a header such as 'A>B (per {stated})'"
    elif "claim cost" in plain:
        held, remedy = "claim costs", "Use a table of incidence"
    elif re.search(r"\b(?:cumul|kumul)", plain):
        held, remedy = "cumulative rates", "Give the survivors, from period 0"
    elif re.search(r"(?<![^\W_])[qlp][ _({]*\[?x\]? ?\+ ?\d", header):
        held, remedy = "rates for later ages than x", "Put them beside their own ages, under qx"
    else:
        return
    raise InputError(f"{where} holds {held}, by its words. {remedy}.")


def clock_in(text: str) -> str | None:
    """ "policy" or "claim", if the words point to one alone."""
    is_policy, is_claim = (bool(each.search(_plain(text))) for each in (_POLICY, _CLAIM))
    return None if is_policy == is_claim else "policy" if is_policy else "claim"


def is_attained(text: str) -> bool:
    return bool(_ATTAINED.search(_plain(text)))


def is_entry_age(text: str) -> bool:
    """Whether an age is that at the start of the policy or claim."""
    return bool(_ENTRY.search(_plain(text)) or clock_in(text) or "[x]" in text)
