"""Choose or score depots with crews in a study."""

import math
from dataclasses import dataclass, replace

import numpy as np

from georepair._types import Floats, Ints, Progress, silent
from georepair.errors import InfeasibleError
from georepair.model.problem import best_first
from georepair.model.queueing.calls import Workload
from georepair.model.queueing.verdict import Evidence
from georepair.model.trip_times import TripTimes
from georepair.results.plan import Score
from georepair.solvers import SolverOptions
from georepair.solvers.crews.problem import CrewProblem
from georepair.solvers.crews.solve import CrewSolution, solve_crews
from georepair.solvers.crews.trials import Trials
from georepair.study.crews.fleets import fleet_in
from georepair.study.crews.shortfall import check_budget, no_plan, refuse_if_swamped
from georepair.study.crews.terms import CrewTerms, max_crews
from georepair.study.scoring import uninterrupted
from georepair.study.study import Study
from georepair.travel.sources import GivenTimes, RoadTimes

# The search takes a trip that is in time less often than this for hopeless.
_LEAST_HOPE = 0.1
# The share of the time limit for the plan with free crews, which gives a start and a bound.
_FOR_FREE_CREWS = 0.2


@dataclass(frozen=True, eq=False)
class Staffed:
    """Depots, by candidate, and the verdict on them with their crews."""

    study: Study
    terms: CrewTerms
    trials: Trials
    depots: Ints
    verdict: Evidence
    solution: CrewSolution | None = None
    problem: CrewProblem | None = None

    @property
    def cost(self) -> float:
        crews = self.terms.crew_cost * int(self.verdict.fleet.crews.sum())
        return math.fsum([*self.study.parameters.cost[self.depots], crews])


def plan_crews(
    study: Study, terms: CrewTerms, search: SolverOptions, progress: Progress = silent
) -> Staffed:
    own, most, trials = study.parameters, max_crews(study), _trials(study, terms, search.seed)
    study = study.vary(forbidden=most == 0)
    check_budget(study, terms)
    problem = crew_problem(study, terms, progress)
    if own.objective == "cost":
        refuse_if_swamped(study, problem)
    # Waiting only adds lateness, and a depot has a crew at least: so this is a relaxation.
    free = study.vary(cost=own.cost + terms.crew_cost)
    briefly = replace(search, time_limit=search.time_limit * _FOR_FREE_CREWS)
    try:
        relaxed = uninterrupted(free.solve(briefly, progress=progress))
    except InfeasibleError as error:
        error.args = (f"{error}\nThat is with crews always free, so no number of them would do.",)
        raise
    solution = solve_crews(
        problem,
        search,
        start=relaxed.depots,
        free_bound=relaxed.lower_bound,
        seconds_spent=relaxed.solve_seconds,
        progress=progress,
    )
    if own.objective == "cost" and not solution.verdict.passes:
        raise no_plan(study, problem, solution)
    return Staffed(
        study, terms, trials, np.flatnonzero(solution.crews), solution.verdict, solution, problem
    )


def score_crews(
    study: Study,
    terms: CrewTerms,
    depots: Ints,
    crews: Ints,
    seed: int = 0,
    progress: Progress = silent,
) -> Staffed:
    trials = _trials(study, terms, seed)
    fleet = fleet_in(study, depots, crews, terms.dispatch)
    verdict = trials.judge(trials.rehearse(fleet), progress=progress)
    return Staffed(study, terms, trials, depots, verdict)


def estimate_crews(study: Study, staffed: Staffed) -> Score:
    """How these depots and crews would fare in another study, by a short simulation."""
    trials, terms = _trials(study, staffed.terms, staffed.trials.seed), staffed.terms
    fleet = fleet_in(study, staffed.depots, staffed.verdict.fleet.crews, terms.dispatch)
    rehearsal = trials.rehearse(fleet, to_compare=True)
    played = rehearsal.played
    return Score(
        meets_service=rehearsal.passes,
        expected_late=played.expected_late,
        p_within_max_late=played.fitted(trials.service).p_within_max_late(played.expected_late),
        uncovered=study.site_ids(np.flatnonzero(played.p_late > 1 - played.on_time)),
    )


def crew_problem(study: Study, terms: CrewTerms, progress: Progress = silent) -> CrewProblem:
    own, workload = study.parameters, _workload(study, terms)
    hope = float(own.on_time[own.on_time > 0].min(initial=_LEAST_HOPE))
    limit, allowed = own.reach(hope), own.deadline - own.service.delay
    pairs = study.pairs(limit, progress)
    times, p_late = own.trips(pairs)
    order = best_first(pairs.origin, pairs.destination, times.mean, p_late)
    site, times, p_late = pairs.destination[order], times.take(order), p_late[order]
    least, least_beyond = p_late, 1 - hope
    for number, conditions in enumerate(own.case_conditions):
        farthest = conditions.apply(np.array([limit]))
        if workload.traffic_hours[number] is None and (hours := _fastest_hours(farthest)):
            least, trips = least.copy(), np.flatnonzero(own.case_of(site) == number)
            in_case = conditions.apply(pairs.minutes[order[trips]])
            least[trips] = _least_p_late(in_case, allowed[site[trips]], hours)
            beyond = _least_p_late(farthest, allowed.max(keepdims=True), hours)
            least_beyond = min(least_beyond, float(beyond[0]))
    return CrewProblem(
        cost=own.cost,
        crew_cost=terms.crew_cost,
        required=own.required,
        max_crews=max_crews(study),
        is_new=np.zeros(len(own.cost), dtype=bool) if own.today is None else ~own.today,
        site_start=np.searchsorted(site, np.arange(len(study.sites) + 1)),
        pair_depot=pairs.origin[order].astype(np.int32),
        pair_minutes=times.mean,
        pair_p_late=p_late,
        pair_least_p_late=least,
        least_p_late_beyond=least_beyond,
        allowed=allowed,
        on_time=own.on_time,
        workload=workload,
        service=own.service,
        dispatch=terms.dispatch,
        has_every_route=all(_has_every_route(case.study) for case in study.cases),
        fleet_of=lambda crews: fleet_in(
            study, np.flatnonzero(crews), crews[crews > 0], terms.dispatch
        ),
        limits=own.limits,
        budget=math.inf if own.budget is None else own.budget,
        objective=own.objective,
    )


def _trials(study: Study, terms: CrewTerms, seed: int) -> Trials:
    return Trials(_workload(study, terms), study.parameters.service, study.parameters.on_time, seed)


def _workload(study: Study, terms: CrewTerms) -> Workload:
    own = study.parameters
    return Workload.of(
        own.rate,
        terms.repair_minutes,
        own.failures,
        [part.shape for part in own.case_conditions],
    )


def _fastest_hours(times: TripTimes) -> list[int]:
    """Where calls and traffic share a clock: the hours in which some quantile is at its least."""
    if times.shape is None:
        return []
    shape, used = times.shape.tables, np.flatnonzero(times.shape.tables.share)
    quantiles = shape.shift[used] + np.outer(np.linspace(-5, 5, 101), shape.widening[used])
    return np.unique(used[quantiles.argmin(axis=1)]).tolist()


def _least_p_late(times: TripTimes, allowed: Floats, hours: list[int]) -> Floats:
    least = np.ones(len(allowed))
    for hour in hours:
        least = np.minimum(least, times.p_late(allowed, hour))
    return least


def _has_every_route(study: Study) -> bool:
    if isinstance(source := study.source, GivenTimes):
        return bool(np.isfinite(source.minutes[study.allowed_candidates]).all())
    return not (isinstance(source, RoadTimes) and source.network._closure_outlines)
