"""Water to draw: areas where the shores enclose them, and lines where they do not."""

from typing import Any

import numpy as np
import shapely

from georepair._globe import METRES_PER_DEGREE
from georepair._types import Bounds, Floats
from georepair.roads.basemap.faces import faces_of, is_across
from georepair.roads.geometry import Shapes, widen
from georepair.roads.network import RoadNetwork
from georepair.roads.speeds import CLASSES
from georepair.roads.streets import LinkFlag

_FINEST_METRES = 2
_MOST_POINTS = 15_000  # some 60 kB
_MOST_STREETS_AFLOAT = 0.02  # piers and slipways
_PAST_THE_ROADS_METRES = 500


def water(network: RoadNetwork, bounds: Bounds) -> tuple[list[Floats], list[Floats]]:
    """The rings that part water from land, and the rivers and shores that enclose nothing."""
    found, frame = network._model.streets.landmarks, shapely.box(*bounds)
    areas, lines = list(_touching(found.lakes, frame)), list(_touching(found.rivers, frame))
    # Beyond the roads, a river's far bank may be missing from the extract.
    mapped = frame & shapely.box(*widen(network.bounds, _PAST_THE_ROADS_METRES))
    streets = _street_points(network)
    cut_through = [(shore, mapped) for shore in _touching(found.shores, frame)]
    for shore, limit in ((found.coast, frame), *cut_through):
        if shore.intersects(limit):
            if (area := flooded(shore, limit.bounds, streets)) is None:
                lines.append(shore)
            else:
                areas.append(area)
    # By structure, so that islands that touch stay holes.
    valid = shapely.make_valid(areas, method="structure")
    wet = _of_dimension(shapely.union_all(valid) & frame, 2)
    flowing = _of_dimension(shapely.intersection(lines, frame), 1)
    flowing = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(flowing)))
    return _thinned(wet, flowing)


def flooded(shore: Any, bounds: Bounds, streets: Floats) -> Any:
    """The side of the shore that has no streets, or None if there is no telling which that is.

    The shore is closed against the bounds, which shrink until none of its loose ends is inside.
    So no stretch of it is made up.
    """
    for end in shapely.get_coordinates(shapely.boundary(shore)).tolist():
        bounds = _shrunk(bounds, *end)
    frame = shapely.box(*bounds)
    faces = faces_of(shore, frame.exterior)
    faces = faces[shapely.contains(frame, shapely.point_on_surface(faces))]
    if len(faces) < 2:
        return None
    is_odd = is_across(shore, shapely.get_coordinates(faces[0].point_on_surface())[0], faces)
    sides = [shapely.union_all(faces[chosen]) for chosen in (is_odd, ~is_odd)]
    counts = [int(shapely.contains_xy(side, *streets.T).sum()) for side in sides if side]
    is_clear = len(counts) == 2 and min(counts) < _MOST_STREETS_AFLOAT * sum(counts)
    return sides[int(np.argmin(counts))] if is_clear else None


def _shrunk(bounds: Bounds, lon: float, lat: float) -> Bounds:
    """The largest part of the bounds that does not have this point inside."""
    west, south, east, north = bounds
    if not (west < lon < east and south < lat < north):
        return bounds
    parts = [
        (lon, south, east, north),
        (west, lat, east, north),
        (west, south, lon, north),
        (west, south, east, lat),
    ]
    return max(parts, key=lambda part: (part[2] - part[0]) * (part[3] - part[1]))


def _street_points(network: RoadNetwork) -> Floats:
    links = network._model.links
    on_land = ~links.flagged(LinkFlag.BRIDGE | LinkFlag.TUNNEL)
    chosen = np.flatnonzero(on_land & (links.kind != CLASSES.index("ferry")))
    chosen = chosen[:: 1 + len(chosen) // 20_000]
    return links.lines.at(chosen, np.full(len(chosen), 0.5))


def _touching(collection: Any, frame: Any) -> Shapes:
    parts = shapely.get_parts(collection)
    return parts[shapely.intersects(frame, shapely.envelope(parts))]


def _of_dimension(shapes: Any, dimension: int) -> Shapes:
    parts = shapely.get_parts(shapely.get_parts(shapes))
    return parts[(shapely.get_dimensions(parts) == dimension) & ~shapely.is_empty(parts)]


def _thinned(areas: Shapes, lines: Shapes) -> tuple[list[Floats], list[Floats]]:
    """In as much detail as the page has room for. The smallest ponds are the first to go."""
    tolerance = _FINEST_METRES / METRES_PER_DEGREE
    while True:
        rings = shapely.get_rings(areas[shapely.area(areas) > (8 * tolerance) ** 2])
        kept = (shapes[shapely.length(shapes) > 16 * tolerance] for shapes in (rings, lines))
        rings, lines = (shapely.simplify(shapes, tolerance) for shapes in kept)
        if shapely.get_num_coordinates([*rings, *lines]).sum() <= _MOST_POINTS:
            return [*map(shapely.get_coordinates, rings)], [*map(shapely.get_coordinates, lines)]
        tolerance *= 1.5
