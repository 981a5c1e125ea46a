"""The least lateness that each number of depots and crews can have, in one period of the week."""

from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from georepair._types import Bools, Floats, Ints
from georepair.solvers.crews.bound.crowds import LONGEST_DRIVE, Crowd, crowd_of
from georepair.solvers.crews.bound.full_depots import FullDepots
from georepair.solvers.crews.bound.geography import Geography, kinds_of_traffic, least_drives
from georepair.solvers.crews.bound.years import Mixture
from georepair.solvers.crews.problem import CrewProblem

_AIMS, _MEDIAN_STEPS = 8, (25, 120)
_CREWS_A_DEPOT = 6  # beyond the calls in hand, after which crews are taken to be always free
_NEGLIGIBLE = 0.01  # of the lateness that matters
_WAITS = np.array([0.15, 0.35, 0.6])  # as shares of the one that makes any call late
# Of the lateness from a single depot: the most that second depots count for.
_FOR_SECOND_DEPOTS = 0.75


class Measure(NamedTuple):
    """Late arrivals by their priority's `weights`, in years with these factors on all rates.

    A demand may be late with the chance `most`. Sums of about `usual` are those that matter.
    """

    weights: Floats
    year: Mixture
    most: Floats
    usual: float


class Period:
    """The `hours` with one kind of traffic in which the same `shifts` are on duty.

    Waiting is counted for the first priority that has a weight, behind its own calls alone.
    `drives` is by trip and by number of depots.
    """

    def __init__(
        self,
        problem: CrewProblem,
        measure: Measure,
        places: Geography,
        drives: tuple[Floats, Floats],
        shifts: Bools,
        hours: Bools,
    ) -> None:
        operation, workload, terms = problem.operation, problem.workload, problem.terms
        self._problem, self._measure, self._places, self._drives = problem, measure, places, drives
        self._duty, self._hours = (shifts == terms.on_duty.T).all(axis=1), hours & workload.counted
        shares = np.array([own.share for own in operation.priorities])
        weighed = np.flatnonzero(measure.weights * shares)
        calls = workload.hourly[weighed] * self._hours / shares[weighed, np.newaxis]
        delay = min(terms.delay[shifts], default=0.0)
        patience = [
            max(operation.deadline[operation.priority == k].max() - own.delay.least - delay, 0)
            for k, own in enumerate(operation.priorities)
        ]
        self._lead, self._lead_calls = int(weighed[0]), calls[0]
        self._patience, self._clear = patience[self._lead], max(patience[k] for k in weighed)
        self._weight = places.weight * (operation.priority == self._lead)
        self._share = float(calls.min(axis=0).sum())
        self._in_hand = self._crowd(self._duty, calls.min(axis=0), np.arange(len(shares)))
        # Only then does every call in hand hold a crew, as long as any is free.
        self._is_pooled = terms.dispatch == "nearest" and problem.has_every_route
        is_nearest_first = self._is_pooled and len(set(terms.delay[shifts])) == 1
        self._may_be_full = is_nearest_first or terms.dispatch == "own"
        self._negligible = _NEGLIGIBLE * min(measure.usual / places.weight.sum(), 1)
        self._most_in_hand, longest = 2, self._in_hand.stretched(np.array([LONGEST_DRIVE]))
        while self._in_hand.at_least(np.array([self._most_in_hand]), longest) > self._negligible:
            self._most_in_hand += 1 + self._most_in_hand // 4
        self._as_a_fleet = cache(self._pooled if self._is_pooled else self._in_bursts)

    def lateness(self, depots: int) -> Floats:
        """By the number of crews on duty. The last entry is for any more."""
        late, if_free = self._as_a_fleet(depots), self._places.lateness[depots]
        if self.full_depots:
            others = (self._share - self._in_hand.share) * if_free
            late = np.maximum(late, others + self.full_depots.least(depots, len(late)))
        return np.append(late, self._share * if_free)

    @cached_property
    def full_depots(self) -> FullDepots | None:
        problem, most = self._problem, self._measure.most
        reach = ceiling = np.inf
        if self._is_pooled:
            every = problem.workload.hourly.sum(axis=0) * self._hours
            calls = every * np.min(self._lead_calls[every > 0] / every[every > 0], initial=1)
            crowd = self._crowd(self._hours, calls, np.arange(len(problem.operation.priorities)))
            # With every crew out, a call may go to its first depot after all. But then all sites
            # are served from one place, so within these caps no more is counted than is lost.
            single = self._places.from_one_depot(self._weight, 0.0)
            reach = _FOR_SECOND_DEPOTS * single / self._weight.sum()
            ceiling, most = (1 - _FOR_SECOND_DEPOTS) * single * crowd.share, most + np.inf
        else:
            crowd = self._waiting(self._patience)
        if not (self._may_be_full and crowd.usual.value.any() and reach > 0):
            return None
        return FullDepots(
            problem,
            crowd,
            p_late=self._places.p_late,
            drives=self._drives[0],
            weight=self._weight,
            most=most,
            reach=reach,
            ceiling=ceiling,
            negligible=self._negligible,
            most_crews=self._most_in_hand,
        )

    def _pooled(self, depots: int) -> Floats:
        """The crews that are not out stand, for each new call, at the best places for so many."""
        counts, drive = self._counts(depots), self._drives[1][[depots]]
        by_free = self._places.lateness[np.append(counts, len(counts)).clip(1, depots)]
        in_hand = self._in_hand.at_least(counts, self._in_hand.stretched(drive))[:, 0]
        # With c crews and k or more calls in hand, at most c - k are free.
        late = np.convolve(in_hand, -np.diff(by_free))[: len(counts)]
        late += in_hand[0] * (by_free[1:] - by_free[-1]) + self._share * by_free[-1]
        for crowd, more in self._waits:
            late += more * crowd.at_least(counts, crowd.stretched(drive))[:, 0]
        return late

    def _in_bursts(self, depots: int) -> Floats:
        """Under any dispatch, a burst of more long jobs than crews makes one of them late."""
        repairs = np.array(self._problem.operation.priorities[self._lead].repair_minutes)
        crowd = self._waiting(self._patience, self._hours)
        share = crowd.at_least(
            self._counts(depots), crowd.stretched(self._drives[1][[depots]]), less_followers=True
        )
        late = self._weight.sum() * np.mean(repairs >= self._patience) * share[:, 0]
        return np.maximum(late, self._share * self._places.lateness[depots])

    @cached_property
    def _waits(self) -> list[tuple[Crowd, float]]:
        """For ever longer waits, the calls that cause one, and the lateness that it adds."""
        places, waits = self._places, self._patience * _WAITS
        late = [places.from_one_depot(self._weight, wait) for wait in waits]
        more = np.diff(np.maximum.accumulate([places.lateness[1], *late, self._weight.sum()]))
        return list(zip(map(self._waiting, [*waits, self._patience]), more, strict=True))

    def _counts(self, depots: int) -> Ints:
        return np.arange(self._most_in_hand + _CREWS_A_DEPOT * depots)

    def _waiting(self, minutes: float, spell: Bools | None = None) -> Crowd:
        spell = self._duty if spell is None else spell
        return self._crowd(spell, self._lead_calls, np.array([self._lead]), minutes)

    def _crowd(self, spell: Bools, calls: Floats, priorities: Ints, staying: float = 0.0) -> Crowd:
        workload, year = self._problem.workload, self._measure.year
        return crowd_of(workload, year, spell, calls, priorities, staying, self._clear)


def periods_of(
    problem: CrewProblem, measure: Measure, duties: Bools, depots: int, steps: int
) -> list[list[Period]]:
    """For each set of shifts on duty. They are tightest near so many `depots`."""
    operation, terms, traffic = problem.operation, problem.terms, kinds_of_traffic(problem)
    weight = operation.rate * measure.weights[operation.priority]
    aims = [*np.geomspace(min(2, depots), 1.2 * depots, _AIMS).round(), depots, max(depots - 1, 1)]
    falling = np.unique(aims).astype(int)[::-1]
    steps = int(np.clip(steps, *_MEDIAN_STEPS))
    drives = least_drives(problem, falling[1:6:2], steps // 2)

    @cache
    def places(kind: int, delay: float) -> Geography:
        return Geography(problem, weight, traffic == kind, delay, falling, steps)

    def period(shifts: Bools, kind: int) -> Period:
        hours = (shifts == terms.on_duty.T).all(axis=1) & (traffic == kind)
        own = places(kind, min(terms.delay[shifts], default=0.0))
        return Period(problem, measure, own, drives, shifts, hours)

    return [[period(shifts, kind) for kind in np.unique(traffic).tolist()] for shifts in duties]
