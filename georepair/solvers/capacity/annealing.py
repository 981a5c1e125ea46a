"""Drive the annealing kernels through ever longer cycles of cooling."""

import math

import numpy as np

from georepair._types import Bools
from georepair.model.check import CAPACITY_SLACK
from georepair.solvers.auto.cover import late_shares, late_unit, limit_shares, starts
from georepair.solvers.capacity.moves import Allocation, CapacitatedProblem, CoolingStage, sweep
from georepair.solvers.costs import NOTHING
from georepair.solvers.incumbent import CheckedPlan, Incumbent, checked_plan

FIRST_CYCLE_SWEEPS, CYCLE_GROWTH = 60, 1.5
CHANGES_A_DEPOT, LEAST_CHANGES = 10, 100
CHANGE_WORK, SWEEP_WORK = 30, 1e5

LAST_PENALTY, PENALTY_POWER = 2.0, 6
"""Any overload costs this many typical depots, times the cycle's progress to this power."""

LATE_WEIGHT, AIM_RETREAT = 2.0, 10
LATE_PRICE_RISE, LATE_PRICE_FALL, LATE_PRICES = 1.03, 1.01, (0.1, 1e6)
"""The factors by which a sweep steers the price of lateness, and its range in typical depots."""

TEMPERATURES = (0.04, 0.008)
"""At the start and the end of a cycle, as shares of a typical depot's cost."""

LOAD_PRICES = (1.3, 15.0)
"""Likewise for overload, as multiples of what the open depots cost for a unit of load."""


class Annealer:
    """In a cycle the temperature falls while overload gets dearer. `best` is its best plan."""

    def __init__(self, incumbent: Incumbent, is_open: Bools, random: np.random.Generator) -> None:
        problem = self._problem = incumbent.problem
        self._incumbent, self._random = incumbent, random
        self.best: CheckedPlan | None = None
        self._seeks_cost, weights = problem.objective == "cost", limit_shares(problem)
        unit = late_unit(problem, problem.late_budget)
        cost = np.where(problem.required, 0.0, problem.cost)
        if not self._seeks_cost:  # the limits' room stands in for cost, at no more than it is worth
            cost = (weights.sum(axis=0) + 1e-6) * ~problem.required
        self._network = CapacitatedProblem(
            cost=cost,
            capacity=problem.capacity * CAPACITY_SLACK,
            rate=np.array(problem.rate, dtype=float),
            site_start=problem.site_start.astype(np.int64),
            pair_site=problem.pair_site.astype(np.int64),
            pair_depot=problem.pair_depot.astype(np.int64),
            pair_late=late_shares(problem, unit),
            pair_fine=problem.pair_value * self._seeks_cost,
            depot_start=starts(problem.pair_depot, problem.n_candidates).astype(np.int64),
            depot_pair=np.argsort(problem.pair_depot, kind="stable"),
            weights=weights,
        )
        is_paid = self._network.cost > 0
        is_open = is_open | (~is_paid & ~weights.any(axis=0))
        pair = problem.best_pairs(is_open).astype(np.int64)
        covering = np.bincount(problem.pair_site[is_open[problem.pair_depot]])
        load = np.bincount(problem.pair_depot[pair], problem.rate, problem.n_candidates)
        spare, used = covering - 1 - problem.backup, weights[:, is_open].sum(axis=1)
        undo = np.empty(2 * len(pair), np.int64)
        self._state = Allocation(is_open, pair, load.astype(float), spare, used, undo)
        self._typical = float(np.median(self._network.cost[is_paid]))
        self._late_price = self._typical
        self._aim_at(float(self._network.pair_late[pair].sum()))
        self._sweeps, self._cycle = 0, FIRST_CYCLE_SWEEPS

    def run(self, work: float) -> None:
        while work > 0 and not self._incumbent.is_out_of_time():
            work -= self._sweep()
            self._sweeps += 1
            if self._sweeps == self._cycle:
                self._sweeps, self._cycle = 0, math.ceil(CYCLE_GROWTH * self._cycle)
                self._aim_at(self._least_late if self.best else AIM_RETREAT * self._aim)

    def _aim_at(self, lateness: float) -> None:
        """Where the least lateness is sought, price it so that this much outweighs the depots."""
        self._aim = self._least_late = max(lateness, NOTHING)
        if not self._seeks_cost:
            self._late_price = LATE_WEIGHT * self._typical * self._state.is_open.sum() / self._aim

    def _sweep(self) -> float:
        """One sweep at the present point of the cycle. Returns its work."""
        problem, state = self._network, self._state
        n_sites, n_open = len(state.pair), int(state.is_open.sum())
        progress = self._sweeps / self._cycle
        cost_of_load = self._typical * n_open / max(problem.rate.sum(), NOTHING)
        stage = CoolingStage(
            temperature=self._typical * _between(*TEMPERATURES, progress),
            late_price=self._late_price,
            load_price=cost_of_load * _between(*LOAD_PRICES, progress**2),
            least_penalty=self._typical * LAST_PENALTY * progress**PENALTY_POWER,
        )
        n_changes = CHANGES_A_DEPOT * n_open + LEAST_CHANGES
        sweep(
            problem,
            state,
            stage,
            1 - self._random.random(n_sites),
            1 - self._random.random((n_changes, 4)),
        )
        late = float(problem.pair_late[state.pair].sum())
        is_late = late > 1
        if self._seeks_cost:
            self._late_price *= LATE_PRICE_RISE if is_late else 1 / LATE_PRICE_FALL
            self._late_price = self._typical * float(
                np.clip(self._late_price / self._typical, *LATE_PRICES)
            )
        if not is_late and (state.load <= problem.capacity).all():
            self._keep(late)
        return len(problem.pair_late) * (1 + CHANGE_WORK * n_changes / len(state.load)) + SWEEP_WORK

    def _keep(self, late: float) -> None:
        state, best = self._state, self.best
        cost = self._problem.cost[state.is_open].sum() + self._network.pair_fine[state.pair].sum()
        if best is None or (cost <= best.cost if self._seeks_cost else late < self._least_late):
            plan = checked_plan(self._problem, state.is_open, state.pair.copy())
            if plan is not None and plan.beats(best):
                self.best, self._least_late = plan, late


def _between(first: float, last: float, progress: float) -> float:
    return first * (last / first) ** progress
