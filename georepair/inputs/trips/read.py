"""Read a log of trips, from one table or many. Junk trips stay, each with its reason."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from georepair._ragged import offsets_of
from georepair._text import count
from georepair._types import Bools, Floats, Ints
from georepair.errors import InputError
from georepair.inputs import limits
from georepair.inputs.clock.moments import read_events
from georepair.inputs.geography.systems import parse_system
from georepair.inputs.logs.filters import rows_where
from georepair.inputs.logs.span import day_text, parse_span
from georepair.inputs.sites.sites import Sites
from georepair.inputs.tables.columns import check_overrides, header_test
from georepair.inputs.tables.headers import TRIP_ROLES
from georepair.inputs.tables.numbers import check_decimal
from georepair.inputs.tables.sources import read_tables
from georepair.inputs.tables.table import InputTable, Reading
from georepair.inputs.tables.units import check_duration_unit
from georepair.inputs.trips.depots import Homes
from georepair.inputs.trips.dispatches import warn_of_strangers
from georepair.inputs.trips.layouts import ALL_ROLES, lay_out, read_legs
from georepair.inputs.trips.legs import Legs
from georepair.options.groups import LogOptions


class TripFile(NamedTuple):
    name: str
    sha256: str | None
    rows: int


@dataclass(frozen=True, eq=False, repr=False)
class Trips:
    """The trips of a log, in WGS84. `skipped` holds the reason why one is junk, or "".

    `row` counts the data rows from 0, and on through the files. Where `is_bare`, `minutes` holds
    the file's own number, of no known unit. `odometer` is always in the file's own unit. `hour` is
    the local time of day at the start, from 0 to 24, and `day` counts from 1970. `logged_day` is
    the call's where there is one. Any figure is NaN where the log does not give it.
    """

    row: Ints
    starts: Floats  # rows of lon, lat
    ends: Floats
    minutes: Floats
    is_bare: Bools
    hour: Floats
    day: Floats
    logged_day: Floats
    odometer: Floats
    traced_metres: Floats
    skipped: NDArray[np.object_]
    starts_at_depots: bool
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
        """Of each trip."""
        return np.searchsorted(np.cumsum([file.rows for file in self.files]), self.row, "right")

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
    depots: Sites | None = None,
    where: Mapping[str, Any] | None = None,
    span: str | None = None,
) -> Trips:
    """Read a table of trips, a GPS export or, with `depots`, a dispatch log.

    The trips that `where` and `span` leave out are no part of the answer.
    """
    overrides, decimal = check_overrides(columns, ALL_ROLES), check_decimal(decimal)
    system, unit = None if crs is None else parse_system(crs), check_duration_unit(duration_unit)
    days, homes = parse_span(span), None if depots is None else Homes(depots)
    is_header = header_test(
        [role for role in TRIP_ROLES if role != "trip"] + ["lon", "lat"], overrides
    )
    tables = read_tables(source, Reading(is_header, limits.MAX_ROWS, encoding, sheet))
    first_rows = offsets_of(np.array([len(table) for table in tables]))
    wanted = np.split(rows_where(tables, where), first_rows[1:-1])
    with tables[0].explaining():
        laid = [lay_out(table, overrides, homes is not None) for table in tables]
        clock = LogOptions(timezone=timezone, date_order=date_order)
        events, question = read_events([own.times for own in laid], clock)
        if question and days is not None:
            raise InputError(f"{tables[0].source}: {question}")
        each = zip(laid, events, wanted, strict=True)
        read = [read_legs(*own, homes, system, unit, decimal) for own in each]
        if days is not None:
            _check_span(tables[0], days, np.concatenate([legs.logged_day for legs, _ in read]))
    parts = []
    for (legs, _), own, is_wanted, first in zip(read, laid, wanted, first_rows, strict=False):
        kept = is_wanted[legs.row] & (days is None or np.isin(legs.logged_day, days))
        legs = Legs._make(column[kept] for column in legs)
        warn_of_strangers(own.times.columns, legs)
        parts.append(legs._replace(row=first + legs.row))
    legs = Legs._make(map(np.concatenate, zip(*parts, strict=True)))
    if question:
        tables[0].warn(f"days are not told apart, as the day or the month may be first: {question}")
        legs.day[:] = legs.logged_day[:] = np.nan
    name = _name_of([table.source for table in tables])
    notes = _said_once(tables, [table.notes for table in tables])
    if flags := " and ".join(
        flag for flag, given in (("--where", where), ("--span", span)) if given
    ):
        if not len(legs.row):
            raise InputError(f"{name}: no trip is left after {flags}. Widen the choice.")
        rows = count(sum(len(legs.row) for legs, _ in read), "row")
        notes += (f"{name}: {len(legs.row):,} of its {rows} are left after {flags}.",)
    trips = Trips(
        **legs._asdict(),
        starts_at_depots=any(own.layout == "dispatches" for own in laid),
        files=tuple(TripFile(table.source, table.sha256, len(table)) for table in tables),
        notes=notes,
        warnings=_said_once(tables, [table.warnings for table in tables]),
    )
    if (trips.skipped != "").all():
        reasons = ", ".join(f"{rows:,} with {why}" for why, rows in trips.skipped_by_reason.items())
        raise InputError(f"{name} has no usable trip: {reasons}.{read[0][1]}")
    return trips


def _check_span(table: InputTable, days: Ints, logged: Floats) -> None:
    if np.isnan(logged).all():
        raise InputError(
            f"{table.source} has no local dates for --span to choose from. Name them with "
            "--column day=HEADER, or for times in UTC add --timezone ZONE."
        )
    if not np.isin(logged, days).any():
        first, last = day_text(np.nanmin(logged)), day_text(np.nanmax(logged))
        raise InputError(
            f"{table.source} has no trip within --span: they run from {first} to {last}."
        )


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
