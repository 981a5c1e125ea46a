"""What an .xlsx cell shows, where calamine reports something else.

An error and a formula that was never calculated would pass for blanks, which mean "the default"
or "no route". A number formatted as 000 would lose the zeros of an id.
"""

import io
import posixpath
import re
import zipfile
from xml.etree import ElementTree

_CELL = re.compile(rb"<c (?P<attributes>[^>]*[^/])>(?P<body>.*?)</c>", re.DOTALL)
_ATTRIBUTE = re.compile(rb'(\w+)="([^"]*)"')
_VALUE = re.compile(rb"<v>([^<]+)</v>")
_REFERENCE = re.compile(r"([A-Z]+)(\d+)")
_UNCALCULATED = "=(a formula that was never calculated)"


def shown_cells(content: bytes, sheet: str) -> dict[tuple[int, int], str]:
    """Those cells' text, by row (from 1) and column (from 0). Empty for any other format."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            cells, digits = archive.read(_sheet_path(archive, sheet)), _padded_styles(archive)
    except (zipfile.BadZipFile, KeyError, ElementTree.ParseError):
        return {}
    if not digits and b't="e"' not in cells and b"<f" not in cells:
        return {}
    shown = {}
    for cell in _CELL.finditer(cells):
        attributes = dict(_ATTRIBUTE.findall(cell["attributes"]))
        text = _shown(attributes, cell["body"], digits)
        if text and (at := _REFERENCE.fullmatch(attributes.get(b"r", b"").decode("latin-1"))):
            places = enumerate(reversed(at[1]))
            column = sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in places)
            shown[int(at[2]), column - 1] = text
    return shown


def _shown(attributes: dict[bytes, bytes], body: bytes, digits: dict[bytes, int]) -> str | None:
    kind = attributes.get(b"t", b"n")
    if (value := _VALUE.search(body)) is None:
        return _UNCALCULATED if kind == b"n" and body.startswith(b"<f") else None
    text = value[1].decode(errors="replace")
    if kind == b"n" and text.isdecimal() and (width := digits.get(attributes.get(b"s", b""))):
        return text.zfill(width)
    return text if kind == b"e" else None


def _sheet_path(archive: zipfile.ZipFile, name: str) -> str:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    link_of = {
        sheet.get("name"): value
        for sheet in book.iterfind(".//{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id")
    }
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    return posixpath.join("/xl", targets[link_of[name]]).lstrip("/")


def _padded_styles(archive: zipfile.ZipFile) -> dict[bytes, int]:
    """The number of digits of each style that pads with zeros."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = {f.get("numFmtId"): f.get("formatCode", "") for f in styles.iterfind(".//{*}numFmt")}
    used = (codes.get(style.get("numFmtId"), "") for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % i: len(code) for i, code in enumerate(used) if re.fullmatch("00+", code)}
