"""Rounds of annealing, each tested by a rehearsal, and then the verdict on the best plan."""

import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from georepair._types import Ints, Progress, silent
from georepair.errors import InfeasibleError
from georepair.model.queueing.calls import MINUTES_A_YEAR
from georepair.model.queueing.verdict import Evidence
from georepair.model.solution import Step
from georepair.solvers.crews.bound import Relaxation
from georepair.solvers.crews.guide import Guide
from georepair.solvers.crews.problem import CrewProblem
from georepair.solvers.crews.trials import SEARCH, Rehearsal, Trials
from georepair.solvers.incumbent import PROOF_TOLERANCE, Reason
from georepair.solvers.options import SolverOptions

_TOLERANCE = PROOF_TOLERANCE["cost"]
_LANES = 2
_PATIENCE = 8  # rounds without a better plan
_VERDICTS = 4
_MOVES_A_DEPOT = 30  # times the square root of the candidates
_WORTH_A_REHEARSAL = 0.03  # the share of late arrivals that a plan of the same cost must save
_CALLS_TO_COMPARE = 1e6


@dataclass(frozen=True, eq=False, kw_only=True)
class CrewSolution:
    """`crews` is by candidate. Where no plan was found, they are the nearest miss.

    `bound` is on the cost or on the late arrivals, whichever was to be least.
    """

    crews: Ints
    verdict: Evidence
    bound: float
    stopped_by: Reason
    solve_seconds: float
    history: tuple[Step, ...]


class _Tried(NamedTuple):
    crews: Ints
    cost: float
    rehearsal: Rehearsal


def solve_crews(
    problem: CrewProblem,
    options: SolverOptions,
    *,
    start: Ints,
    free_bound: float = 0.0,
    seconds_spent: float = 0.0,
    progress: Progress = silent,
) -> CrewSolution:
    """Search from the depots in `start`. No depots with a crew each cost under `free_bound`.

    Ctrl-C ends the search, and the best plan so far goes to its verdict.
    """
    search = _Search(problem, options, free_bound, seconds_spent, progress)
    search.begin(_staffed(problem, start))
    if problem.objective == "lateness":
        if not search.is_acceptable(search.best) and search.stopped_by != "interrupt":
            search.guide.minds_sites = False
            search.run(search.best.crews, least_rounds=2)
        return search.solution(search.trials.judge(search.best.rehearsal, progress=progress))
    for attempt in range(_VERDICTS):
        best = search.best
        if best.rehearsal.is_clear and not best.rehearsal.passes:
            return search.solution(best.rehearsal.played)
        verdict = search.trials.judge(best.rehearsal, attempt, progress)
        if verdict.passes or not search.is_acceptable(best) or attempt + 1 == _VERDICTS:
            break
        search.overrule(verdict)
        search.run(best.crews, least_rounds=2)
    return search.solution(verdict)


def _staffed(problem: CrewProblem, depots: Ints) -> Ints:
    """Enough crews at these depots for the work of their own sites, and some to spare."""
    crews = np.zeros(len(problem.cost), dtype=np.int64)
    crews[depots] = 1
    fleet, workload = problem.fleet_of(crews), problem.workload
    served = np.flatnonzero(fleet.own_trips >= 0)
    trips = fleet.own_trips[served]
    work = workload.rate[served] * (problem.minutes_off_the_road + 2 * fleet.times.mean[trips])
    load = np.bincount(fleet.depot[trips], work, len(depots)) * workload.crowding / MINUTES_A_YEAR
    crews[depots] = np.ceil(load + 2 * np.sqrt(load)).clip(1, problem.max_crews[depots])
    while crews.max() > 1 and problem.cost_of(crews) > problem.budget:
        crews[crews.argmax()] -= 1
    return crews


class _Search:
    def __init__(
        self,
        problem: CrewProblem,
        options: SolverOptions,
        free_bound: float,
        seconds_spent: float,
        progress: Progress,
    ) -> None:
        self.problem, self.options, self.progress = problem, options, progress
        self.trials = Trials(problem.workload, problem.service, problem.on_time, options.seed)
        self.guide = Guide(problem, problem.service.late_budget)
        self.stopped_by: Reason = "iterations"
        self._least_cost = problem.objective == "cost"
        self._bound = free_bound if self._least_cost else 0.0
        self._is_bounded = False
        self._tried: list[_Tried] = []
        self._history: list[Step] = []
        self._rounds = 0
        self._began = time.perf_counter() - seconds_spent
        self._halt = threading.Event()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    @property
    def best(self) -> _Tried:
        if not self._tried:
            raise InfeasibleError("No depots with crews were found within the limits. Widen them.")
        return min(self._tried, key=self._rank)

    def is_acceptable(self, tried: _Tried) -> bool:
        rehearsal = tried.rehearsal
        return rehearsal.passes if self._least_cost else rehearsal.covers

    def begin(self, start: Ints) -> None:
        """The first steps may have to compile their kernels, which is not time spent searching."""
        seconds = self.seconds
        self.progress("Choosing crews: looking for a first plan")
        self.guide.propose(start, math.inf, 0, np.random.default_rng(0), lambda: True)
        self._try(start)
        self._began = time.perf_counter() - seconds
        self._history = [step._replace(seconds=seconds) for step in self._history]
        self.run(start)

    def run(self, start: Ints, least_rounds: int = 0) -> None:
        """Search until the rounds stop paying, or a limit is reached."""
        try:
            stale, last_round = 0, self._rounds + least_rounds
            while self._reason_to_stop(stale) is None or self._rounds < last_round:
                before = self._standing()
                self._round(start, stale)
                stale = 0 if self._standing() < before else stale + 1
                start = self.best.crews if self._tried else start
            self.stopped_by = self._reason_to_stop(stale) or "iterations"
        except KeyboardInterrupt:
            if not self._has_plan():
                raise
            self.stopped_by = "interrupt"

    def overrule(self, verdict: Evidence) -> None:
        """Drop the best plan, which failed its verdict, and ask more of every other."""
        failed = self.best
        self.trials = replace(self.trials, caution=self.trials.caution * 1.25)
        self._tried = [
            tried._replace(rehearsal=self.trials.read(tried.rehearsal.played))
            for tried in self._tried
            if tried is not failed
        ]
        seen = self.trials.read(verdict)
        self.guide.learn(failed.crews, verdict, seen.late_budget, seen.most_p_late)
        self._history = [step for step in self._history if (step.cost or 0) > failed.cost]

    def solution(self, verdict: Evidence) -> CrewSolution:
        best = self.best
        value = best.cost if self._least_cost else verdict.expected_late
        bound = min(self._bound, value)
        return CrewSolution(
            crews=best.crews,
            verdict=verdict,
            bound=bound,
            stopped_by=self.stopped_by,
            solve_seconds=self.seconds,
            history=(*self._history, Step(self.seconds, self._rounds, bound, value)),
        )

    def _rank(self, tried: _Tried) -> tuple[bool, float, float]:
        rehearsal, guide = tried.rehearsal, self.guide
        late, unacceptable = rehearsal.played.expected_late, not self.is_acceptable(tried)
        if not self._least_cost:
            energy = math.log(late + guide.ample_lateness) + guide.crew_price * tried.crews.sum()
            return unacceptable, energy, tried.cost
        if unacceptable:
            faults = np.maximum(rehearsal.played.p_late - rehearsal.most_p_late, 0).sum()
            faults += rehearsal.played.without_backup
            return True, math.log(max(late / rehearsal.late_budget, 1)) + faults, tried.cost
        return False, tried.cost, late / rehearsal.late_budget

    def _standing(self) -> tuple[bool, float]:
        """The best plan's rank, without the gains that are too small to go on searching for."""
        if not self._tried:
            return True, math.inf
        unacceptable, value, _ = self._rank(self.best)
        return unacceptable, value if self._least_cost and not unacceptable else round(value, 2)

    def _has_plan(self) -> bool:
        return bool(self._tried) and (not self._least_cost or self.is_acceptable(self.best))

    def _reason_to_stop(self, stale: int) -> Reason | None:
        options, has_plan = self.options, self._has_plan()
        if self.stopped_by == "interrupt":
            return "interrupt"
        if has_plan and self._least_cost:
            if self._bound >= self.best.cost * (1 - _TOLERANCE):
                return "proof"
            if self.best.cost <= self._bound * (1 + options.gap):
                return "gap"
        if has_plan and self.seconds >= options.time_limit:
            return "time_limit"
        is_spent = has_plan and self._rounds >= (options.max_iterations or math.inf)
        return "iterations" if is_spent or stale >= _PATIENCE / (1 if has_plan else 2) else None

    def _round(self, start: Ints, stale: int) -> None:
        self._rounds += 1
        has_plan = self._has_plan()
        self.progress(self._progress_line())
        self.guide.thrift = 1.0 if has_plan else 0.1**stale
        size = _MOVES_A_DEPOT * np.count_nonzero(start) * math.sqrt(len(start))
        moves = int(max(size, 300) * min(1 + stale, 4))

        def should_stop() -> bool:
            return self._halt.is_set() or self.seconds >= self.options.time_limit * (2 - has_plan)

        def lane(number: int) -> Ints | None:
            most_cost = math.inf
            if has_plan and self._least_cost:
                # Now and then a plan of the same cost, as a better place to start from.
                cheaper = not (number and stale % 4 == 1)
                most_cost = self.best.cost * (1 - 10 * _TOLERANCE * cheaper)
            random = np.random.default_rng([self.options.seed, SEARCH, self._rounds, number])
            return self.guide.propose(start, most_cost, moves, random, should_stop)

        with ThreadPoolExecutor(self.options.threads or _LANES) as pool:
            try:
                proposals = list(pool.map(lane, range(_LANES)))
            except KeyboardInterrupt:
                self._halt.set()
                raise
        for crews in sorted((p for p in proposals if p is not None), key=self.problem.cost_of):
            self._try(crews)

    def _try(self, crews: Ints) -> None:
        problem, cost = self.problem, self.problem.cost_of(crews)
        if not (self.guide.is_new(crews) and problem.permits(crews)):
            return
        if self._least_cost and self._has_plan() and cost >= self.best.cost:
            gain = 1 - self.guide.lateness(crews) / (self.guide.lateness(self.best.crews) or 1)
            if cost > self.best.cost or gain < _WORTH_A_REHEARSAL:
                return
        fleet = problem.fleet_of(crews)
        if self._least_cost:
            rehearsal = self.trials.rehearse(fleet)
        else:
            rehearsal = self.trials.rehearse(fleet, calls=_CALLS_TO_COMPARE)
        self.guide.learn(crews, rehearsal.played, rehearsal.late_budget, rehearsal.most_p_late)
        tried = _Tried(crews, cost, rehearsal)
        self._tried.append(tried)
        if self._has_plan() and tried is self.best:
            self._raise_bound(crews)
            value = cost if self._least_cost else rehearsal.played.expected_late
            self._history.append(Step(self.seconds, self._rounds, min(self._bound, value), value))

    def _raise_bound(self, crews: Ints) -> None:
        """Once, when the first plan shows how many depots are worth a thought."""
        if self._is_bounded or (self._least_cost and self._bound >= self.problem.cost_of(crews)):
            return
        self.progress("Bounding the best possible plan")
        relaxation = Relaxation(self.problem, self.trials, int(np.count_nonzero(crews)))
        if self._least_cost:
            self._bound = relaxation.least_cost(self._bound, self.problem.cost_of(crews))
        else:
            self._bound = relaxation.least_lateness()
        self._is_bounded = True

    def _progress_line(self) -> str:
        doing = f"Choosing crews, {self.seconds:.0f} s"
        if not self._has_plan():
            return f"{doing}: looking for a first plan"
        crews, cost = self.best.crews, self.best.cost
        return f"{doing}: {crews.sum():,} at {np.count_nonzero(crews):,} depots cost {cost:,.6g}"
