"""A table of trips has a row for each trip, for each unit sent to a call, or for each GPS fix."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np

from georepair._types import Bools
from georepair.errors import InputError
from georepair.inputs.clock.columns import TimeColumns
from georepair.inputs.clock.moments import Events
from georepair.inputs.geography.positions import Positions
from georepair.inputs.geography.systems import System
from georepair.inputs.logs.positions import POSITION_ROLES, read_positions
from georepair.inputs.tables.columns import ColumnRoles, check_overrides
from georepair.inputs.tables.headers import TRIP_ROLES, HeaderFit, fit
from georepair.inputs.tables.table import InputTable
from georepair.inputs.trips.depots import Homes
from georepair.inputs.trips.dispatches import dispatch_events, dispatch_legs
from georepair.inputs.trips.fixes import fix_events, fix_legs
from georepair.inputs.trips.legs import Legs, legs_of, mark_broken, rows_of
from georepair.inputs.trips.timing import read_timing, trip_events
from georepair.inputs.trips.ways import has_end, has_traces, read_end, read_ways
from georepair.inputs.words.logs import event_of

Layout = Literal["trips", "dispatches", "fixes"]
_ROLES: dict[Layout, tuple[str, ...]] = {
    "trips": TRIP_ROLES,
    "dispatches": (
        *("time", "date", "departure", "arrival", "unit", "duration"),
        *("to_lon", "to_lat", "to_point"),
    ),
    "fixes": ("time", "date", "trip", "unit"),
}
_AS_IN_A_LOG = {"start": "departure", "end": "arrival"}
ALL_ROLES = tuple(dict.fromkeys(sum(_ROLES.values(), ()) + POSITION_ROLES + ("position",)))


class TripTable(NamedTuple):
    layout: Layout
    times: TimeColumns


def lay_out(table: InputTable, overrides: Mapping[str, str], has_depots: bool) -> TripTable:
    if "position" in overrides:
        overrides = {**overrides, "point": overrides["position"]}
    # One --column serves the depots' file too, so a position's header may be missing here.
    loose = ColumnRoles(table, overrides, lenient=True)
    own = {role: overrides[role] for role in POSITION_ROLES if loose.is_chosen(role)}
    layout = _layout_of(
        ColumnRoles(table, check_overrides(overrides, TRIP_ROLES), True), own, has_depots
    )
    if layout == "trips":
        own = {}
    elif layout == "dispatches" and "start" in overrides:
        own |= {new: overrides[old] for old, new in _AS_IN_A_LOG.items() if old in overrides}
    columns = ColumnRoles(table, own | check_overrides(overrides, _ROLES[layout]))
    events = {"trips": trip_events, "dispatches": dispatch_events, "fixes": fix_events}[layout]
    return TripTable(layout, events(columns))


def _layout_of(columns: ColumnRoles, positions: Mapping[str, str], has_depots: bool) -> Layout:
    table = columns.table
    if has_traces(columns) or (has_end(columns, "from") and has_end(columns, "to")):
        if has_depots:
            table.warn("it says where each trip starts, so --depots is not used for it.")
        return "trips"
    if has_depots:
        return "dispatches"
    fitting = (
        [h for h in table.header if fit(h, role) >= HeaderFit.PART]
        for role in ("lon", "x", "point")
    )
    is_placed = positions or table.geometry is not None or 1 in map(len, fitting)
    if not is_placed or has_end(columns, "from") or has_end(columns, "to"):
        return "trips"
    if "arrival" in map(event_of, table.header):
        raise InputError(
            f"{table.source} looks like a dispatch log: it says where units arrived, but not where "
            "they started. Add --depots FILE, with each unit's depot."
        )
    return "fixes"


def read_legs(
    laid: TripTable,
    events: Events,
    is_wanted: Bools,
    homes: Homes | None,
    system: System | None,
    unit: str | None,
    decimal: str | None,
) -> tuple[Legs, str]:
    """Its trips, and an example of what is wrong with its positions, if anything is."""
    columns = laid.times.columns
    if laid.layout == "trips":
        ways = read_ways(columns, system, decimal)
        timing = read_timing(columns, events, ways, unit, decimal)
        row, ends = np.arange(len(columns.table)), (rows_of(ways.start), rows_of(ways.end))
        legs = mark_broken(legs_of(row, *ends, timing, odometer=ways.odometer), ways.is_broken)
        faults = ways.end.faults | ways.start.faults
    else:
        places = _one_position(columns, system, decimal)
        faults = places.faults
        if laid.layout == "fixes" or homes is None:
            legs = fix_legs(columns, events, places, is_wanted)
        else:
            legs = dispatch_legs(laid.times, events, places, homes, unit, decimal)
    columns.report()
    fault = next(iter(faults.values()), None)
    return legs, f" For example, {fault[0]}. {fault[1]}".rstrip() if fault else ""


def _one_position(columns: ColumnRoles, system: System | None, decimal: str | None) -> Positions:
    if columns.is_chosen("to_lon") or columns.is_chosen("to_point"):
        return read_end(columns, "to", system, decimal)
    if (positions := read_positions(columns, system, decimal)) is None:
        raise InputError(
            f"{columns.table.source} does not show one position for each row. Name the columns "
            f"with --column lon=HEADER --column lat=HEADER. Its columns are {columns.listed()}."
        )
    return positions
