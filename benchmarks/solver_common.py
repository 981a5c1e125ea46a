"""What the solver benchmarks share: their instances, and the choice of tables to print."""

import argparse
import csv
import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats

from benchmarks.common import DATA, planar_problem
from georepair.model.problem import Problem
from georepair.model.solution import Solution

DEADLINE, CV, MOST_P_LATE = 30, 0.3, 0.04


def read_cases(path: Path) -> list[dict[str, str]]:
    with path.open() as file:
        return list(csv.DictReader(file))


def drawn_sites(n_sites: int, side_km: float, seed: int) -> tuple[np.ndarray, ...]:
    """Positions, costs and rates by the paper's recipe."""
    random = np.random.default_rng(seed)
    xy_km = random.uniform(0, side_km, (n_sites, 2))
    return xy_km, random.normal(30, 3, n_sites).round(2), random.normal(4, 1, n_sites).clip(0.1)


def drawn_problem(n_sites: int, side_km: float, seed: int, deadline: float = 30) -> Problem:
    return planar_problem(*drawn_sites(n_sites, side_km, seed), deadline, max_late=2)


def median_distances(name: str) -> np.ndarray:
    """An OR-Library graph's shortest paths, or a TSPLIB file's distances rounded down."""
    from scipy.sparse.csgraph import shortest_path
    from scipy.spatial.distance import cdist

    text = (DATA / "pmedian" / name).read_text()
    if name.endswith(".tsp"):
        points = text.partition("NODE_COORD_SECTION")[2].replace("EOF", "").split()
        xy = np.array(points, dtype=float).reshape(-1, 3)[:, 1:]
        return np.floor(cdist(xy, xy))
    (n_nodes, _, _), *edges = np.array(text.split(), dtype=int).reshape(-1, 3)
    length = np.zeros((n_nodes, n_nodes))
    for tail, head, edge_length in edges:  # the last of a repeated edge holds
        length[tail - 1, head - 1] = length[head - 1, tail - 1] = edge_length
    return shortest_path(length, method="D")


def median_minutes(distances: np.ndarray) -> tuple[np.ndarray, float]:
    """Minutes that make lateness proportional to distance, and the lateness of a unit of it."""
    unit, sigma = MOST_P_LATE / distances.max(), math.sqrt(math.log1p(CV**2))
    return DEADLINE * np.exp(sigma**2 / 2 - sigma * stats.norm.isf(unit * distances)), unit


def promise_of(late_budget: float) -> dict[str, Any]:
    """The terms that allow this many expected late arrivals."""
    max_late = math.ceil(late_budget) + 1
    return {"max_late": max_late, "confidence": float(stats.poisson.cdf(max_late, late_budget))}


def figure(value: float) -> str:
    return f"{value:,.2f}".removesuffix(".00")


def cost_and_bound(solution: Solution) -> str:
    return f"{figure(solution.cost)} / {figure(solution.lower_bound)}"


def print_chosen(description: str | None, tables: Mapping[str, Callable[[int], None]]) -> None:
    """Print the tables named on the command line, or all. Each is given the seed."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=", ".join(tables))
    parser.add_argument("--seed", type=int, default=200, help="draws the instances")
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - set(tables):
        parser.error(f"no table named {', '.join(sorted(unknown))}")
    for name in arguments.tables or tables:
        tables[name](arguments.seed)
        print()
