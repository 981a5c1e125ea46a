"""Rounds of annealing, each tested by a pilot run."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from georepair._types import Ints, Progress
from georepair.model.judge import Assessment
from georepair.model.lateness import COMPARISON, Effort
from georepair.model.problem import Limit
from georepair.model.queueing.simulation import SEARCH
from georepair.model.solution import Step
from georepair.solvers.crews.bound import CrewRelaxation
from georepair.solvers.crews.guide import Guide
from georepair.solvers.crews.problem import CrewProblem
from georepair.solvers.incumbent import PROOF_TOLERANCE, Reason
from georepair.solvers.options import SolverOptions

_TOLERANCE = PROOF_TOLERANCE["cost"]
_LANES = 2
_PATIENCE = 8  # rounds without a better plan
_MOVES_A_DEPOT = 30  # times the square root of the candidates
# By the approximation, the share of late arrivals that a plan of the same cost must save to be
# simulated, and that a rival for the fewest may add.
_WORTH_A_PILOT = 0.03
# What a first plan gets even past the time limit, since there is nothing else to hand back.
_ROUNDS_FOR_A_PLAN, _SECONDS_FOR_A_PLAN = 4, 2.0
_LEAST_GAIN = 0.005  # of the late arrivals
_TO_SPARE_MOVES = 0.2  # of the time limit


class Tried(NamedTuple):
    crews: Ints
    cost: float
    pilot: Assessment
    has_failed: bool = False


class CrewSearch:
    def __init__(
        self, problem: CrewProblem, options: SolverOptions, free_bound: float, progress: Progress
    ) -> None:
        self.problem, self._options, self._progress = problem, options, progress
        self._effort = Effort("pilot") if problem.objective == "cost" else COMPARISON
        self.guide = Guide(problem)
        self._least_cost = problem.objective == "cost"
        self.bound, self._is_bounded = free_bound * self._least_cost, False
        self.stopped_by: Reason = "iterations"
        self.history: list[Step] = []
        self.rounds, self.searched_seconds = 0, 0.0
        self._tried: list[Tried] = []
        self._began, self._halt = time.perf_counter(), threading.Event()
        self._time_limit = options.time_limit * (1 - _TO_SPARE_MOVES * self._spares_moves)

    @property
    def best(self) -> Tried:
        return min(self._tried, key=self._rank)

    @property
    def has_plan(self) -> bool:
        return not self._least_cost or self.is_acceptable(self.best)

    def is_acceptable(self, tried: Tried) -> bool:
        if self._least_cost:
            return tried.pilot.meets_service and not tried.has_failed
        return tried.pilot.is_sound and tried.pilot.survives_loss

    def begin(self, start: Ints, seconds_spent: float, warm: Ints | None) -> None:
        """The first steps may have to compile their kernels, which is not time spent searching."""
        self._progress("Choosing crews: looking for a first plan")
        self.guide.propose(start, math.inf, 0, np.random.default_rng(0), lambda: 1.0)
        self._try(start)
        if warm is not None:
            self.consider(warm)
        self._began = time.perf_counter() - seconds_spent
        self.history = [step._replace(seconds=seconds_spent) for step in self.history]
        self.run()

    def run(self, least_rounds: int = 0) -> None:
        """Search until the rounds stop paying, or a limit is reached."""
        stale, last_round = 0, self.rounds + least_rounds
        try:
            while (reason := self._reason_to_stop(stale)) is None or self.rounds < last_round:
                before = self.best
                self._round(stale)
                stale = 0 if self._has_gained_on(before) else stale + 1
            self.stopped_by = reason
        except KeyboardInterrupt:
            if not self.has_plan:
                raise
            self.stopped_by = "interrupt"
        self.searched_seconds = self._seconds

    def spare_moves(self) -> None:
        """Look for a plan as cheap with fewer new depots, by bisection on their number."""
        if not (self._spares_moves and self.has_plan) or self.stopped_by == "interrupt":
            return
        too_few, self._time_limit = -1, self._options.time_limit
        while too_few + 1 < (moves := self._moves(self.best.crews)):
            if self._seconds >= self._time_limit:
                break
            fewer = (too_few + moves) // 2
            self._round(2, Limit(self.problem.is_new.astype(float), fewer))
            too_few = fewer if self._moves(self.best.crews) > fewer else too_few
        self.searched_seconds = self._seconds

    def overrule(self, verdict: Assessment) -> None:
        """Mark the best plan as failed, ask more of every other, and search on."""
        failed = self.best
        self._effort = self._effort._replace(caution=self._effort.caution * 1.25)

        def reread(seen: Assessment) -> Assessment:
            return seen.judge.assess(seen.deployment, self._effort, seen)

        self._tried = [
            own._replace(pilot=reread(own.pilot)) for own in self._tried if own is not failed
        ]
        self._tried.append(failed._replace(pilot=reread(verdict), has_failed=True))
        self.guide.learn(failed.crews, self._tried[-1].pilot)
        self.history = [step for step in self.history if (step.cost or 0) > failed.cost]
        self.run(least_rounds=2)

    def consider(self, crews: Ints) -> None:
        """Simulate a plan, unless it is known, breaks a limit, or could hardly be the best."""
        if not (self.guide.is_new(crews) and self.problem.permits(crews)):
            return
        best, cost, guess = self.best, self.problem.cost_of(crews), self.guide.lateness
        if self.is_acceptable(best) and not self._least_cost:
            loss = self._energy(guess(crews), crews) - self._energy(guess(best.crews), best.crews)
            if loss > _WORTH_A_PILOT:
                return
        elif self.is_acceptable(best):
            own, rival = (cost, self._moves(crews)), (best.cost, self._moves(best.crews))
            gains = guess(crews) < (1 - _WORTH_A_PILOT) * guess(best.crews)
            if own > rival or (own == rival and not gains):
                return
        self._try(crews)

    @property
    def _seconds(self) -> float:
        return time.perf_counter() - self._began

    @property
    def _spares_moves(self) -> bool:
        return self._least_cost and bool(self.problem.is_new.any())

    def _moves(self, crews: Ints) -> int:
        return int(np.count_nonzero(crews[self.problem.is_new]))

    def _energy(self, late: float, crews: Ints) -> float:
        return math.log(late + self.guide.ample_lateness) + self.guide.crew_price * crews.sum()

    def _rank(self, tried: Tried) -> tuple[bool, float, float, float]:
        pilot, unacceptable = tried.pilot, not self.is_acceptable(tried)
        if not self._least_cost:
            return unacceptable, self._energy(pilot.expected_late, tried.crews), tried.cost, 0
        strain = max(
            own.expected_late / (own.lateness.budget or 1e-300) for own in (pilot, *pilot.losses)
        )
        if unacceptable:
            highest = pilot.lateness.p_late + pilot.lateness.margin
            faults = np.maximum(highest - (1 - self.problem.operation.on_time), 0).sum()
            faults += len(pilot.without_backup) + tried.has_failed
            return True, math.log(max(strain, 1)) + faults, tried.cost, 0
        return False, tried.cost, self._moves(tried.crews), strain

    def _has_gained_on(self, before: Tried) -> bool:
        """Whether the best plan is better by enough to go on searching."""
        was, now = self._rank(before), self._rank(self.best)
        least = 0.0 if self._least_cost and self.has_plan else _LEAST_GAIN
        return now[0] < was[0] or now[1] < was[1] - least

    def _reason_to_stop(self, stale: int) -> Reason | None:
        options, has_plan = self._options, self.has_plan
        if self.stopped_by == "interrupt":
            return "interrupt"
        if has_plan and self._least_cost:
            if self.bound >= self.best.cost * (1 - _TOLERANCE):
                return "proof"
            if self.best.cost <= self.bound * (1 + options.gap):
                return "gap"
        if self._seconds >= self._time_limit and (has_plan or self.rounds >= _ROUNDS_FOR_A_PLAN):
            return "time_limit"
        patience = _PATIENCE if has_plan and self._least_cost else _PATIENCE / 2
        is_spent = has_plan and self.rounds >= (options.max_iterations or math.inf)
        return "iterations" if is_spent or stale >= patience else None

    def _round(self, stale: int, *limits: Limit) -> None:
        self.rounds += 1
        best, has_plan, hurry = self.best, self.has_plan, self._hurry()
        self._progress(self._progress_line())
        self.guide.thrift = 1.0 if has_plan else 0.1**stale
        size = _MOVES_A_DEPOT * np.count_nonzero(best.crews) * math.sqrt(len(best.crews))
        moves = int(max(size, 300) * min(1 + stale, 4))

        def lane(number: int) -> Ints | None:
            most_cost = math.inf
            if has_plan and self._least_cost:
                # Now and then a plan of the same cost, as a better place to start from.
                cheaper = not (limits or (number and stale % 4 == 1))
                most_cost = best.cost * (1 - 10 * _TOLERANCE * cheaper)
            # The second lane doubts the approximation more with each failure, in case it flatters.
            doubt = 2.0 ** (stale * number * (has_plan and self._least_cost) / 2)
            random = np.random.default_rng([self._options.seed, SEARCH, self.rounds, number])
            return self.guide.propose(best.crews, most_cost, moves, random, hurry, limits, doubt)

        with ThreadPoolExecutor(self._options.threads or _LANES) as pool:
            try:
                proposals = list(pool.map(lane, range(_LANES)))
            except KeyboardInterrupt:
                self._halt.set()
                raise
        for crews in sorted((p for p in proposals if p is not None), key=self.problem.cost_of):
            self.consider(crews)

    def _hurry(self) -> Callable[[], float]:
        """A clock for one round, from 0 to 1, that leaves time to learn from it."""
        began = self._seconds
        allotted = max((self._time_limit - began) / 2, self._time_limit / 10)
        allotted = allotted if self.has_plan else max(allotted, _SECONDS_FOR_A_PLAN)
        return lambda: 1.0 if self._halt.is_set() else (self._seconds - began) / allotted

    def pilot(self, crews: Ints) -> Assessment:
        deployment = self.problem.deployment(crews)
        return self.problem.judge_of(deployment).assess(deployment, self._effort)

    def _try(self, crews: Ints) -> None:
        pilot = self.pilot(crews)
        self.guide.learn(crews, pilot)
        self._tried.append(tried := Tried(crews, pilot.cost, pilot))
        if self.has_plan and tried is self.best:
            self._raise_bound(tried)
            value = pilot.cost if self._least_cost else pilot.expected_late
            self.history.append(Step(self._seconds, self.rounds, min(self.bound, value), value))

    def _raise_bound(self, first: Tried) -> None:
        """Once, when the first plan shows how many depots are worth a thought."""
        if self._is_bounded or (self._least_cost and self.bound >= first.cost):
            return
        if not CrewRelaxation.supports(self.problem):
            return
        self._progress("Bounding the best possible plan")
        depots = int(np.count_nonzero(first.crews))
        relaxation = CrewRelaxation(self.problem, self._options.seed, depots)
        if self._least_cost:
            self.bound = relaxation.least_cost(self.bound, first.cost)
        else:
            self.bound = relaxation.least_lateness()
        self._is_bounded = True

    def _progress_line(self) -> str:
        doing = f"Choosing crews, {self._seconds:.0f} s"
        if not self.has_plan:
            return f"{doing}: looking for a first plan"
        crews, cost = self.best.crews, self.best.cost
        return f"{doing}: {crews.sum():,} at {np.count_nonzero(crews):,} depots cost {cost:,.6g}"
