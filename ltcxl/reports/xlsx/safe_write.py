"""Saving a workbook so that a failure loses nothing."""

import contextlib
import errno
import os
import shutil
import uuid
from pathlib import Path

from ltcxl.errors import InputError


def save_atomically(content: bytes, path: Path, argument: str) -> None:
    """Put `content` at `path` whole, or leave what was there untouched."""
    target = Path(os.path.realpath(path))
    assembly = target.with_name(f".ltcxl-{uuid.uuid4().hex[:12]}.tmp")
    try:
        with open(assembly, "xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(OSError):
            shutil.copymode(target, assembly)
        os.replace(assembly, target)
    except OSError as error:
        raise InputError(f"{argument}: cannot write {path}: {explain(error)}") from error
    finally:
        with contextlib.suppress(OSError):
            assembly.unlink()


def explain(error: OSError) -> str:
    """The cause of a failed write, and its remedy."""
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "the disk is full. Free some space, or choose another disk."
    if isinstance(error, PermissionError):
        return "it is open in another program, or read-only. Close it, or choose another name."
    if isinstance(error, FileNotFoundError | NotADirectoryError):
        return "its folder does not exist. Create the folder, or choose another."
    return f"{error.strerror or error}. Choose another name or folder."
