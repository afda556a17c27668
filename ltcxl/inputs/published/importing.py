"""From a file or pasted cells to one clean block, with a description of what was read."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from ltcxl.errors import InputError
from ltcxl.inputs.cells.ages import describe_ages
from ltcxl.inputs.cells.names import listed, suggestion, word_key
from ltcxl.inputs.cells.numbers import number_or_none
from ltcxl.inputs.cells.values import as_grid, as_text, shown
from ltcxl.inputs.files.reading import find_sheet, is_workbook, read_file
from ltcxl.inputs.files.workbook import read_bytes
from ltcxl.inputs.limits import MOST_TABLE_CELLS
from ltcxl.inputs.model.age_rows import age_rows
from ltcxl.inputs.model.blocks import find_blocks
from ltcxl.inputs.model.headers import read_header
from ltcxl.inputs.model.reading import read_model
from ltcxl.inputs.options.arguments import is_omitted, read_whole_number
from ltcxl.inputs.options.reading import option_pairs
from ltcxl.inputs.published.choices import EACH_SEX, Chosen, Entry, Wanted, choose
from ltcxl.inputs.published.identities import find_rates
from ltcxl.inputs.published.labels import sex_in
from ltcxl.inputs.published.series import Series, find_series, join_titles
from ltcxl.inputs.published.soa import read_soa_rows, read_xtbml, soa_entries
from ltcxl.types import Cell, Rows

_CHOICES = ("sex", "year", "sheet", "table", "select age")
_SEX_NAMES = {"M": "males", "F": "females", "total": "both sexes together"}


@dataclass(frozen=True)
class ImportedTable:
    # A block with its header, such as Age, qx, ready for a model range.
    rows: Rows
    description: str


def import_table(
    path: str | os.PathLike[str],
    sex: object = None,
    year: object = None,
    sheet: object = None,
    table: object = None,
    select_age: object = None,
) -> ImportedTable:
    """Read a CSV, text, .xlsx or XTbML file. A choice that is left open raises ChoiceNeeded."""
    path = Path(path)
    content = read_bytes(path)
    if not is_workbook(content) and _is_xml(content):
        if not is_omitted(sheet):
            find_sheet({"": []}, sheet, path.name)
        found = read_xtbml(content, path.name)
        entries = soa_entries(found, _read_select_age(select_age), "", path.name)
        return _imported(entries, Wanted.read(sex, year, table), path.name, "XTbML")
    file = read_file(path, content)
    sheets = {"": join_titles(file.sheets[""])} if file.separator == " " else file.sheets
    return import_sheets(sheets, sex, year, sheet, table, select_age, path.name, file.description)


def import_sheets(
    sheets: Mapping[str, Any],
    sex: object = None,
    year: object = None,
    sheet: object = None,
    table: object = None,
    select_age: object = None,
    source: str = "range",
    form: str = "",
) -> ImportedTable:
    """The same from cells: each sheet is what a range would pass."""
    wanted, age = Wanted.read(sex, year, table), _read_select_age(select_age)
    names = list(sheets) if is_omitted(sheet) else [find_sheet(sheets, sheet, source)]
    entries: list[Entry] = []
    problems: list[InputError] = []
    for name in names:
        where = f"{source}, sheet {name}" if name else source
        grid = as_grid(sheets[name], where, MOST_TABLE_CELLS)
        if soa := read_soa_rows(grid, where):
            entries += soa_entries(soa, age, name, where)
        elif age is not None:
            problems.append(
                InputError(f"{where}: it is not a select table. Leave out the select age.")
            )
        elif len(names) == 1 and (moves := _table_of_moves(grid, wanted, where, form)):
            return moves
        else:
            try:
                entries += _entries(find_series(grid, name, where), name, where)
            except InputError as error:
                problems.append(error)
    # A sheet that cannot be read may be the one that is meant, unless the choice rules it out.
    if problems and not (wanted.year and any(entry.year == wanted.year for entry in entries)):
        remedy = " Or name another sheet." if entries else ""
        raise InputError(f"{problems[0]}{remedy}")
    return _imported(entries, wanted, source, form)


def choices_from_text(options: object, argument: str = "options") -> dict[str, Cell]:
    """The keywords of `import_table`, from "sex=F; year=2020" or a two-column range."""
    names = {word_key(name): name.replace(" ", "_") for name in _CHOICES} | {"gender": "sex"}
    choices: dict[str, Cell] = {}
    for label, value in option_pairs(as_grid(options, argument), argument):
        name = names.get(word_key(label))
        if name is None:
            raise InputError(
                f"{argument}: {shown(label)} is not an option for reading a table. "
                f"{suggestion(label, _CHOICES)}"
            )
        if name in choices:
            raise InputError(f"{argument}: {shown(label)} is given twice. Keep one.")
        choices[name] = value
    return choices


def _read_select_age(value: object) -> int | None:
    return None if is_omitted(value) else read_whole_number(value, "select age", 0, 250)


def _is_xml(content: bytes) -> bool:
    opening = content[:400].replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return opening.lower().startswith((b"<?xml", b"<xtbml", b"<!"))


def _entries(series: list[Series], sheet: str, source: str) -> list[Entry]:
    tables: dict[tuple[str | None, str | None, str, int], list[Series]] = {}
    for each in series:
        tables.setdefault((each.sex, each.year, each.table, each.zone), []).append(each)
    return [
        Entry(sheet, sex, year, name, partial(find_rates, table, source))
        for (sex, year, name, _), table in tables.items()
    ]


def _imported(entries: list[Entry], wanted: Wanted, source: str, form: str) -> ImportedTable:
    chosen = choose(entries, wanted, source)
    if not chosen:
        raise InputError(
            f"{source}: no life table was found: a column of single ages, with qx or lx beside "
            "it. Head those columns Age and qx (or lx)."
        )
    by_sex: dict[str | None, list[Chosen]] = {}
    for table in sorted(chosen, key=lambda each: (each.sex != "M", each.year or "")):
        by_sex.setdefault(table.sex, []).append(table)
    first = next(iter(by_sex.values()))
    has_sex = wanted.sex == EACH_SEX
    headers: list[Cell] = [first[0].rates.header]
    if len(first) > 1:
        headers = [int(str(table.year)[:4]) for table in first]
    rows: Rows = [["Age", *["Sex"] * has_sex, *headers]]
    lines = [f"Read {source}" + (f" ({form})" if form else "") + "."]
    for sex, tables in by_sex.items():
        ages = list(tables[0].rates.by_age)
        if len(tables) != len(first) or any(list(each.rates.by_age) != ages for each in tables):
            raise InputError(
                f"{source}: its years do not all cover the same ages. Choose one year."
            )
        rows += [[age, *[sex] * has_sex, *(t.rates.by_age[age] for t in tables)] for age in ages]
        lines.append(
            _describe(tables) + _unstated(wanted, tables[0].sex, tables[0].year, source, form)
        )
    return ImportedTable(rows, " ".join(lines))


def _unstated(wanted: Wanted, sex: str | None, year: str | None, source: str, form: str) -> str:
    """The note on a sex or year that was asked for, and that the table cannot confirm."""
    unstated = " or ".join(
        ["sex"] * bool(wanted.sex and not sex) + ["year"] * bool(wanted.year and not year)
    )
    if not unstated:
        return ""
    if not form:
        # Pasted cells give rates and no note, so any sex or year would get the same rates.
        raise InputError(
            f"{source}: it does not state the {unstated}. Include the title or header that does, "
            "or leave out the option."
        )
    named = sex_in(source.partition(", sheet ")[0].rpartition(".")[0], True)
    if not sex and wanted.sex and named not in (None, wanted.sex):
        raise InputError(
            f"{source}: only its name gives a sex, and that is not {wanted.sex}. Use another file, "
            "or leave out the sex."
        )
    return f" The file does not state the {unstated}."


def _describe(tables: list[Chosen]) -> str:
    first, rates = tables[0], tables[0].rates
    years = first.year if len(tables) == 1 else f"{first.year} to {tables[-1].year}"
    ages = describe_ages(min(rates.by_age), len(rates.by_age))
    parts = [
        first.sheet and f"sheet {first.sheet}",
        first.table,
        _SEX_NAMES.get(first.sex or ""),
        years,
        ages,
    ]
    text = f"{rates.header} for {', '.join(filter(None, parts))}: {rates.method}."
    last_age = max(rates.by_age)
    if rates.header == "qx" and rates.by_age[last_age] < 1:
        text += (
            f" The last q is below 1: in a model, whoever reaches {last_age + 1} dies that year."
        )
    return text


def _table_of_moves(grid: Rows, wanted: Wanted, source: str, form: str) -> ImportedTable | None:
    """A table that is already a Probabilities block, checked and with its numbers as numbers."""
    for row in grid[:50]:
        headers = [read_header(column, cell) for column, cell in enumerate(row[:500])]
        moves = [header for header in headers if header.move and len(header.text.split()) <= 5]
        origins = {word_key(name) for header in moves for name in header.move or ()}
        is_linked = len(origins) < 2 * len({each.move for each in moves}) or any(
            ">" in each.text for each in moves
        )
        if moves and is_linked and any(header.role == "Age" for header in headers):
            break
    else:
        return None
    model = read_model(grid, source).model
    blocks = [block for block in find_blocks(grid, source)[0] if block.kind]
    if len(blocks) > 1 or wanted.year or wanted.table:
        raise InputError(
            f"{source}: it is a model already, with nothing to choose. Use it as it is."
        )
    used = [header for header in blocks[0].used if header.move]
    rows = age_rows(blocks[0], used)
    sexes = list(dict.fromkeys(row.sex for row in rows if row.sex))
    note = _unstated(wanted, next(iter(sexes), None), None, source, form)
    if wanted.sex in sexes:
        rows, sexes = [row for row in rows if row.sex == wanted.sex], []
    elif sexes and wanted.sex not in (None, EACH_SEX):
        raise InputError(
            f"{source}: it has no table for sex {wanted.sex}. Choose from: {listed(sexes)}."
        )
    age_column = blocks[0].need("Age").column
    block: Rows = [["Age", *["Sex"] * bool(sexes), *(header.text for header in used)]]
    for each in rows:
        age = (
            each.label.low
            if each.label.high is None
            else as_text(grid[each.number - 1][age_column])
        )
        numbers = [
            cell if "%" in as_text(cell) or "‰" in as_text(cell) else number_or_none(cell)
            for cell in each.cells
        ]
        block.append([age, *[each.sex] * bool(sexes), *numbers])
    ages = [each.label.low for each in rows]
    return ImportedTable(
        block,
        f"Read {source}" + (f" ({form})" if form else "") + f". Moves between the states "
        f"{listed(model.states)}, for {describe_ages(min(ages), max(ages) - min(ages) + 1)}.{note}",
    )
