"""What each stage of the solver earns: the same problems with one stage switched off.

Every run has one thread and a clock of processor time, so other work on the machine matters
little. All the tables take about six minutes.
"""

import math
import multiprocessing
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from types import SimpleNamespace
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

from benchmarks.cities import manhattan_problem
from benchmarks.common import DATA, print_table
from benchmarks.solver_common import (
    CV,
    DEADLINE,
    drawn_problem,
    figure,
    median_distances,
    median_minutes,
    print_chosen,
    read_cases,
)
from georepair.model.losses import lateness_after_loss
from georepair.model.problem import Problem, problem_from_matrix
from georepair.model.service import Service
from georepair.solvers import SolverOptions, solve_problem
from georepair.solvers.incumbent import Incumbent
from georepair.solvers.mip.branch_and_cut import solve_model
from georepair.solvers.mip.formulation import ROW_SLACK, AssignmentMip

Switch = Callable[[], AbstractContextManager[Any]]


class Trial(NamedTuple):
    stage: str
    case: str
    switch: Switch
    seconds: float = 10


def replaced(name: str, value: object) -> Switch:
    return partial(patch, f"georepair.solvers.{name}", value)


def nothing(*_: object, **__: object) -> None:
    return None


def lazy_losses(incumbent: Incumbent, *_: object) -> None:
    """HiGHS alone. Each loss that its best plan does not survive adds a second assignment."""
    problem = incumbent.problem
    plain = replace(problem, survive_loss=False)
    model = AssignmentMip(plain)
    incumbent.offer(incumbent.is_open)

    def relay(news: Incumbent) -> None:
        incumbent.offer(news.is_open)
        incumbent.raise_bound(news.bound)

    while not incumbent.is_done():
        relaxed = incumbent.beside(plain, relay)
        objective = np.append(plain.cost, np.zeros(model.n_columns - plain.n_candidates))
        with patch.object(AssignmentMip, "objective", objective):
            solve_model(model, relaxed, {})
        for lost in np.flatnonzero(
            lateness_after_loss(problem, relaxed.is_open) > plain.late_budget
        ):
            pairs = np.flatnonzero(plain.pair_depot != lost)
            each = np.arange(len(pairs))
            uses, share = model.n_columns + each, plain.pair_lateness[pairs] / plain.late_budget
            model.rows.add(len(each), (each, uses, 1), (each, plain.pair_depot[pairs], -1), most=0)
            model.rows.add(plain.n_sites, (plain.pair_site[pairs], uses, 1), least=1, most=1)
            model.rows.add(1, (0, uses, share), most=ROW_SLACK)
            model.n_columns += len(pairs)


def least_cost_median() -> Problem:
    """The fewest depots within 0.1% of the published lateness of 300."""
    listed = read_cases(DATA / "pmedian" / "optima.csv")
    case = next(case for case in listed if (case["file"], case["p"]) == ("rl1304.tsp", "300"))
    minutes, unit = median_minutes(median_distances(case["file"]))
    ones, service = np.ones(len(minutes)), Service(cv=CV, deadline=DEADLINE)
    problem = problem_from_matrix(minutes, cost=ones, rate=ones, service=service)
    return replace(problem, late_budget=1.001 * int(case["optimum"]) * unit)


def cases(seed: int) -> dict[str, Callable[[], Problem]]:
    def with_capacity(n_sites: int, side_km: float) -> Problem:
        problem = drawn_problem(n_sites, side_km, seed)
        return replace(problem, capacity=np.full(n_sites, 22.0))

    def surviving(problem: Problem) -> Problem:
        return replace(problem, backup=True, survive_loss=True)

    near_ties = 1e7 + np.random.default_rng(seed).integers(0, 10, 600)
    town = drawn_problem(120, 55, seed)
    return {
        "600 sites": lambda: drawn_problem(600, 120, seed),
        "600 sites, near ties": lambda: replace(drawn_problem(600, 120, seed), cost=near_ties),
        "5,000 sites": lambda: drawn_problem(5000, 200, seed),
        "rl1304, least cost": least_cost_median,
        "600 sites, any loss": lambda: surviving(drawn_problem(600, 120, seed)),
        "300 sites, capacity 22": lambda: with_capacity(300, 100),
        "1,500 sites, capacity 22": lambda: with_capacity(1500, 180),
        "Manhattan, any loss": lambda: surviving(manhattan_problem(0.4, 30)),
        "120 sites, any loss": lambda: surviving(replace(town, rate=20 * town.rate)),
    }


NO_TREE = replaced("auto.tree.branch_and_bound.BranchAndBound.run", nothing)
NO_ANNEALING = replaced("auto.heuristics.annealing.SwapSearch.run", nothing)
ONLY_HIGHS = replaced("capacity.stages.FEW_PAIRS", math.inf)
LAZY_LOSSES = replaced("loss.search.search_surviving_loss", lazy_losses)
TRIALS = {
    "auto": [
        Trial("Tree", "600 sites", NO_TREE),
        Trial("Annealing", "5,000 sites", NO_ANNEALING),
        Trial(
            "Reheating", "5,000 sites", replaced("auto.heuristics.annealing.LARGE", math.inf), 30
        ),
        Trial(
            "Regions",
            "5,000 sites",
            replaced("auto.bounds.decomposition.RegionDecomposition.is_exhausted", True),
        ),
        Trial(
            "Undercutting",
            "rl1304, least cost",
            replaced("auto.rounds.COARSE_STEP", math.inf),
        ),
        Trial("Two goes", "600 sites, near ties", replaced("solve.split_costs", nothing)),
    ],
    "capacity": [
        Trial("All but HiGHS", "300 sites, capacity 22", ONLY_HIGHS),
        Trial("All but HiGHS", "1,500 sites, capacity 22", ONLY_HIGHS),
        Trial(
            "Knapsacks",
            "1,500 sites, capacity 22",
            replaced("capacity.knapsack.Knapsacks", nothing),
        ),
    ],
    "loss": [
        Trial("Annealing", "600 sites, any loss", replaced("loss.search.TEMPERATURES", [])),
        Trial("All, for HiGHS with lazy losses", "120 sites, any loss", LAZY_LOSSES),
        Trial("All, for HiGHS with lazy losses", "Manhattan, any loss", LAZY_LOSSES),
    ],
}


def outcome(problem: Problem, switch: Switch, seconds: float) -> str:
    """In a process of its own, which ends a HiGHS that has overrun its time."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_outcome, (problem, switch, seconds))


def _outcome(problem: Problem, switch: Switch, seconds: float) -> str:
    with (
        replaced("stopwatch.time", SimpleNamespace(perf_counter=time.process_time))(),
        replaced("mip.highs.CHILD_PROCESS_ENTRIES", math.inf)(),
    ):
        solve_problem(problem, SolverOptions(time_limit=1, threads=1, max_iterations=1))  # compiles
        with switch():
            run = solve_problem(problem, SolverOptions(time_limit=seconds, threads=1))
    if run.status == "optimal":
        return f"{figure(run.cost)}, proven in {run.solve_seconds:.1f} s"
    return f"{figure(run.cost)} / {figure(run.lower_bound)}"


def rows(trials: list[Trial], seed: int) -> Iterator[list[str]]:
    whole: dict[tuple[str, float], str] = {}
    for stage, case, switch, seconds in trials:
        problem = cases(seed)[case]()
        if (case, seconds) not in whole:
            whole[case, seconds] = outcome(problem, nullcontext, seconds)
        yield [stage, case, str(seconds), whole[case, seconds], outcome(problem, switch, seconds)]


def table(trials: list[Trial], seed: int) -> None:
    print_table(["Switched off", "Case", "Seconds", "With it", "Without it"], rows(trials, seed))


if __name__ == "__main__":
    print_chosen(__doc__, {name: partial(table, trials) for name, trials in TRIALS.items()})
