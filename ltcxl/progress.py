"""The progress of a longer piece of work: of one part of it, and while it waits for a kernel."""

import contextlib
import warnings
from collections.abc import Iterator

from ltcxl.errors import Cancelled, SlowValuation
from ltcxl.types import Progress

# What a run says that it is doing while a kernel is compiled.
COMPILING = "Compiling the calculations, on their first use only"


class Notice(str):
    """What a user is to be told at once and in full, such as that the work will take hours."""


def warn_of_notices(done: float, doing: str) -> None:
    """The progress of a formula, which can show none."""
    if isinstance(doing, Notice):
        warnings.warn(doing, SlowValuation, stacklevel=1)


def stage(
    progress: Progress | None, first: float, last: float, label: str | None = None
) -> Progress:
    """A callback that reports its own share as the part from `first` to `last` of the whole."""
    if progress is None:
        return lambda done, doing: None

    def report(done: float, doing: str) -> None:
        progress(
            first + (last - first) * done, doing if isinstance(doing, Notice) else label or doing
        )

    return report


@contextlib.contextmanager
def telling_of_compiling(progress: Progress) -> Iterator[Progress]:
    """A callback that passes on what it is told, but says COMPILING while numba is at work."""
    from numba.core import event  # Slow to import, and the command line starts without it.

    class Listener(event.Listener):  # type: ignore[misc]
        depth, done, doing = 0, 0.0, "Working"

        def __call__(self, done: float, doing: str) -> None:
            self.done, self.doing = done, doing
            progress(done, COMPILING if self.depth else doing)

        def on_start(self, _: object) -> None:
            self._turn(1)

        def on_end(self, _: object) -> None:
            self._turn(-1)

        def _turn(self, step: int) -> None:
            # Another thread may have been compiling since before the listener came.
            was_compiling, self.depth = self.depth > 0, max(self.depth + step, 0)
            # The kernel may be that other thread's. This work stops at its own next report.
            with contextlib.suppress(Cancelled):
                if was_compiling != (self.depth > 0):
                    self(self.done, self.doing)

    with event.install_listener("numba:compile", Listener()) as listener:
        yield listener
