"""The box in which a still map is drawn, with north up and y running down."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from georepair._globe import EARTH_RADIUS_METRES
from georepair._types import Floats
from georepair.results.plan import Place

# So that a single place is shown with its streets: about a kilometre.
_LEAST_DEGREES = 0.01


@dataclass(frozen=True)
class Frame:
    """`scale` is in page units to a degree of longitude and of latitude."""

    centre: Floats
    scale: Floats
    size: Floats

    @classmethod
    def around(cls, positions: Floats, width: float, height: float, margin: float) -> "Frame":
        """The least box that shows the positions as large as `width` and `height` allow."""
        offsets = _wrapped(positions - positions[0])
        centre = positions[0] + (offsets.min(axis=0) + offsets.max(axis=0)) / 2
        shape = np.array([math.cos(math.radians(centre[1])), 1])
        span = np.ptp(offsets, axis=0) * shape
        room = np.maximum(np.array([width, height]) - 2 * margin, 1)
        zoom = (room / (np.maximum(span, 1e-12) if span.any() else _LEAST_DEGREES)).min()
        return cls(centre, zoom * shape * [1, -1], zoom * span + 2 * margin)

    def widened(self, width: float, height: float) -> "Frame":
        return replace(self, size=np.array([width, height]))

    @property
    def metres_a_unit(self) -> float:
        return math.radians(EARTH_RADIUS_METRES) / -self.scale[1]

    def project(self, positions: Floats) -> Floats:
        return _wrapped(positions - self.centre) * self.scale + self.size / 2

    def unproject(self, points: Floats) -> Floats:
        return (points - self.size / 2) / self.scale + self.centre


def positions_of(places: Iterable[Place]) -> Floats:
    return np.array([(p.lon, p.lat) for p in places if p.lon is not None]).reshape(-1, 2)


def _wrapped(degrees: Floats) -> Floats:
    """So that a city across the date line stays in one piece."""
    return (degrees + 180) % 360 - 180
