"""A site list's rates, deadlines, costs, promises, capacities, crews and statuses."""

import re
from collections.abc import Callable

import numpy as np

from georepair._text import did_you_mean
from georepair._types import Bools, Floats
from georepair.inputs.sites.namesakes import set_aside_namesakes, warn_of_unknown_unit
from georepair.inputs.tables.columns import ColumnRoles
from georepair.inputs.tables.durations import read_durations
from georepair.inputs.tables.headers import NUMBER_ROLES
from georepair.inputs.tables.numbers import NumberReader
from georepair.inputs.tables.table import BadRows, InputTable, clean, quote
from georepair.inputs.tables.units import duration_unit, per_year
from georepair.inputs.words import fold, meanings

_Range = tuple[str, Callable[[Floats], Bools]]
_AT_LEAST_ZERO: _Range = "a finite number at least 0", lambda x: x >= 0
_WHOLE: _Range = "a whole number at least 0", lambda x: (x >= 0) & (x == np.floor(x))
_RANGES: dict[str, _Range] = {
    "deadline": ("a finite number above 0", lambda x: x > 0),
    "on_time": ("from 0 to below 1, as in 0.97 or 97%", lambda x: (x >= 0) & (x < 1)),
    "crews": _WHOLE,
    "max_crews": _WHOLE,
}
_PERCENT = re.compile(r"(?i)\s*(?:[%％٪]|per ?cent|pct)\s*")
_LONG_DEADLINE_MINUTES = 5 * 60
_Column = tuple[Floats, dict[int, str]]


def read_numbers(columns: ColumnRoles, decimal: str | None, bad: BadRows) -> dict[str, Floats]:
    """The number columns that the table has, in minutes and per year. NaN is a blank cell."""
    table = columns.table
    for role in NUMBER_ROLES:
        set_aside_namesakes(columns, role)
    found = {role: column for role in NUMBER_ROLES if (column := columns.use(role)) is not None}
    evidence = [c for role, c in columns.used.items() if role not in ("id", "name", "address")]
    reader = NumberReader(table, evidence, decimal)
    numbers = {}
    for role, column in found.items():
        warn_of_unknown_unit(columns, role)
        cells, header = table.raw(column), table.header[column]
        if role == "deadline":
            values, faults = _read_deadlines(table, reader, cells, header)
        elif role == "on_time":
            values, faults = _read_shares(reader, cells, header)
        else:
            values, faults = reader.read(cells)
        demand, holds = _RANGES.get(role, _AT_LEAST_ZERO)
        for index in np.flatnonzero(
            np.isinf(values) | ~(holds(values) | np.isnan(values))
        ).tolist():
            faults[index] = f"must be {demand}, not {values[index]:g}"
        for index, fault in faults.items():
            bad.add(
                index, f"{role} {fault}", "Correct such a cell, or leave it blank for the default."
            )
        if role in ("rate", "capacity") and (span := per_year(header)) and span[0] != 1:
            table.note(f"converted {quote(header)} from {span[1]} to a year.")
            values = values * span[0]
        numbers[role] = values + 0.0  # adding zero turns -0 into 0
    if "crews" in numbers and "max_crews" in numbers:
        crews, most = numbers["crews"], numbers["max_crews"]
        for index in np.flatnonzero(crews > most).tolist():
            bad.add(index, f"crews is {crews[index]:g}, above its max_crews of {most[index]:g}")
    return numbers


def _read_deadlines(
    table: InputTable, reader: NumberReader, cells: list[str], header: str
) -> _Column:
    times, unit = read_durations(reader, cells), duration_unit(header)
    if unit not in (None, "minutes") and len(times.bare):
        table.note(f"converted {quote(header)} from {unit} to minutes.")
    first_part, faults = times.first_part(unit), times.faults
    if len(two_part := np.flatnonzero(times.is_two_part)):
        # No deadline is under a minute, and hardly any is a day or more.
        first = times.values[two_part]
        if first.min() < 1 and first.max() < 24 and "ss" not in header.lower():
            first_part = "hours" if unit != "seconds" else first_part
        elif first_part is None and first.min() >= 1 and first.max() >= 24:
            first_part = "minutes"
        if first_part is None:
            doubt = 'may be h:mm or m:ss: write h:mm:ss, or add "(h:mm)" or "(m:ss)" to the header'
            faults |= {int(index): f"{quote(clean(cells[index]))} {doubt}" for index in two_part}
        else:
            parts = "hours and minutes" if first_part == "hours" else "minutes and seconds"
            table.note(f"read deadlines such as {quote(clean(cells[two_part[0]]))} as {parts}.")
    minutes = times.minutes(unit, first_part)
    is_long = times.is_spelt & (minutes >= _LONG_DEADLINE_MINUTES) & (unit not in ("hours", "days"))
    if long := [index for index in np.flatnonzero(is_long).tolist() if ":" in cells[index]]:
        table.warn(
            f"the deadline in row {table.rows[long[0]]} is {minutes[long[0]] / 60:g} hours. A "
            "deadline is a length of time, not a time of day, and a spreadsheet takes 30:00 for "
            "30 hours. For 30 minutes, type 30 or 0:30:00."
        )
    if unit is None and len(times.bare) and times.bare.min() >= 2 * _LONG_DEADLINE_MINUTES:
        table.warn(
            f"{quote(header)} was read as minutes, so the shortest is {times.bare.min() / 60:.0f} "
            'hours. Add "(s)" to the header if these are seconds, or "(min)" to confirm.'
        )
    return minutes, faults


def _read_shares(reader: NumberReader, cells: list[str], header: str) -> _Column:
    """Shares, written as 0.97 or 97%, or as 97 under a header that says per cent."""
    bare = [_PERCENT.sub("", cell) if _PERCENT.search(cell) else cell for cell in cells]
    values, faults = reader.read(bare)
    in_percent = np.array([a != b for a, b in zip(bare, cells, strict=True)])
    # A spreadsheet stores the 97% that it shows as 0.97, whatever the header says.
    if _PERCENT.search(header) and np.any(values[~in_percent] > 1):
        in_percent[:] = True
    return np.where(in_percent, np.round(values / 100, 12), values), faults


def read_status(columns: ColumnRoles, bad: BadRows) -> tuple[str, ...] | None:
    table, known = columns.table, meanings("status")
    set_aside_namesakes(columns, "status")
    column = columns.use("status", lambda c: any(fold(cell) in known for cell in table.text(c)))
    if column is None:
        return None
    cells = table.text(column)
    for index, cell in enumerate(cells):
        if cell and fold(cell) not in known:
            otherwise = "If that column means something else, ignore it with --column status="
            bad.add(
                index,
                f"status {quote(cell)} is not required, forbidden or blank",
                did_you_mean(fold(cell), ("required", "forbidden"), otherwise),
            )
    return tuple(known.get(fold(cell), "") for cell in cells)
