"""Coordinates from two columns, one column or a geometry, converted to WGS84 and checked."""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from georepair._globe import metres_between
from georepair._text import count, distance, listing
from georepair._types import Bools, Floats
from georepair.errors import InputError
from georepair.inputs.geography.notation import parse_angle, parse_pair
from georepair.inputs.geography.shapes import inner_points
from georepair.inputs.geography.systems import WGS84, System, parse_system
from georepair.inputs.tables.numbers import NumberReader, plain_numbers
from georepair.inputs.tables.table import InputTable, quote
from georepair.inputs.words import fold, meanings

SWAPPED = "If the axes are swapped throughout, say so with --column lon=HEADER --column lat=HEADER."
PROJECTED = (
    "If these are projected coordinates, name their system, as in --crs EPSG:27700. "
    "If a spreadsheet has dropped their decimal marks, export them again."
)
INHABITED_LATITUDES = (-60, 72)
_STRAY_METRES = 500_000
_LON_FIRST = re.compile(r"(lon|lng|经|經|経|경).*(lat|纬|緯|위)|^xy")
_LAT_FIRST = re.compile(r"(lat|纬|緯|위).*(lon|lng|经|經|経|경)|^yx")


@dataclass
class Positions:
    """Coordinates, NaN where blank or faulty. `faults` gives a row's fault and its remedy."""

    x: Floats
    y: Floats
    system: System | None = None
    faults: dict[int, tuple[str, str]] = field(default_factory=dict)

    @property
    def given(self) -> Bools:
        return ~(np.isnan(self.x) | np.isnan(self.y))

    @property
    def fits_degrees(self) -> Bools:
        """In range for degrees, in either order."""
        sizes = np.sort(np.abs([self.x, self.y]), axis=0)
        return (sizes[0] <= 90) & (sizes[1] <= 180)

    def reject(self, index: int, fault: str, advice: str = "") -> None:
        self.faults.setdefault(index, (fault, advice))
        self.x[index] = self.y[index] = math.nan

    def shown(self, index: int) -> str:
        return f"({self.x[index]:.10g}, {self.y[index]:.10g})"


def from_columns(
    table: InputTable, x: int, y: int, numbers: NumberReader | None = None
) -> Positions:
    """Read two columns, as angles or, given `numbers`, as plain numbers."""
    values = []
    faults: dict[int, str] = {}
    for axis, column in (("lon", x), ("lat", y)):
        cells = table.raw(column)
        parsed, wrong = _read_angles(cells, axis) if numbers is None else numbers.read(cells)
        wrong |= {int(i): "is not finite" for i in np.flatnonzero(np.isinf(parsed))}
        values.append(parsed)
        faults |= {i: f"{table.header[column]} {fault}" for i, fault in wrong.items()}
    positions = Positions(values[0], values[1])
    for index, fault in faults.items():
        positions.reject(index, fault)
    for index in np.flatnonzero(np.isnan(positions.x) != np.isnan(positions.y)).tolist():
        positions.reject(
            index, f"{table.header[x if np.isnan(positions.x[index]) else y]} is blank"
        )
    return positions


def from_pairs(table: InputTable, column: int, projected: bool) -> Positions:
    """Read one column. A bare pair is 'lat, lon' unless its header or its range says otherwise."""
    cells, header = table.text(column), table.header[column]
    parsed = {cell: parse_pair(cell) if cell else None for cell in set(cells)}
    pairs = [parsed[cell] for cell in cells]
    values = np.array([pair[:2] if pair else (math.nan, math.nan) for pair in pairs])
    bare = np.array([pair is not None and not pair.ordered for pair in pairs])
    if bare.any():
        beyond_poles = (np.abs(values[bare]) > 90).mean(axis=0) > 0.5
        if projected or beyond_poles[0] != beyond_poles[1]:
            x_first = projected or beyond_poles[0]
        else:
            # Square brackets come from GeoJSON, which puts the longitude first.
            is_array = any(cell.startswith("[") for cell in cells)
            says_lon = is_array or _LON_FIRST.search(fold(header))
            x_first = says_lon and not _LAT_FIRST.search(fold(header))
        order = "x, y" if projected else "lon, lat" if x_first else "lat, lon"
        table.note(f'read {quote(header)} as "{order}".')
        if not x_first:
            values[bare] = values[bare, ::-1]
    srids = {pair.srid for pair in pairs if pair and pair.srid}
    if len(srids) > 1:
        raise InputError(f"{table.source}: {quote(header)} mixes SRIDs. Convert it to one of them.")
    x, y = values.T.copy()
    positions = Positions(x, y, parse_system(srids.pop()) if srids else None)
    for index, (cell, pair) in enumerate(zip(cells, pairs, strict=True)):
        if cell and (pair is None or not np.isfinite(pair[:2]).all()):
            positions.reject(index, f'{header} {quote(cell)} is neither "lat, lon" nor WKT')
    return positions


def from_geometry(table: InputTable) -> Positions:
    import shapely

    if shapes := int((shapely.get_type_id(table.geometry) > 0).sum()):
        table.note(f"took a point in the middle of {count(shapes, 'shape')}.")
    positions = Positions(*inner_points(table.geometry))
    positions.system = None if table.crs is None else parse_system(table.crs)
    return positions


def to_wgs84(table: InputTable, positions: Positions, declared: System | None) -> Positions:
    """Convert the positions, and reject those that cannot be right."""
    system = _settle_system(table, positions, declared)
    for index in np.flatnonzero((positions.x == 0) & (positions.y == 0)).tolist():
        positions.reject(
            index,
            "the position is (0, 0), which stands for a missing value",
            "Fill in a missing position, or leave it blank to have the name looked up.",
        )
    if not system.is_projected:
        _reject_out_of_range(positions)
    converted = Positions(*system.to_wgs84(positions.x, positions.y), system, positions.faults)
    for index in np.flatnonzero(system.is_outside(converted.x, converted.y)).tolist():
        converted.reject(
            index,
            f"{positions.shown(index)} lies outside the area where {system.name} is used",
            "Check --crs, and that x is the easting and y the northing.",
        )
    if system != WGS84:
        table.note(f"converted from {system.name} to WGS84.")
    return converted


def check_plausible(table: InputTable, positions: Positions) -> None:
    """Reject a row that is among the others once its axes are swapped, and warn of strays."""
    given = positions.given
    lat = positions.y[given]
    south, north = INHABITED_LATITUDES
    if len(lat) and ((lat < south) | (lat > north)).all():
        table.warn(f"these places are near a pole, at latitude {lat[0]:.1f}. {SWAPPED}")
    if given.sum() < 3:
        return
    centre = np.median(positions.x[given]), np.median(positions.y[given])
    away = metres_between(positions.x, positions.y, *centre)
    swapped = metres_between(positions.y, positions.x, *centre)
    reach = max(5 * float(np.median(away[given])), 30_000)
    for index in np.flatnonzero((swapped < reach) & (away > 5 * reach)).tolist():
        positions.reject(
            index,
            f"{distance(away[index])} from the other rows, but among them with lon and lat swapped",
        )
    strays = np.flatnonzero(positions.given & (away > max(5 * reach, _STRAY_METRES)))
    if len(strays):
        lines = [
            f"row {table.rows[i]}, {positions.shown(i)}: {distance(away[i])}"
            for i in strays.tolist()
        ]
        table.warn(f"check the signs and digits of these, far from the rest.\n{listing(lines, 10)}")


def _settle_system(table: InputTable, positions: Positions, declared: System | None) -> System:
    """One --crs serves every file of a run, so it yields where it cannot be meant for this one."""
    own = positions.system
    if own is not None and own != WGS84:
        if declared not in (None, own):
            table.warn(f"it declares {own.name}, which was used instead of --crs.")
        return own
    if declared and declared.is_projected and positions.fits_degrees[positions.given].all():
        table.warn("its coordinates are degrees, so they were read as WGS84 in spite of --crs.")
        return WGS84
    return declared or WGS84


def _reject_out_of_range(positions: Positions) -> None:
    in_either_order = positions.fits_degrees
    for index in np.flatnonzero((np.abs(positions.x) > 180) | (np.abs(positions.y) > 90)).tolist():
        if in_either_order[index]:
            fault = f"latitude {positions.y[index]:.10g} is beyond 90, so lon and lat look swapped"
            positions.reject(index, fault, SWAPPED)
        else:
            positions.reject(index, f"{positions.shown(index)} is not in degrees", PROJECTED)


def _read_angles(cells: list[str], axis: str) -> tuple[Floats, dict[int, str]]:
    if (plain := plain_numbers(cells, ".")) is not None:
        return plain, {}
    values = np.full(len(cells), math.nan)
    faults = {}
    for index, cell in enumerate(cells):
        angle = parse_angle(cell)
        if angle and angle.axis in (None, axis):
            values[index] = angle.degrees
        elif angle:
            faults[index] = f"{quote(cell)} is on the other axis, so lon and lat look swapped"
        elif fold(cell) not in meanings("missing") and cell.strip():
            faults[index] = f"{quote(cell)} is not a number of degrees"
    return values, faults
