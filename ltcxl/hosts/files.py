"""Writing the files of an installation."""

import os
import secrets
from pathlib import Path

from ltcxl.errors import InputError


def replace_file(path: Path, content: bytes, staging: Path | None = None) -> None:
    """Write it whole or not at all, by way of a file in `staging` (by default, beside it)."""
    assembly = (staging or path.parent) / f".ltcxl-{secrets.token_hex(4)}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            assembly.write_bytes(content)
            os.replace(assembly, path)
        finally:
            assembly.unlink(missing_ok=True)
    except OSError as error:
        raise _refusal("write", path, error) from error


def remove_file(path: Path) -> bool:
    try:
        path.unlink()
    except FileNotFoundError:
        return False
    except OSError as error:
        raise _refusal("remove", path, error) from error
    return True


def holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.read_bytes() == content


def _refusal(verb: str, path: Path, error: OSError) -> InputError:
    return InputError(
        f"addin: cannot {verb} {path}: {error.strerror}. Close the spreadsheet program, "
        "and check that you may write to that folder."
    )
