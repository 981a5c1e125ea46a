"""Plans, bounds and proofs where they are hard to get. All the tables take about ten minutes."""

import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

import georepair
from benchmarks.cities import porto_alegre_problem
from benchmarks.common import DATA, paper_instance, print_table
from benchmarks.solver_common import (
    CV,
    DEADLINE,
    cost_and_bound,
    drawn_problem,
    median_distances,
    median_minutes,
    print_chosen,
    promise_of,
    read_cases,
)
from georepair.solvers import SolverOptions, solve_problem
from georepair.solvers.compiling import rehearse

CAPACITY_SECONDS = 20


def median_rows(suffix: str, seconds: float, spare: float) -> Iterator[list[str]]:
    """Through `georepair.solve`, from the whole matrix. A published optimum checks each bound."""
    for case in read_cases(DATA / "pmedian" / "optima.csv"):
        if not case["file"].endswith(suffix):
            continue
        minutes, unit = median_minutes(median_distances(case["file"]))
        depots, best = int(case["p"]), int(case["optimum"]) * unit
        solve = partial(
            georepair.solve, minutes, rate=1, cv=CV, deadline=DEADLINE, time_limit=seconds
        )
        began = time.perf_counter()
        service = solve(max_depots=depots)
        between = time.perf_counter()
        cheapest = solve(**promise_of(best * (1 + spare)))
        ended = time.perf_counter()
        if service.late_bound > best * (1 + 1e-6) or cheapest.lower_bound > depots:
            raise SystemExit(f"{case}: a bound passes the published optimum")
        yield [
            case["file"].removesuffix(suffix),
            case["p"],
            f"{max(service.expected_late / best - 1, 0):.3%}",
            "proven" if service.status == "optimal" else f"{1 - service.late_bound / best:.3%}",
            f"{between - began:.1f}",
            cost_and_bound(cheapest),
            f"{ended - between:.1f}",
        ]


def medians(suffix: str, seconds: float, spare: float, _seed: int) -> None:
    service = ["Best service: above the optimum", "bound below it", "seconds"]
    header = ["File", "p", *service, "Least cost: depots / bound", "seconds"]
    print_table(header, median_rows(suffix, seconds, spare))


def large_rows(seed: int) -> Iterator[list[str]]:
    city = porto_alegre_problem()
    runs = [(f"Porto Alegre, seed {search}", city, search) for search in (0, 1)]
    runs += [
        (f"{n_sites:,} sites in {side} km squared", drawn_problem(n_sites, side, seed), 0)
        for n_sites, side in ((1000, 100), (5000, 200), (20_000, 400))
    ]
    for name, problem, search in runs:
        run = solve_problem(problem, SolverOptions(seed=search))
        yield [name, cost_and_bound(run), f"{run.gap:.1%}", f"{run.solve_seconds:.1f}"]


def capacity_rows(seed: int) -> Iterator[list[object]]:
    for capacity, deadline in ((22, 30), (40, 30), (30, 20)):
        problem = drawn_problem(300, 100, seed + capacity, deadline)
        problem = replace(problem, capacity=np.full(300, float(capacity)))
        options = (SolverOptions(solver=s, time_limit=CAPACITY_SECONDS) for s in ("auto", "mip"))
        yield [capacity, deadline, *(cost_and_bound(solve_problem(problem, o)) for o in options)]


def proof_rows() -> Iterator[list[object]]:
    by_size: dict[int, list[tuple[bool, float]]] = {}
    for case in read_cases(DATA / "instances" / "optima.csv"):
        problem = paper_instance(case["file"], float(case["deadline"]), int(case["max_late"]))
        run = solve_problem(problem)
        if not run.lower_bound - 0.005 <= float(case["optimum"]) <= run.cost + 0.005:
            raise SystemExit(f"{case}: got {cost_and_bound(run)}")
        by_size.setdefault(problem.n_sites, []).append((run.status == "optimal", run.solve_seconds))
    for n_sites, runs in by_size.items():
        proven, seconds = zip(*runs, strict=True)
        yield [n_sites, len(runs), sum(proven), f"{np.mean(seconds):.2f}", f"{max(seconds):.2f}"]


TABLES = {
    "or-library": partial(medians, ".txt", 20, 1e-7),
    "rl1304": partial(medians, ".tsp", 40, 1e-3),
    "large": lambda seed: print_table(["Case", "Cost / bound", "Gap", "Seconds"], large_rows(seed)),
    "capacity": lambda seed: print_table(
        ["Capacity", "Deadline", "auto", "HiGHS"], capacity_rows(seed)
    ),
    "proofs": lambda _: print_table(
        ["Sites", "Cases", "Proven", "Mean seconds", "Longest"], proof_rows()
    ),
}

if __name__ == "__main__":
    rehearse()
    print_chosen(__doc__, TABLES)
