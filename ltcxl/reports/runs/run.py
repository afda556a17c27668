"""What a module of this package declares, as RUN."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from ltcxl.reports.report import Report


@dataclass(frozen=True)
class Run:
    # One lower-case word: the name on the command line and on the Run sheet.
    name: str
    # The text of its button.
    label: str
    description: str
    # build(sheets, progress), with scheduler=ADDRESS too if it uses one and one is given.
    build: Callable[..., Report]
    # Its own settings on the Run sheet, in lower case, each with a line of help.
    settings: Mapping[str, str] = field(default_factory=dict)
    uses_scheduler: bool = False
