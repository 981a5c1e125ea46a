"""When a log's trips started, and how long they took."""

from typing import NamedTuple

import numpy as np

from georepair._globe import metres_between
from georepair._types import Bools, Floats
from georepair.errors import InputError
from georepair.inputs.clock.columns import TimeColumns
from georepair.inputs.clock.moments import Events
from georepair.inputs.clock.stamps import DAY_SECONDS
from georepair.inputs.tables.columns import ColumnRoles
from georepair.inputs.tables.durations import Durations, column_durations, two_part_refusal
from georepair.inputs.tables.headers import HeaderFit, fit
from georepair.inputs.tables.table import quote
from georepair.inputs.tables.units import MINUTES_IN, duration_unit
from georepair.inputs.trips.ways import Ways
from georepair.inputs.words.logs import says

_FEWEST_TO_JUDGE, _LEAST_CORRELATION = 20, 0.2


class Timing(NamedTuple):
    """As in `Trips`."""

    minutes: Floats
    is_bare: Bools
    hour: Floats
    day: Floats


def trip_events(columns: ColumnRoles) -> TimeColumns:
    """The columns of the start and the end, of a day or an hour apart, and of any duration."""
    found, headers = TimeColumns(columns, ("start", "end", "day", "hour")), columns.table.header
    timed = [column for column, when in found.whens.items() if when[1] is not None]
    dated = [column for column, when in found.whens.items() if when[0] == column]

    def use(role: str, able: list[int]) -> None:
        if (column := columns.find(role, able.__contains__)) is not None and column in able:
            found.use(role, found.whens[column])

    use("start", timed)
    use("end", timed)
    columns.use("duration", lambda c: c not in dated and not says(headers[c], "other_length"))
    use("hour", timed)
    use("day", dated)
    plain = [
        c for c in columns.spare() if c in timed and fit(headers[c], "moment") == HeaderFit.SURE
    ]
    if plain and "start" not in found.events and not columns.is_ignored("start"):
        found.use("start", found.whens[plain[0]])
    return found


def read_timing(
    columns: ColumnRoles, events: Events, ways: Ways, unit: str | None, decimal: str | None
) -> Timing:
    table, (hour, day) = columns.table, np.full((2, len(ways.odometer)), np.nan)
    for own in (events[role] for role in ("day", "start", "hour") if role in events):
        local = np.where(own.is_utc, np.nan, own.clock)
        hour = np.where(own.has_hour, local % DAY_SECONDS / 3600, hour)
        day = np.where(local > 2 * DAY_SECONDS, local // DAY_SECONDS, day)
    if "start" in events and np.isnan(hour[events["start"].is_utc]).any():
        started = next(role for role in ("start", "departure", "time") if role in columns.used)
        table.warn(
            f"{quote(columns.header(started))} is in UTC or Unix time, so its trips have no hour "
            "of the day. Name the city's time zone, as in --timezone Europe/Lisbon."
        )
    ends = [events[role] for role in ("start", "end")] if {"start", "end"} <= {*events} else []
    minutes = ends[0].minutes_until(ends[1]) if ends else None
    step, is_bare = min((own.rounded_to for own in ends), default=0), False
    if stated := _stated(columns, minutes, step, ways, unit, decimal):
        minutes, is_bare = stated
    elif step:
        table.warn(
            f"its times are rounded to {step} minutes, which makes trips seem slower and more "
            "varied than they are. If a column has exact durations, add --column duration=HEADER."
        )
    elif minutes is None and (minutes := ways.minutes) is not None:
        table.note("a trace is taken to have a fix every 15 s. A duration column overrides that.")
    if minutes is None:
        raise InputError(
            f"{table.source} does not show how long its trips took. Name a column with --column "
            "duration=HEADER, or two with --column start=HEADER --column end=HEADER. "
            f"Its columns are {columns.listed()}."
        )
    return Timing(minutes, np.full(len(minutes), is_bare), hour, day)


def _stated(
    columns: ColumnRoles,
    between: Floats | None,
    step: int,
    ways: Ways,
    unit: str | None,
    decimal: str | None,
) -> tuple[Floats, bool] | None:
    """A stated duration is the finer figure, if the stamps or the distances bear it out."""
    column, is_chosen = columns.used.pop("duration", None), columns.is_chosen("duration")
    if column is None or (columns.is_chosen("end") and not is_chosen):
        return None
    header, stated = columns.table.header[column], column_durations(columns, column, decimal)
    unit, is_named = unit or duration_unit(header), fit(header, "duration") >= HeaderFit.LIKELY
    if between is None:
        is_used = is_named or _grows_with_distance(stated.values, ways)
    else:
        units = (u for u in ([unit] if unit else MINUTES_IN) if _agrees(stated, u, between, step))
        is_used = bool(agreed := next(units, None)) or (is_named and bool(unit))
        unit = unit or agreed
    if not (is_used or is_chosen):
        columns.set_aside("duration", column, "it does not follow the trips' lengths")
        return None
    columns.used["duration"], is_timed = column, stated.is_spelt | stated.is_two_part
    if not unit and stated.is_two_part.any() and not np.any(stated.values[stated.is_spelt] > 0):
        raise two_part_refusal(
            columns.table, columns.table.raw(column)[stated.is_two_part.argmax()]
        )
    # Without a unit, bare numbers and durations cannot be compared, so the fewer are junk.
    is_bare = not unit and bool(is_timed.sum() <= len(stated.bare))
    minutes = stated.minutes(unit, stated.first_part(unit))
    return minutes if unit else np.where(is_timed != is_bare, minutes, np.nan), is_bare


def _agrees(stated: Durations, unit: str, between: Floats, step: int) -> bool:
    minutes = stated.minutes(unit, stated.first_part(unit))
    is_near = np.abs(minutes - between) <= max(step, 1)
    # Rounded stamps are near any short time, but still right on average.
    is_fair = between[is_near].sum() / 2 < minutes[is_near].sum() < 2 * between[is_near].sum()
    return bool(is_fair and is_near.sum() > 0.8 * np.isfinite(minutes + between).sum())


def _grows_with_distance(lengths: Floats, ways: Ways) -> bool:
    metres = metres_between(ways.start.x, ways.start.y, ways.end.x, ways.end.y)
    pairs = np.array([lengths, metres])[:, np.isfinite(lengths + metres)]
    is_untold = pairs.shape[1] < _FEWEST_TO_JUDGE or not np.ptp(pairs[1])
    return is_untold or bool(np.corrcoef(pairs.argsort().argsort()).min() > _LEAST_CORRELATION)
