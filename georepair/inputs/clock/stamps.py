"""What cells say of a date, a time and a zone. Those that differ only in digits are read as one."""

import re
import time
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from georepair._types import Floats
from georepair.inputs.tables.numbers import readings
from georepair.inputs.tables.table import clean
from georepair.inputs.words import fold, meanings

DAY_SECONDS = 86_400
# Where the year, the month and the day stand in each order.
ORDERS = {"dmy": (2, 1, 0), "mdy": (2, 0, 1), "ymd": (0, 1, 2)}
# The rows of `read_stamps`: the day since 1970 in each order, two in seconds, and two flags.
DAYS, (CLOCK, OFFSET, IS_UTC, HAS_MERIDIAN) = slice(3), range(3, 7)
# The years 1954 to 2119 as a spreadsheet's days, and 2001 to five years hence as Unix seconds.
_SERIAL_DAYS, _UNIX_SECONDS = (20_000, 80_000), (1e9, time.time() + 1.6e8)
_SHAPE = {zero + digit: "0" for zero in (0x30, 0x660, 0x6F0, 0xFF10) for digit in range(10)}
_LATE = "下午|晚上|午後|오후"
_MERIDIAN = re.compile(rf"(?i)(?<![a-z])[ap]\.? ?m\b\.?|(?<=0)[ap]\b|上午|凌晨|午前|오전|{_LATE}")
_CLOCK_MARK = re.compile(r"(?<![0+])(?<! -)00?(?: ?[:时時点시]| ?h(?![a-z]))|^00?\.00 (?=0)")
_CLOCK = re.compile(
    r"(00?)(?:(?: ?[:.h时時点시] ?|-(?=00-)|(?=00))(00?)"  # hour and minute
    r"(?:(?:[-:.分분] ?(?=00?(?![0:/]))|:|(?=00))(00?)(?:[.,:]?(0+))?)?)?(?!0)"  # second, fraction
    r" *(?:h(?!r)|[时時点시分분秒초])? *\(?"
    r"(?P<zone>(?:Z\b|UTC|GMT)? ?(?:[-+−](00?)(?::?(00))?(?![0/.:-]))?)"
)
# A run of eight digits or more opens with a year, a month and a day.
_NUMBER = re.compile(r"^0000(?=0000)|(?<=^0000)00(?=00)|(?<=^000000)00|0+")
_WORD = re.compile(r"[^\W\d_]+")
_ZONE_NAME = re.compile(r"\(.*\)|\[.*\]|[A-Za-z]{4,}/[A-Za-z_/]+|(?:[A-Z][a-z]+ ){1,3}Time")


def read_stamps(cells: Sequence[str], serial_1970: int) -> Floats:
    """A column for each cell, NaN where it is silent. `serial_1970` is as in `InputTable`."""
    by_shape, stamps = defaultdict(list), np.full((HAS_MERIDIAN + 1, len(cells)), np.nan)
    for index, cell in enumerate(cells):
        by_shape[cell[:200].translate(_SHAPE)].append(index)
    for shape, rows in by_shape.items():
        alike = [cells[row][:200] for row in rows]
        alike = alike if _plain(shape) == shape else list(map(_plain, alike))
        if read := _counted(alike, serial_1970) or _written(alike):
            stamps[:, rows] = [np.broadcast_to(own, len(rows)) for own in read]
    return stamps


def day_number(year: Floats, month: Floats, day: Floats) -> Floats:
    """NaN where there is no such date. 1900 and 1970 are how systems write "none"."""
    months = ((year.clip(0, 9999) - 1970) * 12 + month.clip(0, 13) - 1).astype("datetime64[M]")
    first, after = (months + np.arange(2)[:, None]).astype("datetime64[D]").astype(float)
    is_real = (month >= 1) & (month <= 12) & (day >= 1) & (day <= after - first)
    return np.where(is_real & (year > 1970) & (year <= 9999), first + day - 1, np.nan)


def _plain(cell: str) -> str:
    return re.sub(r"^/Date\((\d+).*", r"\1", unicodedata.normalize("NFKC", clean(cell, True)))


def _counted(cells: list[str], serial_1970: int) -> list[Floats | float] | None:
    """A spreadsheet's days, or Unix time in seconds or a finer unit."""
    read = (float(c) if c.isdecimal() else min(readings(c).values(), default=0) for c in cells)
    numbers = np.fromiter(read if readings(cells[0]) else (), float)
    for scale in (0, 1, 1e3, 1e6, 1e9):
        low, high = np.multiply(_UNIX_SECONDS, scale) if scale else _SERIAL_DAYS
        if (is_within := (low < numbers) & (numbers < high)).any():
            seconds = numbers / scale if scale else ((numbers - serial_1970) * DAY_SECONDS).round(1)
            day, clock = np.divmod(np.where(is_within, seconds, np.nan), DAY_SECONDS)
            return [day, day, day, clock, 0 if scale else np.nan, bool(scale), True]
    return None


def _written(cells: list[str]) -> list[Floats | float] | None:
    def number(span: tuple[int, int]) -> Floats:
        return digits[:, slice(*span)] @ 10.0 ** np.arange(span[1] - span[0])[::-1]

    def without(found: re.Match[str] | None) -> str:
        return shape[: found.start()].ljust(found.end()) + shape[found.end() :] if found else shape

    digits = np.array(cells).view(np.uint32).reshape(len(cells), -1) & 15
    shape = cells[0].translate(_SHAPE)
    shape = without(meridian := _MERIDIAN.search(shape))
    # The clock begins at a mark such as a colon, or else after the numbers of the date.
    numbers = list(_NUMBER.finditer(shape))
    in_date = 2 if _named(shape, "month") and not re.match(r"\D*0+[-/.]0+[-/.]0", shape) else 3
    later = numbers if meridian and len(numbers) == 1 else numbers[in_date:]
    start = _CLOCK_MARK.search(shape) or next(iter(later), None)
    found = start and _CLOCK.match(shape, start.start())
    shape = without(found)
    if (days := _days(without(_ZONE_NAME.search(shape)), number, bool(found))) is None:
        return None
    if not found:
        return [*days, np.nan, np.nan, False, False]
    hour, minute, second, part, _, ahead, past = (number(found.span(g)) for g in range(1, 8))
    if meridian:
        is_late = bool(re.match(f"(?i)p|{_LATE}", meridian[0]))
        hour = np.where(hour > 12, hour, hour % 12 + 12 * is_late)
    clock = 3600 * hour + 60 * minute + second + part / 10 ** len(found[4] or "")
    zone = found["zone"].strip()
    offset = (3600 * ahead + 60 * past) * (1 if "+" in zone else -1) if zone else np.nan
    fault = np.where((hour > 47) | (minute > 59) | (second > 60) | (ahead > 14), np.nan, 0)
    return [*(days + fault), clock + fault, offset, zone.isalpha(), bool(meridian)]


def _named(shape: str, group: str) -> int:
    found = (meanings(group, "logs").get(fold(word)) for word in reversed(_WORD.findall(shape)))
    return int(next(filter(None, found), 0))


def _days(shape: str, number: Callable[[tuple[int, int]], Floats], timed: bool) -> Floats | None:
    """From what is left beside the clock. None if that is no date, or holds unknown words."""
    words = (w for w in _WORD.findall(shape) if not (timed and re.fullmatch("[A-Z]{2,5}", w)))
    if not all(_named(w, "month") or _named(w, "weekday") or _named(w, "filler") for w in words):
        return None
    parts = [(number(run.span()), len(run[0])) for run in _NUMBER.finditer(shape)]
    orders = list(ORDERS)
    if len(parts) == 2 and (month := _named(shape, "month")):
        parts.insert(1, (parts[0][0] * 0 + month, 2))
        # "Mar" is March here, but Tuesday before a date in numbers.
        orders, shape = ["dmy", "dmy", "dmy"], re.sub("(?i)mar", "", shape)
    if len(parts) != 3:
        return None if parts else np.full((len(ORDERS), 1), np.nan)
    if parts[0][1] == 4 or re.search("[年년]", shape):
        orders = ["ymd", "ymd", "ymd"]
    elif parts[2][1] == 2 and re.search("0-.*-0", shape):
        orders[-1] = "ymd"
    days = np.full((len(ORDERS), len(parts[0][0])), np.nan)
    for own, order in zip(days, orders, strict=True):
        (year, width), (months, _), (day, _) = (parts[place] for place in ORDERS[order])
        year = year + np.where(year < 70, 2000, 1900) if width == 2 else year
        own[:] = day_number(year, months, day)
    agrees = (days + 3) % 7 + 1 == _named(shape, "weekday")
    return np.where(agrees | ~agrees.any(axis=0), days, np.nan)
