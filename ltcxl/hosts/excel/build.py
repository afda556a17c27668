"""Makes ltcxl.xlam, on any system. The same inputs give the same bytes."""

import io
import re
import tempfile
import zipfile
from pathlib import Path

from pyopenvba import ExcelFile

from ltcxl.hosts.excel.launch import Launch
from ltcxl.hosts.excel.modules import vba_modules
from ltcxl.hosts.excel.ribbon import ribbon_xml

ADDIN_NAME = "ltcxl.xlam"
RIBBON_PART = "customUI/customUI.xml"
_RIBBON_LINK = (
    f'<Relationship Id="ribbon" Target="{RIBBON_PART}" '
    'Type="http://schemas.microsoft.com/office/2006/relationships/ui/extensibility"/>'
)


def addin_bytes(launch: Launch) -> bytes:
    parts = _parts_with_code(launch)
    parts[RIBBON_PART] = ribbon_xml().encode()
    parts["_rels/.rels"] = parts["_rels/.rels"].replace(
        b"</Relationships>", _RIBBON_LINK.encode() + b"</Relationships>"
    )
    # The empty add-in that we start from names whoever saved it.
    parts["docProps/core.xml"] = re.sub(
        rb"(<dc:creator>|<cp:lastModifiedBy>)[^<]*", rb"\1ltcxl", parts["docProps/core.xml"]
    )
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as package:
        for name, content in parts.items():
            package.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _parts_with_code(launch: Launch) -> dict[str, bytes]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / ADDIN_NAME
        with ExcelFile.create_new(path) as addin:
            project = addin.vba_project()
            project.delete_module("Module1")
            for name, text in vba_modules(launch).items():
                source = text.replace("\n", "\r\n")
                if name in addin.module_names():
                    addin.set_module(name, source)
                else:
                    project.add_module(name, source)
            addin.save()
        with zipfile.ZipFile(path) as package:
            return {name: package.read(name) for name in package.namelist()}
