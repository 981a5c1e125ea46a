"""Simulations of one plan: rehearsals, which the search may see, and the verdict, which not."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from georepair._types import Floats, Progress, silent
from georepair.model.queueing.calls import Workload
from georepair.model.queueing.fleet import Fleet
from georepair.model.queueing.simulation import Tally, play
from georepair.model.queueing.verdict import MISS, Evidence, most_years, provable
from georepair.model.service import Service

# Each use of random numbers has a stream of its own, whatever the seed.
REHEARSAL, VERDICT, WHAT_IF, BOUND, SEARCH, SIMULATE, REPLAY = range(1, 8)
_FIRST_CALLS, _FIRST_YEARS = 150_000, 64
_LATE_TO_MEASURE, _CALLS_TO_COMPARE = 3000, 3e6
_LONGEST_REHEARSAL = 1 / 8  # of the longest verdict
# Standard errors. Giving up on a good plan costs less than a verdict on a bad one.
_CLEAR, _HOPELESS = 2.0, 1.0


class Rehearsal(NamedTuple):
    """`late_budget` and `most_p_late` leave the margins that a verdict needs."""

    played: Evidence
    late_budget: float
    most_p_late: Floats
    is_clear: bool
    has_failed: bool = False

    @property
    def covers(self) -> bool:
        is_kept = (self.played.p_late <= self.most_p_late) | (self.played.on_time == 0)
        return bool(is_kept.all()) and self.played.is_sound

    @property
    def passes(self) -> bool:
        return self.covers and self.played.expected_late <= self.late_budget and not self.has_failed


@dataclass(frozen=True, eq=False)
class Trials:
    """`caution` shrinks the share of bad years that a rehearsal lets through."""

    workload: Workload
    service: Service
    on_time: Floats
    seed: int
    caution: float = 1.0

    @property
    def most_years(self) -> int:
        return most_years(self.workload.calls_a_year, self.service)

    def years_to_measure(self, most_calls: float, least: int = _FIRST_YEARS) -> int:
        """Enough to tell late arrivals near the budget to a per cent or two, if those calls do."""
        affordable = most_calls / max(self.workload.calls_a_year, 10)
        years = min(_LATE_TO_MEASURE / self.service.late_budget, affordable, self.most_years / 4)
        return round(max(years, least))

    def rehearse(self, fleet: Fleet, *, to_compare: bool = False) -> Rehearsal:
        """Play until it is clear whether the fleet will pass, or else the same calls as rivals."""
        tally, played = None, 0
        years = self.years_to_measure(_CALLS_TO_COMPARE if to_compare else _FIRST_CALLS)
        while True:
            seed = (self.seed, REHEARSAL, played)
            (more,) = play([fleet], self.workload, self.service, years, seed)
            tally = more if tally is None else tally.followed_by(more)
            rehearsal, played = self.read(self.evidence(fleet, tally)), tally.years
            years = min(3 * played, int(self.most_years * _LONGEST_REHEARSAL) - played)
            if to_compare or rehearsal.is_clear or years < played / 4:
                return rehearsal

    def read(self, played: Evidence) -> Rehearsal:
        aim = provable(self.service, self.most_years)
        aim = replace(aim, confidence=1 - (1 - aim.confidence) / self.caution)
        budget, *budgets = (played.fitted(aim, errors).late_budget for errors in (0, -1, 1))
        late, late_error, errors = played.expected_late, played.errors[-1], played.errors[:-1]
        late_error = math.hypot(late_error, max(abs(other - budget) for other in budgets))
        in_verdict = errors * np.sqrt(played.tally.years / self.most_years)
        most = 1 - self.on_time - 3.5 * in_verdict * self.caution
        room = np.where(self.on_time > 0, most - played.p_late, np.inf)
        fails = (
            late - _HOPELESS * late_error > budget
            or (room < -(_CLEAR + _HOPELESS) * errors).any()
            or not played.is_sound
        )
        holds = late + _CLEAR * late_error <= budget and (room >= _CLEAR * errors).all()
        return Rehearsal(played, budget, most, bool(fails or holds))

    def judge(
        self, rehearsal: Rehearsal, attempt: int | None = None, progress: Progress = silent
    ) -> Evidence:
        """Play years that nothing has seen, their number fixed beforehand.

        A search that may try again gives its `attempt`, from 0. The attempts share one chance of
        a false pass, so trying until the verdict is yes gains nothing.
        """
        fleet, years = rehearsal.played.fleet, rehearsal.played.years_to_tell()
        seed = (self.seed, VERDICT, attempt or 0)
        (tally,) = play([fleet], self.workload, self.service, years, seed, progress=progress)
        miss = MISS if attempt is None else MISS * 0.75 * 0.25**attempt
        return replace(self.evidence(fleet, tally), miss=miss)

    def evidence(self, fleet: Fleet, tally: Tally) -> Evidence:
        return Evidence(fleet, tally, self.workload.rate, self.on_time, self.service)
