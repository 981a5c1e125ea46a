"""The exact check of a plan that must outlast the loss of any one depot."""

import math

import numpy as np

from georepair._types import Bools, Floats, Ints
from georepair.model.problem import Problem, first_usable


def lateness_after_loss(problem: Problem, is_open: Bools) -> Floats:
    """By candidate, the expected late arrivals without it. Infinite if a site is left uncovered."""
    usable = is_open[problem.pair_depot]
    first = first_usable(problem.site_start, usable)
    served, usual = first >= 0, _lateness(problem, first)
    if np.isinf(usual).any():
        return np.full(problem.n_candidates, np.inf)
    usable[first[served]] = False
    added = _lateness(problem, first_usable(problem.site_start, usable)) - usual
    by_depot = np.bincount(problem.pair_depot[first[served]], added[served], problem.n_candidates)
    return np.asarray(math.fsum(usual.tolist()) + by_depot, float)


def survives_loss(problem: Problem, is_open: Bools) -> bool:
    return bool(lateness_after_loss(problem, is_open).max() <= problem.late_budget)


def _lateness(problem: Problem, pairs: Ints) -> Floats:
    lateness = np.where(np.isnan(problem.lateness_beyond), np.inf, problem.lateness_beyond)
    lateness[pairs >= 0] = problem.pair_lateness[pairs[pairs >= 0]]
    return lateness
