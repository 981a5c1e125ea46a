"""A result as an Excel workbook, in which text stays text and numbers need no decimal mark."""

import io
import math
import zipfile
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from numbers import Real
from pathlib import Path
from typing import Any, TypeVar

from georepair.report.formats import OutputFile

R = TypeVar("R")
Summary = Iterable[tuple[str, Sequence[object]]]
"""A title, with the lines or the one figure that stand beside it."""

_MARK = b"written by georepair"
_SHOWN_AS = {
    **dict.fromkeys(("lon", "lat"), "0.00000"),
    **dict.fromkeys(("p_late", "p_within_max_late", "on_time_share", "gap"), "0.00%"),
    **dict.fromkeys(("expected_late", "late_budget", "headroom", "cv"), "0.000"),
    "minutes": "0.0",
}
_WIDEST_COLUMN = 45
_SUMMARY_WIDTH = 110


def workbook_file(
    name: str, summary: Callable[[R], Summary], files: Sequence[OutputFile[R]]
) -> OutputFile[R]:
    """A sheet for the summary, and one for each of the `files` that is a table."""

    def write(result: R, path: Path) -> None:
        import xlsxwriter

        content = io.BytesIO()
        with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
            # A fixed date, so that the same result gives the same file.
            book.set_properties({"created": datetime(2000, 1, 1)})
            _add_summary(book, summary(result))
            for file in files:
                if file.table and file.is_wanted(result):
                    title = Path(file.name).stem.replace("_", " ").capitalize()
                    _add_table(book, title, *file.table(result))
        # A spreadsheet program that saves the workbook drops the archive's comment.
        with zipfile.ZipFile(content, "a") as archive:
            archive.comment = _MARK
        path.write_bytes(content.getvalue())

    return OutputFile(name, write, lambda path: path.read_bytes().endswith(_MARK))


def _add_summary(book: Any, summary: Summary) -> None:
    sheet = book.add_worksheet("Summary")
    titles = book.add_format({"bold": True, "valign": "top"})
    sheet.set_column(0, 0, 20)
    sheet.set_column(1, 1, _SUMMARY_WIDTH)
    row = 0
    for title, values in summary:
        look = {"align": "left", "valign": "top", "text_wrap": True, "bold": row == 0}
        style = book.add_format(look | {"num_format": _SHOWN_AS.get(title, 0)})
        for index, value in enumerate(value for value in values if value is not None):
            _put(sheet, row, 0, None if index else title, titles)
            _put(sheet, row, 1, value, style)
            row += 1


def _add_table(book: Any, title: str, header: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    sheet = book.add_worksheet(title)
    heading = book.add_format({"bold": True, "bottom": 1})
    for column, name in enumerate(header):
        lengths = [len(row[column]) for row in rows if isinstance(row[column], str)]
        # As Text, so that 007 stays 007 when the user edits the cell or adds a row.
        style = book.add_format({"num_format": "@" if lengths else _SHOWN_AS.get(name, 0)})
        width = min(max(8, len(name), *lengths) + 3, _WIDEST_COLUMN)
        sheet.set_column(column, column, width, style)
        _put(sheet, 0, column, name, heading)
        for index, row in enumerate(rows, start=1):
            _put(sheet, index, column, row[column], style)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(rows), len(header) - 1)
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})


def _put(sheet: Any, row: int, column: int, value: object, style: Any) -> None:
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value, style)
    elif isinstance(value, Real):
        if math.isfinite(value):
            sheet.write_number(row, column, value, style)
    elif value not in (None, ""):
        text = str(value).encode(errors="backslashreplace").decode()
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would pass this on as its own markup.
            sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
        else:
            sheet.write_string(row, column, text, style)
