"""The default solver's stages where depots have capacities."""

from dataclasses import replace
from functools import partial

import numpy as np

from georepair._types import Bools, Ints
from georepair.model.shortage import find_shortage, oversized_sites
from georepair.solvers._cover import cover_of
from georepair.solvers._formulation import Textbook
from georepair.solvers._lanes import run_jobs
from georepair.solvers._loads import Knapsacks, bulk_bound, fitted_plan
from georepair.solvers._mip import limits_of, reassign, solve_model
from georepair.solvers._record import Record
from georepair.solvers._relaxation import Relaxation
from georepair.solvers._stages import FEW_PAIRS, stages
from georepair.solvers.options import SolverOptions

RELAXED_STAGES = 8
ROUND_WORK = 1e8

HIGHS_PAIRS = 12_000
"""Past this many pairs, HiGHS does too little in a minute to be worth ending the annealing."""


def solve_with_capacity(record: Record, options: SolverOptions, start: Ints | None) -> None:
    problem = record.problem
    record.raise_bound(bulk_bound(problem))
    is_open = _solve_without_capacity(record, options, start)
    if record.plan is None:
        record.keep(fitted_plan(problem, record.is_open))
    if record.plan is None and (len(oversized_sites(problem)) or find_shortage(problem)):
        record.raise_bound(np.inf)
    has_choice = problem.cost[~problem.required].any()
    if has_choice and len(problem.pair_depot) > FEW_PAIRS and not record.is_done():
        _anneal(record, options, is_open)
    if not record.is_done() and record.iteration != options.max_iterations:
        solve_model(Textbook(problem), record, limits_of(options))
    reassign(record)


def _solve_without_capacity(record: Record, options: SolverOptions, start: Ints | None) -> Bools:
    """Take the easier problem's bound, and its plans for as long as they fit. Return the last."""
    problem = record.problem
    relaxed = record.beside(replace(problem, capacity=np.full(problem.n_candidates, np.inf)))
    fitted, does_fit = None, False
    for stage, _ in enumerate(stages(relaxed, options, start)):
        if relaxed.plan is not fitted:
            fitted, plan = relaxed.plan, fitted_plan(problem, relaxed.is_open)
            does_fit = plan is not None and plan.cost <= relaxed.cost
            record.keep(plan)
        record.raise_bound(relaxed.bound)
        is_idle = stage >= RELAXED_STAGES or relaxed.cost < 0.8 * record.bound
        if record.is_done() or (is_idle and not does_fit):
            break
    return relaxed.is_open


def _anneal(record: Record, options: SolverOptions, is_open: Bools) -> None:
    """Rounds in which one lane anneals, and the other climbs the bound and then anneals too."""
    from georepair.solvers._annealer import Annealer  # imports numba

    problem = record.problem
    cover = cover_of(problem)
    relaxation = Relaxation(cover, Knapsacks(problem, cover))
    annealers = [
        Annealer(record, is_open, random) for random in np.random.default_rng(options.seed).spawn(2)
    ]
    last_gain = 0
    while not record.is_done() and record.iteration != options.max_iterations:
        cost = record.cost
        jobs = [partial(annealer.run, ROUND_WORK) for annealer in annealers]
        if not relaxation.has_converged:
            iterations = 1 + int(ROUND_WORK / (30 * len(cover.late) + 1e5))
            jobs[1] = partial(relaxation.climb, iterations, min(cost, problem.cost.sum()))
        run_jobs(jobs, options.threads)
        for annealer in annealers:
            record.keep(annealer.best)
        record.raise_bound(relaxation.bound)
        record.iteration += 1
        last_gain = record.iteration if record.cost < cost else last_gain
        is_stalled = record.iteration > 2 * last_gain + 20
        if is_stalled and (record.plan is None or len(problem.pair_depot) <= HIGHS_PAIRS):
            return
