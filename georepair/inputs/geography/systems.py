"""Coordinate reference systems."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from georepair._types import Bools, Floats
from georepair.errors import InputError
from georepair.inputs.geography import china
from georepair.inputs.words import fold

_SHIFTED = {"gcj02": china.gcj02_to_wgs84, "bd09": china.bd09_to_wgs84}
_WGS84_NAMES = {"wgs84", "epsg4326", "4326", "crs84", "ogccrs84"}
# Grids are commonly used some way past the area for which they were defined.
_AREA_MARGIN_DEGREES = 6


@dataclass(frozen=True)
class System:
    """WGS84, a Chinese shifted system, or anything that pyproj knows (then `crs` is set)."""

    name: str
    crs: Any = None

    @property
    def is_projected(self) -> bool:
        return self.crs is not None and not self.crs.is_geographic

    @property
    def is_shifted(self) -> bool:
        return self.name in _SHIFTED

    def to_wgs84(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        if self.is_shifted:
            return _SHIFTED[self.name](x, y)
        if self.crs is None:
            return x, y
        from pyproj import Transformer
        from pyproj.exceptions import ProjError

        try:
            transformer = Transformer.from_crs(self.crs, 4326, always_xy=True)
        except ProjError as error:
            raise InputError(f"{self.name} cannot be converted to WGS84. Check --crs.") from error
        lon, lat = transformer.transform(x.tolist(), y.tolist())
        return np.array(lon), np.array(lat)

    def is_outside(self, lon: Floats, lat: Floats) -> Bools:
        """Which converted points lie where this system is not used."""
        area = self.crs.area_of_use if self.is_projected else None
        if area is None:
            return np.isinf(lon) | np.isinf(lat)
        margin = _AREA_MARGIN_DEGREES
        span = (area.east - area.west) % 360 or 360
        with np.errstate(invalid="ignore"):
            too_wide = (lon - area.west + margin) % 360 > span + 2 * margin
        return too_wide | (lat < area.south - margin) | (lat > area.north + margin)


WGS84 = System("wgs84")


def parse_system(crs: object) -> System:
    name = fold(str(crs)) if isinstance(crs, str | int) else ""
    if name in _WGS84_NAMES:
        return WGS84
    if name.removesuffix("ll") in _SHIFTED:
        return System(name.removesuffix("ll"))
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        parsed = CRS.from_user_input(int(name) if name.isdecimal() else crs)
    except CRSError:
        parsed = None
    if parsed is None or not (parsed.is_geographic or parsed.is_projected):
        raise InputError(
            f"--crs {str(crs)[:80]!r} is not a known system of map coordinates. "
            "Give a code such as EPSG:27700, or wgs84, gcj02 or bd09."
        )
    return WGS84 if parsed.equals(4326, ignore_axis_order=True) else System(parsed.name, parsed)
