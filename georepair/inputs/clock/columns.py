"""Which of a table's columns hold dates and times, and which of those belong together."""

import re
from collections.abc import Sequence
from functools import cache

import numpy as np

from georepair._types import Floats
from georepair.errors import InputError
from georepair.inputs.clock.stamps import CLOCK, DAYS, read_stamps
from georepair.inputs.tables.columns import ColumnRoles, sample
from georepair.inputs.tables.table import quote, quote_some
from georepair.inputs.tables.units import duration_unit
from georepair.inputs.words import fold, header_words
from georepair.inputs.words.logs import event_of, is_placeholder, log_words, says

NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
_BEGINNINGS = {"failure", "start", "moment", ""}
When = tuple[int | None, int | None]
"""The column of the date and that of the time of day, which may be one."""


class TimeColumns:
    """`whens` has each column of times with its other half. `events` are those to read, by role."""

    def __init__(self, columns: ColumnRoles, roles: Sequence[str] = ()) -> None:
        self.columns, self.table, self._read = columns, columns.table, cache(self._read_column)
        self.events: dict[str, When] = {}
        chosen = {columns.chosen(role): role for role in roles}
        self._own = [self._holds(c, c in chosen) for c in range(len(self.table.header))]
        self.whens = {c: self._whole(c) for c, own in enumerate(self._own) if c in own}
        for column in (c for c in chosen if c is not None and c not in self.whens):
            raise InputError(
                f"{self.table.source}: the column {quote(self.table.header[column])} holds no "
                f"dates or times, but {quote_some(sample(self.table, column), 3) or 'blanks'}. "
                f"Name another with --column {chosen[column]}=HEADER."
            )

    def use(self, role: str, when: When) -> None:
        # A date that another event has taken does not show when this one passed midnight.
        taken = () if when[0] == when[1] else self.columns.used.values()
        date, clock = (None if column in taken else column for column in when)
        roles = {date: "date" if role == "time" else f"{role} date", clock: role}
        self.columns.used |= {name: column for column, name in roles.items() if column is not None}
        self.events[role] = date, clock

    def stamps(self, when: When) -> Floats:
        """As `read_stamps`. A time of day with no date is on day 0."""
        date, clock = when
        stamps = self._read(date if clock is None else clock).copy()
        stamps[DAYS] = 0 * stamps[CLOCK] if date is None else self._read(date)[DAYS]
        stamps[CLOCK] *= np.nan if clock is None else 1
        return stamps

    def _read_column(self, column: int) -> Floats:
        table, timed = self.table, [c for _, c in self._own if c is not None]
        cells = table.raw(column) if self._own[column][0] == column else _clocks(table.text(column))
        stamps = read_stamps(cells, table.serial_1970)
        # A column of AM and PM goes with the nearest clock, but beside 24 hours it names shifts.
        is_short = not (stamps[CLOCK] >= 13 * 3600).any()
        for own, header in enumerate(table.header if is_short else ()):
            marks = {fold(cell) for cell in sample(table, own)}
            is_marks = "ampm" in fold(header) or set() < marks <= log_words("clock", "meridian")
            if is_marks and min(timed, key=lambda c: abs(c - own + 0.1), default=-1) == column:
                marked = list(map("".join, zip(cells, table.text(own), strict=True)))
                return read_stamps(marked, table.serial_1970)
        return stamps

    def _holds(self, column: int, is_chosen: bool) -> When:
        header = self.table.header[column]
        cells = [cell for cell in sample(self.table, column) if not is_placeholder(cell)]
        is_numeric = 2 * sum(bool(NUMBER.fullmatch(cell)) for cell in cells) > len(cells)
        # Any number may look like a time, so nearly all must.
        enough = len(cells) * (0.9 if is_numeric else 0.3)
        stamps = read_stamps(cells, self.table.serial_1970)
        if (is_dated := np.isfinite(stamps[DAYS]).any(axis=0)).sum() > enough:
            return column, column if np.nansum(stamps[CLOCK, is_dated]) else None
        is_named = is_chosen or (says(header, "clock") and duration_unit(header) in (None, "hours"))
        is_clock = np.isfinite(read_stamps(_clocks(cells), 0)[CLOCK]).sum() > enough
        return None, column if is_clock and (is_named or not is_numeric) else None

    def _whole(self, column: int) -> When:
        """With the column that has the other half of its event: by its words, then by its place."""
        (date, clock), headers = self._own[column], self.table.header
        if date == clock or (clock is None and self.columns.is_ignored("time")):
            return date, clock
        event, words = event_of(headers[column]), set(header_words(headers[column]))
        beside, ranks = column + (1 if clock is None else -1), {}
        for c, header in enumerate(headers):
            is_kin = event_of(header) == event or {event, event_of(header)} <= _BEGINNINGS
            # A time of day under a header that names nothing is more likely a length of time.
            is_named = c == beside or (event_of(header) and not says(header, "repair"))
            if is_kin and is_named and self._own[c] == ((None, c) if clock is None else (c, None)):
                ranks[c] = -len(words.intersection(header_words(header))), abs(c - beside)
        other = min(ranks, key=ranks.__getitem__, default=None)
        return (date, other) if clock is None else (other, clock)


def _clocks(cells: Sequence[str]) -> list[str]:
    """Times of day as h:mm, also from 1559, 155900, 15.59, 15.75 hours or a part of a day."""
    plain = {
        c: c if ":" in c else re.sub(r"(?<=\d)\.(?=\d\d)", ":", c, count=2) for c in set(cells)
    }
    numbers = {cell: float(cell.replace(",", ".")) for cell in plain if NUMBER.fullmatch(cell)}
    large = np.quantile([*numbers.values()] or [0], 0.9, method="nearest")
    is_part = large <= 1 and not all(map(str.isdecimal, numbers))
    is_decimal = any(re.search(r"\D([6-9]|\d{3})", cell) for cell in numbers)
    is_decimal |= is_part or all(re.fullmatch(r"\d+(\D5)?", cell) for cell in numbers)
    for cell, number in numbers.items():
        plain[cell] = f"{number:.2f}".replace(".", ":")
        if large >= 25:
            plain[cell] = ":".join(re.findall("..", cell.zfill(4 if large <= 2400 else 6)))
        elif is_decimal:
            plain[cell] = "{}:{}".format(*divmod(round(number * (1440 if is_part else 60)), 60))
    return [plain[cell] for cell in cells]
