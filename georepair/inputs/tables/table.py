"""A header and its rows, found among titles and blank lines."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from itertools import chain, islice, pairwise, zip_longest
from typing import Any

from georepair._csv import unguard
from georepair._text import count, listing
from georepair.errors import InputError, explained_by
from georepair.inputs import limits
from georepair.inputs.tables.stacked import continues_above, continues_below, stack

Record = tuple[int, list[str]]
"""A row's number, as a spreadsheet shows it, and its cells."""

_HEADER_SEARCH_ROWS = 60
# Exporters write ="007" so that Excel keeps the zeros.
_TEXT_FORMULA = re.compile(r'="([^"]*)"')
_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x1b\x00\ufeff\u200b\u200e\u200f\u202a-\u202e]")
_NUMERIC = re.compile(r"[-+−]?\d[\d.,]*")


class Numeral(str):
    """A number that its source stored as one, so that its decimal mark is beyond doubt."""

    __slots__ = ()


@dataclass(frozen=True)
class Reading:
    """How to read one source: the user's options, and what the caller expects to find.

    `row_labels` are the ids, in lower case, that may open the rows of a matrix. `is_data` knows a
    first row that cannot be a header.
    """

    is_header: Callable[[str], bool]
    max_rows: int
    encoding: str | None = None
    sheet: str | int | None = None
    every_sheet: bool = False
    row_labels: frozenset[str] = frozenset()
    is_data: Callable[[list[str]], bool] | None = None


@dataclass(eq=False, repr=False)
class InputTable:
    """Cells as text, row after row in one flat list. Readers add to `notes` and `warnings`.

    `separator` is set for delimited text; `geometry` (shapely objects) and `crs` for GIS data.
    `captions` are the titles above the header, nearest first, then the sheet's name and remarks.
    `serial_1970` is the first day of 1970 as the source counts days: some workbooks start in 1904.
    """

    source: str
    header: list[str]
    cells: list[str]
    rows: Sequence[int]
    sha256: str | None = None
    separator: str | None = None
    geometry: Any = None
    crs: Any = None
    captions: list[str] = field(default_factory=list)
    hidden_columns: set[int] = field(default_factory=set)
    serial_1970: int = 25_569
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.rows)

    def raw(self, column: int) -> list[str]:
        return self.cells[column :: len(self.header)]

    def text(self, column: int) -> list[str]:
        cells = self.raw(column)
        cleaned = {cell: clean(cell, guarded=self.separator is not None) for cell in set(cells)}
        return [cleaned[cell] for cell in cells]

    def record(self, index: int) -> list[str]:
        width = len(self.header)
        return self.cells[index * width : (index + 1) * width]

    def keep(self, indices: Sequence[int]) -> "InputTable":
        return replace(
            self,
            cells=[cell for index in indices for cell in self.record(index)],
            rows=[self.rows[index] for index in indices],
            geometry=None if self.geometry is None else self.geometry[list(indices)],
        )

    def note(self, text: str) -> None:
        self.notes.append(f"{self.source}: {text}")

    def warn(self, text: str) -> None:
        self.warnings.append(f"{self.source}: {text}")

    def explaining(self) -> AbstractContextManager[None]:
        """Attach how the table was read to an error, for a misreading is often its cause."""
        return explained_by(self.warnings, self.notes)


class BadRows:
    """Gathers what is wrong with a table's rows, so that the user hears of it all at once."""

    def __init__(self, table: InputTable, labels: Sequence[str] = ()) -> None:
        self._table = table
        self._labels = labels
        self.faults: dict[int, list[str]] = {}
        self.misplaced: set[int] = set()
        self._advice: dict[str, None] = {}

    def add(self, index: int, fault: str, advice: str = "") -> None:
        self.faults.setdefault(int(index), []).append(fault)
        if advice:
            self._advice[advice] = None

    def add_misplaced(self, faults: Mapping[int, tuple[str, str]]) -> None:
        """Rows whose coordinates are wrong, each with its fault and its advice."""
        self.misplaced.update(faults)
        for index, fault in faults.items():
            self.add(index, *fault)

    def raise_if_any(self) -> None:
        if not self.faults:
            return
        lines = [self._line(index) for index in sorted(self.faults)]
        source = self._table.source
        if len(lines) == 1:
            report = f"{source}, {lines[0]}"
        else:
            report = f"{source}: {count(len(lines), 'row')} cannot be used.\n{listing(lines, 200)}"
        raise InputError("\n".join([report, *self._advice]))

    def _line(self, index: int) -> str:
        label = f" ({quote(self._labels[index])})" if self._labels and self._labels[index] else ""
        return f"row {self._table.rows[index]}{label}: {'; '.join(self.faults[index][:5])}."


def clean(cell: str, guarded: bool = False) -> str:
    """A cell's text without stray spaces and invisible marks, in one Unicode form."""
    text = unicodedata.normalize("NFC", _INVISIBLE.sub("", cell))
    text = text.replace("\xa0", " ").replace("\u202f", " ").replace("\r\n", "\n").strip()
    if guarded and (constant := _TEXT_FORMULA.fullmatch(text)):
        return constant[1].strip()
    return unguard(text).strip() if guarded else text


def quote(text: str) -> str:
    """A user's text, fit for one line of a message."""
    shown = "".join(c if c.isprintable() else " " for c in text[:80])
    return f'"{shown}..."' if len(text) > 80 else f'"{shown}"'


def quote_some(texts: Sequence[str], most: int = 12) -> str:
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(map(quote, texts[:most])) + more


def leading_records(records: Iterable[Record]) -> list[Record]:
    """The first rows that hold anything: the header is among them."""
    return list(islice((r for r in records if "".join(r[1]).strip()), _HEADER_SEARCH_ROWS))


def known_headers(cells: list[str], is_header: Callable[[str], bool]) -> int:
    return sum(map(is_header, {clean(cell, guarded=True) for cell in cells} - {""}))


def find_header(records: list[Record], is_header: Callable[[str], bool]) -> int:
    """The position of the header: the first full row, unless a later one is clearly better."""
    filled = [[cell.strip() for cell in cells if cell.strip()] for _, cells in records]
    usual_width = sorted(map(len, filled))[len(filled) // 2]
    best = next(i for i, cells in enumerate(filled) if 2 * len(cells) > usual_width)
    best_score = known_headers(filled[best], is_header)
    for i, cells in enumerate(filled):
        if any(_NUMERIC.fullmatch(cell) and not is_header(cell) for cell in cells):
            continue
        score = known_headers(cells, is_header)
        # One known word proves little, for "Station" may be a value. A gap above it helps.
        stands_apart = i <= best or records[i][0] > records[i - 1][0] + 1 or usual_width == 1
        if score > best_score and (score > 1 or stands_apart):
            best, best_score = i, score
    return best


def _lacks_corner(header: list[str], below: list[Record], is_header: Callable[[str], bool]) -> bool:
    """R writes no header above the labels of the rows."""
    if not below or any(len(cells) != len(header) + 1 for _, cells in below):
        return False
    is_figure = [_NUMERIC.fullmatch(cells[1]) or not is_header(cells[1]) for _, cells in below]
    return is_header(header[0]) and all(is_figure) and all(cells[-1] for _, cells in below)


def _header_span(leading: list[Record], cleaned: list[list[str]], reading: Reading) -> range:
    """The one or two of the leading rows that make up the header."""
    is_header = reading.is_header
    at = find_header(leading, is_header)
    width = max(map(len, cleaned))
    rows = [cells + [""] * (width - len(cells)) for cells in cleaned]
    touches = [a[0] + 1 == b[0] for a, b in pairwise(leading)]
    below = rows[at + 2 : at + 12]
    is_followed = below and touches[at] and rows[at] != rows[at + 1]
    if (
        is_followed
        and rows[at + 1][0].casefold() not in reading.row_labels
        and continues_below(rows[at], rows[at + 1], below, is_header)
    ):
        return range(at, at + 2)
    # Only above a column that holds something can a title be told from a header.
    used = [c for c in range(width) if any(row[c] for row in rows[at:])]
    upper, header = ([row[c] for c in used] for row in (rows[at - 1], rows[at]))
    if at and touches[at - 1] and continues_above(upper, header, is_header):
        return range(at - 1, at + 1)
    return range(at, at + 1)


def build_table(
    source: str, records: Iterable[Record], reading: Reading, separator: str | None = None
) -> InputTable:
    """Find the header among `records`, and gather the rows below it."""
    records = iter(records)
    leading = leading_records(records)
    if not leading:
        raise InputError(f"{source} is empty. It needs a header row and at least one row below it.")
    cleaned = [[clean(cell, separator is not None) for cell in cells] for _, cells in leading]
    span = _header_span(leading, cleaned, reading)
    at, header_row, header = span[-1], leading[span[-1]][0], cleaned[span[-1]]
    header_rows = [leading[i][1] for i in span]
    lacks_header = not at and reading.is_data is not None and reading.is_data(header)
    if lacks_header:
        at, header_rows = -1, []
        header = [f"column {column + 1}" for column in range(max(map(len, cleaned)))]
    if len(span) > 1:
        upper, lower = zip(*zip_longest(cleaned[span[0]], header, fillvalue=""), strict=True)
        header = stack(upper, lower, reading.is_header)
    if reading.row_labels and _lacks_corner(header, leading[at + 1 :], reading.is_header):
        header = ["", *header]
    width = len(header)
    cells: list[str] = []
    rows: list[int] = []
    too_long: list[str] = []
    most_rows = min(reading.max_rows, limits.MAX_CELLS // width)
    for row, record in chain(leading[at + 1 :], records):
        if not "".join(record).strip() or record in header_rows:
            continue
        if width == 1 and separator and reading.is_header(header[0]):
            record = [f"{separator} ".join(filter(None, record))]  # addresses, typed without quotes
        if len(record) != width:
            if "".join(record[width:]).strip():
                too_long.append(f"row {row} has {len(record)}")
            record = (record + [""] * width)[:width]
        cells += record
        rows.append(row)
        if len(rows) > most_rows:
            limits.check_rows(source, len(rows), reading.max_rows)
            limits.check_cells(source, len(cells))
    if too_long:
        raise InputError(
            f"{source}: the header (row {header_row}) has {count(width, 'column')}, but\n"
            f"{listing(too_long)}\nPut quotes around any cell that holds the separator, such as "
            "a name with a comma or a number with a decimal comma."
        )
    table = InputTable(source, header, cells, rows, separator=separator)
    if lacks_header:
        table.note("it has no header, so its first row was read as data.")
    elif at:
        table.captions = [" ".join(filter(None, cells)) for cells in reversed(cleaned[:at])]
        place = f"rows {header_row - 1} and {header_row}" if len(span) > 1 else f"row {header_row}"
        skipped = f"; skipped {count(span[0], 'row')} above it" * bool(span[0])
        table.note(f"the header is {place}{skipped}.")
    return table
