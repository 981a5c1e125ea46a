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
