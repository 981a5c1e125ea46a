"""The best plan and bound of a run so far. Every plan enters through the exact check."""

import math
import threading
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from georepair._types import Bools, Ints
from georepair.model.check import check
from georepair.model.problem import Problem
from georepair.model.solution import Step
from georepair.solvers.costs import NOTHING, value_step
from georepair.solvers.options import SolverOptions
from georepair.solvers.stopwatch import Stopwatch

PROOF_TOLERANCE = {"cost": 1e-9, "lateness": 1e-6}
"""A bound within this share of a plan's value proves it."""

TIDYING_SHARE, MOST_TIDYING_SECONDS = 0.02, 1.0
"""The part of the time limit that is kept back to tidy the plan."""

Reason = Literal["proof", "gap", "iterations", "time_limit", "interrupt"]


class CheckedPlan(NamedTuple):
    """Open candidates and each site's pair. `value` is the cost or the lateness, as is sought."""

    is_open: Bools
    pairs: Ints
    cost: float
    lateness: float
    value: float

    def beats(self, other: "CheckedPlan | None") -> bool:
        """Whether it is better, or as good and either cheaper or less late."""
        return other is None or self._rank < other._rank

    @property
    def _rank(self) -> tuple[float, float, float]:
        return self.value, self.cost, self.lateness


def checked_plan(problem: Problem, is_open: Bools, pairs: Ints | None = None) -> CheckedPlan | None:
    """The plan, or None if it breaks a rule. Without `pairs`, sites take their best depot."""
    pairs = problem.best_pairs(is_open) if pairs is None else pairs
    verdict = check(problem, is_open, pairs)
    if not (verdict.meets_service and verdict.within_limits):
        return None
    value = verdict.cost if problem.objective == "cost" else verdict.expected_late
    return CheckedPlan(is_open.copy(), pairs, verdict.cost, verdict.expected_late, value)


class Incumbent:
    """Shared by the threads of one run. The plan only gets better and the bound only rises.

    `reserve` is a plan from work that keeps no step with the rest. It counts only if the run is
    cut short, so that runs which end of themselves repeat.
    """

    def __init__(self, problem: Problem, *, time_limit: float, gap: float, step: float) -> None:
        self.problem = problem
        self.step = step
        self.tolerance = PROOF_TOLERANCE[problem.objective]
        self.plan: CheckedPlan | None = None
        self.reserve: CheckedPlan | None = None
        self.bound = 0.0
        self.iteration = 0
        self.history: list[Step] = []
        self._halts: list[Reason] = []
        self._gap = gap
        self._time_limit = time_limit
        self._relay: Callable[[Incumbent], None] = lambda _: None
        self._is_needless: Callable[[], bool] = lambda: False
        self.stopwatch = Stopwatch()
        self._lock = threading.Lock()

    @property
    def seconds(self) -> float:
        return self.stopwatch.seconds

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._time_limit - self.seconds)

    @property
    def seconds_to_search(self) -> float:
        """What is left, less a moment for tidying the plan."""
        return self.seconds_left - min(TIDYING_SHARE * self._time_limit, MOST_TIDYING_SECONDS)

    @property
    def halted_by(self) -> Reason | None:
        return self._halts[0] if self._halts else None

    @property
    def value(self) -> float:
        return math.inf if self.plan is None else self.plan.value

    @property
    def is_open(self) -> Bools:
        """The depots of the best plan. Until there is one, every candidate."""
        return (
            np.ones(self.problem.n_candidates, dtype=bool)
            if self.plan is None
            else self.plan.is_open
        )

    @property
    def cutoff(self) -> float:
        """A plan that is better than the best one is worth no more than this."""
        return self.cutoff_under(self.value)

    def cutoff_under(self, value: float) -> float:
        slack = self._slack(value)
        return min(value - slack, value + slack - self.step)

    def _slack(self, value: float) -> float:
        """What counts as no difference: never so much as a step, however large the value."""
        if math.isinf(value):
            return 0.0
        return min(value * self.tolerance, self.step / 4 or math.inf)

    @property
    def is_proven(self) -> bool:
        """The bound has met the value. If both are infinite, no plan exists."""
        return self.proves(self.bound, self.value)

    def proves(self, bound: float, value: float) -> bool:
        return bound + NOTHING >= value - self._slack(value)

    @property
    def is_within_gap(self) -> bool:
        return self.plan is not None and self.value <= self.bound * (1 + self._gap)

    def is_halted(self) -> bool:
        """Whether all work must end now."""
        return self.halted_by is not None or self.seconds_left == 0

    def is_out_of_time(self) -> bool:
        """Whether the search must end, to leave a moment for tidying its plan."""
        return self.is_halted() or self.seconds_to_search < 0

    def is_done(self) -> bool:
        """Whether the search for a better plan or a higher bound is over."""
        return self.is_out_of_time() or self.is_proven or self.is_within_gap or self._is_needless()

    def halt(self, reason: Reason) -> None:
        self._halts.append(reason)

    def beside(
        self,
        problem: Problem,
        relay: Callable[["Incumbent"], None] = lambda _: None,
        is_needless: Callable[[], bool] = lambda: False,
    ) -> "Incumbent":
        """An empty one for another problem, which runs on this one's clock and ends with it.

        `relay` hears of its every plan and bound.
        """
        other = Incumbent(problem, time_limit=self._time_limit, gap=0.0, step=value_step(problem))
        other.stopwatch, other._halts, other._relay = self.stopwatch, self._halts, relay
        other._is_needless = lambda: self.is_done() or is_needless()
        return other

    def helped_by(self, problem: Problem, bound_here: Callable[[float], float]) -> "Incumbent":
        """One `beside` this that starts from its plan, and passes back plans and bounds."""

        def relay(news: Incumbent) -> None:
            if news.plan is not None:
                self.offer(news.plan.is_open, news.plan.pairs)
            self.raise_bound(bound_here(news.bound))

        helper = self.beside(problem, relay)
        if self.plan is not None:
            helper.offer(self.plan.is_open, self.plan.pairs)
        return helper

    def offer(self, is_open: Bools, pairs: Ints | None = None) -> None:
        """Keep the plan if it is feasible and beats the best one."""
        self.keep(checked_plan(self.problem, is_open, pairs))

    def keep(self, plan: CheckedPlan | None) -> None:
        with self._lock:
            if plan is not None and plan.beats(self.plan):
                self.plan = plan
                self._note()
        self._relay(self)

    def raise_bound(self, bound: float) -> None:
        """Take a bound on the value of any plan better than the best one."""
        if self.step > 0 and math.isfinite(bound):
            bound -= self._slack(abs(bound))
            bound = max(math.ceil(bound / self.step) * self.step, bound)
        with self._lock:
            if min(bound, self.value) > self.bound:
                self.bound = min(bound, self.value)
                self._note()
        self._relay(self)

    def _note(self) -> None:
        value = None if self.plan is None else self.plan.value
        self.history.append(Step(self.seconds, self.iteration, min(self.bound, self.value), value))


Solver = Callable[[Incumbent, SolverOptions, Ints | None], None]
"""Improves an incumbent, perhaps from the depots of a similar plan."""
