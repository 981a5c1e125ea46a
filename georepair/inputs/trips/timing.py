"""When a log's trips started, and how long they took."""

import math
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from georepair._types import Bools, Floats
from georepair.errors import InputError
from georepair.inputs.clock import DAY_SECONDS, Moments, is_day_first, parse_moments
from georepair.inputs.tables.columns import ColumnRoles
from georepair.inputs.tables.durations import read_durations, two_part_refusal
from georepair.inputs.tables.headers import HeaderFit, fit
from georepair.inputs.tables.numbers import NumberReader
from georepair.inputs.tables.table import InputTable, quote
from georepair.inputs.tables.units import duration_unit
from georepair.inputs.words import header_words


class Timing(NamedTuple):
    """As in `Trips`."""

    minutes: Floats
    is_bare: Bools
    hour: Floats
    day: Floats


class _MomentColumns:
    """Reads a table's columns of moments, each once for each order of day and month."""

    def __init__(self, table: InputTable, zone: ZoneInfo | None) -> None:
        self.table, self.zone = table, zone
        self._read: dict[tuple[int, bool, bool], Moments] = {}

    def holds_moments(self, column: int, with_dates: bool = False, dates: bool = False) -> bool:
        sample = [cell.strip() for cell in self.table.raw(column)[:50] if cell.strip()] or [""]
        moments = parse_moments(sample, day_first=False, dates_alone=dates)
        return bool(np.isfinite(moments.seconds).mean() > 0.5) and moments.has_dates >= with_dates

    def orders(self, *columns: int) -> tuple[bool, ...]:
        """Whether the day may come first. Both, where no date shows it."""
        cells = [cell for column in columns for cell in self.table.raw(column)]
        cells = [cell.strip() for cell in cells if not cell[:4].isdecimal()]
        shown = is_day_first(cells)
        is_open = shown is None and any(
            cell[:1].isdecimal() and {*"/-"} & {*cell} for cell in cells
        )
        return (False, True) if is_open else (bool(shown),)

    def read(self, column: int, day_first: bool, dates: bool = False) -> Moments:
        if (key := (column, day_first, dates)) not in self._read:
            in_utc = not {"utc", "gmt"}.isdisjoint(header_words(self.table.header[column]))
            cells = self.table.text(column)
            self._read[key] = parse_moments(
                cells, day_first, self.zone, in_utc=in_utc, dates_alone=dates
            )
        return self._read[key]


def read_timing(
    columns: ColumnRoles,
    unit: str | None,
    decimal: str | None,
    zone: ZoneInfo | None,
    traced: Floats | None,
) -> Timing:
    """`traced` are the minutes that GPS traces imply, for a log that states none."""
    clock = _MomentColumns(columns.table, zone)
    minutes, is_bare = _read_minutes(columns, clock, unit, decimal, traced)
    return Timing(minutes, is_bare, *_read_start(columns, clock, decimal))


def _read_minutes(
    columns: ColumnRoles,
    clock: _MomentColumns,
    unit: str | None,
    decimal: str | None,
    traced: Floats | None,
) -> tuple[Floats, Bools]:
    table = columns.table
    none_bare = np.zeros(len(table), dtype=bool)
    start, end = (columns.find(role, clock.holds_moments) for role in ("start", "end"))
    duration = columns.find("duration", lambda column: not clock.holds_moments(column, True))
    if duration is not None:
        unit = unit or duration_unit(table.header[duration])
    # Two timestamps need no unit, but a stated duration is usually the finer figure.
    prefers_duration = duration is not None and (
        columns.is_chosen("duration") or (unit and not columns.is_chosen("end"))
    )
    if start is not None and end is not None and not prefers_duration:
        columns.used |= {"start": start, "end": end}
        return _minutes_between(clock, start, end), none_bare
    if duration is not None:
        columns.used["duration"] = duration
        return _read_durations(columns, duration, unit, decimal)
    if traced is not None:
        table.note("a trace is taken to have a fix every 15 s. A duration column overrides that.")
        return traced, none_bare
    raise InputError(
        f"{table.source} does not show how long its trips took. Name a column with --column "
        "duration=HEADER, or two with --column start=HEADER --column end=HEADER. "
        f"Its columns are {columns.listed()}."
    )


def _read_durations(
    columns: ColumnRoles, column: int, unit: str | None, decimal: str | None
) -> tuple[Floats, Bools]:
    table, cells = columns.table, columns.table.raw(column)
    times = read_durations(NumberReader(table, columns.used.values(), decimal), cells)
    for index, fault in times.faults.items():
        # Skipping every "1,234" would drop just the long trips.
        if "--decimal" in fault:
            raise InputError(f"{table.source}, row {table.rows[index]}: {fault}.")
    if unit is None and times.is_two_part.any() and not np.any(times.values[times.is_spelt] > 0):
        raise two_part_refusal(table, cells[int(np.argmax(times.is_two_part))])
    minutes = times.minutes(unit, times.first_part(unit))
    if unit is not None:
        return minutes, np.zeros(len(cells), dtype=bool)
    # Without a unit, bare numbers and durations cannot be compared, so the fewer are junk.
    is_timed = times.is_spelt | times.is_two_part
    is_known = bool(is_timed.sum() > len(times.bare))
    return np.where(is_timed == is_known, minutes, math.nan), np.full(len(cells), not is_known)


def _minutes_between(clock: _MomentColumns, first: int, last: int) -> Floats:
    spans = []
    for day_first in clock.orders(first, last):
        start, end = clock.read(first, day_first), clock.read(last, day_first)
        seconds = end.seconds - start.seconds
        if not (start.has_dates and end.has_dates):
            # A clock that went back by most of a day passed midnight.
            seconds = np.where(np.isnan(end.local - start.local), seconds, end.local - start.local)
            seconds = (seconds + DAY_SECONDS / 2) % DAY_SECONDS - DAY_SECONDS / 2
        spans.append(seconds / 60)
    if len(spans) == 1:
        return spans[0]
    # The order of day and month matters only over midnight, where the wrong one gives a month.
    return np.fmin.reduce([np.where(span > 0, span, math.inf) for span in spans], 0)


def _read_start(
    columns: ColumnRoles, clock: _MomentColumns, decimal: str | None
) -> tuple[Floats, Floats]:
    """The local hour, and the day."""
    table = columns.table
    hour, day = np.full((2, len(table)), np.nan)
    in_utc = None
    if (column := _start_column(columns, clock)) is not None:
        columns.used["start"] = column
        moments = clock.read(column, clock.orders(column)[0])
        hour, day = moments.hour, _days(clock, column, dates=False)
        in_utc = column if (np.isfinite(moments.seconds) & np.isnan(hour)).any() else None
    if (column := columns.use("hour")) is not None:
        hour = NumberReader(table, columns.used.values(), decimal).read(table.raw(column))[0]
        if np.isnan(hour).all():
            hour = clock.read(column, day_first=False).hour
        hour = np.where((hour >= 0) & (hour <= 24), hour % 24, np.nan)
    elif in_utc is not None:
        table.warn(
            f"{quote(table.header[in_utc])} is in UTC or Unix time, so its trips have no hour of "
            "the day. Name the city's time zone, as in --timezone Europe/Lisbon."
        )
    if np.isnan(day).all():
        column = columns.use("day", lambda c: clock.holds_moments(c, with_dates=True, dates=True))
        day = day if column is None else _days(clock, column, dates=True)
    return hour, day


def _start_column(columns: ColumnRoles, clock: _MomentColumns) -> int | None:
    column = columns.find("start", clock.holds_moments)
    if column is not None or columns.is_ignored("start"):
        return column
    headers = enumerate(columns.table.header)
    timed = (column for column, name in headers if fit(name, "moment") == HeaderFit.SURE)
    spare = (column for column in timed if column not in columns.used.values())
    return next(filter(clock.holds_moments, spare), None)


def _days(clock: _MomentColumns, column: int, dates: bool) -> Floats:
    day_first, *other = clock.orders(column)
    local = clock.read(column, day_first, dates).local
    if other:
        clock.table.warn(
            f"no date in {quote(clock.table.header[column])} shows whether the day or the month "
            "comes first, so days are not told apart. Write dates as 2024-03-05."
        )
    return np.where((np.abs(local) > 2 * DAY_SECONDS) & (not other), local // DAY_SECONDS, np.nan)
