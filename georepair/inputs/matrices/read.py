"""A user's own travel times, as a wide table, a long table or an array."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from georepair._files import sha256_of
from georepair._text import count, listing
from georepair._types import Floats
from georepair.errors import InputError
from georepair.inputs import limits
from georepair.inputs.matrices.cells import settle_unit, to_minutes
from georepair.inputs.matrices.ids import match_axes
from georepair.inputs.matrices.long import is_long, read_long
from georepair.inputs.matrices.plausibility import Endpoints, doubts
from georepair.inputs.matrices.wide import corner_unit, is_turned, read_wide, units_to_corner
from georepair.inputs.sites.sites import Sites
from georepair.inputs.tables.columns import ColumnRoles, check_overrides, header_test
from georepair.inputs.tables.frames import cell_text, is_frame
from georepair.inputs.tables.headers import MATRIX_ROLES
from georepair.inputs.tables.numbers import check_decimal
from georepair.inputs.tables.sources import read_table
from georepair.inputs.tables.table import InputTable, Reading, clean
from georepair.inputs.tables.units import MINUTES_IN, check_duration_unit, unit_in_caption

# Routers write the largest number that they can hold, such as 2147483647, for no route.
_ENDLESS_MINUTES = 1e7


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
    candidates: Sites | Sequence[str],
    sites: Sites | Sequence[str],
    *,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    duration_unit: str | None = None,
) -> Matrix:
    """Read the times from the candidates (rows) to the sites (columns), in the order of the lists.

    Either list may be just its ids; with positions, the times are checked against the distances.
    A table is matched by id and may hold more ids than are asked for. An array, a .npy file or
    a DataFrame with no labels is taken in the order given.
    """
    ends, unit = Endpoints(candidates, sites), check_duration_unit(duration_unit)
    overrides, decimal = check_overrides(columns, MATRIX_ROLES), check_decimal(decimal)
    is_path = isinstance(source, str | os.PathLike)
    if is_path and Path(source).suffix.lower() == ".npy":
        path = Path(source).expanduser()
        values = _load_npy(path)
        return _from_array(InputTable(path.name, [], [], [], sha256_of(path)), values, ends, unit)
    if not is_path and not is_frame(source):
        return _from_array(InputTable("the array", [], [], []), source, ends, unit)
    if is_frame(source) and (matrix := _from_numeric_frame(source, ends, unit)):
        return matrix
    is_role = header_test(MATRIX_ROLES, overrides)
    ids = {id_.casefold() for id_ in (*ends.origins, *ends.destinations)}
    reading = Reading(
        lambda cell: cell.casefold() in ids or is_role(cell),
        limits.MAX_ROWS,
        encoding,
        sheet,
        row_labels=frozenset(ids),
    )
    table = read_table(source, reading)
    with table.explaining():
        units_to_corner(table, ids)
        found = ColumnRoles(table, overrides)
        if is_long(found, ids):
            times, stated = read_long(found, ends, decimal)
        else:
            times, stated = read_wide(table, ends, decimal, unit is not None)
        stated = stated or next(filter(None, map(unit_in_caption, table.captions)), None)
        minutes = to_minutes(table, times, unit, stated, ends)
    return _finish(
        table, minutes, ends, unit, stated not in (None, "minutes") or not times.bare.any()
    )


def _finish(
    table: InputTable, minutes: Floats, ends: Endpoints, unit: str | None, unit_stated: bool
) -> Matrix:
    if (endless := np.isfinite(minutes) & (minutes > _ENDLESS_MINUTES)).any():
        minutes[endless] = math.inf
        table.note(f"took {count(int(endless.sum()), 'time')} of many years for no route.")
    for doubt in doubts(minutes, ends, unit is not None, unit_stated):
        table.warn(doubt)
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
    table: InputTable, array: Any, ends: Endpoints, given: str | None, stated: str | None = None
) -> Matrix:
    """`table` has no cells: it names the source, and gathers the notes."""
    try:
        values = np.ma.filled(array.astype(float), math.inf) if np.ma.isMA(array) else array
        values = np.asarray(values)
    except ValueError:
        values = np.asarray(None)
    if values.dtype.kind == "O" and values.ndim == 2:
        if any(isinstance(x, timedelta) for x in values.flat):
            values = values.astype("m8[ms]")
        else:
            values = np.array([[math.inf if x is None else x for x in row] for row in values])
    if values.dtype.kind not in "fium":
        raise InputError(f"{table.source} must hold numbers only, in rows of equal length.")
    if values.shape != ends.shape:
        hint = " It looks transposed." if values.shape == ends.shape[::-1] else ""
        raise InputError(
            f"{table.source} has the shape {values.shape}, but needs {ends.shape}: a row for each "
            f"candidate depot and a column for each site.{hint}"
        )
    is_typed = values.dtype.kind == "m"
    minutes = values / np.timedelta64(1, "m") if is_typed else np.array(values, dtype=np.float64)
    if len(negative := np.argwhere(minutes < 0)):
        lines = [f"{ends.route(i, j)}: {minutes[i, j]:g}" for i, j in negative[:10]]
        raise InputError(
            f"{table.source} has {count(len(negative), 'negative time')}, such as\n"
            f"{listing(lines)}\nFor no route, use inf."
        )
    if (blank := np.isnan(minutes)).any():
        minutes[blank] = math.inf
        table.warn(f"{count(int(blank.sum()), 'NaN value')} taken as no route.")
    unit = None if is_typed else settle_unit(table, given, stated)
    if unit not in (None, "minutes"):
        table.note(f"converted from {unit} to minutes.")
        with np.errstate(over="ignore"):
            minutes *= MINUTES_IN[unit]
    return _finish(table, minutes, ends, given, is_typed or unit not in (None, "minutes"))


def _from_numeric_frame(frame: Any, ends: Endpoints, unit: str | None) -> Matrix | None:
    """A wide frame of numbers or timedeltas, read without turning them into text, or else None."""
    kinds = {dtype.kind for dtype in frame.dtypes}
    if not (kinds <= set("fiu") or kinds == {"m"}) or frame.index.nlevels > 1:
        return None
    # A pivot keeps the name of its values above the ids.
    rows, header = ([clean(cell_text(x)) for x in axis.get_level_values(-1)] for axis in frame.axes)
    is_numbered = rows == [str(i) for i in range(len(rows))]
    is_unlabelled = is_numbered and header == [str(i) for i in range(len(header))]
    is_labelled = set(rows) >= set(ends.origins) and set(header) >= set(ends.destinations)
    if not is_labelled and is_numbered and not is_unlabelled:
        return None  # the ids are in its columns
    table = InputTable("the DataFrame", header, [], range(1, len(rows) + 1))
    corner = "\\".join(str(axis.names[-1]) for axis in frame.axes if axis.names[-1] is not None)
    above = " ".join(map(str, frame.columns[0][:-1])) if frame.columns.nlevels > 1 else ""
    stated = corner_unit(table, f"{above} {corner}", unit is not None)
    if kinds == {"m"}:
        frame = frame.apply(lambda column: column.dt.total_seconds() / 60)
        unit, stated = unit and "minutes", None
    values = frame.to_numpy(dtype=np.float64, na_value=math.nan)
    if is_labelled or not is_unlabelled:
        turned = is_turned(table, corner, rows, header, ends)
        axes = match_axes(table, rows, header, ends.origins, ends.destinations, turned)
        values = values[np.ix_(*axes)].T if turned else values[np.ix_(*axes)]
    return _from_array(table, np.where(np.isnan(values), math.inf, values), ends, unit, stated)
