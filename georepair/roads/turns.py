"""The graph that is searched: its vertices are arcs, and its edges are the turns between them.

A vertex stands for "about to drive this arc". An edge costs the drive, the wait at the arc's end
and the turn. Where the turns allowed depend on the way that a van came, an arc has further
vertices that remember it. Vertex k is always arc k with nothing to remember.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from georepair._ragged import matches, offsets_of, owners
from georepair._types import Bools, Floats, Ints
from georepair.roads.geometry import bearings
from georepair.roads.restrictions import Run, forbidden_runs
from georepair.roads.streets import RESTRICTED, LinkFlag, Links, Streets

U_TURN_SECONDS = 20.0
# By degrees turned, from sharply across oncoming traffic to sharply towards the kerb.
_DEGREES = (-180, -120, -90, -60, -30, 0, 45, 60, 90, 120, 150, 180)
_SECONDS = (7.5, 7.2, 5.4, 1.4, 0.2, 0, 0.1, 0.3, 2.1, 5.6, 7.2, 7.5)
_BEARING_METRES = 15.0


@dataclass(frozen=True, eq=False)
class TurnGraph:
    """Edges `first[v]` up to `first[v + 1]` leave vertex v. Parallel edges stay apart."""

    first: Ints
    head: Ints
    seconds: Floats

    @classmethod
    def of(cls, size: int, tail: Ints, head: Ints, seconds: Floats) -> "TurnGraph":
        order = np.argsort(tail, kind="stable")
        first = offsets_of(np.bincount(tail, minlength=size))
        return cls(first.astype(np.int32), head[order].astype(np.int32), seconds[order])

    def __len__(self) -> int:
        return len(self.first) - 1

    @property
    def tail(self) -> Ints:
        return owners(self.first, np.int32)

    def reversed(self) -> "TurnGraph":
        return TurnGraph.of(len(self), self.head, self.tail, self.seconds)

    def matrix(self) -> Any:
        from scipy.sparse import csr_array

        return csr_array((self.seconds, self.head, self.first), shape=(len(self), len(self)))

    def components(self, connection: str) -> Ints:
        from scipy.sparse.csgraph import connected_components

        return connected_components(self.matrix(), connection=connection)[1]


def turn_graph(streets: Streets, junction_delays: bool) -> tuple[TurnGraph, Ints]:
    """The graph of allowed turns, and the arc of each of its vertices."""
    links = streets.links
    setting_out, arriving = arc_bearings(links)
    arms = np.bincount(links.tails)[links.heads]
    tail, head = _turns(links, arms)
    seconds = links.seconds.ravel()[tail]
    if junction_delays:
        degrees = (setting_out[head] - arriving[tail] + 180) % 360 - 180
        if _drives_on_the_left(links, degrees, tail, head):
            degrees = -degrees
        turning = np.where(arms[tail] > 2, np.interp(degrees, _DEGREES, _SECONDS), 0)
        turning[head == tail ^ 1] = max(_SECONDS) + U_TURN_SECONDS
        seconds = seconds + links.wait.ravel()[tail] + turning
    always = [restriction for restriction in streets.restrictions if not restriction.condition]
    forbidden = forbidden_runs(links, always, setting_out, arriving)
    return _without(TurnGraph.of(2 * len(links), tail, head, seconds), forbidden)


def arc_bearings(links: Links) -> tuple[Floats, Floats]:
    """Each arc's direction as it sets out and as it arrives, with small kinks ignored."""
    link = np.repeat(np.arange(len(links)), 2)
    begin = np.tile([0.0, 1.0], len(links))
    ahead = _BEARING_METRES / np.maximum(links.lines.metres[link], 2 * _BEARING_METRES)
    out = bearings(links.lines.at(link, begin), links.lines.at(link, np.abs(begin - ahead)))
    return out, out[np.arange(len(out)) ^ 1] + 180


def _turns(links: Links, arms: Ints) -> tuple[Ints, Ints]:
    """Every pair of arcs that meet, less U-turns in the middle of a two-way street.

    Where a street turns private it ends, for most vans, so they may turn there.
    """
    drivable = links.drivable
    arcs = np.flatnonzero(drivable)
    into, out_of = matches(links.heads[arcs], links.tails[arcs])
    tail, head = arcs[into], arcs[out_of]
    two_way_arms = np.bincount(links.tails, np.repeat(drivable.reshape(-1, 2).all(axis=1), 2))
    private_arms = np.bincount(links.tails, np.repeat(links.flagged(RESTRICTED), 2))
    mid_street = (arms == 2) & ((two_way_arms == 2) & (private_arms != 1))[links.heads]
    allowed = (head != tail ^ 1) | ~mid_street[tail]
    return tail[allowed], head[allowed]


def _drives_on_the_left(links: Links, degrees: Floats, tail: Ints, head: Ints) -> bool:
    """Roundabouts give it away: they run clockwise where traffic keeps left."""
    circling = np.repeat(links.flagged(LinkFlag.ROUNDABOUT), 2) & links.drivable
    link, backwards = np.divmod(np.flatnonzero(circling), 2)
    # In quarters, since one link may go nearly all the way round.
    marks = [links.lines.at(link, np.abs(backwards - share)) for share in np.linspace(0, 1, 5)]
    bends = np.diff([bearings(here, there) for here, there in pairwise(marks)], axis=0)
    along = ((bends + 180) % 360 - 180).sum()
    return bool(along + degrees[circling[tail] & circling[head]].sum() > 180)


def _without(graph: TurnGraph, forbidden: set[Run]) -> tuple[TurnGraph, Ints]:
    """Forbid runs of arcs. Each beginning of a run gets a vertex that remembers it."""
    beginnings = sorted({run[:size] for run in forbidden for size in range(2, len(run))})
    vertex: dict[Run, int] = {run: len(graph) + index for index, run in enumerate(beginnings)}
    starts = sorted({run[0] for run in forbidden})
    edges = []
    for run in [*((arc,) for arc in starts), *beginnings]:
        for edge in range(graph.first[run[-1]], graph.first[run[-1] + 1]):
            driven = (*run, int(graph.head[edge]))
            endings = [driven[skip:] for skip in range(len(run))]
            if not forbidden.intersection(endings):
                onward = next((vertex[e] for e in endings if e in vertex), driven[-1])
                edges.append((vertex.get(run, run[0]), onward, edge))
    tail, head, like = np.array(edges, dtype=np.int64).reshape(-1, 3).T
    free = ~np.isin(graph.tail, starts)
    arc = np.concatenate([np.arange(len(graph)), np.array([r[-1] for r in beginnings], dtype=int)])
    return TurnGraph.of(
        len(arc),
        np.concatenate([graph.tail[free], tail]),
        np.concatenate([graph.head[free], head]),
        np.concatenate([graph.seconds[free], graph.seconds[like]]),
    ), arc


def without_through_traffic(
    graph: TurnGraph, arc: Ints, links: Links, public: Bools
) -> tuple[TurnGraph, Ints]:
    """Let routes begin and end on private roads, but not use them as short cuts.

    The core is the largest part that hangs together on `public` vertices. A route that leaves it
    goes on in a copy of the other vertices, from which no edge leads back.
    """
    if public.all() or not public.any():
        return graph, arc
    tail, head = graph.tail, graph.head
    open_to_all = public[tail] & public[head]
    part = TurnGraph.of(
        len(graph), tail[open_to_all], head[open_to_all], graph.seconds[open_to_all]
    ).components("strong")
    drivable = links.drivable[arc]
    core = part == np.bincount(part, links.metres[arc // 2] * (public & drivable)).argmax()
    copied = ~core & drivable
    copy = len(graph) + np.cumsum(copied) - 1
    outside = ~core[tail] & ~core[head]
    return TurnGraph.of(
        len(graph) + int(copied.sum()),
        np.concatenate([tail, copy[tail[outside]]]),
        np.concatenate([np.where(core[tail] & ~core[head], copy[head], head), copy[head[outside]]]),
        np.concatenate([graph.seconds, graph.seconds[outside]]),
    ), np.concatenate([arc, arc[copied]])
