"""The road network that users hold, and how it is put together."""

from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import Any

import numpy as np

from georepair._types import Bounds, Floats, Ints
from georepair.roads.ferry_ramps import with_ferry_ramps
from georepair.roads.geometry import Plane
from georepair.roads.streets import RESTRICTED, Links, Streets
from georepair.roads.turns import TurnGraph, turn_graph, without_through_traffic

# Roads that join nothing else are a network in their own right if they are this long.
_SEPARATE_METRES = 20_000
_SEPARATE_SHARE = 0.25


class Connectivity(IntEnum):
    """How a link is tied to the rest."""

    MAIN = 0  # a van can drive from it to the largest part of the network, and back
    SEPARATE = 1  # the same, in another large part
    STUB = 2  # a van can get there or get away, not both
    FRAGMENT = 3  # it is closed, or joins no large part


@dataclass(frozen=True, eq=False)
class RoutingModel:
    """A network's working parts."""

    streets: Streets
    junction_delays: bool
    graph: TurnGraph
    arc: Ints  # of each vertex
    connectivity: Ints  # of each link
    plane: Plane
    closed_areas: tuple[Any, ...]  # polygons on `plane`

    @property
    def links(self) -> Links:
        return self.streets.links


@dataclass(frozen=True, eq=False, repr=False)
class RoadNetwork:
    """Roads as a van may drive them. Make one with `load_roads`, and use it for many plans.

    `source` names the file and `sha256` is its hash (None for a graph from memory). `bounds` is
    west, south, east, north. `notes` say what closures and settings did, and `warnings` what
    looks wrong.
    """

    source: str
    sha256: str | None
    bounds: Bounds
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    _model: RoutingModel
    _closure_outlines: tuple[Floats, ...] = ()  # each line and ring, as rows of lon, lat
    _path: Path | None = None  # of the file, which also holds the stations and the addresses

    def __repr__(self) -> str:
        return f"<RoadNetwork: {self._model.links.metres.sum() / 1000:,.0f} km from {self.source}>"


def build_model(
    streets: Streets, junction_delays: bool, plane: Plane, closed_areas: tuple[Any, ...] = ()
) -> RoutingModel:
    graph, arc = turn_graph(streets, junction_delays)
    connectivity = _connectivity(graph, arc // 2, streets.links)
    restricted = np.flatnonzero(streets.links.flagged(RESTRICTED)[arc // 2])
    graph, arc = with_ferry_ramps(graph, arc, streets.links)
    public = np.ones(len(graph), dtype=bool)
    public[restricted] = False
    graph, arc = without_through_traffic(graph, arc, streets.links, public)
    return RoutingModel(streets, junction_delays, graph, arc, connectivity, plane, closed_areas)


def _connectivity(graph: TurnGraph, link: Ints, links: Links) -> Ints:
    strong, weak = graph.components("strong"), graph.components("weak")
    # A two-way link has two vertices in one part, and its length counts once.
    part, member = np.divmod(np.unique(strong.astype(np.int64) * len(links) + link), len(links))
    metres = np.bincount(part, links.metres[member]) * (np.bincount(strong) > 1)
    connectivity = np.full(len(links), Connectivity.FRAGMENT, dtype=np.uint8)
    if not metres.any():  # no round trip exists, as on a single one-way street
        connectivity[links.drivable.reshape(-1, 2).any(axis=1)] = Connectivity.MAIN
        return connectivity
    large = (metres >= min(_SEPARATE_METRES, _SEPARATE_SHARE * metres.max()))[strong]
    connectivity[link[np.isin(weak, weak[large])]] = Connectivity.STUB
    connectivity[link[large]] = Connectivity.SEPARATE
    connectivity[link[strong == metres.argmax()]] = Connectivity.MAIN
    return connectivity
