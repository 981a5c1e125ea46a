"""Figures that come in whole steps let a bound round up."""

import numpy as np

from georepair._types import Floats
from georepair.model.problem import Problem


def value_step(problem: Problem) -> float:
    """The step in which the values of plans come, or 0 where lateness is part of them."""
    return 0.0 if problem.late_value.any() else cost_step(problem.cost)


def cost_step(cost: Floats) -> float:
    """The largest amount that every cost is a whole multiple of, or 0 where none is evident."""
    positive = np.unique(cost[cost > 0])
    if len(positive) == 0:
        return 0.0
    for unit in (positive[0], 1.0, 1e-2, 1e-4):
        if positive[-1] / 2**40 >= unit:
            continue
        multiples = positive / unit
        whole = np.rint(multiples)
        if np.all(np.abs(multiples - whole) <= 1e-14 * multiples):
            return float(unit * np.gcd.reduce(whole.astype(np.int64)))
    return 0.0
