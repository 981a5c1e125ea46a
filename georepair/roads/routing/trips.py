"""Fastest times, lengths and routes between snapped sites."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from georepair._progress import Stage
from georepair._ragged import offsets_of
from georepair._types import Floats, Ints, Progress, silent
from georepair.roads.network import RoadNetwork, RoutingModel
from georepair.roads.routing.query_graph import access_seconds, build_query_graph, node_of
from georepair.roads.routing.shortest_paths import Search, search_each
from georepair.roads.routing.snapping import Snaps
from georepair.roads.speeds import ACCESS_KPH
from georepair.roads.turns import TurnGraph

_ROUTES_A_BATCH = 500


@dataclass(frozen=True, eq=False)
class Pairs:
    """Minutes from origins to destinations, sorted by origin and then by destination."""

    origin: NDArray[np.int32]
    destination: NDArray[np.int32]
    minutes: Floats


class FastestRoute(NamedTuple):
    """One pair's fastest way: the arcs in order, each from one fraction of its link to another."""

    pair: int
    seconds: float
    arc: Ints
    begin: Floats
    end: Floats

    @property
    def link(self) -> Ints:
        return self.arc // 2


def times(
    network: RoadNetwork,
    origins: Snaps,
    destinations: Snaps,
    *,
    limit_minutes: float = math.inf,
    progress: Progress = silent,
) -> Pairs:
    """Every pair with a route of at most `limit_minutes`. No search goes beyond that."""
    query = build_query_graph(network._model, origins, destinations)
    if len(origins) <= len(destinations):
        return _within(query.graph, query.origins, query.destinations, limit_minutes, progress)
    # Fewer searches are needed from the other end, against the traffic.
    graph = query.graph.reversed()
    back = _within(graph, query.destinations, query.origins, limit_minutes, progress)
    order = np.argsort(back.destination, kind="stable")
    return Pairs(back.destination[order], back.origin[order], back.minutes[order])


def _within(
    graph: TurnGraph, sources: Ints, goals: Ints, limit_minutes: float, progress: Progress
) -> Pairs:
    def row(search: Search, source: int) -> tuple[NDArray[np.int32], Floats]:
        minutes = search(int(sources[source]), goals)[0][goals] / 60
        reached = np.flatnonzero(minutes <= min(limit_minutes, np.finfo(float).max))
        return reached.astype(np.int32), minutes[reached]

    # Byte arrays grow in place, where joining the rows at the end would hold everything twice.
    goal, minutes, counts = bytearray(), bytearray(), list[int]()
    limit_seconds = max(limit_minutes, 0) * 60 + 1e-6
    rows = search_each(graph, limit_seconds, len(sources), row, len(goals))
    for reached, taken in Stage("Routing", progress).through(rows, len(sources)):
        goal += reached.data
        minutes += taken.data
        counts.append(len(reached))
    return Pairs(
        np.repeat(np.arange(len(sources), dtype=np.int32), counts),
        np.frombuffer(goal, dtype=np.int32),
        np.frombuffer(minutes, dtype=np.float64),
    )


def trips(network: RoadNetwork, origins: Snaps, destinations: Snaps) -> tuple[Floats, Floats]:
    """Minutes and metres from the k-th origin to the k-th destination; infinite with no route."""
    model = network._model
    minutes, metres = np.full(len(origins), np.inf), np.full(len(origins), np.inf)
    legs = origins.metres + destinations.metres
    for drive in fastest_routes(model, origins, destinations):
        on_roads = model.links.metres[drive.link] @ np.abs(drive.end - drive.begin)
        minutes[drive.pair] = drive.seconds / 60
        off_roads = legs[drive.pair] if len(drive.link) else drive.seconds * ACCESS_KPH / 3.6
        metres[drive.pair] = on_roads + off_roads
    return minutes, metres


def routes(
    network: RoadNetwork, origins: Snaps, destinations: Snaps, progress: Progress = silent
) -> list[Floats]:
    """Rows of lon, lat from the k-th origin to the k-th destination; none with no route."""
    model, stage = network._model, Stage("Tracing routes", progress)
    drawn, to_road = [np.empty((0, 2))] * len(origins), access_seconds(origins)
    found = stage.through(fastest_routes(model, origins, destinations), len(origins))
    while batch := list(islice(found, _ROUTES_A_BATCH)):
        arcs, begins, ends = map(np.concatenate, list(zip(*batch, strict=True))[2:])
        pieces = model.links.lines.cut(arcs // 2, begins, ends)
        edges = pieces.offsets[offsets_of(np.array([len(route.arc) for route in batch]))]
        for (pair, seconds, arc, *_), (first, stop) in zip(batch, pairwise(edges), strict=True):
            start, finish = origins.sites[pair], destinations.sites[pair]
            # Quicker than the way to the road: the same place, or the same yard.
            if not seconds or (not len(arc) and seconds < to_road[pair] - 1e-6):
                drawn[pair] = np.array([start, finish])
                continue
            on_road = origins.lon[pair], origins.lat[pair]
            points = np.vstack([start, on_road, pieces.points[first:stop], finish])
            moved = np.maximum(*np.abs(points[1:] - points[:-1]).T) > 1e-11
            drawn[pair] = np.vstack([start, points[1:][moved][:-1], finish])
    return drawn


def fastest_routes(
    model: RoutingModel, origins: Snaps, destinations: Snaps
) -> Iterator[FastestRoute]:
    """The pairs that have a route, from one search for each distinct origin."""
    if len(origins) != len(destinations):
        raise ValueError(
            f"{len(origins)} origins do not pair with {len(destinations)} destinations"
        )
    starts, start_of = _distinct(origins)
    ends, end_of = _distinct(destinations)
    query = build_query_graph(model, starts, ends)
    at_node = node_of(model.links, ends) >= 0
    arc_of = np.concatenate([model.arc, query.exits.arc])
    by_start = np.split(np.argsort(start_of, kind="stable"), np.cumsum(np.bincount(start_of)))

    def drive(pair: int, seconds: float, path: list[int]) -> FastestRoute:
        arc = arc_of[path]
        backwards = arc % 2
        begin, end = backwards.astype(float), 1.0 - backwards
        if path:
            begin[0] = abs(backwards[0] - query.exits.driven[path[0] - query.first_exit])
            if not at_node[end_of[pair]]:
                end[-1] = ends.fraction[end_of[pair]]
        return FastestRoute(pair, seconds, arc, begin, end)

    def drives_from(search: Search, start: int) -> list[FastestRoute]:
        source, goals = int(query.origins[start]), query.destinations[end_of[by_start[start]]]
        seconds, parent = search(source, goals)
        return [
            drive(pair, seconds[goal], _between(parent, source, goal))
            for pair, goal in zip(by_start[start].tolist(), goals.tolist(), strict=True)
            if seconds[goal] < np.inf
        ]

    for drives in search_each(query.graph, math.inf, len(starts), drives_from, len(origins)):
        yield from drives


def _distinct(snaps: Snaps) -> tuple[Snaps, Ints]:
    places = np.ascontiguousarray(snaps.sites).view(np.complex128).ravel()
    _, first, which = np.unique(places, return_index=True, return_inverse=True)
    return snaps.take(first), which


def _between(parent: Ints, source: int, goal: int) -> list[int]:
    path, parents = [], parent.data
    while (goal := parents[goal]) != source:
        path.append(goal)
    return path[::-1]
