"""Let a van that takes a ferry use the roads that are for the ferry's customers."""

import numpy as np

from georepair._types import Bools, Ints
from georepair.roads.speeds import CLASSES
from georepair.roads.streets import RESTRICTED, LinkFlag, Links
from georepair.roads.turns import TurnGraph

# Public roads that add up to less than this are a terminal's lanes and piers, not a town's streets.
_TERMINAL_METRES = 1000


def with_ferry_ramps(graph: TurnGraph, arc: Ints, links: Links) -> tuple[TurnGraph, Ints]:
    """Add two copies of each terminal's vertices: for vans about to board, and vans just landed.

    The first leads only to a ferry and the second is entered only from one, so neither is a short
    cut by land.
    """
    is_ferry = links.kind == CLASSES.index("ferry")
    if not (is_ferry.any() and links.flagged(LinkFlag.CUSTOMERS).any()):
        return graph, arc
    ramp, ferry = _terminals(links, is_ferry)[arc // 2], is_ferry[arc // 2]
    boarding = len(graph) + np.cumsum(ramp) - 1
    landed, same = boarding + ramp.sum(), np.arange(len(graph))
    tail, head = graph.tail, graph.head
    copies = [
        (np.ones(len(tail), dtype=bool), same, same),
        (ramp[head], same, boarding),
        (ramp[tail] & ramp[head], boarding, boarding),
        (ramp[tail] & ferry[head], boarding, same),
        (ferry[tail] & ramp[head], same, landed),
        (ramp[tail] & ramp[head], landed, landed),
        (ramp[tail], landed, same),
    ]
    edges = [(start[tail[k]], end[head[k]], graph.seconds[k]) for k, start, end in copies]
    arc = np.concatenate([arc, arc[ramp], arc[ramp]])
    return TurnGraph.of(len(arc), *map(np.concatenate, zip(*edges, strict=True))), arc


def _terminals(links: Links, is_ferry: Bools) -> Bools:
    """The customers' roads that join a ferry, with the scraps of public road among them."""
    public = ~links.flagged(RESTRICTED) & ~is_ferry
    part = _parts(links, public)[links.nodes[:, 0]]
    is_scrap = public & (np.bincount(part, links.metres * public)[part] < _TERMINAL_METRES)
    for_customers = links.flagged(LinkFlag.CUSTOMERS) & ~links.flagged(LinkFlag.PRIVATE)
    usable = (is_scrap | for_customers) & ~is_ferry
    part = _parts(links, usable)
    return usable & np.isin(part[links.nodes[:, 0]], part[links.nodes[is_ferry]])


def _parts(links: Links, chosen: Bools) -> Ints:
    """For each node, the connected part of the chosen links that it is in."""
    start, end = links.nodes[chosen].T
    size = int(links.nodes.max()) + 1
    return TurnGraph.of(size, start, end, np.ones(len(start))).components("weak")
