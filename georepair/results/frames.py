"""Records as pandas and geopandas tables."""

from collections.abc import Collection, Sequence
from dataclasses import asdict, fields
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import geopandas


def points_frame(
    records: Sequence[Any], kind: type, without: Collection[str] = ()
) -> "geopandas.GeoDataFrame":
    """A row a record, in WGS84. The geometry is missing where a record has no position.

    An optional field that no record has gets no column, so that `dropna` does not empty the frame.
    """
    import geopandas
    import shapely

    columns = [
        own.name
        for own in fields(kind)
        if own.name not in without
        and (own.default is not None or any(getattr(row, own.name) is not None for row in records))
    ]
    points = [None if row.lon is None else shapely.Point(row.lon, row.lat) for row in records]
    return geopandas.GeoDataFrame(
        [asdict(row) for row in records],
        columns=columns,
        geometry=geopandas.GeoSeries(points, crs="EPSG:4326"),
    )
