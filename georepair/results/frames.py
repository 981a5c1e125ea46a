"""Records as pandas and geopandas tables."""

from collections.abc import Sequence
from dataclasses import asdict, fields
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import geopandas


def points_frame(records: Sequence[Any], kind: type) -> "geopandas.GeoDataFrame":
    """A row a record, in WGS84. The geometry is missing where a record has no position."""
    import geopandas
    import shapely

    points = [None if row.lon is None else shapely.Point(row.lon, row.lat) for row in records]
    return geopandas.GeoDataFrame(
        [asdict(row) for row in records],
        columns=[column.name for column in fields(kind)],
        geometry=geopandas.GeoSeries(points, crs="EPSG:4326"),
    )
