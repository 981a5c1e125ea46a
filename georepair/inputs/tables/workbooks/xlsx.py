"""The layout of a sheet in an .xlsx workbook."""

import posixpath
import re
import zipfile
from functools import cache
from xml.etree import ElementTree

from georepair.inputs.tables.units import unit_in_format
from georepair.inputs.tables.workbooks.layout import UNCALCULATED, MergedRange, SheetLayout

# Patterns, since they pass over the millions of ordinary cells far faster than a parser.
_PREFIX = re.compile(rb"<(\w+:)worksheet\b")
_CELL = re.compile(rb"<c (?P<attributes>[^>]*[^/])>(?P<body>.*?)</c>", re.DOTALL)
_HIDDEN = rb"""<%b\s[^>]*\b(?:hidden=["'](?:1|true)|(?:ht|width)=["']0)["'][^>]*>"""
_MERGED = re.compile(rb"""<mergeCell\s[^>]*ref=["']([A-Z]+)(\d+):([A-Z]+)(\d+)""")
_ATTRIBUTE = re.compile(rb"""(\w+)=["']([^"']*)["']""")
_FROM_1904 = re.compile(rb"""date1904=["'](?:1|true)""")
_VALUE = re.compile(rb"<v>([^<]+)</v>")
_REFERENCE = re.compile(rb"([A-Z]+)(\d+)")
_BUILT_IN = dict.fromkeys("5678", "$0") | dict.fromkeys(("9", "10"), "0%")


def xlsx_layouts(archive: zipfile.ZipFile, names: list[str]) -> dict[str, SheetLayout]:
    codes = _number_formats(archive)
    layouts = {name: _layout(archive.read(_sheet_path(archive, name)), codes) for name in names}
    for layout in layouts.values():
        layout.counts_from_1904 = bool(_FROM_1904.search(archive.read("xl/workbook.xml")))
    return layouts


def _layout(sheet: bytes, codes: dict[bytes, str]) -> SheetLayout:
    digits = {style: len(code) for style, code in codes.items() if re.fullmatch("00+", code)}
    units = {style: unit for style, code in codes.items() if (unit := unit_in_format(code))}
    if prefix := _PREFIX.search(sheet, 0, 1000):
        sheet = sheet.replace(b"<" + prefix[1], b"<").replace(b"</" + prefix[1], b"</")
    rows, columns = (
        [dict(_ATTRIBUTE.findall(tag)) for tag in re.findall(_HIDDEN % name, sheet)]
        for name in (b"row", b"col")
    )
    layout = SheetLayout(
        merged=[
            MergedRange(int(top), _column(left), int(bottom), _column(right))
            for left, top, right, bottom in _MERGED.findall(sheet)
        ],
        hidden_rows=[range(int(row[b"r"]), int(row[b"r"]) + 1) for row in rows if b"r" in row],
        hidden_columns=[range(int(span[b"min"]) - 1, int(span[b"max"])) for span in columns],
    )
    if digits or units or b't="e"' in sheet or b"<f" in sheet:
        for cell in _CELL.finditer(sheet):
            attributes = dict(_ATTRIBUTE.findall(cell["attributes"]))
            if not (at := _REFERENCE.fullmatch(attributes.get(b"r", b""))):
                continue
            if text := _shown(attributes, cell["body"], digits):
                layout.shown[int(at[2]), _column(at[1])] = text
            if units and attributes.get(b"t", b"n") == b"n" and b"<v>0</v>" not in cell["body"]:
                layout.units[_column(at[1])].add(units.get(attributes.get(b"s", b""), ""))
    return layout


@cache
def _column(letters: bytes) -> int:
    places = enumerate(reversed(letters))
    return sum((letter - ord("A") + 1) * 26**place for place, letter in places) - 1


def _shown(attributes: dict[bytes, bytes], body: bytes, digits: dict[bytes, int]) -> str | None:
    kind = attributes.get(b"t", b"n")
    if (value := _VALUE.search(body)) is None:
        return UNCALCULATED if kind == b"n" and body.startswith(b"<f") else None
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


def _number_formats(archive: zipfile.ZipFile) -> dict[bytes, str]:
    """The format code of each style."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = {f.get("numFmtId"): f.get("formatCode", "") for f in styles.iterfind(".//{*}numFmt")}
    used = (style.get("numFmtId", "") for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % i: codes.get(key) or _BUILT_IN.get(key, "") for i, key in enumerate(used)}
