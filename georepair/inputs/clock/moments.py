"""A log's columns of times as moments, with one order of dates and one zone for all its tables."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from georepair._text import did_you_mean
from georepair._types import Bools, Floats
from georepair.errors import InputError
from georepair.inputs.clock import stamps
from georepair.inputs.clock.columns import TimeColumns, When
from georepair.inputs.clock.order import settle_order, unswapped
from georepair.inputs.clock.stamps import DAY_SECONDS, DAYS, ORDERS
from georepair.inputs.tables.table import quote
from georepair.inputs.words.logs import says
from georepair.options.groups import LogOptions

_FEWEST_TO_JUDGE = 8
_OFFSET = re.compile(r"(?:utc|gmt)?_?([-+−])_?(0?\d|1[0-4])(?::?([0-5]\d))?")


class Moments(NamedTuple):
    """By row, in seconds from 1970, or from midnight where there is no date. NaN if unread.

    `seconds` measure the time between moments. `clock` is the city's, or else UTC where `is_utc`.
    """

    seconds: Floats
    clock: Floats
    has_hour: Bools
    is_utc: Bools

    @property
    def rounded_to(self) -> int:
        """The minutes to which the times are rounded, or 0 if it is under five."""
        times = np.unique(self.clock[self.has_hour] % DAY_SECONDS) / 60
        steps = (step for step in (60, 30, 15, 10, 6, 5) if np.mean(times % step == 0) > 0.9)
        return next(steps, 0) if len(times) >= _FEWEST_TO_JUDGE else 0

    def minutes_until(self, later: "Moments") -> Floats:
        # With no date, a clock that went back by more than an hour passed midnight.
        round_the_clock = (later.clock - self.clock + 3600) % DAY_SECONDS - 3600
        is_dated = np.minimum(self.clock, later.clock) > 2 * DAY_SECONDS
        seconds = np.where(is_dated, later.seconds - self.seconds, round_the_clock)
        return np.where(self.has_hour & later.has_hour, seconds / 60, np.nan)


Events = dict[str, Moments]


def read_events(tables: list[TimeColumns], logs: LogOptions) -> tuple[list[Events], str | None]:
    """Each table's events by role, and a question if the order of their dates is in doubt."""
    zone, order, question = parse_zone(logs.timezone), 0, None
    dated = [(t, w[0], w) for t in tables for w in t.events.values() if w[0] is not None]
    if logs.date_order is not None:
        if logs.date_order.lower() not in ORDERS:
            raise InputError(f"--date-order must be dmy, mdy or ymd, not {logs.date_order!r}.")
        order = list(ORDERS).index(logs.date_order.lower())
    elif dated:
        days = np.hstack([own.stamps(when)[DAYS] for own, _, when in dated])
        cells = [cell for own, date, _ in dated for cell in own.table.raw(date)]
        order, question = settle_order(days, cells, tables[0].table)
    return [{r: _moments(t, w, order, zone) for r, w in t.events.items()} for t in tables], question


def parse_zone(name: object) -> tzinfo | None:
    if name is None or isinstance(name, tzinfo):
        return name
    zones = {zone.casefold(): zone for zone in available_timezones()}
    typed = str(name).strip().replace(" ", "_").casefold()
    if offset := _OFFSET.fullmatch(typed):
        ahead = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(ahead if offset[1] == "+" else -ahead)
    if typed in zones:
        return ZoneInfo(zones[typed])
    # Etc/GMT+8 is eight hours behind Greenwich, which nobody who types GMT+8 means.
    named = sorted(zone for zone in zones.values() if not zone.startswith("Etc/"))
    city = next((zone for zone in named if zone.casefold().endswith("/" + typed)), str(name))
    hint = did_you_mean(city, named, "Name one such as Europe/Lisbon, or UTC+8.")
    raise InputError(f'timezone (--timezone): there is no zone "{name}". {hint}')


def _moments(found: TimeColumns, when: When, order: int, zone: tzinfo | None) -> Moments:
    table, read = found.table, found.stamps(when)
    headers, clock = [table.header[c] for c in when if c is not None], read[stamps.CLOCK]
    if (days := unswapped(read[DAYS], order)) is not None:
        table.warn(
            f"in {quote(headers[0])}, the dates past the 12th are text, and a spreadsheet seems to "
            "have swapped day and month in the others. They are swapped back: check the span."
        )
    written = (read[order] if days is None else days) * DAY_SECONDS + np.nan_to_num(clock)
    has_hour = np.isfinite(written + clock)
    hours = np.where(read[stamps.HAS_MERIDIAN], 0, clock // 3600)[has_hour]
    if len(hours) >= _FEWEST_TO_JUDGE and 1 <= hours.min() < hours.max() <= 12:
        table.warn(f"no hour in {quote(headers[-1])} passes 12, so its am and pm may be lost.")
    offset = np.where(has_hour, read[stamps.OFFSET], np.nan)
    offset[has_hour & np.isnan(offset) & any(says(header, "utc") for header in headers)] = 0
    # London's own stamps end in +01:00 all summer, but a server's never do.
    is_utc = (offset == 0) & ((read[stamps.IS_UTC] == 1) | (not np.nansum(np.abs(offset))))
    seconds = written - np.nan_to_num(offset)
    if zone is not None and when[0] is not None:
        on_wall, elsewhere, is_utc[:] = has_hour & np.isnan(offset), np.isfinite(offset), False
        seconds[on_wall] -= _offsets(written[on_wall], zone, zone)
        written[elsewhere] = seconds[elsewhere] + _offsets(seconds[elsewhere], UTC, zone)
    return Moments(seconds, written, has_hour, is_utc)


def _offsets(seconds: Floats, clock: tzinfo, zone: tzinfo) -> Floats:
    """How far `zone` is ahead of UTC when `clock` shows these. Zones change on quarter hours."""
    quarters, which = np.unique(seconds.clip(0, 2e10) // 900 * 15, return_inverse=True)
    shown = (datetime(1970, 1, 1, tzinfo=clock) + timedelta(minutes=q) for q in quarters.tolist())
    ahead = [moment.astimezone(zone).utcoffset() or timedelta() for moment in shown]
    return np.array([offset.total_seconds() for offset in ahead])[which]
