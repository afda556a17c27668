"""How every host starts Python, and where that Python then works."""

import os
from pathlib import Path

# -E and -P keep the current folder, which is often a workbook's, and PYTHONPATH off sys.path.
ISOLATING_FLAGS = ("-E", "-P")


def leave_host_folder() -> None:
    """Work where no data lies, so that a relative path never finds some other file of its name."""
    os.chdir(Path(__file__).parent)
