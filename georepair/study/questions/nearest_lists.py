"""Solve for sites that any depot may serve, from lists of their nearest candidates.

A site whose list holds no open depot is charged the lateness at the list's end, which is too
little. So every bound is valid, and a plan that leaves no site beyond its list is exact. The
lists of the others grow, and the solve is repeated. Where they would hold too many pairs, the
candidates are thinned instead.
"""

from dataclasses import replace

import numpy as np

from georepair._types import Bools, Floats, Ints
from georepair.model.deployment import NONE, Deployment
from georepair.model.problem import Problem
from georepair.model.solution import Solution
from georepair.study.infeasible import refuse_if_infeasible
from georepair.study.judging import judge_of
from georepair.study.pair_sample import PairSample
from georepair.study.questions.best_so_far import BestSoFar, keeps_the_rules, on_real_depots
from georepair.study.questions.clock import Clock
from georepair.study.questions.thinning import solve_thinned
from georepair.study.study import Study

FIRST_PAIRS = 2_000_000
MOST_PAIRS = 10_000_000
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
    is_free, sample, best = study.operation.on_time == 0, PairSample(study), BestSoFar()
    may_thin = clock.search.solver != "paper"
    reach, share, rounds = _first_reach(sample, clock), _TRIAL_SHARE, 0
    useful = study.parameters.useful_reach
    while not (may_thin and sample.exceeds(MOST_PAIRS, np.maximum(reach, useful))):
        problem = _listed(study, reach, without_route, clock)
        if explain:
            refuse_if_infeasible(study, problem)
        is_cut = is_free & np.isfinite(reach)
        found = clock.solve(problem, start, share if is_cut.any() else 1.0, first_plan_by)
        beyond = is_cut & (found.assignment == NONE)
        if not is_cut.any() and best.plan is None:
            return found
        if not beyond.any() and found.stopped_by not in ("time_limit", "interrupt"):
            return found
        bound = found.lower_bound if found.late_bound is None else found.late_bound
        best.bound = max(best.bound, bound)
        if not beyond.any():
            best.offer(found)
        elif keeps_the_rules(study, (exact := on_real_depots(study, found))[1]):
            best.offer(exact[0])
        if best.plan is not None and (clock.is_over or best.is_within(clock.search.gap)):
            return best.solution(clock.search.gap)
        if clock.interrupted:
            raise KeyboardInterrupt
        rounds, start, share = rounds + 1, found.depots, _TRIAL_SHARE if beyond.any() else 1.0
        reach = _grown(study, reach, beyond, found.depots, rounds)
    return solve_thinned(
        sample, clock, start, best, explain=explain, needs_routes=bool(np.isnan(without_route))
    )


def _first_reach(sample: PairSample, clock: Clock) -> Floats:
    """By site: as far as a depot could cover it or, if any does, its share of the first pairs."""
    parameters, on_time = sample.study.parameters, sample.study.operation.on_time
    may_cut = clock.search.solver != "paper" and not parameters.service.needs_second
    nearest = sample.reach_of(FIRST_PAIRS) if may_cut and not on_time.all() else np.inf
    # Shorter lists would charge so little that the solve opens hardly a depot.
    nearest = max(nearest, float(parameters.reaches(0.5).min()))
    return np.where(on_time > 0, parameters.covering_reach, nearest)


def _listed(study: Study, reach: Floats, without_route: float, clock: Clock) -> Problem:
    parameters = study.parameters
    problem = parameters.problem(study.pairs_within(reach, clock.progress))
    charge = np.where(np.isinf(reach), without_route, study.p_late_at(reach))
    charge[study.operation.on_time > 0] = np.nan
    return problem if np.isnan(charge).all() else replace(problem, p_late_beyond=charge)


def _grown(study: Study, reach: Floats, beyond: Bools, depots: Ints, rounds: int) -> Floats:
    """Lists that take in the nearest of these depots, with room to spare."""
    if rounds >= _ROUNDS_BEFORE_ALL_PAIRS:
        return np.where(beyond, np.inf, reach)
    ranking = judge_of(study, Deployment(depots)).ranking
    nearest = ranking.routed_minutes[ranking.best(depots)]
    grown, useful = _GROWTH * np.maximum(reach, nearest), study.parameters.useful_reach
    # With few depots open or none, that would be far more than a good plan needs.
    grown = np.minimum(grown, np.maximum(useful, _GROWTH * reach))
    return np.where(beyond, grown, reach)
