"""What a publisher's titles and headers say: the quantity, the sex, the year and the unit."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal, TypeAlias

from ltcxl.inputs.cells.names import sex_of
from ltcxl.inputs.cells.numbers import split_unit
from ltcxl.inputs.cells.values import as_text
from ltcxl.lexicon.headers import PUBLISHED_AGES, PUBLISHED_SEXES
from ltcxl.lexicon.matching import word_key, words
from ltcxl.lexicon.sexes import BOTH_SEXES, SEX_WORDS
from ltcxl.types import Cell

# "rate" may be q or m. "move" is of something other than death. "other" is none of these.
Measure: TypeAlias = Literal["q", "l", "p", "m", "rate", "improvement", "move", "factor", "other"]

# Patterns over words in lower case and without accents. The first that fits decides.
_DOUBT = re.compile(
    r"margin of error|marge d erreur|standard (?:error|dev)|\b(?:se|sd|cv|moe|var|ci|lower|upper)\b"
    r"|varian[cz]|confiden|konfidenz|percentile|prospettiv|prospecti|perspectiv|\bflags?\b"
)
_PHRASES: tuple[tuple[Measure, str], ...] = (
    (
        "improvement",
        r"improvement|projection scale|amelioration|\bscale (?:mp|aa|bb|g2|mi)\b|"
        r"^mi$|^mp 20\d\d\b",
    ),
    (
        "factor",
        # A risk factor is a key, such as age, and multiplies nothing.
        r"(?<!risk )(?<!rating )(?<!\bby )\b(?:factors?|facteurs?|faktor(?:en)?|multipliers?)\b"
        r"(?! de risque| model)",
    ),
    (
        "move",
        r"^(?!.*(?:mortalit|death|dying|deces|life table|sterb|surviv|maintien))"
        r"(?:[iw] ?x$|.*(?:inciden[cz][eia]|inzidenz|inception|\blapse|surrender|"
        r"withdrawal|recover(?:y|ies)|termination|remarriage|"
        r"rachat|resiliation|entree en (?:dependance|inca|inva)|storno|"
        r"invalidisierung|reaktivierung))",
    ),
    (
        "other",
        r"expect|\blifexp|esperan[cz]|speran[zt]a|erwartung|verwachting|livslangd|levetid|"
        r"trwanie zycia|nadeje|elinajan|elettartam|person years|years lived|durchlebte|"
        r"anni vissuti|estacionaria|stationar|stacjonarna|anos vividos|promedio|"
        r"^(?:start|ziel)?trend(?:funktion)?\b(?!.*(?:sterb|mortal|rate))|"
        r"pylived|exposure|exposed|prevalen|기대여명|정지인구|사망자|平均余命|平均餘命|预期寿命",
    ),
    (
        "q",
        r"prob\w* (?:\w+ ){0,2}(?:dying|death|die|deces|morte|muerte|morir|mourir|morrer|deces\w+)|"
        r"(?:death|mortality) (?:prob|risk|quotient)|probdeath|proportion dying|risk of death|"
        r"quotient|quociente|sterbe ?wahrsch|sterbenswahrsch|riesgo de muerte|sterftekans|"
        r"prawdopodobienstwo zgonu|pravdepodobnost (?:umrti|zomret)|dodsrisk|dodshyppighed|"
        r"dodssann?syn|kuolemanvaara|halalozasi valoszinuseg|verjetnost smrti|vjerojatnost smrti|"
        r"suremistoenaosus|вероятность смерти|вероятность умереть|死亡率|"
        r"死亡概率|死亡機率|사망확률",
    ),
    (
        "p",
        r"prob\w* (?:\w+ ){0,2}(?:surviv|survie|sopravv|superviv|sobreviv)|survival prob|probsurv|"
        r"uberlebens ?wahrsch|overlevingskans|prawdopodobienstwo przezycia|pravdepodobnost doziti|"
        r"tulelesi valoszinuseg",
    ),
    (
        "l",
        r"survivors|surviving|number (?:of lives|alive|living)|survivants|\bsurvie\b|uberlebende|"
        r"ueberlebende|sopravviventi|supervivientes|sobrevivi?entes|levenden|dozywajac|dozivaj|"
        r"kvarlevande|overlevende|levende ved|elossa|tovabbelok|доживающих|доживших|生存数|"
        r"生存數|尚存人数|生存人数|생존자",
    ),
    (
        "m",
        r"central|death ?rates?|taux de mortalite|tasas? de mortalidad|tass[oi] di mortalita|"
        r"taxas? de mortalidade|sterbeziffer|sterberate|dodstal|mira umrtnosti|force of mortality|"
        r"hazard|wspolczynnik zgonow",
    ),
    ("rate", r"mortality rates?|rates? of mortality"),
    (
        "other",
        r"\bdeaths\b|number ?dying|\bdeces\b|gestorbene|decessi|defunciones|obitos|overledenen|"
        r"zmarlych|zemrel|\bdoda\b|\bdode\b",
    ),
)
_PATTERNS = [
    (measure, re.compile(unicodedata.normalize("NFKD", pattern))) for measure, pattern in _PHRASES
]
_SYMBOL = re.compile(
    r"(?<![^\W\d_])[n1]?([qQlLpPmMdDeETaμS]|mu)(?: ?[_(\[] ?|(?<![ae]) )?[xXy](?![^\W\d_A-Z])"
)
_SYMBOLS: dict[str, Measure] = {"q": "q", "Q": "q", "l": "l", "S": "l", "p": "p"}
_SYMBOLS |= {"m": "m", "M": "m", "μ": "m", "mu": "m"}
# Words for a sex that are other words in a sentence: "No.", "Isle of Man", "ce tableau donne".
_ONLY_ALONE = {"no", "man", "donne", "donna", "mies"}
_BOTH = re.compile(
    r"both sexes|total population|all persons|unisex|deux sexes|amb[oa]s (?:os )?sexos|"
    r"beide geschlechter|bada konen|begge kjonn|\b\dx\d+ total"
)
_YEAR = re.compile(
    r"(?<!\d)(?<!\d[.,/-])((?:17|18|19|20|21)\d\d)"
    r"(?:(?: ?[-–—/_] ?|:(?=\d{4})| (?:to|tot|bis|à|a) )((?:17|18|19|20|21)?\d\d))?(?![.,/-]?\d)"
)
_NOT_A_PERIOD = re.compile(
    r"(?:last )?(?:modified|updated?|released?|published|extracted|accessed|retrieved|source|"
    r"created|revised|quelle|erstellt|stand:|champ ?:|fuente|fonte|copyright|©|trustees).*",
    re.IGNORECASE,
)


@lru_cache(maxsize=4096)
def measure_of(text: str, is_title: bool = False) -> Measure | None:
    # A word may be hyphenated over two lines of its cell.
    text = re.sub(r"(?<=[^\W\d])- (?=[a-z])", "", unicodedata.normalize("NFKC", text[:500]))
    plain = " ".join(words(text))
    if _DOUBT.search(plain) and not is_title:
        return "other"
    symbols = {match[1] for match in _SYMBOL.finditer(text)}
    bare = split_unit(text)[0]
    if bare in ("q", "l", "p", "m", "Q", "QX", "LX", "PX"):
        symbols = {bare[0].lower()}
    phrase = next((measure for measure, pattern in _PATTERNS if pattern.search(plain)), None)
    if phrase in ("improvement", "move") or (is_title and len(symbols) != 1):
        return None if is_title and phrase == "other" else phrase
    if len(symbols) == 1 and symbols.isdisjoint(("L", "P")):
        return _SYMBOLS.get(symbols.pop(), "other")
    # Lx is years lived, unless a spreadsheet put the capital on lx. Its values will tell.
    return phrase


def unit_of(texts: Iterable[str]) -> float:
    """The unit named nearest to the data; `texts` run from top to bottom."""
    units = [split_unit(text)[1] for text in texts]
    return next((unit for unit in reversed(units) if unit != 1), 1.0)


def is_age_header(cell: Cell) -> bool:
    parts = words(cell) if isinstance(cell, str) else ()
    named = any(part.rstrip("0123456789") in PUBLISHED_AGES and part != "x" for part in parts)
    return (named or parts in (("x",), ("y",))) and len(parts) <= 12 and not measure_of(str(cell))


def is_sex_header(cell: Cell) -> bool:
    return any(part.rstrip("0123456789") in PUBLISHED_SEXES for part in words(cell))


@lru_cache(maxsize=4096)
def sex_in(text: str, is_title: bool = False) -> str | None:
    """M, F or "total", where the text names just one."""
    parts = words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:1000]))
    if word_key(text) in BOTH_SEXES and len(word_key(text)) > 1:
        return "total"
    is_short = len(parts) <= 2 or "män" in text.casefold()
    found = {SEX_WORDS[p] for p in parts if p in SEX_WORDS and (p not in _ONLY_ALONE or is_short)}
    if "no" in parts and "ő" not in text.casefold():
        found = {SEX_WORDS[p] for p in parts if p in SEX_WORDS and p not in _ONLY_ALONE}
    # "France, Total Population, Females" is a table of females.
    if len(found) != 1 and _BOTH.search(" ".join(parts)):
        return "total"
    if not found and (text in ("M", "F") if is_title else len(parts) <= 3):
        letters = {sex_of(part) for part in parts if part in ("m", "f", "w", "h", "k", "v")}
        is_symbol = re.search(r"(?i)\bm ?[(_ ] ?x", text) is not None
        found = set() if is_symbol else {sex for sex in letters if sex}
    if len(found) == 2 and not is_title and len(parts) <= 4:
        return "total"
    return found.pop() if len(found) == 1 else None


@lru_cache(maxsize=4096)
def year_in(text: str) -> str | None:
    """A calendar year or a span of them, as "2015" or "2022-2024"."""
    found = _YEAR.findall(_NOT_A_PERIOD.sub("", text[:1000]))
    if not found:
        return None
    first, last = found[0]
    if len(last) == 2:
        last = str(int(first) + (int(last) - int(first)) % 100)
    return f"{first}-{last}" if last and 0 < int(last) - int(first) < 50 else str(first)


def is_period(cell: Cell) -> bool:
    """Whether a cell is a year or a span, and little else: 2015, "2022/2024", "2020JJ00"."""
    text = as_text(cell)
    return len(text) <= 24 and year_in(text) is not None


def sex_codes(cells: Iterable[Cell], header: Iterable[Cell], legend: str) -> dict[Cell, str] | None:
    """The sex that each distinct cell of a column stands for, if it is a column of sexes."""
    texts = {cell: as_text(cell) for cell in cells if cell is not None}
    keys = {word_key(text) for text in texts.values()}
    header = [cell for cell in header if cell is not None]
    is_named = any(map(is_sex_header, header))
    codes: dict[str, str] = {"t": "total", "total": "total"}
    if keys <= {"0", "1", "2", "3", "9"}:
        stated = re.findall(r"\b([0-39]) ?[-–=:] ?([^\W\d_]+)", legend)
        named = {code: sex for code, word in stated if (sex := sex_in(word))}
        if not (is_named or (not header and keys == {"1", "2"})):
            return None
        if keys <= set(named):
            codes = named
        elif keys <= {"0", "1"} and keys != {"1"}:
            return None
        else:
            codes = {"0": "total", "3": "total", "9": "total", "1": "M", "2": "F"}
            if any(codes[code] != sex for code, sex in named.items()):
                codes |= {"1": "F", "2": "M"}
    elif {"h", "m"} <= keys:
        # Hombre and mujer.
        codes |= {"h": "M", "m": "F"}
    elif "m" in keys:
        codes |= {"n": "F", "z": "F"}
    found = {cell: codes.get(word_key(text)) or sex_in(text) for cell, text in texts.items()}
    sexes = set(found.values())
    is_plain = is_named or {"M", "F"} <= sexes or all(len(key) > 2 for key in keys)
    if is_named and sexes & {"M", "F"}:
        # Anything else, such as "not stated", is a table of its own.
        return {cell: sex or "other" for cell, sex in found.items()}
    if None in sexes or not is_plain or (sexes <= {"total"} and not is_named):
        return None
    return {cell: sex for cell, sex in found.items() if sex}
