"""Join the rows of one call: a log may have one for each unit sent, or each change of status."""

from collections.abc import Sequence

import numpy as np

from georepair._text import count
from georepair._types import Floats, Ints
from georepair.inputs.clock.stamps import DAY_SECONDS
from georepair.inputs.logs.rows import Rows, cells_of
from georepair.inputs.tables.columns import ColumnRoles, sample
from georepair.inputs.tables.table import InputTable, quote
from georepair.inputs.words import fold
from georepair.inputs.words.logs import is_just, is_number_header, is_placeholder, says

# Numbers may start again each year, so rows so far apart are other calls.
_LONGEST_SILENCE = 180 * DAY_SECONDS
_USUAL_LIFE, _USUAL_ROWS = 30 * DAY_SECONDS, 20
_LEAST_ALIKE = 0.7


def first_rows(tables: list[ColumnRoles], rows: Rows, whole: InputTable) -> Ints:
    """For each row, the earliest row of its call."""
    seconds, site = np.nan_to_num(rows.times.seconds, nan=np.inf), labels(rows.site, loosely=True)
    spot = np.unique(np.nan_to_num(rows.lon + 1j * rows.lat).round(3), return_inverse=True)[1]
    place = np.where(np.isnan(rows.lon), -1, spot) if rows.by_position else site
    for header in _candidates(tables):
        for own in tables:
            for column in _columns(own, header)[:1]:
                own.used["call"] = column
        number = labels(cells_of(tables, "call"))
        first = earliest(number, seconds, _LONGEST_SILENCE)
        if header is None or _are_calls(header, first, place, seconds, rows, whole):
            # A row that names no site belongs with the first that does.
            site = np.where(
                site < 0, site[earliest(number, np.where(site < 0, np.inf, seconds))], site
            )
            first = earliest(
                np.where(number < 0, -1, pair(number, site)), seconds, _LONGEST_SILENCE
            )
            named = next(own.header("call") for own in tables if "call" in own.used)
            if (calls := len(np.unique(first))) < len(first):
                whole.note(
                    f"its {count(len(first), 'row')} are {count(calls, 'call')}: rows with one "
                    f"number in {quote(named)} are joined. To count each row, add --column call="
                )
            return first
        for own in tables:
            own.used.pop("call", None)
    is_exact = rows.times.has_hour & (place >= 0)
    together = earliest(
        np.where(is_exact, pair(place, np.unique(seconds, return_inverse=True)[1]), -1), seconds
    )
    if (again := len(together) - len(set(together))) > max(5, len(together) / 20) and len(
        tables
    ) == 1:
        whole.warn(
            f"{count(again, 'row')} repeat the place and time of another, and each counts as a "
            "failure. If a call has several rows, name its number with --column call=HEADER."
        )
    return np.arange(len(seconds))


def labels(cells: Sequence[str], *, loosely: bool = False) -> Ints:
    """A number for each distinct text, and -1 for one that says nothing."""
    known: dict[str, int] = {}
    number = {
        cell: -1
        if is_placeholder(cell)
        else known.setdefault(fold(cell) if loosely else cell, len(known))
        for cell in dict.fromkeys(cells)
    }
    return np.fromiter(map(number.__getitem__, cells), np.int64, len(cells))


def pair(first: Ints, second: Ints) -> Ints:
    """One label for each pair of labels."""
    return np.unique((first + 1) * (second.max(initial=0) + 2) + second, return_inverse=True)[1]


def earliest(group: Ints, times: Floats, longest_gap: float = np.inf) -> Ints:
    """For each item, the earliest of its group. A group of -1, or a longer gap, stands alone."""
    order = np.lexsort((times, group))
    with np.errstate(invalid="ignore"):
        is_new = (np.diff(group[order], prepend=-2) != 0) | (
            np.diff(times[order], prepend=0) > longest_gap
        )
    is_new |= group[order] < 0
    first = np.empty(len(order), np.int64)
    first[order] = order[is_new][np.cumsum(is_new) - 1]
    return first


def _candidates(tables: list[ColumnRoles]) -> list[str | None]:
    """The headers that may number the calls, the likeliest first. None is the user's choice."""
    if tables[0].is_chosen("call") or tables[0].is_ignored("call"):
        return [None] if tables[0].is_chosen("call") else []
    headers = {
        header: None
        for own in tables
        for column in own.spare()
        if is_number_header(header := own.table.header[column])
        and not any(says(header, kind) for kind in ("site", "equipment", "crew"))
        and any(character.isdecimal() for cell in sample(own.table, column) for character in cell)
    }
    return [*sorted(headers, key=lambda header: not is_just(header, "call"))]


def _columns(columns: ColumnRoles, header: str | None) -> list[int]:
    if header is None:
        return [column for column in [columns.chosen("call")] if column is not None]
    return [c for c in columns.spare() if fold(columns.table.header[c]) == fold(header)]


def _are_calls(
    header: str, first: Ints, site: Ints, seconds: Floats, rows: Rows, whole: InputTable
) -> bool:
    """Whether the rows that share a number are few, at one place, and close in time."""
    later = np.flatnonzero((first != np.arange(len(first))) & np.isfinite(seconds))
    if not len(later):
        return False
    is_named = is_just(header, "call")
    is_alike = (site[later] == site[first[later]]) | (site[later] < 0) | (site[first[later]] < 0)
    lag = np.quantile(seconds[later] - seconds[first[later]], _LEAST_ALIKE)
    # One incident may strike several sites at once.
    is_one_event = is_alike.mean() >= _LEAST_ALIKE or (is_named and lag == 0)
    is_brief = lag <= (_USUAL_LIFE if is_named or rows.has_statuses else 0)
    if is_one_event and is_brief and len(later) <= _USUAL_ROWS * len(set(first[later])):
        return True
    if is_named:
        whole.note(
            f"rows that share a number in {quote(header)} differ in place or time, so they are "
            f"not joined. If they are one call, add --column call={quote(header)}."
        )
    return False
