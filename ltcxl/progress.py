"""The progress of one part of a longer piece of work."""

from ltcxl.types import Progress

# What a run says that it is doing while a kernel is compiled.
COMPILING = "Compiling the calculations, on their first use only"


def stage(
    progress: Progress | None, first: float, last: float, label: str | None = None
) -> Progress:
    """A callback that reports its own share as the part from `first` to `last` of the whole."""
    if progress is None:
        return lambda done, doing: None
    return lambda done, doing: progress(first + (last - first) * done, label or doing)
