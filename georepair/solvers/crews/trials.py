"""The rosters that a search has brought before the judge, and which of them is best."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from georepair._types import Ints
from georepair.model.judge import Assessment
from georepair.model.lateness import COMPARISON, Effort
from georepair.model.queueing.estimators import most_years
from georepair.solvers.crews.calibration import strain
from georepair.solvers.crews.guide import Guide
from georepair.solvers.stopwatch import Stopwatch

Rank = tuple[bool, float, float, float]
"""Lower is better. It begins with whether the roster is unacceptable."""

# Sums of costs that differ only by rounding are equal.
_DIGITS = 12
_AS_NEAR = 0.02


class Trial(NamedTuple):
    """Fines in the `cost` are measured on the same calls for every roster that is acceptable."""

    crews: Ints
    cost: float
    pilot: Assessment
    has_failed: bool = False


class Trials:
    def __init__(self, guide: Guide, stopwatch: Stopwatch) -> None:
        self._guide, self._problem, self._stopwatch = guide, guide.problem, stopwatch
        self._least_cost = self._problem.objective == "cost"
        self._effort = Effort("pilot") if self._least_cost else COMPARISON
        self.all: list[Trial] = []
        self.calls_a_second = 1.0

    @property
    def best(self) -> Trial:
        return min(self.all, key=self.rank)

    @property
    def nearest_miss(self) -> Trial:
        """The cheapest of those that fall short by about as little as the best."""
        most = self.rank(self.best)[1] + _AS_NEAR
        return min((own for own in self.all if self.rank(own)[1] <= most), key=lambda own: own.cost)

    @property
    def has_plan(self) -> bool:
        return not self._least_cost or self.is_acceptable(self.best)

    @property
    def seconds_for_a_verdict(self) -> float:
        """On the best roster, if it is as long as a verdict can be."""
        pilot = self.best.pilot
        played = pilot.lateness.played
        assert played is not None
        calls = _calls_played(pilot) * most_years(played.workload) / played.tally.years
        # Of the losses, about one is close enough to need as long.
        return calls * (1 + bool(pilot.losses)) / self.calls_a_second

    def pilot(self, crews: Ints) -> Assessment:
        deployment = self._problem.deployment(crews)
        judge, began = self._problem.judge_of(deployment), self._stopwatch.seconds
        pilot = judge.assess(deployment, self._effort)
        calls = sum(map(_calls_played, (pilot, *pilot.losses)))
        speed = calls / max(self._stopwatch.seconds - began, 1e-6)
        self.calls_a_second = max(self.calls_a_second, speed)
        return pilot

    def add(self, crews: Ints, pilot: Assessment | None = None) -> Trial:
        """Give the roster a pilot run, unless it has had one, and learn from that."""
        measured = pilot = pilot or self.pilot(crews)
        if self._problem.counts_fines and pilot.meets_service:
            measured = pilot.judge.assess_intact(pilot.deployment, COMPARISON)
        self._guide.rule_out(crews)
        self._guide.learn(pilot if pilot.losses else max(pilot, measured, key=_calls_played))
        self.all.append(Trial(crews, measured.cost, pilot))
        return self.all[-1]

    def overrule(self, verdict: Assessment, caution: float) -> None:
        """Mark the best roster as failed, and ask every other for that much `caution`."""
        failed, self._effort = self.best, self._effort._replace(caution=caution)

        def reread(seen: Assessment) -> Assessment:
            return seen.judge.assess(seen.deployment, self._effort, seen)

        self.all = [own._replace(pilot=reread(own.pilot)) for own in self.all if own is not failed]
        self.all.append(failed._replace(pilot=reread(verdict), has_failed=True))
        self._guide.learn(self.all[-1].pilot)
        failures = sum(own.has_failed for own in self.all)
        if verdict.year == "broken" or (verdict.year != "kept" and failures > 1):
            self._guide.calibration.heed(verdict)

    def is_acceptable(self, trial: Trial) -> bool:
        if self._least_cost:
            is_too_late = (trial.pilot.lateness.expected > self._guide.calibration.most_late).any()
            return trial.pilot.meets_service and not (trial.has_failed or is_too_late)
        return trial.pilot.is_sound and trial.pilot.survives_loss

    def rank(self, trial: Trial, strain_of: Callable[[Assessment], float] = strain) -> Rank:
        pilot, cost = trial.pilot, rounded(trial.cost)
        is_unacceptable = not self.is_acceptable(trial)
        if not self._least_cost:
            return is_unacceptable, self.energy(pilot.expected_late, trial.crews), cost, 0
        worst = max(map(strain_of, (pilot, *pilot.losses)))
        if is_unacceptable:
            most_late = np.maximum(self._guide.calibration.most_late, 1e-300)
            worst = max(worst, float((pilot.lateness.expected / most_late).max()))
            faults = max(map(_faults, (pilot, *pilot.losses))) + trial.has_failed
            return True, math.log(max(worst, 1)) + faults, cost, 0
        return False, cost, self.new_depots(trial.crews), worst

    def energy(self, late: float, crews: Ints) -> float:
        """What is least where the fewest late arrivals are sought."""
        return math.log(late + self._guide.ample_lateness) + self._guide.crew_price * crews.sum()

    def new_depots(self, crews: Ints) -> int:
        return int(crews[self._problem.is_new].any(axis=1).sum())


def rounded(cost: float) -> float:
    return float(f"{cost:.{_DIGITS}g}")


def _faults(pilot: Assessment) -> float:
    highest = pilot.lateness.p_late + pilot.lateness.margin
    excess = np.maximum(highest - (1 - pilot.judge.operation.on_time), 0).sum()
    has_no_route = (pilot.trips < 0).sum()
    return float(excess + has_no_route + len(pilot.without_backup) + len(pilot.swamped))


def _calls_played(pilot: Assessment) -> float:
    assert pilot.lateness.played is not None
    return float(pilot.lateness.played.tally.by_hour[0].sum())
