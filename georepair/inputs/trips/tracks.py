"""Cut vehicles' tracks, a GPS fix at a time, into the trips that they hold."""

from typing import NamedTuple

import numpy as np

from georepair._globe import metres_between
from georepair._types import Bools, Floats, Ints

FASTEST_KPH = 250
# A receiver that stands still wanders about this far.
_STILL_METRES = 50
_WALKING_KPH = 3
# The seconds of standing that end a trip, and of silence. A trip's own id is trusted for longer.
STOP_SECONDS, _STOP_WITH_ID_SECONDS, _SILENCE_WITH_ID_SECONDS = 300, 1200, 7200
# Within a trip that the log itself marks, a shorter wait at either end may be traffic.
_RED_LIGHT_SECONDS = 120
_MISSED_FIXES, _MOST_FIXES_TO_REST = 3, 60


class Fixes(NamedTuple):
    """`row` indexes the table, and `track` labels the vehicle or the trip."""

    row: Ints
    track: Ints
    seconds: Floats
    lon: Floats
    lat: Floats

    def take(self, chosen: Ints | Bools) -> "Fixes":
        row, track = self.row[chosen], self.track[chosen]
        return Fixes(row, track, self.seconds[chosen], self.lon[chosen], self.lat[chosen])

    def metres(self, one: Ints | slice | int, other: Ints | slice) -> Floats:
        return metres_between(self.lon[one], self.lat[one], self.lon[other], self.lat[other])

    @property
    def steps(self) -> Floats:
        """The metres from each fix to the next."""
        return self.metres(slice(-1), slice(1, None))

    @property
    def jumps(self) -> Bools:
        """The steps of one track that no vehicle could make."""
        reach = _STILL_METRES + np.diff(self.seconds) * FASTEST_KPH / 3.6
        return (self.steps > reach) & (np.diff(self.track) == 0)


class Cuts(NamedTuple):
    """Each trip's first and last row of the table, the metres driven, and whether it jumps."""

    first: Ints
    last: Ints
    metres: Floats
    is_broken: Bools


def in_order(fixes: Fixes) -> Fixes:
    """By track and time, without those that lack a time or a place."""
    known = fixes.take(np.isfinite(fixes.seconds + fixes.lon + fixes.lat))
    return known.take(np.lexsort((known.seconds, known.track)))


def cut(fixes: Fixes, has_trip_ids: bool) -> Cuts:
    """A trip runs from where a vehicle starts to move to where it stops, or falls silent."""
    jumps = np.pad(fixes.jumps, 1)
    fixes = fixes.take(~(jumps[:-1] & jumps[1:]))  # a lone stray fix
    steps, seconds, is_same = fixes.steps, np.diff(fixes.seconds), np.diff(fixes.track) == 0
    if has_trip_ids:
        is_driven = (seconds <= _SILENCE_WITH_ID_SECONDS) & ~_stands(fixes, _STOP_WITH_ID_SECONDS)
    else:
        stands = _stands(fixes, STOP_SECONDS)
        # Many trackers report less often while parked.
        moving = seconds[is_same & ~stands & (steps > 0)]
        silence = _MISSED_FIXES * np.median(moving) if len(moving) else 0
        is_lost = (seconds > silence) | (steps < seconds * _WALKING_KPH / 3.6)
        is_driven = ~(stands | fixes.jumps | (is_lost & (seconds > STOP_SECONDS)))
    change = np.diff((is_driven & is_same).astype(int), prepend=0, append=0)
    ends = np.flatnonzero(change > 0), np.flatnonzero(change < 0)
    first, last = _trimmed(fixes, *ends, _RED_LIGHT_SECONDS if has_trip_ids else 0)
    metres, jumped = (np.append(0, own.cumsum()) for own in (steps, fixes.jumps))
    return Cuts(
        fixes.row[first],
        fixes.row[last],
        metres[last] - metres[first],
        jumped[last] > jumped[first],
    )


def _stands(fixes: Fixes, least_seconds: float) -> Bools:
    """The steps that lie within a stop of at least so long."""
    # One clock for all tracks, with more than a stop between one and the next.
    waits = np.where(np.diff(fixes.track) == 0, np.diff(fixes.seconds), 2 * least_seconds)
    clock = np.append(0, waits.cumsum())
    later = np.searchsorted(clock, clock + least_seconds)
    start = np.flatnonzero(later < len(clock))
    start = start[fixes.track[start] == fixes.track[later[start]]]
    # Halfway too, since a van may have been round the block.
    moved = [fixes.metres(start, own) for own in (later[start], (start + later[start]) // 2)]
    start = start[np.maximum(*moved) < _STILL_METRES]
    opened, closed = (np.bincount(own, minlength=len(clock)) for own in (start, later[start]))
    return (opened - closed).cumsum()[:-1] > 0


def _trimmed(fixes: Fixes, first: Ints, last: Ints, kept_seconds: float) -> tuple[Ints, Ints]:
    """Less any longer wait before leaving and after arriving. What never leaves is no trip."""
    trips = []
    for start, end in zip(first.tolist(), last.tolist(), strict=True):
        left, not_there = (
            start + np.flatnonzero(fixes.metres(at, slice(start, end + 1)) > _STILL_METRES)
            for at in (start, end)
        )
        if len(left) and len(not_there) and left[0] - 1 <= not_there[-1]:
            moves = [_at_rest(fixes, left[0], -1), _at_rest(fixes, not_there[-1], 1)]
            waits = np.abs(fixes.seconds[moves] - fixes.seconds[[start, end]])
            trips.append(np.where(waits < kept_seconds, [start, end], moves))
    first, last = np.array(trips, dtype=np.int64).reshape(-1, 2).T
    return first, last


def _at_rest(fixes: Fixes, moving: int, direction: int) -> int:
    """Follow a vehicle into its stop, back or forth in time: those slow metres are driving too."""
    path = moving + direction * np.arange(_MOST_FIXES_TO_REST)
    path = path[(path >= 0) & (path < len(fixes.row))]
    path = path[fixes.track[path] == fixes.track[moving]]
    gained, seconds = np.diff(fixes.metres(moving, path)), np.abs(np.diff(fixes.seconds[path]))
    goes_on = (gained > seconds * _WALKING_KPH / 3.6) & (gained < _STILL_METRES)
    return int(path[1 + goes_on[1:].cumprod().sum()])
