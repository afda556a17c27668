"""The values saved in an .xlsx workbook, read a sheet at a time and within limits."""

import io
import os
import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, lru_cache
from pathlib import Path
from xml.parsers import expat

from ltcxl.errors import InputError
from ltcxl.inputs import limits
from ltcxl.inputs.cells.values import DAYS_FROM_1900_TO_1904, UNSAVED, padded
from ltcxl.types import Cell, Rows

_Start = Callable[[str, dict[str, str]], None]
_DATE_FORMATS = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)}
_NOT_A_DATE_PART = re.compile(r'"[^"]*"|\\.|[_*].|\[(?![hms]+\])[^\]]*\]|general', re.IGNORECASE)
_ESCAPE = re.compile(r"_x(00[01][0-9A-Fa-f]|005[Ff])_")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, OSError)
_ERRORS = (expat.ExpatError, ValueError, LookupError, OverflowError)


def read_workbook(path: str | os.PathLike[str]) -> "Workbook":
    return Workbook(Path(path), read_bytes(Path(path)))


def read_bytes(path: Path, most: int = limits.LARGEST_FILE) -> bytes:
    try:
        if not path.is_file():
            cause = "is not a file" if path.exists() else "does not exist"
            raise InputError(f"{path}: it {cause}. Check the name and the folder.")
        if path.stat().st_size > most:
            raise InputError(f"{path.name}: the file is over {most >> 20} MB. Use a smaller one.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"{path}: the file cannot be read ({error.strerror}). Close it in other programs, and "
            "check that you may read it."
        ) from None


def check_packing(archive: zipfile.ZipFile, name: str) -> None:
    parts = archive.infolist()
    too_large = sum(part.file_size for part in parts) > limits.LARGEST_UNPACKED_WORKBOOK
    swollen = sum(
        part.file_size
        for part in parts
        if part.file_size > limits.HIGHEST_PACKING_RATIO * part.compress_size
    )
    if too_large or swollen > 2**24 or len(parts) > limits.MOST_WORKBOOK_PARTS:
        raise InputError(
            f"{name}: the workbook is too large when unpacked: the limits are "
            f"{limits.LARGEST_UNPACKED_WORKBOOK >> 20} MB, {limits.HIGHEST_PACKING_RATIO} "
            f"times its packed size and {limits.MOST_WORKBOOK_PARTS:,} parts. Copy the sheets "
            "that are needed to a new workbook."
        )
    if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in parts):
        raise InputError(
            f"{name}: it is packed in a way that spreadsheets do not use. Save it again."
        )


class Workbook(Mapping[str, Rows]):
    """Sheets by name, each as rows from A1. The file is read at once, and never kept open.

    Dates are text such as "<date 45000>", so that none passes for a number; they count from 1900
    even where the workbook counts from 1904. A formula saved without its value is `UNSAVED`, which
    is refused only where that cell is needed.
    """

    def __init__(self, path: Path, content: bytes) -> None:
        # Files that the workbook names are found from here.
        self.folder = path.absolute().parent
        self._name = path.name
        self._sheets: dict[str, Rows] = {}
        if content.startswith(b"\xd0\xcf\x11\xe0"):
            raise self._refusal("it is an old .xls workbook, or has a password")
        try:
            self._archive = zipfile.ZipFile(io.BytesIO(content))
        except (*_DAMAGE, ValueError):
            raise self._refusal("it is not an .xlsx workbook, or is damaged") from None
        check_packing(self._archive, self._name)
        self._recalculates = False
        # 1900 or 1904: the year from which a serial number with no date format counts.
        self.date_system = 1900
        self._parts: dict[str, str] = {}
        self._related: dict[str, str] = {}
        self._read_contents()

    def __getitem__(self, name: str) -> Rows:
        if name not in self._sheets:
            self._sheets[name] = self._read_sheet(name, self._parts[name])
        return self._sheets[name]

    def __contains__(self, name: object) -> bool:
        return name in self._parts

    def __iter__(self) -> Iterator[str]:
        return iter(self._parts)

    def __len__(self) -> int:
        return len(self._parts)

    def put(self, name: str, rows: Rows) -> None:
        """Let these rows stand as a sheet, in place of any of that name, in memory alone."""
        self._parts = {
            own: part for own, part in self._parts.items() if own.lower() != name.lower()
        }
        self._parts[name], self._sheets[name] = "", rows

    def _refusal(self, cause: str) -> InputError:
        return InputError(f"{self._name}: {cause}. Open it in a spreadsheet and save it as .xlsx.")

    def _parse(
        self,
        part: str,
        start: _Start,
        end: Callable[[str], None] | None = None,
        text: Callable[[str], None] | None = None,
    ) -> None:
        """Stream a part through handlers, which get names without their prefixes."""
        depth = 0
        local = _local_name

        def opened(name: str, attributes: dict[str, str]) -> None:
            nonlocal depth
            depth += 1
            if depth > limits.DEEPEST_XML:
                raise self._refusal(f"its XML is nested more than {limits.DEEPEST_XML} deep")
            start(local(name) if ":" in name else name, attributes)

        def closed(name: str) -> None:
            nonlocal depth
            depth -= 1
            if end is not None:
                end(local(name) if ":" in name else name)

        def doctype(*_: object) -> None:
            raise self._refusal("its XML declares a document type or entities, which are not read")

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = opened, closed
        parser.CharacterDataHandler = text
        parser.StartDoctypeDeclHandler = doctype
        try:
            with self._archive.open(part) as stream:
                fed = 0
                while chunk := stream.read(2**20):
                    parser.Parse(chunk, False)
                    fed += len(chunk)
                    if fed - parser.CurrentByteIndex > limits.LONGEST_XML_TAG:
                        raise self._refusal("its XML has a tag of more than 4 MB")
                parser.Parse(b"", True)
        except InputError:
            raise
        except (*_DAMAGE, *_ERRORS):
            raise self._refusal(f"it is damaged, or is not an .xlsx workbook ({part})") from None

    def _relations(self, part: str) -> dict[str, tuple[str, str]]:
        """(kind, part) by id, for what a part refers to."""
        folder, name = posixpath.split(part)
        found = {}

        def start(tag: str, attributes: dict[str, str]) -> None:
            if tag == "Relationship":
                target = posixpath.normpath(posixpath.join("/", folder, attributes["Target"]))
                found[attributes["Id"]] = (
                    attributes["Type"].rpartition("/")[2],
                    target.lstrip("/"),
                )

        self._parse(posixpath.join(folder, "_rels", f"{name}.rels"), start)
        return found

    def _read_contents(self) -> None:
        main = dict(self._relations("").values()).get("officeDocument", "xl/workbook.xml")
        relations = self._relations(main)
        self._related = dict(relations.values())

        def start(tag: str, attributes: dict[str, str]) -> None:
            if tag == "sheet":
                ids = [value for key, value in attributes.items() if key.endswith(":id")]
                kind, part = relations.get(ids[0], ("", ""))
                if kind == "worksheet":
                    self._parts[attributes["name"]] = part
            elif tag == "workbookPr" and attributes.get("date1904") in ("1", "true"):
                self.date_system = 1904
            elif tag == "calcPr":
                self._recalculates = attributes.get("fullCalcOnLoad") in ("1", "true")

        self._parse(main, start)
        if len(set(self._parts.values())) < len(self._parts):
            raise self._refusal("it is damaged: two sheets share their cells")

    @cached_property
    def _strings(self) -> list[str]:
        strings: list[str] = []
        pieces: list[str] = []
        reading = phonetic = False

        def start(tag: str, _: dict[str, str]) -> None:
            nonlocal reading, phonetic
            phonetic = phonetic or tag == "rPh"
            reading = tag == "t" and not phonetic

        def end(tag: str) -> None:
            nonlocal reading, phonetic
            reading = False
            phonetic = phonetic and tag != "rPh"
            if tag == "si":
                strings.append(_unescaped("".join(pieces)))
                pieces.clear()

        if "sharedStrings" in self._related:
            part = self._related["sharedStrings"]
            self._parse(part, start, end, lambda text: pieces.append(text) if reading else None)
        return strings

    @cached_property
    def _date_styles(self) -> frozenset[str]:
        are_dates = dict.fromkeys(map(str, _DATE_FORMATS), True)
        formats: list[str] = []
        section = ""

        def start(tag: str, attributes: dict[str, str]) -> None:
            nonlocal section
            if tag in ("numFmts", "cellXfs", "cellStyleXfs", "dxfs"):
                section = tag
            elif tag == "numFmt" and section == "numFmts":
                code = _NOT_A_DATE_PART.sub("", attributes.get("formatCode", "")[:255]).lower()
                is_date = any(letter in code for letter in "dmyhs") and "#" not in code
                are_dates[attributes["numFmtId"]] = is_date
            elif tag == "xf" and section == "cellXfs":
                formats.append(attributes.get("numFmtId", "0"))

        if "styles" in self._related:
            self._parse(self._related["styles"], start)
        return frozenset(str(at) for at, each in enumerate(formats) if are_dates.get(each))

    def _read_sheet(self, name: str, part: str) -> Rows:
        shift = DAYS_FROM_1900_TO_1904 if self.date_system == 1904 else 0
        sheet = _SheetReader(f"{self._name}: sheet {name}", self._strings, self._date_styles, shift)
        self._parse(part, sheet.start, sheet.end, sheet.pieces.append)
        if self._recalculates and sheet.zero_formulas and not sheet.has_calculated_formula:
            # Programs that write formulas without calculating them store 0 for each.
            for row, column in sheet.zero_formulas:
                sheet.rows[row][column] = UNSAVED
        counts = [len(cells) - cells.count(None) for cells in sheet.rows if cells]
        if not limits.fits(len(counts), sheet.width, sum(counts)):
            raise sheet.too_large()
        return padded(sheet.rows, sheet.width)


class _SheetReader:
    def __init__(
        self, where: str, strings: list[str], date_styles: frozenset[str], date_shift: int
    ) -> None:
        self.date_shift = date_shift
        self.where, self.strings, self.date_styles = where, strings, date_styles
        self.rows: Rows = []
        self.width = 0
        self._empty_row: list[Cell] = []
        self.pieces: list[str] = []
        self.zero_formulas: list[tuple[int, int]] = []
        self.has_calculated_formula = False
        self._row = self._column = -1
        self._attributes: dict[str, str] = {}
        self._text: str | None = None
        self._is_formula = self._is_phonetic = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.pieces.clear()
        if tag == "c":
            self._attributes, self._text, self._is_formula = attributes, None, False
            reference = attributes.get("r")
            self._column = (
                _column(reference.rstrip("0123456789")) if reference else self._column + 1
            )
        elif tag == "row":
            self._row = int(attributes.get("r", self._row + 2)) - 1
            self._column = -1
        elif tag == "f":
            self._is_formula = True
        elif tag == "rPh":
            self._is_phonetic = True

    def end(self, tag: str) -> None:
        if tag == "v":
            self._text = "".join(self.pieces)
        elif tag == "c":
            value = self._value()
            if value is not None:
                self._store(value)
        elif tag == "t" and not self._is_phonetic:
            self._text = ((self._text or "") + "".join(self.pieces))[: limits.LONGEST_TEXT + 1]
        elif tag == "rPh":
            self._is_phonetic = False

    def _value(self) -> Cell:
        text, kind = self._text, self._attributes.get("t", "n")
        if not text:
            is_empty_text = text is not None and kind == "str"
            return UNSAVED if self._is_formula and not is_empty_text else None
        if self._is_formula:
            if text == "0" and kind == "n":
                self.zero_formulas.append((self._row, self._column))
            else:
                self.has_calculated_formula = True
        if kind == "n":
            is_date = self.date_styles and self._attributes.get("s") in self.date_styles
            return f"<date {float(text) + self.date_shift:.15g}>" if is_date else float(text)
        if kind == "s":
            return self.strings[int(text)]
        if kind == "b":
            return text in ("1", "true")
        return f"<date {text}>" if kind == "d" else _unescaped(text)

    def too_large(self) -> InputError:
        return InputError(
            f"{self.where} spans more than {limits.MOST_CELLS:,} cells, is almost all empty, or "
            "lies outside a sheet's bounds. Clear any stray cells far below or to the right."
        )

    def _store(self, value: Cell) -> None:
        row, column, rows = self._row, self._column, self.rows
        if row >= len(rows) or column >= self.width or row < 0:
            self.width = max(self.width, column + 1)
            height = max(len(rows), row + 1)
            if height * self.width > limits.MOST_CELLS or not 0 <= row < 2**20:
                raise self.too_large()
            rows += [self._empty_row] * (height - len(rows))
        cells = rows[row]
        if cells is self._empty_row:
            cells = rows[row] = []
        if column == len(cells):
            cells.append(value)
            return
        cells += [None] * (column + 1 - len(cells))
        cells[column] = value


def _local_name(name: str) -> str:
    return name.rpartition(":")[2]


@lru_cache(maxsize=limits.MOST_COLUMNS)
def _column(letters: str) -> int:
    if not re.fullmatch(r"[A-Z]{1,3}", letters):
        raise ValueError(letters)
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(letters[::-1])) - 1


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text) if "_x" in text else text
