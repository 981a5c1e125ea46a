"""Search for depots and crews, and let unseen years give the verdict on the best."""

from dataclasses import dataclass

import numpy as np

from georepair._types import Ints, Progress, silent
from georepair.model.queueing.calls import MINUTES_A_YEAR
from georepair.model.queueing.verdict import Evidence
from georepair.model.solution import Step
from georepair.solvers.crews.problem import CrewProblem
from georepair.solvers.crews.search import CrewSearch
from georepair.solvers.incumbent import Reason
from georepair.solvers.options import SolverOptions

_VERDICTS = 4


@dataclass(frozen=True, eq=False, kw_only=True)
class CrewSolution:
    """`crews` is by candidate. Where no plan was found, they are the nearest miss.

    `bound` is on the cost or on the late arrivals, whichever was to be least. With `is_hopeless`,
    the crews are all that could help, and they plainly fail.
    """

    crews: Ints
    verdict: Evidence
    bound: float
    stopped_by: Reason
    solve_seconds: float
    history: tuple[Step, ...]
    is_hopeless: bool = False


def solve_crews(
    problem: CrewProblem,
    options: SolverOptions,
    *,
    start: Ints,
    free_bound: float = 0.0,
    seconds_spent: float = 0.0,
    progress: Progress = silent,
) -> CrewSolution:
    """Search from the depots in `start`. No depots with a crew each cost under `free_bound`.

    Ctrl-C ends the search, and the best plan so far goes to its verdict.
    """
    search = CrewSearch(problem, options, free_bound, progress)
    search.begin(_staffed(problem, start), seconds_spent)
    if problem.objective == "lateness":
        if not search.is_acceptable(search.best):
            search.guide.minds_sites = False
            search.run(least_rounds=2)
        best = search.best
        return _solution(search, best.crews, search.trials.judge(best.rehearsal, progress=progress))
    if not search.has_plan:
        everything = _every_crew(problem)
        played = search.trials.rehearse(problem.fleet_of(everything)).played
        if played.plainly_fails:
            return _solution(search, everything, played, is_hopeless=True)
        search.consider(everything)
        if search.has_plan:
            search.run(least_rounds=2)
    for attempt in range(_VERDICTS):
        search.spare_moves()
        best = search.best
        if best.rehearsal.played.plainly_fails:
            return _solution(search, best.crews, best.rehearsal.played)
        verdict = search.trials.judge(best.rehearsal, attempt, progress)
        if verdict.passes or not search.is_acceptable(best) or attempt + 1 == _VERDICTS:
            break
        search.overrule(verdict)
    return _solution(search, best.crews, verdict)


def _solution(
    search: CrewSearch, crews: Ints, verdict: Evidence, *, is_hopeless: bool = False
) -> CrewSolution:
    problem = search.problem
    value = problem.cost_of(crews) if problem.objective == "cost" else verdict.expected_late
    bound = min(search.bound, value)
    return CrewSolution(
        crews=crews,
        verdict=verdict,
        bound=bound,
        stopped_by=search.stopped_by,
        solve_seconds=search.searched_seconds,
        history=(*search.history, Step(search.searched_seconds, search.rounds, bound, value)),
        is_hopeless=is_hopeless,
    )


def _staffed(problem: CrewProblem, depots: Ints) -> Ints:
    """Enough crews at these depots for the work of their own sites, and some to spare."""
    crews = np.zeros(len(problem.cost), dtype=np.int64)
    if not len(depots):  # where no depot saves any lateness
        depots = np.argmin(np.where(_every_crew(problem) > 0, problem.cost, np.inf), keepdims=True)
    crews[depots] = 1
    fleet, workload = problem.fleet_of(crews), problem.workload
    served = np.flatnonzero(fleet.own_trips >= 0)
    trips = fleet.own_trips[served]
    work = workload.rate[served] * (problem.minutes_off_the_road + 2 * fleet.times.mean[trips])
    load = np.bincount(fleet.depot[trips], work, len(depots)) * workload.crowding / MINUTES_A_YEAR
    crews[depots] = np.ceil(load + 2 * np.sqrt(load)).clip(1, problem.max_crews[depots])
    while crews.max() > 1 and problem.cost_of(crews) > problem.budget:
        crews[crews.argmax()] -= 1
    return crews


def _every_crew(problem: CrewProblem) -> Ints:
    """Each candidate that may open, with all its crews or more than could ever be out."""
    away = problem.minutes_off_the_road + 4 * problem.allowed.max()
    load = problem.workload.calls_a_year * problem.workload.crowding * away / MINUTES_A_YEAR
    crews = np.minimum(problem.max_crews, 10 + 4 * load).astype(np.int64)
    for limit in problem.limits:
        crews[limit.weights > limit.most] = 0
    return crews
