"""Proposes plans by annealing, and corrects its approximation by what simulation finds."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from georepair._ragged import offsets_of
from georepair._types import Floats, Ints
from georepair.model.judge import Assessment
from georepair.model.problem import Limit
from georepair.model.queueing.calls import MINUTES_A_YEAR
from georepair.model.terms import WORTH_OF_A_CREW
from georepair.solvers.crews.annealing import DRAWS_A_MOVE, Choices, Goal, anneal
from georepair.solvers.crews.approximation import Demand, Reach, estimate, nearest_depots
from georepair.solvers.crews.problem import ROUNDING, CrewProblem

_MEMORY = 6  # simulations
_TEMPERATURES, _MOVES_BETWEEN_CLOCKS = 30, 300
_HOTTEST, _COLDEST = 1.0, 0.01  # divided by the number of depots


class Guide:
    def __init__(self, problem: CrewProblem) -> None:
        self.problem, self.late_budget = problem, float(problem.operation.year.budgets.sum())
        self.minds_sites = True
        self.thrift = 1.0
        self._most_p_late = 1 - problem.operation.on_time
        self._pressure = problem.workload.crowding
        self._tried: list[int] = []
        self._budgets: list[tuple[float, int]] = []
        self._marks = np.random.default_rng(0).integers(2**40, size=len(problem.cost))
        ranking, minutes = problem.ranking, problem.ranking.times.mean[:-1]
        order = np.lexsort((minutes, problem.pair_depot))
        self._reach = Reach(
            offsets_of(np.bincount(problem.pair_depot, minlength=len(problem.cost))),
            ranking.demand[order].astype(np.int32),
            (ranking.p_late[:-1] + 1e-13 * minutes)[order],
            minutes[order],
        )

    @property
    def crew_price(self) -> float:
        """Energy for each crew. A token one stops the hiring of crews that do nothing."""
        is_unbounded = self.problem.objective == "lateness" and not (
            self.problem.crew_cost and math.isfinite(self.problem.budget)
        )
        return WORTH_OF_A_CREW if is_unbounded else 1e-4

    @property
    def ample_lateness(self) -> float:
        """Late arrivals so few that fewer are worth little."""
        is_squeezed = self.problem.objective == "lateness" and self.crew_price < WORTH_OF_A_CREW
        return self.late_budget * (1e-4 if is_squeezed else 1)

    def propose(
        self,
        start: Ints,
        most_cost: float,
        moves: int,
        random: np.random.Generator,
        hurry: Callable[[], float],
        limits: Sequence[Limit] = (),
        doubt: float = 1.0,
    ) -> Ints | None:
        """The best new plan that annealing from `start` meets within the limits and that cost.

        It cools as the moves are used up, or as `hurry` nears 1 if that is sooner. It takes the
        year's late arrivals to be `doubt` times the approximation's.
        """
        crews, best, rank = start.copy(), np.zeros_like(start), np.full(3, np.inf)
        given = self._reach, self._demand(self._pressure), self._choices(most_cost, limits)
        goal, hottest = self._goal(start, doubt), _HOTTEST * 0.1 ** random.random()
        batch = 2 + min(moves // _TEMPERATURES, _MOVES_BETWEEN_CLOCKS)
        for done in range(0, moves + 1, batch):
            cooled = max(done / (moves + 1), hurry())
            heat = hottest * (_COLDEST / hottest) ** min(cooled, 1) / np.count_nonzero(crews)
            anneal(*given, goal, heat, random.random((batch, DRAWS_A_MOVE)), crews, best, rank)
            if cooled >= 1:
                break
        return best if best.any() else None

    def lateness(self, crews: Ints) -> float:
        return float(self.problem.operation.rate @ self._p_late(crews, self._pressure))

    def is_new(self, crews: Ints) -> bool:
        return int(self._marks @ crews) not in self._tried

    def learn(self, crews: Ints, pilot: Assessment) -> None:
        """Make the approximation agree with a simulation of these crews."""
        played, late_budget, late = (
            pilot.lateness.played,
            pilot.lateness.budget,
            pilot.expected_late,
        )
        assert played is not None and late_budget is not None
        most_p_late = 1 - self.problem.operation.on_time - pilot.lateness.margin
        self._tried.append(int(self._marks @ crews))
        rate, crowding = self.problem.operation.rate, self.problem.workload.crowding
        if len(pilot.swamped) or not late_budget / 10 < late:
            return
        self._budgets.append((late_budget, played.tally.years))
        budgets, years = zip(*self._budgets[-_MEMORY:], strict=True)
        self.late_budget = float(np.average(budgets, weights=years))
        low, high = crowding / 1.5, crowding * 1.5
        for _ in range(12):
            self._pressure = math.sqrt(low * high)
            guessed = self._p_late(crews, self._pressure)
            is_low = rate @ guessed < late
            low, high = (self._pressure, high) if is_low else (low, self._pressure)
        # What a change of load cannot explain.
        self.late_budget *= float(np.clip(rate @ guessed / late, 0.5, 2))
        is_close = (played.p_late > most_p_late / 2) & (played.p_late < most_p_late * 2)
        is_close &= self.problem.operation.on_time > 0
        corrected = most_p_late * (guessed / np.maximum(played.p_late, 1e-300)).clip(0.5, 2)
        self._most_p_late = np.where(is_close, corrected, self._most_p_late)

    def _p_late(self, crews: Ints, pressure: float) -> Floats:
        depots, p_late = np.flatnonzero(crews), np.empty(len(self.problem.allowed))
        nearest = nearest_depots(self._reach, depots, len(p_late))
        estimate(self._demand(pressure), nearest, crews[depots], p_late)
        return p_late

    def _demand(self, pressure: float) -> Demand:
        problem, operation = self.problem, self.problem.operation
        mean = problem.minutes_off_the_road
        unevenness = (
            float(np.var(operation.priorities[0].repair_minutes)) / mean**2 if mean else 0.0
        )
        return Demand(
            operation.rate * (pressure / MINUTES_A_YEAR),
            problem.allowed,
            mean,
            2 / (1 + unevenness),
            problem.terms.dispatch == "own",
        )

    def _choices(self, most_cost: float, more: Sequence[Limit]) -> Choices:
        problem, limits = self.problem, (*self.problem.limits, *more)
        most = [min(most_cost, problem.budget), *(limit.most for limit in limits)]
        return Choices(
            problem.ranking.start,
            problem.pair_depot,
            problem.required,
            problem.max_crews,
            np.array([problem.cost, *(limit.weights for limit in limits)], dtype=float),
            np.array([problem.crew_cost, *[0.0] * len(limits)], dtype=float),
            np.array(most, dtype=float) * ROUNDING,
            self._marks,
            np.flatnonzero(~problem.is_new & problem.is_new.any()),
        )

    def _goal(self, start: Ints, doubt: float) -> Goal:
        problem, least_cost = self.problem, self.problem.objective == "cost"
        is_promised = (problem.operation.on_time > 0) & self.minds_sites
        needs_second = problem.operation.service.needs_second and self.minds_sites
        return Goal(
            problem.operation.rate * (doubt / self.ample_lateness),
            np.where(is_promised, self._most_p_late, np.inf),
            np.where(needs_second, 1 - problem.operation.on_time + 1e-9, np.inf),
            0.05 if least_cost else 1.0,
            (3 if least_cost else 10) / np.count_nonzero(start),
            self.thrift if least_cost else 1e-4,
            self.crew_price * (self.thrift if least_cost else 1),
            least_cost,
            np.array(self._tried, dtype=np.int64),
        )
