"""Repeat the paper's experiment with its own heuristic, beside the figures that it published."""

import time
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

import georepair
from benchmarks.common import DATA, PAPER_SPEED_KPH, print_table
from benchmarks.solver_common import read_cases

# Mean and worst gap in percent, by sites and deadline, for 0, 1 and 2 late arrivals allowed.
PUBLISHED = {
    (100, 20): ((0.45, 1.30), (0.50, 1.21), (0.70, 1.30)),
    (100, 30): ((0.96, 3.69), (0.59, 1.33), (0.90, 2.29)),
    (200, 20): ((0.22, 0.56), (0.33, 0.82), (0.31, 0.85)),
    (200, 30): ((0.93, 1.48), (0.80, 2.07), (1.09, 1.72)),
    (300, 20): ((0.52, 0.95), (0.66, 1.59), (0.62, 1.27)),
    (300, 30): ((1.51, 2.96), (1.47, 2.76), (1.41, 2.52)),
}


def measure(case: dict[str, str]) -> tuple[float, float, float]:
    """The gap and the excess over the true optimum, in percent, and processor seconds."""
    started = time.process_time()
    plan = georepair.plan(
        DATA / "instances" / case["file"],
        straight_line=True,
        speed=PAPER_SPEED_KPH,
        cv=0.1,
        deadline=float(case["deadline"]),
        max_late=int(case["max_late"]),
        solver="paper",
        time_limit=3600,
    )
    optimum = float(case["optimum"])
    if not plan.lower_bound - 0.01 <= optimum <= plan.cost + 0.01:
        raise SystemExit(f"{case}: {plan.lower_bound} and {plan.cost} do not enclose the optimum")
    return 100 * plan.gap, max(100 * (plan.cost / optimum - 1), 0), time.process_time() - started


def row(label: list[object], published: tuple[float, float], runs: list) -> list[object]:
    gap, excess, seconds = np.array(runs).T
    figures = [gap.mean(), published[0], gap.max(), published[1], excess.mean()]
    return [*label, *(f"{figure:.2f}" for figure in figures), f"{seconds.mean():.1f}"]


def rows() -> Iterator[list[object]]:
    groups = defaultdict(list)
    for case in read_cases(DATA / "instances" / "optima.csv"):
        sites = int(case["file"][1:].split("-")[0])
        groups[sites, int(case["deadline"]), int(case["max_late"])].append(case)
    every = []
    for (sites, deadline, max_late), cases in sorted(groups.items()):
        runs = [measure(case) for case in cases]
        every += runs
        yield row([sites, deadline, max_late], PUBLISHED[sites, deadline][max_late], runs)
    mean, worst = np.reshape(list(PUBLISHED.values()), (-1, 2)).T
    yield row(["all", "", ""], (mean.mean(), worst.max()), every)


if __name__ == "__main__":
    gaps = ["Mean gap %", "published", "Worst gap %", "published"]
    print_table(["Sites", "Deadline", "Max late", *gaps, "Above optimum %", "Seconds"], rows())
