"""Points for shapes, and distances between points."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from georepair._types import Floats

EARTH_RADIUS_METRES = 6_371_009.0


def inner_points(geometry: Any) -> tuple[Floats, Floats]:
    """Each shape's centre, or a point on it where the centre lies outside. NaN for no shape."""
    import shapely

    shapes = np.asarray(geometry, dtype=object)
    points = np.full(len(shapes), None, dtype=object)
    usable = ~(shapely.is_missing(shapes) | shapely.is_empty(shapes))
    with np.errstate(all="ignore"):
        points[usable] = shapely.centroid(shapes[usable])
        extended = usable & (shapely.get_dimensions(shapes) > 0)
        extended[extended] = ~shapely.intersects(shapes[extended], points[extended])
        is_line = np.isin(shapely.get_type_id(shapes), (1, 2, 5))
        lines, areas = extended & is_line, extended & ~is_line
        points[lines] = shapely.line_interpolate_point(shapes[lines], 0.5, normalized=True)
        points[areas] = shapely.point_on_surface(shapes[areas])
    return shapely.get_x(points), shapely.get_y(points)


def is_inside(boundary: Any, lon: float, lat: float) -> bool:
    """Whether a point is in a shapely polygon. Without a boundary, every point is."""
    import shapely

    return boundary is None or bool(shapely.intersects_xy(boundary, lon, lat))


def metres_between(
    lon_a: ArrayLike, lat_a: ArrayLike, lon_b: ArrayLike, lat_b: ArrayLike
) -> Floats:
    """Great-circle distance, which is exact enough to tell near from far."""
    east, north = np.radians(np.subtract(lon_b, lon_a)), np.radians(np.subtract(lat_b, lat_a))
    shrink = np.cos(np.radians(lat_a)) * np.cos(np.radians(lat_b))
    haversine = np.sin(north / 2) ** 2 + shrink * np.sin(east / 2) ** 2
    return 2 * EARTH_RADIUS_METRES * np.arcsin(np.sqrt(np.clip(haversine, 0, 1)))
