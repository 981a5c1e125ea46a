"""Several priorities: find the weights under which one late budget best stands in for them.

The lateness that keeps the yearly promise is a convex region, so each tangent to it is a weighted
budget that every plan keeps. Solving under it gives a valid bound (a surrogate relaxation).
"""

import math
from dataclasses import replace

import numpy as np

from georepair._types import Floats, Ints
from georepair.model.check import check
from georepair.model.losses import by_priority_after_loss
from georepair.model.problem import Problem
from georepair.model.year import YearlyPromise
from georepair.solvers.incumbent import Incumbent, Solver
from georepair.solvers.options import SolverOptions

MOST_TANGENTS = 6
TRIAL_ROUNDS = 6
"""Each trial of weights gets this many rounds of search."""

TIGHTENINGS = (0.97, 0.9, 0.75, 0.5, 0.2)
"""The shares of its budget that a tangent is cut to in turn, until a plan keeps the promise."""

MIX_TOLERANCE = 1e-4


def needs_weights(problem: Problem, options: SolverOptions) -> bool:
    """HiGHS needs none, since its model holds several tangents at once."""
    is_for_highs = options.solver == "mip" and not problem.survive_loss
    return problem.year is not None and problem.late_weight is None and not is_for_highs


def reweight(
    incumbent: Incumbent, options: SolverOptions, start: Ints | None, solve: Solver
) -> None:
    """Try tangents until none rules out all the plans met, and then search under the last.

    That search checks its plans against the promise itself, so it can still end in a proof.
    """
    problem, year = incumbent.problem, incumbent.problem.year
    assert year is not None
    incumbent.offer(incumbent.is_open)
    brief = replace(options, max_iterations=TRIAL_ROUNDS)

    def trial(posed: Problem, start: Ints | None, *, is_relaxation: bool) -> Incumbent:
        part = incumbent.helped_by(
            replace(posed, year=None), lambda bound: bound if is_relaxation else 0.0
        )
        solve(part, brief, start)
        return part

    met: list[Floats] = []
    weighted = _under_tangent(problem, year.budgets)
    for _ in range(MOST_TANGENTS):
        plan = trial(weighted, start, is_relaxation=True).plan
        if plan is None or incumbent.is_done():
            break
        start = np.flatnonzero(plan.is_open)
        if problem.survive_loss:
            after = by_priority_after_loss(problem, plan.is_open)[plan.is_open]
            met.append(min(after, key=lambda late: (year.chance(late), -late @ (1 / year.budgets))))
        else:
            met.append(check(problem, plan.is_open, plan.pairs).late_by_priority)
        mix = _least_strained_mix(year, np.array(met))
        weighted = _under_tangent(problem, mix)
        if year.is_kept(mix):
            break
    for share in TIGHTENINGS:
        if incumbent.is_done():
            return
        plan = trial(_tightened(weighted, share), start, is_relaxation=False).plan
        if plan is None or plan.value >= incumbent.value:
            break
    incumbent.problem = weighted
    solve(
        incumbent, options, start if incumbent.plan is None else np.flatnonzero(incumbent.is_open)
    )


def _under_tangent(problem: Problem, late: Floats) -> Problem:
    """The same problem, with the tangent in the direction of `late` as its late budget."""
    assert problem.year is not None
    return replace(problem, late_weight=problem.year.tangent(late)[problem.priority], late_budget=1)


def _tightened(problem: Problem, share: float) -> Problem:
    """With only this share of the lateness that could be avoided."""
    least = math.fsum(problem.pair_weighted[problem.site_start[:-1]])
    return replace(problem, late_budget=least + share * (problem.late_budget - least))


def _least_strained_mix(year: YearlyPromise, points: Floats) -> Floats:
    """If any tangent cuts off all of the points, the one towards this weighted mean does."""
    from scipy.optimize import minimize

    def strain(shares: Floats) -> tuple[float, Floats]:
        slope = points @ year.tangent(shares.clip(0) @ points)
        return float(shares @ slope), slope

    shares = np.full(len(points), 1 / len(points))
    if len(points) > 1:
        whole = {"type": "eq", "fun": lambda shares: shares.sum() - 1}
        bounds = [(0, 1)] * len(points)
        shares = minimize(
            strain, shares, jac=True, bounds=bounds, constraints=whole, tol=MIX_TOLERANCE
        ).x
    return np.asarray(shares.clip(0) @ points)
