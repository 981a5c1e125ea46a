"""Find the sites that may be remote only because the map ends near them.

Roads that stop at the edge of the map are joined by imagined roads outside it. A site that those
bring much nearer depends on what the map leaves out.
"""

from typing import Any

import numpy as np

from georepair._ragged import spans
from georepair._types import Bools, Floats, Ints
from georepair.roads.geometry import Plane
from georepair.roads.network import RoadNetwork
from georepair.roads.routing.snapping import Snaps
from georepair.roads.speeds import CLASSES
from georepair.roads.streets import RESTRICTED, Links

_CELL_METRES = 250
_MOST_CELLS = 400  # along one side
_GAP_CELLS = 4  # a park or a river up to twice this wide is within the map
_LONGEST_OUTSIDE_METRES = 3000
_MOST_NEIGHBOURS = 16
_OUTSIDE_KPH = 25  # along the straight line
_LEAST_GAIN_MINUTES, _LEAST_GAIN_SHARE = 3, 0.25
_NEXT_DOOR_MINUTES = 1
_NOT_THROUGH_ROADS = [CLASSES.index(name) for name in ("service", "track", "pedestrian", "ferry")]


def cut_short(
    network: RoadNetwork, candidates: Snaps, sites: Snaps
) -> dict[int, tuple[float, float]]:
    """For each such site, its minutes on the map, and with the imagined roads.

    They are from the nearest candidate or, for a site that is one itself, from the most central.
    """
    links, plane = network._model.links, network._model.plane
    nodes = np.unique(links.nodes, return_inverse=True)[1].reshape(-1, 2)
    at_node = np.empty((nodes.max() + 1, 2))
    at_node[nodes[:, 0]] = links.lines.points[links.lines.offsets[:-1]]
    at_node[nodes[:, 1]] = links.lines.points[links.lines.offsets[1:] - 1]
    is_through = ~np.isin(links.kind, _NOT_THROUGH_ROADS) & ~links.flagged(RESTRICTED)
    ends = np.intersect1d(np.flatnonzero(np.bincount(nodes.ravel()) == 1), nodes[is_through])
    ends = ends[_is_at_edge(plane.flatten(at_node[ends]), links, plane)]
    if len(ends) < 2:
        return {}
    mapped = _arcs(links, nodes, candidates, sites)
    outside = _outside(ends, plane.flatten(at_node[ends]))
    imagined = tuple(map(np.concatenate, zip(mapped, outside, strict=True)))

    origins, goals = np.split(
        len(at_node) + np.arange(len(candidates) + len(sites)), [len(candidates)]
    )
    off_centre = np.hypot(
        *(plane.flatten(candidates.sites) - np.median(plane.flatten(sites.sites), axis=0)).T
    )
    starts: list[Ints] = [origins, origins[[off_centre.argmin()]]]
    (near, central), (near_then, central_then) = (
        _minutes(arcs, starts)[:, goals] for arcs in (mapped, imagined)
    )
    is_candidate = near < _NEXT_DOOR_MINUTES
    now, then = np.where(is_candidate, [central, central_then], [near, near_then])
    gains = (then < now - _LEAST_GAIN_MINUTES) & (then < now * (1 - _LEAST_GAIN_SHARE))
    return {int(site): (float(now[site]), float(then[site])) for site in np.flatnonzero(gains)}


def _arcs(links: Links, nodes: Ints, *places: Snaps) -> tuple[Ints, Ints, Floats]:
    """Tails, heads and minutes, with each place as a further node that splits its link."""
    every = np.arange(len(links))
    link = np.concatenate([every, *(own.link for own in places), every])
    fraction = np.concatenate([0.0 * every, *(own.fraction for own in places), 0.0 * every + 1])
    added = nodes.max() + 1 + np.arange(sum(map(len, places)))
    order = np.lexsort((fraction, link))
    node = np.concatenate([nodes[:, 0], added, nodes[:, 1]])[order]
    first = np.flatnonzero(np.diff(link[order]) == 0)
    share = np.diff(fraction[order])[first, None]
    minutes = np.where(share > 0, links.seconds[link[order][first]], 0) * share / 60
    pieces = np.column_stack([node[first], node[first + 1]])
    return pieces.ravel(), pieces[:, ::-1].ravel(), minutes.ravel()


def _is_at_edge(points: Floats, links: Links, plane: Plane) -> Bools:
    """Whether each point lies on the rim of the area that the roads fill."""
    from scipy import ndimage

    steps = np.ceil(links.metres / _CELL_METRES).astype(np.int64).clip(min=1)
    link, step = spans(np.zeros_like(steps), steps + 1)
    roads = plane.flatten(links.lines.at(link, step / steps[link]))
    cell = max(_CELL_METRES, np.ptp(roads, axis=0).max() / _MOST_CELLS)
    corner = roads.min(axis=0) - (_GAP_CELLS + 1) * cell
    filled, asked = (((own - corner) // cell).astype(int) for own in (roads, points))
    area = np.zeros(filled.max(axis=0) + _GAP_CELLS + 2, dtype=bool)
    area[tuple(filled.T)] = True
    block = np.ones((3, 3), dtype=bool)
    area = ndimage.binary_fill_holes(ndimage.binary_dilation(area, block, _GAP_CELLS))
    return ~ndimage.binary_erosion(area, block, _GAP_CELLS + 2)[tuple(asked.T)]


def _outside(ends: Ints, points: Floats) -> tuple[Ints, Ints, Floats]:
    """Imagined roads from each loose end to those near it: tails, heads and minutes."""
    from scipy.spatial import KDTree

    metres, other = KDTree(points).query(
        points, _MOST_NEIGHBOURS, distance_upper_bound=_LONGEST_OUTSIDE_METRES
    )
    own, rank = np.nonzero(np.isfinite(metres))
    return ends[own], ends[other[own, rank]], metres[own, rank] / 1000 / _OUTSIDE_KPH * 60


def _minutes(arcs: tuple[Any, ...], starts: list[Ints]) -> Any:
    """A row for each set of starts: the minutes to every node, with turns taken as free."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    tails, heads, minutes = arcs
    # Built from its parts, since a matrix made from coordinates adds up parallel roads.
    size, order = tails.max() + 1, np.argsort(tails)
    first = np.searchsorted(tails[order], np.arange(size + 1))
    graph = csr_array((minutes[order], heads[order], first), shape=(size, size))
    return np.array([dijkstra(graph, indices=start, min_only=True) for start in starts])
