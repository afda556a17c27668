"""The rows of a policy file, for books too large for a sheet."""

import os
from pathlib import Path

from ltcxl.errors import InputError
from ltcxl.inputs.cells.names import listed, name_key
from ltcxl.inputs.cells.values import as_grid, plain_cell, refuse_error, shown
from ltcxl.inputs.files.reading import read_file
from ltcxl.types import Rows

# A workbook may name the file, so it can name only a table.
ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")


def policy_path(value: object, argument: str, folder: Path | None = None) -> Path:
    """A relative path in a cell is taken from `folder`, never from the current folder."""
    if isinstance(value, os.PathLike):
        return Path(value)
    cell = plain_cell(value)
    refuse_error(cell, f"{argument}: the cell")
    # Windows' "Copy as path" adds the quotes.
    text = cell.strip('"') if isinstance(cell, str) else ""
    if not text.lower().endswith(ENDINGS) or "\0" in text:
        raise InputError(
            f"{argument}: {shown(cell)} is neither a range of policies with its header, nor the "
            f"path of a file that ends in {listed(ENDINGS)}. Give one of those."
        )
    if text.replace("\\", "/").startswith(("//", "/??/")) or "://" in text:
        raise InputError(
            f"{argument}: {shown(text)} is on another machine, which a workbook may not name. Map "
            "the share to a drive or a folder, or copy the file."
        )
    if Path(text).is_absolute():
        return Path(text)
    if folder is None:
        raise InputError(
            f"{argument}: {shown(text)} does not say which folder it is in. Give the full path."
        )
    return folder / text.replace("\\", "/")


def policy_rows(path: Path, argument: str) -> tuple[Rows, str]:
    """The rows of a text file, or of a workbook's Policies or only sheet; and what was read."""
    try:
        source = read_file(path)
        sheets = source.sheets
        if list(sheets) == [""]:
            return sheets[""], f"{path.name}: {source.description}"
        names = [name for name in sheets if name_key(name) == "policies"]
        names = names or [name for name in sheets if sheets[name]]
        if len(names) != 1:
            raise InputError(
                f"{path.name}: {len(names)} sheets are filled ({listed(names)}). Call the one to "
                "read Policies."
            )
        return as_grid(sheets[names[0]], path.name), f"{path.name}: sheet {names[0]}"
    except InputError as error:
        raise InputError(f"{argument}: {error}") from None
