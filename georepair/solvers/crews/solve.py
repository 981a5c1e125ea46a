"""Search for depots and crews, and let unseen years give the verdict on the best."""

from typing import NamedTuple

from georepair._jit import while_compiling
from georepair._types import Progress, silent
from georepair.model.deployment import NONE, Deployment
from georepair.model.judge import Assessment
from georepair.model.lateness import VERDICT, Effort
from georepair.model.service import keeps_site_promise
from georepair.model.solution import Solution, Step
from georepair.solvers.crews import rosters
from georepair.solvers.crews.problem import CrewProblem
from georepair.solvers.crews.search import CrewSearch
from georepair.solvers.incumbent import PROOF_TOLERANCE
from georepair.solvers.options import SolverOptions

# After each failed verdict, pilot runs allow for so many times the bad years. The last is meant to
# leave no doubt, since its plan is the one that the user gets.
_CAUTIONS = (1.25, 2.0, 5.0)
# Beyond any doubt of sampling: the chance of a wrong interval, and standard errors.
_PLAIN_MISS, _PLAIN_ERRORS = 1e-4, 5


class CrewSolution(NamedTuple):
    """Where no plan was found, the nearest miss.

    `hopeless` then assesses all the crews that could help, if even they plainly fail.
    """

    assessment: Assessment
    solution: Solution
    hopeless: Assessment | None = None


def solve_crews(
    problem: CrewProblem,
    options: SolverOptions,
    relaxed: Solution,
    start: Deployment | None = None,
    progress: Progress = silent,
) -> CrewSolution:
    """Search from `relaxed`, the answer for free crews at one a depot, and from a similar `start`.

    Ctrl-C ends the search, and the best plan so far goes to its verdict. Ctrl-C during the verdict
    leaves that plan with the figures of its pilot run.
    """
    search = CrewSearch(problem, options, relaxed.lower_bound, relaxed.solve_seconds, progress)
    with while_compiling(search.stopwatch.paused):
        search.begin(relaxed.depots, rosters.warm_start(problem, start))
        try:
            return _cheapest(search) if problem.objective == "cost" else _least_late(search)
        except KeyboardInterrupt:
            if not search.trials.has_plan:
                raise
    search.stopped_by = "interrupt"
    return _solution(search, search.trials.best.pilot)


def _least_late(search: CrewSearch) -> CrewSolution:
    trials = search.trials
    if not trials.is_acceptable(trials.best):
        search.guide.minds_demands = False
        search.run(least_rounds=2)
    return _solution(search, _verdict(trials.best.pilot, VERDICT))


def _cheapest(search: CrewSearch) -> CrewSolution:
    trials = search.trials
    for attempt, caution in enumerate((*_CAUTIONS, None)):
        hopeless = None if trials.has_plan else _try_every_crew(search)
        search.spare_new_depots()
        best = trials.best
        if not trials.has_plan and (hopeless or _plainly_fails(best.pilot)):
            nearest = _verdict(trials.nearest_miss.pilot, Effort("verdict", attempt=attempt))
            return _solution(search, nearest, hopeless)
        verdict = _verdict(best.pilot, Effort("verdict", attempt=attempt))
        if verdict.meets_service or not trials.has_plan or caution is None:
            break
        search.overrule(verdict, caution)
    return _solution(search, verdict)


def _try_every_crew(search: CrewSearch) -> Assessment | None:
    """The last resort. Return its pilot run if even that plainly fails."""
    everything = rosters.every_crew(search.problem)
    if _plainly_fails(pilot := search.trials.pilot(everything)):
        return pilot
    if search.problem.permits(everything) and search.guide.is_new(everything):
        search.add(everything, pilot)
    if search.trials.has_plan:
        search.run(least_rounds=2)
    return None


def _verdict(pilot: Assessment, effort: Effort) -> Assessment:
    return pilot.judge.assess(pilot.deployment, effort, pilot)


def _plainly_fails(pilot: Assessment) -> bool:
    played, operation = pilot.lateness.played, pilot.judge.operation
    assert played is not None
    highest = played.interval(_PLAIN_MISS)[1]
    lowest = played.p_late - _PLAIN_ERRORS * played.errors[0]
    is_covered = keeps_site_promise(lowest, operation.on_time) & (pilot.trips != NONE)
    has_faults = len(pilot.swamped) or len(pilot.without_backup) or not is_covered.all()
    return bool(highest < operation.year.confidence or has_faults) or any(
        map(_plainly_fails, pilot.losses)
    )


def _solution(
    search: CrewSearch, found: Assessment, hopeless: Assessment | None = None
) -> CrewSolution:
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
    return CrewSolution(found, solution, hopeless)
