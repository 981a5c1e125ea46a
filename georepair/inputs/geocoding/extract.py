"""Features of an OpenStreetMap extract, streamed, with positions only for those that are wanted."""

from collections import deque
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import osmium
import shapely

from georepair._globe import metres_between
from georepair._osmium import osmium_file
from georepair._types import Floats, PathLike
from georepair.errors import InputError
from georepair.inputs import limits
from georepair.inputs.geocoding.features import (
    Feature,
    FeatureKind,
    is_in_service,
    kind_of,
    names_of,
)
from georepair.inputs.geography.shapes import inner_points

_ELEMENTS = {"n": "node", "w": "way", "r": "relation"}
_PACKINGS = {b"\x1f\x8b": "osm.gz", b"BZ": "osm.bz2"}


class StreetsOnlyError(InputError):
    """The road file is a graph, which has lost everything but the streets."""


class OsmExtract:
    def __init__(self, path: PathLike) -> None:
        self.path = Path(path).expanduser().resolve()

    def named(self) -> Iterator[Feature]:
        """Everything in service that has a name and a place."""
        for item in self._stream(osmium.filter.KeyFilter("name")):
            tags = dict(item.tags)
            if is_in_service(tags) and (kind := kind_of(tags, item.is_node())) is not None:
                yield _feature(item, kind, names_of(tags))

    def addresses(self) -> Iterator[tuple[str, str, Feature]]:
        """Each address's street, number and feature."""
        for item in self._stream(osmium.filter.KeyFilter("addr:housenumber")):
            tags, number = item.tags, item.tags["addr:housenumber"]
            if street := tags.get("addr:street") or tags.get("addr:place"):
                feature = _feature(item, FeatureKind.ADDRESS, (f"{street} {number}",))
                feature.locality = tuple(
                    filter(None, map(tags.get, ("addr:city", "addr:postcode")))
                )
                yield street, number, feature

    def tagged(self, key: str, value: str | None) -> Iterator[tuple[dict[str, str], Feature]]:
        """The features with this tag, or with this key and any value."""
        only = osmium.filter.TagFilter((key, value)) if value else osmium.filter.KeyFilter(key)
        for item in self._stream(only):
            tags = dict(item.tags)
            kind = kind_of(tags, item.is_node())
            feature = _feature(item, FeatureKind.PLACE if kind is None else kind, names_of(tags))
            feature.is_on_track = (
                tags.get("public_transport") == "stop_position" or tags.get("railway") == "stop"
            )
            yield tags, feature

    def place(self, features: Iterable[Feature]) -> None:
        """Give ways and relations a position. One that the extract has clipped away keeps none."""
        pending = {feature: feature.ref.split("/") for feature in features if not feature.is_node}
        wanted = {int(number) for element, number in pending.values() if element == "relation"}
        members = {
            relation.id: [(m.type, m.ref, m.role) for m in relation.members]
            for relation in self._with_ids(osmium.osm.RELATION, wanted)
        }
        parts = [
            (feature, [("w", int(number), "")] if element == "way" else members[int(number)])
            for feature, (element, number) in pending.items()
        ]
        needed = [member for _, own in parts for member in own]
        ways = {
            way.id: [node.ref for node in way.nodes]
            for way in self._with_ids(
                osmium.osm.WAY, {ref for kind, ref, _ in needed if kind == "w"}
            )
        }
        nodes = self._locations(
            {ref for kind, ref, _ in needed if kind == "n"}.union(*ways.values())
        )
        for feature, own in parts:
            lines = (
                ways.get(ref, []) if kind == "w" else [ref]
                for kind, ref, role in own
                if kind != "r" and role != "inner"
            )
            if points := [nodes[ref] for line in lines for ref in line if ref in nodes]:
                _settle(feature, np.array(points))

    def _locations(self, ids: set[int]) -> dict[int, tuple[float, float]]:
        # osmium's store is quick, but holds no negative ids, which editors give to new nodes.
        found = {
            node.id: (node.lon, node.lat)
            for node in self._with_ids(osmium.osm.NODE, {ref for ref in ids if ref < 0})
            if node.location.valid()
        }
        if positive := [ref for ref in ids if ref >= 0]:
            store = osmium.index.create_map("flex_mem")
            recorder = osmium.NodeLocationsForWays(store)
            nothing = osmium.filter.EntityFilter(osmium.osm.NOTHING)
            deque(self._stream(recorder, nothing, entities=osmium.osm.NODE), maxlen=0)
            # The store can be searched only once a way has made the recorder sort it.
            osmium.apply(osmium.io.FileBuffer(b"w1\n", "opl"), recorder)
            for ref in positive:
                with suppress(KeyError, osmium.InvalidLocationError):
                    found[ref] = store.get(ref).lon, store.get(ref).lat
        return found

    def _with_ids(self, entity: Any, ids: Collection[int]) -> Iterator[Any]:
        # Not osmium's IdFilter, whose bitmap takes over a gigabyte for ids spread as a city's are.
        if ids:
            yield from (item for item in self._stream(entities=entity) if item.id in ids)

    def _stream(self, *filters: Any, entities: Any = osmium.osm.OBJECT) -> Iterator[Any]:
        with limits.reading(self.path), self.path.open("rb") as file:
            head = file.read(32)
        file_format = "pbf" if b"OSMHeader" in head else _PACKINGS.get(head[:2], "osm")
        try:
            with (
                osmium_file(self.path, file_format) as source,
                osmium.io.Reader(source, entities) as reader,
            ):
                yield from osmium.OsmFileIterator(reader, *filters)
        except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
            if "graphml" in str(error):
                raise StreetsOnlyError(
                    f"{self.path.name} is a road graph, without stations, places or addresses. "
                    "Give an OpenStreetMap extract as --roads, or use --place."
                ) from error
            raise InputError(
                f"{self.path.name} is not a whole OpenStreetMap extract ({error}). "
                "Download it again, as .osm.pbf or .osm."
            ) from error


def _feature(item: Any, kind: FeatureKind, names: tuple[str, ...]) -> Feature:
    feature = Feature(f"{_ELEMENTS[item.type_str()]}/{item.id}", kind, names)
    if item.is_node() and item.location.valid():
        feature.lon, feature.lat = item.lon, item.lat
    return feature


def _settle(feature: Feature, points: Floats) -> None:
    if feature.ref.startswith("relation") or len(points) == 1:
        shape = shapely.multipoints(points).convex_hull
    elif len(points) > 3 and (points[0] == points[-1]).all() and feature.kind != FeatureKind.STREET:
        shape = shapely.polygons(points)
    else:
        shape = shapely.linestrings(points)
    (feature.lon,), (feature.lat,) = inner_points([shape])
    feature.span_metres = float(metres_between(*points.min(axis=0), *points.max(axis=0)))
