"""A problem's pairs, by site and by candidate, with lateness in units of the late budget."""

from typing import NamedTuple

import numpy as np

from georepair._ragged import offsets_of
from georepair._types import Bools, Floats, Ints
from georepair.model.problem import Problem

# A site with no depot counts as this many budgets, which breaks the promise by itself.
UNCOVERED = 1.25


class LossNetwork(NamedTuple):
    """Each site's pairs end with one from nobody, the candidate after the last.

    A candidate's entries in `depot_pair` and `depot_site` start with the sites that it suits best.
    """

    site_start: Ints
    depot: Ints
    lateness: Floats
    depot_start: Ints
    depot_pair: Ints
    depot_site: Ints
    cost: Floats
    required: Bools
    weights: Floats
    most: Floats
    cost_weight: float
    limit_weight: Floats


def loss_network(problem: Problem) -> LossNetwork:
    m, lateness = problem.n_candidates, problem.pair_lateness / problem.late_budget
    kept = np.flatnonzero(lateness <= 1 + 1e-9)
    site, depot = (
        problem.pair_site[kept].astype(np.int64),
        problem.pair_depot[kept].astype(np.int64),
    )
    counts = np.bincount(site, minlength=problem.n_sites)
    site_start, pair = offsets_of(counts + 1), np.arange(len(kept)) + site
    every_depot, every_lateness = np.full(site_start[-1], m), np.full(site_start[-1], UNCOVERED)
    every_depot[pair], every_lateness[pair] = depot, lateness[kept]
    order = np.lexsort((pair - site_start[site], depot))
    weights = np.array([limit.weights for limit in problem.limits], float).reshape(-1, m)
    return LossNetwork(
        site_start=site_start,
        depot=every_depot,
        lateness=every_lateness,
        depot_start=offsets_of(np.bincount(depot, minlength=m)),
        depot_pair=pair[order],
        depot_site=site[order],
        cost=np.array(problem.cost, float),
        required=np.array(problem.required),
        weights=weights,
        most=np.array([limit.most for limit in problem.limits], float),
        cost_weight=_weight(problem.cost),
        limit_weight=np.array([_weight(row) for row in weights]),
    )


def _weight(amounts: Floats) -> float:
    """One depot too many strains as much as several broken losses."""
    return 4 / float(np.median(amounts[amounts > 0])) if amounts.any() else 0.0
