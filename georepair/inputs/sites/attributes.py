"""A site list's rates, deadlines, costs, promises, capacities, crews and statuses."""

import re
from collections.abc import Callable

import numpy as np

from georepair._types import Bools, Floats
from georepair.inputs.tables.columns import ColumnRoles
from georepair.inputs.tables.headers import MINUTES_PER, period, time_unit
from georepair.inputs.tables.numbers import NumberReader
from georepair.inputs.tables.table import BadRows, quote
from georepair.inputs.words import fold, meanings

NUMBER_ROLES = ("rate", "deadline", "on_time", "cost", "capacity", "crews", "max_crews")
_NEWER_ROLES = ("on_time", "crews", "max_crews")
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
_PER_YEAR = {"day": 365.25, "week": 365.25 / 7, "month": 12.0}
_MINUTES_SUFFIX = re.compile(r"(?i)(?<=\d)\s*(min(s|utes?)?\.?|分钟|分鐘|分|분)\s*$")


def read_numbers(columns: ColumnRoles, decimal: str | None, bad: BadRows) -> dict[str, Floats]:
    """The number columns that the table has, in minutes and per year. NaN is a blank cell."""
    table = columns.table
    found = {role: column for role in NUMBER_ROLES if (column := columns.use(role)) is not None}
    evidence = [c for role, c in columns.used.items() if role not in ("id", "name", "address")]
    reader = NumberReader(table, evidence, decimal)
    numbers = {}
    for role, column in found.items():
        cells = table.raw(column)
        scale = _scale(columns, role)
        if role == "deadline" and scale == 1:
            cells = [_MINUTES_SUFFIX.sub("", c) if _MINUTES_SUFFIX.search(c) else c for c in cells]
        if role == "on_time":
            values, faults = _read_shares(reader, cells, columns.header(role))
        else:
            values, faults = reader.read(cells)
        if role in _NEWER_ROLES and not columns.is_chosen(role):
            is_yes_or_no = (
                role == "on_time"
                and set(values[~np.isnan(values)]) in ({0, 1}, {1})
                and "%" not in "".join(cells)
            )
            if is_yes_or_no or (faults and np.isnan(values).all()):
                columns.set_aside(role, f"it holds values such as {quote(max(cells))}")
                continue
        demand, holds = _RANGES.get(role, _AT_LEAST_ZERO)
        for index in np.flatnonzero(
            np.isinf(values) | ~(holds(values) | np.isnan(values))
        ).tolist():
            faults[index] = f"must be {demand}, not {values[index]:g}"
        for index, fault in faults.items():
            bad.add(
                index, f"{role} {fault}", "Correct such a cell, or leave it blank for the default."
            )
        numbers[role] = values * scale + 0.0  # adding zero turns -0 into 0
    if "crews" in numbers and "max_crews" in numbers:
        crews, most = numbers["crews"], numbers["max_crews"]
        for index in np.flatnonzero(crews > most).tolist():
            bad.add(index, f"crews is {crews[index]:g}, above its max_crews of {most[index]:g}")
    return numbers


def _read_shares(
    reader: NumberReader, cells: list[str], header: str
) -> tuple[Floats, dict[int, str]]:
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
    column = columns.use("status", lambda c: any(fold(cell) in known for cell in table.text(c)))
    if column is None:
        return None
    cells = table.text(column)
    for index, cell in enumerate(cells):
        if cell and fold(cell) not in known:
            bad.add(
                index,
                f"status {quote(cell)} is not required, forbidden or blank",
                "If that column means something else, ignore it with --column status=",
            )
    return tuple(known.get(fold(cell), "") for cell in cells)


def _scale(columns: ColumnRoles, role: str) -> float:
    """The factor from the unit that the header names to ours."""
    header = columns.header(role)
    if role == "deadline" and (unit := time_unit(header)) not in (None, "minutes"):
        columns.table.note(f"converted {quote(header)} from {unit} to minutes.")
        return MINUTES_PER[unit]
    if role in ("rate", "capacity") and (span := period(header)):
        columns.table.note(f"converted {quote(header)} from a {span} to a year.")
        return _PER_YEAR[span]
    return 1
