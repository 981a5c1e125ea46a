"""A user's own travel times, as a wide table, a long table or an array."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from georepair._files import sha256_of
from georepair._text import count, listing
from georepair._types import Floats
from georepair.errors import InputError
from georepair.inputs import limits
from georepair.inputs.matrices.ids import check_ids, indices_of, match_axes, respelt
from georepair.inputs.tables.columns import ColumnRoles, check_overrides, header_test
from georepair.inputs.tables.frames import cell_text, is_frame
from georepair.inputs.tables.headers import MATRIX_ROLES, MINUTES_PER, time_unit
from georepair.inputs.tables.numbers import NumberReader, check_decimal
from georepair.inputs.tables.sources import read_table
from georepair.inputs.tables.table import BadRows, InputTable, Reading, clean, quote

_NO_ROUTE = frozenset({"inf", "+inf", "infinity", "∞"})
_NO_ROUTE_ADVICE = (
    "A time is a number of minutes, 0 or more. For no route, leave it blank or write inf."
)


@dataclass(frozen=True, eq=False, repr=False)
class Matrix:
    """Mean minutes from each origin (row) to each destination (column); inf is no route."""

    minutes: Floats
    source: str
    sha256: str | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Matrix: {len(self.minutes):,} × {self.minutes.shape[1]:,} from {self.source}>"


def read_matrix(
    source: Any,
    origin_ids: Sequence[str],
    destination_ids: Sequence[str],
    *,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
) -> Matrix:
    """Read the times from candidates (origins) to sites (destinations), in the order of the ids.

    A table is matched by id and may hold more ids than are asked for. An array, a .npy file or
    a DataFrame with no labels is taken in the order given.
    """
    origins, destinations = list(origin_ids), list(destination_ids)
    overrides, decimal = check_overrides(columns, MATRIX_ROLES), check_decimal(decimal)
    is_path = isinstance(source, str | os.PathLike)
    if is_path and Path(source).suffix.lower() == ".npy":
        path = Path(source).expanduser()
        return _from_array(_load_npy(path), origins, destinations, path.name, sha256_of(path))
    if not is_path and not is_frame(source):
        return _from_array(source, origins, destinations, "the array")
    if is_frame(source) and (matrix := _from_numeric_frame(source, origins, destinations)):
        return matrix
    is_role = header_test(MATRIX_ROLES, overrides)
    ids = {id_.casefold() for id_ in (*origins, *destinations)}
    reading = Reading(
        lambda cell: cell.casefold() in ids or is_role(cell), limits.MAX_ROWS, encoding, sheet
    )
    table = read_table(source, reading)
    with table.explaining():
        found = ColumnRoles(table, overrides)
        if _is_long(found, ids):
            minutes = _read_long(found, origins, destinations, decimal)
        else:
            minutes = _read_wide(table, origins, destinations, decimal)
    return _finish(table, minutes)


def _finish(table: InputTable, minutes: Floats) -> Matrix:
    return Matrix(minutes, table.source, table.sha256, tuple(table.notes), tuple(table.warnings))


def _load_npy(path: Path) -> Any:
    with limits.reading(path):
        try:
            # Mapped, so that the shape is checked before anything is allocated.
            return np.lib.format.open_memmap(path, mode="r")
        except (ValueError, EOFError, OverflowError) as error:
            raise InputError(
                f"{path.name} is not a whole .npy file of plain numbers. "
                "Save a float array with numpy.save."
            ) from error


def _from_array(
    array: Any, origins: list[str], destinations: list[str], source: str, sha256: str | None = None
) -> Matrix:
    try:
        values = np.asarray(array)
    except ValueError:
        values = np.asarray(None)
    if values.dtype.kind not in "fiu":
        raise InputError(f"{source} must hold numbers only, in rows of equal length.")
    shape = len(origins), len(destinations)
    if values.shape != shape:
        hint = " It looks transposed." if values.shape == shape[::-1] else ""
        raise InputError(
            f"{source} has the shape {values.shape}, but needs {shape}: a row for each candidate "
            f"depot and a column for each site.{hint}"
        )
    minutes = np.array(values, dtype=np.float64)
    if len(negative := np.argwhere(minutes < 0)):
        lines = [
            f"from {quote(origins[i])} to {quote(destinations[j])}: {minutes[i, j]:g}"
            for i, j in negative[:10]
        ]
        raise InputError(
            f"{source} has {count(len(negative), 'negative time')}, such as\n{listing(lines)}\n"
            "For no route, use inf."
        )
    blank = np.isnan(minutes)
    minutes[blank] = math.inf
    warnings = [f"{source}: {count(int(blank.sum()), 'NaN value')} taken as no route."]
    return Matrix(minutes, source, sha256, warnings=tuple(warnings if blank.any() else ()))


def _from_numeric_frame(frame: Any, origins: list[str], destinations: list[str]) -> Matrix | None:
    """A wide frame of numbers, read without turning them into text. None for any other frame."""
    if not all(dtype.kind in "fiu" for dtype in frame.dtypes):
        return None
    rows, header = ([clean(cell_text(x)) for x in labels] for labels in frame.axes)
    is_numbered = rows == [str(i) for i in range(len(rows))]
    is_unlabelled = is_numbered and header == [str(i) for i in range(len(header))]
    is_labelled = set(rows) >= set(origins) and set(header) >= set(destinations)
    if not is_labelled and is_numbered and not is_unlabelled:
        return None  # the ids are in its columns
    table = InputTable("the DataFrame", header, [], range(1, len(rows) + 1))
    values = frame.to_numpy(dtype=np.float64, na_value=math.nan)
    if is_labelled or not is_unlabelled:
        values = values[np.ix_(*match_axes(table, rows, header, origins, destinations))]
    values = np.where(np.isnan(values), math.inf, values)
    return _finish(table, _from_array(values, origins, destinations, table.source).minutes)


def _is_long(columns: ColumnRoles, ids: set[str]) -> bool:
    headers = [header for header in columns.table.header if header]
    if any(map(columns.is_chosen, MATRIX_ROLES)):
        return True
    if any(header.casefold() in ids for header in headers):
        return False
    return len(headers) == 3 or (len(headers) < 30 and columns.find("destination") is not None)


def _read_wide(
    table: InputTable, origins: list[str], destinations: list[str], decimal: str | None
) -> Floats:
    filled = [c for c, header in enumerate(table.header) if header or any(table.raw(c))]
    # Row numbers or names may stand beside the ids.
    wanted = set(origins)
    header, is_site = respelt(table.header, destinations), set(destinations).__contains__
    spare = [column for column in filled if column == filled[0] or not is_site(header[column])]
    listed = {column: respelt(table.text(column), origins) for column in (*spare[:3], *spare[-3:])}
    beside = max(listed, key=lambda column: len(wanted.intersection(listed[column])))
    labels, header[beside] = listed[beside], ""
    rows, chosen = match_axes(table, labels, header, origins, destinations)
    reader, bad = NumberReader(table, chosen, decimal), BadRows(table, labels)
    minutes = np.empty((len(origins), len(destinations)))
    for i, row in enumerate(rows):
        record = table.record(row)
        minutes[i], faults = _read_times(reader, [record[column] for column in chosen])
        for j, fault in faults.items():
            bad.add(row, f"to {quote(destinations[j])}, {fault}", _NO_ROUTE_ADVICE)
    bad.raise_if_any()
    table.note("a row for each candidate depot, a column for each site.")
    return minutes


def _read_long(
    columns: ColumnRoles, origins: list[str], destinations: list[str], decimal: str | None
) -> Floats:
    table = columns.table
    if missing := [role for role in MATRIX_ROLES if columns.use(role) is None]:
        raise InputError(
            f"{table.source} is not a wide matrix, for its header holds no site ids, and as a long "
            f"one it has no column for {' or '.join(missing)}. Its columns are {columns.listed()}. "
            f"Name them, as in --column {missing[0]}=HEADER."
        )
    starts = respelt(table.text(columns.used["origin"]), origins)
    ends = respelt(table.text(columns.used["destination"]), destinations)
    check_ids(table, set(starts), set(ends), origins, destinations)
    column = columns.used["minutes"]
    values, faults = _read_times(NumberReader(table, [column], decimal), table.raw(column))
    i, j = indices_of(starts, origins), indices_of(ends, destinations)
    wanted = np.flatnonzero((i >= 0) & (j >= 0))
    bad = BadRows(table)
    for index, fault in faults.items():
        bad.add(index, fault, _NO_ROUTE_ADVICE)
    bad.raise_if_any()
    giver = np.full((len(origins), len(destinations)), -1)
    cells, earliest = np.unique(i[wanted] * len(destinations) + j[wanted], return_index=True)
    giver.flat[cells] = wanted[earliest]
    firsts = giver[i[wanted], j[wanted]]
    for at in np.flatnonzero(values[wanted] != values[firsts]):
        index, first = wanted[at], firsts[at]
        bad.add(
            index,
            f"from {quote(starts[index])} to {quote(ends[index])} takes {values[index]:g}, "
            f"but {values[first]:g} in row {table.rows[first]}",
            "Keep one time for each pair.",
        )
    bad.raise_if_any()
    minutes = np.where(giver < 0, math.inf, values[giver])
    # A list of journeys often leaves out those from a place to itself.
    own = indices_of(origins, destinations)
    for origin in np.flatnonzero(own >= 0):
        if giver[origin, own[origin]] < 0:
            minutes[origin, own[origin]], giver[origin, own[origin]] = 0, 0
    columns.report()
    if absent := int((giver < 0).sum()):
        table.note(f"it does not list {count(absent, 'pair')}, taken as having no route.")
    if (unit := time_unit(columns.header("minutes"))) not in (None, "minutes"):
        table.note(f"converted from {unit} to minutes.")
        minutes *= MINUTES_PER[unit]
    return minutes


def _read_times(reader: NumberReader, cells: list[str]) -> tuple[Floats, dict[int, str]]:
    values, faults = reader.read(cells)
    faults = {i: fault for i, fault in faults.items() if clean(cells[i]).lower() not in _NO_ROUTE}
    faults |= {int(i): f"{values[i]:g} is negative" for i in np.flatnonzero(values < 0)}
    return np.where(np.isnan(values), math.inf, values), faults
