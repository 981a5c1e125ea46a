"""A site list from any source."""

from collections.abc import Mapping
from typing import Any

from georepair._options import check_flag
from georepair._types import PathLike, Progress, silent
from georepair.errors import InputError
from georepair.sites import limits
from georepair.sites.attributes import NUMBER_ROLES, read_numbers, read_status
from georepair.sites.coordinates import read_coordinates, read_planar
from georepair.sites.geography.systems import parse_system
from georepair.sites.gtfs import stations_only
from georepair.sites.repeats import merge_groups, same_spot_groups, warn_of_repeats
from georepair.sites.sites import Sites
from georepair.sites.tables.columns import Columns, check_overrides, header_test
from georepair.sites.tables.headers import SITE_ROLES
from georepair.sites.tables.numbers import check_decimal
from georepair.sites.tables.sources import read_table
from georepair.sites.tables.table import BadRows, Reading


def read_sites(
    source: Any,
    *,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    crs: Any = None,
    decimal: str | None = None,
    merge: bool = False,
    osm: PathLike | None = None,
    within: Any = None,
    geocoder: str | None = None,
    need_coordinates: bool = True,
    keep_unlocated: bool = False,
    lenient_columns: bool = False,
    progress: Progress = silent,
) -> Sites:
    """Read equipment sites, candidates or depots."""
    if isinstance(source, Sites):
        return source
    overrides = check_overrides(columns, SITE_ROLES)
    decimal, merge = check_decimal(decimal), check_flag("merge", merge)
    system = None if crs is None else parse_system(crs)
    reading = Reading(header_test(SITE_ROLES, overrides), limits.MAX_SITE_ROWS, encoding, sheet)
    table = stations_only(read_table(source, reading))
    found = Columns(table, overrides, lenient_columns)
    given = found.use("id", lambda c: len(set(table.text(c)) - {""}) == len(table))
    named = found.use("name")
    names = [""] * len(table) if named is None else table.text(named)
    ids = table.text(given) if given is not None else names
    if given is None and len(set(ids) - {""}) < len(ids):
        ids = [f"row{row}" for row in table.rows]
    bad = BadRows(table, names)
    positions = read_coordinates(found, system, decimal)
    planar = read_planar(found, decimal)
    for place in filter(None, (positions, planar)):
        for index, fault in place.faults.items():
            bad.add(index, *fault)
    if need_coordinates and not (positions or planar):
        raise InputError(f"{table.source} has no coordinates.")
    if len(set(ids)) < len(ids):
        raise InputError(f"{table.source} has duplicate ids.")
    numbers = read_numbers(found, decimal, bad)
    status = read_status(found, bad)
    bad.raise_if_any()
    found.report(NUMBER_ROLES)
    sites = Sites(
        tuple(ids),
        tuple(n or i for n, i in zip(names, ids, strict=True)),
        tuple(table.rows),
        table.source,
        table.sha256,
        lon=positions.x if positions else None,
        lat=positions.y if positions else None,
        x_km=planar.x if planar else None,
        y_km=planar.y if planar else None,
        status=status,
        ids_given=given is not None,
        notes=tuple(table.notes),
        warnings=tuple(table.warnings),
        **numbers,
    )
    return (merge_groups if merge else warn_of_repeats)(sites, same_spot_groups(sites))
