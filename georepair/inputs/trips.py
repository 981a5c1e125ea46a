"""Observed trips, for calibration. Junk rows are counted and skipped."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from georepair._types import Bools, Floats
from georepair.errors import InputError
from georepair.inputs import limits
from georepair.inputs.clock import is_day_first, parse_moments
from georepair.inputs.geography.positions import Positions, from_columns, from_pairs, to_wgs84
from georepair.inputs.geography.systems import System, parse_system
from georepair.inputs.sites.coordinates import warn_of_china
from georepair.inputs.tables import units
from georepair.inputs.tables.columns import ColumnRoles, check_overrides, header_test
from georepair.inputs.tables.durations import read_durations, two_part_refusal
from georepair.inputs.tables.headers import TRIP_ROLES, HeaderFit, fit
from georepair.inputs.tables.numbers import NumberReader, check_decimal
from georepair.inputs.tables.sources import read_table
from georepair.inputs.tables.table import InputTable, Reading, quote


@dataclass(frozen=True, eq=False, repr=False)
class Trips:
    """The usable trips of a log, in WGS84.

    Unless `unit_known`, `minutes` holds the file's own numbers. `hour` is the local time of day
    at the start, from 0 to 24: None if the file does not give it, NaN where one row does not.
    `skipped` counts the other rows by reason.
    """

    from_lon: Floats
    from_lat: Floats
    to_lon: Floats
    to_lat: Floats
    minutes: Floats
    hour: Floats | None
    unit_known: bool
    skipped: dict[str, int]
    source: str
    sha256: str | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.minutes)

    def __repr__(self) -> str:
        return f"<Trips: {len(self):,} from {self.source}>"


def read_trips(
    source: Any,
    *,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    crs: Any = None,
    decimal: str | None = None,
    duration_unit: str | None = None,
) -> Trips:
    """Read trips that each have two positions, and a duration or two timestamps."""
    overrides, decimal = check_overrides(columns, TRIP_ROLES), check_decimal(decimal)
    system, unit = (
        None if crs is None else parse_system(crs),
        units.check_duration_unit(duration_unit),
    )
    reading = Reading(header_test(TRIP_ROLES, overrides), limits.MAX_ROWS, encoding, sheet)
    table = read_table(source, reading)
    found = ColumnRoles(table, overrides)
    start, end = (_read_end(found, side, system, decimal) for side in ("from", "to"))
    if system is None:
        warn_of_china(table, start, " ".join(map(found.header, found.used)))
    minutes, unit_known = _read_minutes(found, unit, decimal)
    hour = _read_hour(found, decimal)
    usable, skipped = _sift(start, end, minutes)
    if not usable.any():
        reasons = ", ".join(f"{number:,} with {reason}" for reason, number in skipped.items())
        first_fault = next(iter((end.faults | start.faults).values()), None)
        example = f" For example, {first_fault[0]}. {first_fault[1]}" if first_fault else ""
        raise InputError(f"{table.source} has no usable trip: {reasons}.{example}".rstrip())
    found.report()
    return Trips(
        from_lon=start.x[usable],
        from_lat=start.y[usable],
        to_lon=end.x[usable],
        to_lat=end.y[usable],
        minutes=minutes[usable],
        hour=None if hour is None else hour[usable],
        unit_known=unit_known,
        skipped=skipped,
        source=table.source,
        sha256=table.sha256,
        notes=tuple(dict.fromkeys(table.notes)),
        warnings=tuple(dict.fromkeys(table.warnings)),
    )


def _read_end(
    columns: ColumnRoles, side: str, system: System | None, decimal: str | None
) -> Positions:
    table = columns.table
    projected = system is not None and system.is_projected
    if not columns.is_chosen(f"{side}_point"):
        x, y = columns.use(f"{side}_lon"), columns.use(f"{side}_lat")
        if x is not None and y is not None:
            numbers = NumberReader(table, (x, y), decimal) if projected else None
            return to_wgs84(table, from_columns(table, x, y, numbers), system)
    if (point := columns.use(f"{side}_point")) is not None:
        return to_wgs84(table, from_pairs(table, point, projected), system)
    raise InputError(
        f"{table.source} does not show where its trips {'start' if side == 'from' else 'end'}. "
        f"Name the columns with --column {side}_lon=HEADER --column {side}_lat=HEADER. "
        f"Its columns are {columns.listed()}."
    )


def _read_minutes(
    columns: ColumnRoles, unit: str | None, decimal: str | None
) -> tuple[Floats, bool]:
    """Each trip's duration, and whether it is known to be in minutes."""
    table = columns.table
    start, end = (
        columns.find(role, lambda c: _holds_moments(table, c)) for role in ("start", "end")
    )
    duration = columns.find("duration", lambda column: not _holds_moments(table, column, True))
    if duration is not None:
        unit = unit or units.duration_unit(table.header[duration])
    # Two timestamps need no unit, but a stated duration is usually the finer figure.
    prefers_duration = duration is not None and (
        columns.is_chosen("duration") or (unit and not columns.is_chosen("end"))
    )
    if start is not None and end is not None and not prefers_duration:
        columns.used |= {"start": start, "end": end}
        return _minutes_between(table.text(start), table.text(end)), True
    if duration is None:
        raise InputError(
            f"{table.source} does not show how long its trips took. Name a column with --column "
            "duration=HEADER, or two with --column start=HEADER --column end=HEADER. "
            f"Its columns are {columns.listed()}."
        )
    columns.used["duration"] = duration
    return _read_durations(columns, duration, unit, decimal)


def _read_durations(
    columns: ColumnRoles, column: int, unit: str | None, decimal: str | None
) -> tuple[Floats, bool]:
    table, cells = columns.table, columns.table.raw(column)
    times = read_durations(NumberReader(table, columns.used.values(), decimal), cells)
    _refuse_open_decimals(table, times.faults)
    if unit is None and times.is_two_part.any() and not np.any(times.values[times.is_spelt] > 0):
        raise two_part_refusal(table, cells[int(np.argmax(times.is_two_part))])
    minutes = times.minutes(unit, times.first_part(unit))
    if unit is not None:
        return minutes, True
    # Without a unit, bare numbers and durations cannot be compared, so the fewer are junk.
    is_timed = times.is_spelt | times.is_two_part
    is_known = bool(is_timed.sum() > len(times.bare))
    return np.where(is_timed == is_known, minutes, math.nan), is_known


def _read_numbers(columns: ColumnRoles, column: int, decimal: str | None) -> Floats:
    table = columns.table
    values, faults = NumberReader(table, columns.used.values(), decimal).read(table.raw(column))
    _refuse_open_decimals(table, faults)
    return values


def _refuse_open_decimals(table: InputTable, faults: dict[int, str]) -> None:
    for index, fault in faults.items():
        # Skipping every "1,234" would drop just the long trips.
        if "--decimal" in fault:
            raise InputError(f"{table.source}, row {table.rows[index]}: {fault}.")


def _minutes_between(starts: list[str], ends: list[str]) -> Floats:
    shown = is_day_first([*starts, *ends])
    spans = []
    for day_first in (False, True) if shown is None and _has_slashes(starts) else (bool(shown),):
        start, end = parse_moments(starts, day_first), parse_moments(ends, day_first)
        seconds = end.seconds - start.seconds
        if not (start.has_dates and end.has_dates):
            # A clock that went back by most of a day passed midnight.
            seconds = (seconds + 43_200) % 86_400 - 43_200
        spans.append(seconds / 60)
    # The order of day and month matters only over midnight, where the wrong one gives a month.
    return (
        np.fmin.reduce([np.where(span > 0, span, math.inf) for span in spans], 0)
        if len(spans) > 1
        else spans[0]
    )


def _has_slashes(cells: list[str]) -> bool:
    return any(not cell[:4].isdecimal() and ("/" in cell or "-" in cell) for cell in cells)


def _holds_moments(table: InputTable, column: int, with_dates: bool = False) -> bool:
    sample = [cell.strip() for cell in table.raw(column)[:50] if cell.strip()] or [""]
    moments = parse_moments(sample, day_first=False)
    return bool(np.isfinite(moments.seconds).mean() > 0.5) and moments.has_dates >= with_dates


def _read_hour(columns: ColumnRoles, decimal: str | None) -> Floats | None:
    table = columns.table
    if (column := columns.use("hour")) is not None:
        hour = _read_numbers(columns, column, decimal)
        if np.isnan(hour).all():
            hour = parse_moments(table.text(column), day_first=False).hour
        hour[(hour < 0) | (hour > 24)] = math.nan
        hour %= 24
    else:
        column = columns.find("start", lambda c: _holds_moments(table, c))
        if column is None:
            timed = (
                c for c, name in enumerate(table.header) if fit(name, "moment") == HeaderFit.SURE
            )
            spare = (c for c in timed if c not in columns.used.values())
            column = next((c for c in spare if _holds_moments(table, c)), None)
        if column is None:
            return None
        columns.used["start"] = column
        hour = parse_moments(table.text(column), day_first=False).hour
    if np.isnan(hour).all():
        table.note(
            f"{quote(table.header[column])} gives no local time of day (UTC is not taken for it). "
            "To fit by hour, add a column named hour."
        )
        return None
    return hour


def _sift(start: Positions, end: Positions, minutes: Floats) -> tuple[Bools, dict[str, int]]:
    """The usable rows, and how many others fail each test first."""
    tests = {
        "no usable duration": np.isfinite(minutes),
        "a duration of zero or less": minutes > 0,
        "a missing or impossible position": start.given & end.given,
    }
    usable = np.ones(len(minutes), dtype=bool)
    skipped = {}
    for reason, passes in tests.items():
        if failed := int((usable & ~passes).sum()):
            skipped[reason] = failed
        usable &= passes
    return usable, skipped
