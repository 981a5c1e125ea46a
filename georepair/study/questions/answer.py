"""Answer a study's question. A search proposes a deployment, and the judge assesses it."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from georepair._types import Ints, Progress, silent
from georepair.errors import InfeasibleError
from georepair.model.check import keeps_limits
from georepair.model.deployment import Deployment
from georepair.model.judge import Assessment
from georepair.model.solution import Solution
from georepair.solvers import SolverOptions
from georepair.study.judging import assess, uninterrupted
from georepair.study.questions.clock import Clock
from georepair.study.questions.depots import choose_depots
from georepair.study.study import Study

# Shares of the time limit.
_FOR_THE_PLAIN_PLAN = 0.2
_FOR_FREE_CREWS = 0.2


class Answer(NamedTuple):
    """`solution` holds the bound, and how the search ended."""

    assessment: Assessment
    solution: Solution

    @property
    def has_verdict(self) -> bool:
        """After Ctrl-C, busy crews may have had only a pilot run."""
        return self.assessment.lateness.budget is None


def solve(
    study: Study,
    search: SolverOptions,
    *,
    start: Deployment | None = None,
    explain: bool = True,
    progress: Progress = silent,
) -> Answer:
    """`start` need not keep the promise. With `explain`, an error gives the full cause."""
    if study.parameters.crews is not None:
        return _with_crews(study, search, start, explain, progress)
    solution = choose_depots(
        study, Clock(search, progress), start.depots if start else None, explain=explain
    )
    depots = solution.depots if len(solution.depots) else _any_depot(study)
    assignment = solution.assignment if study.operation.has_capacity else None
    return Answer(assess(study, Deployment(depots, None, assignment), progress=progress), solution)


def solve_beside_plain(
    study: Study, search: SolverOptions, progress: Progress
) -> tuple[Answer, Deployment | None]:
    """The answer, and what would do without its cases and the loss of a depot, if anything."""
    if not (study.parameters.cases or study.parameters.survive_loss):
        return solve(study, search, progress=progress), None
    held_back = _FOR_THE_PLAIN_PLAN * search.time_limit
    first = replace(search, time_limit=search.time_limit - held_back)
    answer = solve(study, first, progress=progress)
    if answer.solution.stopped_by != "interrupt":
        seconds = max(held_back, search.time_limit - answer.solution.solve_seconds)
        with suppress(InfeasibleError):
            plain = solve(
                study.vary(cases=(), survive_loss=False),
                replace(search, time_limit=seconds),
                start=answer.assessment.deployment,
                explain=False,
                progress=progress,
            )
            return answer, replace(plain.assessment.deployment, assignment=None)
    return answer, None


def _with_crews(
    study: Study, search: SolverOptions, start: Deployment | None, explain: bool, progress: Progress
) -> Answer:
    # These load numba, which a small plan without crews does not wait for.
    from georepair.solvers.crews.solve import solve_crews
    from georepair.study.questions import crews

    own = study.parameters
    crews.check_budget(study)
    problem = crews.crew_problem(study, search.seed, progress)
    if own.objective == "cost":
        crews.refuse_if_hopeless(study, problem)
    # Waiting only adds lateness, and a depot has a crew at least: so this is a relaxation.
    free = study.vary(crews=None, cost=own.cost + problem.terms.cost.min())
    clock = Clock(replace(search, time_limit=search.time_limit * _FOR_FREE_CREWS), progress)
    try:
        relaxed = uninterrupted(
            choose_depots(free, clock, start.depots if start else None, explain=explain)
        )
    except InfeasibleError as error:
        error.args = (f"{error}\nThat is with crews always free, so no number of them would do.",)
        raise
    if not len(relaxed.depots):
        relaxed = replace(relaxed, depots=_any_depot(free))
    found = solve_crews(problem, search, relaxed, start, progress)
    if own.objective == "cost" and not found.assessment.meets_service:
        raise crews.no_plan(study, problem, found)
    return Answer(found.assessment, found.solution)


def _any_depot(study: Study) -> Ints:
    """Where none saves a late arrival, a crew must still come from somewhere.

    This is the cheapest within the limits, and of those the one that reaches most sites soonest.
    """
    own, pairs = study.parameters, study.pairs(np.inf)
    problem, size = own.problem(pairs), len(own.cost)
    reached = np.bincount(pairs.origin, minlength=size)
    order = np.lexsort((np.bincount(pairs.origin, pairs.minutes, size), -reached, own.cost))
    allowed = (depot for depot in order if not own.forbidden[depot])
    return np.array([next(d for d in allowed if keeps_limits(problem, np.arange(size) == d))])
