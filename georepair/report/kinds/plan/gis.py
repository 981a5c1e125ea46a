"""A plan as GIS layers: depots, sites, routes and coverage, in GeoPackage and GeoJSON."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from georepair._polyline import decode
from georepair.report.colours import depot_badges
from georepair.report.kinds.plan.tables import (
    DEPOT_COLUMNS,
    SITE_COLUMNS,
    Record,
    depot_records,
    site_records,
)
from georepair.results.plan import Plan

_COLOUR: dict[str, type] = {"colour": str}
_ROUTE_COLUMNS: dict[str, type] = {"site": str, "depot": str, "minutes": float, "p_late": float}
_COVERAGE_COLUMNS: dict[str, type] = {"depot": str, "depot_name": str}


@dataclass(frozen=True)
class Layer:
    """`features` pairs each record with its coordinates, nested as in GeoJSON."""

    name: str
    shape: str
    columns: dict[str, type]
    features: list[tuple[Record, Any]]


def layers_of(plan: Plan) -> list[Layer]:
    """The layers that hold something: none at all for a plan without coordinates."""
    colours: dict[str | None, str] = {
        depot: badge.colour for depot, badge in depot_badges(plan).items()
    }

    def points(records: list[Record], depot_column: str) -> list[tuple[Record, Any]]:
        return [
            ({**row, "colour": colours.get(row[depot_column])}, [row["lon"], row["lat"]])
            for row in records
            if row["lon"] is not None
        ]

    routes = [
        ({**vars(site), "site": site.id, "colour": colours.get(site.depot)}, line)
        for site in plan.sites
        for line in _lines([plan.geometry.routes.get(site.id, "")])
    ]
    coverage = [
        ({"depot": depot.id, "depot_name": depot.name, "colour": colours[depot.id]}, lines)
        for depot in plan.depots
        if (lines := _lines(list(plan.geometry.coverage.get(depot.id, ()))))
    ]
    layers = [
        Layer("depots", "Point", DEPOT_COLUMNS | _COLOUR, points(depot_records(plan), "id")),
        Layer("sites", "Point", SITE_COLUMNS | _COLOUR, points(site_records(plan), "depot")),
        Layer("routes", "LineString", _ROUTE_COLUMNS | _COLOUR, routes),
        Layer("coverage", "MultiLineString", _COVERAGE_COLUMNS | _COLOUR, coverage),
    ]
    return [layer for layer in layers if layer.features]


def to_geojson(layers: list[Layer]) -> str:
    """One collection, a feature a line. The property `layer` tells the layers apart."""
    features = [
        {
            "type": "Feature",
            "properties": {"layer": layer.name, **{name: row[name] for name in layer.columns}},
            "geometry": {"type": layer.shape, "coordinates": coordinates},
        }
        for layer in layers
        for row, coordinates in layer.features
    ]
    lines = (json.dumps(one, ensure_ascii=False, separators=(",", ":")) for one in features)
    return '{"type":"FeatureCollection","features":[\n' + ",\n".join(lines) + "\n]}\n"


def write_geopackage(layers: list[Layer], path: Path) -> None:
    import pyogrio.errors
    import pyogrio.raw
    import shapely

    for layer in layers:
        build = getattr(shapely, layer.shape)
        shapes = [build(coordinates) for _, coordinates in layer.features]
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


def _lines(encoded: list[str]) -> list[Any]:
    """Decode lines, without those of no length, such as the route to a depot's own site."""
    lines = (decode(text).tolist() for text in encoded if text)
    return [line for line in lines if any(point != line[0] for point in line)]
