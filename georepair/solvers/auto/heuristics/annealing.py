"""Anneal the map in ever longer cycles and then, if it is large, reheat the plan in hand.

On a large map a cycle gains in some places and loses in others. So the plan in hand is crossed
with the annealing at every temperature, and keeps only the gains.
"""

import math

import numpy as np

from georepair._types import Bools
from georepair.solvers.auto.bounds.root import Root
from georepair.solvers.auto.cover import CLOSED, FREE, NO_BUDGET, is_costless
from georepair.solvers.auto.heuristics.cooling import (
    LEAST_LATE_PRICE,
    PRICE_FALL,
    Cooling,
    DrawPool,
)
from georepair.solvers.auto.heuristics.crossover import crossed
from georepair.solvers.auto.tree.node import rounded_value
from georepair.solvers.incumbent import Incumbent, checked_plan

SWEEPS = (100, 250, 600, 1500, 4000, 10_000, 25_000)
"""The lengths of the cycles from scratch. The last two take turns from then on."""

PROMISING = (0.1, 0.2)
"""Cycles take turns to try the candidates whose reduced cost is under these shares of a depot."""

LARGE = 40
"""A map with more depots than this is reheated, after its first few cycles from scratch."""

FEWEST_FIRST_CYCLES, MOST_FIRST_CYCLES, MOST_CYCLE_WORK = 3, 5, 2e9
"""Between these counts, the first cycles are those within this many sweeps times pairs."""

REHEAT_SWEEPS = (1200, 500, 2500)
UNDERCUT_TURN = 20
"""On a large map, a search that undercuts starts from scratch once in this many cycles."""

AIM, RESPONSE, MOST_RESPONSE, STEERING = 0.995, 20, 0.7, 0.25
"""The plan in hand aims at this share of the budget. In a crossing, the logarithm of the price of
lateness moves by `RESPONSE` times the miss. After a reheat, the share `STEERING` of that stays."""

RETREAT = 0.98
"""The share of its budget that a search keeps, after a plan within it broke the yearly promise."""

FINISH_BY = 0.8
"""A cycle that the time limit would cut short is sped up to take this share of what is left."""

SETUP_WORK_A_PAIR, SETUP_WORK, CROSSING_WORK_A_PAIR = 3, 1e5, 2


class SwapSearch:
    """`best` is the best plan that it has found, or been told of.

    The plan in hand serves every row within the limits, but may be a little over the budget.

    Where costs come in coarse steps, a search that `undercuts` keeps a step under the best plan,
    and looks for any plan at all that keeps the promise there.
    """

    def __init__(
        self, root: Root, incumbent: Incumbent, random: np.random.Generator, undercuts: bool
    ) -> None:
        self._root, self._incumbent, self._cover = root, incumbent, root.cover
        self._undercuts, self._cycles, self.value = undercuts, 0, np.inf
        self._pool, self._is_paid = DrawPool(random, len(root.cover.cost)), ~is_costless(root.cover)
        self._cooling: Cooling | None = None
        self._is_reheat, self._response = False, 0.0
        affordable = sum(sweeps * len(root.cover.late) <= MOST_CYCLE_WORK for sweeps in SWEEPS)
        self._first_cycles = min(max(affordable, FEWEST_FIRST_CYCLES), MOST_FIRST_CYCLES)
        self._has_budget = root.cover.budget < NO_BUDGET
        least_price = LEAST_LATE_PRICE * root.typical if self._has_budget else 0.0
        self._late_price = max(float(root.node.price[-1]), least_price)
        self._least_price = PRICE_FALL * least_price

    def prepare(self) -> None:
        """Between rounds: take note of the best plan and the prices."""
        root, incumbent = self._root, self._incumbent
        self._node, self._typical, self._charge = root.node.copy(), root.typical, root.charge
        if incumbent.value < self.value * (1 - incumbent.tolerance):
            self.value = incumbent.value
            self.best = self._in_hand = incumbent.is_open | ~self._is_paid

    def run(self, work: float) -> None:
        """Do about this much work, and in any case the whole first cycle."""
        incumbent, n_pairs = self._incumbent, len(self._cover.late)
        while (work > 0 or self._cycles == 0) and not incumbent.is_out_of_time():
            if self._cooling is None:
                self._cooling = self._next_cooling()
                work -= SETUP_WORK_A_PAIR * n_pairs + SETUP_WORK
            cooling, progress, began = self._cooling, self._cooling.progress, incumbent.seconds
            if cooling.progress < 1:
                is_capped = self._undercuts and not self._is_reheat
                most_cost = incumbent.cutoff_under(self.value) if is_capped else np.inf
                work -= cooling.run_stage(self._pool, most_cost)
            if began > incumbent.seconds_left:  # past half time, so finish before the end
                left = max(FINISH_BY * incumbent.seconds_to_search, 1e-9)
                share = (incumbent.seconds - began) / left
                cooling.progress = max(cooling.progress, progress + share * (1 - progress))
            if self._is_reheat:
                self._cross_with(cooling.current)
                work -= CROSSING_WORK_A_PAIR * n_pairs
            if (found := cooling.best) is not None and self._is_new_best(found):
                self._in_hand = found
            if cooling.progress >= 1:
                self._cooling, self._cycles = None, self._cycles + 1

    def _cross_with(self, plan: Bools) -> None:
        price = self._late_price * math.exp(self._response)
        self._in_hand = crossed(self._cover, self._in_hand, plan, price)
        self._is_new_best(self._in_hand)
        if self._has_budget:
            lateness = rounded_value(self._cover, self._in_hand.astype(float))[1]
            miss = lateness / self._cover.budget - AIM
            self._response = min(max(RESPONSE * miss, -MOST_RESPONSE), MOST_RESPONSE)

    def _is_new_best(self, plan: Bools) -> bool:
        """Keep the plan if it is."""
        value, _ = rounded_value(self._cover, plan.astype(float))
        if value >= self.value:
            return False
        if checked_plan(self._incumbent.problem, plan) is None:
            if self._has_budget:
                self._cover = self._cover._replace(budget=RETREAT * self._cover.budget)
            return False
        self.value, self.best = value, plan
        return True

    def _next_cooling(self) -> Cooling:
        cover, node, cycle = self._cover, self._node.copy(), self._cycles
        is_dear = node.reduced > PROMISING[cycle % 2] * self._typical
        node.status[is_dear & (node.status == FREE) & ~self._in_hand] = CLOSED
        if self._is_reheat:
            steered = self._late_price * math.exp(STEERING * self._response)
            self._late_price = max(steered, self._least_price)
        is_large = (self._in_hand & self._is_paid).sum() > LARGE
        is_undercut = self._undercuts and cycle % UNDERCUT_TURN == 0
        self._is_reheat = is_large and cycle >= self._first_cycles and not is_undercut
        if not self._is_reheat:
            turn = min(cycle, len(SWEEPS) - 1 - cycle // 2 % 2)
            sweeps = SWEEPS[min(turn, self._first_cycles - 1) if is_large else turn]
            return Cooling(cover, node, self._charge, self._typical, sweeps)
        node.price[-1] = 0
        priced = cover._replace(fine=cover.fine + self._late_price, budget=NO_BUDGET)
        sweeps = REHEAT_SWEEPS[cycle % len(REHEAT_SWEEPS)]
        return Cooling(priced, node, self._charge, self._typical, sweeps, start=self._in_hand)
