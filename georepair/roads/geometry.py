"""Bearings, a flat view of one region, and polylines in bulk."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from georepair._globe import EARTH_RADIUS_METRES, METRES_PER_DEGREE, metres_between
from georepair._ragged import gather, offsets_of, owners, spans
from georepair._types import Bounds, Floats, Ints

Shapes = NDArray[Any]
"""An array of shapely geometries."""


def bearings(here: Floats, there: Floats) -> Floats:
    """Degrees clockwise from north, between points that are close together."""
    east, north = (there - here).T
    return np.degrees(np.arctan2(east * np.cos(np.radians(here[:, 1])), north))


def on_the_globe(points: Floats) -> NDArray[np.bool_]:
    return (np.abs(points[:, 0]) <= 180) & (np.abs(points[:, 1]) <= 90)


def widen(bounds: Bounds, metres: float) -> Bounds:
    west, south, east, north = bounds
    rise = metres / METRES_PER_DEGREE
    south, north = max(south - rise, -90.0), min(north + rise, 90.0)
    run = rise / float(np.cos(np.radians(min(max(-south, north), 89.9))))
    return west - run, south, east + run, north


@dataclass(frozen=True)
class Plane:
    """Metres east and north of a centre.

    The projection is stereographic. It keeps angles, so the point of a road that looks nearest
    is the nearest, at any latitude and on either side of the 180th meridian.
    """

    lon: float
    lat: float

    @classmethod
    def around(cls, points: Floats) -> "Plane":
        lon = np.radians(points[:, 0])
        centre = np.degrees(np.arctan2(np.sin(lon).mean(), np.cos(lon).mean()))
        return cls(float(centre), float(points[:, 1].mean()))

    def flatten(self, points: Floats) -> Floats:
        lon, lat = np.radians(points[:, 0] - self.lon), np.radians(points[:, 1])
        sin, cos = np.sin(np.radians(self.lat)), np.cos(np.radians(self.lat))
        up, out = np.sin(lat), np.cos(lat) * np.cos(lon)
        scale = 2 * EARTH_RADIUS_METRES / np.maximum(1 + sin * up + cos * out, 1e-9)
        return np.column_stack([scale * np.cos(lat) * np.sin(lon), scale * (cos * up - sin * out)])

    def restore(self, flat: Floats) -> Floats:
        """The inverse of `flatten`."""
        east, north = (flat / EARTH_RADIUS_METRES).T
        sin, cos = np.sin(np.radians(self.lat)), np.cos(np.radians(self.lat))
        near = 1 - (east**2 + north**2) / 4
        up, out = sin * near + cos * north, cos * near - sin * north
        lon = (self.lon + np.degrees(np.arctan2(east, out)) + 180) % 360 - 180
        return np.column_stack([lon, np.degrees(np.arctan2(up, np.hypot(east, out)))])


@dataclass(frozen=True, eq=False)
class Polylines:
    """Line k is `points[offsets[k]:offsets[k + 1]]`: two or more rows of lon, lat.

    A place on a line is given as a fraction of its length.
    """

    points: Floats
    offsets: Ints

    @classmethod
    def of(cls, lines: Sequence[ArrayLike]) -> "Polylines":
        arrays = [np.asarray(line, dtype=float) for line in lines]
        counts = np.array([len(array) for array in arrays], dtype=np.int64)
        return cls(np.concatenate([np.empty((0, 2)), *arrays]), offsets_of(counts))

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @cached_property
    def _odometer(self) -> Floats:
        """Metres up to each point, counting one metre from each line to the next."""
        steps = metres_between(*self.points[:-1].T, *self.points[1:].T)
        steps[self.offsets[1:-1] - 1] = 1
        return np.concatenate([[0], np.cumsum(steps)])

    @cached_property
    def metres(self) -> Floats:
        return self._odometer[self.offsets[1:] - 1] - self._odometer[self.offsets[:-1]]

    @cached_property
    def _axes(self) -> tuple[Floats, Floats]:
        """Lon, going on past 180 rather than jumping, and lat. `interp` would copy a column."""
        return np.unwrap(self.points[:, 0], period=360), self.points[:, 1].copy()

    def _reading(self, line: Ints, fraction: Floats) -> Floats:
        first, last = self._odometer[self.offsets[line]], self._odometer[self.offsets[line + 1] - 1]
        return np.where(fraction >= 1, last, first + fraction * (last - first))

    def at(self, line: Ints, fraction: Floats) -> Floats:
        reading = self._reading(line, fraction)
        lon, lat = (np.interp(reading, self._odometer, axis) for axis in self._axes)
        return np.column_stack([lon - 360 * np.round(lon / 360), lat])

    def take(self, line: Ints) -> "Polylines":
        counts = self.offsets[line + 1] - self.offsets[line]
        return Polylines(self.points[gather(self.offsets, line)[0]], offsets_of(counts))

    def cut(self, line: Ints, begin: Floats, end: Floats) -> "Polylines":
        """A piece of each given line, which runs backwards where `end` is less than `begin`."""
        low = self._reading(line, np.minimum(begin, end))
        high = self._reading(line, np.maximum(begin, end))
        first = np.searchsorted(self._odometer, low, side="right")
        stop = np.maximum(first, np.searchsorted(self._odometer, high))
        offsets = offsets_of(stop - first + 2)
        piece, inner = spans(first, stop)
        rank = np.where((begin <= end)[piece], inner - first[piece], stop[piece] - 1 - inner)
        points = np.empty((offsets[-1], 2))
        points[offsets[piece] + 1 + rank] = self.points[inner]
        points[offsets[:-1]], points[offsets[1:] - 1] = self.at(line, begin), self.at(line, end)
        return Polylines(points, offsets)

    def overlapping(self, bounds: Bounds) -> Ints:
        """The lines whose own bounding box meets `bounds`."""
        low = np.minimum.reduceat(self.points, self.offsets[:-1])
        high = np.maximum.reduceat(self.points, self.offsets[:-1])
        return np.flatnonzero((high >= bounds[:2]).all(axis=1) & (low <= bounds[2:]).all(axis=1))

    def arrays(self) -> list[Floats]:
        return [self.points[first:stop] for first, stop in pairwise(self.offsets.tolist())]

    def shapes(self, plane: Plane | None = None) -> Shapes:
        points = plane.flatten(self.points) if plane else self.points
        line = owners(self.offsets)
        return shapely.linestrings(points, indices=line, out=np.empty(len(self), dtype=object))

    def merged(self) -> list[Floats]:
        """The same drawing in fewer lines: joined wherever just two of them meet."""
        drawing = shapely.multilinestrings(self.shapes()) if len(self) else None
        joined = shapely.get_parts(shapely.line_merge(drawing))
        counts = shapely.get_num_coordinates(joined)
        return Polylines(shapely.get_coordinates(joined), offsets_of(counts)).arrays()
