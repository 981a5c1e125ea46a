"""A site list's rates, deadlines, costs, capacities and statuses."""

import re

import numpy as np

from georepair._types import Floats
from georepair.inputs.tables.columns import ColumnRoles
from georepair.inputs.tables.headers import MINUTES_PER, period, time_unit
from georepair.inputs.tables.numbers import NumberReader
from georepair.inputs.tables.table import BadRows, quote
from georepair.inputs.words import fold, meanings

NUMBER_ROLES = ("rate", "deadline", "cost", "capacity")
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
        values, faults = reader.read(cells)
        too_low = values <= 0 if role == "deadline" else values < 0
        for index in np.flatnonzero(too_low | np.isinf(values)).tolist():
            least = "above 0" if role == "deadline" else "at least 0"
            faults[index] = f"must be a finite number {least}, not {values[index]:g}"
        for index, fault in faults.items():
            bad.add(
                index, f"{role} {fault}", "Correct such a cell, or leave it blank for the default."
            )
        numbers[role] = values * scale + 0.0  # adding zero turns -0 into 0
    return numbers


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
