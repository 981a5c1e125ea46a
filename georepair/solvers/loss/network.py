"""A problem's pairs, by site and by candidate, with lateness in units of the late budget."""

from typing import NamedTuple

import numpy as np

from georepair._ragged import offsets_of
from georepair._types import Bools, Floats, Ints
from georepair.model.problem import Problem

UNCOVERED = 1.05
"""A site with no depot counts as this many budgets, which breaks the promise by itself."""

ROUNDING = 1e-11
"""The share by which every cap is loosened, so that no plan which meets one exactly is lost."""

PairsLeft = tuple[Ints, Ints, Floats]
"""`site_start`, `depot` and `lateness`, without the closed candidates."""


class LossNetwork(NamedTuple):
    """Each site's pairs end with one from nobody, the candidate after the last.

    A candidate's entries in `depot_pair` and `depot_site` start with the sites that it suits best.
    `weights` has a row for each limit, and a last one for the cost. A plan's value is that last
    row plus each site's lateness times its `fine`. `fixed` depots are always open.
    """

    site_start: Ints
    depot: Ints
    lateness: Floats
    depot_start: Ints
    depot_pair: Ints
    depot_site: Ints
    weights: Floats
    fine: Floats
    fixed: Bools


def loss_network(problem: Problem) -> LossNetwork:
    m = problem.n_candidates
    kept = np.flatnonzero(problem.pair_weighted <= problem.late_budget)
    site, depot = (ids[kept].astype(np.int64) for ids in (problem.pair_site, problem.pair_depot))
    counts = np.bincount(site, minlength=problem.n_sites)
    site_start, pair = offsets_of(counts + 1), np.arange(len(kept)) + site
    every_depot, lateness = np.full(site_start[-1], m), np.full(site_start[-1], UNCOVERED)
    every_depot[pair], lateness[pair] = (
        depot,
        problem.pair_weighted[kept] / (problem.late_budget or 1),
    )
    order = np.lexsort((pair - site_start[site], depot))
    cost = problem.cost if problem.objective == "cost" else np.zeros(m)
    weights = np.array([*(limit.weights for limit in problem.limits), cost], float)
    budget = problem.late_budget or 1
    # One more depot never harms, so those that count against nothing may as well be open.
    return LossNetwork(
        site_start=site_start,
        depot=every_depot,
        lateness=lateness,
        depot_start=offsets_of(np.bincount(depot, minlength=m)),
        depot_pair=pair[order],
        depot_site=site[order],
        weights=weights,
        fine=budget * problem.late_value / problem.site_weight,
        fixed=problem.required | ~weights.any(axis=0),
    )


def caps_of(problem: Problem, value: float) -> Floats:
    """The most that a plan may have of each limit, and then of value."""
    return np.array([*(limit.most for limit in problem.limits), value]) * (1 + ROUNDING)


def extremes(net: LossNetwork) -> tuple[Floats, Floats]:
    """The least and most of each limit and of the value, by the number of depots not fixed."""
    fixed = net.weights[:, net.fixed].sum(axis=1, keepdims=True)
    rising = np.sort(net.weights[:, ~net.fixed])
    least, most = (np.hstack([fixed, free]).cumsum(axis=1) for free in (rising, rising[:, ::-1]))
    best, worst = net.site_start[:-1], np.maximum(net.site_start[1:] - 2, net.site_start[:-1])
    least[-1] += (net.fine * net.lateness[best]).sum()
    most[-1] += min((net.fine * net.lateness[worst]).sum(), net.fine.max())
    return least, most
