"""A dispatch log's trips: from a unit's depot to the call, between departure and arrival."""

from collections import Counter
from contextlib import suppress

import numpy as np

from georepair._text import percent
from georepair._types import Floats, Ints
from georepair.errors import InputError
from georepair.inputs.clock.columns import TimeColumns
from georepair.inputs.clock.moments import Events, Moments
from georepair.inputs.clock.stamps import DAY_SECONDS
from georepair.inputs.geography.positions import Positions
from georepair.inputs.logs.joining import labels
from georepair.inputs.logs.rows import cells_of, steps_of, use_named
from georepair.inputs.logs.times import log_events
from georepair.inputs.tables.columns import ColumnRoles
from georepair.inputs.tables.table import quote_some
from georepair.inputs.trips.depots import Homes
from georepair.inputs.trips.legs import Legs, legs_of, rows_of
from georepair.inputs.trips.timing import read_timing
from georepair.inputs.trips.ways import Ways
from georepair.inputs.words.logs import event_of, says

NO_DEPOT = "a unit that has no depot in --depots"


def dispatch_events(columns: ColumnRoles) -> TimeColumns:
    """As a failure log's, but the time of the call may be missing, since a trip needs none."""
    with suppress(InputError):
        found = log_events(columns)
        for role in ("available", "end"):
            columns.used.pop(role, None)
            found.events.pop(role, None)
        return found
    found, headers = TimeColumns(columns, ("departure", "arrival")), columns.table.header
    for role, kinds in (("departure", ("departure", "sent")), ("arrival", ("arrival",))):
        named = (c for kind in kinds for c in found.whens if event_of(headers[c]) == kind)
        column = columns.chosen(role) if columns.is_chosen(role) else next(named, None)
        if column is not None:
            found.use(role, found.whens[column])
    return found


def dispatch_legs(
    found: TimeColumns,
    events: Events,
    calls: Positions,
    homes: Homes,
    unit: str | None,
    decimal: str | None,
) -> Legs:
    columns, table = found.columns, found.table
    use_named(columns, "unit", "crew", "unit")
    units = cells_of([columns], "unit")
    if "unit" not in columns.used and len(homes.depots) == 1:
        units = [homes.depots.names[0]] * len(table)
    starts, ends = homes.positions(units), rows_of(calls)
    if np.isnan(starts).all():
        commonest = quote_some([name for name, _ in Counter(filter(None, units)).most_common()], 3)
        raise InputError(
            f"{table.source}: no unit is at a depot of {homes.depots.source}. The log names "
            f"{commonest or 'none'}, and the depots are {quote_some(homes.depots.ids, 3)}. "
            + homes.advice(columns)
        )
    row, timed = _departures_and_arrivals(found, events, units)
    starts, ends = starts[row], ends[row]
    ways = Ways(Positions(*starts.T), Positions(*ends.T), np.full(len(row), np.nan), row < 0)
    timing = read_timing(columns, timed, ways, unit, decimal)
    called = timed.get("day") or timed.get("start")
    days = called.clock // DAY_SECONDS if called else timing.day
    legs = legs_of(row, starts, ends, timing, logged_day=np.where(days > 2, days, np.nan))
    legs.skipped[np.isnan(timing.minutes)] = "no departure or no arrival"
    legs.skipped[np.isnan(starts[:, 0])] = NO_DEPOT
    return legs


def warn_of_strangers(columns: ColumnRoles, legs: Legs) -> None:
    if (is_homeless := legs.skipped == NO_DEPOT).any():
        units = cells_of([columns], "unit")
        names = Counter(units[row] for row in legs.row[is_homeless])
        columns.table.warn(
            f"{percent(is_homeless.mean())} of its trips are by units that --depots does not list: "
            f"{quote_some([name for name, _ in names.most_common()], 5)}. They are left out. To "
            "count them, list each beside its depot, in a column named units."
        )


def _departures_and_arrivals(
    found: TimeColumns, events: Events, units: list[str]
) -> tuple[Ints, Events]:
    """The rows that are trips, and their moments as a log of trips names them."""
    columns, every = found.columns, np.arange(len(found.table))
    roles = {"time": "day", "departure": "start", "arrival": "end"}
    timed = {new: events[role] for role, new in roles.items() if role in events}
    is_whole = {"start", "end"} <= timed.keys()
    column = columns.chosen("duration")
    if column is None and not (is_whole or columns.is_ignored("duration")):
        dated = {when[0] for when in found.whens.values()}
        drives = (c for c in columns.spare() if says(found.table.header[c], "drive"))
        column = next((c for c in drives if c not in dated), None)
    if column is not None:
        columns.used["duration"] = column
    if is_whole or "duration" in columns.used:
        return every, timed
    use_named(columns, "status", "status")
    if events.keys() == {"time"}:
        left, came = _status_pairs(steps_of(found, events), labels(units), events["time"].seconds)
        if len(came):
            start, end = (
                Moments._make(own[rows] for own in events["time"]) for rows in (left, came)
            )
            return came, {"start": start, "end": end}
    raise InputError(
        f"{found.table.source} does not show both when its units left and when they arrived. Name "
        "the columns with --column departure=HEADER --column arrival=HEADER, or the drive's length "
        f"with --column duration=HEADER. Its columns are {columns.listed()}."
    )


def _status_pairs(steps: Floats, unit: Ints, seconds: Floats) -> tuple[Ints, Ints]:
    """The rows at which a unit leaves and, with its next change of status, arrives."""
    leaves, arrives, ends = np.isfinite(steps)
    order = np.lexsort((seconds, unit))
    order = order[(leaves | arrives | ends)[order]]
    before, after = order[:-1], order[1:]
    is_trip = leaves[before] & arrives[after] & (unit[before] == unit[after])
    return before[is_trip], after[is_trip]
