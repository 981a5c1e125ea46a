"""Cut an extract's ways into links."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from georepair._ragged import offsets_of, spans
from georepair._types import Bools, Floats, Ints
from georepair.roads.geometry import Polylines
from georepair.roads.reading.links import SourceWays, assemble_streets
from georepair.roads.reading.obstacles import Obstacle
from georepair.roads.streets import Restriction, Streets

if TYPE_CHECKING:
    from georepair.roads.reading.osm import RoadElements
    from georepair.roads.reading.way_nodes import WayNodes


def streets_from_extract(extract: "RoadElements") -> Streets:
    way, refs, points, joined = _steps(extract.ways)
    ids, node, uses = np.unique(refs, return_inverse=True, return_counts=True)
    obstacles = [Obstacle(), *extract.obstacles.values()]
    obstacle_at = np.zeros(len(ids), dtype=np.int64)
    _, on_road, which = np.intersect1d(ids, list(extract.obstacles), return_indices=True)
    obstacle_at[on_road] = which + 1

    first, last = _runs(joined, breaks=((uses > 1) | (obstacle_at > 0))[node])
    lines = _polylines(points, first, last)
    nodes = np.column_stack([node[first], node[last]])
    ways = SourceWays(extract.ids, extract.names, extract.roads)
    met = obstacle_at[nodes]
    streets = assemble_streets(ways, way[first], lines, lines.metres, nodes, obstacles, met)
    restrictions = _renumbered(extract.restrictions, ids)
    return replace(streets, restrictions=restrictions, water=unbroken_lines(extract.water)[0])


def unbroken_lines(ways: "WayNodes") -> tuple[Polylines, Ints]:
    """The ways as lines, split where nodes are missing, and the way that each line is from."""
    way, _, points, joined = _steps(ways)
    first, last = _runs(joined, breaks=np.zeros_like(joined))
    return _polylines(points, first, last), way[first]


def _steps(ways: "WayNodes") -> tuple[Ints, Ints, Floats, Bools]:
    """For each usable node: its way, id and position, and whether the way goes on to the next."""
    way = np.repeat(np.arange(len(ways.sizes)), np.array(ways.sizes, dtype=int))
    refs, points = ways.refs, ways.points
    fresh = np.ones(len(way), dtype=bool)
    fresh[1:] = (refs[1:] != refs[:-1]) | (way[1:] != way[:-1])
    way, refs, points = way[fresh], refs[fresh], points[fresh]
    placed = ~np.isnan(points[:, 0])
    joined = np.zeros(len(way), dtype=bool)
    joined[:-1] = (way[1:] == way[:-1]) & placed[1:] & placed[:-1]
    return way, refs, points, joined


def _runs(joined: Bools, breaks: Bools) -> tuple[Ints, Ints]:
    """The first and last node of each unbroken run."""
    arrived = np.roll(joined, 1)
    return np.flatnonzero(joined & (breaks | ~arrived)), np.flatnonzero(
        arrived & (breaks | ~joined)
    )


def _polylines(points: Floats, first: Ints, last: Ints) -> Polylines:
    return Polylines(points[spans(first, last + 1)[1]], offsets_of(last + 1 - first))


def _renumbered(restrictions: list[Restriction], ids: Ints) -> tuple[Restriction, ...]:
    kept = []
    for restriction in restrictions:
        if restriction.via_node is None:
            kept.append(restriction)
            continue
        node = int(np.searchsorted(ids, restriction.via_node))
        if node < len(ids) and ids[node] == restriction.via_node:
            kept.append(restriction._replace(via_node=node))
    return tuple(kept)
