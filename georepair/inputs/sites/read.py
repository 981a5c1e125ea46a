"""A site list from any source."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from georepair._options import check_flag
from georepair._types import Bounds, PathLike, Progress, silent
from georepair.errors import InputError
from georepair.inputs import limits
from georepair.inputs.geocoding.atlas import Atlas
from georepair.inputs.geocoding.nominatim import check_geocoder
from georepair.inputs.geography.positions import Positions
from georepair.inputs.geography.systems import System, parse_system
from georepair.inputs.logs.mistaken import refuse_log
from georepair.inputs.sites.attributes import read_numbers, read_status
from georepair.inputs.sites.content import holds_position, recognise_names
from georepair.inputs.sites.coordinates import NotOnEarthError, read_coordinates, read_planar
from georepair.inputs.sites.gtfs import stations_only
from georepair.inputs.sites.ids import read_ids, reject_duplicate_ids, use_id_column
from georepair.inputs.sites.locating import check_locatable, fill_in, read_addresses, why_unlocated
from georepair.inputs.sites.own_columns import exported_roles, read_own_columns
from georepair.inputs.sites.repeats import merge_groups, same_spot_groups, warn_of_repeats
from georepair.inputs.sites.sites import Sites, osm_tag, unlocated
from georepair.inputs.sites.unread import name_unread_columns
from georepair.inputs.tables.columns import ColumnRoles, check_overrides, header_test
from georepair.inputs.tables.headers import SITE_ROLES
from georepair.inputs.tables.numbers import check_decimal
from georepair.inputs.tables.sources import read_table
from georepair.inputs.tables.table import BadRows, Reading


def read_sites(
    source: Any,
    *,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    crs: Any = None,
    decimal: str | None = None,
    merge: bool | None = None,
    osm: PathLike | None = None,
    within: Any = None,
    geocoder: str | None = None,
    extent: Callable[[], Bounds] | None = None,
    need_coordinates: bool = True,
    keep_unlocated: bool = False,
    lenient_columns: bool = False,
    is_reserved: Callable[[str], bool] = lambda _: False,
    progress: Progress = silent,
) -> Sites:
    """Read equipment sites, candidates or depots from a file, frame, array or "osm:key=value".

    Args:
        merge: Whether rows at one spot are one site. If None they are not, with a warning.
        osm: The extract in which names and tags are looked up.
        within: The city's boundary, as a shapely polygon.
        geocoder: A Nominatim server, for what the extract lacks.
        extent: Gives the bounds of the roads, which confine the geocoder if `within` does not.
        need_coordinates: If false, nothing is looked up and a position may be NaN.
        keep_unlocated: Keep a row that cannot be found, with NaN, rather than refuse the list.
        lenient_columns: Pass over any of `columns` whose header the table lacks.
        is_reserved: Tells the headers that take no role, and are left among the own columns.
    """
    if isinstance(source, Sites):
        return source
    overrides = check_overrides(columns, SITE_ROLES)
    decimal, is_undecided = check_decimal(decimal), merge is None
    merge = check_flag("merge", merge or False)
    system = None if crs is None else parse_system(crs)
    server = None if geocoder is None else check_geocoder(geocoder)
    if tag := osm_tag(source):
        from georepair.inputs.geocoding.tagged import read_tagged

        sites = read_tagged(source, tag, osm, within, merge)
        spots = same_spot_groups(sites)
    else:
        is_header = header_test(SITE_ROLES, overrides)
        reading = Reading(is_header, limits.MAX_SITE_ROWS, encoding, sheet, is_data=holds_position)
        if isinstance(source, np.ndarray | list | tuple):
            source = _points_frame(source)
        table = stations_only(read_table(source, reading))
        if not merge:
            refuse_log(table, columns)
        atlas = Atlas(osm, within, server, extent, progress) if need_coordinates else None
        with table.explaining():
            found = ColumnRoles(table, exported_roles(table) | overrides, lenient_columns)
            found.reserve(is_reserved)
            sites, bad = _read_rows(found, system, decimal, atlas)
            if atlas and not keep_unlocated:
                _reject_unlocated(sites, atlas, bad)
            spots = same_spot_groups(sites)
            reject_duplicate_ids(found, sites.ids, spots, merge, bad)
            bad.raise_if_any()
    if is_undecided:
        return warn_of_repeats(sites, spots)
    return merge_groups(sites, spots) if merge else sites


def _points_frame(points: Any) -> Any:
    """Rows of (lon, lat), or of (x, y) with a CRS. Their positions are their ids."""
    import pandas

    array = np.array(points, dtype=object)
    if array.ndim != 2 or array.shape[1] != 2:
        raise InputError(f"An array of places needs rows of (lon, lat), not shape {array.shape}.")
    ids = [str(row) for row in range(len(array))]
    return pandas.DataFrame({"id": ids, "x": array[:, 0].tolist(), "y": array[:, 1].tolist()})


def _read_rows(
    columns: ColumnRoles, system: System | None, decimal: str | None, atlas: Atlas | None
) -> tuple[Sites, BadRows]:
    """Every row as far as it can be read. Without an `atlas`, positions are optional."""
    table = columns.table
    blanks = [""] * len(table)
    has_ids = use_id_column(columns) is not None
    column = columns.use("name")
    planar = read_planar(columns, decimal)
    try:
        positions = read_coordinates(columns, system, decimal, atlas)
    except NotOnEarthError:
        if atlas:
            raise
        positions = None
    needs_lookup = atlas and not planar and not (positions and positions.given.all())
    addresses = read_addresses(columns) if needs_lookup else None
    # A column that we merely take for names goes to no server, and yields to an address.
    if column is None and not (atlas and needs_lookup and (addresses or atlas.geocoder)):
        column = recognise_names(columns)
    names = blanks if column is None else table.text(column)
    ids = read_ids(columns, names)
    labels = [name or address for name, address in zip(names, addresses or blanks, strict=True)]
    bad = BadRows(table, [label or own * has_ids for label, own in zip(labels, ids, strict=True)])
    for place in filter(None, (positions, planar)):
        bad.add_misplaced(place.faults)
    numbers, status = read_numbers(columns, decimal, bad), read_status(columns, bad)
    columns.report()
    name_unread_columns(columns)
    matched = None
    if atlas and needs_lookup:
        if positions is None:
            check_locatable(columns, any(labels), atlas)
            positions = Positions(np.full(len(table), np.nan), np.full(len(table), np.nan))
        matched = fill_in(table, positions, names, addresses or blanks, atlas)
    sites = Sites(
        ids=tuple(ids),
        names=tuple(label or own for label, own in zip(labels, ids, strict=True)),
        rows=tuple(table.rows),
        source=table.source,
        sha256=table.sha256,
        status=status,
        address=None if addresses is None else tuple(addresses),
        matched=matched,
        own_columns=read_own_columns(columns),
        ids_given=has_ids,
        notes=tuple(table.notes),
        warnings=tuple(table.warnings),
        **numbers,
    )
    if positions:
        sites = replace(sites, lon=positions.x, lat=positions.y)
    return replace(sites, x_km=planar.x, y_km=planar.y) if planar else sites, bad


def _reject_unlocated(sites: Sites, atlas: Atlas, bad: BadRows) -> None:
    for index in unlocated(sites):
        if index not in bad.misplaced:
            bad.add(index, *why_unlocated(sites.matched[index] if sites.matched else "", atlas))
