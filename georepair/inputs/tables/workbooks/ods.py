"""The layout of a sheet in an OpenDocument workbook."""

import re
import zipfile
from xml.etree.ElementTree import Element, iterparse

from georepair.inputs import limits
from georepair.inputs.tables.units import is_unit
from georepair.inputs.tables.workbooks.layout import UNCALCULATED, MergedRange, SheetLayout

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_FIGURE = re.compile(r"-?\d[\d.,\s]*(?:[eE][-+]?\d+)?")
_ERROR = re.compile(r"#[^\s\d]\S*|Err:\d+")
_MOST_COLUMNS = 16_384


def ods_layouts(archive: zipfile.ZipFile, names: list[str]) -> dict[str, SheetLayout]:
    layouts = {}
    layout, row, column, is_wanted, from_1904 = SheetLayout(), 1, 0, False, False
    with archive.open("content.xml") as content:
        for event, element in iterparse(content, ("start", "end")):
            if element.tag == f"{_TABLE}null-date":
                from_1904 = element.get(f"{_TABLE}date-value", "").startswith("1904")
            elif event == "start" and element.tag == f"{_TABLE}table":
                layout, row, column = SheetLayout(counts_from_1904=from_1904), 1, 0
                if is_wanted := (name := element.get(f"{_TABLE}name", "")) in names:
                    layouts[name] = layout
            elif event == "end" and element.tag == f"{_TABLE}table-column":
                columns = range(column, column := column + _times(element, "columns-repeated"))
                layout.hidden_columns += [columns] * _is_hidden(element)
            elif event == "end" and element.tag == f"{_TABLE}table-row":
                rows = range(row, row := row + _times(element, "rows-repeated"))
                layout.hidden_rows += [rows] * _is_hidden(element)
                if is_wanted:
                    _read_row(element, rows, layout)
                element.clear()
    return layouts


def _read_row(element: Element, rows: range, layout: SheetLayout) -> None:
    column = 0
    for cell in element:
        columns = range(column, column := column + _times(cell, "columns-repeated"))
        high, wide = _times(cell, "rows-spanned"), _times(cell, "columns-spanned")
        if high * wide > 1:
            layout.merged.append(
                MergedRange(rows[0], columns[0], rows[0] + high - 1, columns[0] + wide - 1)
            )
        shown = "".join(part for line in cell.iterfind(f"{_TEXT}p") for part in line.itertext())
        if float(cell.get(f"{_OFFICE}value", 0)):
            unit = _unit_beside(_FIGURE.sub("", shown, count=1))
            for at in columns[:_MOST_COLUMNS]:
                layout.units[at].add(unit)
        if text := _shown(cell, shown):
            limits.check_cells("The sheet", 10 * (len(layout.shown) + len(rows) * len(columns)))
            layout.shown |= {(r, c): text for r in rows for c in columns}


def _unit_beside(text: str) -> str:
    return text.strip() if text and is_unit(text.strip()) else ""


def _shown(cell: Element, text: str) -> str | None:
    kind, is_formula = cell.get(f"{_OFFICE}value-type"), f"{_TABLE}formula" in cell.attrib
    if cell.get(f"{_CALC}value-type") == "error" or (is_formula and _ERROR.fullmatch(text)):
        return text or "#ERROR!"
    if is_formula and kind is None and not len(cell):
        return UNCALCULATED
    is_padded = kind == "float" and re.fullmatch(r"0\d+", text)
    return text if is_padded and float(cell.get(f"{_OFFICE}value", "nan")) == float(text) else None


def _times(element: Element, what: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{what}", 1)), 1)


def _is_hidden(element: Element) -> bool:
    return element.get(f"{_TABLE}visibility") in ("collapse", "filter")
