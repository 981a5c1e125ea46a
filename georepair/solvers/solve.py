"""Run a solver under one clock, and hand back its best plan however the run ends."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace

import numpy as np

from georepair._arrays import mask_of
from georepair._types import Bools, Ints, Progress, silent
from georepair.errors import InfeasibleError, InputError, UndecidedError
from georepair.model.check import check, require_feasible
from georepair.model.problem import Limit, Problem
from georepair.model.solution import Solution, Step
from georepair.solvers.auto.stages import stages
from georepair.solvers.capacity.stages import solve_with_capacity
from georepair.solvers.costs import value_step
from georepair.solvers.incumbent import CheckedPlan, Incumbent, Reason
from georepair.solvers.mip.branch_and_cut import limits_of, solve_model
from georepair.solvers.mip.formulation import AssignmentMip
from georepair.solvers.near_ties import solve_in_two_goes, split_costs
from georepair.solvers.options import SolverOptions
from georepair.solvers.paper import run_paper
from georepair.solvers.priorities import needs_weights, reweight

DEFAULT_OPTIONS = SolverOptions()
PROGRESS_SECONDS = 0.2
MOST_HISTORY_STEPS = 300


def solve_problem(
    problem: Problem,
    options: SolverOptions = DEFAULT_OPTIONS,
    *,
    start: Ints | None = None,
    should_stop: Callable[[], bool] | None = None,
    first_plan_by: float = math.inf,
    progress: Progress = silent,
) -> Solution:
    """Find the best plan that time allows, with a bound on the best possible.

    `start` lists the depots of a similar scenario, and need not be feasible. Ctrl-C ends the run
    with the best plan so far, and so does `should_stop`. A site left without a pair gets depot -1.
    A search with no plan after `first_plan_by` seconds gives up.
    """
    if options.solver == "paper":
        _refuse_what_the_paper_lacks(problem)
    require_feasible(problem)
    posed = _in_standard_form(problem)
    step = 0.0 if options.solver == "paper" else value_step(problem)
    incumbent = Incumbent(posed, time_limit=options.time_limit, gap=options.gap, step=step)
    _supervise(
        lambda: _run(incumbent, options, start), incumbent, should_stop, first_plan_by, progress
    )
    return _solution(incumbent, options, problem.n_candidates)


def _refuse_what_the_paper_lacks(problem: Problem) -> None:
    rules = {
        "depot capacities": problem.has_capacity,
        "backup depots": problem.backup,
        "priorities": _has_priorities(problem),
        "fines (--fine)": problem.minimises_fines,
        "--max-depots, --budget or --max-new": problem.limits or problem.objective != "cost",
    }
    for rule, is_used in rules.items():
        if is_used:
            raise InputError(f"The paper solver cannot plan with {rule}. Use --solver auto or mip.")


def _has_priorities(problem: Problem) -> bool:
    return problem.year is not None and len(problem.year.max_late) > 1


def _in_standard_form(problem: Problem) -> Problem:
    """Every site needs a pair: what lies beyond its list becomes a free depot, two with backup."""
    if problem.objective == "lateness" and not problem.survive_loss:
        problem = replace(problem, late_budget=math.inf, year=None)
    if problem.year is not None:
        year = problem.year if _has_priorities(problem) else None
        problem = replace(problem, late_budget=math.fsum(problem.year.budgets), year=year)
    if problem.p_late_beyond is None:
        return problem
    extra = 1 + problem.backup
    has_beyond = ~np.isnan(problem.p_late_beyond)
    sites = np.repeat(np.flatnonzero(has_beyond), extra)
    ends = problem.site_start[sites + 1]
    depots = problem.n_candidates + np.arange(len(sites)) % extra
    return replace(
        problem,
        cost=np.append(problem.cost, np.zeros(extra)),
        required=np.append(problem.required, np.ones(extra, dtype=bool)),
        capacity=np.append(problem.capacity, np.full(extra, np.inf)),
        site_start=problem.site_start + extra * np.append(0, has_beyond.cumsum()),
        pair_depot=np.insert(problem.pair_depot, ends, depots),
        pair_p_late=np.insert(problem.pair_p_late, ends, problem.p_late_beyond[sites]),
        limits=tuple(Limit(np.append(w, np.zeros(extra)), most) for w, most in problem.limits),
        p_late_beyond=None,
    )


def _run(incumbent: Incumbent, options: SolverOptions, start: Ints | None) -> None:
    """Two goes and reweighting pose simpler problems, which come back here."""
    problem = incumbent.problem
    if options.solver == "paper":
        _run_paper(incumbent, options)
    elif costs := split_costs(problem):
        solve_in_two_goes(incumbent, options, start, _run, costs)
    elif needs_weights(problem, options):
        reweight(incumbent, options, start, _run)
    elif problem.survive_loss:
        from georepair.solvers.loss.search import search_surviving_loss

        search_surviving_loss(incumbent, options, start)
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


def _supervise(
    work: Callable[[], None],
    incumbent: Incumbent,
    should_stop: Callable[[], bool] | None,
    first_plan_by: float,
    progress: Progress,
) -> None:
    """Do the work in a thread, so that this one can keep the clock and hear Ctrl-C."""
    pool = ThreadPoolExecutor(1, thread_name_prefix="georepair-solver")
    try:
        future = pool.submit(work)
        while not (future.done() or (incumbent.is_halted() and incumbent.plan)):
            try:
                if not wait([future], min(PROGRESS_SECONDS, incumbent.seconds_left + 0.01)).done:
                    progress(_progress_line(incumbent))
                if incumbent.plan is None and incumbent.seconds > first_plan_by:
                    incumbent.halt("time_limit")
                if should_stop is not None and should_stop():
                    raise KeyboardInterrupt
            except KeyboardInterrupt:
                if incumbent.plan is None:
                    raise
                incumbent.halt("interrupt")
        if future.done() and isinstance(future.exception(), KeyboardInterrupt) and incumbent.plan:
            incumbent.halt("interrupt")  # it reached HiGHS's process first
        elif future.done():
            future.result()
    finally:
        incumbent.halt("iterations" if not incumbent.is_out_of_time() else "time_limit")
        pool.shutdown(wait=False)


def _progress_line(incumbent: Incumbent) -> str:
    if incumbent.stopwatch.seconds_paused > PROGRESS_SECONDS:
        return "Preparing the solver, off the time limit. A first run has to compile it"
    if incumbent.plan is None:
        return f"Solving, {incumbent.seconds:.0f} s: looking for a first plan"
    depots, value, bound = incumbent.plan.is_open.sum(), incumbent.value, incumbent.bound
    if incumbent.problem.objective == "cost":
        news = f"{depots:,} depots cost {value:,.6g}; no plan costs under {bound:,.6g}"
    else:
        news = f"{value:,.6g} late arrivals a year; no plan has under {bound:,.6g}"
    return f"Solving, {incumbent.seconds:.0f} s: {news}"


def _solution(incumbent: Incumbent, options: SolverOptions, n_candidates: int) -> Solution:
    problem = incumbent.problem
    if incumbent.halted_by in ("time_limit", "interrupt"):
        incumbent.keep(incumbent.reserve)
    # Read in this order: a thread that outlived the run may yet improve the plan, then the bound.
    bound, history, plan = incumbent.bound, list(incumbent.history), incumbent.plan
    if plan is None:
        raise _no_plan(problem, incumbent.is_proven)
    is_proven = incumbent.proves(bound, plan.value)
    bound = plan.value if is_proven else bound
    reason: Reason = incumbent.halted_by or "iterations"
    if reason != "interrupt" and (is_proven or incumbent.is_within_gap):
        reason = "proof" if is_proven else "gap"
    history.append(Step(incumbent.seconds, incumbent.iteration, bound, plan.value))
    depots, assignment = _depots(problem, plan), problem.pair_depot[plan.pairs]
    cost = check(problem, mask_of(depots, problem.n_candidates), plan.pairs).cost
    seeks_cost = problem.objective == "cost"
    return Solution(
        status="optimal" if is_proven else "feasible",
        depots=depots[depots < n_candidates],
        assignment=np.where(assignment < n_candidates, assignment, -1),
        cost=cost,
        lower_bound=min(bound, cost) if seeks_cost else math.fsum(problem.cost[problem.required]),
        late_bound=None if seeks_cost else bound,
        expected_late=plan.lateness,
        solver=options.solver,
        solve_seconds=incumbent.seconds,
        stopped_by=reason,
        history=tuple(history) if options.solver == "paper" else _thinned(history),
    )


def _no_plan(problem: Problem, is_proven: bool) -> InfeasibleError:
    rules = {"the depots' capacities": problem.has_capacity, "the limits on depots": problem.limits}
    fits = "fits " + " and ".join(rule for rule, is_used in rules.items() if is_used)
    if problem.survive_loss:
        fits += " and survives any one loss"
    if is_proven:
        return InfeasibleError(f"No plan {fits}. Raise them, or add candidates.")
    return UndecidedError(
        f"No plan that {fits} was found before the solver stopped, though one may exist. "
        "Raise them, or --time-limit."
    )


def _depots(problem: Problem, plan: CheckedPlan) -> Ints:
    """The open depots, without those that do nothing."""
    is_kept = problem.required.copy()
    is_kept[problem.pair_depot[plan.pairs]] = True
    if problem.backup:
        usable = np.flatnonzero(plan.is_open[problem.pair_depot])
        best = np.searchsorted(usable, problem.site_start[:-1])
        is_kept[problem.pair_depot[usable[np.append(best, best + 1)]]] = True
    return np.flatnonzero(is_kept)


def _thinned(history: Sequence[Step]) -> tuple[Step, ...]:
    kept = np.unique(np.linspace(0, len(history) - 1, MOST_HISTORY_STEPS).astype(int))
    return tuple(history[index] for index in kept)
