"""The least that makes an .ods or .xlsb workbook, which no library here writes."""

import struct
import zipfile


def save_ods(path, *rows, settings=""):
    """Each row is its XML."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            "<office:document-content><office:body><office:spreadsheet>"
            f'{settings}<table:table table:name="A">'
            f"{''.join(rows)}</table:table></office:spreadsheet></office:body>"
            "</office:document-content>",
        )
    return path


def ods_block(rows, columns):
    return (
        f'<table:table-row table:number-rows-repeated="{rows}"><table:table-cell '
        f'table:number-columns-repeated="{columns}" office:value-type="float" office:value="1"/>'
        "</table:table-row>"
    )


def record(kind, body=b""):
    opening = bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])
    return opening + bytes([len(body)]) + body


def wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def save_xlsb(path, cells, from_1904=False):
    """One sheet, from values by (row, column). "#N/A" is the error value."""
    data = b""
    for (row, column), value in cells.items():
        place = struct.pack("<II", column, 0)
        data += record(0, struct.pack("<I", row) + bytes(13))
        if value == "#N/A":
            data += record(3, place + b"\x2a")
        elif isinstance(value, str):
            data += record(6, place + wide(value))
        else:
            data += record(5, place + struct.pack("<d", value))
    sheet = record(129) + record(148, bytes(16)) + record(145) + data + record(146) + record(130)
    bundle = record(156, struct.pack("<II", 0, 1) + wide("rId1") + wide("A"))
    opening = record(131) + record(153, struct.pack("<III", from_1904, 0, 0)) * from_1904
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(
            "xl/workbook.bin", opening + record(143) + bundle + record(144) + record(132)
        )
        archive.writestr(
            "xl/_rels/workbook.bin.rels",
            '<Relationships><Relationship Id="rId1" Target="worksheets/sheet1.bin"/>'
            "</Relationships>",
        )
        archive.writestr("xl/worksheets/sheet1.bin", sheet)
    return path
