"""Hours of the week, as users name them."""

import itertools
import re

import numpy as np

from georepair._types import Bools
from georepair.errors import InputError

HOURS_A_DAY = 24
DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_SETS_OF_DAYS = {"weekdays": range(5), "weekends": range(5, 7), "daily": range(7)}
_PART = re.compile(
    r"[\s,;]*(?:(?P<start>\d\d?)(?:[:h]00|h)?\s*[-–]\s*(?P<end>\d\d?)(?:[:h]00|h)?(?![\d:h])"
    r"|(?P<first>[a-z]{3,})(?:\s*[-–]\s*(?P<last>[a-z]{3,}))?)[\s,;]*"
)


def parse_hours(text: object) -> Bools:
    """A row a day from Monday, and a column an hour: those in '8-19' or 'mon-fri 8-19, sat 9-13'.

    The last hour is not included. Hours that pass midnight run into the next day. Days with no
    hours are whole days.
    """
    unclear = InputError(
        "hours (--hours) must be whole hours, days or both, such as 8-19, 22-6, 7-10,16-19, "
        f'sat-sun or "mon-fri 8-19", not {text}.'
    )
    parts = list(_PART.finditer(str(text).lower()))
    if not parts or sum(len(part[0]) for part in parts) != len(str(text)):
        raise unclear
    groups: list[tuple[list[int], list[int]]] = []
    for part in parts:
        names_days = part["first"] is not None
        if not groups or (names_days and groups[-1][1]):
            groups.append(([], []))
        found = _days(part["first"], part["last"]) if names_days else _hours(part)
        if not found:
            raise unclear
        groups[-1][not names_days].extend(found)
    if len(groups) == 2 and not groups[0][0] and not groups[1][1]:  # "8-19 mon-fri"
        groups = [(groups[1][0], groups[0][1])]
    chosen = np.zeros(len(DAYS) * HOURS_A_DAY, dtype=bool)
    for days, hours in groups:
        midnights = HOURS_A_DAY * np.array(days or range(len(DAYS)))
        chosen[np.add.outer(midnights, hours or range(HOURS_A_DAY)) % len(chosen)] = True
    return chosen.reshape(len(DAYS), HOURS_A_DAY)


def hours_in_words(chosen: Bools) -> list[str]:
    """The hours of a week as `parse_hours` reads them, with a part for each run of like days."""
    parts, week = [], chosen.reshape(len(DAYS), HOURS_A_DAY)
    for hours, run in itertools.groupby(range(len(DAYS)), lambda day: week[day].tolist()):
        names = [DAYS[day][:3] for day in run]
        edges = np.flatnonzero(np.diff([0, *hours, 0])).reshape(-1, 2)
        if spans := ",".join(f"{start}-{end}" for start, end in edges):
            parts.append(f"{'-'.join(dict.fromkeys([names[0], names[-1]]))} {spans}")
    return parts


def _hours(part: re.Match[str]) -> list[int]:
    start, end = int(part["start"]), int(part["end"])
    if start == end or max(start, end) > HOURS_A_DAY:
        return []
    return list(range(start, start + ((end - start) % HOURS_A_DAY or HOURS_A_DAY)))


def _days(first: str, last: str | None) -> list[int]:
    if last is None and (days := _SETS_OF_DAYS.get(first) or _SETS_OF_DAYS.get(first + "s")):
        return list(days)
    start, end = day_number(first), day_number(last or first)
    if start is None or end is None:
        return []
    return [(start + step) % len(DAYS) for step in range((end - start) % len(DAYS) + 1)]


def day_number(word: str) -> int | None:
    return next((number for number, day in enumerate(DAYS) if day.startswith(word)), None)
