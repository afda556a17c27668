"""Puts the add-in in the user's own start-up folder, which Excel trusts and loads by itself."""

import os
import shlex
import sys
from pathlib import Path
from string import Template

from ltcxl.errors import InputError
from ltcxl.hosts.excel.build import ADDIN_NAME, addin_bytes
from ltcxl.hosts.excel.launch import this_launch
from ltcxl.hosts.excel.modules import vba_text
from ltcxl.hosts.files import holds, remove_file, replace_file
from ltcxl.hosts.launching import ISOLATING_FLAGS

_MAC_STARTUP = (
    "Library/Group Containers/UBF8T346G9.Office/User Content.localized/Startup.localized/Excel"
)
_MAC_SCRIPT = "Library/Application Scripts/com.microsoft.Excel/ltcxl.applescript"


def installed_paths(platform: str = sys.platform) -> list[Path]:
    """The add-in, and on a Mac the script through which it reaches Python."""
    if platform == "win32":
        return [Path(os.environ["APPDATA"], "Microsoft", "Excel", "XLSTART", ADDIN_NAME)]
    if platform == "darwin":
        return [Path.home() / _MAC_STARTUP / ADDIN_NAME, Path.home() / _MAC_SCRIPT]
    raise InputError("host: Excel runs on Windows and macOS only. Use --host libreoffice.")


def install(platform: str = sys.platform) -> Path:
    paths = installed_paths(platform)
    refuse_store_python()
    for path, content in zip(paths, _contents(), strict=False):
        # Excel would try to open a draft that was left in its start-up folder.
        replace_file(path, content, staging=path.parent.parent)
    return paths[0]


def remove(platform: str = sys.platform) -> bool:
    removed = [remove_file(path) for path in installed_paths(platform)]
    return any(removed)


def is_current(platform: str = sys.platform) -> bool:
    return all(map(holds, installed_paths(platform), _contents()))


def refuse_store_python() -> None:
    if "WindowsApps" in sys.base_prefix:
        raise InputError(
            "python: this is the Microsoft Store's Python, whose files Excel cannot see. "
            "Install Python from python.org, and ltcxl in that."
        )


def _contents() -> list[bytes]:
    return [addin_bytes(this_launch()), _applescript()]


def _applescript() -> bytes:
    command = shlex.join([sys.executable, *ISOLATING_FLAGS, "-m", "ltcxl.hosts.excel.mac"])
    literal = '"' + command.replace("\\", "\\\\").replace('"', '\\"') + '"'
    # AppleScript takes a text file for Mac Roman unless it is marked as UTF-16.
    return Template(vba_text("ltcxl.applescript")).substitute(command=literal).encode("utf-16")
