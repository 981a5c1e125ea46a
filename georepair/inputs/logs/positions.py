"""Calls at positions: where they are, and the site or the square that each belongs to."""

from contextlib import suppress

import numpy as np

from georepair._globe import METRES_PER_DEGREE, metres_between, on_a_plane
from georepair._types import Bools, Floats, Ints
from georepair.errors import InputError
from georepair.inputs.geography.notation import parse_pair
from georepair.inputs.geography.positions import (
    Positions,
    from_columns,
    from_geometry,
    from_pairs,
    to_wgs84,
)
from georepair.inputs.geography.systems import System
from georepair.inputs.logs.roster import Roster
from georepair.inputs.sites.coordinates import warn_of_china
from georepair.inputs.tables.columns import ColumnRoles, sample
from georepair.inputs.tables.numbers import NumberReader

POSITION_ROLES = ("lon", "lat", "x", "y", "point")
_LEAST_REACH_METRES, _REACH_IN_SQUARES = 1000, 4
# A stray is so many times farther from the middle than all but one call in a hundred, and so far.
_STRAY_FACTOR, _STRAY_METRES = 3, 20_000


def read_positions(
    columns: ColumnRoles, system: System | None, decimal: str | None
) -> Positions | None:
    """In WGS84, or None if the table gives none. A faulty one costs only its row."""
    table, projected = columns.table, system is not None and system.is_projected
    if any(map(columns.is_ignored, POSITION_ROLES)):
        return None
    forms = [("lon", "lat"), ("point",), ("x", "y")][:: -1 if projected else 1]
    chosen = [roles for roles in forms if any(map(columns.is_chosen, roles))]
    if table.geometry is not None and not chosen:
        return to_wgs84(table, from_geometry(table), system)
    for roles in chosen or forms:
        if len(found := _columns_for(columns, roles)) == len(roles):
            columns.used |= zip(roles, found, strict=True)
            if len(found) == 1:
                written = from_pairs(table, found[0], projected)
            else:
                numbers = NumberReader(table, found, decimal) if projected else None
                written = from_columns(table, found[0], found[1], numbers)
            positions = to_wgs84(table, written, system)
            if system is None:
                warn_of_china(table, positions, " ".join(map(columns.header, roles)))
            return positions
    return None


def _columns_for(columns: ColumnRoles, roles: tuple[str, ...]) -> list[int]:
    def holds_points(column: int) -> bool:
        cells = sample(columns.table, column, 20)
        return 2 * sum("." in cell and bool(parse_pair(cell)) for cell in cells) > len(cells)

    if roles == ("point",) and not columns.is_chosen("point"):
        return list(filter(holds_points, columns.spare()))
    # A log that names its sites needs no position, so two that fit alike are no fault yet.
    with suppress(InputError):
        return [column for column in map(columns.find, roles) if column is not None]
    return []


def squares(lon: Floats, lat: Floats, metres: float) -> tuple[list[str], Ints]:
    """The ids of the squares that hold these positions, and each position's among them.

    They are counted from the equator and from Greenwich, so every log of a city has the same.
    """
    row = np.floor(lat * METRES_PER_DEGREE / metres)
    shrink = np.cos(np.radians(np.round(row * metres / METRES_PER_DEGREE)))
    cells = row + 1j * np.floor(lon * METRES_PER_DEGREE * shrink / metres)
    distinct, which = np.unique(cells, return_inverse=True)
    rows, columns = distinct.real.astype(int).tolist(), distinct.imag.astype(int).tolist()
    ids = [
        f"{'NS'[row < 0]}{abs(row)}-{'EW'[column < 0]}{abs(column)}"
        for row, column in zip(rows, columns, strict=True)
    ]
    return ids, which


def gathered(lon: Floats, lat: Floats, metres: float) -> tuple[Roster, Ints]:
    """A site at the most central call of each square, and each call's. A far stray's is -1."""
    away = metres_between(lon, lat, np.median(lon), np.median(lat))
    is_near = away <= max(_STRAY_FACTOR * np.quantile(away, 0.99, method="lower"), _STRAY_METRES)
    site = np.full(len(lon), -1)
    ids, site[is_near] = squares(lon[is_near], lat[is_near], metres)
    # The middle itself may be in a park, or beside a motorway, where no crew was ever sent.
    calls = np.flatnonzero(is_near)
    off = metres_between(lon, lat, *middle_of_each(site, lon, lat, len(ids))[site].T)
    calls = calls[np.lexsort((lat[calls], lon[calls], off[calls].round(2), site[calls]))]
    central = calls[np.diff(site[calls], prepend=-1) > 0]
    middles = np.column_stack([lon[central], lat[central]]).round(6)
    names = [f"Around {y:.4f}, {x:.4f}" for x, y in middles.tolist()]
    return Roster(ids, names, [()] * len(ids), positions=middles), site


def middle_of_each(site: Ints, lon: Floats, lat: Floats, sites: int) -> Floats:
    """Rows of lon and lat: the median of each site's calls, or NaN where none has a position."""
    known = (site >= 0) & np.isfinite(lon + lat)
    counts, middles = np.bincount(site[known], minlength=sites), np.full((sites, 2), np.nan)
    starts = (np.cumsum(counts) - counts)[counts > 0]
    for axis, values in enumerate((lon[known], lat[known])):
        ordered, size = values[np.lexsort((values, site[known]))], counts[counts > 0]
        middles[counts > 0, axis] = (
            ordered[starts + (size - 1) // 2] + ordered[starts + size // 2]
        ) / 2
    return middles.round(6)


def nearest_sites(
    roster: Roster, lon: Floats, lat: Floats, metres: float | None
) -> tuple[Ints, float]:
    """Each call's own square or else its nearest site, and how far past the sites their area goes.

    A call outside that area has the site -1.
    """
    from scipy.spatial import KDTree

    assert roster.positions is not None
    placed = np.flatnonzero(np.isfinite(roster.positions).all(axis=1))
    origin = roster.positions[placed[0]]
    sites = on_a_plane(roster.positions[placed, 0], roster.positions[placed, 1], origin)
    calls = on_a_plane(lon, lat, origin)
    tree = KDTree(sites)
    spacing = tree.query(sites, [2])[0] if len(sites) > 1 else [0]
    usual = _REACH_IN_SQUARES * metres if metres else 2 * np.quantile(spacing, 0.9, method="lower")
    reach = max(float(usual), _LEAST_REACH_METRES)
    apart, nearest = tree.query(calls)
    site = np.where(_is_inside(sites, calls, apart <= reach), placed[nearest], -1)
    if metres:
        by_id = {own: index for index, own in enumerate(roster.ids)}
        ids, which = squares(lon, lat, metres)
        own_square = np.array([by_id.get(own, -1) for own in ids])[which]
        site = np.where(own_square < 0, site, own_square)
    return site, reach


def _is_inside(sites: Floats, calls: Floats, is_near: Bools) -> Bools:
    """Near a site, or in a gap among them."""
    import shapely

    outline = shapely.convex_hull(shapely.multipoints(sites))
    return is_near | shapely.contains_xy(outline, *calls.T)
