"""GCJ-02 and BD-09, the deliberately shifted coordinates of Chinese maps."""

from collections.abc import Callable

import numpy as np

from georepair._types import Bools, Floats

# The Krasovsky ellipsoid, on which GCJ-02 is defined.
_SEMI_MAJOR_METRES = 6_378_245.0
_ECCENTRICITY_SQUARED = 0.006693421622965943
_BAIDU_FREQUENCY = np.pi * 3000 / 180

# A coarse outline, good enough to decide on a warning. It passes inland of Hong Kong and Macau.
_MAINLAND = np.array([
    (73.6, 39.4), (75.5, 40.6), (80.2, 42.1), (80.1, 45.0), (82.5, 45.3), (83.0, 47.2),
    (85.6, 47.1), (87.3, 49.2), (90.9, 46.9), (90.9, 45.2), (95.3, 44.3), (96.4, 42.7),
    (105.0, 41.6), (110.4, 42.8), (111.9, 43.8), (111.9, 45.1), (116.7, 46.4), (119.9, 46.7),
    (115.6, 47.9), (116.7, 49.8), (119.2, 50.1), (121.0, 53.3), (125.6, 53.1), (127.5, 50.26),
    (130.6, 48.9), (131.0, 47.7), (134.7, 48.3), (133.1, 45.1), (131.0, 44.9), (131.2, 42.9),
    (129.9, 43.0), (128.1, 41.4), (126.9, 41.8), (124.4, 40.1), (123.0, 37.4), (122.9, 30.0),
    (120.0, 25.4), (117.3, 23.3), (114.5, 22.4), (114.22, 22.55), (114.08, 22.52), (113.9, 22.45),
    (113.6, 22.22), (113.52, 22.22), (113.52, 22.0), (111.2, 19.7), (109.7, 18.0), (108.5, 18.4),
    (108.0, 21.53), (106.7, 22.0), (106.7, 22.8), (105.3, 23.3), (103.95, 22.5), (101.7, 22.4),
    (101.7, 21.1), (99.2, 22.1), (98.8, 24.1), (97.5, 23.9), (98.7, 27.5), (96.2, 29.2),
    (92.0, 27.8), (89.6, 28.2), (86.0, 27.9), (81.1, 30.2), (78.7, 31.3), (79.2, 33.2),
    (77.8, 35.5), (74.6, 37.0),
])  # fmt: skip


def in_mainland(lon: Floats, lat: Floats) -> Bools:
    """Counts the outline's edges that a ray to the east crosses; shapely would slow the start."""
    inside = np.zeros(len(lon), dtype=bool)
    for (x1, y1), (x2, y2) in zip(_MAINLAND, np.roll(_MAINLAND, 1, axis=0), strict=True):
        if y1 != y2:
            inside ^= ((y1 > lat) != (y2 > lat)) & (lon < x1 + (lat - y1) * (x2 - x1) / (y2 - y1))
    return inside


def gcj02_to_wgs84(lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
    return _invert(wgs84_to_gcj02, lon, lat)


def bd09_to_wgs84(lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
    return gcj02_to_wgs84(*_invert(gcj02_to_bd09, lon, lat))


def wgs84_to_gcj02(lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
    x, y = lon - 105, lat - 35

    def waves(angle: Floats, *terms: tuple[float, float]) -> Floats:
        return np.sum([size * np.sin(np.pi * angle / span) for size, span in terms], 0) * 2 / 3

    ripple = waves(x, (20, 1 / 6), (20, 1 / 2))
    east = 300 + x + 2 * y + 0.1 * (x * x + x * y + np.sqrt(np.abs(x))) + ripple
    east += waves(x, (20, 1), (40, 3), (150, 12), (300, 30))
    north = -100 + 2 * x + 3 * y + 0.2 * y * y + 0.1 * x * y + 0.2 * np.sqrt(np.abs(x)) + ripple
    north += waves(y, (20, 1), (40, 3), (160, 12), (320, 30))
    flattening = 1 - _ECCENTRICITY_SQUARED * np.sin(np.radians(lat)) ** 2
    parallel_radius = _SEMI_MAJOR_METRES * np.cos(np.radians(lat)) / np.sqrt(flattening)
    meridian_radius = _SEMI_MAJOR_METRES * (1 - _ECCENTRICITY_SQUARED) / flattening**1.5
    return lon + np.degrees(east / parallel_radius), lat + np.degrees(north / meridian_radius)


def gcj02_to_bd09(lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
    radius = np.hypot(lon, lat) + 2e-5 * np.sin(lat * _BAIDU_FREQUENCY)
    angle = np.arctan2(lat, lon) + 3e-6 * np.cos(lon * _BAIDU_FREQUENCY)
    return radius * np.cos(angle) + 0.0065, radius * np.sin(angle) + 0.006


def _invert(
    shift: Callable[[Floats, Floats], tuple[Floats, Floats]], lon: Floats, lat: Floats
) -> tuple[Floats, Floats]:
    """The shift varies slowly, so each round of taking it back gains about two digits."""
    true_lon, true_lat = lon, lat
    for _ in range(5):
        shifted_lon, shifted_lat = shift(true_lon, true_lat)
        true_lon, true_lat = true_lon + (lon - shifted_lon), true_lat + (lat - shifted_lat)
    return true_lon, true_lat
