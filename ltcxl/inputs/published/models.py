"""Published tables that are whole models: columns of moves, or a matrix for each age."""

from ltcxl.errors import InputError
from ltcxl.inputs.cells.ages import describe_ages
from ltcxl.inputs.cells.names import listed, name_key, sex_of
from ltcxl.inputs.cells.numbers import decimal_mark, is_number, number_or_none, split_unit
from ltcxl.inputs.cells.values import as_text, filled
from ltcxl.inputs.model.age_rows import age_rows
from ltcxl.inputs.model.blocks import find_blocks
from ltcxl.inputs.model.headers import ROW_KEYS, read_header
from ltcxl.inputs.model.reading import read_model
from ltcxl.inputs.published.choices import EACH_SEX, Wanted
from ltcxl.inputs.published.labels import is_age_header, is_sex_header
from ltcxl.inputs.published.printing import ImportedTable, opening, unstated
from ltcxl.lexicon.matching import word_key
from ltcxl.types import Cell, Rows


def table_of_moves(grid: Rows, wanted: Wanted, source: str, form: str) -> ImportedTable | None:
    """A table that is already a Probabilities block, checked and with its numbers as numbers."""
    for row in grid[:50]:
        headers = [read_header(column, cell) for column, cell in enumerate(row[:500])]
        moves = [header for header in headers if header.move and len(header.text.split()) <= 5]
        origins = {word_key(name) for header in moves for name in header.move or ()}
        is_linked = len(origins) < 2 * len({each.move for each in moves}) or any(
            ">" in each.text for each in moves
        )
        keys = {header.role for header in headers}.intersection(ROW_KEYS) - {"Sex"}
        if moves and is_linked and keys:
            break
    else:
        return _matrices(grid, wanted, source, form)
    model = read_model(grid, source).model
    blocks = [block for block in find_blocks(grid, source)[0] if block.kind]
    has_choice = wanted.year or wanted.table or wanted.move or wanted.duration
    if len(blocks) != 1 or keys != {"Age"} or has_choice:
        raise InputError(
            f"{source}: it is a model already, with nothing to choose. Use it as it is."
        )
    used = [header for header in blocks[0].used if header.move]
    rows = age_rows(blocks[0], used)
    sexes = list(dict.fromkeys(row.sex for row in rows if row.sex))
    note = unstated(wanted, next(iter(sexes), None), None, source, form)
    if wanted.sex in sexes:
        rows, sexes = [row for row in rows if row.sex == wanted.sex], []
    elif sexes and wanted.sex not in (None, EACH_SEX):
        raise InputError(
            f"{source}: it has no table for sex {wanted.sex}. Choose from: {listed(sexes)}."
        )
    age_column = blocks[0].need("Age").column
    block: Rows = [["Age", *["Sex"] * bool(sexes), *(header.text for header in used)]]
    for each in rows:
        age = (
            each.label.low
            if each.label.high is None
            else as_text(grid[each.number - 1][age_column])
        )
        numbers = [
            cell if "%" in as_text(cell) or "‰" in as_text(cell) else number_or_none(cell)
            for cell in each.cells
        ]
        block.append([age, *[each.sex] * bool(sexes), *numbers])
    ages = [each.label.low for each in rows]
    return ImportedTable(
        block,
        f"{opening(source, form)} Moves between the states "
        f"{listed(model.states)}, for {describe_ages(min(ages), max(ages) - min(ages) + 1)}.{note}",
    )


def _matrices(grid: Rows, wanted: Wanted, source: str, form: str) -> ImportedTable | None:
    """A column whose cells name other columns holds the states that moves start from."""
    for at, row in enumerate(grid[:50]):
        cells = filled(row[:500])
        age = next((column for column, cell in cells if is_age_header(cell)), None)
        if age is None or len(cells) < 4 or any(is_number(cell) for _, cell in cells):
            continue
        body = [line for line in grid[at + 1 :] if line.count(None) < len(line) - 2]
        numeric = [cell for column, cell in cells if body and is_number(body[0][column])]
        names = {name_key(split_unit(as_text(cell))[0]) for cell in numeric}
        for origin, _ in cells:
            origins = {name_key(line[origin]) for line in body[:1000]}
            if origin != age and body and origins <= names:
                return _matrix_block(row, body, origin, age, wanted, source, form)
    return None


def _matrix_block(
    header: list[Cell], body: Rows, origin: int, age: int, wanted: Wanted, source: str, form: str
) -> ImportedTable:
    if wanted.move or wanted.year or wanted.duration:
        raise InputError(
            f"{source}: it is a model already, of matrices by age. Give no move or year."
        )
    sex = next((column for column, cell in filled(header) if is_sex_header(cell)), None)
    keys = {origin: "From", age: "Age"}
    if sex is not None and wanted.sex in ("M", "F"):
        body = [line for line in body if sex_of(line[sex]) == wanted.sex]
    elif sex is not None:
        keys[sex] = "Sex"
    states = [column for column, _ in filled(header) if column not in (origin, age, sex)]
    mark = decimal_mark(line[column] for line in body for column in states)

    def number(cell: Cell) -> Cell:
        value = number_or_none(cell, mark)
        return cell if value is None or as_text(cell)[-1] in "%‰" else value

    rows: Rows = [[*keys.values(), *(header[column] for column in states)]]
    rows += [
        [line[origin], *(number(line[column]) for column in [*keys, *states][1:])] for line in body
    ]
    model = read_model(rows, source).model
    note = unstated(wanted, None if sex is None else wanted.sex, None, source, form)
    note += " They are given whole, since one state's rows are no model." * bool(wanted.table)
    return ImportedTable(
        rows,
        f"{opening(source, form)} Matrices by age, for the states {listed(model.states)}.{note}",
    )
