"""Time and memory at 2,000 and 20,000 sites, and plans under capacity and backup rules."""

import multiprocessing
import resource
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.common import print_table
from benchmarks.solver_common import (
    SOLVERS,
    cost_and_bound,
    drawn_problem,
    solve_with,
    warm_up,
)
from georepair.model.solution import Solution

RULES_SITES, RULES_SECONDS = 3000, 30


def measure(n_sites: int, solver: str) -> tuple[Solution, float]:
    """The solution, and the peak megabytes of this process or of HiGHS's child, if that is more."""
    [solution] = solve_with(drawn_problem(n_sites), [solver])
    whose = (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    peak = max(resource.getrusage(who).ru_maxrss for who in whose)
    return solution, peak / (2**20 if sys.platform == "darwin" else 2**10)


def in_fresh_process(function: Callable[..., Any], *arguments: object) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def seconds_to_within(solution: Solution, share: float) -> str:
    near = (1 + share) * solution.cost
    return (
        f"{min(step.seconds for step in solution.history if step.cost and step.cost <= near):.1f}"
    )


def scale_rows() -> Iterator[list[str]]:
    for n_sites in (2000, 20000):
        for solver in SOLVERS:
            run, megabytes = in_fresh_process(measure, n_sites, solver)
            near = [seconds_to_within(run, share) for share in (0.5, 0.02)]
            figures = [*near, f"{run.solve_seconds:.1f}", f"{megabytes:,.0f}"]
            yield [f"{n_sites:,}", solver, cost_and_bound(run), f"{run.gap:.1%}", *figures]


def rule_rows() -> Iterator[list[str]]:
    plain = drawn_problem(RULES_SITES)
    problems = {
        f"Capacity {capacity}": replace(plain, capacity=np.full(RULES_SITES, float(capacity)))
        for capacity in (60, 110)
    }
    for name, problem in (problems | {"Backup": replace(plain, backup=True)}).items():
        auto, mip = solve_with(problem, ["auto", "mip"], RULES_SECONDS)
        depots = f"{len(auto.depots):,}"
        yield [name, cost_and_bound(auto), f"{auto.gap:.1%}", depots, cost_and_bound(mip)]


if __name__ == "__main__":
    in_fresh_process(warm_up)  # a child inherits this process's peak, so that is kept low
    near = ["Seconds to within 50% of its last cost", "to within 2%", "in all"]
    print_table(["Sites", "Solver", "Cost / bound", "Gap", *near, "Peak MB"], scale_rows())
    print()
    print_table(["Rule", "auto", "auto's gap", "auto's depots", "mip"], rule_rows())
