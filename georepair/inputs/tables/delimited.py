"""CSV, TSV and their relatives."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice

from georepair.errors import InputError
from georepair.inputs import limits
from georepair.inputs.tables.decoding import decode
from georepair.inputs.tables.table import (
    InputTable,
    Reading,
    Record,
    build_table,
    find_header,
    known_headers,
    leading_records,
)

_SEPARATORS = ",;\t|，； "
_SAMPLE_CHARACTERS = 200_000
_PIECE_CHARACTERS = 1_000_000
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_CODE_FENCE = re.compile(r"^```\w*(?=\r?$)", re.MULTILINE)
_SPACE_AFTER_QUOTE = re.compile(r'(?<=[^"])" +(?=[,;\t|\r\n]|$)')
_DOUBLE_QUOTES = 'Write a quote inside a quoted cell twice ("").'
# A polygon in WKT easily passes the csv module's default of 128 kB for one cell.
_MAX_CELL_CHARACTERS = 50_000_000


def read_delimited(source: str, content: bytes, reading: Reading) -> InputTable:
    decoded = decode(source, content, reading.encoding)
    text = without_code_fence(decoded.text)
    if hint := _EXCEL_HINT.match(text):
        separator, text = hint[1], text[hint.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda s: _fitness(text[:_SAMPLE_CHARACTERS], s, reading))
    previous_limit = csv.field_size_limit(_MAX_CELL_CHARACTERS)
    try:
        _check_size(source, text, separator, reading)
        stray = _stray_quote_row(source, text, separator)
        table = build_table(source, _records(text, separator), reading, separator)
    except csv.Error as error:
        raise InputError(
            f"{source} cannot be read as a table ({error}). Save it as CSV."
        ) from error
    finally:
        csv.field_size_limit(previous_limit)
    if stray:
        table.warn(
            f"row {stray} has text after a closing quote, so quotes were lost. {_DOUBLE_QUOTES}"
        )
    if decoded.doubt:
        table.warn(decoded.doubt)
    elif decoded.encoding != "utf-8":
        table.note(f"read as {decoded.encoding}.")
    return table


def without_code_fence(text: str) -> str:
    """Blank the fence around text pasted from Markdown, keeping the line numbers."""
    return _CODE_FENCE.sub("", text) if text.startswith("```") else text


def _records(text: str, separator: str, strict: bool = False) -> Iterator[Record]:
    lines = chain.from_iterable(io.StringIO(piece, newline="") for piece in _pieces(text))
    return enumerate(
        csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict), 1
    )


def _pieces(text: str) -> Iterator[str]:
    """Whole lines, a megabyte at a time, since StringIO takes four bytes for each character."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _PIECE_CHARACTERS) + 1 or len(text)
        yield text[start:end]
        start = end


def _check_size(source: str, text: str, separator: str, reading: Reading) -> None:
    """Count the rows of a table that may be past the limits, before memory is spent on them."""
    lines = max(text.count("\n"), text.count("\r"))
    if lines <= reading.max_rows and lines + text.count(separator) <= limits.MAX_CELLS:
        return
    records = _records(text, separator)
    leading = leading_records(records)
    if not leading:
        return
    at = find_header(leading, reading.is_header)
    header = leading[at][1]
    most = min(reading.max_rows, limits.MAX_CELLS // len(header))
    below = (cells for _, cells in chain(leading[at + 1 :], records))
    filled = (None for cells in below if cells != header and "".join(cells).strip())
    rows = sum(1 for _ in islice(filled, most + 1))
    limits.check_rows(source, rows, reading.max_rows)
    limits.check_cells(source, rows * len(header))


def _stray_quote_row(source: str, text: str, separator: str) -> int | None:
    """The first row with a misplaced quote. One that would swallow other rows is an error."""
    if '"' not in text or not _quoting_fault(text, separator):
        return None
    row = _quoting_fault(_SPACE_AFTER_QUOTE.sub('"', text), separator)
    cells = (cell for _, record in _records(text, separator) for cell in record)
    if row and (text.count('"') % 2 or any("\n" in cell or "\r" in cell for cell in cells)):
        raise InputError(
            f'{source}, row {row}: a cell opens with a quote (") that does not close at its end. '
            f"Close it. {_DOUBLE_QUOTES}"
        )
    return row


def _quoting_fault(text: str, separator: str) -> int | None:
    row = 0
    try:
        for row, _ in _records(text, separator, strict=True):  # noqa: B007
            pass
    except csv.Error:
        return row + 1
    return None


def _fitness(sample: str, separator: str, reading: Reading) -> tuple[int, float]:
    """How well a separator explains the text: by known headers, then by even rows."""
    try:
        records = [cells for _, cells in leading_records(_records(sample, separator))]
    except csv.Error:
        return -1, 0
    if not records:
        return 0, 0
    known = max(known_headers(cells, reading.is_header) for cells in records)
    width, rows = Counter(map(len, records)).most_common(1)[0]
    if separator == " ":
        # Spaces are ordinary text, so they separate only on strong evidence.
        return (known, -1) if known > 2 and rows == len(records) else (-1, 0)
    header_fits = any(
        len(cells) == width and known_headers(cells, reading.is_header) == known
        for cells in records
    )
    return known, rows / len(records) if width > 1 and header_fits else 0
