"""What the solver benchmarks share: running the three solvers on one problem."""

import csv
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from benchmarks.common import planar_problem
from georepair.model.problem import Problem
from georepair.model.solution import Solution
from georepair.solvers import SolverOptions, solve_problem

SOLVERS = ("auto", "mip", "paper")
SITES_A_SQUARE_KM = 5000 / 200**2


def read_cases(path: Path) -> list[dict[str, str]]:
    with path.open() as file:
        return list(csv.DictReader(file))


def drawn_problem(n_sites: int) -> Problem:
    """The paper's recipe at the density of the 5,000-site instance: deadline 30, two late."""
    random = np.random.default_rng(0)
    xy_km = random.uniform(0, (n_sites / SITES_A_SQUARE_KM) ** 0.5, (n_sites, 2))
    cost, rate = random.normal(30, 3, n_sites), random.normal(4, 1, n_sites).clip(0)
    return planar_problem(xy_km, cost.round(2), rate, deadline=30, max_late=2)


def warm_up() -> None:
    """Load the kernels and HiGHS, which a process does once, so that no case is charged for it."""
    solve_problem(drawn_problem(250), SolverOptions(max_iterations=3))
    solve_problem(drawn_problem(20), SolverOptions(solver="mip"))


def solve_with(problem: Problem, solvers: Iterable[str], seconds: float = 60) -> list[Solution]:
    """One after the other, so that each has the whole machine."""
    return [solve_problem(problem, SolverOptions(solver=s, time_limit=seconds)) for s in solvers]


def figure(value: float) -> str:
    return f"{value:,.2f}".removesuffix(".00")


def cost_and_bound(solution: Solution) -> str:
    return f"{figure(solution.cost)} / {figure(solution.lower_bound)}"
