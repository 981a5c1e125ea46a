"""Compiled: climb the Lagrangian bound by primal-dual steps.

Each row and the budget get a price. A depot's reduced cost is its cost less what its rows would
pay it, and any prices give a valid bound. Beside the prices moves `openness`, a fractional plan.
Unlike a subgradient it does not jump, so prices that are right already stay put, and a node of the
tree pays only for the corner that its branching disturbed.
"""

from typing import NamedTuple

import numpy as np

from georepair._jit import jit
from georepair._types import Floats
from georepair.solvers.auto.cover import ROUNDING_MARGIN, UNSERVED, Cover

LAP = 20
"""Iterations between new step sizes, and between looks at the progress."""

LATE_PACE = 0.03


class LatenessPenalty(NamedTuple):
    """What a unit of lateness earns below the budget, and what it costs above."""

    below: float
    above: float


STRICT = LatenessPenalty(0.0, np.inf)


class Iterate(NamedTuple):
    """Where an ascent starts, and is left. `price` holds the rows', then that of lateness."""

    price: Floats
    openness: Floats


class AscentEffort(NamedTuple):
    """An ascent ends at `iterations`, or when a lap gains under `stall` of the way to the cutoff.

    A higher `pace` moves the prices faster and the openness slower.
    """

    iterations: int
    stall: float
    pace: float


@jit
def ascend(
    cover: Cover,
    penalty: LatenessPenalty,
    iterate: Iterate,
    cutoff: float,
    effort: AscentEffort,
    best_reduced: Floats,
) -> tuple[float, int]:
    """The best bound met and the iterations used. Its reduced costs go into `best_reduced`."""
    price, openness = iterate
    row_step, depot_step = np.empty(len(cover.need)), np.empty(len(openness))
    reduced, ahead = np.empty(len(openness)), np.empty(len(openness))
    cheapest = np.inf
    for depot in range(len(openness)):
        ahead[depot], cheapest = openness[depot], min(cheapest, cover.cost[depot])
    price[-1] = min(max(price[-1], penalty.below), penalty.above)
    best = last_lap = -np.inf
    for iteration in range(effort.iterations):
        if iteration % LAP == 0:
            if iteration > LAP and best - last_lap < effort.stall * (cutoff - best):
                return best, iteration
            last_lap = best
            _choose_steps(cover, iterate, effort.pace, row_step, depot_step)
        late_price = price[-1]
        for depot in range(len(openness)):
            reduced[depot] = cover.cost[depot]
        paid, lateness = _move_prices(cover, price, row_step, ahead, reduced)
        bound = cover.fixed_cost + paid - late_price * cover.budget
        bound -= ROUNDING_MARGIN * (paid + late_price)
        for depot in range(len(openness)):
            bound += min(reduced[depot], 0.0)
            moved = min(max(openness[depot] - depot_step[depot] * reduced[depot], 0.0), 1.0)
            ahead[depot], openness[depot] = 2 * moved - openness[depot], moved
        if bound > best:
            best = bound
            for depot in range(len(openness)):
                best_reduced[depot] = reduced[depot]
            if best > cutoff:
                return best, iteration + 1
        excess = (lateness - cover.budget) / max(lateness, abs(cover.budget), 1e-12)
        late_price += LATE_PACE * (late_price + cheapest) * excess
        price[-1] = min(max(late_price, penalty.below), penalty.above)
    return best, effort.iterations


@jit
def _choose_steps(
    cover: Cover, iterate: Iterate, pace: float, row_step: Floats, depot_step: Floats
) -> None:
    """Give depots that are in play longer steps.

    The steps are stable for any positive activities and row weights, so long as a row's step is
    its weight over its depots' activities, and a depot's is its activity over its rows' weights.
    """
    activity = np.empty(len(depot_step))
    for depot in range(len(activity)):
        activity[depot], depot_step[depot] = min(iterate.openness[depot], 0.3) + 0.03, 0.0
    for row in range(len(row_step)):
        total, cheapest = 0.0, np.inf
        for pair in range(cover.start[row], cover.start[row + 1]):
            total += activity[cover.depot[pair]]
            cheapest = min(cheapest, cover.cost[cover.depot[pair]])
        weight = pace * max(cheapest, 0.5 * iterate.price[row])
        row_step[row] = weight / total
        for pair in range(cover.start[row], cover.start[row + 1]):
            depot_step[cover.depot[pair]] += weight
    for depot in range(len(activity)):
        depot_step[depot] = activity[depot] / depot_step[depot]


@jit
def _move_prices(
    cover: Cover, price: Floats, row_step: Floats, ahead: Floats, reduced: Floats
) -> tuple[float, float]:
    """Step each row's price, take it off `reduced`, and sum what is paid and the lateness.

    A price rises by a whole step, and each depot that serves the row takes its share back, but
    never so much that the row could no longer afford that depot's lateness.
    """
    late_price, paid, lateness = price[-1], 0.0, 0.0
    for row in range(len(row_step)):
        step, first, end = row_step[row], cover.start[row], cover.start[row + 1]
        offer, late = price[row] + step * cover.need[row], 0.0
        for pair in range(first, end):
            room = offer - late_price * cover.late[pair]
            if room <= 0:
                break
            taken = min(room, step * ahead[cover.depot[pair]])
            offer -= taken
            late += taken * cover.late[pair]
        if cover.fallback[row] < UNSERVED:
            capped = min(offer, late_price * cover.fallback[row])
            late += (offer - capped) * cover.fallback[row]
            offer = capped
        for pair in range(first, end):
            room = offer - late_price * cover.late[pair]
            if room <= 0:
                break
            reduced[cover.depot[pair]] -= room
        price[row] = offer
        paid += offer * cover.need[row]
        lateness += late / step
    return paid, lateness
