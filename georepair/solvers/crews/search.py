"""Find a roster that passes a pilot run, and then better ones, in rounds of annealing."""

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from georepair._types import Ints, Progress
from georepair.model.judge import Assessment
from georepair.model.problem import Limit
from georepair.model.queueing.simulation import SEARCH
from georepair.model.solution import Step
from georepair.solvers.crews import rosters
from georepair.solvers.crews.bound import least_cost, least_lateness
from georepair.solvers.crews.guide import Attempt, Guide
from georepair.solvers.crews.polishing import promising_edits
from georepair.solvers.crews.problem import CrewProblem, depots_of
from georepair.solvers.crews.trials import Trial, Trials, rounded
from georepair.solvers.incumbent import PROOF_TOLERANCE, Reason
from georepair.solvers.options import SolverOptions
from georepair.solvers.stopwatch import Stopwatch

_TOLERANCE = PROOF_TOLERANCE["cost"]
_LANES = 2
# Rounds without a gain: before the search ends, and before the best roster is polished.
_PATIENCE, _ROUNDS_TO_POLISH = 8, 2
# A gain in late arrivals or faults, and one in a cost that counts fines, as shares.
_LEAST_GAIN, _LEAST_SAVING = 0.005, 0.001

# A round's moves: for each depot, times the root of the candidates; and at the least.
_MOVES_A_DEPOT, _LEAST_MOVES = 30, 300
# Rounds without a gain grow up to so many times as long.
_LONGEST_ROUND = 4
# A round may take this share of the time left, or this share of the limit if that is more.
_SHARE_OF_TIME_LEFT, _SHARE_OF_THE_LIMIT = 0.5, 0.1
# What the lanes look for, round after round. A roster as cheap can be a better place to start. The
# approximation flatters many small depots, so one lane often holds their number down.
_AIMS = (
    ("cheaper", "fewer depots"),
    ("cheaper", "no more depots"),
    ("fewer depots", "cheaper"),
    ("cheaper", "as cheap"),
)
_MORE_DEPOTS = {"no more depots": 0, "fewer depots": -1}
# How each lane's doubt of the approximation grows with each round without a gain.
_DOUBT_GROWTH = (1.0, 2**0.5)
# Before there is a plan: each lane's doubt, and the factors on doubt, load and thrift at each miss.
_FIRST_DOUBT = (1.1, 2.0)
_FIRST_DOUBT_GROWTH, _FIRST_SURGE, _FIRST_THRIFT = 2.0, 1.15, 0.2
# What a first plan gets even past the time limit, since there is nothing else to hand back.
_ROUNDS_FOR_A_PLAN, _SECONDS_FOR_A_PLAN = 4, 2.0
_HIRES_AFTER_A_FAILURE = 4

# By the approximation, the share of late arrivals that a roster of the same cost must save to be
# simulated, and that a rival for the fewest may add. Then the share of a cost with fines.
_WORTH_A_PILOT, _DEARER_BUT_WORTH_A_PILOT = 0.03, 0.01
# Shares of the time limit.
_TO_SPARE_NEW_DEPOTS, _FOR_THE_BOUND, _MOST_FOR_THE_VERDICT = 0.2, 0.2, 1 / 3
# Cities with slow verdicts also need the most time to search.
_MOST_SECONDS_FOR_THE_VERDICT = 8.0


class CrewSearch:
    """`stopwatch` stands still while kernels compile. `seconds_spent` came before it."""

    def __init__(
        self,
        problem: CrewProblem,
        options: SolverOptions,
        free_bound: float,
        seconds_spent: float,
        progress: Progress,
    ) -> None:
        self.problem, self._options, self._progress = problem, options, progress
        self.stopwatch, self._seconds_spent = Stopwatch(), seconds_spent
        self.guide = Guide(problem)
        self.trials = Trials(self.guide, self.stopwatch)
        self._least_cost = problem.objective == "cost"
        self.bound, self._is_bounded = free_bound if self._least_cost else 0.0, False
        self.stopped_by: Reason = "iterations"
        self.history: list[Step] = []
        self.rounds, self.searched_seconds = 0, 0.0
        self._halt = threading.Event()
        self._spares_new_depots = (
            self._least_cost and not problem.counts_fines and bool(problem.is_new.any())
        )
        self._held_back = _TO_SPARE_NEW_DEPOTS if self._spares_new_depots else 0.0
        self._polished: Trial | None = None

    def begin(self, depots: Ints, warm: Ints | None) -> None:
        self._progress("Choosing crews: looking for a first plan")
        self.add(rosters.staffed(self.problem, depots))
        if warm is not None:
            self.consider(warm)
        self.run()

    def run(self, least_rounds: int = 0) -> None:
        """Search until the rounds stop paying, or a limit is reached."""
        trials, stale, misses, last_round = self.trials, 0, 0, self.rounds + least_rounds
        try:
            while (reason := self._reason_to_stop(stale)) is None or self.rounds < last_round:
                before = trials.best
                self._progress(self._progress_line())
                if not trials.has_plan:
                    self._seek_a_plan(misses)
                    misses += 1
                elif stale >= _ROUNDS_TO_POLISH and before is not self._polished:
                    self._polish()
                else:
                    self._improve(stale)
                stale = 0 if self._has_gained_on(before) else stale + 1
            self.stopped_by = reason
        except KeyboardInterrupt:
            if not trials.has_plan:
                raise
            self.stopped_by = "interrupt"
        self.searched_seconds = self._seconds

    def spare_new_depots(self) -> None:
        """Look for a plan as cheap with fewer new depots, by bisection on their number."""
        trials = self.trials
        if not (self._spares_new_depots and trials.has_plan) or self.stopped_by == "interrupt":
            return
        too_few, self._held_back = -1, 0.0
        while too_few + 1 < (new := trials.new_depots(trials.best.crews)) and self._seconds_left:
            fewer = (too_few + new) // 2
            self._improve(_ROUNDS_TO_POLISH, Limit(self.problem.is_new.astype(float), fewer))
            too_few = fewer if trials.new_depots(trials.best.crews) > fewer else too_few
        self.searched_seconds = self._seconds

    def overrule(self, verdict: Assessment, caution: float) -> None:
        """Mark the best plan as failed, ask more of every other, and search on."""
        failed = self.trials.best
        self.trials.overrule(verdict, caution)
        self.history = [step for step in self.history if (step.cost or 0) > failed.cost]
        # The next best may be far dearer than the failed plan with a crew or two more.
        crews = failed.crews
        for _ in range(_HIRES_AFTER_A_FAILURE):
            hires = filter(self.problem.permits, rosters.hires(crews))
            self.consider(crews := min(hires, key=self.guide.burden, default=crews))
        self.run(least_rounds=2)

    def consider(self, crews: Ints) -> None:
        """Simulate a roster, unless it is known, breaks a limit, or could hardly be the best."""
        is_open_to_trial = self.guide.is_new(crews) and self.problem.permits(crews)
        best = self.trials.best
        if is_open_to_trial and (not self.trials.is_acceptable(best) or self._rivals(crews, best)):
            self.add(crews)

    def add(self, crews: Ints, pilot: Assessment | None = None) -> None:
        trial = self.trials.add(crews, pilot)
        if self.trials.has_plan and trial is self.trials.best:
            self._raise_bound(trial)
            value = trial.cost if self._least_cost else trial.pilot.expected_late
            self.history.append(Step(self._seconds, self.rounds, min(self.bound, value), value))

    @property
    def _seconds(self) -> float:
        return self._seconds_spent + self.stopwatch.seconds

    @property
    def _seconds_left(self) -> float:
        limit = self._options.time_limit
        most = min(_MOST_FOR_THE_VERDICT * limit, _MOST_SECONDS_FOR_THE_VERDICT)
        for_verdict = min(self.trials.seconds_for_a_verdict, most)
        return max((limit - for_verdict) * (1 - self._held_back) - self._seconds, 0.0)

    def _rivals(self, crews: Ints, best: Trial) -> bool:
        problem, trials = self.problem, self.trials
        burden, best_burden = map(self.guide.burden, (crews, best.crews))
        if not self._least_cost:
            loss = trials.energy(burden, crews) - trials.energy(best_burden, best.crews)
            return loss <= _WORTH_A_PILOT
        if problem.counts_fines:
            return burden <= (1 + _DEARER_BUT_WORTH_A_PILOT) * best_burden
        cost, best_cost = (rounded(problem.cost_of(own)) for own in (crews, best.crews))
        own, rival = (cost, trials.new_depots(crews)), (best_cost, trials.new_depots(best.crews))
        relieves = burden < (1 - _WORTH_A_PILOT) * best_burden
        return own < rival or (own == rival and (relieves or bool(best.pilot.losses)))

    def _has_gained_on(self, before: Trial) -> bool:
        """Whether the best roster is better by enough to go on searching."""
        was, now = self.trials.rank(before), self.trials.rank(self.trials.best)
        least = _LEAST_GAIN
        if self._least_cost and self.trials.has_plan:
            least = _LEAST_SAVING * now[1] if self.problem.counts_fines else 0.0
        return now[0] < was[0] or now[1] < was[1] - least

    def _reason_to_stop(self, stale: int) -> Reason | None:
        options, has_plan, cost = self._options, self.trials.has_plan, self.trials.best.cost
        if self.stopped_by == "interrupt":
            return "interrupt"
        if has_plan and self._least_cost:
            if self.bound >= cost * (1 - _TOLERANCE):
                return "proof"
            if cost <= self.bound * (1 + options.gap):
                return "gap"
        if not self._seconds_left and (has_plan or self.rounds >= _ROUNDS_FOR_A_PLAN):
            return "time_limit"
        patience = _PATIENCE if has_plan and self._least_cost else _PATIENCE / 2
        is_spent = has_plan and self.rounds >= (options.max_iterations or math.inf)
        return "iterations" if is_spent or stale > patience else None

    def _seek_a_plan(self, misses: int) -> None:
        """Aim further inside the promise with each miss, and then hire without regard to cost."""
        trials, moves = self.trials, self._moves(misses)
        growth, thrift = _FIRST_DOUBT_GROWTH**misses, _FIRST_THRIFT**misses
        surge, doubts = _FIRST_SURGE**misses, [own * growth for own in _FIRST_DOUBT]
        self._round([Attempt(moves, doubt=own, surge=surge, thrift=thrift) for own in doubts])
        for crews in rosters.reinforcements(self.problem, trials.best.crews):
            if not trials.has_plan:
                self.consider(crews)
        if misses and not trials.has_plan and trials.best is not self._polished:
            self._polish()

    def _improve(self, stale: int, *limits: Limit) -> None:
        """With `limits`, a roster of the same cost will do."""
        best, moves = self.trials.best, self._moves(stale)
        attempts = []
        for aim, growth in zip(_AIMS[self.rounds % len(_AIMS)], _DOUBT_GROWTH, strict=True):
            may_cost_as_much = bool(limits) or aim == "as cheap"
            most_cost = best.cost if may_cost_as_much else best.cost * (1 - 10 * _TOLERANCE)
            own = limits
            if aim in _MORE_DEPOTS and not limits:
                depots = max(len(depots_of(best.crews)) + _MORE_DEPOTS[aim], 1)
                own = (Limit(np.ones(len(best.crews)), depots),)
            if self._least_cost:
                attempts.append(Attempt(moves, most_cost, own, growth**stale))
            else:
                attempts.append(Attempt(moves, limits=own))
        self._round(attempts)

    def _polish(self) -> None:
        self._polished = self.trials.best
        for crews in promising_edits(self.guide, self.trials):
            if self.trials.best is self._polished:
                self.add(crews)

    def _moves(self, stale: int) -> int:
        crews = self.trials.best.crews
        size = _MOVES_A_DEPOT * len(depots_of(crews)) * math.sqrt(crews.size)
        return int(max(size, _LEAST_MOVES) * min(1 + stale, _LONGEST_ROUND))

    def _round(self, attempts: Sequence[Attempt]) -> None:
        self.rounds += 1
        start, hurry = self.trials.best.crews, self._hurry()

        def lane(number: int) -> Ints | None:
            random = np.random.default_rng([self._options.seed, SEARCH, self.rounds, number])
            return self.guide.propose(start, attempts[number], random, hurry)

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
        began, least = self._seconds, _SHARE_OF_THE_LIMIT * self._options.time_limit
        allotted = max(_SHARE_OF_TIME_LEFT * self._seconds_left, least)
        allotted = allotted if self.trials.has_plan else max(allotted, _SECONDS_FOR_A_PLAN)
        return lambda: 1.0 if self._halt.is_set() else (self._seconds - began) / allotted

    def _raise_bound(self, first: Trial) -> None:
        """Once, when the first plan shows how many depots are worth a thought."""
        if self._is_bounded or (self._least_cost and self.bound >= first.cost):
            return
        self._progress("Bounding the best possible plan")
        seconds = _FOR_THE_BOUND * self._options.time_limit
        if self._least_cost:
            self.bound = least_cost(self.problem, first.pilot, self.bound, seconds)
        else:
            self.bound = least_lateness(self.problem, first.pilot, seconds)
        self._is_bounded = True

    def _progress_line(self) -> str:
        doing = f"Choosing crews, {self._seconds:.0f} s"
        if not self.trials.has_plan:
            return f"{doing}: looking for a first plan"
        crews, cost = self.trials.best.crews, self.trials.best.cost
        return f"{doing}: {crews.sum():,} at {len(depots_of(crews)):,} depots cost {cost:,.6g}"
