"""The days that a log covers, which turn its counts into rates."""

import math
import re
from datetime import date, timedelta

import numpy as np

from georepair._text import count, series
from georepair._types import Ints
from georepair.errors import InputError
from georepair.inputs.tables.table import InputTable

_EPOCH = date(1970, 1, 1)
_SHORTEST_STRAY_DAYS, _SHORTEST_GAP_DAYS = 5, 21
# A stretch is not the log's own if it holds under this share of the usual rows.
_THIN = 0.2
_MOST_STRAY = 0.02
_BY_CHANCE = 1e-5
_REMEDY = "--span FROM..TO sets the days."


def day_text(day: float) -> str:
    """A day since 1970 as 2024-12-31."""
    return (_EPOCH + timedelta(days=int(day))).isoformat()


def parse_span(text: object) -> Ints | None:
    """The days of "2023-04-01..2024-03-31", both ends included, or of a year such as "2023"."""
    if text is None:
        return None
    ends = [end.strip() for end in str(text).split("..")]
    try:
        first, last = (
            date.fromisoformat(end + rest if re.fullmatch(r"\d{4}", end) else end)
            for end, rest in zip(
                ends * 2 if len(ends) == 1 else ends, ("-01-01", "-12-31"), strict=True
            )
        )
    except ValueError:
        first, last = date.max, date.min
    if first > last:
        raise InputError(
            f"span (--span) must be a year, or a first and a last day such as "
            f"2023-04-01..2024-03-31, not {text!r}."
        )
    return np.arange((first - _EPOCH).days, (last - _EPOCH).days + 1)


def covered_days(row_days: Ints, table: InputTable) -> Ints:
    """From the first row to the last, without stray dates at the ends or a missing stretch."""
    days, rows = np.unique(row_days, return_counts=True)
    low, high = np.quantile(row_days, [0.1, 0.9], method="nearest")
    usual = float(rows[(low <= days) & (days <= high)].sum() / (high - low + 1))
    first = _strays(days, rows, usual)
    last = len(days) - _strays(-days[::-1], rows[::-1], usual)
    if first < last and (stray := int(rows.sum() - rows[first:last].sum())):
        table.note(
            f"{count(stray, 'row')} dated well outside the log's run ({day_text(days[0])} to "
            f"{day_text(days[-1])} in all) do not lengthen it. {_REMEDY}"
        )
        days = days[first:last]
    covered = np.ones(days[-1] - days[0] + 1, dtype=bool)
    gaps = _gaps(days)
    for at in gaps:
        covered[days[at] + 1 - days[0] : days[at + 1] - days[0]] = False
    if len(gaps):
        named = [f"{day_text(days[at] + 1)} to {day_text(days[at + 1] - 1)}" for at in gaps]
        table.warn(
            f"it has no rows from {series(named, 3)}, so those days are taken to be missing. If "
            f"nothing failed then, the rates are too high: {_REMEDY}"
        )
    return np.flatnonzero(covered) + days[0]


def _strays(days: Ints, rows: Ints, usual: float) -> int:
    """How many of the first dates come before the log began: a change point in its density."""
    before, waited = np.cumsum(rows) - rows, days - days[0]
    shortfall = _THIN * usual * waited - before
    shortfall[(before > max(1, _MOST_STRAY * rows.sum())) | (waited < _SHORTEST_STRAY_DAYS)] = 0
    # In a log of a few big days, a long wait is usual however many rows there are.
    shortfall[waited < 5 * np.median(np.diff(days, prepend=days[0]))] = 0
    return int(shortfall.argmax()) if shortfall.max() > 10 else 0


def _gaps(days: Ints) -> Ints:
    """The dates that are followed by a silence too long for chance."""
    steps = np.diff(days)
    if len(steps) < 20:
        return np.zeros(0, dtype=int)
    # Days with a row, not rows, since a storm brings many at once.
    usual = max(float(np.minimum(steps, 4 * np.quantile(steps, 0.9)).mean()), 1.1)
    longest = math.log(_BY_CHANCE / len(steps)) / math.log(1 - 1 / usual)
    return np.flatnonzero(steps > max(longest, _SHORTEST_GAP_DAYS))
