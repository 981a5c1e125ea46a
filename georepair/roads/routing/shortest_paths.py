"""Run many searches: with scipy when they are small, compiled and on every core when not."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from georepair._cores import usable_cores
from georepair._types import Floats, Ints
from georepair.roads.turns import TurnGraph

Search = Callable[[int, Ints], tuple[Floats, Ints]]
"""From a source and its goals to each vertex's seconds and parent, which are right for the goals
and the paths to them. The arrays last until the next call."""

Result = TypeVar("Result")

COMPILE_ABOVE = 8_000_000
"""Searches times vertices: about what scipy gets through while numba starts and compiles."""
# A large study searches again and again, so it is soon worth the compiler.
_GOALS_OF_A_LARGE_STUDY = 1000
_BATCH = 16
_MOST_THREADS = 8


def search_each(
    graph: TurnGraph,
    limit_seconds: float,
    count: int,
    job: Callable[[Search, int], Result],
    goals: int,
) -> Iterator[Result]:
    """Yield `job(search, k)` for each k below `count`, in order. They seek so many `goals`."""
    if count * (1 + goals // _GOALS_OF_A_LARGE_STUDY) * len(graph) <= COMPILE_ABOVE:
        search = _scipy_search(graph, limit_seconds)
        yield from (job(search, index) for index in range(count))
        return
    from georepair.roads.routing.bucket_search import BucketSearch

    own, threads = threading.local(), min(usable_cores(), _MOST_THREADS)
    batch = min(_BATCH, 1 + count // (4 * threads))

    def run(first: int) -> list[Result]:
        if not hasattr(own, "search"):
            own.search = BucketSearch(graph, limit_seconds)
        return [job(own.search, index) for index in range(first, min(first + batch, count))]

    pool = ThreadPoolExecutor(threads)
    try:
        for results in pool.map(run, range(0, count, batch)):
            yield from results
    finally:
        pool.shutdown(cancel_futures=True)  # so that Ctrl-C waits for one batch, not for all


def _scipy_search(graph: TurnGraph, limit_seconds: float) -> Search:
    from scipy.sparse.csgraph import dijkstra

    matrix = graph.matrix()
    return lambda source, _goals: dijkstra(
        matrix, indices=source, limit=limit_seconds, return_predecessors=True
    )
