"""What a sheet shows beyond its stored values, and what that does to its table."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from georepair._text import count, series
from georepair.inputs.tables.headers import HeaderFit, fit
from georepair.inputs.tables.table import InputTable, clean, quote
from georepair.inputs.tables.units import remark_of

UNCALCULATED = "=(a formula that was never calculated)"
_DAYS_TO_1904 = 1462


class MergedRange(NamedTuple):
    """Both ends are included."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass
class SheetLayout:
    """Rows count from 1 and columns from 0.

    `shown` has the cells for which calamine reports something else. An error and a formula that
    was never calculated would pass for blanks, which mean "the default" or "no route". A number
    formatted as 000 would lose the zeros of an id. `units` has, for each column, what the formats
    of its figures show beside them.
    """

    shown: dict[tuple[int, int], str] = field(default_factory=dict)
    units: dict[int, set[str]] = field(default_factory=lambda: defaultdict(set))
    merged: list[MergedRange] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    counts_from_1904: bool = False


def apply_layout(
    table: InputTable, layout: SheetLayout, first_column: int, cell_at: Callable[[int, int], str]
) -> InputTable:
    """Give each part of a merged cell its value, and say what is hidden."""
    width = len(table.header)
    table.hidden_columns = {
        column
        for column in range(width)
        if any(column + first_column in span for span in layout.hidden_columns)
    }
    if layout.counts_from_1904:
        table.serial_1970 -= _DAYS_TO_1904
    _add_units(table, layout, first_column)
    headings, filled = set(), set()
    for merged in layout.merged if len(table) else ():
        indices = _indices(table, range(merged.top, merged.bottom + 1))
        columns = range(
            max(merged.left - first_column, 0), min(merged.right - first_column + 1, width)
        )
        value = cell_at(merged.top, merged.left)
        if not indices or not value or merged.top < table.rows[0]:
            continue
        if len(columns) > 1 and sum(map(bool, table.record(indices[0]))) == 1:
            if table.rows[indices[0]] == merged.top and _is_heading(table, columns):
                headings.add(indices[0])
            continue
        for index in indices:
            for column in columns:
                if table.header[column] and table.cells[index * width + column] != value:
                    table.cells[index * width + column] = value
                    filled.add(column)
    if filled:
        headers = series([quote(table.header[column]) for column in sorted(filled)])
        table.note(f"a merged cell under {headers} counts in full for each cell that it covers.")
    if headings:
        texts = [
            f"row {table.rows[i]}, {quote(clean(max(table.record(i))))}" for i in sorted(headings)
        ]
        table.note(f"skipped as headings across the table: {series(texts)}.")
        table = table.keep([index for index in range(len(table)) if index not in headings])
    _warn_of_hidden_rows(table, layout)
    return table


def _add_units(table: InputTable, layout: SheetLayout, first_column: int) -> None:
    """A column that shows "22 kW" and stores 22 is read as if its header named the unit."""
    for column, header in enumerate(table.header):
        units = layout.units.get(column + first_column, set())
        if len(units) == 1 and (unit := min(units)) and header and not remark_of(header):
            # A "Failure rate" that shows 5% stores 0.05 failures a year.
            if unit == "%" and fit(header, "rate") == HeaderFit.LIKELY:
                continue
            table.header[column] = f"{header} ({unit})"


def _indices(table: InputTable, rows: range) -> range:
    return range(bisect_left(table.rows, rows.start), bisect_right(table.rows, rows.stop - 1))


def _is_heading(table: InputTable, columns: range) -> bool:
    """Whether a row's only cell covers several named columns, unlike a name given more room."""
    return sum(bool(table.header[column]) for column in columns) > 1


def _warn_of_hidden_rows(table: InputTable, layout: SheetLayout) -> None:
    rows = sorted({table.rows[i] for span in layout.hidden_rows for i in _indices(table, span)})
    if not rows:
        return
    runs = [[rows[0], rows[0]]]
    for row in rows[1:]:
        if row == runs[-1][1] + 1:
            runs[-1][1] = row
        else:
            runs.append([row, row])
    listed = series([f"row {a}" if a == b else f"rows {a} to {b}" for a, b in runs], 10)
    table.warn(
        f"read {count(len(rows), 'row')} that the sheet has hidden or filtered out: {listed}. "
        "To leave such rows out, delete them, or copy the visible ones to a new sheet."
    )
