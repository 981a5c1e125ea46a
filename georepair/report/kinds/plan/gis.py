"""A plan as GIS layers: depots, sites, routes and coverage, in GeoPackage and GeoJSON."""

import hashlib
import json
import sqlite3
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from georepair._polyline import decode_all
from georepair._ragged import offsets_of, owners
from georepair._records import fields_of
from georepair._types import Floats
from georepair.report.colours import depot_badges
from georepair.report.formats import OutputFile, Record, write_text
from georepair.report.kinds.plan.tables import (
    DEPOT_COLUMNS,
    SITE_COLUMNS,
    depot_records,
    further_columns,
    plan_beside,
    site_records,
)
from georepair.results.plan import Plan

_COLOUR: dict[str, type] = {"colour": str}
_ROUTE_COLUMNS: dict[str, type] = {"site": str, "depot": str, "minutes": float, "p_late": float}
_COVERAGE_COLUMNS: dict[str, type] = {"depot": str, "depot_name": str}


@dataclass(frozen=True)
class Layer:
    """`features` pairs each record with its coordinates, nested as in GeoJSON. Lines are arrays."""

    name: str
    shape: str
    columns: dict[str, type]
    features: list[tuple[Record, Any]]


def layers_of(plan: Plan) -> list[Layer]:
    """The layers that hold something: none at all for a plan without coordinates."""
    colours: dict[str | None, str] = {
        depot: badge.colour for depot, badge in depot_badges(plan).items()
    }

    def points(name: str, ours: dict[str, type], records: list[Record], depot_column: str) -> Layer:
        features: list[tuple[Record, Any]] = [
            ({**row, "colour": colours.get(row[depot_column])}, [row["lon"], row["lat"]])
            for row in records
            if row["lon"] is not None
        ]
        return Layer(name, "Point", ours | _COLOUR | further_columns(records), features)

    drawn = _lines([plan.geometry.routes.get(site.id, "") for site in plan.sites])
    routes: list[tuple[Record, Any]] = [
        ({**fields_of(site), "site": site.id, "colour": colours.get(site.depot)}, line)
        for number, line in drawn.items()
        for site in [plan.sites[number]]
    ]
    coverage: list[tuple[Record, Any]] = [
        ({"depot": depot.id, "depot_name": depot.name, "colour": colours[depot.id]}, lines)
        for depot in plan.depots
        if (lines := list(_lines(plan.geometry.coverage.get(depot.id, ())).values()))
    ]
    layers = [
        points("depots", DEPOT_COLUMNS, depot_records(plan), "id"),
        points("sites", SITE_COLUMNS, site_records(plan), "depot"),
        Layer("routes", "LineString", _ROUTE_COLUMNS | _COLOUR, routes),
        Layer("coverage", "MultiLineString", _COVERAGE_COLUMNS | _COLOUR, coverage),
    ]
    return [layer for layer in layers if layer.features]


def to_geojson(layers: list[Layer]) -> str:
    """One collection, a feature a line. The property `layer` tells the layers apart."""
    text = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode
    lines = (
        '{"type":"Feature","properties":'
        + text({"layer": layer.name, **{name: row[name] for name in layer.columns}})
        + f',"geometry":{{"type":"{layer.shape}","coordinates":{_as_json(coordinates).decode()}}}}}'
        for layer in layers
        for row, coordinates in layer.features
    )
    return '{"type":"FeatureCollection","features":[\n' + ",\n".join(lines) + "\n]}\n"


def _as_json(coordinates: Any) -> bytes:
    """msgspec writes numbers ten times as fast as json."""
    return msgspec.json.encode(coordinates, enc_hook=lambda array: array.tolist())


def _shape(kind: str, coordinates: Any) -> Any:
    import shapely

    if kind != "MultiLineString":
        return shapely.points(coordinates) if kind == "Point" else shapely.linestrings(coordinates)
    line = owners(offsets_of(np.fromiter(map(len, coordinates), np.int64)))
    return shapely.multilinestrings(shapely.linestrings(np.concatenate(coordinates), indices=line))


def write_geopackage(layers: list[Layer], path: Path) -> None:
    import pyogrio.errors
    import pyogrio.raw
    import shapely

    for layer in layers:
        shapes = [_shape(layer.shape, coordinates) for _, coordinates in layer.features]
        columns: list[np.ndarray] = [
            np.array([row[name] for row, _ in layer.features], object if kind is str else kind)
            for name, kind in layer.columns.items()
        ]
        try:
            pyogrio.raw.write(
                str(path),
                shapely.to_wkb(shapes),
                columns,
                list(layer.columns),
                layer=layer.name,
                driver="GPKG",
                geometry_type=layer.shape,
                crs="EPSG:4326",
                # Older QGIS warns about any later version, and nothing here needs one.
                dataset_options={"VERSION": "1.2"},
            )
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
            # GDAL reports a full disk in its own way.
            raise OSError(str(error)) from error


def _lines(encoded: Sequence[str]) -> dict[int, Floats]:
    """By position, without those of no length, such as the route to a depot's own site."""
    points, offsets = decode_all(encoded)
    line = owners(offsets)
    has_moved = (points != points[offsets[line]]).any(axis=1)
    has_length = np.bincount(line[has_moved], minlength=len(encoded)).tolist()
    ends = enumerate(pairwise(offsets.tolist()))
    return {number: points[first:stop] for number, (first, stop) in ends if has_length[number]}


def _stored_tables(path: Path) -> dict[str, list[dict[str, Any]]]:
    """A GeoPackage's own tables. A GIS that only opens the file changes its bytes, not these."""
    # Immutable, so that reading makes no journal and takes no lock.
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)) as database:
        database.row_factory = sqlite3.Row
        names = database.execute("SELECT name FROM sqlite_master WHERE type = 'table' ORDER BY 1")
        tables = {}
        for (name,) in names.fetchall():
            if not name.startswith(("gpkg_", "rtree_", "sqlite_")):
                quoted = name.replace('"', '""')
                tables[name] = [dict(row) for row in database.execute(f'SELECT * FROM "{quoted}"')]
        return tables


def _agree(path: Path, found: Mapping[str, list[dict[str, Any]]]) -> bool:
    """Whether these rows, by layer, hold what the plan beside them says."""
    layers = {layer.name: layer for layer in layers_of(plan_beside(path))}
    return found.keys() == layers.keys() and all(
        value
        == (json.loads(_as_json(coordinates)) if column == "coordinates" else expected[column])
        for name, rows in found.items()
        for row, (expected, coordinates) in zip(rows, layers[name].features, strict=True)
        for column, value in row.items()
        if column not in ("fid", "geom", "layer")
    )


def _is_own_geojson(path: Path) -> bool:
    found: dict[str, list[dict[str, Any]]] = {}
    for feature in json.loads(path.read_bytes())["features"]:
        row = feature["properties"] | {"coordinates": feature["geometry"]["coordinates"]}
        found.setdefault(row["layer"], []).append(row)
    return _agree(path, found)


def _has_positions(plan: Plan) -> bool:
    return any(place.lon is not None for place in (*plan.depots, *plan.sites))


def _may_have_positions(options: Mapping[str, Any]) -> bool:
    return "times" not in options


FILES: tuple[OutputFile[Plan], ...] = (
    OutputFile(
        "plan.gpkg",
        lambda plan, path: write_geopackage(layers_of(plan), path),
        is_ours=lambda path: _agree(path, _stored_tables(path)),
        is_wanted=_has_positions,
        is_foreseen=_may_have_positions,
        fingerprint=lambda path: hashlib.sha256(repr(_stored_tables(path)).encode()).hexdigest(),
    ),
    OutputFile(
        "plan.geojson",
        lambda plan, path: write_text(path, to_geojson(layers_of(plan))),
        is_ours=_is_own_geojson,
        is_wanted=_has_positions,
        is_foreseen=_may_have_positions,
    ),
)
