"""The default solver's stages where depots have capacities."""

import threading
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from georepair._types import Bools, Ints
from georepair.model.shortage import find_shortage, oversized_sites
from georepair.solvers.auto.bounds.reduced_costs import usable_pairs
from georepair.solvers.auto.bounds.volume import VolumeAscent
from georepair.solvers.auto.cover import cover_of
from georepair.solvers.auto.stages import FEW_PAIRS, stages
from georepair.solvers.capacity.fitting import bulk_bound, fitted_plan
from georepair.solvers.compiling import off_the_clock
from georepair.solvers.incumbent import Incumbent
from georepair.solvers.lanes import run_jobs
from georepair.solvers.mip.branch_and_cut import limits_of, reassign, solve_model
from georepair.solvers.mip.formulation import AssignmentMip
from georepair.solvers.options import SolverOptions

if TYPE_CHECKING:
    from georepair.solvers.capacity.annealing import Annealer

RELAXED_STAGES = 8
"""Stages that the problem without capacities gets to come up with a plan that fits them."""

FAR_BELOW = 0.8
"""It gets no more once its plan is worth under this share of the bound with capacities."""

ROUND_WORK, WORK_A_PAIR, RESERVE_WORK = 1e8, 4e3, 5e6
STEP_WORK_A_PAIR, STEP_WORK = 30, 1e5

PATIENCE, PATIENCE_WHILE_CLIMBING = 2, 60
"""Rounds without a better plan before HiGHS is tried, with the bound at rest and still rising."""

HIGHS_PAIRS = 12_000
"""Past this many pairs, HiGHS does too little in a minute to be worth ending the annealing."""


def solve_with_capacity(incumbent: Incumbent, options: SolverOptions, start: Ints | None) -> None:
    problem = incumbent.problem
    incumbent.raise_bound(bulk_bound(problem))
    is_open = _solve_without_capacity(incumbent, options, start)
    if incumbent.plan is None:
        incumbent.keep(fitted_plan(problem, incumbent.is_open))
    if incumbent.plan is None and (len(oversized_sites(problem)) or find_shortage(problem)):
        incumbent.raise_bound(np.inf)
    is_optional = ~problem.required & ((problem.cost > 0) | (problem.objective == "lateness"))
    if not incumbent.is_done():
        if is_optional.any() and len(problem.pair_depot) > FEW_PAIRS:
            with off_the_clock(incumbent):
                _anneal(incumbent, options, is_open)
        else:
            solve_model(AssignmentMip(problem), incumbent, limits_of(options))
    reassign(incumbent)


def _solve_without_capacity(
    incumbent: Incumbent, options: SolverOptions, start: Ints | None
) -> Bools:
    """Take the easier problem's bound, and its plans for as long as they fit. Return the last."""
    problem = incumbent.problem
    relaxed = incumbent.beside(replace(problem, capacity=np.full(problem.n_candidates, np.inf)))
    fitted, does_fit = None, False
    for stage, _ in enumerate(stages(relaxed, options, start)):
        if relaxed.plan is not None and relaxed.plan is not fitted:
            fitted, plan = relaxed.plan, fitted_plan(problem, relaxed.is_open)
            does_fit = plan is not None and plan.value <= relaxed.value
            incumbent.keep(plan)
        incumbent.raise_bound(relaxed.bound)
        is_idle = stage >= RELAXED_STAGES or relaxed.value < FAR_BELOW * incumbent.bound
        if incumbent.is_done() or (is_idle and not does_fit):
            break
    return relaxed.is_open


def _anneal(incumbent: Incumbent, options: SolverOptions, is_open: Bools) -> None:
    """Rounds in which one lane anneals, and the other climbs the bound and then anneals too."""
    from georepair.solvers.capacity.annealing import Annealer
    from georepair.solvers.capacity.knapsack import Knapsacks

    problem = incumbent.problem
    cover = cover_of(problem, incumbent.value)
    relaxation = VolumeAscent(cover, Knapsacks(problem, cover))
    randoms = np.random.default_rng(options.seed).spawn(2)
    annealers = [Annealer(incumbent, is_open, random) for random in randoms]
    worst = cover.fixed_cost + cover.cost.sum() + cover.fine.max()
    work, last_gain = min(ROUND_WORK, WORK_A_PAIR * len(cover.late)), 0
    while not incumbent.is_done() and incumbent.iteration != options.max_iterations:
        value = incumbent.value
        jobs = [partial(annealer.run, work) for annealer in annealers]
        if not relaxation.has_converged:
            iterations = 1 + int(work / (STEP_WORK_A_PAIR * len(cover.late) + STEP_WORK))
            jobs[1] = partial(relaxation.climb, iterations, min(value, worst))
        run_jobs(jobs, options.threads)
        incumbent.iteration += 1
        for annealer in annealers:
            incumbent.keep(annealer.best)
        incumbent.raise_bound(relaxation.bound)
        if incumbent.value < value:
            last_gain = incumbent.iteration
        if incumbent.iteration > (
            last_gain + PATIENCE
            if relaxation.has_converged
            else 2 * last_gain + PATIENCE_WHILE_CLIMBING
        ):
            is_usable = usable_pairs(problem, relaxation, incumbent.cutoff, incumbent.plan)
            if incumbent.plan is None or is_usable.sum() <= HIGHS_PAIRS:
                _hand_over(AssignmentMip(problem, is_usable), annealers[0], incumbent, options)
                return


def _hand_over(
    formulation: AssignmentMip, annealer: "Annealer", incumbent: Incumbent, options: SolverOptions
) -> None:
    """Let HiGHS try for a proof. The other lane anneals on, in case time runs out first."""
    has_ended = threading.Event()

    def prove() -> None:
        try:
            solve_model(formulation, incumbent, limits_of(options))
        finally:
            has_ended.set()

    def anneal() -> None:
        while not (has_ended.is_set() or incumbent.is_out_of_time()):
            annealer.run(RESERVE_WORK)
            incumbent.reserve = annealer.best

    run_jobs([prove, anneal], options.threads)
