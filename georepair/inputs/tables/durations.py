"""Durations as tools and people write them: 12, 0:12:00, 1 h 5 min, PT12M, 1 day, 0:12:00."""

import math
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from georepair._types import Bools, Floats
from georepair.errors import InputError
from georepair.inputs.tables.columns import ColumnRoles
from georepair.inputs.tables.numbers import NumberReader, readings
from georepair.inputs.tables.table import InputTable, clean, quote
from georepair.inputs.tables.units import MINUTES_IN, duration_words
from georepair.inputs.words import fold, meanings

_DECIMAL = r"\d+(?:[.,]\d+)?"
_SIXTY = r"[0-5]?\d(?:[.,]\d+)?"
_CLOCK = re.compile(
    # Days come first as Python, pandas and .NET write them, or as a spreadsheet's first dates.
    r"(?:(?P<days>\d+)(?: ?(?P<word>[^\W\d]+),? |[.:])|(?P<date>1899-12-3[01]|1900-01-\d\d)[ T])?"
    rf"(?P<hours>\d+):(?P<minutes>[0-5]?\d):(?P<seconds>{_SIXTY})"
)
_TWO_PARTS = re.compile(r"(\d+):([0-5]\d(?:[.,]\d+)?) ?([^\W\d]+\.?)?")
_ISO = re.compile(
    rf"(?i)P(?=.*\d)(?:0Y)?(?:0M)?(?:({_DECIMAL})D)?"
    rf"(?:T(?:({_DECIMAL})H)?(?:({_DECIMAL})M)?(?:({_DECIMAL})S)?)?"
)
_TERM = re.compile(r"(\d[\d.,]*) ?([^\d ,]*)(?:,| and| und| et)? ?")
_MARKS = {"'": "minutes", "′": "minutes", '"': "seconds", "′′": "seconds", "''": "seconds"}
_SMALLER = {"hours": "minutes", "minutes": "seconds"}


class Durations(NamedTuple):
    """Cells' values, NaN where blank or faulty, before the unit of the bare ones is known.

    `is_spelt` marks those that name their own unit, and are minutes. `is_two_part` marks those
    such as 12:30, held as 12.5 of their first part. The others are bare numbers.
    """

    values: Floats
    is_spelt: Bools
    is_two_part: Bools
    faults: dict[int, str]

    def minutes(self, unit: str | None, first_part: str | None = None) -> Floats:
        """With bare numbers in `unit`, and the first part of 12:30 in hours or minutes."""
        with np.errstate(over="ignore"):
            minutes = self.values * MINUTES_IN[unit or "minutes"]
        minutes[self.is_spelt] = self.values[self.is_spelt]
        scale = MINUTES_IN[first_part or "minutes"]
        minutes[self.is_two_part] = self.values[self.is_two_part] * scale
        return minutes

    @property
    def bare(self) -> Floats:
        return self.values[~self.is_spelt & ~self.is_two_part & np.isfinite(self.values)]

    def first_part(self, unit: str | None) -> str | None:
        """What the 12 of 12:30 counts, by the unit that is named or by the other cells."""
        if unit is not None:
            return "hours" if unit == "hours" else "minutes"
        # Stopwatches write 59:30, and then 1:02:10.
        longer = self.values[self.is_spelt & (self.values > 0)]
        shorter = self.values[self.is_two_part]
        return "minutes" if len(longer) and longer.min() >= 60 > shorter.max(initial=0) else None


def two_part_refusal(table: InputTable, example: str) -> InputError:
    return InputError(
        f"{table.source}: a duration such as {quote(example)} may be hours and minutes, or "
        "minutes and seconds. Name its first part with --duration-unit hours or minutes."
    )


def column_durations(columns: ColumnRoles, column: int, decimal: str | None) -> Durations:
    """A log's durations, where a faulty cell costs only its row."""
    table = columns.table
    reader = NumberReader(table, [column, *columns.used.values()], decimal)
    durations = read_durations(reader, table.raw(column))
    for index, fault in durations.faults.items():
        # Skipping every "1,234" would drop just the long ones.
        if "--decimal" in fault:
            raise InputError(f"{table.source}, row {table.rows[index]}: {fault}.")
    return durations


def read_durations(reader: NumberReader, cells: Sequence[str]) -> Durations:
    clocks = [index for index, cell in enumerate(cells) if ":" in cell]
    # Trying each clock time as a number first would take most of the time.
    values, faults = reader.read(["" if ":" in c else c for c in cells] if clocks else cells)
    faults |= dict.fromkeys(clocks, "")
    is_spelt, is_two_part = np.zeros((2, len(cells)), dtype=bool)
    for index in list(faults):
        if (duration := parse_duration(cells[index])) is not None:
            values[index], is_spelt[index] = duration
            is_two_part[index] = not is_spelt[index]
            del faults[index]
        elif "--decimal" not in faults[index]:
            faults[index] = f"{quote(clean(cells[index]))} is not a number or a duration"
    return Durations(values, is_spelt, is_two_part, faults)


@lru_cache(maxsize=100_000)
def parse_duration(cell: str) -> tuple[float, bool] | None:
    """Minutes and True; or for 12:30, which may be hours or minutes, 12.5 and False."""
    text = " ".join(unicodedata.normalize("NFKC", clean(cell, True)).split())
    if len(text) > 60:
        return None
    sign, text = (-1, text[1:]) if text.startswith(("-", "−")) else (1, text)
    if clock := _CLOCK.fullmatch(text):
        minutes = _clock_minutes(clock)
    elif two := _TWO_PARTS.fullmatch(text):
        first = _number(two[1]) + _number(two[2]) / 60
        if not two[3]:
            return sign * first, False
        unit = _unit(two[3])
        minutes = first * MINUTES_IN[unit] if unit in _SMALLER else math.nan
    elif iso := _ISO.fullmatch(text):
        days, hours, whole, seconds = (_number(part or "0") for part in iso.groups())
        minutes = 1440 * days + 60 * hours + whole + seconds / 60
    else:
        minutes = _spelt_minutes(text)
    return None if math.isnan(minutes) else (sign * minutes, True)


def _clock_minutes(clock: re.Match[str]) -> float:
    if clock["word"] and _unit(clock["word"]) != "days":
        return math.nan
    days = int(clock["days"] or 0)
    if (clock["date"] or "").startswith("1900"):
        days = int(clock["date"][-2:])
    hours = 24 * days + int(clock["hours"])
    return 60 * hours + int(clock["minutes"]) + _number(clock["seconds"]) / 60


def _spelt_minutes(text: str) -> float:
    """The sum of terms in falling units, as in '1 hour 5 mins', '1h05' or '1時間30分'."""
    terms = list(_TERM.finditer(text))
    if not terms or "".join(term[0] for term in terms) != text:
        return math.nan
    minutes, previous = 0.0, ""
    for term in terms:
        unit = _unit(term[2]) if term[2] else _SMALLER.get(previous)
        if term[2] == "m" and (len(terms) > 1 or " " not in text):
            unit = "minutes"  # but "500 m" is metres
        values = set(readings(term[1]).values())
        if not unit or len(values) != 1 or MINUTES_IN[unit] >= MINUTES_IN.get(previous, math.inf):
            return math.nan
        minutes, previous = minutes + values.pop() * MINUTES_IN[unit], unit
    return minutes


def _unit(word: str) -> str | None:
    if word in _MARKS or "/" in word:
        return _MARKS.get(word)
    return duration_words().get(fold(word)) or meanings("counted_time_unit").get(fold(word))


def _number(text: str) -> float:
    return float(text.replace(",", "."))
