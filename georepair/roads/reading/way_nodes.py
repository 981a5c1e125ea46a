"""Stream an OpenStreetMap extract, and gather the nodes of its ways in flat arrays."""

import math
import struct
from array import array
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import osmium

from georepair._osmium import osmium_file
from georepair._types import Bounds, Floats, Ints
from georepair.errors import InputError

_WKB_HEADER_BYTES = 9
_POINT_BYTES = 16


@dataclass
class WayNodes:
    """Ways end to end: `sizes` counts the nodes of each. A node with no position is NaN."""

    sizes: list[int] = field(default_factory=list)
    _refs: "array[int]" = field(default_factory=lambda: array("q"))
    _coordinates: bytearray = field(default_factory=bytearray)

    def add(self, refs: list[int], coordinates: bytes) -> None:
        self.sizes.append(len(refs))
        self._refs.extend(refs)
        self._coordinates += coordinates

    @property
    def refs(self) -> Ints:
        return np.frombuffer(self._refs, dtype=np.int64)

    @property
    def points(self) -> Floats:
        return np.frombuffer(self._coordinates, dtype=np.float64).reshape(-1, 2)

    def each(self) -> Iterator[tuple[Ints, Floats]]:
        """Each way's refs and points."""
        refs, points, first = self.refs, self.points, 0
        for size in self.sizes:
            yield refs[first : first + size], points[first : first + size]
            first += size


class OsmStream:
    """Passes over one file. The positions of the nodes that one pass read serve the later ones."""

    def __init__(self, file: Any) -> None:
        self._file, self._wkb = file, osmium.geom.WKBFactory()
        self._store = osmium.index.create_map("flex_mem")
        self._locator = osmium.NodeLocationsForWays(self._store)
        self._locator.ignore_errors()

    def objects(self, *filters: Any) -> Iterator[Any]:
        """Each lasts until the next. Filters run in C++, so Python never sees most of a file."""
        with osmium.io.Reader(self._file, osmium.osm.OBJECT) as reader:
            if reader.header().has_multiple_object_versions:
                raise RuntimeError("it holds a history of edits, not one map")
            yield from osmium.OsmFileIterator(reader, self._locator, *filters)

    def ways_with_ids(self, ids: Collection[int]) -> Iterator[Any]:
        if ids:
            # osmium's filter takes no negative ids, which editors give to new ways.
            filters = [osmium.filter.IdFilter(ids)] if min(ids) >= 0 else []
            with osmium.io.Reader(self._file, osmium.osm.WAY) as reader:
                ways = osmium.OsmFileIterator(reader, *filters, self._locator)
                yield from (way for way in ways if way.id in ids)

    def coordinates(self, way: Any, box: Bounds | None = None) -> bytes:
        """Lon and lat of each node, as packed doubles. Empty for no line, or one outside `box`."""
        try:
            packed = bytes.fromhex(self._wkb.create_linestring(way, osmium.geom.ALL))
            packed = packed[_WKB_HEADER_BYTES:]
        except (osmium.InvalidLocationError, RuntimeError):
            places = [node.location for node in way.nodes]
            rows = [(p.lon, p.lat) if p.valid() else (np.nan, np.nan) for p in places]
            packed = np.array(rows).tobytes()
        is_wanted = len(packed) >= 2 * _POINT_BYTES and not (box and _lies_outside(packed, box))
        return packed if is_wanted and way.visible else b""

    def find_missing_nodes(self, *groups: WayNodes) -> None:
        """Place the nodes that osmium could not: those listed after their way, and negative ids."""
        # The locator sorts its store on meeting a way, and nodes may have followed the last one.
        osmium.apply(osmium.io.FileBuffer(b"w1 Nn1\n", "opl"), self._locator)
        negative = {}
        if any((ways.refs < 0).any() for ways in groups):
            nodes: Any = osmium.FileProcessor(self._file, osmium.osm.NODE)
            negative = {n.id: (n.lon, n.lat) for n in nodes if n.id < 0 and n.location.valid()}
        for ways in groups:
            points, get = ways.points, self._store.get
            missing = np.flatnonzero(np.isnan(points[:, 0]))
            for row, ref in zip(missing, ways.refs[missing].tolist(), strict=True):
                # A node that is still missing was clipped from the extract: the way is split there.
                with suppress(KeyError, osmium.InvalidLocationError):
                    points[row] = negative[ref] if ref < 0 else (get(ref).lon, get(ref).lat)


@contextmanager
def osm_stream(path: Path, file_format: str) -> Iterator[OsmStream]:
    """`file_format` is osmium's name, such as "osm.gz". Damage becomes an InputError."""
    try:
        with osmium_file(path, file_format) as file:
            yield OsmStream(file)
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(
            f"{path.name} cannot be read as an OpenStreetMap extract: {error}. "
            "If it is damaged or cut short, download it again."
        ) from error


def refs_of(way: Any) -> list[int]:
    return [node.ref for node in way.nodes]


def _lies_outside(coordinates: bytes, box: Bounds) -> bool:
    first_lon, first_lat = struct.unpack_from("2d", coordinates)
    if box[0] <= first_lon <= box[2] and box[1] <= first_lat <= box[3]:  # the usual case, quickly
        return False
    values = struct.unpack(f"{len(coordinates) // 8}d", coordinates)
    if math.isnan(sum(values)):  # to be judged once its missing nodes have been looked for
        return False
    lon, lat = values[::2], values[1::2]
    return max(lon) < box[0] or max(lat) < box[1] or min(lon) > box[2] or min(lat) > box[3]
