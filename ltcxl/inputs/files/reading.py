"""Any text file or workbook as sheets of rows. The content decides, not the file's ending."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from ltcxl.errors import InputError
from ltcxl.inputs.cells.names import listed, name_key, nearest
from ltcxl.inputs.files.archives import read_unpacked
from ltcxl.inputs.files.delimited import SEPARATOR_NAMES, csv_text, split_text
from ltcxl.inputs.files.encodings import decode
from ltcxl.inputs.files.other_workbooks import COMPOUND_FILE, other_kind, read_other_workbook
from ltcxl.inputs.files.workbook import Workbook
from ltcxl.inputs.model.headers import HEADERS
from ltcxl.lexicon.matching import words
from ltcxl.lexicon.sexes import SEX_WORDS
from ltcxl.types import Rows

__all__ = ["Source", "csv_text", "find_sheet", "read_file", "read_rows"]

_EAST_ASIAN_WORDS = words("연령 나이 성별 사망확률 年齡 年龄 性别 死亡率 死亡概率 死亡機率")
_KNOWN_WORDS = frozenset(
    word for word in (*HEADERS, *SEX_WORDS, *_EAST_ASIAN_WORDS) if len(word.encode()) > 2
)


@dataclass(frozen=True)
class Source:
    # A text file is one sheet named "", whose cells are all text or None.
    sheets: Mapping[str, Rows]
    # How the file was decoded, in words.
    description: str
    separator: str | None = None
    # The year from which bare serial numbers count, if the file says.
    date_system: int | None = None


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", COMPOUND_FILE))


def read_file(path: str | os.PathLike[str], content: bytes | None = None) -> Source:
    path = Path(path)
    content = read_unpacked(path) if content is None else content
    if is_workbook(content):
        if kind := other_kind(content, path.name):
            sheets, system = read_other_workbook(content, kind, path.name)
            return Source(sheets, f".{kind} workbook", date_system=system)
        workbook = Workbook(path, content)
        return Source(workbook, "workbook", date_system=workbook.date_system)
    text, encoding = decode(content, path.name, _KNOWN_WORDS)
    if not text.strip():
        raise InputError(f"{path.name}: the file is empty. Save it again, with its table.")
    if text.lstrip()[:14].lower().startswith(("<?xml", "<!doctype", "<html", "<table", '{"', "[{")):
        raise InputError(
            f"{path.name}: it is a web page, XML or JSON, not a table. Save it as CSV or .xlsx."
        )
    rows, separator = split_text(text, path.name)
    between = SEPARATOR_NAMES.get(separator, repr(separator))
    return Source({"": rows}, f"{encoding} text, separated by {between}", separator)


def find_sheet(sheets: Mapping[str, Rows], sheet: object, source: str) -> str:
    """The name of the sheet that is meant, without regard to case or spacing."""
    wanted = name_key(sheet if isinstance(sheet, float) else str(sheet))
    found = [name for name in sheets if name == sheet] or [
        n for n in sheets if name_key(n) == wanted
    ]
    if found:
        return found[0]
    if list(sheets) == [""]:
        raise InputError(f"{source}: it has no sheets, so none can be chosen. Leave out the sheet.")
    close = nearest(wanted, sheets)
    raise InputError(
        f"{source}: there is no sheet '{sheet}'. {f'Did you mean {close!r}? ' if close else ''}"
        f"Choose one of: {listed(sheets, 60)}."
    )


def read_rows(path: str | os.PathLike[str], sheet: str | None = None) -> Rows:
    """The rows of a text file, or of a workbook's named or only filled sheet."""
    sheets, name = read_file(path).sheets, Path(path).name
    if sheet is not None:
        return sheets[find_sheet(sheets, sheet, name)]
    names = [each for each in sheets if sheets[each]]
    if len(names) != 1:
        raise InputError(
            f"{name}: {len(names)} sheets are filled ({listed(names)}). Name the one to read."
        )
    return sheets[names[0]]
