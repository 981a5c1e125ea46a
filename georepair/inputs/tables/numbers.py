"""Numbers as people write them: either decimal mark, thousands marks, other digits and signs."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from georepair._types import Floats
from georepair.errors import InputError
from georepair.inputs.tables.table import InputTable, Numeral, clean, quote

_MARKS = {".": ".", ",": ",", "point": ".", "dot": ".", "comma": ","}
_SIGNS = str.maketrans({"−": "-", "–": "-", "’": "'", "٫": "."})
_PLAIN = {mark: re.compile(rf"[-+0-9eE{mark}]*") for mark in ".,"}
_PATTERNS = {
    # Digits come ungrouped, in threes, or in India's twos and a three.
    mark: re.compile(
        rf"[-+]?(?:\d*|[1-9]\d{{0,2}}(?P<gap>[ '{other}])(?:\d{{3}}(?P=gap))*\d{{3}}"
        rf"|[1-9]\d?(?:,\d\d)+,\d{{3}})(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_CURRENCY = re.compile(r"^(?:R|US|HK|NT)?[$€£¥₩₽₹] ?| ?(?:[$€£¥₩₽₹元円원]|EUR|USD|GBP|CHF)$")
_EVIDENCE_CELLS = 20_000


def check_decimal(decimal: str | None) -> str | None:
    if decimal is not None and str(decimal).lower() not in _MARKS:
        raise InputError(f'--decimal must be "." or "," (or point, comma), not {decimal!r}.')
    return None if decimal is None else _MARKS[decimal.lower()]


def readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark that makes it a number."""
    if isinstance(cell, Numeral):
        return dict.fromkeys(".,", float(cell))
    text = _CURRENCY.sub("", unicodedata.normalize("NFKC", clean(cell, True)).translate(_SIGNS))
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1]}"
    elif text.endswith("-"):
        text = f"-{text[:-1]}"
    values = {}
    for mark, other in (".,", ",."):
        if _PATTERNS[mark].fullmatch(text):
            try:
                values[mark] = float(re.sub(f"[ '{other}]", "", text).replace(mark, "."))
            except ValueError:
                continue
    return values


def plain_numbers(cells: Sequence[str], mark: str) -> Floats | None:
    """The quick way, for cells that are all blank or plain numbers with this decimal mark."""
    if not _PLAIN[mark].fullmatch("".join(cells).replace("inf", "")):
        return None
    if mark == ",":
        cells = [cell.replace(",", ".") for cell in cells]
    try:
        return np.array([cell or "nan" for cell in cells], dtype=np.float64)
    except ValueError:
        return None


class NumberReader:
    """Reads a table's number columns. '1,234' follows the clear cells around it, or is refused."""

    def __init__(self, table: InputTable, columns: Iterable[int], decimal: str | None) -> None:
        self._table = table
        self._columns = list(columns)
        self._decimal = decimal
        self._warned = False

    def read(self, cells: Sequence[str]) -> tuple[Floats, dict[int, str]]:
        """The values, NaN where blank or faulty, and what is wrong with each faulty cell."""
        mark = self._decimal or self._table_mark
        if (mark or self._table.separator != ";") and (
            plain := plain_numbers(cells, mark or ".")
        ) is not None:
            return plain, {}
        options = [readings(cell) for cell in cells]
        own_marks = _clear_marks(options)
        if not self._decimal and own_marks:
            mark = own_marks.pop() if len(own_marks) == 1 else None
            borrowed = False
        else:
            borrowed = not self._decimal
        values = np.full(len(cells), math.nan)
        faults = {}
        for i, (cell, option) in enumerate(zip(cells, options, strict=True)):
            if len(set(option.values())) == 1:
                values[i] = next(iter(option.values()))
            elif option and (mark or (borrowed and "." in cell)):
                values[i] = option[mark or "."]
                if borrowed and (not mark or mark not in cell):
                    self._warn(cell, values[i])
            elif option:
                faults[i] = (
                    f"{quote(cell)} may be {option['.']:g} or {option[',']:g}: "
                    'give the decimal mark with --decimal "." or --decimal ","'
                )
            elif clean(cell):
                faults[i] = f"{quote(clean(cell))} is not a number"
        return values, faults

    @cached_property
    def _table_mark(self) -> str | None:
        """The decimal mark, if the cells that allow just one all agree."""
        table, width = self._table, len(self._table.header)
        rows = max(_EVIDENCE_CELLS // max(len(self._columns), 1), 2)
        sample = (cell for c in self._columns for cell in table.cells[c : rows * width : width])
        marks = _clear_marks(readings(cell) for cell in sample if "." in cell or "," in cell)
        return marks.pop() if len(marks) == 1 else None

    def _warn(self, cell: str, value: float) -> None:
        if not self._warned:
            self._warned = True
            self._table.warn(
                f"numbers such as {quote(cell)} were read as {value:g}. "
                'If that is wrong, give the decimal mark with --decimal "." or --decimal ",".'
            )


def _clear_marks(options: Iterable[dict[str, float]]) -> set[str]:
    return {mark for option in options if len(option) == 1 for mark in option}
