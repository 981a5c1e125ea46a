"""Add origins and destinations to the turn graph, so that a plain search answers for them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from georepair._ragged import gather, matches
from georepair._types import Floats, Ints
from georepair.roads.network import RoutingModel
from georepair.roads.routing.snapping import Snaps
from georepair.roads.speeds import ACCESS_KPH
from georepair.roads.streets import Links
from georepair.roads.turns import TurnGraph

Edges = tuple[Ints, Ints, Floats]

# Whole ticks add up without rounding, so a pair gets the very same time from either end.
_TICKS_PER_SECOND = 2**30
# Nearer to a road than this, two places may well be on either side of a wall or a track.
_YARD_METRES = 100


class AccessArcs(NamedTuple):
    """The arcs by which sites can be left, or reached. `driven` is the share of the arc behind."""

    site: Ints
    arc: Ints
    driven: Floats


@dataclass(frozen=True, eq=False)
class QueryGraph:
    """The model's vertices, then one for each exit, each origin and each destination."""

    graph: TurnGraph
    exits: AccessArcs
    first_exit: int
    origins: Ints
    destinations: Ints


def access_seconds(snaps: Snaps) -> Floats:
    return snaps.metres * 3.6 / ACCESS_KPH


def node_of(links: Links, snaps: Snaps) -> Ints:
    """The node that each site is snapped to, or -1."""
    at_node = (snaps.link >= 0) & (snaps.fraction % 1 == 0)
    return np.where(at_node, links.nodes[snaps.link, snaps.fraction.astype(int)], -1)


def _access_arcs(links: Links, snaps: Snaps, *, leaving: bool) -> AccessArcs:
    """Within a link, a site has that link's arcs. At a node it has all the arcs of that node."""
    node = node_of(links, snaps)
    within = np.flatnonzero((snaps.link >= 0) & (node < 0))
    link, fraction = snaps.link[within], snaps.fraction[within]
    at_node, arm = matches(node, links.tails if leaving else links.heads)
    site = np.concatenate([within, within, at_node])
    arc = np.concatenate([2 * link, 2 * link + 1, arm])
    driven = np.concatenate([fraction, 1 - fraction, np.full(len(arm), float(not leaving))])
    allowed = links.drivable[arc]
    return AccessArcs(site[allowed], arc[allowed], driven[allowed])


def build_query_graph(model: RoutingModel, origins: Snaps, destinations: Snaps) -> QueryGraph:
    graph, links = model.graph, model.links
    exits, entries = (
        _access_arcs(links, origins, leaving=True),
        _access_arcs(links, destinations, leaving=False),
    )
    exit_vertex = len(graph) + np.arange(len(exits.arc))
    origin = len(graph) + len(exit_vertex) + np.arange(len(origins))
    destination = len(graph) + len(exit_vertex) + len(origins) + np.arange(len(destinations))
    behind_exit = exits.driven * links.seconds.ravel()[exits.arc]
    behind_entry = entries.driven * links.seconds.ravel()[entries.arc]
    walk_in, entered = access_seconds(destinations)[entries.site], destination[entries.site]

    parts: list[Edges] = [(graph.tail, graph.head, graph.seconds)]
    parts.append((origin[exits.site], exit_vertex, access_seconds(origins)[exits.site]))
    # An exit has the turns of its arc, less the part of the arc that lies behind it.
    edge, port = gather(graph.first, exits.arc)
    parts.append((exit_vertex[port], graph.head[edge], graph.seconds[edge] - behind_exit[port]))
    port, vertex = matches(entries.arc, model.arc)
    parts.append((vertex, entered[port], (behind_entry + walk_in)[port]))
    # A destination further along the same arc needs no turn.
    out, into = matches(exits.arc, entries.arc)
    ahead = entries.driven[into] >= exits.driven[out] - 1e-12
    out, into = out[ahead], into[ahead]
    drive = np.maximum(behind_entry[into] - behind_exit[out], 0)
    parts.append((exit_vertex[out], entered[into], drive + walk_in[into]))
    for here, there, seconds in (
        _without_driving(links, origins, destinations),
        _within_one_yard(model, origins, destinations),
    ):
        parts.append((origin[here], destination[there], seconds))

    size = len(graph) + len(exit_vertex) + len(origins) + len(destinations)
    tail, head, seconds = (np.concatenate(column) for column in zip(*parts, strict=True))
    seconds = np.round(seconds * _TICKS_PER_SECOND) / _TICKS_PER_SECOND
    return QueryGraph(
        TurnGraph.of(size, tail, head, seconds), exits, len(graph), origin, destination
    )


def _without_driving(links: Links, origins: Snaps, destinations: Snaps) -> Edges:
    """Pairs at the very same place, which take no time, and pairs that share a node."""
    sites = np.concatenate([origins.sites, destinations.sites])
    place = np.unique(sites.view(np.complex128).ravel(), return_inverse=True, equal_nan=False)[1]
    node = np.concatenate([node_of(links, origins), node_of(links, destinations)])
    spot = np.where(node >= 0, node, -1 - place)
    here, there = matches(spot[: len(origins)], spot[len(origins) :])
    apart = place[here] != place[len(origins) + there]
    legs = access_seconds(origins)[here] + access_seconds(destinations)[there]
    return here, there, np.where(apart, legs, 0)


def _within_one_yard(model: RoutingModel, origins: Snaps, destinations: Snaps) -> Edges:
    """Places far off the road, and nearer to each other than to it, are joined directly."""
    here, there = (
        np.flatnonzero((snaps.metres > _YARD_METRES) & (snaps.link >= 0))
        for snaps in (origins, destinations)
    )
    if not (len(here) and len(there)):
        return here[:0], there[:0], np.empty(0)
    from scipy.spatial import KDTree

    starts = KDTree(model.plane.flatten(origins.sites[here]))
    ends = KDTree(model.plane.flatten(destinations.sites[there]))
    near = starts.sparse_distance_matrix(ends, origins.metres[here].max(), output_type="ndarray")
    here, there, metres = here[near["i"]], there[near["j"]], near["v"]
    kept = metres < np.minimum(origins.metres[here], destinations.metres[there])
    return here[kept], there[kept], metres[kept] * 3.6 / ACCESS_KPH
