"""A matrix's cells, as minutes: their unit, and the ways to write "no route"."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from georepair._types import Floats
from georepair.inputs.matrices.plausibility import Endpoints
from georepair.inputs.tables.durations import Durations, read_durations, two_part_refusal
from georepair.inputs.tables.numbers import NumberReader
from georepair.inputs.tables.table import InputTable, clean, quote
from georepair.inputs.words import fold, meanings

NO_ROUTE_ADVICE = (
    "A time is a number of minutes, 0 or more, or a duration such as 0:12:30. "
    "For no route, leave it blank or write inf."
)
_DASHES = frozenset({"-", "--", "---", "–", "—", "−", "ー", "－", "/", "×"})
_NO_ROUTE_SIGNS = frozenset({"∞", "+∞", ".", "?", *_DASHES})


def read_times(reader: NumberReader, cells: Sequence[str]) -> Durations:
    """NaN stands for no route."""
    cells = [cell if "0" <= cell < ":" or not _says_no_route(cell) else "" for cell in cells]
    times = read_durations(reader, cells)
    for index in np.flatnonzero(times.values < 0).tolist():
        times.faults[index] = f"{clean(cells[index])} is negative"
    return times


def is_dash(cell: str) -> bool:
    """Whether a cell is struck out, as the diagonal of a table of distances often is."""
    return clean(cell) in _DASHES or fold(cell) == "x"


@lru_cache(maxsize=1000)
def _says_no_route(cell: str) -> bool:
    text = clean(cell)
    if text in _NO_ROUTE_SIGNS:
        return True
    return not text.startswith("-") and fold(text) in meanings("missing") | meanings("no_route")


def settle_unit(table: InputTable, given: str | None, stated: str | None) -> str | None:
    """The user's word on the unit counts for more than the table's."""
    if given and stated and given != stated:
        table.warn(f"it names {stated} as its unit, but --duration-unit {given} was followed.")
    return given or stated


def to_minutes(
    table: InputTable, times: Durations, given: str | None, stated: str | None, ends: Endpoints
) -> Floats:
    """`times` has the shape of the matrix. No route becomes inf."""
    unit, first_part = settle_unit(table, given, stated), None
    if times.values[times.is_two_part].any():
        first_part = _first_part(table, times, given, stated, ends)
    if unit not in (None, "minutes") and times.bare.any():
        table.note(f"converted from {unit} to minutes.")
    minutes = times.minutes(unit, first_part)
    minutes[np.isnan(minutes)] = math.inf
    return minutes


def _first_part(
    table: InputTable, times: Durations, given: str | None, stated: str | None, ends: Endpoints
) -> str:
    """Whether 12:30 is hours and minutes, or minutes and seconds."""
    largest = times.values[times.is_two_part].max()
    example = "{}:{:02}".format(*divmod(round(largest * 60), 60))
    # A column is often headed "minutes" whatever it holds, and 0:12 is then hardly 12 seconds.
    named = given or (None if stated == "minutes" and largest < 1 else stated)
    first_part, tell = times.first_part(named), table.note
    if first_part is None:
        fitting = [u for u in ("hours", "minutes") if ends.is_drivable(times.minutes(None, u))]
        if len(fitting) != 1:
            raise two_part_refusal(table, example)
        first_part, tell = fitting[0], table.warn
    parts = "hours and minutes" if first_part == "hours" else "minutes and seconds"
    tell(f"read times such as {quote(example)} as {parts}; --duration-unit names their first part.")
    return first_part
