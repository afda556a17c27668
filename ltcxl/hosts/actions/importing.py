"""Import table. Where a file holds several tables, the user is asked which."""

from collections.abc import Sequence

from ltcxl.hosts.actions.showing import add_sheets
from ltcxl.hosts.spreadsheet import LONGEST_MESSAGE, Spreadsheet
from ltcxl.inputs.published import ChoiceNeeded, import_table
from ltcxl.reports.report import Note, Report, Sheet, Table


def import_file(spreadsheet: Spreadsheet) -> str:
    spreadsheet.sheet_names()
    path = spreadsheet.pick_file()
    if path is None:
        return ""
    chosen: dict[str, str] = {}
    while True:
        try:
            table = import_table(path, **chosen)
            break
        except ChoiceNeeded as need:
            answer = _ask(spreadsheet, need.option, need.choices, chosen.get(need.option))
            if not answer:
                return ""
            chosen[need.option] = answer
    header, *rows = table.rows
    # Calendar years in the header of an improvement scale are whole numbers.
    names = [f"{cell:g}" if isinstance(cell, float) else str(cell) for cell in header]
    blocks = (Note(table.description), Table("", names, rows))
    report = Report("Table", [Sheet("Imported table", "Imported table", path.name, blocks)])
    return "\n\n".join(filter(None, [table.description, add_sheets(spreadsheet, report)]))


def _ask(spreadsheet: Spreadsheet, option: str, choices: Sequence[str], refused: str | None) -> str:
    """A choice is typed as it stands; or by its number, unless it starts with a number itself."""
    subject = option.replace("_", " ")
    numbered = {str(at): choice for at, choice in enumerate(choices, 1)}
    if any(choice[:1].isdigit() for choice in choices):
        numbered, how, listing = {}, "Type one of these", ", ".join(choices)
    else:
        how = "Type its name or its number"
        listing = "\n".join(f"{number}  {choice}" for number, choice in numbered.items())
    room = (LONGEST_MESSAGE - 200) // 2
    if len(listing) > 2 * room:
        listing = f"{listing[:room]} ...\n... {listing[-room:]}"
    again = f"The file has no {subject} '{refused[:40]}'. " if refused else ""
    answer = spreadsheet.ask(f"{again}Which {subject}? {how}:\n\n{listing}")
    return numbered.get(answer, answer)
