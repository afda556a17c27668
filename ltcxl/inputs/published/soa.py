"""The Society of Actuaries' tables, as XTbML or as its CSV export."""

import io
import re
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, ParseError

from ltcxl.errors import InputError
from ltcxl.inputs import limits
from ltcxl.inputs.cells.ages import age_label
from ltcxl.inputs.cells.names import word_key
from ltcxl.inputs.cells.numbers import number_or_none, to_number, to_whole_number
from ltcxl.inputs.cells.values import as_text, filled, plain_cell, shown
from ltcxl.inputs.files.encodings import decode
from ltcxl.inputs.published.choices import Entry
from ltcxl.inputs.published.identities import Rates
from ltcxl.inputs.published.labels import sex_in
from ltcxl.types import Cell, Rows


@dataclass
class _Table:
    description: str = ""
    scaling: Cell = None
    axes: list[str] = field(default_factory=list)
    # By the value on each axis, in the order of `axes`.
    cells: dict[tuple[int, ...], Cell] = field(default_factory=dict)


@dataclass
class SoaFile:
    name: str = ""
    content: str = ""
    tables: list[_Table] = field(default_factory=list)


def read_xtbml(content: bytes, source: str) -> SoaFile:
    root = _parse_xml(content, source)
    if root.tag != "XTbML":
        raise InputError(f"{source}: it is XML or a web page, but not XTbML. Save it as CSV.")
    found = SoaFile(_text(root, ".//TableName"), _text(root, ".//ContentType"))
    for element in root.iter("Table"):
        table = _Table(_text(element, ".//TableDescription"), _text(element, ".//ScalingFactor"))
        table.axes = [
            word_key(axis.get("id") or _text(axis, "AxisName")) for axis in element.iter("AxisDef")
        ]
        for values in element.findall("Values"):
            _collect(values, (), table, source)
        found.tables.append(table)
    return found


def _parse_xml(content: bytes, source: str) -> Element:
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import iterparse

    if len(content) > limits.LARGEST_XML_FILE:
        raise InputError(
            f"{source}: XML over {limits.LARGEST_XML_FILE >> 20} MB is not read. Use CSV."
        )
    # A file saved again in another encoding keeps its old declaration.
    text = re.sub(r"^\s*<\?xml[^>]{0,200}>", "", decode(content, source)[0])
    depth = count = 0
    try:
        for event, element in iterparse(io.StringIO(text), ("start", "end"), forbid_dtd=True):
            depth += 1 if event == "start" else -1
            count += 1
            element.tag = element.tag.rpartition("}")[2]
            if depth > limits.DEEPEST_XML or count > 2 * limits.MOST_XML_ELEMENTS:
                raise InputError(
                    f"{source}: its XML is nested more than {limits.DEEPEST_XML} deep, or has more "
                    f"than {limits.MOST_XML_ELEMENTS:,} elements. Download the table again."
                )
    except DefusedXmlException:
        raise InputError(
            f"{source}: it declares a document type or entities, which are not read. Use the "
            "table's XTbML or CSV file as published."
        ) from None
    except InputError:
        raise
    except (ParseError, LookupError, ValueError) as error:
        raise InputError(f"{source}: its XML is damaged ({error}). Download it again.") from None
    root: Element = element
    return root


def _text(element: Element, path: str) -> str:
    return as_text(element.findtext(path))


def _collect(element: Element, place: tuple[int, ...], table: _Table, source: str) -> None:
    for child in element:
        position = child.get("t")
        inner = place
        if position is not None:
            inner = (*place, to_whole_number(plain_cell(position), f"{source}: an axis value"))
        if child.tag == "Y":
            _put(table, inner, plain_cell(child.text), source)
        else:
            _collect(child, inner, table, source)


def _put(table: _Table, place: tuple[int, ...], cell: Cell, source: str) -> None:
    if place in table.cells:
        raise InputError(f"{source}: the value at {place} is given twice. Download it again.")
    if cell is not None:
        table.cells[place] = cell


def read_soa_rows(grid: Rows, source: str) -> SoaFile | None:
    """None unless the rows are the Society's CSV export."""
    lines = [cells for row in grid if (cells := filled(row))]
    if not any(word_key(cells[0][1]) == "rowcolumn" for cells in lines[:100]):
        return None
    found = SoaFile()
    table = _Table()
    columns: dict[int, int] | None = None
    for cells in lines:
        label, values = cells[0][1], [cell for _, cell in cells[1:]]
        key, text = word_key(label), " ".join(map(as_text, values))
        if columns is not None and number_or_none(label) is not None:
            first = to_whole_number(label, f"{source}: a row's age")
            for column, cell in cells[1:]:
                if column not in columns:
                    raise InputError(
                        f"{source}: the row for {first} has a value with no header. Remove it."
                    )
                _put(table, (first, columns[column])[: len(table.axes)], cell, source)
        elif key == "rowcolumn":
            columns = {
                at: to_whole_number(cell, f"{source}: a column's header") for at, cell in cells[1:]
            }
            # Ultimate rates by attained age may be filed under the one duration that they start at.
            is_ultimate = found.tables and table.axes == ["age", "duration"]
            if len(columns) == 1 and (is_ultimate or not table.axes):
                table.axes = ["age"]
            table = _Table(table.description, table.scaling, table.axes)
            found.tables.append(table)
        elif key == "table":
            table, columns = _Table(), None
        elif key == "tablename":
            found.name = text
        elif key == "contenttype":
            found.content = text
        elif key == "tabledescription":
            table.description = text
        elif key == "scalingfactor":
            table.scaling = text
        elif key.startswith("rowcolumn") and key.endswith("id"):
            table.axes = [word_key(value) for value in values]
        elif columns is not None and any(number_or_none(value) is not None for value in values):
            raise InputError(f"{source}: {shown(label)} stands where an age should. Correct it.")
    return found


def soa_entries(found: SoaFile, select_age: int | None, sheet: str, source: str) -> list[Entry]:
    header = "Rate"
    if re.search(r"projection|improvement", found.content, re.IGNORECASE):
        header = "Improvement"
    elif re.search(r"mortality|cso|cet|life|^$", found.content, re.IGNORECASE):
        header = "qx"
    by_age, by_duration, by_year = _sorted_tables(found, source)
    title = f"{found.name} ({found.content})"
    tables: list[tuple[str | None, str, str, dict[int, Cell]]] = []
    if select_age is not None:
        if not by_duration or len(by_age) > 1:
            raise InputError(f"{source}: it is not one select table. Leave out the select age.")
        ultimate = by_age[0][1] if by_age else {}
        cells, period = _selected(by_duration, ultimate, select_age, source)
        method = f"{title}, selected at {select_age}: {period} years of select rates"
        tables.append((None, "", method + (", then ultimate" if ultimate else ""), cells))
    elif by_duration and not by_age:
        raise InputError(
            f"{source}: it has only select rates. Give the select age, as in 'select age=65'."
        )
    else:
        note = ", ultimate rates; give a select age for the select rates" if by_duration else ""
        for number, (table, cells) in enumerate(by_age, 1):
            name = f"{number}, {table.description[:120]}" if len(by_age) > 1 else ""
            tables.append((None, name or ("ultimate" if by_duration else ""), title + note, cells))
        for number, years in enumerate(by_year, 1):
            name = str(number) if len(by_year) > 1 else ""
            tables += [(str(year), name, title, cells) for year, cells in sorted(years.items())]
    if not tables:
        raise InputError(f"{source}: {title} has no rates by age. Use a table by age.")

    # A name such as AM92 does not spell out the sex.
    described = {sex_in(table.description, True) for table in found.tables}
    described_sex = described.pop() if len(described) == 1 else None

    def entry(year: str | None, name: str, method: str, cells: dict[int, Cell]) -> Entry:
        sex = sex_in(name, True) or sex_in(found.name, True) or described_sex
        return Entry(sheet, sex, year, name, lambda: [_rates(cells, method, header, source)])

    return [entry(*each) for each in tables]


ByTwo = dict[int, dict[int, Cell]]


def _sorted_tables(
    found: SoaFile, source: str
) -> tuple[list[tuple[_Table, dict[int, Cell]]], list[ByTwo], list[ByTwo]]:
    """Tables by age; by age, then duration; and by year, then age."""
    by_age = []
    by_duration: list[ByTwo] = []
    by_year: list[ByTwo] = []
    for table in found.tables:
        if number_or_none(table.scaling or 0.0) != 0:
            raise InputError(
                f"{source}: it has a scaling factor of {shown(table.scaling)}, which is not read. "
                "Copy its rates under 'Age, qx', with their unit in the header."
            )
        sizes = {len(place) for place in table.cells}
        if table.axes[:1] == ["age"] and sizes == {1}:
            by_age.append((table, {place[0]: cell for place, cell in table.cells.items()}))
        elif sorted(table.axes) in (["age", "duration"], ["age", "year"]) and sizes == {2}:
            outer = table.axes.index("age" if "duration" in table.axes else "year")
            nested: ByTwo = {}
            for place, cell in table.cells.items():
                nested.setdefault(place[outer], {})[place[1 - outer]] = cell
            (by_duration if "duration" in table.axes else by_year).append(nested)
    return by_age, by_duration, by_year


def _selected(
    tables: list[ByTwo], ultimate: dict[int, Cell], age: int, source: str
) -> tuple[dict[int, Cell], int]:
    having = [table for table in tables if age in table]
    if len(having) != 1:
        ages = [each for table in tables for each in table]
        raise InputError(
            f"{source}: it has no single row of select rates for age {age}. Choose one of its "
            f"select ages, which run from {min(ages)} to {max(ages)}."
        )
    # Durations count from 1 in most tables, and from 0 in some.
    first = min(1, *(duration for row in having[0].values() for duration in row))
    select = {age + duration - first: cell for duration, cell in having[0][age].items()}
    return select | {each: cell for each, cell in ultimate.items() if each > max(select)}, len(
        select
    )


def _rates(cells: dict[int, Cell], method: str, header: str, source: str) -> Rates:
    ages = sorted(cells)
    rates = {}
    for position, age in enumerate(ages):
        if age != ages[0] + position or age_label(float(age)) is None:
            raise InputError(
                f"{source}: it has no rate at age {ages[0] + position}. Use a table with every age."
            )
        where = f"{source}: the rate at age {age}"
        rates[age] = to_number(cells[age], where, small=True)
        if header != "Rate" and not (0 if header == "qx" else -1) <= rates[age] <= 1:
            raise InputError(
                f"{where} is {rates[age]:g}, which is not a yearly rate. Copy the values under a "
                "header that says what they are, such as lx."
            )
    if header == "Rate":
        method += ", which is not mortality: head the column as the move that it is"
    return Rates("", rates, method, header=header)
