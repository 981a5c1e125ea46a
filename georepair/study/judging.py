"""Bring depots before the judge: route their trips, and fit sites to their capacities."""

from dataclasses import replace
from functools import partial

import numpy as np

from georepair._arrays import mask_of
from georepair._types import Ints, Progress, silent
from georepair.errors import InfeasibleError, UndecidedError
from georepair.model.deployment import NONE, Deployment
from georepair.model.judge import Assessment, Judge
from georepair.model.lateness import VERDICT, Effort
from georepair.model.ranking import Ranking, depots_called_on
from georepair.model.solution import Solution
from georepair.results.plan import Score
from georepair.roads import Pairs
from georepair.solvers import SolverOptions, solve_problem
from georepair.study.study import Study
from georepair.travel.sources import join, nearest_pairs, select

# The first search from many depots goes this many times as far as a trip that is often in time.
_FIRST_REACH, _OFTEN = 2, 0.5


def assess(
    study: Study,
    deployment: Deployment,
    seed: int = 0,
    progress: Progress = silent,
    effort: Effort = VERDICT,
) -> Assessment:
    return judge_of(study, deployment, seed, progress).assess(deployment, effort)


def judge_of(
    study: Study,
    deployment: Deployment,
    seed: int = 0,
    progress: Progress = silent,
    also: Ints | None = None,
) -> Judge:
    """One for the deployment, and for edits of it that may open the candidates in `also`."""
    parameters, operation = study.parameters, study.operation
    depots = deployment.depots if also is None else np.union1d(deployment.depots, also)
    most = depots_called_on(len(operation.rate)) + len(depots) - len(deployment.staffed)
    limit = np.inf if len(depots) <= most else _FIRST_REACH * parameters.reaches(_OFTEN).min()
    if operation.has_capacity:  # a site may be moved to any depot that covers it
        limit = max(limit, parameters.search_limit)
    pairs = nearest_pairs(study.travel, depots, study.demands, at_least=most, first_limit=limit)
    if deployment.assignment is not None:
        pairs = _with_assigned(study, pairs, deployment.assignment)
    ranking = rank(study, pairs)
    if operation.has_capacity:
        return Judge(operation, ranking, seed, partial(_fit, study, pairs), progress)
    ranking = ranking.take(ranking.nearest(depots, most, deployment.assignment))
    return Judge(operation, ranking, seed, None, progress)


def rank(study: Study, pairs: Pairs) -> Ranking:
    times, deadline = study.parameters.times(pairs), study.operation.deadline
    return Ranking.of(pairs.origin, pairs.destination, pairs.minutes, times, deadline)


def score_of(study: Study, assessment: Assessment) -> Score:
    return Score(
        meets_service=assessment.meets_service,
        expected_late=assessment.expected_late,
        p_within_max_late=assessment.lateness.chance,
        uncovered=study.site_ids(assessment.uncovered),
    )


def uninterrupted(solution: Solution) -> Solution:
    """Pass Ctrl-C on, where a plan is one step of an answer and half an answer would mislead."""
    if solution.stopped_by == "interrupt":
        raise KeyboardInterrupt
    return solution


def _with_assigned(study: Study, pairs: Pairs, assignment: Ints) -> Pairs:
    present = pairs.destination[pairs.origin == assignment[pairs.destination]]
    missing = np.setdiff1d(np.flatnonzero(assignment != NONE), present)
    if not len(missing):
        return pairs
    far = study.travel.pairs(np.unique(assignment[missing]), missing, np.inf)
    return join([pairs, select(far, np.flatnonzero(far.origin == assignment[far.destination]))])


def _fit(study: Study, pairs: Pairs, depots: Ints, seconds: float) -> Ints | None:
    """The least late assignment that covers within the capacities, as far as time allows."""
    is_open = mask_of(depots, len(study.candidates))
    fixed = study.parameters.vary(
        required=is_open, forbidden=~is_open, survive_loss=False, backup=False
    )
    problem = replace(fixed.problem(pairs), limits=(), objective="lateness", fine=None)
    try:
        return uninterrupted(solve_problem(problem, SolverOptions(time_limit=seconds))).assignment
    except UndecidedError:
        raise
    except InfeasibleError:
        return None
