"""Adds the formulas and the menu to the user's LibreOffice profile, and takes them out again.

Two of LibreOffice's files are edited: its list of Basic modules, and its settings. Whatever else
is in them stays.
"""

import json
import re
import shutil
import sys
from pathlib import Path
from xml.etree import ElementTree

from ltcxl.errors import InputError
from ltcxl.hosts.files import holds, remove_file, replace_file
from ltcxl.hosts.launching import ISOLATING_FLAGS
from ltcxl.hosts.libreoffice import profile as profiles
from ltcxl.hosts.libreoffice.bridge.link import COMMAND_FILE
from ltcxl.hosts.libreoffice.sources import (
    BRIDGE_PACKAGE,
    MENU_BAR,
    NAME,
    OOR,
    basic_module,
    menu_item,
    python_script,
)

# Only functions in the Standard library can be called from a cell.
MODULE = Path("basic/Standard", f"{NAME}.xba")
_MODULE_LIST = Path("basic/Standard/script.xlb")
_SETTINGS = Path("registrymodifications.xcu")
_SCRIPTS = Path("Scripts/python", NAME)

_LISTED = re.compile(rf' ?<library:element library:name="{NAME}"\s*/>\s*?\n?')
_MENU = re.compile(
    rf'<item [^>]*oor:path="{MENU_BAR}"><node oor:name="{NAME}".*?</item>\n?',
    re.DOTALL,
)


def install() -> Path:
    program, profile = profiles.usable_program(), profiles.profile_folder()
    profiles.refuse_while_running(profile)
    if not all((profile / name).exists() for name in (_MODULE_LIST, _SETTINGS)):
        profiles.create_profile(program)
    if (profile / MODULE).exists() and not _is_ours(profile / MODULE):
        raise InputError(f"addin: you have a Basic module called {NAME} in My Macros. Rename it.")

    ElementTree.register_namespace("oor", OOR.strip("{}"))
    menu = ElementTree.tostring(menu_item(), "unicode")
    listing = f' <library:element library:name="{NAME}"/>'
    edited = {
        _MODULE_LIST: _with_last(profile / _MODULE_LIST, _LISTED, "library:library", listing),
        _SETTINGS: _with_last(profile / _SETTINGS, _MENU, "oor:items", menu),
    }
    shutil.rmtree(profile / _SCRIPTS, ignore_errors=True)
    for name, content in (_own_files() | edited).items():
        replace_file(profile / name, content)
    return profile


def remove() -> bool:
    profile = profiles.profile_folder()
    if not is_installed():
        return False
    profiles.refuse_while_running(profile)
    for name, ours in ((_MODULE_LIST, _LISTED), (_SETTINGS, _MENU)):
        if (profile / name).exists():
            replace_file(profile / name, ours.sub("", _text(profile / name)).encode())
    shutil.rmtree(profile / _SCRIPTS, ignore_errors=True)
    return remove_file(profile / MODULE)


def is_installed() -> bool:
    return _is_ours(profiles.profile_folder() / MODULE)


def is_current() -> bool:
    profile = profiles.profile_folder()
    files = _own_files()
    # LibreOffice may save the module again in its own way, so only its functions are compared.
    functions = re.compile(r"Function LTC_.*")
    return (
        functions.findall(files.pop(MODULE).decode()) == functions.findall(_text(profile / MODULE))
        and all(holds(profile / name, content) for name, content in files.items())
        and bool(_LISTED.search(_text(profile / _MODULE_LIST)))
        and bool(_MENU.search(_text(profile / _SETTINGS)))
    )


def _own_files() -> dict[Path, bytes]:
    # LibreOffice puts a folder called pythonpath, beside a script, on that script's path.
    package = _SCRIPTS / "pythonpath" / BRIDGE_PACKAGE
    command = [sys.executable, *ISOLATING_FLAGS, "-m", "ltcxl.hosts.libreoffice.worker"]
    sources = sorted(Path(__file__).with_name("bridge").glob("*.py"))
    return {package / source.name: source.read_bytes() for source in sources} | {
        package / COMMAND_FILE: json.dumps(command).encode(),
        _SCRIPTS / "menu.py": python_script().encode(),
        MODULE: basic_module().encode(),
    }


def _is_ours(module: Path) -> bool:
    return "Function LtcxlFormula" in _text(module)


def _text(path: Path) -> str:
    return path.read_bytes().decode() if path.is_file() else ""


def _with_last(path: Path, ours: re.Pattern[str], root: str, addition: str) -> bytes:
    """The file with our part, new or renewed, at the end of its root element."""
    text = ours.sub("", _text(path))
    text = re.sub(rf"(<{root}\s[^>]*)/>", rf"\1>\n</{root}>", text)
    head, closing, tail = text.rpartition(f"</{root}>")
    if not closing:
        raise InputError(
            f"addin: {path} is missing or damaged. Start and close LibreOffice once, and try "
            "again. Its Snap and Flatpak packages are not supported."
        )
    return f"{head}{addition}\n{closing}{tail}".encode()
