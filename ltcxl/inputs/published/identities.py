"""Which series of a table is q, and in what unit: by headers, held against the table's own lx."""

import statistics
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise

from ltcxl.errors import InputError
from ltcxl.inputs.cells.numbers import reading_of
from ltcxl.inputs.published.labels import Measure
from ltcxl.inputs.published.plausibility import rises_steeply
from ltcxl.inputs.published.quantities import UNITS, Quantity
from ltcxl.inputs.published.rate_tables.blocks import RateBlock
from ltcxl.inputs.published.rate_tables.keys import refuse_other_rates
from ltcxl.inputs.published.series import Series

_UNIT_NAMES = {1.0: "", 1e2: " in percent", 1e3: " per mille"}
# Beyond this many columns of a kind, comparing every pair would take too long.
_MOST_COMPARED = 40
_HEADERS: dict[Measure | None, str] = {
    "improvement": "Improvement",
    "factor": "Factor",
    "move": "Rate",
}
_BY_SHAPE = "because it rises like mortality; no header or lx confirms that it is qx, not mx"


@dataclass(frozen=True)
class Rates:
    """What a table gives: rates by age and how they were found, or else why they cannot be."""

    label: str
    by_age: dict[int, float]
    method: str = ""
    problem: InputError | None = None
    # "qx", "Improvement", "Factor", or "Rate" for any other move.
    header: str = "qx"
    # In place of `by_age`, for a table with other keys.
    blocks: tuple[RateBlock, ...] = ()
    # "Birth year" or "Calendar year", where the file says which its years are.
    years_are: str | None = None
    # Whether naming a move would give more, and whether a Rate is printed even without one.
    invites_move: bool = False
    needs_no_move: bool = False

    @property
    def is_confirmed(self) -> bool:
        return _BY_SHAPE not in self.method


@dataclass(frozen=True)
class _Candidate:
    quantity: Quantity
    method: str
    # The lx that it must agree with, and the unit in which it does.
    survivors: Quantity | None = None
    unit: float | None = None


def find_rates(table: list[Series], source: str, named: Measure | None = None) -> list[Rates]:
    """The rates in series of one sex, year and region. Several are a choice; none is no table.

    `named` is "move" or "factor" where the user named a move, and stands for unheaded values.
    """
    quantities = [each for series in table if (each := Quantity(series, source)).values]
    _apply_titles(quantities)
    kinds: dict[Measure | None, list[Quantity]] = defaultdict(list)
    for each in quantities:
        kinds[each.measure].append(each)
    found = []
    for candidate in _with_other_moves(_candidates(kinds), kinds, named):
        label = candidate.quantity.series.label or candidate.quantity.name
        try:
            _refuse_small_factors(candidate.quantity, named)
            found.append(_rates(candidate, label))
        except InputError as error:
            found.append(Rates(label, {}, problem=error))
    if not found and kinds["m"]:
        problem = (
            f"{kinds['m'][0].where} holds central death rates (mx), and there is no qx or lx. Use "
            "the publisher's life table, or enter these rates in a model under 'Age, mu'."
        )
        return [Rates(kinds["m"][0].series.label, {}, problem=InputError(problem))]
    return found


def _refuse_small_factors(quantity: Quantity, named: Measure | None) -> None:
    """A title may speak of factors for many reasons, and a rate taken for one would be lost."""
    is_titled = quantity.measure == "factor" and quantity.series.measure is None
    if named == "move" and is_titled and statistics.median(quantity.values.values()) < 0.1:
        raise InputError(
            f"{quantity.where} is as small as rates are, but its title speaks of factors. If they "
            "are factors, put Factor before the move; otherwise head the column Incidence or qx."
        )


def _apply_titles(quantities: list[Quantity]) -> None:
    is_unheaded = not any(each.measure for each in quantities)
    none_falls = len(quantities) == 1 or not any(each.falls for each in quantities)
    for each in quantities:
        titled = each.series.title_measure
        if not is_unheaded:
            # The rate of any move may be written qx.
            is_symbol = each.measure == "q" and len(each.series.label) < 6
            each.measure = "move" if is_symbol and titled == "move" else each.measure
        elif titled in ("improvement", "factor"):
            # A life table's title may name the scale or the factors that went into it.
            is_survivors = each.falls and each.has_radix and max(each.values.values()) >= 100
            if not is_survivors and not rises_steeply(list(each.values.values())):
                each.measure = titled
        elif none_falls or (titled == "move" and not each.has_radix):
            each.measure = titled


def _with_other_moves(
    deaths: list[_Candidate], kinds: dict[Measure | None, list[Quantity]], named: Measure | None
) -> list[_Candidate]:
    others = [*kinds["move"], *kinds["factor"]]
    is_unconfirmed = all(each.method == _BY_SHAPE for each in deaths)
    if named and is_unconfirmed and not kinds["m"]:
        # Rates of a move may have any shape, and their size shows no unit.
        for each in kinds[None]:
            unit = max(each.series.unit, each.series.title_unit)
            is_count = named == "move" and min(each.values.values()) > unit
            if not is_count or (len(kinds[None]) == 1 and not others):
                each.measure = named
                others.append(each)
        deaths = [each for each in deaths if each.quantity.measure != named]
    if named or not deaths:
        return deaths + [_Candidate(each, "as it stands") for each in others]
    unread = f"; {others[0].name} is read only if you name its move" if others else ""
    return [replace(each, method=each.method + unread) for each in deaths]


def _candidates(kinds: dict[Measure | None, list[Quantity]]) -> list[_Candidate]:
    """The surest way to the rates that the table allows."""
    falling = [each for each in kinds[None] if each.falls]
    survivors = (kinds["l"] or falling)[:_MOST_COMPARED]
    if kinds["q"]:
        only_lx = kinds["l"][0] if len(kinds["l"]) == len(kinds["q"]) == 1 else None
        headed = [
            _agreeing([each], survivors, "by its header, and it agrees with lx in {}")
            or _Candidate(each, "by its header", only_lx)
            for each in kinds["q"]
        ]
        # Unless the table has just one lx, a like column beside q may be the other sex's.
        is_whole = only_lx is not None and not any(each.has_radix for each in kinds[None])
        rivals = [] if is_whole else [each for each in kinds[None] if each.is_like(kinds["q"][0])]
        return headed + [_Candidate(each, _BY_SHAPE) for each in rivals]
    if kinds["improvement"]:
        return [_Candidate(each, "as improvement") for each in kinds["improvement"]]
    unnamed = (kinds["rate"] + kinds[None])[:_MOST_COMPARED]
    method = "because it equals 1 - l(x+1)/l(x) with lx in {}"
    matches = [match for alive in survivors if (match := _agreeing(unnamed, [alive], method))]
    if matches:
        return list({id(match.quantity): match for match in matches}.values())
    is_alone = len(kinds[None]) == 1 and not kinds["l"]
    # An unheaded column that falls from a radix is lx too, perhaps of another year or sex.
    counts = kinds["l"] + [
        each for each in falling if each.has_radix or (is_alone and each.series.label == "Lx")
    ]
    method = "as 1 - px, which agrees with lx in {}"
    if matches := [match for each in kinds["p"] if (match := _agreeing([each], counts, method))]:
        return matches
    for each in counts:
        each.measure = "l"
    if counts or kinds["p"]:
        method = "as 1 - l(x+1)/l(x)" if counts else "as 1 - px"
        twins = [each for each in kinds[None] if not counts and each.is_like(kinds["p"][0], 1.2)]
        for each in twins:
            each.measure = "p"
        return [_Candidate(each, method) for each in counts or kinds["p"] + twins]
    rising = kinds["rate"] or [each for each in kinds[None] if each.looks_like_mortality]
    return [] if kinds["m"] else [_Candidate(each, _BY_SHAPE) for each in rising]


def _agreeing(rates: list[Quantity], survivors: list[Quantity], method: str) -> _Candidate | None:
    fits = [
        (fit, each, alive)
        for each in rates
        for alive in survivors
        if each is not alive and (fit := each.fit(alive))
    ]
    if not fits:
        return None
    (_, unit), quantity, alive = min(fits, key=lambda found: found[0])
    return _Candidate(quantity, method.format(alive.series.place), alive, unit)


def _rates(candidate: _Candidate, label: str) -> Rates:
    quantity = candidate.quantity
    values, where = quantity.checked(), quantity.where
    if quantity.measure == "move" or "+" in label:
        refuse_other_rates(label, where)
    if quantity.measure == "move" and quantity.series.measure is None:
        refuse_other_rates(quantity.series.title, where)
    if quantity.measure == "l":
        return Rates(label, from_survivors(values, where), f"{quantity.name}, {candidate.method}")
    is_improvement = quantity.measure == "improvement"
    unit = candidate.unit or _stated_unit(quantity, values)
    unit_name = _unit_name(unit)
    rates = {}
    for age, value in values.items():
        # Exactly as printed: 4.48 per mille is 0.00448, not 0.0044800000000000005.
        rate = value if unit == 1 else float(f"{value / unit:.15g}")
        highest = 100 if quantity.measure == "factor" else 1
        if not (abs(rate) < 0.5 if is_improvement else 0 <= rate <= highest):
            raise InputError(
                f"{where} at age {age} is {value:g}{unit_name}, which is not a "
                f"{'yearly improvement' if is_improvement else 'probability'}. Correct it, or "
                "give the unit in its header."
            )
        rates[age] = round(1 - rate, 15) if quantity.measure == "p" else rate
    if candidate.survivors:
        _refuse_disagreement(quantity, candidate.survivors, unit)
    method = f"{quantity.name}{unit_name}, {candidate.method}"
    return Rates(label, rates, method, header=_HEADERS.get(quantity.measure, "qx"))


def _unit_name(unit: float) -> str:
    return _UNIT_NAMES.get(unit, f" per {unit:,.0f}")


def _stated_unit(quantity: Quantity, values: dict[int, float]) -> float:
    series = quantity.series
    if any((reading := reading_of(cell)) and reading.is_share for cell in series.cells.values()):
        return 1.0
    unit = series.unit if series.unit != 1 else series.title_unit
    if quantity.measure in ("improvement", "factor"):
        return unit
    oldest = [value for age, value in values.items() if age >= 93]
    if len(oldest) > 2 and quantity.measure != "move":
        # By then q is between a tenth and 1 in every population, which leaves one power of ten.
        typical = statistics.median(oldest)
        if 0.03 < typical / unit <= 1:
            return unit
        return next((each for each in UNITS if 0.1 < typical / each <= 1), unit)
    highest = max(values.values())
    if unit == 1 and statistics.median(values.values()) > 1:
        raise InputError(
            f"{quantity.where} reaches {highest:g}, and nothing says in what unit. Add (%), (per "
            "mille) or (per 100,000) to its header."
        )
    if unit != series.unit and highest <= 1:
        raise InputError(
            f"{quantity.where} may or may not be{_unit_name(unit)}, which only a title mentions. "
            "Put the unit in the column's header, or remove it from the title."
        )
    return unit


def _refuse_disagreement(quantity: Quantity, survivors: Quantity, unit: float) -> None:
    """Offices adjust the first age of a long table and the last, so those are let pass."""
    ages = [age for age in survivors.implied if age in quantity.values]
    for age in ages[1:-1] if len(ages) > 10 else ages:
        (implied, error), stated = survivors.implied[age], quantity.rate(age, unit)
        if abs(stated - implied) > 3 * (error + quantity.step / unit) + 0.2 * implied:
            raise InputError(
                f"{quantity.where} gives q = {stated:.6g} at age {age}, but lx in "
                f"{survivors.series.place} gives {implied:.6g}. Correct one, or keep only the "
                "column that is meant."
            )


def from_survivors(counts: dict[int, float], where: str) -> dict[int, float]:
    rates = {}
    for (age, alive), (_, left) in pairwise(counts.items()):
        if left > alive or left < 0:
            raise InputError(
                f"{where} {'rises' if left > alive else 'falls'} from {alive:g} to {left:g} at "
                f"age {age + 1}. Survivors cannot increase or be negative: correct it."
            )
        if alive > 0:
            rates[age] = (alive - left) / alive
    if not rates:
        raise InputError(f"{where} needs at least two ages with lives. Add rows.")
    last_age = max(counts)
    return rates | ({last_age: 1.0} if counts[last_age] > 0 else {})
