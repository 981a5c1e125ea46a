"""Figures as the solvers need them: in whole steps, which let a bound round up, or as shares."""

import numpy as np

from georepair._types import Floats
from georepair.model.problem import Problem

NOTHING = 1e-200
"""Less than this is too near underflow to compute with."""

RULED_OUT = 2.0
"""Stands for any share over 1, so that no figure is huge."""

USUAL_STEPS = (1.0, 1e-2, 1e-4)
MOST_STEPS = 2**40
"""Past this many steps in a cost, rounding could pass for a whole multiple."""


def shares_of(parts: Floats, whole: Floats | float) -> Floats:
    return np.minimum(parts / np.maximum(whole, NOTHING), RULED_OUT)


def value_step(problem: Problem) -> float:
    """The step in which the values of plans come, or 0 where lateness is part of them."""
    return 0.0 if problem.late_value.any() else cost_step(problem.cost)


def cost_step(cost: Floats) -> float:
    """The largest amount that every cost is a whole multiple of, or 0 where none is evident."""
    positive = np.unique(cost[cost > 0])
    if len(positive) == 0:
        return 0.0
    for unit in (positive[0], *USUAL_STEPS):
        if positive[-1] / MOST_STEPS >= unit:
            continue
        multiples = positive / unit
        whole = np.rint(multiples)
        if np.all(np.abs(multiples - whole) <= 1e-14 * multiples):
            return float(unit * np.gcd.reduce(whole.astype(np.int64)))
    return 0.0
