"""The command that starts Python for Excel on Windows. It is fixed when the add-in is built."""

import ctypes
import importlib.metadata
import sys
from dataclasses import dataclass
from pathlib import Path

from ltcxl.errors import InputError
from ltcxl.hosts.launching import ISOLATING_FLAGS


@dataclass(frozen=True)
class Launch:
    python: str
    # The folder of xlwings32-<version>.dll and xlwings64-<version>.dll.
    dll_folder: str

    @property
    def command(self) -> str:
        """For CreateProcess, with no shell between: spaces and & then mean nothing.

        The DLL fills in $(CLSID), and keeps one process for each different command.
        """
        start = "from ltcxl.hosts.excel.server import serve; serve('$(CLSID)')"
        return f'"{self.python}" {" ".join(ISOLATING_FLAGS)} -c "{start}"'


def this_launch() -> Launch:
    """For the Python that is running."""
    python = Path(sys.executable)
    # python.exe would keep a console window open beside Excel.
    windowless = python.with_name("pythonw.exe")
    return Launch(_passable(windowless if windowless.exists() else python), _passable(dll_folder()))


def dll_folder() -> Path:
    for file in importlib.metadata.files("xlwings") or ():
        if file.suffix == ".dll" and Path(file.locate()).exists():
            return Path(file.locate()).resolve().parent
    return Path(sys.prefix)


def _passable(path: Path) -> str:
    """The DLL takes paths in Windows' code page. The short form of a path can stand in."""
    text = str(path)
    if sys.platform == "win32" and not _fits_code_page(text):
        short = ctypes.create_unicode_buffer(32768)
        ctypes.windll.kernel32.GetShortPathNameW(text, short, len(short))
        text = short.value or text
    if "$(" in text or not _fits_code_page(text):
        raise InputError(
            f"python: xlwings cannot start a program from {path}, because of a character in "
            "that path. Install ltcxl in a folder with a plain name, such as C:\\ltcxl."
        )
    return text


def _fits_code_page(text: str) -> bool:
    encoding = "mbcs" if sys.platform == "win32" else "utf-8"
    return text.encode(encoding, "replace").decode(encoding) == text
