"""A compiled shortest-path search. Importing this module imports numba.

Dijkstra's algorithm takes the one earliest vertex from a heap. This takes all that are within half
a minute of the earliest from a plain array, and queues again any that improves meanwhile. A few
vertices are visited twice, but the processor can overlap the visits, and the times stay exact.
"""

from typing import NamedTuple

import numpy as np

from georepair._jit import jit
from georepair._types import Bools, Floats, Ints
from georepair.roads.turns import TurnGraph

_BAND_SECONDS = 30.0


class _Edges(NamedTuple):
    first: Ints
    head: Ints
    seconds: Floats


class _Workspace(NamedTuple):
    seconds: Floats
    parent: Ints
    is_queued: Bools
    queue: Ints  # the vertices that have improved since their edges were last followed
    band: Ints
    touched: Ints


class BucketSearch:
    """Searches one graph again and again, on one thread. Each search overwrites the last."""

    def __init__(self, graph: TurnGraph, limit_seconds: float) -> None:
        self._limit, self._touched = float(limit_seconds), 0
        # Unsigned, which spares numba a test for negative indices.
        self._edges = _Edges(graph.first.view(np.uint32), graph.head.view(np.uint32), graph.seconds)
        # One place to spare, since an entry is written before it is known to be wanted.
        lists = np.empty((4, len(graph) + 1), dtype=np.uint32)
        self._space = _Workspace(
            np.full(len(graph), np.inf), lists[0], np.zeros(len(graph), dtype=bool), *lists[1:]
        )

    def __call__(self, source: int, goals: Ints) -> tuple[Floats, Ints]:
        _forget(self._space, self._touched)
        self._touched = _search(self._edges, self._space, source, goals, self._limit)
        return self._space.seconds, self._space.parent


@jit
def _forget(space: _Workspace, n_touched: int) -> None:
    for vertex in space.touched[:n_touched]:
        space.seconds[vertex], space.is_queued[vertex] = np.inf, False


@jit
def _search(edges: _Edges, space: _Workspace, source: int, goals: Ints, limit: float) -> int:
    """Search until every goal is final, or up to the limit. Return how many vertices it touched.

    The counters add booleans, because branches here would be mispredicted half the time.
    """
    seconds, parent, is_queued, queue, band, touched = space
    seconds[source], queue[0], touched[0] = 0.0, source, source
    n_queued, n_touched, n_final = 1, 1, 0
    while n_queued:
        earliest = np.inf
        for index in range(n_queued):
            earliest = min(earliest, seconds[queue[index]])
        # Nothing can be reached sooner than the earliest in the queue.
        while n_final < len(goals) and seconds[goals[n_final]] <= earliest:
            n_final += 1
        if n_final == len(goals):
            break
        n_band, n_later = 0, 0
        for index in range(n_queued):
            vertex = band[n_band] = queue[n_later] = queue[index]
            is_due = seconds[vertex] <= earliest + _BAND_SECONDS
            n_band, n_later = n_band + is_due, n_later + (not is_due)
        n_queued = n_later
        for index in range(n_band):
            vertex = band[index]
            is_queued[vertex], start = False, seconds[vertex]
            for edge in range(edges.first[vertex], edges.first[vertex + 1]):
                onward, arrival = edges.head[edge], start + edges.seconds[edge]
                if arrival < seconds[onward] and arrival <= limit:
                    touched[n_touched] = queue[n_queued] = onward
                    n_touched += seconds[onward] == np.inf
                    n_queued += not is_queued[onward]
                    seconds[onward], parent[onward], is_queued[onward] = arrival, vertex, True
    return n_touched
