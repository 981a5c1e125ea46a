"""A command at a time, from its start to its exit, against free peers. About ten minutes in all.

georepair reads CSV files and writes its report and exports. A peer is handed the lateness of every
pair in a binary file, and writes nothing. The kernels are compiled before the first command.
"""

import compileall
import importlib.util
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from benchmarks import solver_peers
from benchmarks.common import DATA, PAPER_SPEED_KPH, ROOT, covering_instance, print_table
from benchmarks.solver_common import (
    CV,
    DEADLINE,
    drawn_problem,
    drawn_sites,
    figure,
    median_distances,
    median_minutes,
    print_chosen,
    read_cases,
)
from georepair.model.problem import Problem
from georepair.solvers.compiling import rehearse

SECONDS = 20
NAMES = {"milp": "scipy's milp", "highs": "HiGHS", "cp-sat": "CP-SAT"}
EXPERTS = ["highs", "cp-sat"] if importlib.util.find_spec("ortools") else ["highs"]
NO_COVER_MINUTES = 99


class Run(NamedTuple):
    value: float
    bound: float
    is_proven: bool
    seconds: float

    def __str__(self) -> str:
        if self.is_proven:
            return f"{figure(self.value)} in {self.seconds:.1f} s"
        return f"{'no plan' if np.isinf(self.value) else figure(self.value)} / {figure(self.bound)}"


def timed(*arguments: object) -> tuple[str, float]:
    command, began = [sys.executable, *map(str, arguments)], time.perf_counter()
    output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    return output, time.perf_counter() - began


def run_ours(minutes: np.ndarray, cost: np.ndarray, rate: np.ndarray, *flags: object) -> dict:
    """The plan, with the command's seconds. `minutes` has a row a candidate."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        sites, depots = [f"s{j}" for j in range(len(rate))], [f"c{i}" for i in range(len(cost))]
        tables = {
            "sites": (["id", "rate"], sites, rate[:, None]),
            "candidates": (["id", "cost"], depots, cost[:, None]),
            "times": (["minutes", *sites], depots, minutes),
        }
        for role, (header, ids, figures) in tables.items():
            rows = ([key, *map(str, row)] for key, row in zip(ids, figures.tolist(), strict=True))
            (folder / f"{role}.csv").write_text("\n".join(map(",".join, [header, *rows])))
        files = [f"--{role}={folder / role}.csv" for role in ("candidates", "times")]
        limits = [f"--time-limit={SECONDS}", f"--out={folder / 'out'}"]
        _, seconds = timed("-m", "georepair", "plan", folder / "sites.csv", *files, *limits, *flags)
        return json.loads((folder / "out" / "plan.json").read_text()) | {"seconds": seconds}


def least_cost(plan: dict) -> Run:
    return Run(plan["cost"], plan["lower_bound"], plan["status"] == "optimal", plan["seconds"])


def run_peers(peers: Sequence[str], ours: Run, **case: object) -> list[Run]:
    """Ours and then theirs. Any contradiction between them ends the benchmark."""
    runs = [ours]
    with tempfile.TemporaryDirectory() as folder:
        np.savez(f"{folder}/case.npz", **case)
        for peer in peers:
            output, seconds = timed(solver_peers.__file__, peer, f"{folder}/case.npz", SECONDS)
            runs.append(Run(*json.loads(output.splitlines()[-1]), seconds))
    if max(run.bound for run in runs) > min(run.value for run in runs) * (1 + 1e-5):
        raise SystemExit(f"A bound passes a plan: {runs}")
    return runs


def dense(problem: Problem) -> dict[str, object]:
    late = np.full((problem.n_sites, problem.n_candidates), np.inf)
    late[problem.pair_site, problem.pair_depot] = problem.pair_lateness
    return {"late": late, "cost": problem.cost, "budget": problem.late_budget}


def paper_rows(seed: int) -> Iterator[list[object]]:
    every_run = []
    for n_sites in (100, 200, 300):
        runs = []
        for draw, deadline in enumerate((20, 20, 30, 30), seed):
            xy_km, cost, rate = drawn_sites(n_sites, 100, draw)
            minutes = cdist(xy_km, xy_km) / PAPER_SPEED_KPH * 60
            plan = run_ours(
                minutes, cost, rate, "--cv=0.1", f"--deadline={deadline}", "--max-late=2"
            )
            case = dense(drawn_problem(n_sites, 100, draw, deadline))
            runs.append(run_peers(["milp", *EXPERTS], least_cost(plan), **case))
        every_run += runs
        yield [n_sites, *totals(runs)]
    yield ["all", *totals(every_run)]


def totals(runs: Sequence[Sequence[Run]]) -> Iterator[str]:
    ours = sum(contest[0].seconds for contest in runs)
    for column in zip(*runs, strict=True):
        seconds, proven = sum(run.seconds for run in column), sum(run.is_proven for run in column)
        yield f"{seconds / len(runs):.1f} s ({seconds / ours:.1f}), {proven} of {len(runs)} proven"


def covering_rows() -> Iterator[list[object]]:
    for name in ("scp49", "scp65", "scpa1", "scpb1", "scpd1"):
        problem = covering_instance(f"{name}.txt")
        case = dense(problem)
        minutes = np.where(np.isfinite(case["late"]), 1, NO_COVER_MINUTES).T
        plan = run_ours(minutes, problem.cost, problem.rate, "--cv=0", f"--deadline={DEADLINE}")
        yield [name, *run_peers(EXPERTS, least_cost(plan), **case)]


def median_rows() -> Iterator[list[object]]:
    cases = {case["file"]: int(case["p"]) for case in read_cases(DATA / "pmedian" / "optima.csv")}
    for name in ("pmed7", "pmed15", "pmed36", "pmed40"):
        distances, depots = median_distances(f"{name}.txt"), cases[f"{name}.txt"]
        (minutes, unit), each = median_minutes(distances), np.ones(len(distances))
        flags = f"--cv={CV}", f"--deadline={DEADLINE}", f"--max-depots={depots}"
        plan = run_ours(minutes, each, each, *flags)
        figures = plan["expected_late"] / unit, plan["late_bound"] / unit
        ours = Run(*figures, plan["status"] == "optimal", plan["seconds"])
        yield [name, *run_peers(EXPERTS, ours, late=distances, cost=each, depots=depots)]


CONTENDERS = ["georepair", *(NAMES[peer] for peer in EXPERTS)]
TABLES = {
    "paper": lambda seed: print_table(
        ["Sites", "georepair", NAMES["milp"], *CONTENDERS[1:]], paper_rows(seed)
    ),
    "covering": lambda _: print_table(["File", *CONTENDERS], covering_rows()),
    "median": lambda _: print_table(["File", *CONTENDERS], median_rows()),
}

if __name__ == "__main__":
    compileall.compile_dir(ROOT / "georepair", quiet=2)  # as an installer does
    rehearse()
    if "cp-sat" not in EXPERTS:
        print("CP-SAT is left out. `pip install ortools` adds it.\n")
    print_chosen(__doc__, TABLES)
