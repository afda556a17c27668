"""Replacing and removing earlier results. A sheet that the user has made their own stays."""

import itertools
import re
from collections.abc import Collection

from ltcxl.hosts.spreadsheet import HostError, Spreadsheet
from ltcxl.inputs.options.run_sheet import RUN_SHEET, find_sheet
from ltcxl.reports.xlsx.seal import Seal


def remove_results(spreadsheet: Spreadsheet) -> str:
    spreadsheet.sheet_names()
    spare, kept = _earlier_results(spreadsheet, None)
    if not spare:
        return f"There are no results to remove.\n\n{kept}".strip()
    if spreadsheet.confirm(f"Remove these sheets? This cannot be undone.\n\n{_list(spare, kept)}"):
        spreadsheet.remove_sheets(spare)
    return ""


def make_room(spreadsheet: Spreadsheet, run: str) -> None:
    """Remove the run's earlier sheets, if the user wants them replaced."""
    question = (
        "Replace the earlier results of this run? This cannot be undone. With No, the new "
        "sheets are added beside them."
    )
    try:
        spare, kept = _earlier_results(spreadsheet, run)
        if spare and spreadsheet.confirm(f"{question}\n\n{_list(spare, kept)}"):
            spreadsheet.remove_sheets(spare)
    except HostError:
        # The workbook is protected, or the add-in is older. The new results matter more.
        return


def _list(spare: Collection[str], kept: str) -> str:
    return f"{', '.join(spare)}\n\n{kept}".strip()


def _earlier_results(spreadsheet: Spreadsheet, run: str | None) -> tuple[list[str], str]:
    """The sheets that may go, and a sentence on those that may not."""
    # A sheet that was renamed, or is a copy, has another name than its seal.
    seals = {
        name: seal
        for name, text in spreadsheet.seals().items()
        if (seal := Seal.read(text)) and seal.sheet == name and run in (None, seal.run)
    }
    spare = [
        name
        for name, seal in seals.items()
        if seal.is_unbroken(spreadsheet.values(name), spreadsheet.drawings(name))
    ]
    if spare:
        references = _references(spreadsheet, spare)
        spare = [name for name in spare if not _is_named(name, references)]
    kept = ", ".join(name for name in seals if name not in spare)
    return spare, kept and f"These stay, because you changed them or refer to them: {kept}."


def _references(spreadsheet: Spreadsheet, spare: Collection[str]) -> str:
    """The formulas of the other sheets, the defined names, and the sheets that Run names."""
    others = [name for name in spreadsheet.sheet_names() if name not in spare]
    texts = spreadsheet.defined_names()
    for name in others:
        rows = spreadsheet.formulas(name)
        texts += [cell for row in rows for cell in row if isinstance(cell, str) and cell[:1] == "="]
    if run_sheet := find_sheet({name: [] for name in others}, RUN_SHEET):
        for row in spreadsheet.values(run_sheet):
            for label, value in itertools.pairwise(row):
                if str(label).casefold().rstrip(": ").endswith("sheet"):
                    parts = re.split("[;,+]", str(value).replace("_", " "))
                    texts += [f"{' '.join(part.split())}!" for part in parts]
    return "\n".join(texts)


def _is_named(sheet: str, references: str) -> bool:
    """Excel writes Summary!A1, and Calc $Summary.A1."""
    name = re.escape(sheet.replace("'", "''"))
    return re.search(rf"(?<!\w){name}'?[!.:]", references, re.IGNORECASE) is not None
