"""Let HiGHS solve a model of the problem, trusting none of its tolerances."""

import math

import numpy as np

from georepair._types import Bools, Floats, Ints
from georepair.model.check import check
from georepair.solvers.costs import shares_of
from georepair.solvers.incumbent import Incumbent
from georepair.solvers.mip.formulation import AssignmentMip
from georepair.solvers.mip.highs import LinearModel, MipProgress, Options, run_highs
from georepair.solvers.options import SolverOptions

SCALED_VALUE, NOISE = 2**22, 1e-4
"""HiGHS's tolerances are absolute. So the best plan is scaled to about this value, which lifts a
billionth of it well clear of them, and a bound gives way by this much."""

COARSE_SCALE = 16
"""A run that ends this many times under the scaled value is repeated at a finer scale."""

REASSIGNING_SCALE = 1e4
REASSIGNING: Options = {"mip_max_nodes": 20, "mip_rel_gap": 0.01}

PROOF_ONLY: Options = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 1,
}
"""For a run that starts from a good plan, where looking for others is mostly wasted."""


def limits_of(options: SolverOptions) -> Options:
    limits: Options = {"random_seed": options.seed % 2**31}
    if options.max_iterations is not None:
        limits["mip_max_nodes"] = min(options.max_iterations, 2**31 - 1)
    return limits


def solve_model(formulation: AssignmentMip, incumbent: Incumbent, options: Options) -> None:
    """Improve the incumbent until it is done, or HiGHS meets a limit in `options`."""
    problem = formulation.problem
    last = MipProgress(0.0)

    def on_report(report: MipProgress) -> None:
        nonlocal last
        last = report
        if report.values is not None:
            incumbent.offer(
                report.values[: problem.n_candidates] > 0.5, formulation.pairs(report.values)
            )
        incumbent.raise_bound((report.bound - NOISE) / scale)

    # Cuts may remove the best plan itself, so only the first run starts from it.
    start = incumbent.plan and formulation.values(incumbent.plan.is_open, incumbent.plan.pairs)
    while not incumbent.is_done():
        model, scale = _model(formulation, incumbent.value)
        run_highs(model, start, options, on_report=on_report, should_stop=incumbent.is_done)
        if not last.solved or last.values is None:
            return
        if incumbent.value * scale > SCALED_VALUE / COARSE_SCALE:
            _cut_off(formulation, last.values)
        start, last = None, MipProgress(0.0)


def reassign(incumbent: Incumbent) -> None:
    """Keep the best plan's depots, and make it as little late, or fined, as capacities allow."""
    problem, plan = incumbent.problem, incumbent.plan
    if (
        plan is None
        or incumbent.is_halted()
        or np.array_equal(plan.pairs, problem.best_pairs(plan.is_open))
    ):
        return
    is_usable = plan.is_open[problem.pair_depot]
    formulation = AssignmentMip(problem, is_usable)
    start = formulation.values(plan.is_open, plan.pairs)
    harm = problem.pair_value if problem.minimises_fines else problem.pair_lateness
    share = shares_of(harm[is_usable], harm[plan.pairs].sum())
    is_pair = np.arange(len(start)) >= problem.n_candidates
    model = formulation.rows.model(
        cost=np.append(0.0 * plan.is_open, REASSIGNING_SCALE * share),
        lower=np.where(is_pair, 0.0, start),
        upper=np.where(is_pair, 1.0, start),
        is_integer=is_pair,
    )

    def on_report(report: MipProgress) -> None:
        if report.values is not None:
            incumbent.offer(plan.is_open, formulation.pairs(report.values))

    run_highs(model, start, REASSIGNING, on_report=on_report, should_stop=incumbent.is_halted)


def _model(formulation: AssignmentMip, best_value: float) -> tuple[LinearModel, float]:
    """The model, and the factor on its objective."""
    problem, objective = formulation.problem, formulation.objective
    is_affordable = objective <= best_value
    objective = np.where(is_affordable, objective, 0.0)
    largest = max(min(best_value, objective.sum()), 1e-290)
    scale = SCALED_VALUE * 2.0 ** -math.ceil(math.log2(largest))

    def padded(head: Floats | Bools, rest: float) -> Floats:
        return np.append(head, np.full(formulation.n_columns - len(head), float(rest)))

    model = formulation.rows.model(
        cost=objective * scale,
        lower=padded(problem.required, 0),
        upper=is_affordable.astype(float),
        is_integer=padded(np.ones(problem.n_candidates), problem.has_capacity) > 0,
    )
    return model, scale


def _cut_off(formulation: AssignmentMip, values: Floats) -> None:
    """Exclude a solution that HiGHS took as optimal, and with it no cheaper feasible plan."""
    problem = formulation.problem
    is_open = values[: problem.n_candidates] > 0.5
    pairs = formulation.pairs(values)
    verdict = check(problem, is_open, pairs)

    def forbid_all(columns: Ints) -> None:
        formulation.rows.add(1, (0, columns, 1), most=len(columns) - 1)

    is_better = problem.pair_lateness < problem.pair_lateness[pairs][problem.pair_site]
    if problem.has_capacity:
        better = formulation.columns(np.flatnonzero(is_better))
    else:
        better = np.unique(problem.pair_depot[is_better])
    depots, is_settled = (
        np.flatnonzero(is_open),
        verdict.meets_service and problem.objective == "cost",
    )
    # HiGHS may shave a cost or a limit by opening a depot 0.999999 times.
    if not verdict.within_limits or (is_settled and not problem.minimises_fines):
        forbid_all(depots)
    elif is_settled:  # all of these depots are worth having again only if some fine falls
        formulation.rows.add(1, (0, depots, 1), (0, better, -1), most=len(depots) - 1)
    elif len(verdict.overloaded):
        forbid_all(formulation.columns(pairs[problem.pair_depot[pairs] == verdict.overloaded[0]]))
    else:  # too late, so some site has to be served better
        formulation.rows.add(1, (0, better, 1), least=1)
        formulation.add_tangent(verdict.late_by_priority)
