"""Estimate lateness by simulation: pilot runs, which a search may see, and verdicts, which not."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import stdtrit

from georepair._types import Progress, silent
from georepair.errors import InputError
from georepair.model.deployment import Deployment
from georepair.model.lateness import Effort, Lateness, Standing
from georepair.model.operation import Operation
from georepair.model.queueing.calls import Workload
from georepair.model.queueing.fleet import fleet_of
from georepair.model.queueing.played import MISS, Played, exact_interval
from georepair.model.queueing.simulation import EDITS, PILOT, SIMULATE, VERDICT, play
from georepair.model.ranking import Ranking
from georepair.model.year import YearlyPromise

__all__ = ["Simulator", "exact_interval", "most_years", "years_to_measure"]

# A search's first verdict takes this share of the chance of a miss, and so on for the rest.
_FIRST_ATTEMPT = 0.75
_LONGER_EACH_ATTEMPT = 1 / 3  # of the longest verdict
_BATCHES_OF_FREEDOM = 25

_USUAL_CALLS, _MOST_CALLS, _CALLS_FOR_HOURS = 10e6, 100e6, 5e9
# A verdict's years are counted in the bad ones that the promise would allow among them.
_LEAST_BAD_YEARS, _USUAL_BAD_YEARS, _MOST_BAD_YEARS = 30, 100, 4000
# Standard errors by which a year, and a site, must keep the promise to be likely to pass a verdict.
_YEAR_MARGIN, _SITE_MARGIN = 3.2, 3.5
_ERRORS_TO_TELL = 2.4
# From so many calls a year, years that are too many to count are abridged, and their spread fitted.
_MANY_CALLS = 30_000
_USUAL_ABRIDGED_CALLS, _MOST_ABRIDGED_CALLS = 5e6, 40e6

_FIRST_CALLS, _FIRST_YEARS = 150_000, 64
_LATE_TO_MEASURE, _CALLS_TO_COMPARE = 3000, 3e6
_PILOT_MISS, _STRAIN_OF_A_BAD_COUNT = 0.2, 1.25
_CALLS_FOR_FINES = 500_000
_LONGEST_PILOT = 1 / 8  # of the longest verdict
# Standard errors. Giving up on a good plan costs less than a verdict on a bad one.
_CLEAR, _HOPELESS = 2.0, 1.0

# Calls played for one batch of edits, and at most for each.
_CALLS_FOR_EDITS, _CALLS_AN_EDIT, _LEAST_YEARS_AN_EDIT = 20e6, 2e6, 16
# Up to this multiple of the late arrivals, an edit's years are as uneven as the plan's.
_SMALL_EDIT = 1.5


@dataclass(frozen=True, eq=False)
class Simulator:
    operation: Operation
    ranking: Ranking
    seed: int
    progress: Progress = silent
    whole_years: bool = False

    @cached_property
    def workload(self) -> Workload:
        whole = Workload(self.operation)
        calls = whole.calls_a_year
        is_too_long = calls >= _MANY_CALLS and _least_years(whole) * calls > _MOST_CALLS
        return replace(whole, abridged=is_too_long and not self.whole_years)

    def estimate(self, deployment: Deployment, effort: Effort, pilot: Played | None) -> Lateness:
        """`pilot` is a run that has been played already."""
        if effort.kind == "years":
            whole = replace(self, whole_years=True)
            (played,) = whole._play([deployment], effort.years, (SIMULATE,), self.progress)
            # So that no site is named by chance, only one that is plainly late too often counts.
            return replace(self._concluded(played, MISS), margin=-_SITE_MARGIN * played.errors[0])
        pilot = pilot or self._pilot(deployment, effort)
        if effort.kind != "verdict":
            return self._foreseen(pilot, effort.caution)[0]
        # The years are fixed beforehand, and attempts share one chance of a false pass. So trying
        # until the verdict is yes gains nothing.
        attempt, miss = effort.attempt or 0, MISS
        if effort.attempt is not None:
            miss *= _FIRST_ATTEMPT * (1 - _FIRST_ATTEMPT) ** attempt
        # A later attempt has less chance of error to spend, and a pilot run has misled before.
        least = round(most_years(self.workload) * min(attempt * _LONGER_EACH_ATTEMPT, 1))
        years = max(self._years_to_tell(pilot), least)
        (played,) = self._play([deployment], years, (VERDICT, attempt), self.progress)
        return self._concluded(played, miss)

    def edits(
        self, base: Deployment, known: Lateness, edits: Sequence[Deployment], share: float
    ) -> list[Lateness]:
        """Each edit meets the same calls as `base`, and the difference is added to `known`."""
        if not edits:
            return []
        calls = min(share * _CALLS_FOR_EDITS / (len(edits) + 1), _CALLS_AN_EDIT)
        years = years_to_measure(self.workload, calls, _LEAST_YEARS_AN_EDIT)
        before, *after = self._play([base, *edits], years, (EDITS,), self.progress)
        return [self._edited(known, before, own) for own in after]

    def _play(
        self,
        deployments: Sequence[Deployment],
        years: int,
        stream: tuple[int, ...],
        progress: Progress = silent,
    ) -> list[Played]:
        ranking, workload = self.ranking, self.workload
        fleets = [fleet_of(workload, ranking, deployment) for deployment in deployments]
        tallies = play(fleets, workload, years, (self.seed, *stream), progress)
        return [
            Played(
                workload,
                deployment,
                tally,
                ranking.p_late[fleet.own_trip],
                ranking.p_late[ranking.best(deployment.staffed)],
            )
            for deployment, fleet, tally in zip(deployments, fleets, tallies, strict=True)
        ]

    def _pilot(self, deployment: Deployment, effort: Effort) -> Played:
        to_compare = effort.kind == "comparison"
        years = years_to_measure(self.workload, _CALLS_TO_COMPARE if to_compare else _FIRST_CALLS)
        (played,) = self._play([deployment], years, (PILOT, 0))
        while not (to_compare or self._foreseen(played, effort.caution)[1]):
            done = played.tally.years
            years = min(3 * done, int(most_years(self.workload) * _LONGEST_PILOT) - done)
            if years < done / 4:
                break
            (more,) = self._play([deployment], years, (PILOT, done))
            played = replace(played, tally=played.tally.followed_by(more.tally))
        return played

    def _concluded(self, played: Played, miss: float) -> Lateness:
        (low, high), promised = played.interval(miss), self.operation.year.confidence
        if played.workload.abridged:
            year = played.fitted_at_limit
            chance, chances = year.chance(played.expected), year.chances(played.expected)
        else:
            chance, chances = float(played.is_good.all(axis=1).mean()), played.is_good.mean(axis=0)
        standing: Standing = "broken" if high < promised else "too_close_to_call"
        return Lateness(
            p_late=played.p_late,
            expected=played.expected,
            chance=chance,
            chances=chances,
            standing="kept" if low >= promised else standing,
            margin=stdtrit(_BATCHES_OF_FREEDOM, 1 - miss / 2) * played.errors[0],
            interval=(min(low, chance), max(high, chance)),
            played=played,
        )

    def _foreseen(self, played: Played, caution: float) -> tuple[Lateness, bool]:
        """What a verdict would say, and whether that is clear of these years' own errors."""
        aim, late = provable(self.workload, caution), played.expected
        site_errors, (strain, error) = played.errors[0], _strain(played, aim)
        in_verdict = math.sqrt(played.tally.years / most_years(self.workload))
        wanted = 1 + _YEAR_MARGIN * in_verdict * error if self.workload.abridged else 1.0
        is_counted = not self.workload.abridged
        if is_counted and played.interval(_PILOT_MISS)[1] < self.operation.year.confidence:
            # Bad years can have a longer tail than the fit allows for. Their count then prevails.
            wanted = max(wanted, _STRAIN_OF_A_BAD_COUNT / max(strain, 1e-300))
        strain *= wanted
        margin, on_time = _SITE_MARGIN * caution * in_verdict * site_errors, self.operation.on_time
        room = np.where(on_time > 0, 1 - on_time - margin - played.p_late, np.inf)
        fails = strain - _HOPELESS * error > 1 or (room < -(_CLEAR + _HOPELESS) * site_errors).any()
        holds = strain + _CLEAR * error <= 1 and (room >= _CLEAR * site_errors).all()
        year = played.fitted_at_limit
        lateness = Lateness(
            p_late=played.p_late,
            expected=late,
            chance=year.chance(late),
            chances=year.chances(late),
            standing="kept" if strain <= 1 else "broken",
            margin=margin,
            budget=played.fitted(aim).total_budget(late) / wanted,
            played=played,
        )
        return lateness, bool(fails or holds or played.swamped.any())

    def _edited(self, known: Lateness, before: Played, after: Played) -> Lateness:
        operation = self.operation
        p_late = np.clip(known.p_late + after.p_late - before.p_late, after.least_p_late, 1)
        late = operation.by_priority(operation.rate * p_late)
        is_better = bool((late <= known.expected).all())
        # A verdict's many years tell the spread best, unless the change is a large one.
        is_small = (late <= _SMALL_EDIT * known.expected).all()
        spread = known.played if known.played and is_small else after
        year = spread.fitted_at_limit
        chance = year.chance(late)
        if is_better or (late >= known.expected).all():
            # A fitted chance must not move against the late arrivals, from one that was counted.
            chance = (max if is_better else min)(chance, known.chance)
        is_kept = spread.fitted(provable(self.workload)).is_kept(late)
        return Lateness(
            p_late=p_late,
            expected=late,
            chance=chance,
            chances=year.chances(late),
            standing="kept" if is_kept or (is_better and known.standing == "kept") else "broken",
            played=after,
        )

    def _years_to_tell(self, pilot: Played) -> int:
        """How long a fresh simulation should be to give a clear verdict."""
        promised, on_time = self.operation.year.confidence, self.operation.on_time
        chance = pilot.fitted(self.operation.year).chance(pilot.expected)
        # So many standard errors for the interval, and as many again for luck.
        deviations = math.sqrt(promised * (1 - promised)) + math.sqrt(chance * (1 - chance))
        years = (_ERRORS_TO_TELL * deviations / max(abs(chance - promised), 1e-9)) ** 2
        usual = _USUAL_BAD_YEARS / min(1 - promised, 0.05)
        least = usual / 10 if chance > promised else usual / 100
        usual = max(min(usual, _USUAL_CALLS / max(self.workload.calls_a_year, 1)), least)
        if self.workload.abridged:
            strain, error = _strain(pilot, self.operation.year)
            years = (
                pilot.tally.years * (2 * _ERRORS_TO_TELL * error / max(abs(strain - 1), 1e-9)) ** 2
            )
            usual = max(_USUAL_ABRIDGED_CALLS / self.workload.calls_played, _FIRST_YEARS)
        room, errors = np.where(on_time > 0, 1 - on_time - pilot.p_late, np.inf), pilot.errors[0]
        if (room >= -_YEAR_MARGIN * errors).all():  # no site is plainly late too often
            closest = (errors / np.maximum(room, 1e-12)).max()
            years = max(years, pilot.tally.years * (2 * _ERRORS_TO_TELL * closest) ** 2)
        return round(min(max(years, usual), most_years(self.workload)))


def _strain(played: Played, year: YearlyPromise) -> tuple[float, float]:
    """The share of the promise that the lateness uses up, and the standard error of that."""
    late = played.expected
    strain, *strains = (played.fitted(year, errors).strain(late) for errors in (0, -1, 1))
    of_spread = max(abs(1 - strain / max(other, 1e-300)) for other in strains) if strain else 0.0
    of_mean = (played.errors[1] / played.fitted(year).budgets).max()
    return strain, math.hypot(of_mean, of_spread)


def _least_years(workload: Workload) -> float:
    """For a count of good years to be worth making."""
    return _LEAST_BAD_YEARS / min(1 - workload.operation.year.confidence, 0.1)


def most_years(workload: Workload) -> int:
    """The longest simulation that one verdict may take."""
    confidence, calls = workload.operation.year.confidence, workload.calls_a_year
    if workload.abridged:
        return round(max(_MOST_ABRIDGED_CALLS / workload.calls_played, 4 * _FIRST_YEARS))
    least = _least_years(workload)
    if least * max(calls, 100) > _CALLS_FOR_HOURS and calls < _MANY_CALLS:
        raise InputError(
            f"With busy crews the promise is judged by simulation, and a confidence of "
            f"{confidence:.10g} needs {least:,.0f} years of {calls:,.0f} failures, "
            "which would take too long. Lower --confidence."
        )
    return round(
        max(least, min(_MOST_CALLS / max(calls, 30), least * _MOST_BAD_YEARS / _LEAST_BAD_YEARS))
    )


def years_to_measure(workload: Workload, most_calls: float, least: int = _FIRST_YEARS) -> int:
    """Enough to tell late arrivals near the budget to a per cent or two, if those calls do."""
    affordable = most_calls / max(workload.calls_played, 10)
    wanted = _LATE_TO_MEASURE / max(workload.operation.year.budgets.min(), 1e-300)
    wanted *= workload.days_a_year / workload.days_played
    if workload.operation.fine.any():  # lateness far below the budget then counts too
        wanted = max(wanted, _CALLS_FOR_FINES / max(workload.calls_played, 10))
    return round(max(min(wanted, affordable, most_years(workload) / 4), least))


def provable(workload: Workload, caution: float = 1.0) -> YearlyPromise:
    """What a plan must truly keep for the longest verdict to show that it keeps the promise."""
    year = workload.operation.year
    bad = 1 - year.confidence
    margin = _YEAR_MARGIN * math.sqrt(bad * (1 - bad) / most_years(workload))
    margin = 0.0 if workload.abridged else margin  # it is on the lateness instead
    return replace(year, confidence=1 - (bad - margin) / caution)
