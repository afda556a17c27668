"""Columns of numbers that nothing reads: refused if they look like part of the basis."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, permutations

import numpy as np

from ltcxl.errors import InputError
from ltcxl.inputs.cells.columns import is_aside, is_total
from ltcxl.inputs.cells.names import name_key
from ltcxl.inputs.cells.numbers import is_number, number_or_none, split_unit
from ltcxl.inputs.cells.values import as_text, shown
from ltcxl.inputs.model.blocks import Block, Loose, is_another_range
from ltcxl.inputs.model.headers import LIFE_COLUMNS
from ltcxl.lexicon.matching import word_key, words
from ltcxl.models.model import Model
from ltcxl.models.tables import KEYS
from ltcxl.types import Cell


def _stems(text: str) -> re.Pattern[str]:
    """Matches any of these stems inside a header's words. A dot marks the edge of a word."""
    stems = (re.sub(r"[^.]+", lambda m: " ".join(words(m[0])), s) for s in text.split(","))
    return re.compile("|".join(stem.replace(".", r"\b") for stem in map(str.strip, stems)))


_MOVES = _stems(
    "laps,surrender,withdraw,persistency,cancel,decrement,incidence,inception,morbid,disab,recover,"
    "terminat,transition,transfer,continuance,"
    "paid up,.pup.,drop out,exit,taux d entrée,claim rate,claim freq,.w.,.wx.,.ix.,.rx.,"
    "storno,rückkauf,kündig,inzidenz,invalid,reaktiv,pflegefall,eintrittsw,übergang,ausscheide,"
    "rachat,chute,résili,dépendance,guérison,maintien,rétabliss,"
    "riscatt,decadenz,abbandon,incidenz,guarigion,autosuffic,"
    "rescate,caída,caducidad,anulaci,incidencia,dependencia,recupera,resgate,"
    "royement,afkoop,.verval,incidentie,herstel,revalid,arbeidsongeschikt,"
    "rezygnac,wykup,zachorowa,zapadalno,inwalid,niesamodziel,wyzdrow,odkup,uzdraven,"
    "annullat,återköp,genkøb,gjenkjøp,avgang,afgang,insjukn,uførhet,raukea,takaisinosto,törlés,"
    "rokkant,расторж,инвалид,заболева,выздоров,ακύρωσ,εξαγορ,αναπηρ,解約,失効,発生率,退保,失效,发生率,해지"
)
_DEATHS = _stems(
    "mortal,death,dying,.dead,.q.,.qx,sterb,.tod,décès,.morte,muerte,fallecim,óbito,sterft,"
    "overlijd,umieral,zgon,śmier,úmrt,dödlig,dødel,kuol,halál,halandó,смерт,θνησ,θανάτ,死亡,사망"
)
_ADJUSTMENTS = _stems(
    "factor,multipl,loading,selection,improvement,adjust,faktor,zuschlag,selektion,verbesserung,"
    "facteur,abattement,majoration,amélioration,fattore,miglioramento,mejora,.fator,opslag,mnożnik,"
    "współczynnik,koeficient,kerroin,szorzó,коэффициент,συντελεστ,係数,系数"
)
# Money and counts, whatever else the header says: "Discount factor", "Deaths".
_UNRELATED = _stems(
    "discount,interest,annuity,premium,benefit,cost,expense,inflation,commission,reserve,prevalence,"
    "exposure,exposed,number,count,.value,charge,zins,diskont,barwert,prämie,actualis,.prime,descuento,"
    "crude,.raw.,observed,check,survival factor,.roh,.brut"
)
_LIFE_WORKINGS = re.compile(r"n?[delmpqtaμ]x?|e[0o]x|.*expect.*|deaths|mu")
_RATE_WORDS = _stems("rate,.prob,quote,wahrsch,taux,tass,tasa,taxa,kans,percent,stopa,率")


@dataclass(frozen=True)
class _Column:
    header: str
    row: int
    column: int
    numbers: list[float]
    beside_life_table: bool = False
    # The numbers of its block's columns of rates, if it has some.
    rates: tuple[list[float], ...] = ()

    @property
    def is_working(self) -> bool:
        """Whether it varies, and only restates those rates: in other units, or as a ratio."""
        own = np.array(self.numbers)
        rates = [np.array(each) for each in self.rates[:20] if len(each) == len(own)]
        with np.errstate(all="ignore"):
            derived = [each * 10.0**power for each in rates for power in range(-3, 6)]
            derived += [first / second for first, second in permutations(rates, 2)]
            return np.ptp(own) > 0 and any(np.allclose(own, d, 1e-3, 0) for d in derived)


def check_ignored(
    blocks: list[Block], outside: list[Loose], model: Model, ignore: frozenset[str], argument: str
) -> Iterator[str]:
    """Yields a warning for each column that is not refused and not plainly harmless."""
    for each in (*_in_blocks(blocks), *_outside([*outside, *_beside(blocks)])):
        key = word_key(split_unit(each.header)[0])
        if word_key(each.header) in ignore or is_total(each.header):
            continue
        if each.beside_life_table and _LIFE_WORKINGS.fullmatch(key):
            continue
        place = f"row {each.row}, column {each.column + 1}"
        if (remedy := _remedy(each, model)) and not each.is_working:
            raise InputError(
                f"{argument}: the column {shown(each.header)} in {place} would change the result, "
                f"but is not read. {remedy}, or pass it over with the option "
                f"'ignore={each.header}'."
            )
        subject = (
            f"The numbers under {shown(each.header)} in" if each.header else "The numbers from"
        )
        yield f"{subject} {place} are not read" + (
            f". If that is meant, say so with 'ignore={each.header}'" * bool(each.header)
        )


def _remedy(each: _Column, model: Model) -> str | None:
    """How to give a column that has both the header and the numbers of part of a basis."""
    bare, unit = split_unit(each.header)
    text = " ".join(words(bare))
    if (
        min(each.numbers) <= -unit
        or not any(each.numbers)
        or is_aside(bare)
        or _UNRELATED.search(text)
    ):
        return None
    largest = max(each.numbers) / unit
    if _ADJUSTMENTS.search(text) and largest <= 1000:
        return "Head it with its move, as in 'Factor Healthy>Ill' or 'Improvement Healthy>Dead'"
    # A rate may have been typed in percent with no sign; a count has no fractions.
    has_fractions = any(number % 1 for number in each.numbers)
    if largest > (1000 if _RATE_WORDS.search(text) else 100 if has_fractions else 1):
        return None
    is_state = name_key(bare) in map(name_key, model.states) and largest <= 1
    mortal = {origin for origin, to in model.transitions if _is_death(model, to)}
    lacks_deaths = len(mortal) < model.absorbing.count(False)
    if _MOVES.search(text) or (lacks_deaths and (is_state or _DEATHS.search(text))):
        return "Head it as a move, such as 'Healthy>Lapsed', beside Age or Policy year"
    return None


def _is_death(model: Model, state: int) -> bool:
    return model.absorbing[state] and not _MOVES.search(" ".join(words(model.states[state])))


def _numbers(cells: list[Cell]) -> list[float]:
    return [number for cell in cells if (number := number_or_none(cell)) is not None]


def _in_blocks(blocks: list[Block]) -> Iterator[_Column]:
    for block in blocks:
        if is_another_range(block.headers):
            continue
        is_life_table = any(h.role in LIFE_COLUMNS and h not in block.ignored for h in block.used)
        for header in dict.fromkeys(block.ignored):
            if is_number(header.text):
                continue
            numbers = _numbers([row[header.column] for _, row in block.lines])
            is_own_key = block.kind is None and header.role in KEYS
            if numbers and not header.is_ignored and not is_own_key and header.role != "Class":
                moves = (h.column for h in block.used if h.move and not block.is_grid)
                rates = tuple(_numbers([row[at] for _, row in block.lines]) for at in moves)
                yield _Column(header.text, block.row, header.column, numbers, is_life_table, rates)


def _beside(blocks: list[Block]) -> Iterator[Loose]:
    """A number in a block's header row is a cell of some other table."""
    for block in blocks:
        for header in dict.fromkeys(h for h in block.ignored if is_number(h.text)):
            yield block.row, header.column, header.text
            yield from ((number, header.column, row[header.column]) for number, row in block.lines)


def _outside(cells: list[Loose]) -> Iterator[_Column]:
    """Each unbroken run of two numbers or more, with the text above it."""
    by_column = sorted(cells, key=lambda each: (each[1], each[0]))
    at = {(number, column): cell for number, column, cell in cells}
    numeric = [each for each in by_column if is_number(each[2])]
    for _, group in groupby(enumerate(numeric), lambda pair: (pair[1][1], pair[1][0] - pair[0])):
        run = [each for _, each in group]
        number, column, _ = run[0]
        header = as_text(at.get((number - 1, column)))
        if len(run) > 1 and (header or len(run) > 2):
            yield _Column(
                header, number - bool(header), column, _numbers([each[2] for each in run])
            )
