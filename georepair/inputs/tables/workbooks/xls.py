"""The layout of a sheet in Excel's old binary format, through xlrd."""

import io
import re
from typing import Any

from georepair.inputs.tables.units import unit_in_format
from georepair.inputs.tables.workbooks.layout import MergedRange, SheetLayout


def xls_layouts(content: bytes, names: list[str]) -> dict[str, SheetLayout]:
    """The layout of each named sheet, or nothing if xlrd cannot follow the file."""
    try:
        import xlrd

        options = {"formatting_info": True, "on_demand": True, "ragged_rows": True}
        with xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), **options) as book:
            return {name: _layout(book, book.sheet_by_name(name)) for name in names}
    except Exception:  # xlrd meets an odd file with anything from struct.error to an assertion
        return {}


def _layout(book: Any, sheet: Any) -> SheetLayout:
    import xlrd

    formats = (book.format_map.get(style.format_key) for style in book.xf_list)
    codes = [(found and found.format_str) or "" for found in formats]
    digits = {style: len(code) for style, code in enumerate(codes) if re.fullmatch("00+", code)}
    units = list(map(unit_in_format, codes))
    layout = SheetLayout(
        merged=[MergedRange(a + 1, c, b, d - 1) for a, b, c, d in sheet.merged_cells],
        counts_from_1904=book.datemode == 1,
        hidden_rows=[range(i + 1, i + 2) for i, row in sheet.rowinfo_map.items() if row.hidden],
        hidden_columns=[
            range(i, i + 1) for i, column in sheet.colinfo_map.items() if column.hidden
        ],
    )
    for row in range(sheet.nrows):
        for column, cell in enumerate(sheet.row(row)):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                layout.shown[row + 1, column] = xlrd.error_text_from_code.get(cell.value, "#ERROR!")
            elif cell.ctype == xlrd.XL_CELL_NUMBER:
                if cell.value:
                    layout.units[column].add(units[cell.xf_index])
                whole = str(cell.value).removesuffix(".0")
                if whole.isdecimal() and cell.xf_index in digits:
                    layout.shown[row + 1, column] = whole.zfill(digits[cell.xf_index])
    return layout
