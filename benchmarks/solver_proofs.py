"""Time to a proof: the 180 instances of the paper's sizes, and Manhattan with equal costs."""

from collections.abc import Iterator, Sequence

from benchmarks.cities import manhattan_problem
from benchmarks.common import DATA, paper_instance, print_table
from benchmarks.solver_common import SOLVERS, read_cases, solve_with, warm_up
from georepair.model.solution import Solution

COLUMNS = ["Proven: auto, mip, paper", "auto s", "mip s", "paper s", "mip ÷ auto"]


def totals(runs: Sequence[Sequence[Solution]]) -> list[str]:
    by_solver = list(zip(*runs, strict=True))
    proven = [sum(run.status == "optimal" for run in column) for column in by_solver]
    seconds = [sum(run.solve_seconds for run in column) for column in by_solver]
    times = [f"{total:.2f}" for total in seconds]
    return [", ".join(map(str, proven)), *times, f"{seconds[1] / seconds[0]:.1f}"]


def solve_listed(case: dict[str, str]) -> list[Solution]:
    problem = paper_instance(case["file"], float(case["deadline"]), int(case["max_late"]))
    runs = solve_with(problem, SOLVERS)
    for run in runs:
        if not run.lower_bound - 0.005 <= float(case["optimum"]) <= run.cost + 0.005:
            raise SystemExit(f"{case}: {run.solver} gave {run.lower_bound} and {run.cost}")
    return runs


def paper_rows() -> Iterator[list[object]]:
    groups: dict[tuple[str, str], list[dict[str, str]]] = {}
    for case in read_cases(DATA / "instances" / "optima.csv"):
        groups.setdefault((case["file"][1:4], case["deadline"]), []).append(case)
    every_run = []
    for (sites, deadline), cases in groups.items():
        runs = [solve_listed(case) for case in cases]
        every_run += runs
        yield [sites, deadline, len(runs), *totals(runs)]
    yield ["all", "", len(every_run), *totals(every_run)]


def manhattan_rows() -> Iterator[list[object]]:
    every_run = []
    for cv in (0.3, 0.45):
        for deadline in (15, 20, 30):
            runs = solve_with(manhattan_problem(cv, deadline), SOLVERS)
            every_run.append(runs)
            yield [cv, deadline, ", ".join(f"{run.cost:g}" for run in runs), *totals([runs])]
    yield ["all", "", "", *totals(every_run)]


if __name__ == "__main__":
    warm_up()
    print_table(["CV", "Deadline", "Depots: auto, mip, paper", *COLUMNS], manhattan_rows())
    print()
    print_table(["Sites", "Deadline", "Cases", *COLUMNS], paper_rows())
