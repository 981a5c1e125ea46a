"""The exact check of a plan that must outlast the loss of any one depot."""

import math

import numpy as np

from georepair._types import Bools, Floats
from georepair.model.problem import Problem, first_usable


def lateness_after_loss(problem: Problem, is_open: Bools) -> Floats:
    """By candidate, the expected late arrivals without it. Infinite if a site is left uncovered."""
    usable = is_open[problem.pair_depot]
    first = first_usable(problem.site_start, usable)
    if (first < 0).any():
        return np.full(problem.n_candidates, np.inf)
    usable[first] = False
    lateness = np.append(problem.pair_lateness, np.inf)
    added = lateness[first_usable(problem.site_start, usable)] - lateness[first]
    by_depot = np.bincount(problem.pair_depot[first], added, problem.n_candidates)
    return math.fsum(lateness[first].tolist()) + by_depot


def survives_loss(problem: Problem, is_open: Bools) -> bool:
    return bool(lateness_after_loss(problem, is_open).max() <= problem.late_budget)
