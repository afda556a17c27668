"""For one move, in words: which table applies when, what holds on, and what multiplies it."""

from collections.abc import Iterator, Sequence

from ltcxl.inputs.cells.ages import describe_axes
from ltcxl.models.assumptions import Assumptions
from ltcxl.models.laws import LAWS, Law
from ltcxl.models.model import Model, Sex, TableExits, Transition, laws_of, tables_of
from ltcxl.models.projection.endings import closing_table
from ltcxl.models.projection.rates import Succession, factor_successions
from ltcxl.models.tables import AGE, ISSUE_AGE, Table

_PERIODS = {1: "year", 2: "half-year", 4: "quarter", 12: "month", 52: "week", 365: "day"}


def by_class(tables: Sequence[Table]) -> dict[str | None, list[Table]]:
    """For each class that has tables of its own, those and the ones for every class."""
    names = list(dict.fromkeys(table.risk_class for table in tables if table.classes))
    return {
        name: [table for table in tables if table.risk_class in (None, name)]
        for name in names or [None]
    }


def describe_law(law: Law) -> str:
    values = zip(LAWS[law.name].parameters, law.parameters, strict=True)
    numbers = ", ".join(f"{name} = {value:g}" for name, value in values)
    factor = f", times {law.factor:g}" * (law.factor != 1)
    return f"{LAWS[law.name].formula} ({numbers}{factor})"


def describe_move(model: Model, sex: Sex | None, move: Transition, assumptions: Assumptions) -> str:
    """Empty if the line for its state says it all."""
    exits, to = model.exits[sex][move[0]], move[1]
    factors = model.factors.get(sex, {}).get(move, ())
    is_plain = not isinstance(exits, TableExits) and move[0] not in model.timed_states
    if is_plain and not factors and move not in model.move_improvement:
        return ""
    texts: dict[str, list[str | None]] = {}
    for name, tables in by_class([t for t in tables_of(exits) if to in t.destinations]).items():
        if tables:
            ending = closing_table(model, exits, tables, assumptions)
            texts.setdefault(_succession(Succession.of(tables), ending), []).append(name)
    sentences = [
        f"For {', '.join(map(str, names))}: {text}" if any(names) else text
        for text, names in texts.items()
    ]
    laws = (law for destination, law in laws_of(exits) if destination == to)
    sentences += [f"The intensity {describe_law(law)}" for law in laws]
    # A block's classes have the same keys, so its first stands for all.
    first = [table for table in factors if table.risk_class in (None, *table.classes[:1])]
    sentences += [f"Times {_succession(each, None)}" for each in factor_successions(first)]
    if move in model.move_improvement:
        sentences.append("Improves on a scale of its own")
    return ". ".join(text[0].upper() + text[1:] for text in sentences)


def _succession(succession: Succession, ending: Table | None) -> str:
    first = succession.tables[0]
    text = "; then ".join(
        _table(table, table is succession.tables[-1], table is ending)
        for table in succession.tables
    )
    if first.clock and first.clock.first > 1:
        before = "1" if first.kind == "factor" else "no such move"
        return f"{before} before {first.clock.key} {first.clock.first}; then {text}"
    return text


def _table(table: Table, is_last: bool, ends_state: bool) -> str:
    what = {
        "probability": f"probabilities for a {_PERIODS[round(table.periods)]}",
        "intensity": "yearly intensities",
        "factor": "factors" + " by class" * bool(table.classes),
    }[table.kind]
    keys = f", {describe_axes(table.axes, table.closes)}" * bool(table.axes)
    beyond = ", ".join(_beyond(table, is_last, ends_state))
    return f"{what} from {table.place}{keys}" + f" ({beyond})" * bool(beyond)


def _beyond(table: Table, is_last: bool, ends_state: bool) -> Iterator[str]:
    """What becomes of a life that is past the last value of each key."""
    for axis in table.axes:
        if axis.key == AGE and ends_state:
            yield f"whoever reaches {axis.last + 1} dies that year"
        elif axis.is_open or axis.days or (axis.key == AGE and not table.closes):
            continue
        elif axis.key == ISSUE_AGE:
            yield "a later Issue age is refused"
        elif axis is not table.clock or is_last:
            yield f"{axis.key} {axis.last} holds on"
    if table.last_periods is not None and table.last_periods.min() < table.last_periods.max():
        yield f"some lines end sooner, the first with period {table.last_periods.min():.0f}"
