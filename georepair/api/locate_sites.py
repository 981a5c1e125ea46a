"""The sites as they were understood, as a table."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from georepair._arrays import finite
from georepair._types import ClosuresInput, Progress
from georepair.api.arguments import ArrayInput, CrsInput, PlanInput, RoadsInput, public
from georepair.inputs import Sites, locate, take, unlocated
from georepair.inputs.tables.headers import NUMBER_ROLES
from georepair.options.run import parse_options
from georepair.results.own_columns import own_table
from georepair.results.tables import SiteTable
from georepair.study.opening.reader import Reader, positions
from georepair.study.places import all_own_columns


@public
def locate_sites(
    sites: ArrayInput | None = None,
    *,
    roads: RoadsInput | None = None,
    place: str | None = None,
    like: PlanInput | None = None,
    closures: ClosuresInput | None = None,
    road_speeds: Mapping[str, float] | None = None,
    max_snap: float | None = None,
    nominatim_url: str | None = None,
    overpass_url: str | None = None,
    columns: Mapping[str, str] | None = None,
    crs: CrsInput | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    merge: bool | None = None,
    geocoder: str | None = None,
    progress: Progress | None = None,
) -> SiteTable:
    """Read and geocode a list of sites, and with `roads` or `place` snap it.

    Returns:
        Every row. One that cannot be located or snapped is kept, with the reason.

    Raises:
        InputError: A file, table or option cannot be used.
        OnlineError: A map or geocoding server failed.
    """
    options = parse_options("sites", locals())
    reader = Reader(options)
    with reader.explaining():
        places = reader.noted("sites", reader.places(sites, keep_unlocated=True))
        table: dict[str, list[Any]] = {"id": list(places.ids), "name": list(places.names)}
        for name in ("lon", "lat", "x_km", "y_km", *NUMBER_ROLES):
            if (column := getattr(places, name)) is not None:
                table[name] = [finite(value) for value in column]
            elif name in ("lon", "lat"):
                table[name] = [None] * len(places)
        for name in ("status", "address", "matched"):
            if (column := getattr(places, name)) is not None:
                table[name] = list(column)
        if crs is not None:
            table["crs"] = ["wgs84"] * len(places)
        problems = [""] * len(places)
        for row in unlocated(places):
            problems[row] = (places.matched and places.matched[row]) or "it has no coordinates"
        if options.travel.has_roads:
            table["snap_metres"] = _snap(reader, places, problems)
    if any(problems):
        table["problem"] = problems
    # An address that was looked up is in the table already.
    address = [cell or None for cell in places.address or ()]
    own = own_table(all_own_columns(places), table)
    table |= {name: cells for name, cells in own.items() if cells != address}
    return SiteTable(
        columns={name: tuple(column) for name, column in table.items()},
        problems=tuple(
            f"{locate(places, row)}: {problem}" for row, problem in enumerate(problems) if problem
        ),
        provenance=reader.log.provenance(options, {}),
    )


def _snap(reader: Reader, places: Sites, problems: list[str]) -> list[float | None]:
    """Each row's metres to the road. What is wrong with a row goes into `problems`."""
    metres: list[float | None] = [None] * len(places)
    located = np.flatnonzero([not problem for problem in problems])
    if len(located):
        lon, lat = positions(take(places, located))
        snaps = reader.snap(reader.network(lon, lat), lon, lat)
        for index, row in enumerate(located):
            metres[row] = finite(round(snaps.metres[index], 1))
            problems[row] = snaps.faults[index] or snaps.cautions[index]
    return metres
