"""A GPS export with a row for each fix."""

import numpy as np

from georepair._text import count
from georepair._types import Bools, Ints
from georepair.errors import InputError
from georepair.inputs.clock.columns import TimeColumns
from georepair.inputs.clock.moments import Events, Moments
from georepair.inputs.geography.positions import Positions
from georepair.inputs.logs.joining import labels, pair
from georepair.inputs.logs.times import failure_time
from georepair.inputs.tables.columns import ColumnRoles
from georepair.inputs.tables.table import quote
from georepair.inputs.trips.legs import Legs, legs_of, mark_broken, rows_of
from georepair.inputs.trips.timing import read_timing
from georepair.inputs.trips.tracks import STOP_SECONDS, Fixes, cut, in_order
from georepair.inputs.trips.ways import Ways
from georepair.inputs.words.logs import is_just

_MOST_JUMPS = 0.2


def fix_events(columns: ColumnRoles) -> TimeColumns:
    found = TimeColumns(columns, ("date", "time"))
    if (when := failure_time(found)) is None or when[1] is None:
        raise InputError(
            f"{columns.table.source} does not show where its trips start and end. Name the columns "
            "with --column from_lon=HEADER and the like. If each row is a GPS fix, name its time "
            f"with --column time=HEADER. Its columns are {columns.listed()}."
        )
    found.use("time", when)
    return found


def fix_legs(columns: ColumnRoles, events: Events, positions: Positions, is_wanted: Bools) -> Legs:
    """A trip's row is that of its first fix."""
    table, times, points = columns.table, events["time"], rows_of(positions)
    trips, vehicles = (
        _ids(columns, "trip", "trip"),
        _ids(columns, "unit", "crew", "unit", "device", "number"),
    )
    track: Ints = np.zeros(len(table), dtype=np.int64)
    for column in (*trips, *vehicles):
        track = pair(track, labels(table.text(column)))
    fixes = in_order(Fixes(np.arange(len(table)), track, times.seconds, *points.T).take(is_wanted))
    if len(fixes.row) > 1 and fixes.jumps.mean() > _MOST_JUMPS:
        raise InputError(
            f"{table.source}: its positions jump about faster than a van can drive, as if several "
            "vehicles were mixed. Name the column that tells them apart with --column unit=HEADER "
            f"or --column trip=HEADER. Its columns are {columns.listed()}."
        )
    if len(fixes.row) < 2 or not len((cuts := cut(fixes, bool(trips))).first):
        raise InputError(
            f"{table.source} has one position a row, as a GPS export does, but its rows join into "
            "no trip. If it is a dispatch log, add --depots FILE."
        )
    how = f"cut wherever a vehicle stands or is silent for {STOP_SECONDS // 60} minutes"
    if trips:
        how = f"told apart by {quote(columns.header('trip'))}"
    table.note(
        f"its {len(table):,} fixes make {count(len(cuts.first), 'trip')}, {how}. "
        "From here on, a trip counts as one row."
    )
    start, end = (Moments._make(own[rows] for own in times) for rows in (cuts.first, cuts.last))
    starts, ends = points[cuts.first], points[cuts.last]
    ways = Ways(Positions(*starts.T), Positions(*ends.T), cuts.metres, cuts.is_broken)
    timing = read_timing(columns, {"start": start, "end": end}, ways, None, None)
    legs = legs_of(cuts.first, starts, ends, timing, traced_metres=cuts.metres)
    return mark_broken(legs, cuts.is_broken)


def _ids(columns: ColumnRoles, role: str, *kinds: str) -> list[int]:
    """The columns that name a trip, or a vehicle. One that differs in every row names the fix."""
    table = columns.table
    if columns.is_chosen(role) or columns.is_ignored(role):
        found = [column for column in [columns.chosen(role)] if column is not None]
    else:
        found = [
            column
            for column in columns.spare()
            if any(is_just(table.header[column], kind) for kind in kinds)
            if 0 < len(set(table.text(column)) - {""}) <= len(table) / 2
        ]
    if found:
        columns.used[role] = found[0]
    return found
