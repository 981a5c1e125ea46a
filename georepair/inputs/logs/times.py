"""Which columns of a failure log time its call, its crew's departure and arrival, and its end."""

import numpy as np

from georepair._types import Floats
from georepair.errors import InputError
from georepair.inputs.clock.columns import NUMBER, TimeColumns, When
from georepair.inputs.clock.stamps import CLOCK, DAY_SECONDS, DAYS
from georepair.inputs.tables.columns import ColumnRoles, sample
from georepair.inputs.tables.durations import column_durations
from georepair.inputs.tables.table import quote, quote_some
from georepair.inputs.tables.units import duration_unit
from georepair.inputs.words.logs import (
    event_of,
    is_number_header,
    is_plain_moment,
    is_repair_length,
    says,
)

_RANKS = {"failure": 0, "start": 0, "moment": 1, "": 2, "arrival": 3}


def log_events(columns: ColumnRoles) -> TimeColumns:
    """The "time" of the call, and any "departure", "arrival", and "available" or else "end"."""
    found = TimeColumns(columns, ("date", "time", "departure", "arrival", "available", "end"))
    if (called := failure_time(found)) is None or called[0] is None:
        raise InputError(
            f"{found.table.source} does not show when its failures came, or has no date for them. "
            "Name the column with --column time=HEADER, and any separate dates with --column "
            f"date=HEADER. Its columns are {columns.listed()}."
        )
    found.use("time", called)

    def saying(event: str, word: str = "") -> list[When]:
        headers = {c: found.table.header[c] for c in columns.spare() if c in found.whens}
        named = (c for c, h in headers.items() if event_of(h) == event and says(h, word or event))
        timed = (found.whens[c] for c in named if found.whens[c][1] is not None)
        return sorted(timed, key=lambda when: _lag(found, called, when))

    def use(role: str, whens: list[When]) -> None:
        if (chosen := columns.chosen(role)) is not None or (whens and not columns.is_ignored(role)):
            found.use(role, whens[0] if chosen is None else found.whens[chosen])

    begun = [when for when in saying("start", "begun") if _lag(found, called, when) > 0]
    use("arrival", saying("arrival") + begun)
    use(
        "available",
        [] if columns.is_chosen("end") or columns.is_ignored("end") else saying("available"),
    )
    use("end", [] if "available" in found.events else saying("end"))
    leaving, came = saying("departure"), found.events.get("arrival")
    earlier = [
        when for when in leaving + saying("sent")[::-1] if came and _lag(found, when, came) > 0
    ]
    use("departure", earlier if came else leaving)
    return found


def failure_time(found: TimeColumns) -> When | None:
    """The user's choice, or else the columns whose headers fit best."""
    date, time = found.columns.chosen("date"), found.columns.chosen("time")
    if (chosen := time if date is None else date) is not None:
        return found.whens[chosen] if None in (date, time) else (date, time)
    headers, ranks = found.table.header, {}
    for column in (c for c in found.columns.spare() if c in found.whens and found.whens[c][0] == c):
        header, is_plain = headers[column], is_plain_moment(headers[column])
        rank, is_timed = (
            0 if is_plain else _RANKS.get(event_of(header)),
            found.whens[column][1] is not None,
        )
        if rank == _RANKS["arrival"] and not says(header, "begun"):
            continue
        if rank is not None and not (is_repair_length(header) or _is_a_number(found, column)):
            ranks[column] = rank, not is_timed, not is_plain, says(header, "utc")
    best = [column for column in ranks if ranks[column] == min(ranks.values())]
    if len(best) > 1 and ranks[best[0]][0]:
        names = [headers[column] for column in best]
        raise InputError(
            f"{found.table.source}: the columns {quote_some(names)} could each be the time of the "
            f"failure. Choose one, as in --column time={quote(names[0])}."
        )
    # Of several times of one event, the later ones are its paperwork.
    whens = [found.whens[column] for column in best]
    return min(whens, key=lambda when: _lag(found, whens[0], when), default=None)


def _is_a_number(found: TimeColumns, column: int) -> bool:
    """Order numbers, postcodes and costs can look like a spreadsheet's days, or like Unix time."""
    header, cells = found.table.header[column], sample(found.table, column)
    if not all(map(NUMBER.fullmatch, cells)) or says(header, "moment"):
        return False
    days = found.stamps(found.whens[column])[0]
    is_odd = not np.nanstd(days) or all(len(cell) == len("45353") for cell in cells)
    return is_number_header(header) or says(header, "trait") or (is_odd and not event_of(header))


def _lag(found: TimeColumns, first: When, later: When) -> float:
    """The usual seconds from one to the other, whichever way their dates are written."""
    apart = found.stamps(later) - found.stamps(first)
    seconds = np.nan_to_num(apart[CLOCK]) + apart[DAYS] * DAY_SECONDS
    if None in (first[0], later[0]):
        seconds = (seconds + DAY_SECONDS / 2) % DAY_SECONDS - DAY_SECONDS / 2
    return float(np.nanmedian(seconds)) if np.isfinite(seconds).any() else np.inf


def stated_repairs(columns: ColumnRoles, unit: str | None, decimal: str | None) -> Floats:
    """The minutes in a column of repair times, unless the user has named the end's instead."""
    table, chosen = columns.table, columns.chosen("repair_minutes")
    named = [column for column in columns.spare() if is_repair_length(table.header[column])]
    is_barred = columns.is_ignored("repair_minutes") or columns.is_chosen("end")
    for column in [chosen] if chosen is not None else [] if is_barred else named:
        header, stated = table.header[column], column_durations(columns, column, decimal)
        own = unit or duration_unit(header)
        if own is None and ((len(stated.bare) and chosen is None) or stated.is_two_part.any()):
            table.warn(
                f"{quote(header)} is not used, since it names no unit. If it holds repair times, "
                "add --duration-unit minutes or hours."
            )
        elif np.isfinite(stated.values).any():
            columns.used["repair_minutes"] = column
            return stated.minutes(own, stated.first_part(own))
    return np.full(len(table), np.nan)
