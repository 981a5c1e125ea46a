"""Set covering, which is the model at CV 0: OR-Library's files, and spopt on two cities."""

import importlib.util
import time
from collections.abc import Iterator

import numpy as np

from benchmarks.cities import manhattan_problem
from benchmarks.common import DATA, covering_instance, print_table
from benchmarks.solver_common import SOLVERS, cost_and_bound, read_cases, solve_with, warm_up
from georepair.model.problem import Problem, problem_from_matrix
from georepair.model.service import Service

SAN_FRANCISCO = "SF_network_distance_candidateStore_16_censusTract_205_new.csv"


def library_rows() -> Iterator[list[str]]:
    for case in read_cases(DATA / "scp" / "optima.csv"):
        runs = solve_with(covering_instance(case["file"]), SOLVERS)
        seconds = ", ".join(f"{run.solve_seconds:.2f}" for run in runs)
        name = case["file"].removesuffix(".txt")
        yield [name, case["best_known"], *map(cost_and_bound, runs), seconds]


def san_francisco(radius_metres: float) -> Problem:
    trips = read_cases(DATA / "spopt" / SAN_FRANCISCO)
    _, store = np.unique([trip["name"] for trip in trips], return_inverse=True)
    _, tract = np.unique([trip["DestinationName"] for trip in trips], return_inverse=True)
    metres = np.full((store.max() + 1, tract.max() + 1), np.inf)
    metres[store, tract] = [float(trip["distance"]) for trip in trips]
    cost, rate = map(np.ones, metres.shape)
    service = Service(deadline=radius_metres, cv=0)
    return problem_from_matrix(metres, cost=cost, rate=rate, service=service)


def run_spopt(problem: Problem) -> tuple[int, float]:
    """Depots and seconds for spopt to build and solve its model, with CBC as in its notebooks."""
    import pulp
    from spopt.locate import LSCP

    is_beyond = np.ones((problem.n_sites, problem.n_candidates))
    is_beyond[problem.pair_site, problem.pair_depot] = 0
    started = time.perf_counter()
    model = LSCP.from_cost_matrix(is_beyond, service_radius=0.5)
    model.solve(pulp.PULP_CBC_CMD(msg=False), results=False)
    return round(model.problem.objective.value()), time.perf_counter() - started


def spopt_rows() -> Iterator[list[str]]:
    radii = (5000, 5500, 6000, 8000, 10000)
    problems = {f"San Francisco, {radius:,} m": san_francisco(radius) for radius in radii}
    problems |= {f"Manhattan, {limit} min": manhattan_problem(0, limit) for limit in (5, 10, 15)}
    run_spopt(san_francisco(radii[0]))  # its imports are not timed either
    for name, problem in problems.items():
        runs = [(len(run.depots), run.solve_seconds) for run in solve_with(problem, SOLVERS)]
        depots, seconds = zip(*runs, run_spopt(problem), strict=True)
        times = [f"{1000 * each:.0f}" for each in seconds]
        yield [name, ", ".join(map(str, depots)), *times, f"{seconds[-1] / seconds[0]:.1f}"]


if __name__ == "__main__":
    warm_up()
    if importlib.util.find_spec("spopt"):
        times = [f"{name} ms" for name in (*SOLVERS, "spopt")]
        print_table(["Case", "Depots, in that order", *times, "spopt ÷ auto"], spopt_rows())
    else:
        print("spopt is not installed, so it is not timed. `pip install spopt` adds its table.")
    print()
    print_table(["File", "Published", *SOLVERS, "Seconds"], library_rows())
