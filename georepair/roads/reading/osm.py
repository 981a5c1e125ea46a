"""Stream an OpenStreetMap extract into flat arrays."""

import math
import struct
from array import array
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import osmium

from georepair._types import Bounds, Floats, Ints, Progress
from georepair.errors import InputError
from georepair.roads.reading.rules import (
    VEHICLES,
    WAY_KEYS,
    Obstacle,
    Road,
    read_obstacle,
    read_road,
)
from georepair.roads.streets import Restriction

_WATER = (
    ("waterway", "river"),
    ("waterway", "canal"),
    ("waterway", "riverbank"),
    ("natural", "water"),
    ("natural", "coastline"),
)
_WKB_HEADER_BYTES = 9
_POINT_BYTES = 16
_WAYS_PER_REPORT = 50_000


@dataclass
class WayNodes:
    """Ways end to end: `sizes` counts the nodes of each. A node with no position is NaN."""

    sizes: list[int] = field(default_factory=list)
    _refs: "array[int]" = field(default_factory=lambda: array("q"))
    _coordinates: bytearray = field(default_factory=bytearray)

    def add(self, way: Any, coordinates: bytes) -> None:
        self.sizes.append(len(coordinates) // _POINT_BYTES)
        self._refs.extend([node.ref for node in way.nodes])
        self._coordinates += coordinates

    @property
    def refs(self) -> Ints:
        return np.frombuffer(self._refs, dtype=np.int64)

    @property
    def points(self) -> Floats:
        return np.frombuffer(self._coordinates, dtype=np.float64).reshape(-1, 2)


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


def read_extract(
    path: Path,
    file_format: str,
    class_kph: Mapping[str, float],
    box: Bounds | None,
    progress: Progress,
) -> RoadElements:
    """Read the roads that touch `box`, whole. `file_format` is osmium's name, such as "osm.gz"."""
    # An absolute path, because osmium hands anything that looks like a URL to curl.
    file = osmium.io.File(str(path.resolve()), file_format)
    store = osmium.index.create_map("flex_mem")
    locator = osmium.NodeLocationsForWays(store)
    locator.ignore_errors()
    filters = _filters(class_kph)  # osmium does not keep them alive, so this name has to
    try:
        with osmium.io.Reader(file) as reader:
            if reader.header().has_multiple_object_versions:
                raise RuntimeError("it holds a history of edits, not one map")
            objects = osmium.OsmFileIterator(reader, locator, *filters)
            extract = _collect(objects, class_kph, box, lambda n: progress(f"Reading roads: {n}"))
        # The locator sorts its store on meeting a way, and nodes may have followed the last one.
        osmium.apply(osmium.io.FileBuffer(b"w1 Nn1\n", "opl"), locator)
        _find_missing_nodes([extract.ways, extract.water], store, file)
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(
            f"{path.name} cannot be read as an OpenStreetMap extract: {error}. "
            "If it is damaged or cut short, download it again."
        ) from error
    return extract


def _filters(class_kph: Mapping[str, float]) -> list[Any]:
    """These run in C++, so that Python never sees most of a file."""
    # Untyped, because osmium's stubs deny that `enable_for` returns the filter.
    keyed: Any = osmium.filter.KeyFilter
    only: Any = osmium.filter.TagFilter
    roads = [("highway", name) for name in class_kph]
    return [
        keyed("barrier", "highway").enable_for(osmium.osm.NODE),
        only(*roads, ("route", "ferry"), *_WATER).enable_for(osmium.osm.WAY),
        only(
            ("type", "restriction"), *(("type", f"restriction:{name}") for name in VEHICLES)
        ).enable_for(osmium.osm.RELATION),
    ]


def _collect(
    objects: Any, class_kph: Mapping[str, float], box: Bounds | None, progress: Progress
) -> RoadElements:
    extract, wkb = RoadElements(), osmium.geom.WKBFactory()
    # A city's ways share a few thousand combinations of the tags that matter.
    road_of = cache(lambda tags: read_road(dict(tags), class_kph))
    read: set[int] = set()  # extracts that were joined end to end repeat the ways that they share
    for seen, item in enumerate(objects, start=1):
        if seen % _WAYS_PER_REPORT == 0:
            progress(f"{seen:,} features so far")
        if item.is_way():
            coordinates = _coordinates(item, wkb)
            if len(coordinates) < 2 * _POINT_BYTES or (box and _lies_outside(coordinates, box)):
                continue
            if not item.visible or item.id in read:
                continue
            read.add(item.id)
            tags = dict(iter(item.tags))
            if road := road_of(tuple(tag for tag in tags.items() if tag[0] in WAY_KEYS)):
                extract.ways.add(item, coordinates)
                extract.ids.append(item.id)
                extract.names.append(tags.get("name") or tags.get("ref", ""))
                extract.roads.append(road)
            elif _is_open_water(tags):
                extract.water.add(item, coordinates)
        elif item.is_node():
            if obstacle := read_obstacle(dict(iter(item.tags))):
                extract.obstacles[item.id] = obstacle
        elif item.is_relation():
            extract.restrictions.extend(_restrictions(item))
    return extract


def _coordinates(way: Any, wkb: Any) -> bytes:
    """Lon and lat of each node, as packed doubles."""
    try:
        return bytes.fromhex(wkb.create_linestring(way, osmium.geom.ALL))[_WKB_HEADER_BYTES:]
    except (osmium.InvalidLocationError, RuntimeError):
        places = [node.location for node in way.nodes]
        return np.array([(p.lon, p.lat) if p.valid() else (np.nan,) * 2 for p in places]).tobytes()


def _lies_outside(coordinates: bytes, box: Bounds) -> bool:
    first_lon, first_lat = struct.unpack_from("2d", coordinates)
    if box[0] <= first_lon <= box[2] and box[1] <= first_lat <= box[3]:  # the usual case, quickly
        return False
    values = struct.unpack(f"{len(coordinates) // 8}d", coordinates)
    if math.isnan(sum(values)):  # to be judged once its missing nodes have been looked for
        return False
    lon, lat = values[::2], values[1::2]
    return max(lon) < box[0] or max(lat) < box[1] or min(lon) > box[2] or min(lat) > box[3]


def _is_open_water(tags: Mapping[str, str]) -> bool:
    is_hidden = tags.get("tunnel", "no") != "no" or tags.get("covered") == "yes"
    is_small = tags.get("amenity") == "fountain" or tags.get("water") in ("pond", "reflecting_pool")
    return any(tags.get(key) == value for key, value in _WATER) and not (is_hidden or is_small)


def _restrictions(relation: Any) -> Iterator[Restriction]:
    tags = dict(iter(relation.tags))
    keys = (*(f"restriction:{vehicle}" for vehicle in VEHICLES), "restriction")
    rule = next((tags[key] for key in keys if key in tags), "")
    exempt = {word.strip() for word in tags.get("except", "").split(";")}
    if not rule.startswith(("no_", "only_")) or rule.endswith("_on_red") or exempt & {*VEHICLES}:
        return
    members: dict[tuple[str, str], list[int]] = {}
    for member in relation.members:
        members.setdefault((member.role, member.type), []).append(member.ref)
    via_node, via_ways = members.get(("via", "n"), [None])[0], members.get(("via", "w"), [])
    if via_node is not None or via_ways:
        for from_way in members.get(("from", "w"), []):
            for to_way in members.get(("to", "w"), []):
                yield Restriction(rule, from_way, via_node, tuple(via_ways), to_way)


def _find_missing_nodes(groups: list[WayNodes], store: Any, file: Any) -> None:
    """Place the nodes that osmium could not: those listed after their way, and negative ids."""
    negative = {}
    if any((ways.refs < 0).any() for ways in groups):
        nodes: Any = osmium.FileProcessor(file, osmium.osm.NODE)
        negative = {n.id: (n.lon, n.lat) for n in nodes if n.id < 0 and n.location.valid()}
    for ways in groups:
        points = ways.points
        missing = np.flatnonzero(np.isnan(points[:, 0]))
        for row, ref in zip(missing, ways.refs[missing].tolist(), strict=True):
            # A node that is still missing was clipped from the extract: the way is split there.
            with suppress(KeyError, osmium.InvalidLocationError):
                points[row] = negative[ref] if ref < 0 else (store.get(ref).lon, store.get(ref).lat)
