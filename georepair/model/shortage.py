"""Find the sites that fail more often than the candidates covering them can handle."""

import math
from typing import NamedTuple

import numpy as np

from georepair._types import Ints
from georepair.model.check import CAPACITY_SLACK
from georepair.model.problem import Problem

_FLOW_UNITS = 1e9  # scipy's maximum flow works in 32-bit integers


class Shortage(NamedTuple):
    """These sites fail `rate` times a year, but their candidates can take only `capacity`."""

    sites: Ints
    candidates: Ints
    rate: float
    capacity: float


def oversized_sites(problem: Problem) -> Ints:
    """The sites that alone exceed the capacity of every candidate that covers them."""
    fits = problem.rate[problem.pair_site] <= problem.capacity[problem.pair_depot] * CAPACITY_SLACK
    return np.flatnonzero(np.bincount(problem.pair_site[fits], minlength=problem.n_sites) == 0)


def find_shortage(problem: Problem) -> Shortage | None:
    """A group that is short of capacity even if sites could be split, from a minimum cut."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    total = problem.rate.sum()
    if total == 0:
        return None
    n, m = problem.n_sites, problem.n_candidates
    source, sink = n + m, n + m + 1
    tails = np.concatenate([np.full(n, source), problem.pair_site, n + np.arange(m)])
    heads = np.concatenate([np.arange(n), n + problem.pair_depot, np.full(m, sink)])
    limits = np.concatenate(
        [problem.rate, np.full(len(problem.pair_site), np.inf), problem.capacity]
    )
    units = (np.minimum(limits / total, 2) * _FLOW_UNITS).astype(np.int32)
    graph = csr_array((units, (tails.astype(np.int32), heads.astype(np.int32))), (sink + 1,) * 2)
    residual = graph - maximum_flow(graph, source, sink).flow > 0
    reached = breadth_first_order(residual, source, return_predecessors=False)

    sites = np.sort(reached[reached < n])
    candidates = np.unique(problem.pair_depot[np.isin(problem.pair_site, sites)])
    rate, capacity = math.fsum(problem.rate[sites]), math.fsum(problem.capacity[candidates])
    # The flow was rounded, so the claim is checked on the real figures.
    return Shortage(sites, candidates, rate, capacity) if rate > capacity * CAPACITY_SLACK else None
