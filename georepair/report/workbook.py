"""A result as an Excel workbook, in which text stays text and numbers need no decimal mark."""

import io
import math
import zipfile
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from datetime import datetime
from functools import cache
from numbers import Real
from pathlib import Path
from textwrap import wrap
from typing import Any, Literal, NamedTuple, TypeVar

from georepair.inputs.sites.own_columns import LATE_FOR
from georepair.report.formats import Grid, OutputFile, Record
from georepair.results.base import Result
from georepair.results.named_columns import ON_TIME_FOR

R = TypeVar("R", bound=Result)
Kind = Literal["share", "cost", "position", "minutes", "late", "number"]


class Figure(NamedTuple):
    value: float | None
    kind: Kind


Summary = Iterable[tuple[str, Sequence[str | Figure | None]]]
"""A title, with the lines or the one figure that stand beside it."""

_MARK = b"written by georepair"
_KINDS: dict[str, Kind] = {
    **dict.fromkeys(("lon", "lat"), "position"),
    **dict.fromkeys(("p_late", "p_late_today", "on_time", "busy_share", "helped_share"), "share"),
    **dict.fromkeys(("on_time_share", "late_share", "p_within_max_late"), "share"),
    **dict.fromkeys(("cost", "fine"), "cost"),
    **dict.fromkeys(("minutes", "mean_response", "p90_response", "overtime_hours"), "minutes"),
    "expected_late": "late",
}
_SHARES_BY_PRIORITY = (LATE_FOR, ON_TIME_FOR)
_DECIMALS: dict[Kind, int] = {"position": 5, "minutes": 1, "late": 2}
_MOST_DECIMALS = 3
# Shares nearer than this to none or all would be shown as none or all.
_LEAST_SHARE = 0.00005
# LibreOffice would show a truth value as 1 or 0.
_TRUTH = '"TRUE";"TRUE";"FALSE"'
# A longer header wraps, so that a printed sheet need not shrink as much.
_WIDEST_HEADER, _WIDEST_COLUMN = 10, 45
_TITLE_WIDTH, _SUMMARY_WIDTH = 34, 100
_LINE_POINTS, _TALLEST_ROW_POINTS = 15, 409
_A4 = 9


def workbook_file(
    name: str,
    summary: Callable[[R], Summary],
    files: Sequence[OutputFile[R]],
    sheets: Mapping[str, Callable[[R], Sequence[Record]]],
) -> OutputFile[R]:
    """A sheet for the summary, and one for each of the `files` that is a table.

    The further `sheets`, by title, are left out where they have no record.
    """

    def write(result: R, path: Path) -> None:
        import xlsxwriter

        content = io.BytesIO()
        with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
            # A fixed date, so that the same result gives the same file.
            book.set_properties({"created": datetime(2000, 1, 1)})
            styles = _Styles(book, result.provenance.currency)
            _add_summary(book, styles, summary(result))
            for file in files:
                if file.table and file.is_wanted(result):
                    title = Path(file.name).stem.replace("_", " ").capitalize()
                    _add_table(book, styles, title, file.table(result), file.columns)
            for title, records_of in sheets.items():
                if records := records_of(result):
                    header, rows = list(records[0]), [list(own.values()) for own in records]
                    _add_table(book, styles, title, (header, rows), header)
        # A spreadsheet program that saves the workbook drops the archive's comment.
        with zipfile.ZipFile(content, "a") as archive:
            archive.comment = _MARK
        path.write_bytes(content.getvalue())

    return OutputFile(name, write, lambda path: path.read_bytes().endswith(_MARK))


class _Styles:
    """Each cell's format, so that what is displayed is true to what is stored."""

    def __init__(self, book: Any, currency: str | None) -> None:
        self.of = cache(lambda **look: book.add_format(look))
        self._currency = f'"{currency} "' if currency else ""

    def number_format(self, value: float, kind: Kind | None, decimals: int) -> str:
        """A column of no `kind` is the user's own, and is shown as it was typed."""
        if kind is None:
            return "General"
        if kind == "share":
            if 0 < value < _LEAST_SHARE:
                return f'[<{_LEAST_SHARE:f}]"under 0.01%";0.00%'
            if 1 - _LEAST_SHARE <= value < 1:
                return f'[>={1 - _LEAST_SHARE}]"over 99.99%";0.00%'
            return "0.00%"
        if kind == "late" and 0 < value < 0.005:
            return '[<0.005]"under 0.01";#,##0.00'
        decimals = _DECIMALS.get(kind, decimals)
        if value and not round(value, decimals) and kind not in _DECIMALS:
            return "General"
        digits = f"#,##0.{'0' * decimals}".rstrip(".")
        return self._currency + digits if kind == "cost" else digits


def _decimals(values: Iterable[object], kind: Kind | None) -> int:
    """The fewest that show a whole column."""
    numbers = [value for value in values if isinstance(value, float)]
    needed = (len(f"{value:.{_MOST_DECIMALS}f}".rstrip("0").partition(".")[2]) for value in numbers)
    decimals = max(needed, default=0)
    return max(decimals, 2) if decimals and kind == "cost" else decimals


def _add_sheet(book: Any, title: str) -> Any:
    """One that prints a page wide."""
    sheet = book.add_worksheet(title)
    sheet.set_paper(_A4)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.set_margins(0.5, 0.5, 0.6, 0.7)
    sheet.set_footer("&L&A&R&P / &N")
    return sheet


def _add_summary(book: Any, styles: _Styles, summary: Summary) -> None:
    sheet = _add_sheet(book, "Summary")
    sheet.set_column(0, 0, _TITLE_WIDTH)
    sheet.set_column(1, 1, _SUMMARY_WIDTH)
    look = {"align": "left", "valign": "top", "text_wrap": True}
    lines = [
        (None if index else title, value)
        for title, values in summary
        for index, value in enumerate(values)
        if (value.value if isinstance(value, Figure) else value) is not None
    ]
    for row, (title, value) in enumerate(lines):
        _put(sheet, row, 0, title, styles.of(**look, bold=True))
        if isinstance(value, Figure):
            number, kind = value.value or 0, value.kind
            shown = styles.number_format(number, kind, _decimals([number], kind))
            _put(sheet, row, 1, number, styles.of(**look, num_format=shown))
        else:
            _put(sheet, row, 1, value, styles.of(**look, bold=row == 0))
            # Not every program fits a row to its wrapped text.
            wrapped = sum(len(wrap(line, _SUMMARY_WIDTH)) or 1 for line in str(value).splitlines())
            sheet.set_row(row, min(_LINE_POINTS * max(wrapped, 1), _TALLEST_ROW_POINTS))


def _add_table(book: Any, styles: _Styles, title: str, table: Grid, ours: Collection[str]) -> None:
    (header, rows), sheet = table, _add_sheet(book, title)
    for column, name in enumerate(header):
        values = [row[column] for row in rows]
        kind = _KINDS.get(name, "number") if name in ours else None
        if name.startswith(_SHARES_BY_PRIORITY):
            kind = "share"
        decimals = _decimals(values, kind)
        # As Text, so that 007 stays 007 when the user edits the cell or adds a row.
        is_text = any(isinstance(value, str) for value in values)
        usual = "@" if is_text else "General"
        for index, value in enumerate(values, start=1):
            shown = usual
            if isinstance(value, bool):
                shown = _TRUTH
            elif isinstance(value, int | float):
                shown = styles.number_format(value, kind, decimals)
            _put(sheet, index, column, value, styles.of(num_format=shown))
        width = (
            max([min(len(name), _WIDEST_HEADER), *(_width(value, kind) for value in values)]) + 2
        )
        sheet.set_column(column, column, min(width, _WIDEST_COLUMN), styles.of(num_format=usual))
        _put(sheet, 0, column, name, styles.of(bold=True, bottom=1, text_wrap=True, valign="top"))
    sheet.set_row(0, 3 * _LINE_POINTS)
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.hide_gridlines(0)
    sheet.autofilter(0, 0, len(rows), len(header) - 1)
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})


def _width(value: object, kind: Kind | None) -> int:
    """In characters, and ample: a number that does not fit is shown as ####."""
    if isinstance(value, str | bool | None) or kind is None:
        return len(str(value))
    widest = f"EUR {value:,.2f}" if kind == "cost" else f"{value:,.{_DECIMALS.get(kind, 3)}f}"
    return len("over 99.99%" if kind == "share" else widest)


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
