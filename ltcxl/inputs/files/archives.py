"""A file that is packed in a .gz or a .zip, unpacked within the limits on any file."""

import gzip
import io
import zipfile
import zlib
from pathlib import Path

from ltcxl.errors import InputError
from ltcxl.inputs import limits
from ltcxl.inputs.cells.names import listed
from ltcxl.inputs.files.workbook import read_bytes

_WORKBOOK_PARTS = ("[Content_Types].xml", "_rels/", "xl/", "mimetype", "content.xml")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, OSError)


def read_unpacked(path: Path) -> bytes:
    """The file's bytes, or those of the one file that it packs. A workbook is left as it is."""
    content = read_bytes(path)
    most = min(limits.LARGEST_FILE, limits.most_unpacked(len(content)))
    try:
        if content.startswith(b"\x1f\x8b"):
            with gzip.GzipFile(fileobj=io.BytesIO(content)) as packed:
                content = packed.read(most + 1)
        elif member := _only_member(content, path.name):
            with zipfile.ZipFile(io.BytesIO(content)) as archive, archive.open(member) as stream:
                content = stream.read(most + 1)
    except InputError:
        raise
    except (*_DAMAGE, ValueError):
        raise InputError(
            f"{path.name}: the archive is damaged, or has a password. Unpack it, and name the file."
        ) from None
    if len(content) > most:
        raise InputError(
            f"{path.name}: it is too large when unpacked: the limits are "
            f"{limits.LARGEST_FILE >> 20} MB, and {limits.HIGHEST_PACKING_RATIO} times its packed "
            "size. Unpack it yourself, or use a smaller file."
        )
    return content


def _only_member(content: bytes, name: str) -> zipfile.ZipInfo | None:
    if not content.startswith(b"PK\x03\x04") or not zipfile.is_zipfile(io.BytesIO(content)):
        return None
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
    if any(each.filename.startswith(_WORKBOOK_PARTS) for each in members):
        return None
    # A Mac adds a hidden twin of each file.
    files = [each for each in members if not each.is_dir() and Path(each.filename).name[0] != "."]
    if len(files) != 1:
        raise InputError(
            f"{name}: the archive holds {len(files)} files ({listed(f.filename for f in files)}). "
            "Unpack the one to read, and name that."
        )
    if files[0].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        # Other methods unpack a whole block before its size can be checked.
        raise InputError(f"{name}: it is packed in an unusual way. Unpack it, and name the file.")
    return files[0]
