"""The water and the lines under a picture, cut to its frame and thinned to what shows."""

from collections.abc import Iterable
from functools import reduce

import numpy as np
import shapely

from georepair._polyline import decode
from georepair._types import Floats
from georepair.report.frame import Frame
from georepair.report.picture.shapes import WATER, Stroke
from georepair.results.base import Geometry

_UNSEEN_POINTS = 0.2
_ROADS = {"motorway": ("#aeb6c0", 0.9), "major": ("#bcc3cb", 0.6), "minor": ("#d9dde2", 0.35)}
# Points of line to a square point of picture, past which a class of road is only a grey smear.
_DENSEST = 0.45


def water(ground: Geometry, frame: Frame) -> list[Floats]:
    rings = [frame.project(np.array(ring)) for ring in map(decode, ground.water) if len(ring) > 2]
    box = shapely.box(0, 0, *frame.size)
    areas = [shapely.make_valid(shapely.Polygon(ring), method="structure") for ring in rings]
    seen = [area & box for area in areas if area.area > 1 and area.intersects(box)]
    flooded = reduce(shapely.symmetric_difference, seen, shapely.Polygon())
    parts = shapely.get_parts(shapely.orient_polygons(flooded.simplify(_UNSEEN_POINTS)))
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(parts)]


def roads(ground: Geometry, frame: Frame) -> list[Stroke]:
    """The lesser first, so that they lie beneath."""
    strokes: list[Stroke] = []
    length = 0.0
    for kind, (colour, width) in _ROADS.items():
        drawn = lines(ground.roads.get(kind, ()), frame)
        length += sum(np.hypot(*np.diff(line, axis=0).T).sum() for line in drawn)
        if strokes and length > _DENSEST * frame.size.prod():
            break
        strokes.append(Stroke(drawn, colour, width))
    return [Stroke(lines(ground.rivers, frame), WATER, 1.0), *reversed(strokes)]


def lines(encoded: Iterable[str], frame: Frame) -> list[Floats]:
    decoded = [line for line in map(decode, encoded) if len(line) > 1]
    if not decoded:
        return []
    points = frame.project(np.concatenate(decoded))
    owners = np.repeat(np.arange(len(decoded)), list(map(len, decoded)))
    cut = shapely.clip_by_rect(shapely.linestrings(points, indices=owners), 0, 0, *frame.size)
    parts = shapely.simplify(shapely.get_parts(cut), _UNSEEN_POINTS)
    return [shapely.get_coordinates(part) for part in parts if part.length]
