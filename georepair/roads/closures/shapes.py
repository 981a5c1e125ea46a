"""Which stretches of road a drawn shape means. Everything here is on the network's plane."""

from typing import Any, NamedTuple

import numpy as np
import shapely

from georepair._ragged import spans
from georepair._types import Floats, Ints
from georepair.roads.geometry import Shapes

REACH_METRES = 15.0
"""How far a line may stray from the road that it is drawn along."""
_STEP_METRES = 1.0
_LEAST_ALIGNMENT = np.cos(np.radians(30))
_OVERSHOOT_METRES = 10.0
_BLOCK_METRES = 1.0


class LinkSpans(NamedTuple):
    """Parts of roads, each from one fraction of its length to a greater one."""

    link: Ints
    begin: Floats
    end: Floats


def joined(parts: list[LinkSpans]) -> LinkSpans:
    nothing = LinkSpans(np.empty(0, dtype=np.int64), np.empty(0), np.empty(0))
    return LinkSpans(*map(np.concatenate, zip(nothing, *parts, strict=True)))


def inside(roads: Shapes, area: Any) -> LinkSpans:
    """Whatever lies in a polygon."""
    shapely.prepare(area)
    within = shapely.contains(area, roads)
    whole = np.flatnonzero(within)
    parts = [LinkSpans(whole, np.zeros(len(whole)), np.ones(len(whole)))]
    for road in np.flatnonzero(~within & shapely.intersects(area, roads)):
        line = roads[road]
        border = shapely.points(shapely.get_coordinates(line.intersection(area.boundary)))
        cuts = np.unique([0, *shapely.line_locate_point(line, border, normalized=True), 1])
        middles = shapely.line_interpolate_point(line, (cuts[:-1] + cuts[1:]) / 2, normalized=True)
        kept = shapely.intersects(area, middles)
        parts.append(LinkSpans(np.full(kept.sum(), road), cuts[:-1][kept], cuts[1:][kept]))
    return joined(parts)


def along(roads: Shapes, line: Any) -> LinkSpans | None:
    """The stretches that run beside a line, or None unless most of the line follows a road."""
    lengths = shapely.length(roads)
    steps = np.maximum(np.ceil(lengths / _STEP_METRES), 1).astype(np.int64)
    road, step = spans(np.zeros_like(steps), steps + 1)
    fraction = step / steps[road]
    points = shapely.line_interpolate_point(roads[road], fraction, normalized=True)
    station, near = shapely.line_locate_point(line, points), shapely.distance(line, points)
    # A step of road follows the line if it gets about as far along the line as its own length.
    stride, advance = (lengths / steps)[road[:-1]], np.abs(np.diff(station))
    follows = (road[:-1] == road[1:]) & (np.maximum(near[:-1], near[1:]) <= REACH_METRES)
    follows &= advance >= _LEAST_ALIGNMENT * stride
    # A line that overshoots a junction does not mean the next block.
    followed = np.bincount(road[:-1], stride * follows, minlength=len(roads))
    enough = np.minimum(_OVERSHOOT_METRES, np.minimum(lengths, line.length) / 2)
    follows &= (followed > enough)[road[:-1]]
    covered = np.unique(station[:-1][follows] // (2 * _STEP_METRES))
    if len(covered) * 2 * _STEP_METRES < line.length / 2:
        return None
    change = np.diff(follows.astype(int), prepend=0, append=0)
    first, last = np.flatnonzero(change > 0), np.flatnonzero(change < 0)
    return LinkSpans(road[first], fraction[first], fraction[last])


def across(roads: Shapes, line: Any) -> LinkSpans:
    """A short block of each road, where a line crosses it."""
    points, road = shapely.get_coordinates(shapely.intersection(roads, line), return_index=True)
    middle = shapely.line_locate_point(roads[road], shapely.points(points), normalized=True)
    half = _BLOCK_METRES / np.maximum(shapely.length(roads[road]), _BLOCK_METRES)
    return LinkSpans(road, np.maximum(middle - half, 0), np.minimum(middle + half, 1))
