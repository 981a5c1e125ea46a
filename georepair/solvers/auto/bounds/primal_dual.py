"""Compiled: climb the Lagrangian bound by primal-dual hybrid gradient steps.

Rows, limits and the budget get prices. A depot's reduced cost is its charge less what its rows
would pay it, and any prices give a valid bound. Beside the prices moves `openness`, a fractional
plan. Unlike a subgradient it does not jump, so prices that are right already stay put, and a node
of the tree pays only for the corner that its branching disturbed.
"""

from typing import NamedTuple

import numpy as np

from georepair._jit import jit
from georepair._types import Floats
from georepair.solvers.auto.cover import ROUNDING_MARGIN, UNSERVED, Cover

LAP = 20
"""Iterations between new step sizes, and between looks at the progress."""

LIMIT_WEIGHT = 0.2
"""A limit's weight on a depot, as a share of what its rows' come to."""

LEAST_ACTIVITY, FULL_OPENNESS = 0.03, 0.3
"""A depot's activity is the first, plus its openness up to the second."""

# Step sizes allow for the pairs that a row could pay for after these rises, in price and in pace.
PRICE_HEADROOM, PACE_HEADROOM = 1.3, 0.5
# Floors under a depot's weight, a row's weight and a row's activity, so that no step is endless.
CHARGE_WEIGHT, PRICE_WEIGHT, LEAST_ROW_ACTIVITY = 0.1, 0.5, 0.1


class Iterate(NamedTuple):
    """Where an ascent starts, and is left. `price` holds the rows', then that of lateness."""

    price: Floats
    limit_price: Floats
    openness: Floats


class AscentEffort(NamedTuple):
    """An ascent ends at `iterations`, or when a lap gains under `stall` of the way to the cutoff.

    A cutoff that is farther off than `horizon` counts as that far.
    A higher `pace` moves the prices faster and the openness slower. In sizing the steps, no depot
    counts as cheaper than `least_charge`. The price of lateness has a pace of its own.
    """

    iterations: int
    stall: float
    pace: float
    least_charge: float
    late_pace: float
    horizon: float


class _Steps(NamedTuple):
    row: Floats
    limit: Floats
    depot: Floats


@jit
def ascend(
    cover: Cover, iterate: Iterate, cutoff: float, effort: AscentEffort, best_reduced: Floats
) -> tuple[float, int]:
    """The best bound met and the iterations used. Its reduced costs go into `best_reduced`."""
    price, limit_price, openness = iterate
    n_depots = len(openness)
    steps = _Steps(np.empty(len(cover.need)), np.empty(len(cover.room)), np.empty(n_depots))
    reduced, ahead = np.empty(n_depots), np.empty(n_depots)
    cheapest = np.inf
    for depot in range(n_depots):
        ahead[depot], cheapest = openness[depot], min(cheapest, cover.cost[depot])
    cheapest = max(cheapest, effort.least_charge)
    least_fine = np.inf
    for row in range(len(cover.need)):
        least_fine = min(least_fine, cover.fine[row])
    best = last_lap = -np.inf
    for iteration in range(effort.iterations):
        if iteration % LAP == 0:
            if iteration > LAP and best - last_lap < effort.stall * min(
                cutoff - best, effort.horizon
            ):
                return best, iteration
            last_lap = best
            _choose_steps(cover, iterate, effort, steps)
        late_price, rent = price[-1], 0.0
        for depot in range(n_depots):
            reduced[depot] = cover.cost[depot]
        for limit in range(len(cover.room)):
            excess = -cover.room[limit]
            for depot in range(n_depots):
                excess += cover.weights[limit, depot] * ahead[depot]
            moved = limit_price[limit] = max(limit_price[limit] + steps.limit[limit] * excess, 0.0)
            rent += moved * cover.room[limit]
            for depot in range(n_depots):
                reduced[depot] += moved * cover.weights[limit, depot]
        paid, lateness = _move_prices(cover, price, steps.row, ahead, reduced)
        bound = cover.fixed_cost + paid - rent - late_price * cover.budget
        bound -= ROUNDING_MARGIN * (paid + rent + late_price)
        for depot in range(n_depots):
            bound += min(reduced[depot], 0.0)
            moved = min(max(openness[depot] - steps.depot[depot] * reduced[depot], 0.0), 1.0)
            ahead[depot], openness[depot] = 2 * moved - openness[depot], moved
        if bound > best:
            best = bound
            for depot in range(n_depots):
                best_reduced[depot] = reduced[depot]
            if best > cutoff:
                return best, iteration + 1
        excess = (lateness - cover.budget) / max(lateness, abs(cover.budget), 1e-12)
        late_price += effort.late_pace * (late_price + least_fine + cheapest) * excess
        price[-1] = max(late_price, 0.0)
    return best, effort.iterations


@jit
def _choose_steps(cover: Cover, iterate: Iterate, effort: AscentEffort, steps: _Steps) -> None:
    """Give depots that are in play longer steps.

    The steps are stable for any positive activities and row weights, so long as a row's step is
    its weight over its depots' activities, and a depot's is its activity over its rows' weights.
    A limit is one more row. Pairs far too late for their row's price play no part.
    """
    activity, charge = np.empty(len(steps.depot)), np.empty(len(steps.depot))
    for depot in range(len(activity)):
        activity[depot] = min(iterate.openness[depot], FULL_OPENNESS) + LEAST_ACTIVITY
        charge[depot] = cover.cost[depot]
        for limit in range(len(cover.room)):
            charge[depot] += iterate.limit_price[limit] * cover.weights[limit, depot]
        charge[depot] = max(charge[depot], effort.least_charge)
        steps.depot[depot] = CHARGE_WEIGHT * effort.pace * charge[depot]
    for row in range(len(steps.row)):
        total, cheapest, first, end = 0.0, np.inf, cover.start[row], cover.start[row + 1]
        for pair in range(first, end):
            reach = PRICE_HEADROOM * iterate.price[row] + PACE_HEADROOM * effort.pace * cheapest
            if (iterate.price[-1] + cover.fine[row]) * cover.late[pair] > reach:
                end = pair
                break
            total += activity[cover.depot[pair]]
            cheapest = min(cheapest, charge[cover.depot[pair]])
        weight = effort.pace * max(cheapest, PRICE_WEIGHT * iterate.price[row])
        steps.row[row] = weight / max(total, LEAST_ROW_ACTIVITY)
        for pair in range(first, end):
            steps.depot[cover.depot[pair]] += weight
    for limit in range(len(cover.room)):
        total, usual = 0.0, 0.0
        for depot in range(len(activity)):
            total += cover.weights[limit, depot] * activity[depot]
            usual += activity[depot] * steps.depot[depot] * (cover.weights[limit, depot] > 0)
        total = max(total, 1e-9)
        weight = LIMIT_WEIGHT * usual / total
        steps.limit[limit] = weight / total
        for depot in range(len(activity)):
            steps.depot[depot] += weight * cover.weights[limit, depot]
    for depot in range(len(activity)):
        steps.depot[depot] = activity[depot] / steps.depot[depot]


@jit
def _move_prices(
    cover: Cover, price: Floats, row_step: Floats, ahead: Floats, reduced: Floats
) -> tuple[float, float]:
    """Step each row's price, take it off `reduced`, and sum what is paid and the lateness.

    A price rises by a whole step, and each depot that serves the row takes its share back, but
    never so much that the row could no longer afford that depot's lateness.
    """
    paid, lateness = 0.0, 0.0
    for row in range(len(row_step)):
        late_price = price[-1] + cover.fine[row]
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
