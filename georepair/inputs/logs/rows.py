"""What each row of a log says, over all its tables."""

from dataclasses import dataclass

import numpy as np

from georepair._types import Floats
from georepair.errors import InputError
from georepair.inputs.clock.columns import TimeColumns
from georepair.inputs.clock.moments import Events, Moments, read_events
from georepair.inputs.geography.positions import Positions
from georepair.inputs.geography.systems import parse_system
from georepair.inputs.logs.positions import read_positions
from georepair.inputs.logs.roster import Roster
from georepair.inputs.logs.site_column import site_column
from georepair.inputs.logs.times import log_events, stated_repairs
from georepair.inputs.tables.columns import ColumnRoles
from georepair.inputs.tables.numbers import check_decimal
from georepair.inputs.tables.table import InputTable, quote
from georepair.inputs.tables.units import check_duration_unit
from georepair.inputs.words.logs import event_of, is_just, says
from georepair.options.groups import LogOptions, ReadingOptions

_STEPS = ("departure", "arrival", "end")
_MOST_PRIORITIES = 40


@dataclass(frozen=True, eq=False, kw_only=True)
class Rows:
    """Texts are blank, and figures NaN, where a row does not say.

    `steps` has three rows: the minutes from `times` to the departure, the arrival and the end.
    `site` is all blank where the rows are placed `by_position`.
    """

    tables: list[InputTable]
    site: list[str]
    lon: Floats
    lat: Floats
    by_position: bool
    position_advice: str
    unit: list[str]
    priority: list[str]
    times: Moments
    steps: Floats
    stated_repair: Floats
    has_statuses: bool

    def place_of(self, index: int) -> str:
        """Where a row stands in its file."""
        for table in self.tables:
            if index < len(table):
                break
            index -= len(table)
        return f"row {table.rows[index]}" + (f" of {table.source}" if self.tables[1:] else "")


def read_rows(
    tables: list[ColumnRoles],
    roster: Roster | None,
    options: ReadingOptions,
    logs: LogOptions,
    by_position: bool,
) -> Rows:
    """Rows are placed by position also where they have one, and name no site."""
    unit, decimal = check_duration_unit(options.duration_unit), check_decimal(options.decimal)
    system = None if options.crs is None else parse_system(options.crs)
    found = list(map(log_events, tables))
    events, question = read_events(found, logs)
    if question:
        raise InputError(f"{tables[0].table.source}: {question}")
    repairs = [stated_repairs(columns, unit, decimal) for columns in tables]
    positions = [read_positions(columns, system, decimal) for columns in tables]
    for columns, own in zip(tables, positions, strict=True):
        # A unit is as often a piece of equipment, unless it sets out.
        use_named(columns, "unit", "crew", *["unit"] if "departure" in columns.used else [])
        _use_site(columns, roster, own, by_position)
        use_named(columns, "unit", "crew", "unit")
        use_named(columns, "status", "status")
        _use_priority(columns)
    steps = np.concatenate(list(map(steps_of, found, events)), axis=1)
    statuses = [columns.used.pop("status", None) for columns in tables]
    by_position = any("site" not in columns.used for columns in tables)
    lon, lat = np.hstack(
        [
            np.full((2, len(columns.table)), np.nan) if own is None else [own.x, own.y]
            for columns, own in zip(tables, positions, strict=True)
        ]
    )
    faults = (fault for own in positions if own for fault in own.faults.values())
    return Rows(
        tables=[columns.table for columns in tables],
        site=[""] * len(lon) if by_position else cells_of(tables, "site"),
        lon=lon,
        lat=lat,
        by_position=by_position,
        position_advice=next((f"For example, {fault}. {advice}" for fault, advice in faults), ""),
        unit=cells_of(tables, "unit"),
        priority=cells_of(tables, "priority"),
        times=Moments(*map(np.concatenate, zip(*(own["time"] for own in events), strict=True))),
        steps=steps,
        stated_repair=np.concatenate(repairs),
        has_statuses=any(column is not None for column in statuses),
    )


def _use_site(
    columns: ColumnRoles, roster: Roster | None, positions: Positions | None, by_position: bool
) -> None:
    can_place = positions is not None and (roster is None or roster.has_positions)
    if by_position and positions is None:
        raise InputError(
            f"{columns.table.source} does not show the positions of its calls. Name them with "
            "--column lon=HEADER --column lat=HEADER, or --column position=HEADER. "
            f"Its columns are {columns.listed()}."
        )
    if not (by_position and can_place):
        try:
            site_column(columns, roster, can_place)
        except InputError as error:
            if positions is None:
                raise
            remedy = "To match its calls by their positions, the sites need coordinates too."
            raise InputError(f"{error} {remedy}") from None


def _use_priority(columns: ColumnRoles) -> None:
    """A plain "Priority" comes before a "Final priority"."""
    table = columns.table
    use_named(columns, "priority", "priority")
    graded = [c for c in columns.spare() if is_just(table.header[c], "priority", "grade")]
    if graded and not columns.is_ignored("priority"):
        columns.used.setdefault("priority", graded[-1])
    column = columns.used.get("priority")
    if column is not None and (values := len(set(table.text(column)))) > _MOST_PRIORITIES:
        del columns.used["priority"]
        table.warn(
            f"{quote(table.header[column])} is not used as the priority: it has {values:,} values, "
            f"and {_MOST_PRIORITIES} is the most. Name another with --column priority=HEADER."
        )


def use_named(columns: ColumnRoles, role: str, *kinds: str) -> None:
    """Give the role to the user's choice, or else to a header that is just such a word."""
    headers = columns.table.header
    named = (c for kind in kinds for c in columns.spare() if is_just(headers[c], kind))
    column = columns.chosen(role) if columns.is_chosen(role) else next(named, None)
    if column is not None and not columns.is_ignored(role):
        columns.used.setdefault(role, column)


def cells_of(tables: list[ColumnRoles], role: str) -> list[str]:
    parts = (
        own.table.text(own.used[role]) if role in own.used else [""] * len(own.table)
        for own in tables
    )
    return [cell for part in parts for cell in part]


def steps_of(found: TimeColumns, events: Events) -> Floats:
    """From their own columns, or else from rows with a status such as "On scene" or "Closed"."""
    columns, called = found.columns, events["time"]
    steps = np.full((len(_STEPS), len(found.table)), np.nan)
    statuses = cells_of([columns], "status") if len(events) == 1 else []
    meaning = {
        cell: event_of(cell) or ("arrival" if says(cell, "at_work") else "")
        for cell in set(statuses)
    }
    for step, name in zip(steps, _STEPS, strict=True):
        roles = ("available", "end") if name == "end" else (name,)
        if later := next((events[role] for role in roles if role in events), None):
            step[:] = called.minutes_until(later)
        elif statuses:
            step[np.array([meaning[cell] in roles for cell in statuses]) & called.has_hour] = 0
    if len(events) > 1 and (rounded := min(own.rounded_to for own in events.values())) > 5:
        found.table.note(
            f"its times are rounded to {rounded} minutes, so a repair may be off by that much."
        )
    return steps
