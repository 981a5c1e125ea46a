"""Solve for sites that any depot may serve, from lists of their nearest candidates.

A site whose list holds no open depot is charged the lateness at the list's end, which is too
little. So every bound is valid, and a plan that leaves no site beyond its list is exact. The
lists of the others grow, and the solve is repeated.
"""

from dataclasses import replace

import numpy as np

from georepair._types import Bools, Floats, Ints
from georepair.model.deployment import NONE, Deployment
from georepair.model.problem import Problem
from georepair.model.solution import Solution
from georepair.roads import Pairs
from georepair.study.infeasible import refuse_if_infeasible
from georepair.study.judging import assess, judge_of
from georepair.study.questions.clock import Clock
from georepair.study.study import Study

FIRST_PAIRS = 2_000_000
_SAMPLED_CANDIDATES = 64
_TRIAL_SHARE = 0.25
_GROWTH = 1.5
_ROUNDS_BEFORE_ALL_PAIRS = 8


def solve_on_lists(
    study: Study,
    clock: Clock,
    start: Ints | None,
    *,
    explain: bool = False,
    without_route: float = np.nan,
    first_plan_by: float = np.inf,
) -> Solution:
    """`without_route` is the chance of lateness of a site with no route. NaN forbids that."""
    is_free = study.operation.on_time == 0
    reach = _first_reach(study, clock)
    best: Solution | None = None
    bound, share, rounds = 0.0, _TRIAL_SHARE, 0
    while True:
        problem = _listed(study, reach, without_route, clock)
        if explain:
            refuse_if_infeasible(study, problem)
        is_cut = is_free & np.isfinite(reach)
        found = clock.solve(problem, start, share if is_cut.any() else 1.0, first_plan_by)
        beyond = is_cut & (found.assignment == NONE)
        if not is_cut.any() and best is None:
            return found
        if not beyond.any() and found.stopped_by not in ("time_limit", "interrupt"):
            return found
        bound = max(bound, found.lower_bound if found.late_bound is None else found.late_bound)
        plans = filter(None, (best, _exact(study, found) if beyond.any() else found))
        best = min(plans, key=_value, default=None)
        if best is not None and clock.is_over:
            return _with_bound(best, bound)
        if clock.interrupted:
            raise KeyboardInterrupt
        rounds, start, share = rounds + 1, found.depots, _TRIAL_SHARE if beyond.any() else 1.0
        reach = _grown(study, reach, beyond, found.depots, rounds)


def _first_reach(study: Study, clock: Clock) -> Floats:
    """By site: as far as a depot could cover it or, if any does, its share of the first pairs."""
    parameters, candidates = study.parameters, study.allowed_candidates
    on_time = study.operation.on_time
    nearest, all_pairs = np.inf, len(candidates) * len(on_time)
    may_cut = clock.search.solver != "paper" and not parameters.service.needs_second
    if may_cut and not on_time.all() and all_pairs > FIRST_PAIRS:
        sampled = candidates[:: max(1, len(candidates) // _SAMPLED_CANDIDATES)]
        minutes = np.sort(study.travel.pairs(sampled, study.demands, np.inf).minutes)
        kept = FIRST_PAIRS * len(sampled) // len(candidates)
        nearest = minutes[kept] if kept < len(minutes) else np.inf
    return np.where(on_time > 0, parameters.covering_reach, nearest)


def _listed(study: Study, reach: Floats, without_route: float, clock: Clock) -> Problem:
    parameters = study.parameters
    problem = parameters.problem(study.pairs_within(reach, clock.progress))
    ends = Pairs(np.zeros(len(reach), np.int32), study.demands.astype(np.int32), reach)
    charge = np.where(np.isinf(reach), without_route, parameters.p_late(ends))
    charge[study.operation.on_time > 0] = np.nan
    return problem if np.isnan(charge).all() else replace(problem, p_late_beyond=charge)


def _grown(study: Study, reach: Floats, beyond: Bools, depots: Ints, rounds: int) -> Floats:
    """Lists that take in the nearest of these depots, with room to spare."""
    if rounds >= _ROUNDS_BEFORE_ALL_PAIRS:
        return np.where(beyond, np.inf, reach)
    ranking = judge_of(study, Deployment(depots)).ranking
    nearest = ranking.routed_minutes[ranking.best(depots)]
    return np.where(beyond, _GROWTH * np.maximum(reach, nearest), reach)


def _exact(study: Study, found: Solution) -> Solution | None:
    """The plan with every site on a real depot, if it still keeps the rules."""
    assignment = found.assignment if study.operation.has_capacity else None
    exact = assess(study, Deployment(found.depots, None, assignment))
    if not (exact.is_sound if _is_best_service(found) else exact.meets_service):
        return None
    return replace(
        found, assignment=exact.assignment, expected_late=exact.expected_late, cost=exact.cost
    )


def _is_best_service(solution: Solution) -> bool:
    return solution.late_bound is not None


def _value(solution: Solution) -> float:
    return solution.expected_late if _is_best_service(solution) else solution.cost


def _with_bound(best: Solution, bound: float) -> Solution:
    if _is_best_service(best):
        best = replace(best, late_bound=min(bound, best.expected_late))
    else:
        best = replace(best, lower_bound=min(bound, best.cost))
    if best.gap == 0:
        return replace(best, status="optimal", stopped_by="proof")
    return replace(best, status="feasible", stopped_by="time_limit")
