"""Round the relaxation into a plan, a few depots at a time."""

import math
from collections.abc import Callable

import numpy as np

from georepair._types import Bools
from georepair.solvers.auto.bounds.primal_dual import STRICT, AscentEffort
from georepair.solvers.auto.cover import CLOSED, FREE, OPEN, Cover, typical_cost
from georepair.solvers.auto.heuristics.greedy import repaired
from georepair.solvers.auto.tree.node import TreeNode, bound_node, rounded_value

STEP_EFFORT = AscentEffort(iterations=40, stall=-math.inf, pace=0.02)
STEP_SHARE = 0.02
PROMISING = 0.07
"""Only candidates with a reduced cost under this share of a typical cost are tried."""


def dive(cover: Cover, root: TreeNode, should_stop: Callable[[], bool]) -> Bools:
    """Open the most open candidates and let the prices settle, until the rounding is feasible.

    A plan built so is even over the whole map, which windows alone are slow to achieve.
    """
    node = root.copy()
    is_dear = node.reduced > PROMISING * typical_cost(cover, root.openness)
    node.status[is_dear & (node.status == FREE)] = CLOSED
    negligible = 1e-3 / len(cover.need)
    while not should_stop() and rounded_value(cover, STRICT, node.openness)[0] == math.inf:
        openness = np.where(node.status == FREE, node.openness, 0.0)
        if not openness.any():
            break
        count = math.ceil(STEP_SHARE * openness.sum())
        node.status[np.argsort(-openness, kind="stable")[:count]] = OPEN
        node.status[openness > 0.95] = OPEN
        if bound_node(cover, STRICT, node, math.inf, STEP_EFFORT, negligible)[0] == math.inf:
            break
    return repaired(cover, node.openness > 0.5)
