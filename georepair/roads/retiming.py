"""Change how long links take, and find how much of each link many trips use."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from georepair._ragged import offsets_of
from georepair._text import count
from georepair._types import Floats, Progress, silent
from georepair.roads.network import RoadNetwork
from georepair.roads.routing.snapping import Snaps
from georepair.roads.routing.trips import fastest_routes
from georepair.roads.speeds import ACCESS_KPH

# Every start and end joins the graph that is searched, so that more at once slow each search.
_TRIPS_A_BATCH = 1500


class Driven(NamedTuple):
    """`links` is a sparse matrix with a row a trip: its minutes on each link, without turns."""

    minutes: Floats
    metres: Floats
    links: Any


def retimed(network: RoadNetwork, factor: Floats) -> RoadNetwork:
    """The same roads, with each link's driving time multiplied. Snaps on them stay valid."""
    model = network._model
    old = model.links.seconds
    links = replace(model.links, seconds=old * factor[:, None])
    added = (np.where(np.isfinite(old), old, 0) * (factor[:, None] - 1)).ravel()
    graph = replace(model.graph, seconds=model.graph.seconds + added[model.arc[model.graph.tail]])
    model = replace(model, streets=replace(model.streets, links=links), graph=graph)
    return replace(network, _model=model)


def drive(
    network: RoadNetwork, origins: Snaps, destinations: Snaps, progress: Progress = silent
) -> Driven:
    """From the k-th origin to the k-th destination. Figures are infinite where no route leads."""
    from scipy.sparse import vstack

    # The trips from one place stay together, since one search serves them all.
    order, parts, done = np.lexsort(origins.sites.T), [], 0
    for batch in np.array_split(order, 1 + len(origins) // _TRIPS_A_BATCH):
        progress(f"Routing: {done:,} of {count(len(origins), 'trip')}")
        parts.append(_drive(network, origins.take(batch), destinations.take(batch)))
        done += len(batch)
    (minutes, metres, links), back = zip(*parts, strict=True), np.argsort(order)
    return Driven(
        np.concatenate(minutes)[back],
        np.concatenate(metres)[back],
        vstack(links, format="csr")[back],
    )


def _drive(network: RoadNetwork, origins: Snaps, destinations: Snaps) -> Driven:
    from scipy.sparse import csr_array

    links, size = network._model.links, len(origins)
    routes = sorted(fastest_routes(network._model, origins, destinations), key=lambda r: r.pair)
    found = np.array([route.pair for route in routes], dtype=int)
    minutes, counts = np.full(size, np.inf), np.zeros(size, dtype=int)
    minutes[found] = [route.seconds / 60 for route in routes]
    counts[found] = [len(route.arc) for route in routes]
    arc = np.concatenate([found[:0], *(route.arc for route in routes)])
    share = np.abs(np.concatenate([minutes[:0], *(route.end - route.begin for route in routes)]))
    trip = np.repeat(np.arange(size), counts)
    off_roads = np.where(counts, origins.metres + destinations.metres, minutes * ACCESS_KPH / 0.06)
    metres = off_roads + np.bincount(trip, share * links.metres[arc // 2], size).astype(float)
    on_link = (share * links.seconds.ravel()[arc] / 60, arc // 2, offsets_of(counts))
    return Driven(minutes, metres, csr_array(on_link, shape=(size, len(links))))
