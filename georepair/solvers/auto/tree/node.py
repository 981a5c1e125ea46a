"""Compiled: bound one node of the tree, settle what its reduced costs allow, and pick a branch."""

import numpy as np

from georepair._jit import jit
from georepair._types import Bools, Floats
from georepair.solvers.auto.bounds.primal_dual import AscentEffort, Iterate, ascend
from georepair.solvers.auto.cover import CLOSED, FREE, OPEN, UNSERVED, Cover, is_costless
from georepair.solvers.auto.tree.presolve import Subcover, TreeNode, shrink

ROW_WORK = 6
"""Work is counted in visits to a pair. A row takes about as long as this many."""

SETUP_ITERATIONS = 6
"""Setting a node up takes about as long as this many steps of its ascent."""

PRIOR_TRIALS, LEAST_SCORE = 0.5, 1e-4
"""In a depot's pseudocost, the mean of all depots counts as this many trials."""

DEPTH = 2.5
"""A bound looks along each row until it has passed this much openness."""


def first_node(cover: Cover) -> TreeNode:
    """Nothing is priced or settled yet, but that a costless depot may as well be open."""
    n_rows, is_open = len(cover.need), is_costless(cover)
    return TreeNode(
        status=np.where(is_open, OPEN, FREE).astype(np.int8),
        price=np.zeros(n_rows + 1),
        limit_price=np.zeros(len(cover.room)),
        openness=is_open.astype(float),
        reduced=cover.cost.copy(),
    )


def restrict(
    cover: Cover, node: TreeNode, depth: float = np.inf
) -> tuple[Subcover, TreeNode, Bools]:
    """What a node leaves undecided, a first node for that, and the depots that it has opened."""
    node = node._replace(status=node.status.copy())
    part = shrink(cover, node, 0.0, depth)
    is_idle = np.bincount(part.cover.depot, minlength=len(part.depots)) == 0
    if is_idle.any() and part.cover.budget > -UNSERVED:
        node.status[part.depots[is_idle]] = CLOSED
        part = shrink(cover, node, 0.0, depth)
    price = np.maximum(node.price[part.rows] - (node.price[-1] + part.cover.fine) * part.shift, 0)
    root = TreeNode(
        node.status[part.depots],
        np.append(price, node.price[-1]),
        node.limit_price.copy(),
        node.openness[part.depots],
        node.reduced[part.depots],
    )
    return part, root, node.status == OPEN


@jit
def bound_node(
    cover: Cover, node: TreeNode, cutoff: float, effort: AscentEffort, negligible: float
) -> tuple[float, int]:
    """Bound the plans of a node, and count the work. Settle depots as `cutoff` demands.

    Afterwards a depot has an openness of 1 if it is open, and 0 if it is closed.
    """
    part = shrink(cover, node, negligible, DEPTH)
    rest, late_price = part.cover, node.price[-1]
    if rest.budget < 0:
        return np.inf, len(cover.need)
    iterate = Iterate(np.empty(len(part.rows) + 1), node.limit_price, np.empty(len(part.depots)))
    iterate.price[-1] = late_price
    for row, source in enumerate(part.rows):
        unavoidable = (late_price + rest.fine[row]) * part.shift[row]
        iterate.price[row] = max(node.price[source] - unavoidable, 0.0)
    for depot, source in enumerate(part.depots):
        iterate.openness[depot] = node.openness[source] * (len(part.rows) > 0)

    reduced = np.zeros(len(part.depots))
    bound, iterations = rest.fixed_cost, 0
    if len(part.rows) and bound <= cutoff:
        bound, iterations = ascend(rest, iterate, cutoff, effort, reduced)

    late_price = node.price[-1] = iterate.price[-1]
    for row, source in enumerate(part.rows):
        node.price[source] = iterate.price[row] + (late_price + rest.fine[row]) * part.shift[row]
    for depot in range(len(node.status)):
        node.openness[depot] = node.status[depot] == OPEN
    for depot, source in enumerate(part.depots):
        node.openness[source], node.reduced[source] = iterate.openness[depot], reduced[depot]
        if bound + abs(reduced[depot]) > cutoff:
            node.status[source] = CLOSED if reduced[depot] > 0 else OPEN
            node.openness[source] = node.status[source] == OPEN
    return bound, ROW_WORK * len(cover.need) + (iterations + SETUP_ITERATIONS) * (
        len(rest.late) + ROW_WORK * len(part.rows)
    )


@jit
def rounded_value(cover: Cover, openness: Floats) -> tuple[float, float]:
    """The cost with fines (infinite if a rule is broken) and lateness of depots over half open."""
    cost, lateness = cover.fixed_cost, 0.0
    for row in range(len(cover.need)):
        need, late = cover.need[row], cover.fallback[row]
        for pair in range(cover.start[row], cover.start[row + 1]):
            need -= openness[cover.depot[pair]] > 0.5
            if need == 0:
                late = cover.late[pair]
                break
        if late == UNSERVED:
            return np.inf, np.inf
        lateness += late
        cost += cover.fine[row] * late
    for limit in range(len(cover.room)):
        used = 0.0
        for depot in range(len(openness)):
            used += cover.weights[limit, depot] * (openness[depot] > 0.5)
        if used > cover.room[limit]:
            return np.inf, np.inf
    for depot in range(len(openness)):
        if openness[depot] > 0.5:
            cost += cover.cost[depot]
    return cost if lateness <= cover.budget else np.inf, lateness


@jit
def choose_branch(node: TreeNode, gain: Floats, trials: Floats, preference: Floats) -> int:
    """Pseudocost branching: the free depot that should raise the bound most both ways, or -1.

    `gain` and `trials` sum what closing (row 0) and opening (row 1) each depot has brought, per
    unit of openness. The last column sums over all depots, and stands in for untried ones.
    A depot's `preference` multiplies its score.
    """
    best, best_score = -1, -1.0
    for depot in range(len(node.status)):
        if node.status[depot] == FREE:
            score = preference[depot]
            for side in range(2):
                usual = (gain[side, -1] + 1e-300) / (trials[side, -1] + 1)
                rate = (gain[side, depot] / usual + PRIOR_TRIALS) / (
                    trials[side, depot] + PRIOR_TRIALS
                )
                score *= rate * abs(side - node.openness[depot]) + LEAST_SCORE
            if score > best_score:
                best, best_score = depot, score
    return best
