"""When each row of a log failed, and how long its repair took."""

import re
from dataclasses import dataclass
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from georepair._types import Bools, Floats
from georepair.errors import InputError
from georepair.inputs.clock import DAY_SECONDS, is_day_first, parse_moments
from georepair.inputs.logs.headers import says
from georepair.inputs.logs.time_columns import TimeColumns, When, as_written, clock_cells
from georepair.inputs.tables.columns import ColumnRoles
from georepair.inputs.tables.durations import read_durations
from georepair.inputs.tables.numbers import NumberReader
from georepair.inputs.tables.table import quote
from georepair.inputs.tables.units import duration_unit

_ZERO_OFFSET = re.compile(r":\d\d(?:\.\d+)? ?[+-]00(?::?00)?$")
_DATE_AND_CLOCK = re.compile(r"(?i)\d\d?[/.-]\w+[/.-]\d+ \d\d?(?::[0-5]\d){1,2}(?: ?[ap]m)?")
_DAY_AND_MONTH = re.compile(r"(\d{1,2})[/-](\d{1,2})[/-]\d\d")
_FROM_THE_FAILURE = (
    "repairs are timed from the failure to its end. That includes any wait and the drive, so it "
    "overstates a crew's time on site."
)


class Times(NamedTuple):
    """By row. `seconds` measure time between rows, and `clock` is local, or UTC where `is_utc`."""

    seconds: Floats
    clock: Floats
    has_hour: Bools
    is_utc: Bools


@dataclass(frozen=True)
class TimeReader:
    """Reads one table of a log."""

    columns: ColumnRoles
    found: TimeColumns
    when: When
    zone: ZoneInfo | None

    @classmethod
    def of(cls, columns: ColumnRoles, zone: ZoneInfo | None) -> "TimeReader":
        found = TimeColumns(columns)
        if (when := found.failure()) is None:
            raise InputError(
                f"{columns.table.source} does not show when its failures came. Name the column "
                "with --column time=HEADER, and any separate dates with --column date=HEADER. "
                f"Its columns are {columns.listed()}."
            )
        if when.clock is None:
            columns.used["time" if found.has_clock(when) else "date"] = when.column
        else:
            columns.used |= {"date": when.column, "time": when.clock}
        return cls(columns, found, when, zone)

    @property
    def dates(self) -> list[str]:
        return self.columns.table.text(self.when.column)

    def read(self, day_first: bool, when: When | None = None) -> Times:
        when, table = when or self.when, self.columns.table
        cells = table.text(when.column)
        has_hour = np.full(len(cells), self.found.has_clock(when))
        if when.clock is not None:
            cells, has_hour = _joined(cells, clock_cells(table.text(when.clock)), day_first)
        elif (halves := _halves(cells)) is not None:
            cells, has_hour = _joined(*halves, day_first)
        elif has_hour.any() and any(":" in cell for cell in cells):
            has_hour = np.array(
                [":" in cell or cell.replace(".", "").isdecimal() for cell in cells]
            )
        in_utc = any(says(table.header[column], "utc") for column in when if column is not None)
        zone = self.zone if has_hour.any() else None
        moments = parse_moments(cells, day_first, zone, in_utc=in_utc, dates_alone=True)
        seconds = np.where(moments.seconds > 2 * DAY_SECONDS, moments.seconds, np.nan)
        is_utc = np.isnan(moments.local)
        # London's own stamps end in +01:00 all summer, but a server's never do.
        timed = (cell for cell, known in zip(cells, np.isfinite(seconds), strict=True) if known)
        if zone is None and all(map(_ZERO_OFFSET.search, timed)):
            is_utc[:] = True
        clock = np.where(is_utc | np.isnan(seconds), seconds, moments.local)
        return Times(seconds, clock, has_hour, is_utc & has_hour & np.isfinite(seconds))

    def repair_minutes(
        self, failed: Times, day_first: bool, unit: str | None, decimal: str | None
    ) -> Floats:
        """A stated length, or else the time to the end. NaN where a row has neither."""
        columns, nothing = self.columns, np.full(len(self.columns.table), np.nan)
        if columns.is_ignored("repair_minutes") and not columns.is_chosen("end"):
            return nothing
        if columns.is_chosen("repair_minutes") or not columns.is_chosen("end"):
            stated = self._stated_minutes(unit, decimal)
            if stated is not None:
                return stated
        end = self.found.later("end", self.when)
        if end is None or not self.found.has_clock(end) or not failed.has_hour.any():
            return nothing
        columns.used["end"] = end.column
        arrival = self.found.later("arrival", self.when)
        minutes = self._minutes_until(end, failed, day_first)
        if arrival is not None and self.found.has_clock(arrival):
            columns.used["arrival"] = arrival.column
            return minutes - self._minutes_until(arrival, failed, day_first)
        columns.table.note(_FROM_THE_FAILURE)
        return minutes

    def _minutes_until(self, later: When, failed: Times, day_first: bool) -> Floats:
        if self.found.is_clock(later):
            cells = clock_cells(self.columns.table.text(later.column))
            seconds = (parse_moments(cells, day_first).seconds - failed.clock) % DAY_SECONDS
        else:
            then = self.read(day_first, later)
            seconds = np.where(then.has_hour, then.seconds - failed.seconds, np.nan)
        return np.where(failed.has_hour, seconds / 60, np.nan)

    def _stated_minutes(self, unit: str | None, decimal: str | None) -> Floats | None:
        columns, table = self.columns, self.columns.table
        is_chosen = columns.is_chosen("repair_minutes")
        found = [
            column
            for column, header in enumerate(table.header)
            if says(header, "repair")
            and (says(header, "length") or duration_unit(header))
            and not any(says(header, kind) for kind in ("other", "arrival", "end", "start"))
            and column not in columns.used.values()
        ]
        column = columns.find("repair_minutes") if is_chosen else next(iter(found), None)
        if column is None:
            return None
        header = table.header[column]
        lengths = read_durations(NumberReader(table, [column], decimal), table.raw(column))
        for index, fault in lengths.faults.items():
            # Skipping every "1,234" would drop just the long repairs.
            if "--decimal" in fault:
                raise InputError(f"{table.source}, row {table.rows[index]}: {fault}.")
        if not is_chosen and np.isnan(lengths.values).all():
            return None
        unit = unit or duration_unit(header)
        if unit is None and ((len(lengths.bare) and not is_chosen) or lengths.is_two_part.any()):
            table.warn(
                f"{quote(header)} is not used, since it names no unit. If it holds repair times, "
                "add --duration-unit minutes or hours."
            )
            return None
        columns.used["repair_minutes"] = column
        if says(header, "failure"):
            table.note(_FROM_THE_FAILURE)
        return lengths.minutes(unit, lengths.first_part(unit))


def order_of_dates(readers: list[TimeReader]) -> bool:
    """Whether the day comes first, judged over all of a log's tables together."""
    dates = sorted({cell for reader in readers for cell in reader.dates})
    if (shown := is_day_first(dates)) is not None:
        return shown
    matches = filter(None, map(_DAY_AND_MONTH.match, dates))
    example = next((match.string for match in matches if int(match[1]) != int(match[2])), None)
    if example is None:
        return False
    # With no day past the 12th, the wrong order scatters a few days over a whole year.
    seconds = [parse_moments(dates, first, dates_alone=True).seconds for first in (False, True)]
    day_first = bool(np.nanstd(seconds[1]) < np.nanstd(seconds[0]))
    readers[0].columns.table.warn(
        f"dates such as {quote(example)} are read with the {'day' if day_first else 'month'} "
        "first, which makes the log shorter. If that is wrong, write them as 2024-12-31."
    )
    return day_first


def _halves(cells: list[str]) -> tuple[list[str], list[str]] | None:
    """Stamps such as 7/13/2024 3:30 PM as dates and clocks, of which far fewer need parsing."""
    dates, clocks = [], []
    for cell in cells:
        if cell and not _DATE_AND_CLOCK.fullmatch(cell):
            return None
        date, _, clock = cell.partition(" ")
        dates.append(date)
        clocks.append(clock)
    return dates, clocks


def _joined(dates: list[str], clocks: list[str], day_first: bool) -> tuple[list[str], Bools]:
    """Dates and times of day as stamps. A row whose time cannot be read keeps its date."""
    days = as_written(parse_moments(dates, day_first, dates_alone=True)) // DAY_SECONDS
    times = parse_moments(clocks, day_first)
    has_hour = as_written(times) <= 2 * DAY_SECONDS
    seconds = days * DAY_SECONDS + np.where(has_hour, as_written(times), 0)
    stamps = np.nan_to_num(seconds).astype("datetime64[s]").astype(str)
    suffixes = np.where(has_hour & np.isnan(times.local), "Z", "")
    return np.where(np.isnan(days), "", np.char.add(stamps, suffixes)).tolist(), has_hour
