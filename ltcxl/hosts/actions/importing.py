"""Import table. Where a file holds several tables, or is not of deaths, the user is asked."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path

from ltcxl.hosts.actions.showing import add_sheets
from ltcxl.hosts.spreadsheet import LONGEST_MESSAGE, Spreadsheet
from ltcxl.inputs.cells.values import as_text
from ltcxl.inputs.published import ChoiceNeeded, ImportedTable, import_table
from ltcxl.inputs.published.rate_tables.keys import AGE_KEYS, PERIOD_KEYS
from ltcxl.reports.report import Block, Note, Report, Sheet, Table
from ltcxl.types import Rows

_WHICH_MOVE = (
    "Which move are these rates for? Type it with your model's states, as From>To: for example "
    "Active>Claim, Claim>Dead or Active>Lapsed."
)


def import_file(spreadsheet: Spreadsheet) -> str:
    spreadsheet.sheet_names()
    path = spreadsheet.pick_file()
    if path is None:
        return ""
    table = _import_asking(spreadsheet, path)
    if table is None:
        return ""
    blocks: list[Block] = [Note(table.description), *_tables(table.rows)]
    report = Report("Table", [Sheet("Imported table", "Imported table", path.name, blocks)])
    return "\n\n".join(filter(None, [table.description, add_sheets(spreadsheet, report)]))


def _import_asking(spreadsheet: Spreadsheet, path: Path) -> ImportedTable | None:
    """None if the user cancels a question that must be answered."""
    chosen: dict[str, str] = {}
    while True:
        try:
            table = import_table(path, **chosen)
        except ChoiceNeeded as need:
            option = need.option
            if option == "move":
                answer = spreadsheet.ask(_WHICH_MOVE if "move" not in chosen else str(need))
            else:
                answer = _ask(spreadsheet, option, need.choices, chosen.get(option))
            if not answer:
                return None
            chosen["move" if option == "year" and ">" in answer else option] = answer
            continue
        question = f"{_WHICH_MOVE}\n\nWith no answer, you get only the rates by age."
        if not (table.invites_move and (answer := spreadsheet.ask(question))):
            return table
        chosen["move"] = answer


def _tables(rows: Rows) -> Iterator[Table]:
    """One for each block, so that each has its header."""
    for is_filled, lines in groupby(rows, lambda row: row.count(None) < len(row)):
        if is_filled:
            header, *body = block = list(lines)
            width = max(at + 1 for row in block for at, cell in enumerate(row) if cell is not None)
            names = [as_text(cell) for cell in header[:width]]
            is_grid = body[0][0] in (*AGE_KEYS, *PERIOD_KEYS)
            yield Table("", names, [row[:width] for row in body], bold_rows=[0] * is_grid)


def _ask(spreadsheet: Spreadsheet, option: str, choices: Sequence[str], refused: str | None) -> str:
    """A choice is typed as it stands; or by its number, unless it starts with a number itself."""
    subject = "keys" if option == "by" else option.replace("_", " ")
    numbered = {str(at): choice for at, choice in enumerate(choices, 1)}
    if any(choice[:1].isdigit() for choice in choices):
        numbered, how, listing = {}, "Type one of these", ", ".join(choices)
        if option == "table":
            how, listing = "Type its number", "\n".join(choices)
    else:
        how = "Type its name or its number"
        listing = "\n".join(f"{number}  {choice}" for number, choice in numbered.items())
    room = (LONGEST_MESSAGE - 250) // 2
    if len(listing) > 2 * room:
        listing = f"{listing[:room]} ...\n... {listing[-room:]}"
    again = f"The file has no {subject} '{refused[:40]}'. " if refused else ""
    how += ", or a move such as Alive>Dead to read all years" * (option == "year")
    answer = spreadsheet.ask(f"{again}Which {subject}? {how}:\n\n{listing}")
    return numbered.get(answer, answer)
