"""Whether a column that a schedule does not read may change the value: by header and contents."""

import re

from ltcxl.errors import InputError
from ltcxl.inputs.cells.columns import Column, Table, is_aside, is_total
from ltcxl.inputs.cells.names import name_key
from ltcxl.inputs.cells.numbers import is_number
from ltcxl.inputs.cells.values import as_text
from ltcxl.lexicon.matching import Vocabulary, word_key, words
from ltcxl.lexicon.sexes import SEX_WORDS
from ltcxl.lexicon.times import PERIODS_IN_A_YEAR
from ltcxl.models.model import Model
from ltcxl.types import Cell, Rows

_UNKNOWN = "a term that ltcxl does not have"
# What a word in a header suggests. One that ends in * is also found inside longer words.
_TERMS = {
    _UNKNOWN: "guarant*, garanti*, garanz*, garancia, gwaranc*, zaruk*, takuu*, гарант*, 保証*,"
    "保证*, 보증*, εγγυη*, certain, bonus, surrender, rachat, ruckkauf*, riscatto, rescate, "
    "resgate, afkoop*, wykup*, nonforfeiture, restoration, reinstatement, linked, linking, "
    "retroactive, backdated, deductible, excess, offset, compound, compounding, selbstbehalt*, "
    "eigenanteil*",
    "Deferred or Waiting": "karenz*, karenc*, karens*, carenc*, carenz*, franchis*, franchig*,"
    "franqui*, wartezeit*, aufschub*, attente, attesa, espera, delai, differe, differimento,"
    "diferi*, wachttijd*, eigenrisico*, oczekiw*, odrocz*, cekac*, odklad*, vantetid*, ventetid*,"
    "omavastuu*, varakoz*, asteptare, bekleme, ожидан*, франшиз*, отсроч*, αναμονη*, 免責*, 免责*,"
    "待機*, 待期*, 等待*, 대기*, 면책*",
    "Term or Max duration": "period*, periood*, dauer*, laufzeit*, duree, durata, duracion, "
    "duracao, plazo, prazo, looptijd*, duur, uitkeringsduur, okres, czas, doba, trvani, varighet*, "
    "varighed*, loptid*, kesto, tartam*, sure, срок*, период*, термін*, διαρκεια*, 期間*, 期间*, "
    "期限*, 기간*, expiry, expires, cease, ceases",
    "Growth": "dynamik*, dynamis*, steigerung*, revalori*, rivaluta*, indexa*, indexe*, indexi*,"
    "indicizz*, indeks*, inflat*, inflaz*, inflac*, waloryz*, valoriz*, crescimento, crecimiento,"
    "croissance, stijging*, wzrost, индекс*, инфляц*, 逓増*, 増加*, 증가*, cpi, rpi, uplift",
    "Frequency": "zahlweise*, zahlungsart, zahlungsweise*, frequen*, frecuen*, frekven*,"
    "fractionnement, frazionamento, czestotliw*, частот*, 頻度*, 回数*",
    "Start age or End age": "alter, endalter, beginnalter, hochstalter, eta, edad, idade, "
    "leeftijd*, wiek, vek, alder, ika, eletkor, varsta, yas, возраст*, вік, ηλικια, 年齢*, 年龄*, "
    "연령*, 나이",
    "Waiver after": "waiver, waived, wop, befreiung*, exoner*, esonero, exencion, isencao,"
    "vrijstelling*, zwolnien*, освобожд*, 免除*, 면제*",
    "the option 'pool'": "plafond, massimale, hochst*, obergrenze*, tope, limite, maximo, лимит*,"
    "限度*, 上限*, 한도*",
    "Type or From": "trigger",
    "the option 'class' or 'sex'": "smoker, sexe, sexo, sesso, geschlecht, geslacht, plec, пол, "
    "性別*",
}
# These suggest a term only over numbers, or over yes and no.
_NUMERIC_TERMS = {
    "a factor of Amount": "factor*, faktor*, facteur, fattore, fator, coeffic*, wspolczynnik,"
    "коэффициент, multiplier, multiple, percent*, pct, pourcent*, prozent*, porcent*, procent*,"
    "процент*, share, proportion, quote, quota, anteil*, rate, taux, tasso, tasa, taxa, satz, 率*,"
    "coinsurance, copay, copayment, salvage, usage, util, utilis*, utiliz*, probability, units,"
    "weight, quotite, leistungssatz, loading, load, discount, zuschlag*, rabatt*, chargement,"
    "reduction, minimum, floor",
    "a row of its own": "commission*, provision*, fee, fees, charge, charges, tax, refund",
    "Term or Max duration": "days, weeks, months, years, payments, instalments, installments, bp",
    "Deferred": "elim",
    "Growth": "bio",
    "a switch for the row": "include, included, active, enabled, use, apply, applies, selected",
}
_PLANS = Vocabulary(
    {
        True: "product, variant, option, tier, package, tariff, scheme, class, tarif, variante,"
        "formule, produit, produkt, prodotto, producto, produto, piano, plano, pakket, wariant,"
        "pakiet, тариф, план, プラン, 플랜"
    }
)
_LABELS = Vocabulary(
    {
        True: "id, no, nr, number, code, ref, reference, row, line, item, order, account, version,"
        "note, notes, comment, comments, source, description, clause, section, page, updated,"
        "checked, reviewed, modified, created, approved, bemerkung, bemerkungen, anmerkung,"
        "kommentar, quelle, commentaire, commentaires, remarque, remarques"
    }
)
_TIME_WORDS = PERIODS_IN_A_YEAR.keys() | Vocabulary(
    {
        True: "jour, jours, semaine, semaines, mois, an, ans, tag, tage, woche, wochen, monat,"
        "monate, jahr, jahre, giorni, settimane, mesi, anno, anni, dias, semanas, mes, meses, ano,"
        "anos, dagen, weken, maanden, jaar, dni, tygodni, miesiecy, miesiace, rok, lat, lata, dnu,"
        "mesicu, let, dagar, dager, dage, manader, maneder, ar, nap, honap, ev, дней, месяцев,"
        "месяца, год, года, лет, 日, 週, ヶ月, か月, 个月, 年, 일, 개월, 년"
    }
)
# How and when a payment is made, in languages that a schedule does not read.
_MANNERS = {
    "Frequency": re.compile(
        r"monatlich|(?:viertel|halb)?jahrlich|einmalig|(?:mensu|annu|trimestri|semestri)el(?:le)?s?"
        r"|mensile|annuale|mensual|anual|trimestrale?|maandelijks|jaarlijks"
    ),
    "Timing": re.compile(
        r"(?:vor|nach)schussig|a?terme(?:echu|aechoir)|davance|(?:anti|posti)cipat[ao]"
    ),
    "Per": re.compile(r"(?:pro|je|par)(?:tag|monat|jahr|jour|mois|an)|taglich|journaliere?"),
}
_SWITCHES = Vocabulary({True: "yes, no, y, n, true, false, x, ja, nein, oui, non, si, tak, nie"})
# A bare number in brackets is a footnote.
_REFERENCE = re.compile(r"(?:[^a-zA-Z*]{1,30}\* ?)?\[\d{0,9}[^\W\d][^\]]*\]")
_DATE = re.compile(r"<date .*|\d{4}-\d\d-\d\d.*|\d\d?[./-]\d\d?[./-]\d{4}")


def judge_other_columns(table: Table, rows: Rows, model: Model, argument: str) -> list[str]:
    """Refuses a column that may hold a term, and returns a warning for any other of numbers."""
    warnings = []
    for column in table.other_columns:
        cells = [row[column.index] for row in rows if row[column.index] not in (None, "-", "–")]
        if not cells or _is_label(column.header):
            continue
        name = f"'{column.header}'" if column.header else f"{column.index + 1}, with no header,"
        meant = _by_header(column, cells) or _by_contents(table, column, rows, cells, model)
        if meant:
            remedy = "name it in the option 'ignore'" if column.header else "head it Notes"
            raise InputError(
                f"{argument}: the column {name} is not read, but seems to give {meant}. Use the "
                f"schedule's own columns or, if it is unrelated, {remedy}."
            )
        counts_rows = len(cells) > 1 and cells == list(range(1, len(cells) + 1))
        if any(map(is_number, cells)) and not counts_rows:
            warnings.append(
                f"The schedule's column {name} holds numbers, and is not read. If it is "
                "unrelated, name it in the option 'ignore'"
            )
    return warnings


def _is_label(header: str) -> bool:
    parts = words(header)
    if parts[:1] in (("date",), ("time",)) and len(parts) > 1:
        return parts[-1] in _LABELS
    is_id = bool(parts) and parts[-1] in _LABELS and _PLANS.keys().isdisjoint(parts[:-1])
    return is_aside(header) or is_id or header == "#"


def _by_header(column: Column, cells: list[Cell]) -> str | None:
    parts = words(column.header)
    if word_key(column.header) in ("policyyear", "policyyears"):
        return "values by year, which go in a Policy year block apart from the rows"
    if all(len(words(cell)) > 4 for cell in cells):
        return None
    if not _PLANS.keys().isdisjoint(parts) and len(set(map(name_key, cells))) > 1:
        return "Plan"
    is_numeric = all(is_number(cell) or word_key(cell) in _SWITCHES for cell in cells)
    if is_total(column.header) and parts[0] not in ("min", "minimum"):
        return None
    meant = _suggested(parts, _TERMS)
    # In French and Italian, a column of the covers' names is headed Garantie or Garanzia.
    is_cover = len(parts) == 1 and parts[0].startswith("garan") and not any(map(_has_digit, cells))
    if not is_numeric:
        return None if is_cover else meant
    is_share = column.header.rstrip(") ").endswith("%")
    return (
        meant or _suggested(parts, _NUMERIC_TERMS) or ("a factor of Amount" if is_share else None)
    )


def _suggested(parts: tuple[str, ...], terms: dict[str, str]) -> str | None:
    for meaning, spellings in terms.items():
        for spelling in spellings.split(","):
            stem = word_key(spelling)
            if stem in parts or (spelling.endswith("*") and any(stem in part for part in parts)):
                return meaning
    return None


def _by_contents(
    table: Table, column: Column, rows: Rows, cells: list[Cell], model: Model
) -> str | None:
    texts = [cell for cell in cells if isinstance(cell, str) and not is_number(cell)]
    if any(_REFERENCE.fullmatch(text) for text in texts):
        return "a term, from a [Name]"
    if any(map(_is_time, texts)):
        return "a length of time, such as Deferred, Waiting, Term or Max duration"
    if len(texts) < len(cells):
        return None
    if all(_DATE.fullmatch(text) for text in texts):
        return "dates, where a schedule counts in ages and years from issue"
    for meaning, pattern in _MANNERS.items():
        if all(pattern.fullmatch(word_key(text)) for text in texts):
            return meaning
    # "No" is also a Hungarian woman.
    if all(word_key(text) in SEX_WORDS.keys() - {"no"} or text in ("M", "F") for text in texts):
        return "a sex, where Plan can tell rows apart"
    states = {name_key(state) for state in model.states}
    if all(name_key(part) in states for text in texts for part in text.split("+")):
        # A column that repeats State only names the rows.
        own = ((row[column.index], table.cell(row, "State")) for row in rows)
        if any(cell is not None and name_key(cell) != name_key(state) for cell, state in own):
            return "states, as From does"
    return None


def _has_digit(cell: Cell) -> bool:
    return any(map(str.isdigit, as_text(cell)))


def _is_time(text: str) -> bool:
    match = re.fullmatch(r"[\d.,]+[ -]?([^\d\s]{1,12})", text)
    is_word = match is not None and (len(match[1]) > 1 or not match[1].isascii())
    return is_word and match is not None and word_key(match[1]) in _TIME_WORDS
