"""A matrix with a row for each pair: origin, destination, time."""

import math

import numpy as np

from georepair._text import count
from georepair.errors import InputError
from georepair.inputs.matrices.cells import NO_ROUTE_ADVICE, is_dash, read_times
from georepair.inputs.matrices.ids import check_ids, indices_of, respelt
from georepair.inputs.matrices.plausibility import Endpoints
from georepair.inputs.tables.columns import ColumnRoles
from georepair.inputs.tables.durations import Durations
from georepair.inputs.tables.headers import MATRIX_ROLES, fit
from georepair.inputs.tables.numbers import NumberReader
from georepair.inputs.tables.table import BadRows, clean, quote
from georepair.inputs.tables.units import duration_unit, duration_words
from georepair.inputs.words import fold, header_words


def is_long(columns: ColumnRoles, ids: set[str]) -> bool:
    """`ids` are those of both lists, in lower case."""
    headers = [header for header in columns.table.header if header]
    if any(map(columns.is_chosen, MATRIX_ROLES)):
        return True
    if any(header.casefold() in ids for header in headers):
        return False
    return len(headers) == 3 or (len(headers) < 30 and columns.find("destination") is not None)


def read_long(
    columns: ColumnRoles, ends: Endpoints, decimal: str | None
) -> tuple[Durations, str | None]:
    """The times in the shape of the matrix, and the unit that their header names."""
    table = columns.table
    _use_columns(columns)
    starts = respelt(table.text(columns.used["origin"]), ends.origins)
    stops = respelt(table.text(columns.used["destination"]), ends.destinations)
    swap = (
        f"If the times hold both ways, add --column origin={quote(columns.header('destination'))} "
        f"--column destination={quote(columns.header('origin'))}."
    )
    check_ids(table, set(starts), set(stops), ends.origins, ends.destinations, swap)
    column = columns.used["minutes"]
    cells = table.raw(column)
    times = read_times(NumberReader(table, [column], decimal), cells)
    values = np.where(np.isnan(times.values), math.inf, times.values)
    bad = BadRows(table)
    for index, fault in times.faults.items():
        bad.add(index, fault, NO_ROUTE_ADVICE)
    for role, labels in (("origin", starts), ("destination", stops)):
        for index in (i for i, label in enumerate(labels) if not label and cells[i].strip()):
            bad.add(index, f"the {role} is blank", "Give both ends of the trip on every row.")
    bad.raise_if_any()
    i, j = indices_of(starts, ends.origins), indices_of(stops, ends.destinations)
    wanted = np.flatnonzero((i >= 0) & (j >= 0))
    giver = np.full(ends.shape, -1)
    pairs, earliest = np.unique(i[wanted] * ends.shape[1] + j[wanted], return_index=True)
    giver.flat[pairs] = wanted[earliest]
    firsts = giver[i[wanted], j[wanted]]
    for at in np.flatnonzero(values[wanted] != values[firsts]):
        index, first = wanted[at], firsts[at]
        here, there = (clean(cells[row]) or "inf" for row in (index, first))
        route = ends.route(i[index], j[index])
        bad.add(
            index,
            f"{route} takes {here}, but {there} in row {table.rows[first]}",
            "Keep one time for each pair.",
        )
    bad.raise_if_any()
    listed = giver >= 0
    values = np.where(listed, values[giver], math.inf)
    is_spelt, is_two_part = listed & times.is_spelt[giver], listed & times.is_two_part[giver]
    # A list of journeys often leaves out those from a place to itself.
    for cell in zip(*ends.diagonal, strict=True):
        if not listed[cell] or is_dash(cells[giver[cell]]):
            values[cell], listed[cell] = 0, True
    columns.report()
    if absent := int((~listed).sum()):
        table.note(f"it does not list {count(absent, 'pair')}, taken as having no route.")
    return Durations(values, is_spelt, is_two_part, {}), _stated_unit(columns)


def _stated_unit(columns: ColumnRoles) -> str | None:
    """The unit in the header of the times, or in every cell of a column beside them."""
    table, column = columns.table, columns.used["minutes"]
    if (unit := duration_unit(table.header[column])) or column + 1 not in columns.spare():
        return unit
    units = {duration_words().get(fold(cell)) for cell in set(table.raw(column + 1)) if cell}
    if len(units) > 1 and None not in units:
        raise InputError(
            f"{table.source}: {quote(table.header[column + 1])} names several units. Use one "
            'throughout, or write each with its figure, as in "90 s".'
        )
    return units.pop() if len(units) == 1 else None


def _use_columns(columns: ColumnRoles) -> None:
    missing = [role for role in MATRIX_ROLES if columns.use(role) is None]
    if missing == ["minutes"] and not columns.is_ignored("minutes"):
        # In a matrix, drive_time_sec and Total_Time will do too.
        headers = {column: columns.table.header[column] for column in columns.spare()}
        timed = [c for c, h in headers.items() if duration_unit(h) or "time" in header_words(h)]
        if len(timed) == 1 and not fit(headers[timed[0]], "start"):
            columns.used["minutes"], missing = timed[0], []
    if missing:
        raise InputError(
            f"{columns.table.source} is not a wide matrix, for its header holds no site ids, and "
            f"as a long one it has no column for {' or '.join(missing)}. Its columns are "
            f"{columns.listed()}. Name them, as in --column {missing[0]}=HEADER."
        )
