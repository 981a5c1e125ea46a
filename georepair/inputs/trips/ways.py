"""Where a log's trips went: their two ends or their GPS traces, and how far they drove."""

import re
from functools import partial
from typing import NamedTuple

import numpy as np

from georepair._globe import metres_between
from georepair._ragged import offsets_of, owners
from georepair._types import Bools, Floats
from georepair.errors import InputError
from georepair.inputs.geography.positions import Positions, from_columns, from_pairs, to_wgs84
from georepair.inputs.geography.systems import System, parse_system
from georepair.inputs.sites.coordinates import warn_of_china
from georepair.inputs.tables.columns import ColumnRoles
from georepair.inputs.tables.numbers import NumberReader
from georepair.inputs.tables.table import InputTable
from georepair.inputs.trips.tracks import FASTEST_KPH
from georepair.inputs.words import fold

# The taxi traces of Porto, whose layout others copy, have a fix this often.
_POLYLINE_SECONDS = 15
_NUMBER = r"([-+]?\d+(?:\.\d*)?(?:[eE][-+]?\d+)?)"
_FIX = re.compile(rf"\[\s*{_NUMBER}\s*,\s*{_NUMBER}\s*[\],]")
_WKT_FIX = re.compile(rf"[(,]\s*{_NUMBER}\s+{_NUMBER}")


class Ways(NamedTuple):
    """`minutes` are those that the traces themselves imply, if they do."""

    start: Positions
    end: Positions
    odometer: Floats
    is_broken: Bools
    minutes: Floats | None = None


def read_ways(columns: ColumnRoles, system: System | None, decimal: str | None) -> Ways:
    table = columns.table
    traces = (
        None if has_end(columns, "from") and not columns.is_chosen("trace") else _traces(columns)
    )
    if traces is None:
        start, end = (read_end(columns, side, system, decimal) for side in ("from", "to"))
        ways = Ways(start, end, np.full(len(table), np.nan), np.zeros(len(table), dtype=bool))
    else:
        ways = _along(columns, traces, system)
    if system is None:
        warn_of_china(table, ways.start, " ".join(map(columns.header, columns.used)))
    odometer = _read_odometer(columns, decimal)
    return ways if odometer is None else ways._replace(odometer=odometer)


def has_end(columns: ColumnRoles, side: str) -> bool:
    return any(columns.find(f"{side}_{role}") is not None for role in ("lon", "point"))


def has_traces(columns: ColumnRoles) -> bool:
    column = columns.find("trace", partial(_holds_lines, columns.table))
    is_listed = column is not None and _holds_lines(columns.table, column)
    return is_listed or columns.is_chosen("trace") or _is_of_lines(columns.table)


def read_end(
    columns: ColumnRoles, side: str, system: System | None, decimal: str | None
) -> Positions:
    table = columns.table
    projected = system is not None and system.is_projected
    if not columns.is_chosen(f"{side}_point"):
        x, y = columns.use(f"{side}_lon"), columns.use(f"{side}_lat")
        if x is not None and y is not None:
            numbers = NumberReader(table, (x, y), decimal) if projected else None
            return to_wgs84(table, from_columns(table, x, y, numbers), system)
    if (point := columns.use(f"{side}_point")) is not None:
        return to_wgs84(table, from_pairs(table, point, projected), system)
    raise InputError(
        f"{table.source} does not show where its trips {'start' if side == 'from' else 'end'}. "
        f"Name the columns with --column {side}_lon=HEADER --column {side}_lat=HEADER. "
        f"Its columns are {columns.listed()}."
    )


def _read_odometer(columns: ColumnRoles, decimal: str | None) -> Floats | None:
    """The distance driven, or else the difference of two readings."""
    for roles in (["odometer"], ["from_odometer", "to_odometer"]):
        found = {role: column for role in roles if (column := columns.find(role)) is not None}
        if len(found) == len(roles):
            columns.used |= found
            reader = NumberReader(columns.table, columns.used.values(), decimal)
            *before, last = (reader.read(columns.table.raw(c))[0] for c in found.values())
            return last - sum(before)
    return None


def _traces(columns: ColumnRoles) -> list[Floats] | None:
    """Each row's fixes as rows of x, y: from a JSON list, from WKT, or from a GIS file's lines."""
    table = columns.table
    if _is_of_lines(table) and not columns.is_chosen("trace"):
        import shapely

        return [shapely.get_coordinates(line) for line in table.geometry]
    column = columns.use("trace", partial(_holds_lines, table))
    return None if column is None else [_fixes(cell) for cell in table.raw(column)]


def _is_of_lines(table: InputTable) -> bool:
    if table.geometry is None:
        return False
    import shapely

    return bool((shapely.get_dimensions(table.geometry) == 1).any())


def _holds_lines(table: InputTable, column: int) -> bool:
    return any(len(_fixes(cell)) > 1 for cell in table.raw(column)[:50])


def _fixes(cell: str) -> Floats:
    return np.array((_FIX if "[" in cell else _WKT_FIX).findall(cell), dtype=float).reshape(-1, 2)


def _along(columns: ColumnRoles, traces: list[Floats], system: System | None) -> Ways:
    table = columns.table
    counts = np.array([len(trace) for trace in traces])
    offsets, fixes = offsets_of(counts), np.concatenate([*traces, np.full((1, 2), np.nan)])
    own = None if table.crs is None else parse_system(table.crs)
    first, last = (fixes[np.where(counts, fix, -1)] for fix in (offsets[:-1], offsets[1:] - 1))
    start, end = (
        to_wgs84(table, Positions(at[:, 0], at[:, 1], own), system) for at in (first, last)
    )
    assert start.system is not None
    lon, lat = start.system.to_wgs84(*fixes[:-1].T)
    trace = owners(offsets)
    steps = metres_between(lon[:-1], lat[:-1], lon[1:], lat[1:]) * (trace[1:] == trace[:-1])
    metres = np.bincount(trace[1:], steps, len(counts)).astype(float)
    is_broken = np.zeros(len(counts), dtype=bool)
    if (flag := columns.use("gaps")) is not None:
        is_broken = np.array([fold(cell) in ("true", "1", "yes") for cell in table.raw(flag)])
    if "trace" not in columns.used or fold(columns.header("trace")) != "polyline":
        return Ways(start, end, metres, is_broken)
    is_broken[trace[1:][steps > FASTEST_KPH / 3.6 * _POLYLINE_SECONDS]] = True
    return Ways(start, end, metres, is_broken, (counts - 1) * _POLYLINE_SECONDS / 60)
