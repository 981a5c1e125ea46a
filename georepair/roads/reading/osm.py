"""Find the roads, obstacles, turn restrictions, ferries and landmarks of an extract."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import osmium

from georepair._globe import metres_between
from georepair._types import Bounds, Progress
from georepair.roads.basemap.landmarks import District
from georepair.roads.reading.access import VEHICLES, Tags, clauses
from georepair.roads.reading.ferries import FerryRoute, ferry_roads
from georepair.roads.reading.landmarks import (
    COAST,
    DISTRICTS,
    LAKES,
    RIVERS,
    LandmarkElements,
    kind_of,
    rank_of,
)
from georepair.roads.reading.obstacles import NODE_KEYS, OBSTACLE_KEYS, Obstacle, read_obstacle
from georepair.roads.reading.rules import FERRY_ROUTES, WAY_KEYS, Road, read_road
from georepair.roads.reading.way_nodes import OsmStream, WayNodes, osm_stream, refs_of
from georepair.roads.streets import Restriction

WATER = (*RIVERS, *LAKES, COAST)
_RESTRICTION_KEYS = (*(f"restriction:{name}" for name in ("goods", *VEHICLES)), "restriction")
_WAYS_PER_REPORT = 50_000


@dataclass
class RoadElements:
    """`ids`, `names` and `roads` describe `ways`. Nodes go by their OpenStreetMap ids."""

    ways: WayNodes = field(default_factory=WayNodes)
    ids: list[int] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    roads: list[Road] = field(default_factory=list)
    water: WayNodes = field(default_factory=WayNodes)
    obstacles: dict[int, Obstacle] = field(default_factory=dict)
    restrictions: list[Restriction] = field(default_factory=list)
    for_map: LandmarkElements = field(default_factory=lambda: LandmarkElements(WayNodes()))
    # Ferries wait here for their routes, which come last in a file.
    ferry_ways: WayNodes = field(default_factory=WayNodes)
    ferry_tags: dict[int, Tags] = field(default_factory=dict)
    ferry_routes: list[FerryRoute] = field(default_factory=list)

    def add_road(self, way: int, name: str, road: Road, refs: list[int], points: bytes) -> None:
        self.ways.add(refs, points)
        self.ids.append(way)
        self.names.append(name)
        self.roads.append(road)

    def add_ferry(self, way: Any, tags: Tags, points: bytes) -> None:
        if points and way.id not in self.ferry_tags:
            self.ferry_ways.add(refs_of(way), points)
            self.ferry_tags[way.id] = tags


def read_extract(
    path: Path,
    file_format: str,
    class_kph: Mapping[str, float],
    box: Bounds | None,
    progress: Progress,
) -> RoadElements:
    """Read the roads that touch `box`, whole. `file_format` is osmium's name, such as "osm.gz"."""
    with osm_stream(path, file_format) as stream:
        found = _collect(stream, class_kph, box, lambda text: progress(f"Reading roads: {text}"))
        _collect_members(stream, found, class_kph)
        stream.find_missing_nodes(found.ways, found.water, found.ferry_ways, found.for_map.ways)
    _admit_ferries(found, class_kph)
    return found


def _filters(class_kph: Mapping[str, float]) -> list[Any]:
    # Untyped, because osmium's stubs deny that `enable_for` returns the filter.
    keyed: Any = osmium.filter.KeyFilter
    only: Any = osmium.filter.TagFilter
    roads = [("highway", name) for name in class_kph]
    ferries = [("route", name) for name in FERRY_ROUTES]
    turns = [("type", key) for key in (*_RESTRICTION_KEYS, "restriction:conditional")]
    return [
        keyed(*NODE_KEYS, "place").enable_for(osmium.osm.NODE),
        only(*roads, *ferries, *WATER, *(tag for tag in DISTRICTS if tag[0] == "place")).enable_for(
            osmium.osm.WAY
        ),
        only(*turns, *ferries, *LAKES, *DISTRICTS).enable_for(osmium.osm.RELATION),
    ]


def _collect(
    stream: OsmStream, class_kph: Mapping[str, float], box: Bounds | None, progress: Progress
) -> RoadElements:
    found = RoadElements()
    # A city's ways share a few thousand combinations of the tags that matter.
    road_of = cache(lambda tags: read_road(dict(tags), class_kph))
    obstacle_of = cache(lambda tags: read_obstacle(dict(tags)))
    read: set[int] = set()  # extracts that were joined end to end repeat the ways that they share
    for seen, item in enumerate(stream.objects(*_filters(class_kph)), start=1):
        if seen % _WAYS_PER_REPORT == 0:
            progress(f"{seen:,} features so far")
        if item.is_way():
            if not (points := stream.coordinates(item, box)) or item.id in read:
                continue
            read.add(item.id)
            tags = dict(iter(item.tags))
            if tags.get("route") in FERRY_ROUTES:
                found.add_ferry(item, tags, points)
            elif road := road_of(tuple(tag for tag in tags.items() if tag[0] in WAY_KEYS)):
                name = tags.get("name") or tags.get("ref", "")
                found.add_road(item.id, name, road, refs_of(item), points)
            elif kind_of(tags):
                found.for_map.add_way(item.id, refs := refs_of(item), points)
                found.for_map.features.append((tags, [item.id]))
                if _is_open_water(tags):
                    found.water.add(refs, points)
        elif item.is_node():
            tags = dict(iter(item.tags))
            if obstacle := obstacle_of(tuple(t for t in tags.items() if t[0] in OBSTACLE_KEYS)):
                found.obstacles[item.id] = obstacle
            if "place" in tags and (rank := rank_of(tags)) and item.location.valid():
                found.for_map.places.append(District(tags["name"], rank, item.lon, item.lat))
        elif (tags := dict(iter(item.tags))).get("route") in FERRY_ROUTES:
            ways = (m.ref for m in item.members if m.type == "w" and _is_sailed(m.role))
            found.ferry_routes.append(FerryRoute(tags, frozenset(ways)))
        elif kind_of(tags):
            found.for_map.features.append((tags, [m.ref for m in item.members if m.type == "w"]))
        else:
            found.restrictions.extend(_restrictions(item, tags))
    return found


def _is_sailed(role: str) -> bool:
    return not role.startswith(("platform", "stop", "terminal"))


def _collect_members(
    stream: OsmStream, found: RoadElements, class_kph: Mapping[str, float]
) -> None:
    """A second pass, for the ways of relations that had no tag of their own or lay far off."""
    sailed = {
        way
        for route in found.ferry_routes
        if read_road(route.tags, class_kph) or not route.ways.isdisjoint(found.ferry_tags)
        for way in route.ways
        if way not in found.ferry_tags and not route.refuses_vans
    }
    drawn = found.for_map.missing_ways
    for way in stream.ways_with_ids(sailed | drawn):
        if way.id in drawn:
            found.for_map.add_way(way.id, refs_of(way), stream.coordinates(way))
        is_ramp_or_pier = "highway" in way.tags or "man_made" in way.tags
        if way.id in sailed and not is_ramp_or_pier:
            found.add_ferry(way, dict(iter(way.tags)), stream.coordinates(way))


def _admit_ferries(found: RoadElements, class_kph: Mapping[str, float]) -> None:
    nodes = dict(zip(found.ferry_tags, found.ferry_ways.each(), strict=True))
    metres = {
        way: float(np.nansum(metres_between(*points[:-1].T, *points[1:].T)))
        for way, (_, points) in nodes.items()
    }
    for way, name, road in ferry_roads(found.ferry_tags, metres, found.ferry_routes, class_kph):
        refs, points = nodes[way]
        found.add_road(way, name, road, refs.tolist(), points.tobytes())


def _is_open_water(tags: Tags) -> bool:
    is_small = tags.get("amenity") == "fountain" or tags.get("water") in ("pond", "reflecting_pool")
    return kind_of(tags) != "district" and not is_small


def _restrictions(relation: Any, tags: Tags) -> Iterator[Restriction]:
    exempt = {word.strip() for word in tags.get("except", "").split(";")}
    rules = [] if exempt & {*VEHICLES} else _turn_rules(tags)
    members: dict[tuple[str, str], list[int]] = {}
    for member in relation.members if rules else ():
        members.setdefault((member.role, member.type), []).append(member.ref)
    via_node, via_ways = members.get(("via", "n"), [None])[0], members.get(("via", "w"), [])
    if via_node is not None or via_ways:
        ends = (members.get((role, "w"), []) for role in ("from", "to"))
        for from_way, to_way in product(*ends):
            for rule, condition in rules:
                yield Restriction(rule, from_way, via_node, tuple(via_ways), to_way, condition)


def _turn_rules(tags: Tags) -> list[tuple[str, str]]:
    """Each rule, such as "no_left_turn", with the tag that limits it to certain times, or ""."""
    rules = [(next((tags[key] for key in _RESTRICTION_KEYS if key in tags), ""), "")]
    for key in (f"{key}:conditional" for key in _RESTRICTION_KEYS):
        rules += [(rule, f"{key}={tags[key]}") for rule, _ in clauses(tags.get(key, ""))]
    return [
        (rule, condition)
        for rule, condition in rules
        if rule.startswith(("no_", "only_")) and not rule.endswith("_on_red")
    ]
