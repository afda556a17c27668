"""Finding LibreOffice, and the folder where it keeps the user's settings and macros."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from ltcxl.errors import InputError

_USUAL_PROGRAMS = (
    "/Applications/LibreOffice.app/Contents/MacOS/soffice",
    r"C:\Program Files\LibreOffice\program\soffice.exe",
)


def usable_program() -> Path:
    found = (shutil.which(name) for name in ("soffice", "libreoffice", *_USUAL_PROGRAMS))
    program = next((Path(path) for path in found if path), None)
    if program is None:
        raise InputError("host: LibreOffice was not found. Install it, or put soffice on the PATH.")
    # Linux distributions package the Python scripting apart.
    folder = program.resolve().parent
    if (folder / "soffice.bin").exists() and not (folder / "pythonscript.py").exists():
        raise InputError(
            "host: LibreOffice here cannot run Python scripts. Install the package for that: "
            "on Debian and Ubuntu, libreoffice-script-provider-python."
        )
    return program


def profile_folder() -> Path:
    if sys.platform == "win32":
        base = Path(os.environ["APPDATA"], "LibreOffice")
    elif sys.platform == "darwin":
        base = Path.home() / "Library/Application Support/LibreOffice"
    else:
        base = Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config", "libreoffice")
    return base / "4" / "user"


def refuse_while_running(profile: Path) -> None:
    """LibreOffice would write its own settings over ours when it ends."""
    lock = profile.parent / ".lock"
    if lock.exists():
        raise InputError(
            "addin: LibreOffice is running. Close it, and try again. "
            f"If it is not running, delete {lock}."
        )


def create_profile(program: Path) -> None:
    """LibreOffice must do it: its first start replaces any list of macros that it finds."""
    try:
        command = [str(program), "--headless", "--terminate_after_init"]
        subprocess.run(command, capture_output=True, timeout=120, check=True)
    except (OSError, subprocess.SubprocessError) as error:
        raise InputError(
            f"addin: {program} did not start ({error}). Start and close LibreOffice once, "
            "and try again."
        ) from error
