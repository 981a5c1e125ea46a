"""Compiled: what the annealer makes of a roster, under the approximation."""

import math
from typing import NamedTuple

import numpy as np

from georepair._jit import jit
from georepair._types import Floats, Ints
from georepair.solvers.crews.approximation import Model, blend, estimate
from georepair.solvers.crews.nearest import NOWHERE, P_LATE, SLOT

_OVERLOAD_PRICE = 10.0
# A demand that is late too often counts as this much of a fault, plus the logarithm of its excess.
_LEAST_FAULT = 0.5
_TINY = 1e-300


class Goal(NamedTuple):
    """What makes a roster good. `rate` is by demand, and `late_budget` and `fine` by priority.

    A demand adds `fault_price` or more if it passes its `most_p_late`, or has fewer listed depots
    within its `covering_p_late` than it `needs`. So does each depot short of `least_depots`.
    `cost_price` is on the cost's logarithm, and `crew_price` on each crew. Where the fewest late
    arrivals are sought, they count by the logarithm of their sum with `ample_lateness`.
    """

    rate: Floats
    late_budget: Floats
    fine: Floats
    most_p_late: Floats
    covering_p_late: Floats
    needs: Ints
    least_depots: int
    survives_loss: bool
    seeks_least_cost: bool
    ample_lateness: float
    slack_price: float
    fault_price: float
    cost_price: float
    crew_price: float


@jit
def score(
    model: Model, goal: Goal, p_late: Floats, spending: float, crews: int
) -> tuple[float, float, float]:
    """From these chances alone: the shortfall on the promises, the cost, and the energy."""
    late, faults, excess, strain = _read(model, goal, p_late)
    shortfall, cost = goal.fault_price * faults, spending
    if goal.seeks_least_cost:
        shortfall += excess
        service = goal.slack_price * min(strain, 1.0)
        for priority in range(len(late)):
            cost += goal.fine[priority] * late[priority]
    else:
        service = math.log1p(late.sum() / goal.ample_lateness)
    price = goal.cost_price * math.log(cost + _TINY) + goal.crew_price * crews
    return shortfall, cost, shortfall + service + price


@jit
def evaluate(
    model: Model,
    goal: Goal,
    nearest: Floats,
    crews: Ints,
    spending: float,
    bar: float,
    by_period: Floats,
    p_late: Floats,
) -> tuple[float, float, float]:
    """`score` in full, filling in `p_late`. `crews` is by place and shift.

    Losses are tried only while the energy is under the `bar`. After that the shortfall is infinite.
    """
    more = _OVERLOAD_PRICE * estimate(model, nearest, crews, by_period)
    blend(model, by_period, p_late)
    shortfall, cost, energy = score(model, goal, p_late, spending, crews.sum())
    more += goal.fault_price * _missing_depots(model, goal, nearest, crews)
    if not goal.survives_loss:
        return shortfall + more, cost, energy + more
    left, after_loss = crews.copy(), np.empty(len(p_late))
    for place in range(len(crews)):
        if energy + more >= bar:
            return math.inf, cost, math.inf
        if not 0 < crews[place].sum() < crews.sum():
            continue
        for shift in range(crews.shape[1]):
            left[place, shift] = 0
        more += _OVERLOAD_PRICE * estimate(model, nearest, left, by_period)
        blend(model, by_period, after_loss)
        _, faults, excess, _ = _read(model, goal, after_loss)
        more += goal.fault_price * faults + excess
        for shift in range(crews.shape[1]):
            left[place, shift] = crews[place, shift]
    return shortfall + more, cost, energy + more


@jit
def _read(model: Model, goal: Goal, p_late: Floats) -> tuple[Floats, float, float, float]:
    """Late arrivals by priority, faults of demands, excess over budgets, and the worst strain."""
    late, faults, excess, strain = np.zeros(len(goal.fine)), 0.0, 0.0, 0.0
    for demand in range(len(p_late)):
        late[model.priority[demand]] += goal.rate[demand] * p_late[demand]
        if p_late[demand] > goal.most_p_late[demand]:
            faults += _LEAST_FAULT + math.log(p_late[demand] / goal.most_p_late[demand])
    for priority in range(len(late)):
        used = late[priority] / goal.late_budget[priority]
        excess, strain = excess + math.log(max(used, 1.0)), max(strain, used)
    return late, faults, excess, strain


@jit
def _missing_depots(model: Model, goal: Goal, nearest: Floats, crews: Ints) -> int:
    """Backups and routes. A depot covers by its tier 0, whatever its shifts' delays."""
    is_staffed, depots = np.zeros(len(crews) * model.tiers, np.int64), 0
    for place in range(len(crews)):
        if crews[place].sum():
            is_staffed[place * model.tiers] = 1
            depots += 1
    missing = max(goal.least_depots - depots, 0)
    for demand in range(len(nearest)):
        wanted = goal.needs[demand]
        for rank in range(nearest.shape[1] if wanted else 0):
            slot = int(nearest[demand, rank, SLOT])
            if slot != NOWHERE and nearest[demand, rank, P_LATE] <= goal.covering_p_late[demand]:
                wanted -= is_staffed[slot]
        missing += max(wanted, 0)
    return missing
