"""Excel and OpenDocument workbooks."""

import io
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import ParseError

from georepair.errors import InputError
from georepair.inputs import limits
from georepair.inputs.tables.frames import cell_text
from georepair.inputs.tables.table import (
    InputTable,
    Reading,
    Record,
    build_table,
    known_headers,
    leading_records,
    quote,
    quote_some,
)
from georepair.inputs.tables.workbooks.layout import SheetLayout, apply_layout
from georepair.inputs.tables.workbooks.ods import ods_layouts
from georepair.inputs.tables.workbooks.xls import xls_layouts
from georepair.inputs.tables.workbooks.xlsx import xlsx_layouts


def read_workbook(source: str, content: bytes, reading: Reading) -> list[InputTable]:
    """The sheet that holds the table or, if the reading allows, each sheet that does."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with CalamineWorkbook.from_filelike(io.BytesIO(content)) as book:
            names = _choose_sheets(source, book, reading)
            layouts, tables = _layouts(content, names), []
            for name in names:
                sheet = book.get_sheet_by_name(name)
                limits.check_cells(source, sheet.height * sheet.width)
                title = f"{source} ({name})" if len(names) > 1 else source
                tables.append(_read_sheet(title, sheet, layouts.get(name), reading))
            others = [name for name in book.sheet_names if name not in names]
    except CalamineError as error:
        remedy = (
            "Delete the stray cells far below or beside the table."
            if "limit" in str(error)
            else "Save it again without a password, as .xlsx or CSV."
        )
        raise InputError(f"{source} cannot be opened as a workbook ({error}). {remedy}") from error
    tables[0].notes.append(f"{source}: read the sheet{'s' * (len(names) > 1)} {quote_some(names)}.")
    if others and reading.every_sheet and reading.sheet is None:
        tables[0].notes.append(
            f"{source}: left out {quote_some(others)}, as hidden or without the table's headers."
        )
    return tables


def _layouts(content: bytes, names: list[str]) -> dict[str, SheetLayout]:
    if not content.startswith(b"PK"):
        return xls_layouts(content, names)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            read = ods_layouts if "content.xml" in archive.namelist() else xlsx_layouts
            return read(archive, names)
    except InputError:
        raise
    except (KeyError, ValueError, ParseError):
        return {}


def _read_sheet(
    source: str, sheet: Any, layout: SheetLayout | None, reading: Reading
) -> InputTable:
    shown = layout.shown if layout else {}
    values, (top, left) = sheet.to_python(), sheet.start or (0, 0)

    def cell_at(row: int, column: int) -> str:
        is_stored = top < row <= top + len(values) and 0 <= column - left < sheet.width
        stored = values[row - top - 1][column - left] if is_stored else None
        return shown.get((row, column)) or cell_text(stored)

    table = build_table(source, _records(values, (top, left), shown), reading)
    table.captions.append(sheet.name)
    if layout is None:
        table.warn(
            "error cells, merged cells and hidden rows cannot be seen in this file: the first two "
            "read as blanks. If it has any, save it as .xlsx."
        )
        return table
    return apply_layout(table, layout, left, cell_at)


def _records(
    values: list[list[Any]], start: tuple[int, int], shown: dict[tuple[int, int], str]
) -> Iterator[Record]:
    for row, cells in enumerate(values, start[0] + 1):
        placed = enumerate(cells, start[1])
        yield row, [shown.get((row, column)) or cell_text(cell) for column, cell in placed]


def _choose_sheets(source: str, book: Any, reading: Reading) -> list[str]:
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    names: list[str] = book.sheet_names
    if not names:
        raise InputError(f"{source} has no sheets, so it is probably damaged. Save it again.")
    if reading.sheet is not None:
        wanted = str(reading.sheet).strip()
        by_name = [name for name in names if name.strip().casefold() == wanted.casefold()]
        if by_name:
            return by_name[:1]
        if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
            return [names[int(wanted) - 1]]
        # One --sheet serves every workbook of a run, and one with a single sheet leaves no choice.
        if len(names) > 1:
            raise InputError(
                f"{source} has no sheet {quote(wanted)}. Its sheets are {quote_some(names)}."
            )
    visible = [
        sheet.name
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
    ]
    if len(visible) <= 1:
        return (visible or names)[:1]
    scores = {}
    for name in visible:
        sheet = book.get_sheet_by_name(name)
        limits.check_cells(source, sheet.height * sheet.width)
        if leading := leading_records(_records(sheet.to_python(), (0, 0), {})):
            scores[name] = max(known_headers(cells, reading.is_header) for _, cells in leading)
    # Any sheet with three known headers could be the list, even if another has more.
    enough = min(max(scores.values(), default=0), 2 if reading.every_sheet else 3)
    fitting = [name for name, score in scores.items() if score >= enough] or visible[:1]
    if len(fitting) > 1 and not reading.every_sheet:
        raise InputError(
            f"{source}: the sheets {quote_some(fitting)} could each hold the table. "
            f"Choose one, as in --sheet {quote(fitting[0])}. If they are the months of a log of "
            "failures, `georepair failures` reads them all."
        )
    return fitting
