"""The Society of Actuaries' tables, as XTbML or as its CSV export."""

import io
import re
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, ParseError

from ltcxl.errors import InputError
from ltcxl.inputs import limits
from ltcxl.inputs.cells.numbers import number_or_none, to_whole_number
from ltcxl.inputs.cells.values import as_text, filled, plain_cell, shown
from ltcxl.inputs.files.encodings import decode
from ltcxl.lexicon.matching import word_key
from ltcxl.types import Cell, Rows


@dataclass
class SoaTable:
    description: str = ""
    scaling: Cell = None
    axes: list[str] = field(default_factory=list)
    # By the value on each axis, in the order of `axes`.
    cells: dict[tuple[int, ...], Cell] = field(default_factory=dict)


@dataclass
class SoaFile:
    name: str = ""
    content: str = ""
    comments: str = ""
    tables: list[SoaTable] = field(default_factory=list)


def says(pattern: str, *texts: str) -> bool:
    return any(re.search(pattern, text, re.IGNORECASE) for text in texts)


def read_xtbml(content: bytes, source: str) -> SoaFile:
    root = _parse_xml(content, source)
    if root.tag != "XTbML":
        raise InputError(f"{source}: it is XML or a web page, but not XTbML. Save it as CSV.")
    found = SoaFile(
        _text(root, ".//TableName"), _text(root, ".//ContentType"), _text(root, ".//Comments")
    )
    for element in root.iter("Table"):
        table = SoaTable(_text(element, ".//TableDescription"), _text(element, ".//ScalingFactor"))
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


def _collect(element: Element, place: tuple[int, ...], table: SoaTable, source: str) -> None:
    for child in element:
        position = child.get("t")
        inner = place
        if position is not None:
            inner = (*place, to_whole_number(plain_cell(position), f"{source}: an axis value"))
        if child.tag == "Y":
            _put(table, inner, plain_cell(child.text), source)
        else:
            _collect(child, inner, table, source)


def _put(table: SoaTable, place: tuple[int, ...], cell: Cell, source: str) -> None:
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
    table = SoaTable()
    columns: dict[int, int] | None = None
    for cells in lines:
        label, values = cells[0][1], [cell for _, cell in cells[1:]]
        key, text = word_key(label), " ".join(map(as_text, values))
        if columns is not None and number_or_none(label) is not None:
            first = to_whole_number(label, f"{source}: a row's label")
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
            table = SoaTable(table.description, table.scaling, table.axes)
            found.tables.append(table)
        elif key == "table":
            table, columns = SoaTable(), None
        elif key == "tablename":
            found.name = text
        elif key == "contenttype":
            found.content = text
        elif key == "comments":
            found.comments = text
        elif key == "tabledescription":
            table.description = text
        elif key == "scalingfactor":
            table.scaling = text
        elif key.startswith("rowcolumn") and key.endswith("id"):
            table.axes = [word_key(value) for value in values]
        elif columns is not None and any(number_or_none(value) is not None for value in values):
            raise InputError(f"{source}: {shown(label)} stands where an age should. Correct it.")
    return found
