"""The names to write on a map, and where each may stand."""

from collections import defaultdict

import numpy as np
import shapely

from georepair._globe import METRES_PER_DEGREE, metres_between
from georepair._types import Bounds, Floats, Ints
from georepair.roads.basemap.landmarks import DISTRICT_RANKS
from georepair.roads.drawing import ROAD_GROUPS, kinds_in
from georepair.roads.network import RoadNetwork
from georepair.roads.speeds import CLASSES
from georepair.roads.streets import LinkFlag

Names = dict[str, dict[str, Floats]]
"""Rows of lon, lat for each name, under its rank. Ranks and names come most important first."""

_LONGEST_NAME = 60
_MOST_DISTRICTS = 600
_STREET_BYTES = 250_000
_BYTES_A_NAME, _BYTES_A_STRETCH = 16, 9
# Each rank's roads, and how many metres one may stray from a stretch that counts as straight.
_RANKS = {
    "far": (("motorway", "major"), 40),  # the main roads again, as they look from afar
    **{group: ((group,), 5) for group in ROAD_GROUPS},
}
_SHORTEST_STRETCH = 6  # times that
_CELL_DEGREES = 0.004  # a street keeps its longest stretch in each cell


def district_names(network: RoadNetwork, bounds: Bounds) -> Names:
    """The places that go by each name. Where there are too many, those nearest the centre."""
    west, south, east, north = bounds
    inside = [
        district
        for district in network._model.streets.landmarks.districts
        if west <= district.lon <= east and south <= district.lat <= north
    ]
    centre = complex(west + east, south + north) / 2
    inside.sort(key=lambda d: (DISTRICT_RANKS.index(d.rank), abs(complex(d.lon, d.lat) - centre)))
    found: dict[str, dict[str, list[tuple[float, float]]]] = defaultdict(lambda: defaultdict(list))
    for name, rank, lon, lat in inside[:_MOST_DISTRICTS]:
        found[rank][_legible(name)].append((lon, lat))
    return {rank: {n: np.array(at) for n, at in named.items()} for rank, named in found.items()}


def street_names(network: RoadNetwork, bounds: Bounds) -> Names:
    """Straight stretches of each street, as two rows each. The least go if there is no room."""
    streets, room = network._model.streets, _STREET_BYTES
    links, names = streets.links, np.array([_legible(name) for name in streets.names], dtype=object)
    shown = links.lines.overlapping(bounds)
    is_seen = ~links.flagged(LinkFlag.TUNNEL) & (links.kind != CLASSES.index("ferry"))
    shown = shown[(is_seen & (names != "")[links.name])[shown]]
    found: Names = defaultdict(dict)
    for rank, (groups, stray) in _RANKS.items():
        chosen = shown[np.isin(links.kind[shown], [k for own in groups for k in kinds_in(own)])]
        if not len(chosen):
            continue
        chosen = chosen[np.argsort(links.name[chosen], kind="stable")]
        used, street = np.unique(links.name[chosen], return_inverse=True)
        drawn = shapely.multilinestrings(links.lines.take(chosen).shapes(), indices=street)
        for index, ends in _stretches(shapely.line_merge(drawn), stray):
            name = names[used[index]]
            room -= len(name.encode()) + _BYTES_A_NAME + _BYTES_A_STRETCH * len(ends)
            if room < 0:
                return dict(found)
            found[rank].setdefault(name, ends.reshape(-1, 2))
    return dict(found)


def _stretches(streets: object, stray_metres: float) -> list[tuple[int, Floats]]:
    """Each street's number and the ends of its stretches, the longest street first."""
    straightened = shapely.simplify(
        streets, stray_metres / METRES_PER_DEGREE, preserve_topology=False
    )
    lines, street_of = shapely.get_parts(straightened, return_index=True)
    points, line = shapely.get_coordinates(lines, return_index=True)
    metres = metres_between(*points[:-1].T, *points[1:].T)
    first = np.flatnonzero((line[:-1] == line[1:]) & (metres >= _SHORTEST_STRETCH * stray_metres))
    first = first[np.argsort(-metres[first], kind="stable")]
    ends, street = np.stack([points[first], points[first + 1]], axis=1), street_of[line[first]]
    cell = np.column_stack([street, ends.mean(axis=1) // _CELL_DEGREES])
    kept: Ints = np.unique(cell, axis=0, return_index=True)[1]
    numbers, starts = np.unique(street[kept], return_index=True)
    length, own = np.bincount(street, metres[first]), np.split(ends[kept], starts[1:])
    return sorted(zip(numbers.tolist(), own, strict=False), key=lambda pair: -length[pair[0]])


def _legible(name: str) -> str:
    """On one line, and short enough for a map."""
    name = " ".join(name.split())
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"
