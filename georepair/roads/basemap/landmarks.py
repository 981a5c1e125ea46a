"""The water and the districts of a source, as they are kept beside its roads."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import shapely

DISTRICT_RANKS = ("town", "district", "neighbourhood")
_NOTHING = shapely.GeometryCollection()
SHAPE_FIELDS = ("lakes", "rivers", "shores", "coast")


class District(NamedTuple):
    name: str
    rank: str  # one of DISTRICT_RANKS
    lon: float
    lat: float


@dataclass(frozen=True, eq=False)
class Landmarks:
    """Each shape is a shapely collection, in degrees."""

    lakes: Any = _NOTHING  # polygons, of wide rivers too
    rivers: Any = _NOTHING  # lines
    shores: Any = _NOTHING  # for each body of water that the extract cuts through, its lines
    coast: Any = _NOTHING  # lines
    districts: tuple[District, ...] = ()
    credit: str = ""  # where they are not from OpenStreetMap
