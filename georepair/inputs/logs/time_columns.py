"""Which of a log's columns tell when a failure came, when the crew did, and when it was over."""

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from georepair._types import Floats
from georepair.errors import InputError
from georepair.inputs.clock import DAY_SECONDS, Moments, parse_moments
from georepair.inputs.logs.headers import is_plain_moment, says
from georepair.inputs.tables.columns import ColumnRoles
from georepair.inputs.tables.table import InputTable, quote, quote_some
from georepair.inputs.tables.units import duration_unit

Form = Literal["stamp", "date", "clock"]
_SAMPLE = 60
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
_MILITARY = re.compile(r"(\d{1,2})([0-5]\d)")
_TYPED_CLOCK = re.compile(r"(?i)(\d{1,2}) ?[h.] ?([0-5]\d)")
# Spreadsheets and databases hang a time of day on one of these dates.
_NO_DATE = re.compile(r"^(?:1899-12-3[01]|1900-01-01|1970-01-01)[ T]")
_EVENTS = ("other", "arrival", "end", "failure", "start", "moment")


class When(NamedTuple):
    """The column of stamps or of dates, and beside dates any column of times of day."""

    column: int
    clock: int | None = None


class TimeColumns:
    def __init__(self, columns: ColumnRoles) -> None:
        self._columns, self._table = columns, columns.table
        roles = ("date", "time", "arrival", "end")
        chosen = {columns.find(role): role for role in roles if columns.is_chosen(role)}
        self._events: dict[int, str] = {}
        self._forms: dict[int, Form] = {}
        for column, header in enumerate(self._table.header):
            event = next((kind for kind in _EVENTS if says(header, kind)), "")
            is_length = says(header, "repair") and event in ("", "moment")
            if column in chosen or not is_length:
                if form := _form(self._table, column, column in chosen):
                    self._events[column], self._forms[column] = event, form
                elif column in chosen:
                    raise InputError(
                        f"{self._table.source}: the column {quote(header)} holds no dates or "
                        f"times, but {quote_some(_sample(self._table, column), 3) or 'blanks'}. "
                        f"Name another with --column {chosen[column]}=HEADER."
                    )

    def failure(self) -> When | None:
        """The user's choice, or else the columns whose headers fit best."""
        date, time = (self._chosen(role) for role in ("date", "time"))
        if date is not None:
            return self._dated(date) if time is None else When(date, time)
        if time is not None:
            return self._around(time)
        dated = [column for column, form in self._forms.items() if form != "clock"]
        plain = [column for column in dated if is_plain_moment(self._table.header[column])]
        named = [column for column in dated if self._events[column] in ("failure", "start")]
        if likely := self._most_exact(plain + named):
            return self._dated(self._earliest([c for c in likely if c in plain] or likely))
        for event in ("moment", ""):
            if found := self._most_exact([c for c in dated if self._events[c] == event]):
                return self._dated(self._only(found))
        return None

    def later(self, role: str, failure: When) -> When | None:
        """The "arrival" or the "end". Its column may hold times of day alone."""
        if (column := self._chosen(role)) is not None:
            return self._around(column, besides=failure.column)
        if self._columns.is_ignored(role):
            return None
        found = [c for c in self._forms if self._events[c] == role and c not in failure]
        if dated := [column for column in found if self._forms[column] != "clock"]:
            return self._dated(self._earliest(self._most_exact(dated)))
        return When(found[0]) if found else None

    def has_clock(self, when: When) -> bool:
        return when.clock is not None or self._forms[when.column] != "date"

    def is_clock(self, when: When) -> bool:
        return self._forms[when.column] == "clock"

    def _chosen(self, role: str) -> int | None:
        return self._columns.find(role) if self._columns.is_chosen(role) else None

    def _most_exact(self, found: list[int]) -> list[int]:
        return [column for column in found if self.has_clock(self._dated(column))] or found

    def _earliest(self, found: list[int]) -> int:
        """Of several times of one event, the later ones are its paperwork."""
        local = [column for column in found if not says(self._table.header[column], "utc")]
        return min(local or found, key=lambda column: _typical(self._table, column))

    def _only(self, found: list[int]) -> int:
        if len(found) > 1:
            headers = [self._table.header[column] for column in found]
            raise InputError(
                f"{self._table.source}: the columns {quote_some(headers)} could each be the time "
                f"of the failure. Choose one, as in --column time={quote(headers[0])}."
            )
        return found[0]

    def _dated(self, column: int) -> When:
        if self._forms[column] != "date" or self._columns.is_ignored("time"):
            return When(column)
        return When(column, self._partner(column, "clock"))

    def _around(self, column: int, besides: int | None = None) -> When:
        if self._forms[column] != "clock":
            return self._dated(column)
        date = self._partner(column, "date")
        if date is None and besides is None:
            raise InputError(
                f"{self._table.source}: {quote(self._table.header[column])} holds times of day "
                "with no date. Name the dates with --column date=HEADER."
            )
        return When(column) if date is None or date == besides else When(date, column)

    def _partner(self, column: int, form: Form) -> int | None:
        """The nearest column of this form that speaks of the same event."""
        beginnings = {"failure", "start", "moment", ""}
        own = self._events[column]
        kin = beginnings if own in beginnings else {own}
        found = [c for c in self._forms if self._forms[c] == form and self._events[c] in kin]
        # A time of day under a header that names nothing is more likely a length of time.
        found = [c for c in found if self._events[c] or c == column + 1]
        return min(
            found, key=lambda c: (self._events[c] != own, abs(c - column - 0.1)), default=None
        )


def as_written(moments: Moments) -> Floats:
    return np.where(np.isnan(moments.local), moments.seconds, moments.local)


def clock_cells(cells: Sequence[str]) -> list[str]:
    """Times of day as h:mm, also from 1559, 15h59, a whole hour or a spreadsheet's fraction."""
    distinct = set(cells)
    numbers = {c: float(c.replace(",", ".")) for c in distinct if _NUMBER.fullmatch(c)}
    largest = max(numbers.values(), default=0)

    def written(cell: str) -> str:
        if cell in numbers and largest <= 1:
            minutes = round(1440 * numbers[cell])
            return f"{minutes // 60}:{minutes % 60:02}"
        if cell.isdecimal() and largest <= 24:
            return f"{cell}:00"
        typed = _MILITARY.fullmatch(cell.zfill(4)) if cell.isdecimal() else None
        if match := typed or _TYPED_CLOCK.fullmatch(cell):
            return f"{match[1]}:{match[2]}"
        return _NO_DATE.sub("", cell)

    plain = {cell: written(cell) for cell in distinct}
    return [plain[cell] for cell in cells]


def _sample(table: InputTable, column: int) -> list[str]:
    cells = [cell for cell in table.raw(column) if cell.strip()]
    return [cell.strip() for cell in cells[:: len(cells) // _SAMPLE + 1]]


def _typical(table: InputTable, column: int) -> float:
    """The median of the same rows for each column, whichever way its dates are written."""
    cells = [cell.strip() for cell in table.raw(column)[:: len(table) // _SAMPLE + 1]]
    seconds = parse_moments(cells, day_first=False, dates_alone=True).seconds
    return float(np.nanmedian(seconds)) if np.isfinite(seconds).any() else np.inf


def _form(table: InputTable, column: int, is_chosen: bool) -> Form | None:
    """What the column holds. Bare numbers are times only under a header that says so."""
    header, cells = table.header[column], _sample(table, column)
    is_numeric = 2 * sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) > len(cells)
    is_event = any(says(header, kind) for kind in ("moment", "start", "arrival", "end"))
    if not cells or (is_numeric and not is_chosen and not is_event):
        return None
    cells = [_NO_DATE.sub("", cell) for cell in cells if len(cell) < 50]
    moments = parse_moments(cells, day_first=False, dates_alone=True)
    dated = moments.seconds[np.abs(moments.seconds) > 2 * DAY_SECONDS]
    if 2 * len(dated) > len(cells):
        return "stamp" if np.nansum(as_written(moments) % DAY_SECONDS) else "date"
    is_clock = says(header, "clock") and duration_unit(header) in (None, "hours")
    if is_numeric and not is_chosen and not is_clock:
        return None
    clocks = parse_moments(clock_cells(cells), day_first=False).seconds
    return "clock" if 2 * np.sum(clocks <= 2 * DAY_SECONDS) > len(cells) else None
