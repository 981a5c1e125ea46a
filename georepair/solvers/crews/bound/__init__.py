"""Lower bounds with busy crews. docs/algorithm.md has the argument and its conditions."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from georepair._types import Bools, Floats, Ints
from georepair.model.judge import Assessment
from georepair.model.queueing.calls import DAYS_A_YEAR, MINUTES_A_YEAR
from georepair.model.terms import NO_LIMIT
from georepair.model.trip_shape import HOURS_A_WEEK
from georepair.solvers.costs import cost_step
from georepair.solvers.crews.bound.periods import Measure, periods_of
from georepair.solvers.crews.bound.years import Mixture, busy_year, gamma_mixture
from georepair.solvers.crews.problem import ROUNDING, CrewProblem

# Effort is counted in steps, so that a run can be repeated. A step visits every trip.
_TRIPS_A_SECOND, _TRIPS_FOR_A_STEP = 1.2e7, 5000
_USUAL_NUMBERS = 4
_STEPS_A_TRY, _LEAST_STEPS_A_TRY, _MOST_TRIES = 100, 40, 24


class Staffings(NamedTuple):
    """Ways to staff some depots: the crews' `cost`, lateness and number by period."""

    cost: Floats
    late: Floats
    crews: Ints


_NO_CREWS = Staffings(np.zeros(1), np.zeros(1), np.zeros((1, 0), int))
Valuer = Callable[[int, float, Staffings], Floats]
"""From a number of depots and their least cost, what each staffing is worth at the least."""


def least_cost(problem: CrewProblem, known: Assessment, free_bound: float, seconds: float) -> float:
    """`known` keeps the promise. `free_bound` holds for free crews, the cheapest at each depot."""
    operation, bound = problem.operation, min(free_bound, known.cost)
    if not operation.rate.any():
        return bound
    aims = _aims(problem, known)
    lost, cheapest = int(operation.service.survive_loss), problem.terms.cost.min()
    step = cost_step(problem.terms.cost)
    # With fewer, the queue never clears.
    is_steady = problem.terms.on_duty.all() and operation.hours is None
    fewest = (int(problem.least_load) + 1) * is_steady
    costs, most = _least_depot_costs(problem, known.cost), len(known.deployment.depots)
    few = min((own for own in costs if costs[own] + cheapest * own >= bound), default=most)
    usual = _some_between(few - lost, min(most, 1.5 * few + 2) - lost)
    for measure, allowed, fine in aims:

        def value(
            depots: int, cost: float, ways: Staffings, allowed: float = allowed, fine: float = fine
        ) -> Floats:
            # The depot whose crews cost most may be the one that is lost.
            crews = np.maximum(ways.cost, cheapest * max(fewest, depots - lost))
            crews = _rounded_up(crews * depots / (depots - lost), step)
            total = np.maximum(cost + fine * ways.late, free_bound - cheapest * depots) + crews
            return np.where(ways.late <= allowed, total, np.inf)

        least = _least(problem, measure, value, usual, known.cost, lost, seconds / len(aims))
        bound = max(bound, min(least, known.cost))
    if operation.fine.any():
        return bound
    step = cost_step(np.append(problem.cost, problem.terms.cost))
    return min(float(_rounded_up(np.array(bound), step)), known.cost)


def least_lateness(problem: CrewProblem, known: Assessment, seconds: float) -> float:
    """The fewest late arrivals that a plan within the limits can expect."""
    operation = problem.operation
    if not (operation.rate.any() and known.expected_late):
        return 0.0
    every, anything = np.ones(len(operation.priorities)), np.full(len(operation.rate), np.inf)
    measure = Measure(every, _every_year(problem), anything, known.expected_late)

    most = max(_least_depot_costs(problem, problem.budget))
    usual = _some_between(len(known.deployment.depots) - 1, most)

    def value(_depots: int, cost: float, ways: Staffings) -> Floats:
        return np.where(cost + ways.cost <= problem.budget * ROUNDING, ways.late, np.inf)

    return min(_least(problem, measure, value, usual, problem.budget, 0, seconds), measure.usual)


def _aims(problem: CrewProblem, known: Assessment) -> list[tuple[Measure, float, float]]:
    """Measures of lateness, each with the most that a plan may have and the fine for a unit."""
    operation, most = problem.operation, 1 - problem.operation.on_time
    fines = np.array([own.fine for own in operation.priorities])
    fines *= not operation.service.survive_loss  # they are paid before the loss
    by_sites = operation.by_priority(operation.rate * most)
    budgets = np.minimum(operation.year.budgets, by_sites)
    lead = int(np.argmax(known.lateness.expected / np.maximum(budgets, 1e-300)))
    alone = (np.arange(len(fines)) == lead).astype(float)
    factor, allowed = 1.0, math.inf
    if operation.year.max_late[lead] < NO_LIMIT:
        factor, allowed = busy_year(operation, lead, _largest_burst(problem))
    if operation.pattern.drift_cv and allowed < by_sites[lead]:
        year = Mixture(np.array([factor]), np.ones(1))
        aims = [(Measure(alone, year, np.full(len(most), np.inf), allowed), allowed, 0.0)]
    else:
        allowed = min(allowed, by_sites[lead])
        aims = [(Measure(alone, _every_year(problem), most, allowed), allowed, fines[lead])]
    if known.fines and fines.any() and not np.array_equal(fines, alone * aims[0][2]):
        aims.append((Measure(fines, _every_year(problem), most, known.fines), math.inf, 1.0))
    return [
        aim
        for aim in aims
        if aim[0].usual and aim[0].weights @ operation.by_priority(operation.rate)
    ]


def _some_between(few: float, many: float) -> list[int]:
    """Numbers of depots at which the bound is likely to be decided."""
    return (
        np.unique(np.linspace(few, many, _USUAL_NUMBERS).round().clip(min=1)).astype(int).tolist()
    )


def _every_year(problem: CrewProblem) -> Mixture:
    return gamma_mixture(problem.operation.pattern.drift_cv, seen_by_calls=True)


def _largest_burst(problem: CrewProblem) -> float:
    """A call, and those that follow it during one job in the busiest hour, or on a busy day."""
    workload, calls = problem.workload, float(problem.operation.rate.sum())
    peak = workload.hourly.sum(axis=0).max() * HOURS_A_WEEK * DAYS_A_YEAR / workload.days_a_year
    job = (problem.minutes_off_the_road + problem.allowed.max().clip(min=0)) / MINUTES_A_YEAR
    days = problem.operation.pattern.day_cv**2 / workload.days_a_year
    return float(1 + calls * (peak * job + days))


def _least(
    problem: CrewProblem,
    measure: Measure,
    value: Valuer,
    usual: list[int],
    most_cost: float,
    lost: int,
    seconds: float,
) -> float:
    """Find the best numbers of depots and crews, tighten the bound there, and look again."""
    steps = int(seconds * _TRIPS_A_SECOND / (len(problem.ranking.depot) + _TRIPS_FOR_A_STEP))
    duties, lengths = np.unique(problem.terms.on_duty.T, axis=0, return_counts=True)
    periods = periods_of(problem, measure, duties, usual, steps)
    prices = _crew_prices(problem, duties, lengths)
    rooms = problem.max_crews.astype(float).sum() * duties.sum(axis=1)
    markets = [own.full_depots for duty in periods for own in duty if own.full_depots]
    work, tried = seconds * _TRIPS_A_SECOND, []
    a_step = sum(own.trips + _TRIPS_FOR_A_STEP for own in markets) or 1
    steps = int(np.clip(work / a_step / 4, _LEAST_STEPS_A_TRY, _STEPS_A_TRY))
    while True:
        least, depots, crews = math.inf, 0, np.zeros(len(duties), int)
        for count, cost in _least_depot_costs(problem, most_cost).items():
            if count > lost and value(count, cost, _NO_CREWS)[0] < least:
                late = [_summed([own.lateness(count - lost) for own in duty]) for duty in periods]
                ways = _staffings(late, prices, rooms)
                values = value(count, cost, ways)
                best = np.lexsort((ways.late, values))[0]
                if values[best] < least:
                    least, depots, crews = values[best], count - lost, ways.crews[best]
        tried.append(numbers := (depots, *crews))
        work -= steps * a_step
        if work < 0 or tried.count(numbers) > 2 or len(tried) > _MOST_TRIES or not depots:
            return float(least)
        for duty, count in zip(periods, crews.tolist(), strict=True):
            for period in duty:
                period.tighten(depots, count, steps)


def _summed(parts: list[Floats]) -> Floats:
    """Each part's last entry goes on."""
    size = max(map(len, parts))
    return np.sum([np.pad(part, (0, size - len(part)), "edge") for part in parts], axis=0)


def _staffings(lateness: list[Floats], prices: Floats, rooms: Floats) -> Staffings:
    """Those that no other beats in both cost and lateness."""
    ways = _NO_CREWS
    for by_crews, price, room in zip(lateness, prices, rooms, strict=True):
        counts = np.arange(int(min(len(by_crews), room + 1)))
        cost = np.add.outer(ways.cost, price * counts).ravel()
        late = np.add.outer(ways.late, by_crews[counts]).ravel()
        order = np.lexsort((late, cost))
        order = order[np.diff(np.minimum.accumulate(late[order]), prepend=np.inf) < 0]
        before, crews = np.divmod(order, len(counts))
        ways = Staffings(cost[order], late[order], np.column_stack([ways.crews[before], crews]))
    return ways


def _crew_prices(problem: CrewProblem, duties: Bools, lengths: Ints) -> Floats:
    """For a crew on duty in each period. Over no shift do they add up to more than it costs."""
    cost, hourly = problem.terms.cost, problem.terms.cost / (lengths @ duties)
    prices = np.where(duties, hourly, np.inf).min(axis=1) * lengths
    prices[~duties.any(axis=1)] = 0
    for period in np.flatnonzero(duties.any(axis=1)):
        prices[period] += (cost - prices @ duties)[duties[period]].min()
    return prices


def _least_depot_costs(problem: CrewProblem, most_cost: float) -> dict[int, float]:
    """What each number of depots that the limits and `most_cost` allow costs at the least."""
    is_allowed = problem.max_crews > 0
    required = problem.cost[problem.required]
    others = np.sort(problem.cost[~problem.required & is_allowed])
    costs = required.sum() + np.append(0, np.cumsum(others))
    most = min(
        (
            (np.cumsum(np.sort(limit.weights[is_allowed])) <= limit.most * ROUNDING).sum()
            for limit in problem.limits
        ),
        default=len(problem.cost),
    )
    return {
        count: float(cost)
        for count, cost in enumerate(costs, len(required))
        if 0 < count <= most and cost + count * problem.terms.cost.min() <= most_cost * ROUNDING
    }


def _rounded_up(cost: Floats, step: float) -> Floats:
    return np.ceil(cost / step - 1e-6) * step if step else cost
