"""What each row of a log says, over all its tables."""

from dataclasses import dataclass

import numpy as np

from georepair._types import Floats
from georepair.errors import InputError
from georepair.inputs.clock.columns import TimeColumns
from georepair.inputs.clock.moments import Events, Moments, read_events
from georepair.inputs.logs.roster import Roster
from georepair.inputs.logs.site_column import site_column
from georepair.inputs.logs.times import log_events, stated_repairs
from georepair.inputs.tables.columns import ColumnRoles
from georepair.inputs.tables.numbers import check_decimal
from georepair.inputs.tables.units import check_duration_unit
from georepair.inputs.words.logs import event_of, is_just, says
from georepair.options.groups import LogOptions, ReadingOptions

_STEPS = ("departure", "arrival", "end")


@dataclass(frozen=True, eq=False, kw_only=True)
class Rows:
    """Texts are blank, and figures NaN, where a row does not say.

    `steps` has three rows: the minutes from `times` to the departure, the arrival and the end.
    """

    site: list[str]
    unit: list[str]
    times: Moments
    steps: Floats
    stated_repair: Floats
    has_statuses: bool


def read_rows(
    tables: list[ColumnRoles], roster: Roster | None, options: ReadingOptions, logs: LogOptions
) -> Rows:
    unit, decimal = check_duration_unit(options.duration_unit), check_decimal(options.decimal)
    found = list(map(log_events, tables))
    events, question = read_events(found, logs)
    if question:
        raise InputError(f"{tables[0].table.source}: {question}")
    repairs = [stated_repairs(columns, unit, decimal) for columns in tables]
    for columns in tables:
        # A unit is as often a piece of equipment, unless it sets out.
        use_named(columns, "unit", "crew", *["unit"] if "departure" in columns.used else [])
        site_column(columns, roster, has_positions=False)
        use_named(columns, "unit", "crew", "unit")
        use_named(columns, "status", "status")
    steps = np.concatenate(list(map(_steps, found, events)), axis=1)
    statuses = [columns.used.pop("status", None) for columns in tables]
    return Rows(
        site=cells_of(tables, "site"),
        unit=cells_of(tables, "unit"),
        times=Moments(*map(np.concatenate, zip(*(own["time"] for own in events), strict=True))),
        steps=steps,
        stated_repair=np.concatenate(repairs),
        has_statuses=any(column is not None for column in statuses),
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


def _steps(found: TimeColumns, events: Events) -> Floats:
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
