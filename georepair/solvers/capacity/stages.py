"""The default solver's stages where depots have capacities."""

import threading
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from georepair._types import Bools, Ints
from georepair.model.shortage import find_shortage, oversized_sites
from georepair.solvers.auto.bounds.reduced_costs import usable_pairs
from georepair.solvers.auto.bounds.volume import Relaxation
from georepair.solvers.auto.cover import cover_of
from georepair.solvers.auto.stages import FEW_PAIRS, stages
from georepair.solvers.capacity.knapsack import Knapsacks, bulk_bound, fitted_plan
from georepair.solvers.incumbent import Record
from georepair.solvers.lanes import run_jobs
from georepair.solvers.mip.branch_and_cut import limits_of, reassign, solve_model
from georepair.solvers.mip.formulation import Textbook
from georepair.solvers.options import SolverOptions

if TYPE_CHECKING:
    from georepair.solvers.capacity.annealing import Annealer

RELAXED_STAGES = 8
"""Stages that the problem without capacities gets to come up with a plan that fits them."""

ROUND_WORK, WORK_A_PAIR = 1e8, 4e3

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
    if not record.is_done():
        if has_choice and len(problem.pair_depot) > FEW_PAIRS:
            _anneal(record, options, is_open)
        else:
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
    from georepair.solvers.capacity.annealing import Annealer  # imports numba

    problem = record.problem
    cover = cover_of(problem)
    relaxation = Relaxation(cover, Knapsacks(problem, cover))
    randoms = np.random.default_rng(options.seed).spawn(2)
    annealers = [Annealer(record, is_open, random) for random in randoms]
    work, last_gain = min(ROUND_WORK, WORK_A_PAIR * len(cover.late)), 0
    while not record.is_done() and record.iteration != options.max_iterations:
        cost = record.cost
        jobs = [partial(annealer.run, work) for annealer in annealers]
        if not relaxation.has_converged:
            iterations = 1 + int(work / (30 * len(cover.late) + 1e5))
            jobs[1] = partial(relaxation.climb, iterations, min(cost, problem.cost.sum()))
        run_jobs(jobs, options.threads)
        record.iteration += 1
        for annealer in annealers:
            record.keep(annealer.best)
        record.raise_bound(relaxation.bound)
        if record.cost < cost:
            last_gain = record.iteration
        if record.iteration > 2 * last_gain + 20:
            is_usable = usable_pairs(problem, relaxation, record.cutoff, record.plan)
            if record.plan is None or is_usable.sum() <= HIGHS_PAIRS:
                _hand_over(Textbook(problem, is_usable), annealers[0], record, options)
                return


def _hand_over(
    formulation: Textbook, annealer: "Annealer", record: Record, options: SolverOptions
) -> None:
    """Let HiGHS try for a proof. The other lane anneals on, in case time runs out first."""
    has_ended = threading.Event()

    def prove() -> None:
        try:
            solve_model(formulation, record, limits_of(options))
        finally:
            has_ended.set()

    def anneal() -> None:
        while not (has_ended.is_set() or record.is_out_of_time()):
            annealer.run(ROUND_WORK / 20)
            record.reserve = annealer.best

    run_jobs([prove, anneal], options.threads)
