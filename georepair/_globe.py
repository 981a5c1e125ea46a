"""Distances on the Earth, taken as a sphere."""

import math

import numpy as np
from numpy.typing import ArrayLike

from georepair._types import Floats

EARTH_RADIUS_METRES = 6_371_009.0
METRES_PER_DEGREE = EARTH_RADIUS_METRES * math.pi / 180


def metres_between(
    lon_a: ArrayLike, lat_a: ArrayLike, lon_b: ArrayLike, lat_b: ArrayLike
) -> Floats:
    """Great-circle distance, by the haversine formula."""
    east, north = np.radians(np.subtract(lon_b, lon_a)), np.radians(np.subtract(lat_b, lat_a))
    shrink = np.cos(np.radians(lat_a)) * np.cos(np.radians(lat_b))
    haversine = np.sin(north / 2) ** 2 + shrink * np.sin(east / 2) ** 2
    return 2 * EARTH_RADIUS_METRES * np.arcsin(np.sqrt(np.clip(haversine, 0, 1)))


def on_a_plane(lon: Floats, lat: Floats, origin: Floats) -> Floats:
    """Rows of metres east and north of `origin`, a lon and a lat. Good across a region."""
    east = ((lon - origin[0] + 180) % 360 - 180) * math.cos(math.radians(origin[1]))
    return METRES_PER_DEGREE * np.column_stack([east, lat - origin[1]])
