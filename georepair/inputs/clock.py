"""Timestamps, durations and times of day, in the notations that trip logs use."""

import math
import re
import unicodedata
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from georepair._text import did_you_mean
from georepair._types import Floats
from georepair.errors import InputError
from georepair.inputs.tables.numbers import readings

DAY_SECONDS = 86_400
_EPOCH = datetime(1970, 1, 1)
_CLOCK = re.compile(r"(?i)(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)?")
_NUMERIC_DATE = re.compile(r"(\d{1,2})([/.-])(\d{1,2})\2(\d{4}|\d{2})\b")
_WHOLE_DATE = re.compile(r"\w+\W+\w+\W+\d{2}|\d{4}\W+\w+\W+\d|^(19|20)\d{6}$")
_EAST_ASIAN = str.maketrans(
    dict.fromkeys("年년月월", "-")
    | dict.fromkeys("日일秒초", " ")
    | dict.fromkeys("時时시分분", ":")
)
# The years 1954 to 2119 as a spreadsheet's days, and 2001 to 2286 as Unix seconds.
_SERIAL_DAYS, _UNIX_SECONDS = (20_000, 80_000), (1e9, 1e10)
_SERIAL_EPOCH = 25_569


class Moments(NamedTuple):
    """`seconds` measure the time between moments, and `local` is what the city's clocks showed.

    Both count from 1970, or from midnight where there is no date. Both are NaN where a cell cannot
    be read, and `local` also where it is in UTC and no zone was given.
    """

    seconds: Floats
    local: Floats
    has_dates: bool

    @property
    def hour(self) -> Floats:
        """Of the local day, from 0 to 24."""
        return self.local / 3600 % 24


def clock_seconds(text: str) -> float:
    """The seconds in 'h:mm' or 'h:mm:ss', with an optional am or pm. NaN for anything else."""
    match = _CLOCK.fullmatch(text)
    if not match:
        return math.nan
    hours = int(match[1]) % 12 + 12 * (match[4] in "pP") if match[4] else int(match[1])
    return 3600 * hours + 60 * int(match[2]) + float((match[3] or "0").replace(",", "."))


def is_day_first(cells: Sequence[str]) -> bool | None:
    """Whether dates such as 03/04/2024 put the day first, or None if no cell shows it."""
    votes = 0
    for match in filter(None, map(_NUMERIC_DATE.match, cells)):
        votes += (int(match[1]) > 12 or match[2] == ".") - (int(match[3]) > 12)
    return votes > 0 if votes else None


def parse_zone(name: object) -> ZoneInfo | None:
    if name is None or isinstance(name, ZoneInfo):
        return name
    zones = {zone.casefold(): zone for zone in available_timezones()}
    typed = str(name).strip().replace(" ", "_").casefold()
    if typed in zones:
        return ZoneInfo(zones[typed])
    cities = sorted(zone for folded, zone in zones.items() if folded.endswith("/" + typed))
    hint = did_you_mean(str(name), zones.values(), "Name one such as Europe/Lisbon.")
    hint = f'Did you mean "{cities[0]}"?' if cities else hint
    raise InputError(f'timezone (--timezone): there is no zone "{name}". {hint}')


def parse_moments(
    cells: Sequence[str],
    day_first: bool,
    zone: ZoneInfo | None = None,
    *,
    in_utc: bool = False,
    dates_alone: bool = False,
) -> Moments:
    """With `in_utc`, stamps that name no zone are in UTC, and otherwise on the local clock.

    With `dates_alone`, a date with no time of day is read as its midnight.
    """
    parsed = {cell: _parse_moment(cell, day_first, dates_alone) for cell in set(cells)}
    written, offset, is_utc = np.array([parsed[cell] for cell in cells]).reshape(-1, 3).T
    is_dated = np.abs(written) > 2 * DAY_SECONDS
    is_naive = np.isnan(offset)
    if in_utc:
        is_utc, is_naive = np.where(is_naive, 1, is_utc), np.zeros_like(is_naive)
    seconds = written - np.nan_to_num(offset)
    # Logs in UTC are rarely from a city that keeps it.
    local = np.where(is_utc, np.nan, written)
    if zone is not None:
        on_wall, elsewhere = is_dated & is_naive, is_dated & ~is_naive
        seconds[on_wall] -= _offsets(written[on_wall], zone, zone)
        local[elsewhere] = seconds[elsewhere] + _offsets(seconds[elsewhere], UTC, zone)
    return Moments(seconds, local, bool(is_dated.any()))


def _offsets(seconds: Floats, clock: tzinfo, zone: ZoneInfo) -> Floats:
    """How far `zone` is ahead of UTC when `clock` shows these. Zones change on quarter hours."""
    quarters, which = np.unique(seconds.clip(-2e9, 2e10) // 900, return_inverse=True)
    shown = (_EPOCH.replace(tzinfo=clock) + timedelta(minutes=15 * q) for q in quarters.tolist())
    ahead = [moment.astimezone(zone).utcoffset() or timedelta() for moment in shown]
    return np.array([offset.total_seconds() for offset in ahead])[which]


def _parse_moment(cell: str, day_first: bool, dates_alone: bool) -> tuple[float, float, bool]:
    """The seconds as written, their offset from UTC (NaN if unsaid), and whether they are UTC."""
    text = unicodedata.normalize("NFKC", cell)
    if not math.isnan(seconds := clock_seconds(text)):
        return seconds, math.nan, False
    if ":" not in text and (values := readings(text)):
        number = min(values.values())
        if _SERIAL_DAYS[0] < number < _SERIAL_DAYS[1]:
            return round((number - _SERIAL_EPOCH) * DAY_SECONDS, 2), math.nan, False
        for scale in (1, 1e3, 1e6, 1e9):
            if _UNIX_SECONDS[0] < number / scale < _UNIX_SECONDS[1]:
                return number / scale, 0, True
    moment = _parse_datetime(text, day_first, dates_alone)
    if moment is None:
        return math.nan, math.nan, False
    offset = moment.utcoffset()
    return (
        (moment.replace(tzinfo=None) - _EPOCH).total_seconds(),
        math.nan if offset is None else offset.total_seconds(),
        text.upper().endswith(("Z", "UTC", "GMT")),
    )


def _parse_datetime(text: str, day_first: bool, dates_alone: bool) -> datetime | None:
    text = text.translate(_EAST_ASIAN).replace("- ", "-").replace(": ", ":").strip(": ")
    if ":" not in text and "T" not in text and not (dates_alone and _WHOLE_DATE.search(text)):
        return None
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        pass
    from dateutil import parser

    try:
        # With the year first, the month always comes before the day.
        moment = parser.parse(
            text,
            dayfirst=day_first and not re.match(r"\d{4}", text),
            default=_EPOCH,
            tzinfos=lambda _name, offset: offset,
        )
        moment.utcoffset()  # raises on an offset that no zone has
    except (ValueError, ArithmeticError):
        return None
    return moment
