"""Where the shipped `data`, `vba` and `workbooks` folders are."""

from pathlib import Path
from typing import Literal


def bundled_folder(name: Literal["data", "vba", "workbooks"]) -> Path:
    """The folder inside an installed wheel, or beside the package in a clone."""
    package = Path(__file__).resolve().parent
    installed = package / "bundled" / name
    return installed if installed.is_dir() else package.parent / name
