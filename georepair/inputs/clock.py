"""Timestamps, durations and times of day, in the notations that trip logs use."""

import math
import re
import unicodedata
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from georepair._types import Floats
from georepair.inputs.tables.numbers import readings

_DAY_SECONDS = 86_400
_EPOCH = datetime(1970, 1, 1)
_CLOCK = re.compile(r"(?i)(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)?")
_NUMERIC_DATE = re.compile(r"(\d{1,2})([/.-])(\d{1,2})\2(\d{4}|\d{2})\b")
_EAST_ASIAN = str.maketrans(
    dict.fromkeys("年년月월", "-")
    | dict.fromkeys("日일秒초", " ")
    | dict.fromkeys("時时시分분", ":")
)
# The years 1954 to 2119 as a spreadsheet's days, and 2001 to 2286 as Unix seconds.
_SERIAL_DAYS, _UNIX_SECONDS = (20_000, 80_000), (1e9, 1e10)


class Moments(NamedTuple):
    """Seconds on one scale, and the hour on the clock as written. NaN where unknown."""

    seconds: Floats
    hour: Floats
    has_dates: bool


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


def parse_moments(cells: Sequence[str], day_first: bool) -> Moments:
    parsed = {cell: _parse_moment(cell, day_first) for cell in set(cells)}
    seconds, hour = np.array([parsed[cell] for cell in cells]).T
    return Moments(seconds, hour, bool(np.any(np.abs(seconds) > 2 * _DAY_SECONDS)))


def _parse_moment(cell: str, day_first: bool) -> tuple[float, float]:
    text = unicodedata.normalize("NFKC", cell)
    if not math.isnan(seconds := clock_seconds(text)):
        return seconds, seconds / 3600 % 24
    if ":" not in text and (values := readings(text)):
        number = min(values.values())
        if _SERIAL_DAYS[0] < number < _SERIAL_DAYS[1]:
            seconds = round(number * _DAY_SECONDS, 2)
            return seconds, seconds / 3600 % 24
        for scale in (1, 1000):
            if _UNIX_SECONDS[0] < number / scale < _UNIX_SECONDS[1]:
                return number / scale, math.nan  # the local time is unknown
    moment = _parse_datetime(text, day_first)
    if moment is None:
        return math.nan, math.nan
    epoch = _EPOCH if moment.tzinfo is None else _EPOCH.replace(tzinfo=UTC)
    hour = moment.hour + moment.minute / 60 + moment.second / 3600
    # Logs in UTC are rarely from a city that keeps it.
    is_utc = text.upper().endswith(("Z", "UTC", "GMT"))
    return (moment - epoch).total_seconds(), math.nan if is_utc else hour


def _parse_datetime(text: str, day_first: bool) -> datetime | None:
    text = text.translate(_EAST_ASIAN).replace("- ", "-").replace(": ", ":").strip(": ")
    if ":" not in text and "T" not in text:
        return None  # a date alone times no trip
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
