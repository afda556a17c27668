"""The model range: one or more blocks, each known by its header."""

from dataclasses import dataclass
from types import MappingProxyType

from ltcxl.errors import InputError
from ltcxl.inputs.cells.ages import age_label
from ltcxl.inputs.cells.cache import ContentCache
from ltcxl.inputs.cells.columns import has_number, is_aside
from ltcxl.inputs.cells.names import listed, word_key
from ltcxl.inputs.cells.values import filled, is_error, refuse_error, shown
from ltcxl.inputs.model.age_blocks import read_age_blocks, signature
from ltcxl.inputs.model.assembly import ModelAssembly
from ltcxl.inputs.model.blocks import Block, find_blocks
from ltcxl.inputs.model.matrix_blocks import read_matrices
from ltcxl.inputs.model.move_blocks import read_intensities, read_stays
from ltcxl.inputs.model.stray_cells import refuse_lost_columns, refuse_lost_headers
from ltcxl.inputs.options.settings import Settings, looks_like_option, read_settings
from ltcxl.models.model import Model
from ltcxl.types import Cell, Rows


@dataclass(frozen=True, eq=False)
class ModelInput:
    model: Model
    # The Settings block: defaults for a formula's options.
    settings: Settings
    # How the range was read, as (subject, words). Subjects: Block, Setting, Rounded, Ignored.
    notes: tuple[tuple[str, str], ...]


_cache: ContentCache[ModelInput] = ContentCache(128)


def read_model(
    value: object, argument: str = "model", ignore: frozenset[str] = frozenset()
) -> ModelInput:
    """`ignore` has the `word_key` of each header whose column is passed over knowingly."""
    return _cache.read(value, argument, lambda grid: _parse(grid, argument), ignore)


def _parse(grid: Rows, argument: str) -> ModelInput:
    blocks, outside = find_blocks(grid, argument)
    assembly = ModelAssembly(argument)
    pairs: list[tuple[Cell, Cell]] = []
    refuse_lost_headers(grid, blocks, argument)
    for parts in _tables(blocks):
        block = parts[0]
        if block.kind == "By age":
            read_age_blocks(parts, assembly)
        elif block.kind == "Matrices":
            read_matrices(parts, assembly)
        elif block.kind == "Intensities":
            read_intensities(block, assembly)
        elif block.kind == "Stays":
            read_stays(block, assembly)
        elif block.kind == "Settings":
            pairs += _setting_pairs(block)
    if not assembly.exits:
        raise _no_rates(grid, blocks, argument)
    refuse_lost_columns(grid, blocks, list(assembly.names.values()))
    model = assembly.finish()
    settings = read_settings(pairs, f"{argument}: Settings", model)
    notes = [note for block in blocks for note in block.notes]
    notes += [("Ignored", text) for text in outside]
    return ModelInput(model, MappingProxyType(dict(settings)), tuple(dict.fromkeys(notes)))


def _tables(blocks: list[Block]) -> list[list[Block]]:
    """The blocks in reading order, with tables by age under the same header taken together."""
    tables: dict[object, list[Block]] = {}
    for block in blocks:
        is_by_age = block.kind == "By age" or (
            block.kind == "Matrices" and any(header.role == "Age" for header in block.headers)
        )
        tables.setdefault(signature(block) if is_by_age else id(block), []).append(block)
    return list(tables.values())


def _setting_pairs(block: Block) -> list[tuple[Cell, Cell]]:
    columns = block.need("Setting").column, block.need("Value").column
    pairs: list[tuple[Cell, Cell]] = []
    for line in block.lines:
        name, value = (line[1][column] for column in columns)
        is_note = is_aside(name) or (value is None and not is_error(name))
        if is_note and not looks_like_option(name):
            block.ignore_line(line)
        elif name is None:
            raise InputError(
                f"{block.argument}: the Value {shown(value)} in row {line[0]} has no Setting. "
                "Name it, or clear it."
            )
        else:
            pairs.append((name, value))
            if value is not None:
                block.notes.append(("Setting", f"{shown(name)} is {shown(value)}"))
    return pairs


def _no_rates(grid: Rows, blocks: list[Block], argument: str) -> InputError:
    wanted = (
        "'Age, qx', 'Age, lx', 'Age, Healthy>Ill, ...', 'From' and the states, 'From, To, Law, a, "
        "b, c' or 'From, To, Probability, Scale, Shape'"
    )
    if not grid:
        return InputError(f"{argument}: the range is empty. Select the model, with its headers.")
    first = next(cells for row in grid if (cells := filled(row)))
    if not blocks:
        for column, cell in first:
            refuse_error(cell, f"{argument}: column {column + 1} of the first filled row")
    if any(block.kind in ("By age", "Matrices") for block in blocks):
        cause = "no block gives a move out of any state"
        if any(header.role == "year" for block in blocks for header in block.headers):
            cause += " (columns of calendar years are improvement; LTC_TABLE picks one year's q)"
    elif unknown := [block for block in blocks if block.kind is None]:
        found = listed((header.text for header in unknown[0].headers), 6)
        cause = f"the header in row {unknown[0].row} ({found}) has no column of rates"
    elif any(_has_ages_across(row) for row in grid[:50]):
        cause = "the ages run across, and must run down (TRANSPOSE turns them)"
    elif has_number([cell for _, cell in first]):
        cause = "the first row is not a header, and no other is"
    else:
        cause = "no header of a block of rates was found"
    return InputError(
        f"{argument}: {cause}. Include a header such as {wanted}. For a published life table, "
        "use LTC_TABLE."
    )


def _has_ages_across(row: list[Cell]) -> bool:
    cells = [cell for _, cell in filled(row)]
    return len(cells) > 2 and word_key(cells[0]) == "age" and all(map(age_label, cells[1:]))
