"""The exact check of a plan that must outlast the loss of any one depot."""

import math

import numpy as np

from georepair._types import Bools, Floats, Ints
from georepair.model.problem import Problem, first_usable


def lateness_after_loss(problem: Problem, is_open: Bools) -> Floats:
    """By candidate, the expected late arrivals without it. Infinite if a site is left uncovered."""
    return _sums_after_loss(problem, is_open, np.ones((1, problem.n_sites)))[:, 0]


def by_priority_after_loss(problem: Problem, is_open: Bools) -> Floats:
    """The same with a row a candidate, and a column for each of the problem's `promise_terms`."""
    return _sums_after_loss(problem, is_open, problem.promise_terms)


def survives_loss(problem: Problem, is_open: Bools) -> bool:
    after = by_priority_after_loss(problem, is_open)
    return problem.keeps_year(after.max(axis=0)) or all(
        map(problem.keeps_year, np.unique(after, axis=0)[::-1])
    )


def _sums_after_loss(problem: Problem, is_open: Bools, terms: Floats) -> Floats:
    usable = is_open[problem.pair_depot]
    first = first_usable(problem.site_start, usable)
    served, usual = first >= 0, _lateness(problem, first)
    sums = np.full((problem.n_candidates, len(terms)), np.inf)
    if np.isinf(usual).any():
        return sums
    usable[first[served]] = False
    added = _lateness(problem, first_usable(problem.site_start, usable)) - usual
    for column, weight in enumerate(terms):
        counted = served & (weight > 0)
        depot, rise = problem.pair_depot[first[counted]], weight[counted] * added[counted]
        by_depot = np.bincount(depot, rise, problem.n_candidates)
        sums[:, column] = math.fsum((weight * usual).tolist()) + by_depot
    return sums


def _lateness(problem: Problem, pairs: Ints) -> Floats:
    lateness = np.where(np.isnan(problem.lateness_beyond), np.inf, problem.lateness_beyond)
    lateness[pairs >= 0] = problem.pair_lateness[pairs[pairs >= 0]]
    return lateness
