"""Finding the blocks of a model range by their headers, wherever they lie."""

from dataclasses import dataclass, field

from ltcxl.errors import InputError
from ltcxl.inputs.cells import filled, is_error, refuse_error, shown
from ltcxl.inputs.columns import has_number, is_aside
from ltcxl.inputs.limits import MOST_BLOCKS
from ltcxl.inputs.model_headers import HEADERS, LAW_PARAMETERS, LIFE_COLUMNS, Header, read_header
from ltcxl.inputs.names import BOTH_SEXES, name_key, nearly, read_sex, word_key
from ltcxl.inputs.numbers import is_number, split_unit
from ltcxl.inputs.settings import OPTION_NAMES
from ltcxl.models.model import Sex
from ltcxl.types import Cell, Rows

_ANCHORS = ("Age", "From", "Setting")
_AGE_VALUES = (*LIFE_COLUMNS, "move", "intensity", "Improvement", "year")
_ROLES = {
    "By age": ("Age", "Sex", *_AGE_VALUES),
    "Intensities": ("From", "To", "Sex", "Law", "Factor", *LAW_PARAMETERS),
    "Stays": (
        *("From", "To", "Sex", "Probability", "Scale", "Shape"),
        *("Sex effect", "Age effect", "Frailty effect"),
    ),
    "Settings": ("Setting", "Value"),
}
_ANCHOR_WORDS = {word: role for word, role in HEADERS.items() if role in _ANCHORS}
_PLAIN_HEADERS = {word_key(role): role for role in HEADERS.values()} | {"gender": "Sex"}
Line = tuple[int, list[Cell]]


@dataclass
class Block:
    # "By age", "Matrices", "Intensities", "Stays", "Settings", or None for an unrelated table.
    kind: str | None
    argument: str
    # The header's row number in the range, counted from 1.
    row: int
    headers: list[Header]
    # (row number, the range's whole row) for each row with something in the block's columns.
    lines: list[Line] = field(default_factory=list)
    # What the readers passed over or adjusted, as (subject, words).
    notes: list[tuple[str, str]] = field(default_factory=list)

    @property
    def used(self) -> list[Header]:
        if self.kind in _ROLES:
            return [header for header in self.headers if header.role in _ROLES[self.kind]]
        return self.headers

    @property
    def span(self) -> range:
        used = self.used
        return range(used[0].column, used[-1].column + 1)

    def find(self, role: str) -> Header | None:
        found = [header for header in self.headers if header.role == role]
        if len(found) > 1:
            raise InputError(
                f"{self.argument}: the header in row {self.row} gives {role} twice, in columns "
                f"{found[0].column + 1} and {found[1].column + 1}. Keep one, or leave an empty "
                "column between two blocks."
            )
        return found[0] if found else None

    def need(self, role: str) -> Header:
        header = self.find(role)
        if header is None:
            raise InputError(
                f"{self.argument}: the {self.kind} block in row {self.row} has no {role} column. "
                "Add it."
            )
        return header

    def sex(self, line: Line) -> Sex | None:
        """The sex that a line is for; None is both."""
        header = self.find("Sex")
        if header is None or word_key(line[1][header.column]) in BOTH_SEXES:
            return None
        return read_sex(line[1][header.column], f"{self.argument}: Sex in row {line[0]}")

    def ignore_line(self, line: Line) -> None:
        first = next(line[1][column] for column in self.span if line[1][column] is not None)
        self.notes.append(("Ignored", f"Row {line[0]}: {shown(first)}"))

    def ignore_column(self, header: Header) -> None:
        self.notes.append(("Ignored", f"Column {header.column + 1}: {shown(header.text)}"))


def find_blocks(grid: Rows, argument: str) -> tuple[list[Block], list[str]]:
    """The blocks in reading order, and the text outside them in words.

    A block runs down to the next header that lies in its columns, so empty rows do not end it.
    """
    blocks: list[Block] = []
    running: list[Block] = []
    outside: list[str] = []
    for number, row in enumerate(grid, 1):
        cells = filled(row)
        if not cells:
            continue
        started = _headers_in(cells, number, running, argument)
        if started:
            taken = {column for block in started for column in block.span}
            running = [block for block in running if taken.isdisjoint(block.span)]
        for block in running:
            if any(row[header.column] is not None for header in block.used):
                block.lines.append((number, row))
        running += started
        blocks += started
        if len(blocks) > MOST_BLOCKS:
            raise InputError(f"{argument}: more than {MOST_BLOCKS} blocks. Select fewer.")
        claimed = {header.column for block in running for header in block.headers}
        loose = [(column, cell) for column, cell in cells if column not in claimed]
        if not started:
            _refuse_lost_header(grid, number, cells, argument)
        if loose:
            outside.append(f"Row {number}, column {loose[0][0] + 1}: {shown(loose[0][1])}")
    for block in blocks:
        _check_headers(block)
    return blocks, outside


def _runs(cells: list[tuple[int, Cell]]) -> list[list[Header]]:
    """Neighbouring cells. A second Age, From or Setting starts the next run."""
    runs: list[list[Header]] = []
    anchors: set[str | None] = set()
    for column, cell in cells:
        header = read_header(column, cell)
        repeats = header.role in anchors and word_key(cell) != "x"
        settings_begin = header.role == "Setting" and bool(anchors)
        if not runs or runs[-1][-1].column != column - 1 or repeats or settings_begin:
            runs.append([])
            anchors = set()
        runs[-1].append(header)
        if header.role in _ANCHORS:
            anchors.add(header.role)
    return runs


def _kind(headers: list[Header]) -> str | None:
    roles = {header.role for header in headers}
    if {"Setting", "Value"} <= roles:
        return "Settings"
    if "From" in roles and roles & {"To", "Law"}:
        is_stays = roles & {"Scale", "Shape"} and "Law" not in roles
        return "Stays" if is_stays else "Intensities"
    if "From" in roles:
        others = [header for header in headers if header.role not in ("From", "Age", "Sex")]
        return "Matrices" if len(others) > 1 else None
    return "By age" if "Age" in roles and roles & set(_AGE_VALUES) else None


def _headers_in(
    cells: list[tuple[int, Cell]], number: int, running: list[Block], argument: str
) -> list[Block]:
    texts = (cell for _, cell in cells if isinstance(cell, str) and not is_number(cell))
    if not any(word_key(split_unit(text)[0]) in _ANCHOR_WORDS for text in texts):
        return []
    groups: list[list[Header]] = []
    for run in _runs(cells):
        if _is_data(run, number, running, groups[-1] if groups else []):
            groups.append([])
            continue
        last = groups[-1] if groups else []
        anchors = {header.role for header in run if header.role in _ANCHORS}
        earlier = {header.role for header in last if header.role in _ANCHORS}
        is_title = not any(header.role for header in last)
        if is_title or (anchors and earlier and (_kind(last) or anchors & earlier)):
            groups.append(run)
        else:
            last += run
    blocks = []
    for group in groups:
        kind = _kind(group)
        has_age = any(header.role == "Age" and word_key(header.text) != "x" for header in group)
        labels = [header for header in group if not is_number(header.text)]
        if kind or (has_age and len(labels) == len(group) > 1):
            blocks.append(Block(kind, argument, number, group))
    return blocks


def _is_data(run: list[Header], number: int, running: list[Block], before: list[Header]) -> bool:
    """Whether a run in a header's row is a line of another block, which lies beside it."""
    if _kind(run) or any(header.role in _ANCHORS and len(header.text) > 1 for header in run):
        return False
    for block in running:
        if run[0].column in block.span and all(each.column not in block.span for each in before):
            last_row = block.lines[-1][0] if block.lines else block.row
            if last_row == number - 1 or has_number([header.text for header in run]):
                return True
    return False


def _refuse_lost_header(
    grid: Rows, number: int, cells: list[tuple[int, Cell]], argument: str
) -> None:
    """A block whose Age, From or Setting is misspelt or absent must not pass for a note."""
    texts = [(at, cell) for at, cell in cells if isinstance(cell, str) and not is_number(cell)]
    if len(texts) < min(2, len(cells)) or not texts:
        headers = [read_header(*each) for each in cells[:3]] if texts else []
        if not (len(headers) == 3 and headers[1].role == headers[2].role == "year"):
            return
    headers = [read_header(*each) for each in cells]
    below = next((row for row in grid[number : number + 3] if filled(row)), None)
    roles = {header.role for header in headers}
    over_numbers = [each for each in headers if below and has_number([below[each.column]])]
    telling = [
        header
        for header in over_numbers
        if header.role in (*LIFE_COLUMNS, "intensity", "Improvement", "Shape")
        or (
            header.role == "move"
            and not header.text.lower().startswith("scale")
            and _is_plain_move(header)
        )
    ]
    for header in headers:
        meant = None if header.role in _ANCHORS else nearly(header.text, _ANCHOR_WORDS)
        fixed = [Header(header.column, "", meant) if each is header else each for each in headers]
        kind = _kind(fixed) if meant else None
        states = {name_key(each.text) for each in headers}
        if kind == "Matrices" and not (below and name_key(below[header.column]) in states):
            continue
        if (
            kind
            and below
            and not is_aside(header.text)
            or (kind and word_key(header.text) == "form")
        ):
            raise InputError(
                f"{argument}: the header {shown(header.text)} in row {number} is not known, but "
                f"is close to {meant}. Correct it."
            )
    is_header = len(headers) > 1 and not has_number([cell for _, cell in cells])
    is_setting = any(word_key(header.text) in OPTION_NAMES for header in headers)
    if (telling and is_header and not is_setting) or {"To", "Law"} <= roles:
        for header in headers:
            refuse_error(
                header.text, f"{argument}: the header in row {number}, column {header.column + 1}"
            )
        raise InputError(
            f"{argument}: the header in row {number} has {shown((telling or headers)[0].text)} but "
            f"no {'From' if 'To' in roles else 'Age'} column. Add one."
        )


def _is_plain_move(header: Header) -> bool:
    return header.move is not None and len(header.text.split()) <= 7 and " to " not in header.text


def _check_headers(block: Block) -> None:
    """Refuse a column that is nearly one the block could have. Note the others as ignored."""
    if block.kind == "Matrices":
        return
    roles = _ROLES.get(block.kind or "By age", ())
    known = {word: role for word, role in _PLAIN_HEADERS.items() if role in roles}
    given = {header.role for header in block.used} if block.kind else set()
    for header in block.headers:
        if block.kind and header.role in roles:
            continue
        cells = [row[header.column] for _, row in block.lines]
        if is_error(header.text) and has_number(cells):
            where = f"{block.argument}: the header in row {block.row}, column {header.column + 1}"
            refuse_error(header.text, where)
        meant = None if is_aside(header.text) else nearly(split_unit(header.text)[0], known)
        if meant and meant not in given and any(cell is not None for cell in cells):
            raise InputError(
                f"{block.argument}: the header {shown(header.text)} in row {block.row} is not "
                f"known, but is close to {meant}. Correct it, or rename the column if it is "
                "unrelated."
            )
        misplaced = header.role in ("Age", "Sex", "Factor") and block.kind is not None
        if misplaced and any(cell is not None for cell in cells):
            raise InputError(
                f"{block.argument}: the block in row {block.row} cannot have the column "
                f"{shown(header.text)}. Remove it, or rename it if it is unrelated."
            )
        block.ignore_column(header)
