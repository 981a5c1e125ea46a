"""A lower bound with busy crews, from a relaxed system that no plan can beat.

However crews are placed, the calls in hand keep some of them out. Let the rest stand, for each new
call, at the best places for that many depots: a p-median problem, bounded by Lagrangian relaxation.
Where even this breaks a promise, so does every plan with so many depots and crews.
"""

import bisect
import math

import numpy as np

from georepair._jit import jit
from georepair._types import Bools, Floats, Ints
from georepair.model.queueing.calls import MINUTES_A_YEAR, Arrivals
from georepair.model.queueing.estimators import exact_interval, years_to_measure
from georepair.model.queueing.simulation import BOUND, with_doubt
from georepair.solvers.costs import cost_step
from georepair.solvers.crews.problem import ROUNDING, CrewProblem

_CALLS, _CALLS_A_BATCH = 2e6, 1e5
_STEPS = 120
_ANCHORS = 10
# The chance that sampling rules out a number of crews that would do, and its normal score.
_MISTAKE, _ERRORS = 1e-6, 5.0


class CrewRelaxation:
    """`usual_depots` is about as many as a good plan has."""

    @staticmethod
    def supports(problem: CrewProblem) -> bool:
        operation, (priority, *others) = problem.operation, problem.operation.priorities
        is_plain = not (others or operation.hours) and priority.delay.is_fixed
        return is_plain and len(problem.terms.shifts) == 1

    def __init__(self, problem: CrewProblem, seed: int, usual_depots: int) -> None:
        self._problem, self._seed = problem, (seed, BOUND)
        self._costs = _least_depot_costs(problem)
        calls_a_year = problem.workload.calls_a_year
        self._p_late = least_lateness(problem, usual_depots) / max(calls_a_year, 1e-300)
        # Only then does every call in hand hold a crew, as long as any is free.
        self._is_pooled = problem.terms.dispatch == "nearest" and problem.has_every_route
        random, years = (
            np.random.default_rng(self._seed),
            years_to_measure(problem.workload, _CALLS),
        )
        span = int(np.clip(_CALLS_A_BATCH / max(calls_a_year, 1), 1, years))
        parts = [
            self._count(problem.workload.draw(span, random), span) for _ in range(years // span)
        ]
        self._in_hand, self._doomed = (_stacked(part) for part in zip(*parts, strict=True))

    def least_cost(self, free_bound: float, known_cost: float) -> float:
        """`free_bound` holds for depots with one crew each, and a plan costs `known_cost`."""
        problem, bound = self._problem, known_cost
        fewest = int(problem.least_load) + 1
        enough = max(self._in_hand.shape[1], self._doomed.shape[1], fewest)
        for depots, cost in self._costs.items():
            if cost + problem.crew_cost * depots >= bound:
                break
            counts = range(max(depots, fewest), depots + enough + 1)
            index = bisect.bisect(counts, False, key=lambda c, d=depots: self._may_do(d, c))  # type: ignore[misc]
            if index < len(counts):
                cost = max(cost, free_bound - problem.crew_cost * depots)
                bound = min(bound, cost + problem.crew_cost * counts[index])
        step = cost_step(np.append(problem.cost, problem.crew_cost))
        if step and not problem.operation.fine.any():
            bound = min(math.ceil(bound / step - 1e-6) * step, known_cost)
        return bound

    def least_lateness(self) -> float:
        """The fewest late arrivals that a plan within the limits can expect."""
        problem, bound = self._problem, math.inf
        is_allowed = problem.max_crews > 0
        most_depots = min(
            (
                int((np.cumsum(np.sort(limit.weights[is_allowed])) <= limit.most * ROUNDING).sum())
                for limit in problem.limits
            ),
            default=len(problem.cost),
        )
        for depots, cost in self._costs.items():
            left = problem.budget * ROUNDING - cost
            if depots > most_depots or left < problem.crew_cost * depots:
                break
            crews = min(left / (problem.crew_cost or 1e-300), problem.max_crews.sum())
            bound = min(bound, self._least_mean(depots, int(crews)))
        return max(bound, 0.0) if math.isfinite(bound) else 0.0

    def _count(self, calls: Arrivals, years: int) -> tuple[Ints, Ints]:
        """By year, how many calls find k others in hand; and how many are late with k crews."""
        problem, year = self._problem, self._problem.workload.year_of(calls.minute, years)
        back, longest = (
            calls.minute + problem.operation.service.delay + calls.repair,
            problem.allowed.max(),
        )
        if not self._is_pooled:
            # A crew can be in time for just one long repair among the calls of a short window.
            usual = float(
                np.quantile(problem.operation.priorities[0].repair_minutes, 0.4, method="lower")
            )
            window = problem.operation.service.delay + usual - longest
            is_long = (calls.repair >= usual) & (window > 1e-9 * MINUTES_A_YEAR)
            windows = calls.minute[is_long] // max(window, 1e-9)
            before = np.arange(len(windows)) - np.searchsorted(windows, windows)
            return _by_year(year, 0 * year, years), _by_year(year[is_long], before, years)
        # A call's own crew is back after it came, so it counts as not yet back.
        in_hand, staying = (
            np.arange(len(year))
            - np.searchsorted(np.sort(np.maximum(back - ahead, calls.minute)), calls.minute)
            for ahead in (0, max(longest, 0))
        )
        return _by_year(year, in_hand, years), _by_year(year, staying, years)

    def _parts(self, depots: int, crews: int) -> tuple[Ints, Floats, Ints]:
        """By year: calls in groups, each group's least chance of being late, and doomed calls."""
        doomed = self._doomed[:, crews:].sum(axis=1)
        calls = self._in_hand[:, : crews + 1].copy()
        calls[:, -1] += self._in_hand[:, crews + 1 :].sum(axis=1) - doomed
        free = np.clip(crews - np.arange(calls.shape[1]), 1, depots)
        return calls, self._p_late[free], doomed

    def _least_mean(self, depots: int, crews: int) -> float:
        calls, p_late, doomed = self._parts(depots, crews)
        late = calls @ p_late + doomed
        if_free = self._p_late[depots] * self._problem.workload.calls_a_year
        return max(late.mean() - _ERRORS * late.std() / math.sqrt(len(late)), if_free)

    def _may_do(self, depots: int, crews: int) -> bool:
        problem, service = self._problem, self._problem.operation.service
        if (
            self._least_mean(depots, crews)
            > problem.operation.rate @ (1 - problem.operation.on_time) * 1.001
        ):
            return False
        calls, p_late, doomed = self._parts(depots, crews)
        late = np.random.default_rng(self._seed).binomial(calls, p_late).sum(axis=1) + doomed
        good = with_doubt(late[:, np.newaxis], problem.operation, self._seed) <= service.max_late
        return exact_interval(int(good.sum()), len(good), _MISTAKE)[1] >= service.confidence


def least_lateness(problem: CrewProblem, usual_depots: int) -> Floats:
    """For each number of depots, late arrivals a year that no choice of them can get under."""
    rate, start = problem.operation.rate, problem.ranking.start
    lateness, depot = rate[problem.ranking.demand] * problem.least_p_late, problem.pair_depot
    if not np.array_equal(problem.least_p_late, problem.ranking.p_late[:-1]):
        order = np.lexsort((lateness, problem.ranking.demand))
        lateness, depot = lateness[order], depot[order]
    worst = rate * problem.least_p_late_beyond
    best = np.where(np.diff(start) > 0, np.append(lateness, 0)[start[:-1]], worst).clip(max=worst)
    bound = np.full(len(problem.cost) + 1, best.sum())
    price = np.clip(1e-3 * rate, best, worst)
    anchors = np.linspace(usual_depots + 1, max(usual_depots // 4, 1), _ANCHORS).round()
    for depots in dict.fromkeys(anchors.astype(int).tolist()):
        direction = np.zeros(len(rate))
        for step in np.geomspace(0.5, 0.01, _STEPS):
            saving = _savings(start, depot, lateness, price, len(problem.cost))
            order = np.argsort(-saving)
            # Any prices give a bound for every number of depots.
            bound = np.maximum(bound, price.sum() - np.append(0, np.cumsum(saving[order])))
            is_open = np.zeros(len(saving), dtype=bool)
            is_open[order[:depots]] = True
            unserved = 1 - _servers(start, depot, lateness, price, is_open)
            direction += 0.3 * (unserved.clip(min=-3) - direction)
            price = np.clip(price * np.exp(step * direction), best, worst)
    return np.minimum(bound * (1 - 1e-9), rate.sum())


@jit
def _savings(start: Ints, depot: Ints, lateness: Floats, price: Floats, size: int) -> Floats:
    saving = np.zeros(size)
    for site in range(len(price)):
        for pair in range(start[site], start[site + 1]):
            if lateness[pair] >= price[site]:
                break
            saving[depot[pair]] += price[site] - lateness[pair]
    return saving


@jit
def _servers(start: Ints, depot: Ints, lateness: Floats, price: Floats, is_open: Bools) -> Floats:
    servers = np.zeros(len(price))
    for site in range(len(price)):
        for pair in range(start[site], start[site + 1]):
            if lateness[pair] >= price[site]:
                break
            servers[site] += is_open[depot[pair]]
    return servers


def _least_depot_costs(problem: CrewProblem) -> dict[int, float]:
    """What each possible number of depots costs at the least, in rising order."""
    required = problem.cost[problem.required]
    others = np.sort(problem.cost[~problem.required & (problem.max_crews > 0)])
    costs = required.sum() + np.append(0, np.cumsum(others))
    return {n: float(cost) for n, cost in enumerate(costs, len(required)) if n}


def _by_year(year: Ints, count: Ints, years: int) -> Ints:
    width = int(count.max(initial=0)) + 1
    return np.bincount(year * width + count, minlength=years * width).reshape(years, width)


def _stacked(parts: tuple[Ints, ...]) -> Ints:
    width = max(part.shape[1] for part in parts)
    return np.vstack([np.pad(part, ((0, 0), (0, width - part.shape[1]))) for part in parts])
