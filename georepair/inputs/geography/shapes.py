"""A point for each shape, and whether a point is in one."""

from typing import Any

import numpy as np

from georepair._types import Floats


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
