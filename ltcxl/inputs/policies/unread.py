"""Columns that are not read. One that could change a value is refused, by header or contents."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ltcxl.analysis.portfolio.book import RANDOM_STATE
from ltcxl.errors import InputError
from ltcxl.inputs.cells.columns import Column
from ltcxl.inputs.cells.names import name_key, nearly, sex_of
from ltcxl.inputs.cells.numbers import is_number
from ltcxl.inputs.cells.values import as_text, shown
from ltcxl.inputs.policies.table import PolicyTable
from ltcxl.inputs.schedule.template import Template
from ltcxl.inputs.tables.cells import Cells
from ltcxl.inputs.tables.dates import is_no_date, looks_like_date
from ltcxl.lexicon.matching import word_key, words
from ltcxl.lexicon.times import PERIODS_IN_A_YEAR
from ltcxl.types import Cell, Flags, Integers

# Contents are judged on this many distinct cells.
_SAMPLE = 200
_TERMS = "a term of the contract"
# What each column may be given by.
_GIVERS = {
    "Years in force": ("Years in force", "Issue date"),
    "Duration": ("Duration", "Claim date"),
    "Pool left": ("Pool left", "Pool used"),
}


def header_words(header: Cell) -> str:
    """What `hints` are looked for in."""
    return " ".join(words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", as_text(header))))


def hints(text: str) -> re.Pattern[str]:
    """Whole words or phrases. A * stands for more letters, as in a compound; ^ and $ for ends."""
    phrases = (" ?".join(each.split()).replace("*", r"\w*") for each in text.split(","))
    return re.compile(rf"\b(?:{'|'.join(phrases)})\b")


# Headers, as `words` spells them, that suggest a column whatever they hold.
_BY_HEADER = {
    _TERMS: "^term$, policy term, cover* term, premium term, pay* term, ^pool$, pool size,"
    "max* pool, *loading, elim*, ^ep$, ep days, defer*, waiting, benefit period, benefit days,"
    "benefit years, benefit months, benefit term, ^bp$, max* duration, inflation*, cola,"
    "index*tion, escalation, growth, expiry, maturity, end age, end date, cease*, rider*, waiver,"
    "paid up, non forfeiture, frequency, pre* mode, pay* mode, rating, extra mortality,"
    "karenz*, wartezeit, *dynamik,"
    "*laufzeit, endalter, ablauf*, zahlweise, carence, franchise, revalorisation, echeance,"
    "fractionnement, carencia, revalorizacion, vencimiento, carenza, franchigia, rivalutazione,"
    "scadenza, wachttijd, looptijd, einddatum, indexatie, karencja, indeksacja, karens*,"
    "франшиза, индексация, 免責期間",
    "Premium": "premium, prem",
    "Duration": "duration, on claim, in claim, claim months, claim days, claim years,"
    "claim start, clm dur*, clm dt, clm date, incurral, incurred date, onset, disablement,"
    "date of loss, loss date, date of claim, disab* date, leistungsbeginn, leistungsdauer,"
    "pflegebeginn, pflegedauer, date du sinistre, date sinistre, survenance,"
    "fecha del? siniestro, data del sinistro, data do sinistro, schadedatum, data szkody",
    "Years in force": "force, inforce, ^years?$, issued, inception, date of issue, issue date,"
    "issue dt, issue year, year of issue, effective, eff dt, eff date, commencement, start date,"
    "entry date, policy year*, policy month*, policy duration, pol dur*, duration if*, dur if*,"
    "elapsed, attained, att age,"
    "current age, age now, age at valuation, *beginn, eintrittsdatum, erreichtes,"
    "aktuelles alter, bestandsdauer, effet, souscription, adhesion, anciennete, atteint,"
    "age actuel, efecto, emision, antiguedad, vigencia, edad actual, alcanzada, decorrenza,"
    "antidurata, raggiunta, eta attuale, emissao, idade atual, ingangsdatum, huidige leeftijd,"
    "bereikte, data zawarcia, staz, aktualny wiek, teckningsdatum, дата начала, текущии возраст,"
    "契約日, 経過年数, 到達年齢",
    "Units": "units, assured, sum insured, ^benefit$, ^amount$",
    "Count": "count, ^weight$, ^number$, ^n$",
    "State": "state, status, care level, level of care, care type, care setting, adls?, claimant,"
    "claim flag, claim ind*, disabled, pflegegrad, pflegestufe, *zustand, gir, etat, dependance,"
    "estado, dependencia, stato, toestand, zorgzwaarte*, stan, stav, состояние, 要介護度",
    "Sex": "sex, gender",
    "Class": "smok*, tobacco, class, marital, underwriting, *raucher, fumeur, fumador, fumatore",
    "Pool left": "pool, paid to date, benefits? paid, claims? paid, remaining, balance",
}
# Those that do so over numbers.
_OVER_NUMBERS = {
    "Premium": "*beitrag, *pramie, prime, cotisation, premio, prima, *premie, skladka, pojistne,"
    "премия, взнос, 保険料",
    "Units": "benefits?, *benefit, ben amt, dba, mdb, daily max*, monthly max*, indemnity,"
    "annuity, face, cover, coverage, *rente, *tagegeld, pflegegeld, *summe, leistung,"
    "prestations?, garantie, capital, montant, prestacion, renta, suma asegurada, rendita,"
    "capitale, prestazione, beneficio, uitkering, verzekerd*, swiadczenie, suma ubezpieczenia,"
    "страховая сумма, 保険金額, 給付金*",
    "Count": "anzahl, effectif, aantal, liczba, cantidad, количество, 件数",
}
_HEADER_HINTS = [(name, hints(text), False) for name, text in _BY_HEADER.items()]
_HEADER_HINTS += [(name, hints(text), True) for name, text in _OVER_NUMBERS.items()]
_REMARK = hints("notes?$, comments?$, ^status$, ^count$, ^number$")
# A place, or the standing of something other than the life's health.
_OTHER_STATE = hints("issue, residen*, situs, billing, marital, agent, broker")
_ENDING = "laps*, terminat*, surrender*, cancel*, exit, death, storno*, resili*, deces, sterbe*"
END_DATE = hints(
    ",".join(f"{each} (date|dt),date (of |de )?{each}" for each in _ENDING.split(","))
    + ", term dt, ^dod$, stornodatum, sterbedatum, todesdatum, abgangsdatum"
)
_POLICY_STATUS = hints("^(pol* |contract |cover* |record )?stat(us|ut)?( code| cd)?$")
_ENDED = hints(f"{_ENDING}, expired, matured, dead, died, deceased, decede*, storniert")
_NOT_SINCE_CLAIM = hints("policy duration, pol dur*, duration if*, in force")
_HARMLESS_DATE = hints(
    "birth*, born, valuation, extract*, run, report*, updated, modified, as at, as of, stichtag,"
    "geb*, naissance, nacimiento, nascita, nascimento, urodzenia, narozeni, рождения, 生年月日"
)


def unread_columns(
    table: PolicyTable, template: Template, states: Integers, argument: str
) -> Iterator[str]:
    """The warnings about them."""
    model, given = template.model, table.headers.known.keys()
    claiming = states != template.issue_state
    in_force = ~np.array(model.absorbing)[states] | (states == RANDOM_STATE)
    lacking = {name for name, *_ in _HEADER_HINTS if given.isdisjoint(_GIVERS.get(name, [name]))}
    lacking |= {"Plan"} - given
    matters = {"Class": model.classes, "Plan": template.plans, "Pool left": template.options.pool}
    lacking -= {name for name, used in matters.items() if not used}
    named = table.headers.named
    unheaded = {key: need.label for key, need in template.names.items() if key not in named}
    for column in table.headers.others:
        unread = _Unread(column, table.under(column), template)
        label = f"'{column.header}'" if column.header else f"{column.index + 1}, with no header,"
        if not unread.sample:
            continue
        if (ended := unread.ended()) is not None and (ended & in_force).any():
            first = int((ended & in_force).argmax())
            raise InputError(
                f"{argument}: the column {label} is not read, but is "
                f"{shown(unread.cells.cell(first))} in {table.faults.place(first)}, which would be "
                "valued as in force. Remove the policies that have ended, or give them their "
                f"State. If it changes no value, give the option 'ignore={column.header}'."
            )
        if END_DATE.search(unread.header):
            continue
        if name := nearly(column.header, unheaded):
            raise InputError(
                f"{argument}: the header {label} is not known, but is close to [{name}]. Correct "
                f"it, say 'column {name}={column.header}', or name it in the option 'ignore'."
            )
        if meant := unread.by_header(lacking):
            raise InputError(
                f"{argument}: the header {label} in column {column.index + 1} is not known, but is "
                f"close to {meant}. {_remedy(meant, column)}"
            )
        if found := unread.by_contents(lacking, claiming):
            raise InputError(
                f"{argument}: the column {label} is not read, but holds {found[0]}, and so may be "
                f"{found[1]}. {_remedy(found[1], column)}"
            )
        if holds := unread.holds():
            yield (
                f"The policies' column {label} holds {holds}, and is not read. If it changes no "
                "value, name it in the option 'ignore'."
            )


def _remedy(meant: str, column: Column) -> str:
    header = column.header
    if not header:
        return "Head it, or clear it."
    refer = f"refer to it in the schedule or the options as [{header}]"
    if meant == _TERMS:
        remedy = f"Terms cannot differ from policy to policy unless you {refer}"
    elif meant == "Units":
        remedy = f"Give the option 'column Units={header}', or {refer}"
    else:
        names = " or ".join(_GIVERS.get(meant, [meant]))
        remedy = f"Give a column of {names}; if this is one, say 'column {meant}={header}'"
    return f"{remedy}. If it changes no value, give the option 'ignore={header}'."


@dataclass(frozen=True, eq=False)
class _Unread:
    column: Column
    cells: Cells
    template: Template

    @cached_property
    def sample(self) -> list[Cell]:
        return [cell for cell in self.cells.distinct[:_SAMPLE] if cell is not None]

    @cached_property
    def header(self) -> str:
        return header_words(self.column.header)

    def ended(self) -> Flags | None:
        """The policies that it says have ended, if it is a column that can."""
        if END_DATE.search(self.header):
            return ~self.cells.where(is_no_date)
        if _POLICY_STATUS.search(self.header):
            return self.cells.where(lambda cell: bool(_ENDED.search(header_words(cell))))
        return None

    def by_header(self, lacking: set[str]) -> str | None:
        if _REMARK.search(self.header):
            return None
        if _NOT_SINCE_CLAIM.search(self.header):
            lacking = lacking - {"Duration"}
        if _OTHER_STATE.search(self.header):
            lacking = lacking - {"State"}
        numbers = self._mostly(is_number)
        for name, hints, needs_numbers in _HEADER_HINTS:
            if name in lacking and (numbers or not needs_numbers) and hints.search(self.header):
                return name
        return None

    def by_contents(self, lacking: set[str], claiming: Flags) -> tuple[str, str] | None:
        """What it holds, and the column that it may therefore be."""
        model = self.template.model
        lists = {"State": model.states, "Class": model.classes, "Plan": self.template.plans}
        for name, names in lists.items():
            if name in lacking and self._names(names):
                return f"the name of a {name.lower()}", name
        sexes = {sex_of(cell) for cell in self.sample if not is_number(cell)}
        if "Sex" in lacking and model.sexes and sexes == {"M", "F"}:
            return "sexes", "Sex"
        dates = self._mostly(looks_like_date) and not _HARMLESS_DATE.search(self.header)
        if "Duration" in lacking and claiming.any() and not claiming.all():
            is_time = dates or self._mostly(_is_time)
            if is_time and not self.cells.filled[~claiming].any():
                return "a time or date only for claimants", "Duration"
        if dates and "Years in force" in lacking:
            return "dates", "Issue date"
        if dates and "Duration" in lacking and claiming.all():
            return "dates", "Claim date"
        return ("lengths of time", _TERMS) if self._mostly(_is_time) else None

    def holds(self) -> str | None:
        if self._mostly(looks_like_date):
            return None if _HARMLESS_DATE.search(self.header) else "dates"
        if self._mostly(is_number):
            return "numbers"
        return "the name of a state" if self._names(self.template.model.states) else None

    def _mostly(self, test: Callable[[Cell], bool]) -> bool:
        return 2 * sum(map(test, self.sample)) >= len(self.sample)

    def _names(self, names: tuple[str, ...]) -> bool:
        # A lone letter or a number may be any code.
        keys = {name_key(name) for name in names if not is_number(name)}
        found = [key for key in map(name_key, self.sample) if key in keys]
        return len(found) == len(self.sample) or (
            2 * len(found) >= len(self.sample) and max(map(len, found)) > 1
        )


def _is_time(cell: Cell) -> bool:
    match = re.fullmatch(r"[\d.,]+ ?([A-Za-z]{2,})", cell) if isinstance(cell, str) else None
    return match is not None and word_key(match[1]) in PERIODS_IN_A_YEAR
