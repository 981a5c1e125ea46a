"""A compiled shortest-path search. Importing this module imports numba.

It is Dijkstra's algorithm with a ring of buckets in place of the heap, each about a second wide.
A bucket is emptied in any order, and a vertex that improves meanwhile is queued again. So the
times are exact: once a bucket is empty, every time before its end is final.
"""

from typing import NamedTuple

import numpy as np

from georepair._jit import jit
from georepair._types import Floats, Ints
from georepair.roads.turns import Graph

_NONE = -1
_MOST_BUCKETS = 2**20


class _Edges(NamedTuple):
    first: Ints
    head: Ints
    seconds: Floats


class _Workspace(NamedTuple):
    seconds: Floats
    parent: Ints
    bucket: Ints  # in which each vertex waits; entries in other buckets are stale
    touched: Ints
    ring: Ints  # the first entry of each bucket
    entry_vertex: Ints
    entry_next: Ints


class BucketSearch:
    """Searches one graph again and again, on one thread. Each search overwrites the last."""

    def __init__(self, graph: Graph, limit_seconds: float) -> None:
        longest = float(graph.seconds.max(initial=0))
        self._limit = float(limit_seconds)
        # Unsigned, which spares numba a test for negative indices.
        self._edges = _Edges(graph.first.view(np.uint32), graph.head.view(np.uint32), graph.seconds)
        self._per_second = min(1.0, _MOST_BUCKETS / (longest + 1))
        # No edge reaches round the ring, and its size is a power of two.
        buckets = 1 << int(longest * self._per_second + 2).bit_length()
        # An edge can lead into two later buckets, and a vertex waits once in the present one.
        entries = 2 * len(graph.head) + len(graph) + 1
        self._touched = 0
        self._space = _Workspace(
            seconds=np.full(len(graph), np.inf),
            parent=np.empty(len(graph), dtype=np.int32),
            bucket=np.full(len(graph), _NONE, dtype=np.int64),
            touched=np.empty(len(graph), dtype=np.uint32),
            ring=np.empty(buckets, dtype=np.int32),
            entry_vertex=np.empty(entries, dtype=np.uint32),
            entry_next=np.empty(entries, dtype=np.int32),
        )

    def __call__(self, source: int, goals: Ints) -> tuple[Floats, Ints]:
        space = self._space
        space.ring.fill(_NONE)
        _forget(space, self._touched)
        self._touched = _search(self._edges, space, source, goals, self._limit, self._per_second)
        return space.seconds, space.parent


@jit
def _forget(space: _Workspace, count: int) -> None:
    for index in range(count):
        space.seconds[space.touched[index]] = np.inf
        space.bucket[space.touched[index]] = _NONE


@jit
def _search(
    edges: _Edges, space: _Workspace, source: int, goals: Ints, limit: float, per_second: float
) -> int:
    """Search until every goal is final, or up to the limit. Return how many vertices it touched."""
    first, head, edge_seconds = edges
    seconds, parent, bucket, touched, ring, entry_vertex, entry_next = space
    mask = len(ring) - 1
    seconds[source], bucket[source], touched[0] = 0.0, 0, source
    ring[0], entry_vertex[0], entry_next[0] = 0, source, _NONE
    n_touched, n_entries, waiting = 1, 1, 1
    spare = _NONE  # the head of a list of entries that can be used again
    now, goals_final = 0, 0
    while waiting > 0 and goals_final < len(goals):
        entry = ring[now & mask]
        if entry == _NONE:
            now += 1
            while goals_final < len(goals) and seconds[goals[goals_final]] * per_second < now:
                goals_final += 1
            continue
        vertex = entry_vertex[entry]
        ring[now & mask], entry_next[entry], spare = entry_next[entry], spare, entry
        waiting -= 1
        if bucket[vertex] != now:
            continue
        bucket[vertex] = _NONE
        for edge in range(first[vertex], first[vertex + 1]):
            onward, arrival = head[edge], seconds[vertex] + edge_seconds[edge]
            if arrival >= seconds[onward] or arrival > limit:
                continue
            if seconds[onward] == np.inf:
                touched[n_touched] = onward
                n_touched += 1
            seconds[onward], parent[onward] = arrival, vertex
            due = int(arrival * per_second)
            if bucket[onward] == due:
                continue
            if spare == _NONE:
                entry, n_entries = n_entries, n_entries + 1
            else:
                entry, spare = spare, entry_next[spare]
            entry_vertex[entry], entry_next[entry] = onward, ring[due & mask]
            ring[due & mask], bucket[onward] = entry, due
            waiting += 1
    return n_touched
