"""Run a solver under one clock, and hand back its best plan however the run ends."""

from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from georepair._types import Bools, Ints, Progress, silent
from georepair.errors import InfeasibleError, InputError, UndecidedError
from georepair.model.check import check
from georepair.model.problem import Problem
from georepair.model.solution import Solution, Step
from georepair.solvers.auto.stages import stages
from georepair.solvers.capacity.stages import solve_with_capacity
from georepair.solvers.incumbent import PROOF_TOLERANCE, CheckedPlan, Incumbent, Reason, cost_step
from georepair.solvers.mip.branch_and_cut import limits_of, solve_model
from georepair.solvers.mip.formulation import AssignmentMip
from georepair.solvers.options import SolverOptions
from georepair.solvers.paper import run_paper

DEFAULT_OPTIONS = SolverOptions()
PROGRESS_SECONDS = 0.2
MOST_HISTORY_STEPS = 300


def solve_problem(
    problem: Problem,
    options: SolverOptions = DEFAULT_OPTIONS,
    *,
    start: Ints | None = None,
    progress: Progress = silent,
) -> Solution:
    """Find the cheapest plan that time allows, with a bound on the cheapest possible.

    `start` lists the depots of a similar scenario, and need not be feasible. Ctrl-C ends the run
    with the best plan so far.
    """
    if options.solver == "paper" and (problem.has_capacity or problem.backup):
        rule = "depot capacities" if problem.has_capacity else "backup depots"
        raise InputError(f"The paper solver cannot plan with {rule}. Use --solver auto or mip.")
    _require_feasible_without_capacity(problem)
    step = 0.0 if options.solver == "paper" else cost_step(problem.cost)
    incumbent = Incumbent(problem, time_limit=options.time_limit, gap=options.gap, step=step)
    _supervise(lambda: _run(incumbent, options, start), incumbent, progress)
    return _solution(incumbent, options)


def _require_feasible_without_capacity(problem: Problem) -> None:
    everything = np.ones(problem.n_candidates, dtype=bool)
    verdict = check(problem, everything, problem.best_pairs(everything))
    if len(verdict.uncovered) or len(verdict.without_backup) or not verdict.within_budget:
        raise InfeasibleError("No plan meets the service level, even with every candidate open.")


def _run(incumbent: Incumbent, options: SolverOptions, start: Ints | None) -> None:
    if options.solver == "paper":
        _run_paper(incumbent, options)
    elif options.solver == "mip":
        incumbent.offer(incumbent.is_open)
        solve_model(AssignmentMip(incumbent.problem), incumbent, limits_of(options))
    elif incumbent.problem.has_capacity:
        solve_with_capacity(incumbent, options, start)
    else:
        deque(stages(incumbent, options, start), maxlen=0)


def _run_paper(incumbent: Incumbent, options: SolverOptions) -> None:
    def on_iteration(iteration: int, bound: float, is_open: Bools) -> None:
        incumbent.iteration = iteration
        if incumbent.plan is None or not np.array_equal(is_open, incumbent.plan.is_open):
            incumbent.offer(is_open)
        incumbent.raise_bound(bound)

    def should_stop() -> bool:
        return incumbent.is_done() or incumbent.iteration >= (options.max_iterations or np.inf)

    run_paper(incumbent.problem, options.paper, should_stop=should_stop, on_iteration=on_iteration)


def _supervise(work: Callable[[], None], incumbent: Incumbent, progress: Progress) -> None:
    """Do the work in a thread, so that this one can keep the clock and hear Ctrl-C."""
    pool = ThreadPoolExecutor(1, thread_name_prefix="georepair-solver")
    try:
        future = pool.submit(work)
        while not (future.done() or (incumbent.is_halted() and incumbent.plan)):
            try:
                if not wait([future], min(PROGRESS_SECONDS, incumbent.seconds_left + 0.01)).done:
                    progress(_progress_line(incumbent))
            except KeyboardInterrupt:
                if incumbent.plan is None:
                    raise
                incumbent.halt("interrupt")
        if future.done():
            future.result()
    finally:
        incumbent.halt("iterations" if not incumbent.is_out_of_time() else "time_limit")
        pool.shutdown(wait=False)


def _progress_line(incumbent: Incumbent) -> str:
    if incumbent.plan is None:
        return f"Solving, {incumbent.seconds:.0f} s: looking for a first plan"
    found = f"{incumbent.plan.is_open.sum():,} depots cost {incumbent.cost:,.6g}"
    return (
        f"Solving, {incumbent.seconds:.0f} s: {found}; no plan costs under {incumbent.bound:,.6g}"
    )


def _solution(incumbent: Incumbent, options: SolverOptions) -> Solution:
    if incumbent.halted_by in ("time_limit", "interrupt"):
        incumbent.keep(incumbent.reserve)
    # Read in this order: a thread that outlived the run may yet improve the plan, then the bound.
    bound, history, plan = incumbent.bound, list(incumbent.history), incumbent.plan
    if plan is None and incumbent.is_proven:
        raise InfeasibleError("No plan fits the depots' capacities. Raise them, or add candidates.")
    if plan is None:
        raise UndecidedError(
            "No plan that fits the depots' capacities was found within the solver's limits, "
            "though one may exist. Raise the capacities or --time-limit."
        )
    is_proven = bound >= plan.cost * (1 - PROOF_TOLERANCE)
    bound = plan.cost if is_proven else bound
    reason: Reason = incumbent.halted_by or "iterations"
    if reason != "interrupt" and (is_proven or incumbent.is_within_gap):
        reason = "proof" if is_proven else "gap"
    history.append(Step(incumbent.seconds, incumbent.iteration, bound, plan.cost))
    return Solution(
        status="optimal" if is_proven else "feasible",
        depots=_depots(incumbent.problem, plan),
        assignment=incumbent.problem.pair_depot[plan.pairs],
        cost=plan.cost,
        lower_bound=bound,
        expected_late=plan.lateness,
        solver=options.solver,
        solve_seconds=incumbent.seconds,
        stopped_by=reason,
        history=tuple(history) if options.solver == "paper" else _thinned(history),
    )


def _depots(problem: Problem, plan: CheckedPlan) -> Ints:
    """The open depots, without those that cost nothing and do nothing."""
    is_kept = problem.required | (plan.is_open & (problem.cost > 0))
    is_kept[problem.pair_depot[plan.pairs]] = True
    if problem.backup:
        usable = np.flatnonzero(plan.is_open[problem.pair_depot])
        best = np.searchsorted(usable, problem.site_start[:-1])
        is_kept[problem.pair_depot[usable[np.append(best, best + 1)]]] = True
    return np.flatnonzero(is_kept)


def _thinned(history: Sequence[Step]) -> tuple[Step, ...]:
    kept = np.unique(np.linspace(0, len(history) - 1, MOST_HISTORY_STEPS).astype(int))
    return tuple(history[index] for index in kept)
