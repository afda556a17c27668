"""A script that turns an .xls, .xlsb or .ods workbook on its input into JSON on its output.

It imports nothing of ltcxl, so that it starts at once. calamine gives an error value as an empty
cell, which could pass for a default, so the places of error values are found here.
"""

import io
import json
import re
import struct
import sys
import zipfile
from collections.abc import Iterator
from xml.parsers import expat

# The sheet's place in the workbook, the row and the column, all from 0; and the error's text.
ErrorCell = tuple[int, int, int, str]
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_LAST_SECTOR = 0xFFFFFFFA


def _error(code: int) -> str:
    return _ERRORS.get(code, "#N/A")


def _numbers(data: bytes) -> list[int]:
    return [number for (number,) in struct.iter_unpack("<I", data)]


def _chain(data: bytes, size: int, table: list[int], sector: int) -> bytes:
    pieces: list[bytes] = []
    while sector < _LAST_SECTOR and len(pieces) < len(table):
        pieces.append(data[sector * size : (sector + 1) * size])
        sector = table[sector]
    return b"".join(pieces)


def _xls_stream(content: bytes) -> bytes:
    """The workbook's stream in a compound file, as [MS-CFB] lays it out."""
    size = 1 << content[30]
    header, data = _numbers(content[:512]), content[size:]
    sectors, following = header[19:], header[17]
    while following < _LAST_SECTOR and len(sectors) < header[11]:
        *more, following = _numbers(data[following * size : (following + 1) * size])
        sectors += more
    table = _numbers(b"".join(data[at * size : (at + 1) * size] for at in sectors[: header[11]]))
    directory = _chain(data, size, table, header[12])
    entries = list(struct.iter_unpack("<64s52xII4x", directory))
    for name, start, length in entries:
        if name.decode("utf-16-le", "replace").partition("\0")[0].lower() in ("workbook", "book"):
            if length >= header[14]:
                return _chain(data, size, table, start)[:length]
            small_table = _numbers(_chain(data, size, table, header[15]))
            return _chain(_chain(data, size, table, entries[0][1]), 64, small_table, start)[:length]
    raise ValueError("no workbook")


def _xls_records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    while at + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, at)
        if kind == 0x0A:
            return
        yield kind, stream[at + 4 : at + 4 + length]
        at += 4 + length


def _xls_errors(content: bytes) -> Iterator[ErrorCell]:
    """From the BoundSheet8, BoolErr and Formula records of [MS-XLS]."""
    stream = _xls_stream(content)
    starts = [_numbers(body[:4])[0] for kind, body in _xls_records(stream, 0) if kind == 0x85]
    for sheet, start in enumerate(starts):
        for kind, body in _xls_records(stream, start):
            is_formula = kind == 0x06 and body[6] == 2 and body[12:14] == b"\xff\xff"
            if is_formula or (kind == 0x205 and body[7]):
                row, column = struct.unpack_from("<HH", body)
                yield sheet, row, column, _error(body[8 if is_formula else 6])


def _xlsb_records(data: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(data):
        numbers = []
        for _ in ("kind", "length"):
            number = shift = 0
            while data[at] & 0x80 and shift < 21:
                number, shift, at = number | (data[at] & 0x7F) << shift, shift + 7, at + 1
            numbers.append(number | data[at] << shift)
            at += 1
        yield numbers[0], data[at : at + numbers[1]]
        at += numbers[1]


def _xlsb_errors(content: bytes) -> Iterator[ErrorCell]:
    """From the BrtBundleSh, BrtRowHdr, BrtCellError and BrtFmlaError records of [MS-XLSB]."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    parts: dict[str | None, str] = {}
    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda _, each: parts.update({each.get("Id"): each.get("Target")})
    parser.Parse(archive.read("xl/_rels/workbook.bin.rels"), True)
    sheets = [body for kind, body in _xlsb_records(archive.read("xl/workbook.bin")) if kind == 156]
    for sheet, bundle in enumerate(sheets):
        relation = bundle[12 : 12 + 2 * _numbers(bundle[8:12])[0]].decode("utf-16-le")
        row = 0
        for kind, body in _xlsb_records(archive.read(f"xl/{parts[relation]}")):
            if kind == 0:
                row = _numbers(body[:4])[0]
            elif kind in (3, 11):
                yield sheet, row, _numbers(body[:4])[0], _error(body[8])


def _ods_errors(content: bytes) -> list[ErrorCell]:
    found: list[ErrorCell] = []
    sheet, rows, columns = -1, range(0), range(0)

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal sheet, rows, columns
        if tag == "table:table":
            sheet, rows = sheet + 1, range(0)
        elif tag == "table:table-row":
            count = int(attributes.get("table:number-rows-repeated", 1))
            rows, columns = range(rows.stop, rows.stop + count), range(0)
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            count = int(attributes.get("table:number-columns-repeated", 1))
            columns = range(columns.stop, columns.stop + count)
            if "error" in (attributes.get(f"{n}:value-type") for n in ("calcext", "office")):
                found.extend((sheet, row, column, "#ERROR!") for row in rows for column in columns)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    with zipfile.ZipFile(io.BytesIO(content)).open("content.xml") as part:
        parser.ParseFile(part)
    return found


def _is_from_1904(content: bytes, kind: str) -> bool:
    """From the Date1904 record of [MS-XLS], BrtWbProp of [MS-XLSB], or OpenDocument's null-date."""
    if kind == "xls":
        return any(own == 0x22 and body[0] for own, body in _xls_records(_xls_stream(content), 0))
    archive = zipfile.ZipFile(io.BytesIO(content))
    if kind == "xlsb":
        records = _xlsb_records(archive.read("xl/workbook.bin"))
        return any(own == 153 and body[0] & 1 for own, body in records)
    return re.search(rb"null-date [^>]*date-value=.1904", archive.read("content.xml")) is not None


def _cell(value: object) -> object:
    if isinstance(value, bool | float | str):
        return None if value == "" else value
    return float(value) if isinstance(value, int) else f"<date {value}>"


def main(kind: str) -> None:
    """A sheet is its name and its lines: a row, a first column, and the values from there."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    content = sys.stdin.buffer.read()
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets: dict[int, tuple[str, list[object]]] = {}
    for at, about in enumerate(book.sheets_metadata):
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_index(at)
            top, left = sheet.start or (0, 0)
            rows = enumerate(sheet.to_python(), top)
            lines = ((n, left, list(map(_cell, row))) for n, row in rows if set(row) != {""})
            sheets[at] = (about.name, list(lines))
    errors = _ods_errors if kind == "ods" else _xlsb_errors if kind == "xlsb" else _xls_errors
    for at, row, column, text in errors(content):
        if at in sheets:
            sheets[at][1].append((row, column, [text]))
    sys.stdout.write(json.dumps([list(sheets.values()), _is_from_1904(content, kind)]))


if __name__ == "__main__":
    main(sys.argv[1])
