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

_AIMS, _MEDIAN_STEPS = 6, (15, 120)
_CREWS_A_DEPOT = 6  # beyond the calls in hand, after which crews are taken to be always free
_NEGLIGIBLE = 0.01  # of the lateness that matters
_AMPLE = 1.5  # times that lateness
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
        self._at_least = cache(self._finding)

    def lateness(self, depots: int) -> Floats:
        """By the number of crews on duty. The last entry is for any more."""
        if_free, full = self._places.lateness[depots], self.full_depots
        late = floor = self._share * if_free
        if self._is_pooled:
            late += self._with_few_free(depots, if_free)
        else:
            late = np.maximum(late, self._in_bursts(depots))
        if full:
            turned_away = full.least(depots, len(late)) + floor - self._in_hand.share * if_free
            late = np.maximum(late, turned_away)
        if full and self._is_pooled:
            # Whatever crews are out, `full` counts for no more than `counted`. That holds for all
            # plans but those whose first depots alone are later than `enough`.
            enough = _AMPLE * self._measure.usual
            counted = (full.most_reach + enough) / full.share
            both = turned_away + self._with_few_free(depots, max(counted, if_free))
            late = np.maximum(late, both.clip(max=enough))
        return np.append(late, floor)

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

    def tighten(self, depots: int, crews: int, steps: int) -> None:
        if self.full_depots:
            self.full_depots.tighten(depots, max(crews, 1), steps, _AMPLE * self._measure.usual)

    def _with_few_free(self, depots: int, counted: float) -> Floats:
        """Lateness beyond `counted`, if the crews not out stood at the best places for so many."""
        in_hand = self._at_least(self._in_hand, depots)
        free = np.arange(len(in_hand) + 1).clip(1, depots)
        beyond = (self._places.lateness[free] - counted).clip(min=0)
        # With c crews and k or more calls in hand, at most c - k are free.
        late = np.convolve(in_hand, -np.diff(beyond))[: len(in_hand)] + in_hand[0] * beyond[1:]
        counted = max(counted, self._places.lateness[1])
        for crowd, after_waiting in self._waits:
            late += max(after_waiting - counted, 0) * self._at_least(crowd, depots)
            counted = max(counted, after_waiting)
        return late

    def _in_bursts(self, depots: int) -> Floats:
        """Under any dispatch, a burst of more long jobs than crews makes one of them late."""
        repairs = np.array(self._problem.operation.priorities[self._lead].repair_minutes)
        share = self._at_least(self._burst, depots, less_followers=True)
        return self._weight.sum() * np.mean(repairs >= self._patience) * share

    @cached_property
    def _burst(self) -> Crowd:
        return self._waiting(self._patience, self._hours)

    @cached_property
    def _waits(self) -> list[tuple[Crowd, float]]:
        """For ever longer waits, the calls that cause one, and the lateness after it."""
        waits = (self._patience * _WAITS).tolist()
        late = [self._places.from_one_depot(self._weight, wait) for wait in waits]
        crowds = map(self._waiting, [*waits, self._patience])
        return list(zip(crowds, [*late, self._weight.sum()], strict=True))

    def _finding(self, crowd: Crowd, depots: int, *, less_followers: bool = False) -> Floats:
        """By count, the share of calls that find at least so many of the crowd."""
        scale = crowd.stretched(self._drives[1][[depots]])
        share = crowd.at_least(np.arange(self._most_in_hand), scale, less_followers=less_followers)
        return np.pad(share[:, 0], (0, _CREWS_A_DEPOT * depots))

    def _waiting(self, minutes: float, spell: Bools | None = None) -> Crowd:
        spell = self._duty if spell is None else spell
        return self._crowd(spell, self._lead_calls, np.array([self._lead]), minutes)

    def _crowd(self, spell: Bools, calls: Floats, priorities: Ints, staying: float = 0.0) -> Crowd:
        workload, year = self._problem.workload, self._measure.year
        return crowd_of(workload, year, spell, calls, priorities, staying, self._clear)


def periods_of(
    problem: CrewProblem, measure: Measure, duties: Bools, depots: list[int], steps: int
) -> list[list[Period]]:
    """For each set of shifts on duty. They are tightest near these numbers of `depots`."""
    operation, terms, traffic = problem.operation, problem.terms, kinds_of_traffic(problem)
    weight = operation.rate * measure.weights[operation.priority]
    numbers = np.unique([*np.geomspace(min(2, *depots), 1.2 * max(depots), _AIMS).round(), *depots])
    # The more depots, the fewer trips a step has to look at.
    aims = {int(own): int(np.clip(steps * own / 3, *_MEDIAN_STEPS)) for own in numbers[::-1]}
    drives = least_drives(problem, {own: aims[own] // 2 for own in aims if own in depots[::2]})

    @cache
    def places(kind: int, delay: float) -> Geography:
        return Geography(problem, weight, traffic == kind, delay, aims)

    def period(shifts: Bools, kind: int) -> Period:
        hours = (shifts == terms.on_duty.T).all(axis=1) & (traffic == kind)
        own = places(kind, min(terms.delay[shifts], default=0.0))
        return Period(problem, measure, own, drives, shifts, hours)

    return [[period(shifts, kind) for kind in np.unique(traffic).tolist()] for shifts in duties]
