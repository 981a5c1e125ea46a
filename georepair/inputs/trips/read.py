"""Read a log of trips, from one table or many. Junk rows stay, each with its reason."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from georepair._text import count
from georepair._types import Bools, Floats, Ints
from georepair.errors import InputError
from georepair.inputs import limits
from georepair.inputs.clock.columns import TimeColumns
from georepair.inputs.clock.moments import Events, read_events
from georepair.inputs.geography.systems import System, parse_system
from georepair.inputs.tables.columns import ColumnRoles, check_overrides, header_test
from georepair.inputs.tables.headers import TRIP_ROLES
from georepair.inputs.tables.numbers import check_decimal
from georepair.inputs.tables.sources import read_tables
from georepair.inputs.tables.table import InputTable, Reading
from georepair.inputs.tables.units import check_duration_unit
from georepair.inputs.trips.timing import read_timing, trip_events
from georepair.inputs.trips.ways import read_ways
from georepair.options.groups import LogOptions


class TripFile(NamedTuple):
    name: str
    sha256: str | None
    rows: int


@dataclass(frozen=True, eq=False, repr=False)
class Trips:
    """Every row of a log, in WGS84. `skipped` holds the reason why a row is junk, or "".

    Where `is_bare`, `minutes` holds the file's own number, of no known unit. `odometer` is always
    in the file's own unit. `hour` is the local time of day at the start, from 0 to 24, and `day`
    counts from 1970. Any figure is NaN where the row does not give it.
    """

    starts: Floats  # rows of lon, lat
    ends: Floats
    minutes: Floats
    is_bare: Bools
    odometer: Floats
    hour: Floats
    day: Floats
    skipped: NDArray[np.object_]
    files: tuple[TripFile, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.minutes)

    def __repr__(self) -> str:
        return f"<Trips: {len(self):,} from {self.source}>"

    @property
    def source(self) -> str:
        return _name_of([file.name for file in self.files])

    @property
    def file(self) -> Ints:
        """Of each row."""
        return np.repeat(np.arange(len(self.files)), [file.rows for file in self.files])

    def skip(self, rows: Ints, reason: str) -> None:
        """A row keeps the first reason that it is given."""
        self.skipped[rows[self.skipped[rows] == ""]] = reason

    @property
    def skipped_by_reason(self) -> dict[str, int]:
        reasons, rows = np.unique(self.skipped[self.skipped != ""], return_counts=True)
        return {reasons[index]: int(rows[index]) for index in np.argsort(-rows, kind="stable")}


def read_trips(
    source: Any,
    *,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    crs: Any = None,
    decimal: str | None = None,
    duration_unit: str | None = None,
    timezone: str | None = None,
    date_order: str | None = None,
) -> Trips:
    """Read trips that each have two positions or a trace, and a duration or two timestamps."""
    overrides, decimal = check_overrides(columns, TRIP_ROLES), check_decimal(decimal)
    system, unit = None if crs is None else parse_system(crs), check_duration_unit(duration_unit)
    reading = Reading(header_test(TRIP_ROLES, overrides), limits.MAX_ROWS, encoding, sheet)
    tables = read_tables(source, reading)
    found = [trip_events(ColumnRoles(table, overrides)) for table in tables]
    events, question = read_events(found, LogOptions(timezone=timezone, date_order=date_order))
    parts = [_read_part(*own, system, unit, decimal) for own in zip(found, events, strict=True)]
    if question:
        tables[0].warn(f"days are not told apart, as the day or the month may be first: {question}")
        for part in parts:
            part.columns["day"][:] = np.nan
    trips = Trips(
        **{
            name: np.concatenate([part.columns[name] for part in parts])
            for name in parts[0].columns
        },
        files=tuple(TripFile(table.source, table.sha256, len(table)) for table in tables),
        notes=_said_once(tables, [table.notes for table in tables]),
        warnings=_said_once(tables, [table.warnings for table in tables]),
    )
    if (trips.skipped != "").all():
        reasons = ", ".join(f"{rows:,} with {why}" for why, rows in trips.skipped_by_reason.items())
        raise InputError(f"{trips.source} has no usable trip: {reasons}.{parts[0].example}")
    return trips


class _Part(NamedTuple):
    columns: dict[str, NDArray[Any]]
    example: str


def _read_part(
    found: TimeColumns,
    events: Events,
    system: System | None,
    unit: str | None,
    decimal: str | None,
) -> _Part:
    ways = read_ways(found.columns, system, decimal)
    timing = read_timing(found.columns, events, ways, unit, decimal)
    found.columns.report()
    tests = {
        "a missing or impossible position": ways.start.given & ways.end.given,
        "no usable duration": np.isfinite(timing.minutes),
        "a duration of zero or less": timing.minutes > 0,
        "a gap or a jump in its trace": ~ways.is_broken,
    }
    skipped = np.full(len(found.table), "", dtype=object)
    for reason, passes in reversed(tests.items()):
        skipped[~passes] = reason
    fault = next(iter((ways.end.faults | ways.start.faults).values()), None)
    starts, ends = (np.column_stack([side.x, side.y]) for side in (ways.start, ways.end))
    columns = {"starts": starts, "ends": ends, "odometer": ways.odometer, "skipped": skipped}
    example = f" For example, {fault[0]}. {fault[1]}".rstrip() if fault else ""
    return _Part(columns | timing._asdict(), example)


def _name_of(files: list[str]) -> str:
    return files[0] if len(files) == 1 else f"{files[0]} with {count(len(files) - 1, 'more file')}"


def _said_once(tables: list[InputTable], remarks: list[list[str]]) -> tuple[str, ...]:
    """One line for a remark that many files share."""
    files: dict[tuple[bool, str], list[str]] = {}
    for table, lines in zip(tables, remarks, strict=True):
        for line in dict.fromkeys(lines):
            text = line.removeprefix(f"{table.source}: ")
            files.setdefault((text != line, text), []).append(table.source)
    return tuple(f"{_name_of(names)}: " * own + text for (own, text), names in files.items())
