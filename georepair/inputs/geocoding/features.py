"""Things on the map, what kind each is, and which of them are one place mapped several times."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from georepair._globe import metres_between

# Lines of one interchange are usually closer than this, and namesakes on parallel avenues farther.
ONE_PLACE_METRES = 250
# From other parts, and from the station itself, whose farthest entrance may end a long tunnel.
_PART_REACH_METRES = (400, 700)
_ONE_STREET_METRES = 3000
_NAME_KEYS = frozenset({"name", "alt_name", "official_name", "short_name", "int_name", "loc_name"})
_NOT_IN_SERVICE = frozenset({"construction", "proposed", "disused", "abandoned", "razed"})
_STATION_PARTS = frozenset({"stop", "platform", "subway_entrance", "train_station_entrance"})
_RAIL_MODES = ("train", "subway", "light_rail", "monorail")
_ROUTE_KEYS = ("railway", "waterway", "route", "route_master", "network", "restriction")


class FeatureKind(IntEnum):
    """From the best answer to a name to the worst."""

    STATION = 0
    STATION_PART = 1
    TERMINAL = 2
    STOP = 3
    ADDRESS = 4
    PLACE = 5
    DISTRICT = 6
    STREET = 7

    @property
    def is_transit(self) -> bool:
        return self <= FeatureKind.STOP

    @property
    def tier(self) -> int:
        """A platform may be all that is mapped of a station, so it competes as one."""
        return FeatureKind.STATION if self == FeatureKind.STATION_PART else self

    @property
    def noun(self) -> str:
        return "station" if self.tier == FeatureKind.STATION else self.name.lower()


@dataclass(slots=True, eq=False)
class Feature:
    """`ref` is like "node/42". A way or relation has no position until it has been placed."""

    ref: str
    kind: FeatureKind
    names: tuple[str, ...]
    lon: float = math.nan
    lat: float = math.nan
    span_metres: float = 0
    locality: tuple[str, ...] = ()
    """An address's town and postcode where the map has them, or a geocoder's full name."""
    is_on_track: bool = False
    """Whether it marks where the vehicle stops, as against where passengers wait."""

    @property
    def name(self) -> str:
        return self.names[0] if self.names else ""

    @property
    def is_node(self) -> bool:
        return self.ref.startswith("node")


@dataclass(frozen=True)
class Spot:
    """One place, as mapped by one feature or by several. The best kind comes first."""

    features: tuple[Feature, ...]

    @property
    def lead(self) -> Feature:
        return self.features[0]

    @property
    def position(self) -> tuple[float, float]:
        points = np.array([(f.lon, f.lat) for f in self.features if f.kind == self.lead.kind])
        centre = points.mean(axis=0)
        if self.lead.kind == FeatureKind.STREET:  # the middle of a bend is not on the street
            centre = points[np.argmin(metres_between(points[:, 0], points[:, 1], *centre))]
        return round(float(centre[0]), 7), round(float(centre[1]), 7)

    @property
    def span_metres(self) -> float:
        lon, lat = self.position
        away = (2 * metres_between(f.lon, f.lat, lon, lat) + f.span_metres for f in self.features)
        return float(max(away))


def names_of(tags: Mapping[str, str]) -> tuple[str, ...]:
    """Every name in every language, the main one first."""
    # The length leaves out keys such as name:etymology.
    others = (
        part.strip()
        for key, value in tags.items()
        if key in _NAME_KEYS or (key.startswith("name:") and len(key) <= len("name:zh-Hant"))
        for part in value.split(";")
    )
    return tuple(filter(None, dict.fromkeys([tags.get("name", ""), *others])))


def is_in_service(tags: Mapping[str, str]) -> bool:
    state = tags.get("railway"), tags.get("highway")
    return _NOT_IN_SERVICE.isdisjoint(state) and "yes" not in map(tags.get, _NOT_IN_SERVICE)


def kind_of(tags: Mapping[str, str], is_point: bool) -> FeatureKind | None:
    """None for what has a name but no one position: a railway line, a river, a bus route."""
    railway, transport = tags.get("railway"), tags.get("public_transport")
    by_rail = "station" in tags or "yes" in map(tags.get, _RAIL_MODES)
    by_tram = railway == "tram_stop" or tags.get("tram") == "yes"
    if railway in ("station", "halt") or (transport == "station" and by_rail):
        return FeatureKind.STATION
    if tags.get("building") == "train_station" or (transport and by_rail):
        return FeatureKind.STATION_PART
    if railway in _STATION_PARTS and not by_tram:
        return FeatureKind.STATION_PART
    if transport == "station" or tags.get("amenity") in ("bus_station", "ferry_terminal"):
        return FeatureKind.TERMINAL
    if transport or railway in ("tram_stop", "platform") or tags.get("highway") == "bus_stop":
        return FeatureKind.STOP
    if tags.get("place", "square") not in ("square", "house", "farm") or "boundary" in tags:
        return FeatureKind.DISTRICT
    if is_point or "amenity" in tags or tags.get("area") == "yes":
        return FeatureKind.PLACE
    if "highway" in tags:
        return FeatureKind.STREET
    return None if any(key in tags for key in _ROUTE_KEYS) else FeatureKind.PLACE


def spots_of(features: Iterable[Feature]) -> list[Spot]:
    """Group namesakes. Each must be near all its equals, so that a row of them forms no chain."""
    groups: list[list[Feature]] = []
    for feature in sorted(features, key=lambda f: (f.kind, f.lon, f.lat)):
        if group := next((group for group in groups if _belongs(feature, group)), None):
            group.append(feature)
        else:
            groups.append([feature])
    return [Spot(tuple(group)) for group in groups]


def _belongs(feature: Feature, group: list[Feature]) -> bool:
    best = [other for other in group if other.kind == group[0].kind]
    away = metres_between([f.lon for f in best], [f.lat for f in best], feature.lon, feature.lat)
    if group[0].kind == FeatureKind.STREET:
        return bool(away.min() <= _ONE_STREET_METRES)
    if feature.kind == FeatureKind.STATION_PART:
        return bool(away.max() <= _PART_REACH_METRES[group[0].kind == FeatureKind.STATION])
    return bool(away.max() <= ONE_PLACE_METRES)
