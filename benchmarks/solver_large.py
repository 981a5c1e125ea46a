"""Plans and bounds after a minute: five large instances and Porto Alegre's bus stops."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from benchmarks.cities import porto_alegre_problem
from benchmarks.common import DATA, paper_instance, print_table
from benchmarks.solver_common import SOLVERS, cost_and_bound, read_cases, solve_with, warm_up
from georepair.model.problem import Problem
from georepair.model.solution import Solution


def solve_all(problem: Problem) -> list[Solution]:
    """`auto`, then its peers side by side: each uses one core, and HiGHS a process of its own."""
    runs = solve_with(problem, ["auto"])
    with ThreadPoolExecutor(2) as pool:
        peers = [pool.submit(solve_with, problem, [solver]) for solver in SOLVERS[1:]]
    return runs + [peer.result()[0] for peer in peers]


def cells(runs: list[Solution]) -> list[str]:
    seconds = ", ".join(f"{run.solve_seconds:.1f}" for run in runs)
    return [*map(cost_and_bound, runs), seconds, f"{runs[0].gap:.1%}"]


def rows() -> Iterator[list[str]]:
    for case in read_cases(DATA / "instances" / "large.csv"):
        problem = paper_instance(case["file"], float(case["deadline"]), int(case["max_late"]))
        runs = solve_all(problem)
        yield [
            f"{problem.n_sites:,} sites, {case['deadline']} min, {case['max_late']} late",
            *cells(runs),
            f"{runs[0].cost / float(case['best_known']) - 1:+.2%}",
            f"{runs[0].lower_bound / float(case['lower_bound']) - 1:+.2%}",
        ]
    yield ["Porto Alegre", *cells(solve_all(porto_alegre_problem())), "", ""]


if __name__ == "__main__":
    warm_up()
    versus = ["Cost against best known", "Bound against listed"]
    print_table(["Case", *SOLVERS, "Seconds", "auto's gap", *versus], rows())
