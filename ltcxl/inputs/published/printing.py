"""The chosen tables as rows for a model, with a description of what was read."""

import re
from dataclasses import dataclass, replace

from ltcxl.errors import InputError
from ltcxl.inputs.cells.ages import describe_ages
from ltcxl.inputs.cells.values import as_text
from ltcxl.inputs.published.choices import EACH_SEX, ChoiceNeeded, Chosen, Wanted, move_needed
from ltcxl.inputs.published.identities import Rates
from ltcxl.inputs.published.labels import sex_in
from ltcxl.inputs.published.plausibility import are_too_high, unlike_mortality
from ltcxl.inputs.published.rate_tables import keys
from ltcxl.inputs.published.rate_tables.blocks import (
    Label,
    Line,
    RateBlock,
    block_rows,
    describe,
    stacked,
)
from ltcxl.types import Cell, Rows

_SEX_NAMES = {"M": "males", "F": "females", "total": "both sexes together"}


@dataclass(frozen=True)
class ImportedTable:
    # Blocks with their headers, such as Age, qx, ready for a model range.
    rows: Rows
    description: str
    # Whether naming a move would give more than this: a header for the rates, or the select ones.
    invites_move: bool = False


def printed(chosen: list[Chosen], wanted: Wanted, source: str, form: str) -> ImportedTable:
    by_sex: dict[str | None, list[Chosen]] = {}
    for table in sorted(chosen, key=lambda each: (each.sex != "M", each.year or "")):
        by_sex.setdefault(table.sex, []).append(table)
        _refuse_other_quantities(table.rates, wanted, source)
    lines = [opening(source, form)]
    blocks: list[Rows] = []
    for sex, tables in by_sex.items():
        own_sex = sex if wanted.sex == EACH_SEX else None
        if wanted.move:
            whole = _blocks(tables, wanted, source)
            own = [block_rows(block, wanted.move, own_sex) for block in whole]
            header = f"{whole[0].prefix} {wanted.move}".strip()
            text = _describe(tables, header, ", then ".join(map(describe, whole)))
        else:
            own = [_rows_by_age(tables, own_sex, source)]
            ages = tables[0].rates.by_age
            text = _describe(tables, tables[0].rates.header, describe_ages(min(ages), len(ages)))
        if blocks and [rows[0] for rows in own] != [rows[0] for rows in blocks]:
            raise InputError(f"{source}: the sexes have different keys or years. Choose one sex.")
        blocks = [a + b[1:] for a, b in zip(blocks, own, strict=True)] if blocks else own
        lines.append(text + unstated(wanted, sex, tables[0].year, source, form))
    lines += [f"It is given whole, not only year {as_text(wanted.duration)}."] * (
        wanted.duration is not None
    )
    invites_move = chosen[0].rates.invites_move and not wanted.move
    return ImportedTable(stacked(blocks), " ".join(lines), invites_move)


def opening(source: str, form: str) -> str:
    return f"Read {source}" + (f" ({form})" if form else "") + "."


def _refuse_other_quantities(rates: Rates, wanted: Wanted, source: str) -> None:
    """Nothing is headed qx that does not look like mortality."""
    doubt = unlike_mortality(rates.by_age) if rates.header == "qx" else None
    if doubt and wanted.move and not wanted.is_factor and are_too_high(rates.by_age):
        raise InputError(
            f"{source}: {doubt}, so they are factors or survivors. For factors, name the move as "
            f"'Factor {wanted.move}'; head survivors lx."
        )
    if wanted.move or rates.needs_no_move:
        return
    if doubt:
        raise move_needed(source, doubt, ' (for factors, "Factor Alive>Dead")')
    if rates.header == "Factor":
        raise move_needed(source, "it holds factors")
    if rates.header == "Rate" or rates.blocks:
        raise move_needed(source, "nothing shows that its rates are those of death")


def _rows_by_age(tables: list[Chosen], sex: str | None, source: str) -> Rows:
    ages = list(tables[0].rates.by_age)
    if any(list(each.rates.by_age) != ages for each in tables):
        raise InputError(f"{source}: its years do not all cover the same ages. Choose one year.")
    headers: list[Cell] = [tables[0].rates.header]
    if len(tables) > 1:
        headers = [int(str(table.year)[:4]) for table in tables]
    rows: Rows = [["Age", *["Sex"] * bool(sex), *headers]]
    return rows + [
        [age, *[sex] * bool(sex), *(t.rates.by_age[age] for t in tables)] for age in ages
    ]


def _blocks(tables: list[Chosen], wanted: Wanted, source: str) -> list[RateBlock]:
    rates = tables[0].rates
    prefix = rates.header if rates.header in ("Factor", "Improvement") else ""
    lines: dict[Label | None, Line] = {
        Label(int(str(table.year)[:4])) if len(tables) > 1 else None: {
            Label(age): rate for age, rate in table.rates.by_age.items()
        }
        for table in tables
    }
    years_are = keys.CALENDAR_YEAR if prefix == "Improvement" else rates.years_are
    years_are = (keys.among(wanted.by, keys.YEAR_KEYS) or years_are) if len(tables) > 1 else None
    if len(tables) > 1 and not years_are:
        raise ChoiceNeeded(
            f"{source}: it has the years {tables[0].year} to {tables[-1].year}. Choose one year, "
            "or read them all by saying which they are: by=birth year or by=calendar year in "
            'LTC_TABLE, --by "birth year" on the command line.',
            "by",
            [key.lower() for key in keys.YEAR_KEYS],
        )
    age_key = keys.among(wanted.by, keys.AGE_KEYS) or keys.AGE
    blocks = list(rates.blocks) or [RateBlock(age_key, years_are, lines, prefix)]
    if wanted.is_factor:
        blocks = [replace(block, prefix="Factor") for block in blocks]
    # Attained ages with a policy year are printed as issue ages.
    used = {keys.AGE, *(key for block in blocks for key in (block.key, block.line_key))}
    unused = [key for key in wanted.by if key not in used]
    if unused and wanted.select_age is None:
        raise InputError(f"{source}: it is not by {unused[0].lower()}. Leave that out of 'by'.")
    return blocks


def unstated(wanted: Wanted, sex: str | None, year: str | None, source: str, form: str) -> str:
    """The note on a sex or year that was asked for, and that the table cannot confirm."""
    missing = " or ".join(
        ["sex"] * bool(wanted.sex and not sex) + ["year"] * bool(wanted.year and not year)
    )
    if not missing:
        return ""
    if not form:
        # Pasted cells give rates and no note, so any sex or year would get the same rates.
        raise InputError(
            f"{source}: it does not state the {missing}. Include the title or header that does, "
            "or leave out the option."
        )
    named = sex_in(source.partition(", sheet ")[0].rpartition(".")[0], True)
    if not sex and wanted.sex and named not in (None, wanted.sex):
        raise InputError(
            f"{source}: only its name gives a sex, and that is not {wanted.sex}. Use another file, "
            "or leave out the sex."
        )
    return f" The file does not state the {missing}."


def _describe(tables: list[Chosen], header: str, extent: str) -> str:
    first, rates = tables[0], tables[0].rates
    years = first.year if len(tables) == 1 else f"{first.year} to {tables[-1].year}"
    years = None if years and years in extent else years
    parts = [
        first.sheet and f"sheet {first.sheet}",
        re.sub(r"^\d+, ", "", first.table) if rates.blocks else first.table,
        _SEX_NAMES.get(first.sex or ""),
        years,
        extent,
    ]
    text = f"{header} for {', '.join(filter(None, parts))}: {rates.method}".rstrip(": ") + "."
    text = text.replace(" for by ", " by ", 1)
    last_age = max(rates.by_age, default=0)
    if rates.header == "qx" and rates.by_age.get(last_age, 1) < 1 and header == "qx":
        text += (
            f" The last q is below 1: in a model, whoever reaches {last_age + 1} dies that year."
        )
    return text
