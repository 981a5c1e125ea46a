"""Roads to draw: the base map, and the stretches that each depot reaches first."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from georepair._types import Bounds, Floats, Ints
from georepair.roads.network import RoadNetwork, RoutingModel
from georepair.roads.routing.query_graph import QueryGraph, access_seconds, build_query_graph
from georepair.roads.routing.snapping import Snaps
from georepair.roads.speeds import CLASSES

ROAD_GROUPS = {
    "motorway": ("motorway", "trunk"),
    "major": ("primary", "secondary"),
    "minor": ("tertiary", "unclassified", "residential", "road", "living_street"),
    "service": ("service", "track", "pedestrian", "ferry", "winter_road", "ice_road"),
}


def lines(network: RoadNetwork, bounds: Bounds | None = None) -> dict[str, list[Floats]]:
    """Each road that touches `bounds`, once, as rows of lon, lat, grouped by importance."""
    links = network._model.links
    shown = links.lines.overlapping(bounds) if bounds else np.arange(len(links))
    return {
        group: links.lines.take(shown[np.isin(links.kind[shown], kinds_in(group))]).merged()
        for group in ROAD_GROUPS
    }


def kinds_in(group: str) -> list[int]:
    names = ROAD_GROUPS[group]
    return [kind for kind, name in enumerate(CLASSES) if name.removesuffix("_link") in names]


class _CoverageSegments(NamedTuple):
    """Parts of links with no origin inside. Vans enter at `low` forwards, and at `high` backwards.

    `seconds` and `owner` have a column for each of the two: when the first van enters, and whose.
    """

    link: Ints
    low: Floats
    high: Floats
    seconds: Floats
    owner: Ints


def reach(network: RoadNetwork, origins: Snaps, limit_minutes: float) -> list[list[Floats]]:
    """For each origin, the stretches of road that it reaches in time and before any other."""
    if not len(origins):
        return []
    model = network._model
    link, low, high, entered, owner = _segments(model, origins)
    limit = min(limit_minutes * 60, 1e12)
    active = entered <= limit
    entered = np.where(active, entered, 0)
    pace = np.where(active, np.maximum(model.links.seconds[link], 1e-9), 1)
    run = np.where(active, np.minimum((limit - entered) / pace, (high - low)[:, None]), 0)
    # Vans from the two ends stop where they meet.
    meeting = entered[:, 1] - entered[:, 0] + pace[:, 0] * low + pace[:, 1] * high
    meeting = np.clip(meeting / pace.sum(axis=1), low, high)
    forward_end, backward_end = low + run[:, 0], high - run[:, 1]
    meet = active.all(axis=1) & (forward_end >= backward_end)
    forward_end[meet] = backward_end[meet] = meeting[meet]
    whole = meet & (owner[:, 0] == owner[:, 1])
    forward_end[whole] = backward_end[whole] = high[whole]

    begin, end = np.concatenate([low, backward_end]), np.concatenate([forward_end, high])
    link, owner = np.tile(link, 2), owner.T.ravel()
    kept = np.flatnonzero((end - begin) * model.links.metres[link] > 1e-3)
    kept = kept[np.argsort(owner[kept], kind="stable")]
    pieces = model.links.lines.cut(link[kept], begin[kept], end[kept])
    first = np.searchsorted(owner[kept], np.arange(len(origins) + 1))
    return [pieces.take(np.arange(first[k], first[k + 1])).merged() for k in range(len(origins))]


def _first_arrivals(model: RoutingModel, query: QueryGraph) -> tuple[Floats, Ints]:
    """When the first van enters each arc from another, and from which origin it comes."""
    from scipy.sparse.csgraph import dijkstra

    seconds, _, source = dijkstra(
        query.graph.matrix(), indices=query.origins, min_only=True, return_predecessors=True
    )
    order = np.lexsort((seconds[: len(model.arc)], model.arc))
    best = order[np.searchsorted(model.arc[order], np.arange(2 * len(model.links)))]
    return seconds[best], source[best] - query.origins[0]


def _segments(model: RoutingModel, origins: Snaps) -> _CoverageSegments:
    query = build_query_graph(model, origins, origins.take([]))
    seconds, owner = _first_arrivals(model, query)
    exits, setting_out = query.exits, access_seconds(origins)
    pace = model.links.seconds.ravel()

    # Every van that enters an arc on which an origin lies: (share of the arc behind, time, owner).
    vans: dict[int, list[tuple[float, float, int]]] = {}
    for site, arc, driven in zip(*(column.tolist() for column in exits), strict=True):
        for side in (arc, arc ^ 1):
            vans.setdefault(side, [(0.0, seconds[side], owner[side])])
        vans[arc].append((driven, setting_out[site], site))

    def first_at(arc: int, driven: float) -> tuple[float, int]:
        if pace[arc] == np.inf:
            return np.inf, -1
        behind = (van for van in vans[arc] if van[0] <= driven + 1e-12)
        return min((time + (driven - start) * pace[arc], site) for start, time, site in behind)

    split = np.unique(exits.arc // 2)
    rows = []
    for link in split.tolist():
        cuts = {0.0, 1.0} | {abs(s - van[0]) for s in (0, 1) for van in vans[2 * link + s]}
        for low, high in pairwise(sorted(cuts)):
            rows.append(
                (link, low, high, *first_at(2 * link, low), *first_at(2 * link + 1, 1 - high))
            )
    table = np.array(rows).reshape(-1, 7)
    rest = np.setdiff1d(np.arange(len(model.links)), split)
    return _CoverageSegments(
        np.concatenate([rest, table[:, 0].astype(int)]),
        np.concatenate([np.zeros(len(rest)), table[:, 1]]),
        np.concatenate([np.ones(len(rest)), table[:, 2]]),
        np.concatenate([seconds.reshape(-1, 2)[rest], table[:, [3, 5]]]),
        np.concatenate([owner.reshape(-1, 2)[rest], table[:, [4, 6]].astype(int)]),
    )
