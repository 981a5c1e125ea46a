"""Cut an extract's ways into links."""

from typing import TYPE_CHECKING

import numpy as np

from georepair._ragged import offsets_of, spans
from georepair._types import Bools, Floats, Ints
from georepair.roads.geometry import Polylines
from georepair.roads.reading.rules import Access, Obstacle
from georepair.roads.streets import LinkFlag, Links, Restriction, Streets, seconds_at, sever_at

if TYPE_CHECKING:
    from georepair.roads.reading.osm import RoadElements, WayNodes


def streets_from_extract(extract: "RoadElements") -> Streets:
    way, refs, points, joined = _steps(extract.ways)
    ids, node, uses = np.unique(refs, return_inverse=True, return_counts=True)
    obstacles = [Obstacle(), *extract.obstacles.values()]
    obstacle_at = np.zeros(len(ids), dtype=np.int64)
    _, on_road, which = np.intersect1d(ids, list(extract.obstacles), return_indices=True)
    obstacle_at[on_road] = which + 1

    first, last = _runs(joined, breaks=((uses > 1) | (obstacle_at > 0))[node])
    lines = _polylines(points, first, last)
    way, nodes = way[first], np.column_stack([node[first], node[last]])
    roads = np.array(extract.roads).reshape(-1, 5)[way]
    kind, kph, flags, crossing = roads[:, 0], roads[:, 1:3], roads[:, 3], roads[:, 4]

    met = obstacle_at[nodes]
    waits = np.array([obstacle[:2] for obstacle in obstacles], dtype=float)
    barred = np.array([obstacle.access is Access.SHUT for obstacle in obstacles])[met]
    private = np.array([obstacle.access is Access.PRIVATE for obstacle in obstacles])[met]
    # A private gate that is mapped on a junction does not say which arm it guards.
    private &= np.bincount(nodes.ravel())[nodes] == 2
    names, name = np.unique(np.array(extract.names, dtype=object), return_inverse=True)
    links = Links(
        nodes=sever_at(nodes, barred),
        seconds=_with_timetables(seconds_at(lines.metres, kph), lines.metres, way, crossing),
        wait=np.column_stack([waits[met[:, 1], 0], waits[met[:, 0], 1]]),
        metres=lines.metres,
        kind=kind.astype(np.uint8),
        flags=(flags.astype(int) | LinkFlag.PRIVATE * private.any(axis=1)).astype(np.uint8),
        way=np.array(extract.ids, dtype=np.int64)[way],
        name=name[way],
        lines=lines,
    )
    _, _, shores, flowing = _steps(extract.water)
    water = _polylines(shores, *_runs(flowing, breaks=np.zeros_like(flowing)))
    return Streets(links, tuple(names), _renumbered(extract.restrictions, ids), water)


def _steps(ways: "WayNodes") -> tuple[Ints, Ints, Floats, Bools]:
    """For each usable node: its way, id and position, and whether the way goes on to the next."""
    way = np.repeat(np.arange(len(ways.sizes)), ways.sizes)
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


def _with_timetables(seconds: Floats, metres: Floats, way: Ints, crossing: Floats) -> Floats:
    """Share a ferry's stated crossing time among its links."""
    share = metres / np.maximum(np.bincount(way, metres)[way], 1e-9)
    stated = (crossing > 0)[:, None] & np.isfinite(seconds)
    return np.where(stated, (crossing * share)[:, None], seconds)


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
