"""Pose the choice of depots and crews to its search, and say why it finds no plan."""

import math

import numpy as np

from georepair._text import amount, count, listing, percent, series
from georepair._types import Floats, Progress, silent
from georepair.errors import InfeasibleError, InputError, UndecidedError
from georepair.model.deployment import NONE
from georepair.model.queueing.calls import Workload
from georepair.model.queueing.fleet import hours_to_duty
from georepair.model.trip_times import TripTimes
from georepair.solvers.crews.problem import ROUNDING, CrewProblem
from georepair.solvers.crews.solve import CrewSolution
from georepair.study.describing.breaches import breaches, hours_without_a_shift
from georepair.study.judging import judge_of, rank
from georepair.study.places import place_label
from georepair.study.study import Study
from georepair.travel.sources import GivenTimes, RoadTimes, StoredTimes, TravelSource

# The search takes a trip that is in time less often than this for hopeless.
LEAST_HOPE = 0.1
# Up to so many trips, it is told of all where some have no route.
_MOST_ROUTES = 1_000_000


def crew_problem(study: Study, seed: int, progress: Progress = silent) -> CrewProblem:
    own, operation = study.parameters, study.operation
    workload = Workload(operation)
    hope = float(operation.on_time[operation.on_time > 0].min(initial=LEAST_HOPE))
    has_every_route = all(_has_every_route(study, source) for source in set(study.sources))
    is_small = len(own.cost) * len(operation.rate) <= _MOST_ROUTES
    if is_small and not (has_every_route or operation.on_time.all()):
        hope = 0.0  # a site with no promise needs a route all the same, however slow
    limit = own.reach(hope)
    ranking = rank(study, study.pairs(limit, progress))
    least, least_beyond = ranking.p_late[:-1], 1 - hope
    for block, conditions in enumerate(own.blocks):
        farthest = conditions.apply(np.array([limit]))
        if workload.meets_own_hour(block) and (hours := _fastest_hours(farthest)):
            least, trips = least.copy(), np.flatnonzero(ranking.demand // len(study.sites) == block)
            deadline = operation.deadline[ranking.demand[trips]]
            in_block = conditions.apply(ranking.routed_minutes[trips])
            least[trips] = _least_p_late(in_block, deadline, hours)
            longest = operation.by_block(operation.deadline)[block].max(keepdims=True)
            least_beyond = min(least_beyond, float(_least_p_late(farthest, longest, hours)[0]))
    return CrewProblem(
        workload=workload,
        ranking=ranking,
        least_p_late=least,
        least_p_late_beyond=least_beyond,
        required=own.required,
        max_crews=np.where(own.forbidden, 0, own.max_crews),
        is_new=own.is_new,
        has_every_route=has_every_route,
        judge_of=lambda deployment: judge_of(study, deployment, seed, progress),
        limits=own.limits,
        budget=math.inf if own.budget is None else own.budget,
        objective=own.objective,
    )


def _fastest_hours(times: TripTimes) -> list[int]:
    """Where calls and traffic share a clock: the hours in which some quantile is at its least."""
    if times.shape is None:
        return []
    shape, used = times.shape.tables, np.flatnonzero(times.shape.tables.share)
    quantiles = shape.shift[used] + np.outer(np.linspace(-5, 5, 101), shape.widening[used])
    return np.unique(used[quantiles.argmin(axis=1)]).tolist()


def _least_p_late(times: TripTimes, deadline: Floats, hours: list[int]) -> Floats:
    return np.min([times.p_late(deadline, hour) for hour in hours], axis=0)


def _has_every_route(study: Study, source: TravelSource) -> bool:
    if isinstance(source, GivenTimes):
        return bool(np.isfinite(source.minutes[study.allowed_candidates]).all())
    if isinstance(source, StoredTimes):
        return len(source.stored.minutes) == len(source.origins) * len(study.sites)
    return not (isinstance(source, RoadTimes) and source.network._closure_outlines)


def check_budget(study: Study) -> None:
    own = study.parameters
    if own.budget is None or own.crews is None or own.forbidden.all():
        return
    cost, what = own.cost + own.crews.cost.min(), "the required depots cost with a crew each"
    least = math.fsum(cost[own.required])
    if not own.required.any():
        least, what = cost[~own.forbidden].min(), "the cheapest depot costs with one crew"
    if least > own.budget * ROUNDING:
        raise InputError(
            f"--budget {amount(own.budget)} is below the {amount(least)} that {what}. Raise it."
        )


def refuse_if_hopeless(study: Study, problem: CrewProblem) -> None:
    """Raise InfeasibleError where the load or the shifts leave no roster a chance."""
    operation, terms = study.operation, problem.terms
    most = int(problem.max_crews.sum() * terms.on_duty.sum(axis=0).max())
    if 0 < most <= problem.least_load:
        raise InfeasibleError(
            f"No plan exists: {amount(float(operation.rate.sum()))} calls a year of "
            f"{amount(problem.minutes_off_the_road)} minutes each keep "
            f"{amount(problem.least_load)} crews at work all the time, before any driving, and "
            f"the candidates can hold {most:,}. Raise max_crews, or add candidates.",
            study.sites.ids,
        )
    doomed = _share_that_waits_too_long(problem)
    late = operation.by_priority(operation.rate * doomed)
    if (doomed > 1 - operation.on_time).any() or not operation.year.is_kept(late):
        raise InfeasibleError(
            f"No plan exists: {hours_without_a_shift(terms)} So "
            f"{percent(late.sum() / operation.rate.sum())} of all calls are late before any crew "
            "can leave. Add a shift for those hours, or lengthen the deadline.",
            study.sites.ids,
        )


def _share_that_waits_too_long(problem: CrewProblem) -> Floats:
    """By demand, the calls whose deadline passes before the next shift begins."""
    operation, weights = (
        problem.workload.operation,
        problem.workload.hourly * problem.workload.counted,
    )
    to_duty = hours_to_duty(problem.terms.on_duty).min(axis=0)
    doomed = np.clip(to_duty - operation.deadline[:, np.newaxis] / 60, 0, 1)
    weights = weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
    return (doomed * weights[operation.priority]).sum(axis=1)


def no_plan(study: Study, problem: CrewProblem, miss: CrewSolution) -> InfeasibleError:
    """The error for a search whose best plan fails."""
    found = miss.hopeless or miss.assessment
    deployment = found.deployment
    assert deployment.crews is not None
    by_lateness = np.argsort(-study.operation.rate * found.lateness.p_late, kind="stable")
    full = [
        place_label(study.candidates, depot)
        for depot in dict.fromkeys(found.assignment[by_lateness].tolist())
        if depot != NONE and deployment.crews_at(depot).max() == problem.max_crews[depot]
    ]
    remedy = "Allow more with --max-late or a longer --deadline, or add candidates."
    if full:
        remedy = f"Raise max_crews, which stops the hiring at {series(full, 3)}, or add candidates."
    if miss.solution.stopped_by == "time_limit" and not miss.hopeless:
        remedy = "Raise --time-limit."
    elif problem.limits:
        remedy += " --max-new limits the new depots too."
    crews = count(int(deployment.crews.sum()), "crew")
    staff = f"{crews} at {count(len(deployment.depots), 'depot')}"
    opening = f"No plan with crews was found that keeps the promise. The nearest has {staff}."
    if miss.hopeless:
        opening = f"No plan exists: even {staff}, all that can be had, cannot meet the load."
    faults = breaches(found, study.sites, study.candidates)
    error = (InfeasibleError if miss.hopeless else UndecidedError)(
        f"{opening}\n{listing(faults)}\n{remedy}", study.site_ids(found.uncovered)
    )
    error._nearest = miss.assessment
    return error
