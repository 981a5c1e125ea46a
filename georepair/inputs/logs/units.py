"""The units that a log sent to its calls: when each left, came and was free again."""

from dataclasses import dataclass

import numpy as np

from georepair._text import count
from georepair._types import Bools, Floats, Ints
from georepair.inputs.logs.joining import earliest, labels, pair
from georepair.inputs.logs.rows import Rows
from georepair.inputs.tables.table import InputTable

_YEAR_MINUTES, _MONTH_MINUTES = 525_960, 43_830
_FROM_THE_FAILURE = (
    "repairs are timed from the failure, or any departure, to its end. That includes the drive and "
    "may include a wait, so it overstates a crew's time on site."
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Units:
    """An entry for each unit sent, in order of `call`. Every call has one at least.

    A call's first entry is the unit that arrived first or, if none did, left first. Times are
    minutes after the call, and NaN where the log does not give them. `name` may be blank.
    """

    call: Ints
    name: tuple[str, ...]
    departure: Floats
    arrival: Floats
    available: Floats
    repair_minutes: Floats

    @property
    def is_first(self) -> Bools:
        return np.diff(self.call, prepend=-1) > 0

    @property
    def job_minutes(self) -> Floats:
        """From the call until the unit is free, less any time by which it left after the first."""
        later = self.departure - self.departure[self.is_first][self.call]
        return self.available - np.fmax(later, 0)


def units_of(rows: Rows, kept: Ints, call: Ints, first: Ints, whole: InputTable) -> Units:
    """From the `kept` rows, each with its `call` and the `first` row of that call."""
    seconds = rows.times.seconds
    steps = rows.steps[:, kept] + (seconds[kept] - seconds[first]) / 60
    if rows.has_statuses:
        # The status on a call's first row is how it stands now, not what happened then.
        steps[(steps == 0) & (kept == first)] = np.nan
    stated = rows.stated_repair[kept]
    _drop_impossible(steps, stated, rows.times.clock[first] / 60, whole)
    name = labels([rows.unit[row] for row in kept])
    if (name < 0).all() and not rows.has_statuses:
        name = np.unique(np.nan_to_num(steps[1]), return_inverse=True)[1]
    # A row that names no unit, such as the call's closing, goes with the first that does.
    named = np.where(
        name < 0, earliest(call, np.where(name < 0, np.inf, seconds[kept])), np.arange(len(kept))
    )
    _, row, unit = np.unique(pair(call, name[named]), return_index=True, return_inverse=True)
    departure, arrival, available, repair = times = np.full((4, len(row)), np.nan)
    for own, by_row, pick in zip(
        times, (*steps, stated), (np.fmin, np.fmin, np.fmin, np.fmax), strict=True
    ):
        pick.at(own, unit, by_row)
    departure[departure > arrival] = np.nan
    available[available < np.fmax(departure, arrival)] = np.nan
    if np.isnan(repair).all():
        repair[:] = _time_on_site(departure, arrival, available, whole)
    order = np.lexsort((departure, arrival, call[row]))
    names = tuple(rows.unit[own] for own in kept[named[row[order]]])
    departure, arrival, available, repair = times[:, order]
    return Units(
        call=call[row[order]],
        name=names,
        departure=departure,
        arrival=arrival,
        available=available,
        repair_minutes=repair,
    )


def _drop_impossible(steps: Floats, stated: Floats, called: Floats, whole: InputTable) -> None:
    """Times before the call, and the far dates with which systems mark a ticket as open."""
    lengths = np.array([*steps, stated])
    ahead = called + lengths - called.max()
    is_round = (called + lengths + 1) % 1440 <= 1
    is_open = (ahead > _YEAR_MINUTES) | ((ahead > _MONTH_MINUTES) & is_round)
    if number := int(is_open.any(axis=0).sum()):
        whole.warn(
            f"{count(number, 'row')} ended long after the log does. Such a call counts, "
            "but as still open, with no repair time."
        )
    if number := int((lengths < 0).any(axis=0).sum()):
        whole.warn(
            f"in {count(number, 'row')}, a time that comes before the call's own went unused."
        )
    lengths[is_open | (lengths < 0)] = np.nan
    steps[:], stated[:] = lengths[:-1], lengths[-1]


def _time_on_site(
    departure: Floats, arrival: Floats, available: Floats, whole: InputTable
) -> Floats:
    if np.isnan(arrival).all():
        if np.isfinite(available).any():
            whole.note(_FROM_THE_FAILURE)
        return available - np.nan_to_num(departure)
    if np.isnan(departure).all():
        return available - arrival
    # A unit that turned back was out all the same: until it would have come, and then so long.
    drives = (arrival - departure)[np.isfinite(arrival - departure)]
    due = departure + (np.median(drives) if len(drives) else 0)
    due = np.where(np.isnan(departure), np.nanmedian(arrival), due)
    return np.maximum(available - np.where(np.isnan(arrival), due, arrival), 0)
