"""What a run yields: sheets of text, tables and charts, with nothing of their placing."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

from ltcxl.reports.charts import Chart
from ltcxl.reports.formats import GENERAL
from ltcxl.types import Cell


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Note:
    """A paragraph. A warning is set off in colour."""

    text: str
    warning: bool = False


@dataclass(frozen=True)
class Figure:
    label: str
    value: Cell
    format: str = GENERAL
    caption: str = ""


@dataclass(frozen=True)
class KeyFigures:
    """Up to four large figures side by side."""

    figures: Sequence[Figure]


@dataclass(frozen=True)
class Table:
    title: str
    # Empty for a list of facts or a copied range, which has no header row.
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    # One format for each column. The last one holds for the rest.
    formats: Sequence[str] = (GENERAL,)
    note: str = ""
    # Where rows hold different things: each row's format, for the columns that are General.
    row_formats: Sequence[str | None] = ()
    # The indices of rows to set in bold, such as totals; -1 is the last.
    bold_rows: Sequence[int] = ()
    # So many columns are set to the left, like text, even where they hold numbers.
    text_columns: int = 1
    # By row: the choices of a drop-down list, where the second column is for the user to fill in.
    inputs: Mapping[int, Sequence[str]] = field(default_factory=dict)


@dataclass(frozen=True)
class HeatMap(Table):
    """A table whose cells, the first column excepted, are shaded from lowest to highest."""


Block: TypeAlias = Heading | Note | KeyFigures | Table | Chart


@dataclass(frozen=True)
class Sheet:
    # The tab's name. The writer makes it valid and unique.
    name: str
    title: str
    subtitle: str
    blocks: Sequence[Block]
    # A record of inputs: it goes last, and only once when reports are joined.
    appendix: bool = False


@dataclass(frozen=True)
class Report:
    title: str
    sheets: Sequence[Sheet]
    # The main results, a line each, for the command line.
    headlines: Sequence[str] = ()
    # Doubts about the inputs. `run_workbook` sets them on the first sheet and in the headlines.
    warnings: Sequence[str] = ()
    # Links from the first sheet to the others, and back.
    has_contents: bool = True


def with_warnings(report: Report, more: Iterable[str]) -> Report:
    """With these and its own on its first sheet, straight under the key figures."""
    warnings = list(dict.fromkeys(f"{each.rstrip('.')}." for each in (*more, *report.warnings)))
    notes = [Note(f"Warning: {text}", warning=True) for text in warnings]
    first, *others = report.sheets
    at = int(bool(first.blocks) and isinstance(first.blocks[0], KeyFigures))
    first = replace(first, blocks=[*first.blocks[:at], *notes, *first.blocks[at:]])
    return replace(report, sheets=[first, *others], warnings=warnings)


def joined(reports: Iterable[Report]) -> Report:
    """The reports of several runs as one, under the first one's title."""
    parts = list(reports)
    sheets = [sheet for part in parts for sheet in part.sheets]
    appendices: list[Sheet] = []
    for sheet in sheets:
        if sheet.appendix and sheet not in appendices:
            appendices.append(sheet)
    return Report(
        parts[0].title,
        [sheet for sheet in sheets if not sheet.appendix] + appendices,
        [line for part in parts for line in part.headlines],
        list(dict.fromkeys(line for part in parts for line in part.warnings)),
    )
