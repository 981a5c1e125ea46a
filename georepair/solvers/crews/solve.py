"""Search for depots and crews, and let unseen years give the verdict on the best."""

from typing import NamedTuple

import numpy as np

from georepair._types import Ints, Progress, silent
from georepair.model.deployment import NONE, Deployment
from georepair.model.judge import Assessment
from georepair.model.lateness import VERDICT, Effort
from georepair.model.queueing.calls import MINUTES_A_YEAR
from georepair.model.queueing.estimators import exact_interval
from georepair.model.service import keeps_site_promise
from georepair.model.solution import Solution, Step
from georepair.solvers.crews.problem import CrewProblem
from georepair.solvers.crews.search import CrewSearch
from georepair.solvers.incumbent import PROOF_TOLERANCE
from georepair.solvers.options import SolverOptions

_VERDICTS = 4
# Beyond any doubt of sampling: the chance of a wrong interval, and standard errors.
_PLAIN_MISS, _PLAIN_ERRORS = 1e-4, 5


class CrewSolution(NamedTuple):
    """Where no plan was found, the nearest miss.

    With `is_hopeless`, its crews are all that could help, and they plainly fail.
    """

    assessment: Assessment
    solution: Solution
    is_hopeless: bool = False


def solve_crews(
    problem: CrewProblem,
    options: SolverOptions,
    relaxed: Solution,
    start: Deployment | None = None,
    progress: Progress = silent,
) -> CrewSolution:
    """Search from `relaxed`, the answer for free crews at one a depot, and from a similar `start`.

    Ctrl-C ends the search, and the best plan so far goes to its verdict.
    """
    search = CrewSearch(problem, options, relaxed.lower_bound, progress)
    warm = None
    if start is not None and start.crews is not None:
        warm = np.bincount(start.depots, start.crews.max(axis=1), len(problem.cost)).astype(
            np.int64
        )
    search.begin(_staffed(problem, relaxed.depots), relaxed.solve_seconds, warm)
    if problem.objective == "lateness":
        if not search.is_acceptable(search.best):
            search.guide.minds_sites = False
            search.run(least_rounds=2)
        return _solution(search, _verdict(search.best.pilot, VERDICT))
    if not search.has_plan:
        everything = _every_crew(problem)
        if _plainly_fails(pilot := search.pilot(everything)):
            return _solution(search, pilot, is_hopeless=True)
        search.consider(everything)
        if search.has_plan:
            search.run(least_rounds=2)
    for attempt in range(_VERDICTS):
        search.spare_moves()
        best = search.best
        if _plainly_fails(best.pilot):
            return _solution(search, best.pilot)
        verdict = _verdict(best.pilot, Effort("verdict", attempt=attempt))
        if verdict.meets_service or not search.is_acceptable(best) or attempt + 1 == _VERDICTS:
            break
        search.overrule(verdict)
    return _solution(search, verdict)


def _verdict(pilot: Assessment, effort: Effort) -> Assessment:
    return pilot.judge.assess(pilot.deployment, effort, pilot)


def _plainly_fails(pilot: Assessment) -> bool:
    played, operation = pilot.lateness.played, pilot.judge.operation
    assert played is not None
    good = played.is_good.all(axis=1)
    highest = exact_interval(int(good.sum()), played.tally.years, _PLAIN_MISS)[1]
    lowest = played.p_late - _PLAIN_ERRORS * played.errors[0]
    is_covered = keeps_site_promise(lowest, operation.on_time) & (pilot.trips != NONE)
    has_faults = len(pilot.swamped) or len(pilot.without_backup) or not is_covered.all()
    return bool(highest < operation.year.confidence or has_faults) or any(
        map(_plainly_fails, pilot.losses)
    )


def _solution(search: CrewSearch, found: Assessment, *, is_hopeless: bool = False) -> CrewSolution:
    seeks_cost = search.problem.objective == "cost"
    value = found.cost if seeks_cost else found.expected_late
    bound = min(search.bound, value)
    is_proven = seeks_cost and bound >= value * (1 - PROOF_TOLERANCE["cost"])
    solution = Solution(
        status="optimal" if is_proven else "feasible",
        depots=found.deployment.depots,
        assignment=found.assignment,
        cost=found.cost,
        lower_bound=bound if seeks_cost else 0.0,
        late_bound=None if seeks_cost else bound,
        expected_late=found.expected_late,
        solver="auto",
        solve_seconds=search.searched_seconds,
        stopped_by=search.stopped_by,
        history=(*search.history, Step(search.searched_seconds, search.rounds, bound, value)),
    )
    return CrewSolution(found, solution, is_hopeless)


def _staffed(problem: CrewProblem, depots: Ints) -> Ints:
    """Enough crews at these depots for the work of their own sites, and some to spare."""
    crews = np.zeros(len(problem.cost), dtype=np.int64)
    ranking = problem.judge_of(Deployment(depots)).ranking
    served = np.flatnonzero((trips := ranking.best(depots)) != NONE)
    away = problem.minutes_off_the_road + 2 * ranking.times.mean[trips[served]]
    work = np.bincount(
        ranking.depot[trips[served]], problem.operation.rate[served] * away, len(crews)
    )
    load = work[depots] * problem.workload.crowding / MINUTES_A_YEAR
    crews[depots] = np.ceil(load + 2 * np.sqrt(load)).clip(1, problem.max_crews[depots])
    while crews.max() > 1 and problem.cost_of(crews) > problem.budget:
        crews[crews.argmax()] -= 1
    return crews


def _every_crew(problem: CrewProblem) -> Ints:
    """Each candidate that may open, with all its crews or more than could ever be out."""
    away = problem.minutes_off_the_road + 4 * problem.allowed.max()
    load = problem.operation.rate.sum() * problem.workload.crowding * away / MINUTES_A_YEAR
    crews = np.minimum(problem.max_crews, 10 + 4 * load).astype(np.int64)
    for limit in problem.limits:
        crews[limit.weights > limit.most] = 0
    return crews
