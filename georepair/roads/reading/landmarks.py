"""Gather water and districts from an extract as it streams by, or from a file beside a graph."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from georepair._types import Bounds
from georepair.errors import InputError
from georepair.roads.basemap.faces import enclosed
from georepair.roads.basemap.landmarks import DISTRICT_RANKS, District, Landmarks
from georepair.roads.geometry import Shapes, on_the_globe
from georepair.roads.reading.access import Tags
from georepair.roads.reading.ways import unbroken_lines

if TYPE_CHECKING:
    from georepair.roads.reading.way_nodes import WayNodes

RIVERS = (("waterway", "river"), ("waterway", "canal"))
LAKES = (("natural", "water"), ("waterway", "riverbank"))
COAST = ("natural", "coastline")
_RANKS = {
    **dict.fromkeys([("place", "city"), ("place", "town"), ("place", "borough")], "town"),
    **dict.fromkeys([("place", "suburb"), ("place", "village"), ("place", "quarter")], "district"),
    **dict.fromkeys([("place", "neighbourhood"), ("place", "hamlet")], "neighbourhood"),
    ("admin_level", "8"): "town",
    ("admin_level", "9"): "district",
    ("admin_level", "10"): "district",
}
DISTRICTS = tuple(_RANKS)
_SAME_PLACE_DEGREES = 0.05
_DAMAGE = (OSError, ValueError, LookupError, TypeError, AttributeError, shapely.errors.ShapelyError)


def rank_of(tags: Tags) -> str | None:
    """Of a district that has a name."""
    ranks = (rank for (key, value), rank in _RANKS.items() if tags.get(key) == value)
    return next(ranks, None) if tags.get("name", "").strip() else None


def kind_of(tags: Tags) -> str | None:
    """What a way or relation is on the map: "coast", "lakes", "rivers" or "district"."""
    if tags.get("tunnel", "no") == "no" and tags.get("covered") != "yes":
        for kind, pairs in (("coast", [COAST]), ("lakes", LAKES), ("rivers", RIVERS)):
            if any(tags.get(key) == value for key, value in pairs):
                return kind
    return "district" if rank_of(tags) else None


@dataclass
class LandmarkElements:
    """`ids` describes `ways`. Each feature is its tags and the ids of its ways."""

    ways: "WayNodes"
    ids: dict[int, int] = field(default_factory=dict)
    features: list[tuple[Tags, list[int]]] = field(default_factory=list)
    places: list[District] = field(default_factory=list)

    def add_way(self, way: int, refs: list[int], points: bytes) -> None:
        if points and way not in self.ids:
            self.ids[way] = len(self.ids)
            self.ways.add(refs, points)

    @property
    def missing_ways(self) -> set[int]:
        return {way for _, ways in self.features for way in ways} - self.ids.keys()

    def landmarks(self, box: Bounds | None) -> Landmarks:
        shapes, districts = defaultdict[Any, list[Any]](list), list(self.places)
        points_named = defaultdict(list)
        for place in self.places:
            points_named[place.name].append(shapely.Point(place.lon, place.lat))
        lakes = []
        for tags, ways, outline in self._outlines(shapely.box(*box) if box else None):
            kind, is_closed = kind_of(tags), _is_closed(outline)
            if kind in ("coast", "rivers"):
                shapes[kind] += list(shapely.get_parts(outline))
            elif kind == "lakes" and not is_closed:
                shapes["shores"].append(outline)
            elif is_closed and (area := enclosed(outline)):
                spot, name = area.point_on_surface(), tags.get("name", "")
                if kind == "lakes":
                    lakes.append((ways, area))
                # Many a district is mapped as a point too, which is where its name belongs.
                elif not shapely.dwithin(spot, points_named[name], _SAME_PLACE_DEGREES).any():
                    districts.append(District(name, rank_of(tags) or "", spot.x, spot.y))
                    points_named[name].append(spot)
        shapes["lakes"] = _without_own_banks(lakes)
        coast = shapely.line_merge(shapely.MultiLineString(shapes.pop("coast", [])))
        others = {kind: shapely.GeometryCollection(parts) for kind, parts in shapes.items()}
        return Landmarks(coast=coast, districts=tuple(districts), **others)

    def _outlines(self, frame: Any) -> Iterator[tuple[Tags, list[int], Any]]:
        lines, way = unbroken_lines(self.ways)
        shapes: Shapes = lines.shapes()
        first = np.searchsorted(way, np.arange(len(self.ids) + 1))

        def joined(members: list[int]) -> Any:
            numbers = [self.ids[member] for member in members if member in self.ids]
            parts = [line for k in numbers for line in shapes[first[k] : first[k + 1]]]
            return shapely.multilinestrings(parts) if parts else None

        for tags, members in self.features:
            listed = Counter(members)
            outline = joined(list(listed))
            if outline and len(listed) < len(members) and not _is_closed(outline):
                # Not a slip, then: a way is listed once for each of two rings that share it.
                outline = joined([way for way, times in listed.items() if times % 2])
            if outline and (frame is None or frame.intersects(outline.envelope)):
                yield tags, members, outline


def _is_closed(outline: Any) -> bool:
    return bool(shapely.is_empty(shapely.boundary(outline)))


def _without_own_banks(lakes: list[tuple[list[int], Any]]) -> list[Any]:
    """A lake's outer way may be tagged as water too, and would then cover the lake's islands."""
    whole = {way: area for ways, area in lakes if len(ways) > 1 for way in ways}
    return [
        area
        for ways, area in lakes
        if len(ways) > 1 or ways[0] not in whole or not (area & whole[ways[0]]).area
    ]


def landmarks_beside(graph: Path) -> Landmarks:
    """What city.landmarks.geojson adds to city.graphml: water, rivers, and points with a name."""
    path = graph.with_name(f"{graph.name.partition('.graphml')[0]}.landmarks.geojson")
    if not path.is_file():
        return Landmarks()
    shapes: list[list[Any]] = [[], [], []]  # by dimension
    districts = []
    try:
        collection = json.loads(path.read_bytes())
        for feature in collection["features"]:
            shape, tags = shapely.geometry.shape(feature["geometry"]), feature["properties"] or {}
            if not on_the_globe(shapely.get_coordinates(shape)).all():
                raise ValueError("its positions are not longitudes and latitudes")
            shapes[shapely.get_dimensions(shape)].append(shape)
            if isinstance(shape, shapely.Point) and isinstance(tags.get("name"), str):
                rank = rank_of(tags) or DISTRICT_RANKS[1]
                districts.append(District(tags["name"], rank, shape.x, shape.y))
    except _DAMAGE as error:
        raise InputError(
            f"{path.name} cannot be read as GeoJSON features ({error}). Correct it or remove it: "
            f"it only adds water and names to the map of {graph.name}."
        ) from error
    rivers, lakes = map(shapely.GeometryCollection, shapes[1:])
    credit = str(collection.get("credit", ""))
    return Landmarks(lakes=lakes, rivers=rivers, districts=tuple(districts), credit=credit)
